// Makes the sample of an orbit that has left the loop. The twin of src/cpu/finish.rs.

// A `Sample` for each lane.
struct Finished {
    count: Count,
    fraction: Single,
    distance_x: Single,
    distance_y: Single,
}

// How far log₂ log |z| is ahead of its mean growth after n steps of a hybrid.
fn growth_lead(n: Count) -> f32 {
    let block = count_in(n, 0u) % BLOCKS;
    return select(0.0, uniforms.growth_leads[block / 4u][block % 4u], BLOCKS > 1u);
}

// Whether an orbit goes on from `at`: it is inside its circle, or a program's own test has not ended it.
fn is_going(chart: Chart, at: Iterate) -> Mask {
    if OWN_TEST {
        return !has_ended(at.variables);
    }
    return norm(from_origin(chart, at.z)) <= chart.squared_radius;
}

// Lanes that have not `escaped` come out INSIDE, with a fraction of 1 if `periodic`.
fn finish(chart: Chart, exit: Iterate, c: Complex, escaped: Mask, periodic: Mask) -> Finished {
    var at = exit;
    // With a small bailout the count is known long before it can be smoothed well.
    for (var taken = 0u; taken < SMOOTHING_STEPS; taken++) {
        let moving = escaped & (norm(from_origin(chart, at.z)) < Lane(Real(params.smooth_radius * params.smooth_radius)));
        if !any(moving) {
            break;
        }
        at = step_where(at, c, c_derivatives(chart), moving);
    }
    let w = from_origin(chart, at.z);
    let squared_modulus = max(Single(norm(w)), Single(4.0));
    let log_modulus = 0.5 * log2(squared_modulus);
    let log_log = log2(log_modulus);

    // Beyond the safe radius log |z| grows by the degree in a step, which gives the rest of the count.
    let log_degree = params.log_degree;
    let short_by = (log2(max(chart.log_bailout, Single(1.0))) - log_log) / log_degree;
    let beyond = select(Single(0.0), max(floor(short_by) + 1.0, Single(0.0)), chart.log_bailout > Single(log2(params.safe_radius)));
    let count = exit.n + Count(beyond);
    let counted = escaped & (count <= Count(params.limit));
    let fraction = Single(at.n - exit.n) - beyond + 1.0 - (log_log - growth_lead(at.n) - params.smooth_origin) / log_degree;
    var finished = Finished(select(Count(INSIDE), count, counted), select(Single(periodic), fraction, counted), Single(0.0), Single(0.0));

    if COLUMNS > 0u {
        // The distance estimate is ln |w| over its own gradient on the screen. Sizes are divided out first,
        // since their squares would overflow.
        let derivatives = Derivatives(at.derivatives.x, pick(at.derivatives.y, times_i(at.derivatives.x), Mask(COLUMNS == 1u)));
        let modulus = sqrt(squared_modulus);
        let along = Complex(w.re * Lane(1.0 / modulus), w.im * Lane(1.0 / modulus));
        let in_plane_x = Single(inner(along, derivatives.x));
        let in_plane_y = Single(inner(along, derivatives.y));
        let across = in_plane_x * params.axes.x + in_plane_y * params.axes.y;
        let up = in_plane_x * params.axes.z + in_plane_y * params.axes.w;
        let size = max(max(abs(across), abs(up)), modulus * 1e-12);
        let x = across / size;
        let y = up / size;
        let factor = log_modulus * 0.6931472 * (modulus / size) / max(x * x + y * y, Single(1.0));
        finished.distance_x = select(Single(0.0), x * factor, counted);
        finished.distance_y = select(Single(0.0), y * factor, counted);
    }
    return finished;
}
