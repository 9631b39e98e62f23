//! Any map's orbits in plain big numbers, for the judge.

use super::map::Map;
use crate::formula::{OVERFLOW, Runner, Steps};
use crate::number::{C64, Complex, Fixed};

pub(crate) struct ExactMap<'a> {
    map: &'a Map,
    /// A formula's programs and parameters.
    typed: Option<(Steps, Vec<Fixed>)>,
}

pub(crate) struct ExactOrbit<'a> {
    map: &'a Map,
    c: Complex<Fixed>,
    /// The parts of z, and for a formula all the rest of a state of its steps.
    state: Vec<Fixed>,
    /// There is a runner for each block of a formula, and that of the next block is first.
    runners: Vec<Runner<'a, Fixed>>,
}

impl<'a> ExactMap<'a> {
    pub fn new(map: &'a Map, bits: usize) -> Self {
        let Map::Formula(formula) = map else { return Self { map, typed: None } };
        Self { map, typed: Some((formula.exact(0), formula.exact_parameters(bits))) }
    }

    /// With a `parameter` the `point` is z₀. Without one it is the parameter.
    pub fn orbit(&self, point: Complex<Fixed>, parameter: Option<Complex<Fixed>>) -> ExactOrbit<'_> {
        let (z, c) = match parameter.clone() {
            Some(c) => (point, c),
            None => (self.map.critical_point(point.clone()), point),
        };
        let (mut state, mut runners) = (z.parts().to_vec(), Vec::new());
        if let Some((steps, parameters)) = &self.typed {
            state.resize(steps.start.outputs.len(), c.constant(C64::ZERO).re);
            let inputs = [&state[..], &c.clone().parts(), parameters].concat();
            runners.extend(steps.blocks.iter().map(|block| Runner::new(block, inputs.clone())));
            state = steps.start_in(parameter.is_some()).map_or(state, |start| start.run(inputs));
        }
        ExactOrbit { map: self.map, c, state, runners }
    }
}

impl ExactOrbit<'_> {
    pub fn z(&self) -> Complex<Fixed> {
        Complex::new(self.state[0].clone(), self.state[1].clone())
    }

    /// Whether the map's own escape test has ended the orbit, if it has such a test.
    pub fn has_ended(&self) -> Option<bool> {
        let is_too_large = || self.z().to_floatexp().modulus() > OVERFLOW.into();
        let test = self.state.get(2 + 2 * usize::from(self.map.has_memory())).filter(|_| self.map.has_escape_test())?;
        Some(test.is_negative() || is_too_large())
    }

    /// Whether a variable has outgrown floats.
    pub fn has_overflowed(&self) -> bool {
        self.map.has_variables() && self.state.iter().any(|part| part.to_floatexp().abs() > OVERFLOW.into())
    }

    pub fn step(&mut self) {
        let Some(runner) = self.runners.first_mut() else {
            return self.state = self.map.step(self.z(), self.c.clone()).parts().into();
        };
        self.state = runner.step(std::mem::take(&mut self.state)).collect();
        self.runners.rotate_left(1);
    }
}
