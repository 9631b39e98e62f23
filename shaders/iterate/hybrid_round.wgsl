// Takes the place of round.wgsl for a hybrid, whose rounds must end with its last block, and for a program, whose step
// may be too long to be written out four times.

fn take_round(old: Orbits, c: Complex, chart: Chart) -> Orbits {
    var orbits = old;
    for (var taken = 0u; taken < DIRECT_TESTS; taken++) {
        orbits = advance(orbits, c, chart);
    }
    return orbits;
}
