// What both loops share: the uniforms, where samples lie, and the queue of unfinished ones.
//
// A dispatch does a bounded amount of work. The first covers the tile; each later one takes the
// samples that the one before left in the queue. `Params` in src/gpu/layout.rs explains the members.

struct Params {
    axes: vec4<f32>,
    anchor: array<vec4<f32>, 3>,
    tenths: array<vec4<f32>, 3>,
    tails: vec4<f32>,
    tail_exponents: vec2<i32>,
    ends: vec2<u32>,
    nexts: vec2<u32>,
    tile: vec2<u32>,
    corner: vec2<f32>,
    middle: vec2<f32>,
    slope: vec2<f32>,
    origin: vec2<f32>,
    lead: vec2<f32>,
    quadratic: f32,
    drift: f32,
    seed_exponent: i32,
    vanishing_exponent: i32,
    bailout: f32,
    log_bailout: f32,
    safe_radius: f32,
    smooth_radius: f32,
    smooth_origin: f32,
    cycle_tolerance: f32,
    limit: u32,
    start: u32,
    queued: u32,
    budget: u32,
    queue_from: u32,
    queue_to: u32,
    homogeneous: u32,
    capture_radius: f32,
    cruising_radius: f32,
    padding: u32,
    layers: array<vec4<f32>, 256>,
}

struct Queue {
    length: atomic<u32>,
    ids: array<u32>,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> field: array<Sample>;
@group(0) @binding(2) var<storage, read_write> queue: Queue;

// How a sample's offset from the anchor enters the kernel; see src/plan/chart.rs.
struct Chart {
    // The offset of c, or of z₀ in a dynamical plane, and its derivative, in units of 2^seed_exponent.
    seed: Complex,
    seed_slope: Complex,
    // The circle at which the loop stops.
    origin: Complex,
    squared_radius: Lane,
    // log₂ of the radius that decides the count, which may lie farther out.
    log_bailout: Single,
}

// An id packs a sample's column and row in the tile, and its layer, so that nothing divides.
const SIDE_BITS: u32 = 12u;
const SIDE_MASK: u32 = (1u << SIDE_BITS) - 1u;

fn id_of(x: Count, y: Count, layer: u32) -> Count {
    return x | (y << Count(SIDE_BITS)) | Count(layer << (2u * SIDE_BITS));
}

fn column_of(id: Count) -> Count {
    return id & Count(SIDE_MASK);
}

fn row_of(id: Count) -> Count {
    return (id >> Count(SIDE_BITS)) & Count(SIDE_MASK);
}

fn layer_of(id: Count) -> Count {
    return id >> Count(2u * SIDE_BITS);
}

fn index_of(id: Count) -> Count {
    return (layer_of(id) * params.tile.y + row_of(id)) * params.tile.x + column_of(id);
}

// In units of the grid, from the anchor. `within` is the place in the pixel, with y up.
fn offset_of(id: Count, within: Complex) -> Complex {
    let place = Complex(Lane(params.corner.x + Single(column_of(id))), Lane(params.corner.y - Single(row_of(id))));
    return add(transform(params.axes, add(place, within)), splat(params.middle));
}

// 2^exponent, or 0 below the normal range.
fn pow2(exponent: i32) -> f32 {
    return bitcast<f32>(u32(clamp(exponent + 127, 0, 254)) << 23u);
}
