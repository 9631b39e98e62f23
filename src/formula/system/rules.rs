//! All the programs of a system, with and without derivatives.

use super::moves::{self, unknowns};
use super::state::{Seeding, StateLayout};
use super::step::SystemRule;
use crate::formula::graph::Graph;
use crate::formula::perturbation::along;
use crate::formula::program::Program;
use crate::formula::tree::{Function, Node, Tree};
use crate::formula::typed::Formula;
use std::sync::OnceLock;

/// One of the programs that engines run on a sample. Each takes its offsets, then the same for each column of the
/// derivative, and then some numbers of the reference.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SystemProgram {
    /// It is negative unless a BLA step holds.
    BlaTest,
    /// It is negative if a rebase would make the offset smaller.
    RebaseTest,
    /// These two yield the new coordinates, and then those of each column.
    Bla,
    Rebase,
    /// It is the step of a block. It yields the same, then a number that is negative if the orbit has ended, and then z.
    Step(usize),
    /// It takes the same step, and yields a state of the direct [`Steps`](crate::formula::Steps).
    Leave(usize),
}

impl SystemProgram {
    /// Its place among the [programs](SystemRules::programs).
    #[inline]
    pub fn place(self) -> usize {
        match self {
            Self::BlaTest => 0,
            Self::RebaseTest => 1,
            Self::Bla => 2,
            Self::Rebase => 3,
            Self::Step(block) => 4 + 2 * block,
            Self::Leave(block) => 5 + 2 * block,
        }
    }
}

#[derive(Debug)]
pub(crate) struct SystemRules {
    /// The rules are derived from these two.
    pub formula: Formula,
    pub seeding: Seeding,
    /// The number of the moving parts.
    pub parts: usize,
    /// There is a rule for each block, and last one for the start, which takes a sample's seed to its first state.
    pub blocks: Vec<SystemRule>,
    programs: [OnceLock<Vec<Program>>; 3],
}

impl SystemRules {
    /// Derives the rules of a formula, which must have no obstacle.
    pub fn new(formula: &Formula, seeding: Seeding) -> Self {
        let blocks =
            Vec::from_iter((0..=formula.blocks()).map(|block| SystemRule::new(&formula.source, block, seeding)));
        Self { formula: formula.clone(), seeding, parts: blocks[0].parts(), blocks, programs: Default::default() }
    }

    /// Whether the formula can be given [`Seeding::HeldParameter`]. The rule for the offset of a logarithm or a root does
    /// not keep its linear part apart.
    pub fn may_hold_parameter(&self) -> bool {
        let has_cut = |tree: &Tree| {
            let mut nodes = tree.nodes.iter().zip(&tree.facts);
            nodes.any(|(node, facts)| facts.uses_c && matches!(node, Node::Call(Function::Log | Function::Sqrt, _)))
        };
        !self.formula.source.all_trees().any(has_cut)
    }

    /// The first of the two offsets that hold a sample's seed before its start. The others are 0.
    pub fn seed_place(&self) -> usize {
        if self.seeding == Seeding::Parameter { self.parts } else { 0 }
    }

    /// Every [`SystemProgram`], for so many `columns` of the derivative.
    pub fn programs(&self, columns: usize) -> &[Program] {
        self.programs[columns].get_or_init(|| {
            let ([bla_test, bla], [rebase_test, rebase]) = (moves::bla(self.parts), moves::rebase(self.parts));
            let coordinates = [(self.parts, Vec::from_iter(0..self.parts))];
            let mut programs = vec![with_columns(&bla_test, columns, &[]), with_columns(&rebase_test, columns, &[])];
            programs.extend([bla, rebase].map(|program| with_columns(&program, columns, &coordinates)));
            for rule in &self.blocks {
                programs.push(with_columns(&rule.step, columns, &coordinates));
                programs.push(with_columns(&rule.leave, columns, &self.derivatives_of_state()));
            }
            programs
        })
    }

    /// The derivatives in a state of the direct steps, as [`with_columns`] takes them.
    fn derivatives_of_state(&self) -> [(usize, Vec<usize>); 2] {
        let layout = StateLayout::of(&self.formula.source, self.seeding);
        let points = 2 * layout.variables.start;
        let (mut end, mut variables) = (points + usize::from(self.formula.has_escape_test()), Vec::new());
        for slot in &layout.slots[layout.variables] {
            variables.extend((end..end + slot.width).filter(|_| slot.moves_z));
            end += slot.width;
        }
        [(points, Vec::from_iter(0..points)), (end, variables)]
    }
}

/// Makes `program` carry so many `columns` of a derivative. Each of the `groups` is a number of its outputs, and the places
/// of those whose derivatives come after so many, column by column.
fn with_columns(program: &Program, columns: usize, groups: &[(usize, Vec<usize>)]) -> Program {
    let (graph, width) = (Graph::new(), program.changing);
    let (values, derivatives) = (unknowns(&graph, program.inputs), unknowns(&graph, width * columns));
    let mut outputs = program.run(values.iter().copied());
    let changes = Vec::from_iter(derivatives.chunks(width).map(|column| along(program, &values, column)));
    for (after, places) in groups.iter().rev() {
        let added = changes.iter().flat_map(|column| places.iter().map(|&place| column[place].derivative));
        outputs.splice(*after..*after, added);
    }
    graph.program(&[&values[..width], &derivatives].concat(), &values[width..], &outputs)
}
