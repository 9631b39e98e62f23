//! (|x| + i|y|)^d + c.

use super::Kernel;
use crate::number::{Complex, Float, Real};

/// The power.
#[derive(Clone, Copy)]
pub(crate) struct BurningShip(pub u32);

/// |reference + offset| − |reference|.
#[inline(always)]
fn abs_difference<T: Float>(reference: T, offset: T) -> T {
    let outward = reference.if_negative(-offset, offset);
    let size = reference.abs();
    (size + outward).if_negative(-(size + size + outward), outward)
}

impl Kernel for BurningShip {
    const FOLDS: bool = true;
    const WGSL: &str = include_str!("../../shaders/maps/burning_ship.wgsl");

    #[inline(always)]
    fn degree(self) -> u32 {
        self.0
    }

    #[inline(always)]
    fn step<T: Real>(self, z: Complex<T>, c: Complex<T>) -> Complex<T> {
        Complex::new(z.re.abs(), z.im.abs()).power_plus(self.0, c)
    }

    #[inline(always)]
    fn reflect<T: Float>(self, at: Complex<T>, vector: Complex<T>) -> Complex<T> {
        Complex::new(at.re.if_negative(-vector.re, vector.re), at.im.if_negative(-vector.im, vector.im))
    }

    #[inline(always)]
    fn reflect_offset<T: Float>(self, reference: Complex<T>, offset: Complex<T>) -> Complex<T> {
        Complex::new(abs_difference(reference.re, offset.re), abs_difference(reference.im, offset.im))
    }
}
