// The derivative of z along each axis of the plane, per unit of the grid. COLUMNS of the two are
// carried: none unless the colouring asks, and one for an analytic map, whose second is i times it.

struct Slopes {
    x: Complex,
    y: Complex,
}

// A derivative this large puts the set far closer than a pixel, so it need grow no further.
const STEEPEST: f32 = 1e17;

fn seed_slopes(chart: Chart, factor: f32) -> Slopes {
    let slope = scale(chart.seed_slope, Real(factor));
    return Slopes(slope, times_i(slope));
}

fn tangent(z: Complex, vector: Complex) -> Complex {
    let most = Lane(Real(STEEPEST));
    let bounded = Complex(max(min(vector.re, most), -most), max(min(vector.im, most), -most));
    return secant(reflect_near(z, z), Complex(), reflect_near(z, bounded));
}

// The slopes after a step from `z`, in the lanes that are `moving`. `sources` are those of c.
fn step_slopes(slopes: Slopes, z: Complex, sources: Slopes, moving: Mask) -> Slopes {
    var next = slopes;
    if COLUMNS > 0u {
        next.x = pick(slopes.x, add(tangent(z, slopes.x), sources.x), moving);
    }
    if COLUMNS > 1u {
        next.y = pick(slopes.y, add(tangent(z, slopes.y), sources.y), moving);
    }
    return next;
}

fn c_slopes(chart: Chart) -> Slopes {
    if DYNAMICAL {
        return Slopes();
    }
    return seed_slopes(chart, pow2(params.seed_exponent));
}
