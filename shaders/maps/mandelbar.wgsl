// conj(z)^d + c.

fn reflect_near(at: Complex, vector: Complex) -> Complex {
    return Complex(vector.re, -vector.im);
}

fn reflect_offset(base: Complex, offset: Complex) -> Complex {
    return reflect_near(base, offset);
}
