//! A typed map, with the values of its parameters.

use super::evaluate::{Arguments, Range};
use super::graph::{Graph, Term};
use super::iterate::Iterate;
use super::program::Runner;
use super::source::{Source, Steps};
use super::statements::{Declaration, parameter_value};
use super::tree::{Function, Node, Tree};
use crate::base::error::{bad_input, quoted};
use crate::base::limits::{MAX_DEEP_DEGREE, MAX_DEEP_PARTS, MAX_LAWLESS_BAILOUT, MAX_POWER, MIN_BAILOUT};
use crate::number::{C64, Complex, Fixed};
use crate::{Error, Point, Result};
use std::fmt;
use std::sync::{Arc, OnceLock};

/// A map typed as text, such as `z^3 + c*z + c`, and where its orbits start in the parameter plane.
///
/// It has `+ - * / ^`, the usual functions, `prev` for the previous z, `if(a < b, this, that)` and named
/// parameters. `A; B` is a hybrid, whose blocks take turns. It may also be a program of statements, with variables and
/// an escape test of its own, such as `init: w = 0; loop: t = z; z = z^2 + c - w/2; w = t`.
#[derive(Clone)]
pub struct Formula {
    pub(super) source: Arc<Source>,
    /// The exact value of each of the source's parameters, if it has been given, and that value rounded.
    pub(super) values: Arc<[(Option<Point>, C64)]>,
    /// The named map that it is, and its power.
    pub(crate) family: Option<(&'static str, u32)>,
    /// What [`Self::converges`] and [`Self::needs_sphere`] have found.
    pub(super) converges: Arc<OnceLock<bool>>,
    pub(super) needs_sphere: Arc<OnceLock<bool>>,
}

impl Formula {
    /// Makes orbits start at `text`, a number or a formula in `c`, and not at 0.
    pub fn starting_at(self, text: &str) -> Result<Self> {
        // A plain number may be written in any of the usual ways.
        let spelled = |point: Point| if point.im.is_zero() { point.re.to_string() } else { point.to_string() };
        let text = text.parse::<Point>().map_or_else(|_| text.to_owned(), spelled);
        Ok(Self { family: self.family, ..Self::of(Source::parse(self.text(), &text)?).with_values_of(&self) })
    }

    /// Gives the parameter `name` a value. Each parameter needs one before a scene is drawn.
    pub fn with_parameter(self, name: &str, value: Point) -> Result<Self> {
        let Some(place) = self.source.names.iter().position(|other| other.eq_ignore_ascii_case(name.trim())) else {
            let known = if self.values.is_empty() { "none".into() } else { self.source.names.join(", ") };
            return Err(bad_input!("the formula has no parameter {}; it has {known}", quoted(name.trim())));
        };
        let (rounded, mut values) = (parameter_value(&value)?, self.values.to_vec());
        values[place] = (Some(value), rounded);
        Ok(self.with_values(values.into()))
    }

    pub(super) fn of(source: Source) -> Self {
        let first_value = |name: &String| source.program.declaration(name).map(|declared| declared.value.clone());
        let with_rounded = |value: Option<Point>| (value.clone(), value.unwrap_or_default().to_f64());
        let values = source.names.iter().map(first_value).map(with_rounded).collect();
        Self { values, source: source.into(), family: None, converges: Arc::default(), needs_sphere: Arc::default() }
    }

    pub(super) fn with_values(&self, values: Arc<[(Option<Point>, C64)]>) -> Self {
        Self { values, converges: Arc::default(), needs_sphere: Arc::default(), ..self.clone() }
    }

    pub(crate) fn of_family(self, name: &'static str, power: u32) -> Self {
        Self { family: Some((name, power)), ..self }
    }

    /// Takes over the values that `other` has for parameters of the same names, but for those that it declares anew.
    pub(crate) fn with_values_of(self, other: &Self) -> Self {
        let value = |(name, own): (&String, &(Option<Point>, C64))| {
            let is_as_declared = self.declaration(name).is_none_or(|own| Some(own) == other.declaration(name));
            let place = other.source.names.iter().position(|other| other == name).filter(|_| is_as_declared);
            place.map(|place| &other.values[place]).filter(|value| value.0.is_some()).unwrap_or(own).clone()
        };
        self.with_values(self.source.names.iter().zip(&*self.values).map(value).collect())
    }

    pub(crate) fn declaration(&self, name: &str) -> Option<&Declaration> {
        self.source.program.declaration(name)
    }

    pub(crate) fn text(&self) -> &str {
        &self.source.text
    }

    pub(crate) fn start_text(&self) -> &str {
        &self.source.start_text
    }

    pub(crate) fn parameters(&self) -> impl Iterator<Item = (&str, Option<&Point>)> {
        self.source.names.iter().zip(&*self.values).map(|(name, (value, _))| (name.as_str(), value.as_ref()))
    }

    /// The parts of the parameters, as programs take them.
    pub(crate) fn rounded_parameters(&self) -> impl Iterator<Item = f64> {
        self.values.iter().flat_map(|(_, value)| value.parts())
    }

    pub(crate) fn exact_parameters(&self, bits: usize) -> Vec<Fixed> {
        self.values.iter().flat_map(|(value, _)| value.clone().unwrap_or_default().to_fixed(bits).parts()).collect()
    }

    pub(crate) fn validate(&self) -> Result<()> {
        if let Some((name, _)) = self.parameters().find(|(_, value)| value.is_none()) {
            let name = quoted(name);
            let example = name.trim_matches('\'');
            return Err(bad_input!(
                "the formula uses {name}, which has no value; give it one, as in --param {example}=0.5"
            ));
        }
        match self.bailout().filter(|radius| !(MIN_BAILOUT..=MAX_LAWLESS_BAILOUT).contains(radius)) {
            Some(radius) => Err(bad_input!(
                "the formula escapes at a radius of {radius:e}; keep that from {MIN_BAILOUT} to {MAX_LAWLESS_BAILOUT:e}"
            )),
            None => Ok(()),
        }
    }

    pub(crate) fn blocks(&self) -> usize {
        self.source.blocks.len()
    }

    /// Whether a step reads the previous z.
    pub(crate) fn has_memory(&self) -> bool {
        self.source.has_memory()
    }

    /// Whether any step reads c.
    pub(crate) fn uses_c(&self) -> bool {
        self.source.blocks.iter().chain(self.source.program.trees_that_move_z()).any(Tree::uses_c)
    }

    /// A bound on the power to which a step can raise a small distance.
    pub(crate) fn sharpness(&self) -> u32 {
        self.source.steps_that_move_z().flat_map(|tree| tree.whole().degrees).fold(2, u32::max)
    }

    /// What keeps it from a deep zoom, if anything. In the parameter plane, `view` is the centre and the radius.
    pub(crate) fn obstacle(&self, view: Option<(C64, f64)>) -> Option<String> {
        if self.reads_surroundings() {
            return Some("a formula with limit, size or screen".into());
        }
        if self.source.moving_parts() > MAX_DEEP_PARTS {
            return Some(format!("a formula with more than {} variables that depend on the point", MAX_DEEP_PARTS / 2));
        }
        let trees = || {
            let of_z = self.source.trees().take(self.blocks() + usize::from(view.is_some()));
            of_z.chain(self.source.program.trees())
        };
        if let Some(operation) = trees().find_map(|tree| tree.obstacle) {
            return Some(format!("a formula with {operation}"));
        }
        // Big numbers never overflow, so a high power of any variable would fill the memory.
        let degrees = self.source.program.trees().flat_map(|tree| tree.whole().degrees);
        if degrees.fold(self.sharpness(), u32::max) > MAX_DEEP_DEGREE {
            return Some(format!("a formula of degree above {MAX_DEEP_DEGREE}"));
        }
        let (centre, radius) = view?;
        let at = self.arguments(&Iterate::default(), centre);
        trees().any(|tree| tree.has_cut_within(&at, radius)).then(|| "a sqrt or log of c whose cut is so near".into())
    }

    /// Whether its derivative is one complex number.
    pub(crate) fn is_analytic(&self) -> bool {
        self.source.trees().chain(self.source.program.trees_that_move_z()).all(Tree::is_analytic)
    }

    /// Whether it needs no function but the four operations, on numbers and their parts.
    pub(crate) fn is_rational(&self) -> bool {
        use Function::*;
        !self
            .source
            .all_trees()
            .flat_map(|tree| &tree.nodes)
            .any(|node| matches!(node, Node::Call(Exp | Log | Sqrt | Sin | Cos | Modulus, _)))
    }

    /// Whether it takes the size of a part of anything that depends on z.
    pub(crate) fn has_folds(&self) -> bool {
        self.any_node(|tree, node| matches!(*node, Node::Call(Function::Fold, a) if tree.facts[a].uses_z))
    }

    /// How many times log |z| grows in each block's step far from 0, if orbits escape by such a law.
    pub(crate) fn growths(&self) -> Option<Vec<f64>> {
        let growth = |block: &Tree| {
            let values = block.values(&self.arguments(&Iterate::default(), C64::ZERO), Range::Capped);
            block.growth(|place| values[place].re).filter(|&growth| growth > 0.0).map(|d| d.min(MAX_POWER.into()))
        };
        let growths: Vec<f64> = self.source.blocks.iter().map(growth).collect::<Option<_>>()?;
        Some(growths).filter(|growths| growths.iter().product::<f64>() > 1.05)
    }

    /// The programs that iterate it in floats, with so many columns of the derivative.
    pub(crate) fn direct(&self, columns: usize) -> &Steps {
        self.source.direct[columns].get_or_init(|| self.source.compile(columns, Range::Capped))
    }

    /// The programs that iterate it in `f64`. With an escape test of its own, they have all the range of that.
    pub(crate) fn in_double(&self, columns: usize) -> &Steps {
        match self.has_escape_test() {
            true => self.source.full[columns].get_or_init(|| self.source.compile(columns, Range::Full)),
            false => self.direct(columns),
        }
    }

    /// The programs of the steps without derivatives, and without the caps that keep values finite.
    pub(crate) fn unguarded(&self) -> &Steps {
        self.source.unguarded.get_or_init(|| self.source.compile(0, Range::Unguarded))
    }

    /// The programs of the steps for big numbers.
    pub(crate) fn exact(&self, columns: usize) -> Steps {
        self.source.compile(columns, Range::Unlimited)
    }

    /// Whether it starts at 0 and is one block, which makes the same program as `step`.
    pub(crate) fn is_same_as(
        &self,
        step: impl for<'a> Fn(Complex<Term<'a>>, Complex<Term<'a>>) -> Complex<Term<'a>>,
    ) -> bool {
        let graph = Graph::new();
        let at = self.source.unknowns(&graph);
        let equals = |tree: &Tree, value| tree.evaluate(&at, Range::Unlimited) == value;
        self.blocks() == 1
            && self.is_plain()
            && equals(&self.source.blocks[0], step(at.z, at.c))
            && equals(&self.source.start, at.z.constant(C64::ZERO))
    }

    /// The iterate after `at`, from the tree itself, with a program's variables taken as 0. `sources` are the derivatives of c, if derivatives are wanted.
    pub(crate) fn next(&self, at: Iterate, c: C64, sources: Option<[C64; 2]>) -> Iterate {
        self.through(&self.source.blocks[at.n as usize % self.blocks()], at, c, sources)
    }

    /// Takes each point of one orbit, from its first, to the next. It runs programs, so it is faster than [`Self::next`].
    pub(crate) fn stepper(&self, c: C64) -> impl FnMut(C64) -> C64 {
        let state = if self.has_memory() { 4 } else { 2 };
        let inputs = || std::iter::repeat_n(0.0, state).chain(c.parts()).chain(self.rounded_parameters());
        let mut runners: Vec<_> = self.direct(0).blocks.iter().map(|block| Runner::new(block, inputs())).collect();
        let mut previous = C64::ZERO;
        move |z| {
            let parts = [z, std::mem::replace(&mut previous, z)].into_iter().flat_map(C64::parts);
            let next = {
                let mut parts = runners[0].step(parts.take(state));
                C64::from([(); 2].map(|()| parts.next().unwrap_or_default()))
            };
            runners.rotate_left(1);
            next
        }
    }

    /// The start of the orbit of `c`.
    pub(crate) fn first(&self, c: C64, sources: Option<[C64; 2]>) -> Iterate {
        Iterate { n: 0, ..self.through(&self.source.start, Iterate::default(), c, sources) }
    }

    fn through(&self, tree: &Tree, at: Iterate, c: C64, sources: Option<[C64; 2]>) -> Iterate {
        let arguments = self.arguments(&at, c);
        let Some(sources) = sources else {
            return at.followed_by(tree.evaluate(&arguments, Range::Capped), at.derivatives);
        };
        let changes = |axis: usize| [at.derivatives[axis], at.previous_derivatives[axis], sources[axis]];
        let duals = [0, 1].map(|axis| tree.evaluate(&arguments.changing_by(changes(axis)), Range::Capped));
        at.followed_by(duals[0].map(|part| part.value), duals.map(|dual| dual.map(|part| part.derivative)))
    }

    pub(super) fn arguments(&self, at: &Iterate, c: C64) -> Arguments<f64> {
        Arguments::new(at.z, at.previous, c, self.values.iter().map(|value| value.1).collect())
    }
}

impl std::str::FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Source::parse(text, "0").map(Self::of)
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        (self.text(), self.start_text(), &self.values) == (other.text(), other.start_text(), &other.values)
            && self.family == other.family
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parameters: Vec<_> = self.parameters().collect();
        out.debug_tuple("Formula").field(&self.text()).field(&self.start_text()).field(&parameters).finish()
    }
}
