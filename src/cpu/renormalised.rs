//! The loop near a minibrot, which takes a period in each step. The twin of `shaders/iterate/renormalised.wgsl`.

use super::batched::{self, EscapedSample, LoopSettings, PeriodicSample, Starts};
use super::chunk::Chunk;
use super::direct_map::InlineMap;
use super::lanes::{ComplexLanes, WIDTH};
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
        tolerance: plan.renormalised_tolerance(renormalisation),
        radius: Some(radius),
        never_returns: true,
        needs_start: false,
        derivative: plan.needs.derivative,
        average: None,
    };
    let (mut indices, mut points, mut others) = (Vec::new(), Vec::new(), Vec::new());
    // Most views that have a minibrot are far wider than it, and most of their chunks miss it.
    let c_at = |offset: C64| c_gain * ComplexExp::of(plan.chart.seed(offset), plan.chart.exponent) + c_shift;
    let spread = chunk.offsets.iter().map(|&offset| (offset - chunk.offsets[0]).extent()).fold(0.0, f64::max);
    let derivative = c_gain * ComplexExp::of(plan.chart.seed_derivative(plan.grid.middle), plan.chart.exponent);
    let nearest = c_at(chunk.offsets[0]).modulus() - derivative.modulus() * (2.0 * spread).into();
    if nearest >= FloatExp::pow2(Renormalisation::C_EXPONENT + 1) {
        return Ok(Renormalised { leavers: Vec::new(), others: (0..chunk.offsets.len()).collect() });
    }
    for (index, &offset) in chunk.offsets.iter().enumerate() {
        let is_linear =
            || ComplexExp::of(plan.chart.seed(offset), plan.chart.exponent).modulus() < renormalisation.c_radius;
        match Some(c_at(offset)).filter(|c| c.exponent < Renormalisation::C_EXPONENT && is_linear()) {
            Some(c) => {
                indices.push(index);
                points.push(c.over(0));
            }
            None => others.push(index),
        }
    }
    let (mut leavers, source, periods) = (Vec::new(), derivative.over(0), plan.limit / renormalisation.period + 1);
    let periodic = batched::run(
        (simd, InlineMap { simd, kernel }),
        chunk,
        settings,
        points.len(),
        #[inline(always)]
        |places| {
            let c = ComplexLanes::gather(simd, places, |place| points[place]);
            let (zero, source) = (c.constant(C64::ZERO), c.constant(source));
            let (squared_radius, allowance) = (c.re.constant(radius * radius), c.re.constant(periods.into()));
            let averages = [0.0; WIDTH];
            Starts { z: zero, c, derivatives: [zero; 2], source, origin: zero, squared_radius, allowance, averages }
        },
        |escaped| leavers.push(EscapedSample { index: indices[escaped.index], ..escaped }),
    )?;
    for PeriodicSample { index, z, lap } in periodic {
        let orbit = std::iter::successors(Some(z), |&w| Some(kernel.step(w, points[index])));
        let period =
            plan.needs.periods.then(|| PeriodDetector::period_along(orbit, lap).saturating_mul(renormalisation.period));
        samples[indices[index]] = period.map_or(Sample::PERIODIC, Sample::with_period);
    }
    Ok(Renormalised { leavers, others })
}
