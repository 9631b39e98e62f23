//! `f32` as a number for programs, to foresee what a GPU will make of one.

use super::scalar::{Constant, Primitive, Scalar};
use crate::number::{Complex, Real};
use std::ops::{Add, Mul, Neg, Sub};

#[derive(Clone, Copy)]
pub(crate) struct Single(f32);

impl From<f64> for Single {
    /// Devices may flush a denormal.
    fn from(value: f64) -> Self {
        Self(if value.abs() < f32::MIN_POSITIVE.into() {
            0.0
        } else {
            value.clamp(f32::MIN.into(), f32::MAX.into()) as f32
        })
    }
}

impl From<Single> for f64 {
    fn from(value: Single) -> Self {
        value.0.into()
    }
}

macro_rules! rounded {
    ($($operator:ident::$method:ident),*) => {$(
        impl $operator for Single {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                f64::from(self).$method(f64::from(other)).into()
            }
        }
    )*};
}
rounded!(Add::add, Sub::sub, Mul::mul);

impl Neg for Single {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Real for Single {
    fn constant(&self, value: f64) -> Self {
        value.into()
    }

    fn abs(self) -> Self {
        Self(self.0.abs())
    }

    fn divide(self, divisor: Self) -> Self {
        (f64::from(self) / f64::from(divisor)).into()
    }
}

impl Scalar for Single {
    fn exact(&self, constant: &Constant) -> Self {
        constant.rounded.into()
    }

    fn call(self, primitive: Primitive) -> Self {
        primitive.of(self.into()).into()
    }

    fn angle(z: Complex<Self>) -> Self {
        f64::angle(z.map(f64::from)).into()
    }

    fn choose(self, negative: Self, otherwise: Self) -> Self {
        if self.0 < 0.0 { negative } else { otherwise }
    }
}
