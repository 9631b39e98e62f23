//! Iterating a formula on the Riemann sphere, where an orbit may pass as near to infinity as it likes and come back.
//!
//! A point beyond [`FAR`] is kept as a number of about that size and an **excess**: the power of two that it must be
//! multiplied by. A step is first taken in plain floats, and again in [`Wide`] numbers if those were out of range.

use super::dual::Dual;
use super::evaluate::{Arguments, Range};
use super::graph::{Graph, Term};
use super::iterate::{Iterate, KEPT_EXPONENT};
use super::scalar::{LARGEST, LARGEST_EXPONENT, LEAST_NORM, Scalar};
use super::source::{Source, SphereSteps, StepTerms};
use super::tree::{Function, Node, Operator, Tree};
use super::typed::Formula;
use super::wide::Wide;
use crate::base::limits::MAX_LAWLESS_BAILOUT;
use crate::number::{C64, Complex, Real};

/// The modulus beyond which a point counts as near infinity.
pub(crate) const FAR: f64 = MAX_LAWLESS_BAILOUT;
/// No orbit comes back from this excess within any useful limit.
const MAX_EXCESS: f64 = 1e6;
/// A quotient in `f32` is good while its divisor's squared modulus is above this, even if its product underflows.
const LEAST_DIVISOR_NORM: f64 = 1e-24;
/// Octaves by which a far orbit must grow in a lap to have escaped. Any less, and infinity may be neutral.
const LEAST_GROWTH: f64 = 1.0 / 2048.0;
/// A leap of so many octaves in a map with an exponential says nothing of where the orbit goes next.
const ESSENTIAL_LEAP: f64 = 1000.0;

impl Source {
    fn compile_for_sphere(&self, columns: usize, range: Range) -> SphereSteps {
        let program = |tree: &Tree, is_wide: bool| {
            let graph = Graph::new();
            let (at, excesses) = (self.unknowns(&graph), graph.unknown().parts());
            let (StepTerms { state, mut steady, mut next }, extra) = if is_wide {
                let (z, excess) = tree.wide_step(&at, excesses);
                let changed = |at: &Arguments<_>| vec![tree.wide_step(at, excesses.map(Dual::steady)).0];
                (self.step_terms(&graph, &at, vec![z], columns, changed), vec![excess, excesses[0]])
            } else {
                let changed = |at: &Arguments<_>| vec![tree.evaluate(at, range)];
                let terms = self.step_terms(&graph, &at, vec![tree.evaluate(&at, range)], columns, changed);
                (terms, vec![tree.range_used(&at, range)])
            };
            steady.extend(excesses);
            next.extend(extra);
            graph.program(&state, &steady, &next)
        };
        let [plain, wide] =
            [false, true].map(|is_wide| self.blocks.iter().map(|tree| program(tree, is_wide)).collect());
        SphereSteps { plain, wide }
    }
}

impl Tree {
    /// The next z and its excess, from the `excesses` of z and of the previous z.
    fn wide_step<T: Scalar>(&self, at: &Arguments<T>, [excess, previous_excess]: [T; 2]) -> (Complex<T>, T) {
        let points = [Wide::new(at.z.clone(), excess), Wide::new(at.previous.clone(), previous_excess)];
        let (z, excess) = self.evaluate_wide(at, points).split(KEPT_EXPONENT.into());
        (z, -(-excess).at_least(-MAX_EXCESS))
    }

    /// The sum of the shares of their ranges that the values of a plain step take up.
    fn range_used<'a>(&self, at: &Arguments<Term<'a>>, range: Range) -> Term<'a> {
        let (values, one) = (self.values(at, range), at.z.re.constant(1.0));
        let largest_norm = if range == Range::Capped { LARGEST * LARGEST / 4.0 } else { 1e290 };
        let least_norm = if range == Range::Capped { LEAST_DIVISOR_NORM } else { 1e-280 };
        let below = |place: usize, most: f64| values[place].norm() * one.constant(1.0 / most);
        let above = |place: usize, least: f64| {
            let norm = values[place].norm();
            one.divide(if range == Range::Capped { norm.at_least(LEAST_NORM) } else { norm }) * one.constant(least)
        };
        let as_exponent = |part: Term<'a>| part * part * one.constant(LARGEST_EXPONENT.powi(-2));
        let mut used = below(self.root, FAR * FAR);
        for (place, (node, facts)) in self.nodes.iter().zip(&self.facts).enumerate() {
            used = match *node {
                Node::Z | Node::Previous => used + below(place, FAR * FAR),
                Node::Binary(Operator::Divide, _, b) => used + above(b, least_norm) + below(b, largest_norm),
                Node::Call(Function::Exp, a) => used + as_exponent(values[a].re),
                Node::Call(Function::Sin | Function::Cos, a) => used + as_exponent(values[a].im),
                Node::Call(Function::Log | Function::Sqrt | Function::Modulus, a) => {
                    used + above(a, LEAST_DIVISOR_NORM) + below(a, largest_norm)
                }
                _ => used,
            };
            if range == Range::Capped && facts.needs_cap && place != self.root {
                used = used + below(place, largest_norm);
            }
        }
        used
    }
}

impl Formula {
    /// The programs that iterate it on the sphere, with so many columns of the derivative. The plain ones are for floats
    /// with this `range`.
    pub(crate) fn on_sphere(&self, columns: usize, range: Range) -> &SphereSteps {
        let compiled = &self.source.on_sphere[usize::from(range == Range::Capped)][columns];
        compiled.get_or_init(|| self.source.compile_for_sphere(columns, range))
    }

    /// Takes the step of [`Self::next`] on the sphere. The derivatives of a far point are less its excess too.
    pub(crate) fn next_on_sphere(&self, at: Iterate, c: C64, sources: Option<[C64; 2]>) -> Iterate {
        let (tree, arguments) = (&self.source.blocks[at.n as usize % self.blocks()], self.arguments(&at, c));
        let (z, excess) = tree.wide_step(&arguments, at.excesses);
        let derivative = |axis: usize, source: C64| {
            let changing = arguments.changing_by([at.derivatives[axis], at.previous_derivatives[axis], source]);
            tree.wide_step(&changing, at.excesses.map(Dual::steady)).0.map(|part| part.derivative)
        };
        // A wide number that is exactly 0 has no exponent to keep its derivative by, as z³ − 1 has none at a root.
        let is_in_range =
            |plain: &Iterate| at.excesses == [0.0; 2] && (plain.z - z).extent() <= 1e-12 * z.extent() + 1e-15;
        let derivatives = sources.map_or(at.derivatives, |[x, y]| {
            let plain = Some(self.next(at, c, sources)).filter(is_in_range);
            plain.map_or_else(|| [derivative(0, x), derivative(1, y)], |plain| plain.derivatives)
        });
        Iterate { excesses: [excess, at.excesses[0]], ..at.followed_by(z, derivatives) }
    }

    /// Whether infinity has an essential singularity, as it has where the map takes an exponential of z.
    pub(crate) fn is_transcendental(&self) -> bool {
        self.any_node(|tree, node| {
            matches!(*node, Node::Call(Function::Exp | Function::Sin | Function::Cos, a) if tree.facts[a].uses_z)
        })
    }

    /// Whether it divides by anything that depends on z.
    pub(crate) fn has_poles(&self) -> bool {
        self.any_node(|tree, node| matches!(*node, Node::Binary(Operator::Divide, _, b) if tree.facts[b].uses_z))
    }

    pub(super) fn any_node(&self, test: impl Fn(&Tree, &Node) -> bool) -> bool {
        self.source.blocks.iter().any(|tree| tree.nodes.iter().any(|node| test(tree, node)))
    }
}

/// Tells from an orbit's own points whether infinity attracts it. The twin of `has_escaped` in
/// `shaders/iterate/attractors.wgsl`.
#[derive(Clone, Copy)]
pub(crate) struct EscapeTest {
    is_transcendental: bool,
    /// The last far point that it was shown: its count, and log₂ of its modulus.
    last: Option<(u32, f64)>,
}

impl EscapeTest {
    pub fn new(formula: &Formula) -> Self {
        Self { is_transcendental: formula.is_transcendental(), last: None }
    }

    /// Whether an orbit that was far a lap ago has moved so little that at this pace it would still be there at the
    /// `limit`. The other arguments are those of [`Self::escaped_from`], which must be called after this.
    pub fn is_stalled(&self, n: u32, steps: u32, size: f64, limit: u32) -> bool {
        let laps_left = f64::from(limit.saturating_sub(n) / steps + 1);
        self.last.is_some_and(|(then, before)| then + steps == n && (size - before).abs() * laps_left < LEAST_GROWTH)
    }

    /// For a point beyond [`FAR`] at the end of a lap of so many `steps`, whose modulus is 2 to `size`. If the orbit was
    /// far a lap ago and has grown since, it escaped then, and this returns the size that it had.
    pub fn escaped_from(&mut self, n: u32, steps: u32, size: f64) -> Option<f64> {
        let (_, before) = self.last.replace((n, size)).filter(|&(then, _)| then + steps == n)?;
        (size - before > LEAST_GROWTH && !(self.is_transcendental && size > ESSENTIAL_LEAP)).then_some(before)
    }
}
