// The derivative of z along each axis of the plane, per unit of the grid. COLUMNS of the two are
// carried: none unless the colouring asks, and one for an analytic map, whose second is i times it.

struct Slopes {
    x: Complex,
    y: Complex,
}

fn seed_slopes(chart: Chart, factor: f32) -> Slopes {
    let slope = scale(chart.seed_slope, Real(factor));
    return Slopes(slope, times_i(slope));
}

// The slopes after a step from `z`, in the lanes that are `moving`. `sources` are those of c.
fn step_slopes(slopes: Slopes, z: Complex, c: Complex, sources: Slopes, moving: Mask) -> Slopes {
    var next = slopes;
    if COLUMNS > 0u {
        next.x = pick(slopes.x, carry_slope(z, c, slopes.x, sources.x), moving);
    }
    if COLUMNS > 1u {
        next.y = pick(slopes.y, carry_slope(z, c, slopes.y, sources.y), moving);
    }
    return next;
}

fn c_slopes(chart: Chart) -> Slopes {
    if DYNAMICAL {
        return Slopes();
    }
    return seed_slopes(chart, pow2(params.seed_exponent));
}
