//! Making the sample of an orbit that has left the loop. The twin of `shaders/iterate/finish.wgsl`.

use crate::field::Sample;
use crate::field::orbit_average::{AverageTerm, OrbitAverage, angle_in_turns, smooth_final_angle, unit_vector};
use crate::formula::Iterate;
use crate::maps::{is_analytic, with_kernel};
use crate::number::{C64, quick_log2};
use crate::plan::{Escape, Plan};

/// An orbit at its first point beyond the loop's radius.
pub(super) struct Exit {
    pub n: f64,
    /// The orbit's last point, with its derivatives per unit of the grid. Its own count is not read.
    pub at: Iterate,
    pub c: C64,
    /// The sample's offset from the anchor, in units of the grid.
    pub offset: C64,
    /// The orbit average up to this point, if one is kept.
    pub average: f32,
}

/// The origin of the sample's escape circle, and the factor on its radius.
#[inline]
pub(super) fn circle(plan: &Plan, offset: C64) -> (C64, f64) {
    plan.chart.circle.as_ref().map_or((C64::ZERO, 1.0), |circle| circle.at(offset))
}

/// The derivative of the sample's seed along each axis, in units of 2^`exponent`.
#[inline]
pub(super) fn seed_derivatives(plan: &Plan, offset: C64, exponent: i32) -> [C64; 2] {
    let derivative = plan.chart.seed_derivative(offset).scale(crate::number::pow2(plan.chart.exponent - exponent));
    [derivative, C64::new(-derivative.im, derivative.re)]
}

/// log₂ |z| from |z|², and from 1 to 64.
#[inline(always)]
fn log_modulus(norm: f32) -> f32 {
    0.5 * quick_log2(norm.clamp(4.0, f32::MAX))
}

/// Finishes the orbits of one plan.
pub(super) struct Finisher<'a> {
    analytic: bool,
    plan: &'a Plan,
    smooth_origin: f32,
    /// Whether every orbit leaves the loop far enough out, at its true count, and needs no distance estimate.
    is_plain: bool,
}

impl<'a> Finisher<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self {
            analytic: is_analytic(&plan.map),
            plan,
            smooth_origin: plan.escape.smooth_origin(),
            is_plain: (plan.escape.smooth_radius..=plan.escape.safe_radius).contains(&plan.escape.bailout)
                && plan.chart.circle.is_none()
                && !plan.needs.derivative
                && !plan.escape.on_sphere
                && !(plan.map.is_typed()
                    && plan.needs.average.is_some_and(|average| average.term == AverageTerm::SmoothFinalAngle))
                && plan.map.blocks() == 1,
        }
    }

    /// It is not whole until [`Self::complete`] has seen it.
    pub fn sample(&self, exit: Exit) -> Sample {
        let mut sample = Sample::UNDECIDED;
        self.write(exit, &mut sample);
        sample
    }

    /// It is [`Self::sample`] for the loops. A sample that is returned is written in parts and read back whole, which stalls
    /// the processor for longer than all the rest takes.
    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn write(&self, Exit { n, at, c, offset, average }: Exit, sample: &mut Sample) {
        if !self.is_plain || n > f64::from(self.plan.limit) {
            return *sample = self.followed_further(Exit { n, at, c, offset, average });
        }
        // The low bits of this sum are the whole number, and cost less than a cast.
        let count = (n + (1u64 << 52) as f64).to_bits() as u32;
        // What its value will be made from waits in place of the distance estimate.
        let distance_estimate = match self.plan.needs.average {
            None => [0.0; 2],
            Some(kind) if kind.term.is_kept() => [average, kind.term_of(at.z.to_f32(), c.to_f32())],
            Some(_) => at.z.to_f32(),
        };
        *sample = Sample { count, fraction: at.z.norm() as f32, distance_estimate };
    }

    /// Takes the logarithms of plain samples, all together so that they vectorise.
    #[inline(always)]
    pub fn complete(&self, samples: &mut [Sample]) {
        if self.is_plain {
            let mut fractions: Vec<f32> = samples.iter().map(|sample| sample.fraction).collect();
            for fraction in &mut fractions {
                *fraction =
                    1.0 - (quick_log2(log_modulus(*fraction)) - self.smooth_origin) / self.plan.escape.log_degree;
            }
            let values = self.plan.needs.average.map(|kind| self.plain_values(kind, samples, &fractions));
            for (sample, fraction) in samples.iter_mut().zip(fractions).filter(|(sample, _)| sample.escaped()) {
                sample.fraction = fraction;
            }
            for (sample, value) in
                samples.iter_mut().zip(values.unwrap_or_default()).filter(|(sample, _)| sample.escaped())
            {
                *sample = Sample { distance_estimate: [0.0; 2], ..*sample }.with_value(value);
            }
        }
    }

    #[inline(always)]
    fn plain_values(&self, kind: OrbitAverage, samples: &[Sample], fractions: &[f32]) -> Vec<f32> {
        let Escape { bailout, log_degree, .. } = self.plan.escape;
        let lead = (quick_log2(log_modulus((bailout * bailout) as f32)) - self.smooth_origin) / log_degree;
        let mut values: Vec<f32> = fractions.iter().map(|fraction| (fraction + lead).clamp(0.0, 1.0)).collect();
        let [firsts, seconds] =
            [0, 1].map(|part| samples.iter().map(|sample| sample.distance_estimate[part]).collect::<Vec<f32>>());
        let each = values.iter_mut().zip(firsts).zip(seconds);
        match kind.term {
            AverageTerm::FinalAngle => each.for_each(|((value, x), y)| *value = angle_in_turns([x, y])),
            AverageTerm::SmoothFinalAngle => with_kernel!(&self.plan.map, |kernel| {
                for ((fresh, x), y) in each {
                    let on_circle = C64::from(unit_vector([x, y]).map(f64::from)).scale(bailout);
                    let next = kernel.step(on_circle, C64::ZERO);
                    *fresh = smooth_final_angle(
                        [x, y],
                        next.scale(1.0 / (next.re.abs() + next.im.abs() + 1e-15)).to_f32(),
                        *fresh,
                    );
                }
            }),
            _ => each.for_each(|((fresh, average), last)| *fresh = kind.value(average, last, *fresh)),
        }
        values
    }

    #[inline(never)]
    fn followed_further(&self, Exit { n, mut at, c, offset, mut average }: Exit) -> Sample {
        let (plan, exit) = (self.plan, at.z);
        let (origin, lead) = circle(plan, offset);
        let mut steps = 0;
        at.n = n as u32;
        while steps < Escape::SMOOTHING_STEPS && (at.z - origin).norm() < plan.escape.smooth_radius.powi(2) {
            let sources = || if plan.dynamical { [C64::ZERO; 2] } else { seed_derivatives(plan, offset, 0) };
            at = plan.map.kernel_map().next(at, c, plan.needs.derivative.then(sources));
            average = plan.kept_average().map_or(average, |kept| kept.through(average, at.z, c));
            steps += 1;
        }
        let w = at.z - origin;
        let log_modulus = log_modulus(w.norm() as f32);
        let log_log = quick_log2(log_modulus);

        let bailout = plan.escape.bailout * lead;
        let short_by = if bailout > plan.escape.safe_radius {
            (bailout.log2().log2() as f32 - log_log) / self.plan.escape.log_degree
        } else {
            -1.0
        };
        let beyond = (short_by.floor() + 1.0).max(0.0);
        let count = n + f64::from(beyond);
        if count > f64::from(plan.limit) {
            return Sample::UNDECIDED;
        }
        let lead_of_growth = plan.escape.growth_leads[at.n as usize % plan.map.blocks()];
        let fraction =
            steps as f32 - beyond + 1.0 - (log_log - lead_of_growth - self.smooth_origin) / self.plan.escape.log_degree;
        let distance_estimate =
            if plan.needs.derivative { self.distance_estimate(w, log_modulus, at.derivatives) } else { [0.0; 2] };
        let sample = Sample { count: count as u32, fraction, distance_estimate };
        match plan.needs.average {
            None => sample,
            Some(OrbitAverage { term: AverageTerm::FinalAngle, .. }) => {
                sample.with_value(angle_in_turns(exit.to_f32()))
            }
            Some(kind) => {
                let radius = plan.escape.loop_radius(lead).max(plan.escape.smooth_radius);
                sample.with_value(self.average_value(kind, average, at, c, radius, log_log))
            }
        }
    }

    /// The final value of the average for an orbit that is `at` its first point beyond `radius`, where log₂ log₂ |z| is
    /// `log_log`.
    #[inline]
    fn average_value(&self, kind: OrbitAverage, average: f32, at: Iterate, c: C64, radius: f64, log_log: f32) -> f32 {
        let (Plan { escape, map, .. }, blocks) = (self.plan, self.plan.map.blocks());
        let lead = |n: usize| if blocks == 1 { 0.0 } else { escape.growth_leads[n % blocks] };
        let log_degree = escape.log_degree + lead(at.n as usize) - lead(at.n as usize + blocks - 1);
        let overshoot = log_log - quick_log2(log_modulus((radius * radius) as f32));
        let fresh = (1.0 - overshoot / log_degree.max(0.1)).clamp(0.0, 1.0);
        if kind.term != AverageTerm::SmoothFinalAngle {
            return kind.value(average, kind.term_of(at.z.to_f32(), c.to_f32()), fresh);
        }
        // A step from the circle itself fits, and heads the same way.
        let z = at.z.scale(radius / at.z.norm().sqrt().max(1e-15));
        let next = map.kernel_map().next(Iterate { z, ..at }, c, None).z;
        smooth_final_angle(z.to_f32(), next.scale(1.0 / next.extent().max(1e-15)).to_f32(), fresh)
    }

    /// ln |w| over its own gradient on the screen.
    fn distance_estimate(&self, w: C64, log_modulus: f32, [first, second]: [C64; 2]) -> [f32; 2] {
        let second = if self.analytic { C64::I * first } else { second };
        let in_plane = C64::new(w.dot(first), w.dot(second)).scale(1.0 / w.norm());
        let [across, up] = self.plan.grid.axes.columns().map(|axis| axis.dot(in_plane));
        let gradient = C64::new(across, up);
        // The derivative of a long chaotic orbit overflows, and then the set is as near as can be.
        if !gradient.norm().is_finite() {
            return [0.0; 2];
        }
        gradient.scale(f64::from(log_modulus) * std::f64::consts::LN_2 / gradient.norm().max(1e-24)).to_f32()
    }
}
