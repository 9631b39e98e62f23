// Which cycle takes a sample, and how soon. On the SPHERE it also finds the samples that go to infinity.
// The twin of src/cpu/attractor_search.rs, which explains the phases and the members.

struct AttractorSearch {
    at: Iterate,
    saved: Complex,
    marker: Complex,
    excesses: vec2<f32>,
    // The squared modulus and the excess of z a lap ago.
    last_size: vec2<f32>,
    // Searching: how near `saved` is a repeat. Measuring: how near the repeat was.
    radius: f32,
    lingering: f32,
    peak: f32,
    saved_at: u32,
    lag: u32,
    period: u32,
    phase: u32,
}

@group(0) @binding(4) var<storage, read_write> states: array<AttractorSearch>;

const SEARCHING: u32 = 0u;
const MEASURING: u32 = 1u;
const TIMING: u32 = 2u;
const FOUND: u32 = 3u;
const DRIFTED: u32 = 4u;
const ESCAPED: u32 = 5u;
const UNDECIDED: u32 = 6u;

const TIE_BREAKER = vec2(0.0013, 0.0007);
const LOOKOUT = vec2(-0.11, 0.007);
const NEAR_ROOT: f32 = 1.0 / 24.0;
const LINGERING_NORM: f32 = 256.0;
const DRIFTING_NORM: f32 = 64.0;
const MAX_DRIFTING_NORM: f32 = 1e16;
const FIRST_SAVE: u32 = 8u;
const DRIFTING_LAPS: u32 = 512u;
const MAX_REPEATING_NORM: f32 = 6.4e13;
const LEAST_GROWTH: f32 = 1.0 / 2048.0;
const ESSENTIAL_LEAP: f32 = 1000.0;
// The peak of an orbit that has fallen back.
const FALLEN: f32 = 1e38;

fn noise(z: Complex) -> f32 {
    return 1e-6 * (f32(extent(z)) + 0.25);
}

// The hue of the cycle with this marker, in turns.
fn hue_of(marker: Complex) -> f32 {
    let way = vec2(f32(marker.re), f32(marker.im)) - LOOKOUT;
    return argument(way.x, way.y) / 6.2831853 + params.hue_twist * length(way);
}

fn saving(old: AttractorSearch, laps: u32, radius: f32, phase: u32) -> AttractorSearch {
    var search = old;
    search.saved = old.at.z;
    search.saved_at = laps;
    search.peak = f32(norm(old.at.z));
    search.radius = select(-1.0, radius, search.peak <= MAX_REPEATING_NORM);
    search.phase = phase;
    return search;
}

fn has_drifted(search: AttractorSearch, laps: u32) -> bool {
    let least_growth = 1.0 + 0.6 * f32(laps - search.saved_at) / f32(max(laps, 1u));
    let saved_norm = f32(norm(search.saved));
    let is_in_range = saved_norm > DRIFTING_NORM && saved_norm < MAX_DRIFTING_NORM;
    return is_in_range && search.peak >= least_growth * saved_norm && search.peak < FALLEN;
}

fn searched(old: AttractorSearch, laps: u32, last_lap: u32, gap: f32) -> AttractorSearch {
    var search = old;
    let is_late = old.at.n > params.limit;
    let is_saved = (laps & (laps - 1u)) == 0u && (laps >= FIRST_SAVE || last_lap < 8u * FIRST_SAVE);
    if SPHERE && (is_late || (is_saved && laps >= DRIFTING_LAPS)) && has_drifted(old, laps) {
        search.phase = DRIFTED;
    } else if is_late {
        search.phase = UNDECIDED;
    } else if gap <= old.radius {
        search = saving(old, laps, gap, MEASURING);
        search.lag = laps - old.saved_at;
        search.marker = old.at.z;
        search.period = 0u;
    } else if is_saved || (SPHERE && laps == last_lap - last_lap / 16u) {
        search = saving(old, laps, params.capture_radius / 128.0, SEARCHING);
    }
    return search;
}

fn measured(old: AttractorSearch, laps: u32, gap: f32, start: Iterate) -> AttractorSearch {
    var search = old;
    let z = old.at.z;
    if old.period == 0u && gap <= params.capture_radius {
        search.period = (laps - old.saved_at) * BLOCKS;
    } else if old.period == 0u && norm(sub(z, splat(TIE_BREAKER))) < norm(sub(old.marker, splat(TIE_BREAKER))) {
        search.marker = z;
    }
    let is_over = laps - old.saved_at == old.lag;
    let most = select(1.0 - 8.0 * sqrt(max(old.radius, 0.0)), 1.01, old.at.n > params.limit / 4u);
    if search.period > 0u && (!SPHERE || (is_over && gap <= most * old.radius + noise(z))) {
        return AttractorSearch(start, search.marker, search.marker, vec2(), vec2(), 0.0, 0.0, 0.0, 0u, 0u, search.period, TIMING);
    }
    if is_over {
        return saving(search, laps, max(old.radius / 4.0, noise(z)), SEARCHING);
    }
    return search;
}

// Whether an orbit that was far a lap ago has grown since.
fn has_escaped(search: AttractorSearch, size: vec2<f32>) -> bool {
    if min(size.x, search.last_size.x) <= params.bailout * params.bailout {
        return false;
    }
    let growth = 0.5 * log2(size.x / search.last_size.x) + (size.y - search.last_size.y);
    return growth > LEAST_GROWTH && !(TRANSCENDENTAL && 0.5 * log2(size.x) + size.y > ESSENTIAL_LEAP);
}

// Looks at the point at the end of a lap.
fn seen(old: AttractorSearch, chart: Chart, start: Iterate) -> AttractorSearch {
    var search = old;
    let z = old.at.z;
    let size = vec2(f32(norm(z)), old.excesses.x);
    let is_far = !(norm(from_origin(chart, z)) <= chart.squared_radius);
    if MODULI {
        search.phase = select(SEARCHING, FOUND, is_far || old.at.n + BLOCKS > params.limit);
        return search;
    }
    if select(is_far, has_escaped(old, size), SPHERE) {
        search.phase = select(UNDECIDED, ESCAPED, SPHERE);
        return search;
    }
    search.last_size = size;
    let gap = sqrt(f32(norm(sub(z, old.saved))));
    let remoteness = min(select(size.x / LINGERING_NORM, gap / NEAR_ROOT, old.phase == TIMING), 1e15);
    search.lingering += 1.0 / (1.0 + remoteness * remoteness);
    if old.phase == TIMING {
        let stretch = max(extent(old.at.derivatives.x), select(Real(0.0), extent(old.at.derivatives.y), COLUMNS > 1u));
        search.peak = max(old.peak, f32(stretch / (Real(1.0) + norm(z))));
        search.phase = select(select(TIMING, FOUND, gap <= params.capture_radius), UNDECIDED, old.at.n > params.limit);
        return search;
    }
    search.peak = select(max(old.peak, size.x), FALLEN, size.x < 0.8 * old.peak);
    let laps = (old.at.n - start.n) / BLOCKS;
    if old.phase == SEARCHING {
        return searched(search, laps, (params.limit - min(start.n, params.limit)) / BLOCKS, gap);
    }
    return measured(search, laps, gap, start);
}

fn sample_from(search: AttractorSearch, chart: Chart, start: Start) -> Sample {
    if MODULI {
        return Sample(INSIDE, 1.0 + sqrt(f32(norm(search.at.z))), vec2());
    }
    if search.phase == FOUND {
        let basin = fract(f32(search.at.n % search.period) / f32(search.period) + hue_of(search.marker)) * 0.99;
        let by_root = vec2(max(f32(search.at.n) + f32(search.period) * (1.0 - search.lingering), 0.0), -1.0);
        let by_edge = vec2(f32(search.at.n), 0.25 / max(search.peak, 1e-12));
        return Sample(INSIDE, f32(search.period) + basin, select(by_edge, by_root, ROOTS));
    }
    if SPHERE && search.phase == DRIFTED {
        return Sample(INSIDE, 1.0, vec2(f32(start.at.n) + search.lingering, -2.0));
    }
    if SPHERE && search.phase == ESCAPED {
        // The point is put back to the size that it had a lap ago.
        let factor = Real(exp2(min(0.5 * log2(search.last_size.x) + search.last_size.y, 60.0)) / sqrt(f32(norm(search.at.z))));
        let derivatives = Derivatives(scale(search.at.derivatives.x, factor), scale(search.at.derivatives.y, factor));
        let exit = Iterate(scale(search.at.z, factor), derivatives, Complex(), Derivatives(), search.at.n - BLOCKS, Variables());
        let finished = finish(chart, exit, start.c, true, false);
        return Sample(finished.count, finished.fraction, vec2(finished.distance_x, finished.distance_y));
    }
    return Sample(INSIDE, 0.0, vec2());
}

@compute @workgroup_size(GROUP_SIZE)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    params = uniforms;
    let mine = claim(group, local);
    if !mine.real {
        report_work(local, 0u, vec3(0u));
        return;
    }
    if !SPHERE && stored_count(mine.id) != INSIDE {
        report_work(local, 0u, vec3(0u));
        return;
    }
    let chart = chart_of(mine);
    var start = start_of(chart);
    var excesses = vec2(0.0);
    if HANDS_OVER {
        let handed = sample_of(field[count_index(mine.id)], field[distance_index(mine.id)]);
        if handed.fraction < 2.0 {
            store_sample(mine.id, Sample(INSIDE, 0.5 * handed.fraction, vec2()));
            report_work(local, 0u, vec3(0u));
            return;
        }
        start.at.z = splat(handed.distance_estimate);
        start.at.n = u32(handed.fraction - 2.0);
        excesses.x = select(0.0, f32(handed.count), SPHERE);
    }
    var search = AttractorSearch(start.at, start.at.z, Complex(), excesses, vec2(), -1.0, 0.0, 0.0, 0u, 0u, 0u, SEARCHING);
    if mine.resumed {
        search = states[mine.state];
    }
    var round = 0u;
    for (; round < mine.rounds && search.phase < FOUND; round++) {
        let phase = search.phase;
        if search.at.n % BLOCKS == 0u {
            search = seen(search, chart, start.at);
        }
        if search.phase == TIMING && phase != TIMING {
            // The orbit has gone back to its start, which is yet to be seen.
            search.excesses = excesses;
        } else if search.phase < FOUND {
            let next = search_step(search.at, search.excesses, start.c, c_derivatives(chart));
            search.at = next.at;
            search.excesses = next.extra;
        }
    }
    report_work(local, round * ATTRACTOR_SEARCH_WORK, vec3(select(0u, round, SPHERE), 0u, 0u));

    if search.phase < FOUND {
        let state = reserve(1u);
        states[state] = search;
        requeue(mine.id, state);
    } else {
        store_sample(mine.id, sample_from(search, chart, start));
    }
}
