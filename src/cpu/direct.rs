//! Samples that are iterated as they are, in `f64`.

use super::batched::{self, EscapedSample, LoopSettings, PeriodicSample, Starts};
use super::chunk::Chunk;
use super::direct_map::{DirectMap, along_other_axis};
use super::direct_sample::DirectSample;
use super::finish::{Exit, Finisher};
use super::lanes::{ComplexLanes, Lanes, WIDTH};
use super::period::direct_period;
use crate::Result;
use crate::field::Sample;
use crate::formula::Iterate;
use crate::number::{C64, Real, pow2};
use crate::plan::{Plan, Precision};
use fearless_simd::prelude::*;

/// An orbit that has left a reference is periodic if it comes back to within rounding.
const RESUMED_TOLERANCE: f64 = 4.0 * f64::EPSILON;

fn settings(plan: &Plan) -> LoopSettings {
    let radius = plan.escape.loop_radius(1.0);
    LoopSettings {
        tolerance: plan.cycle_tolerance(Precision::Double),
        radius: plan.chart.circle.is_none().then_some(radius),
        never_returns: plan.never_returns(radius),
        needs_start: !plan.dynamical,
        derivative: plan.needs.derivative,
        average: plan.kept_average(),
    }
}

/// Iterates a chunk's samples from the starts of their orbits.
pub(super) fn iterate<S: Simd>(simd: S, map: impl DirectMap<S>, chunk: Chunk<'_>) -> Result<Vec<Sample>> {
    let (plan, finisher) = (chunk.plan, Finisher::new(chunk.plan));
    let mut samples = vec![Sample::UNDECIDED; chunk.offsets.len()];
    let periodic = batched::run(
        (simd, map),
        chunk,
        settings(plan),
        chunk.offsets.len(),
        #[inline(always)]
        |indices| starts(plan, ComplexLanes::gather(simd, indices, |index| chunk.offsets[index])),
        #[inline(always)]
        |EscapedSample { index, n, at, c, average }| {
            samples[index] = finisher.sample(Exit { n, at, c, offset: chunk.offsets[index], average })
        },
    )?;
    periodic.into_iter().for_each(|repeating| samples[repeating.index] = Sample::PERIODIC);
    Ok(samples)
}

/// The first iterates of the samples at these `offsets`, but for a typed formula's own start. The twin of
/// `shaders/iterate/start.wgsl`.
#[inline(always)]
fn starts<S: Simd>(plan: &Plan, offsets: ComplexLanes<S>) -> Starts<S> {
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
    let (squared_radius, allowance) = (Lanes(radius * radius), unit.constant(plan.limit.into()));
    Starts { z, c, derivatives, source, origin, squared_radius, allowance, averages: [0.0; WIDTH] }
}

/// Iterates samples from the `states` in which they have left a reference. The map's next block must be the next of
/// each.
pub(super) fn resume<S: Simd>(
    simd: S,
    map: impl DirectMap<S>,
    chunk: Chunk<'_>,
    states: &[DirectSample],
    samples: &mut [Sample],
) -> Result<()> {
    let (plan, finisher) = (chunk.plan, Finisher::new(chunk.plan));
    let tolerance = if plan.shortcuts { RESUMED_TOLERANCE } else { -1.0 };
    let settings = LoopSettings { tolerance, never_returns: false, needs_start: false, ..settings(plan) };
    let periodic = batched::run(
        (simd, map),
        chunk,
        settings,
        states.len(),
        #[inline(always)]
        |indices| resumed(simd, chunk, states, indices),
        #[inline(always)]
        |EscapedSample { index, n, at, c, average }| {
            let (n, index) = (n + f64::from(states[index].at.n), states[index].index);
            samples[index] = finisher.sample(Exit { n, at, c, offset: chunk.offsets[index], average })
        },
    )?;
    for PeriodicSample { index, z, lap } in periodic {
        let DirectSample { index, at, c, .. } = states[index];
        samples[index] = match plan.needs.periods && !plan.seeks_attractors() {
            true => Sample::with_period(direct_period(&plan.map, Iterate { z, ..at }, c, lap)),
            false => Sample::PERIODIC,
        };
    }
    Ok(())
}

#[inline(always)]
fn resumed<S: Simd>(simd: S, chunk: Chunk<'_>, states: &[DirectSample], indices: [usize; WIDTH]) -> Starts<S> {
    let (mut own, mut averages) = ([&states[0]; WIDTH], [0.0; WIDTH]);
    for lane in 0..WIDTH {
        (own[lane], averages[lane]) = (&states[indices[lane]], states[indices[lane]].average);
    }
    let lanes = std::array::from_fn(|lane| lane);
    let z = ComplexLanes::gather(simd, lanes, |lane| own[lane].at.z);
    let (zero, radius) = (z.constant(C64::ZERO), chunk.plan.escape.loop_radius(1.0));
    let (mut derivatives, mut source) = ([zero; 2], zero);
    if chunk.plan.needs.derivative {
        derivatives[0] = ComplexLanes::gather(simd, lanes, |lane| own[lane].at.derivatives[0]);
        derivatives[1] = ComplexLanes::gather(simd, lanes, |lane| own[lane].at.derivatives[1]);
        source = ComplexLanes::gather(simd, lanes, |lane| own[lane].sources[0]);
    }
    let c = ComplexLanes::gather(simd, lanes, |lane| own[lane].c);
    let allowance = Lanes::gather(simd, lanes, |lane| chunk.plan.limit.saturating_sub(own[lane].at.n).into());
    Starts {
        z,
        c,
        derivatives,
        source,
        origin: zero,
        squared_radius: z.re.constant(radius * radius),
        allowance,
        averages,
    }
}
