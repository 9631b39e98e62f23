// The slopes after a step from `z`, in the lanes that are `moving`. `sources` are those of c.

fn step_slopes(slopes: Slopes, z: Complex, c: Complex, sources: Slopes, moving: Mask) -> Slopes {
    var next = Slopes(pick(slopes.x, carry_slope(z, c, slopes.x, sources.x), moving), slopes.y);
    if COLUMNS > 1u {
        next.y = pick(slopes.y, carry_slope(z, c, slopes.y, sources.y), moving);
    }
    return next;
}
