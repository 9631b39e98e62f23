//! The groups that are not being moved, and the storage of those that have gone.

use super::group::{Group, GroupStatus};
use crate::cpu::marks::Marks;
use crate::cpu::pack::{Pack, Packet};
use fearless_simd::Simd;

/// Counters of waiting groups by index, which save most searches for one to merge with.
const SLOTS: usize = 4096;
/// The fewest packets that a new pack has room for.
const LEAST_CAPACITY: usize = 4;

pub(super) struct Waiting<S, const ROWS: usize> {
    simd: S,
    groups: Vec<Group<ROWS>>,
    counts: [u16; SLOTS],
    /// No group is larger.
    pub largest: usize,
    /// Empty packs, by the logarithm of their capacity. Small groups in small packs keep the work within the cache.
    spare_storage: [Vec<Pack<ROWS>>; 12],
    marks: Marks,
}

impl<S: Simd, const ROWS: usize> Waiting<S, ROWS> {
    pub fn new(simd: S) -> Self {
        Self {
            simd,
            groups: Vec::new(),
            counts: [0; SLOTS],
            largest: 0,
            spare_storage: Default::default(),
            marks: Marks::default(),
        }
    }

    /// Has `group` take in the one that waits at the same place.
    #[inline]
    pub fn gather(&mut self, group: &mut Group<ROWS>) {
        if let Some(met) = self.take_at(group.status) {
            let emptied = self.simd.vectorize(
                #[inline(always)]
                || group.absorb(met),
            );
            self.discard(emptied);
        }
    }

    /// Moves the samples that `picks` selects into a group of their own.
    #[inline(always)]
    pub fn split(&mut self, group: &mut Group<ROWS>, picks: impl Fn(&Packet<ROWS>) -> u64) -> Group<ROWS> {
        self.simd.vectorize(
            #[inline(always)]
            || group.pack.mark(&mut self.marks, picks),
        );
        self.split_marked(group)
    }

    /// It is compiled once for all the callers of [`Self::split`].
    #[inline(never)]
    fn split_marked(&mut self, group: &mut Group<ROWS>) -> Group<ROWS> {
        let storage = |packets: usize| match packets {
            0 => Pack::default(),
            _ => {
                let capacity = packets.max(LEAST_CAPACITY).next_power_of_two();
                self.spare_storage
                    .get_mut(capacity.ilog2() as usize)
                    .and_then(Vec::pop)
                    .unwrap_or_else(|| Pack::with_capacity(capacity))
            }
        };
        let pack = self.simd.vectorize(
            #[inline(always)]
            || group.pack.split(&mut self.marks, storage),
        );
        Group { status: group.status, pack }
    }

    #[inline]
    pub fn discard(&mut self, Group { mut pack, .. }: Group<ROWS>) {
        if let Some(spares) =
            pack.packets.capacity().checked_ilog2().and_then(|size| self.spare_storage.get_mut(size as usize))
        {
            pack.clear();
            spares.push(pack);
        }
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
        Some(self.remove(place))
    }

    pub fn take_largest(&mut self) -> Option<Group<ROWS>> {
        // Each is a length above a place, so that one pass without branches finds the two largest.
        let ranks = self.groups.iter().enumerate().map(|(place, group)| (group.len() as u64) << 32 | place as u64);
        let (first, second) =
            ranks.fold((0, 0), |(first, second), rank| (rank.max(first), rank.min(first).max(second)));
        self.largest = (second >> 32) as usize;
        (!self.groups.is_empty()).then(|| self.remove(first as u32 as usize))
    }

    fn remove(&mut self, place: usize) -> Group<ROWS> {
        self.counts[self.groups[place].status.at as usize % SLOTS] -= 1;
        self.groups.swap_remove(place)
    }
}
