//! Perturbation of a [system](crate::deep::SystemReference) on the CPU.
//!
//! A column of samples that are at the same index of the reference moves on together. Those that do something else than
//! the rest wait where that takes them, and are gathered into new columns.

mod column;
mod follow;
mod handover;

pub(super) use follow::iterate;
