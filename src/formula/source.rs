//! A formula's trees, and the programs that iterate them directly.

use super::dual::Dual;
use super::evaluate::{Arguments, Range};
use super::graph::{Graph, Term};
use super::parse;
use super::program::Program;
use super::scalar::Scalar;
use super::scanner::{is_program, tidied};
use super::surroundings::Surroundings;
use super::tree::{Node, Tree};
use super::variables::{Ending, ProgramParts, Variable};
use crate::Result;
use crate::base::error::{bad_input, quoted};
use crate::base::limits::MAX_BLOCKS;
use crate::number::{Complex, Real};
use serde::{Deserialize, Serialize};
use std::sync::OnceLock;

/// An orbit with an escape test of its own also ends once the sizes of the parts of z no longer sum to less than this.
pub(crate) const OVERFLOW: f64 = 1e300;

/// All of a formula but the values of its parameters.
pub(super) struct Source {
    /// The formula as it was typed, for files and the window.
    pub text: String,
    pub start_text: String,
    pub blocks: Vec<Tree>,
    /// The start of an orbit, in terms of c alone.
    pub start: Tree,
    /// The parameters' names, by their places.
    pub names: Vec<String>,
    pub program: ProgramParts,
    pub spelling: Spelling,
    /// The direct steps, for each number of columns of the derivative.
    pub direct: [OnceLock<Steps>; 3],
    /// The same with the full range of `f64`.
    pub full: [OnceLock<Steps>; 3],
    /// The steps without caps or derivatives.
    pub unguarded: OnceLock<Steps>,
    /// The steps on the sphere, by whether they are capped and then by columns.
    pub on_sphere: [[OnceLock<SphereSteps>; 3]; 2],
}

/// The text from which a [`Source`] can be made again.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Spelling {
    /// The formula and its start, before any plane was applied.
    pub texts: [String; 2],
    /// The name of each plane that has been applied, and whether that was to a Julia set.
    pub planes: Vec<(String, bool)>,
    /// The text of the colouring whose variables it has taken in after that, and whether that was for a Julia set.
    pub coloring: Option<(String, bool)>,
}

/// A program for each block, and one more for the start.
///
/// Each takes a **state** to the next: z and, if the formula has it, the previous z, and then the same for each column
/// of the derivative. A program's **extra** parts follow: a number that is negative once its own test has ended the orbit,
/// its variables, and their derivatives. The steady inputs are c, each column's derivative of c, the parameters, and the
/// [`Surroundings`](super::Surroundings) if it reads any.
#[derive(Debug)]
pub(crate) struct Steps {
    pub blocks: Vec<Program>,
    pub start: Program,
    /// Where there are variables, this gives them their first values and leaves z as it is.
    pub julia_start: Option<Program>,
}

impl Steps {
    /// The program that comes before the first step, in a `dynamical` plane or in the parameter plane.
    pub fn start_in(&self, dynamical: bool) -> Option<&Program> {
        if dynamical { self.julia_start.as_ref() } else { Some(&self.start) }
    }
}

/// What one of the [`Steps`] does.
#[derive(Clone, Copy)]
enum StepKind {
    Block(usize),
    Start,
    JuliaStart,
}

/// For each block, the two programs of its step [on the sphere](super::sphere).
///
/// Their inputs are those of [`Steps`], followed by the excesses of z and of the previous z.
#[derive(Debug)]
pub(crate) struct SphereSteps {
    /// These yield the next state, and then a number that is below 1 if that can be trusted.
    pub plain: Vec<Program>,
    /// These yield the next state, and then its excesses. They must be set up again for each step.
    pub wide: Vec<Program>,
}

/// The inputs and outputs of one of the [`Steps`].
pub(super) struct StepTerms<'a> {
    pub state: Vec<Term<'a>>,
    pub steady: Vec<Term<'a>>,
    pub next: Vec<Term<'a>>,
}

pub(super) fn flattened<T>(values: impl IntoIterator<Item = Complex<T>>) -> Vec<T> {
    values.into_iter().flat_map(Complex::parts).collect()
}

impl Source {
    pub fn parse(text: &str, start_text: &str) -> Result<Self> {
        let mut names = Vec::new();
        let parse_start = |names: &mut Vec<String>| parse::single(start_text, parse::OF_START, Some(names));
        let (blocks, start, program) = if is_program(text) {
            let (step, start, program) = ProgramParts::parse(text, &mut names, parse_start)?;
            (vec![step], start, program)
        } else {
            let blocks = parse::blocks(text, MAX_BLOCKS, parse::OF_STEP, Some(&mut names))?;
            if !blocks.iter().any(|block| block.nodes.contains(&Node::Z)) {
                return Err(bad_input!("{} has no z, so there is nothing to iterate; try z^2 + c", quoted(text)));
            }
            (blocks, parse_start(&mut names)?, ProgramParts::none())
        };
        Ok(Self::new([text, start_text].map(tidied), blocks, start, names, program))
    }

    pub fn new(
        [text, start_text]: [String; 2],
        blocks: Vec<Tree>,
        start: Tree,
        names: Vec<String>,
        program: ProgramParts,
    ) -> Self {
        Self {
            spelling: Spelling { texts: [text.clone(), start_text.clone()], planes: Vec::new(), coloring: None },
            text,
            start_text,
            blocks,
            start,
            names,
            program,
            direct: Default::default(),
            full: Default::default(),
            unguarded: OnceLock::new(),
            on_sphere: Default::default(),
        }
    }

    /// The trees of z: those of the blocks, and last that of the start.
    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        self.blocks.iter().chain([&self.start])
    }

    pub fn all_trees(&self) -> impl Iterator<Item = &Tree> {
        self.trees().chain(self.program.trees())
    }

    /// The trees of the next z, and of the next value of each variable that z depends on.
    pub fn steps_that_move_z(&self) -> impl Iterator<Item = &Tree> {
        let variables = self.program.variables.iter().filter(|variable| variable.moves_z);
        self.blocks.iter().chain(variables.flat_map(|variable| &variable.next))
    }

    /// The real numbers of its state that differ from sample to sample.
    pub fn moving_parts(&self) -> usize {
        let variables = self.program.variables.iter().filter(|variable| !variable.is_steady);
        2 * (1 + usize::from(self.has_memory())) + variables.map(Variable::width).sum::<usize>()
    }

    pub fn has_memory(&self) -> bool {
        self.all_trees().any(|tree| tree.nodes.contains(&Node::Previous))
    }

    pub fn reads_surroundings(&self) -> bool {
        self.all_trees().flat_map(|tree| &tree.nodes).any(|node| matches!(node, Node::Given(_)))
    }

    /// What it has that a plain map of z, the previous z and c lacks, if anything.
    pub fn program_feature(&self) -> Option<&'static str> {
        match &self.program.ending {
            _ if !self.program.variables.is_empty() => Some("variables that last from step to step"),
            Ending::Test(_) => Some("an escape test other than a circle"),
            _ => self.reads_surroundings().then_some("limit, size or screen"),
        }
    }

    pub fn compile(&self, columns: usize, range: Range) -> Steps {
        let program = |kind: StepKind| self.program(kind, columns, range);
        Steps {
            blocks: (0..self.blocks.len()).map(StepKind::Block).map(program).collect(),
            start: program(StepKind::Start),
            julia_start: (!self.program.variables.is_empty()).then(|| program(StepKind::JuliaStart)),
        }
    }

    pub fn unknowns<'a>(&self, graph: &'a Graph) -> Arguments<Term<'a>> {
        self.program.unknowns(graph, self.names.len(), self.reads_surroundings())
    }

    /// The next z, followed by the next values of the variables.
    fn next_values<T: Scalar>(&self, kind: StepKind, at: &Arguments<T>, range: Range) -> Vec<Complex<T>> {
        let (variables, given_start) = (self.program.variables.iter(), &self.program.given_start);
        let z = |tree: &Tree| if tree.is_unbounded { tree.value_to_keep(at, range) } else { tree.evaluate(at, range) };
        let (z, given) = match kind {
            StepKind::Block(block) => {
                let z = z(&self.blocks[block]);
                return [z].into_iter().chain(variables.map(|own| own.next[block].value_to_keep(at, range))).collect();
            }
            StepKind::Start if variables.len() == 0 => return vec![z(&self.start)],
            StepKind::Start => (z(&self.start), given_start.value_to_keep(at, range)),
            StepKind::JuliaStart => (at.z.clone(), at.z.clone()),
        };
        let at = Arguments { z: given, ..at.clone() };
        [z].into_iter().chain(variables.map(|own| own.first.value_to_keep(&at, range))).collect()
    }

    fn program(&self, kind: StepKind, columns: usize, range: Range) -> Program {
        let graph = Graph::new();
        let at = self.unknowns(&graph);
        let changed = |changing: &Arguments<_>| self.next_values(kind, changing, range);
        let StepTerms { mut state, steady, mut next } =
            self.step_terms(&graph, &at, self.next_values(kind, &at, range), columns, changed);
        let kept = 2 * (1 + usize::from(self.has_memory()));
        if matches!(kind, StepKind::JuliaStart) {
            next[..kept * (1 + columns)].copy_from_slice(&state[..kept * (1 + columns)]);
        }
        if let Ending::Test(test) = &self.program.ending {
            let ended =
                if matches!(kind, StepKind::Block(_)) { test.evaluate(&at, range).re } else { at.z.re.constant(0.0) };
            state.insert(kept * (1 + columns), graph.real_unknown());
            next.insert(kept * (1 + columns), ended);
        }
        graph.program(&state, &steady, &next)
    }

    /// The outputs of the step from `at` to these `values` of z and of the variables. `changed` takes the same step in
    /// numbers that carry a derivative.
    pub fn step_terms<'a>(
        &self,
        graph: &'a Graph,
        at: &Arguments<Term<'a>>,
        values: Vec<Complex<Term<'a>>>,
        columns: usize,
        changed: impl Fn(&Arguments<Dual<Term<'a>>>) -> Vec<Complex<Dual<Term<'a>>>>,
    ) -> StepTerms<'a> {
        let (kept, variables) = (1 + usize::from(self.has_memory()), &self.program.variables);
        let (mut state, mut steady, mut next) =
            ([at.z, at.previous][..kept].to_vec(), vec![at.c], [values[0], at.z][..kept].to_vec());
        let (mut extra_state, mut extra_next) = (Vec::new(), Vec::new());
        for ((variable, &old), &new) in variables.iter().zip(&at.variables).zip(&values[1..]) {
            extra_state.extend(variable.parts(old));
            extra_next.extend(variable.parts(new));
        }
        for _ in 0..columns {
            let changes = [(); 3].map(|()| graph.unknown());
            let mut changing = at.changing_by(changes);
            for (variable, dual) in variables.iter().zip(&mut changing.variables).filter(|(own, _)| own.moves_z) {
                let change = variable.unknown(graph);
                *dual = Dual::complex(dual.map(|part| part.value), change);
                extra_state.extend(variable.parts(change));
            }
            let derivatives =
                Vec::from_iter(changed(&changing).into_iter().map(|dual| dual.map(|part| part.derivative)));
            state.extend(&changes[..kept]);
            next.extend(&[derivatives[0], changes[0]][..kept]);
            for (variable, &derivative) in variables.iter().zip(&derivatives[1..]).filter(|(own, _)| own.moves_z) {
                extra_next.extend(variable.parts(derivative));
            }
            steady.push(changes[2]);
        }
        steady.extend(&at.parameters);
        StepTerms {
            state: [flattened(state), extra_state].concat(),
            steady: [flattened(steady), Surroundings::terms(&at.givens)].concat(),
            next: [flattened(next), extra_next].concat(),
        }
    }
}
