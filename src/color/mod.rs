//! From a field to colours. [`Style`] holds all that both engines need.

mod colors;
mod paint;
mod sift;
mod space;
mod swatches;
mod tone;

pub(crate) use paint::{Canvas, encode, paint};
pub(crate) use sift::{BUSY_LEVELS, SIFT_SIDE, hides_counts, is_sifted};
pub(crate) use space::{Linear, blend_ring, decode_srgb, encode_srgb, linear};
pub(crate) use swatches::Swatches;
pub(crate) use tone::{Curve, QUANTILES, Tone};

use crate::survey::Survey;
use crate::{Coloring, Scene};

/// Entries in the blended ring of a palette.
const RAMP_LENGTH: usize = 4096;
/// The direction to the light, with y up: upper left, 45° above the picture.
const LIGHT: [f32; 2] = [-0.6, 0.8];

/// Bits in each channel of a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Depth {
    #[default]
    Eight,
    /// Big-endian, as PNG has it.
    Sixteen,
}

impl Depth {
    pub fn bytes_per_pixel(self) -> usize {
        match self {
            Self::Eight => 3,
            Self::Sixteen => 6,
        }
    }
}

/// A scene's colouring, resolved for its view.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Style {
    pub coloring: Coloring,
    /// The palette's own colours for `bands`, and its blended ring otherwise.
    pub ring: Vec<Linear>,
    pub tone: Tone,
    pub density: f32,
    /// In cycles, from 0 to 1.
    pub shift: f32,
    pub limit: u32,
    pub lighting: f32,
    pub light: [f32; 2],
    pub interior: Linear,
}

impl Style {
    pub fn new(scene: &Scene, survey: &Survey) -> Self {
        let colors = scene.palette.colors();
        let is_bands = scene.coloring == Coloring::Bands;
        Self {
            coloring: scene.coloring,
            ring: if is_bands {
                colors.iter().copied().map(linear).collect()
            } else {
                space::blend_ring(colors, RAMP_LENGTH)
            },
            tone: Tone::of(scene.coloring, survey),
            density: scene.density as f32,
            shift: scene.shift.rem_euclid(1.0) as f32,
            limit: survey.limit,
            lighting: scene.lighting as f32,
            light: LIGHT,
            interior: linear(scene.interior),
        }
    }
}
