//! A bit for each sample of a pack, which says whether it is picked.

use super::lanes::WIDTH;
use std::ops::Range;

const WORD_BITS: usize = u64::BITS as usize;

#[derive(Default)]
pub(super) struct Marks {
    /// A byte for each packet, and room up to a whole word.
    bytes: Vec<u8>,
    len: usize,
}

impl Marks {
    /// Starts again for `len` samples, and returns the byte of each packet to be filled in.
    #[inline(always)]
    pub fn reset(&mut self, len: usize) -> &mut [u8] {
        self.len = len;
        self.bytes.resize(len.div_ceil(WORD_BITS) * size_of::<u64>(), 0);
        &mut self.bytes[..len.div_ceil(WIDTH)]
    }

    /// The word with this `number`, with its `flipped` bits inverted and those outside `places` cleared.
    #[inline(always)]
    fn word(&self, number: usize, places: &Range<usize>, flipped: u64) -> u64 {
        let first = number * WORD_BITS;
        let from = |place: usize| u64::MAX.unbounded_shl(place.saturating_sub(first) as u32);
        (u64::from_le_bytes(self.bytes.as_chunks().0[number]) ^ flipped) & from(places.start) & !from(places.end)
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        (0..self.len.div_ceil(WORD_BITS)).map(|number| self.word(number, &(0..self.len), 0).count_ones() as usize).sum()
    }

    #[inline(always)]
    pub fn invert(&mut self) {
        self.bytes.iter_mut().for_each(|byte| *byte = !*byte);
    }

    /// The bytes of the packets that have no spare columns.
    #[inline(always)]
    pub fn of_whole_packets(&mut self) -> &mut [u8] {
        &mut self.bytes[..self.len / WIDTH]
    }

    /// Those of the `places` whose marks are as `wanted`, in order.
    #[inline(always)]
    pub fn find(&self, places: Range<usize>, wanted: bool) -> impl Iterator<Item = usize> {
        let (mut numbers, flipped) =
            (places.start / WORD_BITS..places.end.div_ceil(WORD_BITS), if wanted { 0 } else { u64::MAX });
        let (mut first, mut bits) = (0, 0u64);
        std::iter::from_fn(
            #[inline(always)]
            move || {
                while bits == 0 {
                    let number = numbers.next()?;
                    (first, bits) = (number * WORD_BITS, self.word(number, &places, flipped));
                }
                let place = first + bits.trailing_zeros() as usize;
                bits &= bits - 1;
                Some(place)
            },
        )
    }
}
