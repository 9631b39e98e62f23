//! The judge's orbits, in `f64` and in big numbers.

use super::fate::JudgedOrbit;
use crate::Map;
use crate::formula::Iterate;
use crate::maps::ExactOrbit;
use crate::number::{C64, Complex, ComplexExp, Fixed, FloatExp};

pub(super) struct DoubleOrbit<'a> {
    pub map: &'a Map,
    pub at: Iterate,
    pub c: C64,
    pub bailout: f64,
}

impl JudgedOrbit for DoubleOrbit<'_> {
    type Point = C64;

    fn step(&mut self) {
        self.at = self.map.next(self.at, self.c, None);
    }

    fn point(&self) -> C64 {
        self.at.z
    }

    fn rounded(&self) -> ComplexExp {
        ComplexExp::of(self.at.z, 0)
    }

    fn distance_from(&self, earlier: &C64) -> FloatExp {
        (self.at.z - *earlier).extent().into()
    }

    fn is_beyond_bailout(&self) -> bool {
        self.at.z.norm() > self.bailout * self.bailout || self.at.z.norm().is_nan()
    }

    fn noise(&self) -> FloatExp {
        (16.0 * f64::EPSILON * (1.0 + self.at.z.extent())).into()
    }

    fn is_in_range(&self) -> bool {
        true
    }
}

pub(super) struct BigOrbit<'a> {
    pub orbit: ExactOrbit<'a>,
    pub bailout: f64,
    pub squared_bailout: &'a Fixed,
    /// The largest exponent of z from which a step keeps enough bits.
    pub max_exponent: i32,
}

impl JudgedOrbit for BigOrbit<'_> {
    type Point = Complex<Fixed>;

    fn step(&mut self) {
        self.orbit.step();
    }

    fn point(&self) -> Complex<Fixed> {
        self.orbit.z()
    }

    fn rounded(&self) -> ComplexExp {
        self.orbit.z().to_floatexp()
    }

    fn distance_from(&self, earlier: &Complex<Fixed>) -> FloatExp {
        (self.orbit.z() - earlier.clone()).to_floatexp().modulus()
    }

    fn is_beyond_bailout(&self) -> bool {
        let z = self.orbit.z();
        self.orbit.has_ended().unwrap_or_else(|| {
            z.to_floatexp().modulus() > (0.999 * self.bailout).into()
                && (self.squared_bailout.clone() - z.norm()).is_negative()
        })
    }

    fn noise(&self) -> FloatExp {
        FloatExp::pow2(16 - self.squared_bailout.bits() as i32)
    }

    fn is_in_range(&self) -> bool {
        (self.max_exponent == i32::MAX || self.rounded().exponent <= self.max_exponent) && !self.orbit.has_overflowed()
    }
}
