//! Which tiles there are, and where their samples are kept.
//!
//! A tile has the samples of one square's four quarters, each iterated as one block. It takes a cell
//! of the atlas. There are only so many, and the tiles that were last of use longest ago give way.

use super::lattice::{Lattice, Placement, Square};
use crate::Scene;
use crate::gpu::{ArrivedBlock, BlockSamples, CellPart};
use crate::plan::Needs;
use crate::viewer::camera::same_subject;
use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;
use web_time::Instant;

/// Subjects and distant places whose tiles are kept for going back to.
const MAX_QUADTREES: usize = 16;
/// Cells that are taken as they are needed. More are taken only to spare tiles that are still of use.
const FREE_CELLS: usize = 2048;
const STILL_OF_USE: Duration = Duration::from_secs(2);
/// Pixels of the picture for each cell at most: room for all levels in sight, and half as much again.
const PIXELS_PER_CELL: usize = 450;
/// Samples serve until the iteration limit has grown by this factor.
pub(super) const MAX_LIMIT_GROWTH: f64 = 1.3;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Quarter {
    #[default]
    Missing,
    Ordered,
    /// The tile arrived at this time, and was last coloured in the style with this number.
    Arrived(Instant, u64),
}

pub(super) struct QuadtreeTile {
    pub cell: u32,
    pub quarters: [Quarter; 4],
    /// The least iteration limit of any sample in each quarter.
    limits: [u32; 4],
    /// Tells it from the cell's earlier tiles.
    serial: u64,
    quadtree: u64,
    square: Square,
    used: Instant,
}

/// The tiles of one subject on one lattice.
struct Quadtree {
    /// The scene that the quadtree was last shown for.
    subject: Scene,
    address: Arc<Address>,
    cells: HashMap<Square, u32>,
}

/// How a quadtree's squares are numbered. A quadtree gets a new one when its origin moves or its needs fall.
pub(super) struct Address {
    pub quadtree: u64,
    pub lattice: Lattice,
    /// What all its samples hold.
    pub needs: Needs,
}

/// A quarter of one tile, and not of the later tiles in its cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct BlockId {
    cell: u32,
    quarter: usize,
    serial: u64,
}

/// A quarter that is being iterated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Ticket {
    block: BlockId,
    /// The block that it refines, if the samples that the two share are to be taken from there.
    parent: Option<BlockId>,
}

impl Ticket {
    /// The quarter of its parent that the block refines, if it inherits samples.
    pub fn inheriting_quarter(self) -> Option<usize> {
        self.parent.map(|_| self.block.quarter)
    }
}

#[derive(Default)]
pub(super) struct Tiles {
    /// The one in sight is last.
    quadtrees: Vec<Quadtree>,
    /// The tile in each cell.
    tiles: Vec<Option<QuadtreeTile>>,
    free: Vec<u32>,
    capacity: usize,
    serial: u64,
    /// The time of the last frame. What that frame used is never given up.
    frame: Option<Instant>,
}

impl Tiles {
    /// Begins a frame of `scene`, on a quadtree that has it or else a new one.
    pub fn select(&mut self, scene: &Scene, now: Instant) -> (Arc<Address>, Placement) {
        (self.frame, self.serial) = (Some(now), self.serial + 1);
        self.capacity = FREE_CELLS.max(scene.size[0] as usize * scene.size[1] as usize / PIXELS_PER_CELL);
        let needs = Needs::of(scene);
        let suits = |quadtree: &Quadtree| {
            same_subject(&quadtree.subject, scene)
                && quadtree.address.needs.covers(needs)
                && quadtree.address.lattice.placement(scene).is_some()
        };
        let mut quadtree = match self.quadtrees.iter().rposition(suits) {
            Some(at) => self.quadtrees.remove(at),
            None => {
                let address = Arc::new(Address { quadtree: self.serial, lattice: Lattice::new(scene), needs });
                Quadtree { subject: scene.clone(), address, cells: HashMap::new() }
            }
        };
        // A derivative that the colours no longer need is kept while they may change back, but would slow a flight.
        if std::mem::replace(&mut quadtree.subject, scene.clone()).view != scene.view && quadtree.address.needs != needs
        {
            quadtree.address =
                Arc::new(Address { lattice: quadtree.address.lattice.clone(), needs, ..*quadtree.address });
        }
        let placement =
            |quadtree: &Quadtree| quadtree.address.lattice.placement(scene).expect("the quadtree suits the scene");
        if let Some(origin) = placement(&quadtree).nearer_origin() {
            self.renumber(&mut quadtree, origin, scene);
        }
        if self.quadtrees.len() >= MAX_QUADTREES {
            self.quadtrees.remove(0).cells.into_values().for_each(|cell| self.release_cell(cell));
        }
        let chosen = (quadtree.address.clone(), placement(&quadtree));
        self.quadtrees.push(quadtree);
        chosen
    }

    fn renumber(&mut self, quadtree: &mut Quadtree, origin: Square, scene: &Scene) {
        let lattice = quadtree.address.lattice.moved_to(origin, scene);
        quadtree.address = Arc::new(Address { lattice, ..*quadtree.address });
        for (square, cell) in std::mem::take(&mut quadtree.cells) {
            match (square.numbered_from(origin), &mut self.tiles[cell as usize]) {
                (Some(square), Some(tile)) => {
                    tile.square = square;
                    quadtree.cells.insert(square, cell);
                }
                _ => self.release_cell(cell),
            }
        }
    }

    fn release_cell(&mut self, cell: u32) {
        self.tiles[cell as usize] = None;
        self.free.push(cell);
    }

    fn current(&mut self, address: &Arc<Address>) -> Option<&mut Quadtree> {
        self.quadtrees.last_mut().filter(|quadtree| Arc::ptr_eq(&quadtree.address, address))
    }

    /// The tile of `square`, which counts as being of use. Only the quadtree in sight has any.
    pub fn get(&mut self, address: &Arc<Address>, square: Square) -> Option<&mut QuadtreeTile> {
        let cell = *self.current(address)?.cells.get(&square)?;
        let tile = self.tiles[cell as usize].as_mut()?;
        tile.used = self.frame?;
        Some(tile)
    }

    /// Whether the block of `square` has arrived or is on its way.
    pub fn has(&mut self, address: &Arc<Address>, square: Square) -> bool {
        let (parent, quarter) = square.parent();
        self.get(address, parent).is_some_and(|tile| tile.quarters[quarter] != Quarter::Missing)
    }

    /// Marks the block of `square` as ordered with this iteration `limit`, unless it has been, or there is no room.
    pub fn claim(&mut self, address: &Arc<Address>, square: Square, limit: u32) -> Option<Ticket> {
        let (parent, quarter) = square.parent();
        let is_recent = |&(_, least): &(BlockId, u32)| f64::from(limit) <= MAX_LIMIT_GROWTH * f64::from(least);
        // A colouring program has read the distances of the parent's samples in other units.
        let can_inherit = !(address.needs.program.is_some() && address.needs.derivative);
        let (inherited, least_limit) = self.arrived(address, parent).filter(is_recent).filter(|_| can_inherit).unzip();
        if self.get(address, parent).is_none() {
            let (quadtree, used) = (self.current(address)?.address.quadtree, self.frame?);
            let cell = self.free_cell()?;
            self.serial += 1;
            let tile = QuadtreeTile {
                cell,
                quarters: Default::default(),
                limits: [0; 4],
                serial: self.serial,
                quadtree,
                square: parent,
                used,
            };
            self.tiles[cell as usize] = Some(tile);
            self.current(address)?.cells.insert(parent, cell);
        }
        let tile = self.get(address, parent).filter(|tile| tile.quarters[quarter] == Quarter::Missing)?;
        (tile.quarters[quarter], tile.limits[quarter]) = (Quarter::Ordered, limit.min(least_limit.unwrap_or(limit)));
        Some(Ticket { block: BlockId { cell: tile.cell, quarter, serial: tile.serial }, parent: inherited })
    }

    /// The block of `square` if it has arrived, with the least iteration limit of its samples.
    fn arrived(&mut self, address: &Arc<Address>, square: Square) -> Option<(BlockId, u32)> {
        let (parent, quarter) = square.parent();
        let tile = self.get(address, parent).filter(|tile| matches!(tile.quarters[quarter], Quarter::Arrived(..)))?;
        Some((BlockId { cell: tile.cell, quarter, serial: tile.serial }, tile.limits[quarter]))
    }

    /// The state of a block, unless its tile has given way.
    fn state(&mut self, BlockId { cell, quarter, serial }: BlockId) -> Option<&mut Quarter> {
        self.tiles[cell as usize].as_mut().filter(|tile| tile.serial == serial).map(|tile| &mut tile.quarters[quarter])
    }

    /// Marks an ordered quarter as missing again.
    pub fn give_up(&mut self, ticket: Ticket) {
        self.state(ticket.block).into_iter().for_each(|state| *state = Quarter::Missing);
    }

    /// Marks an ordered quarter as having arrived `now`, unless its tile has given way, or the one that it inherits from.
    pub fn receive(&mut self, ticket: Ticket, samples: BlockSamples, now: Instant) -> Option<ArrivedBlock> {
        if ticket.parent.is_some_and(|parent| self.state(parent).is_none()) {
            self.give_up(ticket);
            return None;
        }
        *self.state(ticket.block)? = Quarter::Arrived(now, 0);
        let parent = ticket.parent.map(|parent| CellPart { cell: parent.cell, quarter: Some(parent.quarter) });
        Some(ArrivedBlock { cell: ticket.block.cell, quarter: ticket.block.quarter, samples, parent })
    }

    fn free_cell(&mut self) -> Option<u32> {
        if self.free.is_empty() && self.tiles.len() >= FREE_CELLS {
            self.evict(if self.tiles.len() < self.capacity { STILL_OF_USE } else { Duration::ZERO });
        }
        if self.free.is_empty() && self.tiles.len() < self.capacity {
            // A batch, so that looking for tiles to give up is rare.
            let first = self.tiles.len() as u32;
            self.tiles.resize_with(self.capacity.min(self.tiles.len() + FREE_CELLS / 16), || None);
            self.free.extend((first..self.tiles.len() as u32).rev());
        }
        self.free.pop()
    }

    /// Frees a batch of the tiles that have been of no use for longer than `unused`, finest first.
    fn evict(&mut self, unused: Duration) {
        let idle =
            self.tiles.iter().flatten().filter(|tile| self.frame.is_some_and(|frame| tile.used + unused < frame));
        let mut idle: Vec<_> =
            idle.map(|tile| (tile.used, -tile.square.level, tile.quadtree, tile.square, tile.cell)).collect();
        idle.sort_unstable();
        for &(_, _, quadtree, square, cell) in idle.iter().take(self.tiles.len() / 16) {
            self.quadtrees
                .iter_mut()
                .find(|other| other.address.quadtree == quadtree)
                .map(|quadtree| quadtree.cells.remove(&square));
            self.release_cell(cell);
        }
    }

    #[cfg(test)]
    pub fn cells_taken(&self) -> usize {
        self.tiles.len()
    }
}
