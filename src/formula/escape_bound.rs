//! Proving that an orbit which has left a circle stays outside it, from bounds on the modulus of each node of a tree.

use super::tree::{Function, Node, Operator, Tree};
use super::typed::Formula;
use crate::number::C64;

/// No value within the circle may be above 2 to this, so that steps need no caps in `f64`.
const MOST_BITS: f64 = 400.0;

/// For every z whose modulus is t ≥ 1 radii, the node's modulus is between `least` and `most` times t to the `degree`.
#[derive(Clone, Copy)]
struct Bound {
    degree: i32,
    least: f64,
    most: f64,
    /// If this node's modulus is that of one part of another node, this has that node's place and the part.
    part_of: Option<(usize, Function)>,
}

impl Bound {
    fn steady(least: f64, most: f64) -> Self {
        Self { degree: 0, least, most, part_of: None }
    }

    fn plus(self, other: Self) -> Self {
        let least_of = |own: Self, other: Self| if own.degree >= other.degree { own.least - other.most } else { 0.0 };
        let least = least_of(self, other).max(least_of(other, self)).max(0.0);
        Self { degree: self.degree.max(other.degree), least, most: self.most + other.most, part_of: None }
    }

    fn times(self, other: Self) -> Self {
        let is_unit = |bound: Self| (bound.degree, bound.least, bound.most) == (0, 1.0, 1.0);
        let part_of = self.part_of.filter(|_| is_unit(other)).or(other.part_of.filter(|_| is_unit(self)));
        let degree = self.degree.saturating_add(other.degree);
        Self { degree, least: self.least * other.least, most: self.most * other.most, part_of }
    }
}

impl Tree {
    /// A bound on the tree's value, if it is made of sums, products and folds alone.
    fn bound(&self, radius: f64, largest_c: f64, parameters: &[C64]) -> Option<Bound> {
        let mut bounds: Vec<Bound> = Vec::new();
        for node in &self.nodes {
            let exactly = |value: C64| Bound::steady(value.modulus(), value.modulus());
            let part = |of: usize, part| Bound { least: 0.0, part_of: Some((of, part)), ..bounds[of] };
            let bound = match *node {
                Node::Z => Bound { degree: 1, ..Bound::steady(radius, radius) },
                Node::C => Bound::steady(0.0, largest_c),
                Node::Parameter(place) => exactly(parameters[place]),
                Node::Constant(ref value) => exactly(C64::new(value.re.rounded, value.im.rounded)),
                Node::Binary(Operator::Add | Operator::Subtract, a, b) => {
                    match (bounds[a].part_of, bounds[b].part_of) {
                        // The two parts of one number, put together at a right angle again.
                        (Some((whole, one)), Some((other_whole, other)))
                            if whole == other_whole && one != other && self.are_perpendicular(a, b) =>
                        {
                            bounds[whole]
                        }
                        _ => bounds[a].plus(bounds[b]),
                    }
                }
                Node::Binary(Operator::Multiply, a, b) => bounds[a].times(bounds[b]),
                Node::Call(Function::Conj | Function::Modulus, a) => bounds[a],
                Node::Call(Function::Fold, a) if !self.facts[a].has_parts[1] => bounds[a],
                Node::Call(Function::Fold | Function::Re, a) => part(a, Function::Re),
                Node::Call(Function::Im, a) => part(a, Function::Im),
                _ => return None,
            };
            bounds.push(Some(bound).filter(|bound| bound.most.log2() < MOST_BITS)?);
        }
        Some(bounds[self.root])
    }

    fn are_perpendicular(&self, a: usize, b: usize) -> bool {
        matches!(
            [a, b].map(|place| self.facts[place].has_parts),
            [[true, false], [false, true]] | [[false, true], [true, false]]
        )
    }
}

impl Formula {
    /// Whether every step from beyond `radius` is sure to end beyond it, for any c up to `largest_c` in modulus.
    pub(crate) fn never_returns(&self, radius: f64, largest_c: f64) -> bool {
        let parameters: Vec<C64> = self.values.iter().map(|value| value.1).collect();
        self.is_plain()
            && self.source.blocks.iter().all(|block| {
                let bound = block.bound(radius, largest_c, &parameters);
                bound.is_some_and(|bound| bound.degree >= 1 && bound.least > 1.01 * radius)
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::Iterate;

    #[test]
    fn only_maps_that_keep_orbits_out_are_said_to() {
        for (text, radius, is_proven) in [
            ("z^2 + c", 4.0, true),
            ("z^2 + c", 2.0, false),
            ("z^3 - 3z + c", 4.0, true),
            ("z^3 - 100z + c", 4.0, false),
            ("(abs(re(z)) + i*abs(im(z)))^2 + c", 4.0, true),
            ("abs(re(z^3)) - i*im(z^3) + c; conj(z)^2 + c", 4.0, true),
            ("(re(z) + im(z))^2 + c", 256.0, false),
            ("(re(z) + i*re(z))^2 + c", 256.0, false),
            ("z^2 + c; z/1000", 256.0, false),
            ("z^2 + c + prev", 256.0, false),
        ] {
            let formula: Formula = text.parse().unwrap();
            assert_eq!(formula.never_returns(radius, 2.0), is_proven, "{text}");
            for turn in (0..500).map(f64::from).filter(|_| is_proven) {
                let [way, c_way] = [turn, 2.7 * turn].map(|angle| C64::new(angle.cos(), angle.sin()));
                let at = Iterate { n: turn as u32, ..Iterate::at(way.scale(radius * 1.001), [C64::ZERO; 2]) };
                assert!(formula.next(at, c_way.scale(2.0), None).z.modulus() > radius, "{text}");
            }
        }
    }
}
