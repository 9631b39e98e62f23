//! The direct loop of every map, in `f64`, with a batched escape test and Brent's cycle detection.
//!
//! All samples take a **round** of several steps together, and those that are still going are then packed together again.
//! Where no orbit comes back into its circle, a round is tested at its end alone. The samples that
//! have left by then take it again, with a test at each step.

use super::averages::{Parts, averages_of};
use super::chunk::Chunk;
use super::direct_map::{
    CHECKPOINTS, DERIVATIVES, DirectMap, ORIGIN, PLAIN, PREVIOUS, PREVIOUS_CHECKPOINTS, PREVIOUS_DERIVATIVES, SAVED,
    SOURCE, SQUARED_RADIUS, TESTED_EACH_STEP, WITH_CHECKPOINTS, WITH_DERIVATIVES, WITH_MEMORY, packet_indices,
};
use super::lanes::{ComplexLanes, Lanes, WIDTH};
use super::machine::PACKETS;
use super::pack::{AGE, C, Member, Pack, Packet, TAG, Z, tag};
use crate::Result;
use crate::field::orbit_average::{AVERAGED_STEPS, OrbitAverage};
use crate::formula::Iterate;
use crate::number::{C64, Real};
use crate::plan::tally::Effort;
use fearless_simd::{mask64x8, prelude::*};
use std::ops::Range;

/// Cycles are looked for after each round, and most have a period that divides this.
const ROUND_STEPS: u32 = 12;
/// Rounds get longer after this many steps, when few samples leave in any one.
const SETTLED: u32 = 240;
const STEPS_PER_REPORT: u64 = 1 << 22;

/// While a sample is going, its row of ages has the most steps that it may take. Once it has stopped, that row has the
/// step at which it left, or one of these.
const REPEATS: f64 = -1.0;
const OUT_OF_STEPS: f64 = -2.0;

/// What all samples of a loop share.
#[derive(Clone, Copy)]
pub(super) struct LoopSettings {
    /// An orbit that comes back this close to an earlier point is periodic.
    pub tolerance: f64,
    /// The radius of every sample's circle, if all are the same and about 0.
    pub radius: Option<f64>,
    /// Whether no orbit comes back into that circle.
    pub never_returns: bool,
    /// Whether the map must move the samples to their starts.
    pub needs_start: bool,
    pub derivative: bool,
    pub average: Option<OrbitAverage>,
}

/// The starts of a packet of samples.
pub(super) struct Starts<S: Simd> {
    pub z: ComplexLanes<S>,
    pub c: ComplexLanes<S>,
    /// The derivatives of z along each axis of the picture.
    pub derivatives: [ComplexLanes<S>; 2],
    /// The derivative of c along the real axis. That along the other is i times this.
    pub source: ComplexLanes<S>,
    pub origin: ComplexLanes<S>,
    pub squared_radius: Lanes<S>,
    /// The most steps that each may take.
    pub allowance: Lanes<S>,
    /// The orbit averages so far.
    pub averages: [f32; WIDTH],
}

/// A sample at its first point beyond its circle, after `n` steps in the loop.
pub(super) struct EscapedSample {
    pub index: usize,
    pub n: f64,
    /// The count `at.n` is not set, since `n` holds it.
    pub at: Iterate,
    pub c: C64,
    pub average: f32,
}

/// A sample that has come back to `z` after a `lap` of so many steps.
pub(super) struct PeriodicSample {
    pub index: usize,
    pub z: C64,
    pub lap: u32,
}

/// Iterates `count` samples, whose starts `enter` makes from their indices. Shows `leave` each that leaves its circle,
/// perhaps a little past its allowance, and returns those seen to repeat.
#[inline(always)]
pub(super) fn run<S: Simd, M: DirectMap<S>>(
    (simd, map): (S, M),
    chunk: Chunk<'_>,
    settings: LoopSettings,
    count: usize,
    enter: impl Fn([usize; WIDTH]) -> Starts<S>,
    leave: impl FnMut(EscapedSample),
) -> Result<Vec<PeriodicSample>> {
    macro_rules! with_rows {
        ($rows:expr) => {
            BatchedLoop::<S, M, { $rows }> { simd, map, settings, checkpoints: [0; 2], orbits: Vec::new() }
                .run(chunk, count, enter, leave)
        };
    }
    if !M::IS_INLINE && map.has_memory() {
        with_rows!(WITH_MEMORY)
    } else if settings.derivative {
        with_rows!(WITH_DERIVATIVES)
    } else if settings.never_returns && settings.average.is_some() {
        with_rows!(WITH_CHECKPOINTS)
    } else if settings.never_returns {
        with_rows!(PLAIN)
    } else {
        with_rows!(TESTED_EACH_STEP)
    }
}

struct BatchedLoop<S, M, const ROWS: usize> {
    simd: S,
    map: M,
    settings: LoopSettings,
    /// The steps after which the two checkpoints were made.
    checkpoints: [u32; 2],
    /// Room for following orbits again, for each packet of a batch.
    orbits: Vec<Vec<Parts<f64>>>,
}

impl<S: Simd, M: DirectMap<S>, const ROWS: usize> BatchedLoop<S, M, ROWS> {
    /// The rows of each point that a step reads, with those of its checkpoints.
    const POINTS: &[(usize, [usize; 2])] = match ROWS {
        WITH_MEMORY => &[(Z, CHECKPOINTS), (PREVIOUS, PREVIOUS_CHECKPOINTS)],
        _ => &[(Z, CHECKPOINTS)],
    };

    fn run(
        mut self,
        chunk: Chunk<'_>,
        count: usize,
        enter: impl Fn([usize; WIDTH]) -> Starts<S>,
        mut leave: impl FnMut(EscapedSample),
    ) -> Result<Vec<PeriodicSample>> {
        let pack = self.simd.vectorize(
            #[inline(always)]
            || self.pack(count, enter),
        );
        self.iterate(chunk, pack, &mut |escaped| escaped.members().for_each(|member| leave(Self::escaped(&member))))
    }

    /// It is compiled once for all the callers of [`run`].
    fn iterate(
        mut self,
        chunk: Chunk<'_>,
        mut pack: Pack<ROWS>,
        leave: &mut dyn FnMut(&Pack<ROWS>),
    ) -> Result<Vec<PeriodicSample>> {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let mut leaving = Pack::default();
                let (mut stopped, mut periodic, mut effort) = (Vec::new(), Vec::new(), Effort::default());
                let (mut n, mut save_at, mut saved_n) = (0, 0, 0);

                while !pack.is_empty() {
                    let steps = n..n + self.round_length(n);
                    if n >= save_at || n < ROUND_STEPS {
                        pack.packets.iter_mut().for_each(|packet| packet.0.copy_within(Z..Z + 2, SAVED));
                        (saved_n, save_at) = (n, steps.end.saturating_add(steps.end / 2));
                    }
                    if self.average().is_some() && (n == 0 || n - self.checkpoints[1] >= AVERAGED_STEPS) {
                        self.make_checkpoints(&mut pack.packets, n);
                    }
                    stopped.resize(pack.packets.len(), 0);
                    self.round(&mut pack.packets, &mut stopped, &steps);
                    effort.steps += pack.len() as u64 * steps.len() as u64;

                    leaving.clear();
                    pack.split(
                        #[inline(always)]
                        |place, _| stopped[place],
                        &mut leaving,
                    );
                    self.keep_escaped(&mut leaving, steps.end - saved_n, &mut periodic);
                    match M::IS_INLINE {
                        true => self.see_out::<1>(&mut leaving, &steps),
                        false => self.see_out::<PACKETS>(&mut leaving, &steps),
                    }
                    leave(&leaving);
                    n = steps.end;
                    if effort.steps >= STEPS_PER_REPORT {
                        chunk.report(std::mem::take(&mut effort))?;
                    }
                }
                chunk.report(effort).map(|()| periodic)
            },
        )
    }

    /// The steps in the round that follows `n` steps.
    #[inline(always)]
    fn round_length(&self, n: u32) -> u32 {
        // A costly map ends its first round early, and a short one then finds the orbits that have already settled.
        let is_costly = !M::IS_INLINE && ROWS >= TESTED_EACH_STEP;
        let length = match n {
            0 if is_costly => ROUND_STEPS - 2,
            1..ROUND_STEPS => 2,
            _ if n < SETTLED => ROUND_STEPS,
            _ if M::IS_INLINE => 2 * ROUND_STEPS,
            _ => 4 * ROUND_STEPS,
        };
        length.next_multiple_of(self.map.blocks())
    }

    #[inline(always)]
    fn pack(&mut self, count: usize, enter: impl Fn([usize; WIDTH]) -> Starts<S>) -> Pack<ROWS> {
        let mut packets = Vec::with_capacity(count.div_ceil(WIDTH));
        for first in (0..count).step_by(WIDTH) {
            let (mut packet, indices) = (Packet([[0.0; WIDTH]; ROWS]), packet_indices(first, count));
            let Starts { z, c, derivatives, source, origin, squared_radius, allowance, averages } = enter(indices);
            packet.0[TAG].iter_mut().zip(indices).for_each(|(lane, index)| *lane = tag(index));
            packet.set_averages(averages);
            packet.store(Z, z);
            packet.store(C, c);
            allowance.0.store_array(&mut packet.0[AGE]);
            if ROWS >= TESTED_EACH_STEP {
                packet.store(ORIGIN, origin);
                squared_radius.0.store_array(&mut packet.0[SQUARED_RADIUS]);
            }
            if ROWS >= WITH_DERIVATIVES {
                packet.store(SOURCE, source);
                packet.store(DERIVATIVES[0], derivatives[0]);
                packet.store(DERIVATIVES[1], derivatives[1]);
            }
            packets.push(packet);
        }
        if self.settings.needs_start {
            self.map.start(&mut packets);
        }
        Pack::of(packets, count)
    }

    /// Takes the samples that have not escaped out of those that have `stopped`. Those that repeat have done so after a
    /// `lap` of so many steps.
    #[inline(always)]
    fn keep_escaped(&self, stopped: &mut Pack<ROWS>, lap: u32, periodic: &mut Vec<PeriodicSample>) {
        stopped.remove_picked(
            #[inline(always)]
            |_, packet| Lanes::load(self.simd, &packet.0[AGE]).below(Lanes::splat(self.simd, 0.0)),
            #[inline(always)]
            |member| {
                if member.0[AGE] == REPEATS {
                    periodic.push(PeriodicSample { index: member.index(), z: member.complex(Z), lap });
                }
                true
            },
        );
    }

    #[inline(always)]
    fn make_checkpoints(&mut self, packets: &mut [Packet<ROWS>], n: u32) {
        self.checkpoints = [self.checkpoints[1], n];
        for packet in packets {
            for &(row, [older, newer]) in Self::POINTS {
                let kept = if n == 0 { row } else { newer };
                packet.0.copy_within(kept..kept + 2, older);
                packet.0.copy_within(row..row + 2, newer);
            }
        }
    }

    /// Takes these `steps` with every packet, and marks the samples that have `stopped`.
    #[inline(always)]
    fn round(&mut self, packets: &mut [Packet<ROWS>], stopped: &mut [u8], steps: &Range<u32>) {
        if !M::IS_INLINE {
            for (packets, stopped) in packets.chunks_mut(PACKETS).zip(stopped.chunks_mut(PACKETS)) {
                self.batch_round::<PACKETS>(packets, stopped, steps);
            }
            return;
        }
        // Enough independent vectors to hide a step's latency, and few enough for the registers.
        let done = match (ROWS < TESTED_EACH_STEP, S::f64s::LEN >= WIDTH) {
            (true, true) => self.whole_batches::<4>(packets, stopped, steps),
            (true, false) | (_, true) => self.whole_batches::<2>(packets, stopped, steps),
            _ => 0,
        };
        self.whole_batches::<1>(&mut packets[done..], &mut stopped[done..], steps);
    }

    /// Takes a round with each whole batch of `N` packets, and returns how many packets that was.
    #[inline(always)]
    fn whole_batches<const N: usize>(
        &mut self,
        packets: &mut [Packet<ROWS>],
        stopped: &mut [u8],
        steps: &Range<u32>,
    ) -> usize {
        for (packets, stopped) in packets.as_chunks_mut::<N>().0.iter_mut().zip(stopped.as_chunks_mut::<N>().0) {
            self.batch_round::<N>(packets, stopped, steps);
        }
        packets.len() / N * N
    }

    /// Where steps are not tested, the samples that have left stay at the round's start.
    #[inline(always)]
    fn batch_round<const N: usize>(&mut self, packets: &mut [Packet<ROWS>], stopped: &mut [u8], steps: &Range<u32>) {
        let (simd, mut batch) = (self.simd, self.map.load::<ROWS, N>(packets));
        let going = if ROWS >= TESTED_EACH_STEP {
            self.tested_steps(&mut batch, packets, steps)
        } else {
            self.map.advance(&mut batch, packets, steps.len());
            0
        };
        for at in 0..packets.len().min(N) {
            let (packet, z) = (&mut packets[at], self.map.z(&batch, at));
            let inside = match ROWS >= TESTED_EACH_STEP {
                true => mask64x8::from_bitmask(simd, going >> (at * WIDTH)),
                false => self.is_inside(packet, z),
            };
            self.map.store(&batch, at, inside, packet);
            let (gap, mut age) = (z - packet.load(simd, SAVED), Lanes::load(simd, &packet.0[AGE]));
            let is_late = inside & age.0.simd_le(f64::from(steps.end));
            age.0 = is_late.select(age.constant(OUT_OF_STEPS).0, age.0);
            let repeats = inside & (gap.re.abs() + gap.im.abs()).0.simd_le(self.settings.tolerance);
            age.0 = repeats.select(age.constant(REPEATS).0, age.0);
            age.0.store_array(&mut packet.0[AGE]);
            stopped[at] = (age.0.simd_lt(0.0) | !inside).to_bitmask() as u8;
        }
    }

    /// Stores each sample that leaves its circle at its first point outside, with that step for its age. Returns a bit
    /// for each of the others.
    #[inline(always)]
    fn tested_steps<const N: usize>(
        &mut self,
        batch: &mut M::Batch<N>,
        packets: &mut [Packet<ROWS>],
        steps: &Range<u32>,
    ) -> u64 {
        let (count, mut n) = (packets.len().min(N), steps.start);
        let mut going = u64::MAX >> (u64::BITS as usize - count * WIDTH);
        loop {
            let mut left = going;
            for (at, packet) in packets[..count].iter().enumerate() {
                left &= !(self.is_inside(packet, self.map.z(batch, at)).to_bitmask() << (at * WIDTH));
            }
            if left != 0 {
                for at in (0..count).filter(|at| (left >> (at * WIDTH)) as u8 != 0) {
                    let mask = mask64x8::from_bitmask(self.simd, left >> (at * WIDTH));
                    let (packet, now) = (&mut packets[at], Lanes::splat(self.simd, n.into()).0);
                    self.map.store(batch, at, mask, packet);
                    mask.select(now, Lanes::load(self.simd, &packet.0[AGE]).0).store_array(&mut packet.0[AGE]);
                }
                going ^= left;
            }
            if going == 0 || n == steps.end {
                return going;
            }
            self.map.advance(batch, packets, 1);
            n += 1;
        }
    }

    /// An orbit that has overflowed is not.
    #[inline(always)]
    fn is_inside(&self, packet: &Packet<ROWS>, z: ComplexLanes<S>) -> mask64x8<S> {
        match self.settings.radius {
            None if M::IS_INLINE && ROWS >= TESTED_EACH_STEP => {
                let squared_radius = Lanes::load(self.simd, &packet.0[SQUARED_RADIUS]).0;
                (z - packet.load(self.simd, ORIGIN)).norm().0.simd_le(squared_radius)
            }
            radius => z.norm().0.simd_le(radius.unwrap_or(0.0).powi(2)),
        }
    }

    /// Brings the samples that have left during these `steps` to their exits.
    #[inline(always)]
    fn see_out<const N: usize>(&mut self, leaving: &mut Pack<ROWS>, steps: &Range<u32>) {
        for packets in leaving.packets.chunks_mut(N) {
            if ROWS < TESTED_EACH_STEP {
                let mut batch = self.map.load::<ROWS, N>(packets);
                self.tested_steps(&mut batch, packets, steps);
            }
            if let Some(average) = self.average() {
                self.replay::<N>(average, packets);
            }
        }
    }

    #[inline(always)]
    fn escaped(member: &Member<ROWS>) -> EscapedSample {
        let number = |row: usize| if row < ROWS { member.complex(row) } else { C64::ZERO };
        let at = Iterate {
            previous: number(PREVIOUS),
            previous_derivatives: [number(PREVIOUS_DERIVATIVES[0]), number(PREVIOUS_DERIVATIVES[1])],
            ..Iterate::at(number(Z), [number(DERIVATIVES[0]), number(DERIVATIVES[1])])
        };
        EscapedSample { index: member.index(), n: member.0[AGE], at, c: number(C), average: member.average() }
    }

    #[inline(always)]
    fn average(&self) -> Option<OrbitAverage> {
        self.settings.average.filter(|_| ROWS >= WITH_CHECKPOINTS)
    }

    /// Brings the orbit averages of `packets` up to their exits.
    #[inline(always)]
    fn replay<const N: usize>(&mut self, average: OrbitAverage, packets: &mut [Packet<ROWS>]) {
        let (mut earlier, mut last) = ([packets[0]; N], 0.0f64);
        for (earlier, packet) in earlier.iter_mut().zip(&*packets) {
            *earlier = *packet;
            Self::POINTS.iter().for_each(|&(row, [older, _])| earlier.0.copy_within(older..older + 2, row));
            last = last.max(Lanes::load(self.simd, &packet.0[AGE]).0.reduce_max());
        }
        let (earlier, steps) = (&earlier[..packets.len().min(N)], (last as u32 - self.checkpoints[0]) as usize);
        self.orbits.resize(N, Vec::new());
        self.orbits.iter_mut().for_each(|orbit| orbit.resize(steps.max(orbit.len()), [[0.0; WIDTH]; 2]));
        let mut batch = self.map.load::<ROWS, N>(earlier);
        for step in 0..steps {
            self.map.advance(&mut batch, earlier, 1);
            for at in 0..earlier.len() {
                let (z, [re, im]) = (self.map.z(&batch, at), &mut self.orbits[at][step]);
                z.re.0.store_array(re);
                z.im.0.store_array(im);
            }
        }
        for (packet, orbit) in packets.iter_mut().zip(&self.orbits) {
            packet.set_averages(averages_of(self.simd, average, packet, self.checkpoints[0], &orbit[..steps]));
        }
    }
}
