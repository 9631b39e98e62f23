// From an orbit that has left the loop to its sample. The twin of src/cpu/finish.rs.

// `Sample`, by lanes.
struct Finished {
    count: Count,
    fraction: Single,
    outward_x: Single,
    outward_y: Single,
}

// Lanes that have not `escaped` come out INSIDE, with a fraction of 1 if `periodic`.
fn finish(chart: Chart, n: Count, exit: Complex, c: Complex, exit_slopes: Slopes, escaped: Mask, periodic: Mask) -> Finished {
    var z = exit;
    var slopes = exit_slopes;
    var steps = Single(0.0);
    // With a small bailout the count is known long before it can be smoothed well.
    for (var taken = 0u; taken < SMOOTHING_STEPS; taken++) {
        let moving = escaped & (norm(from_origin(chart, z)) < Lane(Real(params.smooth_radius * params.smooth_radius)));
        if !any(moving) {
            break;
        }
        slopes = step_slopes(slopes, z, c, c_slopes(chart), moving);
        z = pick(z, map_step(pick(Complex(), z, moving), c), moving);
        steps += Single(moving);
    }
    let w = from_origin(chart, z);
    let squared_modulus = max(Single(norm(w)), Single(4.0));
    let log_modulus = 0.5 * log2(squared_modulus);
    let log_log = log2(log_modulus);

    // Beyond the safe radius log |z| grows DEGREE-fold a step, which gives the rest of the count.
    let log_degree = log2(f32(DEGREE));
    let short_by = (log2(max(chart.log_bailout, Single(1.0))) - log_log) / log_degree;
    let beyond = select(Single(0.0), max(floor(short_by) + 1.0, Single(0.0)), chart.log_bailout > Single(log2(params.safe_radius)));
    let count = n + Count(beyond);
    let counted = escaped & (count <= Count(params.limit));
    let fraction = steps - beyond + 1.0 - (log_log - params.smooth_origin) / log_degree;
    var finished = Finished(select(Count(INSIDE), count, counted), select(Single(periodic), fraction, counted), Single(0.0), Single(0.0));

    if COLUMNS > 0u {
        // The way out is ln |w| over its own gradient on the screen. Sizes are divided out first,
        // since their squares would overflow.
        if COLUMNS == 1u {
            slopes.y = times_i(slopes.x);
        }
        let modulus = sqrt(squared_modulus);
        let along = Complex(w.re * Lane(1.0 / modulus), w.im * Lane(1.0 / modulus));
        let in_plane_x = Single(inner(along, slopes.x));
        let in_plane_y = Single(inner(along, slopes.y));
        let across = in_plane_x * params.axes.x + in_plane_y * params.axes.y;
        let up = in_plane_x * params.axes.z + in_plane_y * params.axes.w;
        let size = max(max(abs(across), abs(up)), modulus * 1e-12);
        let x = across / size;
        let y = up / size;
        let factor = log_modulus * 0.6931472 * (modulus / size) / max(x * x + y * y, Single(1.0));
        finished.outward_x = select(Single(0.0), x * factor, counted);
        finished.outward_y = select(Single(0.0), y * factor, counted);
    }
    return finished;
}
