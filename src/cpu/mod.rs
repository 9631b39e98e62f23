//! The engine for machines with no GPU: every core, and the widest SIMD that the processor has.

mod attractors;
mod direct;
mod finish;
mod group;
mod lanes;
mod motion;
mod scalar;
mod wavefront;

use crate::field::{Sample, Tile};
use crate::maps::{Kernel, with_kernel};
use crate::number::C64;
use crate::plan::{Arithmetic, Plan};
use crate::{Progress, Result};
use fearless_simd::{Level, Simd, dispatch};
use rayon::prelude::*;

/// One sample from each pixel of a small square: the unit of work for a thread.
#[derive(Clone, Copy)]
struct Block<'a> {
    plan: &'a Plan,
    tile: Tile,
    within_pixel: C64,
    progress: &'a dyn Progress,
}

impl Block<'_> {
    /// Every sample's [`Self::offset`], in order.
    #[inline(always)]
    fn offsets(&self) -> impl Iterator<Item = C64> {
        let Tile { x, y, width, height } = self.tile;
        (y..y + height).flat_map(move |row| {
            (x..x + width).map(move |column| self.plan.grid.offset(column, row, self.within_pixel))
        })
    }

    /// The largest of their moduli.
    fn reach(&self) -> f64 {
        let Tile { width, height, .. } = self.tile;
        let corners = [0, width - 1, (height - 1) * width, height * width - 1];
        corners.into_iter().map(|index| self.offset(index as usize).modulus()).fold(0.0, f64::max)
    }

    /// The offset from the anchor, in the grid's units, of the sample with this row-major index.
    #[inline]
    fn offset(&self, index: usize) -> C64 {
        let (x, y) = (index as u32 % self.tile.width, index as u32 / self.tile.width);
        self.plan.grid.offset(self.tile.x + x, self.tile.y + y, self.within_pixel)
    }
}

/// The field of `tile`.
pub(crate) fn iterate(plan: &Plan, tile: Tile, progress: &dyn Progress) -> Result<Vec<Sample>> {
    let level = Level::new();
    let mut field = vec![Sample::UNDECIDED; tile.pixels() * plan.grid.layers.len()];
    field.par_chunks_mut(tile.pixels()).zip(&plan.grid.layers).try_for_each(|(layer, &within_pixel)| {
        let strips: Vec<Tile> = tile.split(tile.width, Tile::BLOCK).collect();
        layer.par_chunks_mut(strips[0].pixels()).zip(strips).try_for_each(|(samples, strip)| {
            let samples = std::sync::Mutex::new(samples);
            strip.split(Tile::BLOCK, Tile::BLOCK).collect::<Vec<_>>().into_par_iter().try_for_each(|tile| {
                let block = Block { plan, tile, within_pixel, progress };
                let mut done = with_kernel!(
                    &plan.map,
                    |kernel| dispatch!(level, simd => iterate_block(simd, kernel, block)),
                    |_formula| scalar::iterate(block)
                )?;
                if plan.needs.attractors {
                    attractors::find(block, &mut done)?;
                }
                tile.paste(&done, &strip, &mut samples.lock().expect("pasting does not panic"));
                Ok(())
            })
        })
    })?;
    Ok(field)
}

fn iterate_block<S: Simd, K: Kernel>(simd: S, kernel: K, block: Block<'_>) -> Result<Vec<Sample>> {
    block.progress.check()?;
    match (&block.plan.arithmetic, block.plan.needs.slope) {
        (Arithmetic::Direct(_), false) => direct::iterate::<S, K, false>(simd, kernel, block),
        (Arithmetic::Direct(_), true) => direct::iterate::<S, K, true>(simd, kernel, block),
        (Arithmetic::Perturbed(deep), false) => wavefront::iterate::<S, K, { group::PLAIN }>(simd, kernel, block, deep),
        (Arithmetic::Perturbed(deep), true) => {
            wavefront::iterate::<S, K, { group::WITH_SLOPES }>(simd, kernel, block, deep)
        }
    }
}

/// How many columns of the derivative are carried. An analytic map's second is i times its first.
#[inline(always)]
const fn slope_columns<K: Kernel>(slope: bool) -> usize {
    match (slope, K::ANALYTIC) {
        (false, _) => 0,
        (true, true) => 1,
        (true, false) => 2,
    }
}

/// The most samples in a tile: enough blocks to keep every thread busy, and few enough to stay in cache.
pub(crate) fn tile_samples() -> usize {
    (rayon::current_num_threads() << 17).clamp(1 << 18, 1 << 21)
}

/// Such as "2 threads, AVX-512".
pub(crate) fn describe() -> String {
    let level = format!("{:?}", Level::new());
    let level = level.split('(').next().unwrap_or_default().to_uppercase();
    format!("{} threads, {}", rayon::current_num_threads(), level.replace("AVX512", "AVX-512").replace('_', "."))
}
