// Complex floatexp: f32 with a separate exponent, for offsets far below 1e-38.

// mantissa · 2^exponent. `normalised` puts the larger part of the mantissa in [1, 2), unless both are 0.
struct ComplexExp {
    mantissa: Complex,
    exponent: i32,
}

// The exponent of 0, as in src/number/floatexp.rs.
const ZERO_EXPONENT: i32 = -(1 << 25u);

fn exponent_of(size: f32) -> i32 {
    return i32(bitcast<u32>(size) >> 23u) - 127;
}

fn normalised(z: Complex, exponent: i32) -> ComplexExp {
    let shift = exponent_of(extent(z));
    let zero = shift == -127 || exponent + shift <= ZERO_EXPONENT;
    return ComplexExp(scale(z, select(pow2(-shift), 0.0, zero)), select(min(exponent + shift, -ZERO_EXPONENT), ZERO_EXPONENT, zero));
}

// The value in units of 2^exponent.
fn over(z: ComplexExp, exponent: i32) -> Complex {
    return scale(z.mantissa, pow2(z.exponent - exponent));
}

fn pick_complexexp(otherwise: ComplexExp, chosen: ComplexExp, condition: bool) -> ComplexExp {
    return ComplexExp(pick(otherwise.mantissa, chosen.mantissa, condition), select(otherwise.exponent, chosen.exponent, condition));
}

// The terms need not be normalised, only within a few dozen binary places of it.
fn complexexp_add(a: ComplexExp, b: ComplexExp) -> ComplexExp {
    let exponent = max(a.exponent, b.exponent);
    return normalised(add(over(a, exponent), over(b, exponent)), exponent);
}

// An integer that rises with |z|: 16 times a piecewise-linear log₂ |z|².
fn size_key(z: ComplexExp) -> i32 {
    return 32 * z.exponent + key_of_square(norm(z.mantissa));
}

fn key_of_square(square: f32) -> i32 {
    return i32(bitcast<u32>(square) >> 19u) - (127 << 4u);
}

// The inverse of `key_of_square`, for squares within 2 to the ±100.
fn square_of_key(key: i32) -> f32 {
    return bitcast<f32>(u32(clamp(key, -1600, 1600) + (127 << 4u)) << 19u);
}

// This is beyond the key of any number but 0, and small enough to subtract another from.
const MOST_KEY: i32 = 1 << 29u;

fn complexexp_mul(a: ComplexExp, b: ComplexExp) -> ComplexExp {
    return normalised(mul(a.mantissa, b.mantissa), a.exponent + b.exponent);
}
