//! Samples packed for SIMD, each a column of `ROWS` numbers.

use super::lanes::{ComplexLanes, Lanes, WIDTH, set_bits};
use crate::number::C64;
use fearless_simd::{mask64x8, prelude::*};

/// These are the rows of the values that every loop has. Complex values take two.
pub(super) const Z: usize = 0;
pub(super) const C: usize = 2;
/// Iterations done, less those that the loop counts for all its samples at once.
pub(super) const AGE: usize = 4;
/// This row holds bits and not a number: the sample's place in its chunk, and above that its orbit average, which so
/// costs no row.
pub(super) const TAG: usize = 5;

#[inline(always)]
pub(super) fn tag(index: usize) -> f64 {
    f64::from_bits(index as u64)
}

#[inline(always)]
fn average_in(tag: f64) -> f32 {
    f32::from_bits((tag.to_bits() >> 32) as u32)
}

/// A bit for each of the first `count` lanes, which are fewer than all.
#[inline(always)]
fn first_lanes(count: usize) -> u8 {
    (1 << count) - 1
}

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

    #[inline(always)]
    pub fn index(&self) -> usize {
        self.0[TAG].to_bits() as u32 as usize
    }

    #[inline(always)]
    pub fn average(&self) -> f32 {
        average_in(self.0[TAG])
    }
}

/// [`WIDTH`] samples, one in each column.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Packet<const ROWS: usize>(pub [[f64; WIDTH]; ROWS]);

impl<const ROWS: usize> Packet<ROWS> {
    #[inline(always)]
    pub fn member(&self, lane: usize) -> Member<ROWS> {
        Member(std::array::from_fn(|row| self.0[row][lane]))
    }

    /// Swaps the samples in these `lanes` with those in as many of the `other_lanes`, and returns the rest of those.
    #[inline(always)]
    fn exchange(&mut self, lanes: u8, other: &mut Self, mut other_lanes: u8) -> u8 {
        for lane in set_bits(lanes.into()) {
            let other_lane = other_lanes.trailing_zeros() as usize;
            other_lanes &= other_lanes - 1;
            for (row, other_row) in self.0.iter_mut().zip(&mut other.0) {
                std::mem::swap(&mut row[lane % WIDTH], &mut other_row[other_lane % WIDTH]);
            }
        }
        other_lanes
    }

    #[inline(always)]
    pub fn averages(&self) -> [f32; WIDTH] {
        let mut averages = [0.0; WIDTH];
        averages.iter_mut().zip(self.0[TAG]).for_each(|(average, tag)| *average = average_in(tag));
        averages
    }

    #[inline(always)]
    pub fn set_averages(&mut self, averages: [f32; WIDTH]) {
        for (tag, average) in self.0[TAG].iter_mut().zip(averages) {
            *tag = f64::from_bits(tag.to_bits() & 0xffff_ffff | u64::from(average.to_bits()) << 32);
        }
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, row: usize) -> ComplexLanes<S> {
        ComplexLanes::new(Lanes::load(simd, &self.0[row]), Lanes::load(simd, &self.0[row + 1]))
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, row: usize, z: ComplexLanes<S>) {
        z.re.0.store_array(&mut self.0[row]);
        z.im.0.store_array(&mut self.0[row + 1]);
    }

    /// Stores the lanes that `mask` marks.
    #[inline(always)]
    pub fn update<S: Simd>(&mut self, row: usize, mask: mask64x8<S>, z: ComplexLanes<S>) {
        let old = self.load(z.re.0.simd, row);
        self.store(row, ComplexLanes::new(Lanes(mask.select(z.re.0, old.re.0)), Lanes(mask.select(z.im.0, old.im.0))));
    }
}

#[derive(Default)]
pub(super) struct Pack<const ROWS: usize> {
    /// Spare columns of the last packet repeat a real sample, so passes need no mask.
    pub packets: Vec<Packet<ROWS>>,
    len: usize,
}

impl<const ROWS: usize> Pack<ROWS> {
    pub fn of(packets: Vec<Packet<ROWS>>, len: usize) -> Self {
        Self { packets, len }
    }

    /// A pack of `len` samples, which `member` makes from their places.
    #[inline(always)]
    pub fn of_members(len: usize, member: impl Fn(usize) -> Member<ROWS>) -> Self {
        let packet = |first: usize| {
            let mut packet = Packet([[0.0; WIDTH]; ROWS]);
            for lane in 0..WIDTH {
                let member = member((first + lane).min(len - 1));
                packet.0.iter_mut().zip(member.0).for_each(|(row, value)| row[lane] = value);
            }
            packet
        };
        Self { packets: (0..len).step_by(WIDTH).map(packet).collect(), len }
    }

    pub fn clear(&mut self) {
        self.packets.clear();
        self.len = 0;
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub fn member(&self, place: usize) -> Member<ROWS> {
        self.packets[place / WIDTH].member(place % WIDTH)
    }

    pub fn members(&self) -> impl Iterator<Item = Member<ROWS>> {
        (0..self.len).map(|place| self.member(place))
    }

    #[inline(always)]
    fn set(&mut self, place: usize, member: &Member<ROWS>) {
        for (row, value) in self.packets[place / WIDTH].0.iter_mut().zip(member.0) {
            row[place % WIDTH] = value;
        }
    }

    #[inline(always)]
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

    /// Takes out the last packet if it has spare columns, and returns it with the number of its samples.
    #[inline(always)]
    fn pop_partial(&mut self) -> Option<(Packet<ROWS>, usize)> {
        let count = self.len % WIDTH;
        self.len -= count;
        self.packets.pop_if(|_| count > 0).map(|packet| (packet, count))
    }

    /// Adds the samples in these `lanes` of `packet`.
    #[inline(always)]
    fn push_lanes(&mut self, packet: &Packet<ROWS>, lanes: u8) {
        set_bits(lanes.into()).for_each(|lane| self.push(&packet.member(lane % WIDTH)));
    }

    /// Adds all the samples of `other`, which is left empty.
    pub fn append(&mut self, other: &mut Self) {
        let (own, others) = (self.pop_partial(), other.pop_partial());
        self.packets.append(&mut other.packets);
        self.len += std::mem::take(&mut other.len);
        let mut partials = [own, others].into_iter().flatten();
        if let Some((packet, count)) = partials.next() {
            self.packets.push(packet);
            self.len += count;
        }
        partials.for_each(|(packet, count)| self.push_lanes(&packet, first_lanes(count)));
    }

    /// Moves the samples that `picks` selects from each numbered packet to `picked`, which must be empty.
    ///
    /// Neighbours mostly go the same way, so whole packets are moved. Two packets that each have samples of both kinds
    /// first exchange a few, until one of them has only one kind.
    #[inline(always)]
    pub fn split(&mut self, picks: impl Fn(usize, &Packet<ROWS>) -> u8, picked: &mut Self) {
        let partial = self.pop_partial();
        let (whole, mut mixed) = (self.packets.len(), None);
        // Backwards, so that the packet which fills a gap has been seen already.
        for place in (0..whole).rev() {
            let lanes = picks(place, &self.packets[place]);
            if lanes == 0 {
                continue;
            }
            let packet = &mut self.packets[place];
            match &mut mixed {
                _ if lanes == u8::MAX => picked.packets.push(self.packets.swap_remove(place)),
                None => mixed = Some((self.packets.swap_remove(place), lanes)),
                Some((held, held_lanes)) if lanes.count_ones() <= held_lanes.count_zeros() => {
                    *held_lanes = !packet.exchange(lanes, held, !*held_lanes);
                }
                Some((held, held_lanes)) => {
                    *held_lanes = packet.exchange(!lanes, held, *held_lanes);
                    picked.packets.push(self.packets.swap_remove(place));
                }
            }
        }
        (self.len, picked.len) = (self.packets.len() * WIDTH, picked.packets.len() * WIDTH);
        if let Some((packet, count)) = &partial {
            let lanes = picks(whole, packet);
            picked.push_lanes(packet, lanes & first_lanes(*count));
            self.push_lanes(packet, !lanes & first_lanes(*count));
        }
        if let Some((packet, lanes)) = &mixed {
            picked.push_lanes(packet, *lanes);
            self.push_lanes(packet, !lanes);
        }
    }

    /// Shows `leaves` each sample that `picks` selects from a numbered packet, and removes those for which it returns true.
    #[inline(always)]
    pub fn remove_picked(
        &mut self,
        picks: impl Fn(usize, &Packet<ROWS>) -> u64,
        mut leaves: impl FnMut(&Member<ROWS>) -> bool,
    ) {
        let before = self.len;
        // Backwards, so that the sample which fills a gap has been seen already.
        for packet in (0..self.packets.len()).rev() {
            let real_lanes = (1 << (before - packet * WIDTH).min(WIDTH)) - 1;
            for lane in set_bits(picks(packet, &self.packets[packet]) & real_lanes) {
                let place = packet * WIDTH + lane % WIDTH;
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
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn numbered(numbers: std::ops::Range<usize>) -> Pack<2> {
        let mut pack = Pack::default();
        numbers.for_each(|number| pack.push(&Member([number as f64, -(number as f64)])));
        pack
    }

    /// Also requires that no column is torn, and that each spare one repeats a sample.
    fn numbers_in(pack: &Pack<2>) -> Vec<usize> {
        let mut numbers: Vec<usize> = pack.members().map(|member| member.0[0] as usize).collect();
        assert_eq!(pack.packets.len(), pack.len().div_ceil(WIDTH));
        for Member([number, negated]) in (0..pack.packets.len() * WIDTH).map(|place| pack.member(place)) {
            assert!(number == -negated && numbers.contains(&(number as usize)));
        }
        numbers.sort();
        numbers
    }

    proptest! {
        #![proptest_config(crate::testing::properties::seeded())]

        #[test]
        fn a_split_sorts_every_sample_and_an_append_undoes_it(
            runs in prop::collection::vec((any::<bool>(), prop_oneof![1..3usize, 1..20usize]), 0..16),
        ) {
            let is_picked: Vec<bool> = runs.into_iter().flat_map(|(is_picked, count)| vec![is_picked; count]).collect();
            let (mut pack, mut picked) = (numbered(0..is_picked.len()), Pack::default());
            let picks = |_, packet: &Packet<2>| {
                (0..WIDTH).map(|lane| u8::from(is_picked[packet.0[0][lane] as usize]) << lane).sum()
            };
            pack.split(picks, &mut picked);
            let expected: (Vec<_>, Vec<_>) = (0..is_picked.len()).partition(|&number| is_picked[number]);
            prop_assert_eq!((numbers_in(&picked), numbers_in(&pack)), expected);

            pack.append(&mut picked);
            prop_assert_eq!((numbers_in(&pack), numbers_in(&picked)), (Vec::from_iter(0..is_picked.len()), vec![]));
        }
    }
}
