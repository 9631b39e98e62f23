//! The perturbed steps of a typed formula, and what becomes of the samples that leave its reference.

use super::arithmetic::{GroupArithmetic, MapTraits};
use super::front::{Leavers, Wavefront};
use super::group::{DERIVATIVES, Group, PLAIN};
use super::leaving::direct_sample;
use super::resume::resume;
use crate::cpu::attractors;
use crate::cpu::chunk::Chunk;
use crate::cpu::direct_sample::DirectSample;
use crate::cpu::lanes::Lanes;
use crate::cpu::machine::{Machine, NumberMode, PACKETS, factor};
use crate::cpu::pack::{C, Pack, Z};
use crate::cpu::stepper::Stepper;
use crate::deep::FormulaReference;
use crate::field::Sample;
use crate::formula::LARGEST;
use crate::number::{FloatExp, Real};
use crate::plan::Deep;
use crate::{Formula, Result};
use fearless_simd::prelude::*;

#[derive(Clone, Copy)]
struct TypedMap<const HAS_SERIES: bool>;

impl<const HAS_SERIES: bool> MapTraits for TypedMap<HAS_SERIES> {
    const HAS_SERIES: bool = HAS_SERIES;
    const IS_TYPED: bool = true;
}

fn follow_reference<S: Simd, const ROWS: usize>(
    simd: S,
    map_traits: impl MapTraits,
    chunk: Chunk<'_>,
    deep: &Deep,
) -> Result<(Vec<Sample>, Leavers<ROWS>)> {
    let formula_reference = deep.orbit.formula_reference.as_ref().expect("a formula's reference has its coefficients");
    let mut stepper =
        OffsetStepper::new(formula_reference, chunk.plan.map.columns(ROWS > PLAIN), chunk.plan.chart.exponent);
    let front = Wavefront::<S, _, ROWS>::new(simd, map_traits, chunk, deep);
    front.run((0..chunk.offsets.len()).collect(), |arithmetic, group| stepper.step(arithmetic, group))
}

pub(in crate::cpu) fn iterate<S: Simd, const ROWS: usize>(
    simd: S,
    formula: &Formula,
    chunk: Chunk<'_>,
    deep: &Deep,
) -> Result<Vec<Sample>> {
    let (mut samples, leavers) = match deep.orbit.has_series() {
        true => follow_reference::<S, ROWS>(simd, TypedMap::<true>, chunk, deep)?,
        false => follow_reference::<S, ROWS>(simd, TypedMap::<false>, chunk, deep)?,
    };
    for (block, pack) in leavers.by_block.iter().enumerate() {
        if !pack.is_empty() && !chunk.plan.escape.on_sphere {
            let map = Stepper::for_escapes(simd, formula, chunk).starting_with(block);
            resume((simd, map), chunk, pack, u32::MAX, &mut samples)?;
        }
    }
    if chunk.plan.hands_over() {
        samples
            .iter_mut()
            .filter(|sample| **sample == Sample::PERIODIC)
            .for_each(|sample| *sample = Sample::IN_FINE_CYCLE);
        let mut handed = leavers.past_singularities;
        handed.extend(leavers.by_block.iter().flat_map(Pack::members).map(|leaver| direct_sample(chunk, &leaver)));
        handed.retain(|state| !samples[state.index].escaped());
        let next = if chunk.plan.escape.on_sphere { Formula::next_on_sphere } else { Formula::next };
        for DirectSample { at, c, .. } in &mut handed {
            while !(at.n as usize).is_multiple_of(formula.blocks()) {
                *at = next(formula, *at, *c, None);
            }
        }
        attractors::follow(simd, formula, chunk, &handed, &mut samples)?;
    }
    Ok(samples)
}

/// Takes groups through the programs for offsets.
struct OffsetStepper<'a> {
    formula_reference: &'a FormulaReference,
    columns: usize,
    c_exponent: i32,
    /// The first machine is for ordinary numbers, and the second for those with exponents.
    machines: [Machine; 2],
    /// The exponent of each output, for each column of the group.
    exponents: Vec<i32>,
}

impl<'a> OffsetStepper<'a> {
    fn new(formula_reference: &'a FormulaReference, columns: usize, c_exponent: i32) -> Self {
        let programs = formula_reference.rules.blocks.iter().map(|rule| &rule.offset[columns]);
        let machines = [NumberMode::Plain { fed_back: 0, is_fused: true }, NumberMode::Scaled]
            .map(|mode| Machine::new(programs.clone(), mode));
        Self { formula_reference, columns, c_exponent, machines, exponents: Vec::new() }
    }

    fn step<S: Simd, const ROWS: usize>(
        &mut self,
        arithmetic: &GroupArithmetic<'_, S, impl MapTraits, ROWS>,
        group: &mut Group<ROWS>,
    ) {
        let (simd, at, exponent) = (arithmetic.simd, group.status.at as usize, group.status.exponent);
        let (formula_point, coefficients) =
            (self.formula_reference.formula_points[at], self.formula_reference.coefficients(at));
        let (block, is_scaled) = (usize::from(formula_point.block), exponent != 0 || formula_point.is_extreme);
        let (machine, rows) =
            (&mut self.machines[usize::from(is_scaled)], &[Z, DERIVATIVES[0], DERIVATIVES[1]][..=self.columns]);
        let c_factor = if is_scaled { 1.0 } else { arithmetic.c_factor(0) };
        self.exponents.clear();
        simd.vectorize(
            #[inline(always)]
            || {
                machine.packets = group.pack.packets.len().min(PACKETS);
                let sources = arithmetic.sources[..self.columns].iter().flat_map(|source| source.parts());
                let sources =
                    [6, 7, 10, 11].into_iter().zip(sources.map(|part| FloatExp::new([part], self.c_exponent)));
                for (input, value) in sources.chain((4 * rows.len()..).zip(coefficients.iter().copied())) {
                    machine.fill_floatexp(input, value);
                }
                for column in (0..rows.len()).filter(|_| is_scaled) {
                    machine.scales.exponents[4 * column..][..2].fill(exponent);
                    machine.scales.exponents[2..4].fill(self.c_exponent);
                }
                machine.set_up(simd, block);
                for packets in group.pack.packets.chunks_mut(PACKETS) {
                    machine.packets = packets.len();
                    for (place, packet) in packets.iter().enumerate() {
                        for part in 0..2 {
                            let c = Lanes::load(simd, &packet.0[C + part]) * Lanes::splat(simd, c_factor);
                            c.0.store_array(&mut machine.registers[2 + part].0[place]);
                            for (column, row) in rows.iter().enumerate() {
                                machine.registers[4 * column + part].0[place] = packet.0[row + part];
                            }
                        }
                    }
                    machine.step(simd, block);
                    for (output, row) in rows.iter().flat_map(|&row| [row, row + 1]).enumerate() {
                        let (register, sign) = machine.output(block, output);
                        for (packet, values) in packets.iter_mut().zip(&machine.registers[register].0) {
                            (Lanes::load(simd, values) * Lanes::splat(simd, sign)).0.store_array(&mut packet.0[row]);
                        }
                        self.exponents.extend(machine.scales.exponents.get(register));
                    }
                }
            },
        );
        let next_exponent = if is_scaled { self.align(arithmetic, group, rows) } else { 0 };
        arithmetic.pass(
            group,
            at as u32 + 1,
            next_exponent,
            // A sample on a pole has escaped, whatever the division left.
            #[inline(always)]
            |packet| {
                packet
                    .load(simd, Z)
                    .map(|part| Lanes(part.0.simd_le(f64::MAX).select(part.0, part.constant(LARGEST).0)))
            },
        );
    }

    /// Brings the outputs of a step to one exponent, and returns that.
    fn align<S: Simd, const ROWS: usize>(
        &self,
        arithmetic: &GroupArithmetic<'_, S, impl MapTraits, ROWS>,
        group: &mut Group<ROWS>,
        rows: &[usize],
    ) -> i32 {
        let each_column = self.exponents.chunks(2 * rows.len());
        let largest = each_column.clone().map(|own| own[0].max(own[1])).max().unwrap_or(0);
        let shared = arithmetic.shared_exponent(largest).max(arithmetic.lowest_exponent);
        for (packets, own) in group.pack.packets.chunks_mut(PACKETS).zip(each_column) {
            for (row, &exponent) in rows.iter().flat_map(|&row| [row, row + 1]).zip(own) {
                let factor = factor(exponent - shared);
                packets.iter_mut().for_each(|packet| packet.0[row] = packet.0[row].map(|value| value * factor));
            }
        }
        shared
    }
}
