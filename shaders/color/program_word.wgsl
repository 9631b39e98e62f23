// The word in which a sample holds what a colouring program has made of it. src/field/program_color.rs is the twin, and
// explains it. The host declares OUTSIDE_OUTPUT and INSIDE_OUTPUT, each of which is one of these five.

const NO_OUTPUT: u32 = 0u;
const BY_SHIFT: u32 = 1u;
const BY_POSITION_IN_PALETTE: u32 = 2u;
const BY_INDEX: u32 = 3u;
const BY_CHANNELS: u32 = 4u;

const FIRST_WORD: u32 = 0x20000000u;
const VALUE_WORDS: u32 = 1u << 21u;
const BRIGHTNESS_LEVELS: f32 = 256.0;
const POSITION_LEVELS: f32 = 4096.0;
const FRACTION_LEVELS: f32 = 256.0;
const LEAST_FRACTION: f32 = -2.0;
const FULL_CHANNEL: f32 = 1020.0;

fn nearest_level(value: f32, most: f32) -> u32 {
    return u32(clamp(value + 0.5, 0.0, most));
}

// The level of a `value` in a cycle of so many `levels`.
fn cyclic_level(value: f32, levels: u32) -> u32 {
    return u32(fract(value / f32(levels)) * f32(levels) + 0.5) % levels;
}

fn program_word(output: u32, values: vec3<f32>, fraction: f32) -> f32 {
    var word = nearest_level(values.y * BRIGHTNESS_LEVELS, 511.0) * VALUE_WORDS;
    if output == BY_CHANNELS {
        let levels = vec3<u32>(saturate(values) * FULL_CHANNEL + 0.5);
        word = (levels.x << 20u) | (levels.y << 10u) | levels.z;
    } else if output == BY_SHIFT {
        word += 1024u * nearest_level((fraction - LEAST_FRACTION) * FRACTION_LEVELS, 2047.0) + cyclic_level(values.x * 1024.0, 1024u);
    } else if output == BY_POSITION_IN_PALETTE {
        word += cyclic_level(values.x * POSITION_LEVELS + f32(VALUE_WORDS / 2u), VALUE_WORDS);
    } else {
        word += u32(clamp(values.x, 0.0, f32(VALUE_WORDS - 1u)));
    }
    return bitcast<f32>(FIRST_WORD + word);
}
