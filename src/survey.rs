//! A coarse first look at a view, which sets its iteration limit and its colour scale.
//!
//! It always runs on the CPU and on the same grid, so every engine, picture size and tile gets the
//! same answers.

use crate::field::{Sample, Tile};
use crate::limits::MAX_REFERENCE;
use crate::plan::{Needs, Planner, Precision, Request};
use crate::timings::Part;
use crate::{Progress, Result, Scene, cpu};

const SIZE: [u32; 2] = [96, 64];
/// For finding where escapes begin, which may take many tries.
const SCOUT_SIZE: [u32; 2] = [16, 16];
pub(crate) const FIRST_LIMIT: u32 = 1000;
const GROWTH: u32 = 4;
/// An automatic limit grows no further once past this, and so never needs too long a reference.
const CEILING: u32 = MAX_REFERENCE as u32 / 2 / GROWTH;
/// The limit stops growing when the last rise let less than this share of the samples escape.
const WORTHWHILE: f64 = 0.002;

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Survey {
    pub limit: u32,
    /// The smooth counts of the samples that escape, in rising order.
    pub counts: Vec<f64>,
}

impl Survey {
    pub fn of(limit: u32, samples: &[Sample]) -> Self {
        let mut counts: Vec<f64> = samples.iter().filter(|sample| sample.escaped()).map(Sample::smooth_count).collect();
        counts.sort_by(f64::total_cmp);
        Self { limit, counts }
    }

    /// The smooth count that `share` of the escaping samples are below.
    pub fn quantile(&self, share: f64) -> f64 {
        let Some(last) = self.counts.len().checked_sub(1) else {
            return f64::from(self.limit) * share;
        };
        self.counts[(share * last as f64).round() as usize]
    }

    /// A limit for a view close to this one of `scene`, without a survey of its own.
    pub fn next_limit(&self, scene: &Scene, samples: &[Sample]) -> u32 {
        let limit = f64::from(self.limit);
        let wanted = match self.counts.is_empty() {
            _ if undecided(samples) > 0.9 && self.limit < patience(scene) => 2.0 * limit,
            true => limit,
            false => f64::from(GROWTH) * self.quantile(1.0 - 2.0 * WORTHWHILE),
        };
        wanted.clamp(0.9 * limit, 2.0 * limit).clamp(FIRST_LIMIT.into(), CEILING.into()) as u32
    }
}

impl Planner {
    pub fn survey(&mut self, scene: &Scene, progress: &dyn Progress) -> Result<Survey> {
        let (limit, samples) = match scene.iterations {
            Some(limit) => (limit, self.probe(scene, SIZE, limit, progress)?),
            None => self.find_limit(scene, progress)?,
        };
        Ok(Survey::of(limit, &samples))
    }

    /// The scene's own iteration limit, or else the one that a survey finds.
    pub fn limit(&mut self, scene: &Scene, progress: &dyn Progress) -> Result<u32> {
        scene.iterations.map_or_else(|| self.find_limit(scene, progress).map(|(limit, _)| limit), Ok)
    }

    fn find_limit(&mut self, scene: &Scene, progress: &dyn Progress) -> Result<(u32, Vec<Sample>)> {
        let patience = patience(scene);
        let mut limit = FIRST_LIMIT;
        while limit < patience && undecided(&self.probe(scene, SCOUT_SIZE, limit, progress)?) == 1.0 {
            limit *= GROWTH;
        }
        loop {
            let samples = self.probe(scene, SIZE, limit, progress)?;
            let late = share(&samples, |sample| sample.escaped() && sample.count > limit / GROWTH);
            let mostly_waiting = undecided(&samples) > 0.9 && limit < patience;
            if limit > CEILING || late < WORTHWHILE && !mostly_waiting {
                return Ok((limit, samples));
            }
            // With nearly all decided, one more doubling is for the details between the probes.
            if undecided(&samples) < WORTHWHILE {
                return Ok((limit * 2, samples));
            }
            limit *= GROWTH;
        }
    }

    fn probe(&mut self, scene: &Scene, size: [u32; 2], limit: u32, progress: &dyn Progress) -> Result<Vec<Sample>> {
        let request = Request { size, samples: 1, limit, needs: Needs::default(), formats: &[Precision::Double] };
        let plan = self.plan(scene, request, progress)?;
        self.timings.time(Part::Survey, || cpu::iterate(&plan, Tile::whole(size), progress))
    }
}

fn share(samples: &[Sample], test: impl Fn(&Sample) -> bool) -> f64 {
    samples.iter().filter(|sample| test(sample)).count() as f64 / samples.len() as f64
}

fn undecided(samples: &[Sample]) -> f64 {
    share(samples, |sample| *sample == Sample::UNDECIDED)
}

/// The limit up to which a view where nothing escapes is waited for. Bounded chaos never escapes and
/// never repeats, so there must be an end to it. The least count of a view grows with its depth.
fn patience(scene: &Scene) -> u32 {
    let depth = (2.0 - scene.view.span.to_wide().log2()).max(1.0);
    (f64::from(FIRST_LIMIT) * depth * depth).min(CEILING.into()) as u32
}
