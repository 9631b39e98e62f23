// The points that orbits visit, one orbit from each seed. The twin of src/plot/orbit.rs.
// A seed is a point and the one before it. It is left where the orbit stopped, for the next dispatch, which begins at
// step `first`.

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= params.count {
        return;
    }
    let seed = 2u * id.x;
    var at = Iterate(splat(seeds[seed]), Derivatives(), splat(seeds[seed + 1u]), Derivatives(), params.first, Variables());
    for (var n = 0u; n < params.steps && norm(at.z) <= params.squared_bailout; n++) {
        hit(pair_in(at.z, 0u));
        at = step_where(at, splat(params.c), Derivatives(), true);
    }
    seeds[seed] = pair_in(at.z, 0u);
    seeds[seed + 1u] = pair_in(at.previous, 0u);
}
