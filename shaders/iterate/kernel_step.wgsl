// How the direct loops step a built-in map. formula_step.wgsl has the same functions.

// The start of an orbit in the parameter plane.
fn first_iterate(c: Complex, sources: Derivatives) -> Iterate {
    return Iterate(Complex(), Derivatives(), Complex(), Derivatives(), Count(0u), Variables());
}

// The start of an orbit in a dynamical plane, which is `given` but for a program's variables.
fn first_julia_iterate(given: Iterate, c: Complex) -> Iterate {
    return given;
}

// The next iterate in the lanes that are `moving`. `sources` are the derivatives of c.
fn step_where(old: Iterate, c: Complex, sources: Derivatives, moving: Mask) -> Iterate {
    let derivatives = step_derivatives(old.derivatives, old.z, c, sources, moving);
    return Iterate(pick(old.z, map_step(old.z, c), moving), derivatives, old.previous, old.previous_derivatives, old.n + Count(moving), Variables());
}
