//! A coarse first look at a view, which sets its iteration limit and its colour scale.
//!
//! It always runs on the CPU and on the same grid, so every engine, picture size and tile gets the
//! same answers. Only a picture with fewer pixels than that grid, of a view that is costly, is its
//! own survey.

pub(crate) mod unshear;

use crate::executor::{Executor, TaskContext, TaskKind};
use crate::field::{Sample, Tile};
use crate::formula::Iterate;
use crate::number::C64;
use crate::plan::tally::Tally;
use crate::plan::timings::Part;
use crate::plan::{Known, Needs, Plan, Planner, Precision, Request, double_suffices};
use crate::{Error, Map, Progress, Result, Scene, cpu};
use std::sync::Arc;

const SIZE: [u32; 2] = [96, 64];
/// The size of the grid that finds where escapes begin, which may take many tries.
const TRIAL_SIZE: [u32; 2] = [16, 16];
/// The steps after which a small picture gives up the common grid: some hundredths of a second.
const SMALL_BUDGET: u64 = 1 << 25;
/// From this limit on, a view where nothing has happened is checked for bounded motion.
const DOUBT: u32 = 16 * FIRST_LIMIT;
pub(crate) const FIRST_LIMIT: u32 = 1000;
const GROWTH: u32 = 4;
/// An automatic limit grows no further once past this, and so stays within half of a desktop's longest reference.
const CEILING: u32 = 50_000_000 / GROWTH;
/// The automatic limit of a deep view of a system grows no further once past this.
const SYSTEM_CEILING: u32 = 1_000_000;
/// The limit stops growing when the last rise let less than this share of the samples escape.
const WORTHWHILE: f64 = 0.002;

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Survey {
    pub limit: u32,
    /// The smooth counts of the samples that escape or reach a root, in rising order.
    pub counts: Vec<f64>,
}

impl Survey {
    pub fn of(limit: u32, samples: &[Sample]) -> Self {
        let mut counts: Vec<f64> =
            samples.iter().filter_map(Sample::timed).map(|sample| sample.smooth_count()).collect();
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
        wanted.clamp(0.9 * limit, 2.0 * limit).clamp(FIRST_LIMIT.into(), ceiling(scene).into()) as u32
    }
}

impl Planner {
    pub async fn survey(&mut self, scene: &Scene, executor: &Executor) -> Result<Survey> {
        let scene = &*scene.as_surveyed();
        let is_small = Tile::whole(scene.size).pixels() < Tile::whole(SIZE).pixels();
        let mut surveyor =
            Surveyor { planner: self, scene, executor, size: SIZE, budget: is_small.then_some(SMALL_BUDGET) };
        match surveyor.survey().await {
            Err(Error::Cancelled) => Surveyor { size: scene.size, budget: None, ..surveyor }.survey().await,
            survey => survey,
        }
    }

    /// The scene's own iteration limit, or else the one that a survey finds.
    pub async fn limit(&mut self, scene: &Scene, executor: &Executor) -> Result<u32> {
        match scene.iterations {
            Some(limit) => Ok(limit),
            None => Ok(self.survey(scene, executor).await?.limit),
        }
    }
}

struct Surveyor<'a> {
    planner: &'a mut Planner,
    scene: &'a Scene,
    executor: &'a Executor,
    size: [u32; 2],
    /// The steps that are left. Beyond them, the survey ends with [`Error::Cancelled`].
    budget: Option<u64>,
}

impl Surveyor<'_> {
    async fn survey(&mut self) -> Result<Survey> {
        let Some(limit) = self.scene.iterations else { return self.find_limit().await };
        // The samples of a colouring program have no fractions.
        let is_picture = self.size == self.scene.size && self.scene.running_program().is_none();
        let needs = if is_picture { Needs::of(self.scene) } else { Needs::of_survey(self.scene) };
        let plan = self.plan(self.size, limit, needs).await?;
        let centres = self.probe(&plan, Vec::new()).await?;
        let survey = Survey::of(limit, &centres);
        self.planner.known = is_picture.then(|| Arc::new(Known { scene: self.scene.clone(), needs, centres }));
        Ok(survey)
    }

    async fn find_limit(&mut self) -> Result<Survey> {
        let (patience, trial_size) = (patience(self.scene), [0, 1].map(|axis| TRIAL_SIZE[axis].min(self.size[axis])));
        let mut limit = FIRST_LIMIT;
        while limit < patience {
            let plan = self.plan(trial_size, limit, Needs::of_survey(self.scene)).await?;
            if undecided(&self.probe(&plan, Vec::new()).await?) < 1.0 {
                break;
            }
            if limit == DOUBT && !self.scene.coloring.needs_attractors() && self.scene.map.program_feature().is_none() {
                let steps =
                    std::iter::successors(Some(limit), |&limit| (limit < patience).then(|| limit * GROWTH)).last();
                let _span = self.planner.timings.span(Part::Survey, self.executor.clock());
                if self
                    .executor
                    .task(TaskKind::Pooled, |task| stays_together(plan, steps.unwrap_or(limit), task))
                    .await?
                {
                    return Ok(Survey::of(FIRST_LIMIT, &[]));
                }
            }
            limit *= GROWTH;
        }
        let mut samples = Vec::new();
        loop {
            let plan = self.plan(self.size, limit, Needs::of_survey(self.scene)).await?;
            samples = self.probe(&plan, samples).await?;
            let late = share(&samples, |sample| sample.timed().is_some_and(|timed| timed.count > limit / GROWTH));
            let mostly_waiting = undecided(&samples) > 0.9 && limit < patience;
            if limit >= ceiling(self.scene) || late < WORTHWHILE && !mostly_waiting {
                return Ok(Survey::of(limit, &samples));
            }
            // With nearly all decided, one more doubling is for the details between the probes.
            if undecided(&samples) < WORTHWHILE {
                return Ok(Survey::of(limit * 2, &samples));
            }
            limit *= GROWTH;
        }
    }

    async fn plan(&mut self, size: [u32; 2], limit: u32, needs: Needs) -> Result<Plan> {
        let request = Request { size, samples: 1, limit, needs, formats: &[Precision::Double] };
        self.planner.plan(self.scene, request, self.executor).await
    }

    /// Iterates the `samples` of `plan` that a lower limit has not decided.
    async fn probe(&mut self, plan: &Plan, mut samples: Vec<Sample>) -> Result<Vec<Sample>> {
        let _span = self.planner.timings.span(Part::Survey, self.executor.clock());
        let (tile, budget, own_plan) = (Tile::whole(plan.grid.size), self.budget, plan.clone());
        let iterate = |task: TaskContext| async move {
            samples.resize(tile.pixels(), Sample::UNDECIDED);
            let wanted: Vec<bool> = samples.iter().map(|sample| *sample == Sample::UNDECIDED).collect();
            let progress = &StepBudget { tally: &own_plan.tally, budget, task: &task };
            let sampler = cpu::Sampler { plan: &own_plan, task: &task, progress, is_shared: true };
            sampler.fill(tile, &own_plan.grid.layers, Some(&wanted), &mut samples).await.map(|()| samples)
        };
        let samples = self.executor.task(TaskKind::Pooled, iterate).await?;
        self.budget = self.budget.map(|budget| budget.saturating_sub(plan.tally.total().steps));
        Ok(samples)
    }
}

/// Cancels work that has taken more steps than its `budget`.
struct StepBudget<'a> {
    tally: &'a Tally,
    budget: Option<u64>,
    task: &'a TaskContext,
}

impl Progress for StepBudget<'_> {
    fn cancelled(&self) -> bool {
        self.task.cancelled() || self.budget.is_some_and(|budget| self.tally.total().steps > budget)
    }
}

/// Whether the whole view follows its centre for so many `steps` without escaping, as in a Siegel disc.
/// An orbit that does not magnify the view does not magnify rounding either, so `f64` will do at any depth.
async fn stays_together(plan: Plan, steps: u32, task: TaskContext) -> Result<bool> {
    const CLOSE: f64 = 1e-3;
    let (map, c, (origin, lead)) = (
        plan.map.kernel_map(),
        plan.chart.c,
        plan.chart.circle.map_or((C64::ZERO, 1.0), |circle| circle.at(C64::ZERO)),
    );
    let blur =
        plan.chart.reach(plan.grid.reach(Tile::whole(plan.grid.size))).to_f64() + f64::EPSILON * f64::from(steps);
    let (axes, zeros) = ([C64::ONE, C64::I], [C64::ZERO; 2]);
    let (mut at, sources) =
        if plan.dynamical { (Iterate::at(plan.chart.z0, axes), zeros) } else { (map.start(c, Some(axes)), axes) };
    for step in 0..steps {
        at = map.next(at, c, Some(sources));
        let gain = at.derivatives[0].extent().max(at.derivatives[1].extent());
        if !(1e-100..CLOSE / blur).contains(&gain)
            || (at.z - origin).norm() > (plan.escape.loop_radius(lead) - CLOSE).powi(2)
        {
            return Ok(false);
        }
        if step % (1 << 14) == 0 {
            task.pause().await?;
        }
    }
    Ok(true)
}

fn share(samples: &[Sample], test: impl Fn(&Sample) -> bool) -> f64 {
    samples.iter().filter(|sample| test(sample)).count() as f64 / samples.len() as f64
}

fn undecided(samples: &[Sample]) -> f64 {
    share(samples, |sample| *sample == Sample::UNDECIDED)
}

/// An automatic limit grows no further once it has reached this. An exponential throws orbits so far that each rise of
/// the limit brings as many back as the last did, so for such a map it would never stop by itself.
fn ceiling(scene: &Scene) -> u32 {
    let is_transcendental = matches!(&scene.resolved().map, Map::Formula(formula) if formula.is_transcendental());
    match is_deep_system(scene) {
        true => SYSTEM_CEILING,
        false if is_transcendental && scene.is_on_sphere() => patience(scene),
        false => CEILING,
    }
}

/// Whether it needs the reference of a system, which takes many times the memory and the time of another.
fn is_deep_system(scene: &Scene) -> bool {
    scene.resolved().map.is_system() && !double_suffices(scene, 1, FIRST_LIMIT)
}

/// The limit up to which a view where nothing escapes is waited for. Bounded chaos never escapes and
/// never repeats, so there must be an end to it. The least count of a view grows with its depth.
fn patience(scene: &Scene) -> u32 {
    let depth = (2.0 - scene.view.span.to_floatexp().log2()).max(1.0);
    let (factor, most) = if is_deep_system(scene) { (depth, SYSTEM_CEILING) } else { (depth * depth, CEILING) };
    (f64::from(FIRST_LIMIT) * factor).min(most.into()) as u32
}
