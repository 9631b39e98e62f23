//! Samples that are at the same index of the reference orbit, packed for SIMD.

use super::lanes::{ComplexLanes, Lanes, WIDTH, set_lanes};
use crate::number::C64;
use fearless_simd::prelude::*;

/// Where each value of a sample is among its rows. Complex values take two.
pub(super) const Z: usize = 0;
pub(super) const C: usize = 2;
/// Iterations done, less the group's clock.
pub(super) const AGE: usize = 4;
/// The sample's place in its block.
pub(super) const INDEX: usize = 5;
pub(super) const SLOPES: [usize; 2] = [6, 8];

/// Rows without and with the derivative.
pub(super) const PLAIN: usize = 6;
pub(super) const WITH_SLOPES: usize = 10;

/// One sample, taken out of its packet.
#[derive(Clone, Copy)]
pub(super) struct Member<const ROWS: usize>(pub [f64; ROWS]);

impl<const ROWS: usize> Member<ROWS> {
    #[inline]
    pub fn complex(&self, row: usize) -> C64 {
        C64::new(self.0[row], self.0[row + 1])
    }

    #[inline]
    pub fn set_complex(&mut self, row: usize, z: C64) {
        (self.0[row], self.0[row + 1]) = (z.re, z.im);
    }

    pub fn index(&self) -> usize {
        self.0[INDEX] as usize
    }
}

/// [`WIDTH`] samples, one in each column.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Packet<const ROWS: usize>([[f64; WIDTH]; ROWS]);

impl<const ROWS: usize> Packet<ROWS> {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, row: usize) -> ComplexLanes<S> {
        ComplexLanes::new(Lanes::load(simd, &self.0[row]), Lanes::load(simd, &self.0[row + 1]))
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, row: usize, z: ComplexLanes<S>) {
        z.re.0.store_array(&mut self.0[row]);
        z.im.0.store_array(&mut self.0[row + 1]);
    }
}

/// The least and greatest of some squared moduli. It may be wider than the samples that remain.
#[derive(Clone, Copy, Default)]
pub(super) struct Range {
    pub least: f64,
    pub most: f64,
}

impl Range {
    fn cover(&mut self, other: Self) {
        *self = Self { least: self.least.min(other.least), most: self.most.max(other.most) };
    }
}

/// Where a group is, and what is known of all its samples.
#[derive(Clone, Copy, Default)]
pub(super) struct Status {
    /// The index in the reference orbit.
    pub at: u32,
    /// Offsets and derivatives are in units of 2 to this.
    pub exponent: i32,
    pub clock: f64,
    /// No sample's age is greater.
    pub oldest: f64,
    /// Restarts of the reference since the samples were last checked for cycles.
    pub laps: u32,
    /// Of the offsets.
    pub offsets: Range,
    /// Of reference plus offset, in the units of [`Frame`](super::motion::Frame).
    pub positions: Range,
}

#[derive(Default)]
pub(super) struct Group<const ROWS: usize> {
    pub status: Status,
    /// Spare columns of the last packet repeat a real sample, so passes need no mask.
    pub packets: Vec<Packet<ROWS>>,
    len: usize,
}

impl<const ROWS: usize> Group<ROWS> {
    pub fn new(status: Status, mut packets: Vec<Packet<ROWS>>) -> Self {
        packets.clear();
        Self { status, packets, len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub fn member(&self, place: usize) -> Member<ROWS> {
        let packet = &self.packets[place / WIDTH];
        Member(std::array::from_fn(|row| packet.0[row][place % WIDTH]))
    }

    #[inline]
    fn set(&mut self, place: usize, member: &Member<ROWS>) {
        for (row, value) in self.packets[place / WIDTH].0.iter_mut().zip(member.0) {
            row[place % WIDTH] = value;
        }
    }

    #[inline]
    pub fn push(&mut self, member: &Member<ROWS>) {
        if self.len.is_multiple_of(WIDTH) {
            let mut rows = [[0.0; WIDTH]; ROWS];
            rows.iter_mut().zip(member.0).for_each(|(row, value)| *row = [value; WIDTH]);
            self.packets.push(Packet(rows));
        } else {
            self.set(self.len, member);
        }
        self.len += 1;
    }

    /// Shows `leaves` each sample that `marks` picks, and removes those for which it returns true.
    #[inline(always)]
    pub fn sift(&mut self, marks: impl Fn(&Packet<ROWS>) -> u64, mut leaves: impl FnMut(&Member<ROWS>) -> bool) {
        let before = self.len;
        // Backwards, so that the sample which fills a gap has been seen already.
        for packet in (0..self.packets.len()).rev() {
            let real_lanes = (1 << (before - packet * WIDTH).min(WIDTH)) - 1;
            for lane in set_lanes(marks(&self.packets[packet]) & real_lanes) {
                let place = packet * WIDTH + lane;
                if leaves(&self.member(place)) {
                    self.len -= 1;
                    self.set(place, &self.member(self.len));
                }
            }
        }
        if self.len < before {
            self.packets.truncate(self.len.div_ceil(WIDTH));
            for spare in self.len..self.len.next_multiple_of(WIDTH) {
                self.set(spare, &self.member(self.len - 1));
            }
        }
    }

    /// Takes in a group at the same place, and returns storage to use again.
    pub fn absorb(&mut self, mut other: Self) -> Vec<Packet<ROWS>> {
        if other.len > self.len {
            std::mem::swap(self, &mut other);
        }
        let lead = other.status.clock - self.status.clock;
        for place in 0..other.len {
            let mut member = other.member(place);
            member.0[AGE] += lead;
            self.push(&member);
        }
        let status = &mut self.status;
        status.oldest = status.oldest.max(other.status.oldest + lead);
        status.laps = status.laps.max(other.status.laps);
        status.offsets.cover(other.status.offsets);
        status.positions.cover(other.status.positions);
        other.packets
    }
}
