//! What a program has beyond the trees of z: variables that last from step to step, and the way that its orbits end.

use super::evaluate::{Arguments, Range};
use super::graph::{Graph, Term};
use super::parse::{OF_STEP, Parser};
use super::scanner::Scanner;
use super::statements::{Declaration, Outline};
use super::surroundings::Surroundings;
use super::tree::{Function, Node, Tree};
use crate::Result;
use crate::base::error::bad_input;
use crate::number::{Complex, Real};

/// The names of the parts that run at each step. Statements before any heading do.
const LOOP: [&str; 2] = ["loop", ""];

#[derive(Clone)]
pub(super) struct Variable {
    /// Its first value, from c and the z that the program is given.
    pub first: Tree,
    /// Its next value after the step of each block.
    pub next: Vec<Tree>,
    /// Whether z depends on it, so that the derivative of z needs its derivative.
    pub moves_z: bool,
    /// Whether it is the same for all samples, so that a deep zoom keeps no offset of it.
    pub is_steady: bool,
    /// Whether its imaginary part is always 0, and so is not kept.
    pub is_real: bool,
}

#[derive(Clone)]
pub(super) enum Ending {
    /// Orbits end at the scene's bailout.
    Bailout,
    /// The bailout is this root of the value of a tree of parameters, unless the scene gives one.
    Circle(Tree, u8),
    /// An orbit ends with the step in which the real part of this is negative.
    Test(Tree),
}

#[derive(Clone)]
pub(super) struct ProgramParts {
    pub variables: Vec<Variable>,
    pub ending: Ending,
    /// The z that `init` is given in the parameter plane, in terms of c.
    pub given_start: Tree,
    /// Whether `init` changes it.
    pub sets_start: bool,
    declarations: Vec<Declaration>,
}

impl Variable {
    pub fn unknown<'a>(&self, graph: &'a Graph) -> Complex<Term<'a>> {
        let re = graph.real_unknown();
        Complex::new(re, if self.is_real { re.constant(0.0) } else { graph.real_unknown() })
    }

    /// The parts of its `value` that are kept.
    pub fn parts<T>(&self, value: Complex<T>) -> impl Iterator<Item = T> + use<T> {
        value.parts().into_iter().take(self.width())
    }

    pub fn width(&self) -> usize {
        if self.is_real { 1 } else { 2 }
    }

    fn trees(&self) -> impl Iterator<Item = &Tree> {
        self.next.iter().chain([&self.first])
    }
}

impl ProgramParts {
    /// Those of a formula that is no program.
    pub fn none() -> Self {
        let (variables, declarations) = Default::default();
        Self { variables, ending: Ending::Bailout, given_start: Tree::of(Node::C), sets_start: false, declarations }
    }

    /// Returns the trees of the next z and of the first, and the rest. The parameters are added to `names`, first those of
    /// the program and then those of the start that it is given, which `parse_start` parses.
    pub fn parse(
        text: &str,
        names: &mut Vec<String>,
        parse_start: impl FnOnce(&mut Vec<String>) -> Result<Tree>,
    ) -> Result<(Tree, Tree, Self)> {
        let mut text = Scanner::of_program(text)?;
        let outline = Outline::of(&mut text, &[])?;
        names.extend(outline.declarations.iter().map(|declared| declared.name.clone()));
        let mut parser = Parser::new(text, OF_STEP, Some(names));
        let z = |parser: &Parser<'_>| parser.value_of("z").expect("every program has it");

        parser.begin(&outline)?;
        let (start, counts) = (z(&parser), !outline.defines("n"));
        let mut kept = parser.begin_steps(|name| outline.sets(&LOOP, name) || counts && name == "n")?;
        parser.allow_previous()?;
        parser.text.part("loop");
        parser.statements()?;
        if counts {
            parser.count_step()?;
        }
        parser.end_step(&mut kept);
        parser.advance_previous()?;
        let (step, condition) = (z(&parser), parser.text.part("escape").map(|_| parser.expression()).transpose()?);
        if condition.is_some() {
            parser.end_statement()?;
        }
        parser.end("init, loop and escape")?;
        if !outline.sets(&LOOP, "z") && condition.is_none() {
            return Err(bad_input!("the loop never sets z, so there is nothing to iterate; try z = z^2 + c"));
        }

        let circle = condition.and_then(|condition| circle(&parser, condition, step));
        let test = condition.filter(|_| circle.is_none()).map(|condition| parser.test_of(condition)).transpose()?;
        let (movers, needed) =
            (parser.needed(&kept, &[step])?, parser.needed(&kept, &Vec::from_iter(test.into_iter().chain([step])))?);
        let moving = parser.find_moving(&kept);
        let tree = |root: usize| parser.extracted(root, &needed, test.is_some());
        let variable = |place: &usize| Variable {
            first: parser.extracted(kept[*place].first, &needed, true),
            next: vec![tree(kept[*place].next)],
            moves_z: movers.contains(place),
            is_steady: !moving[*place],
            is_real: true,
        };
        let (variables, step, start) = (needed.iter().map(variable).collect(), tree(step), tree(start));
        // No later step reads the test, so its comparisons and moduli may have kinks.
        parser.obstacles.retain(|&(place, _)| {
            matches!(parser.tree.nodes[place], Node::Call(Function::Floor | Function::Log | Function::Sqrt, _))
        });
        let ending = match (circle, test) {
            (Some((size, root)), _) => Ending::Circle(parser.extracted(size, &needed, false), root),
            (_, Some(test)) => Ending::Test(parser.extracted(test, &needed, true)),
            _ => Ending::Bailout,
        };

        let given_start = parse_start(names)?;
        let given = |node: &Node| (*node == Node::Z).then(|| given_start.clone());
        let obstacle = start.obstacle.or(given_start.obstacle);
        let start = Tree { obstacle, ..start.subtree(start.root, start.is_unbounded, given) };
        let (sets_start, declarations) = (outline.sets(&["init"], "z"), outline.declarations);
        Ok((
            step,
            start,
            Self { variables, ending, given_start, sets_start, declarations }.with_real_variables(names.len()),
        ))
    }

    /// Finds the variables that are real, by taking all to be so and dropping those that then get an imaginary part.
    pub fn with_real_variables(mut self, parameters: usize) -> Self {
        loop {
            let graph = Graph::new();
            let (at, mut is_settled) = (self.unknowns(&graph, parameters, true), true);
            for variable in self.variables.iter_mut().filter(|variable| variable.is_real) {
                let is_real = variable.trees().all(|tree| tree.evaluate(&at, Range::Full).im.is_zero());
                variable.is_real = is_real;
                is_settled &= is_real;
            }
            if is_settled {
                return self;
            }
        }
    }

    /// Unknowns for all the leaves of a formula with so many `parameters`.
    pub fn unknowns<'a>(&self, graph: &'a Graph, parameters: usize, with_surroundings: bool) -> Arguments<Term<'a>> {
        let (z, previous, c) = (graph.unknown(), graph.unknown(), graph.unknown());
        let at = Arguments::new(z, previous, c, (0..parameters).map(|_| graph.unknown()).collect());
        let variables = self.variables.iter().map(|variable| variable.unknown(graph)).collect();
        Arguments {
            variables,
            givens: if with_surroundings { Surroundings::unknowns(graph) } else { Vec::new() },
            ..at
        }
    }

    pub fn declaration(&self, name: &str) -> Option<&Declaration> {
        self.declarations.iter().find(|declared| declared.name == name)
    }

    /// The trees that are evaluated along an orbit.
    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        let test = if let Ending::Test(test) = &self.ending { Some(test) } else { None };
        let given_start = Some(&self.given_start).filter(|_| !self.variables.is_empty());
        self.variables.iter().flat_map(Variable::trees).chain(test).chain(given_start)
    }

    pub fn trees_that_move_z(&self) -> impl Iterator<Item = &Tree> {
        self.variables.iter().filter(|variable| variable.moves_z).flat_map(Variable::trees)
    }

    /// The same with `c` in place of c, and another `given_start`.
    pub fn with_c(&self, c: &Tree, given_start: Tree) -> Self {
        let mut parts = Self { given_start, ..self.clone() };
        let test = if let Ending::Test(test) = &mut parts.ending { Some(test) } else { None };
        let trees =
            parts.variables.iter_mut().flat_map(|variable| variable.next.iter_mut().chain([&mut variable.first]));
        trees.chain(test).for_each(|tree| *tree = tree.with_c(c));
        parts
    }
}

/// If `condition` says only that `z` is outside a fixed circle, the size that it is compared with and the root of that
/// which is the radius.
fn circle(parser: &Parser<'_>, condition: usize, z: usize) -> Option<(usize, u8)> {
    let [greater, size] = parser.greater_and_less(condition)?;
    let root = match parser.tree.nodes[greater] {
        Node::Call(Function::Modulus, of) if of == z => 1,
        Node::Call(Function::Norm, of) if of == z => 2,
        _ => return None,
    };
    let facts = parser.tree.facts[size];
    (!facts.uses_z && !facts.uses_c).then_some((size, root))
}
