//! Colouring programs: what they keep along an orbit, and how they make a colour of that.
//!
//! A `loop` part sees every point, so its variables join those of the map, which is then iterated directly. A `last` part
//! sees only the points that every loop can record, and runs once the orbit has ended.

use super::evaluate::{Arguments, Range};
use super::graph::Graph;
use super::parse::Parser;
use super::program::Program;
use super::scalar::Scalar;
use super::scanner::{Scanner, tidied};
use super::source::{Source, flattened};
use super::statements::{Declaration, Outline, parameter_value};
use super::surroundings::Surroundings;
use super::tree::{Given, Node, Operator, Tree};
use super::typed::Formula;
use super::variables::Variable;
use crate::base::error::{bad_input, quoted};
use crate::base::limits::MAX_LAST_POINTS;
use crate::number::{C64, Complex, Real};
use crate::{Error, Point, Result};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

const LOOP: [&str; 2] = ["loop", "last"];
/// The names of the part for the outside, which is also where statements before any heading go, and of that for the inside.
const LAST_PARTS: [&[&str]; 2] = [&["outside", ""], &["inside"]];
const CHANNELS: [&str; 3] = ["red", "green", "blue"];
const RESULTS: [(&str, Given); 3] = [("n", Given::Count), ("fraction", Given::Fraction), ("distance", Given::Distance)];

/// A colouring in the language of formulas, with the values of its parameters.
#[derive(Clone)]
pub(crate) struct ColoringProgram {
    source: Arc<ColoringSource>,
    values: Arc<[Point]>,
}

struct ColoringSource {
    text: String,
    declarations: Vec<Declaration>,
    /// Their trees have z for the point that has just been reached.
    variables: Vec<Variable>,
    /// The number in the heading of its `last` part, if it has one.
    last_points: Option<u32>,
    /// The parts for the outside and for the inside.
    parts: [Option<ColorPart>; 2],
    /// Its programs in capped floats, and with the full range of `f64`.
    compiled: [OnceLock<ColoringSteps>; 2],
}

/// The way in which a part says what colour a sample has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ColorOutput {
    /// It gives cycles of the palette to add to the place that the smooth count has on the scale, and a brightness.
    Shift,
    /// It gives the place in the palette in cycles, and a brightness.
    Position,
    /// It gives the number of one of the palette's own colours, and a brightness.
    Index,
    /// It gives red, green and blue in sRGB, from 0 to 1.
    Rgb,
}

struct ColorPart {
    output: ColorOutput,
    trees: [Tree; 3],
}

/// The programs of a colouring. All have the same inputs, which [`ColoringInputs`] numbers.
pub(crate) struct ColoringSteps {
    /// For a `last` part, these two give the variables their first values and their next ones.
    pub start: Program,
    pub step: Program,
    /// Each of these yields the three numbers of its [`ColorOutput`].
    pub parts: [Option<Program>; 2],
}

/// The places of a colouring's inputs, which begin with the parts of its variables.
#[derive(Clone, Copy)]
pub(crate) struct ColoringInputs {
    pub z: usize,
    /// Where this is negative, a step leaves the variables as they are.
    pub waits: usize,
    pub c: usize,
    pub surroundings: usize,
    /// The count, its fraction and the distance.
    pub results: usize,
    pub parameters: usize,
}

impl std::str::FromStr for ColoringProgram {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let source = ColoringSource::parse(text)?;
        Ok(Self { values: source.declarations.iter().map(|own| own.value.clone()).collect(), source: source.into() })
    }
}

impl ColoringSource {
    fn parse(text: &str) -> Result<Self> {
        let mut scanner = Scanner::of_program(text)?;
        let outline = Outline::of(&mut scanner, &["z", "c"])?;
        let mut parser = Parser::new(scanner, &[("z", Node::Z), ("c", Node::C)], None);
        parser.begin(&outline)?;
        let counts = !outline.defines("n");
        let mut kept = parser.begin_steps(|name| outline.sets(&LOOP, name) || counts && name == "n")?;
        let last_points = parser.text.part("last").map(|number| number.parse::<u32>().unwrap_or(u32::MAX));
        if last_points.is_some_and(|points| !(1..=MAX_LAST_POINTS).contains(&points)) {
            return Err(parser.fault(&format!("a last part sees from 1 to {MAX_LAST_POINTS} points; use loop for all")));
        }
        if last_points.is_some() || parser.text.part("loop").is_some() {
            if counts {
                parser.count_step()?;
            }
            parser.statements()?;
        }
        parser.end_step(&mut kept);
        parser.leave_steps(&kept)?;
        for (name, given) in RESULTS.into_iter().filter(|(name, _)| !outline.defines(name)) {
            parser.add(Node::Given(given)).map(|place| parser.set(name, place))?;
        }

        let (after_orbit, mut roots) = (parser.scope.clone(), [None; 2]);
        for (part, names) in LAST_PARTS.into_iter().enumerate() {
            let is_unnamed = part == 0 && outline.sets_any("");
            if parser.text.part(names[0]).is_some() || is_unnamed {
                parser.scope.clone_from(&after_orbit);
                roots[part] = Some(color_part(&mut parser, |name| outline.sets(names, name), part == 1)?);
            }
        }
        parser.end("init, loop or last, outside and inside")?;
        if roots.iter().all(Option::is_none) {
            return Err(bad_input!("the colouring has no outside or inside part; try outside: shift = arg(z)/(2pi)"));
        }
        if let (Some(_), Some((_, inside))) = (last_points, roots[1])
            && !parser.needed(&kept, &inside)?.is_empty()
        {
            return Err(bad_input!(
                "the inside part reads what the last part keeps, which only escapes have; use loop"
            ));
        }

        let needed = parser.needed(&kept, &Vec::from_iter(roots.iter().flatten().flat_map(|(_, roots)| *roots)))?;
        let tree = |root: usize| parser.extracted(root, &needed, true);
        let variable = |&place: &usize| Variable {
            first: tree(kept[place].first),
            next: vec![tree(kept[place].next)],
            moves_z: false,
            is_steady: false,
            is_real: true,
        };
        Ok(Self {
            text: tidied(text),
            variables: needed.iter().map(variable).collect(),
            last_points: last_points.filter(|_| !needed.is_empty()),
            parts: roots.map(|part| part.map(|(output, roots)| ColorPart { output, trees: roots.map(tree) })),
            declarations: outline.declarations,
            compiled: Default::default(),
        })
    }

    fn compile(&self, range: Range) -> ColoringSteps {
        let graph = Graph::new();
        let variables: Vec<_> = self.variables.iter().map(|_| graph.unknown()).collect();
        let (z, waits, c) = (graph.unknown(), graph.real_unknown(), graph.unknown());
        let mut givens = Surroundings::unknowns(&graph);
        givens.extend(RESULTS.map(|_| Complex::new(graph.real_unknown(), waits.constant(0.0))));
        let parameters: Vec<_> = self.declarations.iter().map(|_| graph.unknown()).collect();
        let changing = [flattened(variables.iter().copied().chain([z])), vec![waits]].concat();
        let steady = [c.parts().to_vec(), Surroundings::terms(&givens), flattened(parameters.clone())].concat();

        let at = Arguments { variables, givens, ..Arguments::new(z, z.constant(C64::ZERO), c, parameters) };
        let values = |tree: fn(&Variable) -> &Tree| {
            flattened(self.variables.iter().map(|variable| tree(variable).value_to_keep(&at, range)))
        };
        let next = values(|variable| &variable.next[0]).into_iter().zip(&changing);
        let next: Vec<_> = next.map(|(new, &old)| waits.choose(old, new)).collect();
        let part = |part: &ColorPart| {
            graph.program(&changing, &steady, &part.trees.each_ref().map(|tree| tree.evaluate(&at, range).re))
        };
        ColoringSteps {
            start: graph.program(&changing, &steady, &values(|variable| &variable.first)),
            step: graph.program(&changing, &steady, &next),
            parts: self.parts.each_ref().map(|own| own.as_ref().map(part)),
        }
    }
}

/// Runs the statements of the part for the outside or the inside, and returns what they give. `sets` tells their names.
fn color_part(
    parser: &mut Parser<'_>,
    sets: impl Fn(&str) -> bool,
    is_inside: bool,
) -> Result<(ColorOutput, [usize; 3])> {
    let (zero, one) = (parser.whole_number(0)?, parser.whole_number(1)?);
    if sets("brightness") {
        parser.set("brightness", one);
    }
    let heading = parser.text.at;
    parser.statements()?;
    let value = |parser: &Parser<'_>, name: &str, usual| parser.value_of(name).filter(|_| sets(name)).unwrap_or(usual);
    let ways = [CHANNELS.into_iter().any(&sets), sets("index"), sets("position") || sets("shift")];
    let [brightness, position, shift, index] =
        [("brightness", one), ("position", zero), ("shift", zero), ("index", zero)]
            .map(|(name, usual)| value(parser, name, usual));
    match ways {
        [true, false, false] => {
            let mut channels = CHANNELS.map(|name| value(parser, name, zero));
            for channel in &mut channels {
                *channel = parser.add(Node::Binary(Operator::Multiply, *channel, brightness))?;
            }
            Ok((ColorOutput::Rgb, channels))
        }
        [false, true, false] => Ok((ColorOutput::Index, [index, brightness, zero])),
        [false, false, _] if ways[2] || sets("brightness") => {
            let output = if sets("position") || is_inside { ColorOutput::Position } else { ColorOutput::Shift };
            Ok((output, [parser.add(Node::Binary(Operator::Add, position, shift))?, brightness, zero]))
        }
        _ => {
            parser.text.at = heading;
            Err(parser.fault(
                "this part must set the colour in one way: by shift or position, by index, or by red, green and blue",
            ))
        }
    }
}

impl ColoringProgram {
    pub fn text(&self) -> &str {
        &self.source.text
    }

    pub fn parameters(&self) -> impl Iterator<Item = (&Declaration, &Point)> {
        self.source.declarations.iter().zip(&*self.values)
    }

    /// The parts of the parameters, as programs take them.
    pub fn rounded_parameters(&self) -> impl Iterator<Item = f64> {
        self.values.iter().flat_map(|value| value.to_f64().parts())
    }

    pub fn with_parameter(&self, name: &str, value: Point) -> Result<Self> {
        let names = || self.source.declarations.iter().map(|declared| declared.name.as_str());
        let Some(place) = names().position(|own| own.eq_ignore_ascii_case(name.trim())) else {
            let known = if self.values.is_empty() { "none".into() } else { names().collect::<Vec<_>>().join(", ") };
            return Err(bad_input!("the colouring has no parameter {}; it has {known}", quoted(name.trim())));
        };
        parameter_value(&value)?;
        let mut values = self.values.to_vec();
        values[place] = value;
        Ok(Self { values: values.into(), ..self.clone() })
    }

    /// Takes over the values that `other` has for the parameters that both declare alike.
    pub fn with_values_of(self, other: &Self) -> Self {
        let value = |(declared, own): (&Declaration, &Point)| {
            other.parameters().find(|(other, _)| *other == declared).map_or(own, |(_, value)| value).clone()
        };
        Self { values: self.parameters().map(value).collect(), ..self }
    }

    /// A number that differs between colourings that differ in their text or their values.
    pub fn fingerprint(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        (self.text(), Vec::from_iter(self.rounded_parameters().map(f64::to_bits))).hash(&mut hasher);
        hasher.finish()
    }

    /// How the outside and the inside get their colours, where it has a part for them.
    pub fn outputs(&self) -> [Option<ColorOutput>; 2] {
        self.source.parts.each_ref().map(|part| part.as_ref().map(|part| part.output))
    }

    pub fn colors_inside(&self) -> bool {
        self.source.parts[1].is_some()
    }

    /// How many of an orbit's last points it sees, if it has a `last` part.
    pub fn last_points(&self) -> Option<u32> {
        self.source.last_points
    }

    /// Whether it keeps variables along the whole orbit.
    pub fn follows_whole_orbit(&self) -> bool {
        self.last_points().is_none() && self.variables() > 0
    }

    pub fn variables(&self) -> usize {
        self.source.variables.len()
    }

    pub fn reads_distance(&self) -> bool {
        let mut trees = self.source.parts.iter().flatten().flat_map(|part| &part.trees);
        trees.any(|tree| tree.nodes.contains(&Node::Given(Given::Distance)))
    }

    /// Whether it reads anything that depends on the picture's pixels or its limit.
    pub fn reads_surroundings(&self) -> bool {
        let kept = self.source.variables.iter().flat_map(|variable| variable.next.iter().chain([&variable.first]));
        let mut nodes =
            self.source.parts.iter().flatten().flat_map(|part| &part.trees).chain(kept).flat_map(|tree| &tree.nodes);
        nodes.any(|node| matches!(node, Node::Given(given) if !matches!(given, Given::Count | Given::Fraction)))
    }

    /// What keeps it from a deep zoom, if anything.
    pub fn obstacle(&self) -> Option<&'static str> {
        let inside = self.colors_inside().then_some("a colouring with an inside part");
        self.follows_whole_orbit().then_some("a colouring with a loop over the whole orbit").or(inside)
    }

    /// Its programs for floats that are capped, or that have the full range of `f64`.
    pub fn steps(&self, range: Range) -> &ColoringSteps {
        self.source.compiled[usize::from(range == Range::Full)].get_or_init(|| self.source.compile(range))
    }

    pub fn inputs(&self) -> ColoringInputs {
        let z = 2 * self.variables();
        let results = z + 5 + Surroundings::INPUTS;
        ColoringInputs { z, waits: z + 2, c: z + 3, surroundings: z + 5, results, parameters: results + RESULTS.len() }
    }
}

impl Source {
    /// The same with the variables and the parameters of a `coloring` after its own, for a `dynamical` plane or the other.
    pub(super) fn with_variables_of(&self, coloring: &ColoringProgram, dynamical: bool) -> Self {
        let (mut program, mut names) = (self.program.clone(), self.names.clone());
        let joined = |tree: &Tree, z: Option<&Tree>| {
            let replacement = |node: &Node| match *node {
                Node::Z => z.cloned(),
                Node::Variable(place) => Some(Tree::of(Node::Variable(self.program.variables.len() + place))),
                Node::Parameter(place) => Some(Tree::of(Node::Parameter(self.names.len() + place))),
                _ => None,
            };
            tree.subtree(tree.root, z.is_none_or(|z| z.is_unbounded), replacement)
        };
        program.variables.extend(coloring.source.variables.iter().map(|variable| Variable {
            first: joined(&variable.first, (!dynamical).then_some(&self.start)),
            next: self.blocks.iter().map(|block| joined(&variable.next[0], Some(block))).collect(),
            ..*variable
        }));
        names.extend(coloring.parameters().map(|(declared, _)| format!("{} of the colouring", declared.name)));
        let texts = [&self.text, &self.start_text].map(|text| format!("{text} with the colouring {}", coloring.text()));
        let program = program.with_real_variables(names.len());
        let mut source = Self::new(texts, self.blocks.clone(), self.start.clone(), names, program);
        source.spelling = self.spelling.clone();
        source.spelling.coloring = Some((coloring.text().into(), dynamical));
        source
    }
}

impl Formula {
    /// The formula that also keeps the variables of a `coloring`, as its last ones.
    pub(crate) fn with_variables_of(&self, coloring: &ColoringProgram, dynamical: bool) -> Self {
        let added = coloring.values.iter().map(|value| (Some(value.clone()), value.to_f64()));
        let values = self.values.iter().cloned().chain(added).collect();
        Self::of(self.source.with_variables_of(coloring, dynamical)).with_values(values)
    }
}

impl PartialEq for ColoringProgram {
    fn eq(&self, other: &Self) -> bool {
        (self.text(), &self.values) == (other.text(), &other.values)
    }
}

impl std::fmt::Debug for ColoringProgram {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("ColoringProgram").field(&self.text()).field(&self.values).finish()
    }
}
