//! What engines and judges ask of a formula that is a program: its variables, its escape test, and its orbits.

use super::evaluate::Range;
use super::iterate::Iterate;
use super::program::Runner;
use super::scalar::Scalar;
use super::source::{OVERFLOW, Steps};
use super::surroundings::Surroundings;
use super::tree::{Node, Operator, Tree};
use super::typed::Formula;
use super::variables::Ending;
use crate::number::C64;

#[derive(Clone, Copy)]
pub(crate) struct OrbitPoint {
    pub z: C64,
    /// Whether the formula's own escape test has ended the orbit here.
    pub has_ended: bool,
}

impl Formula {
    /// Whether each step is a function of z, the previous z and c alone, and orbits end at a circle. An [`Iterate`] is
    /// then all of its state.
    pub(crate) fn is_plain(&self) -> bool {
        self.program_feature().is_none()
    }

    /// Whether it is a **system**: its state is more than z, or it has an escape test of its own.
    pub(crate) fn is_system(&self) -> bool {
        self.has_memory() || !self.is_plain()
    }

    /// The bits that a deep zoom of a system needs for each octave of depth.
    pub(crate) fn system_squashing(&self, dynamical: bool) -> u32 {
        let divides = |tree: &Tree| {
            tree.nodes.iter().any(|node| matches!(*node, Node::Binary(Operator::Divide, _, b) if tree.facts[b].uses_z))
        };
        if self.source.steps_that_move_z().any(divides) {
            // A quotient takes the square of its divisor.
            2 * self.sharpness()
        } else if !dynamical && self.source.steps_that_move_z().any(Tree::uses_c) {
            1
        } else {
            self.sharpness()
        }
    }

    /// What keeps it from being [plain](Self::is_plain), in words.
    pub(crate) fn program_feature(&self) -> Option<&'static str> {
        self.source.program_feature()
    }

    /// Whether it has variables that last from one step to the next.
    pub(crate) fn has_variables(&self) -> bool {
        !self.source.program.variables.is_empty()
    }

    /// Whether its orbits end by a test of its own, and not at a circle.
    pub(crate) fn has_escape_test(&self) -> bool {
        matches!(self.source.program.ending, Ending::Test(_))
    }

    pub(crate) fn reads_surroundings(&self) -> bool {
        self.source.reads_surroundings()
    }

    /// The radius of the circle that its escape test is, if it is one.
    pub(crate) fn bailout(&self) -> Option<f64> {
        let Ending::Circle(size, root) = &self.source.program.ending else { return None };
        let size = size.evaluate(&self.arguments(&Iterate::default(), C64::ZERO), Range::Full).re;
        Some(if *root == 2 { size.max(0.0).sqrt() } else { size })
    }

    /// The number of the extra parts of a state of its [`Steps`], with so many `columns` of the derivative.
    pub(crate) fn extra_parts(&self, columns: usize) -> usize {
        let variables = self.source.program.variables.iter();
        let parts = variables.map(|variable| variable.width() * if variable.moves_z { 1 + columns } else { 1 });
        usize::from(self.has_escape_test()) + parts.sum::<usize>()
    }

    /// The place among the extra parts of each part of its last `count` variables. A part that is always 0 has none.
    pub(crate) fn places_of_last_variables(&self, count: usize) -> Vec<Option<usize>> {
        let (mut places, mut next) = (Vec::new(), usize::from(self.has_escape_test()));
        for variable in &self.source.program.variables {
            places.extend([Some(next), (!variable.is_real).then_some(next + 1)]);
            next += variable.width();
        }
        places.split_off(places.len() - 2 * count)
    }

    /// The endless orbit of a `sample`, by these `steps` without derivatives in numbers of the type `T`. The sample is a
    /// point and, in a Julia set, the parameter; the point is then z₀.
    pub(crate) fn orbit_by<'a, T: Scalar + From<f64> + Into<f64> + 'a>(
        &self,
        steps: &'a Steps,
        sample: (C64, Option<C64>),
        surroundings: Surroundings,
    ) -> impl Iterator<Item = OrbitPoint> + use<'a, T> {
        self.watched_orbit(steps, sample, surroundings, |_: &Runner<'_, T>| {})
    }

    /// Whether the first `count` steps of the orbit of `sample` work out a product or a quotient whose square is infinite or
    /// undefined in `f64`.
    pub(crate) fn overflows_within(&self, count: u32, sample: (C64, Option<C64>), surroundings: Surroundings) -> bool {
        let mut overflows = false;
        let watch = |runner: &Runner<'_, f64>| overflows |= runner.products().any(|value| !value.powi(2).is_finite());
        let orbit = self.watched_orbit(self.in_double(0), sample, surroundings, watch);
        orbit.take(count as usize + 1).take_while(|at| !at.has_ended).for_each(drop);
        overflows
    }

    /// The endless orbit of the sample at `point`, which is z₀ if there is a `parameter`. After the start and after each
    /// step, `watch` is given the runner, which still holds the intermediate values.
    fn watched_orbit<'a, T: Scalar + From<f64> + Into<f64> + 'a, W: FnMut(&Runner<'_, T>)>(
        &self,
        steps: &'a Steps,
        (point, parameter): (C64, Option<C64>),
        surroundings: Surroundings,
        mut watch: W,
    ) -> impl Iterator<Item = OrbitPoint> + use<'a, T, W> {
        let (z, c) = parameter.map_or((C64::ZERO, point), |c| (point, c));
        let mut state = z.parts().to_vec();
        state.resize(steps.start.changing, 0.0);
        let steady = c.parts().into_iter().chain(self.rounded_parameters()).chain(surroundings.inputs());
        let inputs: Vec<T> = state.into_iter().chain(steady).map(T::from).collect();
        let mut first = inputs.clone();
        if let Some(start) = steps.start_in(parameter.is_some()) {
            let mut runner = Runner::new(start, inputs);
            first.iter_mut().zip(runner.step([])).for_each(|(part, value)| *part = value);
            watch(&runner);
        }
        self.continued(steps, first, 0, watch)
    }

    /// The endless orbit that goes on from a `state` after `n` steps. It is as in [`Self::orbit_by`] otherwise.
    pub(crate) fn orbit_from<'a, T: Scalar + From<f64> + Into<f64> + 'a>(
        &self,
        steps: &'a Steps,
        (state, n): (&[f64], u32),
        c: C64,
    ) -> impl Iterator<Item = OrbitPoint> + use<'a, T> {
        let inputs = state.iter().copied().chain(c.parts()).chain(self.rounded_parameters());
        self.continued(steps, inputs.map(T::from).collect(), n, |_: &Runner<'_, T>| {})
    }

    /// The endless orbit from the state after `n` steps, which is the first of these `inputs`.
    fn continued<'a, T: Scalar + Into<f64> + 'a, W: FnMut(&Runner<'_, T>)>(
        &self,
        steps: &'a Steps,
        inputs: Vec<T>,
        n: u32,
        mut watch: W,
    ) -> impl Iterator<Item = OrbitPoint> + use<'a, T, W> {
        let mut runners: Vec<_> = steps.blocks.iter().map(|block| Runner::new(block, inputs.clone())).collect();
        runners.rotate_left(n as usize % self.blocks());
        let mut state = inputs[..steps.start.changing].to_vec();
        let (test, mut is_first) = (self.has_escape_test().then_some(2 + 2 * usize::from(self.has_memory())), true);
        std::iter::repeat_with(move || {
            if !std::mem::take(&mut is_first) {
                let next = runners[0].step(std::mem::take(&mut state));
                state.extend(next);
                watch(&runners[0]);
                runners.rotate_left(1);
            }
            let part = |place: usize| -> f64 { state[place].clone().into() };
            let is_in_range = part(0).abs() + part(1).abs() < OVERFLOW;
            let has_ended = test.is_some_and(|place| part(place) < 0.0 || !is_in_range);
            OrbitPoint { z: C64::new(part(0), part(1)), has_ended }
        })
    }
}
