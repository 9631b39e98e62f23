//! The colours of samples. The twin of `shaders/color/colors.wgsl`.

use super::space::decode_srgb;
use super::{Linear, Style};
use crate::field::Sample;
use crate::field::orbit_average::eased;
use crate::field::program_color::ProgramColor;
use crate::formula::ColorOutput;
use crate::{Coloring, Inside};

const WHITE: Linear = [1.0; 3];
/// Samples whose places in the palette are worked out together.
const RUN: usize = 256;

#[inline(always)]
fn mix(from: Linear, to: Linear, share: f32) -> Linear {
    std::array::from_fn(|channel| from[channel] + (to[channel] - from[channel]) * share)
}

/// The fully saturated colour of a hue in turns.
fn hue_color(hue: f32) -> Linear {
    [0.0, 2.0 / 3.0, 1.0 / 3.0]
        .map(|phase| decode_srgb((((hue + phase).fract() * 6.0 - 3.0).abs() - 1.0).clamp(0.0, 1.0)))
}

/// A sample's orbit average, scaled to between −1 and 1. The usual averages take up most of that range.
#[inline(always)]
fn wave(sample: &Sample) -> f32 {
    let swing = (sample.value() - 0.5) * 8.0;
    swing / (1.0 + swing * swing).sqrt()
}

/// A share of the palette's bright part.
fn bright(share: f32) -> f32 {
    0.22 + 0.62 * share.fract()
}

/// A colour, and the share of a sample that it covers. The rest shows the interior.
type CoveringColor = (Linear, f32);

/// `color`, giving way to the set's own within a pixel or two of it.
#[inline]
fn outlined(color: Linear, distance: f32) -> CoveringColor {
    (color, (distance * 0.6).min(1.0).powi(2))
}

impl Style {
    /// Whether a sample outside has the ring's colour at its tone.
    #[inline(always)]
    pub(super) fn is_plain(&self) -> bool {
        matches!(self.coloring, Coloring::Smooth | Coloring::Histogram | Coloring::Stretched) && !self.is_shaded()
    }

    /// Finds the colours of many samples, in linear light.
    #[inline(always)]
    pub(super) fn colors(&self, samples: &[Sample], colors: &mut [Linear]) {
        let is_plain = self.is_plain();
        let is_rippled = matches!(self.coloring, Coloring::Stripes | Coloring::Triangle) && !self.is_shaded();
        for (samples, colors) in samples.chunks(RUN).zip(colors.chunks_mut(RUN)) {
            let places = &mut [0.0; RUN][..samples.len()];
            self.tone.positions(samples, places);
            for place in places.iter_mut() {
                *place = self.ring_place(*place);
            }
            for ((color, sample), &place) in colors.iter_mut().zip(samples).zip(&*places) {
                *color = match sample.escaped() {
                    true if is_plain => self.ring_color(place),
                    true if is_rippled => self.rippled(place, wave(sample)),
                    _ => self.color_at(sample, place),
                };
            }
        }
    }

    pub(super) fn color(&self, sample: &Sample) -> Linear {
        self.color_at(sample, self.ring_place(self.tone.position(sample)))
    }

    pub(super) fn opacity(&self, sample: &Sample) -> f32 {
        self.interior_opacity + (1.0 - self.interior_opacity) * self.covering(sample, 0.0).1
    }

    /// `place` is that of its tone.
    fn color_at(&self, sample: &Sample, place: f32) -> Linear {
        let (color, cover) = self.covering(sample, place);
        mix(self.interior, if self.is_shaded() && sample.escaped() { self.shaded(color, sample) } else { color }, cover)
    }

    #[inline(always)]
    fn covering(&self, sample: &Sample, place: f32) -> CoveringColor {
        if let Some(output) = self.outputs[usize::from(!sample.escaped())] {
            return (self.by_program(output, sample), 1.0);
        }
        if !sample.escaped() {
            return self.inside_coat(sample);
        }
        let by_tone = || self.ring_color(place);
        let color = match self.coloring {
            Coloring::Smooth | Coloring::Histogram | Coloring::Stretched | Coloring::Roots | Coloring::Program => {
                by_tone()
            }
            Coloring::Filaments if sample.distance() < self.reach * self.height => by_tone(),
            Coloring::Filaments => self.ring_color(self.ring_place(0.0)),
            Coloring::Bands | Coloring::Indexed => self.ring[self.band(sample)],
            Coloring::Binary => WHITE,
            Coloring::Hsv => hue_color(0.5 * sample.count as f32 / self.limit as f32),
            Coloring::Stripes | Coloring::Triangle => self.rippled(place, wave(sample)),
            Coloring::Trap => {
                let glow = sample.value();
                self.ring_color(self.turned(place, 0.4 * glow)).map(|light| light * (0.35 + 1.3 * glow))
            }
            // Were the angle to take the whole palette, all that is finer than a pixel would be one grey.
            Coloring::Angle if self.sectors > 0 => {
                self.rippled(place, 2.0 * self.sector(sample) as f32 / (self.sectors - 1) as f32 - 1.0)
            }
            Coloring::Angle => self.rippled(place, 1.0 - 2.0 * eased(1.0 - (2.0 * sample.value() - 1.0).abs())),
            Coloring::Distance => return outlined(mix(by_tone(), WHITE, 0.7), sample.distance()),
            Coloring::Steepness => {
                let steepness = self.height / sample.distance().max(0.001);
                let as_count = Sample { count: steepness as u32, fraction: steepness.fract(), ..*sample };
                self.ring_color(self.ring_place(self.tone.position(&as_count)))
            }
            Coloring::Boundary => return outlined(WHITE, sample.distance()),
            // The outside is pale, so that the inside stands out.
            Coloring::Period | Coloring::Convergence | Coloring::Basin => {
                return outlined(mix(by_tone(), WHITE, 0.9), sample.distance());
            }
        };
        (color, 1.0)
    }

    fn by_program(&self, output: ColorOutput, sample: &Sample) -> Linear {
        let (color, brightness) = match sample.program_color(output) {
            ProgramColor::Rgb(channels) => return channels.map(decode_srgb),
            ProgramColor::Shifted { fraction, shift, brightness } => {
                let place = self.ring_place(self.tone.position(&Sample { fraction, ..*sample }));
                (self.ring_color(self.turned(place, shift)), brightness)
            }
            ProgramColor::At { position, brightness } => (self.ring_color(self.ring_place(position)), brightness),
            ProgramColor::Numbered { index, brightness } => {
                let shift = (self.shift * self.ring.len() as f32 + 0.001) as usize;
                (self.ring[(index as usize + shift) % self.ring.len()], brightness)
            }
        };
        // The square makes equal changes of the brightness look about equal.
        color.map(|light| light * brightness * brightness)
    }

    /// The colour at `place`, moved on and brightened by a `wave` from −1 to 1.
    #[inline(always)]
    fn rippled(&self, place: f32, wave: f32) -> Linear {
        let wave = wave * self.ripple_strength;
        self.ring_color(self.turned(place, 0.09 + 0.07 * wave)).map(|light| light * (1.0 + 0.55 * wave))
    }

    #[inline(always)]
    fn sector(&self, sample: &Sample) -> usize {
        (sample.value() * self.sectors as f32) as usize
    }

    /// The number of its colour. Counts below the start of a scale all have the first.
    fn band(&self, sample: &Sample) -> usize {
        let spared = usize::from(self.coloring == Coloring::Indexed);
        let length = self.ring.len() - spared;
        let mut number = (sample.count as usize).saturating_sub(spared);
        if self.sectors > 0 {
            number = self.sector(sample);
        } else if self.is_scaled {
            let cycles = self.tone.position(&Sample { fraction: 0.0, ..*sample }).max(0.0) * self.density;
            // A count that is exactly on an edge must not be rounded below it.
            number = (cycles * length as f32 * 1.000_000_2 + 0.001) as usize;
            number = if spared > 0 { number.min(sample.count.saturating_sub(self.tone.base) as usize) } else { number };
        }
        spared + (number + (self.shift * length as f32 + 0.001) as usize) % length
    }

    /// See [`Sample::attracted`] for what the numbers are.
    #[inline]
    fn inside_coat(&self, sample: &Sample) -> CoveringColor {
        if self.inside == Inside::Flat && !self.coloring.needs_attractors() || sample.fraction < 1.0 {
            return (WHITE, 0.0);
        }
        if self.inside == Inside::Modulus {
            return (self.ring_color(self.turned(0.0, (4.0 * sample.fraction - 3.0).log2() * 0.5 + self.shift)), 1.0);
        }
        if self.inside == Inside::Period {
            // The hue goes by the period's logarithm, so that the bulbs of every small copy are as far apart. The
            // density is the outside's.
            let position = bright(0.37 * sample.fraction.floor().log2());
            return (self.ring_color(self.turned(0.0, position + self.shift)), 1.0);
        }
        if let Some(timed) = sample.timed() {
            if sample.is_drifting() {
                // An orbit that drifts away is pale, since it is outside all the basins.
                return (mix(self.ring_color(self.ring_place(self.tone.position(&timed))), WHITE, 0.5), 1.0);
            }
            let (slowness, period) = (self.tone.position(&timed).max(0.0), sample.fraction.floor());
            let hue = sample.fraction.fract() / 0.99 + 0.12 + 0.382 * (period - 1.0) + 0.06 * slowness;
            return (self.ring_color(self.ring_place(hue)), (-slowness * (0.3 + slowness)).exp());
        }
        let [time, distance] = sample.distance_estimate;
        let position = match self.coloring {
            // The golden angle keeps the low periods far apart.
            Coloring::Period => bright((sample.fraction.floor() - 1.0) * 0.618_034),
            Coloring::Convergence => (1.0 + time).log2() * 0.25,
            Coloring::Basin => sample.fraction.fract() / 0.99 + 0.3,
            _ => return outlined(WHITE, distance),
        };
        outlined(self.ring_color(self.ring_place(position)), distance)
    }

    /// The place that is so many `cycles` on from another.
    #[inline(always)]
    fn turned(&self, place: f32, cycles: f32) -> f32 {
        let cycles = place / self.ring.len() as f32 + cycles;
        (cycles - cycles.floor()) * self.ring.len() as f32
    }

    /// Converts a `position` in cycles of the tone to entries of the ring.
    #[inline(always)]
    fn ring_place(&self, position: f32) -> f32 {
        let cycles = position * self.density + self.shift;
        (cycles - cycles.floor()) * self.ring.len() as f32
    }

    #[inline(always)]
    fn ring_color(&self, place: f32) -> Linear {
        let index = (place as i32 as usize).min(self.ring.len() - 1);
        let next = if index + 1 < self.ring.len() { index + 1 } else { 0 };
        mix(self.ring[index], self.ring[next], place - index as i32 as f32)
    }

    /// Whether anything is done to the colour that a sample outside has from its colouring.
    #[inline(always)]
    fn is_shaded(&self) -> bool {
        self.is_lit() || !self.waves.is_empty()
    }

    /// `color` under the further waves of the palette, and under the light. Each wave is the palette again, relative to
    /// its mean. As factors they keep the broad colour's saturation, where a blend would grey it.
    fn shaded(&self, mut color: Linear, sample: &Sample) -> Linear {
        for rate in &self.waves {
            let wave = self.ring_color(self.ring_place(self.tone.position(sample) * rate));
            let factor =
                |channel: usize| 1.0 + self.wave_strength * (wave[channel].sqrt() / self.mean_root[channel] - 1.0);
            color = std::array::from_fn(|channel| color[channel] * factor(channel));
        }
        if self.is_lit() { self.light.on(color, sample.distance_estimate, self.reach * self.height) } else { color }
    }
}
