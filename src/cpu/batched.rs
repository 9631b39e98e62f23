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
use super::marks::Marks;
use super::pack::{AGE, C, Member, Pack, Packet, TAG, Z};
use super::records::{OrbitRecords, StateCopy};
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

/// Once a sample has escaped, this row has the steps that it took in the loop.
const EXIT_STEP: usize = SAVED;
/// The age of a sample that is out of steps. That of one which repeats is −1 less its age.
const OUT_OF_STEPS: f64 = f64::MIN;

/// What all samples of a loop share.
#[derive(Clone, Copy)]
pub(super) struct LoopSettings {
    /// A sample stops when its age and its steps in the loop sum to this.
    pub limit: u32,
    /// The loop ends after about so many steps.
    pub most_steps: u32,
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
    pub records_last_points: bool,
    /// Whether the samples, which must all be of age 0, stop exactly at the limit and have their ends recorded there.
    pub stops_at_limit: bool,
}

impl LoopSettings {
    /// Whether the last steps of each orbit are taken again once it has left.
    #[inline(always)]
    fn replays(&self) -> bool {
        self.average.is_some() || self.records_last_points
    }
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
    /// The iterations that each has behind it.
    pub ages: Lanes<S>,
    /// What [`TAG`] holds.
    pub tags: [f64; WIDTH],
}

/// A sample at its first point beyond its circle, after `n` iterations in all.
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
    /// Its iterations before the loop.
    pub age: u32,
    pub z: C64,
    pub c: C64,
    pub lap: u32,
}

/// The samples that have neither escaped nor reached the limit.
pub(super) struct Remaining {
    pub periodic: Vec<PeriodicSample>,
    /// The indices of those that were still going when the loop ended.
    pub unfinished: Vec<usize>,
}

/// Iterates `count` samples, whose starts `enter` makes from their places. Shows `leave` each that leaves its circle,
/// perhaps a little past the limit, and returns the others that have not reached the limit.
#[inline(always)]
pub(super) fn run<S: Simd, M: DirectMap<S>>(
    (simd, map): (S, M),
    chunk: Chunk<'_>,
    settings: LoopSettings,
    count: usize,
    enter: impl Fn([usize; WIDTH]) -> Starts<S>,
    leave: impl FnMut(EscapedSample),
) -> Result<Remaining> {
    let records = chunk.records;
    macro_rules! with_rows {
        ($rows:expr) => {
            BatchedLoop::<S, M, { $rows }> { simd, map, settings, records, checkpoints: [0; 2], orbits: Vec::new() }
                .run(chunk, count, enter, leave)
        };
    }
    if !M::IS_INLINE && map.has_memory() {
        with_rows!(WITH_MEMORY)
    } else if settings.derivative {
        with_rows!(WITH_DERIVATIVES)
    } else if settings.never_returns && settings.replays() {
        with_rows!(WITH_CHECKPOINTS)
    } else if settings.never_returns {
        with_rows!(PLAIN)
    } else {
        with_rows!(TESTED_EACH_STEP)
    }
}

/// It is [`run`] for samples whose rows have been filled in.
pub(super) fn run_pack<S: Simd, M: DirectMap<S>>(
    (simd, map): (S, M),
    chunk: Chunk<'_>,
    settings: LoopSettings,
    pack: Pack<WITH_MEMORY>,
    leave: impl FnMut(EscapedSample),
) -> Result<Remaining> {
    BatchedLoop { simd, map, settings, records: chunk.records, checkpoints: [0; 2], orbits: Vec::new() }
        .run_pack(chunk, pack, leave)
}

struct BatchedLoop<'a, S, M, const ROWS: usize> {
    simd: S,
    map: M,
    settings: LoopSettings,
    records: &'a OrbitRecords,
    /// The steps after which the two checkpoints were made.
    checkpoints: [u32; 2],
    /// Room for following orbits again, for each packet of a batch.
    orbits: Vec<Vec<Parts<f64>>>,
}

impl<S: Simd, M: DirectMap<S>, const ROWS: usize> BatchedLoop<'_, S, M, ROWS> {
    /// The rows of each point that a step reads, with those of its checkpoints.
    const POINTS: &'static [(usize, [usize; 2])] = match ROWS {
        WITH_MEMORY => &[(Z, CHECKPOINTS), (PREVIOUS, PREVIOUS_CHECKPOINTS)],
        _ => &[(Z, CHECKPOINTS)],
    };

    fn run(
        mut self,
        chunk: Chunk<'_>,
        count: usize,
        enter: impl Fn([usize; WIDTH]) -> Starts<S>,
        leave: impl FnMut(EscapedSample),
    ) -> Result<Remaining> {
        let pack = self.simd.vectorize(
            #[inline(always)]
            || self.pack(count, enter),
        );
        self.run_pack(chunk, pack, leave)
    }

    #[inline(always)]
    fn run_pack(self, chunk: Chunk<'_>, pack: Pack<ROWS>, mut leave: impl FnMut(EscapedSample)) -> Result<Remaining> {
        self.iterate(chunk, pack, &mut |escaped| {
            for (packet, unseen) in escaped.packets.iter().zip((1..=escaped.len()).rev().step_by(WIDTH)) {
                for lane in 0..unseen.min(WIDTH) {
                    leave(Self::escaped(&packet.member(lane)));
                }
            }
        })
    }

    /// It is compiled once for all the callers of [`run`].
    fn iterate(
        mut self,
        chunk: Chunk<'_>,
        mut pack: Pack<ROWS>,
        leave: &mut dyn FnMut(&Pack<ROWS>),
    ) -> Result<Remaining> {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let mut leaving = Pack::default();
                let (mut stopped, mut periodic, mut effort) = (Marks::default(), Vec::new(), Effort::default());
                let (mut n, mut save_at, mut saved_n) = (0, 0, 0);

                while !pack.is_empty() && n < self.settings.most_steps {
                    let steps = n..n + self.round_length(n);
                    if n >= save_at || n < ROUND_STEPS {
                        pack.packets.iter_mut().for_each(|packet| packet.0.copy_within(Z..Z + 2, SAVED));
                        (saved_n, save_at) = (n, steps.end.saturating_add(steps.end / 2));
                    }
                    if self.replays() && (n == 0 || n - self.checkpoints[1] >= AVERAGED_STEPS) {
                        self.make_checkpoints(&mut pack.packets, n);
                    }
                    let marks = stopped.reset(pack.len());
                    self.round(&mut pack.packets, marks, &steps);
                    effort.steps += pack.len() as u64 * steps.len() as u64;

                    leaving.clear();
                    leaving = pack.split(&mut stopped, |_| leaving);
                    self.keep_escaped(&mut leaving, steps.end - saved_n, &mut periodic);
                    self.see_out(&mut leaving, &steps);
                    leave(&leaving);
                    n = steps.end;
                    if effort.steps >= STEPS_PER_REPORT {
                        chunk.report(std::mem::take(&mut effort))?;
                    }
                }
                let unfinished = pack.members().map(|member| member.index()).collect();
                chunk.report(effort).map(|()| Remaining { periodic, unfinished })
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
        let length = length.next_multiple_of(self.map.blocks());
        if self.settings.stops_at_limit { length.min(self.settings.limit - n) } else { length }
    }

    #[inline(always)]
    fn pack(&mut self, count: usize, enter: impl Fn([usize; WIDTH]) -> Starts<S>) -> Pack<ROWS> {
        let mut packets = Vec::with_capacity(count.div_ceil(WIDTH));
        for first in (0..count).step_by(WIDTH) {
            let (mut packet, places) = (Packet([[0.0; WIDTH]; ROWS]), packet_indices(first, count));
            let Starts { z, c, derivatives, source, origin, squared_radius, ages, tags } = enter(places);
            packet.0[TAG] = tags;
            packet.store(Z, z);
            packet.store(C, c);
            ages.0.store_array(&mut packet.0[AGE]);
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
    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn keep_escaped(&self, stopped: &mut Pack<ROWS>, lap: u32, periodic: &mut Vec<PeriodicSample>) {
        stopped.remove_picked(
            #[inline(always)]
            |_, packet| Lanes::load(self.simd, &packet.0[AGE]).below(Lanes::splat(self.simd, 0.0)),
            #[inline(always)]
            |member| {
                if member.0[AGE] != OUT_OF_STEPS {
                    let (index, age) = (member.index(), (-1.0 - member.0[AGE]) as u32);
                    periodic.push(PeriodicSample { index, age, z: member.complex(Z), c: member.complex(C), lap });
                } else if self.settings.stops_at_limit {
                    self.records.set_end(member.index(), member.complex(Z), member.complex(C));
                }
                true
            },
        );
    }

    #[inline(always)]
    fn make_checkpoints(&mut self, packets: &mut [Packet<ROWS>], n: u32) {
        self.checkpoints = [self.checkpoints[1], n];
        self.map.copy_state(packets, if n == 0 { StateCopy::Present } else { StateCopy::Newer }, StateCopy::Older);
        self.map.copy_state(packets, StateCopy::Present, StateCopy::Newer);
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
        let oldest = f64::from(self.settings.limit) - f64::from(steps.end);
        for at in 0..packets.len().min(N) {
            let (packet, z) = (&mut packets[at], self.map.z(&batch, at));
            let inside = match ROWS >= TESTED_EACH_STEP {
                true => mask64x8::from_bitmask(simd, going >> (at * WIDTH)),
                false => self.is_inside(packet, z),
            };
            self.map.store(&batch, at, inside, packet);
            let (gap, mut age) = (z - packet.load(simd, SAVED), Lanes::load(simd, &packet.0[AGE]));
            let is_late = inside & age.0.simd_ge(oldest);
            let repeats = inside & (gap.re.abs() + gap.im.abs()).0.simd_le(self.settings.tolerance);
            age.0 = repeats.select(-age.0 - 1.0, is_late.select(age.constant(OUT_OF_STEPS).0, age.0));
            age.0.store_array(&mut packet.0[AGE]);
            stopped[at] = (age.0.simd_lt(0.0) | !inside).to_bitmask() as u8;
        }
    }

    /// Stores each sample that leaves its circle at its first point outside, with that step. Returns a bit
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
                let is_going = match self.map.passes_own_test(at) {
                    Some(passes) => passes,
                    None => self.is_inside(packet, self.map.z(batch, at)),
                };
                left &= !(is_going.to_bitmask() << (at * WIDTH));
            }
            if left != 0 {
                for at in (0..count).filter(|at| (left >> (at * WIDTH)) as u8 != 0) {
                    let mask = mask64x8::from_bitmask(self.simd, left >> (at * WIDTH));
                    let (packet, now) = (&mut packets[at], Lanes::splat(self.simd, n.into()).0);
                    self.map.store(batch, at, mask, packet);
                    mask.select(now, Lanes::load(self.simd, &packet.0[EXIT_STEP]).0)
                        .store_array(&mut packet.0[EXIT_STEP]);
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

    /// Whether `z` is inside its escape circle, which it is not once it has overflowed.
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
    fn see_out(&mut self, leaving: &mut Pack<ROWS>, steps: &Range<u32>) {
        if ROWS < TESTED_EACH_STEP && M::IS_INLINE {
            let (pairs, rest) = leaving.packets.as_chunks_mut::<2>();
            for pair in pairs {
                self.find_exits(pair, steps);
            }
            if let [last] = rest {
                self.find_exits(std::array::from_mut(last), steps);
            }
        } else if ROWS < TESTED_EACH_STEP {
            for packets in leaving.packets.chunks_mut(PACKETS) {
                let mut batch = self.map.load::<ROWS, PACKETS>(packets);
                self.tested_steps(&mut batch, packets, steps);
            }
        }
        if self.replays() {
            for packets in leaving.packets.chunks_mut(if M::IS_INLINE { 1 } else { PACKETS }) {
                match M::IS_INLINE {
                    true => self.replay::<1>(packets),
                    false => self.replay::<PACKETS>(packets),
                }
            }
        }
    }

    /// It does what [`Self::tested_steps`] does, for a map whose state is z alone. Where every sample leaves, a branch for
    /// each exit would cost more than the steps.
    #[inline(always)]
    fn find_exits<const N: usize>(&mut self, packets: &mut [Packet<ROWS>; N], steps: &Range<u32>) {
        let (simd, mut batch) = (self.simd, self.map.load::<ROWS, N>(packets));
        let mut exits = [(packets[0].load(simd, Z), Lanes::splat(simd, steps.start.into())); N];
        let mut going = [mask64x8::from_bitmask(simd, u64::MAX); N];
        for n in steps.start..=steps.end {
            let mut any_going = mask64x8::from_bitmask(simd, 0);
            for at in 0..N {
                let (z, (exit, step)) = (self.map.z(&batch, at), &mut exits[at]);
                (exit.re.0, exit.im.0) = (going[at].select(z.re.0, exit.re.0), going[at].select(z.im.0, exit.im.0));
                step.0 = going[at].select(Lanes::splat(simd, n.into()).0, step.0);
                going[at] &= self.is_inside(&packets[at], z);
                any_going |= going[at];
            }
            if any_going.all_false() {
                break;
            }
            self.map.advance(&mut batch, packets, 1);
        }
        for (packet, (exit, step)) in packets.iter_mut().zip(exits) {
            packet.store(Z, exit);
            step.0.store_array(&mut packet.0[EXIT_STEP]);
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
        EscapedSample {
            index: member.index(),
            n: member.0[AGE] + member.0[EXIT_STEP],
            at,
            c: number(C),
            average: member.average(),
        }
    }

    #[inline(always)]
    fn replays(&self) -> bool {
        ROWS >= WITH_CHECKPOINTS && self.settings.replays()
    }

    /// Brings the orbit averages of `packets` up to their exits, or records their last points.
    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn replay<const N: usize>(&mut self, packets: &mut [Packet<ROWS>]) {
        self.map.copy_state(packets, StateCopy::Older, StateCopy::Present);
        let (mut earlier, mut last) = ([packets[0]; N], 0.0f64);
        for (earlier, packet) in earlier.iter_mut().zip(&*packets) {
            *earlier = *packet;
            Self::POINTS.iter().for_each(|&(row, [older, _])| earlier.0.copy_within(older..older + 2, row));
            last = last.max(Lanes::load(self.simd, &packet.0[EXIT_STEP]).0.reduce_max());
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
            let Some(average) = self.settings.average else {
                self.record_last_points(packet, orbit);
                continue;
            };
            packet.set_averages(averages_of(
                self.simd,
                average,
                packet,
                packet.0[EXIT_STEP],
                self.checkpoints[0],
                &orbit[..steps],
            ));
        }
    }

    /// `orbit` has the points of a `packet` from the older checkpoint on.
    fn record_last_points(&self, packet: &Packet<ROWS>, orbit: &[Parts<f64>]) {
        for lane in 0..WIDTH {
            let steps = packet.0[EXIT_STEP][lane] as u32 - self.checkpoints[0];
            let first_n = packet.0[AGE][lane] as u32 + self.checkpoints[0] + 1;
            for step in steps.saturating_sub(AVERAGED_STEPS)..steps {
                let z = orbit[step as usize].map(|parts| parts[lane]).into();
                self.records.set_point(packet.index(lane), first_n.wrapping_add(step), z);
            }
        }
    }
}
