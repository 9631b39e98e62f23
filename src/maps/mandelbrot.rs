//! z^d + c.

use super::Kernel;
use crate::number::{Complex, Real};

/// The power. `SQUARE` makes the commonest one a constant, which unrolls the inner loops.
#[derive(Clone, Copy)]
pub(crate) struct Mandelbrot<const SQUARE: bool>(pub u32);

impl<const SQUARE: bool> Kernel for Mandelbrot<SQUARE> {
    const ANALYTIC: bool = true;
    const WGSL: &str = include_str!("../../shaders/maps/mandelbrot.wgsl");

    #[inline(always)]
    fn degree(self) -> u32 {
        if SQUARE { 2 } else { self.0 }
    }

    #[inline(always)]
    fn step<T: Real>(self, z: Complex<T>, c: Complex<T>) -> Complex<T> {
        z.power_plus(self.degree(), c)
    }
}
