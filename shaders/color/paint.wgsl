// Colours a field into a storage texture. The twin of src/color/paint.rs.
// The host declares LAYERS, COLORING, the names that it is compared with, the switches and Picture.

struct Style {
    interior: vec3<f32>,
    lighting: f32,
    light: vec2<f32>,
    ring_length: u32,
    knot_count: u32,
    base: u32,
    start: f32,
    spread: f32,
    gain: f32,
    density: f32,
    shift: f32,
    limit: f32,
    padding: u32,
}

// Where a tile is in the field. `Placed` in src/gpu/layout.rs explains the members.
struct Placed {
    size: vec2<u32>,
    first_slot: u32,
    slots: u32,
}

@group(0) @binding(0) var<uniform> style: Style;
@group(0) @binding(1) var<storage, read> field: array<vec2<u32>>;
// The ring of linear colours, then the tone's knots.
@group(0) @binding(2) var<storage, read> table: array<vec4<f32>>;
@group(0) @binding(3) var picture: Picture;
@group(0) @binding(4) var<uniform> tile: Placed;

const WHITE = vec3(1.0);

// In cycles of the palette.
fn tone(sample: Sample) -> f32 {
    let x = select(-f32(style.base - sample.count), f32(sample.count - style.base), sample.count >= style.base) + sample.fraction;
    if !KNOTS {
        let scaled = (x - style.start) / style.spread;
        return sign(scaled) * style.gain * log2(1.0 + abs(scaled));
    }
    var low = style.ring_length;
    var high = low + style.knot_count - 1u;
    while high - low > 1u {
        let middle = (low + high) / 2u;
        let below = table[middle].x <= x;
        low = select(low, middle, below);
        high = select(middle, high, below);
    }
    let before = table[low].xy;
    let after = table[high].xy;
    return mix(before.y, after.y, saturate((x - before.x) / max(after.x - before.x, 1e-6)));
}

fn ring_at(position: f32) -> vec3<f32> {
    let place = fract(position) * f32(style.ring_length);
    let index = min(u32(place), style.ring_length - 1u);
    let next = select(0u, index + 1u, index + 1u < style.ring_length);
    return mix(table[index].rgb, table[next].rgb, place - f32(index));
}

// Fully saturated, for a hue in turns.
fn hue_color(hue: f32) -> vec3<f32> {
    return decode_srgb(saturate(abs(fract(hue + vec3(0.0, 2.0 / 3.0, 1.0 / 3.0)) * 6.0 - 3.0) - 1.0));
}

// The set as a ridge whose flanks flatten with distance.
fn lit(color: vec3<f32>, sample: Sample) -> vec3<f32> {
    let distance = length(sample.outward);
    let facing = dot(sample.outward, style.light) / (distance + 0.05);
    let glint = pow(max(facing, 1e-3), 8.0) * 0.12 * style.lighting / (1.0 + distance / 30.0);
    return color * (1.0 + style.lighting * (facing * (0.65 - 0.2 * facing) - 0.08)) + glint;
}

// `color`, giving way to the set's own within a pixel or two of it.
fn outlined(color: vec3<f32>, distance: f32) -> vec3<f32> {
    let clear = min(distance * 0.6, 1.0);
    return mix(style.interior, color, clear * clear);
}

fn outside_color(sample: Sample) -> vec3<f32> {
    let by_tone = ring_at(tone(sample) * style.density + style.shift);
    switch COLORING {
        case SMOOTH, HISTOGRAM: {
            return by_tone;
        }
        case BANDS: {
            let shift = u32(style.shift * f32(style.ring_length));
            return table[(sample.count % style.ring_length + shift) % style.ring_length].rgb;
        }
        case BINARY: {
            return WHITE;
        }
        case HSV: {
            return hue_color(0.5 * f32(sample.count) / style.limit);
        }
        case DISTANCE: {
            return outlined(mix(by_tone, WHITE, 0.7), length(sample.outward));
        }
        case BOUNDARY: {
            return outlined(WHITE, length(sample.outward));
        }
        default: {
            return outlined(mix(by_tone, WHITE, 0.9), length(sample.outward));
        }
    }
}

// The fraction is the period plus the basin; `outward` is the time and the distance to the edge.
fn attracted_color(sample: Sample) -> vec3<f32> {
    var position = fract(sample.fraction) / 0.99 + 0.3;
    if COLORING == PERIOD {
        position = 0.22 + 0.62 * fract((floor(sample.fraction) - 1.0) * 0.618034);
    } else if COLORING == CONVERGENCE {
        position = log2(1.0 + sample.outward.x) * 0.25;
    }
    return outlined(select(ring_at(position * style.density + style.shift), WHITE, COLORING == BOUNDARY), sample.outward.y);
}

// In linear light.
fn color_of(sample: Sample) -> vec3<f32> {
    if sample.count != INSIDE {
        let color = outside_color(sample);
        return select(color, lit(color, sample), LIT);
    }
    if ATTRACTORS && sample.fraction >= 1.0 {
        return attracted_color(sample);
    }
    return style.interior;
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) cell: vec3<u32>) {
    if any(cell.xy >= tile.size) {
        return;
    }
    let squares = (tile.size + BLOCK - 1u) / BLOCK;
    let square = cell.y / BLOCK * squares.x + cell.x / BLOCK;
    let within = cell.y % BLOCK * BLOCK + cell.x % BLOCK;
    var sum = vec3(0.0);
    for (var layer = 0u; layer < LAYERS; layer++) {
        let slot = tile.first_slot + layer * squares.x * squares.y + square;
        let id = select(slot, slot - tile.slots, slot >= tile.slots) * BLOCK_SAMPLES + within;
        sum += color_of(sample_of(field[count_index(id)], field[outward_index(id)]));
    }
    textureStore(picture, cell.xy, vec4(encode_srgb(sum / f32(LAYERS)), 1.0));
}
