//! The offsets of a column of samples, in the inputs of a machine that runs a system's programs.

use crate::cpu::lanes::{Lanes, WIDTH};
use crate::cpu::machine::{Machine, NumberMode, SAMPLES, factor};
use crate::formula::{SystemProgram, SystemRules};
use crate::number::{FloatExp, Real, exponent_of, pow2};
use fearless_simd::{mask64x8, prelude::*};

/// Each offset has one exponent for all the lanes. A set of lanes is a word with a bit for each.
pub(super) struct OffsetColumn<S> {
    simd: S,
    machine: Machine,
    /// The number of a sample's coordinates.
    parts: usize,
    /// The number of its offsets, with all their derivatives.
    pub width: usize,
}

impl<S: Simd> OffsetColumn<S> {
    pub fn new(simd: S, rules: &SystemRules, columns: usize) -> Self {
        let (programs, width) = (rules.programs(columns), (1 + columns) * (rules.parts + 2));
        let machine = Machine::new(programs.iter(), NumberMode::Scaled).with_uniform_inputs(programs, width);
        Self { simd, machine, parts: rules.parts, width }
    }

    pub fn lanes(&self) -> usize {
        self.machine.packets * WIDTH
    }

    /// The place among the offsets of each coordinate that a program yields.
    pub fn coordinates(&self) -> impl Iterator<Item = usize> + use<S> {
        let parts = self.parts;
        (0..self.width).filter(move |offset| offset % (parts + 2) < parts)
    }

    /// Gives each of the first lanes the offsets of one of the `samples`.
    pub fn load<'a>(&mut self, samples: impl ExactSizeIterator<Item = &'a [FloatExp]> + Clone) {
        self.machine.packets = samples.len().div_ceil(WIDTH);
        for offset in 0..self.width {
            let exponent = samples.clone().map(|own| own[offset].exponent).fold(FloatExp::ZERO.exponent, i32::max);
            self.machine.fill_floatexp(offset, FloatExp { mantissa: [0.0], exponent });
            let lanes = self.machine.registers[offset].0.as_flattened_mut().iter_mut();
            lanes.zip(samples.clone()).for_each(|(lane, own)| *lane = own[offset].in_units(exponent)[0]);
        }
    }

    /// Runs a `program` on the offsets, which stay as they are. Returns how many of the `numbers` it has read.
    #[inline(never)]
    pub fn run(&mut self, program: SystemProgram, numbers: &[FloatExp]) -> usize {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let read = self.machine.set_uniform_inputs(program.place(), numbers);
                self.machine.set_up(self.simd, program.place());
                self.machine.step(self.simd, program.place());
                read
            },
        )
    }

    #[inline]
    pub fn offset(&self, offset: usize, lane: usize) -> FloatExp {
        FloatExp::new([self.machine.registers[offset].0.as_flattened()[lane]], self.machine.scales.exponents[offset])
    }

    /// An `output` of a `program` that has been run.
    #[inline]
    pub fn output(&self, program: SystemProgram, output: usize, lane: usize) -> FloatExp {
        let (register, sign) = self.machine.output(program.place(), output);
        FloatExp::new(
            [sign * self.machine.registers[register].0.as_flattened()[lane]],
            self.machine.scales.exponents[register],
        )
    }

    #[inline(always)]
    fn packet(&self, register: usize, packet: usize) -> Lanes<S> {
        Lanes::load(self.simd, &self.machine.registers[register].0[packet])
    }

    /// The lanes in which that output is negative.
    #[inline(always)]
    pub fn negative(&self, program: SystemProgram, output: usize) -> u64 {
        let ((register, sign), mut lanes) = (self.machine.output(program.place(), output), 0);
        for packet in 0..self.machine.packets {
            let value = self.packet(register, packet);
            lanes |= (value * value.constant(sign)).below(value.constant(0.0)) << (packet * WIDTH);
        }
        lanes
    }

    /// Makes the coordinates that a `program` has yielded the new ones in these `lanes`, and those of the others 0.
    #[inline(always)]
    pub fn feed_back(&mut self, program: SystemProgram, lanes: u64) {
        let (zero, mut kept) = (Lanes::splat(self.simd, 0.0), [Lanes::splat(self.simd, 0.0); SAMPLES / WIDTH]);
        for (output, offset) in self.coordinates().enumerate() {
            let ((register, sign), mut most) = (self.machine.output(program.place(), output), zero);
            for (packet, kept) in kept.iter_mut().enumerate().take(self.machine.packets) {
                let mask = mask64x8::from_bitmask(self.simd, lanes >> (packet * WIDTH) & 0xff);
                *kept = Lanes(mask.select(self.packet(register, packet).0, zero.0));
                most = Lanes(most.0.max(kept.abs().0));
            }
            let most = most.0.reduce_max();
            self.machine.scales.exponents[offset] =
                FloatExp::new([most], self.machine.scales.exponents[register]).exponent;
            let scale = zero.constant(if most.is_normal() { sign * pow2(-exponent_of(most)) } else { 0.0 });
            for (packet, &kept) in kept.iter().enumerate().take(self.machine.packets) {
                (kept * scale).0.store_array(&mut self.machine.registers[offset].0[packet]);
            }
        }
    }

    /// For each of the `radii`, the lanes whose coordinates are all below 2 to that. Last come those whose coordinates are
    /// all 2 to `spread` times smaller than some other lane's, but not all 0.
    #[inline(always)]
    pub fn within(&self, radii: [i32; 2], spread: i32) -> [u64; 3] {
        let (exponents, zero) = (&self.machine.scales.exponents[..self.parts], Lanes::splat(self.simd, 0.0));
        let (exponent, mut lanes) = (exponents.iter().fold(i32::MIN, |most, &own| most.max(own)), [0; 3]);
        let [first, second] = radii.map(|radius| pow2(radius - exponent));
        for packet in 0..self.machine.packets {
            let mut size = zero;
            for (part, &own) in exponents.iter().enumerate() {
                size.0 = size.0.max((self.packet(part, packet).abs() * zero.constant(factor(own - exponent))).0);
            }
            lanes[0] |= size.below(zero.constant(first)) << (packet * WIDTH);
            lanes[1] |= size.below(zero.constant(second)) << (packet * WIDTH);
            lanes[2] |= (size.below(zero.constant(pow2(-spread))) & zero.below(size)) << (packet * WIDTH);
        }
        lanes
    }
}
