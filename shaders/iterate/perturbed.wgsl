// Perturbation in f32, by K. I. Martin's method, with Zhuoran's rebasing and bilinear approximation (BLA).
//
// Several loops take turns. `floatexp_loop` does everything, in floatexp and with BLA steps. `float_loop` is for
// offsets too large for any BLA step; it iterates in plain floats, up to the first point that needs care.
// `renormalised_loop` and `direct_loop` are for where the reference is not needed at all.
//
// The loops here run every map. kernel_perturbation.wgsl or formula_perturbation.wgsl supplies the map's part:
// - for `floatexp_loop` a `Place`, with `place_at`, `rebase_from`, `critical_place`, `leaves_place`, `exact_step`
//   and `land`;
// - for `float_loop` a `Row` and `Landmarks`, with `row_at`, `read_ahead`, `next_row`, `landmarks`, `point_in`, `dip_in`,
//   `must_rebase`, `needs_care`, `plain_pass`, `last_point` and `leaves_row`.

// With offsets of at least 2 to this, few linear BLA steps hold and those are too short to repay a pass of `floatexp_loop`.
const LEAST_FLOAT_EXPONENT: i32 = -32;

fn has_escaped(point: Point, z: ComplexExp) -> bool {
    let position = add(point.plain, over(z, 0));
    if point.detail != 0u && !OFF_CENTRE && 2.0 * norm(point.plain) > chart.squared_radius {
        // |Z + z|² − |Z|² against R² − |Z|², since z may be far below the rounding of Z.
        let growth = inner(add(point.plain, position), z.mantissa);
        let room = read_record(point.detail + 1u);
        effort.z++;
        return growth * pow2(clamp(z.exponent - room.y, -60, 60)) > bitcast<f32>(room.x);
    }
    return norm(from_origin(chart, position)) > chart.squared_radius;
}

// Makes an argument for `complexexp_add`. An analytic map stretches all ways alike, so its mantissas never fall far.
fn addend(mantissa: Complex, exponent: i32) -> ComplexExp {
    if SERIES {
        return ComplexExp(mantissa, exponent);
    }
    return normalised(mantissa, exponent);
}

// Returns its depth.
fn take_bla(entry: vec4<i32>) -> i32 {
    let bla = load_bla(u32(entry.w));
    let carried = addend(transform(bla.a, splat(perturbed.z)), perturbed.z_exponent + bla.a_exponent);
    var z = complexexp_add(carried, ComplexExp(transform(bla.b, c.mantissa), c.exponent + bla.b_exponent));
    if COLUMNS > 0u {
        let sources = seed_derivatives(chart, 1.0);
        let kept = Derivatives(transform(bla.a, splat(perturbed.derivative_x)), transform(bla.a, splat(perturbed.derivative_y)));
        let added = Derivatives(transform(bla.b, sources.x), transform(bla.b, sources.y));
        set_derivatives(kept, perturbed.derivative_exponent + bla.a_exponent, added, params.seed_exponent + bla.b_exponent);
    }
    if GOES_DIRECT {
        magnify(select(0, size_key(ComplexExp(splat(bla.a.xy), bla.a_exponent)), bla.length > 0u));
    }
    perturbed.at = bla.to;
    perturbed.n += bla.length;
    if LAST_POINTS > 0u && bla.length < LAST_POINTS {
        for (var back = min(bla.length, bla.to); back > 0u; back--) {
            statistics.average = through(statistics.average, plain_point(bla.to - back), Complex(), true);
        }
    } else if AVERAGES && bla.length > 0u {
        statistics = Statistics(faded(statistics.average, bla.length), bla.to, bla.length, perturbed.n, statistics.detector);
    }
    // The series comes last, when the linear part has given up its registers.
    if SERIES {
        let sum = sum_series(u32(entry.w), z, entry.z);
        z.mantissa = add(z.mantissa, mul(z.mantissa, sum.factor));
        if COLUMNS > 0u {
            perturbed.derivative_x = parts(mul(splat(perturbed.derivative_x), sum.derivative));
        }
        if GOES_DIRECT {
            magnify(key_of_square(norm(sum.derivative)));
        }
    }
    set_offset(z);
    return bla.depth;
}

// Takes laps from `place`: an exact step, and then the longest BLA step that holds, if any. Near a minibrot that
// ends in a dip, where the next lap needs little of what `arrive` does. The status then says which loop is next.
fn take_laps(place: Place) {
    var start = LapStart(place, restart_chain(), true);
    let next = perturbed.at + u32(perturbed.status != OPENING);
    if next != restart.index {
        start.chain = chain_at(next);
    }
    for (var laps = 1u; ; laps++) {
        work += FLOATEXP_WORK;
        if perturbed.status != OPENING {
            exact_step(start.place);
        }
        let entry = find_entry(start.chain, offset(), c);
        var depth = 0;
        if entry.w != 0 {
            depth = take_bla(entry);
        }
        // `float_loop` would only hand back a sample that has landed in a dip.
        let in_dip = (depth > 0) & (pow2(2 * max(-depth, perturbed.z_exponent + 1)) < params.squared_dip_radius);
        let needs_floatexp = in_dip | is_opening() | (perturbed.z_exponent < LEAST_FLOAT_EXPONENT);
        perturbed.status = select(IN_FLOATS, IN_FLOATEXP, needs_floatexp);
        // With an offset below a quarter, a sample in a dip is well within its escape circle.
        let may_land = needs_floatexp & (depth > 0) & (perturbed.z_exponent < -2) & (perturbed.n < params.limit);
        start = land(u32(entry.w), may_land & (laps < LAPS));
        if !start.is_due {
            break;
        }
    }
}

// Whether the offset has come back to the one that was saved.
fn repeats_offset() -> bool {
    let gap = sub(over(ComplexExp(splat(perturbed.saved), min(perturbed.saved_exponent, perturbed.z_exponent + 4)), perturbed.z_exponent), splat(perturbed.z));
    return SHORTCUTS && perturbed.at == perturbed.saved_at && perturbed.n > perturbed.saved_n && extent(gap) <= params.cycle_tolerance;
}

// The offset or the position that was saved, as a plain number.
fn plain_saved() -> Complex {
    return over(ComplexExp(splat(perturbed.saved), perturbed.saved_exponent), 0);
}

fn is_saved_by_position() -> bool {
    return SEVERAL_ATTRACTORS && perturbed.saved_at == BY_POSITION;
}

fn tolerance_about(saved: Complex) -> f32 {
    return (extent(saved) + select(0.0, 0.25, is_saved_by_position())) * params.cycle_tolerance;
}

// Whether a sample at `at` after n steps, whose offset is of ordinary size, has come back to what was `saved`.
fn has_returned(saved: Complex, tolerance: f32, at: u32, n: u32, z: Complex, position: Complex) -> bool {
    let by_position = is_saved_by_position();
    let is_due = select(at == perturbed.saved_at, (n - perturbed.saved_n) % BLOCKS == 0u, by_position) & (n > perturbed.saved_n);
    return SHORTCUTS & is_due & (extent(sub(pick(z, position, by_position), saved)) <= tolerance);
}

// Does what is due on reaching an index, and returns the place that the sample then steps from.
fn arrive() -> Place {
    var place = place_at(perturbed.at);
    if is_opening() {
        return place;
    }
    if has_escaped(place.point, offset()) {
        perturbed.status = ESCAPED;
        return place;
    }
    let rebase = rebase_from(place);
    let moved = complexexp_add(rebase.shift, offset());
    let keys = vec3(size_key(offset()), size_key(moved), size_key(rebase.shift));
    if rebase.is_forced | ((rebase.to != perturbed.at) & prefers_rebase(keys)) {
        set_offset(moved);
        perturbed.at = rebase.to;
        place = critical_place();
        perturbed.status = select(IN_FLOATEXP, LOOPING, rebase.to != 0u);
    }
    if GOES_DIRECT && rebase.to == 0u && (DYNAMICAL || perturbed.n > 0u) {
        magnify(slope_key(keys.y));
    }
    if repeats_offset() || (is_saved_by_position() && has_returned(plain_saved(), tolerance_about(plain_saved()), perturbed.at, perturbed.n, Complex(), whole_z())) {
        perturbed.status = PERIODIC;
    } else if perturbed.n >= params.limit {
        perturbed.status = AT_LIMIT;
    } else {
        remember();
        perturbed.status = select(perturbed.status, DIRECT, perturbed.status == IN_FLOATEXP && leaves_place(place));
    }
    return place;
}

fn floatexp_loop() {
    for (var taken = 0u; taken < FLOATEXP_PASSES; taken++) {
        var place = Place();
        if perturbed.status == IN_FLOATEXP {
            place = arrive();
        }
        if perturbed.status == LOOPING {
            work += FLOATEXP_WORK;
            perturbed.status = IN_FLOATEXP;
        } else if perturbed.status <= IN_FLOATEXP {
            take_laps(place);
        }
        if perturbed.status != IN_FLOATEXP {
            break;
        }
    }
}

fn float_loop() {
    let plain_c = over(c, 0);
    let sources = c_derivatives(chart);
    let marks = landmarks();
    let saved = plain_saved();
    let tolerance = tolerance_about(saved);
    let suspect = chart.squared_radius * 0.9999;
    let first_n = perturbed.n;
    let last_n = first_n + steps_left(FLOAT_STEPS);
    let least_norm = pow2(2 * LEAST_FLOAT_EXPONENT);

    let entry = over(ComplexExp(splat(perturbed.z), min(perturbed.z_exponent, 60)), 0);
    var now = PlainSample(entry, plain_derivatives(), perturbed.at, first_n, 1.0);
    var row = row_at(now.at);
    var passes = 0u;
    loop {
        let ahead = read_ahead(now.at);
        let position = add(point_in(row), now.z);
        let moved = add(dip_in(row), now.z);
        // The addend keeps the squares from being denormal, which is slow on a processor.
        let dip_norm = norm(add(dip_in(row), Complex(1e-18, 1e-18)));
        let rebases = (norm(moved) < norm(now.z)) | (SERIES & (dip_norm < norm(now.z))) | must_rebase(marks, now.at);
        // After a dip there is a BLA step to look for, and a small offset needs more than plain numbers.
        let dips = select(dip_norm, norm(moved), rebases) < params.squared_dip_radius;
        let is_small = select(norm(now.z), norm(moved), rebases) < least_norm;
        let is_done = (now.n == last_n) | (REBASES_APART & (passes == FLOAT_STEPS)) | has_returned(saved, tolerance, now.at, now.n, now.z, position);
        if is_done | dips | is_small | needs_care(marks, row, now, rebases) | (norm(from_origin(chart, position)) > suspect) {
            break;
        }
        let next = plain_pass(row, now, rebases, plain_c, sources);
        // A formula's step may underflow where no dip warns of it.
        if REBASES_APART && norm(next.z) < least_norm {
            break;
        }
        if !REBASES_APART || next.n != now.n {
            record_step(position, normalised(moved, 0), now.n);
        }
        now = next;
        row = next_row(ahead, rebases, now.at);
        passes++;
    }

    // Where every pass is a step, the compiler can so drop the loop's second counter.
    passes = select(now.n - first_n, passes, REBASES_APART);
    work += passes * FLOAT_WORK;
    effort += vec3(now.n - first_n, 0u, (passes + 1u) * ROW_RECORDS);
    let position = add(last_point(row, now.at), now.z);
    let size = norm(from_origin(chart, position));
    let leaves = leaves_row(marks, row, now) && size <= suspect && now.n < params.limit;
    if GOES_DIRECT {
        magnify(key_of_square(now.gain));
    }
    take_up(now.z, now.derivatives, now.at, now.n);
    perturbed.status = select(IN_FLOATEXP, DIRECT, leaves);
    if size > chart.squared_radius * 1.0001 {
        perturbed.status = ESCAPED;
    } else if has_returned(saved, tolerance, now.at, now.n, now.z, position) {
        perturbed.status = PERIODIC;
    } else if !leaves && passes == FLOAT_STEPS {
        perturbed.status = IN_FLOATS;
        remember();
    }
}

fn take_turn(id: u32) {
    if perturbed.status == OPENING || perturbed.status == IN_FLOATEXP {
        floatexp_loop();
    }
    if perturbed.status == IN_FLOATS {
        float_loop();
    }
    if LEAVES_REFERENCE && perturbed.status == DIRECT {
        direct_loop(id);
    }
}

// Whether the sample has had its share of a dispatch of so many `rounds`.
fn is_spent(rounds: u32) -> bool {
    return work >= min(allowance, rounds * TURN_WORK);
}

@compute @workgroup_size(GROUP_SIZE)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    params = uniforms;
    restart = restart_uniform;
    let mine = claim(group, local);
    if !mine.real {
        report_work(local, 0u, vec3(0u));
        return;
    }
    chart = chart_of(mine);
    let seed = normalised(chart.seed, params.seed_exponent);
    c = ComplexExp(pick(seed.mantissa, Complex(), DYNAMICAL), select(seed.exponent, ZERO_EXPONENT, DYNAMICAL));
    perturbed = PerturbedSample(vec2(), vec2(), vec2(), vec2(), ZERO_EXPONENT, ZERO_EXPONENT, ZERO_EXPONENT, params.opening, 0u, INSIDE, 0u, OPENING, 0);
    set_offset(seed);
    set_derivatives(seed_derivatives(chart, 1.0), params.seed_exponent, Derivatives(), ZERO_EXPONENT);
    open();
    statistics = Statistics(0.0, 0u, 0u, 0u, detector_from(0u));
    if mine.resumed {
        load_perturbed(mine.state);
    }

    // No sample comes back to a minibrot's own loop.
    for (var turn = 0u; RENORMALISES && turn < TURNS; turn++) {
        if perturbed.status == RENORMALISED {
            renormalised_loop();
        }
        if is_spent(mine.rounds) | (perturbed.status != RENORMALISED) {
            break;
        }
    }
    for (var turn = 0u; turn < TURNS; turn++) {
        take_turn(mine.id);
        if is_spent(mine.rounds) | (perturbed.status >= ESCAPED) | (perturbed.status == RENORMALISED) {
            break;
        }
    }
    report_work(local, work, effort);

    if perturbed.status < ESCAPED {
        let state = reserve(1u);
        store_perturbed(state);
        requeue(mine.id, state);
        return;
    }
    if HANDS_OVER && perturbed.footprint == HANDED_OVER && perturbed.status != ESCAPED {
        return;
    }
    let exit = Iterate(whole_z(), plain_derivatives(), Complex(), Derivatives(), perturbed.n, Variables());
    let finished = finish(chart, exit, whole_c(), perturbed.status == ESCAPED, perturbed.status == PERIODIC);
    var fraction = with_value(finished.fraction, chart, exit, whole_average(), exit.z, whole_c(), finished.count != INSIDE);
    fraction = with_program_color(Finished(finished.count, fraction, finished.distance_x, finished.distance_y), exit, whole_c(), true);
    if PERIODS && perturbed.status == PERIODIC {
        fraction = f32(period_of(statistics.detector, perturbed.n));
    }
    store_sample(mine.id, Sample(finished.count, fraction, vec2(finished.distance_x, finished.distance_y)));
}
