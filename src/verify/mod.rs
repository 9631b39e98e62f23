//! Conformance: comparing an engine's counts and roots with the reference on the pixels where that is fair.
//!
//! Near the set the count is chaotic, and no two number formats agree on it. So only stable pixels
//! are compared: those whose exact count is the same 1/32 of a pixel away in four directions.

pub(crate) mod benchmark;
mod fate;
mod judge;
mod orbits;
pub(crate) mod suite;

use crate::base::limits::check_fits_in_memory;
use crate::base::wire;
use crate::executor::{Executor, PortableTask, TaskContext, TaskKind};
use crate::field::{Sample, Tile};
use crate::plan::Needs;
use crate::render::{BandRequest, RenderContext};
use crate::{Coloring, INSIDE, Progress, Renderer, Result, Scene};
use fate::{Fate, Root, ShownFate};
use judge::{Judge, Ruling};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// The share of stable pixels that may differ.
const ALLOWED: f64 = 0.001;
/// With fewer stable pixels than this, or than this share of those judged, agreement says too little.
const MIN_STABLE: usize = 16;
const MIN_STABLE_SHARE: f64 = 0.05;
/// Steps of `f64` that judging may take, unless that leaves fewer than the least number of pixels.
const BUDGET: f64 = 8e9;
const MIN_JUDGED: usize = 40;
const MAX_SECOND_LOOKS: usize = 24;

/// What a comparison showed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// At least 99.9% of the stable pixels are equal.
    Passed,
    /// More stable pixels differ than rounding explains.
    Failed,
    /// Too few pixels are stable to tell, or those that differ were stable only by chance.
    Undecided,
}

/// The result of [`verify`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verification {
    /// Whether the engine conforms.
    pub verdict: Verdict,
    /// Pixels judged: all of them where that is quick, and otherwise an even sample.
    pub judged: usize,
    /// How many of those are stable.
    pub stable: usize,
    /// How many stable pixels have another count or root in the render.
    pub different: usize,
    pub(crate) format: &'static str,
    pub(crate) judge: &'static str,
    marks: Vec<PixelVerdict>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum PixelVerdict {
    NotJudged,
    Unstable,
    Equal { inside: bool },
    Different,
}

impl Verdict {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Failed => "failed",
            Self::Undecided => "undecided",
        }
    }
}

impl Verification {
    fn of(marks: Vec<PixelVerdict>) -> Self {
        let tally = |wanted: PixelVerdict| marks.iter().filter(|&&mark| mark == wanted).count();
        let (judged, different) = (marks.len() - tally(PixelVerdict::NotJudged), tally(PixelVerdict::Different));
        let stable = judged - tally(PixelVerdict::Unstable);
        let verdict = if stable < MIN_STABLE || (stable as f64) < judged as f64 * MIN_STABLE_SHARE {
            Verdict::Undecided
        } else if different as f64 > stable as f64 * ALLOWED {
            Verdict::Failed
        } else {
            Verdict::Passed
        };
        Self { verdict, judged, stable, different, format: "", judge: "", marks }
    }

    /// The line of a report for the scene with this `name`.
    pub(crate) fn line(&self, name: &str) -> String {
        let (verdict, share) = (self.verdict.word(), 100.0 * self.stable as f64 / self.judged as f64);
        format!(
            "{verdict:9} {name:24} {share:5.1}% of {} pixels stable, {} of them differ ({} against {})",
            self.judged, self.different, self.format, self.judge
        )
    }

    /// White and black where equal, grey where unstable, pale blue where not judged, red where different.
    pub(crate) fn difference_picture(&self) -> Vec<u8> {
        let color = |mark: &PixelVerdict| match mark {
            PixelVerdict::NotJudged => [205, 220, 240],
            PixelVerdict::Unstable => [150; 3],
            PixelVerdict::Equal { inside } => [if *inside { 0 } else { 255 }; 3],
            PixelVerdict::Different => [255, 0, 0],
        };
        self.marks.iter().flat_map(color).collect()
    }
}

/// Renders `scene` and compares its counts with the reference kernel's, at any depth. In a colouring by root, the
/// cycle that takes each pixel is compared too.
pub fn verify(renderer: &mut Renderer, scene: &Scene, progress: &dyn Progress) -> Result<Verification> {
    verify_pixels(renderer, scene, None, progress)
}

/// [`verify`] on a chosen number of pixels.
pub(crate) fn verify_pixels(
    renderer: &mut Renderer,
    scene: &Scene,
    pixels: Option<usize>,
    progress: &dyn Progress,
) -> Result<Verification> {
    renderer.block_on(progress, async |context| {
        Comparison::draw(context, scene, pixels).await?.judge(&context.executor).await
    })
}

/// An engine's samples of a scene, which are yet to be judged.
#[derive(Serialize, Deserialize)]
pub(crate) struct Comparison {
    #[serde(with = "wire::text")]
    scene: Scene,
    limit: u32,
    #[serde(with = "wire::pod")]
    samples: Vec<Sample>,
    /// How many pixels to judge, or `None` for as many as take some seconds.
    pixels: Option<usize>,
    #[serde(skip)]
    format: &'static str,
}

/// What the judge sends back.
#[derive(Serialize, Deserialize)]
pub(crate) struct Findings {
    marks: Vec<PixelVerdict>,
    is_in_big_numbers: bool,
    /// Whether the reference is as unsure as the engine of nearly all the pixels that differ.
    is_by_chance: bool,
}

impl Comparison {
    pub async fn draw(context: &mut RenderContext, scene: &Scene, pixels: Option<usize>) -> Result<Self> {
        scene.validate()?;
        check_fits_in_memory(scene.size)?;
        let (limit, samples, format) = samples(context, scene).await?;
        Ok(Self { scene: scene.clone(), limit, samples, pixels, format })
    }

    pub async fn judge(self, executor: &Executor) -> Result<Verification> {
        let format = self.format;
        let delegate = |task: TaskContext| async move { task.delegate(TaskKind::Pooled, self).await };
        let Findings { marks, is_in_big_numbers, is_by_chance } = executor.task(TaskKind::Pooled, delegate).await?;
        let result = Verification::of(marks);
        let verdict = if is_by_chance { Verdict::Undecided } else { result.verdict };
        Ok(Verification { verdict, format, judge: if is_in_big_numbers { "big numbers" } else { "f64" }, ..result })
    }
}

impl PortableTask for Comparison {
    type Output = Findings;

    async fn run(self, task: &TaskContext) -> Result<Findings> {
        let Self { scene, limit, samples, pixels, .. } = self;
        let scene = &scene.in_plain_plane();
        let judge = Judge::new(scene, limit);
        // The judge follows an orbit much nearer to its root than an engine does.
        let steps = |sample: &Sample| {
            sample
                .root()
                .and(sample.timed())
                .map_or(sample.count, |timed| timed.count.saturating_mul(4).saturating_add(16))
        };
        let mean_steps =
            samples.iter().map(|sample| f64::from(steps(sample).min(limit)) + 1.0).sum::<f64>() / samples.len() as f64;
        let affordable = (BUDGET / (5.0 * mean_steps * judge.step_cost())) as usize;
        let rulings = judge.rule(pixels.unwrap_or(affordable.max(MIN_JUDGED)), task)?;
        let result = compare(&rulings, &Vec::from_iter(samples.iter().map(fate_shown)));
        let is_by_chance = result.verdict == Verdict::Failed && differs_by_chance(&judge, &rulings, &result, task)?;
        Ok(Findings { marks: result.marks, is_in_big_numbers: judge.is_in_big_numbers(), is_by_chance })
    }
}

/// A failed `result` is no fault of the engine's if the pixels that differ were stable only by chance.
fn differs_by_chance(
    judge: &Judge<'_>,
    rulings: &[Ruling],
    result: &Verification,
    progress: &dyn Progress,
) -> Result<bool> {
    let wrong: Vec<&Ruling> =
        rulings.iter().filter(|ruling| result.marks[ruling.index] == PixelVerdict::Different).collect();
    let looked_at: Vec<bool> = wrong
        .par_iter()
        .step_by(wrong.len().div_ceil(MAX_SECOND_LOOKS))
        .map(|ruling| judge.is_stable_by_chance(ruling, progress))
        .collect::<Result<_>>()?;
    let truly_wrong =
        looked_at.iter().filter(|&&by_chance| !by_chance).count() as f64 / looked_at.len() as f64 * wrong.len() as f64;
    Ok(truly_wrong <= result.stable as f64 * ALLOWED)
}

fn judges_roots(scene: &Scene) -> bool {
    scene.coloring == Coloring::Roots && scene.map.is_typed()
}

/// The iteration limit, the engine's row-major samples, and the number format that it used.
async fn samples(context: &mut RenderContext, scene: &Scene) -> Result<(u32, Vec<Sample>, &'static str)> {
    let (limit, roots) = (context.planner.limit(scene, &context.executor).await?, judges_roots(scene));
    let attractors = roots || scene.is_on_sphere();
    let needs = Needs { attractors, roots, periods: false, moduli: false, ..Needs::of(scene) };
    let plan = context.plan(scene, 1, limit, needs).await?;
    let band = context.band(BandRequest::samples(&plan), Tile::whole(scene.size)).await?;
    Ok((limit, band.samples, plan.format_name()))
}

fn fate_shown(sample: &Sample) -> ShownFate {
    let root = sample.root().map(|(period, hue)| Root { period, hue: hue.into() });
    ShownFate { fate: Fate { count: sample.count, root }, is_in_fine_cycle: *sample == Sample::IN_FINE_CYCLE }
}

fn compare(rulings: &[Ruling], shown: &[ShownFate]) -> Verification {
    let mut marks = vec![PixelVerdict::NotJudged; shown.len()];
    for &Ruling { index, stable_fate } in rulings {
        marks[index] = match stable_fate {
            None => PixelVerdict::Unstable,
            Some(fate) if fate.is_shown_by(shown[index]) => PixelVerdict::Equal { inside: fate.count == INSIDE },
            Some(_) => PixelVerdict::Different,
        };
    }
    Verification::of(marks)
}

#[cfg(test)]
mod system_tests;
#[cfg(test)]
mod tests;
