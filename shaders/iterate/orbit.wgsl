// The reference orbit and its BLA steps, as src/gpu/records.rs packs them in three arrays: `points`, `links` and `records`.
//
// Each index of the reference has a point and a link. The link has the places in `records` of its chain of BLA steps and
// of its detail, or 0.
// A detail has what f32 would lose of a point: the mantissas and exponents of its two parts, and then those of
// R² − |Z|². A chain is a head and then entries, which get longer and stricter:
//   head: the number of entries, and the second's key for z
//   entry: its keys for z and for c, its series' exponent or its clearance from a fold, and the place of its BLA step
//   BLA step: the first columns of A and B; their exponents, its length, and 16 times the index that it ends at
//         plus its depth; then their second columns, or for an analytic map the terms of its series, and for z^d + c a landing
//   landing: the mantissas of the point that the step ends at; 8 times its exponent, plus FORCES_REBASE, plus the number
//         of entries in the chain after that point or else NO_LAP; and the place of that chain

// Steps, BLA steps and reads of these arrays, in this dispatch.
var<private> effort: vec3<u32>;

// w = A·z + B·c, and then the series in w. Matrices are by columns.
struct BlaStep {
    a: vec4<f32>,
    b: vec4<f32>,
    a_exponent: i32,
    b_exponent: i32,
    length: u32,
    to: u32,
    // The parts of the dip that it ends at are below 2^−depth, unless that is 0.
    depth: i32,
}

fn floats(place: u32) -> vec4<f32> {
    return bitcast<vec4<f32>>(read_record(place));
}

struct Point {
    plain: Complex,
    scaled: ComplexExp,
    // Each part has a mantissa and an exponent of its own.
    mantissas: vec2<f32>,
    exponents: vec2<i32>,
    // The place of the point's detail in `records`, or 0.
    detail: u32,
}

fn plain_point(at: u32) -> Complex {
    return splat(read_point(at));
}

// What the plain point lacks of the true one. Only the reference of z² + c has these.
fn residue(at: u32) -> Complex {
    let word = read_record(params.rows + at / 4u)[at % 4u];
    return splat(vec2<f32>(vec2(word << 16u, word) >> vec2(16u)) * 0x1p-38f);
}

fn whole_point(at: u32) -> Point {
    var point = Point(Complex(), ComplexExp(), vec2(), vec2(), 0u);
    if DETAILS {
        point.detail = read_link(at).y;
    }
    effort.z += 1u + u32(DETAILS);
    if point.detail == 0u {
        point.plain = plain_point(at);
        point.scaled = normalised(point.plain, 0);
        point.mantissas = vec2(point.plain.re, point.plain.im);
    } else {
        let parts = read_record(point.detail);
        let larger = max(parts.z, parts.w);
        point.mantissas = bitcast<vec2<f32>>(parts.xy);
        point.exponents = parts.zw;
        point.scaled = ComplexExp(Complex(point.mantissas.x * pow2(parts.z - larger), point.mantissas.y * pow2(parts.w - larger)), larger);
        point.plain = over(point.scaled, 0);
    }
    return point;
}

// The point in units of 2^exponent, for finding which side of a fold an offset is on. Parts far
// above the offset are capped, each for itself.
fn beside_offset(point: Point, exponent: i32) -> Complex {
    let re = normalised(Complex(point.mantissas.x, 0.0), point.exponents.x);
    let im = normalised(Complex(point.mantissas.y, 0.0), point.exponents.y);
    return Complex(over(re, max(exponent, re.exponent - 60)).re, over(im, max(exponent, im.exponent - 60)).re);
}

// The key of |Im z / Im c|.
fn height_key(z: ComplexExp, c: ComplexExp) -> i32 {
    let height = size_key(normalised(Complex(z.mantissa.im, 0.0), z.exponent));
    let pull = size_key(normalised(Complex(c.mantissa.im, 0.0), c.exponent));
    return select(select(height - pull, -MOST_KEY, z.mantissa.im == 0.0), MOST_KEY, c.mantissa.im == 0.0);
}

// Whether a sample stays to one side of a fold on the real axis. From its highest bits down, `clearance` has the least
// |Im z / Im c| in octaves for a negative Im c and for a positive one, in 15 bits each; whether the side is below the axis;
// and whether there is a fold at all. The least number of octaves allows any height, and the greatest none.
fn clears_fold(clearance: i32, z: ComplexExp, c: ComplexExp, key: i32) -> bool {
    let octaves = select(clearance << 15u, clearance, c.mantissa.im < 0.0) >> 17u;
    let is_high = octaves == -16384 || key > select(32 * octaves, MOST_KEY - 1, octaves == 16383);
    return (clearance & 1) == 0 || (select(z.mantissa.im, -z.mantissa.im, (clearance & 2) != 0) >= 0.0 && is_high);
}

const FORCES_REBASE: i32 = 4;
const NO_LAP: i32 = 3;

struct Chain {
    // The place of its head in `records`, or 0.
    place: u32,
    head: vec2<i32>,
}

// The index that most samples reach by the step after a rebase, with its chain and its point.
struct Restart {
    index: u32,
    place: u32,
    head: vec2<i32>,
    point: vec2<f32>,
}

@group(1) @binding(3) var<uniform> restart_uniform: Restart;
// It is a copy, as `params` is.
var<private> restart: Restart;

fn restart_chain() -> Chain {
    return Chain(restart.place, restart.head);
}

fn chain_at(at: u32) -> Chain {
    let place = read_link(at).x;
    effort.z += 2u;
    return Chain(place, read_record(place).xy);
}

// The last entry of the `chain` that holds for offsets with these keys, or zeros.
fn find_entry(chain: Chain, z: ComplexExp, c: ComplexExp) -> vec4<i32> {
    let keys = vec3(size_key(z), size_key(c), select(0, height_key(z, c), FOLDS));
    var found = vec4(0);
    var low = 0;
    var high = chain.head.x;
    var probe = high / 2;
    if SERIES {
        // Entries are 16 keys apart, so only a large c ever leads to a search.
        probe = min(max((max(chain.head.y, -MOST_KEY) - clamp(keys.x, -MOST_KEY, MOST_KEY) + 15) >> 4u, 0), high - 1);
        high = probe + 1;
    }
    while low < high {
        let entry = read_record(chain.place + 1u + u32(probe));
        let holds = (keys.x < entry.x) & (DYNAMICAL | (keys.y < entry.y)) & (!FOLDS || clears_fold(entry.z, z, c, keys.z));
        found = select(found, entry, holds);
        low = select(low, probe + 1, holds);
        high = select(probe, high, holds);
        probe = (low + high) >> 1u;
        effort.z++;
        if low >= high {
            break;
        }
    }
    return found;
}

fn load_bla(place: u32) -> BlaStep {
    let first = floats(place);
    let numbers = read_record(place + 1u);
    var second = vec4(-first.y, first.x, -first.w, first.z);
    if !SERIES {
        second = floats(place + 2u);
    }
    effort += vec3(0u, u32(numbers.z > 0), select(3u, 2u, SERIES));
    return BlaStep(vec4(first.xy, second.xy), vec4(first.zw, second.zw), numbers.x, select(numbers.y, ZERO_EXPONENT, DYNAMICAL), u32(numbers.z), bitcast<u32>(numbers.w) >> 4u, numbers.w & 15);
}

// What the series of a BLA step multiplies its linear part w by, and the derivative of the product by w.
// The factor that `series` returns is less 1, which keeps its small digits.
struct SeriesSum {
    factor: Complex,
    derivative: Complex,
}

fn next_term(sum: SeriesSum, s: Complex, term: Complex) -> SeriesSum {
    let factor = add(mul(sum.factor, s), term);
    return SeriesSum(factor, add(mul(sum.derivative, s), factor));
}

// The series' units are 2^exponent, in which no term exceeds 1. So the size of w says how many of them f32 can show.
fn sum_series(place: u32, w: ComplexExp, exponent: i32) -> SeriesSum {
    let shows = vec4(w.exponent - exponent) > vec4(-26, -10, -7, -5);
    // The powers of a smaller s would be denormal, which is slow on a processor.
    let s = scale(w.mantissa, select(0.0, pow2(w.exponent - exponent), shows.x));
    let pairs = select(u32(shows.x) + u32(shows.y) + u32(shows.z), SERIES_PAIRS, shows.w);
    effort.z += pairs;
    var sum = SeriesSum(Complex(), Complex());
    for (var pair = pairs; pair > 0u; pair--) {
        let terms = floats(place + 1u + pair);
        sum = next_term(next_term(sum, s, splat(terms.zw)), s, splat(terms.xy));
        if pair == 1u {
            break;
        }
    }
    sum = next_term(sum, s, Complex());
    return SeriesSum(sum.factor, add(sum.derivative, Complex(1.0, 0.0)));
}
