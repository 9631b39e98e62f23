// Perturbation of a system. A sample follows the reference in floatexp, and is iterated directly once it has left.
// The twin of src/cpu/system/. The host generates `Offsets`, and a function for each `SystemProgram`.

// A sample that follows the reference keeps its offsets and then `saved` in its state, and one that has left keeps what
// direct_states.wgsl does. The last pairs are its index with its average, and the ring of its last points.
const STATUS_PAIR: u32 = STATE_PAIRS - 1u - LAST_POINTS;

const FOLLOWING: u32 = 0u;
const DIRECT: u32 = 1u;
const PERIODIC: u32 = 2u;

var<private> status: u32;
// The index of the reference, and the offsets from there.
var<private> index: u32;
var<private> offsets: Offsets;
// The coordinates with which the sample has closed a loop.
var<private> saved: array<FloatExp, PARTS>;
// Only its count means anything until the sample has left.
var<private> now: Iterate;
// A point of its direct orbit, for Brent's cycle detection.
var<private> saved_z: Complex;
var<private> average: f32;
// The steps, BLA steps and reads of this dispatch.
var<private> effort: vec3<u32>;

fn number_of(words: vec2<i32>) -> FloatExp {
    return FloatExp(bitcast<f32>(words.x), words.y);
}

fn plain(x: FloatExp) -> f32 {
    return capped(floatexp_over(x, 0));
}

fn set_pair(first: u32, pair: Complex) {
    offsets.parts[first] = floatexp(pair.re, params.seed_exponent);
    offsets.parts[first + 1u] = floatexp(pair.im, params.seed_exponent);
}

fn open(chart: Chart) {
    for (var part = 0u; part < OFFSETS; part++) {
        offsets.parts[part] = floatexp(0.0, 0);
    }
    for (var part = 0u; part < PARTS; part++) {
        saved[part] = floatexp(0.0, 0);
    }
    set_pair(SEED_PLACE, chart.seed);
    for (var column = 1u; column <= COLUMNS; column++) {
        set_pair(column * (PARTS + 2u) + SEED_PLACE, pick(chart.seed_derivative, times_i(chart.seed_derivative), column > 1u));
    }
}

fn largest_exponent() -> i32 {
    var largest = ZERO_EXPONENT;
    for (var part = 0u; part < PARTS; part++) {
        largest = max(largest, offsets.parts[part].exponent);
    }
    return largest;
}

// Whether the sample comes round a loop of this `length` as it has before.
fn is_periodic(length: u32) -> bool {
    let is_due = (now.n ^ (now.n - length)) > now.n - length;
    let size = largest_exponent();
    var change = ZERO_EXPONENT;
    for (var part = 0u; part < PARTS; part++) {
        change = max(change, floatexp_add(offsets.parts[part], floatexp_neg(saved[part])).exponent);
        if is_due {
            saved[part] = offsets.parts[part];
        }
    }
    return change < size - i32(CYCLE_BITS) || size < params.vanishing_exponent;
}

// Takes the longest of the BLA steps at `place` that holds, among so many `levels`. Returns whether any does.
fn take_bla_step(place: u32, levels: u32, c: Complex) -> bool {
    var holding = 0u;
    for (; holding < levels && !fails_bla_test(place + holding * BLA_RECORDS); holding++) {}
    if holding == 0u {
        return false;
    }
    let steps = 1u << holding;
    offsets = after_bla_step(place + (holding - 1u) * BLA_RECORDS);
    index += steps;
    now.n += steps;
    effort.y += 1u;
    if AVERAGES {
        if steps > AVERAGED_STEPS {
            average = faded(average, steps - AVERAGED_STEPS);
        }
        // The reference's points stand for the sample's.
        for (var back = min(steps, AVERAGED_STEPS); back > 0u; back--) {
            average = through(average, splat(read_point(index + 1u - back)), c, true);
        }
    }
    return true;
}

// Moves the sample once: by a rebase, by a BLA step, or by a step. src/gpu/system_records.rs has the layout of a point.
fn advance(c: Complex) {
    let own = read_record(params.rows + 2u * index);
    let moves = bitcast<vec4<u32>>(read_record(params.rows + 2u * index + 1u));
    effort.z += 2u;
    if moves.y != 0u && (moves.w != 0u || prefers_rebase(moves.y)) {
        if TAKES_SHORTCUTS && moves.w != 0u && is_periodic(moves.w) {
            status = PERIODIC;
        }
        offsets = after_rebase(moves.y);
        index = moves.z;
        return;
    }
    let size = largest_exponent();
    let is_large = size >= own.x;
    if TAKES_SHORTCUTS && !is_large && size < own.y && take_bla_step(moves.x, u32(own.w) >> 8u, c) {
        return;
    }
    let block = u32(own.w) & 255u;
    let next = system_step(block, u32(own.z));
    let n = now.n + u32(index > 0u);
    if is_large || next.has_ended {
        now = leaving_step(block, u32(own.z));
        saved_z = now.z;
        status = DIRECT;
    }
    average = through(average, pick(next.z, now.z, status == DIRECT), c, index > 0u);
    offsets = next.offsets;
    now.n = n;
    index += 1u;
    effort.x += 1u;
}

// Takes DIRECT_TESTS steps, or fewer if the orbit ends, and then looks for a cycle.
fn take_direct_steps(chart: Chart, c: Complex) {
    let before = now.n;
    for (var taken = 0u; taken < DIRECT_TESTS && is_going(chart, now); taken++) {
        now = step_where(now, c, c_derivatives(chart), true);
        average = through(average, now.z, c, true);
    }
    effort.x += now.n - before;
    if SHORTCUTS && is_going(chart, now) && extent(sub(now.z, saved_z)) <= params.cycle_tolerance {
        status = PERIODIC;
    }
    saved_z = pick(saved_z, now.z, (now.n ^ before) > before);
}

fn is_unfinished(chart: Chart) -> bool {
    let may_step = now.n < params.limit || index == 0u;
    return may_step && (status == FOLLOWING || (status == DIRECT && is_going(chart, now)));
}

// An exponent is kept as a float, which holds every one that matters exactly.
fn load_number(at: u32) -> FloatExp {
    return FloatExp(states[at].x, i32(states[at].y));
}

fn store_number(at: u32, number: FloatExp) {
    states[at] = vec2(number.mantissa, f32(number.exponent));
}

fn load_state(mine: Claim) {
    let at = mine.state * STATE_PAIRS;
    let own = states[at + STATUS_PAIR];
    now = resume(mine);
    saved_z = load(at + 1u);
    status = select(FOLLOWING, DIRECT, own.x < 0.0);
    index = u32(abs(own.x));
    average = own.y;
    for (var part = 0u; part < OFFSETS && status == FOLLOWING; part++) {
        offsets.parts[part] = load_number(at + part);
    }
    for (var part = 0u; part < PARTS && status == FOLLOWING; part++) {
        saved[part] = load_number(at + OFFSETS + part);
    }
    for (var point = 0u; point < LAST_POINTS; point++) {
        last_points[point] = states[at + STATUS_PAIR + 1u + point];
    }
}

fn store_state(state: u32) {
    let at = state * STATE_PAIRS;
    states[at + STATUS_PAIR] = vec2(select(f32(index), -1.0, status == DIRECT), average);
    store_iterate(at, now, saved_z, 0u);
    for (var part = 0u; part < OFFSETS && status == FOLLOWING; part++) {
        store_number(at + part, offsets.parts[part]);
    }
    for (var part = 0u; part < PARTS && status == FOLLOWING; part++) {
        store_number(at + OFFSETS + part, saved[part]);
    }
    for (var point = 0u; point < LAST_POINTS; point++) {
        states[at + STATUS_PAIR + 1u + point] = last_points[point];
    }
}

@compute @workgroup_size(GROUP_SIZE)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    params = uniforms;
    let mine = claim(group, local);
    if !mine.real {
        report_work(local, 0u, vec3(0u));
        return;
    }
    let chart = chart_of(mine);
    let c = start_of(chart).c;
    open(chart);
    if mine.resumed {
        load_state(mine);
    }

    for (var round = 0u; round < mine.rounds && is_unfinished(chart); round++) {
        for (var taken = 0u; taken < MOVES && status == FOLLOWING && is_unfinished(chart); taken++) {
            advance(c);
        }
        for (var taken = 0u; taken < DIRECT_LAPS && status == DIRECT && is_unfinished(chart); taken++) {
            take_direct_steps(chart, c);
        }
    }
    report_work(local, effort.x + MOVE_WORK * effort.z / 2u, effort);

    if is_unfinished(chart) {
        let state = reserve(1u);
        store_sample(mine.id, Sample(now.n, 0.0, vec2(0.0)));
        store_state(state);
        requeue(mine.id, state);
        return;
    }
    var finished = finish(chart, now, c, status == DIRECT && !is_going(chart, now), status == PERIODIC);
    finished.fraction = with_value(finished.fraction, chart, now, average, now.z, c, finished.count != INSIDE);
    let fraction = with_program_color(finished, now, c, true);
    store_sample(mine.id, Sample(finished.count, fraction, vec2(finished.distance_x, finished.distance_y)));
}
