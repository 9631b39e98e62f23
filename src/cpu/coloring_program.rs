//! Running a colouring program on the orbits of a chunk that have ended. The twin of `shaders/iterate/coloring_program.wgsl`.

use super::chunk::Chunk;
use super::lanes::WIDTH;
use super::machine::{Machine, NumberMode, SAMPLES};
use super::records::StateCopy;
use crate::Map;
use crate::field::Sample;
use crate::formula::{ColoringInputs, ColoringProgram, ColoringSteps, Range};
use fearless_simd::Simd;

/// The places of the programs in the machine.
const START: usize = 0;
const STEP: usize = 1;
const PART: usize = 2;

struct Colorist<'a, S> {
    simd: S,
    machine: Machine,
    inputs: ColoringInputs,
    chunk: Chunk<'a>,
    /// The place among the map's extra parts of each part of the colouring's variables, if the map has kept them.
    places: Vec<Option<usize>>,
}

/// Puts what `coloring` makes of each of the `samples` in the place of its fraction.
pub(super) fn run<S: Simd>(simd: S, coloring: &ColoringProgram, chunk: Chunk<'_>, samples: &mut [Sample]) {
    let ColoringSteps { start, step, parts } = coloring.steps(Range::Full);
    for ((is_outside, output), part) in [true, false].into_iter().zip(coloring.outputs()).zip(parts) {
        let indices = Vec::from_iter((0..samples.len()).filter(|&index| samples[index].escaped() == is_outside));
        let Some((output, part)) = output.zip(part.as_ref()).filter(|_| !indices.is_empty()) else { continue };
        let mut machine =
            Machine::new([start, step, part].into_iter(), NumberMode::Plain { fed_back: 0, is_fused: true });
        machine.has_own_functions = true;
        (coloring.inputs().parameters..)
            .zip(coloring.rounded_parameters())
            .for_each(|(input, part)| machine.fill(input, part));
        let places = match &chunk.plan.map {
            Map::Formula(formula) if coloring.follows_whole_orbit() => {
                formula.places_of_last_variables(coloring.variables())
            }
            _ => Vec::new(),
        };
        let mut colorist = Colorist { simd, machine, inputs: coloring.inputs(), chunk, places };
        for indices in indices.chunks(SAMPLES) {
            colorist.load(indices, samples);
            if let Some(points) = coloring.last_points().filter(|_| is_outside) {
                colorist.follow_last_points(points, indices, samples);
            }
            for (lane, &index) in indices.iter().enumerate() {
                colorist.set(colorist.inputs.z, lane, chunk.records.end(index)[0].parts());
            }
            colorist.machine.set_up(simd, PART);
            colorist.machine.step(simd, PART);
            let outputs = [0, 1, 2].map(|output| colorist.machine.output(PART, output));
            for (lane, &index) in indices.iter().enumerate() {
                let value =
                    |(register, sign): (usize, f64)| sign * colorist.machine.registers[register].0.as_flattened()[lane];
                samples[index] = samples[index].with_program_color(output, outputs.map(value));
            }
        }
    }
}

impl<S: Simd> Colorist<'_, S> {
    /// Sets the inputs of a `lane` from the `first` on.
    #[inline(always)]
    fn set<const N: usize>(&mut self, first: usize, lane: usize, values: [f64; N]) {
        for (register, value) in self.machine.registers[first..].iter_mut().zip(values) {
            register.0.as_flattened_mut()[lane] = value;
        }
    }

    /// Sets all the inputs but z for the `samples` at these `indices`.
    fn load(&mut self, indices: &[usize], samples: &[Sample]) {
        let (Chunk { plan, offsets, records, .. }, inputs) = (self.chunk, self.inputs);
        self.machine.packets = indices.len().div_ceil(WIDTH);
        for (lane, &index) in indices.iter().enumerate() {
            let (sample, extras) = (samples[index], records.extras(index, StateCopy::Present));
            let results = match sample.escaped() {
                true => [sample.count.into(), sample.fraction.into(), sample.distance().min(1e17).into()],
                false => [plan.limit.into(), 0.0, 0.0],
            };
            self.set(inputs.results, lane, results);
            self.set(inputs.c, lane, records.end(index)[1].parts());
            self.set(inputs.surroundings, lane, plan.surroundings(offsets[index]).inputs());
            for input in 0..self.places.len() {
                self.set(input, lane, [self.places[input].map_or(0.0, |place| extras[place].get())]);
            }
        }
    }

    /// Runs `init` and `last` on so many of each orbit's last `points`, or on all that it has.
    fn follow_last_points(&mut self, points: u32, indices: &[usize], samples: &[Sample]) {
        let (records, inputs) = (self.chunk.records, self.inputs);
        for (lane, &index) in indices.iter().enumerate() {
            let count = samples[index].count;
            let first =
                if count == 0 { records.end(index)[0] } else { records.point(index, count.saturating_sub(points) + 1) };
            self.set(inputs.z, lane, first.parts());
        }
        self.machine.set_up(self.simd, START);
        self.machine.step(self.simd, START);
        self.machine.feed_back(self.simd, START, inputs.z);
        self.machine.set_up(self.simd, STEP);
        let most = indices.iter().map(|&index| samples[index].count).max().unwrap_or(0);
        for back in (0..points.min(most)).rev() {
            for (lane, &index) in indices.iter().enumerate() {
                let count = samples[index].count;
                self.set(inputs.z, lane, records.point(index, count.wrapping_sub(back)).parts());
                self.set(inputs.waits, lane, [if back < count { 0.0 } else { -1.0 }]);
            }
            self.machine.step(self.simd, STEP);
            self.machine.feed_back(self.simd, STEP, inputs.z);
        }
    }
}
