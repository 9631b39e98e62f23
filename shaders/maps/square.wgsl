// power.wgsl for DEGREE 2. Drivers take much longer to compile the general form, dead code and all.

fn map_step(z: Complex, c: Complex) -> Complex {
    let w = reflect_near(z, z);
    return Complex(fma(w.re, w.re, fma(-w.im, w.im, c.re)), fma(w.re + w.re, w.im, c.im));
}

fn secant(base: Complex, offset: Complex, vector: Complex) -> Complex {
    return mul(add(add(base, base), offset), vector);
}
