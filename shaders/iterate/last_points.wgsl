// Takes the place of orbit_average.wgsl for a colouring program that sees the LAST_POINTS of an orbit. They go round the
// ring `last_points`. What the loops keep as the average is here the number of points that have been recorded, less any
// laps of the ring but the first.

const AVERAGES: bool = true;
// The most steps that are replayed from a checkpoint.
const MOST_REPLAYED: u32 = 128u;

fn joined_average(faded: f32, added: f32) -> f32 {
    return faded;
}

fn through(recorded: f32, z: Complex, c: Complex, moving: bool) -> f32 {
    if !moving {
        return recorded;
    }
    last_points[u32(recorded) % LAST_POINTS] = vec2(z.re, z.im);
    return select(recorded + 1.0, f32(LAST_POINTS), recorded + 1.0 == f32(2u * LAST_POINTS));
}

// A BLA step that is not recorded is so long that no point before it counts.
fn faded(recorded: f32, steps: u32) -> f32 {
    return 0.0;
}

// Records the points from `start` to the end of the orbit, and notes where in the ring that is.
fn with_value(fraction: f32, chart: Chart, start: Iterate, before: f32, exit: Complex, c: Complex, escaped: bool) -> f32 {
    var at = start;
    var recorded = before;
    for (var taken = 0u; taken < MOST_REPLAYED && escaped && is_going(chart, at); taken++) {
        at = step_where(at, c, Derivatives(), true);
        recorded = through(recorded, at.z, c, true);
    }
    end_of_ring = u32(recorded);
    return fraction;
}
