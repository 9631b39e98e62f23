// Complex numbers over `Lane`: one float, or four that belong to different samples.
// The host declares Real, Lane and the matching Mask, Single (f32) and Count (u32).
// Write `Lane(0.0)`, never `Lane()`: naga's HLSL has a function for the zero of each alias, named by
// the type behind it, and DirectX rejects the second.

struct Complex {
    re: Lane,
    im: Lane,
}

fn splat(z: vec2<f32>) -> Complex {
    return Complex(Lane(Real(z.x)), Lane(Real(z.y)));
}

fn add(a: Complex, b: Complex) -> Complex {
    return Complex(a.re + b.re, a.im + b.im);
}

fn sub(a: Complex, b: Complex) -> Complex {
    return Complex(a.re - b.re, a.im - b.im);
}

fn mul(a: Complex, b: Complex) -> Complex {
    return Complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
}

fn square(z: Complex) -> Complex {
    return Complex(z.re * z.re - z.im * z.im, (z.re + z.re) * z.im);
}

fn scale(z: Complex, factor: Real) -> Complex {
    return Complex(z.re * factor, z.im * factor);
}

fn times_i(z: Complex) -> Complex {
    return Complex(-z.im, z.re);
}

fn inner(a: Complex, b: Complex) -> Lane {
    return a.re * b.re + a.im * b.im;
}

// The squared modulus.
fn norm(z: Complex) -> Lane {
    return inner(z, z);
}

// The modulus to within a factor of √2, which cannot underflow.
fn extent(z: Complex) -> Lane {
    return max(abs(z.re), abs(z.im));
}

fn pick(otherwise: Complex, chosen: Complex, condition: Mask) -> Complex {
    return Complex(select(otherwise.re, chosen.re, condition), select(otherwise.im, chosen.im, condition));
}

// `matrix` holds the image of 1, then the image of i.
fn transform(matrix: vec4<f32>, z: Complex) -> Complex {
    return Complex(z.re * Real(matrix.x) + z.im * Real(matrix.z), z.re * Real(matrix.y) + z.im * Real(matrix.w));
}
