//! What the reference of a system holds for each point. [`system`](super::system) makes it.

use crate::formula::{SystemProgram, SystemRules};
use crate::number::FloatExp;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SystemReference {
    #[serde(with = "crate::base::attachments")]
    pub rules: Arc<SystemRules>,
    pub points: Vec<SystemPoint>,
    /// What each [`SystemProgram`] reads of the reference is a run of these, which starts at an even place.
    pub numbers: Vec<FloatExp>,
    /// Probes have found that a relative error of 1 in its numbers is worth up to 2 to this times the view's radius. It is
    /// infinite if the direct steps fail in `f32`.
    pub bits_lost: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct SystemPoint {
    /// The block that takes the step from here.
    pub block: u8,
    /// The place of that step's row among the numbers.
    pub row: u32,
    /// A sample whose coordinates reach some share of 2 to this leaves the reference with its next step. At the last
    /// point, every sample does.
    pub leaving_exponent: i32,
    /// No BLA step from here holds for a coordinate as large as 2 to this.
    pub bla_exponent: i32,
    /// The place among the numbers of the shortest BLA step from here.
    pub bla: u32,
    /// The number of the BLA steps from here. That of level l takes 2·2^l iterations.
    pub levels: u8,
    pub rebase: Option<Rebase>,
}

/// An earlier point that samples may go on from.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Rebase {
    pub target: u32,
    pub place: u32,
    /// Whether the orbit closes a loop here, so that every sample must rebase.
    pub closes_loop: bool,
}

impl SystemReference {
    /// A sample is periodic if a loop brings its coordinates back to within 2 to this of their size.
    pub const CYCLE_EXPONENT: i32 = -20;

    /// In `f32`, this is added to a point's leaving exponent. A direct step then rounds little worse
    /// than a perturbed one.
    pub const SINGLE_LEAVING_EXPONENT: i32 = -2;

    /// Whether `f32` moves the samples by under 1/16 of a pixel, in a view whose radius is so many `pixels`.
    pub fn suits_single(&self, pixels: f64) -> bool {
        self.bits_lost + pixels.log2() + 4.0 <= f64::from(f32::MANTISSA_DIGITS)
    }

    /// Appends a `run` of numbers, and returns its place.
    pub(super) fn push(&mut self, run: impl IntoIterator<Item = FloatExp>) -> u32 {
        let place = self.numbers.len();
        self.numbers.extend(run);
        self.numbers.resize(self.numbers.len().next_multiple_of(2), FloatExp::ZERO);
        place as u32
    }

    /// The numbers from `place` on.
    #[inline]
    pub fn numbers_at(&self, place: u32) -> &[FloatExp] {
        &self.numbers[place as usize..]
    }

    /// The places from one level's BLA step to the next one's.
    pub fn bla_stride(rules: &SystemRules) -> u32 {
        let program = &rules.programs(0)[SystemProgram::Bla.place()];
        (program.inputs - program.changing).next_multiple_of(2) as u32
    }
}
