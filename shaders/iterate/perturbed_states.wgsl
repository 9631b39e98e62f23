// The buffer in which unfinished perturbed samples wait between dispatches. It holds only the members that this shader
// uses, so that the others take no registers.

@group(0) @binding(4) var<storage, read_write> states: array<vec4<u32>>;

// The places of the members that a state may lack, in vectors from its start.
const DERIVATIVES_PLACE: u32 = 3u;
const AVERAGE_PLACE: u32 = DERIVATIVES_PLACE + COLUMNS;
const DETECTOR_PLACE: u32 = AVERAGE_PLACE + u32(AVERAGES);
const POINTS_PLACE: u32 = DETECTOR_PLACE + 2u * u32(PERIODS);
const_assert STATE_VECTORS == POINTS_PLACE + (LAST_POINTS + 1u) / 2u;

// Every status is below this, and shares a word with the allowance.
const STATUSES: u32 = 16u;

fn load_perturbed(state: u32) {
    let first = STATE_VECTORS * state;
    let mantissas = bitcast<vec4<f32>>(states[first]);
    let numbers = bitcast<vec4<i32>>(states[first + 1u]);
    let counts = states[first + 2u];
    perturbed = PerturbedSample(mantissas.xy, vec2(), vec2(), mantissas.zw, numbers.x, ZERO_EXPONENT, numbers.y, counts.x, counts.y, counts.z, counts.w, u32(numbers.z) % STATUSES, numbers.w);
    allowance = u32(numbers.z) / STATUSES;
    if COLUMNS > 0u {
        let words = states[first + DERIVATIVES_PLACE];
        perturbed.derivative_x = bitcast<vec2<f32>>(words.xy);
        perturbed.derivative_exponent = bitcast<i32>(words.z);
    }
    if COLUMNS > 1u {
        perturbed.derivative_y = bitcast<vec2<f32>>(states[first + DERIVATIVES_PLACE + 1u].xy);
    }
    if AVERAGES {
        let words = states[first + AVERAGE_PLACE];
        statistics = Statistics(bitcast<f32>(words.x), words.y, words.z, words.w, statistics.detector);
    }
    if PERIODS {
        let words = states[first + DETECTOR_PLACE];
        let passes = states[first + DETECTOR_PLACE + 1u];
        statistics.detector = PeriodDetector(bitcast<vec2<f32>>(words.xy), bitcast<i32>(words.z), passes.x, passes.y, passes.z);
    }
    for (var point = 0u; point < LAST_POINTS; point += 2u) {
        let two = bitcast<vec4<f32>>(states[first + POINTS_PLACE + point / 2u]);
        last_points[point] = two.xy;
        last_points[point + 1u] = two.zw;
    }
}

fn store_perturbed(state: u32) {
    let first = STATE_VECTORS * state;
    let status_and_allowance = perturbed.status + STATUSES * min(allowance + allowance / 2u, TURNS * TURN_WORK);
    states[first] = bitcast<vec4<u32>>(vec4(perturbed.z, perturbed.saved));
    states[first + 1u] = bitcast<vec4<u32>>(vec4(perturbed.z_exponent, perturbed.saved_exponent, i32(status_and_allowance), perturbed.footprint));
    states[first + 2u] = vec4(perturbed.at, perturbed.n, perturbed.saved_at, perturbed.saved_n);
    if COLUMNS > 0u {
        states[first + DERIVATIVES_PLACE] = vec4(bitcast<vec2<u32>>(perturbed.derivative_x), bitcast<u32>(perturbed.derivative_exponent), 0u);
    }
    if COLUMNS > 1u {
        states[first + DERIVATIVES_PLACE + 1u] = vec4(bitcast<vec2<u32>>(perturbed.derivative_y), 0u, 0u);
    }
    if AVERAGES {
        states[first + AVERAGE_PLACE] = vec4(bitcast<u32>(statistics.average), statistics.skipped_to, statistics.skipped, statistics.skipped_n);
    }
    if PERIODS {
        let detector = statistics.detector;
        states[first + DETECTOR_PLACE] = vec4(bitcast<vec2<u32>>(detector.nearest), bitcast<u32>(detector.exponent), 0u);
        states[first + DETECTOR_PLACE + 1u] = vec4(detector.passed, detector.gap, detector.since, 0u);
    }
    for (var point = 0u; point < LAST_POINTS; point += 2u) {
        states[first + POINTS_PLACE + point / 2u] = bitcast<vec4<u32>>(vec4(last_points[point], last_points[point + 1u]));
    }
}
