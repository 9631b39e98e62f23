// The state of a perturbed sample: an offset z from point `at` of the reference orbit.

struct PerturbedSample {
    z: vec2<f32>,
    derivative_x: vec2<f32>,
    derivative_y: vec2<f32>,
    // Brent's cycle detection: an earlier z and `at`, replaced each time n has grown by half.
    saved: vec2<f32>,
    z_exponent: i32,
    derivative_exponent: i32,
    saved_exponent: i32,
    at: u32,
    n: u32,
    saved_at: u32,
    saved_n: u32,
    status: u32,
    // The `size_key` of how far z moves from one sample to the next, for `direct_loop`. It errs low.
    // A typed formula has none, and keeps HANDED_OVER here once the field has its place for the search for roots.
    footprint: i32,
}

// A perturbed sample in plain floats, as `float_loop` holds it.
struct PlainSample {
    z: Complex,
    derivatives: Derivatives,
    at: u32,
    n: u32,
    // The square of the factor by which the footprint has grown.
    gain: f32,
}

// A sample may add `shift` to its offset and go on from index `to`.
struct Rebase {
    shift: ComplexExp,
    to: u32,
    is_forced: bool,
}

// The place that a lap steps from, and the chain of BLA steps after that step.
struct LapStart {
    place: Place,
    chain: Chain,
    // Whether there is such a lap.
    is_due: bool,
}

// What a sample records along its orbit, for the colourings that ask.
struct Statistics {
    // The orbit average of the points that the sample has stepped from.
    average: f32,
    // The index that its last BLA step ended at, the length of that, and n after it. The BLA step's own terms are added only
    // if no other follows, since they have faded by then.
    skipped_to: u32,
    skipped: u32,
    skipped_n: u32,
    detector: PeriodDetector,
}

// Unfinished: in a minibrot's own loop, at the opening, or next to be moved by `floatexp_loop`, `float_loop` or `direct_loop`.
const RENORMALISED: u32 = 0u;
const OPENING: u32 = 1u;
const IN_FLOATEXP: u32 = 2u;
const IN_FLOATS: u32 = 3u;
const DIRECT: u32 = 4u;
// Within `floatexp_loop`, the sample has just moved to another index of the reference, whose point is yet to be read.
const LOOPING: u32 = 5u;
// From this state on, a sample is finished.
const ESCAPED: u32 = 6u;
const PERIODIC: u32 = 7u;
const AT_LIMIT: u32 = 8u;

const HANDED_OVER: i32 = 1;

// Where a map has SEVERAL_ATTRACTORS, an offset above 2 to this may be on another than the reference. Then only its
// position repeats, and that is saved, with this for its index.
const LARGE_EXPONENT: i32 = -6;
const BY_POSITION: u32 = 0xfffffffeu;

var<private> perturbed: PerturbedSample;
var<private> statistics: Statistics;
var<private> chart: Chart;
// The offset of c.
var<private> c: ComplexExp;
// The work done in this dispatch, in direct steps.
var<private> work: u32;
// The work after which the sample waits for the next dispatch. It grows by half with each: a young sample that is
// slow would hold up its wave, and an old one holds up its block.
var<private> allowance: u32 = 384u;

fn offset() -> ComplexExp {
    return ComplexExp(splat(perturbed.z), perturbed.z_exponent);
}

fn whole_z() -> Complex {
    return add(plain_point(perturbed.at), over(offset(), 0));
}

fn whole_c() -> Complex {
    return add(add(splat(params.anchor[1].zw), over(c, 0)), splat(params.anchor[0].zw));
}

// Whether a sample rebases at a point, from the keys of its offset, of its distance from the critical point, and of the
// reference's. It does if it is nearer the critical point than the reference, or if the BLA step after a dip would not hold.
fn prefers_rebase(keys: vec3<i32>) -> bool {
    let c_outweighs = f32(size_key(c) + params.outweighing.y) > f32(keys.z) * f32(params.outweighing.x);
    return (keys.x > keys.y) | (SERIES & ((keys.x > keys.z) | (!DYNAMICAL & c_outweighs)));
}

// Multiplies the footprint by a number with this key.
fn magnify(key: i32) {
    perturbed.footprint = clamp(perturbed.footprint + max(key, -MOST_KEY), -MOST_KEY, 1600);
}

fn steps_left(most: u32) -> u32 {
    return min(most, params.limit - min(perturbed.n, params.limit));
}

fn parts(z: Complex) -> vec2<f32> {
    return vec2(z.re, z.im);
}

fn set_offset(z: ComplexExp) {
    // An offset that only shrinks would never repeat.
    let vanished = DYNAMICAL && z.exponent < params.vanishing_exponent;
    perturbed.z = select(parts(z.mantissa), vec2(), vanished);
    perturbed.z_exponent = select(z.exponent, ZERO_EXPONENT, vanished);
}

// Sets the derivatives to a·2^a_exponent + b·2^b_exponent.
fn set_derivatives(a: Derivatives, a_exponent: i32, b: Derivatives, b_exponent: i32) {
    let exponent = select(max(a_exponent, b_exponent), a_exponent, DYNAMICAL);
    let factors = vec2(pow2(a_exponent - exponent), select(pow2(b_exponent - exponent), 0.0, DYNAMICAL));
    let x = add(scale(a.x, factors.x), scale(b.x, factors.y));
    let y = pick(Complex(), add(scale(a.y, factors.x), scale(b.y, factors.y)), COLUMNS > 1u);
    let size = normalised(Complex(extent(x), extent(y)), exponent);
    let rescale = pow2(min(exponent - size.exponent, 126));
    perturbed.derivative_x = parts(x) * rescale;
    perturbed.derivative_y = parts(y) * rescale;
    perturbed.derivative_exponent = size.exponent;
}

// Makes the sample the plain offset z from the point at `at`, after n steps.
fn take_up(z: Complex, derivatives: Derivatives, at: u32, n: u32) {
    perturbed.n = n;
    perturbed.at = at;
    set_offset(normalised(z, 0));
    if COLUMNS > 0u {
        set_derivatives(derivatives, 0, Derivatives(), ZERO_EXPONENT);
    }
}

fn plain_derivatives() -> Derivatives {
    let factor = pow2(min(perturbed.derivative_exponent, 120));
    return Derivatives(splat(perturbed.derivative_x * factor), splat(perturbed.derivative_y * factor));
}

// Records a step from `position`, after n others. `place` is that less the critical point.
fn record_step(position: Complex, place: ComplexExp, n: u32) {
    if AVERAGES {
        statistics.average = through(statistics.average, position, whole_c(), n > 0u);
    }
    if PERIODS {
        statistics.detector = counted(statistics.detector, place, n);
    }
}

// The orbit average up to the sample's present point. The reference's points stand for those that were skipped.
fn whole_average() -> f32 {
    if LAST_POINTS > 0u {
        // The ring has room for these before the points that came after the last long BLA step.
        for (var back = 1u; back + u32(statistics.average) <= LAST_POINTS; back++) {
            last_points[LAST_POINTS - back] = parts(plain_point(statistics.skipped_to - min(back, statistics.skipped_to)));
        }
        return through(statistics.average, whole_z(), Complex(), true);
    }
    var skipped = 0.0;
    let recent = perturbed.n - statistics.skipped_n < 2u * AVERAGED_STEPS && perturbed.status == ESCAPED;
    for (var back = min(min(statistics.skipped, statistics.skipped_to), select(0u, AVERAGED_STEPS, AVERAGES && recent)); back > 0u; back--) {
        skipped = through(skipped, plain_point(statistics.skipped_to - back), whole_c(), back < statistics.skipped_n);
    }
    return through(joined_average(statistics.average, faded(skipped, perturbed.n - statistics.skipped_n)), whole_z(), whole_c(), perturbed.n > 0u);
}

fn remember() {
    let by_position = SEVERAL_ATTRACTORS && perturbed.z_exponent > LARGE_EXPONENT;
    // On the sphere a stored point may repeat while its excess falls.
    if !SHORTCUTS || perturbed.n - perturbed.saved_n < perturbed.saved_n / 2u || (SPHERE && by_position) {
        return;
    }
    perturbed.saved = perturbed.z;
    perturbed.saved_exponent = perturbed.z_exponent;
    perturbed.saved_at = perturbed.at;
    if by_position {
        perturbed.saved = parts(whole_z());
        perturbed.saved_exponent = 0;
        perturbed.saved_at = BY_POSITION;
    }
    perturbed.saved_n = perturbed.n;
    statistics.detector = detector_from(perturbed.n);
}
