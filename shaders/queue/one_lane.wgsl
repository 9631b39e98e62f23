// One sample to an invocation. Values for lanes 1 to 3 are dropped, and with them their reads.

const LANES: u32 = 1u;
const LANE_NUMBERS: u32 = 0u;

fn join_counts(a: u32, b: u32, c: u32, d: u32) -> Count {
    return a;
}

fn join_pairs(a: vec2<Real>, b: vec2<Real>, c: vec2<Real>, d: vec2<Real>) -> Complex {
    return Complex(a.x, a.y);
}

fn count_in(counts: Count, lane: u32) -> u32 {
    return counts;
}

fn single_in(singles: Single, lane: u32) -> f32 {
    return singles;
}

fn pair_in(z: Complex, lane: u32) -> vec2<Real> {
    return vec2(z.re, z.im);
}

// How many lanes are set: in all, and before each lane.
fn tally(mask: Mask) -> u32 {
    return u32(mask);
}

fn tally_before(mask: Mask) -> Count {
    return 0u;
}
