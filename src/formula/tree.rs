//! An expression in complex numbers, and what can be told of it without iterating.

use super::scalar::{Constant, LARGEST};
use crate::base::limits::{MAX_COORDINATE, MAX_LAWLESS_BAILOUT};
use crate::number::Complex;

/// Degrees stop growing here, far above any limit on them, so that nested functions cannot overflow one.
const SATURATED_DEGREE: u32 = 1 << 20;
/// A bound on log₂ of the modulus of a number whose parts have been capped.
const CAPPED_BITS: f64 = (LARGEST as u64).ilog2() as f64 + 1.3;

/// Its nodes are in order of evaluation, and name their operands by their places.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Tree {
    pub(super) nodes: Vec<Node>,
    /// What is known of each node.
    pub(super) facts: Vec<Facts>,
    pub(super) root: usize,
    /// The first operation, as it was typed, that has no rule for offsets.
    pub(super) obstacle: Option<&'static str>,
    /// Whether z may be as large as any capped number, and not only as large as a bailout.
    pub(super) is_unbounded: bool,
}

/// Powers and most functions are spelled out in these, and negation is subtraction from 0.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Node {
    Z,
    /// The z before this one.
    Previous,
    C,
    Parameter(usize),
    /// A program's variable, as the last step has left it.
    Variable(usize),
    Given(Given),
    Constant(Box<Complex<Constant>>),
    Binary(Operator, usize, usize),
    Call(Function, usize),
    /// The second where the real part of the first is negative, and the third elsewhere.
    Choose(usize, usize, usize),
}

/// A number that an engine supplies to a program.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Given {
    /// The iteration limit.
    Limit,
    /// The picture's width plus i times its height, in pixels.
    Size,
    /// The pixel's column plus i times its row, from the top left.
    Screen,
    /// These three are for the last parts of a colouring: the count, the fraction that makes it smooth, and the distance
    /// in pixels.
    Count,
    Fraction,
    Distance,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Function {
    Conj,
    /// The size of the real part.
    Fold,
    Modulus,
    /// The squared modulus.
    Norm,
    /// Each part is rounded down.
    Floor,
    /// It is 1 where the real part is at least 0, and otherwise 0.
    Step,
    /// The real part, as [`Primitive::Rounded`](super::scalar::Primitive::Rounded) leaves it.
    Rounded,
    Re,
    Im,
    Exp,
    Log,
    Sqrt,
    Sin,
    Cos,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Facts {
    pub uses_z: bool,
    pub uses_c: bool,
    /// Whether the real and the imaginary part can be other than 0.
    pub has_parts: [bool; 2],
    /// Bounds on the degrees in z of its numerator and denominator. A function such as sin doubles them.
    pub degrees: [u32; 2],
    /// A bound on log₂ of its modulus in a step from within the bailout, once it has been capped if it must be.
    bits: f64,
    pub needs_cap: bool,
}

impl Node {
    pub fn with_operands(&self, mut change: impl FnMut(usize) -> usize) -> Self {
        match *self {
            Self::Binary(operator, a, b) => Self::Binary(operator, change(a), change(b)),
            Self::Call(function, a) => Self::Call(function, change(a)),
            Self::Choose(a, b, c) => Self::Choose(change(a), change(b), change(c)),
            _ => self.clone(),
        }
    }
}

impl Tree {
    /// Returns its place. Equal parts are shared, and so computed once.
    pub(super) fn add(&mut self, node: Node) -> usize {
        self.nodes.iter().position(|other| *other == node).unwrap_or_else(|| {
            self.facts.push(self.facts_of(&node));
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    /// Adds the nodes of `other`, with the node at each place of `leaves` standing for that leaf. Returns the place of its root.
    pub(super) fn graft(&mut self, other: &Self, leaves: &[(Node, usize)]) -> usize {
        let mut places: Vec<usize> = Vec::new();
        for node in &other.nodes {
            let standing = leaves.iter().find(|(leaf, _)| leaf == node).map(|&(_, place)| place);
            places.push(standing.unwrap_or_else(|| self.add(node.with_operands(|old| places[old]))));
        }
        places[other.root]
    }

    /// The tree with `value` in place of c.
    pub(super) fn with_c(&self, value: &Self) -> Self {
        let mut tree =
            Self { obstacle: self.obstacle.or(value.obstacle), is_unbounded: self.is_unbounded, ..value.clone() };
        Self { root: tree.graft(self, &[(Node::C, value.root)]), ..tree }
    }

    /// Whether each node is needed for the one at `root`.
    pub(super) fn needed_for(&self, root: usize) -> Vec<bool> {
        let mut is_needed = vec![false; self.nodes.len()];
        is_needed[root] = true;
        for place in (0..=root).rev() {
            if is_needed[place] {
                self.nodes[place].with_operands(|operand| {
                    is_needed[operand] = true;
                    operand
                });
            }
        }
        is_needed
    }

    /// The tree of the node at `root` alone, with each leaf for which `replacement` gives a tree replaced by that.
    pub(super) fn subtree(&self, root: usize, is_unbounded: bool, replacement: impl Fn(&Node) -> Option<Self>) -> Self {
        let (mut tree, mut places) = (Self { is_unbounded, ..Self::default() }, Vec::<usize>::new());
        for (node, is_needed) in self.nodes.iter().zip(self.needed_for(root)) {
            places.push(match replacement(node) {
                _ if !is_needed => 0,
                Some(other) => tree.graft(&other, &[]),
                None => tree.add(node.with_operands(|old| places[old])),
            });
        }
        Self { root: places[root], ..tree }
    }

    pub(super) fn of(node: Node) -> Self {
        let mut tree = Self::default();
        Self { root: tree.add(node), ..tree }
    }

    pub(super) fn whole(&self) -> Facts {
        self.facts[self.root]
    }

    /// Whether its value may be too large to be read again as a variable, unless it is capped.
    pub(super) fn may_outgrow_caps(&self) -> bool {
        self.whole().bits > CAPPED_BITS
    }

    pub fn uses_c(&self) -> bool {
        self.whole().uses_c
    }

    /// Whether its derivative is one complex number.
    pub(super) fn is_analytic(&self) -> bool {
        use Function::*;
        let is_real_function = |node: &Node| matches!(node, Node::Call(Conj | Fold | Modulus | Norm | Re | Im, _));
        !self
            .nodes
            .iter()
            .zip(&self.facts)
            .any(|(node, facts)| is_real_function(node) && (facts.uses_z || facts.uses_c))
    }

    /// The d for which it grows as |z|^d far from 0, if there is one. `value_at` gives the real part of a node that is
    /// constant.
    pub(super) fn growth(&self, value_at: impl Fn(usize) -> f64) -> Option<f64> {
        #[derive(Clone, Copy)]
        enum Growth {
            Power(f64),
            /// The value grows as the logarithm of that power.
            Log(f64),
            Lawless,
        }
        use Growth::*;
        let mut growths: Vec<Growth> = Vec::new();
        for (node, facts) in self.nodes.iter().zip(&self.facts) {
            let is_number = |place: usize| !self.facts[place].uses_z && !self.facts[place].uses_c;
            growths.push(match *node {
                _ if !facts.uses_z => Power(0.0),
                Node::Binary(operator, a, b) => match (operator, growths[a], growths[b]) {
                    (Operator::Add | Operator::Subtract, Power(a), Power(b)) => Power(a.max(b)),
                    (Operator::Multiply, Power(a), Power(b)) => Power(a + b),
                    (Operator::Divide, Power(a), Power(b)) => Power(a - b),
                    (Operator::Multiply, _, Log(power)) if is_number(a) => Log(power * value_at(a)),
                    _ => Lawless,
                },
                Node::Call(function, a) => match (function, growths[a]) {
                    (Function::Log, Power(power)) if power != 0.0 => Log(power),
                    (Function::Exp, Log(power)) => Power(power),
                    (Function::Sqrt, Power(power)) => Power(power / 2.0),
                    (Function::Norm, Power(power)) => Power(2.0 * power),
                    (Function::Step, _) => Power(0.0),
                    (Function::Exp | Function::Sin | Function::Cos, Power(power)) if power > 0.0 => Lawless,
                    (Function::Exp | Function::Cos, Power(_)) => Power(0.0),
                    (_, Log(_)) => Power(0.0),
                    (_, growth) => growth,
                },
                Node::Choose(_, a, b) => match (growths[a], growths[b]) {
                    (Power(a), Power(b)) if a == b => Power(a),
                    _ => Lawless,
                },
                // What an earlier step has left grows as a root of z, which is never the greatest term of a map that escapes.
                Node::Previous | Node::Variable(_) => Power(0.5),
                _ => Power(1.0),
            });
        }
        if let Power(power) = growths[self.root] { Some(power) } else { None }
    }

    fn facts_of(&self, node: &Node) -> Facts {
        // A product of two such, and its sum with another, fit in `f32`.
        const MOST_BITS: f64 = 62.0;
        let leaf = Facts { has_parts: [true; 2], bits: MAX_COORDINATE.log2(), ..Facts::default() };
        let facts = match *node {
            Node::Z | Node::Previous if !self.is_unbounded => {
                Facts { uses_z: true, degrees: [1, 0], bits: MAX_LAWLESS_BAILOUT.log2(), ..leaf }
            }
            Node::Z | Node::Previous | Node::Variable(_) => {
                Facts { uses_z: true, degrees: [1, 0], bits: CAPPED_BITS, ..leaf }
            }
            Node::C => Facts { uses_c: true, ..leaf },
            Node::Parameter(_) => leaf,
            Node::Given(given) => Facts {
                uses_c: true,
                has_parts: [true, matches!(given, Given::Size | Given::Screen)],
                bits: if given == Given::Distance { CAPPED_BITS } else { 32.0 },
                ..leaf
            },
            Node::Constant(ref value) => Facts {
                has_parts: [&value.re, &value.im].map(|part| part.whole() != Some(0)),
                bits: value.re.rounded.hypot(value.im.rounded).max(1e-30).log2(),
                ..leaf
            },
            Node::Binary(operator, a, b) => self.facts[a].joined(operator, self.facts[b]),
            Node::Call(function, a) => self.facts[a].through(function),
            Node::Choose(test, a, b) => {
                let test = Facts { has_parts: [false; 2], ..self.facts[test] };
                test.joined(Operator::Add, self.facts[a]).joined(Operator::Add, self.facts[b])
            }
        };
        let needs_cap = facts.bits > MOST_BITS;
        let bits = if needs_cap { LARGEST.log2() + 0.5 } else { facts.bits };
        Facts { needs_cap, bits, degrees: facts.degrees.map(|degree| degree.min(SATURATED_DEGREE)), ..facts }
    }
}

impl Facts {
    fn joined(self, operator: Operator, other: Self) -> Self {
        let ([above, below], [other_above, other_below]) = (self.degrees, other.degrees);
        let ([re, im], [other_re, other_im]) = (self.has_parts, other.has_parts);
        let product_parts = [re && other_re || im && other_im, re && other_im || im && other_re];
        let (has_parts, degrees, bits) = match operator {
            Operator::Add | Operator::Subtract => (
                [re || other_re, im || other_im],
                [(above + other_below).max(other_above + below), below + other_below],
                (self.bits.exp2() + other.bits.exp2()).log2(),
            ),
            Operator::Multiply => (product_parts, [above + other_above, below + other_below], self.bits + other.bits),
            Operator::Divide => (product_parts, [above + other_below, below + other_above], f64::INFINITY),
        };
        let (uses_z, uses_c) = (self.uses_z || other.uses_z, self.uses_c || other.uses_c);
        Self { uses_z, uses_c, has_parts, degrees, bits, needs_cap: false }
    }

    fn through(self, function: Function) -> Self {
        let [re, im] = self.has_parts;
        let curved = Self { degrees: [2 * self.degrees[0].max(self.degrees[1]), 0], bits: LARGEST.log2(), ..self };
        match function {
            Function::Conj => self,
            Function::Norm => self.joined(Operator::Multiply, self).through(Function::Re),
            Function::Floor => Self { bits: self.bits.max(1.0), ..self },
            Function::Step => Self { has_parts: [true, false], bits: 0.0, ..self },
            Function::Fold | Function::Modulus | Function::Rounded | Function::Re | Function::Im => {
                Self { has_parts: [true, false], ..self }
            }
            Function::Sin => curved,
            Function::Cos => Self { has_parts: [true, re && im], ..curved },
            Function::Exp => Self { has_parts: [true, im], ..curved },
            Function::Log => Self { has_parts: [true; 2], bits: 6.0, ..curved },
            Function::Sqrt => Self { has_parts: [true; 2], bits: self.bits / 2.0, ..curved },
        }
    }
}
