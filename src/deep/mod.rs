//! Deep zoom by K. I. Martin's perturbation method: one reference orbit is iterated in big numbers, and every sample is
//! a small offset from it, iterated in floats.
//!
//! Glitches are prevented by Zhuoran's rebasing, and runs of iterations are skipped by Zhuoran's bilinear approximation
//! (BLA). `docs/deep-zoom.md` has the mathematics, and `docs/glossary.md` the terms.

mod archive;
mod axis;
mod bilinear;
mod bla_step;
mod bla_table;
mod critical_points;
mod far_points;
mod formula_orbit;
mod formula_reference;
mod linear_bla;
mod locate;
mod orbit;
mod renormalisation;
mod series;
mod series_bla;
mod series_map;
mod settling;
mod sphere_watch;
mod step_bounds;
mod system;
mod system_reference;
mod trace;
mod trace_formula;
mod trace_kernel;

pub(crate) use axis::Clearance;
pub(crate) use bla_step::{BlaStep, SERIES_TERMS};
pub(crate) use bla_table::{BlaTable, BlaTableSpec};
pub(crate) use formula_reference::{FormulaReference, ORDINARY_EXPONENTS};
pub(crate) use locate::SentMinibrot;
pub use locate::{Minibrot, Misiurewicz, locate, locate_misiurewicz};
pub(crate) use orbit::{GUARD_BITS, OrbitSpec, ReferenceOrbit, has_series};
pub(crate) use renormalisation::Renormalisation;
pub(crate) use system_reference::{SystemPoint, SystemReference};

use crate::Result;
use crate::executor::{PortableTask, TaskContext};
use crate::maps::with_kernel;

impl PortableTask for OrbitSpec {
    type Output = ReferenceOrbit;

    async fn run(self, task: &TaskContext) -> Result<ReferenceOrbit> {
        with_kernel!(&self.map, |kernel| trace_kernel::trace(self.clone(), kernel, task).await, |formula| {
            match formula.is_system() {
                true => system::trace(self.clone(), formula, task).await,
                false => trace_formula::trace(self.clone(), formula, task).await,
            }
        })
    }
}
