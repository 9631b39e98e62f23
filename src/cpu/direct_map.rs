//! What a map supplies to the direct loop, and the rows of that loop's samples.

use super::lanes::{ComplexLanes, WIDTH, derivative_columns};
use super::pack::{C, Packet, Z};
use super::records::StateCopy;
use crate::maps::Kernel;
use crate::number::Complex;
use fearless_simd::{mask64x8, prelude::*};

/// Brent's cycle detection: a point of the orbit, replaced each time n has grown by half.
pub(super) const SAVED: usize = 6;
/// Adding the term of every point to an orbit average would take longer than the steps do. So an orbit that has left is
/// followed again, from the older of these two earlier points.
pub(super) const CHECKPOINTS: [usize; 2] = [8, 10];
/// The escape circle.
pub(super) const ORIGIN: usize = 12;
pub(super) const SQUARED_RADIUS: usize = 14;
/// The derivative of c along the real axis, and the two columns of that of z.
pub(super) const SOURCE: usize = 15;
pub(super) const DERIVATIVES: [usize; 2] = [17, 19];
/// The z before, its checkpoints, and the columns of its derivative.
pub(super) const PREVIOUS: usize = 21;
pub(super) const PREVIOUS_CHECKPOINTS: [usize; 2] = [23, 25];
pub(super) const PREVIOUS_DERIVATIVES: [usize; 2] = [27, 29];

/// Rows where no orbit comes back into its circle, so that a round is tested at its end alone; the same with
/// checkpoints; where each step is tested; where there is a derivative as well; and where the map reads the z before.
pub(super) const PLAIN: usize = 8;
pub(super) const WITH_CHECKPOINTS: usize = 12;
pub(super) const TESTED_EACH_STEP: usize = 15;
pub(super) const WITH_DERIVATIVES: usize = 21;
pub(super) const WITH_MEMORY: usize = 31;

/// A map that steps a **batch** of up to `N` packets together.
pub(super) trait DirectMap<S: Simd> {
    /// Whether its step is compiled into the loop. Such a map reads no earlier z, and needs no wide batches.
    const IS_INLINE: bool;

    /// Whatever part of a batch's state it does not hold itself.
    type Batch<const N: usize>;

    /// The steps after which it starts again with the same block.
    fn blocks(&self) -> u32;

    fn has_memory(&self) -> bool;

    /// The lanes of the packet `at` this place in the batch that are still going, if the map has an escape test of its own.
    #[inline(always)]
    fn passes_own_test(&self, _at: usize) -> Option<mask64x8<S>> {
        None
    }

    /// Copies whatever state of these `packets` it keeps outside them.
    #[inline(always)]
    fn copy_state<const ROWS: usize>(&self, _packets: &[Packet<ROWS>], _from: StateCopy, _to: StateCopy) {}

    /// Moves packets to where their orbits start, from z = 0 in the parameter plane.
    fn start<const ROWS: usize>(&mut self, packets: &mut [Packet<ROWS>]);

    fn load<const ROWS: usize, const N: usize>(&mut self, packets: &[Packet<ROWS>]) -> Self::Batch<N>;

    /// Takes so many `steps`. `packets` are those that the batch was loaded from.
    fn advance<const ROWS: usize, const N: usize>(
        &mut self,
        batch: &mut Self::Batch<N>,
        packets: &[Packet<ROWS>],
        steps: usize,
    );

    /// The present z of the packet `at` this place in the batch.
    fn z<const N: usize>(&self, batch: &Self::Batch<N>, at: usize) -> ComplexLanes<S>;

    /// Writes back the state of the packet `at` this place in the batch, in the lanes that `mask` marks.
    fn store<const ROWS: usize, const N: usize>(
        &self,
        batch: &Self::Batch<N>,
        at: usize,
        mask: mask64x8<S>,
        packet: &mut Packet<ROWS>,
    );
}

/// A built-in map, whose batches stay in the processor's registers.
pub(super) struct InlineMap<S, K> {
    pub simd: S,
    pub kernel: K,
}

impl<S: Simd, K: Kernel> InlineMap<S, K> {
    #[inline(always)]
    fn state_rows<const ROWS: usize>() -> &'static [usize] {
        &[Z, DERIVATIVES[0], DERIVATIVES[1]][..=derivative_columns::<K>(ROWS >= WITH_DERIVATIVES)]
    }
}

impl<S: Simd, K: Kernel> DirectMap<S> for InlineMap<S, K> {
    const IS_INLINE: bool = true;

    /// Each packet has z and the columns of its derivative.
    type Batch<const N: usize> = [[ComplexLanes<S>; 3]; N];

    fn blocks(&self) -> u32 {
        1
    }

    fn has_memory(&self) -> bool {
        false
    }

    fn start<const ROWS: usize>(&mut self, _: &mut [Packet<ROWS>]) {}

    #[inline(always)]
    fn load<const ROWS: usize, const N: usize>(&mut self, packets: &[Packet<ROWS>]) -> Self::Batch<N> {
        let mut batch = [[packets[0].load(self.simd, Z); 3]; N];
        for (state, packet) in batch.iter_mut().zip(packets) {
            for (value, &row) in state.iter_mut().zip(Self::state_rows::<ROWS>()) {
                *value = packet.load(self.simd, row);
            }
        }
        batch
    }

    #[inline(always)]
    fn advance<const ROWS: usize, const N: usize>(
        &mut self,
        batch: &mut Self::Batch<N>,
        packets: &[Packet<ROWS>],
        steps: usize,
    ) {
        for _ in 0..steps {
            for (state, packet) in batch.iter_mut().zip(packets) {
                for column in 1..Self::state_rows::<ROWS>().len() {
                    let source = packet.load(self.simd, SOURCE);
                    let source = if column == 1 { source } else { along_other_axis(source) };
                    state[column] = self.kernel.tangent(state[0], state[column]) + source;
                }
                state[0] = self.kernel.step(state[0], packet.load(self.simd, C));
            }
        }
    }

    #[inline(always)]
    fn z<const N: usize>(&self, batch: &Self::Batch<N>, at: usize) -> ComplexLanes<S> {
        batch[at][0]
    }

    #[inline(always)]
    fn store<const ROWS: usize, const N: usize>(
        &self,
        batch: &Self::Batch<N>,
        at: usize,
        mask: mask64x8<S>,
        packet: &mut Packet<ROWS>,
    ) {
        for (&value, &row) in batch[at].iter().zip(Self::state_rows::<ROWS>()) {
            packet.update(row, mask, value);
        }
    }
}

/// The derivative along the imaginary axis of what is analytic, and has this one along the real axis.
#[inline(always)]
pub(super) fn along_other_axis<S: Simd>(derivative: ComplexLanes<S>) -> ComplexLanes<S> {
    Complex::new(-derivative.im, derivative.re)
}

/// The indices of the samples in the packet that starts with number `first`. Spare lanes repeat the last of the `count`.
#[inline(always)]
pub(super) fn packet_indices(first: usize, count: usize) -> [usize; WIDTH] {
    std::array::from_fn(|lane| (first + lane).min(count - 1))
}
