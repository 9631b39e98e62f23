// What a typed formula is made of. The host generates `typed_step` and `typed_start` from its tree.
// The twin of src/formula/evaluate.rs, which explains the caps.

const LARGEST: f32 = 1e18;
const LARGEST_EXPONENT: f32 = 41.0;
const SMALLEST: f32 = 1e-18;

// A value and its derivative along one direction. The compiler drops the derivative where unused.
struct Dual {
    value: Complex,
    slope: Complex,
}

fn map_step(z: Complex, c: Complex) -> Complex {
    return typed_step(Dual(z, Complex()), Dual(c, Complex())).value;
}

fn carry_slope(z: Complex, c: Complex, dz: Complex, dc: Complex) -> Complex {
    return typed_step(Dual(z, dz), Dual(c, dc)).slope;
}

fn start_point(c: Complex) -> Complex {
    return typed_start(Dual(), Dual(c, Complex())).value;
}

fn start_slope(c: Complex, dc: Complex) -> Complex {
    return typed_start(Dual(), Dual(c, dc)).slope;
}

fn capped(z: Complex) -> Complex {
    return Complex(clamp(z.re, Lane(-LARGEST), Lane(LARGEST)), clamp(z.im, Lane(-LARGEST), Lane(LARGEST)));
}

fn quotient(a: Complex, b: Complex) -> Complex {
    let pole = extent(b) < Lane(SMALLEST);
    let product = mul(a, Complex(b.re, -b.im));
    let divisor = select(norm(b), Lane(1.0), pole);
    return pick(capped(Complex(product.re / divisor, product.im / divisor)), splat(vec2(LARGEST, 0.0)), pole);
}

fn growth(part: Lane) -> Lane {
    return clamp(part, Lane(-LARGEST_EXPONENT), Lane(LARGEST_EXPONENT));
}

fn complex_sin(a: Complex) -> Complex {
    return Complex(sin(a.re) * cosh(growth(a.im)), cos(a.re) * sinh(growth(a.im)));
}

fn complex_cos(a: Complex) -> Complex {
    return Complex(cos(a.re) * cosh(growth(a.im)), -sin(a.re) * sinh(growth(a.im)));
}

fn dual_capped(a: Dual) -> Dual {
    return Dual(capped(a.value), capped(a.slope));
}

fn dual_add(a: Dual, b: Dual) -> Dual {
    return Dual(add(a.value, b.value), add(a.slope, b.slope));
}

fn dual_sub(a: Dual, b: Dual) -> Dual {
    return Dual(sub(a.value, b.value), sub(a.slope, b.slope));
}

fn dual_mul(a: Dual, b: Dual) -> Dual {
    return Dual(mul(a.value, b.value), add(mul(a.slope, b.value), mul(a.value, b.slope)));
}

fn dual_div(a: Dual, b: Dual) -> Dual {
    let value = quotient(a.value, b.value);
    return Dual(value, quotient(capped(sub(a.slope, mul(value, b.slope))), b.value));
}

fn dual_conj(a: Dual) -> Dual {
    return Dual(Complex(a.value.re, -a.value.im), Complex(a.slope.re, -a.slope.im));
}

fn dual_abs(a: Dual) -> Dual {
    // Exact on the real axis, where abs(re(z)) makes a fold.
    let modulus = select(sqrt(norm(a.value)), abs(a.value.re), a.value.im == Lane(0.0));
    return Dual(Complex(modulus, Lane(0.0)), Complex(inner(a.value, a.slope) / max(modulus, Lane(SMALLEST)), Lane(0.0)));
}

fn dual_re(a: Dual) -> Dual {
    return Dual(Complex(a.value.re, Lane(0.0)), Complex(a.slope.re, Lane(0.0)));
}

fn dual_im(a: Dual) -> Dual {
    return Dual(Complex(a.value.im, Lane(0.0)), Complex(a.slope.im, Lane(0.0)));
}

fn dual_exp(a: Dual) -> Dual {
    let modulus = exp(growth(a.value.re));
    let value = Complex(modulus * cos(a.value.im), modulus * sin(a.value.im));
    return Dual(value, mul(value, a.slope));
}

fn dual_log(a: Dual) -> Dual {
    let on_axis = select(Lane(0.0), Lane(3.14159265), a.value.re < Lane(0.0));
    let angle = select(atan2(a.value.im, select(a.value.re, Lane(1.0), a.value.im == Lane(0.0))), on_axis, a.value.im == Lane(0.0));
    return Dual(Complex(0.5 * log(max(norm(a.value), Lane(SMALLEST * SMALLEST))), angle), quotient(a.slope, a.value));
}

fn dual_sqrt(a: Dual) -> Dual {
    let value = square_root(a.value);
    return Dual(value, quotient(a.slope, add(value, value)));
}

fn dual_sin(a: Dual) -> Dual {
    return Dual(complex_sin(a.value), mul(complex_cos(a.value), a.slope));
}

fn dual_cos(a: Dual) -> Dual {
    return Dual(complex_cos(a.value), sub(Complex(), mul(complex_sin(a.value), a.slope)));
}
