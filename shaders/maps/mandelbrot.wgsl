// z^d + c. Nothing is reflected.

fn reflect_near(at: Complex, vector: Complex) -> Complex {
    return vector;
}

fn reflect_offset(base: Complex, offset: Complex) -> Complex {
    return offset;
}
