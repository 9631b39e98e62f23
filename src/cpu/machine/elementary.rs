//! Functions with no branch and no call, so that a loop over them vectorises. Each is within a few roundings.

use crate::formula::factorial;
use std::f64::consts::{FRAC_1_PI, FRAC_1_SQRT_2, FRAC_PI_2, FRAC_PI_4, LOG2_E, SQRT_2};
use std::sync::LazyLock;

/// Adding this rounds to a whole number, and leaves that in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// The constants are split into parts so short that their products with a whole number of 27 bits are exact.
const LN_2: [f64; 2] = [0.693_147_167_563_438_4, 1.299_650_689_388_988_9e-8];
const PI: [f64; 3] = [3.141_592_621_803_283_7, 3.178_650_942_459_171_3e-8, 1.224_646_799_147_353_2e-16];

/// The first terms of each `ExpTail`, and of each `WaveTail` in −x.
pub(super) static TAILS: LazyLock<[[[f64; 11]; 12]; 2]> =
    LazyLock::new(|| [1, 2].map(|stride| std::array::from_fn(|k| series(k as u8, stride))));

/// The coefficients 1/k!, 1/(k + `stride`)!, and so on.
const fn series<const N: usize>(k: u8, stride: u8) -> [f64; N] {
    let (mut terms, mut place) = ([0.0; N], 0);
    while place < N {
        terms[place] = 1.0 / factorial(k + stride * place as u8);
        place += 1;
    }
    terms
}

#[inline(always)]
pub(super) fn polynomial<const N: usize>(terms: &[f64; N], x: f64) -> f64 {
    terms[..N - 1].iter().rev().fold(terms[N - 1], |sum, term| sum * x + term)
}

/// The exponential of a number within ±700.
#[inline(always)]
pub(super) fn exp(x: f64) -> f64 {
    let rounded = x * LOG2_E + ROUNDER;
    let rest = LN_2.iter().fold(x, |rest, part| rest - (rounded - ROUNDER) * part);
    polynomial(&const { series::<14>(0, 1) }, rest) * f64::from_bits((rounded.to_bits() + 1023) << 52)
}

/// The coefficients 1, 1/3, 1/5 and so on, which the series of atanh and atan have.
const fn odd_reciprocals<const N: usize>() -> [f64; N] {
    let (mut terms, mut place) = ([0.0; N], 0);
    while place < N {
        terms[place] = 1.0 / (2 * place + 1) as f64;
        place += 1;
    }
    terms
}

/// The natural logarithm of a positive normal number, or of NaN.
#[inline(always)]
pub(super) fn log(x: f64) -> f64 {
    // This takes a power of two out of x, and leaves a mantissa from √½ to √2.
    let moved = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let exponent = f64::from_bits(ROUNDER.to_bits() | moved >> 52) - (ROUNDER + 1023.0);
    let mantissa = f64::from_bits((moved & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits());
    let t = (mantissa - 1.0) / (mantissa + 1.0);
    let rest = 2.0 * t * polynomial(&const { odd_reciprocals::<11>() }, t * t);
    if x.is_nan() { x } else { exponent * LN_2[0] + (exponent * LN_2[1] + rest) }
}

/// The argument of x + iy. It is π on the negative real axis, whatever the sign of the zero, and 0 at the origin.
#[inline(always)]
pub(super) fn angle(x: f64, y: f64) -> f64 {
    let is_steep = y.abs() > x.abs();
    let (small, large) = if is_steep { (x.abs(), y.abs()) } else { (y.abs(), x.abs()) };
    // Beyond a sixteenth of a turn, the angle is measured from the diagonal.
    let is_diagonal = small > (SQRT_2 - 1.0) * large;
    let (rise, run) = if is_diagonal { (small - large, small + large) } else { (small, large) };
    let t = rise / if run == 0.0 { 1.0 } else { run };
    let series = t * polynomial(&const { odd_reciprocals::<20>() }, -t * t);
    let in_octant = if is_diagonal { series + FRAC_PI_4 } else { series };
    let in_quadrant = if is_steep { FRAC_PI_2 - in_octant } else { in_octant };
    let in_half = if x < 0.0 { 2.0 * FRAC_PI_2 - in_quadrant } else { in_quadrant };
    if y < 0.0 { -in_half } else { in_half }
}

/// sin(x + `lead`·π), for a lead of 0 or ½. Beyond 10⁸ it is only some number of the right size.
#[inline(always)]
pub(super) fn wave(x: f64, lead: f64) -> f64 {
    let rounded = (x * FRAC_1_PI + lead) + ROUNDER;
    let rest = PI.iter().fold(x, |rest, part| rest - (rounded - ROUNDER - lead) * part).clamp(-2.0, 2.0);
    let size = rest * polynomial(&const { series::<11>(1, 2) }, -rest * rest);
    f64::from_bits(size.to_bits() ^ rounded.to_bits() << 63)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn each_is_within_a_few_roundings_of_the_librarys(x in -41.0..41.0f64, scale in -20..21i32) {
            let far = x * f64::from(scale).exp2();
            prop_assert!((exp(x) / x.exp() - 1.0).abs() < 1e-15);
            prop_assert!((exp(8.5 * x) / (8.5 * x).exp() - 1.0).abs() < 1e-15);
            let size = (x * 17.0).exp();
            prop_assert!((log(size) - size.ln()).abs() <= 1e-15 * size.ln().abs());
            prop_assert!((angle(x, far) - far.atan2(x)).abs() < 1e-15 && (angle(-far, x) - x.atan2(-far)).abs() < 1e-15);
            prop_assert!((wave(far, 0.0) - far.sin()).abs() < 1e-15 && (wave(far, 0.5) - far.cos()).abs() < 1e-15);
        }
    }
}
