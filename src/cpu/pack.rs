//! Samples packed for SIMD, each a column of `ROWS` numbers.

use super::lanes::{ComplexLanes, Lanes, WIDTH, set_bits};
use super::marks::Marks;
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
pub(super) fn tag_with_average(index: usize, average: f32) -> f64 {
    f64::from_bits(index as u64 | u64::from(average.to_bits()) << 32)
}

#[inline(always)]
fn average_in(tag: f64) -> f32 {
    f32::from_bits((tag.to_bits() >> 32) as u32)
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

    #[inline(always)]
    pub fn set_member(&mut self, lane: usize, member: &Member<ROWS>) {
        self.0.iter_mut().zip(member.0).for_each(|(row, value)| row[lane] = value);
    }

    /// Makes the columns after the first `count` repeat a real sample.
    #[inline(always)]
    fn pad(&mut self, count: usize) {
        for row in &mut self.0 {
            *row = std::array::from_fn(|lane| if lane < count { row[lane] } else { row[0] });
        }
    }

    /// The place in its chunk of the sample in a `lane`.
    #[inline(always)]
    pub fn index(&self, lane: usize) -> usize {
        self.0[TAG][lane].to_bits() as u32 as usize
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
            *tag = tag_with_average(tag.to_bits() as u32 as usize, average);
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

    /// An empty one, with room for so many `packets`.
    pub fn with_capacity(packets: usize) -> Self {
        Self { packets: Vec::with_capacity(packets), len: 0 }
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

    #[inline(always)]
    pub fn members(&self) -> impl Iterator<Item = Member<ROWS>> {
        (0..self.len).map(|place| self.member(place))
    }

    #[inline(always)]
    fn set(&mut self, place: usize, member: &Member<ROWS>) {
        self.packets[place / WIDTH].set_member(place % WIDTH, member);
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

    /// Adds all the samples of `other`, which is left empty.
    #[inline(always)]
    pub fn append(&mut self, other: &mut Self) {
        let partial = self.pop_partial();
        self.packets.append(&mut other.packets);
        self.len += std::mem::take(&mut other.len);
        if let Some((packet, count)) = &partial {
            (0..*count).for_each(|lane| self.push(&packet.member(lane % WIDTH)));
        }
    }

    /// Sets `marks` to the samples that `picks` selects from each packet.
    #[inline(always)]
    pub fn mark(&self, marks: &mut Marks, picks: impl Fn(&Packet<ROWS>) -> u64) {
        for (byte, packet) in marks.reset(self.len).iter_mut().zip(&self.packets) {
            *byte = picks(packet) as u8;
        }
    }

    /// Moves the samples that `marks` picks to a pack from `storage`, which is told how many packets that must hold.
    ///
    /// Whichever kind is rarer is gathered at the end by Hoare's partition, and cut off.
    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn split(&mut self, marks: &mut Marks, storage: impl FnOnce(usize) -> Self) -> Self {
        let (len, picked) = (self.len, marks.count());
        let is_most = 2 * picked > len;
        let kept = if is_most { picked } else { len - picked };
        let mut cut = storage((len - kept).div_ceil(WIDTH));
        if kept < len {
            if is_most {
                marks.invert();
            }
            if len - kept >= 4 * WIDTH {
                self.move_whole_packets_back(marks.of_whole_packets());
            }
            let mut gaps = marks.find(kept..len, false);
            for place in marks.find(0..kept, true) {
                let other = gaps.next().expect("as many are out of place at each end");
                let members = [self.member(place), self.member(other)];
                self.set(place, &members[1]);
                self.set(other, &members[0]);
            }
            self.cut_off(kept, &mut cut);
        }
        if is_most {
            std::mem::swap(self, &mut cut);
        }
        cut
    }

    /// Neighbours mostly go the same way, and a whole packet is moved as quickly as one sample.
    #[inline(always)]
    fn move_whole_packets_back(&mut self, marks: &mut [u8]) {
        let (mut front, mut back) = (0, marks.len());
        while let Some(skipped) = marks[front..back].iter().position(|&lanes| lanes == u8::MAX) {
            front += skipped;
            let Some(last) = marks[front..back].iter().rposition(|&lanes| lanes != u8::MAX) else { return };
            back = front + last;
            marks.swap(front, back);
            self.packets.swap(front, back);
        }
    }

    /// Moves all but the first `kept` samples to `cut`, which must be empty.
    #[inline(always)]
    fn cut_off(&mut self, kept: usize, cut: &mut Self) {
        let boundary = kept.next_multiple_of(WIDTH).min(self.len);
        cut.packets.extend_from_slice(&self.packets[kept.div_ceil(WIDTH)..]);
        cut.len = self.len - boundary;
        (kept..boundary).for_each(|place| cut.push(&self.member(place)));
        cut.truncate(cut.len);
        self.truncate(kept);
    }

    #[inline(always)]
    fn truncate(&mut self, len: usize) {
        self.len = len;
        self.packets.truncate(len.div_ceil(WIDTH));
        if let Some(last) = self.packets.get_mut(len / WIDTH) {
            last.pad(len % WIDTH);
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
            self.truncate(self.len);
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
            runs in prop::collection::vec((any::<bool>(), prop_oneof![1..3usize, 1..20usize]), 0..32),
        ) {
            let is_picked: Vec<bool> = runs.into_iter().flat_map(|(is_picked, count)| vec![is_picked; count]).collect();
            let (mut pack, mut marks) = (numbered(0..is_picked.len()), Marks::default());
            pack.mark(&mut marks, |packet| {
                (0..WIDTH).map(|lane| u64::from(is_picked[packet.0[0][lane] as usize]) << lane).sum()
            });
            let mut picked = pack.split(&mut marks, Pack::with_capacity);
            let expected: (Vec<_>, Vec<_>) = (0..is_picked.len()).partition(|&number| is_picked[number]);
            prop_assert_eq!((numbers_in(&picked), numbers_in(&pack)), expected);

            pack.append(&mut picked);
            prop_assert_eq!((numbers_in(&pack), numbers_in(&picked)), (Vec::from_iter(0..is_picked.len()), vec![]));
        }
    }
}
