//! The reference of a [system](crate::formula::SystemRules), such as the Phoenix map. The method is our own, and
//! `docs/deep-zoom.md` has the reasoning.
//!
//! Index 0 is the opening, from which the start's own step takes a sample's seed to its first state. Each point has a
//! basis in which the step is upper triangular. Samples rebase between the points at which the orbit passes the same
//! tangency, and take linear BLA steps of 2, 4, 8 and more iterations.

mod basis;
mod bla;
mod probes;
mod tangencies;
mod trace;
mod triangular;

pub(super) use trace::trace;
