//! Complex numbers of any size, as a mantissa and a power of two. Both are ordinary scalars, so a tree that is evaluated
//! in them compiles to a program like any other. No mantissa strays far from 1, so none overflows even in `f32`.

use super::evaluate::Arguments;
use super::scalar::{Primitive, Scalar};
use super::tree::{Function, Node, Operator, Tree};
use crate::number::{C64, Complex};
use std::f64::consts::{LN_2, LOG2_E};

/// A product is normalised once its mantissa may be this many octaves from 1.
const MAX_SLACK: u32 = 16;
/// The argument of an exponential counts as no larger than this, which keeps exponents exact in `f32`.
const MAX_EXP_ARGUMENT: f64 = 5e5;
/// Below 2 to this, a sine is its argument even in `f64`.
const SMALL_ANGLE_EXPONENT: f64 = -30.0;

#[derive(Clone)]
pub(super) struct Wide<T> {
    mantissa: Complex<T>,
    /// A whole number, and hugely negative for 0.
    exponent: T,
    /// A bound on |log₂| of the mantissa's modulus, unless that is 0.
    slack: u32,
}

fn larger<T: Scalar>(a: T, b: T) -> T {
    (a.clone() - b.clone()).choose(b, a)
}

fn at_most<T: Scalar>(x: T, most: f64) -> T {
    -(-x).at_least(-most)
}

impl<T: Scalar> Wide<T> {
    /// `mantissa` times 2 to the `exponent`.
    pub fn new(mantissa: Complex<T>, exponent: T) -> Self {
        let own = (mantissa.re.clone().abs() + mantissa.im.clone().abs()).call(Primitive::Exponent);
        let mantissa = mantissa.scale((-own.clone()).call(Primitive::Pow2)).map(T::tamed);
        Self { mantissa, exponent: exponent + own, slack: 1 }
    }

    pub fn of(plain: Complex<T>) -> Self {
        Self::new(plain.clone(), plain.re.constant(0.0))
    }

    /// Splits it into a plain number whose exponent is at most `most`, and the amount by which its own exponent is
    /// greater.
    pub fn split(self, most: f64) -> (Complex<T>, T) {
        let Self { mantissa, exponent, .. } = self.normalised();
        let kept = at_most(exponent.clone(), most);
        (mantissa.scale(kept.clone().call(Primitive::Pow2)).map(T::tamed), exponent - kept)
    }

    fn normalised(self) -> Self {
        if self.slack > 1 { Self::new(self.mantissa, self.exponent) } else { self }
    }

    fn with_slack(mantissa: Complex<T>, exponent: T, slack: u32) -> Self {
        let product = Self { mantissa: mantissa.map(T::tamed), exponent, slack };
        if slack > MAX_SLACK { product.normalised() } else { product }
    }

    fn plus(self, other: Self) -> Self {
        let exponent = larger(self.exponent.clone(), other.exponent.clone());
        let aligned = |term: Self| term.mantissa.scale((term.exponent - exponent.clone()).call(Primitive::Pow2));
        Self::new(aligned(self) + aligned(other), exponent)
    }

    fn times(self, other: Self) -> Self {
        Self::with_slack(self.mantissa * other.mantissa, self.exponent + other.exponent, self.slack + other.slack)
    }

    /// A divisor of 0 counts as 2 to its exponent, so a pole goes very far out, and 0/0 is 0.
    fn over(self, Self { mantissa, exponent, slack }: Self) -> Self {
        let (norm, one) = (mantissa.clone().norm(), mantissa.constant(C64::ONE));
        let unless_zero = |part: T, for_zero: T| (-norm.clone()).choose(part, for_zero);
        let divisor = Complex::new(unless_zero(mantissa.re, one.re.clone()), mantissa.im);
        let inverse = divisor.conj().scale(one.re.clone().divide(unless_zero(norm.clone(), one.re)));
        self.times(Self { mantissa: inverse, exponent: -exponent, slack })
    }

    /// The plain number that a function takes in its place, for which any very large number is as good as another.
    fn argument(&self) -> Complex<T> {
        self.clone().split(56.0).0
    }

    /// eˣ as a mantissa and an exponent.
    fn exp(x: T) -> (T, T) {
        let x = at_most(x.at_least(-MAX_EXP_ARGUMENT), MAX_EXP_ARGUMENT);
        let exponent = (x.clone() * x.constant(LOG2_E)).call(Primitive::Floor);
        ((x.clone() - exponent.clone() * x.constant(LN_2)).call(Primitive::Exp), exponent)
    }

    fn choose(test: &T, negative: Self, otherwise: Self) -> Self {
        let part = |a: T, b: T| test.clone().choose(a, b);
        let (a, b) = (negative.mantissa, otherwise.mantissa);
        Self {
            mantissa: Complex::new(part(a.re, b.re), part(a.im, b.im)),
            exponent: part(negative.exponent, otherwise.exponent),
            slack: negative.slack.max(otherwise.slack),
        }
    }

    fn through(self, function: Function) -> Self {
        let (zero, half) = (self.exponent.constant(0.0), self.exponent.constant(0.5));
        let wave = |part: T| Complex::new(part.clone().call(Primitive::Cos), part.call(Primitive::Sin));
        match function {
            Function::Conj => Self { mantissa: self.mantissa.conj(), ..self },
            Function::Fold | Function::Modulus | Function::Rounded | Function::Re | Function::Im => {
                Self::new(function.of(self.mantissa), self.exponent)
            }
            Function::Norm => self.clone().times(self.through(Function::Conj)),
            Function::Step => Self::of(function.of(self.mantissa)),
            // A number with so large an exponent has no fraction.
            Function::Floor => {
                let is_large = zero.constant(60.0) - self.exponent.clone();
                let plain = self.mantissa.clone().scale(self.exponent.clone().call(Primitive::Pow2));
                Self::choose(&is_large, self, Self::of(function.of(plain)))
            }
            Function::Exp => {
                let Complex { re, im } = self.argument();
                let (size, exponent) = Self::exp(re);
                Self::with_slack(wave(im).scale(size), exponent, 2)
            }
            Function::Log => {
                Self::of(T::logarithm(self.mantissa) + Complex::new(self.exponent * zero.constant(LN_2), zero))
            }
            Function::Sqrt => {
                let exponent = (self.exponent.clone() * half).call(Primitive::Floor);
                let rest = (self.exponent - exponent.clone() - exponent.clone()).call(Primitive::Pow2);
                Self::new(T::root(self.mantissa.scale(rest)), exponent)
            }
            Function::Sin | Function::Cos => {
                let Complex { re, im } = self.argument();
                // The hyperbolic cosine and sine of the imaginary part are in units of the larger of their two terms.
                let (up, exponent) = Self::exp(im.clone().abs());
                let down = (-exponent.clone() - exponent.clone()).call(Primitive::Pow2).divide(up.clone());
                let (cosh, sinh) = ((up.clone() + down.clone()) * half.clone(), (up - down) * half);
                let (sinh, wave) = (im.choose(-sinh.clone(), sinh), wave(re));
                if function == Function::Cos {
                    return Self::new(Complex::new(wave.re * cosh, -wave.im * sinh), exponent);
                }
                let whole = Self::new(Complex::new(wave.im * cosh, wave.re * sinh), exponent);
                Self::choose(&(self.exponent.clone() - zero.constant(SMALL_ANGLE_EXPONENT)), self, whole)
            }
        }
    }
}

impl Tree {
    /// Evaluates the tree with z and the previous z as given, in place of those of `at`.
    pub(super) fn evaluate_wide<T: Scalar>(&self, at: &Arguments<T>, [z, previous]: [Wide<T>; 2]) -> Wide<T> {
        let mut values: Vec<Wide<T>> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let of = |place: usize| values[place].clone();
            values.push(match *node {
                Node::Z => z.clone(),
                Node::Previous => previous.clone(),
                Node::C => Wide::of(at.c.clone()),
                Node::Parameter(place) => Wide::of(at.parameters[place].clone()),
                Node::Variable(_) | Node::Given(_) => unreachable!("only plain maps are iterated on the sphere"),
                Node::Constant(ref value) => Wide::of(Complex::new(at.z.re.exact(&value.re), at.z.re.exact(&value.im))),
                Node::Binary(Operator::Add, a, b) => of(a).plus(of(b)),
                Node::Binary(Operator::Subtract, a, b) => {
                    of(a).plus(Wide { mantissa: of(b).mantissa.map(|part| -part), ..of(b) })
                }
                Node::Binary(Operator::Multiply, a, b) => of(a).times(of(b)),
                Node::Binary(Operator::Divide, a, b) => of(a).over(of(b)),
                Node::Call(function, a) => of(a).through(function),
                Node::Choose(test, a, b) => Wide::choose(&of(test).mantissa.re, of(a), of(b)),
            });
        }
        values.swap_remove(self.root)
    }
}
