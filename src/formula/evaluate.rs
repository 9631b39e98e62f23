//! Evaluating a tree in `f64`. The twin of `shaders/maps/formula.wgsl`.
//!
//! Every result is capped, so that no engine ever meets an infinity and all agree at poles.

use super::{Function, Node, Operator, Tree};
use crate::limits::MAX_FORMULA_NODES;
use crate::number::C64;

/// The cap on each part of a value. Products of two such still fit in `f32`.
pub(super) const LARGEST: f64 = 1e18;
/// Just under its logarithm.
const LARGEST_EXPONENT: f64 = 41.0;
/// Smaller moduli count as this.
const SMALLEST: f64 = 1e-18;

fn capped(z: C64) -> C64 {
    C64::new(z.re.clamp(-LARGEST, LARGEST), z.im.clamp(-LARGEST, LARGEST))
}

fn real(value: f64) -> C64 {
    C64::new(value, 0.0)
}

fn quotient(a: C64, b: C64) -> C64 {
    if b.extent() < SMALLEST { real(LARGEST) } else { capped(a.divide(b)) }
}

impl Function {
    fn value(self, a: C64) -> C64 {
        let growth = |part: f64| part.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT);
        match self {
            Self::Conj => a.conj(),
            Self::Abs => real(a.modulus()),
            Self::Re => real(a.re),
            Self::Im => real(a.im),
            Self::Exp => C64::new(a.im.cos(), a.im.sin()).scale(growth(a.re).exp()),
            // Adding 0 puts the negative axis on one side of the cut, whatever the sign of its zero.
            Self::Log => C64::new(a.modulus().max(SMALLEST).ln(), (a.im + 0.0).atan2(a.re + 0.0)),
            Self::Sqrt => a.sqrt(),
            Self::Sin => C64::new(a.re.sin() * growth(a.im).cosh(), a.re.cos() * growth(a.im).sinh()),
            Self::Cos => C64::new(a.re.cos() * growth(a.im).cosh(), -a.re.sin() * growth(a.im).sinh()),
        }
    }

    /// The change of the `value` at `a` when that changes by `da`.
    fn slope(self, a: C64, value: C64, da: C64) -> C64 {
        match self {
            Self::Conj | Self::Re | Self::Im => self.value(da),
            Self::Abs => real(a.dot(da) / value.re.max(SMALLEST)),
            Self::Exp => value * da,
            Self::Log => quotient(da, a),
            Self::Sqrt => quotient(da, value + value),
            Self::Sin => Self::Cos.value(a) * da,
            Self::Cos => C64::ZERO - Self::Sin.value(a) * da,
        }
    }
}

impl Tree {
    pub fn value(&self, z: C64, c: C64) -> C64 {
        self.with_room(|values| {
            self.fill(values, z, c);
            values[self.root]
        })
    }

    /// The change of the value when z changes by `dz` and c by `dc`.
    pub fn slope(&self, z: C64, c: C64, dz: C64, dc: C64) -> C64 {
        self.with_room(|values| {
            self.fill(values, z, c);
            self.with_room(|slopes| {
                for (place, node) in self.nodes.iter().enumerate() {
                    slopes[place] = capped(match *node {
                        Node::Z => dz,
                        Node::C => dc,
                        Node::Constant(..) => C64::ZERO,
                        Node::Binary(Operator::Add, a, b) => slopes[a] + slopes[b],
                        Node::Binary(Operator::Subtract, a, b) => slopes[a] - slopes[b],
                        Node::Binary(Operator::Multiply, a, b) => slopes[a] * values[b] + values[a] * slopes[b],
                        Node::Binary(Operator::Divide, a, b) => {
                            quotient(capped(slopes[a] - values[place] * slopes[b]), values[b])
                        }
                        Node::Call(function, a) => function.slope(values[a], values[place], slopes[a]),
                    });
                }
                slopes[self.root]
            })
        })
    }

    /// Room for a value of each node. Clearing room for the longest formula would cost more than a
    /// short one takes.
    fn with_room(&self, work: impl FnOnce(&mut [C64]) -> C64) -> C64 {
        const SHORT: usize = 16;
        if self.nodes.len() <= SHORT {
            work(&mut [C64::ZERO; SHORT])
        } else {
            work(&mut [C64::ZERO; MAX_FORMULA_NODES])
        }
    }

    fn fill(&self, values: &mut [C64], z: C64, c: C64) {
        for (place, node) in self.nodes.iter().enumerate() {
            values[place] = capped(match *node {
                Node::Z => z,
                Node::C => c,
                Node::Constant(_, value) => value,
                Node::Binary(Operator::Add, a, b) => values[a] + values[b],
                Node::Binary(Operator::Subtract, a, b) => values[a] - values[b],
                Node::Binary(Operator::Multiply, a, b) => values[a] * values[b],
                Node::Binary(Operator::Divide, a, b) => quotient(values[a], values[b]),
                Node::Call(function, a) => function.value(values[a]),
            });
        }
    }
}
