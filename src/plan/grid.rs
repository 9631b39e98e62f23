//! The places of a picture's samples.

use crate::Scene;
use crate::field::Tile;
use crate::number::{C64, FloatExp, Matrix};
use serde::{Deserialize, Serialize};

/// The samples of a picture, as offsets from the plan's anchor.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Grid {
    pub size: [u32; 2],
    /// The length in the plane that offsets are measured in: about one pixel.
    pub unit: FloatExp,
    /// Takes pixels, with y up, to units.
    pub axes: Matrix,
    /// The middle of the picture, in units from the anchor.
    pub middle: C64,
    /// Each sample's place within its pixel, with y up. The first is the centre.
    pub layers: Vec<C64>,
}

impl Grid {
    /// `size` pixels over exactly the view of `scene`, whatever their proportions.
    pub fn new(scene: &Scene, size: [u32; 2], samples: u32) -> Self {
        let widening = scene.aspect() * f64::from(size[1]) / f64::from(size[0]);
        let widening = if size == scene.size { 1.0 } else { widening };
        let axes = scene.view.axes() * Matrix([widening, 0.0, 0.0, 1.0]);
        let gain = axes.gains().1;
        Self {
            size,
            unit: scene.view.span.to_floatexp() * (gain / f64::from(size[1])).into(),
            axes: Matrix(axes.0.map(|entry| entry / gain)),
            middle: C64::ZERO,
            layers: lattice(samples),
        }
    }

    /// The offset, in units, of a place given in pixels from the centre of pixel (`x`, `y`).
    #[inline(always)]
    pub fn offset(&self, x: u32, y: u32, within: C64) -> C64 {
        let [width, height] = [f64::from(self.size[0]), f64::from(self.size[1])];
        let place = C64::new(f64::from(x) + 0.5 - width / 2.0, height / 2.0 - f64::from(y) - 0.5);
        self.axes.apply(place + within) + self.middle
    }

    /// No sample of `tile` has a larger offset.
    pub fn reach(&self, tile: Tile) -> f64 {
        let corners = [[0, 0], [tile.width, 0], [0, tile.height], [tile.width, tile.height]];
        corners
            .map(|[x, y]| self.offset(tile.x + x, tile.y + y, C64::new(-0.5, 0.5)).modulus())
            .into_iter()
            .fold(0.0, f64::max)
    }
}

/// Tells which pixel of a picture a sample is in.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct PixelFinder {
    pub size: [u32; 2],
    /// It takes units from the `middle` to pixels, with y up.
    inverse: Matrix,
    middle: C64,
}

impl PixelFinder {
    pub fn of(grid: &Grid) -> Self {
        Self { size: grid.size, inverse: grid.axes.inverse(), middle: grid.middle }
    }

    /// The column and the row of the sample at `offset`. The twin of `chart_of` in `shaders/iterate/samples.wgsl`.
    #[inline]
    pub fn pixel_of(&self, offset: C64) -> C64 {
        let (place, [width, height]) = (self.inverse.apply(offset - self.middle), self.size.map(f64::from));
        // A sample may lie on the left or the lower edge of its pixel.
        C64::new(width / 2.0 + place.re + 1e-3, height / 2.0 - place.im - 1e-3).map(f64::floor)
    }
}

/// The lattice of `count` points in a pixel that keeps them farthest apart. It holds the centre,
/// and no two points share a column.
fn lattice(count: u32) -> Vec<C64> {
    let wrapped = |steps: u32| (f64::from(steps % count) / f64::from(count) + 0.5).fract() - 0.5;
    let points = |slope: u32| (0..count).map(move |k| C64::new(wrapped(k), wrapped(k * slope)));
    let spacing = |slope: u32| points(slope).skip(1).map(C64::norm).fold(1.0, f64::min);
    points((1..=count).max_by(|&a, &b| spacing(a).total_cmp(&spacing(b))).unwrap_or(1)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_start_at_the_centre_and_spread_over_the_pixel() {
        for count in [1, 2, 4, 5, 16, 256] {
            let points = lattice(count);
            assert_eq!((points.len(), points[0]), (count as usize, C64::ZERO));
            assert!(points[1..].iter().all(|point| point.extent() <= 0.5 && point.norm() * f64::from(count) > 0.7));
        }
    }
}
