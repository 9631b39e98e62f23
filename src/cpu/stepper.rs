//! A formula's programs in a machine, with the states of a column of samples in their inputs.

use super::chunk::Chunk;
use super::direct_map::{DERIVATIVES, DirectMap, PREVIOUS, PREVIOUS_DERIVATIVES, SOURCE, along_other_axis};
use super::direct_sample::DirectSample;
use super::lanes::{ComplexLanes, Lanes, WIDTH, set_bits};
use super::machine::{Machine, NumberMode, PACKETS, SAMPLES};
use super::pack::{C, Packet, Z};
use super::records::StateCopy;
use crate::Formula;
use crate::formula::{Iterate, OVERFLOW, Program, Range, Steps, Surroundings};
use crate::number::{C64, Real};
use crate::plan::Plan;
use fearless_simd::{mask64x8, prelude::*};

/// The rows of a packet that hold z, the previous z if the map `has_memory`, and so many `columns` of their derivatives. They
/// are in the order of a program's inputs.
#[inline(always)]
pub(super) fn state_rows(has_memory: bool, columns: usize) -> &'static [usize] {
    match has_memory {
        false => &[Z, DERIVATIVES[0], DERIVATIVES[1]][..=columns],
        true => &[Z, PREVIOUS, DERIVATIVES[0], PREVIOUS_DERIVATIVES[0], DERIVATIVES[1], PREVIOUS_DERIVATIVES[1]]
            [..2 * (1 + columns)],
    }
}

pub(super) struct Stepper<'a, S> {
    simd: S,
    formula: &'a Formula,
    /// Its first programs are the blocks'. After those is the start's, or on the sphere each block's wide one.
    machine: Machine,
    /// The columns of the derivative that are carried along.
    pub columns: usize,
    /// Complex numbers that are kept of z and of each column: 2 if the previous one is.
    kept: usize,
    /// The number of the extra parts of a program's state. Between rounds they wait in the records of the `chunk`.
    extras: usize,
    /// It is `None` for a plain map.
    chunk: Option<Chunk<'a>>,
    has_escape_test: bool,
    /// The first of the inputs that hold a program's surroundings, if it reads them.
    surroundings: Option<usize>,
    /// On the sphere, the first of the two inputs that hold the excesses.
    excesses: Option<usize>,
    /// The lanes in use.
    lanes: usize,
    /// The block that a batch takes first, and the one that it takes next.
    first_block: usize,
    next_block: usize,
}

impl<'a, S: Simd> Stepper<'a, S> {
    pub fn new(simd: S, formula: &'a Formula, columns: usize) -> Self {
        Self::in_plane(simd, formula, columns, formula.direct(columns), &formula.direct(columns).start, true)
    }

    /// Makes the stepper of the direct loop. Caps could bring an orbit back that has overflowed, so they are left out
    /// where it takes untested steps.
    pub fn for_escapes(simd: S, formula: &'a Formula, chunk: Chunk<'a>) -> Self {
        let (plan, columns) = (chunk.plan, chunk.plan.map.columns(chunk.plan.needs.derivative));
        let is_unguarded = columns == 0 && plan.never_returns(plan.escape.loop_radius(1.0));
        let guarded = formula.in_double(columns);
        let start = guarded.start_in(plan.dynamical).unwrap_or(&guarded.start);
        let steps = if is_unguarded { formula.unguarded() } else { guarded };
        let mut stepper = Self::in_plane(simd, formula, columns, steps, start, !plan.needs.sets_scale);
        stepper.machine.has_own_functions = !plan.needs.sets_scale || !formula.is_plain();
        Self { chunk: (!formula.is_plain()).then_some(chunk), ..stepper }
    }

    fn in_plane(simd: S, formula: &'a Formula, columns: usize, steps: &Steps, start: &Program, is_fused: bool) -> Self {
        let programs = steps.blocks.iter().chain([start]);
        let mode = NumberMode::Plain { fed_back: steps.start.changing, is_fused };
        Self::of(simd, formula, columns, Machine::new(programs, mode))
    }

    pub fn on_sphere(simd: S, formula: &'a Formula, columns: usize) -> Self {
        let steps = formula.on_sphere(columns, Range::Unguarded);
        let excesses = Some(steps.wide[0].inputs - 2);
        // A wide step starts again from the inputs of the plain one.
        let machine =
            Machine::new(steps.plain.iter().chain(&steps.wide), NumberMode::Plain { fed_back: 0, is_fused: true });
        Self { excesses, ..Self::of(simd, formula, columns, machine) }
    }

    /// Makes each batch take this `block` first.
    pub fn starting_with(self, block: usize) -> Self {
        Self { first_block: block, ..self }
    }

    fn of(simd: S, formula: &'a Formula, columns: usize, mut machine: Machine) -> Self {
        let kept = 1 + usize::from(formula.has_memory());
        let extras = formula.extra_parts(columns);
        let mut input = 2 * (1 + columns) * (kept + 1) + extras;
        for part in formula.rounded_parameters() {
            machine.fill(input, part);
            input += 1;
        }
        Self {
            simd,
            formula,
            machine,
            columns,
            kept,
            extras,
            chunk: None,
            has_escape_test: formula.has_escape_test(),
            surroundings: formula.reads_surroundings().then_some(input),
            excesses: None,
            lanes: 0,
            first_block: 0,
            next_block: 0,
        }
    }

    /// The inputs that z, the previous z and their derivatives take. The extra parts follow.
    #[inline(always)]
    fn point_inputs(&self) -> usize {
        2 * (1 + self.columns) * self.kept
    }

    /// The inputs that the whole state takes.
    #[inline(always)]
    fn state_inputs(&self) -> usize {
        self.point_inputs() + self.extras
    }

    /// Puts what a program has beyond its packets into the inputs.
    fn load_extras<const ROWS: usize>(&mut self, chunk: Chunk<'_>, packets: &[Packet<ROWS>]) {
        let (first, registers) = (self.point_inputs(), &mut self.machine.registers);
        for (at, packet) in packets.iter().enumerate() {
            for lane in 0..WIDTH {
                let extras = chunk.records.extras(packet.index(lane), StateCopy::Present);
                registers[first..]
                    .iter_mut()
                    .zip(extras)
                    .for_each(|(register, part)| register.0[at][lane] = part.get());
                if let Some(first) = self.surroundings {
                    let parts = chunk.plan.surroundings(chunk.offsets[packet.index(lane)]).inputs();
                    let inputs = &mut registers[first..][..Surroundings::INPUTS];
                    inputs.iter_mut().zip(parts).for_each(|(register, part)| register.0[at][lane] = part);
                }
            }
        }
    }

    /// Writes back the extra parts of these `lanes` of the packet `at` this place.
    fn store_extras<const ROWS: usize>(&self, chunk: Chunk<'_>, at: usize, lanes: u64, packet: &Packet<ROWS>) {
        let registers = &self.machine.registers[self.point_inputs()..];
        for lane in set_bits(lanes) {
            let extras = chunk.records.extras(packet.index(lane), StateCopy::Present);
            extras.iter().zip(registers).for_each(|(part, register)| part.set(register.0[at][lane]));
        }
    }

    /// Puts a sample in a lane. Its steps must then be [set up](Self::set_up).
    #[inline(always)]
    pub fn write(&mut self, lane: usize, DirectSample { at, c, sources, .. }: &DirectSample) {
        let (state, kept, registers) = (self.state_inputs(), self.kept, &mut self.machine.registers[..]);
        let mut put = |input: usize, number: C64| {
            registers[input].0.as_flattened_mut()[lane] = number.re;
            registers[input + 1].0.as_flattened_mut()[lane] = number.im;
        };
        put(0, at.z);
        put(state, *c);
        if kept > 1 {
            put(2, at.previous);
        }
        for (column, &source) in sources.iter().enumerate().take(self.columns) {
            put(2 * (1 + column) * kept, at.derivatives[column]);
            put(state + 2 * (1 + column), source);
            if kept > 1 {
                put(2 * (1 + column) * kept + 2, at.previous_derivatives[column]);
            }
        }
        self.excesses.into_iter().for_each(|input| put(input, at.excesses.into()));
    }

    /// Puts the state in `lane` into `at`, all but its count.
    #[inline(always)]
    pub fn read(&self, lane: usize, at: &mut Iterate) {
        let part = |input: usize| self.machine.registers[input].0.as_flattened()[lane];
        let number = |input: usize| C64::new(part(input), part(input + 1));
        at.z = number(0);
        if self.kept > 1 {
            at.previous = number(2);
        }
        for column in 0..self.columns.min(2) {
            at.derivatives[column] = number(2 * (1 + column) * self.kept);
            if self.kept > 1 {
                at.previous_derivatives[column] = number(2 * (1 + column) * self.kept + 2);
            }
        }
        at.excesses = self.excesses.map_or(at.excesses, |input| number(input).parts());
    }

    /// Makes so many of the first `lanes` the ones in use.
    #[inline(always)]
    pub fn resize(&mut self, lanes: usize) {
        (self.lanes, self.machine.packets) = (lanes, lanes.div_ceil(WIDTH));
    }

    /// Works out the parts of the steps that stay the same along an orbit.
    #[inline(always)]
    pub fn set_up(&mut self) {
        for block in 0..self.formula.blocks() {
            self.machine.set_up(self.simd, block);
        }
    }

    #[inline(always)]
    fn load_samples(&mut self, samples: &[DirectSample]) {
        self.resize(samples.len());
        for lane in 0..self.machine.packets * WIDTH {
            self.write(lane, &samples[lane.min(samples.len() - 1)]);
        }
        self.set_up();
    }

    /// Puts samples, given by index and offset, at the starts of their orbits.
    pub fn starts(&mut self, plan: &Plan, samples: impl Iterator<Item = (usize, C64)>) -> Vec<DirectSample> {
        let mut starts = Vec::with_capacity(samples.size_hint().1.unwrap_or(0));
        starts.extend(samples.map(|(index, offset)| DirectSample::new(plan, index, offset)));
        for starts in starts.chunks_mut(SAMPLES).filter(|_| !plan.dynamical) {
            self.load_samples(starts);
            self.machine.set_up(self.simd, self.formula.blocks());
            self.take_step(self.formula.blocks());
            starts.iter_mut().enumerate().for_each(|(lane, start)| self.read(lane, &mut start.at));
        }
        starts
    }

    #[inline(always)]
    fn take_step(&mut self, block: usize) {
        let (state, wide) = (self.state_inputs(), self.formula.blocks() + block);
        self.machine.step(self.simd, block);
        let Some(excesses) = self.excesses else { return };
        let out_of_range = self.out_of_range(block);
        if out_of_range == 0 {
            return self.machine.feed_back(self.simd, block, state);
        }
        self.machine.set_up(self.simd, wide);
        self.machine.step(self.simd, wide);
        self.machine.feed_back(self.simd, block, state);
        for (output, input) in (0..state).chain([excesses, excesses + 1]).enumerate() {
            self.machine.copy_lanes(self.simd, (wide, output), input, out_of_range);
        }
    }

    /// A bit for each lane in use whose plain step on the sphere cannot be trusted.
    #[inline(always)]
    fn out_of_range(&self, block: usize) -> u64 {
        let (register, mut trusted) = (self.machine.output(block, self.state_inputs()).0, 0);
        for (packet, used) in self.machine.registers[register].0[..self.machine.packets].iter().enumerate() {
            trusted |= Lanes::load(self.simd, used).below(Lanes::splat(self.simd, 1.0)) << (packet * WIDTH);
        }
        !trusted & u64::MAX >> (SAMPLES - self.lanes)
    }

    /// A step of each block.
    #[inline(always)]
    pub fn lap(&mut self) {
        for block in 0..self.formula.blocks() {
            self.take_step(block);
        }
    }

    #[inline(always)]
    fn complex(&self, packet: usize, input: usize) -> ComplexLanes<S> {
        let registers = &self.machine.registers;
        ComplexLanes::new(
            Lanes::load(self.simd, &registers[input].0[packet]),
            Lanes::load(self.simd, &registers[input + 1].0[packet]),
        )
    }

    #[inline(always)]
    pub fn point(&self, packet: usize) -> ComplexLanes<S> {
        self.complex(packet, 0)
    }

    #[inline(always)]
    pub fn derivative(&self, packet: usize, column: usize) -> ComplexLanes<S> {
        self.complex(packet, 2 * (1 + column) * self.kept)
    }

    #[inline(always)]
    fn set_complex(&mut self, packet: usize, input: usize, value: ComplexLanes<S>) {
        value.re.0.store_array(&mut self.machine.registers[input].0[packet]);
        value.im.0.store_array(&mut self.machine.registers[input + 1].0[packet]);
    }
}

impl<S: Simd> DirectMap<S> for Stepper<'_, S> {
    const IS_INLINE: bool = false;

    /// The machine's registers hold all of it.
    type Batch<const N: usize> = ();

    fn blocks(&self) -> u32 {
        self.formula.blocks() as u32
    }

    fn has_memory(&self) -> bool {
        self.kept > 1
    }

    #[inline(always)]
    fn passes_own_test(&self, at: usize) -> Option<mask64x8<S>> {
        if !self.has_escape_test {
            return None;
        }
        let (z, test) = (self.point(at), Lanes::load(self.simd, &self.machine.registers[self.point_inputs()].0[at]));
        Some(!test.0.simd_lt(0.0) & (z.re.abs() + z.im.abs()).0.simd_lt(OVERFLOW))
    }

    fn copy_state<const ROWS: usize>(&self, packets: &[Packet<ROWS>], from: StateCopy, to: StateCopy) {
        let Some(Chunk { records, .. }) = self.chunk else { return };
        for index in packets.iter().flat_map(|packet| (0..WIDTH).map(|lane| packet.index(lane))) {
            records.extras(index, to).iter().zip(records.extras(index, from)).for_each(|(to, from)| to.set(from.get()));
        }
    }

    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn start<const ROWS: usize>(&mut self, packets: &mut [Packet<ROWS>]) {
        for packets in packets.chunks_mut(PACKETS) {
            self.load::<ROWS, PACKETS>(packets);
            self.machine.set_up(self.simd, self.formula.blocks());
            self.take_step(self.formula.blocks());
            for (at, packet) in packets.iter_mut().enumerate() {
                self.store::<ROWS, PACKETS>(&(), at, mask64x8::splat(self.simd, true), packet);
            }
        }
    }

    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn load<const ROWS: usize, const N: usize>(&mut self, packets: &[Packet<ROWS>]) {
        self.resize(packets.len() * WIDTH);
        let state = self.state_inputs();
        for (at, packet) in packets.iter().enumerate() {
            for (place, &row) in state_rows(self.kept > 1, self.columns).iter().enumerate() {
                self.set_complex(at, 2 * place, packet.load(self.simd, row));
            }
            self.set_complex(at, state, packet.load(self.simd, C));
            for column in 1..=self.columns {
                let source = packet.load(self.simd, SOURCE);
                self.set_complex(at, state + 2 * column, if column == 1 { source } else { along_other_axis(source) });
            }
        }
        if let Some(chunk) = self.chunk {
            self.load_extras(chunk, packets);
        }
        self.set_up();
        self.next_block = self.first_block;
    }

    #[inline(always)]
    fn advance<const ROWS: usize, const N: usize>(&mut self, (): &mut (), _: &[Packet<ROWS>], steps: usize) {
        self.next_block = self.machine.cycle(self.simd, self.formula.blocks(), self.next_block, steps);
    }

    #[inline(always)]
    fn z<const N: usize>(&self, (): &(), at: usize) -> ComplexLanes<S> {
        self.point(at)
    }

    #[inline(always)]
    fn store<const ROWS: usize, const N: usize>(
        &self,
        (): &(),
        at: usize,
        mask: mask64x8<S>,
        packet: &mut Packet<ROWS>,
    ) {
        for (place, &row) in state_rows(self.kept > 1, self.columns).iter().enumerate() {
            packet.update(row, mask, self.complex(at, 2 * place));
        }
        if let Some(chunk) = self.chunk {
            self.store_extras(chunk, at, mask.to_bitmask(), packet);
        }
    }
}
