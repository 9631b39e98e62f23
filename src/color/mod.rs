//! Colouring a field. [`Style`] holds all that both engines need.

mod colors;
mod light;
mod paint;
mod space;
mod supersampling;
mod swatches;
mod tone;

pub(crate) use light::Light;
pub(crate) use paint::{TileColors, paint};
pub(crate) use space::{Linear, blend_ring, decode_srgb, encode_srgb, linear};
pub(crate) use supersampling::{CONTRAST_THRESHOLD, SUPERSAMPLING_SIDE, hides_counts, is_adaptive};
pub(crate) use swatches::Swatches;
use tone::NO_KNEE;
pub use tone::lock_colors;
#[cfg(feature = "viewer")]
pub(crate) use tone::lock_scale;
pub(crate) use tone::{Mapping, QUANTILES, Tone};

use crate::formula::{ColorOutput, ColoringProgram};
use crate::survey::Survey;
use crate::{Coloring, Inside, Scene};

/// Entries in the blended ring of a palette.
const RAMP_LENGTH: usize = 4096;

/// The channels of a picture, and the bits in each. Without alpha, what is transparent lies over black.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Depth {
    #[default]
    Eight,
    /// Sixteen bits a channel, big-endian as PNG has it.
    Sixteen,
    /// Colours are not multiplied by the alpha.
    EightWithAlpha,
    SixteenWithAlpha,
}

impl Depth {
    pub fn is_wide(self) -> bool {
        matches!(self, Self::Sixteen | Self::SixteenWithAlpha)
    }

    pub fn has_alpha(self) -> bool {
        matches!(self, Self::EightWithAlpha | Self::SixteenWithAlpha)
    }

    pub fn with_alpha(self, alpha: bool) -> Self {
        [[Self::Eight, Self::EightWithAlpha], [Self::Sixteen, Self::SixteenWithAlpha]][usize::from(self.is_wide())]
            [usize::from(alpha)]
    }

    pub fn channels(self) -> usize {
        3 + usize::from(self.has_alpha())
    }

    pub fn bytes_per_pixel(self) -> usize {
        self.channels() << usize::from(self.is_wide())
    }
}

/// A scene's colouring, resolved for its view.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Style {
    pub coloring: Coloring,
    /// The palette's own colours for `bands`, and its blended ring otherwise.
    pub ring: Vec<Linear>,
    pub tone: Tone,
    /// Whether that is the scene's own. Bands otherwise take one colour for each count.
    pub is_scaled: bool,
    pub density: f32,
    /// The start of the palette, in cycles from 0 to 1.
    pub shift: f32,
    pub limit: u32,
    /// The further rates of a multiwave palette, and how strongly they show.
    pub waves: Vec<f32>,
    pub wave_strength: f32,
    /// The mean of each channel's square root round the ring.
    pub mean_root: [f32; 3],
    pub ripple_strength: f32,
    pub light: Light,
    /// How far from the set light and filaments reach, in heights of the picture.
    pub reach: f32,
    /// The picture's height in pixels.
    pub height: f32,
    /// The inside's colour, multiplied by its opacity.
    pub interior: Linear,
    pub interior_opacity: f32,
    /// How the inside is coloured. It is flat if the colouring has its own way.
    pub inside: Inside,
    /// The sectors of the `angle` and `bands` colourings, or 0 for none.
    pub sectors: u32,
    /// How a colouring program gives the colours of the outside and of the inside, where it does.
    pub outputs: [Option<ColorOutput>; 2],
}

impl Style {
    pub fn is_lit(&self) -> bool {
        self.light.strength > 0.0
    }

    pub fn new(scene: &Scene, survey: &Survey) -> Self {
        let colors = scene.palette.colors();
        let outputs = scene.running_program().map(ColoringProgram::outputs).unwrap_or_default();
        let is_bands = scene.coloring.is_banded() || outputs.contains(&Some(ColorOutput::Index));
        let interior_opacity = f32::from(scene.interior_opacity) / 255.0;
        let ring: Vec<Linear> = if is_bands {
            colors.iter().copied().map(linear).collect()
        } else {
            space::blend_ring(&scene.palette, RAMP_LENGTH)
        };
        let waves = scene.waves.iter().filter(|_| scene.coloring.takes_waves());
        let mean_root =
            |channel: usize| ring.iter().map(|color| color[channel].sqrt()).sum::<f32>() / ring.len() as f32;
        Self {
            coloring: scene.coloring,
            waves: waves.map(|&rate| rate as f32).collect(),
            wave_strength: scene.wave_strength as f32,
            mean_root: [0, 1, 2].map(|channel| mean_root(channel).max(0.01)),
            ring,
            ripple_strength: scene.stripe_strength as f32,
            tone: Tone::of(scene, survey),
            is_scaled: scene.scale.is_some(),
            density: scene.density as f32,
            shift: scene.shift.rem_euclid(1.0) as f32,
            limit: survey.limit,
            light: Light::of(scene),
            reach: scene.reach as f32,
            height: scene.size[1] as f32,
            interior: linear(scene.interior).map(|light| light * interior_opacity),
            interior_opacity,
            inside: scene.shown_inside(),
            sectors: scene.sectors.filter(|_| scene.coloring != Coloring::Indexed).unwrap_or(0),
            outputs,
        }
    }
}
