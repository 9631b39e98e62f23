//! conj(z)^d + c.

use super::Kernel;
use crate::number::{Complex, Float, Real};

/// The power.
#[derive(Clone, Copy)]
pub(crate) struct Mandelbar(pub u32);

impl Kernel for Mandelbar {
    const WGSL: &str = include_str!("../../shaders/maps/mandelbar.wgsl");

    #[inline(always)]
    fn degree(self) -> u32 {
        self.0
    }

    #[inline(always)]
    fn step<T: Real>(self, z: Complex<T>, c: Complex<T>) -> Complex<T> {
        z.conj().power_plus(self.0, c)
    }

    #[inline(always)]
    fn reflect<T: Float>(self, _at: Complex<T>, vector: Complex<T>) -> Complex<T> {
        vector.conj()
    }
}
