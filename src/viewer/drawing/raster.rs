//! The tiles on the host, for a window on a software adapter. The twin of `gpu::Atlas` and the screen's
//! shaders, which the same cores would take about ten times as long to run.

use crate::color::{Style, Swatches};
use crate::field::{INSIDE, Sample};
use crate::gpu::{BLOCK, CellPart, inherited_samples};
use crate::number::{C64, Matrix};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, i32x8, u32x8};
use rayon::prelude::*;

/// Texels along a side of a cell, of which the last is spare.
const CELL: usize = 2 * BLOCK as usize;
/// Rows of pixels that one thread draws at a time.
const STRIP_ROWS: usize = 48;
/// Binary places of a texel's coordinates.
const FRACTION_BITS: u32 = 16;

/// Each member is row by row.
struct Cell {
    counts: [u32; CELL * CELL],
    fractions: [f32; CELL * CELL],
    /// This stays empty until a block has distance estimates.
    distance_estimate: Vec<[f32; 2]>,
    colors: Colors,
}

/// A tile's colours, with room after the last row so that no read of a neighbour needs checking.
type Colors = [u32; CELL * (CELL + 2)];

/// A part, over the parallelogram that has `corner` and the columns of `sides` from it, in pixels.
pub(super) struct Piece {
    pub part: CellPart,
    pub corner: C64,
    pub sides: Matrix,
    pub opacity: f32,
}

pub(super) struct Raster {
    cells: Vec<Option<Box<Cell>>>,
    /// Whether the blue byte comes first.
    is_bgra: bool,
    /// The swatches, with the caller's number for their ring.
    swatches: Option<(Swatches, u64)>,
    /// The picture, which keeps what it had wherever nothing is drawn.
    pixels: Vec<u32>,
    size: [u32; 2],
}

/// The index of its top left texel in its cell, and the texels along its side.
fn texels(part: CellPart) -> (usize, usize) {
    let ([x, y], side) = part.texels();
    (y as usize % CELL * CELL + x as usize % CELL, side as usize)
}

/// Pixels that are filtered together.
const LANES: usize = 8;

/// `weights` are from 0 to 256. Two bytes of a colour, sixteen bits apart, share each product.
#[inline(always)]
fn mix<S: Simd>(from: u32x8<S>, to: u32x8<S>, weights: u32x8<S>) -> u32x8<S> {
    const EVEN: u32 = 0x00ff_00ff;
    let rest = u32x8::splat(weights.simd, 256) - weights;
    let even = ((from & EVEN) * rest + (to & EVEN) * weights + 0x0080_0080) >> 8;
    let odd = (from >> 8 & EVEN) * rest + (to >> 8 & EVEN) * weights + 0x0080_0080;
    even & EVEN | odd & !EVEN
}

/// Filters `colors` into a `row` of pixels, of which the first is at the texel coordinates `start`.
#[inline(always)]
fn filter<S: Simd>(simd: S, colors: &Colors, start: [i32; 2], step: [i32; 2], opacity: u32, row: &mut [u32]) {
    let ramp = i32x8::from_slice(simd, &[0, 1, 2, 3, 4, 5, 6, 7]);
    let (mut u, mut v) = (ramp * step[0] + start[0], ramp * step[1] + start[1]);
    for pixels in row.chunks_mut(LANES) {
        let (x, y): (u32x8<S>, u32x8<S>) = (u.max(0).bitcast(), v.max(0).bitcast());
        let places: [u32; LANES] = ((y >> FRACTION_BITS) * CELL as u32 + (x >> FRACTION_BITS)).into();
        let mut corners = [[0; LANES]; 4];
        for (lane, place) in places.into_iter().enumerate() {
            for (corner, offset) in corners.iter_mut().zip([0, 1, CELL, CELL + 1]) {
                corner[lane] = colors[place as usize % (CELL * CELL) + offset];
            }
        }
        let (right, lower) = (x >> (FRACTION_BITS - 8) & 255, y >> (FRACTION_BITS - 8) & 255);
        let upper_row = mix(u32x8::from_slice(simd, &corners[0]), u32x8::from_slice(simd, &corners[1]), right);
        let lower_row = mix(u32x8::from_slice(simd, &corners[2]), u32x8::from_slice(simd, &corners[3]), right);
        let mut filtered = mix(upper_row, lower_row, lower);
        if opacity < 256 {
            let mut under = [0; LANES];
            under.iter_mut().zip(&*pixels).for_each(|(under, pixel)| *under = *pixel);
            filtered = mix(u32x8::from_slice(simd, &under), filtered, u32x8::splat(simd, opacity));
        }
        let filtered: [u32; LANES] = filtered.into();
        match <&mut [u32; LANES]>::try_from(&mut *pixels) {
            Ok(whole) => *whole = filtered,
            // With a test for each lane, it does not become a call of memcpy.
            Err(_) => {
                (0..LANES).for_each(|lane| pixels.get_mut(lane).into_iter().for_each(|pixel| *pixel = filtered[lane]))
            }
        }
        (u, v) = (u + step[0].wrapping_mul(LANES as i32), v + step[1].wrapping_mul(LANES as i32));
    }
}

impl Raster {
    pub fn new(is_bgra: bool) -> Self {
        Self { cells: Vec::new(), is_bgra, swatches: None, pixels: Vec::new(), size: [0; 2] }
    }

    pub fn resize(&mut self, size: [u32; 2]) {
        if std::mem::replace(&mut self.size, size) != size {
            self.pixels = vec![u32::from_le_bytes([0, 0, 0, 255]); size[0] as usize * size[1] as usize];
        }
    }

    /// Four bytes for each pixel.
    pub fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.pixels)
    }

    /// Gives a block the samples that it shares with the `parent` whose `quarter` it refines. The twin of `window/inherit.wgsl`.
    pub fn inherit(&self, parent: CellPart, quarter: usize, samples: &mut [Sample]) {
        let (cell, (first, _)) =
            (self.cells[parent.cell as usize].as_ref().expect("it has been filed"), texels(parent));
        for [[x, y], [parent_x, parent_y]] in inherited_samples(quarter) {
            let at = first + parent_y as usize * CELL + parent_x as usize;
            let (count, [first, second]) =
                (cell.counts[at], cell.distance_estimate.get(at).copied().unwrap_or_default());
            // Lengths are in samples, which are now half as far apart. Inside the set, the first number is a time.
            let distance_estimate = [if count == INSIDE { first } else { 2.0 * first }, 2.0 * second];
            samples[(y * BLOCK + x) as usize] = Sample { count, fraction: cell.fractions[at], distance_estimate };
        }
    }

    /// Copies a block into its quarter.
    pub fn file(&mut self, part: CellPart, samples: &[Sample], has_distances: bool) {
        if self.cells.len() <= part.cell as usize {
            self.cells.resize_with(part.cell as usize + 1, || None);
        }
        let empty =
            || Box::new(Cell { counts: [0; _], fractions: [0.0; _], distance_estimate: Vec::new(), colors: [0; _] });
        let (cell, (first, side)) = (self.cells[part.cell as usize].get_or_insert_with(empty), texels(part));
        cell.distance_estimate.resize(if has_distances { CELL * CELL } else { 0 }, [0.0; 2]);
        for (row, start) in samples.chunks_exact(side).zip((first..).step_by(CELL)) {
            cell.counts[start..].iter_mut().zip(row).for_each(|(count, sample)| *count = sample.count);
            cell.fractions[start..].iter_mut().zip(row).for_each(|(fraction, sample)| *fraction = sample.fraction);
            cell.distance_estimate
                .iter_mut()
                .skip(start)
                .zip(row)
                .for_each(|(distance_estimate, sample)| *distance_estimate = sample.distance_estimate);
        }
    }

    /// Colours tiles on the CPU, as `Atlas::color` does on a device.
    pub fn color(
        &mut self,
        (style, ring_number): (&Style, u64),
        turn: Matrix,
        parts: impl Iterator<Item = (CellPart, f32)>,
    ) {
        self.swatches.take_if(|(_, number)| *number != ring_number);
        let (swatches, _) = self.swatches.get_or_insert_with(|| (Swatches::new(style, self.is_bgra), ring_number));
        let (parts, swatches): (Vec<(CellPart, f32)>, _) = (parts.collect(), &*swatches);
        let of_cell = |cell: u32| {
            &parts[parts.partition_point(|part| part.0.cell < cell)..parts.partition_point(|part| part.0.cell <= cell)]
        };
        let cells =
            (0..).zip(&mut self.cells).filter_map(|(number, cell)| Some((cell.as_deref_mut()?, of_cell(number))));
        let cells: Vec<_> = cells.filter(|(_, parts)| !parts.is_empty()).collect();
        cells.into_par_iter().for_each(|(cell, parts)| {
            parts.iter().for_each(|&(part, spacing)| cell.color(part, spacing, turn, style, swatches))
        });
    }

    /// Draws `pieces` in order.
    pub fn draw(&mut self, pieces: &[Piece]) {
        let width = self.size[0] as usize;
        self.pixels.par_chunks_mut(width * STRIP_ROWS).enumerate().for_each(|(strip, pixels)| {
            dispatch!(Level::new(), simd => for piece in pieces {
                if let Some(cell) = &self.cells[piece.part.cell as usize] {
                    cell.draw(simd, piece, strip * STRIP_ROWS, width, pixels);
                }
            });
        });
    }
}

impl Cell {
    fn color(&mut self, part: CellPart, spacing: f32, turn: Matrix, style: &Style, swatches: &Swatches) {
        let (first, side) = texels(part);
        for start in (first..).step_by(CELL).take(side) {
            let (counts, fractions) = (&self.counts[start..][..side], &self.fractions[start..][..side]);
            let on_screen = |at: usize, escaped: bool| match self.distance_estimate.get(start + at) {
                Some(stored) if escaped => turn.apply(C64::from(stored.map(f64::from))).scale(spacing.into()).to_f32(),
                // Inside, it is a time and a distance.
                Some(&[time, distance]) => [time, distance * spacing],
                None => [0.0; 2],
            };
            swatches.color(style, counts, fractions, on_screen, &mut self.colors[start..][..side]);
        }
    }

    /// Into `pixels`, which are whole rows of the picture from `first_row` on.
    #[inline(always)]
    fn draw<S: Simd>(
        &self,
        simd: S,
        &Piece { part, corner, sides, opacity }: &Piece,
        first_row: usize,
        width: usize,
        pixels: &mut [u32],
    ) {
        let (first, side) = texels(part);
        let last = (side - 1) as f64;
        let [along, down] = [sides.0[1], sides.0[3]];
        let [top, bottom] = [along.min(0.0) + down.min(0.0), along.max(0.0) + down.max(0.0)].map(|reach| {
            (corner.im + reach - 0.5).ceil().clamp(first_row as f64, (first_row + pixels.len() / width) as f64) as usize
        });
        if top >= bottom {
            return;
        }
        let to_texels = Matrix(sides.inverse().0.map(|entry| entry * last));
        let (step, offset) = (to_texels.columns()[0].to_pair(), [first % CELL, first / CELL].map(|texel| texel as f64));
        let (pixels_per_texel, fixed) =
            (step.map(f64::recip), |texels: f64| (texels * f64::from(1 << FRACTION_BITS)) as i32);
        for y in top..bottom {
            // The pixels of this row whose centres lie within the part, with no gap to its neighbours.
            let start = to_texels.apply(C64::new(0.5, y as f64 + 0.5) - corner).to_pair();
            let (mut from, mut to) = (0.0, width as f64);
            for (start, scale) in start.into_iter().zip(pixels_per_texel) {
                let (one, other) = ((-1e-6 - start) * scale, (last + 1e-6 - start) * scale);
                (from, to) = (one.min(other).max(from), one.max(other).min(to));
            }
            let (from, to) = (from.ceil(), to.ceil());
            if from < to {
                let start =
                    [fixed(offset[0] + start[0] + step[0] * from), fixed(offset[1] + start[1] + step[1] * from)];
                let row = &mut pixels[(y - first_row) * width..][from as usize..to as usize];
                filter(simd, &self.colors, start, [fixed(step[0]), fixed(step[1])], (opacity * 256.0) as u32, row);
            }
        }
    }
}
