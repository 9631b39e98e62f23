//! Choosing BLA steps for the samples of a group, and taking them.

use super::arithmetic::MapTraits;
use super::front::Wavefront;
use super::group::Group;
use crate::cpu::lanes::Lanes;
use crate::cpu::pack::{C, Z};
use crate::deep::{BlaStep, Clearance};
use crate::number::{Float, FloatExp, Real};
use fearless_simd::prelude::*;
use std::ops::Range;

/// Each entry that is tried costs a pass over the group, so a group that spans more than this many is halved first.
const MOST_ENTRIES_TRIED: usize = 6;
/// A split costs about as much as this many steps.
const STEPS_PER_SPLIT: u32 = 4;
/// An entry that is the longest for a wider range of offsets ends at a dip, and serves many samples again and again.
const NARROW_OCTAVES: i32 = 4;

impl<S: Simd, L: MapTraits, const ROWS: usize> Wavefront<'_, S, L, ROWS> {
    /// Sends each sample by the longest BLA step that holds for it. Returns whether all have gone.
    #[cfg_attr(target_family = "wasm", inline(never))]
    pub fn try_bla(&mut self, group: &mut Group<ROWS>) -> bool {
        let status = group.status;
        let squared_radius = |bla: &BlaStep| bla.radius.in_units(status.exponent)[0].powi(2);
        let bla_steps = self.deep.table.starting_at(status.at as usize);
        if bla_steps.first().is_none_or(|shortest| squared_radius(shortest) <= status.offsets.least) {
            return false;
        }
        let of_use =
            bla_steps.partition_point(|bla| squared_radius(bla) > status.offsets.least && bla.c_radius > self.c_reach);
        self.try_entries(group, bla_steps, 0..of_use)
    }

    /// Whether samples take the entry at a `place` of the `table` of index `at`. They do not where a shorter one goes nearly
    /// as far and it serves only a narrow range of offsets, since that is not worth a split of the group.
    #[inline]
    fn takes_entry(&self, at: u32, table: &[BlaStep], place: usize) -> bool {
        // A survey's rounding must never change, since stored scenes take their colours from it.
        if self.chunk.plan.needs.sets_scale {
            return at != self.deep.table.opening() || !(1..=self.deep.table.short_openings).contains(&place);
        }
        let neighbours = table.get(place.wrapping_sub(1)..).and_then(<[_]>::first_chunk).filter(|_| L::HAS_SERIES);
        neighbours.is_none_or(|[shorter, entry, longer]| {
            shorter.length / STEPS_PER_SPLIT != entry.length / STEPS_PER_SPLIT
                || entry.radius.exponent - longer.radius.exponent > NARROW_OCTAVES
        })
    }

    /// It is [`Self::try_bla`] for these `places` of a `table`, all of which hold for the samples' offsets of c.
    fn try_entries(&mut self, group: &mut Group<ROWS>, table: &[BlaStep], places: Range<usize>) -> bool {
        let (simd, status) = (self.arithmetic.simd, group.status);
        let squared_radius = |bla: &BlaStep| bla.radius.in_units(status.exponent)[0].powi(2);
        let is_doubtful = |bla: &BlaStep| squared_radius(bla) <= status.offsets.most;
        if L::HAS_SERIES && table[places.clone()].iter().rev().nth(MOST_ENTRIES_TRIED).is_some_and(is_doubtful) {
            let first = places.start + table[places.clone()].partition_point(|bla| !is_doubtful(bla));
            let later = ((first + places.end) / 2..places.end).find(|&place| self.takes_entry(status.at, table, place));
            let Some(middle) = later else {
                return self.try_entries(group, table, places.start..(first + places.end) / 2);
            };
            let mut near = self.split_within(group, squared_radius(&table[middle]));
            if !near.is_empty() {
                self.try_entries(&mut near, table, middle..places.end);
            }
            self.waiting.park(near);
            return group.is_empty() || self.try_entries(group, table, places.start..middle);
        }
        for place in places.rev() {
            if !self.takes_entry(status.at, table, place) {
                continue;
            }
            let bla = &table[place];
            let bound = squared_radius(bla);
            let fold = bla.fold.filter(|_| !L::HAS_SERIES);
            if status.offsets.most >= bound || fold.is_some() {
                let in_units =
                    |ratio: FloatExp| ratio.mantissa[0] * self.arithmetic.c_factor(status.exponent - ratio.exponent);
                let fold = fold.map(|Clearance { side, ratios }| (side.sign(), ratios.map(in_units)));
                let mut movers = self.waiting.split(
                    group,
                    #[inline(always)]
                    |packet| {
                        let z = packet.load(simd, Z);
                        let crosses = match fold {
                            Some((sign, [downward, upward])) => {
                                let (height, pull) = (z.im * z.im.constant(sign), packet.load(simd, C).im);
                                height.below(pull * pull.if_negative(pull.constant(-downward), pull.constant(upward)))
                            }
                            None => 0,
                        };
                        z.norm().below(Lanes::splat(simd, bound)) & !crosses
                    },
                );
                if !group.is_empty() {
                    if !movers.is_empty() {
                        movers.status.offsets.most = bound.min(status.offsets.most);
                        self.take(&mut movers, bla);
                    }
                    self.waiting.park(movers);
                    continue;
                }
                std::mem::swap(group, &mut movers);
                self.waiting.park(movers);
            }
            self.take(group, bla);
            return true;
        }
        false
    }

    fn take(&mut self, group: &mut Group<ROWS>, bla: &BlaStep) {
        self.effort.bla_steps += if bla.length > 0 { group.len() as u64 } else { 0 };
        self.effort.reads += 1;
        self.arithmetic.apply_bla(group, bla);
        group.status.moves = group.status.moves.saturating_add(1);
        if let Some(average) = self.average {
            self.arithmetic.average_bla(average, group, bla);
        }
        if self.chunk.records.has_points() {
            self.arithmetic.record_bla(self.chunk.records, group, bla);
        }
        self.leave_built_in(group);
    }
}
