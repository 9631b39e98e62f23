// Takes the place of coloring_program.wgsl for the built-in colourings.

fn with_program_color(finished: Finished, exit: Iterate, c: Complex, is_done: Mask) -> Single {
    return finished.fraction;
}
