//! Taking samples along a system's reference. The twin of `shaders/iterate/system.wgsl`.

use super::column::OffsetColumn;
use super::handover::Handover;
use crate::Result;
use crate::cpu::chunk::Chunk;
use crate::cpu::lanes::{WIDTH, set_bits};
use crate::cpu::machine::SAMPLES;
use crate::deep::{ReferenceOrbit, SystemPoint, SystemReference};
use crate::field::Sample;
use crate::field::orbit_average::{AVERAGED_STEPS, FADE};
use crate::formula::SystemProgram;
use crate::number::{C64, FloatExp};
use crate::plan::tally::Effort;
use fearless_simd::Simd;
use std::collections::BTreeMap;

/// The samples of a column share exponents, so their sizes may differ by at most 2 to this.
const SPREAD: i32 = 32;
/// Samples leave once their offsets are so large that raising them to the map's degree loses only so many bits.
const SPARE_BITS: u32 = 16;
const MOVES_PER_REPORT: u64 = 1 << 20;

struct Follower<'a, S> {
    chunk: Chunk<'a>,
    orbit: &'a ReferenceOrbit,
    reference: &'a SystemReference,
    /// This is added to a point's leaving exponent.
    leaving_share: i32,
    column: OffsetColumn<S>,
    /// The index of the reference that the column is at.
    at: u32,
    /// The sample in each of its lanes.
    members: Vec<usize>,
    /// A bit for each lane whose sample is still there.
    live: u64,
    /// The iterations that the column has taken since it was loaded.
    clock: u32,
    /// The iterations that are left until its oldest sample reaches the limit.
    allowance: u32,
    /// The offsets of each sample, while it waits.
    offsets: Vec<FloatExp>,
    /// The coordinates with which each sample has closed a loop, for cycle detection.
    saved: Vec<FloatExp>,
    /// The iterations of each sample until it was last loaded.
    ages: Vec<u32>,
    averages: Vec<f32>,
    /// The samples that wait, by their index and by the exponent of their size over [`SPREAD`].
    waiting: BTreeMap<(u32, i32), Vec<usize>>,
    handover: Handover<'a>,
    samples: Vec<Sample>,
    effort: Effort,
}

pub(in crate::cpu) fn iterate<S: Simd>(
    simd: S,
    chunk: Chunk<'_>,
    orbit: &ReferenceOrbit,
    reference: &SystemReference,
) -> Result<Vec<Sample>> {
    let (mut follower, mut next) = (Follower::new(simd, chunk, orbit, reference), (0, i32::MIN));
    // Going through the indices in order lets the samples that are behind catch up with those that wait.
    while let Some(&key) = follower.waiting.range(next..).chain(&follower.waiting).next().map(|(key, _)| key) {
        next = key;
        follower.load(key);
        while follower.live != 0 {
            simd.vectorize(
                #[inline(always)]
                || follower.advance(),
            );
            if follower.effort.steps + follower.effort.bla_steps >= MOVES_PER_REPORT {
                chunk.report(std::mem::take(&mut follower.effort))?;
            }
        }
    }
    chunk.report(follower.effort)?;
    follower.handover.finish(simd, &mut follower.samples).map(|()| follower.samples)
}

fn largest_exponent(numbers: impl IntoIterator<Item = FloatExp>) -> i32 {
    numbers.into_iter().fold(i32::MIN, |most, number| most.max(number.exponent))
}

impl<'a, S: Simd> Follower<'a, S> {
    fn new(simd: S, chunk: Chunk<'a>, orbit: &'a ReferenceOrbit, reference: &'a SystemReference) -> Self {
        let (plan, rules, count) = (chunk.plan, &*reference.rules, chunk.offsets.len());
        let column = OffsetColumn::new(simd, rules, plan.map.columns(plan.needs.derivative));
        let mut follower = Self {
            chunk,
            orbit,
            reference,
            leaving_share: -(SPARE_BITS.div_ceil(plan.map.sharpness()).max(2) as i32),
            at: 0,
            members: Vec::new(),
            live: 0,
            clock: 0,
            allowance: 0,
            offsets: vec![FloatExp::ZERO; count * column.width],
            saved: Vec::new(),
            ages: vec![0; count],
            averages: vec![0.0; count],
            waiting: BTreeMap::new(),
            handover: Handover::new(chunk, &rules.formula),
            samples: vec![Sample::UNDECIDED; count],
            effort: Effort::default(),
            column,
        };
        for (sample, &offset) in chunk.offsets.iter().enumerate() {
            let derivative = plan.chart.seed_derivative(offset);
            let own =
                follower.offsets[sample * follower.column.width..][..follower.column.width].chunks_mut(rules.parts + 2);
            for (own, seed) in own.zip([plan.chart.seed(offset), derivative, C64::I * derivative]) {
                let parts = seed.parts().map(|part| FloatExp::new([part], plan.chart.exponent));
                own[rules.seed_place()..][..2].copy_from_slice(&parts);
            }
            follower.wait(sample, 0);
        }
        follower
    }

    fn coordinates(&self, sample: usize) -> &[FloatExp] {
        &self.offsets[sample * self.column.width..][..self.reference.rules.parts]
    }

    fn wait(&mut self, sample: usize, at: u32) {
        if at == 0 || self.ages[sample] < self.chunk.plan.limit {
            let size = largest_exponent(self.coordinates(sample).iter().copied()).div_euclid(SPREAD);
            self.waiting.entry((at, size)).or_default().push(sample);
        }
    }

    /// Fills the column with samples that wait under this `key`.
    fn load(&mut self, key: (u32, i32)) {
        let mut waiting = self.waiting.remove(&key).unwrap_or_default();
        self.members = waiting.split_off(waiting.len().saturating_sub(SAMPLES));
        if !waiting.is_empty() {
            self.waiting.insert(key, waiting);
        }
        let (width, oldest) = (self.column.width, self.members.iter().map(|&sample| self.ages[sample]).max());
        self.column.load(self.members.iter().map(|sample| &self.offsets[sample * width..][..width]));
        (self.at, self.live) = (key.0, u64::MAX >> (SAMPLES - self.members.len()));
        (self.clock, self.allowance) = (0, self.chunk.plan.limit - oldest.unwrap_or(0));
    }

    /// Takes the sample in a `lane` out of the column, with the coordinates that a `program` has yielded, or else with
    /// those that it has. Returns which sample it is.
    fn unload(&mut self, lane: usize, program: Option<SystemProgram>) -> usize {
        let (sample, column) = (self.members[lane], &self.column);
        for (output, offset) in column.coordinates().enumerate() {
            self.offsets[sample * column.width + offset] =
                program.map_or_else(|| column.offset(offset, lane), |program| column.output(program, output, lane));
        }
        self.ages[sample] = self.ages[sample].saturating_add(self.clock);
        self.live &= !(1 << lane);
        sample
    }

    /// Makes the samples in these `lanes` wait where they are.
    fn set_aside(&mut self, lanes: u64) {
        for lane in set_bits(lanes) {
            let sample = self.unload(lane, None);
            self.wait(sample, self.at);
        }
    }

    #[inline(always)]
    fn run(&mut self, program: SystemProgram, place: u32, lanes: u64) {
        let numbers = self.column.run(program, self.reference.numbers_at(place));
        self.effort.reads += numbers.div_ceil(2) as u64 * u64::from(lanes.count_ones());
    }

    /// Those of these `lanes` in which a `test` is negative.
    #[inline(always)]
    fn negative(&mut self, test: SystemProgram, place: u32, lanes: u64) -> u64 {
        self.run(test, place, lanes);
        lanes & self.column.negative(test, 0)
    }

    /// Takes the samples in these `lanes` so many `steps` on to the index `to`, by a `program` that has been run.
    #[inline(always)]
    fn go_on(&mut self, program: SystemProgram, lanes: u64, to: u32, steps: u32) {
        if lanes != self.live || steps >= self.allowance {
            for lane in set_bits(lanes) {
                let sample = self.unload(lane, Some(program));
                self.ages[sample] = self.ages[sample].saturating_add(steps);
                self.wait(sample, to);
            }
            return;
        }
        self.column.feed_back(program, lanes);
        (self.at, self.clock, self.allowance) = (to, self.clock + steps, self.allowance - steps);
        let count = lanes.count_ones() as usize;
        let is_sparse = 2 * count.next_multiple_of(WIDTH) <= self.column.lanes();
        if is_sparse || 2 * count <= SAMPLES && self.waiting.range((to, i32::MIN)..(to, i32::MAX)).next().is_some() {
            self.set_aside(lanes);
        }
    }

    /// Moves every sample of the column once: by a rebase, by a BLA step, or by a step.
    #[inline(always)]
    fn advance(&mut self) {
        let (at, point) = (self.at, self.reference.points[self.at as usize]);
        let radii = [point.leaving_exponent + self.leaving_share, point.bla_exponent];
        let [staying, linear, small] = self.column.within(radii, SPREAD);
        // The lanes that are not in use are 0, so the largest is never set aside.
        self.set_aside(small & self.live);
        let mut rest = self.live;
        if let Some(rebase) = point.rebase {
            let lanes = match rebase.closes_loop {
                true => self.without_periodic(at - rebase.target),
                false => self.negative(SystemProgram::RebaseTest, rebase.place, rest),
            };
            rest = self.live & !lanes;
            if lanes != 0 {
                self.run(SystemProgram::Rebase, rebase.place, lanes);
                self.go_on(SystemProgram::Rebase, lanes, rebase.target, 0);
            }
        }
        if self.chunk.plan.shortcuts && rest & staying & linear != 0 {
            rest &= !self.take_bla_steps(point, rest & staying & linear);
        }
        if rest != 0 {
            self.step(point, rest & !staying);
        }
    }

    /// Takes each of these `lanes` along the longest BLA step from `point` that holds for it. Returns those that take any.
    #[inline(always)]
    fn take_bla_steps(&mut self, point: SystemPoint, lanes: u64) -> u64 {
        let (stride, mut holding) = (SystemReference::bla_stride(&self.reference.rules), [0; u32::BITS as usize + 1]);
        let (mut levels, mut lanes, at) = (0, lanes, self.at);
        while levels < usize::from(point.levels) && lanes != 0 {
            lanes &= !self.negative(SystemProgram::BlaTest, point.bla + levels as u32 * stride, lanes);
            (holding[levels], levels) = (lanes, levels + 1);
        }
        for level in (0..levels).rev() {
            let (lanes, steps) = (holding[level] & !holding[level + 1], 2 << level);
            if lanes != 0 {
                self.effort.bla_steps += u64::from(lanes.count_ones());
                self.run(SystemProgram::Bla, point.bla + level as u32 * stride, lanes);
                self.record(lanes, steps, |follower, _, back| follower.orbit.points[(at + steps - back) as usize]);
                self.go_on(SystemProgram::Bla, lanes, at + steps, steps);
            }
        }
        holding[0]
    }

    /// Takes the step from `point` with every sample. Those that it ends leave the reference, as do the `large` ones.
    #[inline(always)]
    fn step(&mut self, point: SystemPoint, large: u64) {
        let (block, steps) = (usize::from(point.block), u32::from(self.at > 0));
        let (step, leave, test) =
            (SystemProgram::Step(block), SystemProgram::Leave(block), self.column.coordinates().count());
        let z_of = |follower: &Self, program: SystemProgram, first: usize, lane: usize| {
            C64::from([first, first + 1].map(|output| follower.column.output(program, output, lane).to_f64()))
        };
        self.effort.steps += u64::from(self.live.count_ones());
        self.run(step, point.row, self.live);
        let leaving = large | self.live & self.column.negative(step, test);
        if leaving != 0 {
            self.run(leave, point.row, leaving);
            self.record(leaving, steps, |follower, lane, _| z_of(follower, leave, 0, lane));
            for lane in set_bits(leaving) {
                let (sample, state) = (self.members[lane], |output| self.column.output(leave, output, lane));
                self.handover.push(sample, self.ages[sample] + self.clock + steps, self.averages[sample], state);
            }
            self.live &= !leaving;
        }
        if self.live != 0 {
            self.record(self.live, steps, |follower, lane, _| z_of(follower, step, test + 1, lane));
            self.go_on(step, self.live, self.at + 1, steps);
        }
    }

    /// Notes the last points of so many `steps` that these `lanes` are about to take, for the colourings that follow the
    /// orbit. `point` gives that of a lane which is so many steps before the last.
    fn record(&mut self, lanes: u64, steps: u32, point: impl Fn(&Self, usize, u32) -> C64) {
        let (average, records) = (self.chunk.plan.kept_average(), self.chunk.records);
        for lane in set_bits(if average.is_some() || records.has_points() { lanes } else { 0 }) {
            let (sample, recorded) = (self.members[lane], steps.min(AVERAGED_STEPS));
            let last = self.ages[sample].wrapping_add(self.clock).wrapping_add(steps);
            self.averages[sample] *= FADE.powi((steps - recorded).min(400) as i32);
            for back in (0..recorded).rev() {
                let z = point(self, lane, back);
                match average {
                    Some(average) => self.averages[sample] = average.through(self.averages[sample], z, self.orbit.c),
                    None => records.set_point(sample, last.wrapping_sub(back), z),
                }
            }
        }
    }

    /// Ends the samples that come round a loop of this `length` as they have before, and returns the lanes of the others.
    fn without_periodic(&mut self, length: u32) -> u64 {
        let parts = self.reference.rules.parts;
        self.saved.resize(self.ages.len() * parts, FloatExp::ZERO);
        for lane in set_bits(if self.chunk.plan.shortcuts { self.live } else { 0 }) {
            let (sample, now) = (self.members[lane], (0..parts).map(|part| self.column.offset(part, lane)));
            let (saved, n) = (&mut self.saved[sample * parts..][..parts], self.ages[sample] + self.clock);
            let change = largest_exponent(now.clone().zip(&*saved).map(|(now, &saved)| now - saved));
            let size = largest_exponent(now.clone());
            if change < size + SystemReference::CYCLE_EXPONENT || size < self.orbit.vanishing_exponent() {
                self.samples[sample] = Sample::PERIODIC;
                self.live &= !(1 << lane);
            } else if n ^ (n - length) > n - length {
                // This is Brent's cycle detection: the count has passed a power of two.
                saved.iter_mut().zip(now).for_each(|(saved, now)| *saved = now);
            }
        }
        self.live
    }
}
