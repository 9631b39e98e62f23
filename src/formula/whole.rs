//! The step by which a sample leaves a reference that may be near a pole.
//!
//! Near a pole neither of the usual ways will do. The sample's own z is too coarse to give its small divisor, and the
//! reference's next point may be so much larger than the sample's that adding the offset leaves only rounding. So each
//! node is worked out both ways, and the way that cancels less is passed on.

use super::evaluate::{Arguments, Range, value_of};
use super::graph::Term;
use super::offset::Jet;
use super::scalar::Scalar;
use super::tree::{Function, Node, Operator, Tree};
use crate::number::{Complex, Real};

/// The two ways must agree to this share of the terms, which they do unless the reference is on a pole.
const AGREEMENT: f64 = 1.0 / 16384.0;

fn size<'a>(z: Complex<Term<'a>>) -> Term<'a> {
    z.re.abs() + z.im.abs()
}

impl Tree {
    /// The sample's own value, from the `jets` of all nodes. Where `is_sum` holds for the place of a node, its value is
    /// simply the reference plus the offset.
    pub(super) fn whole_value<'a>(
        &self,
        jets: &[Complex<Jet<'a>>],
        at: &Arguments<Term<'a>>,
        is_sum: impl Fn(usize) -> bool,
    ) -> Complex<Term<'a>> {
        let mut values: Vec<Complex<Term<'a>>> = Vec::with_capacity(self.nodes.len());
        for (node, jet) in self.nodes.iter().zip(jets) {
            let (reference, offset) = (jet.clone().map(|part| part.reference), jet.clone().map(|part| part.offset()));
            let by_offset = reference + offset;
            if is_sum(values.len()) {
                values.push(by_offset);
                continue;
            }
            let direct = value_of(node, &values, at, Range::Unlimited);
            // The size of the terms whose rounding the direct value has.
            let terms = match *node {
                Node::Binary(Operator::Add | Operator::Subtract, a, b) => size(values[a]) + size(values[b]),
                Node::Call(Function::Sin | Function::Cos, a) => size(values[a]),
                _ => {
                    values.push(direct);
                    continue;
                }
            };
            let cancels_less = size(reference) + size(offset) - terms;
            let agrees = size(by_offset - direct) - terms * terms.constant(AGREEMENT);
            let better =
                |by_offset: Term<'a>, direct: Term<'a>| cancels_less.choose(agrees.choose(by_offset, direct), direct);
            values.push(Complex::new(better(by_offset.re, direct.re), better(by_offset.im, direct.im)));
        }
        values[self.root]
    }
}
