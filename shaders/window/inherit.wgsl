// Completes blocks with the samples that they share with their parents. The twin of `Raster::inherit`.

// Each block has the texel of the first sample that it inherits, that sample's index in `field`, and whether it has
// distance estimates.
@group(0) @binding(0) var<storage, read> blocks: array<vec4<u32>>;
// These two are the page of the atlas that has the parents.
@group(0) @binding(1) var counts: texture_2d<u32>;
@group(0) @binding(2) var distance_estimates: texture_2d<u32>;
@group(0) @binding(3) var<storage, read_write> field: array<vec2<u32>>;

@compute @workgroup_size(BLOCK / 2u, BLOCK / 2u)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_id) local: vec3<u32>) {
    let block = blocks[group.x];
    let texel = block.xy + local.xy;
    let index = block.z + 2u * (local.y * BLOCK + local.x);
    let count = textureLoad(counts, texel, 0).xy;
    field[index] = count;
    if block.w != 0u {
        // Lengths are in samples, which are now half as far apart. Inside the set, the first number is a time.
        let factors = vec2(select(2.0, 1.0, count.x == INSIDE), 2.0);
        let distance_estimate = bitcast<vec2<f32>>(textureLoad(distance_estimates, texel, 0).xy) * factors;
        field[index + BLOCK_SAMPLES] = bitcast<vec2<u32>>(distance_estimate);
    }
}
