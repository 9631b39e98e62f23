// The state of an unfinished sample that is iterated directly. The loop declares STATE_PAIRS.

// It begins with z, the point that it may come back to, and the columns of its derivative. With MEMORY the previous z and its
// columns follow, and then a program's variables. Its n waits in the field.
@group(0) @binding(4) var<storage, read_write> states: array<vec2<Real>>;
const PREVIOUS: u32 = 2u + COLUMNS;
const VARIABLES: u32 = PREVIOUS + select(0u, 1u + COLUMNS, MEMORY);

fn load(at: Count) -> Complex {
    return join_pairs(states[count_in(at, 0u)], states[count_in(at, 1u)], states[count_in(at, 2u)], states[count_in(at, 3u)]);
}

fn load_derivatives(at: Count) -> Derivatives {
    var derivatives = Derivatives();
    if COLUMNS > 0u {
        derivatives.x = load(at);
    }
    if COLUMNS > 1u {
        derivatives.y = load(at + 1u);
    }
    return derivatives;
}

fn store_derivatives(at: u32, derivatives: Derivatives, lane: u32) {
    if COLUMNS > 0u {
        states[at] = pair_in(derivatives.x, lane);
    }
    if COLUMNS > 1u {
        states[at + 1u] = pair_in(derivatives.y, lane);
    }
}

fn resume(mine: Claim) -> Iterate {
    let at = mine.state * STATE_PAIRS;
    let n = join_counts(stored_count(count_in(mine.id, 0u)), stored_count(count_in(mine.id, 1u)), stored_count(count_in(mine.id, 2u)), stored_count(count_in(mine.id, 3u)));
    if MEMORY {
        return Iterate(load(at), load_derivatives(at + 2u), load(at + PREVIOUS), load_derivatives(at + PREVIOUS + 1u), n, load_variables(at + VARIABLES));
    }
    return Iterate(load(at), load_derivatives(at + 2u), Complex(), Derivatives(), n, load_variables(at + VARIABLES));
}

fn store_iterate(at: u32, own: Iterate, saved: Complex, lane: u32) {
    states[at] = pair_in(own.z, lane);
    states[at + 1u] = pair_in(saved, lane);
    store_derivatives(at + 2u, own.derivatives, lane);
    if MEMORY {
        states[at + PREVIOUS] = pair_in(own.previous, lane);
        store_derivatives(at + PREVIOUS + 1u, own.previous_derivatives, lane);
    }
    store_variables(at + VARIABLES, own.variables);
}
