//! Parsing the conditions of programs. A condition is a number: 1 where it holds and 0 elsewhere. Any other number holds
//! where its real part is not 0. As in IEEE 754, no comparison with NaN holds but `!=`.

use super::parse::Parser;
use super::tree::{Function, Node, Operator};
use crate::Result;

impl Parser<'_> {
    pub(super) fn disjunction(&mut self) -> Result<usize> {
        let mut left = self.conjunction()?;
        while self.text.eat_word("or") {
            let right = self.conjunction()?;
            let (right, one) = (self.truth(right, true)?, self.whole_number(1)?);
            left = self.choice(left, one, right)?;
        }
        Ok(left)
    }

    fn conjunction(&mut self) -> Result<usize> {
        let mut left = self.negation()?;
        while self.text.eat_word("and") {
            let right = self.negation()?;
            let (right, zero) = (self.truth(right, true)?, self.whole_number(0)?);
            left = self.choice(left, right, zero)?;
        }
        Ok(left)
    }

    fn negation(&mut self) -> Result<usize> {
        self.text.skip_line_ends();
        if !self.text.eat_word("not") {
            return self.comparison();
        }
        let condition = self.nested(Self::negation)?;
        self.truth(condition, false)
    }

    /// It compares real parts.
    fn comparison(&mut self) -> Result<usize> {
        let left = self.sum()?;
        let Some(relation) = ["<=", ">=", "==", "!=", "<", ">"].into_iter().find(|relation| self.text.eat(relation))
        else {
            return Ok(left);
        };
        let right = self.sum()?;
        let mut sides = if matches!(relation, "<=" | ">") { [right, left] } else { [left, right] };
        let first = self.tree.nodes.len();
        // Equal values would seem to differ if the subtraction were fused with the products of only one side.
        if sides.iter().all(|&side| self.tree.facts[side].uses_z || self.tree.facts[side].uses_c) {
            for side in &mut sides {
                *side = self.add(Node::Call(Function::Rounded, *side))?;
            }
        }
        let [more, less] = sides;
        let mut difference = self.add(Node::Binary(Operator::Subtract, more, less))?;
        if matches!(relation, "==" | "!=") {
            difference = self.add(Node::Call(Function::Fold, difference)).and_then(|size| self.negated(size))?;
        }
        let node = match relation {
            "<" | ">" => Node::Choose(difference, self.whole_number(1)?, self.whole_number(0)?),
            _ => Node::Call(Function::Step, difference),
        };
        let holds = self.add(node)?;
        self.note_obstacle("a comparison", first);
        if relation == "!=" { self.truth(holds, false) } else { Ok(holds) }
    }

    /// The two sides of `condition`, if it says that the first is greater than the second, or at least as great.
    pub(super) fn greater_and_less(&self, condition: usize) -> Option<[usize; 2]> {
        let sides = |difference: usize| match self.tree.nodes[difference] {
            Node::Binary(Operator::Subtract, a, b) => Some([a, b]),
            _ => None,
        };
        match self.tree.nodes[condition] {
            Node::Call(Function::Step, difference) => sides(difference),
            _ => sides(self.plain_test(condition)?).map(|[less, greater]| [greater, less]),
        }
    }

    /// The number that is negative where `condition` holds, if that was made from one.
    fn plain_test(&self, condition: usize) -> Option<usize> {
        let is = |place: usize, whole: i32| matches!(&self.tree.nodes[place], Node::Constant(value) if (value.re.whole(), value.im.whole()) == (Some(whole), Some(0)));
        match self.tree.nodes[condition] {
            Node::Choose(test, one, zero) if is(one, 1) && is(zero, 0) => Some(test),
            _ => None,
        }
    }

    /// A number whose real part is negative where `condition` holds.
    pub(super) fn test_of(&mut self, condition: usize) -> Result<usize> {
        if let Some(test) = self.plain_test(condition) {
            return Ok(test);
        }
        let size = match self.tree.nodes[condition] {
            Node::Call(Function::Step, _) => condition,
            _ => self.add(Node::Call(Function::Fold, condition))?,
        };
        self.negated(size)
    }

    /// `then` where `condition` holds, and `otherwise` elsewhere.
    pub(super) fn choice(&mut self, condition: usize, then: usize, otherwise: usize) -> Result<usize> {
        if then == otherwise {
            return Ok(then);
        }
        let (first, test) = (self.tree.nodes.len(), self.test_of(condition)?);
        self.add(Node::Choose(test, then, otherwise)).inspect(|_| self.note_obstacle("if", first))
    }

    /// The condition that holds where the truth of `condition` is the `wanted` one.
    fn truth(&mut self, condition: usize, wanted: bool) -> Result<usize> {
        let (then, otherwise) = (self.whole_number(wanted.into())?, self.whole_number((!wanted).into())?);
        self.choice(condition, then, otherwise)
    }
}
