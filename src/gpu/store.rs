//! The field on the device: a buffer of slots, each for one block of samples. The layout of a slot
//! is in `iterate/field.wgsl`.

use super::context::Context;
use super::resources::BufferOwner;
use crate::field::{Sample, Tile};
use crate::plan::Grid;
use std::sync::Arc;
use wgpu::BufferUsages;

/// Samples along a side of a block.
pub(crate) const BLOCK: u32 = crate::color::SUPERSAMPLING_SIDE;
pub(super) const BLOCK_SAMPLES: u32 = BLOCK * BLOCK;
pub(super) const BLOCK_BYTES: u64 = BLOCK_SAMPLES as u64 * size_of::<Sample>() as u64;
/// This many slots fill the least binding that a device has, 128 MiB.
pub(super) const MAX_SLOTS: u32 = 8192;

/// Room for some squares of pixels. Each takes one **place**, which is a slot in every layer.
#[derive(Clone)]
pub(super) struct Store {
    pub buffer: wgpu::Buffer,
    /// Each row of each slot has a word here, with a bit for each supersampled pixel.
    pub supersampled: wgpu::Buffer,
    pub places: u32,
    pub layers: u32,
    _owner: Option<Arc<BufferOwner>>,
}

impl Store {
    pub fn new(context: &Context, places: u32, layers: u32) -> Self {
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let slots = (places * layers) as usize;
        let buffer = context.cleared_buffer("field", slots * BLOCK_BYTES as usize, usage);
        Self {
            _owner: BufferOwner::of(&buffer, &context.info),
            buffer,
            supersampled: context.buffer("supersampled pixels", slots * 4 * BLOCK as usize, BufferUsages::STORAGE),
            places,
            layers,
        }
    }

    pub fn slots(&self) -> u32 {
        self.places * self.layers
    }

    pub fn slot(&self, place: u32, layer: u32) -> u32 {
        layer * self.places + place
    }

    /// The first byte of a slot.
    pub fn offset(&self, place: u32, layer: u32) -> u64 {
        u64::from(self.slot(place, layer)) * BLOCK_BYTES
    }
}

/// A square of a picture, at most a block wide and high, with its place in a store.
#[derive(Clone, Copy, Debug)]
pub(super) struct StoredSquare {
    /// The caller's number for the area that the square is part of.
    pub area: usize,
    pub tile: Tile,
    pub place: u32,
}

/// Which samples of a block are iterated.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Selection {
    #[default]
    All,
    /// Those of the pixels that the store marks for supersampling.
    Supersampled,
    /// The block refines this quarter of another, and leaves out the samples that it [inherits](inherited_samples).
    NewInQuarter(usize),
}

impl Selection {
    /// The three bits that `queue/claim.wgsl` reads.
    pub(super) fn code(self) -> u32 {
        match self {
            Self::All => 0,
            Self::Supersampled => 1,
            Self::NewInQuarter(quarter) => 4 + quarter as u32,
        }
    }
}

/// The samples that a block shares with the parent whose `quarter` it refines. Each is a column and a row in the block,
/// and then in the parent. Blocks share their edges, so the later quarters begin between two samples of the parent.
pub(crate) fn inherited_samples(quarter: usize) -> impl Iterator<Item = [[u32; 2]; 2]> {
    const HALF: u32 = BLOCK / 2;
    let [right, lower] = [quarter as u32 % 2, quarter as u32 / 2];
    let pair = move |[x, y]: [u32; 2]| [[2 * x + right, 2 * y + lower], [x + right * HALF, y + lower * HALF]];
    (0..HALF * HALF).map(move |at| pair([at % HALF, at / HALF]))
}

/// One sample from each pixel of a square.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Block {
    /// The centre of the top left pixel, in pixels from the picture's middle with y up.
    pub corner: [f32; 2],
    /// Pixels from one sample to the next.
    pub step: f32,
    /// The samples' place in their pixels.
    pub within: [f32; 2],
    pub size: [u32; 2],
    pub selection: Selection,
}

impl Block {
    /// One layer of a `square` of the picture that `grid` covers.
    pub fn of_square(square: Tile, grid: &Grid, layer: u32, selection: Selection) -> Self {
        let [width, height] = grid.size.map(|side| side as f32);
        let corner = [square.x as f32 + 0.5 - width / 2.0, height / 2.0 - square.y as f32 - 0.5];
        let within = grid.layers[layer as usize].to_f32();
        Self { corner, step: 1.0, within, size: [square.width, square.height], selection }
    }

    /// The corner, the step, and the place within the pixel in 16 bits each way.
    pub fn packed(self) -> [u32; 4] {
        let [right, up] = self.within.map(|place| u32::from(((place + 0.5) * 65536.0).round() as u16));
        [self.corner[0].to_bits(), self.corner[1].to_bits(), self.step.to_bits(), right << 16 | up]
    }
}

/// The samples in the `bytes` of a slot, row by row, for a block of this width and height.
pub(super) fn samples_in(bytes: &[u8], [width, height]: [u32; 2]) -> Vec<Sample> {
    let (counts, distances) = bytes.as_chunks::<8>().0.split_at(BLOCK_SAMPLES as usize);
    let mut samples = Vec::with_capacity((width * height) as usize);
    for (counts, distances) in counts.chunks(BLOCK as usize).zip(distances.chunks(BLOCK as usize)).take(height as usize)
    {
        let row = counts[..width as usize].iter().zip(distances);
        samples.extend(row.map(|(&count, &distance)| bytemuck::cast::<_, Sample>([count, distance])));
    }
    samples
}
