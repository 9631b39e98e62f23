//! What a formula needs of a real number, and the plain numbers that have it.

use crate::Decimal;
use crate::number::{C64, Complex, ComplexExp, Fixed, FloatExp, Real};

/// Floats are capped at this, so that no engine ever meets an infinity. Products of two such still fit in `f32`.
pub(crate) const LARGEST: f64 = 1e18;
/// This is just under the natural logarithm of [`LARGEST`].
pub(crate) const LARGEST_EXPONENT: f64 = 41.0;
/// The same for the full range of `f64`.
pub(crate) const LARGEST_FULL_EXPONENT: f64 = 700.0;
/// Smaller squared moduli count as this.
pub(crate) const LEAST_NORM: f64 = 1e-36;
/// Far below that of any other number, and still exact in `f32` when it is added to one.
const EXPONENT_OF_ZERO: f64 = -65536.0;

/// A real number that is known to any precision.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Constant {
    /// The exact value, or `None` for π.
    decimal: Option<Decimal>,
    pub rounded: f64,
}

impl Constant {
    pub(super) const PI: Self = Self { decimal: None, rounded: std::f64::consts::PI };

    /// The value, if it is a whole number that is exact in `f64`.
    pub(super) fn whole(&self) -> Option<i32> {
        Some(self.rounded as i32).filter(|&whole| self.decimal == Some(whole.into()))
    }

    pub(super) fn negated(&self) -> Option<Self> {
        self.decimal.as_ref().map(|decimal| decimal.negated().into())
    }

    pub fn floatexp(&self) -> FloatExp {
        self.decimal.as_ref().filter(|_| !self.rounded.is_normal()).map_or(self.rounded.into(), Decimal::to_floatexp)
    }
}

impl From<Decimal> for Constant {
    fn from(decimal: Decimal) -> Self {
        Self { rounded: decimal.to_f64(), decimal: Some(decimal) }
    }
}

/// The functions of one real number that all others are made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Primitive {
    Abs,
    Sqrt,
    Log,
    Exp,
    /// These two have all the range of `f64`.
    FullLog,
    FullExp,
    Sin,
    Cos,
    /// Clamps to ±[`LARGEST`].
    Cap,
    Floor,
    /// It is 1 from 0 up, and 0 for negative numbers and NaN.
    Step,
    /// The number itself. It keeps the operation that made it from being fused with the next.
    Rounded,
    /// ⌊log₂ |x|⌋, and [`EXPONENT_OF_ZERO`] for 0.
    Exponent,
    /// 2 to a whole number, or 0 if that is out of range either way.
    Pow2,
    /// Σ xʲ / (j + k)!: the series of eˣ from its kth term on, over xᵏ.
    ExpTail(u8),
    /// Σ (−x)ʲ / (2j + k)!: the same for the cosine or the sine of √x.
    WaveTail(u8),
}

pub(crate) const fn factorial(k: u8) -> f64 {
    const ALL: [f64; 64] = {
        let (mut all, mut k) = ([1.0; 64], 2);
        while k < all.len() {
            all[k] = k as f64 * all[k - 1];
            k += 1;
        }
        all
    };
    ALL[k as usize]
}

impl Primitive {
    /// The twin of `shaders/maps/primitives.wgsl`.
    #[inline(always)]
    pub fn of(self, x: f64) -> f64 {
        // A whole number below this is in the low bits of their sum, which vectorises where a cast would not.
        const WHOLE: f64 = (1u64 << 52) as f64;
        match self {
            Self::Abs => x.abs(),
            Self::Sqrt => x.sqrt(),
            Self::Log => x.max(LEAST_NORM).ln(),
            Self::Exp => x.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT).exp(),
            Self::FullLog => x.clamp(f64::MIN_POSITIVE, f64::MAX).ln(),
            Self::FullExp => x.clamp(-LARGEST_FULL_EXPONENT, LARGEST_FULL_EXPONENT).exp(),
            Self::Step => f64::from(x >= 0.0),
            Self::Rounded => x,
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Cap => x.clamp(-LARGEST, LARGEST),
            Self::Floor => x.floor(),
            Self::Exponent if x.abs() < 1e-288 => EXPONENT_OF_ZERO,
            Self::Exponent => f64::from_bits(WHOLE.to_bits() | x.abs().to_bits() >> 52) - (WHOLE + 1023.0),
            // Smaller factors would make denormal products, which are slow.
            Self::Pow2 if (-960.0..=1000.0).contains(&x) => f64::from_bits((x + (WHOLE + 1023.0)).to_bits() << 52),
            Self::Pow2 => 0.0,
            Self::ExpTail(_) | Self::WaveTail(_) => self.spelled_out(x, 24),
        }
    }

    /// A tail, from so many `terms` of its series near 0 and from the other primitives beyond.
    pub fn spelled_out<T: Scalar>(self, x: T, terms: u8) -> T {
        let (k, stride, reach, variable) = match self {
            Self::ExpTail(k) => (k, 1, 2.0, x.clone()),
            Self::WaveTail(k) => (k, 2, 9.0, -x.clone()),
            _ => return x.call(self),
        };
        let coefficient = |k: u8| x.constant(1.0 / factorial(k));
        let near =
            (0..terms).rev().fold(x.constant(0.0), |sum, j| sum * variable.clone() + coefficient(k + stride * j));
        let root = || x.clone().call(Self::Sqrt);
        let whole = match (stride, k % 2) {
            (1, _) => x.clone().call(Self::Exp),
            (_, 0) => root().call(Self::Cos),
            _ => root().call(Self::Sin).divide(root()),
        };
        let earlier = (k % stride..k).step_by(stride.into());
        let far = earlier.fold(whole, |tail, j| (tail - coefficient(j)).divide(variable.clone()));
        (x.clone().abs() - x.constant(reach)).choose(near, far)
    }
}

/// a / b, or [`LARGEST`] unless |b|² is above the `least`.
pub(super) fn quotient_above<T: Scalar>(least: f64, a: Complex<T>, b: Complex<T>) -> Complex<T> {
    let (norm, product, at_pole) = (b.clone().norm(), a * b.clone().conj(), b.constant(C64::new(LARGEST, 0.0)));
    let shortfall = norm.constant(least) - norm.clone();
    let part = |part: T, at_pole: T| shortfall.clone().choose(part.divide(norm.clone()), at_pole);
    Complex::new(part(product.re, at_pole.re), part(product.im, at_pole.im))
}

/// A real number in a formula: a float, a big number, or one that stands for more, such as a value with its derivative.
pub(crate) trait Scalar: Real {
    /// `constant` in the same format as `self`.
    fn exact(&self, constant: &Constant) -> Self;
    fn call(self, primitive: Primitive) -> Self;
    /// The argument of `z`, from −π to π, with the negative axis at π.
    fn angle(z: Complex<Self>) -> Self;
    /// `negative` where `self < 0`, `otherwise` elsewhere.
    fn choose(self, negative: Self, otherwise: Self) -> Self;

    /// Caps the number's derivative, if it has one.
    fn tamed(self) -> Self {
        self
    }

    fn at_least(self, least: f64) -> Self {
        let least = self.constant(least);
        (self.clone() - least.clone()).choose(least, self)
    }

    fn quotient(a: Complex<Self>, b: Complex<Self>) -> Complex<Self> {
        quotient_above(0.0, a, b)
    }

    fn logarithm(z: Complex<Self>) -> Complex<Self> {
        Complex::new(z.re.constant(0.5) * z.clone().norm().call(Primitive::Log), Self::angle(z))
    }

    /// The principal square root, without cancellation.
    fn root(z: Complex<Self>) -> Complex<Self> {
        let modulus = z.clone().norm().call(Primitive::Sqrt);
        let larger = (z.re.constant(0.5) * (modulus + z.re.clone().abs())).call(Primitive::Sqrt);
        let smaller = z.im.clone().abs().divide((larger.clone() + larger.clone()).at_least(LEAST_NORM));
        let im = z.re.clone().choose(larger.clone(), smaller.clone());
        Complex::new(z.re.choose(smaller, larger), z.im.choose(-im.clone(), im))
    }
}

impl Scalar for f64 {
    fn exact(&self, constant: &Constant) -> Self {
        constant.rounded
    }

    #[inline]
    fn call(self, primitive: Primitive) -> Self {
        primitive.of(self)
    }

    fn angle(z: Complex<Self>) -> Self {
        // Adding 0 puts the negative axis on one side of the cut, whatever the sign of its zero.
        (z.im + 0.0).atan2(z.re + 0.0)
    }

    #[inline]
    fn choose(self, negative: Self, otherwise: Self) -> Self {
        if self < 0.0 { negative } else { otherwise }
    }
}

impl Scalar for Fixed {
    fn exact(&self, constant: &Constant) -> Self {
        constant.decimal.as_ref().map_or_else(|| Self::pi(self.bits()), |decimal| decimal.to_fixed(self.bits()))
    }

    fn call(self, primitive: Primitive) -> Self {
        match primitive {
            Primitive::Abs => self.abs(),
            Primitive::Rounded => self,
            Primitive::Step => self.constant((!self.is_negative()).into()),
            Primitive::Sqrt => self.sqrt(),
            Primitive::Log => self.log(),
            Primitive::Exp => self.exp(),
            Primitive::Sin => self.turn().im,
            Primitive::Cos => self.turn().re,
            // Only floats have these.
            _ => self.constant(primitive.of(self.to_floatexp().to_f64())),
        }
    }

    fn angle(z: Complex<Self>) -> Self {
        Self::angle(&z)
    }

    fn choose(self, negative: Self, otherwise: Self) -> Self {
        if self.is_negative() { negative } else { otherwise }
    }
}

impl Scalar for FloatExp {
    fn exact(&self, constant: &Constant) -> Self {
        constant.floatexp()
    }

    fn call(self, primitive: Primitive) -> Self {
        match primitive {
            Primitive::Abs => self.abs(),
            Primitive::Rounded => self,
            Primitive::Step => primitive.of(self.mantissa[0]).into(),
            _ => primitive.of(self.to_f64()).into(),
        }
    }

    fn angle(z: Complex<Self>) -> Self {
        f64::angle(ComplexExp::from(z.parts()).mantissa.into()).into()
    }

    fn choose(self, negative: Self, otherwise: Self) -> Self {
        if self.mantissa[0] < 0.0 { negative } else { otherwise }
    }
}
