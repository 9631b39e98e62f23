//! What iterating leaves for colouring.

pub(crate) mod orbit_average;
pub(crate) mod program_color;

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

/// The count of a sample that does not escape within the iteration limit.
pub const INSIDE: u32 = u32::MAX;

/// The levels of [`Sample::value`].
const VALUE_LEVELS: u32 = 4096;

/// One sample's result. `Sample` in `shaders/iterate/field.wgsl` has the same layout.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
pub(crate) struct Sample {
    pub count: u32,
    /// Added to the count, this makes it continuous. For an [`INSIDE`] sample it is positive when
    /// the orbit was seen to repeat, and 0 when the limit came first. A colouring program puts [its own bits](program_color) here.
    pub fraction: f32,
    /// The directional distance estimate: the vector from the set to the sample, in pixels with y up; 0 unless asked for.
    pub distance_estimate: [f32; 2],
}

impl Sample {
    pub const UNDECIDED: Self = Self { count: INSIDE, fraction: 0.0, distance_estimate: [0.0; 2] };
    pub const PERIODIC: Self = Self { fraction: 1.0, ..Self::UNDECIDED };
    /// Among roots, in a cycle that only the reference could follow, as that of a deep minibrot is. It has no hue.
    pub const IN_FINE_CYCLE: Self = Self { fraction: 0.5, ..Self::UNDECIDED };

    /// A sample that a cycle takes, after the pass that looks for them. `basin` is from 0 to 1 and
    /// tells cycles and their phases apart; `distance` is to the edge of the basin, in pixels.
    pub fn attracted(period: u32, basin: f32, time: f32, distance: f32) -> Self {
        Self { count: INSIDE, fraction: period as f32 + basin * 0.99, distance_estimate: [time, distance] }
    }

    /// A sample that a cycle has attracted, with no distance estimate, for colouring by root.
    pub fn rooted(period: u32, basin: f32, time: f32) -> Self {
        Self::attracted(period, basin, time, -1.0)
    }

    /// A sample that drifts to infinity too slowly to escape, after lingering for this `time`.
    pub fn drifting(time: f32) -> Self {
        Self::attracted(1, 0.0, time, -2.0)
    }

    pub fn is_drifting(&self) -> bool {
        !self.escaped() && self.distance_estimate[1] == -2.0
    }

    /// The period and the hue in turns of the cycle that takes it, for colouring by root.
    pub fn root(&self) -> Option<(u32, f32)> {
        (!self.escaped() && self.distance_estimate[1] == -1.0)
            .then(|| (self.fraction as u32, self.fraction.fract() / 0.99))
    }

    /// A sample whose orbit repeats after this many steps.
    pub fn with_period(period: u32) -> Self {
        Self { fraction: period.max(1) as f32, ..Self::UNDECIDED }
    }

    /// A sample whose orbit is this far from 0 at the limit.
    pub fn with_modulus(modulus: f32) -> Self {
        Self { fraction: 1.0 + modulus, ..Self::UNDECIDED }
    }

    /// An escaped sample with what a colouring that follows the orbit has found, from 0 to 1. That takes the place of
    /// the fraction's low bits, which no colour shows, so that the field is no larger.
    #[inline]
    pub fn with_value(self, value: f32) -> Self {
        let level = ((value * VALUE_LEVELS as f32) as u32).min(VALUE_LEVELS - 1);
        // Devices may flush a denormal.
        let normal = if self.fraction.abs() < 1e-4 { 1e-4 } else { self.fraction };
        Self { fraction: f32::from_bits(normal.to_bits() & !(VALUE_LEVELS - 1) | level), ..self }
    }

    #[inline]
    pub fn value(&self) -> f32 {
        ((self.fraction.to_bits() % VALUE_LEVELS) as f32 + 0.5) / VALUE_LEVELS as f32
    }

    /// With the time to its root for a count, if it has one, or itself if it escaped.
    #[inline]
    pub fn timed(&self) -> Option<Self> {
        let [time, distance] = self.distance_estimate;
        let by_time = || Self { count: time as u32, fraction: time.fract(), ..*self };
        if self.escaped() { Some(*self) } else { (distance < 0.0).then(by_time) }
    }

    pub fn escaped(&self) -> bool {
        self.count != INSIDE
    }

    pub fn smooth_count(&self) -> f64 {
        f64::from(self.count) + f64::from(self.fraction)
    }

    pub fn distance(&self) -> f32 {
        (self.distance_estimate[0] * self.distance_estimate[0] + self.distance_estimate[1] * self.distance_estimate[1])
            .sqrt()
    }
}

/// A finished square of a picture.
pub(crate) struct DrawnSquare {
    /// The caller's number for the area that it is part of.
    pub area: usize,
    pub tile: Tile,
    /// It has no pixels if they went straight to a texture.
    pub band: Band,
}

/// A rectangle of a picture, row by row.
#[derive(Default)]
pub(crate) struct Band {
    pub pixels: Vec<u8>,
    /// The samples, if they were asked for.
    pub samples: Vec<Sample>,
}

impl Band {
    /// Copies in a `tile` of the `area` that this band is of. Only what the band has room for is read.
    pub fn paste(&mut self, area: &Tile, tile: Tile, pixels: &[u8], samples: &[Sample]) {
        if !self.pixels.is_empty() {
            tile.paste(pixels, area, &mut self.pixels);
        }
        if !self.samples.is_empty() {
            tile.paste(samples, area, &mut self.samples);
        }
    }
}

/// A rectangle of pixels. Its field holds one row-major layer for each sample of a pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Tile {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

impl Tile {
    /// The CPU engine schedules squares of this side together. Tiles start at multiples of it, so
    /// that how a picture is tiled never changes a sample.
    pub const BLOCK: u32 = 64;

    pub fn whole([width, height]: [u32; 2]) -> Self {
        Self { x: 0, y: 0, width, height }
    }

    pub fn pixels(&self) -> usize {
        self.width as usize * self.height as usize
    }

    /// This tile cut into pieces of at most `width` by `height`, row by row.
    pub fn split(self, width: u32, height: u32) -> impl Iterator<Item = Self> {
        (0..self.height).step_by(height as usize).flat_map(move |y| {
            (0..self.width).step_by(width as usize).map(move |x| Self {
                x: self.x + x,
                y: self.y + y,
                width: width.min(self.width - x),
                height: height.min(self.height - y),
            })
        })
    }

    /// Copies this tile's row-major `values` to their place among those of `outer`.
    pub fn paste<T: Copy>(&self, values: &[T], outer: &Self, outer_values: &mut [T]) {
        let per_pixel = outer_values.len() / outer.pixels();
        let row = self.width as usize * per_pixel;
        for (y, values) in values.chunks_exact(row).take(self.height as usize).enumerate() {
            let first_pixel = ((self.y - outer.y) as usize + y) * outer.width as usize + (self.x - outer.x) as usize;
            outer_values[first_pixel * per_pixel..][..row].copy_from_slice(values);
        }
    }
}
