// Draws the samples that blocks share with their parents into the blocks' places on a page. The twin of `Raster::inherit`.

// These two hold copies of the parents' samples, since a pass cannot read the page that it draws to.
@group(0) @binding(0) var counts: texture_2d<u32>;
@group(0) @binding(1) var distance_estimates: texture_2d<u32>;

struct Corner {
    @builtin(position) position: vec4<f32>,
    // The texel of the first sample that the block inherits, on its page and then among the copies.
    @location(0) @interpolate(flat, either) firsts: vec4<f32>,
}

@vertex
fn place(@location(0) position: vec2<f32>, @location(1) firsts: vec4<f32>) -> Corner {
    return Corner(vec4(position, 0.0, 1.0), firsts);
}

// The texel among the copies, which is negative for a sample that the block has iterated itself.
fn copied_texel(corner: Corner) -> vec2<i32> {
    let steps = vec2<i32>(corner.position.xy) - vec2<i32>(corner.firsts.xy);
    return select(vec2<i32>(corner.firsts.zw) + steps / 2, vec2(-1), ((steps.x | steps.y) & 1) != 0);
}

@fragment
fn count(corner: Corner) -> @location(0) vec2<u32> {
    let texel = copied_texel(corner);
    if texel.x < 0 {
        discard;
    }
    return textureLoad(counts, texel, 0).xy;
}

@fragment
fn distance_estimate(corner: Corner) -> @location(0) vec2<u32> {
    let texel = copied_texel(corner);
    if texel.x < 0 {
        discard;
    }
    // Lengths are in samples, which are now half as far apart. Inside the set, the first number is a time.
    let factors = vec2(select(2.0, 1.0, textureLoad(counts, texel, 0).x == INSIDE), 2.0);
    return bitcast<vec2<u32>>(bitcast<vec2<f32>>(textureLoad(distance_estimates, texel, 0).xy) * factors);
}
