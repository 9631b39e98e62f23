//! Colouring on the CPU. The twin of `shaders/color/colors.wgsl`.

use super::space::decode_srgb;
use super::{Depth, Linear, Style, encode_srgb};
use crate::Coloring;
use crate::field::Sample;
use rayon::prelude::*;

const WHITE: Linear = [1.0; 3];
const PIXELS_PER_TASK: usize = 4096;

/// The sRGB pixels of a field with `pixels` samples in each layer.
pub(crate) fn paint(field: &[Sample], pixels: usize, style: &Style, depth: Depth) -> Vec<u8> {
    let weight = pixels as f32 / field.len() as f32;
    let mut bytes = vec![0; pixels * depth.bytes_per_pixel()];
    bytes.par_chunks_mut(PIXELS_PER_TASK * depth.bytes_per_pixel()).enumerate().for_each(|(task, bytes)| {
        let mut sums = vec![[0.0; 3]; bytes.len() / depth.bytes_per_pixel()];
        for layer in field.chunks_exact(pixels) {
            for (sum, sample) in sums.iter_mut().zip(&layer[task * PIXELS_PER_TASK..]) {
                let color = style.color(sample);
                *sum = [0, 1, 2].map(|channel| sum[channel] + color[channel]);
            }
        }
        let levels = sums.as_flattened().iter().map(|&sum| encode_srgb(sum * weight));
        match depth {
            Depth::Eight => bytes.iter_mut().zip(levels).for_each(|(byte, level)| *byte = (level * 255.0 + 0.5) as u8),
            Depth::Sixteen => bytes
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(levels)
                .for_each(|(pair, level)| *pair = ((level * 65535.0 + 0.5) as u16).to_be_bytes()),
        }
    });
    bytes
}

#[inline]
fn mix(from: Linear, to: Linear, share: f32) -> Linear {
    [0, 1, 2].map(|channel| from[channel] + (to[channel] - from[channel]) * share)
}

/// Fully saturated, for a hue in turns.
fn hue_color(hue: f32) -> Linear {
    [0.0, 2.0 / 3.0, 1.0 / 3.0]
        .map(|phase| decode_srgb((((hue + phase).fract() * 6.0 - 3.0).abs() - 1.0).clamp(0.0, 1.0)))
}

impl Style {
    /// In linear light.
    #[inline]
    pub(crate) fn color(&self, sample: &Sample) -> Linear {
        if !sample.escaped() {
            return self.inside_color(sample);
        }
        let by_tone = || self.ring_at(self.tone.position(sample) * self.density + self.shift);
        let color = match self.coloring {
            Coloring::Smooth | Coloring::Histogram => by_tone(),
            Coloring::Bands => {
                self.ring[(sample.count as usize + (self.shift * self.ring.len() as f32) as usize) % self.ring.len()]
            }
            Coloring::Binary => WHITE,
            Coloring::Hsv => hue_color(0.5 * sample.count as f32 / self.limit as f32),
            Coloring::Distance => self.outlined(mix(by_tone(), WHITE, 0.7), sample.distance()),
            Coloring::Boundary => self.outlined(WHITE, sample.distance()),
            // Pale, so that the inside stands out.
            Coloring::Period | Coloring::Convergence | Coloring::Basin => {
                self.outlined(mix(by_tone(), WHITE, 0.9), sample.distance())
            }
        };
        if self.lighting > 0.0 { self.lit(color, sample) } else { color }
    }

    /// See [`Sample::attracted`] for what the numbers are.
    #[inline]
    fn inside_color(&self, sample: &Sample) -> Linear {
        if !self.coloring.needs_attractors() || sample.fraction < 1.0 {
            return self.interior;
        }
        let [time, distance] = sample.outward;
        let position = match self.coloring {
            // The golden angle keeps the low periods far apart over the palette's bright part.
            Coloring::Period => 0.22 + 0.62 * ((sample.fraction.floor() - 1.0) * 0.618_034).fract(),
            Coloring::Convergence => (1.0 + time).log2() * 0.25,
            Coloring::Basin => sample.fraction.fract() / 0.99 + 0.3,
            _ => return self.outlined(WHITE, distance),
        };
        self.outlined(self.ring_at(position * self.density + self.shift), distance)
    }

    /// `color`, giving way to the set's own within a pixel or two of it.
    #[inline]
    fn outlined(&self, color: Linear, distance: f32) -> Linear {
        mix(self.interior, color, (distance * 0.6).min(1.0).powi(2))
    }

    #[inline]
    fn ring_at(&self, position: f32) -> Linear {
        // Whole cycles are added to make it positive, since a cast is much cheaper than `floor`.
        let cycles = f64::from(position) + 1e9;
        let place = (cycles - cycles as i64 as f64) * self.ring.len() as f64;
        let index = place as i64 as usize;
        let next = if index + 1 < self.ring.len() { index + 1 } else { 0 };
        mix(self.ring[index], self.ring[next], (place - index as f64) as f32)
    }

    /// The set as a ridge whose flanks flatten with distance.
    fn lit(&self, color: Linear, sample: &Sample) -> Linear {
        let distance = sample.distance();
        let facing = (sample.outward[0] * self.light[0] + sample.outward[1] * self.light[1]) / (distance + 0.05);
        let glint = facing.max(0.0).powi(8) * 0.12 * self.lighting / (1.0 + distance / 30.0);
        let shade = 1.0 + self.lighting * (facing * (0.65 - 0.2 * facing) - 0.08);
        color.map(|channel| channel * shade + glint)
    }
}
