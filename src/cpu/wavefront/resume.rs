//! Finishing the samples that have left their reference, in the direct loop.

use super::group::{DERIVATIVES, PLAIN};
use crate::Result;
use crate::cpu::batched::{self, EscapedSample, LoopSettings, PeriodicSample, Remaining, Starts};
use crate::cpu::chunk::Chunk;
use crate::cpu::direct;
use crate::cpu::direct_map::DirectMap;
use crate::cpu::finish::{Exit, Finisher, seed_derivatives};
use crate::cpu::lanes::{ComplexLanes, Lanes, WIDTH};
use crate::cpu::pack::{AGE, C, Pack, TAG, Z};
use crate::cpu::period::direct_period;
use crate::field::Sample;
use crate::formula::Iterate;
use crate::number::{C64, Real};
use fearless_simd::prelude::*;

/// Iterates `leavers`, whose rows hold whole values and not offsets, for about `most_steps` more at most. The map's
/// next block must be the next of each. Returns the indices of those that need more.
pub(super) fn resume<S: Simd, M: DirectMap<S>, const ROWS: usize>(
    (simd, map): (S, M),
    chunk: Chunk<'_>,
    leavers: &Pack<ROWS>,
    most_steps: u32,
    samples: &mut [Sample],
) -> Result<Vec<usize>> {
    let (plan, finisher, settings) =
        (chunk.plan, Finisher::new(chunk.plan), direct::settings_after_reference(chunk.plan));
    let settings = LoopSettings { never_returns: M::IS_INLINE && settings.never_returns, most_steps, ..settings };
    let Remaining { periodic, unfinished } = batched::run(
        (simd, map),
        chunk,
        settings,
        leavers.len(),
        #[inline(always)]
        |places| starts(simd, chunk, leavers, places),
        #[inline(always)]
        |EscapedSample { index, n, at, c, average }| {
            chunk.records.set_end(index, at.z, c);
            finisher.write(Exit { n, at, c, offset: chunk.offsets[index], average }, &mut samples[index])
        },
    )?;
    for PeriodicSample { index, age, z, c, lap } in periodic {
        let at = Iterate { n: age, ..Iterate::at(z, [C64::ZERO; 2]) };
        samples[index] = match plan.needs.periods && !plan.seeks_attractors() {
            true => Sample::with_period(direct_period(&plan.map, at, c, lap)),
            false => Sample::PERIODIC,
        };
    }
    Ok(unfinished)
}

/// The starts of the packet of `leavers` at these `places`.
#[cfg_attr(target_family = "wasm", inline(never))]
#[cfg_attr(not(target_family = "wasm"), inline(always))]
fn starts<S: Simd, const ROWS: usize>(
    simd: S,
    Chunk { plan, offsets, .. }: Chunk<'_>,
    leavers: &Pack<ROWS>,
    places: [usize; WIDTH],
) -> Starts<S> {
    let packet = &leavers.packets[places[0] / WIDTH];
    let (z, c, ages) = (packet.load(simd, Z), packet.load(simd, C), Lanes::load(simd, &packet.0[AGE]));
    let (zero, radius) = (z.constant(C64::ZERO), plan.escape.loop_radius(1.0));
    let (mut derivatives, mut source) = ([zero; 2], zero);
    if ROWS > PLAIN {
        derivatives = [packet.load(simd, DERIVATIVES[0]), packet.load(simd, DERIVATIVES[1])];
    }
    if ROWS > PLAIN && !plan.dynamical {
        source = ComplexLanes::gather(simd, places, |place| {
            seed_derivatives(plan, offsets[leavers.member(place).index()], 0)[0]
        });
    }
    let squared_radius = ages.constant(radius * radius);
    Starts { z, c, derivatives, source, origin: zero, squared_radius, ages, tags: packet.0[TAG] }
}
