//! Drawing the squares of a picture. Each is coloured as soon as its own samples are done and then gives up its place,
//! so a slow sample holds up nothing but its own square.

use super::iteration::Iteration;
use super::kept::DeviceField;
use super::output::Output;
use super::store::{Block, Selection, Store, StoredSquare};
use super::submissions::SubmissionQueue;
use crate::Result;
use crate::executor::Executor;
use crate::field::{DrawnSquare, Tile};
use crate::plan::Grid;
use std::collections::VecDeque;
use std::sync::Arc;

pub(crate) struct Run {
    submissions: Arc<SubmissionQueue>,
    grid: Grid,
    store: Store,
    iteration: Iteration,
    output: Output,
    /// The squares that have no place yet, each with the number of its area.
    waiting: VecDeque<(usize, Tile)>,
    /// The square in each place.
    residents: Vec<Option<Resident>>,
    /// Free places are in the order in which they were given up, so that neighbours mostly stay neighbours and are
    /// copied together.
    free_places: VecDeque<u32>,
    /// The field that takes the samples if they are kept. All are then iterated, since other colours supersample other
    /// pixels.
    kept: Option<DeviceField>,
}

struct Resident {
    square: StoredSquare,
    /// How many of its blocks are on order and not done.
    open: u32,
    /// Whether only the centres have been ordered.
    awaits_contrast_pass: bool,
}

impl Run {
    pub(super) fn new(
        submissions: Arc<SubmissionQueue>,
        grid: Grid,
        store: Store,
        (iteration, output): (Iteration, Output),
        kept: Option<DeviceField>,
    ) -> Self {
        let (residents, free_places) = ((0..store.places).map(|_| None).collect(), (0..store.places).collect());
        Self { submissions, grid, store, iteration, output, waiting: VecDeque::new(), residents, free_places, kept }
    }

    /// Whether the next turn could use more squares than it has been given.
    pub fn has_room(&self) -> bool {
        self.waiting.len() < self.store.places as usize
    }

    /// Orders a `square` of at most a block, which is part of the area with this number.
    pub fn order(&mut self, area: usize, square: Tile) {
        self.waiting.push_back((area, square));
    }

    /// Does a turn's work, and returns the squares that have arrived.
    pub fn advance(&mut self, executor: &Executor) -> Result<Vec<DrawnSquare>> {
        self.submissions.poll(executor)?;
        self.submissions.context.clone().guarded(|| {
            let finished_slots = self.iteration.collect()?;
            self.send_on(finished_slots, executor);
            self.admit_waiting();
            // The device gets new work before the host turns to the squares that have arrived.
            self.iteration.feed(1.0, executor);
            // A software adapter has finished the colours by now, since it blocks in the submission after theirs.
            if self.output.is_busy() {
                self.submissions.poll(executor)?;
            }
            self.output.collect(!self.iteration.is_busy(), executor)
        })
    }

    /// Has the squares coloured whose samples are all done, and orders the rest of those whose centres are.
    fn send_on(&mut self, finished_slots: Vec<u32>, executor: &Executor) {
        let (mut whole, mut centred) = (Vec::new(), Vec::new());
        for slot in finished_slots {
            let place = &mut self.residents[(slot % self.store.places) as usize];
            let resident = place.as_mut().expect("a slot that is iterated has a square");
            resident.open -= 1;
            if resident.open == 0 && std::mem::take(&mut resident.awaits_contrast_pass) {
                resident.open = self.store.layers - 1;
                centred.push(resident.square);
            } else if resident.open == 0 {
                whole.extend(place.take().map(|resident| resident.square));
            }
        }
        whole.sort_unstable_by_key(|square| (square.area, square.tile.y, square.tile.x));
        let to_mark = if self.kept.is_some() { &whole } else { &centred };
        self.output.send(to_mark, &whole, self.kept.as_mut(), executor);
        self.free_places.extend(whole.iter().map(|square| square.place));
        centred.into_iter().for_each(|square| self.order_layers(square, 1..self.store.layers, Selection::Supersampled));
    }

    fn admit_waiting(&mut self) {
        let awaits_contrast_pass = self.output.is_adaptive() && self.kept.is_none();
        let open = if awaits_contrast_pass { 1 } else { self.store.layers };
        while let Some((&place, &(area, tile))) = self.free_places.front().zip(self.waiting.front()) {
            let square = StoredSquare { area, tile, place };
            self.residents[place as usize] = Some(Resident { square, open, awaits_contrast_pass });
            self.order_layers(square, 0..open, Selection::All);
            self.free_places.pop_front();
            self.waiting.pop_front();
        }
    }

    fn order_layers(&mut self, square: StoredSquare, layers: std::ops::Range<u32>, selection: Selection) {
        for layer in layers {
            let block = Block::of_square(square.tile, &self.grid, layer, selection);
            self.iteration.order(block, self.store.slot(square.place, layer));
        }
    }

    /// The samples of all the squares that have arrived, if the run keeps them.
    pub fn take_field(&mut self) -> Option<DeviceField> {
        self.kept.take()
    }
}
