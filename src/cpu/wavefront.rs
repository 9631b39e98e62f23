//! Perturbation on the CPU, a group of samples at a time.
//!
//! Samples at the same index of the reference orbit need the same point and the same skips, so they
//! are stepped together without gathers. Where some rebase or skip and others do not, the group
//! splits. Groups wait where they are, the largest moves on, and groups that meet merge.

use super::Block;
use super::finish::{Exit, Finisher, circle, seed_slopes};
use super::group::{AGE, C, Group, INDEX, Member, PLAIN, Packet, SLOPES, Status, Z};
use super::lanes::{ComplexLanes, Lanes};
use super::motion::Motion;
use crate::Result;
use crate::field::Sample;
use crate::maps::Kernel;
use crate::number::{C64, WideComplex, WideReal, exponent_of, pow2};
use crate::plan::Deep;
use fearless_simd::prelude::*;

/// Rebasing splits groups, so it is put off while that costs fewer bits than this. `f64` has 29
/// more than the GPU needs.
const SPARE_BITS: f64 = 16.0;
const LAPS_PER_AUDIT: u32 = 6;
/// An offset that returns to within this share of itself is periodic.
const CYCLE_TOLERANCE: f64 = 1.0 / (1u64 << 40) as f64;
const VISITS_PER_CANCEL_CHECK: u32 = 1 << 10;
/// Counters of waiting groups by index, which save most searches for one to merge with.
const WAITING_SLOTS: usize = 4096;

/// An earlier state of a sample, for Brent's cycle search.
#[derive(Clone, Copy)]
struct Saved {
    n: f64,
    at: u32,
    offset: WideComplex,
}

struct Wavefront<'a, S, K, const ROWS: usize> {
    motion: Motion<'a, S, K, ROWS>,
    finisher: Finisher<'a>,
    block: Block<'a>,
    deep: &'a Deep,
    /// Positions beyond this may have escaped.
    suspect_radius: f64,
    rebase_radius: f64,
    /// No sample's offset of c is larger.
    c_reach: WideReal,
    samples: Vec<Sample>,
    saved: Vec<Saved>,
    waiting: Vec<Group<ROWS>>,
    waiting_at: [u16; WAITING_SLOTS],
    /// No waiting group is larger.
    largest_waiting: usize,
    spare_storage: Vec<Vec<Packet<ROWS>>>,
}

pub(super) fn iterate<S: Simd, K: Kernel, const ROWS: usize>(
    simd: S,
    kernel: K,
    block: Block<'_>,
    deep: &Deep,
) -> Result<Vec<Sample>> {
    let pixels = block.tile.pixels();
    let mut front = Wavefront::<S, K, ROWS> {
        motion: Motion::new(simd, kernel, block.plan, &deep.orbit),
        finisher: Finisher::new(block.plan),
        block,
        deep,
        suspect_radius: deep.table.inner_radius.unwrap_or(deep.orbit.spec.radius).max(0.0) * (1.0 - 1e-9),
        rebase_radius: (-SPARE_BITS / f64::from(kernel.degree())).exp2(),
        c_reach: if block.plan.dynamical { WideReal::ZERO } else { block.plan.chart.reach(block.reach()) },
        samples: vec![Sample::UNDECIDED; pixels],
        saved: vec![Saved { n: 0.0, at: u32::MAX, offset: WideComplex::ZERO }; pixels],
        waiting: Vec::new(),
        waiting_at: [0; WAITING_SLOTS],
        largest_waiting: 0,
        spare_storage: Vec::new(),
    };
    let mut group = front.first_group();
    for visit in (0..VISITS_PER_CANCEL_CHECK).cycle() {
        if visit == 0 {
            block.progress.check()?;
        }
        front.visit(&mut group);
        if group.is_empty() || 2 * group.len() < front.largest_waiting {
            front.park(group);
            let Some(largest) = front.take_largest() else { break };
            group = largest;
        } else if let Some(met) = front.take_at(group.status) {
            front.spare_storage.push(group.absorb(met));
        }
    }
    Ok(front.samples)
}

impl<S: Simd, K: Kernel, const ROWS: usize> Wavefront<'_, S, K, ROWS> {
    fn first_group(&self) -> Group<ROWS> {
        let plan = self.block.plan;
        let exponent = plan.chart.exponent;
        let mut group = Group::new(Status { exponent, ..Status::default() }, Vec::new());
        for index in 0..self.samples.len() {
            let (mut member, offset) = (Member([0.0; ROWS]), self.block.offset(index));
            member.0[INDEX] = index as f64;
            member.set_complex(if plan.dynamical { Z } else { C }, plan.chart.seed(offset));
            if plan.dynamical && ROWS > PLAIN {
                for (row, slope) in SLOPES.into_iter().zip(seed_slopes(plan, offset, exponent)) {
                    member.set_complex(row, slope);
                }
            }
            group.push(&member);
        }
        self.motion.translate(
            &mut group,
            WideComplex::ZERO,
            self.deep.orbit.start,
            self.motion.shared_exponent(exponent),
        );
        group
    }

    /// Does all that is due at the group's index, and moves it on.
    fn visit(&mut self, group: &mut Group<ROWS>) {
        if let Some(end) = self.deep.orbit.ends.iter().find(|end| end.index == group.status.at) {
            self.restart(group, end.tail, end.next);
        }
        self.retire_escaped(group);
        self.rebase(group);
        let status = group.status;
        if status.laps >= LAPS_PER_AUDIT || status.oldest + status.clock >= f64::from(self.block.plan.limit) {
            self.audit(group);
        }
        self.keep_in_window(group);
        if !group.is_empty() && !self.skip(group) {
            self.motion.step(group);
        }
    }

    fn restart(&self, group: &mut Group<ROWS>, shift: WideComplex, at: u32) {
        let exponent = group.status.exponent.max(self.motion.shared_exponent(shift.exponent));
        self.motion.translate(group, shift, at, exponent);
        group.status.laps += 1;
    }

    fn retire_escaped(&mut self, group: &mut Group<ROWS>) {
        let (simd, status) = (self.motion.simd, group.status);
        let frame = self.motion.frame(status.at, status.exponent);
        let suspect = frame.squared(self.suspect_radius);
        if status.positions.most < suspect {
            return;
        }
        simd.vectorize(
            #[inline(always)]
            || {
                let (reference, suspect) = (ComplexLanes::splat(simd, frame.reference), Lanes::splat(simd, suspect));
                group.sift(
                    #[inline(always)]
                    |packet| !(reference + packet.load(simd, Z)).norm().below(suspect),
                    |member| self.retire_if_escaped(member, &status),
                );
            },
        );
    }

    fn retire_if_escaped(&mut self, member: &Member<ROWS>, status: &Status) -> bool {
        let (plan, orbit, unit) = (self.block.plan, &self.deep.orbit, pow2(status.exponent));
        let (reference, offset) = (orbit.points[status.at as usize], self.block.offset(member.index()));
        let z = reference + member.complex(Z).scale(unit);
        let escaped = match orbit.detail(status.at as usize) {
            // |Z + z|² − |Z|² against R² − |Z|², where z may be far below the rounding of Z.
            Some(detail) if plan.chart.circle.is_none() => {
                WideReal::new([(reference + z).dot(member.complex(Z))], status.exponent) > detail.gap
            }
            _ => {
                let (origin, lead) = circle(plan, offset);
                (z - origin).norm() > plan.escape.loop_radius(lead).powi(2)
            }
        };
        if escaped {
            let c = orbit.c + member.complex(C).scale(pow2(plan.chart.exponent));
            let slopes = SLOPES.map(|row| if ROWS > PLAIN { member.complex(row).scale(unit) } else { C64::ZERO });
            self.samples[member.index()] =
                self.finisher.sample(Exit { n: member.0[AGE] + status.clock, z, c, slopes, offset });
        }
        escaped
    }

    /// Samples that are nearer the critical point than the reference start the reference again.
    fn rebase(&mut self, group: &mut Group<ROWS>) {
        let (simd, status) = (self.motion.simd, group.status);
        let frame = self.motion.frame(status.at, status.exponent);
        let near = frame.squared(self.rebase_radius);
        if status.positions.least >= status.offsets.most.min(near) {
            return;
        }
        let mut movers = self.split(
            group,
            #[inline(always)]
            |packet| {
                let z = packet.load(simd, Z);
                let position = (ComplexLanes::splat(simd, frame.reference) + z).norm();
                position.below(z.norm()) & position.below(Lanes::splat(simd, near))
            },
        );
        if !movers.is_empty() {
            self.restart(&mut movers, self.motion.reference(status.at), 0);
        }
        if group.is_empty() {
            std::mem::swap(group, &mut movers);
        }
        self.park(movers);
    }

    /// Retires the samples that have reached the limit, or come back to an earlier state.
    fn audit(&mut self, group: &mut Group<ROWS>) {
        let (plan, status) = (self.block.plan, group.status);
        let search = plan.shortcuts && status.laps >= LAPS_PER_AUDIT;
        let mut oldest = f64::MIN;
        group.sift(
            |_| u64::MAX,
            |member| {
                let n = member.0[AGE] + status.clock;
                if search {
                    let (offset, saved) =
                        (WideComplex::of(member.complex(Z), status.exponent), &mut self.saved[member.index()]);
                    let gap = (offset - saved.offset).over(offset.exponent);
                    if saved.at == status.at && saved.n < n && gap.extent() <= CYCLE_TOLERANCE {
                        self.samples[member.index()] = Sample::PERIODIC;
                        return true;
                    }
                    if n >= 1.5 * saved.n {
                        *saved = Saved { n, at: status.at, offset };
                    }
                }
                let finished = n >= f64::from(plan.limit);
                oldest = if finished { oldest } else { oldest.max(member.0[AGE]) };
                finished
            },
        );
        group.status.oldest = oldest;
        group.status.laps = if status.laps >= LAPS_PER_AUDIT { 0 } else { status.laps };
    }

    /// Gives offsets that have drifted far from the group's exponent a fitting one.
    fn keep_in_window(&mut self, group: &mut Group<ROWS>) {
        let (simd, window, status) = (self.motion.simd, self.motion.window, group.status);
        let too_small = pow2(-2 * window);
        if status.exponent < 0 && status.offsets.most > pow2(window + window / 4) {
            let fitting = self.motion.shared_exponent(status.exponent + exponent_of(status.offsets.most) / 2);
            self.motion.translate(group, WideComplex::ZERO, status.at, fitting);
        }
        let status = group.status;
        if status.offsets.least >= too_small || status.exponent <= self.motion.lowest_exponent {
            return;
        }
        let mut small = self.split(
            group,
            #[inline(always)]
            |packet| packet.load(simd, Z).norm().below(Lanes::splat(simd, too_small)),
        );
        if !small.is_empty() {
            // The squares may have underflowed, so the size is taken from the parts.
            let largest = (0..small.len()).map(|place| small.member(place).complex(Z).extent()).fold(0.0, f64::max);
            let fitting =
                self.motion.shared_exponent(status.exponent + exponent_of(largest)).max(self.motion.lowest_exponent);
            self.motion.translate(&mut small, WideComplex::ZERO, status.at, fitting);
        }
        self.park(small);
    }

    /// Sends each sample by the longest skip that holds for it. Returns whether all have gone.
    fn skip(&mut self, group: &mut Group<ROWS>) -> bool {
        let (simd, status) = (self.motion.simd, group.status);
        let squared_radius = |skip: &crate::deep::Skip| skip.radius.in_units(status.exponent)[0].powi(2);
        let skips = self.deep.table.starting_at(status.at as usize);
        if skips.first().is_none_or(|shortest| squared_radius(shortest) <= status.offsets.least) {
            return false;
        }
        let of_use =
            skips.partition_point(|skip| squared_radius(skip) > status.offsets.least && skip.c_radius > self.c_reach);
        for skip in skips[..of_use].iter().rev() {
            let bound = squared_radius(skip);
            if status.offsets.most >= bound {
                let mut movers = self.split(
                    group,
                    #[inline(always)]
                    |packet| packet.load(simd, Z).norm().below(Lanes::splat(simd, bound)),
                );
                if !group.is_empty() {
                    if !movers.is_empty() {
                        movers.status.offsets.most = bound;
                        self.motion.skip(&mut movers, skip);
                    }
                    self.park(movers);
                    continue;
                }
                std::mem::swap(group, &mut movers);
                self.park(movers);
            }
            self.motion.skip(group, skip);
            return true;
        }
        false
    }

    /// Moves the samples that `marks` picks into a group of their own.
    #[inline(always)]
    fn split(&mut self, group: &mut Group<ROWS>, marks: impl Fn(&Packet<ROWS>) -> u64) -> Group<ROWS> {
        let mut picked = Group::new(group.status, self.spare_storage.pop().unwrap_or_default());
        self.motion.simd.vectorize(
            #[inline(always)]
            || {
                if group.packets.iter().all(
                    #[inline(always)]
                    |packet| marks(packet) as u8 == u8::MAX,
                ) {
                    return std::mem::swap(group, &mut picked);
                }
                group.sift(marks, |member| {
                    picked.push(member);
                    true
                });
            },
        );
        picked
    }

    fn park(&mut self, mut group: Group<ROWS>) {
        if group.is_empty() {
            return self.spare_storage.push(group.packets);
        }
        if let Some(met) = self.take_at(group.status) {
            self.spare_storage.push(group.absorb(met));
        }
        self.largest_waiting = self.largest_waiting.max(group.len());
        self.waiting_at[group.status.at as usize % WAITING_SLOTS] += 1;
        self.waiting.push(group);
    }

    fn take_at(&mut self, Status { at, exponent, .. }: Status) -> Option<Group<ROWS>> {
        if self.waiting_at[at as usize % WAITING_SLOTS] == 0 {
            return None;
        }
        let place =
            self.waiting.iter().rposition(|group| group.status.at == at && group.status.exponent == exponent)?;
        self.waiting_at[at as usize % WAITING_SLOTS] -= 1;
        Some(self.waiting.swap_remove(place))
    }

    fn take_largest(&mut self) -> Option<Group<ROWS>> {
        let largest = self.take_at(self.waiting.iter().max_by_key(|group| group.len())?.status);
        self.largest_waiting = self.waiting.iter().map(Group::len).max().unwrap_or(0);
        largest
    }
}
