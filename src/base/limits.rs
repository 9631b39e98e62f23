//! The stated limits. Input beyond one is refused before any work starts.

use crate::Result;
use crate::base::error::bad_input;

/// A web page has 4 GiB at most, and copies each reference orbit to its workers.
const HAS_SMALL_MEMORY: bool = usize::BITS < 64;

/// Digits in one number.
pub const MAX_DIGITS: usize = 250_000;
/// The decimal exponent written in one number, either way.
pub const MAX_EXPONENT: u32 = 250_000;
/// The least span is 10 to the minus this.
pub const MAX_DEPTH: i32 = 100_000;
/// The modulus of any point of the view, and of a Julia parameter.
pub const MAX_COORDINATE: f64 = 1e9;
/// The ratio of a stretched view's axes.
pub const MAX_STRETCH: f64 = 1e12;
pub const MAX_POWER: u32 = 16;
pub const MAX_ITERATIONS: u32 = 4_000_000_000;
/// Iterations of a reference orbit that neither escapes nor repeats.
pub const MAX_REFERENCE: usize = if HAS_SMALL_MEMORY { 10_000_000 } else { 100_000_000 };
/// The memory for those of a typed formula, which takes 64 bytes or more for each iteration.
pub const MAX_TYPED_REFERENCE_BYTES: usize = if HAS_SMALL_MEMORY { 256 << 20 } else { 2 << 30 };
/// The degree of a formula's block that zooms deep, and the operations of all its perturbed steps in a shader.
pub const MAX_DEEP_DEGREE: u32 = 64;
pub const MAX_SHADER_OPERATIONS: usize = 2000;
/// The real numbers in the state of a system that zooms deep, apart from those that are the same for all samples.
pub const MAX_DEEP_PARTS: usize = 16;
pub const MIN_BAILOUT: f64 = 1e-3;
pub const MAX_BAILOUT: f64 = 1e100;
/// Sprott maps and typed formulas have no law of growth to count by beyond the range of `f32`.
pub const MAX_LAWLESS_BAILOUT: f64 = 1e8;
/// Pixels along one side.
pub const MAX_SIDE: u32 = 262_144;
/// Pixels of a picture that is held whole in memory. PNG files are streamed and have no such limit.
pub const MAX_PIXELS_IN_MEMORY: u64 = 1 << 28;
pub const MAX_SAMPLES: u32 = 256;
pub const MAX_PALETTE_COLORS: usize = 4096;
pub const MAX_TOUR_SCENES: usize = 1000;
pub const MIN_DENSITY: f64 = 1e-6;
/// The least reach of lighting and filaments, in heights of the picture.
pub const MIN_REACH: f64 = 1e-9;
/// The greatest reach of the light and of filaments, in heights of the picture.
pub const MAX_REACH: f64 = 1000.0;
pub const MAX_STRIPE_FREQUENCY: u32 = 15;
/// At this strength the darkest stripes are black.
pub const MAX_STRIPE_STRENGTH: f64 = 1.8;
pub const MAX_WAVES: usize = 4;
/// The greatest rate of a wave, relative to the palette's own rate.
pub const MAX_WAVE_RATE: f64 = 1000.0;
pub const MAX_SECTORS: u32 = 4096;
/// The iteration limit of a channel of a Buddhabrot. A shader follows each orbit twice in one dispatch.
pub const MAX_CHANNEL_LIMIT: u32 = 1_000_000;
pub const MAX_GPU_CHANNEL_LIMIT: u32 = 25_000;
/// The most pixels of a Buddhabrot, whose three channels must fit in one binding.
pub const MAX_BUDDHABROT_PIXELS: u64 = 11_000_000;
/// Bytes of a scene or palette file, or of the scene inside a PNG.
pub const MAX_FILE_BYTES: u64 = 16 << 20;
/// Characters, brackets within brackets, and operations of a typed formula.
pub const MAX_FORMULA_LENGTH: usize = 2000;
pub const MAX_FORMULA_NESTING: usize = 64;
pub const MAX_FORMULA_NODES: usize = 200;
/// Blocks of a hybrid, which share those characters and operations.
pub const MAX_BLOCKS: usize = 16;
pub const MAX_PARAMETERS: usize = 8;
/// The characters and the operations of a program, and its variables that last from one step to the next.
pub const MAX_PROGRAM_LENGTH: usize = 32_000;
pub const MAX_PROGRAM_NODES: usize = 4000;
pub const MAX_VARIABLES: usize = 32;
/// The points that the `last` part of a colouring program can see.
pub const MAX_LAST_POINTS: u32 = 24;
/// The real operations in a program's direct step on a GPU, which drivers take seconds to compile.
pub const MAX_DIRECT_SHADER_OPERATIONS: usize = 8000;
/// Pixels of a plot, or of a picture by any method but escape time.
pub const MAX_PLOT_PIXELS: u64 = 4096 * 4096;

pub(crate) fn check_plot_size([width, height]: [u32; 2], least_side: u32) -> Result<()> {
    if width.min(height) < least_side || u64::from(width) * u64::from(height) > MAX_PLOT_PIXELS {
        return Err(bad_input!(
            "size {width}x{height} is out of range for this kind of picture; use at least {least_side} a side and at most {MAX_PLOT_PIXELS} pixels"
        ));
    }
    Ok(())
}

pub(crate) fn check_fits_in_memory([width, height]: [u32; 2]) -> Result<()> {
    if u64::from(width) * u64::from(height) > MAX_PIXELS_IN_MEMORY {
        return Err(bad_input!(
            "size {width}x{height} is over the {MAX_PIXELS_IN_MEMORY} pixels that are held in memory; render to a PNG file, which has no such limit"
        ));
    }
    Ok(())
}
