// A second pass, for the samples that never escape: which cycle takes them, and how soon.
// The twin of src/cpu/attractors.rs, which explains the three phases.

struct Seeker {
    z: vec2<Real>,
    // Searching: Brent's saved point. Measuring: where the lap began.
    saved: vec2<Real>,
    marker: vec2<Real>,
    slope_x: vec2<Real>,
    slope_y: vec2<Real>,
    steepest: f32,
    n: u32,
    period: u32,
    phase: u32,
}

@group(0) @binding(4) var<storage, read_write> states: array<Seeker>;

const SEARCHING: u32 = 0u;
const MEASURING: u32 = 1u;
const TIMING: u32 = 2u;
const FOUND: u32 = 3u;
const UNDECIDED: u32 = 4u;
const TIE_BREAKER = vec2(0.0013, 0.0007);
const LOOKOUT = vec2(-0.11, 0.007);

fn whole(z: vec2<Real>) -> Complex {
    return Complex(z.x, z.y);
}

fn halves(z: Complex) -> vec2<Real> {
    return vec2(z.re, z.im);
}

fn within(a: vec2<Real>, b: vec2<Real>, distance: f32) -> bool {
    return f32(norm(whole(a - b))) <= distance * distance;
}

fn seek(old: Seeker, chart: Chart, start: Start) -> Seeker {
    var seeker = old;
    let z = whole(old.z);
    if old.phase == TIMING {
        let slopes = step_slopes(Slopes(whole(old.slope_x), whole(old.slope_y)), z, start.c, c_slopes(chart), true);
        let steepness = max(extent(whole(old.slope_x)), select(Real(0.0), extent(whole(old.slope_y)), COLUMNS > 1u)) / (Real(1.0) + norm(z));
        seeker.steepest = max(old.steepest, f32(steepness));
        seeker.slope_x = halves(slopes.x);
        seeker.slope_y = halves(slopes.y);
        if within(old.z, old.marker, params.capture_radius) {
            seeker.phase = FOUND;
            return seeker;
        }
    }
    seeker.z = halves(map_step(z, start.c));
    seeker.n++;
    if old.phase == SEARCHING {
        if within(seeker.z, old.saved, params.capture_radius / 128.0) {
            return Seeker(seeker.z, seeker.z, seeker.z, vec2<Real>(0.0), vec2<Real>(0.0), 0.0, 0u, 0u, MEASURING);
        }
        seeker.saved = select(old.saved, seeker.z, (seeker.n & (seeker.n - 1u)) == 0u);
    } else if old.phase == MEASURING {
        if within(seeker.z, old.saved, params.capture_radius) {
            return Seeker(halves(start.z), old.saved, old.marker, halves(start.slopes.x), halves(start.slopes.y), 0.0, 0u, seeker.n, TIMING);
        }
        let nearer = norm(sub(whole(seeker.z), splat(TIE_BREAKER))) < norm(sub(whole(old.marker), splat(TIE_BREAKER)));
        seeker.marker = select(old.marker, seeker.z, nearer);
    }
    if seeker.n > params.limit || !(norm(from_origin(chart, whole(seeker.z))) <= chart.squared_radius) {
        seeker.phase = UNDECIDED;
    }
    return seeker;
}

@compute @workgroup_size(GROUP_SIZE)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    let mine = claim(group, local);
    if !mine.real {
        report_work(local, 0u, vec3(0u));
        return;
    }
    if stored_count(mine.id) != INSIDE {
        report_work(local, 0u, vec3(0u));
        return;
    }
    let chart = chart_of(mine);
    let start = start_of(chart);
    var seeker = Seeker(halves(start.z), halves(start.z), vec2<Real>(0.0), vec2<Real>(0.0), vec2<Real>(0.0), 0.0, 0u, 0u, SEARCHING);
    if mine.resumed {
        seeker = states[mine.state];
    }
    var round = 0u;
    for (; round < mine.rounds && seeker.phase < FOUND; round++) {
        seeker = seek(seeker, chart, start);
    }
    report_work(local, round * SEEKING_WORK, vec3(0u));

    if seeker.phase < FOUND {
        let state = reserve(1u);
        states[state] = seeker;
        requeue(mine.id, state);
    } else if seeker.phase == FOUND {
        let bearing = vec2<f32>(seeker.marker) - LOOKOUT;
        let basin = fract(f32(seeker.n % seeker.period) / f32(seeker.period) + atan2(bearing.y, bearing.x) / 6.2831853) * 0.99;
        store_sample(mine.id, Sample(INSIDE, f32(seeker.period) + basin, vec2(f32(seeker.n), 0.25 / max(seeker.steepest, 1e-12))));
    } else {
        store_sample(mine.id, Sample(INSIDE, 0.0, vec2()));
    }
}
