//! Plans for one picture after another.

use super::reference::{Deep, inner_radius, orbit_spec};
use super::{Plan, Request};
use crate::deep::{Orbit, SkipTable};
use crate::timings::{Part, Timings};
use crate::{Progress, Result, Scene};
use std::sync::Arc;

/// The most [`Deep::strain`] for a picture that is saved.
const MAX_STRAIN: f64 = 2.0;

/// Makes plans, and keeps the last reference orbit for the next.
#[derive(Debug, Default)]
pub(crate) struct Planner {
    pub kept: Option<Arc<Deep>>,
    /// Lets an orbit made for another view serve if it is good enough. Unstable pixels then depend
    /// on what was drawn before.
    pub reuse: bool,
    /// Turns off skips and cycle detection, for measuring and checking them.
    pub no_shortcuts: bool,
    pub timings: Timings,
}

impl Planner {
    pub fn plan(&mut self, scene: &Scene, request: Request<'_>, progress: &dyn Progress) -> Result<Plan> {
        let plan = match Plan::direct(scene, request)? {
            Some(plan) => plan,
            None => Plan::perturbed(scene, request, self.reference(scene, request.limit, progress)?),
        };
        Ok(Plan { shortcuts: !self.no_shortcuts, ..plan })
    }

    fn reference(&mut self, scene: &Scene, limit: u32, progress: &dyn Progress) -> Result<Arc<Deep>> {
        let wanted = orbit_spec(scene, limit, 0);
        let serves = |deep: &Deep| {
            deep.orbit.covers(limit) && deep.orbit_strain(scene).is_some_and(|strain| strain <= MAX_STRAIN)
        };
        let kept = self.kept.take().filter(|deep| deep.orbit.is_result_of(&wanted) || self.reuse && serves(deep));
        let orbit = match &kept {
            Some(deep) => deep.orbit.clone(),
            None => Arc::new(self.timings.time(Part::Reference, || Orbit::compute(wanted, progress))?),
        };
        let inner_radius = inner_radius(scene, &orbit.spec.anchor);
        let deep = match kept.filter(|deep| deep.table.inner_radius == inner_radius) {
            Some(deep) => deep,
            None if self.no_shortcuts => Arc::new(Deep { table: SkipTable::empty(&orbit, inner_radius), orbit }),
            None => {
                let table = self.timings.time(Part::Skips, || SkipTable::build(&orbit, inner_radius, progress))?;
                Arc::new(Deep { orbit, table })
            }
        };
        Ok(self.kept.insert(deep).clone())
    }
}
