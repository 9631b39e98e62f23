//! The programs of one step of a system.

use super::moves::{product, triangular_product, unknowns};
use super::state::{Seeding, StateLayout, step_trees};
use crate::formula::ball::{Ball, Curvature};
use crate::formula::dual::Dual;
use crate::formula::evaluate::{Arguments, Range};
use crate::formula::graph::{Graph, Term};
use crate::formula::offset::Jet;
use crate::formula::perturbation::{along, coefficients};
use crate::formula::program::Program;
use crate::formula::scalar::Scalar;
use crate::formula::source::{Source, flattened};
use crate::formula::tree::{Function, Node, Operator, Tree};
use crate::formula::variables::Ending;
use crate::number::{Complex, FloatExp, Real};

/// A sample that has left its circle is moved out by this factor, so that no rounding puts it back.
const OUTWARDS: f64 = 1.0 + 1.0 / (1 << 20) as f64;

/// The programs for offsets read a **row**: this point's basis, the step's upper triangular matrix in the two bases, the
/// inverse of the next basis, and the coefficients.
#[derive(Debug)]
pub(crate) struct SystemRule {
    /// This takes the state, with its moving parts first, and the vectors of the basis. Its steady inputs are c, the
    /// parameters and the squared bailout. It yields the next state, the images of those vectors, the escape test, the
    /// squared moduli of the divisors, and the coefficients.
    pub reference: Program,
    pub divisors: usize,
    /// This takes the offsets to the next coordinates, the escape test, and the sample's next z.
    pub(super) step: Program,
    /// This takes the offsets to the sample's next state, as the direct [`Steps`](crate::formula::Steps) have it.
    pub(super) leave: Program,
    /// This takes a row to the upper triangular matrix that takes the offsets to the next.
    pub linear: Program,
}

type Jets<'a> = Vec<Complex<Jet<'a>>>;

fn moves(jet: &Complex<Jet<'_>>) -> bool {
    !jet.re.offset().is_zero() || !jet.im.offset().is_zero()
}

impl SystemRule {
    pub(super) fn new(source: &Source, block: usize, seeding: Seeding) -> Self {
        let (graph, layout, trees) =
            (Graph::new(), StateLayout::of(source, seeding), step_trees(source, block, seeding));
        let mut at = source.unknowns(&graph);
        let parts = layout.moving_parts(&layout.values(&at)).len();
        at.parameters.push(graph.unknown());
        let [offsets, basis, upper, inverse] =
            [parts + 2, parts * parts, parts * (parts + 1) / 2, parts * parts].map(|count| unknowns(&graph, count));
        let changes = product(&basis, &offsets[..parts]);
        let jets = |order: usize| {
            let add = if order == 0 { Jet::plus_rest } else { Jet::plus_linear };
            let mut jets = layout.changed(&at, &changes, |value, change| add(Jet::steady(value, order), change));
            if seeding == Seeding::Parameter {
                jets.c = Complex::new(jets.c.re.plus_rest(offsets[parts]), jets.c.im.plus_rest(offsets[parts + 1]));
            }
            jets
        };
        let (plain, split, of_state) = (jets(0), jets(1), &trees[..layout.slots.len()]);

        let nonlinear = of_state.iter().map(|tree| tree.evaluate(&split, Range::Unlimited).map(Jet::beyond_linear));
        let nonlinear = product(&inverse, &layout.moving_parts(&Vec::from_iter(nonlinear)));
        let linear = triangular_product(&upper, &offsets[..parts]);
        let mut step = Vec::from_iter(linear.into_iter().zip(nonlinear).map(|(linear, rest)| linear + rest));
        let nodes: Vec<Jets<'_>> = trees.iter().map(|tree| tree.values(&plain, Range::Unlimited)).collect();
        let root = |place: usize| nodes[place][trees[place].root].clone();
        let sum = |place: usize| root(place).map(|part| part.reference + part.offset());
        step.extend([sum(of_state.len()).re, sum(0).re, sum(0).im]);
        let leave = whole_state(source, &layout, &at, &trees, &nodes);

        let row =
            coefficients(&graph, &[&basis[..], &upper, &inverse].concat(), &offsets, &[&step[..], &leave].concat());
        let references = Vec::from_iter((0..trees.len()).map(|place| root(place).map(|part| part.reference)));
        let mut outputs = layout.all_parts(&references);
        for vector in basis.chunks(parts) {
            let duals = layout.changed(&at, vector, |value, derivative| Dual { value, derivative });
            let image = of_state.iter().map(|tree| tree.evaluate(&duals, Range::Unlimited).map(|part| part.derivative));
            outputs.extend(layout.moving_parts(&Vec::from_iter(image)));
        }
        let divisors = divisors(&trees, &nodes);
        outputs.push(references[of_state.len()].re);
        outputs.extend(divisors.iter().chain(&row[basis.len() + upper.len() + inverse.len()..]));
        let changing = [layout.all_parts(&layout.values(&at)), basis].concat();
        let c = if seeding == Seeding::HeldParameter { graph.unknown() } else { at.c };
        let step = graph.program(&offsets, &row, &step);
        Self {
            reference: graph.program(&changing, &flattened([c].into_iter().chain(at.parameters)), &outputs),
            divisors: divisors.len(),
            leave: graph.program(&offsets, &row, &leave),
            linear: linear_part(&step, parts),
            step,
        }
    }

    /// The number of the moving parts.
    pub(super) fn parts(&self) -> usize {
        self.step.changing - 2
    }

    /// How far from linear the step with this `row` is for offsets up to `ceiling`, or up to less where a fold, a pole or
    /// a change of the escape test is near.
    pub fn curvature(&self, row: &[FloatExp], ceiling: FloatExp) -> Curvature {
        let parts = self.parts();
        Curvature::within(ceiling, |radius| {
            let offsets = std::iter::repeat_n(Ball::new(FloatExp::ZERO, radius), parts + 2);
            let next = self.step.run(offsets.chain(row.iter().map(|&value| Ball::new(value, FloatExp::ZERO))));
            let sum = next[1..parts].iter().fold(next[0], |sum, &part| sum + part);
            next[parts].choose(sum, sum)
        })
    }
}

/// The squared modulus at the reference of each divisor that moves. `nodes` has the jets of each of the `trees`.
fn divisors<'a>(trees: &[Tree], nodes: &[Jets<'a>]) -> Vec<Term<'a>> {
    let mut norms = Vec::new();
    for (tree, jets) in trees.iter().zip(nodes) {
        norms.extend(tree.nodes.iter().filter_map(|node| match *node {
            Node::Binary(Operator::Divide, _, b) if moves(&jets[b]) => {
                Some(jets[b].clone().map(|part| part.reference).norm())
            }
            _ => None,
        }));
    }
    norms.sort();
    norms.dedup();
    norms
}

/// The sample's next state, as the direct steps have it. `nodes` has the jets of each of the `trees`.
fn whole_state<'a>(
    source: &Source,
    layout: &StateLayout,
    at: &Arguments<Term<'a>>,
    trees: &[Tree],
    nodes: &[Jets<'a>],
) -> Vec<Term<'a>> {
    let whole = |(tree, jets): (&Tree, &Jets<'a>)| {
        // Only these can take the reference so far out that adding an offset leaves nothing but rounding.
        let may_leap = tree.nodes.iter().any(|node| match *node {
            Node::Binary(Operator::Divide, _, a) | Node::Call(Function::Exp | Function::Sin | Function::Cos, a) => {
                moves(&jets[a])
            }
            _ => false,
        });
        tree.whole_value(jets, at, |place| match tree.nodes[place] {
            Node::Call(Function::Log | Function::Sqrt, _) => true,
            Node::Binary(..) | Node::Call(..) | Node::Choose(..) => !may_leap || !moves(&jets[place]),
            _ => true,
        })
    };
    let values = Vec::from_iter(trees.iter().zip(nodes).map(whole));
    let (mut state, test) = (layout.parts(&values[..layout.variables.end], |_| true), values[layout.slots.len()].re);
    if matches!(source.program.ending, Ending::Test(_)) {
        state.insert(2 * layout.variables.start, test.choose(test.constant(-1.0), test.constant(1.0)));
    } else {
        let factor = test.choose(test.constant(OUTWARDS), test.constant(1.0));
        state[..2].iter_mut().for_each(|part| *part = *part * factor);
    }
    state
}

fn linear_part(step: &Program, parts: usize) -> Program {
    let graph = Graph::new();
    let row = unknowns(&graph, step.inputs - step.changing);
    let whole = |value: bool| row[0].constant(value.into());
    let (values, mut entries) = ([vec![whole(false); parts + 2], row.clone()].concat(), Vec::new());
    for column in 0..parts + 2 {
        let axis = Vec::from_iter((0..parts + 2).map(|part| whole(part == column)));
        let image = along(step, &values, &axis).into_iter().take(parts).map(|next| next.derivative);
        entries.extend(image.chain(axis[parts..].iter().copied()).take(column + 1));
    }
    graph.program(&[], &row, &entries)
}
