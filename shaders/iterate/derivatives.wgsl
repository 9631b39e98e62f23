// The derivative of z along each axis of the plane, per unit of the grid. COLUMNS of the two are
// carried: none unless the colouring asks, and one for an analytic map, whose second is i times it.

struct Derivatives {
    x: Complex,
    y: Complex,
}

// A point of an orbit, with all that the next step needs. Only a formula with MEMORY has a previous one.
struct Iterate {
    z: Complex,
    derivatives: Derivatives,
    previous: Complex,
    previous_derivatives: Derivatives,
    n: Count,
    variables: Variables,
}

fn pick_derivatives(otherwise: Derivatives, chosen: Derivatives, condition: Mask) -> Derivatives {
    return Derivatives(pick(otherwise.x, chosen.x, condition), pick(otherwise.y, chosen.y, condition));
}
