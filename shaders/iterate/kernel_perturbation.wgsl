// What a built-in map supplies to the loops of perturbed.wgsl. Its one critical point is 0, at index 0.

const SEVERAL_ATTRACTORS: bool = false;
// Whether a rebase takes a pass of `float_loop` for itself.
const REBASES_APART: bool = false;
const LEAVES_REFERENCE: bool = GOES_DIRECT;

fn open() {
    perturbed.footprint = size_key(ComplexExp(chart.seed_derivative, params.seed_exponent));
    if is_near_minibrot() {
        perturbed = PerturbedSample(vec2(), vec2(), vec2(), vec2(), ZERO_EXPONENT, ZERO_EXPONENT, ZERO_EXPONENT, 0u, 0u, INSIDE, 0u, RENORMALISED, perturbed.footprint);
    }
}

fn is_opening() -> bool {
    return false;
}

struct Place {
    point: Point,
}

fn place_at(at: u32) -> Place {
    return Place(whole_point(at));
}

fn critical_place() -> Place {
    return Place(Point(Complex(), ComplexExp(Complex(), ZERO_EXPONENT), vec2(), vec2(), 0u));
}

// An end that closes a loop has a tail to add. Any other rebase is onto the start.
fn rebase_from(place: Place) -> Rebase {
    let at_end = vec2(perturbed.at) == params.ends;
    let next = select(select(0u, params.nexts.y, at_end.y), params.nexts.x, at_end.x);
    let tail = ComplexExp(splat(select(params.tails.zw, params.tails.xy, at_end.x)), select(params.tail_exponents.y, params.tail_exponents.x, at_end.x));
    return Rebase(pick_complexexp(place.point.scaled, tail, next != 0u), next, any(at_end));
}

fn leaves_place(place: Place) -> bool {
    return false;
}

// The key of the map's derivative at a point with this key.
fn slope_key(key: i32) -> i32 {
    return max(key, -MOST_KEY / i32(DEGREE)) * i32(DEGREE - 1u) + key_of_square(f32(DEGREE * DEGREE));
}

fn exact_step(place: Place) {
    let point = place.point;
    let z = offset();
    record_step(add(point.plain, over(z, 0)), complexexp_add(point.scaled, z), perturbed.n);
    // The polynomial is evaluated in units of 2^unit.
    let unit = select(0, max(point.scaled.exponent, z.exponent), params.homogeneous != 0u);
    let growth = unit * i32(DEGREE - 1u);
    let beside = beside_offset(point, z.exponent);
    let base = over(point.scaled, unit);
    if COLUMNS > 0u {
        let side = add(beside, z.mantissa);
        let position = reflect_near(side, add(base, over(z, unit)));
        let x = secant(position, Complex(), reflect_near(side, splat(perturbed.derivative_x)));
        let y = secant(position, Complex(), reflect_near(side, splat(perturbed.derivative_y)));
        set_derivatives(Derivatives(x, y), perturbed.derivative_exponent + growth, seed_derivatives(chart, 1.0), params.seed_exponent);
    }
    let reflected = reflect_offset(beside, z.mantissa);
    let next = secant(reflect_near(beside, base), over(ComplexExp(reflected, z.exponent), unit), reflected);
    set_offset(complexexp_add(addend(next, z.exponent + growth), c));
    perturbed.at++;
    perturbed.n++;
    effort.x++;
}

// Does what is due at the end of the BLA step at the place `bla`, if the sample `may_land` and the step's landing allows.
fn land(bla: u32, may_land: bool) -> LapStart {
    if LAPS == 1u || !may_land {
        return LapStart();
    }
    let landing = read_record(bla + 2u + SERIES_PAIRS);
    effort.z++;
    let dip = ComplexExp(splat(bitcast<vec2<f32>>(landing.xy)), landing.z >> 3u);
    let moved = complexexp_add(dip, offset());
    let keys = vec3(size_key(offset()), size_key(moved), size_key(dip));
    let lands = (landing.z & NO_LAP) != NO_LAP;
    let rebases = lands & (((landing.z & FORCES_REBASE) != 0) | prefers_rebase(keys));
    magnify(select(0, slope_key(keys.y), lands));
    set_offset(pick_complexexp(offset(), moved, rebases));
    perturbed.at = select(perturbed.at, 0u, rebases);
    let point = pick_complexexp(dip, critical_place().point.scaled, rebases);
    let chain = Chain(select(u32(landing.w), restart.place, rebases), select(vec2(landing.z & NO_LAP, MOST_KEY), restart.head, rebases));
    return LapStart(Place(Point(over(point, 0), point, vec2(), vec2(), 0u)), chain, lands);
}

alias Row = Complex;
const ROW_RECORDS: u32 = 1u;

fn row_at(at: u32) -> Row {
    return plain_point(at);
}

// The next point is read while the step is computed, so that the loop waits for only the longer of the two.
fn read_ahead(at: u32) -> Complex {
    return plain_point(at + 1u);
}

fn next_row(ahead: Complex, has_rebased: bool, at: u32) -> Row {
    return pick(ahead, splat(restart.point), has_rebased);
}

fn point_in(row: Row) -> Complex {
    return row;
}

fn dip_in(row: Row) -> Complex {
    return row;
}

// The ends of the reference, those of them that close a loop, and the gain at which a sample may go direct.
struct Landmarks {
    ends: vec2<u32>,
    loop_ends: vec2<u32>,
    direct_gain: f32,
}

fn landmarks() -> Landmarks {
    return Landmarks(params.ends, select(params.ends, vec2(INSIDE), params.nexts == vec2(0u)), square_of_key(DIRECT_FOOTPRINT - perturbed.footprint));
}

fn must_rebase(marks: Landmarks, at: u32) -> bool {
    return any(vec2(at) == marks.ends);
}

fn may_go_direct(marks: Landmarks, now: PlainSample) -> bool {
    return GOES_DIRECT & (now.gain > marks.direct_gain) & (norm(now.z) > DIRECT_OFFSET);
}

fn needs_care(marks: Landmarks, row: Row, now: PlainSample, rebases: bool) -> bool {
    return may_go_direct(marks, now) | any(vec2(now.at) == marks.loop_ends);
}

// A step, after the rebase if there is one.
fn plain_pass(row: Row, old: PlainSample, rebases: bool, plain_c: Complex, sources: Derivatives) -> PlainSample {
    let position = add(row, old.z);
    let base = pick(row, Complex(), rebases);
    let reflected = reflect_offset(base, pick(old.z, position, rebases));
    let z = add(secant(reflect_near(base, base), reflected, reflected), plain_c);
    let gain = select(old.gain, 1e18, old.gain > 1e18) * squared_slope(norm(position));
    return PlainSample(z, step_derivatives(old.derivatives, position, plain_c, sources, true), select(old.at, 0u, rebases) + 1u, old.n + 1u, gain);
}

fn last_point(row: Row, at: u32) -> Complex {
    return row;
}

fn leaves_row(marks: Landmarks, row: Row, now: PlainSample) -> bool {
    return may_go_direct(marks, now) & allows_direct_step(norm(add(row, now.z)));
}
