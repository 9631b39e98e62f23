//! Derivatives: any computation on these numbers carries its own derivative along.

use super::scalar::{Constant, LEAST_NORM, Primitive, Scalar};
use crate::number::{Complex, Real};
use std::ops::{Add, Mul, Neg, Sub};

/// A value, and its change along one direction.
#[derive(Clone, Copy)]
pub(super) struct Dual<T> {
    pub value: T,
    pub derivative: T,
}

impl<T: Real> Dual<T> {
    pub fn steady(value: T) -> Self {
        Self { derivative: value.constant(0.0), value }
    }

    pub fn complex(value: Complex<T>, derivative: Complex<T>) -> Complex<Self> {
        Complex::new(
            Self { value: value.re, derivative: derivative.re },
            Self { value: value.im, derivative: derivative.im },
        )
    }
}

impl<T: Real> Add for Dual<T> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, derivative: self.derivative + other.derivative }
    }
}

impl<T: Real> Neg for Dual<T> {
    type Output = Self;

    fn neg(self) -> Self {
        Self { value: -self.value, derivative: -self.derivative }
    }
}

impl<T: Real> Sub for Dual<T> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { value: self.value - other.value, derivative: self.derivative - other.derivative }
    }
}

impl<T: Real> Mul for Dual<T> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let derivative = self.derivative * other.value.clone() + self.value.clone() * other.derivative;
        Self { value: self.value * other.value, derivative }
    }
}

impl<T: Scalar> Real for Dual<T> {
    fn constant(&self, value: f64) -> Self {
        Self::steady(self.value.constant(value))
    }

    fn abs(self) -> Self {
        self.call(Primitive::Abs)
    }

    fn divide(self, divisor: Self) -> Self {
        let value = self.value.divide(divisor.value.clone());
        Self { derivative: (self.derivative - value.clone() * divisor.derivative).divide(divisor.value), value }
    }
}

impl<T: Scalar> Scalar for Dual<T> {
    fn exact(&self, constant: &Constant) -> Self {
        Self::steady(self.value.exact(constant))
    }

    fn call(self, primitive: Primitive) -> Self {
        let Self { value: x, derivative } = self;
        let of = |primitive: Primitive| x.clone().call(primitive);
        let value = of(primitive);
        let derivative = match primitive {
            Primitive::Abs => x.clone().choose(-derivative.clone(), derivative),
            Primitive::Sqrt => derivative.divide((value.clone() + value.clone()).at_least(LEAST_NORM.sqrt())),
            Primitive::Log | Primitive::FullLog => derivative.divide(x.clone().at_least(LEAST_NORM)),
            Primitive::Exp | Primitive::FullExp => derivative * value.clone(),
            Primitive::Sin => derivative * of(Primitive::Cos),
            Primitive::Cos => -derivative * of(Primitive::Sin),
            Primitive::Rounded => derivative,
            Primitive::Cap => derivative.call(Primitive::Cap),
            Primitive::Floor | Primitive::Step | Primitive::Exponent | Primitive::Pow2 => x.constant(0.0),
            Primitive::ExpTail(k) => {
                derivative * (value.clone() - x.constant(k.into()) * of(Primitive::ExpTail(k + 1)))
            }
            Primitive::WaveTail(k) => {
                let twice = x.constant(k.into()) * of(Primitive::WaveTail(k + 2)) - of(Primitive::WaveTail(k + 1));
                derivative * x.constant(0.5) * twice
            }
        };
        Self { value, derivative }
    }

    fn angle(Complex { re, im }: Complex<Self>) -> Self {
        let z = Complex::new(re.value.clone(), im.value.clone());
        let turning = re.value * im.derivative - im.value * re.derivative;
        Self { derivative: turning.divide(z.clone().norm().at_least(LEAST_NORM)), value: T::angle(z) }
    }

    fn choose(self, negative: Self, otherwise: Self) -> Self {
        Self {
            value: self.value.clone().choose(negative.value, otherwise.value),
            derivative: self.value.choose(negative.derivative, otherwise.derivative),
        }
    }

    fn tamed(self) -> Self {
        Self { derivative: self.derivative.call(Primitive::Cap), ..self }
    }
}
