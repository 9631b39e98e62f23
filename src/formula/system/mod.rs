//! The programs for a deep zoom of a **system**: a map whose state is more than z, or that has an escape test of its own.
//!
//! The parts of the state that differ between samples are its **moving parts**. A sample's offset from the reference is
//! kept as coordinates in a basis that moves along the orbit; `docs/deep-zoom.md` says why. The two parts of the offset of
//! c follow those coordinates.

mod moves;
mod rules;
mod state;
mod step;

pub(crate) use rules::{SystemProgram, SystemRules};
pub(crate) use state::Seeding;
