//! Pictures in linear light, for shrinking, blending and resampling keyframes.

use crate::color::{Linear, decode_srgb, encode_srgb};
use crate::field::Tile;
use rayon::prelude::*;

pub(super) struct Raster {
    size: [u32; 2],
    texels: Vec<Linear>,
}

/// The texels that make one pixel along an axis: the first of them, and their weights.
struct Taps {
    first: usize,
    weights: Vec<f32>,
}

/// For `pixels` in the middle of `texels`, each `scale` texels wide. The filter is Catmull-Rom,
/// whose sharpness hardly varies as pixels slide over texels.
fn taps(texels: u32, pixels: u32, scale: f64) -> Vec<Taps> {
    let weight = |distance: f64| match distance.abs() / scale {
        near @ ..1.0 => 1.0 + near * near * (1.5 * near - 2.5),
        far => (2.0 - far).powi(2) * (1.0 - far) / 2.0,
    };
    let for_pixel = |pixel: u32| {
        let centre = f64::from(texels) / 2.0 - 0.5 + (f64::from(pixel) + 0.5 - f64::from(pixels) / 2.0) * scale;
        let (first, last) =
            ((centre - 2.0 * scale).ceil() as usize, ((centre + 2.0 * scale) as usize).min(texels as usize - 1));
        let weights = || (first..=last).map(|texel| weight(texel as f64 - centre));
        let total: f64 = weights().sum();
        Taps { first, weights: weights().map(|weight| (weight / total) as f32).collect() }
    };
    (0..pixels).map(for_pixel).collect()
}

#[inline]
fn add_scaled(sum: Linear, color: Linear, weight: f32) -> Linear {
    [0, 1, 2].map(|channel| sum[channel] + color[channel] * weight)
}

impl Raster {
    pub fn black(size: [u32; 2]) -> Self {
        Self { size, texels: vec![[0.0; 3]; size[0] as usize * size[1] as usize] }
    }

    fn row(&self, y: usize) -> &[Linear] {
        &self.texels[y * self.size[0] as usize..][..self.size[0] as usize]
    }

    /// From 8-bit sRGB.
    pub fn paste(&mut self, tile: Tile, pixels: &[u8]) {
        let decoded: [f32; 256] = std::array::from_fn(|level| decode_srgb(level as f32 / 255.0));
        let texels: Vec<Linear> = pixels
            .as_chunks()
            .0
            .par_iter()
            .map(|pixel: &[u8; 3]| pixel.map(|level| decoded[usize::from(level)]))
            .collect();
        tile.paste(&texels, &Tile::whole(self.size), &mut self.texels);
    }

    /// The mean of each square of `factor` texels a side.
    pub fn shrunk(&self, factor: u32) -> Self {
        let (mut small, side) = (Self::black(self.size.map(|side| side / factor)), factor as usize);
        small.texels.par_chunks_mut(small.size[0] as usize).enumerate().for_each(|(y, row)| {
            for source in (0..side).map(|dy| self.row(y * side + dy)) {
                for (sum, run) in row.iter_mut().zip(source.chunks_exact(side)) {
                    *sum = run.iter().fold(*sum, |sum, &texel| add_scaled(sum, texel, 1.0 / (side * side) as f32));
                }
            }
        });
        small
    }

    /// With `inner` laid over the middle, fading in over its outermost `feather` texels.
    pub fn around(mut self, inner: &Self, feather: u32) -> Self {
        let ([width, height], [left, top]) = (
            inner.size.map(|side| side as usize),
            [0, 1].map(|axis| (self.size[axis] - inner.size[axis]) as usize / 2),
        );
        self.texels.par_chunks_mut(self.size[0] as usize).skip(top).take(height).enumerate().for_each(|(y, row)| {
            for (x, (texel, &over)) in row[left..].iter_mut().zip(inner.row(y)).enumerate() {
                let cover = ((x.min(width - 1 - x).min(y).min(height - 1 - y) as f32 + 0.5) / feather as f32).min(1.0);
                *texel = add_scaled(texel.map(|channel| channel * (1.0 - cover)), over, cover);
            }
        });
        self
    }

    /// The middle as 8-bit sRGB pixels, each `scale` texels wide.
    pub fn middle(&self, size: [u32; 2], scale: f64) -> Vec<u8> {
        let [across, down] = [0, 1].map(|axis| taps(self.size[axis], size[axis], scale));
        let (left, right) = (across[0].first, across.last().map_or(0, |taps| taps.first + taps.weights.len()));
        let mut pixels = vec![0; 3 * across.len() * down.len()];
        pixels.par_chunks_mut(3 * across.len()).zip(down).for_each(|(row, down)| {
            let mut blended = vec![[0.0; 3]; right - left];
            for (y, &weight) in (down.first..).zip(&down.weights) {
                blended
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(self.row(y)[left..].as_flattened())
                    .for_each(|(sum, light)| *sum += light * weight);
            }
            for (pixel, taps) in row.as_chunks_mut().0.iter_mut().zip(&across) {
                let color = blended[taps.first - left..]
                    .iter()
                    .zip(&taps.weights)
                    .fold([0.0; 3], |sum, (&texel, &weight)| add_scaled(sum, texel, weight));
                *pixel = color.map(|light| (encode_srgb(light) * 255.0 + 0.5) as u8);
            }
        });
        pixels
    }
}
