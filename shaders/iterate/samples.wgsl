// What all loops share: the uniforms, the field, and the chart.
// `Params` in src/gpu/layout.rs explains the members.

struct Params {
    axes: vec4<f32>,
    anchor: array<vec4<f32>, 3>,
    constants: array<vec4<f32>, 9>,
    coloring_constants: array<vec4<f32>, 4>,
    constant_tails: array<vec4<f32>, 10>,
    growth_leads: array<vec4<f32>, 4>,
    trap: vec4<f32>,
    renormalised_scales: vec4<f32>,
    renormalised_exponents: vec4<i32>,
    tails: vec4<f32>,
    tail_exponents: vec2<i32>,
    outweighing: vec2<i32>,
    picture_size: vec2<f32>,
    ends: vec2<u32>,
    nexts: vec2<u32>,
    middle: vec2<f32>,
    renormalised_shift: vec2<f32>,
    derivative: vec2<f32>,
    origin: vec2<f32>,
    lead: vec2<f32>,
    quadratic: f32,
    drift: f32,
    seed_exponent: i32,
    vanishing_exponent: i32,
    bailout: f32,
    log_bailout: f32,
    safe_radius: f32,
    smooth_radius: f32,
    smooth_origin: f32,
    cycle_tolerance: f32,
    limit: u32,
    opening: u32,
    homogeneous: u32,
    capture_radius: f32,
    batching_radius: f32,
    squared_dip_radius: f32,
    renormalised_period: u32,
    renormalised_squared_radius: f32,
    renormalised_tolerance: f32,
    log_degree: f32,
    rows: u32,
    coarse_derivative: f32,
    derivative_excess: f32,
    hue_twist: f32,
}

@group(0) @binding(2) var<uniform> uniforms: Params;
// Each `main` begins by copying the uniforms here. Within a branch or a loop, lavapipe would read them for each lane anew.
var<private> params: Params;
@group(0) @binding(3) var<storage, read_write> field: array<vec2<u32>>;

// The column and the row of the sample's pixel, for programs. `chart_of` sets them.
var<private> screen: Complex;
// The ring that last_points.wgsl records in.
var<private> last_points: array<vec2<f32>, max(LAST_POINTS + LAST_POINTS % 2u, 2u)>;

// How a sample's offset from the anchor enters the kernel; see src/plan/chart.rs.
struct Chart {
    // The offset of c, or of z₀ in a dynamical plane, and its derivative, in units of 2^seed_exponent.
    seed: Complex,
    seed_derivative: Complex,
    // The circle at which the loop stops.
    origin: Complex,
    squared_radius: Lane,
    // log₂ of the radius that decides the count, which may lie farther out.
    log_bailout: Single,
}

// Derivatives are per step from one sample of the block to the next.
fn chart_of(mine: Claim) -> Chart {
    var chart = chart_at(add(transform(params.axes, mine.place), splat(params.middle)));
    chart.seed_derivative = Complex(chart.seed_derivative.re * mine.step, chart.seed_derivative.im * mine.step);
    if READS_SCREEN {
        // A sample may lie on the left or the lower edge of its pixel.
        let middle = vec2<Real>(params.picture_size / 2.0 + vec2(1e-3, -1e-3));
        screen = Complex(floor(middle.x + mine.place.re), floor(middle.y - mine.place.im));
    }
    return chart;
}

fn seed_derivatives(chart: Chart, factor: f32) -> Derivatives {
    let derivative = scale(chart.seed_derivative, Real(factor));
    return Derivatives(derivative, times_i(derivative));
}

fn c_derivatives(chart: Chart) -> Derivatives {
    if DYNAMICAL {
        return Derivatives();
    }
    return seed_derivatives(chart, pow2(params.seed_exponent));
}

fn stored_count(id: u32) -> u32 {
    return field[count_index(id)].x;
}

// A field starts as zeros and serves one plan, so what is not carried need not be written.
fn store_sample(id: u32, sample: Sample) {
    field[count_index(id)] = vec2(sample.count, bitcast<u32>(sample.fraction));
    if COLUMNS > 0u || ROOTS || SPHERE {
        field[distance_index(id)] = bitcast<vec2<u32>>(sample.distance_estimate);
    }
}

// 2^exponent, or 0 below the normal range.
fn pow2(exponent: i32) -> f32 {
    return bitcast<f32>(u32(clamp(exponent + 127, 0, 254)) << 23u);
}
