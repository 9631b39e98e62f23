// The extra parts of a program's state, as `Steps` in src/formula/source.rs lists them. Such a program has one
// sample to an invocation.

struct Variables {
    pairs: array<vec2<Real>, VARIABLE_PAIRS>,
}

fn pick_variables(otherwise: Variables, chosen: Variables, condition: bool) -> Variables {
    if condition {
        return chosen;
    }
    return otherwise;
}

// Whether the program's own test has ended the orbit, if it has such a test.
fn has_ended(variables: Variables) -> bool {
    return variables.pairs[0].x < 0.0;
}

fn load_variables(at: u32) -> Variables {
    var variables: Variables;
    for (var pair = 0u; pair < VARIABLE_PAIRS; pair++) {
        variables.pairs[pair] = states[at + pair];
    }
    return variables;
}

fn store_variables(at: u32, variables: Variables) {
    var pairs = variables.pairs;
    for (var pair = 0u; pair < VARIABLE_PAIRS; pair++) {
        states[at + pair] = pairs[pair];
    }
}
