//! Conformance: comparing an engine's counts with the reference on the pixels where that is fair.
//!
//! Near the set the count is chaotic, and no two number formats agree on it. So only stable pixels
//! are compared: those whose exact count is the same 1/32 of a pixel away in four directions.

mod judge;
pub(crate) mod suite;

use crate::field::Tile;
use crate::plan::Needs;
use crate::progress::Quiet;
use crate::render::check_fits_in_memory;
use crate::{INSIDE, Progress, Renderer, Result, Scene, Stage};
use judge::Judge;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The share of stable pixels that may differ.
const ALLOWED: f64 = 0.001;
/// With fewer stable pixels than this, or than this share of those judged, agreement says too little.
const MIN_STABLE: usize = 16;
const MIN_STABLE_SHARE: f64 = 0.05;
/// Steps of `f64` that judging may take, unless that leaves fewer than the least number of pixels.
const BUDGET: f64 = 8e9;
const MIN_JUDGED: usize = 64;

/// What a comparison showed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// At least 99.9% of the stable pixels are equal.
    Passed,
    /// More differ.
    Failed,
    /// Too few pixels are stable to tell.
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
    /// How many stable pixels have another count in the render.
    pub different: usize,
    pub(crate) format: &'static str,
    pub(crate) judge: &'static str,
    marks: Vec<Mark>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mark {
    NotJudged,
    Unstable,
    Equal { inside: bool },
    Different,
}

impl Verification {
    /// White and black where equal, grey where unstable, pale blue where not judged, red where different.
    pub(crate) fn difference_picture(&self) -> Vec<u8> {
        let color = |mark: &Mark| match mark {
            Mark::NotJudged => [205, 220, 240],
            Mark::Unstable => [150; 3],
            Mark::Equal { inside } => [if *inside { 0 } else { 255 }; 3],
            Mark::Different => [255, 0, 0],
        };
        self.marks.iter().flat_map(color).collect()
    }
}

/// Renders `scene` and compares its counts with the reference kernel's, at any depth.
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
    scene.validate()?;
    check_fits_in_memory(scene.size)?;
    let limit =
        scene.iterations.map_or_else(|| renderer.planner.survey(scene, progress).map(|survey| survey.limit), Ok)?;
    let plan = renderer.plan(scene, scene.size, 1, limit, Needs { attractors: false, ..Needs::of(scene) }, progress)?;
    let counts: Vec<u32> =
        renderer.samples(&plan, Tile::whole(scene.size), progress)?.iter().map(|sample| sample.count).collect();
    Ok(Verification { format: plan.format_name(), ..compare(scene, limit, &counts, pixels, progress)? })
}

/// Holds the row-major `counts` to the reference for `scene`.
pub(crate) fn compare(
    scene: &Scene,
    limit: u32,
    counts: &[u32],
    pixels: Option<usize>,
    progress: &dyn Progress,
) -> Result<Verification> {
    let judge = Judge::new(scene, limit);
    let mean_steps = counts.iter().map(|&count| f64::from(count.min(limit)) + 1.0).sum::<f64>() / counts.len() as f64;
    let affordable = (BUDGET / (5.0 * mean_steps * judge.step_cost())) as usize;
    let judged = pixels.unwrap_or(affordable.max(MIN_JUDGED)).clamp(1, counts.len());

    let done = AtomicUsize::new(0);
    let mark = |stratum: usize| {
        // One pixel from each run of the picture, by the golden ratio so that they form no columns.
        let (from, to) = (stratum * counts.len() / judged, (stratum + 1) * counts.len() / judged);
        let index = from + ((stratum as f64 * 0.618_033_988_749_895).fract() * (to - from) as f64) as usize;
        let width = scene.size[0] as usize;
        let mark = match judge.stable_count((index % width) as u32, (index / width) as u32, &Quiet(progress))? {
            None => Mark::Unstable,
            Some(count) if count.unwrap_or(INSIDE) == counts[index] => Mark::Equal { inside: count.is_none() },
            Some(_) => Mark::Different,
        };
        let done = done.fetch_add(1, Ordering::Relaxed);
        if done.is_multiple_of(judged / 200 + 1) {
            progress.report(Stage::Judging, done as f64 / judged as f64)?;
        }
        Ok((index, mark))
    };
    let mut marks = vec![Mark::NotJudged; counts.len()];
    for (index, mark) in (0..judged).into_par_iter().map(mark).collect::<Result<Vec<_>>>()? {
        marks[index] = mark;
    }

    let tally = |wanted: Mark| marks.iter().filter(|&&mark| mark == wanted).count();
    let (stable, different) = (judged - tally(Mark::Unstable), tally(Mark::Different));
    let verdict = if stable < MIN_STABLE || (stable as f64) < judged as f64 * MIN_STABLE_SHARE {
        Verdict::Undecided
    } else if different as f64 > stable as f64 * ALLOWED {
        Verdict::Failed
    } else {
        Verdict::Passed
    };
    Ok(Verification { verdict, judged, stable, different, format: "", judge: judge.name(), marks })
}
