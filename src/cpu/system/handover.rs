//! Finishing the samples that have left a system's reference, in the direct loop.

use crate::cpu::batched::{self, EscapedSample, LoopSettings};
use crate::cpu::chunk::Chunk;
use crate::cpu::direct;
use crate::cpu::direct_map::{SOURCE, WITH_MEMORY};
use crate::cpu::direct_sample::DirectSample;
use crate::cpu::finish::{Exit, Finisher};
use crate::cpu::pack::{AGE, C, Member, Pack, TAG, tag_with_average};
use crate::cpu::records::StateCopy;
use crate::cpu::stepper::{Stepper, state_rows};
use crate::field::Sample;
use crate::formula::{LARGEST, OVERFLOW};
use crate::number::FloatExp;
use crate::{Formula, Result};
use fearless_simd::Simd;

pub(super) struct Handover<'a> {
    chunk: Chunk<'a>,
    formula: &'a Formula,
    /// The rows that take the first parts of a state.
    rows: &'static [usize],
    /// The samples, by the block that they take next.
    by_block: Vec<Pack<WITH_MEMORY>>,
}

impl<'a> Handover<'a> {
    pub fn new(chunk: Chunk<'a>, formula: &'a Formula) -> Self {
        let rows = state_rows(formula.has_memory(), chunk.plan.map.columns(chunk.plan.needs.derivative));
        Self { chunk, formula, rows, by_block: (0..formula.blocks()).map(|_| Pack::default()).collect() }
    }

    /// Adds the sample with this `index`, after `n` steps. `state` gives each part of its state.
    pub fn push(&mut self, index: usize, n: u32, average: f32, state: impl Fn(usize) -> FloatExp) {
        let largest = if self.formula.has_escape_test() { OVERFLOW } else { LARGEST };
        let mut parts = (0..).map(|part| state(part).to_f64().clamp(-largest, largest));
        let (mut member, start) =
            (Member([0.0; WITH_MEMORY]), DirectSample::new(self.chunk.plan, index, self.chunk.offsets[index]));
        self.rows.iter().flat_map(|&row| [row, row + 1]).zip(&mut parts).for_each(|(row, part)| member.0[row] = part);
        self.chunk.records.extras(index, StateCopy::Present).iter().zip(parts).for_each(|(own, part)| own.set(part));
        member.set_complex(C, start.c);
        member.set_complex(SOURCE, start.sources[0]);
        (member.0[AGE], member.0[TAG]) = (n.into(), tag_with_average(index, average));
        self.by_block[n as usize % self.formula.blocks()].push(&member);
    }

    /// Writes what becomes of each among the `samples`.
    pub fn finish<S: Simd>(self, simd: S, samples: &mut [Sample]) -> Result<()> {
        let Self { chunk, formula, by_block, .. } = self;
        let (finisher, settings) = (Finisher::new(chunk.plan), direct::settings_after_reference(chunk.plan));
        for (block, pack) in by_block.into_iter().enumerate().filter(|(_, pack)| !pack.is_empty()) {
            let map = Stepper::for_escapes(simd, formula, chunk).starting_with(block);
            let settings = LoopSettings { never_returns: false, ..settings };
            let remaining =
                batched::run_pack((simd, map), chunk, settings, pack, |EscapedSample { index, n, at, c, average }| {
                    chunk.records.set_end(index, at.z, c);
                    finisher.write(Exit { n, at, c, offset: chunk.offsets[index], average }, &mut samples[index])
                })?;
            remaining.periodic.into_iter().for_each(|repeating| samples[repeating.index] = Sample::PERIODIC);
        }
        Ok(())
    }
}
