//! The top half of a product, limb by limb.
//!
//! Column k of a product is the sum of `a[i]·b[k − i]`. A vector holds neighbouring columns, so each
//! limb of `a` meets one unaligned vector of `b`.

use super::row::VECTOR;
use fearless_simd::{f64x8, prelude::*};
use std::ops::Range;

/// The real and imaginary rows of a factor, from [`VECTOR`] zeros before its highest limb.
pub(super) type Factor<'a> = [&'a [f64]; 2];

/// Limbs of `a` between two checks of bounds.
const STRIDE: usize = VECTOR / 2;

/// In a square, each pair of limbs is taken once and doubled. These are the weights where a vector's
/// columns reach the middle, at which a limb meets itself.
const MIDDLE: [[f64; VECTOR]; VECTOR / 2] = [
    [0.5, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0],
    [0.0, 0.0, 0.5, 1.0, 1.0, 1.0, 1.0, 1.0],
    [0.0, 0.0, 0.0, 0.0, 0.5, 1.0, 1.0, 1.0],
    [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.5, 1.0],
];

/// The four real products are summed apart, so that none waits for another. On WebAssembly, the first sum takes the whole
/// real part and the third the whole imaginary part, and the other two stay zero.
struct Columns<S: Simd>([f64x8<S>; 4]);

impl<S: Simd> Columns<S> {
    #[inline(always)]
    fn zero(simd: S) -> Self {
        Self([f64x8::splat(simd, 0.0); 4])
    }

    /// Adds the terms of these `limbs` of `a` to the vector of columns from `first` on. Each later vector meets the same
    /// vectors of `b`, with limbs of `a` that are [`VECTOR`] further on.
    #[inline(always)]
    fn add_limbs<const N: usize>(
        vectors: &mut [Self; N],
        a: Factor<'_>,
        b: Factor<'_>,
        first: usize,
        limbs: Range<usize>,
    ) {
        let simd = vectors[0].0[0].simd;
        for start in (limbs.start / STRIDE..limbs.end / STRIDE).map(|stride| stride * STRIDE) {
            let (from, count) = (VECTOR + first + 1 - STRIDE - start, (N - 1) * VECTOR + STRIDE);
            let (u, v) = (&b[0][from..][..STRIDE + VECTOR - 1], &b[1][from..][..STRIDE + VECTOR - 1]);
            let (x, y) = (&a[0][VECTOR + start..][..count], &a[1][VECTOR + start..][..count]);
            for limb in 0..STRIDE {
                for (vector, columns) in vectors.iter_mut().enumerate() {
                    let own = limb + vector * VECTOR;
                    let factors = [f64x8::splat(simd, x[own]), f64x8::splat(simd, y[own])];
                    columns.add(factors, &u[STRIDE - 1 - limb..], &v[STRIDE - 1 - limb..]);
                }
            }
        }
    }

    #[inline(always)]
    fn add(&mut self, [x, y]: [f64x8<S>; 2], u: &[f64], v: &[f64]) {
        let (u, v, [xu, yv, xv, yu]) =
            (f64x8::from_slice(x.simd, &u[..VECTOR]), f64x8::from_slice(x.simd, &v[..VECTOR]), self.0);
        self.0 = if cfg!(target_family = "wasm") {
            // Without a fused multiply-add, two accumulators are no slower than four, and spill no registers.
            [xu + (x * u - y * v), yv, xv + (x * v + y * u), yu]
        } else {
            [x.mul_add(u, xu), y.mul_add(v, yv), x.mul_add(v, xv), y.mul_add(u, yu)]
        };
    }

    /// Adds these `limbs` and the middle terms to the numbered `vector` of the square of z, and stores it.
    #[inline(always)]
    fn finish_square(mut self, z: Factor<'_>, vector: usize, limbs: Range<usize>, [re, im]: &mut [&mut [f64]; 2]) {
        let (simd, half) = (self.0[0].simd, vector * VECTOR / 2);
        Self::add_limbs(std::array::from_mut(&mut self), z, z, 2 * half, limbs);
        let (x, y) = (&z[0][half..][..2 * VECTOR], &z[1][half..][..2 * VECTOR]);
        for (past, weights) in MIDDLE.iter().enumerate() {
            let weights = f64x8::load_array_ref(simd, weights);
            self.add(
                [weights * x[VECTOR + past], weights * y[VECTOR + past]],
                &x[VECTOR - past..],
                &y[VECTOR - past..],
            );
        }
        self.store(2.0, &mut re.as_chunks_mut().0[vector], &mut im.as_chunks_mut().0[vector]);
    }

    #[inline(always)]
    fn store(self, factor: f64, re: &mut [f64; VECTOR], im: &mut [f64; VECTOR]) {
        let [xu, yv, xv, yu] = self.0;
        ((xu - yv) * factor).store_array(re);
        ((xv + yu) * factor).store_array(im);
    }
}

/// Fills each whole vector of `columns` from a·b.
#[inline(always)]
pub(super) fn multiply<S: Simd>(simd: S, a: Factor<'_>, b: Factor<'_>, [re, im]: [&mut [f64]; 2]) {
    for (vector, (re, im)) in re.as_chunks_mut().0.iter_mut().zip(im.as_chunks_mut().0).enumerate() {
        let (first, mut columns) = (vector * VECTOR, Columns::zero(simd));
        Columns::add_limbs(std::array::from_mut(&mut columns), a, b, first, 0..first + VECTOR);
        columns.store(1.0, re, im);
    }
}

/// Squares z, with half of the products that a multiplication takes.
#[inline(always)]
pub(super) fn square<S: Simd>(simd: S, z: Factor<'_>, mut columns: [&mut [f64]; 2]) {
    let vectors = columns[0].len() / VECTOR;
    // Where a vector is one register, its four sums are too few to hide the latency of an addition, so vectors are paired.
    let pairs = if S::f64s::LEN >= VECTOR { vectors.saturating_sub(1) / 2 } else { 0 };
    let singles = vectors - 2 * pairs;
    for vector in 0..singles {
        Columns::zero(simd).finish_square(z, vector, 0..vector * STRIDE, &mut columns);
    }
    for vector in (singles..vectors).step_by(2) {
        let (mut pair, shared) = ([Columns::zero(simd), Columns::zero(simd)], (vector - 1) * STRIDE);
        Columns::add_limbs(&mut pair, z, z, vector * VECTOR, 0..shared);
        let [first, second] = pair;
        first.finish_square(z, vector, shared..shared + STRIDE, &mut columns);
        second.finish_square(z, vector + 1, 0..VECTOR, &mut columns);
    }
}
