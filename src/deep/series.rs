//! Series approximation for the analytic maps: an offset as a power series in what it was at an earlier index.
//!
//! K. I. Martin's series runs from the orbit's start, in the offset of c. Ours may also start at any later index, in
//! the offset of z.

use super::bla_step::{BlaStep, SERIES_TERMS, SeriesTerms};
use crate::formula::{TAYLOR_TERMS, Taylor};
use crate::number::{C64, Complex, ComplexExp, FloatExp, FloatExpArray, MatrixExp};

/// The most for the first term that a BLA step leaves out, and for its own last.
const LEFT_OUT: f64 = 1.0 / (1 << 30) as f64;
const LAST_TERM: f64 = 16.0 * LEFT_OUT;
/// The relative error allowed for putting through the series the part of the offset that c adds on the way as if it had
/// been there from the start.
const MIXING: f64 = 1.0 / (1 << 24) as f64;
/// How far c may add to the offset, in radii.
const C_SHARE: f64 = 1.0 / 16.0;

/// What is below 2 to this times the linear part of a step is left out.
pub(super) const NEGLIGIBLE_EXPONENT: i32 = -48;

/// The most octaves from a series' radius to the unit of its BLA step's terms. Terms that small are lost even in `f64`.
const MOST_HEADROOM: f64 = 60.0;

/// What a series is in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SeriesVariable {
    /// The offset at the series' start.
    Offset,
    /// The variable is the offset of c, which is also the offset at the series' start.
    Parameter,
}

/// The derivatives of a step by z and by c, and the relative error that each unit of c adds to it.
#[derive(Clone, Copy)]
pub(super) struct CStep {
    pub a: ComplexExp,
    pub b: ComplexExp,
    pub error: FloatExp,
}

/// The offset at index `at`: `a·x·(1 + terms[1]·t + terms[2]·t² + …)`, for a variable x = t·radius.
#[derive(Clone, Copy)]
pub(super) struct Series {
    pub at: u32,
    pub length: u32,
    /// The radius is 2 to half of this.
    pub radius_index: i32,
    a: ComplexExp,
    /// With one more than a BLA step has, which stands for all that is left out.
    terms: [C64; SERIES_TERMS + 2],
    /// The derivative by c, where that is not the variable, and the most c that is allowed.
    b: ComplexExp,
    pub c_radius: FloatExp,
    /// The relative error for each unit of c; see [`MIXING`].
    mixing: FloatExp,
}

impl Series {
    /// The variable itself at index `at`, within the radius of `radius_index`.
    pub fn new(at: u32, radius_index: i32) -> Self {
        let mut terms = [C64::ZERO; SERIES_TERMS + 2];
        terms[0] = C64::ONE;
        let (length, b) = (0, ComplexExp::ZERO);
        Self { at, length, radius_index, a: ComplexExp::ONE, terms, b, c_radius: FloatExp::MAX, mixing: FloatExp::ZERO }
    }

    pub fn radius(&self) -> FloatExp {
        FloatExp::new([if self.radius_index & 1 == 1 { std::f64::consts::SQRT_2 } else { 1.0 }], self.radius_index >> 1)
    }

    /// The linear part of the offset, at the radius.
    pub fn size(&self) -> ComplexExp {
        self.a.scale(self.radius())
    }

    /// Divides the radius by at least 2^`octaves`.
    fn shrink(&mut self, octaves: f64) {
        let half_octaves = (2.0 * octaves).ceil().clamp(1.0, 1e8);
        let factor = (-0.5 * half_octaves).exp2();
        self.radius_index -= half_octaves as i32;
        self.terms.iter_mut().fold(1.0, |power, term| {
            *term = term.scale(power);
            power * factor
        });
    }

    /// Shrinks until the size is at most `bound`. The whole offset is less than twice that.
    pub fn keep_within(&mut self, bound: FloatExp) {
        let size = self.size().modulus();
        if size > bound {
            self.shrink((size * bound.recip()).log2());
        }
    }

    /// Shrinks until the radius is at most `bound`, and returns it.
    pub fn keep_variable_within(&mut self, bound: FloatExp) -> FloatExp {
        if self.radius() > bound {
            self.shrink((self.radius() * bound.recip()).log2());
        }
        self.radius()
    }

    /// Shrinks until the terms fall off fast enough.
    fn keep_convergent(&mut self) {
        for (power, bound) in [(1, 0.5), (SERIES_TERMS, LAST_TERM), (SERIES_TERMS + 1, LEFT_OUT)] {
            let excess = self.terms[power].norm() / (bound * bound);
            if !excess.is_finite() {
                return self.shrink(f64::MAX);
            } else if excess > 1.0 {
                self.shrink(excess.log2() / (2 * power) as f64);
            }
        }
    }

    /// The part of a step of z^`degree` from `point` that is not linear: the offset z gains the factor
    /// ((1 + x)^d − 1) / (d·x), where x = z / `point`.
    pub fn apply_nonlinear_part(&mut self, degree: u32, point: ComplexExp) {
        let ratio = self.size() * point.recip();
        if ratio.exponent < NEGLIGIBLE_EXPONENT {
            return;
        }
        let (ratio, mut x) = (ratio.over(0), [C64::ZERO; SERIES_TERMS + 2]);
        x[1..].iter_mut().zip(self.terms).for_each(|(x, term)| *x = term * ratio);
        let (mut term, degree) = (self.terms, degree as usize);
        for power in 1..degree.min(SERIES_TERMS + 2) {
            let binomial_step = (degree - power) as f64 / (power + 1) as f64;
            // The k-th power of x starts at t^k.
            for k in (power..SERIES_TERMS + 2).rev() {
                term[k] = (power - 1..k).fold(C64::ZERO, |sum, i| sum + term[i] * x[k - i]).scale(binomial_step);
                self.terms[k] = self.terms[k] + term[k];
            }
        }
    }

    /// Takes the series through a whole `step`, which is given the offsets of z and of c. [`Self::arrive`] must follow.
    pub fn apply(
        &mut self,
        variable: SeriesVariable,
        step: impl FnOnce(Complex<Taylor>, Complex<Taylor>) -> Complex<Taylor>,
    ) {
        let series = |size: ComplexExp, terms: &[C64]| {
            let mut parts = [[0.0; TAYLOR_TERMS]; 2];
            for (power, &term) in (1..TAYLOR_TERMS).zip(terms) {
                [parts[0][power], parts[1][power]] = (term * size.mantissa.into()).parts();
            }
            Complex::from(parts.map(|part| Taylor(FloatExpArray::new(part, size.exponent))))
        };
        let c =
            if variable == SeriesVariable::Parameter { ComplexExp::ONE.scale(self.radius()) } else { ComplexExp::ZERO };
        let next = step(series(self.size(), &self.terms), series(c, &[C64::ONE]));
        let exponent = next.re.0.exponent.max(next.im.0.exponent);
        let [re, im] = next.parts().map(|part| part.0.in_units(exponent));
        let linear = C64::new(re[1], im[1]);
        self.a = ComplexExp::of(linear, exponent).scale(self.radius().recip());
        // An offset that is 0 whatever the variable has no terms to speak of.
        if !(next.re.0.is_zero() && next.im.0.is_zero()) {
            self.terms = std::array::from_fn(|term| C64::new(re[term + 1], im[term + 1]).divide(linear));
        }
    }

    /// Takes the series through `z' = a·z + b·c`. [`Self::arrive`] must follow.
    pub fn apply_linear(&mut self, variable: SeriesVariable, [a, b]: [ComplexExp; 2]) {
        self.a = a * self.a;
        if variable == SeriesVariable::Parameter {
            let sum = self.a + b;
            let share = (self.a * sum.recip()).over(0);
            self.terms[1..].iter_mut().for_each(|term| *term = *term * share);
            self.a = sum;
        }
    }

    /// Goes on to the next index, after so many `steps`. Where c differs between samples and is not the variable, `c_step`
    /// says how it enters.
    pub fn arrive(&mut self, steps: u32, c_step: Option<CStep>) {
        (self.at, self.length) = (self.at + 1, self.length + steps);
        self.keep_convergent();
        if let Some(CStep { a, b, error }) = c_step {
            (self.b, self.mixing) = (a * self.b + b, self.mixing + error);
            let size = self.size().modulus();
            self.mixing = self.mixing + (b.modulus() * size.recip()) * (2.0 * self.terms[1].norm().sqrt()).into();
            let by_size = size * self.b.modulus().recip() * C_SHARE.into();
            self.c_radius = self.c_radius.min(by_size).min(self.mixing.recip() * MIXING.into());
        }
    }

    pub fn bla_step(&self) -> BlaStep {
        // The series' variable changes from t to the linear part over a power of two.
        let size = self.size();
        let root = |power: usize| self.terms[power].norm().log2() / (2 * power) as f64;
        let headroom =
            size.over(size.exponent).modulus().log2() - (1..=SERIES_TERMS).map(root).fold(f64::MIN, f64::max);
        let exponent = size.exponent + headroom.clamp(-MOST_HEADROOM, MOST_HEADROOM).floor() as i32;
        let (factor, mut power) = (C64::ONE.divide(size.over(exponent)), C64::ONE);
        let terms = std::array::from_fn(|term| {
            power = power * factor;
            self.terms[term + 1] * power
        });
        BlaStep {
            a: MatrixExp::of(self.a),
            b: MatrixExp::of(self.b),
            series: Some(Box::new(SeriesTerms { terms, exponent })),
            radius: self.radius(),
            c_radius: self.c_radius,
            fold: None,
            length: self.length,
            to: self.at,
        }
    }
}
