//! Iterating the samples of a tile, in chunks that suit the threads or the web workers that there are.

use super::chunk::Chunk;
use super::records::OrbitRecords;
use super::select::iterate_chunk;
use crate::executor::{Executor, PortableTask, TaskContext, TaskKind};
use crate::field::{Sample, Tile};
use crate::number::C64;
use crate::plan::Plan;
use crate::plan::tally::Effort;
use crate::{Progress, Result};
use fearless_simd::Level;
use futures_util::future::try_join_all;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// The most samples in a chunk: enough to share the work on a reference, and few enough to stay in cache.
const CHUNK_SAMPLES: usize = 4096;
/// The fewest samples in a chunk that is cut small to be shared out.
const LEAST_CHUNK_SAMPLES: usize = CHUNK_SAMPLES / 4;

/// Iterates for one task.
#[derive(Clone, Copy)]
pub(crate) struct Sampler<'a> {
    pub plan: &'a Plan,
    pub task: &'a TaskContext,
    /// It is asked within the loops whether to stop.
    pub progress: &'a dyn Progress,
    /// Whether the other threads should help, since there are too few tasks to keep them busy.
    pub is_shared: bool,
}

/// Some samples of one square of a tile.
#[derive(Serialize, Deserialize)]
struct SquareSamples {
    /// The stretches of its rows that are wanted. Samples are ordered by run and then by layer.
    runs: Vec<Tile>,
    /// No offset anywhere in the square is larger.
    reach: f64,
}

/// The samples that a web worker iterates at once.
#[derive(Serialize, Deserialize)]
pub(crate) struct SamplingTask {
    plan: Plan,
    layers: Vec<C64>,
    square: SquareSamples,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct IteratedSamples(#[serde(with = "crate::base::wire::pod")] Vec<Sample>, Effort);

impl PortableTask for SamplingTask {
    type Output = IteratedSamples;

    async fn run(self, task: &TaskContext) -> Result<IteratedSamples> {
        let mut plan = self.plan;
        plan.tally = Default::default();
        Ok(IteratedSamples(Sampler::new(&plan, task).iterate(&[self.square], &self.layers)?, plan.tally.total()))
    }
}

/// The whole field of a plan that has only some thousands of samples.
pub(crate) async fn small_field(plan: Plan, executor: &Executor) -> Result<Vec<Sample>> {
    let iterate = |task| async move {
        Sampler { is_shared: true, ..Sampler::new(&plan, &task) }.field(Tile::whole(plan.grid.size)).await
    };
    executor.task(TaskKind::Pooled, iterate).await
}

impl<'a> Sampler<'a> {
    pub fn new(plan: &'a Plan, task: &'a TaskContext) -> Self {
        Self { plan, task, progress: task, is_shared: false }
    }

    /// Every layer of `tile`.
    pub async fn field(self, tile: Tile) -> Result<Vec<Sample>> {
        let (mut field, layers) = (self.centres(tile).await?, &self.plan.grid.layers);
        field.resize(tile.pixels() * layers.len(), Sample::UNDECIDED);
        self.fill(tile, &layers[1..], None, &mut field[tile.pixels()..]).await.map(|()| field)
    }

    /// The first layer of `tile`.
    pub async fn centres(self, tile: Tile) -> Result<Vec<Sample>> {
        let plan = self.plan;
        if let Some(known) = plan.known.as_ref().filter(|known| known.needs.covers(plan.needs)) {
            let row = |y: u32| &known.centres[(y * plan.grid.size[0] + tile.x) as usize..][..tile.width as usize];
            return Ok((tile.y..tile.y + tile.height).flat_map(row).copied().collect());
        }
        let mut field = bytemuck::zeroed_vec(tile.pixels());
        self.fill(tile, &plan.grid.layers[..1], None, &mut field).await.map(|()| field)
    }

    /// Iterates the samples at these places within the pixels of `tile`, or within those that are `wanted`,
    /// into as many layers of `field`.
    pub async fn fill(self, tile: Tile, layers: &[C64], wanted: Option<&[bool]>, field: &mut [Sample]) -> Result<()> {
        let squares = tile.split(Tile::BLOCK, Tile::BLOCK).filter(|_| !layers.is_empty());
        let wanted_of =
            |square| SquareSamples { runs: runs(tile, square, wanted), reach: self.plan.grid.reach(square) };
        let squares: Vec<_> = squares.map(wanted_of).collect();
        let samples = match self.task.worker_count() {
            0 => self.iterate(&squares, layers)?,
            workers => self.iterate_in_workers(&squares, layers, workers).await?,
        };
        let mut samples = &samples[..];
        for run in squares.iter().flat_map(|square| &square.runs) {
            let first = (run.y - tile.y) as usize * tile.width as usize + (run.x - tile.x) as usize;
            for layer in field.chunks_exact_mut(tile.pixels()) {
                layer[first..][..run.pixels()]
                    .copy_from_slice(samples.split_off(..run.pixels()).expect("each offset has a sample"));
            }
        }
        Ok(())
    }

    fn offsets(self, square: &SquareSamples, layers: &[C64]) -> Vec<C64> {
        let mut offsets = Vec::with_capacity(layers.len() * square.pixels());
        for (run, &within) in square.runs.iter().flat_map(|run| layers.iter().map(move |within| (run, within))) {
            offsets.extend((run.x..run.x + run.width).map(|x| self.plan.grid.offset(x, run.y, within)));
        }
        offsets
    }

    /// The samples in each chunk of these `squares`, for so many `cores`.
    fn chunk_size(self, squares: &[SquareSamples], layers: &[C64], cores: usize) -> usize {
        let count = layers.len() * squares.iter().map(SquareSamples::pixels).sum::<usize>();
        let share = if self.is_shared { count.div_ceil(2 * cores.max(1)) } else { count };
        share.clamp(LEAST_CHUNK_SAMPLES, CHUNK_SAMPLES)
    }

    fn iterate(self, squares: &[SquareSamples], layers: &[C64]) -> Result<Vec<Sample>> {
        let size = self.chunk_size(squares, layers, self.task.threads);
        let offsets: Vec<_> = squares.iter().map(|square| (self.offsets(square, layers), square.reach)).collect();
        let chunks = offsets.iter().flat_map(|(offsets, reach)| offsets.chunks(size).map(|offsets| (offsets, *reach)));
        let run = |(offsets, reach): (&[C64], f64)| {
            let records = &OrbitRecords::new(self.plan, offsets.len());
            iterate_chunk(Level::new(), Chunk { plan: self.plan, offsets, reach, progress: self.progress, records })
        };
        let mut parts: Vec<Vec<Sample>> = match self.is_shared && self.task.threads > 0 {
            true => Vec::from_iter(chunks).into_par_iter().with_max_len(1).map(run).collect::<Result<_>>()?,
            false => chunks.map(run).collect::<Result<_>>()?,
        };
        Ok(if parts.len() == 1 { parts.remove(0) } else { parts.concat() })
    }

    async fn iterate_in_workers(
        self,
        squares: &[SquareSamples],
        layers: &[C64],
        workers: usize,
    ) -> Result<Vec<Sample>> {
        let pixels = self.chunk_size(squares, layers, workers).div_ceil(layers.len().max(1));
        let task = |square| SamplingTask { plan: self.plan.clone(), layers: layers.to_vec(), square };
        let tasks: Vec<_> = squares.iter().flat_map(|square| square.split(pixels)).map(task).collect();
        let parts = try_join_all(tasks.into_iter().map(|task| self.task.delegate(TaskKind::Pooled, task))).await?;
        parts.iter().for_each(|part| self.plan.tally.add(part.1));
        self.progress.check()?;
        Ok(parts.iter().map(|part| &part.0[..]).collect::<Vec<_>>().concat())
    }
}

impl SquareSamples {
    fn pixels(&self) -> usize {
        self.runs.iter().map(Tile::pixels).sum()
    }

    /// Parts of whole runs, each with about so many `pixels`.
    fn split(&self, pixels: usize) -> impl Iterator<Item = Self> {
        let parts = self.pixels().div_ceil(pixels).max(1);
        self.runs
            .chunks(self.runs.len().div_ceil(parts).max(1))
            .map(|runs| Self { runs: runs.to_vec(), reach: self.reach })
    }
}

/// The stretches of the rows of `square` that are wanted.
fn runs(tile: Tile, square: Tile, wanted: Option<&[bool]>) -> Vec<Tile> {
    let (rows, mut runs) = (square.split(square.width, 1), Vec::new());
    let Some(wanted) = wanted else { return rows.collect() };
    for row in rows {
        let (first, mut x) = ((row.y - tile.y) as usize * tile.width as usize + (row.x - tile.x) as usize, row.x);
        for alike in wanted[first..][..row.pixels()].chunk_by(|a, b| a == b) {
            runs.extend(alike[0].then_some(Tile { x, width: alike.len() as u32, ..row }));
            x += alike.len() as u32;
        }
    }
    runs
}
