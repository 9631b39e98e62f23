//! The word in which a sample holds what a colouring program has made of it. The twin of `shaders/color/program_word.wgsl`.
//!
//! Its thirty bits take the place of the fraction, so that the field is no larger and the palette can still be changed
//! without iterating. They are three channels of ten bits, or a brightness of nine and a value of twenty-one.

use super::Sample;
use crate::formula::ColorOutput;

/// Words from here on are the bits of normal floats, which no device flushes or changes.
const FIRST_WORD: u32 = 0x2000_0000;
const VALUE_WORDS: u32 = 1 << 21;
/// These three are the levels in a brightness of 1, in a cycle of the palette, and in one iteration.
const BRIGHTNESS_LEVELS: f64 = 256.0;
const POSITION_LEVELS: f64 = 4096.0;
const FRACTION_LEVELS: f64 = 256.0;
const LEAST_FRACTION: f64 = -2.0;
/// The level of a channel that is 1. It is a multiple of 255, so that colours of eight bits are exact.
const FULL_CHANNEL: f64 = 1020.0;

/// The [`ColorOutput`]s of a sample, as its word keeps them.
#[derive(Debug, PartialEq)]
pub(crate) enum ProgramColor {
    Shifted { fraction: f32, shift: f32, brightness: f32 },
    At { position: f32, brightness: f32 },
    Numbered { index: u32, brightness: f32 },
    Rgb([f32; 3]),
}

/// NaN gives 0, here and in [`cyclic_level`].
fn nearest_level(value: f64, most: f64) -> u32 {
    (value + 0.5).clamp(0.0, most) as u32
}

/// The level of a `value` in a cycle of so many `levels`.
fn cyclic_level(value: f64, levels: u32) -> u32 {
    let cycles = value / f64::from(levels);
    ((cycles - cycles.floor()) * f64::from(levels) + 0.5) as u32 % levels
}

impl Sample {
    /// The sample with the three `values` that a program has given for this kind of `output`.
    #[inline]
    pub fn with_program_color(self, output: ColorOutput, values: [f64; 3]) -> Self {
        let [value, brightness, _] = values;
        let brightness = nearest_level(brightness * BRIGHTNESS_LEVELS, 511.0) * VALUE_WORDS;
        let word = match output {
            ColorOutput::Rgb => values
                .into_iter()
                .fold(0, |word, channel| word << 10 | nearest_level(channel * FULL_CHANNEL, FULL_CHANNEL)),
            ColorOutput::Shift => {
                let fraction = nearest_level((f64::from(self.fraction) - LEAST_FRACTION) * FRACTION_LEVELS, 2047.0);
                brightness + 1024 * fraction + cyclic_level(value * 1024.0, 1024)
            }
            ColorOutput::Position => {
                brightness + cyclic_level(value * POSITION_LEVELS + f64::from(VALUE_WORDS / 2), VALUE_WORDS)
            }
            ColorOutput::Index => brightness + (value as u32).min(VALUE_WORDS - 1),
        };
        Self { fraction: f32::from_bits(FIRST_WORD + word), ..self }
    }

    /// Puts back what is left of the fraction, where a program with these `outputs` has taken its place.
    pub fn drop_program_color(&mut self, outputs: [Option<ColorOutput>; 2]) {
        if let Some(output) = outputs[usize::from(!self.escaped())] {
            self.fraction =
                if let ProgramColor::Shifted { fraction, .. } = self.program_color(output) { fraction } else { 0.0 };
        }
    }

    #[inline]
    pub fn program_color(&self, output: ColorOutput) -> ProgramColor {
        let word = self.fraction.to_bits().wrapping_sub(FIRST_WORD);
        let (value, brightness) = (word % VALUE_WORDS, (word / VALUE_WORDS) as f32 / BRIGHTNESS_LEVELS as f32);
        match output {
            ColorOutput::Rgb => {
                ProgramColor::Rgb([20, 10, 0].map(|bit| (word >> bit & 1023) as f32 / FULL_CHANNEL as f32))
            }
            ColorOutput::Shift => {
                let fraction = (value / 1024) as f32 / FRACTION_LEVELS as f32 + LEAST_FRACTION as f32;
                ProgramColor::Shifted { fraction, shift: (value % 1024) as f32 / 1024.0, brightness }
            }
            ColorOutput::Position => ProgramColor::At {
                position: (value as f32 - (VALUE_WORDS / 2) as f32) / POSITION_LEVELS as f32,
                brightness,
            },
            ColorOutput::Index => ProgramColor::Numbered { index: value, brightness },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_keep_their_values_and_are_normal_floats_whatever_those_are() {
        let sample = Sample { count: 7, fraction: 0.75, ..Sample::default() };
        let kept = |output, values| sample.with_program_color(output, values).program_color(output);
        let shifted = ProgramColor::Shifted { fraction: 0.75, shift: 0.75, brightness: 1.0 };
        assert_eq!(kept(ColorOutput::Shift, [-2.25, 1.0, 0.0]), shifted);
        assert_eq!(
            kept(ColorOutput::Position, [-2.25, 0.5, 0.0]),
            ProgramColor::At { position: -2.25, brightness: 0.5 }
        );
        assert_eq!(kept(ColorOutput::Index, [255.9, 1.0, 0.0]), ProgramColor::Numbered { index: 255, brightness: 1.0 });
        assert_eq!(kept(ColorOutput::Rgb, [-1.0, 0.2, 7.0]), ProgramColor::Rgb([0.0, 0.2, 1.0]));
        for output in [ColorOutput::Shift, ColorOutput::Position, ColorOutput::Index, ColorOutput::Rgb] {
            for value in [f64::NAN, f64::INFINITY, -1e300, 1e300, 0.0] {
                assert!(sample.with_program_color(output, [value; 3]).fraction.is_normal(), "{output:?} {value}");
            }
        }
    }
}
