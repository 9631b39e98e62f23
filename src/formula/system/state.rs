//! The values that make up a system's state, and the trees that take them on.

use crate::formula::evaluate::Arguments;
use crate::formula::graph::Term;
use crate::formula::source::Source;
use crate::formula::tree::{Function, Node, Operator, Tree};
use crate::formula::variables::Ending;
use crate::number::{Complex, Real};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// Where the seed of a sample enters a system.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Seeding {
    /// It is the offset of the first z, in a dynamical plane.
    FirstZ,
    /// It is the offset of c, which each step adds anew.
    Parameter,
    /// It is the offset of c, which is one more value of the state. That costs more, and is exact where what the steps
    /// add would cancel.
    HeldParameter,
}

/// What is kept of one value of the state.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    /// It is 1 if the value is real, and otherwise 2.
    pub width: usize,
    pub is_steady: bool,
    pub moves_z: bool,
}

/// The slots of z, of the previous z if the formula reads it, of each variable, and of c if that is held.
pub(super) struct StateLayout {
    pub slots: Vec<Slot>,
    /// The places of the variables among those.
    pub variables: Range<usize>,
}

impl StateLayout {
    pub fn of(source: &Source, seeding: Seeding) -> Self {
        let points = 1 + usize::from(source.has_memory());
        let mut slots = vec![Slot { width: 2, is_steady: false, moves_z: true }; points];
        let variables = source.program.variables.iter();
        slots.extend(variables.map(|own| Slot { width: own.width(), is_steady: own.is_steady, moves_z: own.moves_z }));
        let variables = points..slots.len();
        slots.extend((seeding == Seeding::HeldParameter).then_some(slots[0]));
        Self { slots, variables }
    }

    /// The parts of those `values` whose slots are `wanted`.
    pub fn parts<'a>(&self, values: &[Complex<Term<'a>>], wanted: impl Fn(&Slot) -> bool) -> Vec<Term<'a>> {
        let kept = self.slots.iter().zip(values).filter(|(slot, _)| wanted(slot));
        kept.flat_map(|(slot, value)| value.parts().into_iter().take(slot.width)).collect()
    }

    pub fn moving_parts<'a>(&self, values: &[Complex<Term<'a>>]) -> Vec<Term<'a>> {
        self.parts(values, |slot| !slot.is_steady)
    }

    /// The moving parts of `values`, followed by the steady ones.
    pub fn all_parts<'a>(&self, values: &[Complex<Term<'a>>]) -> Vec<Term<'a>> {
        [self.moving_parts(values), self.parts(values, |slot| slot.is_steady)].concat()
    }

    /// The values of the state in `at`, and last c, whether or not that has a slot.
    pub fn values<'a>(&self, at: &Arguments<Term<'a>>) -> Vec<Complex<Term<'a>>> {
        [&[at.z, at.previous][..self.variables.start], &at.variables, &[at.c]].concat()
    }

    /// The arguments `at` in numbers that also have a change, which `changed` makes of a value and its change. The moving
    /// parts change by `changes`, and all else by 0.
    pub fn changed<'a, T: Clone>(
        &self,
        at: &Arguments<Term<'a>>,
        changes: &[Term<'a>],
        changed: impl Fn(Term<'a>, Term<'a>) -> T,
    ) -> Arguments<T> {
        let (zero, mut changes) = (at.z.re.constant(0.0), changes.iter().copied());
        let values = Vec::from_iter(self.slots.iter().zip(self.values(at)).map(|(slot, value)| {
            let mut change = |part: usize| (part < slot.width && !slot.is_steady).then(|| changes.next()).flatten();
            Complex::new(changed(value.re, change(0).unwrap_or(zero)), changed(value.im, change(1).unwrap_or(zero)))
        }));
        let steady = |value: &Complex<Term<'a>>| value.map(|part| changed(part, zero));
        Arguments {
            variables: values[self.variables.clone()].to_vec(),
            previous: values[self.variables.start - 1].clone(),
            z: values[0].clone(),
            c: values.get(self.variables.end).cloned().unwrap_or_else(|| steady(&at.c)),
            parameters: at.parameters.iter().map(steady).collect(),
            givens: Vec::new(),
        }
    }
}

/// The trees of a step: one for the next value of each slot, and last one whose real part is negative if the step ends
/// the orbit. That reads the squared bailout as one more parameter. The step after the last block's is the start.
pub(super) fn step_trees(source: &Source, block: usize, seeding: Seeding) -> Vec<Tree> {
    let dynamical = seeding == Seeding::FirstZ;
    let (program, is_start) = (&source.program, block == source.blocks.len());
    let (z, previous) = match (is_start, dynamical) {
        (false, _) => (source.blocks[block].clone(), Node::Z),
        (true, true) => (Tree::of(Node::Z), Node::Previous),
        (true, false) => (source.start.clone(), Node::Previous),
    };
    let given = |node: &Node| (*node == Node::Z && !dynamical).then(|| program.given_start.clone());
    let variables = program.variables.iter().map(|own| match is_start {
        true => own.first.subtree(own.first.root, true, given),
        false => own.next[block].clone(),
    });
    let mut test = z.clone();
    test.root = match &program.ending {
        Ending::Test(own) if !is_start => test.graft(own, &[]),
        Ending::Test(_) => test.add(Node::Parameter(source.names.len())),
        _ => {
            let [squared_bailout, norm] =
                [Node::Parameter(source.names.len()), Node::Call(Function::Norm, z.root)].map(|node| test.add(node));
            test.add(Node::Binary(Operator::Subtract, squared_bailout, norm))
        }
    };
    let previous = source.has_memory().then(|| Tree::of(previous));
    let c = (seeding == Seeding::HeldParameter).then(|| Tree::of(Node::C));
    [z].into_iter().chain(previous).chain(variables).chain(c).chain([test]).collect()
}
