//! A sample that is iterated directly, with all that its orbit needs.

use super::finish::seed_derivatives;
use crate::formula::Iterate;
use crate::number::{C64, pow2};
use crate::plan::Plan;

#[derive(Clone, Copy)]
pub(super) struct DirectSample {
    /// The sample's place in its chunk.
    pub index: usize,
    pub at: Iterate,
    pub c: C64,
    /// The derivative of c along each axis of the plane, per unit of the grid.
    pub sources: [C64; 2],
}

impl DirectSample {
    /// The sample at `offset`, but for a typed formula's own start. The twin of `shaders/iterate/start.wgsl`.
    #[inline]
    pub fn new(plan: &Plan, index: usize, offset: C64) -> Self {
        let (chart, along_axes) = (&plan.chart, seed_derivatives(plan, offset, 0));
        let seed = chart.seed(offset).scale(pow2(chart.exponent));
        let (at, c, sources) = match plan.dynamical {
            true => (Iterate::at(chart.z0 + seed, along_axes), chart.c, [C64::ZERO; 2]),
            false => (Iterate::default(), chart.c + seed, along_axes),
        };
        Self { index, at, c, sources }
    }
}
