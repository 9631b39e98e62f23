//! Deep zoom: one orbit in big numbers, from which every sample is a small offset.
//! `docs/deep-zoom.md` has the mathematics.

mod locate;
mod orbit;
mod skips;

pub use locate::{Minibrot, locate};
pub(crate) use orbit::{GUARD_BITS, Orbit, OrbitSpec};
pub(crate) use skips::{Skip, SkipTable};
