//! Following the orbit of a system's anchor in big numbers, with its basis.

use super::basis::Basis;
use super::bla::{self, Weights};
use super::probes;
use super::tangencies::{ExactPoint, Peaks};
use super::triangular::{Triangular, dot, largest};
use crate::base::error::bad_input;
use crate::base::limits::MAX_TYPED_REFERENCE_BYTES;
use crate::deep::orbit::{End, OrbitSpec, ReferenceOrbit};
use crate::deep::system_reference::{SystemPoint, SystemReference};
use crate::executor::TaskContext;
use crate::formula::{Curvature, OVERFLOW, Runner, Seeding, SystemRules};
use crate::number::{Complex, ComplexExp, Fixed, FloatExp, Real};
use crate::{Decimal, Error, Formula, Result, Stage};
use std::sync::Arc;

/// No BLA step takes offsets beyond 2 to this, relative to the state.
const CEILING_EXPONENT: i32 = -12;
/// The orbit ends once all samples have left it but those within 2 to this of the view from the anchor.
const LAST_SAMPLES_EXPONENT: i32 = -20;
/// A loop closes once the gap is 2 to this of what the offsets of c add in a step.
const CLOSING_EXPONENT: i32 = -10;
const SHORTEST_LOOP: usize = 512;
/// A divisor whose squared modulus has fewer bits than this is on its pole.
const POLE_BITS: i32 = 64;
/// The derivative by c may lose so many bits.
const MOST_CANCELLED_BITS: i32 = 16;
/// A step that takes the state this many times farther out would swamp the samples that it leaves behind.
const LEAP: f64 = 16.0;

/// Even 0 has a larger exponent than this.
const BELOW_ALL: i32 = 2 * FloatExp::ZERO.exponent;

const CANCELLATION: &str = "whose terms cancel and leave too few digits to tell the pixels apart";

/// Why an orbit ends.
enum StopCause {
    /// No sample needs more of it.
    Over,
    CutShort,
    /// A part of its state has outgrown floats.
    Overflow,
    /// It has come back to this earlier point.
    Loop(Arc<ExactPoint>),
}

struct SystemTracer<'a> {
    rules: &'a SystemRules,
    runners: Vec<Runner<'a, Fixed>>,
    orbit: ReferenceOrbit,
    reference: SystemReference,
    curvatures: Vec<Curvature>,
    peaks: Peaks,
    /// The newest point.
    point: Arc<ExactPoint>,
    /// An earlier point, for Brent's cycle detection.
    saved: Arc<ExactPoint>,
    /// It takes the offsets at the opening to those at the newest point.
    so_far: Triangular,
    /// It is `so_far` with noise on each step. Only [`Seeding::Parameter`] needs it.
    noisy_so_far: Option<Triangular>,
}

fn too_deep(cause: &str) -> Error {
    bad_input!("this view is too deep for the formula, {cause}; zoom out")
}

pub(in crate::deep) async fn trace(spec: OrbitSpec, formula: &Formula, task: &TaskContext) -> Result<ReferenceOrbit> {
    let mut seeding = if spec.parameter.is_some() { Seeding::FirstZ } else { Seeding::Parameter };
    loop {
        let rules = Arc::new(SystemRules::new(formula, seeding));
        let mut tracer = SystemTracer::new(spec.clone(), &rules);
        let cause = tracer.follow(task).await?;
        if !tracer.has_cancelled() {
            return tracer.finish(cause, task).await;
        }
        seeding = rules.may_hold_parameter().then_some(Seeding::HeldParameter).ok_or_else(|| too_deep(CANCELLATION))?;
    }
}

impl<'a> SystemTracer<'a> {
    fn new(spec: OrbitSpec, rules: &'a Arc<SystemRules>) -> Self {
        // Where the derivative by c vanishes, the offsets are as small as a power of the view.
        let (holds_c, parts) = (rules.seeding == Seeding::HeldParameter, rules.parts);
        let bits = spec.bits * if holds_c { rules.formula.sharpness() as usize } else { 1 };
        let (anchor, radius) = (spec.anchor.to_fixed(bits), Decimal::from_f64(spec.radius).to_fixed(bits));
        let c = spec.parameter.as_ref().map_or_else(|| anchor.clone(), |point| point.to_fixed(bits));
        let (zero, seed) = (c.re.constant(0.0), if holds_c { parts - 2 } else { 0 });
        let changing = vec![zero.clone(); rules.blocks[0].reference.changing];
        let mut state = changing[parts * parts..].to_vec();
        if rules.seeding != Seeding::Parameter {
            state[seed..][..2].clone_from_slice(&anchor.parts());
        }
        let point = Arc::new(ExactPoint { index: 0, state, basis: Basis::of_axes(&zero, parts, seed) });
        let steady =
            [c.clone().parts().into(), rules.formula.exact_parameters(bits), vec![radius.clone() * radius, zero]];
        let (inputs, identity) =
            ([changing, steady.concat()].concat(), Triangular::diagonal(vec![FloatExp::ONE; parts + 2]));
        Self {
            rules,
            runners: rules.blocks.iter().map(|rule| Runner::new(&rule.reference, inputs.clone())).collect(),
            orbit: ReferenceOrbit { c: c.to_f64(), ..ReferenceOrbit::empty(spec) },
            reference: SystemReference {
                rules: rules.clone(),
                points: Vec::new(),
                numbers: Vec::new(),
                bits_lost: 0.0,
            },
            curvatures: Vec::new(),
            peaks: Peaks::new(parts, bits),
            saved: point.clone(),
            point,
            noisy_so_far: (rules.seeding == Seeding::Parameter).then(|| identity.clone()),
            so_far: identity,
        }
    }

    async fn follow(&mut self, task: &TaskContext) -> Result<StopCause> {
        let steps_per_report = (1 << 18) / (self.orbit.spec.bits * self.rules.parts.pow(2)) + 1;
        loop {
            let index = self.point.index;
            if index.is_multiple_of(steps_per_report) {
                self.check_size()?;
                task.report(Stage::Reference, index as f64 / (f64::from(self.orbit.spec.limit) + 2.0)).await?;
            }
            if let Some(cause) = self.step() {
                return Ok(cause);
            }
        }
    }

    /// Whether what the steps have added to the derivative by c has cancelled, as it does at a fold of the parameter plane.
    fn has_cancelled(&self) -> bool {
        let Some(noisy) = &self.noisy_so_far else { return false };
        let columns = [0, 1].map(|axis| [&self.so_far, noisy].map(|own| own.column(self.rules.parts + axis)));
        let noise = largest(columns.into_iter().flat_map(|[own, noisy]| own.iter().zip(noisy).map(|(&a, &b)| a - b)));
        noise > largest(self.derivative()) * FloatExp::pow2(probes::NOISE_EXPONENT + MOST_CANCELLED_BITS)
    }

    /// Adds the newest point to the reference, and goes on to the next unless the orbit ends there.
    fn step(&mut self) -> Option<StopCause> {
        let (point, parts, blocks) = (self.point.clone(), self.rules.parts, self.rules.formula.blocks());
        let block = point.index.checked_sub(1).map_or(blocks, |n| n % blocks);
        let (rule, inputs) =
            (&self.rules.blocks[block], point.state.iter().chain(point.basis.vectors.iter().flatten()));
        let mut outputs = self.runners[block].step(inputs.cloned());
        let state = Vec::from_iter(outputs.by_ref().take(point.state.len()));
        let (basis, upper) = Basis::spanning(outputs.by_ref().take(parts * parts).collect(), parts);
        let rest = Vec::from_iter(outputs.map(|output| output.to_floatexp()));
        let (test, (divisors, coefficients)) = (rest[0], rest[1..].split_at(rule.divisors));
        let inverse = basis.rounded().change_from(&Basis::of_axes(&FloatExp::ONE, parts, 0));
        let row = [&point.basis.rounded().vectors.concat(), &upper, &inverse, coefficients].concat();

        let size_of = |state: &[Fixed]| FloatExp::ONE + largest(state.iter().map(Fixed::to_floatexp));
        let (size, next_size) = (size_of(&point.state[..parts]), size_of(&state[..parts]));
        let ceiling = size * FloatExp::pow2(CEILING_EXPONENT);
        let curvature = rule.curvature(&row, ceiling);
        let has_ended = test < FloatExp::ZERO;
        self.curvatures.push(if has_ended { Curvature::UNBOUNDED } else { curvature });
        let leaving_scale =
            if next_size > size * LEAP.into() { size.min(next_size.divide(largest(upper))) } else { size };
        let row = self.reference.push(row);
        let (leaving_exponent, bla_exponent) = (leaving_scale.exponent, BELOW_ALL);
        self.reference.points.push(SystemPoint {
            block: block as u8,
            row,
            leaving_exponent,
            bla_exponent,
            bla: 0,
            levels: 0,
            rebase: None,
        });
        let z = Complex::new(point.state[0].clone(), point.state[1].clone());
        self.orbit.push([z.re.to_floatexp(), z.im.to_floatexp()], || z);

        let (spec, derivative) = (&self.orbit.spec, self.derivative());
        let reach = spec.reach * (1.0 / spec.shear).into();
        let is_on_pole = divisors.iter().any(|norm| norm.exponent < POLE_BITS - spec.bits as i32);
        // The samples that the test spares may need the orbit for as long as they are near it.
        let ends_all = has_ended && curvature.radius == ceiling;
        let has_escaped = !self.rules.formula.has_escape_test() && test < (-0.5 * spec.radius.powi(2)).into();
        let have_left = largest(derivative.iter().copied()) * reach * FloatExp::pow2(LAST_SAMPLES_EXPONENT) > size;
        if is_on_pole || ends_all || has_escaped || have_left {
            return Some(StopCause::Over);
        }
        if size_of(&state) > OVERFLOW.into() {
            return Some(StopCause::Overflow);
        }
        if point.index > spec.limit as usize {
            return Some(StopCause::CutShort);
        }
        let linear = self.reference.linear_step(point.index);
        let by_c = largest(linear.column(parts)[..parts].iter().copied()).min(FloatExp::ONE);
        if self.has_returned((by_c * reach * FloatExp::pow2(CLOSING_EXPONENT)).max(self.orbit.resolution())) {
            return Some(StopCause::Loop(self.saved.clone()));
        }

        if point.index > 0 {
            self.peaks.visit(&point, derivative);
        }
        if point.index >= 2 * self.saved.index {
            self.saved = point.clone();
        }
        self.so_far = linear.after(&self.so_far);
        if let Some(so_far) = &mut self.noisy_so_far {
            // An entry of 1 only passes an offset on, which is exact.
            let (mut with_noise, first_seed) = (linear.clone(), point.index * linear.0.len());
            let entries = with_noise.0.iter_mut().zip(first_seed..).filter(|(entry, _)| **entry != FloatExp::ONE);
            entries.for_each(|(entry, seed)| *entry = probes::noisy(*entry, seed));
            *so_far = with_noise.after(so_far);
        }
        self.point = Arc::new(ExactPoint { index: point.index + 1, state, basis });
        None
    }

    /// The size of each coordinate's derivative by the seed, at the newest point.
    fn derivative(&self) -> Vec<FloatExp> {
        let columns = [0, 1].map(|axis| self.so_far.column(self.rules.seed_place() + axis));
        (0..self.rules.parts)
            .map(|part| largest(columns.iter().filter_map(|column| column.get(part).copied())))
            .collect()
    }

    /// Whether the newest point is within `tolerance` of the saved one, and far enough on for long BLA steps.
    fn has_returned(&self, tolerance: FloatExp) -> bool {
        let is_small = |shift: Vec<Fixed>| largest(shift.iter().map(Fixed::to_floatexp)) <= tolerance;
        self.point.index >= self.saved.index + SHORTEST_LOOP.max(self.saved.index / 2)
            && self.point.shift_from(&self.saved, self.rules.formula.blocks()).is_some_and(is_small)
    }

    fn check_size(&self) -> Result<()> {
        // The BLA steps and the weights will take about as much again.
        if 2 * size_of_val(&self.reference.numbers[..]) > MAX_TYPED_REFERENCE_BYTES {
            return Err(Error::Failed(format!(
                "the orbit of the view's centre neither escapes nor repeats within {} iterations, which fill {} MiB; lower the iteration limit",
                self.point.index,
                MAX_TYPED_REFERENCE_BYTES >> 20
            )));
        }
        Ok(())
    }

    async fn finish(self, cause: StopCause, task: &TaskContext) -> Result<ReferenceOrbit> {
        let Self { rules, mut orbit, mut reference, curvatures, peaks, point, .. } = self;
        let (index, parts, cut_short) = (point.index as u32, rules.parts, matches!(cause, StopCause::CutShort));
        reference.points[point.index].leaving_exponent = BELOW_ALL;
        orbit.ends.push(End { index, steps: index.saturating_sub(1), next: 0, tail: ComplexExp::ZERO, cut_short });

        let mut weights = Weights::of(&reference, None, task).await?;
        if let StopCause::Loop(start) = &cause {
            // The samples go round again, so what counts at the end is what counts at the loop's start.
            let (change, at_start) = (point.change_to(start), weights.at(start.index));
            let carried = change.chunks(parts).map(|column| dot(column.iter().map(|entry| entry.abs()), at_start));
            let carried = carried.chain(at_start[parts..].iter().copied()).collect();
            weights = Weights::of(&reference, Some(carried), task).await?;
            let shift = point.shift_from(start, rules.formula.blocks()).expect("the orbit has come back there");
            reference.add_rebase([&point, start], shift, &weights);
        }
        peaks.add_rebases(&mut reference, &weights);
        bla::add_steps(&mut reference, (&curvatures, &weights), orbit.spec.shear, task).await?;
        reference.bits_lost = probes::measure(&reference, &orbit, task).await?.ok_or_else(|| match cause {
            StopCause::Overflow => too_deep(&format!("one of whose variables passes {OVERFLOW:e}")),
            _ => too_deep(CANCELLATION),
        })?;
        Ok(ReferenceOrbit { system_reference: Some(reference), ..orbit })
    }
}
