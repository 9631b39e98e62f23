// The points that orbits visit, one orbit from each seed. The twin of src/plot/orbit.rs.
// The seed is left where the orbit stopped, for the next dispatch.

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= params.count {
        return;
    }
    var z = splat(seeds[id.x]);
    for (var n = 0u; n < params.steps && norm(z) <= params.squared_bailout; n++) {
        hit(vec2(z.re, z.im));
        z = map_step(z, splat(params.c));
    }
    seeds[id.x] = vec2(z.re, z.im);
}
