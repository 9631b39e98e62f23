//! The loop that moves the groups of any map, with their escapes and their exponents.

use super::arithmetic::{GroupArithmetic, MapTraits};
use super::group::{DERIVATIVES, Group, GroupStatus, PLAIN, SquaredModuli};
use super::waiting::Waiting;
use crate::Result;
use crate::cpu::chunk::Chunk;
use crate::cpu::direct_sample::DirectSample;
use crate::cpu::finish::{Exit, Finisher, circle};
use crate::cpu::lanes::{ComplexLanes, Lanes, WIDTH};
use crate::cpu::pack::{AGE, C, Member, Pack, Z};
use crate::cpu::period::PeriodDetector;
use crate::field::Sample;
use crate::field::orbit_average::OrbitAverage;
use crate::formula::Iterate;
use crate::number::{C64, ComplexExp, FloatExp, exponent_of, pow2};
use crate::plan::Deep;
use crate::plan::tally::Effort;
use fearless_simd::prelude::*;

/// Rebasing splits groups, so it is put off while that costs fewer bits than this. `f64` has 29
/// more than the GPU needs.
const SPARE_BITS: f64 = 16.0;
/// Samples leave a built-in map's reference after each BLA step, and at every so many indices. Each time splits a group.
const STEPS_PER_LEAVING: u32 = 4;
const VISITS_PER_REPORT: u32 = 1 << 10;

/// An earlier state of a sample, for Brent's cycle detection.
#[derive(Clone, Copy)]
pub(super) struct Saved {
    pub n: f64,
    pub at: u32,
    pub offset: ComplexExp,
}

/// The samples that have left the reference.
pub(super) struct Leavers<const ROWS: usize> {
    /// Their rows hold whole values and not offsets. There is a pack for each block that may be next for them.
    pub by_block: Vec<Pack<ROWS>>,
    /// These have been taken through a step on the sphere that `f64` could not take from the whole values.
    pub past_singularities: Vec<DirectSample>,
}

pub(super) struct Wavefront<'a, S, L, const ROWS: usize> {
    pub arithmetic: GroupArithmetic<'a, S, L, ROWS>,
    finisher: Finisher<'a>,
    pub chunk: Chunk<'a>,
    pub deep: &'a Deep,
    /// Positions beyond this may have escaped.
    suspect_radius: f64,
    /// A step from this far off a critical point loses the spare bits.
    pub safe_distance: f64,
    /// No sample's offset of c is larger.
    pub c_reach: FloatExp,
    /// Those offsets outweigh a dip that is this near a critical point.
    pub outweighed_dip: FloatExp,
    /// The samples of a built-in map leave the reference once their offsets reach this.
    pub leaving_radius: Option<f64>,
    pub samples: Vec<Sample>,
    /// It stays empty until the first search for cycles.
    pub saved: Vec<Saved>,
    /// Each since its sample was saved. Empty unless periods are wanted.
    pub detectors: Vec<PeriodDetector>,
    pub average: Option<OrbitAverage>,
    pub waiting: Waiting<S, ROWS>,
    pub leavers: Leavers<ROWS>,
    /// The work done since the last report.
    pub effort: Effort,
}

impl<'a, S: Simd, L: MapTraits, const ROWS: usize> Wavefront<'a, S, L, ROWS> {
    pub fn new(simd: S, map_traits: L, chunk: Chunk<'a>, deep: &'a Deep) -> Self {
        let (plan, pixels, (degree, gain)) = (chunk.plan, chunk.offsets.len(), deep.table.dips.outweighing());
        let c_reach = if plan.dynamical { FloatExp::ZERO } else { plan.chart.reach(chunk.reach) };
        let weight = c_reach * gain;
        Self {
            arithmetic: GroupArithmetic::new(simd, map_traits, plan, &deep.orbit),
            finisher: Finisher::new(plan),
            chunk,
            deep,
            suspect_radius: deep.table.inner_radius.unwrap_or(deep.orbit.spec.radius).max(0.0) * (1.0 - 1e-9),
            safe_distance: (-SPARE_BITS / f64::from(plan.map.sharpness())).exp2(),
            c_reach,
            outweighed_dip: if weight.is_zero() {
                weight
            } else {
                FloatExp::from_log2(weight.log2() / f64::from(degree))
            },
            leaving_radius: None,
            samples: vec![Sample::UNDECIDED; pixels],
            saved: Vec::new(),
            detectors: vec![PeriodDetector::default(); if plan.needs.periods { pixels } else { 0 }],
            average: plan.kept_average(),
            waiting: Waiting::new(simd),
            leavers: Leavers {
                by_block: Vec::from_iter(
                    (0..plan.map.blocks()).map(|_| Pack::with_capacity(pixels.div_ceil(WIDTH) / plan.map.blocks())),
                ),
                past_singularities: Vec::new(),
            },
            effort: Effort::default(),
        }
    }

    /// Starts the samples with these `indices`, and moves them and those that are waiting until none is left. `step` is the
    /// map's exact step.
    #[inline]
    pub fn run(
        mut self,
        indices: Vec<usize>,
        mut step: impl FnMut(&GroupArithmetic<'a, S, L, ROWS>, &mut Group<ROWS>),
    ) -> Result<(Vec<Sample>, Leavers<ROWS>)> {
        let mut opening = self.seeded(&indices);
        if !opening.is_empty() {
            opening.status.at = self.deep.table.opening();
            self.try_bla(&mut opening);
            self.waiting.park(opening);
        }
        let mut group = self.waiting.take_largest().unwrap_or_default();
        for visits in (0..VISITS_PER_REPORT).cycle() {
            if visits == 0 {
                self.chunk.report(std::mem::take(&mut self.effort))?;
            }
            if L::IS_TYPED && group.status.at == 0 && !group.is_empty() {
                step(&self.arithmetic, &mut group);
            }
            self.arrive(&mut group);
            self.move_on(&mut group, &mut step);
            if group.is_empty() || 2 * group.len() < self.waiting.largest {
                self.waiting.park(group);
                let Some(largest) = self.waiting.take_largest() else { break };
                group = largest;
            } else {
                self.waiting.gather(&mut group);
            }
        }
        self.chunk.report(self.effort).map(|()| (self.samples, self.leavers))
    }

    /// Does what is due on reaching an index.
    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline)]
    fn arrive(&mut self, group: &mut Group<ROWS>) {
        let orbit = &*self.deep.orbit;
        if let Some((shift, target)) = orbit.forced_move(group.status.at) {
            self.restart(group, shift, target);
        }
        if group.status.at.is_multiple_of(STEPS_PER_LEAVING) {
            self.leave_built_in(group);
        }
        self.retire_escaped(group);
        self.rebase(group);
        if let Some(formula_reference) = orbit.formula_reference.as_ref().filter(|_| L::IS_TYPED) {
            self.leave_formula(formula_reference, group);
        }
    }

    /// The end of a visit: a BLA step if there is one, and otherwise a `step`.
    #[inline]
    fn move_on(
        &mut self,
        group: &mut Group<ROWS>,
        step: impl FnOnce(&GroupArithmetic<'a, S, L, ROWS>, &mut Group<ROWS>),
    ) {
        let status = group.status;
        if self.is_due_for_search(status) || status.oldest + status.clock >= f64::from(self.chunk.plan.limit) {
            self.audit(group);
        }
        self.keep_in_window(group);
        if !self.detectors.is_empty() {
            self.arithmetic.count_step(group, self.safe_distance / 2.0, &mut self.detectors);
        }
        if !group.is_empty() && !self.try_bla(group) {
            self.effort.steps += group.len() as u64;
            self.effort.reads += 1;
            step(&self.arithmetic, group);
            group.status.clock += 1.0;
            group.status.moves = group.status.moves.saturating_add(1);
            if let Some(average) = self.average {
                self.arithmetic.average_step(average, group);
            }
            if self.chunk.records.has_points() {
                self.arithmetic.record_step(self.chunk.records, group);
            }
        }
    }

    /// Restarts the `movers` that have been split from `group`. One of the two goes on as the group.
    pub fn divert(&mut self, group: &mut Group<ROWS>, mut movers: Group<ROWS>, shift: ComplexExp, at: u32) {
        if !movers.is_empty() {
            self.restart(&mut movers, shift, at);
        }
        if group.is_empty() {
            std::mem::swap(group, &mut movers);
        }
        self.waiting.park(movers);
    }

    pub fn restart(&self, group: &mut Group<ROWS>, shift: ComplexExp, at: u32) {
        let exponent = group.status.exponent.max(self.arithmetic.shared_exponent(shift.exponent));
        self.arithmetic.translate(group, shift, at, exponent);
        group.status.laps += 1;
    }

    fn retire_escaped(&mut self, group: &mut Group<ROWS>) {
        let (simd, status) = (self.arithmetic.simd, group.status);
        let frame = self.arithmetic.frame(status.at, status.exponent);
        let suspect = frame.squared(self.suspect_radius);
        if status.positions.most < suspect {
            return;
        }
        simd.vectorize(
            #[inline(always)]
            || {
                let (reference, suspect) = (ComplexLanes::splat(simd, frame.reference), Lanes::splat(simd, suspect));
                group.pack.remove_picked(
                    #[inline(always)]
                    |_, packet| !(reference + packet.load(simd, Z)).norm().below(suspect),
                    |member| self.retire_if_escaped(member, &status),
                );
            },
        );
    }

    fn retire_if_escaped(&mut self, member: &Member<ROWS>, status: &GroupStatus) -> bool {
        let (plan, orbit, unit) = (self.chunk.plan, &self.deep.orbit, pow2(status.exponent));
        let (reference, offset) = (orbit.points[status.at as usize], self.chunk.offsets[member.index()]);
        let z = reference + member.complex(Z).scale(unit);
        let escaped = match orbit.detail(status.at as usize) {
            // |Z + z|² − |Z|² against R² − |Z|², where z may be far below the rounding of Z.
            Some(detail) if plan.chart.circle.is_none() => {
                FloatExp::new([(reference + z).dot(member.complex(Z))], status.exponent) > detail.room
            }
            _ => {
                let (origin, lead) = circle(plan, offset);
                (z - origin).norm() > plan.escape.loop_radius(lead).powi(2)
            }
        };
        if escaped {
            let c = orbit.c + member.complex(C).scale(pow2(plan.chart.exponent));
            let derivatives =
                DERIVATIVES.map(|row| if ROWS > PLAIN { member.complex(row).scale(unit) } else { C64::ZERO });
            let (n, at) = (member.0[AGE] + status.clock, Iterate::at(z, derivatives));
            self.chunk.records.set_end(member.index(), z, c);
            self.finisher
                .write(Exit { n, at, c, offset, average: member.average() }, &mut self.samples[member.index()]);
        }
        escaped
    }

    /// Gives offsets that have drifted far from the group's exponent a fitting one.
    #[cfg_attr(target_family = "wasm", inline(never))]
    fn keep_in_window(&mut self, group: &mut Group<ROWS>) {
        let (simd, window, status) = (self.arithmetic.simd, self.arithmetic.window, group.status);
        let too_small = pow2(-2 * window);
        if status.exponent < 0 && status.offsets.most > pow2(window + window / 4) {
            let fitting = self.arithmetic.shared_exponent(status.exponent + exponent_of(status.offsets.most) / 2);
            self.arithmetic.translate(group, ComplexExp::ZERO, status.at, fitting);
        }
        let status = group.status;
        if status.offsets.least >= too_small || status.exponent <= self.arithmetic.lowest_exponent {
            return;
        }
        let mut small = self.split_within(group, too_small);
        if !small.is_empty() {
            // The squares may have underflowed, so the size is taken from the parts.
            let largest = simd.vectorize(
                #[inline(always)]
                || {
                    let mut largest = Lanes::splat(simd, 0.0).0;
                    for packet in &small.pack.packets {
                        let z = packet.load(simd, Z);
                        largest = largest.max(z.re.0.abs().max(z.im.0.abs()));
                    }
                    largest.reduce_max()
                },
            );
            let fitting = self
                .arithmetic
                .shared_exponent(status.exponent + exponent_of(largest))
                .max(self.arithmetic.lowest_exponent);
            self.arithmetic.translate(&mut small, ComplexExp::ZERO, status.at, fitting);
        }
        self.waiting.park(small);
    }

    /// Moves the samples whose squared offsets are below `bound`, in the group's units, into a group of their own.
    #[inline]
    pub fn split_within(&mut self, group: &mut Group<ROWS>, bound: f64) -> Group<ROWS> {
        let (simd, status) = (self.arithmetic.simd, group.status);
        let mut within = match status.offsets {
            SquaredModuli { least, .. } if least >= bound => Group { status, pack: Pack::default() },
            SquaredModuli { most, .. } if most < bound => Group { status, pack: std::mem::take(&mut group.pack) },
            _ => self.waiting.split(
                group,
                #[inline(always)]
                |packet| packet.load(simd, Z).norm().below(Lanes::splat(simd, bound)),
            ),
        };
        (within.status.offsets.most, group.status.offsets.least) =
            (status.offsets.most.min(bound), status.offsets.least.max(bound));
        within
    }
}
