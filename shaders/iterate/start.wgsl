// The start of a sample's orbit, for the loops that iterate it directly.

struct Start {
    at: Iterate,
    c: Complex,
}

fn start_of(chart: Chart) -> Start {
    let unit = pow2(params.seed_exponent);
    let seed = scale(chart.seed, Real(unit));
    let derivatives = seed_derivatives(chart, unit);
    // Smallest terms first, so that f32 rounds once and f64 gets all its bits.
    let small_z = add(splat(params.anchor[2].xy), splat(params.anchor[1].xy));
    let small_c = add(splat(params.anchor[2].zw), splat(params.anchor[1].zw));
    if DYNAMICAL {
        let z = add(add(small_z, seed), splat(params.anchor[0].xy));
        let c = add(small_c, splat(params.anchor[0].zw));
        return Start(first_julia_iterate(Iterate(z, derivatives, Complex(), Derivatives(), Count(0u), Variables()), c), c);
    }
    let c = add(add(small_c, seed), splat(params.anchor[0].zw));
    return Start(first_iterate(c, derivatives), c);
}
