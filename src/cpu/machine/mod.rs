//! Running a formula's programs on many samples at once. Each operation is done for a whole column of them,
//! which spreads the cost of choosing it.

mod elementary;
mod execute;
mod scaled;

use super::lanes::{Lanes, WIDTH};
use crate::formula::{Code, Instruction, Operand, Program, Routine};
use crate::number::FloatExp;
use execute::{Column, RegisterFile, run, sign};
use fearless_simd::prelude::*;
use scaled::Scales;
use std::collections::BTreeMap;

pub(super) use execute::{PACKETS, factor};

pub(super) const SAMPLES: usize = PACKETS * WIDTH;

/// How a machine keeps its numbers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum NumberMode {
    /// Numbers are plain `f64`. Each step makes so many of its first outputs the first inputs. Fused instructions are
    /// quicker, and round otherwise than the program does.
    Plain { fed_back: usize, is_fused: bool },
    /// Each register is in units of 2 to an exponent of its own.
    Scaled,
}

/// The first registers are the inputs, which its programs share.
pub(super) struct Machine {
    /// The instructions that run once before each program's loop.
    setups: Vec<Vec<Instruction>>,
    steps: Vec<Vec<Instruction>>,
    outputs: Vec<Vec<Operand>>,
    pub registers: Vec<Column>,
    /// Where numbers may be beyond `f64`, each register is in units of 2 to its exponent.
    pub scales: Scales,
    /// The first of the uniform inputs, and for each program those that it reads and whether it reads all their lanes.
    uniform_inputs: (usize, Vec<Vec<(usize, bool)>>),
    /// How many packets of each column are in use.
    pub packets: usize,
    /// Whether logarithms and angles are taken by vectorised functions, which round otherwise than the library's.
    pub has_own_functions: bool,
}

#[inline(always)]
fn run_once<S: Simd>(file: RegisterFile<'_, S>, code: &Vec<Instruction>, scales: &mut Scales) {
    match scales.exponents.is_empty() {
        true => _ = run(file, std::slice::from_ref(code), 0, 1),
        false => scaled::run(file, code, scales),
    }
}

impl Machine {
    pub fn new<'a>(programs: impl Iterator<Item = &'a Program> + Clone, mode: NumberMode) -> Self {
        let is_scaled = mode == NumberMode::Scaled;
        // The value of each register that holds a constant.
        let mut constants = vec![None; programs.clone().map(|program| program.inputs).max().unwrap_or(0)];
        let routine = |program| match mode {
            NumberMode::Plain { fed_back, is_fused } => Routine::new(
                if is_fused { Code::fused(program) } else { Code::plain(program) },
                fed_back,
                &mut constants,
            ),
            NumberMode::Scaled => Routine::new(Code::plain(program), 0, &mut constants),
        };
        let (setups, steps, outputs) =
            programs.map(routine).map(|Routine { setup, step, outputs }| (setup, step, outputs)).collect();
        let constants =
            constants.into_iter().map(|constant| constant.map_or(FloatExp::ZERO, |constant| constant.floatexp()));
        let column = |constant: FloatExp| if is_scaled { constant.mantissa[0] } else { constant.to_f64() };
        let exponents = Vec::from_iter(constants.clone().filter(|_| is_scaled).map(|constant| constant.exponent));
        Self {
            setups,
            steps,
            outputs,
            registers: constants.map(|constant| Column([[column(constant); WIDTH]; PACKETS])).collect(),
            scales: Scales { is_uniform: vec![false; exponents.len()], exponents },
            uniform_inputs: Default::default(),
            packets: PACKETS,
            has_own_functions: false,
        }
    }

    /// Declares that the inputs of its `programs` from the `first` on are the same for all samples. It must be scaled.
    pub fn with_uniform_inputs(mut self, programs: &[Program], first: usize) -> Self {
        let inputs = first..programs.iter().map(|program| program.inputs).max().unwrap_or(first);
        self.scales.is_uniform[inputs.clone()].fill(true);
        let reads = |program: usize| {
            let mut reads = BTreeMap::from_iter(self.outputs[program].iter().map(|output| (output.place, true)));
            for &instruction in self.setups[program].iter().chain(&self.steps[program]) {
                let product =
                    if let Instruction::Op(_, op) = instruction { self.scales.uniform_product(op) } else { None };
                let mut factor = product.map(|product| product.uniform.place);
                instruction.each_read(|place| {
                    *reads.entry(place).or_insert(false) |= factor.take_if(|factor| *factor == place).is_none();
                });
            }
            reads.into_iter().filter(|(place, _)| inputs.contains(place)).collect()
        };
        Self { uniform_inputs: (first, (0..programs.len()).map(reads).collect()), ..self }
    }

    /// Sets those of the uniform inputs that a `program` reads from `values`, and returns how many those are.
    #[inline(always)]
    pub fn set_uniform_inputs(&mut self, program: usize, values: &[FloatExp]) -> usize {
        let (first, reads) = (self.uniform_inputs.0, &self.uniform_inputs.1[program]);
        for &(input, in_all_lanes) in reads {
            let FloatExp { mantissa: [mantissa], exponent } = values[input - first];
            (self.registers[input].0[0][0], self.scales.exponents[input]) = (mantissa, exponent);
            if in_all_lanes {
                self.registers[input].0.fill([mantissa; WIDTH]);
            }
        }
        reads.len()
    }

    /// Gives every sample in use this value of an input.
    #[inline(always)]
    pub fn fill(&mut self, input: usize, value: f64) {
        self.registers[input].0[..self.packets].fill([value; WIDTH]);
    }

    /// Sets an input of every sample to a value of any size.
    #[inline(always)]
    pub fn fill_floatexp(&mut self, input: usize, value: FloatExp) {
        let Some(exponent) = self.scales.exponents.get_mut(input) else {
            return self.fill(input, value.mantissa[0] * factor(value.exponent));
        };
        *exponent = value.exponent;
        self.fill(input, value.mantissa[0]);
    }

    /// The register of one of a program's outputs, and its sign.
    #[inline(always)]
    pub fn output(&self, program: usize, output: usize) -> (usize, f64) {
        let operand = self.outputs[program][output];
        (operand.place, sign(operand))
    }

    #[inline(always)]
    pub fn set_up<S: Simd>(&mut self, simd: S, program: usize) {
        if !self.setups[program].is_empty() {
            let file = RegisterFile::new(simd, &mut self.registers, self.packets, self.has_own_functions);
            run_once(file, &self.setups[program], &mut self.scales);
        }
    }

    #[inline(always)]
    pub fn step<S: Simd>(&mut self, simd: S, program: usize) {
        let file = RegisterFile::new(simd, &mut self.registers, self.packets, self.has_own_functions);
        run_once(file, &self.steps[program], &mut self.scales);
    }

    /// Takes so many `steps` with the first `programs` in turn, from number `next` on. Returns which is next then. It
    /// must not be scaled.
    #[inline(always)]
    pub fn cycle<S: Simd>(&mut self, simd: S, programs: usize, next: usize, steps: usize) -> usize {
        let file = RegisterFile::new(simd, &mut self.registers, self.packets, self.has_own_functions);
        run(file, &self.steps[..programs], next, steps)
    }

    /// Makes so many of a program's first `outputs` the first inputs.
    #[inline(always)]
    pub fn feed_back<S: Simd>(&mut self, simd: S, program: usize, outputs: usize) {
        for input in 0..outputs {
            let (register, sign) = self.output(program, input);
            for packet in 0..self.packets.min(PACKETS) {
                let value = Lanes::load(simd, &self.registers[register].0[packet]).0 * sign;
                value.store_array(&mut self.registers[input].0[packet]);
            }
        }
    }

    /// Copies an output of a program to an `input`, in the `lanes` that have a bit.
    #[inline(always)]
    pub fn copy_lanes<S: Simd>(&mut self, simd: S, (program, output): (usize, usize), input: usize, lanes: u64) {
        let (register, sign) = self.output(program, output);
        for packet in 0..self.packets {
            let [new, old] = [register, input].map(
                #[inline(always)]
                |from| Lanes::load(simd, &self.registers[from].0[packet]).0,
            );
            let mask = fearless_simd::mask64x8::from_bitmask(simd, lanes >> (packet * WIDTH) & 0xff);
            mask.select(new * sign, old).store_array(&mut self.registers[input].0[packet]);
        }
    }
}
