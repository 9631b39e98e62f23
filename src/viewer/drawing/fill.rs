//! Iterating the blocks that a feed hands out, on the GPU or on every core.

use super::feed::{Feed, Goal, Next, Order, Planned};
use super::shared::Shared;
use super::tiles::Ticket;
use crate::cpu::Sampler;
use crate::executor::{TaskContext, TaskKind, TaskQueue, lock};
use crate::field::{Sample, Tile};
use crate::gpu::{self, BLOCK, BlockSamples, Selection, TilePlan, TileQueue, inherited_samples};
use crate::number::C64;
use crate::plan::Plan;
use crate::render::RenderContext;
use crate::viewer::camera::is_near;
use crate::{Result, Scene};
use futures_util::future::{LocalBoxFuture, ready};
use futures_util::{FutureExt, TryFutureExt};
use std::collections::HashSet;
use std::sync::Arc;

/// The seconds between two tries when there is nothing to order yet.
const PAUSE: f64 = 0.008;
/// A block is given up once the view is this many octaves from its plan.
const STALE_OCTAVES: f64 = 5.0;
/// The CPU is given blocks for this many seconds ahead, which outlasts a frame. One that has waited for longer is
/// handed back, since others may be wanted more by then.
const CPU_SECONDS_AHEAD: f64 = 0.06;
const MAX_CPU_BLOCKS: usize = 1024;

pub(super) struct Filler {
    shared: Arc<Shared>,
    context: RenderContext,
    /// It keeps the GPU's buffers between fills.
    tile_queue: Option<TileQueue<Ticket>>,
    on_gpu: HashSet<Ticket>,
    /// The orders on the CPU, with the oldest plan first.
    on_cpu: Vec<CpuOrders>,
    /// How long a block has lately taken one thread.
    block_seconds: f64,
    /// Compiles the shaders that a deeper view will need.
    compiling: Option<LocalBoxFuture<'static, ()>>,
}

/// The blocks of one plan that the CPU has been given.
struct CpuOrders {
    planned: Arc<Planned>,
    open: HashSet<Ticket>,
    /// A task gives nothing but its ticket if it was not started in time.
    tasks: TaskQueue<(Ticket, Option<IteratedBlock>)>,
}

/// A plan that the engine is getting ready for, while the blocks of the last one go on.
struct Successor {
    planned: Arc<Planned>,
    /// It gives `None` if the plan is for the CPU.
    ready: LocalBoxFuture<'static, Result<Option<TilePlan>>>,
}

struct IteratedBlock {
    samples: Vec<Sample>,
    seconds: f64,
}

impl Filler {
    pub fn new(shared: Arc<Shared>, context: RenderContext) -> Self {
        let (tile_queue, on_gpu, on_cpu, compiling) = Default::default();
        Self { shared, context, tile_queue, on_gpu, on_cpu, block_seconds: CPU_SECONDS_AHEAD, compiling }
    }

    /// Ends once the `goal` is met or no longer stands.
    pub async fn fill(&mut self, goal: Goal) -> Result<()> {
        let (shared, executor) = (self.shared.clone(), self.context.executor.clone());
        let mut feed = Feed::new(&shared, self.context.engine.formats(), goal);
        let (mut successor, mut is_for_gpu) = (None::<Successor>, None);
        self.tile_queue.iter_mut().for_each(TileQueue::abandon);
        give_up(&shared, self.on_gpu.drain());
        loop {
            self.collect()?;
            shared.request().inspect(|request| self.give_up_stale(&request.camera.scene));
            let is_out_of_work = loop {
                if let Some(tile_plan) = successor.as_mut().and_then(|next| next.ready.as_mut().now_or_never()) {
                    is_for_gpu = Some(self.begin(tile_plan?));
                    successor.take().into_iter().for_each(|next| feed.adopt(next.planned));
                }
                let room = is_for_gpu.map_or(1, |is_for_gpu| self.room(is_for_gpu));
                match feed.next(room)? {
                    Next::Work(_, orders) if is_for_gpu == Some(true) => self.order_on_gpu(&orders),
                    Next::Work(planned, orders) => {
                        orders.into_iter().for_each(|order| self.order_on_cpu(&planned, order))
                    }
                    Next::Plan(planned) => successor = Some(self.prepare(planned).await?),
                    Next::Nothing => break room > 0 && successor.is_none(),
                    Next::Stop => return Ok(()),
                }
            };
            self.tile_queue.as_mut().map_or(Ok(()), |tile_queue| tile_queue.feed(&executor))?;
            self.compiling.take_if(|compiling| compiling.now_or_never().is_some());
            if self.on_gpu.is_empty() && self.on_cpu.iter().all(|orders| orders.open.is_empty()) {
                if is_out_of_work && !feed.follows_camera() {
                    return Ok(());
                }
                executor.wake_within(PAUSE);
            }
            executor.next_turn().await;
        }
    }

    /// Stops the CPU's work on blocks that are of no use for `scene`.
    pub fn give_up_stale(&mut self, scene: &Scene) {
        let is_over =
            |orders: &mut CpuOrders| orders.open.is_empty() || !is_near(&orders.planned.scene, scene, STALE_OCTAVES);
        self.on_cpu.extract_if(.., is_over).for_each(|orders| give_up(&self.shared, orders.open));
    }

    /// How many blocks should be ordered now.
    fn room(&mut self, is_for_gpu: bool) -> usize {
        if is_for_gpu {
            return self.tile_queue.as_mut().map_or(0, TileQueue::room);
        }
        let for_each_thread = (CPU_SECONDS_AHEAD / self.block_seconds).max(2.0) as usize;
        let wanted = MAX_CPU_BLOCKS.min(for_each_thread.saturating_mul(self.context.executor.cores()));
        wanted.saturating_sub(self.on_cpu.iter().map(|orders| orders.open.len()).sum())
    }

    async fn prepare(&mut self, planned: Arc<Planned>) -> Result<Successor> {
        let Some(gpu) = self.context.engine.gpu_for(&planned.plan)? else {
            return Ok(Successor { planned, ready: ready(Ok(None)).boxed_local() });
        };
        let executor = &self.context.executor;
        let tile_queue = match &mut self.tile_queue {
            Some(tile_queue) => tile_queue,
            none => none.insert(gpu.tile_queue(executor).await?),
        };
        if gpu::is_hardware(gpu.info()) && self.compiling.is_none() {
            self.compiling = Some(gpu.compile_ahead(&planned.plan, None, executor).boxed_local());
        }
        let ready = gpu.prepare_tiles(&planned.plan, tile_queue, executor).map_ok(Some).boxed_local();
        Ok(Successor { planned, ready })
    }

    /// Gives the next orders to a plan that is ready. Returns whether they go to the GPU.
    fn begin(&mut self, tile_plan: Option<TilePlan>) -> bool {
        let Some((tile_plan, tile_queue)) = tile_plan.zip(self.tile_queue.as_mut()) else { return false };
        give_up(&self.shared, tile_queue.begin(tile_plan).into_iter().filter(|ticket| self.on_gpu.remove(ticket)));
        true
    }

    fn order_on_gpu(&mut self, orders: &[Order]) {
        let tile_queue = self.tile_queue.as_mut().expect("a plan for the GPU has begun");
        for &Order { ticket, corner, step } in orders {
            let selection = ticket.inheriting_quarter().map_or(Selection::All, Selection::NewInQuarter);
            match tile_queue.order(ticket, corner, step, selection) {
                Some(refused) => give_up(&self.shared, [refused]),
                None => _ = self.on_gpu.insert(ticket),
            }
        }
    }

    fn order_on_cpu(&mut self, planned: &Arc<Planned>, Order { ticket, corner, step }: Order) {
        let executor = &self.context.executor;
        if !self.on_cpu.last().is_some_and(|last| Arc::ptr_eq(&last.planned, planned)) {
            self.on_cpu.push(CpuOrders {
                planned: planned.clone(),
                open: HashSet::new(),
                tasks: TaskQueue::new(executor),
            });
        }
        let (planned, latest_start) = (planned.clone(), executor.now() + CPU_SECONDS_AHEAD + 4.0 * self.block_seconds);
        let orders = self.on_cpu.last_mut().expect("it has just been made");
        orders.open.insert(ticket);
        orders.tasks.push(TaskKind::Pooled, |task| async move {
            let began = task.working_time();
            if began > latest_start {
                return (ticket, None);
            }
            let plan = planned.plan.of_block(corner, step, BLOCK);
            let samples = iterate_block(&plan, ticket.inheriting_quarter(), &task).await;
            (ticket, samples.ok().map(|samples| IteratedBlock { samples, seconds: task.working_time() - began }))
        });
    }

    /// Hands the blocks that are done to the window.
    fn collect(&mut self) -> Result<()> {
        let executor = &self.context.executor;
        let mut arrived = self.tile_queue.as_mut().map_or(Ok(Vec::new()), |tile_queue| tile_queue.collect(executor))?;
        arrived.iter().for_each(|(ticket, _)| _ = self.on_gpu.remove(ticket));
        for CpuOrders { planned, open, tasks } in &mut self.on_cpu {
            for (ticket, iterated) in tasks.collect() {
                open.remove(&ticket);
                let Some(IteratedBlock { samples, seconds }) = iterated else {
                    give_up(&self.shared, [ticket]);
                    continue;
                };
                // A mean of logarithms follows a change of any size within a few blocks.
                self.block_seconds = self.block_seconds.powf(0.8) * seconds.max(1e-6).powf(0.2);
                arrived
                    .push((ticket, BlockSamples::Host { samples, has_distances: planned.plan.needs.has_distances() }));
            }
        }
        let is_news = !arrived.is_empty() && self.shared.messages().arrivals.is_empty();
        self.shared.messages().arrivals.append(&mut arrived);
        if is_news {
            self.shared.tell(|_| {});
        }
        Ok(())
    }
}

/// The samples of the block that `plan` covers, but for those that it inherits as this quarter of its parent.
async fn iterate_block(plan: &Plan, inheriting_quarter: Option<usize>, task: &TaskContext) -> Result<Vec<Sample>> {
    let block = Tile::whole([BLOCK; 2]);
    let (mut samples, mut is_new) = (vec![Sample::UNDECIDED; block.pixels()], vec![true; block.pixels()]);
    for [[x, y], _] in inheriting_quarter.into_iter().flat_map(inherited_samples) {
        is_new[(y * BLOCK + x) as usize] = false;
    }
    Sampler::new(plan, task).fill(block, &[C64::ZERO], Some(&is_new), &mut samples).await.map(|()| samples)
}

fn give_up(shared: &Shared, tickets: impl IntoIterator<Item = Ticket>) {
    let mut tiles = lock(&shared.tiles);
    tickets.into_iter().for_each(|ticket| tiles.give_up(ticket));
}
