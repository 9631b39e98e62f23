// Direct iteration of a perturbed sample. The method is our own.
//
// Once a sample's neighbours are far from it, rounding moves it by next to nothing of a pixel. It then needs no
// reference, and is iterated directly until it dips or contracts again. The long orbits near the set's edge, which the
// others in their wave wait for, are mostly of this kind.
//
// For z² + c that begins much sooner, with z split into a high part and a low one. The high part is a multiple of 2⁻¹⁰, so
// its step is exact. The low part is an offset from it, and takes a perturbed step. Together they have about 33 bits.
// Plain steps would be quicker once the footprint is large, but a wave that had samples of both kinds would take both.

const GOES_DIRECT: bool = SERIES && !OFF_CENTRE && !PERIODS;
const SPLITS: bool = DEGREE == 2u;
// No plain step leaves a smaller footprint than this. A rounding is then 2⁻¹⁹ of a pixel.
const LEAST_PLAIN_FOOTPRINT: i32 = -5 * 32;
// The footprints at which direct iteration starts and ends.
const DIRECT_FOOTPRINT: i32 = select(-3, -14, SPLITS) * 32;
const LEAST_FOOTPRINT: i32 = select(LEAST_PLAIN_FOOTPRINT, -20 * 32, SPLITS);
// A larger footprint counts as this, so that any deep dip ends direct iteration.
const MOST_FOOTPRINT: i32 = 3 * 32;
// Direct iteration needs an offset whose square is this large, so that the sample is not shadowing a small Julia set.
const DIRECT_OFFSET: f32 = 1.0 / 4096.0;
// Split steps start from the points whose squared moduli lie between these. From a larger one they are not exact.
const SPLIT_RANGE = vec2(1.0 / 65536.0, 8.0);

// The squared slope of the map from |z|². It is capped, so that the product of four of them fits.
fn squared_slope(squared_modulus: f32) -> f32 {
    if DEGREE == 2u {
        return 4.0 * select(squared_modulus, 1e6, squared_modulus > 1e6);
    }
    return f32(DEGREE * DEGREE) * exp2(clamp(log2(max(squared_modulus, 1e-30)) * f32(DEGREE - 1u), -120.0, 20.0));
}

// Whether a sample that has just enough footprint for direct iteration could take a step from this squared modulus.
fn allows_direct_step(squared_modulus: f32) -> bool {
    let is_steep = squared_slope(squared_modulus) > 2.0 * square_of_key(LEAST_FOOTPRINT - DIRECT_FOOTPRINT);
    return is_steep & (!SPLITS | (squared_modulus > 2.0 * SPLIT_RANGE.x));
}

struct Split {
    high: Complex,
    low: Complex,
}

// Splits `high` + `low` again, at the multiple of 2⁻¹⁰ that is nearest to `near`.
fn split(high: Complex, low: Complex, near: Complex) -> Split {
    // The last ten bits of a sum from 8 to 16 are those below 2⁻¹⁰.
    let rounded = bitcast<vec2<f32>>(bitcast<vec2<u32>>(parts(near) + 12.00048828125) & vec2(~1023u)) - 12.0;
    // Clearing the last bit keeps a compiler from adding `low` first.
    let rest = bitcast<vec2<f32>>(bitcast<vec2<u32>>(parts(high) - rounded) & vec2(~1u));
    return Split(splat(rounded), add(splat(rest), low));
}

// The sample's c, with a multiple of 2⁻²⁰ for its high part.
fn split_c() -> Split {
    let high = round(params.anchor[0].zw * 1048576.0) / 1048576.0;
    // The minimum keeps a compiler from adding the small terms first.
    let rest = min(params.anchor[0].zw - high, vec2(1.0));
    return Split(splat(high), add(splat(rest + params.anchor[1].zw), over(c, 0)));
}

struct DirectState {
    // Plain steps use the high part alone.
    z: Split,
    derivatives: Derivatives,
    squared_footprint: f32,
    taken: u32,
    going: bool,
}

// The state after a step from `z` to `next`. A sample that is not `going` stays as it is.
fn stepped(old: DirectState, z: Complex, next: Split, own_c: Complex, squared_footprint: f32, going: bool) -> DirectState {
    statistics.average = through(statistics.average, z, own_c, going);
    let derivatives = step_derivatives(old.derivatives, z, own_c, c_derivatives(chart), going);
    let moved = Split(pick(old.z.high, next.high, going), pick(old.z.low, next.low, going));
    return DirectState(moved, derivatives, select(old.squared_footprint, squared_footprint, going), old.taken + u32(going), going);
}

fn split_step(old: DirectState, own_c: Split) -> DirectState {
    let z = add(old.z.high, old.z.low);
    let size = norm(z);
    let footprint = old.squared_footprint * (4.0 * size);
    let going = (size >= SPLIT_RANGE.x) & (size <= min(SPLIT_RANGE.y, chart.squared_radius)) & (footprint >= square_of_key(LEAST_FOOTPRINT));
    let exact = map_step(old.z.high, own_c.high);
    let next = split(exact, add(mul(add(old.z.high, z), old.z.low), own_c.low), exact);
    return stepped(old, z, next, own_c.high, footprint, going);
}

fn plain_step(old: DirectState, own_c: Split) -> DirectState {
    let z = old.z.high;
    let size = norm(z);
    let footprint = old.squared_footprint * squared_slope(size);
    // Rounding no longer matters to an orbit that is sure to escape.
    let is_leaving = size > 4.0 * max(extent(own_c.high), 2.0);
    let going = (size <= chart.squared_radius) & (is_leaving | (footprint >= square_of_key(LEAST_PLAIN_FOOTPRINT)));
    return stepped(old, z, Split(add(map_step(z, own_c.low), own_c.high), old.z.low), own_c.high, footprint, going);
}

// An offset from the point of the reference at an index.
struct PlainOffset {
    z: Complex,
    at: u32,
}

// Rounding z could cost much of a pixel, so it goes back to where the reference has come to, if that is nearer than 0.
fn rejoined(z: Split, index: u32) -> PlainOffset {
    let at = min(index, params.ends.y);
    let from_point = add(sub(z.high, plain_point(at)), sub(z.low, residue(at)));
    let whole = add(z.high, z.low);
    // No sample may step from the first point of a gap, and each of those has a chain.
    let is_nearer = (norm(from_point) < norm(whole)) & (read_link(at).x == 0u);
    effort.z += 5u;
    return PlainOffset(pick(whole, from_point, is_nearer), select(0u, at, is_nearer));
}

// It may leave the sample a few steps past the limit.
fn direct_loop(id: u32) {
    let own_c = split_c();
    let steps = steps_left(DIRECT_STEPS);
    let start = Split(plain_point(perturbed.at), over(offset(), 0));
    var state = DirectState(start, plain_derivatives(), square_of_key(min(perturbed.footprint, MOST_FOOTPRINT)), 0u, true);
    var end = PlainOffset(start.low, perturbed.at);
    if SPLITS {
        state.z = split(start.high, start.low, add(start.high, start.low));
        state.z.low = add(state.z.low, residue(perturbed.at));
        loop {
            state.squared_footprint = min(state.squared_footprint, square_of_key(MOST_FOOTPRINT));
            state = split_step(split_step(split_step(split_step(state, own_c), own_c), own_c), own_c);
            state.z = split(state.z.high, state.z.low, add(state.z.high, state.z.low));
            if !state.going | (state.taken >= steps) {
                break;
            }
        }
        end = rejoined(state.z, perturbed.at + state.taken);
    }

    let split_steps = state.taken;
    state.z.high = add(state.z.high, state.z.low);
    while state.taken < steps {
        state.squared_footprint = min(state.squared_footprint, square_of_key(MOST_FOOTPRINT));
        state = plain_step(plain_step(plain_step(plain_step(state, own_c), own_c), own_c), own_c);
        if !state.going | (state.taken >= steps) {
            break;
        }
    }
    if state.taken > split_steps {
        end = PlainOffset(state.z.high, 0u);
    }

    work += state.taken + split_steps * (SPLIT_WORK - 1u);
    effort.x += state.taken;
    perturbed.footprint = key_of_square(state.squared_footprint);
    take_up(end.z, state.derivatives, end.at, perturbed.n + state.taken);
    let goes_on = (state.taken >= steps) & (perturbed.n < params.limit);
    perturbed.status = select(select(IN_FLOATEXP, DIRECT, goes_on), ESCAPED, norm(state.z.high) > chart.squared_radius);
}
