//! What each node of a tree means, in any kind of number.

use super::dual::Dual;
use super::scalar::{LEAST_NORM, Primitive, Scalar, quotient_above};
use super::tree::{Function, Node, Operator, Tree};
use crate::number::{C64, Complex, Matrix, pow2};
use std::f64::consts::LN_2;

/// The values of a tree's leaves.
#[derive(Clone)]
pub(super) struct Arguments<T> {
    pub z: Complex<T>,
    pub previous: Complex<T>,
    pub c: Complex<T>,
    pub parameters: Vec<Complex<T>>,
    /// A program's variables, and the values of [`Given`](super::tree::Given) in its order. Those that are left out are 0.
    pub variables: Vec<Complex<T>>,
    pub givens: Vec<Complex<T>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Range {
    /// Floats are capped, so that all engines agree at poles and none overflows.
    Capped,
    /// Floats may become infinite, and the caller checks them afterwards.
    Unguarded,
    /// Floats have all the range of `f64`, and what overflows may become NaN.
    Full,
    Unlimited,
}

impl<T: Scalar> Arguments<T> {
    pub fn new(z: Complex<T>, previous: Complex<T>, c: Complex<T>, parameters: Vec<Complex<T>>) -> Self {
        Self { z, previous, c, parameters, variables: Vec::new(), givens: Vec::new() }
    }

    /// Makes dual numbers of the arguments, given the changes of z, of the previous z and of c.
    pub fn changing_by(&self, [z, previous, c]: [Complex<T>; 3]) -> Arguments<Dual<T>> {
        let steady = |values: &[Complex<T>]| values.iter().map(|value| value.clone().map(Dual::steady)).collect();
        Arguments {
            z: Dual::complex(self.z.clone(), z),
            previous: Dual::complex(self.previous.clone(), previous),
            c: Dual::complex(self.c.clone(), c),
            parameters: steady(&self.parameters),
            variables: steady(&self.variables),
            givens: steady(&self.givens),
        }
    }
}

/// A `function` of the exponent of the power of two that brings `a` to where its squared modulus fits in `f64`.
fn rescaling<T: Scalar>(a: &Complex<T>, function: impl Fn(i32) -> f64) -> T {
    const BITS: i32 = 520;
    let size = a.re.clone().abs() + a.im.clone().abs();
    let [large, usual, small] = [-BITS, 0, BITS].map(|bits| size.constant(function(bits)));
    (size.constant(1e150) - size.clone()).choose(large, (size.clone() - size.constant(1e-60)).choose(small, usual))
}

impl Function {
    pub(super) fn of<T: Scalar>(self, a: Complex<T>) -> Complex<T> {
        self.in_range(a, Range::Capped)
    }

    fn in_range<T: Scalar>(self, a: Complex<T>, range: Range) -> Complex<T> {
        let exp = if range == Range::Full { Primitive::FullExp } else { Primitive::Exp };
        let (zero, half) = (a.re.constant(0.0), a.re.constant(0.5));
        let wave = |part: &T| Complex::new(part.clone().call(Primitive::Cos), part.clone().call(Primitive::Sin));
        // cosh + i·sinh.
        let swell = |part: T| {
            let [up, down] = [part.clone(), -part].map(|part| part.call(exp));
            Complex::new(up.clone() + down.clone(), up - down).scale(half.clone())
        };
        match self {
            Self::Conj => a.conj(),
            Self::Fold => Complex::new(a.re.abs(), zero),
            Self::Modulus => Complex::new(a.norm().call(Primitive::Sqrt), zero),
            Self::Norm => Complex::new(a.norm(), zero),
            Self::Floor => a.map(|part| part.call(Primitive::Floor)),
            Self::Step => Complex::new(a.re.call(Primitive::Step), zero),
            Self::Rounded => Complex::new(a.re.call(Primitive::Rounded), zero),
            Self::Re => Complex::new(a.re, zero),
            Self::Im => Complex::new(a.im, zero),
            Self::Exp => wave(&a.im).scale(a.re.call(exp)),
            Self::Log if range == Range::Full => {
                let (scale, shift) = (rescaling(&a, pow2), rescaling(&a, |bits| f64::from(bits) * LN_2));
                Complex::new(half * a.clone().scale(scale).norm().call(Primitive::FullLog) - shift, T::angle(a))
            }
            Self::Sqrt if range == Range::Full => {
                T::root(a.clone().scale(rescaling(&a, pow2))).scale(rescaling(&a, |bits| pow2(-bits / 2)))
            }
            Self::Log => T::logarithm(a),
            Self::Sqrt => T::root(a),
            Self::Sin | Self::Cos => {
                let (wave, swell) = (wave(&a.re), swell(a.im));
                let [first, second] = if self == Self::Sin { [wave.im, wave.re] } else { [wave.re, -wave.im] };
                Complex::new(first * swell.re, second * swell.im)
            }
        }
    }
}

/// Evaluates a node from the `values` of the nodes before it. The result is not yet capped.
pub(super) fn value_of<T: Scalar>(node: &Node, values: &[Complex<T>], at: &Arguments<T>, range: Range) -> Complex<T> {
    let of = |place: usize| values[place].clone();
    let or_zero = |value: Option<&Complex<T>>| value.cloned().unwrap_or_else(|| at.z.constant(C64::ZERO));
    match *node {
        Node::Z => at.z.clone(),
        Node::Previous => at.previous.clone(),
        Node::C => at.c.clone(),
        Node::Parameter(place) => at.parameters[place].clone(),
        Node::Variable(place) => or_zero(at.variables.get(place)),
        Node::Given(given) => or_zero(at.givens.get(given as usize)),
        Node::Constant(ref value) => Complex::new(at.z.re.exact(&value.re), at.z.re.exact(&value.im)),
        Node::Binary(Operator::Add, a, b) => of(a) + of(b),
        Node::Binary(Operator::Subtract, a, b) => of(a) - of(b),
        Node::Binary(Operator::Multiply, a, b) if a == b => T::square_plus(of(a), at.z.constant(C64::ZERO)),
        Node::Binary(Operator::Multiply, a, b) => of(a) * of(b),
        Node::Binary(Operator::Divide, a, b) => match range {
            Range::Capped => quotient_above(LEAST_NORM, of(a), of(b)),
            Range::Unguarded => (of(a) * of(b).conj()).scale(at.z.re.constant(1.0).divide(of(b).norm())),
            Range::Full => {
                let [a, b] = [a, b].map(|place| of(place).scale(rescaling(&of(b), pow2)));
                (a * b.clone().conj()).map(|part| part.divide(b.clone().norm()))
            }
            Range::Unlimited => T::quotient(of(a), of(b)),
        },
        Node::Call(function, a) => function.in_range(of(a), range),
        Node::Choose(test, a, b) => {
            Complex::new(of(test).re.choose(of(a).re, of(b).re), of(test).re.choose(of(a).im, of(b).im))
        }
    }
}

impl Tree {
    pub(super) fn evaluate<T: Scalar>(&self, at: &Arguments<T>, range: Range) -> Complex<T> {
        self.values(at, range).swap_remove(self.root)
    }

    /// Its value, as it can be kept for the next step whatever its size.
    pub(super) fn value_to_keep<T: Scalar>(&self, at: &Arguments<T>, range: Range) -> Complex<T> {
        let needs_cap = range == Range::Capped && self.may_outgrow_caps();
        self.evaluate(at, range).map(|part| if needs_cap { part.call(Primitive::Cap) } else { part })
    }

    /// The value of every node.
    pub(super) fn values<T: Scalar>(&self, at: &Arguments<T>, range: Range) -> Vec<Complex<T>> {
        let mut values: Vec<Complex<T>> = Vec::with_capacity(self.nodes.len());
        for (node, facts) in self.nodes.iter().zip(&self.facts) {
            let value = value_of(node, &values, at, range);
            let may_steepen = matches!(
                node,
                Node::Binary(Operator::Multiply, ..)
                    | Node::Call(Function::Exp | Function::Log | Function::Sqrt | Function::Sin | Function::Cos, _)
            );
            values.push(match range {
                Range::Capped if facts.needs_cap => value.map(|part| part.call(Primitive::Cap)),
                Range::Unlimited => value,
                _ if may_steepen || values.len() == self.root => value.map(T::tamed),
                _ => value,
            });
        }
        values
    }

    /// Whether a change of c by `radius` could take a sqrt or a log a quarter of the way to its cut.
    pub(super) fn has_cut_within(&self, at: &Arguments<f64>, radius: f64) -> bool {
        let along = |dc: C64| self.values(&at.changing_by([C64::ZERO, C64::ZERO, dc]), Range::Capped);
        let is_near = |place: usize| {
            let [x, y] = [C64::ONE, C64::I].map(|dc| along(dc)[place]);
            let (value, [x, y]) = (x.map(|part| part.value), [x, y].map(|dual| dual.map(|part| part.derivative)));
            let distance = if value.re < 0.0 { value.im.abs() } else { value.modulus() };
            distance <= 4.0 * Matrix::from_columns(x, y).gains().1 * radius + 1e-14 * (1.0 + value.modulus())
        };
        self.nodes.iter().any(
            |node| matches!(*node, Node::Call(Function::Log | Function::Sqrt, a) if self.facts[a].uses_c && is_near(a)),
        )
    }

    /// The value of a tree with no parameters, and its derivative by z.
    pub fn value_and_derivative(&self, z: C64, c: C64) -> (C64, C64) {
        let at = Arguments::new(z, C64::ZERO, c, Vec::new());
        let result = self.evaluate(&at.changing_by([C64::ONE, C64::ZERO, C64::ZERO]), Range::Capped);
        (result.map(|part| part.value), result.map(|part| part.derivative))
    }
}
