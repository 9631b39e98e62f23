// The colour of one sample. The twin of src/color/colors.rs.
// The host declares COLORING, the names that it is compared with, and the switches. The shader that
// follows has the palette and the tone's knots: `ring_color`, `ring_at` and `knot`.

struct Style {
    interior: vec3<f32>,
    lighting: f32,
    encoded_interior: vec3<f32>,
    limit: f32,
    waves: vec4<f32>,
    mean_root: vec3<f32>,
    wave_strength: f32,
    halfway: vec3<f32>,
    gloss: f32,
    light: vec2<f32>,
    ring_length: u32,
    knot_count: u32,
    base: u32,
    start: f32,
    spread: f32,
    gain: f32,
    density: f32,
    shift: f32,
    height: f32,
    interior_opacity: f32,
    sectors: u32,
    is_scaled: u32,
    reach: f32,
    overhead: f32,
    ripple_strength: f32,
    knee: f32,
    padding: vec2<u32>,
}

@group(0) @binding(0) var<uniform> style: Style;

const WHITE = vec3(1.0);
const MEDIAN_SLOPE: f32 = 0.87;

fn curved(u: f32) -> f32 {
    switch CURVE {
        case LINEAR: {
            return u;
        }
        case ROOT: {
            return sqrt(u);
        }
        case CUBE_ROOT: {
            return pow(max(u, 1e-30), 1.0 / 3.0);
        }
        case FOURTH_ROOT: {
            return sqrt(sqrt(u));
        }
        case LOG: {
            return log2(1.0 + u);
        }
        case LOG_LOG: {
            return log2(1.0 + log(1.0 + u)) / 0.759707;
        }
        default: {
            return atan(u) / 0.78539816;
        }
    }
}

// The position of a sample's smooth count, in cycles of the palette.
fn tone(sample: Sample) -> f32 {
    let x = select(-f32(style.base - sample.count), f32(sample.count - style.base), sample.count >= style.base) + sample.fraction;
    if !KNOTS {
        let scaled = (x - style.start) / style.spread;
        let beyond = select(0.0, 2.0 * MEDIAN_SLOPE * (sqrt(abs(scaled)) * sqrt(style.knee) - style.knee), scaled > style.knee);
        return sign(scaled) * style.gain * (curved(abs(min(scaled, style.knee))) + beyond);
    }
    var low = 0u;
    var high = style.knot_count - 1u;
    while high - low > 1u {
        let middle = (low + high) / 2u;
        let below = knot(middle).x <= x;
        low = select(low, middle, below);
        high = select(middle, high, below);
    }
    let before = knot(low);
    let after = knot(high);
    return mix(before.y, after.y, saturate((x - before.x) / max(after.x - before.x, 1e-6)));
}

// The fully saturated colour of a hue in turns.
fn hue_color(hue: f32) -> vec3<f32> {
    return decode_srgb(saturate(abs(fract(hue + vec3(0.0, 2.0 / 3.0, 1.0 / 3.0)) * 6.0 - 3.0) - 1.0));
}

const STEEPEST: f32 = 0.62;

fn shine(cosine: f32) -> f32 {
    return pow(max(cosine, 0.4), 64.0);
}

// The twin of src/color/light.rs.
fn lit(color: vec3<f32>, sample: Sample) -> vec3<f32> {
    let distance = length(sample.distance_estimate);
    let widths = distance / (style.reach * style.height);
    let steepness = 1.0 / (1.0 + widths * widths);
    let slope = sample.distance_estimate * steepness / (distance + 0.05);
    let facing = dot(slope, style.light);
    let brightness = min(color.r + color.g + color.b, 1.0);
    let glint = pow(clamp(facing, 1e-3, 1.0), 8.0) * style.lighting * 0.12 * brightness;
    let shade = 1.0 + style.lighting * (facing * (0.65 - 0.2 * facing) - 0.08 - style.overhead * steepness);
    let highlight = style.gloss * max(shine(dot(normalize(vec3(STEEPEST * slope, 1.0)), style.halfway)) - shine(style.halfway.z), 0.0);
    return color * (max(shade, 0.0) + highlight) + glint + highlight * (0.06 + 0.55 * brightness);
}

// `color` under the further waves of the palette.
fn waved(color: vec3<f32>, sample: Sample) -> vec3<f32> {
    var result = color;
    for (var wave = 0; wave < 4 && style.waves[wave] != 0.0; wave++) {
        let own = ring_at(tone(sample) * style.waves[wave] * style.density + style.shift);
        result *= 1.0 + style.wave_strength * (sqrt(own) / style.mean_root - 1.0);
    }
    return result;
}

// A coat is a colour, and the share of a sample that it covers. This one gives way within a pixel or two of the set.
fn outlined(color: vec3<f32>, distance: f32) -> vec4<f32> {
    let clear = min(distance * 0.6, 1.0);
    return vec4(color, clear * clear);
}

fn rippled(position: f32, ripple: f32) -> vec4<f32> {
    let wave = ripple * style.ripple_strength;
    return vec4(ring_at(position + 0.09 + 0.07 * wave) * (1.0 + 0.55 * wave), 1.0);
}

fn sector(sample: Sample) -> u32 {
    return u32(value_of(sample) * f32(style.sectors));
}

fn band(sample: Sample) -> u32 {
    let spared = u32(COLORING == INDEXED);
    let length = style.ring_length - spared;
    var number = max(sample.count, spared) - spared;
    if style.sectors > 0u {
        number = sector(sample);
    } else if style.is_scaled != 0u {
        let cycles = max(tone(Sample(sample.count, 0.0, vec2())), 0.0) * style.density;
        number = u32(cycles * f32(length) * 1.0000002 + 0.001);
        number = select(number, min(number, max(sample.count, style.base) - style.base), COLORING == INDEXED);
    }
    return spared + (number % length + u32(style.shift * f32(length) + 0.001)) % length;
}

// The colour of a sample that holds the word of a colouring program with this `output`.
fn program_color(sample: Sample, output: u32) -> vec4<f32> {
    let word = bitcast<u32>(sample.fraction) - FIRST_WORD;
    let value = word % VALUE_WORDS;
    var color: vec3<f32>;
    switch output {
        case BY_CHANNELS: {
            return vec4(decode_srgb(vec3<f32>((vec3(word) >> vec3(20u, 10u, 0u)) % 1024u) / FULL_CHANNEL), 1.0);
        }
        case BY_SHIFT: {
            let fraction = f32(value / 1024u) / FRACTION_LEVELS + LEAST_FRACTION;
            color = ring_at(tone(Sample(sample.count, fraction, vec2())) * style.density + style.shift + f32(value % 1024u) / 1024.0);
        }
        case BY_POSITION_IN_PALETTE: {
            color = ring_at((f32(value) - f32(VALUE_WORDS / 2u)) / POSITION_LEVELS * style.density + style.shift);
        }
        default: {
            color = ring_color((value + u32(style.shift * f32(style.ring_length) + 0.001)) % style.ring_length);
        }
    }
    let brightness = f32(word / VALUE_WORDS) / BRIGHTNESS_LEVELS;
    return vec4(color * brightness * brightness, 1.0);
}

fn outside_color(sample: Sample) -> vec4<f32> {
    if OUTSIDE_OUTPUT != NO_OUTPUT {
        return program_color(sample, OUTSIDE_OUTPUT);
    }
    let position = tone(sample) * style.density + style.shift;
    let by_tone = ring_at(position);
    switch COLORING {
        case SMOOTH, HISTOGRAM, STRETCHED, ROOTS, PROGRAM: {
            return vec4(by_tone, 1.0);
        }
        case FILAMENTS: {
            return vec4(select(ring_at(style.shift), by_tone, length(sample.distance_estimate) < style.reach * style.height), 1.0);
        }
        case BANDS, INDEXED: {
            return vec4(ring_color(band(sample)), 1.0);
        }
        case BINARY: {
            return vec4(1.0);
        }
        case HSV: {
            return vec4(hue_color(0.5 * f32(sample.count) / style.limit), 1.0);
        }
        case STRIPES, TRIANGLE: {
            let swing = (value_of(sample) - 0.5) * 8.0;
            return rippled(position, swing * inverseSqrt(1.0 + swing * swing));
        }
        case TRAP: {
            return vec4(ring_at(position + 0.4 * value_of(sample)) * (0.35 + 1.3 * value_of(sample)), 1.0);
        }
        case ANGLE: {
            let by_sector = 2.0 * f32(sector(sample)) / f32(max(style.sectors, 2u) - 1u) - 1.0;
            let smoothly = 1.0 - 2.0 * smoothstep(0.0, 1.0, 1.0 - abs(2.0 * value_of(sample) - 1.0));
            return rippled(position, select(smoothly, by_sector, style.sectors > 0u));
        }
        case DISTANCE: {
            return outlined(mix(by_tone, WHITE, 0.7), length(sample.distance_estimate));
        }
        case STEEPNESS: {
            let steepness = style.height / max(length(sample.distance_estimate), 0.001);
            return vec4(ring_at(tone(Sample(u32(steepness), fract(steepness), vec2())) * style.density + style.shift), 1.0);
        }
        case BOUNDARY: {
            return outlined(WHITE, length(sample.distance_estimate));
        }
        default: {
            return outlined(mix(by_tone, WHITE, 0.9), length(sample.distance_estimate));
        }
    }
}

fn bright(share: f32) -> f32 {
    return 0.22 + 0.62 * fract(share);
}

// The fraction is the period plus the basin; `distance_estimate` is the time and the distance to the edge.
fn attracted_color(sample: Sample) -> vec4<f32> {
    if MODULI {
        return vec4(ring_at(0.5 * log2(4.0 * sample.fraction - 3.0) + style.shift), 1.0);
    }
    if PERIODS {
        return vec4(ring_at(bright(0.37 * log2(floor(sample.fraction))) + style.shift), 1.0);
    }
    let by_time = tone(Sample(u32(sample.distance_estimate.x), fract(sample.distance_estimate.x), vec2()));
    // A sample that drifts to infinity is pale, since it is outside all the basins.
    if sample.distance_estimate.y == -2.0 {
        return vec4(mix(ring_at(by_time * style.density + style.shift), WHITE, 0.5), 1.0);
    }
    if COLORING == ROOTS {
        let slowness = max(by_time, 0.0);
        let hue = fract(sample.fraction) / 0.99 + 0.12 + 0.382 * (floor(sample.fraction) - 1.0) + 0.06 * slowness;
        return vec4(ring_at(hue * style.density + style.shift), exp(-slowness * (0.3 + slowness)));
    }
    var position = fract(sample.fraction) / 0.99 + 0.3;
    if COLORING == PERIOD {
        position = bright((floor(sample.fraction) - 1.0) * 0.618034);
    } else if COLORING == CONVERGENCE {
        position = log2(1.0 + sample.distance_estimate.x) * 0.25;
    }
    return outlined(select(ring_at(position * style.density + style.shift), WHITE, COLORING == BOUNDARY), sample.distance_estimate.y);
}

// A sample's colour in linear light, multiplied by its opacity, and then that opacity.
fn color_of(sample: Sample) -> vec4<f32> {
    var covering = vec4(0.0);
    if sample.count != INSIDE {
        covering = outside_color(sample);
        covering = vec4(select(covering.rgb, waved(covering.rgb, sample), WAVES), covering.a);
        covering = vec4(select(covering.rgb, lit(covering.rgb, sample), LIT), covering.a);
    } else if INSIDE_OUTPUT != NO_OUTPUT {
        covering = program_color(sample, INSIDE_OUTPUT);
    } else if (ATTRACTORS || PERIODS || MODULI) && sample.fraction >= 1.0 {
        covering = attracted_color(sample);
    }
    return mix(vec4(style.interior, style.interior_opacity), vec4(covering.rgb, 1.0), covering.a);
}
