//! The groups that are not being moved, and the storage of those that have gone.

use super::group::{Group, GroupStatus};
use crate::cpu::pack::{Pack, Packet};
use fearless_simd::Simd;

/// Counters of waiting groups by index, which save most searches for one to merge with.
const SLOTS: usize = 4096;

pub(super) struct Waiting<S, const ROWS: usize> {
    simd: S,
    groups: Vec<Group<ROWS>>,
    counts: [u16; SLOTS],
    /// No group is larger.
    pub largest: usize,
    spare_storage: Vec<Pack<ROWS>>,
}

impl<S: Simd, const ROWS: usize> Waiting<S, ROWS> {
    pub fn new(simd: S) -> Self {
        Self { simd, groups: Vec::new(), counts: [0; SLOTS], largest: 0, spare_storage: Vec::new() }
    }

    /// Has `group` take in the one that waits at the same place.
    #[inline]
    pub fn gather(&mut self, group: &mut Group<ROWS>) {
        if let Some(met) = self.take_at(group.status) {
            self.spare_storage.push(group.absorb(met));
        }
    }

    /// Moves the samples that `picks` selects into a group of their own.
    #[inline(always)]
    pub fn split(&mut self, group: &mut Group<ROWS>, picks: impl Fn(&Packet<ROWS>) -> u64) -> Group<ROWS> {
        let mut picked = Group::new(group.status, self.spare_storage.pop().unwrap_or_default());
        self.simd.vectorize(
            #[inline(always)]
            || {
                if group.pack.packets.iter().all(
                    #[inline(always)]
                    |packet| picks(packet) as u8 == u8::MAX,
                ) {
                    return std::mem::swap(group, &mut picked);
                }
                group.pack.split(
                    #[inline(always)]
                    |_, packet| picks(packet) as u8,
                    &mut picked.pack,
                );
            },
        );
        picked
    }

    pub fn discard(&mut self, group: Group<ROWS>) {
        self.spare_storage.push(group.pack);
    }

    pub fn park(&mut self, mut group: Group<ROWS>) {
        if group.is_empty() {
            return self.discard(group);
        }
        self.gather(&mut group);
        self.largest = self.largest.max(group.len());
        self.counts[group.status.at as usize % SLOTS] += 1;
        self.groups.push(group);
    }

    fn take_at(&mut self, GroupStatus { at, exponent, .. }: GroupStatus) -> Option<Group<ROWS>> {
        if self.counts[at as usize % SLOTS] == 0 {
            return None;
        }
        let place = self.groups.iter().rposition(|group| group.status.at == at && group.status.exponent == exponent)?;
        self.counts[at as usize % SLOTS] -= 1;
        Some(self.groups.swap_remove(place))
    }

    pub fn take_largest(&mut self) -> Option<Group<ROWS>> {
        let largest = self.take_at(self.groups.iter().max_by_key(|group| group.len())?.status);
        self.largest = self.groups.iter().map(Group::len).max().unwrap_or(0);
        largest
    }
}
