// step_slopes.wgsl for COLUMNS 0. The loops inline it many times, and dead code is slow to compile.

fn step_slopes(slopes: Slopes, z: Complex, c: Complex, sources: Slopes, moving: Mask) -> Slopes {
    return slopes;
}
