//! Bounds: any computation on these numbers says how far from linear it is over a small ball of inputs.

use super::scalar::{Constant, Primitive, Scalar};
use crate::number::{Complex, FloatExp, Real};
use serde::{Deserialize, Serialize};
use std::ops::{Add, Mul, Neg, Sub};

/// A side of the real axis.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Side {
    Above,
    Below,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Above, Self::Below];

    pub fn other(self) -> Self {
        if self == Self::Above { Self::Below } else { Self::Above }
    }

    pub fn sign(self) -> f64 {
        if self == Self::Above { 1.0 } else { -1.0 }
    }

    /// An imaginary part that is on this side, and negligible beside any other number.
    pub fn infinitesimal(self) -> FloatExp {
        FloatExp::new([self.sign()], -(1 << 23))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Ball {
    /// The value at the ball's centre.
    value: FloatExp,
    /// Bounds on the linear part of its change over the ball, and on all the rest.
    linear: FloatExp,
    bend: FloatExp,
    /// The greatest share of the way to a fold or a pole that the ball reaches. The bounds need it to be below ½.
    crowding: FloatExp,
    /// If the value is a multiple of |Im z|, this has the factor at the centre and a bound on its change. So its sign
    /// may be known though it is 0 at the centre.
    per_height: Option<[FloatExp; 2]>,
}

impl Ball {
    pub fn new(value: FloatExp, radius: FloatExp) -> Self {
        let per_height = (value.is_zero() && radius.is_zero()).then_some([FloatExp::ZERO; 2]);
        Self { value, linear: radius, bend: FloatExp::ZERO, crowding: FloatExp::ZERO, per_height }
    }

    /// Im z itself, on one `side` of the real axis.
    pub fn height(side: Side, radius: FloatExp) -> Self {
        Self { per_height: Some([side.sign().into(), FloatExp::ZERO]), ..Self::new(FloatExp::ZERO, radius) }
    }

    fn spread(self) -> FloatExp {
        self.linear + self.bend
    }

    /// The ball's crowding, for a function that has trouble where its argument is 0.
    fn near_zero(self) -> FloatExp {
        self.crowding.max(self.spread().divide(self.value.abs()))
    }
}

/// For offsets up to `radius`, the part of a step that is not linear is at most `factor` times their square.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Curvature {
    pub radius: FloatExp,
    pub factor: FloatExp,
}

impl Curvature {
    /// That of a step that has no linear part at any radius.
    pub const UNBOUNDED: Self = Self { radius: FloatExp::ZERO, factor: FloatExp::ZERO };

    /// That of a `step` from a ball of a given radius, which is `ceiling`, or less where a fold or a pole is near.
    pub(super) fn within(ceiling: FloatExp, step: impl Fn(FloatExp) -> Ball) -> Self {
        let mut radius = ceiling;
        for _ in 0..3 {
            let Ball { bend, crowding, .. } = step(radius);
            if crowding <= 0.5.into() {
                // The nonlinear part falls at least as fast as the square of the radius.
                return Self { radius, factor: bend * (radius * radius).recip() };
            }
            radius = radius * crowding.recip() * 0.4.into();
        }
        Self::UNBOUNDED
    }
}

impl Add for Ball {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (value, linear) = (self.value + other.value, self.linear + other.linear);
        let per_height = self.per_height.zip(other.per_height).map(|(a, b)| [a[0] + b[0], a[1] + b[1]]);
        Self { value, linear, bend: self.bend + other.bend, crowding: self.crowding.max(other.crowding), per_height }
    }
}

impl Neg for Ball {
    type Output = Self;

    fn neg(self) -> Self {
        Self { value: -self.value, per_height: self.per_height.map(|[factor, change]| [-factor, change]), ..self }
    }
}

impl Sub for Ball {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Ball {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let (size, other_size) = (self.value.abs(), other.value.abs());
        let times = |(own, other): (Self, Self)| {
            let [factor, change] = own.per_height?;
            Some([factor * other.value, factor.abs() * other.spread() + change * (other.value.abs() + other.spread())])
        };
        Self {
            per_height: [(self, other), (other, self)].into_iter().find_map(times),
            value: self.value * other.value,
            linear: self.linear * other_size + size * other.linear,
            bend: self.bend * other_size + size * other.bend + self.spread() * other.spread(),
            crowding: self.crowding.max(other.crowding),
        }
    }
}

impl Real for Ball {
    fn constant(&self, value: f64) -> Self {
        Self::new(value.into(), FloatExp::ZERO)
    }

    fn abs(self) -> Self {
        self.choose(-self, self)
    }

    fn divide(self, divisor: Self) -> Self {
        let value = divisor.value.recip();
        let curve = divisor.spread().powi(2) * value.abs() * 2.0.into();
        let [linear, bend] = [divisor.linear, divisor.bend + curve].map(|bound| bound * value * value);
        self * Self { value, linear, bend, crowding: divisor.near_zero(), per_height: None }
    }
}

impl Scalar for Ball {
    fn exact(&self, constant: &Constant) -> Self {
        Self::new(constant.floatexp(), FloatExp::ZERO)
    }

    /// An offset's program calls only abs, roots and the tails. The first two derivatives of those are below 1 within ½ of 0.
    fn call(self, primitive: Primitive) -> Self {
        if primitive == Primitive::Abs {
            return self.abs();
        }
        if primitive == Primitive::Sqrt {
            let value = self.value.call(primitive);
            return Self { crowding: self.near_zero(), ..Self::new(value, self.spread().divide(value)) };
        }
        let (bend, crowding) = (self.bend + self.spread().powi(2), self.crowding.max(self.spread()));
        Self { value: self.value.call(primitive), bend, crowding, per_height: None, ..self }
    }

    fn angle(z: Complex<Self>) -> Self {
        let crowding = z.re.near_zero().max(z.im.near_zero());
        Self { crowding, ..Self::new(FloatExp::angle(z.map(|part| part.value)), crowding) }
    }

    fn choose(self, negative: Self, otherwise: Self) -> Self {
        let test = self
            .per_height
            .map_or(self, |[value, change]| Self { crowding: self.crowding, ..Self::new(value, change) });
        let chosen = if test.value < FloatExp::ZERO { negative } else { otherwise };
        Self { crowding: chosen.crowding.max(test.near_zero()), ..chosen }
    }
}
