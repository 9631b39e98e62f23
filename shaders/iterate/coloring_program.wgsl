// Runs a colouring program on an orbit that has ended. The twin of src/cpu/coloring_program.rs. The host generates `Kept`
// with `kept_by_map`, `first_kept` and `next_kept`, and `outside_values` and `inside_values`.

// The place in `last_points` after the orbit's last point.
var<private> end_of_ring: u32;

fn point_before_end(back: u32) -> Complex {
    let points = max(LAST_POINTS, 1u);
    return splat(last_points[(end_of_ring + points - back) % points]);
}

// The word that takes the place of the sample's fraction once it `is_done`, if the program colours it.
fn with_program_color(finished: Finished, exit: Iterate, c: Complex, is_done: bool) -> f32 {
    let is_inside = finished.count == INSIDE;
    if !is_done || select(OUTSIDE_OUTPUT, INSIDE_OUTPUT, is_inside) == NO_OUTPUT {
        return finished.fraction;
    }
    var kept = kept_by_map(exit.variables);
    if is_inside {
        let results = vec3(f32(params.limit), 0.0, 0.0);
        return program_word(INSIDE_OUTPUT, inside_values(kept, exit.z, c, results), 0.0);
    }
    let distance = length(min(abs(vec2(finished.distance_x, finished.distance_y)), vec2(1e17)));
    let results = vec3(f32(finished.count), finished.fraction, distance);
    if LAST_POINTS > 0u {
        let points = min(finished.count, LAST_POINTS);
        kept = first_kept(kept, pick(exit.z, point_before_end(points), points > 0u), c, results);
        for (var back = points; back > 0u; back--) {
            kept = next_kept(kept, point_before_end(back), c, results);
        }
    }
    return program_word(OUTSIDE_OUTPUT, outside_values(kept, exit.z, c, results), finished.fraction);
}
