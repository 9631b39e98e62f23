// Perturbation in f32: a sample is an offset z from point `at` of the reference orbit.
//
// Two loops take turns. `stride` does everything, in wide numbers and with skips. `sprint` is for
// offsets too large for any skip; it takes plain steps, and hands back any step that needs care.

struct Walker {
    z: vec2<f32>,
    slope_x: vec2<f32>,
    slope_y: vec2<f32>,
    // Brent's cycle search: an earlier z and `at`, replaced each time n has grown by half.
    saved: vec2<f32>,
    z_exponent: i32,
    slope_exponent: i32,
    saved_exponent: i32,
    at: u32,
    n: u32,
    saved_at: u32,
    saved_n: u32,
    status: u32,
}

@group(0) @binding(4) var<storage, read_write> states: array<Walker>;

// Unfinished: to be checked and then moved by `stride`, checked and fit for `sprint`, or handed back.
const STRIDING: u32 = 0u;
const SPRINTING: u32 = 1u;
const HANDED_BACK: u32 = 2u;
// Finished.
const ESCAPED: u32 = 3u;
const PERIODIC: u32 = 4u;
const AT_LIMIT: u32 = 5u;

// With offsets of at least 2 to this, few skips hold and those are too short to repay a stride.
const SPRINT_EXPONENT: i32 = -32;

var<private> walker: Walker;
var<private> chart: Chart;
// The offset of c.
var<private> c: Wide;
// Done in this dispatch, in direct steps.
var<private> work: u32;

fn offset() -> Wide {
    return Wide(splat(walker.z), walker.z_exponent);
}

fn parts(z: Complex) -> vec2<f32> {
    return vec2(z.re, z.im);
}

fn set_offset(z: Wide) {
    // An offset that only shrinks would never repeat.
    let vanished = DYNAMICAL && z.exponent < params.vanishing_exponent;
    walker.z = select(parts(z.mantissa), vec2(), vanished);
    walker.z_exponent = select(z.exponent, ZERO_EXPONENT, vanished);
}

// Sets the slopes to a·2^a_exponent + b·2^b_exponent.
fn set_slopes(a: Slopes, a_exponent: i32, b: Slopes, b_exponent: i32) {
    let exponent = select(max(a_exponent, b_exponent), a_exponent, DYNAMICAL);
    let factors = vec2(pow2(a_exponent - exponent), select(pow2(b_exponent - exponent), 0.0, DYNAMICAL));
    let x = add(scale(a.x, factors.x), scale(b.x, factors.y));
    let y = pick(Complex(), add(scale(a.y, factors.x), scale(b.y, factors.y)), COLUMNS > 1u);
    let size = widen(Complex(extent(x), extent(y)), exponent);
    let rescale = pow2(min(exponent - size.exponent, 126));
    walker.slope_x = parts(x) * rescale;
    walker.slope_y = parts(y) * rescale;
    walker.slope_exponent = size.exponent;
}

fn plain_slopes() -> Slopes {
    let factor = pow2(min(walker.slope_exponent, 120));
    return Slopes(splat(walker.slope_x * factor), splat(walker.slope_y * factor));
}

fn has_escaped(point: Point, z: Wide) -> bool {
    let position = add(point.plain, over(z, 0));
    if point.detailed && !OFF_CENTRE {
        // |Z + z|² − |Z|² against R² − |Z|², since z may be far below the rounding of Z.
        let growth = inner(add(point.plain, position), z.mantissa);
        return growth * pow2(clamp(z.exponent - point.detail.exponents.z, -60, 60)) > point.detail.mantissas.z;
    }
    return norm(from_origin(chart, position)) > chart.squared_radius;
}

// Does what is due on reaching an index, and returns the point that the sample then follows.
fn arrive() -> Point {
    if any(vec2(walker.at) == params.ends) {
        let first = walker.at == params.ends.x;
        let tail = Wide(splat(select(params.tails.zw, params.tails.xy, first)), select(params.tail_exponents.y, params.tail_exponents.x, first));
        set_offset(wide_sum(offset(), tail));
        walker.at = select(params.nexts.y, params.nexts.x, first);
    }
    var point = whole_point(walker.at);
    if has_escaped(point, offset()) {
        walker.status = ESCAPED;
        return point;
    }
    // Nearer the critical point than the reference: start the reference again.
    let position = wide_sum(point.wide, offset());
    if norm(over(position, max(walker.z_exponent, position.exponent - 4))) < dot(walker.z, walker.z) {
        set_offset(position);
        walker.at = 0u;
        point = Point(Complex(), Wide(Complex(), ZERO_EXPONENT), Detail(), false);
    }
    let gap = sub(over(Wide(splat(walker.saved), min(walker.saved_exponent, walker.z_exponent + 4)), walker.z_exponent), splat(walker.z));
    if SHORTCUTS && walker.at == walker.saved_at && walker.n > walker.saved_n && extent(gap) <= params.cycle_tolerance {
        walker.status = PERIODIC;
    } else if walker.n >= params.limit {
        walker.status = AT_LIMIT;
    }
    return point;
}

fn remember() {
    if SHORTCUTS && walker.n - walker.saved_n >= walker.saved_n / 2u {
        walker.saved = walker.z;
        walker.saved_exponent = walker.z_exponent;
        walker.saved_at = walker.at;
        walker.saved_n = walker.n;
    }
}

fn exact_step(point: Point) {
    let z = offset();
    // The polynomial is evaluated in units of 2^unit.
    let unit = select(0, max(point.wide.exponent, z.exponent), params.homogeneous != 0u);
    let growth = unit * i32(DEGREE - 1u);
    let beside = beside_offset(point, z.exponent);
    let base = over(point.wide, unit);
    if COLUMNS > 0u {
        let side = add(beside, z.mantissa);
        let position = reflect_near(side, add(base, over(z, unit)));
        let x = secant(position, Complex(), reflect_near(side, splat(walker.slope_x)));
        let y = secant(position, Complex(), reflect_near(side, splat(walker.slope_y)));
        set_slopes(Slopes(x, y), walker.slope_exponent + growth, seed_slopes(chart, 1.0), params.seed_exponent);
    }
    let reflected = reflect_offset(beside, z.mantissa);
    let next = secant(reflect_near(beside, base), over(Wide(reflected, z.exponent), unit), reflected);
    set_offset(wide_sum(widen(next, z.exponent + growth), c));
    walker.at++;
    walker.n++;
}

fn take_skip(skip: Jump) {
    if COLUMNS > 0u {
        let sources = seed_slopes(chart, 1.0);
        let carried = Slopes(transform(skip.a, splat(walker.slope_x)), transform(skip.a, splat(walker.slope_y)));
        let added = Slopes(transform(skip.b, sources.x), transform(skip.b, sources.y));
        set_slopes(carried, walker.slope_exponent + skip.a_exponent, added, params.seed_exponent + skip.b_exponent);
    }
    let carried = widen(transform(skip.a, splat(walker.z)), walker.z_exponent + skip.a_exponent);
    set_offset(wide_sum(carried, Wide(transform(skip.b, c.mantissa), c.exponent + skip.b_exponent)));
    walker.at += skip.length;
    walker.n += skip.length;
}

fn stride() {
    for (var taken = 0u; taken < STRIDES && (walker.status == STRIDING || walker.status == HANDED_BACK); taken++) {
        let point = arrive();
        work += STRIDE_WORK;
        if walker.status >= ESCAPED {
            break;
        }
        remember();
        if walker.status == STRIDING && walker.z_exponent >= SPRINT_EXPONENT {
            walker.status = SPRINTING;
            break;
        }
        walker.status = STRIDING;
        exact_step(point);
        let place = find_skip(walker.at, offset(), c);
        if place >= 0 {
            take_skip(load_skip(place));
        }
    }
}

fn sprint() {
    let plain_c = over(c, 0);
    let sources = c_slopes(chart);
    let saved = over(Wide(splat(walker.saved), walker.saved_exponent), 0);
    let tolerance = extent(saved) * params.cycle_tolerance;
    let suspect = chart.squared_radius * 0.9999;
    // An end that closes a loop has a tail to add; any other end is a plain rebase.
    let loop_ends = select(params.ends, vec2(INSIDE), params.nexts == vec2(0u));
    let steps = min(SPRINT_STEPS, params.limit - walker.n);

    var z = over(offset(), 0);
    var slopes = plain_slopes();
    var at = walker.at;
    var base = plain_point(at);
    var taken = 0u;
    var periodic = false;
    while taken < steps && !periodic {
        let reflected = reflect_offset(base, z);
        let next = add(secant(reflect_near(base, base), reflected, reflected), plain_c);
        let next_base = plain_point(at + 1u);
        let position = add(next_base, next);
        let size = norm(next);
        if size < pow2(2 * SPRINT_EXPONENT - 4) || norm(from_origin(chart, position)) > suspect || any(vec2(at + 1u) == loop_ends) {
            break;
        }
        slopes = step_slopes(slopes, add(base, z), plain_c, sources, true);
        let rebase = norm(position) < size || any(vec2(at + 1u) == params.ends);
        z = pick(next, position, rebase);
        base = pick(next_base, Complex(), rebase);
        at = select(at + 1u, 0u, rebase);
        taken++;
        periodic = SHORTCUTS && at == walker.saved_at && extent(sub(z, saved)) <= tolerance;
    }

    work += taken * SPRINT_WORK;
    walker.n += taken;
    walker.at = at;
    walker.status = select(select(SPRINTING, HANDED_BACK, taken < SPRINT_STEPS), PERIODIC, periodic);
    set_offset(widen(z, 0));
    if COLUMNS > 0u {
        set_slopes(slopes, 0, Slopes(), ZERO_EXPONENT);
    }
    remember();
}

@compute @workgroup_size(GROUP_SIZE)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    let mine = claim(group, local);
    if !mine.real {
        return;
    }
    chart = chart_of(mine);
    let seed = widen(chart.seed, params.seed_exponent);
    c = Wide(Complex(), ZERO_EXPONENT);
    walker = Walker(vec2(), vec2(), vec2(), vec2(), ZERO_EXPONENT, ZERO_EXPONENT, ZERO_EXPONENT, params.start, 0u, INSIDE, 0u, STRIDING);
    if DYNAMICAL {
        set_offset(seed);
        set_slopes(seed_slopes(chart, 1.0), params.seed_exponent, Slopes(), ZERO_EXPONENT);
    } else {
        c = seed;
    }
    if mine.resumed {
        walker = states[mine.state];
    }

    for (var round = 0u; round < mine.rounds && walker.status < ESCAPED; round++) {
        stride();
        if walker.status == SPRINTING {
            sprint();
        }
    }
    report_work(local, work);

    if walker.status < ESCAPED {
        let state = reserve(1u);
        states[state] = walker;
        requeue(mine.id, state);
        return;
    }
    let position = add(plain_point(walker.at), over(offset(), 0));
    let whole_c = add(splat(params.anchor[0].zw), over(c, 0));
    let finished = finish(chart, walker.n, position, whole_c, plain_slopes(), walker.status == ESCAPED, walker.status == PERIODIC);
    store_sample(mine.id, Sample(finished.count, finished.fraction, vec2(finished.outward_x, finished.outward_y)));
}
