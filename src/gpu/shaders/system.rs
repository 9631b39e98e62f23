//! What the loop of `iterate/system.wgsl` is specialised for, beyond what all loops are.

use super::constants;
use crate::deep::SystemReference;
use crate::formula::{SystemProgram, SystemRules};
use crate::gpu::generated;
use std::sync::Arc;

/// A round has at most so many moves along the reference, and then so many looks for a cycle in the direct orbit.
const MOVES: u32 = 8;
const DIRECT_LAPS: u32 = 32;
/// The loop passes of a move: its BLA tests, the points that it records, and two looks at each coordinate.
const PASSES_PER_MOVE: u32 = 96;
/// What an operation in floatexp costs, in operations on floats.
const FLOATEXP_COST: u32 = 6;

#[derive(Clone, Debug)]
pub(in crate::gpu) struct SystemLoop {
    pub rules: Arc<SystemRules>,
    /// Whether it takes BLA steps, and stops the samples that repeat.
    pub shortcuts: bool,
}

impl SystemLoop {
    fn offsets(&self, columns: usize) -> usize {
        (1 + columns) * (self.rules.parts + 2)
    }

    /// The pairs of a state, but for the last points, if a direct state has so many `direct_pairs`.
    pub fn state_pairs(&self, columns: usize, direct_pairs: usize) -> usize {
        1 + direct_pairs.max(self.offsets(columns) + self.rules.parts)
    }

    /// The direct steps that a move is worth.
    fn move_work(&self, columns: usize) -> u32 {
        let direct = self.rules.formula.direct(columns).blocks[0].weight().max(4);
        FLOATEXP_COST * self.rules.programs(columns)[SystemProgram::Step(0).place()].weight().div_ceil(direct) as u32
    }

    /// The direct steps that a round is worth at most, and its loop passes, with so many `steps` between looks for a cycle.
    pub fn round(&self, columns: usize, steps: u32) -> [u32; 2] {
        [MOVES * self.move_work(columns) + DIRECT_LAPS * steps, MOVES * PASSES_PER_MOVE + DIRECT_LAPS * (steps + 2)]
    }

    pub fn source(&self, columns: usize, state_pairs: usize) -> String {
        let numbers = [
            ("PARTS", self.rules.parts as u32),
            ("OFFSETS", self.offsets(columns) as u32),
            ("SEED_PLACE", self.rules.seed_place() as u32),
            ("STATE_PAIRS", state_pairs as u32),
            ("BLA_RECORDS", SystemReference::bla_stride(&self.rules) / 2),
            ("CYCLE_BITS", SystemReference::CYCLE_EXPONENT.unsigned_abs()),
            ("MOVES", MOVES),
            ("DIRECT_LAPS", DIRECT_LAPS),
            ("MOVE_WORK", self.move_work(columns)),
        ];
        constants(&numbers, &[("TAKES_SHORTCUTS", self.shortcuts)])
            + &generated::system_steps(&self.rules, columns)
            + wgsl!(
                "iterate/start",
                "iterate/finish",
                "numbers/complexexp",
                "numbers/floatexp",
                "iterate/direct_states",
                "iterate/system"
            )
    }
}
