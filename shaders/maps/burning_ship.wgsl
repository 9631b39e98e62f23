// (|x| + i|y|)^d + c.

fn times_sign(signed: Lane, value: Lane) -> Lane {
    return select(value, -value, signed < Lane(0.0));
}

fn reflect_near(at: Complex, vector: Complex) -> Complex {
    return Complex(times_sign(at.re, vector.re), times_sign(at.im, vector.im));
}

// |base + offset| − |base|, without cancellation.
fn abs_difference(base: Lane, offset: Lane) -> Lane {
    let outward = times_sign(base, offset);
    let size = abs(base);
    return select(outward, -(size + size + outward), outward < -size);
}

fn reflect_offset(base: Complex, offset: Complex) -> Complex {
    return Complex(abs_difference(base.re, offset.re), abs_difference(base.im, offset.im));
}
