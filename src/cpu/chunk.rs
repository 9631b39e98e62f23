//! The samples that a loop takes at once.

use super::records::OrbitRecords;
use crate::number::C64;
use crate::plan::Plan;
use crate::plan::tally::Effort;
use crate::{Progress, Result};

/// Some samples of one small square. None's result depends on which others are with it.
#[derive(Clone, Copy)]
pub(super) struct Chunk<'a> {
    pub plan: &'a Plan,
    /// Each sample's offset from the anchor, in the grid's units.
    pub offsets: &'a [C64],
    /// No offset anywhere in the square is larger.
    pub reach: f64,
    pub progress: &'a dyn Progress,
    pub records: &'a OrbitRecords,
}

impl Chunk<'_> {
    /// Counts work that has been done, and fails if no more is wanted.
    pub fn report(&self, effort: Effort) -> Result<()> {
        self.plan.tally.add(effort);
        self.progress.check()
    }
}
