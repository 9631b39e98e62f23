// kernel_step.wgsl for a typed formula. The host generates `typed_start`, `typed_julia_start` and `typed_step`.
// A hybrid or a program has one sample to an invocation.

fn first_iterate(c: Complex, sources: Derivatives) -> Iterate {
    return typed_start(Iterate(Complex(), Derivatives(), Complex(), Derivatives(), Count(0u), Variables()), c, sources);
}

fn first_julia_iterate(given: Iterate, c: Complex) -> Iterate {
    return typed_julia_start(given, c, Derivatives());
}

fn step_where(old: Iterate, c: Complex, sources: Derivatives, moving: Mask) -> Iterate {
    let next = typed_step(count_in(old.n, 0u) % BLOCKS, old, c, sources);
    let derivatives = pick_derivatives(old.derivatives, next.derivatives, moving);
    let previous_derivatives = pick_derivatives(old.previous_derivatives, next.previous_derivatives, moving);
    let variables = pick_variables(old.variables, next.variables, moving);
    return Iterate(pick(old.z, next.z, moving), derivatives, pick(old.previous, next.previous, moving), previous_derivatives, old.n + Count(moving), variables);
}
