//! Samples that are iterated as they are, in `f64`.

use super::batched::{self, EscapedSample, LoopSettings, Starts};
use super::chunk::Chunk;
use super::direct_map::{DirectMap, along_other_axis};
use super::finish::{Exit, Finisher};
use super::lanes::{ComplexLanes, Lanes, WIDTH};
use super::pack::tag;
use crate::Result;
use crate::field::Sample;
use crate::number::{C64, Real, pow2};
use crate::plan::{Plan, Precision};
use fearless_simd::prelude::*;

pub(super) fn settings(plan: &Plan) -> LoopSettings {
    let radius = plan.escape.loop_radius(1.0);
    LoopSettings {
        limit: plan.limit,
        most_steps: u32::MAX,
        tolerance: plan.cycle_tolerance(Precision::Double),
        radius: plan.chart.circle.is_none().then_some(radius),
        never_returns: plan.never_returns(radius),
        needs_start: !plan.dynamical || plan.map.has_variables(),
        derivative: plan.needs.derivative,
        average: plan.kept_average(),
        records_last_points: plan.records_last_points(),
        stops_at_limit: plan.colors_inside(),
    }
}

/// The settings for samples that have left a reference.
pub(super) fn settings_after_reference(plan: &Plan) -> LoopSettings {
    // Such an orbit is periodic if it comes back to within rounding.
    let tolerance = if plan.stops_at_cycles() { 4.0 * f64::EPSILON } else { -1.0 };
    LoopSettings { tolerance, needs_start: false, ..settings(plan) }
}

/// Iterates a chunk's samples from the starts of their orbits.
pub(super) fn iterate<S: Simd>(simd: S, map: impl DirectMap<S>, chunk: Chunk<'_>) -> Result<Vec<Sample>> {
    let (plan, finisher) = (chunk.plan, Finisher::new(chunk.plan));
    let mut samples = vec![Sample::UNDECIDED; chunk.offsets.len()];
    let remaining = batched::run(
        (simd, map),
        chunk,
        settings(plan),
        chunk.offsets.len(),
        #[inline(always)]
        |indices| starts(plan, indices, ComplexLanes::gather(simd, indices, |index| chunk.offsets[index])),
        #[inline(always)]
        |EscapedSample { index, n, at, c, average }| {
            chunk.records.set_end(index, at.z, c);
            finisher.write(Exit { n, at, c, offset: chunk.offsets[index], average }, &mut samples[index])
        },
    )?;
    remaining.periodic.into_iter().for_each(|repeating| samples[repeating.index] = Sample::PERIODIC);
    Ok(samples)
}

/// The first iterates of the samples with these `indices` and `offsets`, but for a typed formula's own start. The twin of
/// `shaders/iterate/start.wgsl`.
#[cfg_attr(target_family = "wasm", inline(never))]
#[cfg_attr(not(target_family = "wasm"), inline(always))]
fn starts<S: Simd>(plan: &Plan, indices: [usize; WIDTH], offsets: ComplexLanes<S>) -> Starts<S> {
    let (chart, zero, unit) =
        (&plan.chart, offsets.constant(C64::ZERO), offsets.re.constant(pow2(plan.chart.exponent)));
    let (seed, derivative) = (chart.seed(offsets).scale(unit), chart.seed_derivative(offsets).scale(unit));
    let (origin, lead) = match &chart.circle {
        Some(circle) => circle.moved(offsets),
        None => (zero, offsets.constant(C64::ONE)),
    };
    let radius = (lead.norm().0.sqrt() * plan.escape.bailout).min(plan.escape.safe_radius);
    let (z, c, derivatives, source) = match plan.dynamical {
        true => (
            offsets.constant(chart.z0) + seed,
            offsets.constant(chart.c),
            [derivative, along_other_axis(derivative)],
            zero,
        ),
        false => (zero, offsets.constant(chart.c) + seed, [zero; 2], derivative),
    };
    let (squared_radius, ages) = (Lanes(radius * radius), zero.re);
    Starts { z, c, derivatives, source, origin, squared_radius, ages, tags: indices.map(tag) }
}
