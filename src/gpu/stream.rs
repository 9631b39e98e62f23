//! One loop over a stream of blocks, in dispatches that the device sizes for itself.
//!
//! The host orders blocks, and submits slices that are each allowed so much work. A dispatch does
//! a bounded number of rounds, and queues the samples that are not done. `queue/schedule.wgsl` then
//! fills the next with those, packed together again, and with as many new blocks as the slice can
//! afford. So the slow samples of one block run beside the next blocks, and nothing waits for the host.

use super::context::{BoundGroup, Context, Pipeline, Shader, SpareBuffer};
use super::layout::{Params, Pass, Report, Slice};
use super::pace::Work;
use super::resources::{readable, uniform, writable};
use super::shaders::{self, Loop, PASSES, Rounds};
use super::store::{BLOCK_SAMPLES, Block, MAX_SLOTS, Store};
use super::submissions::{DROPPED, Meter, Submission, SubmissionQueue};
use super::upload;
use crate::Result;
use crate::executor::Executor;
use crate::plan::tally::Effort;
use std::collections::VecDeque;
use wgpu::{Buffer, BufferUsages as Usage};

/// The most unfinished samples: a few times the threads of a large card, or what stays in a
/// processor's cache.
const HARDWARE_CAPACITY: u32 = 1 << 19;
const SOFTWARE_CAPACITY: u32 = 1 << 16;
/// In the queue's buffer, `unfinished` comes after the report and five counters.
const UNFINISHED_OFFSET: usize = size_of::<Report>() + 20;

pub(super) struct Stream {
    context: Context,
    label: &'static str,
    main: Pipeline,
    scheduler: Pipeline,
    buffers: StreamBuffers,
    slice: Slice,
    /// The entries of the ring that the device has yet to be told of.
    unsent: Vec<u32>,
    /// The place of the block in each slot, as [`Block::packed`] gives it.
    places: Vec<[u32; 4]>,
    /// The number and slot of each order that is not known to be done.
    open: VecDeque<(u32, u32)>,
    /// The turns that the device had taken by its last report.
    turns: u32,
    started: u32,
}

struct StreamBuffers {
    queue: Buffer,
    orders: Buffer,
    slice: Buffer,
    /// `Launch` in `queue/queue.wgsl`.
    launch: Buffer,
    _states: SpareBuffer,
    /// The bindings of the loop, and those of the scheduler.
    main: Vec<BoundGroup>,
    scheduler: BoundGroup,
}

impl StreamBuffers {
    /// The queue holds `capacity` samples of `state_bytes` each.
    fn new(
        context: &Context,
        params: &Params,
        store: &Store,
        orbit: Option<BoundGroup>,
        [capacity, state_bytes]: [usize; 2],
    ) -> Self {
        let queue_bytes = UNFINISHED_OFFSET + 4 * (MAX_SLOTS as usize + 2 * capacity);
        let queue = context.cleared_buffer("queue", queue_bytes, Usage::STORAGE | Usage::COPY_SRC);
        let orders = context.buffer("orders", 20 * MAX_SLOTS as usize, Usage::STORAGE | Usage::COPY_DST);
        let params = context.buffer_of("params", &[*params], Usage::UNIFORM);
        let states = context.state_buffer(2 * capacity * state_bytes);
        let launch =
            context.buffer("launch", size_of::<Pass>() + 16, Usage::STORAGE | Usage::UNIFORM | Usage::INDIRECT);
        let slice = context.buffer_of::<Slice>("slice", &[], Usage::UNIFORM);
        let own = [
            writable(&queue),
            readable(&orders),
            uniform(&params),
            writable(&store.buffer),
            writable(&states.buffer),
            uniform(&launch),
            readable(&store.supersampled),
        ];
        let main = [context.bind("loop", &own)].into_iter().chain(orbit).collect();
        let scheduler = context.bind("schedule", &[writable(&queue), uniform(&slice), writable(&launch)]);
        Self { queue, orders, slice, launch, _states: states, main, scheduler }
    }
}

/// What a slice did.
pub(super) struct Done {
    pub work: Work,
    pub effort: Effort,
    pub started_blocks: u32,
    pub finished_slots: Vec<u32>,
}

impl Stream {
    pub async fn new(
        context: &Context,
        shader: &Loop,
        params: &Params,
        store: &Store,
        orbit: Option<BoundGroup>,
        executor: &Executor,
    ) -> Result<Self> {
        let Rounds { first, most, work, weight, state_bytes } = shader.rounds();
        let capacity = if context.is_hardware() { HARDWARE_CAPACITY } else { SOFTWARE_CAPACITY };
        let fitting = (context.largest_binding() / (2 * state_bytes as u64)).min(capacity.into()) as u32;
        let capacity = fitting.min(store.slots() * BLOCK_SAMPLES);
        let slice = Slice {
            work: 0.0,
            lane_work: 0.0,
            round_work: work as f32,
            first_rounds: first,
            most_rounds: most,
            ordered: 0,
            capacity,
            lanes: shader.lanes,
        };

        let sizes = [capacity as usize, state_bytes];
        let buffers = context.guarded(|| Ok(StreamBuffers::new(context, params, store, orbit, sizes)))?;
        let (label, bound) = (shader.label(), Vec::from_iter(&buffers.main));
        let main = context
            .pipeline(Shader { label, source: shader.source(context.orbit_storage()), weight }, &bound, executor)
            .await?;
        let scheduler = Shader::new("schedule", shaders::scheduler());
        let scheduler = context.pipeline(scheduler, &[&buffers.scheduler], executor).await?;
        Ok(Self {
            context: context.clone(),
            label,
            main,
            scheduler,
            buffers,
            slice,
            unsent: Vec::new(),
            places: vec![[0; 4]; store.slots() as usize],
            open: VecDeque::new(),
            turns: 0,
            started: 0,
        })
    }

    /// Has the pipeline of a perturbed loop ready.
    pub async fn compile(context: &Context, shader: &Loop, params: &Params, executor: &Executor) -> Result<()> {
        if context.has_pipeline(&shader.source(context.orbit_storage())) {
            return Ok(());
        }
        let (store, orbit) = context.guarded(|| Ok((Store::new(context, 1, 1), upload::placeholder(context))))?;
        Self::new(context, shader, params, &store, Some(orbit), executor).await.map(drop)
    }

    /// Whether any block is not known to be done.
    pub fn is_busy(&self) -> bool {
        !self.open.is_empty()
    }

    /// Blocks that are not known to have been started.
    pub fn backlog(&self) -> u32 {
        self.slice.ordered.wrapping_sub(self.started)
    }

    /// `slot` must not be in use by an earlier order.
    pub fn order(&mut self, block: Block, slot: u32) {
        self.unsent.push(block.selection.code() << 29 | slot << 16 | block.size[0] << 8 | block.size[1]);
        self.places[slot as usize] = block.packed();
        self.open.push_back((self.slice.ordered, slot));
        self.slice.ordered = self.slice.ordered.wrapping_add(1);
    }

    /// Fills in `Orders` of `queue/claim.wgsl`.
    fn send_orders(&mut self) {
        let write = |word: u32, words: &[u32]| {
            self.context.queue.write_buffer(&self.buffers.orders, 4 * u64::from(word), bytemuck::cast_slice(words));
        };
        let first = self.slice.ordered.wrapping_sub(self.unsent.len() as u32) % MAX_SLOTS;
        let (to_end, from_start) = self.unsent.split_at(self.unsent.len().min((MAX_SLOTS - first) as usize));
        [(first, to_end), (0, from_start)].iter().filter(|run| !run.1.is_empty()).for_each(|run| write(run.0, run.1));
        // Each write has a staging buffer of its own, so one write also covers the slots between the new ones.
        let slots = self.unsent.iter().map(|entry| (entry >> 16) % MAX_SLOTS);
        if let Some((least, most)) = slots.clone().min().zip(slots.max()) {
            write(MAX_SLOTS + 4 * least, self.places[least as usize..=most as usize].as_flattened());
        }
        self.unsent.clear();
    }

    /// Submits a slice of about `seconds`.
    pub fn submit(&mut self, seconds: f64, submissions: &SubmissionQueue, executor: &Executor) -> Submission {
        let allowed = self.main.pace.allow(seconds);
        (self.slice.work, self.slice.lane_work) = (allowed.total as f32, allowed.lane as f32);
        self.context.queue.write_buffer(&self.buffers.slice, 0, bytemuck::bytes_of(&self.slice));
        self.send_orders();
        let meter = Meter { pace: self.main.pace.clone(), allowed, done: Box::new(|bytes| work_of(&report_in(bytes))) };
        let bytes = UNFINISHED_OFFSET + 4 * self.places.len();
        let copy_report = |encoder: &mut wgpu::CommandEncoder, staging: &Buffer| {
            encoder.copy_buffer_to_buffer(&self.buffers.queue, 0, staging, 0, bytes as u64);
        };
        submissions.submit(executor, self.label, Some(meter), |pass| self.dispatch(pass), (bytes, copy_report))
    }

    fn dispatch(&self, pass: &mut wgpu::ComputePass<'_>) {
        let bound = Vec::from_iter(&self.buffers.main);
        for turn in 0..=PASSES {
            self.scheduler.select(pass, &[&self.buffers.scheduler]);
            pass.dispatch_workgroups(1, 1, 1);
            if turn < PASSES {
                self.main.select(pass, &bound);
                pass.dispatch_workgroups_indirect(&self.buffers.launch, size_of::<Pass>() as u64);
            }
        }
    }

    /// Takes each slice's report, in order.
    pub fn receive(&mut self, bytes: &[u8]) -> Result<Done> {
        let report = report_in(bytes);
        self.turns = self.turns.wrapping_add(PASSES + 1);
        if report.turns != self.turns || report.silent_passes > 0 {
            return Err(self.context.failure(DROPPED));
        }
        let unfinished = bytes[UNFINISHED_OFFSET..].as_chunks::<4>().0;
        let mut finished_slots = Vec::new();
        self.open.retain(|&(number, slot)| {
            let is_started = (report.started.wrapping_sub(number) as i32) > 0;
            let is_open = !is_started || u32::from_le_bytes(unfinished[slot as usize]) == report.current.serial;
            finished_slots.extend((!is_open).then_some(slot));
            is_open
        });
        Ok(Done {
            work: work_of(&report),
            effort: Effort {
                steps: report.steps as u64,
                bla_steps: report.bla_steps as u64,
                reads: report.reads as u64,
            },
            started_blocks: report.started.wrapping_sub(std::mem::replace(&mut self.started, report.started)),
            finished_slots,
        })
    }
}

fn report_in(bytes: &[u8]) -> Report {
    bytemuck::pod_read_unaligned(&bytes[..size_of::<Report>()])
}

fn work_of(report: &Report) -> Work {
    Work { total: report.work.into(), lane: report.lane_work.into() }
}
