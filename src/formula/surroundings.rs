//! What a program can read of the picture that it is drawn in.

use super::graph::{Graph, Term};
use crate::number::{C64, Complex, Real};

/// The values of `limit`, `size` and `screen`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Surroundings {
    pub limit: u32,
    pub size: [u32; 2],
    /// The pixel's column and row, from the top left.
    pub screen: C64,
}

impl Surroundings {
    /// The inputs of a program that it takes.
    pub const INPUTS: usize = 5;

    pub fn inputs(self) -> [f64; Self::INPUTS] {
        [self.limit.into(), self.size[0].into(), self.size[1].into(), self.screen.re, self.screen.im]
    }

    /// The first values of [`Given`](super::tree::Given), as unknowns.
    pub(super) fn unknowns(graph: &Graph) -> Vec<Complex<Term<'_>>> {
        let limit = graph.real_unknown();
        vec![Complex::new(limit, limit.constant(0.0)), graph.unknown(), graph.unknown()]
    }

    /// The parts of such `unknowns` that are inputs.
    pub(super) fn terms<'a>(unknowns: &[Complex<Term<'a>>]) -> Vec<Term<'a>> {
        unknowns.iter().flat_map(|given| given.parts()).filter(|part| !part.is_zero()).collect()
    }
}
