//! Perturbation on the CPU, a group of samples at a time. The grouping is our own design.
//!
//! Samples at the same index of the reference orbit need the same point and the same BLA steps, so they
//! are stepped together without gathers. Where some rebase or BLA step and others do not, the group
//! splits. Groups wait where they are, the largest moves on, and groups that meet merge.

mod arithmetic;
mod audit;
mod bla;
mod built_in;
mod front;
mod group;
mod leaving;
mod rebasing;
mod resume;
mod seeding;
mod statistics;
mod typed;
mod waiting;

pub(super) use built_in::iterate as iterate_built_in;
pub(super) use group::{PLAIN, WITH_DERIVATIVES};
pub(super) use typed::iterate as iterate_typed;
