//! Deep zoom: one orbit in big numbers, from which every sample is a small offset.
//! `docs/deep-zoom.md` has the mathematics.

mod archive;
mod ladder;
mod levels;
mod locate;
mod orbit;
mod renormal;
mod run;
mod series;
mod skip;
mod table;
mod trace;

pub use locate::{Minibrot, locate};
pub(crate) use orbit::{GUARD_BITS, Orbit, OrbitSpec};
pub(crate) use renormal::Renormal;
pub(crate) use skip::{BEND_TERMS, Skip};
pub(crate) use table::SkipTable;
