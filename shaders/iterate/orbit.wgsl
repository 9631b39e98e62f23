// The reference orbit and its skips, as src/gpu/upload.rs packs them.

// Members are whole vectors because each read is slow on a software adapter, whatever its width.

// What f32 would lose of a point: its two parts and R² − |Z|², each with its own exponent.
struct Detail {
    mantissas: vec4<f32>,
    exponents: vec4<i32>,
}

// z' = A·z + B·c, valid while size_key(z) and size_key(c) are below its keys.
struct Skip {
    // Of A, then of B.
    first_columns: vec4<f32>,
    second_columns: vec4<f32>,
    // The exponents of A and of B, and the number of steps.
    numbers: vec4<i32>,
    keys: vec2<i32>,
    padding: vec2<u32>,
}

// A skip unpacked. Matrices are by columns.
struct Jump {
    a: vec4<f32>,
    b: vec4<f32>,
    a_exponent: i32,
    b_exponent: i32,
    length: u32,
}

struct Note {
    // The first skip that starts here, times 32, plus how many do. They get longer and stricter.
    skips: u32,
    // 1 + the place in `details`, or 0.
    detail: u32,
}

@group(1) @binding(0) var<storage, read> points: array<vec2<f32>>;
@group(1) @binding(1) var<storage, read> notes: array<Note>;
@group(1) @binding(2) var<storage, read> details: array<Detail>;
@group(1) @binding(3) var<storage, read> skips: array<Skip>;

struct Point {
    plain: Complex,
    wide: Wide,
    detail: Detail,
    detailed: bool,
}

fn plain_point(at: u32) -> Complex {
    return splat(points[at]);
}

fn whole_point(at: u32) -> Point {
    var point = Point(plain_point(at), Wide(), Detail(), false);
    point.detail.mantissas = vec4(point.plain.re, point.plain.im, 0.0, 0.0);
    point.wide = widen(point.plain, 0);
    if DETAILS {
        let detail = notes[at].detail;
        if detail != 0u {
            point.detailed = true;
            point.detail = details[detail - 1u];
            let parts = point.detail.mantissas;
            point.wide = wide_sum(Wide(Complex(parts.x, 0.0), point.detail.exponents.x), Wide(Complex(0.0, parts.y), point.detail.exponents.y));
        }
    }
    return point;
}

// The point in units of 2^exponent, for finding which side of a fold an offset is on. Parts far
// above the offset are capped, each for itself.
fn beside_offset(point: Point, exponent: i32) -> Complex {
    let re = widen(Complex(point.detail.mantissas.x, 0.0), point.detail.exponents.x);
    let im = widen(Complex(point.detail.mantissas.y, 0.0), point.detail.exponents.y);
    return Complex(over(re, max(exponent, re.exponent - 60)).re, over(im, max(exponent, im.exponent - 60)).re);
}

// The place in `skips` of the longest that starts at `at` and holds for `z` and `c`, or −1.
fn find_skip(at: u32, z: Wide, c: Wide) -> i32 {
    let packed = notes[at].skips;
    let first = packed >> 5u;
    let keys = vec2(size_key(z), size_key(c));
    var low = first;
    var high = first + (packed & 31u);
    while low < high {
        let middle = (low + high) >> 1u;
        let holds = keys.x < skips[middle].keys.x && (DYNAMICAL || keys.y < skips[middle].keys.y);
        low = select(low, middle + 1u, holds);
        high = select(middle, high, holds);
    }
    return select(-1, i32(low) - 1, low > first);
}

fn load_skip(place: i32) -> Jump {
    let first = skips[place].first_columns;
    var second = vec4(-first.y, first.x, -first.w, first.z);
    if !ANALYTIC {
        second = skips[place].second_columns;
    }
    let numbers = skips[place].numbers;
    return Jump(vec4(first.xy, second.xy), vec4(first.zw, second.zw), numbers.x, select(numbers.y, ZERO_EXPONENT, DYNAMICAL), u32(numbers.z));
}
