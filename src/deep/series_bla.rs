//! BLA steps with the higher terms of a series approximation, for the analytic maps. Where they start, and how their
//! radii are chosen, is our own design.
//!
//! An offset can be small in only a few places: at a sample's start, at the start of the orbit or of its loop, and
//! after a dip of the orbit towards a critical point. From each, the offset is carried forward as a power series. Whenever the series
//! must give up some of its radius of validity to go on, it is saved as one more entry of the table. So a single BLA
//! step takes a sample to where its offset is a few hundredths of the orbit's size.

use super::bilinear::{Bilinear, TOLERANCE};
use super::bla_step::BlaStep;
use super::orbit::{Gap, ReferenceOrbit};
use super::series::{CStep, Series, SeriesVariable};
use super::series_map::{CriticalLaw, SeriesMap};
use super::step_bounds::StepBounds;
use crate::Result;
use crate::executor::TaskContext;
use crate::number::{FloatExp, MatrixExp};
use serde::{Deserialize, Serialize};

/// Shorter BLA steps save less than they cost.
const MIN_LENGTH: u32 = 24;
/// Every sample takes one from the opening in any case, so there a short one costs nothing.
const MIN_OPENING_LENGTH: u32 = 2;
/// Beyond this many dips, only the deepest get BLA steps. It bounds the table's memory.
const MAX_DIPS: usize = 300_000;
const STEPS_PER_PAUSE: u32 = 1 << 12;

/// The BLA steps of one orbit, each with the index that it starts at.
pub(super) struct SeriesSteps {
    pub opening: Vec<BlaStep>,
    /// How many of those are shorter than the steps from other indices may be.
    pub short_openings: usize,
    pub bla_steps: Vec<(u32, BlaStep)>,
    pub dips: Dips,
}

/// How near a critical point the points of an analytic map's orbit are that have BLA steps after them.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Dips {
    radius: f64,
    /// With a c beyond this, only the dips before gaps matter.
    c_radius: FloatExp,
    gap_radius: f64,
    law: CriticalLaw,
}

impl Dips {
    pub(super) const NONE: Self = Self {
        radius: 0.0,
        c_radius: FloatExp::ZERO,
        gap_radius: 0.0,
        law: CriticalLaw { degree: 1, factor: FloatExp::ONE, c_gain: FloatExp::ZERO },
    };

    /// No point that is larger has a BLA step of use to samples whose offsets of c are about `c`.
    pub fn radius(&self, c: FloatExp) -> f64 {
        if c < self.c_radius { self.radius.max(self.gap_radius) } else { self.gap_radius }
    }

    /// A dip is outweighed by an offset of c if its distance to this power is below that offset times this factor. The BLA
    /// step after it does not hold then, and nothing is lost by rebasing.
    pub fn outweighing(&self) -> (u32, FloatExp) {
        (self.law.degree, self.law.c_gain * self.law.factor.recip())
    }
}

pub(super) async fn series_steps(
    map: &impl SeriesMap,
    orbit: &ReferenceOrbit,
    max_offset: f64,
    task: &TaskContext,
) -> Result<SeriesSteps> {
    let (builder, law, starts) =
        (SeriesBuilder { map, orbit, max_offset, task }, map.critical_law(), map.critical_starts());
    let variable = if orbit.spec.parameter.is_some() { SeriesVariable::Offset } else { SeriesVariable::Parameter };
    let restarts = task.map_async(starts.len(), |place| {
        builder.for_every_radius((starts[place] + 1, 0), SeriesVariable::Offset, MIN_LENGTH)
    });
    let (opening, restarts) =
        task.join(builder.for_every_radius(map.opening(), variable, MIN_OPENING_LENGTH), restarts).await;
    let (opening, restarts) = (opening?, restarts?);

    // After a dip, the orbit goes the way of a restart with the offset that the law gives.
    let shallowest_gap = orbit.gaps.iter().map(|gap| orbit.points[gap.from as usize - 1].modulus()).fold(0.0, f64::max);
    let widest = || restarts.iter().filter_map(|entries| entries.first());
    let c_radius = widest().map(|entry| entry.c_radius).fold(FloatExp::ZERO, FloatExp::max);
    let before_step = |entry: &BlaStep| ((entry.radius * law.factor.recip()).log2() / f64::from(law.degree)).exp2();
    let mut dip_radius = widest().map(before_step).fold(0.0, f64::max).min(1.0);
    let loops: Vec<u32> = orbit.ends.iter().map(|end| end.next).filter(|&next| next > 0).collect();
    let mut dips = loop {
        let is_dip = |index: &u32| {
            orbit.rounded_dip(*index as usize).norm() < dip_radius.powi(2)
                && *index < orbit.end_after(*index)
                && !starts.contains(index)
        };
        let dips: Vec<u32> = (1..orbit.points.len() as u32).filter(is_dip).take(MAX_DIPS + 1).collect();
        if dips.len() <= MAX_DIPS {
            break dips;
        }
        dip_radius /= 2.0;
    };

    let mut bla_steps: Vec<(u32, BlaStep)> = orbit.gaps.iter().map(|gap| (gap.from, gap.bla_step())).collect();
    for (start, entries) in starts.iter().zip(restarts) {
        bla_steps.extend(entries.into_iter().map(|entry| (start + 1, entry)));
    }
    for &next in &loops {
        let entries = builder.round_loop(next + 1).await?;
        bla_steps.extend(entries.into_iter().map(|entry| (next + 1, entry)));
    }
    dips.retain(|dip| !loops.contains(dip));
    let after_dips = task.map_async(dips.len(), |place| builder.after_dip(dips[place])).await?;
    bla_steps.extend(dips.into_iter().zip(after_dips).filter_map(|(dip, bla)| Some((dip + 1, bla?))));
    // The bounds leave room for engines that compare sizes roughly.
    Ok(SeriesSteps {
        short_openings: opening.partition_point(|entry| entry.length < map.opening().1 + MIN_LENGTH),
        opening,
        bla_steps,
        dips: Dips { radius: dip_radius, c_radius, gap_radius: 1.5 * shallowest_gap, law },
    })
}

impl Gap {
    fn run(&self) -> Bilinear {
        let cost = self.radius.recip() * (self.error / TOLERANCE).into();
        Bilinear { a: MatrixExp::of(self.a), b: MatrixExp::of(self.b), z_cost: cost, c_cost: cost }
    }

    fn bla_step(&self) -> BlaStep {
        BlaStep { radius: self.radius, c_radius: self.radius, ..BlaStep::linear(self.run(), self.steps, self.from + 1) }
    }
}

/// The linear run from index `from` to the end of its orbit, and its iterations.
pub(super) async fn run_to_end(
    map: &impl StepBounds,
    orbit: &ReferenceOrbit,
    from: u32,
    task: &TaskContext,
) -> Result<(Bilinear, u32)> {
    let (mut gaps, mut run, mut steps) = (orbit.gaps_from(from).iter().peekable(), Bilinear::EMPTY, 0);
    for index in from..orbit.end_after(from) {
        (run, steps) = match gaps.next_if(|gap| gap.from == index) {
            Some(gap) => (run.then(gap.run()), steps + gap.steps),
            None => (run.then(map.linear(index as usize, None)), steps + 1),
        };
        if index.is_multiple_of(STEPS_PER_PAUSE) {
            task.pause().await?;
        }
    }
    Ok((run, steps))
}

struct SeriesBuilder<'a, M> {
    map: &'a M,
    orbit: &'a ReferenceOrbit,
    max_offset: f64,
    task: &'a TaskContext,
}

impl<M: SeriesMap> SeriesBuilder<'_, M> {
    /// Returns an entry for every size of offset that can be carried `min_length` steps.
    async fn for_every_radius(
        &self,
        start: (u32, u32),
        variable: SeriesVariable,
        min_length: u32,
    ) -> Result<Vec<BlaStep>> {
        self.for_radii(start, variable, min_length, 4 * self.orbit.vanishing_exponent()..=0, FloatExp::ZERO).await
    }

    /// Returns one entry, for any sample that has not rebased. It ends at the next dip that is about as deep,
    /// so that the dips' BLA steps are together only a few times as long as the orbit.
    async fn after_dip(&self, dip: u32) -> Result<Option<BlaStep>> {
        let floor = self.orbit.dip(dip as usize).modulus() * 2.0.into();
        let radius_index = (2.0 * self.map.reach_after(dip as usize).log2()).floor() as i32;
        Ok(self
            .for_radii((dip + 1, 0), SeriesVariable::Offset, MIN_LENGTH, radius_index..=radius_index, floor)
            .await?
            .pop())
    }

    /// Round a loop that attracts, c soon outweighs the offset that a series is in.
    async fn round_loop(&self, from: u32) -> Result<Vec<BlaStep>> {
        let (run, steps) = run_to_end(self.map, self.orbit, from, self.task).await?;
        if self.orbit.spec.parameter.is_some() || run.a.gain() > FloatExp::ONE {
            return self.for_every_radius((from, 0), SeriesVariable::Offset, MIN_LENGTH).await;
        }
        let mut bla = BlaStep::linear(run, steps, self.orbit.end_after(from));
        if let Some(gap) = self.orbit.gaps_from(from).first().filter(|gap| gap.from == from) {
            (bla.radius, bla.c_radius) = (bla.radius.min(gap.radius), bla.c_radius.min(gap.radius));
        }
        Ok(vec![bla])
    }

    /// The entries from index `from`, which has this `length` behind it, whose radii have these `radius_indices`. None
    /// passes a dip below `floor`.
    async fn for_radii(
        &self,
        (from, length): (u32, u32),
        variable: SeriesVariable,
        min_length: u32,
        radius_indices: std::ops::RangeInclusive<i32>,
        floor: FloatExp,
    ) -> Result<Vec<BlaStep>> {
        let (orbit, has_c) = (self.orbit, self.orbit.spec.parameter.is_none() && variable == SeriesVariable::Offset);
        let (end, mut gaps) = (orbit.end_after(from), orbit.gaps_from(from).iter().peekable());
        let mut series = Series::new(from, *radius_indices.end());
        series.length = length;
        let mut cross_gap = |series: &mut Series| {
            if let Some(&Gap { a, b, steps, radius, .. }) = gaps.next_if(|gap| gap.from == series.at) {
                series.keep_within(radius);
                series.c_radius = series.c_radius.min(radius);
                series.apply_linear(variable, [a, b]);
                series.arrive(steps, has_c.then_some(CStep { a, b, error: FloatExp::ZERO }));
            }
        };
        cross_gap(&mut series);
        let (mut entries, shortest) = (Vec::new(), series.length + min_length);
        while series.radius_index >= *radius_indices.start() {
            let before = series;
            let is_last = series.at == end || !floor.is_zero() && orbit.dip(series.at as usize).modulus() < floor;
            if !is_last {
                let (steps, c_step) = self.map.carry(&mut series, variable, self.max_offset.into());
                series.arrive(steps, has_c.then_some(c_step));
                // A sample cannot step from a gap's first point, so no entry ends there.
                cross_gap(&mut series);
            }
            if (is_last || series.radius_index < before.radius_index) && before.length >= shortest {
                entries.push(before.bla_step());
            }
            if is_last {
                break;
            }
            if series.at.is_multiple_of(STEPS_PER_PAUSE) {
                self.task.pause().await?;
            }
        }
        Ok(entries)
    }
}
