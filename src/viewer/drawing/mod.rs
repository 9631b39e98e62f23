//! From a camera to pixels. `docs/flight.md` has the reasoning.
//!
//! Samples are kept in tiles of a quadtree that is fixed in the plane, and each frame colours the
//! finest that it has. A worker fills in what will help most, and at rest draws the picture that
//! `douady render` would. A scout looks ahead for the colour scale and the iteration limit, and a
//! third thread computes reference orbits before they are needed.

mod board;
mod canvas;
mod compose;
mod easel;
mod feed;
mod fill;
mod lattice;
mod raster;
mod references;
mod scout;
mod screen;
mod tiles;
mod tint;
mod wanted;
mod worker;

pub(super) use canvas::Canvas;
pub(super) use easel::Display;
pub(super) use references::References;
#[cfg(test)]
pub(super) use scout::probe;
pub(super) use screen::BACKGROUND;

#[cfg(test)]
mod tests;
