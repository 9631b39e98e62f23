// Colours a field into a storage texture. The host declares LAYERS and Picture.

// Where a tile is in the field. `Placed` in src/gpu/layout.rs explains the members.
struct Placed {
    size: vec2<u32>,
    first_slot: u32,
    slots: u32,
}

@group(0) @binding(1) var<storage, read> field: array<vec2<u32>>;
// The ring of linear colours, then the tone's knots.
@group(0) @binding(2) var<storage, read> table: array<vec4<f32>>;
@group(0) @binding(3) var picture: Picture;
@group(0) @binding(4) var<uniform> tile: Placed;

fn ring_color(index: u32) -> vec3<f32> {
    return table[index].rgb;
}

fn ring_at(position: f32) -> vec3<f32> {
    let place = fract(position) * f32(style.ring_length);
    let index = min(u32(place), style.ring_length - 1u);
    let next = select(0u, index + 1u, index + 1u < style.ring_length);
    return mix(table[index].rgb, table[next].rgb, place - f32(index));
}

fn knot(index: u32) -> vec2<f32> {
    return table[style.ring_length + index].xy;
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
