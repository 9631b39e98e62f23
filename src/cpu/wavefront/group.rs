//! Perturbed samples that are at the same index of the reference orbit.

use crate::cpu::pack::{AGE, Pack};

/// The rows of the derivative's two columns.
pub(super) const DERIVATIVES: [usize; 2] = [6, 8];

/// Rows without and with the derivative.
pub(in crate::cpu) const PLAIN: usize = 6;
pub(in crate::cpu) const WITH_DERIVATIVES: usize = 10;

/// The least and greatest of some squared moduli. It may be wider than the samples that remain.
#[derive(Clone, Copy, Default)]
pub(super) struct SquaredModuli {
    pub least: f64,
    pub most: f64,
}

impl SquaredModuli {
    fn cover(&mut self, other: Self) {
        *self = Self { least: self.least.min(other.least), most: self.most.max(other.most) };
    }
}

/// A group's place on the reference, and what is known of all its samples.
#[derive(Clone, Copy, Default)]
pub(super) struct GroupStatus {
    /// The index in the reference orbit.
    pub at: u32,
    /// Offsets and derivatives are in units of 2 to this.
    pub exponent: i32,
    pub clock: f64,
    /// No sample's age is greater.
    pub oldest: f64,
    /// Restarts of the reference since the samples were last checked for cycles.
    pub laps: u32,
    /// No sample has taken more steps and BLA steps.
    pub moves: u32,
    /// The squared moduli of the offsets.
    pub offsets: SquaredModuli,
    /// The squared moduli of reference plus offset, in the units of [`Frame`](super::arithmetic::Frame).
    pub positions: SquaredModuli,
}

#[derive(Default)]
pub(super) struct Group<const ROWS: usize> {
    pub status: GroupStatus,
    pub pack: Pack<ROWS>,
}

impl<const ROWS: usize> Group<ROWS> {
    pub fn len(&self) -> usize {
        self.pack.len()
    }

    pub fn is_empty(&self) -> bool {
        self.pack.is_empty()
    }

    /// Takes in a group at the same place, and returns an empty one whose storage can be used again.
    #[inline(always)]
    pub fn absorb(&mut self, mut other: Self) -> Self {
        if other.len() > self.len() {
            std::mem::swap(self, &mut other);
        }
        let lead = other.status.clock - self.status.clock;
        other.pack.packets.iter_mut().for_each(|packet| packet.0[AGE] = packet.0[AGE].map(|age| age + lead));
        self.pack.append(&mut other.pack);
        let status = &mut self.status;
        status.oldest = status.oldest.max(other.status.oldest + lead);
        (status.laps, status.moves) = (status.laps.max(other.status.laps), status.moves.max(other.status.moves));
        status.offsets.cover(other.status.offsets);
        status.positions.cover(other.status.positions);
        other
    }
}
