//! Iterating blocks that lie anywhere, in any order, for a window. The plan may
//! change as they come: the blocks of the one before run on beside the new ones.

use super::iteration::Iteration;
use super::store::{BLOCK, BLOCK_BYTES, Block, Selection, Store, samples_in};
use super::submissions::{Submission, SubmissionQueue};
use crate::Result;
use crate::executor::Executor;
use crate::field::Sample;
use crate::number::C64;
use std::collections::{HashMap, VecDeque};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};

/// Plans that may have blocks in flight at once.
const MAX_PLANS: usize = 2;
/// The device is given blocks for about this many slices ahead.
const SLICES_AHEAD: f64 = 3.0;

/// The place that holds the samples of a finished block.
pub(crate) enum BlockSamples {
    Host { samples: Vec<Sample>, has_distances: bool },
    Device(SlotGuard),
}

/// A slot of a store, which is used again once this is dropped.
pub(crate) struct SlotGuard {
    pub(super) buffer: wgpu::Buffer,
    pub(super) has_distances: bool,
    slot: u32,
    home: Sender<u32>,
}

impl SlotGuard {
    pub(super) fn offset(&self) -> u64 {
        u64::from(self.slot) * BLOCK_BYTES
    }
}

impl Drop for SlotGuard {
    fn drop(&mut self) {
        self.home.send(self.slot).ok();
    }
}

/// `T` is the caller's name for a block.
pub(crate) struct TileQueue<T> {
    pub(super) submissions: Arc<SubmissionQueue>,
    pub(super) store: Store,
    free: Vec<u32>,
    returns: (Sender<u32>, Receiver<u32>),
    /// The plans that have work, oldest first.
    plans: VecDeque<Running<T>>,
    /// Whether the newest plan is fed first. That alternates, since there may be room for only one slice.
    is_newest_first: bool,
    /// Where the device is not the window's, blocks reach it through the host. These are on their way.
    to_host: Option<VecDeque<ReadBack<T>>>,
}

/// A plan whose shaders are compiled and whose reference is on the device.
pub(crate) struct TilePlan {
    pub(super) iteration: Iteration,
    pub(super) has_distances: bool,
}

struct Running<T> {
    iteration: Iteration,
    has_distances: bool,
    /// The name of the block in each slot that is being iterated.
    open: HashMap<u32, T>,
}

struct ReadBack<T> {
    submission: Submission,
    /// Each block's name, and whether it has distance estimates.
    blocks: Vec<(T, bool)>,
}

impl<T> TileQueue<T> {
    pub(super) fn new(submissions: Arc<SubmissionQueue>, store: Store, to_host: bool) -> Self {
        let (free, to_host) = ((0..store.slots()).rev().collect(), to_host.then(VecDeque::new));
        Self {
            submissions,
            store,
            free,
            returns: mpsc::channel(),
            plans: VecDeque::new(),
            is_newest_first: true,
            to_host,
        }
    }

    /// Gives the next orders to this plan. Returns the blocks of an old plan that are given up for it.
    pub fn begin(&mut self, TilePlan { mut iteration, has_distances }: TilePlan) -> Vec<T> {
        iteration.blocks_per_slice = self.plans.back().map_or(1.0, |last| last.iteration.blocks_per_slice);
        self.plans.retain(|running| !running.open.is_empty());
        self.plans.push_back(Running { iteration, has_distances, open: HashMap::new() });
        self.drop_plans(MAX_PLANS)
    }

    /// Gives up all the blocks that have not arrived.
    pub fn abandon(&mut self) {
        self.drop_plans(0);
        self.to_host.iter_mut().for_each(VecDeque::clear);
    }

    /// A slice that is still queued runs before any later use of its slots.
    fn drop_plans(&mut self, kept: usize) -> Vec<T> {
        let dropped = self.plans.drain(..self.plans.len().saturating_sub(kept));
        let (slots, blocks): (Vec<u32>, _) = dropped.flat_map(|running| running.open).unzip();
        self.free.extend(slots);
        blocks
    }

    /// How many blocks should be ordered now. More would only grow stale.
    pub fn room(&mut self) -> usize {
        self.free.extend(self.returns.1.try_iter());
        let Some(Running { iteration, .. }) = self.plans.back() else { return 0 };
        let wanted = (SLICES_AHEAD * iteration.blocks_per_slice) as usize + 2;
        wanted.saturating_sub(iteration.backlog() as usize).min(self.free.len())
    }

    /// The arguments after `name` are as in a [`Block`]. It hands `name` back if there is no room.
    pub fn order(&mut self, name: T, corner: C64, step: f64, selection: Selection) -> Option<T> {
        let (Some(running), Some(&slot)) = (self.plans.back_mut(), self.free.last()) else { return Some(name) };
        self.free.pop();
        let block = Block { corner: corner.to_f32(), step: step as f32, within: [0.0; 2], size: [BLOCK; 2], selection };
        running.iteration.order(block, slot);
        running.open.insert(slot, name)
    }

    /// Submits the turn's slices.
    pub fn feed(&mut self, executor: &Executor) -> Result<()> {
        let mut busy: Vec<_> = self.plans.iter_mut().filter(|running| !running.open.is_empty()).collect();
        if self.is_newest_first {
            busy.reverse();
        }
        let share = 1.0 / busy.len() as f64;
        let feed =
            || Ok(busy.into_iter().fold(false, |has_fed, running| running.iteration.feed(share, executor) | has_fed));
        self.is_newest_first ^= self.submissions.context.guarded(feed)?;
        Ok(())
    }

    /// The blocks that have arrived since the last call.
    pub fn collect(&mut self, executor: &Executor) -> Result<Vec<(T, BlockSamples)>> {
        self.submissions.poll(executor)?;
        let (mut done, buffer, home) = (Vec::new(), &self.store.buffer, &self.returns.0);
        for Running { iteration, has_distances, open } in &mut self.plans {
            let guard =
                |slot| SlotGuard { buffer: buffer.clone(), has_distances: *has_distances, slot, home: home.clone() };
            done.extend(iteration.collect()?.into_iter().filter_map(|slot| Some((open.remove(&slot)?, guard(slot)))));
        }
        let Some(to_host) = &mut self.to_host else {
            return Ok(done.into_iter().map(|(name, guard)| (name, BlockSamples::Device(guard))).collect());
        };
        if !done.is_empty() {
            to_host.push_back(self.submissions.context.guarded(|| Ok(read_back(&self.submissions, done, executor)))?);
        }
        let mut arrived = Vec::new();
        while let Some(ReadBack { submission, blocks }) = to_host.pop_front_if(|batch| batch.submission.is_done()) {
            let on_host = |((name, has_distances), slot): ((T, bool), &[u8])| {
                (name, BlockSamples::Host { samples: samples_in(slot, [BLOCK; 2]), has_distances })
            };
            let unpack =
                |bytes: &[u8]| arrived.extend(blocks.into_iter().zip(bytes.chunks(BLOCK_BYTES as usize)).map(on_host));
            self.submissions.read(&submission, unpack)?;
        }
        to_host.front().inspect(|batch| self.submissions.wake_after(&batch.submission, executor));
        Ok(arrived)
    }
}

fn read_back<T>(submissions: &SubmissionQueue, blocks: Vec<(T, SlotGuard)>, executor: &Executor) -> ReadBack<T> {
    let copy = |encoder: &mut wgpu::CommandEncoder, staging: &wgpu::Buffer| {
        for (place, (_, guard)) in (0..).zip(&blocks) {
            encoder.copy_buffer_to_buffer(&guard.buffer, guard.offset(), staging, place * BLOCK_BYTES, BLOCK_BYTES);
        }
    };
    let submission =
        submissions.submit(executor, "read blocks", None, |_| {}, (blocks.len() * BLOCK_BYTES as usize, copy));
    ReadBack { submission, blocks: blocks.into_iter().map(|(name, guard)| (name, guard.has_distances)).collect() }
}
