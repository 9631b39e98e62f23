//! Choosing the loop that a chunk runs in.

use super::chunk::Chunk;
use super::direct_map::InlineMap;
use super::dispatch::dispatch;
use super::finish::Finisher;
use super::stepper::Stepper;
use super::{attractors, coloring_program, direct, system, wavefront};
use crate::field::Sample;
use crate::maps::{Kernel, with_kernel};
use crate::plan::Arithmetic;
use crate::{Formula, Result};
use fearless_simd::{Level, Simd};

pub(super) fn iterate_chunk(level: Level, chunk: Chunk<'_>) -> Result<Vec<Sample>> {
    chunk.progress.check()?;
    let mut samples = match chunk.plan.counts_first() {
        true => count(level, chunk)?,
        false => vec![Sample::UNDECIDED; chunk.offsets.len()],
    };
    // A loop that hands samples over has had them searched.
    if chunk.plan.seeks_attractors() && !chunk.plan.hands_over() {
        let formula = chunk.plan.formula()?;
        dispatch!(level, simd => attractors::find(simd, formula, chunk, &mut samples))?;
    }
    if let Some(coloring) = &chunk.plan.coloring {
        dispatch!(level, simd => coloring_program::run(simd, coloring, chunk, &mut samples));
    }
    Ok(samples)
}

fn count(level: Level, chunk: Chunk<'_>) -> Result<Vec<Sample>> {
    let mut samples = with_kernel!(
        &chunk.plan.map,
        |kernel| dispatch!(level, simd => iterate_kernel(simd, kernel, chunk)),
        |formula| dispatch!(level, simd => iterate_formula(simd, formula, chunk))
    )?;
    dispatch!(level, _simd => Finisher::new(chunk.plan).complete(&mut samples));
    Ok(samples)
}

fn iterate_kernel<S: Simd, K: Kernel>(simd: S, kernel: K, chunk: Chunk<'_>) -> Result<Vec<Sample>> {
    match (&chunk.plan.arithmetic, chunk.plan.needs.derivative) {
        (Arithmetic::Direct(_), _) => direct::iterate(simd, InlineMap { simd, kernel }, chunk),
        (Arithmetic::Perturbed(deep), false) => {
            wavefront::iterate_built_in::<S, K, { wavefront::PLAIN }>(simd, kernel, chunk, deep)
        }
        (Arithmetic::Perturbed(deep), true) => {
            wavefront::iterate_built_in::<S, K, { wavefront::WITH_DERIVATIVES }>(simd, kernel, chunk, deep)
        }
    }
}

fn iterate_formula<S: Simd>(simd: S, formula: &Formula, chunk: Chunk<'_>) -> Result<Vec<Sample>> {
    match (&chunk.plan.arithmetic, chunk.plan.needs.derivative) {
        (Arithmetic::Direct(_), _) => direct::iterate(simd, Stepper::for_escapes(simd, formula, chunk), chunk),
        (Arithmetic::Perturbed(deep), _) if let Some(reference) = &deep.orbit.system_reference => {
            system::iterate(simd, chunk, &deep.orbit, reference)
        }
        (Arithmetic::Perturbed(deep), false) => {
            wavefront::iterate_typed::<S, { wavefront::PLAIN }>(simd, formula, chunk, deep)
        }
        (Arithmetic::Perturbed(deep), true) => {
            wavefront::iterate_typed::<S, { wavefront::WITH_DERIVATIVES }>(simd, formula, chunk, deep)
        }
    }
}
