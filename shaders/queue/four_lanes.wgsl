// one_lane.wgsl for four samples to an invocation, whose steps overlap in a processor's pipeline.

const LANES: u32 = 4u;
const LANE_NUMBERS = vec4(0u, 1u, 2u, 3u);

fn join_counts(a: u32, b: u32, c: u32, d: u32) -> Count {
    return Count(a, b, c, d);
}

fn join_pairs(a: vec2<Real>, b: vec2<Real>, c: vec2<Real>, d: vec2<Real>) -> Complex {
    return Complex(Lane(a.x, b.x, c.x, d.x), Lane(a.y, b.y, c.y, d.y));
}

fn count_in(counts: Count, lane: u32) -> u32 {
    return counts[lane];
}

fn single_in(singles: Single, lane: u32) -> f32 {
    return singles[lane];
}

fn pair_in(z: Complex, lane: u32) -> vec2<Real> {
    return vec2(z.re[lane], z.im[lane]);
}

fn tally(mask: Mask) -> u32 {
    return tally_before(mask).w + u32(mask.w);
}

fn tally_before(mask: Mask) -> Count {
    let ones = Count(mask);
    return Count(0u, ones.x, ones.x + ones.y, ones.x + ones.y + ones.z);
}
