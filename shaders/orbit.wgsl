// The reference orbit and its skips, as src/gpu/upload.rs packs them.

// What f32 would lose of a point: each part and R² − |Z|², with their own exponents.
struct Detail {
    parts: vec2<f32>,
    exponents: vec2<i32>,
    gap: f32,
    gap_exponent: i32,
}

// z' = A·z + B·c over `length` steps, valid while size_key(z) < key. Matrices are by columns.
struct Skip {
    a: vec4<f32>,
    b: vec4<f32>,
    a_exponent: i32,
    b_exponent: i32,
    key: i32,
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
    point.detail.parts = vec2(point.plain.re, point.plain.im);
    point.wide = widen(point.plain, 0);
    if DETAILS {
        let detail = notes[at].detail;
        if detail != 0u {
            point.detailed = true;
            point.detail = details[detail - 1u];
            let parts = point.detail.parts;
            point.wide = wide_sum(Wide(Complex(parts.x, 0.0), point.detail.exponents.x), Wide(Complex(0.0, parts.y), point.detail.exponents.y));
        }
    }
    return point;
}

// The point in units of 2^exponent, for finding which side of a fold an offset is on. Parts far
// above the offset are capped, each for itself.
fn beside_offset(point: Point, exponent: i32) -> Complex {
    let re = widen(Complex(point.detail.parts.x, 0.0), point.detail.exponents.x);
    let im = widen(Complex(point.detail.parts.y, 0.0), point.detail.exponents.y);
    return Complex(over(re, max(exponent, re.exponent - 60)).re, over(im, max(exponent, im.exponent - 60)).re);
}

// The place in `skips` of the longest that starts at `at` and holds for `z`, or −1.
fn find_skip(at: u32, z: Wide) -> i32 {
    let packed = notes[at].skips;
    let first = packed >> 5u;
    let key = size_key(z);
    var low = first;
    var high = first + (packed & 31u);
    while low < high {
        let middle = (low + high) >> 1u;
        let holds = key < skips[middle].key;
        low = select(low, middle + 1u, holds);
        high = select(middle, high, holds);
    }
    return select(-1, i32(low) - 1, low > first);
}

fn load_skip(place: i32) -> Skip {
    var skip = Skip(vec4(), vec4(), skips[place].a_exponent, ZERO_EXPONENT, 0, skips[place].length);
    // Only what is needed is read: an analytic map's matrix is one complex number.
    if ANALYTIC {
        skip.a = vec4(skips[place].a.x, skips[place].a.y, 0.0, 0.0);
        skip.a = vec4(skip.a.xy, -skip.a.y, skip.a.x);
    } else {
        skip.a = skips[place].a;
    }
    if !DYNAMICAL {
        skip.b_exponent = skips[place].b_exponent;
        if ANALYTIC {
            skip.b = vec4(skips[place].b.x, skips[place].b.y, 0.0, 0.0);
            skip.b = vec4(skip.b.xy, -skip.b.y, skip.b.x);
        } else {
            skip.b = skips[place].b;
        }
    }
    return skip;
}
