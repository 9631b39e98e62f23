//! The loop near a minibrot, which takes a period in each step. The twin of `shaders/iterate/renormalised.wgsl`.

use super::batched::{self, EscapedSample, LoopSettings, PeriodicSample, Starts};
use super::chunk::Chunk;
use super::direct_map::InlineMap;
use super::lanes::ComplexLanes;
use super::pack::tag;
use super::period::PeriodDetector;
use crate::Result;
use crate::deep::Renormalisation;
use crate::field::Sample;
use crate::maps::Kernel;
use crate::number::{C64, ComplexExp, FloatExp, Real};
use fearless_simd::Simd;

pub(super) struct Renormalised {
    /// The samples that have got too far out for the loop, with n in periods and z in the minibrot's units.
    pub leavers: Vec<EscapedSample>,
    /// The indices of those that it does not suit.
    pub others: Vec<usize>,
}

/// Marks the `samples` that repeat.
pub(super) fn iterate<S: Simd, K: Kernel>(
    simd: S,
    kernel: K,
    chunk: Chunk<'_>,
    renormalisation: &Renormalisation,
    samples: &mut [Sample],
) -> Result<Renormalised> {
    let (plan, Renormalisation { c_gain, c_shift, radius, .. }) = (chunk.plan, *renormalisation);
    let settings = LoopSettings {
        limit: plan.limit / renormalisation.period + 1,
        most_steps: u32::MAX,
        tolerance: plan.renormalised_tolerance(renormalisation),
        radius: Some(radius),
        never_returns: true,
        needs_start: false,
        derivative: plan.needs.derivative,
        average: None,
        records_last_points: false,
        stops_at_limit: false,
    };
    let (mut indices, mut points, mut others) = (Vec::new(), Vec::new(), Vec::new());
    let c_at = |seed: ComplexExp| c_gain * seed + c_shift;
    let derivative = c_gain * ComplexExp::of(plan.chart.seed_derivative(plan.grid.middle), plan.chart.exponent);
    // Most views that have a minibrot are far wider than it, so most seeds are ruled out in plain numbers.
    let nucleus = (-c_shift * c_gain.recip()).over(plan.chart.exponent);
    let [reach] =
        (FloatExp::pow2(Renormalisation::C_EXPONENT + 1) * c_gain.modulus().recip()).in_units(plan.chart.exponent);
    let reach = reach + 1e-12 * nucleus.extent();
    let is_near = |seed: &C64| (*seed - nucleus).extent() <= reach;
    let any_near = simd.vectorize(
        #[inline(always)]
        || chunk.offsets.iter().fold(false, |any, &offset| any | is_near(&plan.chart.seed(offset))),
    );
    if !any_near {
        return Ok(Renormalised { leavers: Vec::new(), others: (0..chunk.offsets.len()).collect() });
    }
    for (index, &offset) in chunk.offsets.iter().enumerate() {
        let near = Some(plan.chart.seed(offset)).filter(is_near);
        let linear = near
            .map(|seed| ComplexExp::of(seed, plan.chart.exponent))
            .filter(|seed| seed.modulus() < renormalisation.c_radius);
        match linear.map(c_at).filter(|c| c.exponent < Renormalisation::C_EXPONENT) {
            Some(c) => {
                indices.push(index);
                points.push(c.over(0));
            }
            None => others.push(index),
        }
    }
    let (mut leavers, source) = (Vec::new(), derivative.over(0));
    let remaining = batched::run(
        (simd, InlineMap { simd, kernel }),
        chunk,
        settings,
        points.len(),
        #[inline(always)]
        |places| {
            let c = ComplexLanes::gather(simd, places, |place| points[place]);
            let (zero, source) = (c.constant(C64::ZERO), c.constant(source));
            let (squared_radius, tags) = (c.re.constant(radius * radius), places.map(|place| tag(indices[place])));
            Starts { z: zero, c, derivatives: [zero; 2], source, origin: zero, squared_radius, ages: zero.re, tags }
        },
        |escaped| leavers.push(escaped),
    )?;
    for PeriodicSample { index, z, c, lap, .. } in remaining.periodic {
        let orbit = std::iter::successors(Some(z), |&w| Some(kernel.step(w, c)));
        let period =
            plan.needs.periods.then(|| PeriodDetector::period_along(orbit, lap).saturating_mul(renormalisation.period));
        samples[index] = period.map_or(Sample::PERIODIC, Sample::with_period);
    }
    Ok(Renormalised { leavers, others })
}
