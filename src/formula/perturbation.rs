//! The programs for a deep zoom: one for the reference in big numbers, which yields **coefficients**, and one for
//! the offsets in floats, which reads them.

use super::ball::{Ball, Curvature, Side};
use super::dual::Dual;
use super::evaluate::{Arguments, Range};
use super::graph::{Graph, Term};
use super::offset::Jet;
use super::program::{Op, Program};
use super::scalar::{Primitive, Scalar};
use super::source::{Source, flattened};
use super::tree::{Node, Tree};
use super::typed::Formula;
use crate::number::{C64, Complex, ComplexExp, FloatExp, MatrixExp, Real};
use serde::{Deserialize, Serialize};

/// The highest order of terms that are ever summed in big numbers.
pub(crate) const MAX_ORDER: usize = 6;

/// On the sphere, the place among the coefficients of the power of two that Z is stored divided by. The inverse of the
/// next point's follows it.
pub(crate) const SCALES: usize = 2;

/// How a formula is iterated.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Setting {
    pub dynamical: bool,
    pub on_sphere: bool,
}

#[derive(Debug)]
pub(crate) struct Perturbation {
    /// The rules are derived from these three.
    pub(super) formula: Formula,
    pub(super) setting: Setting,
    pub order: usize,
    /// There is a rule for each block, and last one for the start, which takes a sample's seed to its z₀.
    pub blocks: Vec<Rule>,
    /// The most coefficients of any block.
    pub width: usize,
}

/// The first two coefficients are the parts of Z itself.
#[derive(Debug)]
pub(crate) struct Rule {
    /// This takes Z and any [`SCALES`], with C and the parameters steady, to the next Z and the coefficients.
    pub reference: Program,
    /// There is a program for each number of columns of the derivative. It takes the offsets of z and of c, the same
    /// for each column, and the coefficients, to the next offset of z and its columns.
    pub offset: [Program; 3],
    /// On the sphere, this takes the offsets of z and of c and the coefficients to the sample's next z itself.
    pub whole: Option<Program>,
    /// This takes the coefficients to the derivatives by z and by c.
    linear: Program,
}

impl Perturbation {
    /// Derives the rules of a formula, which must have no obstacle.
    pub fn new(formula: &Formula, setting: Setting, order: usize) -> Self {
        let (source, identity) = (&*formula.source, Tree::of(Node::Z));
        let trees = source.blocks.iter().chain([if setting.dynamical { &identity } else { &source.start }]);
        let blocks: Vec<Rule> = trees.map(|tree| Rule::new(source, tree, setting, order)).collect();
        let width = blocks.iter().map(|rule| rule.linear.inputs).max().unwrap_or(0);
        Self { formula: formula.clone(), setting, order, width, blocks }
    }
}

impl Rule {
    fn new(source: &Source, tree: &Tree, Setting { dynamical, on_sphere }: Setting, order: usize) -> Self {
        let graph = Graph::new();
        let (at, offsets) = (source.unknowns(&graph), flattened([graph.unknown(), graph.unknown()]));
        let scales = if on_sphere { graph.unknown() } else { at.z.constant(C64::new(1.0, 1.0)) };
        let stored = flattened([at.z].into_iter().chain(on_sphere.then_some(scales)));
        let [scale, next_scale] = scales.parts();
        let steady = |value: Complex<_>| value.map(|part| Jet::steady(part, order));
        let (z, c) = (steady(at.z.scale(scale)), steady(at.c));
        let jets = Arguments::new(
            Complex::new(z.re.plus_variable(offsets[0] * scale), z.im.plus_variable(offsets[1] * scale)),
            steady(at.previous),
            if dynamical { c } else { Complex::new(c.re.plus_rest(offsets[2]), c.im.plus_rest(offsets[3])) },
            at.parameters.iter().copied().map(steady).collect(),
        );
        let values = tree.values(&jets, Range::Unlimited);
        let next = values[tree.root].clone().parts();
        let next_offset = next.each_ref().map(|part| part.offset() * next_scale);
        let is_sum = |place: usize| !tree.facts[place].uses_z || tree.nodes[place] == Node::Z;
        let whole = on_sphere.then(|| tree.whole_value(&values, &at, is_sum).parts());
        let read: Vec<_> = next_offset.into_iter().chain(whole.into_iter().flatten()).collect();
        let coefficients = coefficients(&graph, &stored, &offsets, &read);
        let offset = graph.program(&offsets, &coefficients, &next_offset);
        let (fixed, outputs) = (flattened([at.c].into_iter().chain(at.parameters)), next.map(|part| part.reference));
        Self {
            reference: graph.program(&stored, &fixed, &[&outputs[..], &coefficients].concat()),
            whole: whole.map(|whole| graph.program(&offsets, &coefficients, &whole)),
            linear: linear_part(&offset),
            offset: [0, 1, 2].map(|columns| with_derivatives(&offset, columns)),
        }
    }

    /// The step's derivatives by z and by c.
    pub fn derivatives(&self, coefficients: &[FloatExp]) -> [MatrixExp; 2] {
        let entries = self.linear.run(coefficients.iter().copied());
        [0, 4].map(|first| MatrixExp::joined(std::array::from_fn(|entry| entries[first + entry])))
    }

    /// The step's derivatives just to one `side` of a reference on the real axis.
    pub fn derivatives_beside(&self, coefficients: &[FloatExp], side: Side) -> [MatrixExp; 2] {
        [0, 2].map(|first| {
            let offsets = [FloatExp::ZERO, side.infinitesimal(), FloatExp::ZERO, FloatExp::ZERO];
            let columns = (first..first + 2).flat_map(|part| (0..4).map(move |input| f64::from(input == part).into()));
            let outputs = self.offset[2].run(offsets.into_iter().chain(columns).chain(coefficients.iter().copied()));
            MatrixExp::joined(std::array::from_fn(|entry| outputs[2 + entry]))
        })
    }

    /// How far from linear the step is for offsets of z and c up to `ceiling`, or up to less where a fold or a pole is
    /// near. With a `side`, that is for the offsets of z on that side of the real axis.
    pub fn curvature(&self, coefficients: &[FloatExp], side: Option<Side>, ceiling: FloatExp) -> Curvature {
        Curvature::within(ceiling, |radius| {
            let steady = coefficients.iter().map(|&value| Ball::new(value, FloatExp::ZERO));
            let part = Ball::new(FloatExp::ZERO, radius);
            let height = side.map_or(part, |side| Ball::height(side, radius));
            let next = self.offset[0].run([part, height, part, part].into_iter().chain(steady));
            next[0] + next[1]
        })
    }

    /// The next offset, from these of z and of c.
    pub fn step<T: Scalar>(&self, coefficients: impl Iterator<Item = T>, z: Complex<T>, c: Complex<T>) -> Complex<T> {
        let mut next = self.offset[0].run(z.parts().into_iter().chain(c.parts()).chain(coefficients)).into_iter();
        [(); 2].map(|()| next.next().expect("a step has both parts")).into()
    }

    /// The factor by which the step of an offset of this `size` magnifies the rounding of its coefficients.
    pub fn cancellation(&self, coefficients: &[FloatExp], size: FloatExp) -> f64 {
        const NUDGE: f64 = 1e-8;
        let step = |nudge: f64| {
            // Irrational steps, so that no two coefficients are nudged alike.
            let factor = |place: usize| 1.0 + nudge * ((place as f64 * 0.618_034 + 0.2).fract() * 2.0 - 1.0);
            let nudged = coefficients.iter().enumerate().map(|(place, &value)| value * factor(place).into());
            let offsets = ComplexExp::of(C64::new(0.83, 0.56), 0).scale(size).parts();
            let next = self.offset[0].run(offsets.into_iter().chain([FloatExp::ZERO; 2]).chain(nudged));
            ComplexExp::from([next[0], next[1]])
        };
        let plain = step(0.0);
        (step(NUDGE) - plain).modulus().divide(plain.modulus()).to_f64() / NUDGE
    }
}

/// The `first`, and the terms of the reference that the `outputs` read, but for those that are cheaper to work out again
/// than to store.
pub(super) fn coefficients<'a>(
    graph: &'a Graph,
    first: &[Term<'a>],
    offsets: &[Term<'a>],
    outputs: &[Term<'a>],
) -> Vec<Term<'a>> {
    let (ops, mut found) = (graph.ops(), first.to_vec());
    let (mut moves, mut is_read) = (Vec::new(), vec![false; ops.len()]);
    for (place, op) in ops.iter().enumerate() {
        moves.push(offsets.contains(&graph.at(place)) || op.operands().any(|operand| moves[operand.place]));
    }
    outputs.iter().for_each(|output| is_read[output.operand.place] = true);
    for (place, &op) in ops.iter().enumerate().rev() {
        let is_cheap = match op {
            Op::Constant(_) | Op::Call(Primitive::Abs, _) => true,
            Op::Add(a, b) => a == b,
            Op::Mul(a, b) => [a, b].iter().any(|factor| matches!(ops[factor.place], Op::Constant(_))),
            Op::Choose(_, a, b) => a.place == b.place,
            _ => false,
        };
        if is_read[place] && (moves[place] || is_cheap) {
            op.operands().for_each(|operand| is_read[operand.place] = true);
        } else if is_read[place] && !found.contains(&graph.at(place)) {
            found.push(graph.at(place));
        }
    }
    found
}

/// The outputs of an `offset` program, and their changes along these `derivatives` of its first inputs.
pub(super) fn along<'a>(offset: &Program, values: &[Term<'a>], derivatives: &[Term<'a>]) -> Vec<Dual<Term<'a>>> {
    let dual = |(place, &value): (usize, &Term<'a>)| {
        derivatives.get(place).map_or(Dual::steady(value), |&derivative| Dual { value, derivative })
    };
    offset.run(values.iter().enumerate().map(dual))
}

fn with_derivatives(offset: &Program, columns: usize) -> Program {
    let graph = Graph::new();
    let unknowns = |count: usize| (0..count).map(|_| graph.real_unknown()).collect::<Vec<_>>();
    let (values, derivatives) = (unknowns(offset.inputs), unknowns(4 * columns));
    let mut outputs = offset.run(values.iter().copied());
    outputs.extend(
        derivatives.chunks(4).flat_map(|derivatives| along(offset, &values, derivatives)).map(|next| next.derivative),
    );
    graph.program(&[&values[..4], &derivatives].concat(), &values[4..], &outputs)
}

fn linear_part(offset: &Program) -> Program {
    let graph = Graph::new();
    let coefficients: Vec<_> = (4..offset.inputs).map(|_| graph.real_unknown()).collect();
    let whole = |value: bool| coefficients[0].constant(value.into());
    let values = [&[whole(false); 4], &coefficients[..]].concat();
    let column = |input: usize| along(offset, &values, &[0, 1, 2, 3].map(|other| whole(other == input)));
    graph.program(&[], &coefficients, &(0..4).flat_map(column).map(|next| next.derivative).collect::<Vec<_>>())
}
