// The principal square root, without cancellation. For f32 only.

fn square_root(z: Complex) -> Complex {
    let larger = sqrt(0.5 * (sqrt(norm(z)) + abs(z.re)));
    let smaller = abs(z.im) / max(larger + larger, Lane(1e-30));
    let left = z.re < Lane(0.0);
    let im = select(smaller, larger, left);
    return Complex(select(larger, smaller, left), select(im, -im, z.im < Lane(0.0)));
}
