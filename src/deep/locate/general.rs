//! The finder for any formula. A map need not be analytic, so its derivative by c is a matrix.

use super::finder::{CANDIDATES_PER_CELL, Finder, Measure, SPARE_BITS, tick};
use crate::base::error::bad_input;
use crate::formula::{Runner, Steps};
use crate::number::{C64, Complex, ComplexExp, Fixed, FloatExp, Matrix, MatrixExp, Real};
use crate::{Formula, Progress, Result, Scene, View};

/// An orbit that has got this far out is not followed.
const FARTHEST: f64 = 1e8;
/// A whole size from its nucleus, the orbit of a bulb is half off the line that its derivative gives. A copy's is not.
const BULB_CURVATURE: f64 = 0.3;

pub(super) struct General<'a> {
    pub formula: Formula,
    steps: Steps,
    view: &'a View,
    aspect: f64,
    progress: &'a dyn Progress,
}

/// The parts of a point of an orbit, and of its derivative along each axis of c.
#[derive(Clone)]
pub(super) struct PointWithDerivative(Vec<Fixed>);

impl PointWithDerivative {
    pub fn minus(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a.clone() - b.clone()).collect())
    }

    pub fn value(&self) -> ComplexExp {
        [0, 1].map(|part| self.0[part].to_floatexp()).into()
    }

    pub fn derivative(&self) -> MatrixExp {
        MatrixExp::joined(std::array::from_fn(|entry| self.0[2 + entry].to_floatexp()))
    }

    /// What must be taken from c for the value to vanish, if it is linear.
    pub fn newton_step(&self) -> Complex<Fixed> {
        let [x, y, a, b, c, d] = std::array::from_fn(|part| self.0[part].clone());
        let determinant = a.clone() * d.clone() - b.clone() * c.clone();
        Complex::new(d * x.clone() - c * y.clone(), a * y - b * x).map(|part| part.divide(determinant.clone()))
    }
}

impl<'a> General<'a> {
    pub fn new(scene: &'a Scene, progress: &'a dyn Progress) -> Result<Self> {
        if scene.parameter().is_some() {
            return Err(bad_input!(
                "such places are in a parameter plane; leave out --julia, and choose a map that has one"
            ));
        }
        let formula = scene.in_plain_plane().map.to_formula()?;
        let of_system = || format!("a formula with {}", formula.program_feature().unwrap_or("prev"));
        if let Some(obstacle) = formula.is_system().then(of_system).or_else(|| formula.obstacle(None)) {
            return Err(bad_input!("no place can be found exactly in {obstacle}"));
        }
        Ok(Self { steps: formula.exact(2), formula, view: &scene.view, aspect: scene.aspect(), progress })
    }

    /// One for each critical point whose copies the picture shows.
    pub fn at_critical_points(&self) -> Result<Vec<Self>> {
        let starts = self.formula.with_critical_starts();
        if starts.is_empty() {
            return Err(bad_input!(
                "z0 = {} is not a critical point, nor the image of one, so there are no small copies",
                self.formula.start_text()
            ));
        }
        Ok(starts.into_iter().map(|formula| Self { steps: formula.exact(2), formula, ..*self }).collect())
    }

    /// The orbit of `c` from its start, which is moved by `nudge`, for as long as it stays near and is wanted.
    pub fn orbit(&self, c: &Complex<Fixed>, nudge: ComplexExp) -> impl Iterator<Item = PointWithDerivative> {
        let wholes = |values: &[f64]| values.iter().map(|&value| c.re.constant(value)).collect::<Vec<_>>();
        let parameters = self.formula.exact_parameters(c.re.bits());
        let inputs = [wholes(&[0.0; 6]), c.clone().parts().into(), wholes(&[1.0, 0.0, 0.0, 1.0]), parameters].concat();
        let mut runners: Vec<_> = self.steps.blocks.iter().map(|block| Runner::new(block, inputs.clone())).collect();
        let mut first = self.steps.start.run(inputs);
        first
            .iter_mut()
            .zip(Complex::from_floatexp(nudge, c.re.bits()).parts())
            .for_each(|(part, by)| *part = part.clone() + by);
        let orbit = std::iter::successors(Some(PointWithDerivative(first)), move |PointWithDerivative(state)| {
            let next = PointWithDerivative(runners[0].step(state.iter().cloned()).collect());
            runners.rotate_left(1);
            Some(next)
        });
        orbit.take_while(|at| at.value().modulus() < FARTHEST.into() && !self.progress.cancelled())
    }

    /// The point after `to` steps less the one after `from`.
    pub fn gap(&self, c: &Complex<Fixed>, [from, to]: [u32; 2]) -> Result<Option<PointWithDerivative>> {
        let mut earlier = None;
        for (n, at) in (0..=to).zip(self.orbit(c, ComplexExp::ZERO)) {
            tick(self.progress, n, to)?;
            if n == to {
                return Ok(earlier.map(|earlier| at.minus(&earlier)));
            }
            earlier = if n == from { Some(at) } else { earlier };
        }
        self.progress.check().map(|()| None)
    }

    /// How far the `gap` would vanish from here, in half diagonals of the view.
    pub fn distance(&self, gap: &PointWithDerivative) -> f64 {
        let (derivative, unit) = (gap.derivative(), self.view.span.to_floatexp());
        let value = gap.value().scale(unit.recip()).over(derivative.exponent);
        (Matrix(derivative.mantissa) * self.view.axes()).inverse().apply(value).modulus()
            / (self.aspect.hypot(1.0) / 2.0)
    }
}

impl Finder for General<'_> {
    fn periods(&self, c: &Complex<Fixed>, share: f64, limit: u32) -> Result<Vec<u32>> {
        let (mut orbit, mut periods) = ((0..=limit).zip(self.orbit(c, ComplexExp::ZERO)), Vec::new());
        let Some((_, start)) = orbit.next() else { return Ok(periods) };
        let mut saved = start.clone();
        for (n, at) in orbit.filter(|(n, _)| n.is_multiple_of(self.formula.blocks() as u32)) {
            tick(self.progress, n / self.formula.blocks() as u32, limit)?;
            periods.extend((self.distance(&at.minus(&start)) <= share).then_some(n));
            // An orbit that has been drawn into a cycle, or into chaos, comes to no new period.
            let is_attracted = at.minus(&saved).value().exponent < SPARE_BITS - c.re.bits() as i32;
            if periods.len() == CANDIDATES_PER_CELL || is_attracted || at.derivative().exponent > c.re.bits() as i32 {
                break;
            }
            saved = if (n / self.formula.blocks() as u32).is_power_of_two() { at } else { saved };
        }
        self.progress.check().map(|()| periods)
    }

    fn newton_step(&self, period: u32, c: &Complex<Fixed>) -> Result<Option<Complex<Fixed>>> {
        Ok(self.gap(c, [0, period])?.map(|gap| gap.newton_step()))
    }

    fn measure(&self, period: u32, c: &Complex<Fixed>, bits: usize) -> Result<Option<Measure>> {
        let (mut orbit, blocks) = ((0..=period).zip(self.orbit(c, ComplexExp::ZERO)), self.formula.blocks() as u32);
        let Some((_, start)) = orbit.next() else { return Ok(None) };
        let has_closed = |gap: &PointWithDerivative| {
            gap.value().exponent < gap.derivative().exponent.max(0) + SPARE_BITS - bits as i32
        };
        let gaps = orbit.filter(|(n, _)| n.is_multiple_of(blocks)).map(|(n, at)| (n, at.minus(&start)));
        let Some((_, gap)) = gaps.into_iter().find(|(_, gap)| has_closed(gap)).filter(|&(n, _)| n == period) else {
            return self.progress.check().map(|()| None);
        };

        // A period takes a small offset u from the start to k·u^d, so the copy's own unit is k to the −1/(d − 1).
        let places = gap.derivative().exponent.max(0) + 24;
        let fine = c.with_bits(bits + places as usize * self.formula.sharpness() as usize);
        let returned = |places: i32| {
            let nudge = if places == 0 { ComplexExp::ZERO } else { ComplexExp::of(C64::new(0.8, 0.6), -places) };
            self.orbit(&fine, nudge).nth(period as usize)
        };
        let [Some(centre), Some(near), Some(nearer)] = [0, places, places + 1].map(returned) else {
            return self.progress.check().map(|()| None);
        };
        let [near, nearer] = [near, nearer].map(|at| at.minus(&centre).value().modulus().log2());
        let degree = (near - nearer).round().max(2.0);
        let unit = FloatExp::from_log2(-(near + degree * f64::from(places)) / (degree - 1.0));

        // On a fold the derivative differs between the sides. The copy is on the side where it is roundest.
        let (derivative, ratio) =
            (gap.derivative(), |derivative: &MatrixExp| derivative.gain().divide(derivative.least_gain()).to_f64());
        let (mut roundest, mut curvature) = (derivative, f64::MAX);
        for way in [[0.8, 0.6], [-0.6, 0.8], [-0.8, -0.6], [0.6, -0.8]].map(C64::from) {
            let gap_at = |sizes: f64| {
                let shift =
                    ComplexExp::of(Matrix(derivative.mantissa).inverse().apply(way.scale(sizes)), -derivative.exponent);
                self.gap(&(c.clone() + Complex::from_floatexp(shift.scale(unit), bits)), [0, period])
            };
            curvature = gap_at(1.0)?
                .map_or(curvature, |gap| curvature.min((gap.value().scale(unit.recip()).over(0) - way).modulus()));
            roundest = gap_at(0.01)?
                .map(|gap| gap.derivative())
                .filter(|derivative| ratio(derivative) < ratio(&roundest))
                .unwrap_or(roundest);
        }
        let size = unit * FloatExp::from_log2(-(roundest.gain() * roundest.least_gain()).log2() / 2.0);
        let shape = Some(Matrix(roundest.mantissa).inverse().shape()).filter(|shape| shape.gains().1 < 1e5);
        Ok(shape.map(|shape| Measure {
            size,
            shape: Some(shape),
            is_bulb: degree == 2.0 && period > blocks && curvature > BULB_CURVATURE,
        }))
    }
}
