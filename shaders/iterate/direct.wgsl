// Direct iteration, with a batched escape test and Brent's cycle detection.

// With AVERAGES a state has its checkpoints after what direct_states.wgsl keeps.
const CHECKPOINTS: u32 = VARIABLES + VARIABLE_PAIRS;
const CHECKPOINT_PAIRS: u32 = 3u + VARIABLE_PAIRS;
const STATE_PAIRS: u32 = CHECKPOINTS + select(0u, 2u * CHECKPOINT_PAIRS, AVERAGES);

// Enough to get from the batching radius to any other. A lane that needs more is queued as usual.
const LEAVING_STEPS: u32 = 12u;

struct Orbits {
    at: Iterate,
    moving: Mask,
}

// Adding the term of every point would take longer than the steps do. So an orbit that has escaped is followed again, from the
// older of two checkpoints. One is made whenever n passes a multiple of this.
const CHECKPOINT_STEPS: u32 = 32u;

struct Checkpoints {
    older: Iterate,
    newer: Iterate,
}

fn pick_checkpoint(otherwise: Iterate, chosen: Iterate, condition: Mask) -> Iterate {
    let z = pick(otherwise.z, chosen.z, condition);
    let variables = pick_variables(otherwise.variables, chosen.variables, condition);
    return Iterate(z, Derivatives(), pick(otherwise.previous, chosen.previous, condition), Derivatives(), select(otherwise.n, chosen.n, condition), variables);
}

fn load_checkpoint(at: Count) -> Iterate {
    let halves = load(at + 2u);
    return Iterate(load(at), Derivatives(), load(at + 1u), Derivatives(), Count(halves.re) * 65536u + Count(halves.im), load_variables(at + 3u));
}

fn store_checkpoint(at: u32, checkpoint: Iterate, lane: u32) {
    let n = count_in(checkpoint.n, lane);
    states[at] = pair_in(checkpoint.z, lane);
    states[at + 1u] = pair_in(checkpoint.previous, lane);
    states[at + 2u] = vec2(Real(n / 65536u), Real(n % 65536u));
    store_variables(at + 3u, checkpoint.variables);
}

// Steps the lanes that are inside their circle. The rest hold their first point beyond it, so no
// value ever depends on an overflow.
fn advance(old: Orbits, c: Complex, chart: Chart) -> Orbits {
    let moving = old.moving & is_going(chart, old.at) & (Mask(!STOPS_AT_LIMIT) | (old.at.n < Count(params.limit)));
    return Orbits(step_where(old.at, c, c_derivatives(chart), moving), moving);
}

fn two_untested_steps(old: Iterate, c: Complex, chart: Chart) -> Iterate {
    return step_where(step_where(old, c, c_derivatives(chart), Mask(true)), c, c_derivatives(chart), Mask(true));
}

fn may_batch(z: Complex) -> Mask {
    return norm(z) <= Lane(Real(params.batching_radius) * Real(params.batching_radius));
}

// Takes STEPS_PER_TEST steps for one test. A lane that they would carry out of the batching radius
// stays where it was, and `advance` takes it the rest of the way.
fn batched_steps(old: Orbits, c: Complex, chart: Chart) -> Orbits {
    if STEPS_PER_TEST == 1u {
        return advance(old, c, chart);
    }
    var next = two_untested_steps(old.at, c, chart);
    if STEPS_PER_TEST == 4u {
        next = two_untested_steps(next, c, chart);
    }
    let moving = old.moving & may_batch(next.z);
    let n = old.at.n + select(Count(0u), Count(STEPS_PER_TEST), moving);
    return Orbits(Iterate(pick(old.at.z, next.z, moving), pick_derivatives(old.at.derivatives, next.derivatives, moving), next.previous, next.previous_derivatives, n, Variables()), moving);
}

// The lanes of `orbits` that are still moving go back in the queue, at `state`.
fn store(lane: u32, mine: Claim, state: Count, orbits: Orbits, saved: Complex, checkpoints: Checkpoints, finished: Finished) {
    if count_in(Count(mine.real), lane) == 0u {
        return;
    }
    let id = count_in(mine.id, lane);
    let count = count_in(select(finished.count, orbits.at.n, orbits.moving), lane);
    store_sample(id, Sample(count, single_in(finished.fraction, lane), vec2(single_in(finished.distance_x, lane), single_in(finished.distance_y, lane))));
    if count_in(Count(orbits.moving), lane) != 0u {
        let at = count_in(state, lane) * STATE_PAIRS;
        requeue(id, count_in(state, lane));
        store_iterate(at, orbits.at, saved, lane);
        if AVERAGES {
            store_checkpoint(at + CHECKPOINTS, checkpoints.older, lane);
            store_checkpoint(at + CHECKPOINTS + CHECKPOINT_PAIRS, checkpoints.newer, lane);
        }
    }
}

@compute @workgroup_size(GROUP_SIZE)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    params = uniforms;
    let mine = claim(group, local);
    if !any(mine.real) {
        report_work(local, 0u, vec3(0u));
        return;
    }
    let chart = chart_of(mine);
    let start = start_of(chart);
    let c = start.c;

    var orbits = Orbits(start.at, mine.real);
    // Brent's cycle detection: a point of the orbit, replaced whenever n passes a power of two.
    var saved = start.at.z;
    var checkpoints = Checkpoints(start.at, start.at);
    if mine.resumed {
        let at = mine.state * STATE_PAIRS;
        orbits.at = resume(mine);
        saved = load(at + 1u);
        if AVERAGES {
            checkpoints = Checkpoints(load_checkpoint(at + CHECKPOINTS), load_checkpoint(at + CHECKPOINTS + CHECKPOINT_PAIRS));
        }
    }

    // A lane that starts far out would overflow even in steps that are thrown away, so it sits out at 0.
    let entry = orbits.at.z;
    let far_out = !may_batch(entry) & Mask(STEPS_PER_TEST > 1u);
    orbits.at.z = pick(entry, Complex(), far_out);
    orbits.moving &= !far_out;

    var periodic = Mask(false);
    var round = 0u;
    for (; round < mine.rounds && any(orbits.moving); round++) {
        let before = orbits.at.n;
        orbits = take_round(orbits, c, chart);
        if SHORTCUTS {
            periodic |= orbits.moving & (extent(sub(orbits.at.z, saved)) <= Lane(Real(params.cycle_tolerance)));
            saved = pick(saved, orbits.at.z, (orbits.at.n ^ before) > before);
        }
        if AVERAGES {
            let is_due = orbits.moving & ((orbits.at.n ^ checkpoints.newer.n) >= Count(CHECKPOINT_STEPS));
            checkpoints = Checkpoints(pick_checkpoint(checkpoints.older, checkpoints.newer, is_due), pick_checkpoint(checkpoints.newer, orbits.at, is_due));
        }
        orbits.moving &= !periodic & (orbits.at.n <= Count(params.limit));
    }
    let steps = round * DIRECT_TESTS * STEPS_PER_TEST;
    report_work(local, steps, vec3(steps, 0u, 0u));

    if STEPS_PER_TEST > 1u {
        let still_batching = orbits.moving;
        orbits.at.z = pick(orbits.at.z, entry, far_out);
        orbits.moving = mine.real & !still_batching & !periodic & (orbits.at.n <= Count(params.limit));
        for (var taken = 0u; taken < LEAVING_STEPS && any(orbits.moving); taken++) {
            orbits = advance(orbits, c, chart);
        }
        orbits.moving |= still_batching;
    }

    let escaped = !is_going(chart, orbits.at);
    var finished = finish(chart, orbits.at, c, escaped, periodic);
    let replayed = pick_checkpoint(orbits.at, checkpoints.older, Mask(AVERAGES));
    finished.fraction = with_value(finished.fraction, chart, replayed, Single(0.0), orbits.at.z, c, finished.count != Count(INSIDE));
    orbits.moving &= !escaped;
    finished.fraction = with_program_color(finished, orbits.at, c, !orbits.moving);
    var state = tally_before(orbits.moving);
    if any(orbits.moving) {
        state += reserve(tally(orbits.moving));
    }
    store(0u, mine, state, orbits, saved, checkpoints, finished);
    if LANES > 1u {
        store(1u, mine, state, orbits, saved, checkpoints, finished);
        store(2u, mine, state, orbits, saved, checkpoints, finished);
        store(3u, mine, state, orbits, saved, checkpoints, finished);
    }
}
