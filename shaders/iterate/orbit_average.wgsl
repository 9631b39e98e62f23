// What the last points of an orbit leave for the colourings that follow it. The twin of src/field/orbit_average.rs and of
// `Finisher::average_value`. The host declares TERM, the names that it is compared with, FADE and AVERAGED_STEPS.

const AVERAGES: bool = TERM != FINAL_ANGLE && TERM != SMOOTH_FINAL_ANGLE;
const SUMMED: bool = TERM == STRIPES || TERM == OTHER_STRIPES || TERM == TRIANGLE;
// The most steps that are replayed from a checkpoint to the escape circle, and on to the smooth radius.
const MOST_REPLAYED: u32 = 128u;

fn glow(squared_distance: Single, squared_modulus: Single) -> Single {
    return 1.0 / ((1.0 + min(squared_distance, Single(1e9))) * (1.0 + min(squared_modulus, Single(1e18)) / 256.0));
}

struct Turn {
    cosine: Single,
    sine: Single,
}

fn turned(a: Turn, b: Turn, is_taken: bool) -> Turn {
    return Turn(select(a.cosine, a.cosine * b.cosine - a.sine * b.sine, is_taken), select(a.sine, a.cosine * b.sine + a.sine * b.cosine, is_taken));
}

fn term_of(z: Complex, c: Complex) -> Single {
    let x = Single(z.re);
    let y = Single(z.im);
    let size = x * x + y * y;
    if TERM == STRIPES {
        let inverse = 1.0 / (size + 1e-4);
        return 4.0 * (x * y * inverse) * ((x * x - y * y) * inverse);
    }
    if TERM == OTHER_STRIPES {
        // The power is taken by squaring. A loop would count against lavapipe's limit.
        let inverse = inverseSqrt(size + 1e-4);
        let first = Turn(x * inverse, y * inverse);
        let second = turned(first, first, true);
        let fourth = turned(second, second, true);
        let bits = (vec4(u32(params.trap.w)) & vec4(1u, 2u, 4u, 8u)) != vec4(0u);
        let low = turned(turned(Turn(Single(1.0), Single(0.0)), first, bits.x), second, bits.y);
        return turned(turned(low, fourth, bits.z), turned(fourth, fourth, true), bits.w).sine;
    }
    if TERM == TRIANGLE {
        let b = Single(c.im);
        let a = select(Single(c.re), Single(1.0), (Single(c.re) == Single(0.0)) & (b == Single(0.0)));
        let w_norm = (x - a) * (x - a) + (y - b) * (y - b);
        let c_norm = a * a + b * b;
        let least = min(w_norm, c_norm);
        return (2.0 * ((x - a) * a + (y - b) * b) + least) / ((sqrt(size) + sqrt(max(w_norm, c_norm))) * sqrt(least) + 1e-3 * c_norm + 1e-30);
    }
    let u = min(abs(x - params.trap.x), Single(1e9)) * params.trap.z;
    let v = min(abs(y - params.trap.y), Single(1e9)) * params.trap.z;
    if TERM == POINT {
        return glow(u * u + v * v, size);
    }
    let distance = select(sqrt(u * u + v * v) - 1.0, min(u, v), TERM == CROSS);
    return glow(64.0 * distance * distance, size);
}

fn joined_average(faded: Single, added: Single) -> Single {
    return select(max(faded, added), faded + added, SUMMED);
}

// The orbit average once it has reached `z`, in the lanes that are `moving`.
fn through(average: Single, z: Complex, c: Complex, moving: Mask) -> Single {
    return select(average, joined_average(FADE * average, term_of(z, c)), moving & Mask(AVERAGES));
}

fn faded(average: f32, steps: u32) -> f32 {
    return average * exp2(log2(FADE) * f32(min(steps, 400u)));
}

fn angle_in_turns(x: Single, y: Single) -> Single {
    return fract(argument(x, y) / 6.2831853);
}

// The `fraction` of each `escaped` lane, with its value in the low bits. Its orbit is followed out from `start`,
// which the `average` so far has reached, and was first outside at `exit`.
fn with_value(fraction: Single, chart: Chart, start: Iterate, average: Single, exit: Complex, c: Complex, escaped: Mask) -> Single {
    var value = angle_in_turns(Single(exit.re), Single(exit.im));
    if TERM != FINAL_ANGLE {
        let squared_radius = max(chart.squared_radius, Lane(Real(params.smooth_radius * params.smooth_radius)));
        var at = start;
        var sum = average;
        var beyond = Count(0u);
        for (var taken = 0u; taken < MOST_REPLAYED; taken++) {
            let size = norm(from_origin(chart, at.z));
            let is_near = (size <= squared_radius) & (beyond < Count(SMOOTHING_STEPS + 1u));
            let moving = escaped & select(is_near, is_going(chart, at), OWN_TEST);
            if !any(moving) {
                break;
            }
            beyond += Count(size > chart.squared_radius);
            at = step_where(at, c, Derivatives(), moving);
            sum = through(sum, at.z, c, moving);
        }
        let size = max(Single(norm(from_origin(chart, at.z))), Single(4.0));
        let log_degree = params.log_degree + growth_lead(at.n) - growth_lead(at.n + BLOCKS - 1u);
        let fresh = saturate(1.0 - log2(log2(size) / log2(max(Single(squared_radius), Single(4.0)))) / max(log_degree, 0.1));
        let ripe = fresh * fresh * (3.0 - 2.0 * fresh);
        value = exp2(log2(FADE) * fresh) * (sum - select(Single(0.0), (1.0 - ripe) * term_of(at.z, c), SUMMED));
        value = select(value, 0.5 + 0.5 * (1.0 - FADE) * value, SUMMED);
        if TERM == SMOOTH_FINAL_ANGLE {
            // A step from the circle itself fits, and heads the same way.
            let shrink = Lane(sqrt(Single(squared_radius) / size));
            let z = at.z;
            at.z = Complex(z.re * shrink, z.im * shrink);
            let next = step_where(at, c, Derivatives(), Mask(true)).z;
            let own = (1.0 - ripe) * inverseSqrt(max(Single(norm(z)), Single(1e-30)));
            let other = ripe * inverseSqrt(max(Single(norm(next)), Single(1e-30)));
            value = angle_in_turns(Single(z.re) * own + Single(next.re) * other, Single(z.im) * own + Single(next.im) * other);
        }
    }
    let level = min(Count(saturate(value) * f32(VALUE_LEVELS)), Count(VALUE_LEVELS - 1u));
    let normal = select(fraction, Single(1e-4), abs(fraction) < Single(1e-4));
    return select(fraction, bitcast<Single>((bitcast<Count>(normal) & Count(~(VALUE_LEVELS - 1u))) | level), escaped);
}
