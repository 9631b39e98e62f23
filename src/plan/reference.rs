//! What a view asks of its reference orbit, and how well one made for another view serves it.

use super::{Chart, Escape, Grid};
use crate::deep::{BlaTable, BlaTableSpec, GUARD_BITS, OrbitSpec, ReferenceOrbit};
use crate::executor::{Executor, TaskContext, TaskKind};
use crate::field::orbit_average::{MAX_BLA_OFFSET, OrbitAverage};
use crate::number::{C64, FloatExp};
use crate::{Coloring, Point, Result, Scene};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The orbit has this many guard bits to spare for each bit of strain.
const BITS_PER_STRAIN: f64 = 6.0;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Deep {
    #[serde(with = "crate::base::attachments")]
    pub orbit: Arc<ReferenceOrbit>,
    pub table: BlaTable,
}

impl Deep {
    /// Computes a reference that serves `scene`, `headroom` octaves below it, and all views above.
    pub async fn compute(scene: &Scene, limit: u32, headroom: i32, executor: &Executor) -> Result<Self> {
        let spec = orbit_spec(scene, limit, headroom);
        let orbit = executor
            .task(TaskKind::Long, |task: TaskContext| async move { task.delegate(TaskKind::Long, spec).await })
            .await?;
        // The radius has room to spare, so that views nearby are served too.
        let inner_radius = inner_radius(scene, &scene.view.center).map(|radius| radius * 0.99);
        Self::with_table(Arc::new(orbit), inner_radius, max_offset(scene), executor).await
    }

    /// Builds the BLA table of `orbit`. The other arguments are as in [`BlaTable`].
    pub(super) async fn with_table(
        orbit: Arc<ReferenceOrbit>,
        inner_radius: Option<f64>,
        max_offset: f64,
        executor: &Executor,
    ) -> Result<Self> {
        let build = |task: TaskContext| async move {
            let spec = BlaTableSpec { orbit: orbit.clone(), inner_radius, max_offset };
            let table = task.delegate(TaskKind::Long, spec).await?;
            log::debug!(
                "the reference has {} iterations in {} points, and {} BLA steps",
                orbit.steps(),
                orbit.points.len(),
                table.bla_steps.len()
            );
            Ok(Self { orbit, table })
        };
        executor.task(TaskKind::Pooled, build).await
    }

    /// The bits that the offsets of `scene` would lose to this orbit and its BLA steps, since its anchor
    /// lies outside the view or it was made for a wider one. `None` if it cannot serve at all.
    pub fn strain(&self, scene: &Scene) -> Option<f64> {
        // Looser than equality, by the little that the escape circles of two deep views can differ.
        let allowed = inner_radius(scene, &self.orbit.spec.anchor).map(|radius| radius + 1e-3 * radius.abs());
        self.orbit_strain(scene)
            .filter(|_| self.table.inner_radius <= allowed && self.table.max_offset <= max_offset(scene))
    }

    pub(super) fn orbit_strain(&self, scene: &Scene) -> Option<f64> {
        let (have, wanted) = (&self.orbit.spec, orbit_spec(scene, 0, 0));
        let strains = [
            (have.reach * wanted.reach.recip()).log2(),
            (have.anchor.offset_from(&wanted.anchor).modulus() * scene.radius().recip()).log2(),
            (wanted.shear / have.shear).log2(),
            (wanted.bits as f64 - have.bits as f64) / BITS_PER_STRAIN,
        ];
        let is_same_map = have.map == wanted.map && have.parameter == wanted.parameter && have.radius == wanted.radius;
        (is_same_map && (have.settles, have.on_sphere) == (wanted.settles, wanted.on_sphere))
            .then(|| strains.into_iter().fold(0.0, f64::max))
    }
}

/// The bound on offsets that a [`BlaTable`] for `scene` is built with.
pub(super) fn max_offset(scene: &Scene) -> f64 {
    let sees_last_points = scene.running_program().is_some_and(|program| program.last_points().is_some());
    if sees_last_points || OrbitAverage::of(scene).is_some_and(|average| average.term.is_kept()) {
        MAX_BLA_OFFSET
    } else {
        f32::MAX.into()
    }
}

/// The inner radius that a [`BlaTable`] for `scene` is built with.
pub(super) fn inner_radius(scene: &Scene, anchor: &Point) -> Option<f64> {
    extents(scene, anchor).1
}

/// Returns the view's largest seed, a radius inside every escape circle if they differ, and one outside them all. They
/// are in the kernel's coordinates.
fn extents(scene: &Scene, anchor: &Point) -> (FloatExp, Option<f64>, f64) {
    let scene = &scene.resolved();
    let escape = Escape::new(scene);
    // One sample for the whole view makes the result independent of the picture's size.
    let grid = Grid::new(scene, [1, 1], 1);
    let chart = Chart::new(scene, anchor, &grid);
    let units = ((scene.radius() + scene.view.center.offset_from(anchor).modulus()) * grid.unit.recip()).to_f64();
    let Some(circle) = chart.circle else {
        return (chart.reach(units), None, escape.loop_radius(1.0));
    };
    let ((origin, lead), change) = (circle.at(C64::ZERO), circle.drift * units);
    let farthest_origin = origin.modulus() + change / 2.0;
    let outer = (escape.loop_radius(lead + change) + farthest_origin).log2().ceil().exp2().min(escape.safe_radius);
    (chart.reach(units), Some(escape.loop_radius((lead - change).max(0.0)) - farthest_origin), outer)
}

/// Specifies an orbit of the view's centre that is good for `headroom` more halvings of the span.
pub(super) fn orbit_spec(scene: &Scene, limit: u32, headroom: i32) -> OrbitSpec {
    let scene = &scene.resolved();
    let (reach, inner_radius, radius) = extents(scene, &scene.view.center);
    let reach = reach * FloatExp::pow2(-headroom);
    let (least, most) = scene.view.axes().gains();
    let depth = (-reach.log2() + (most / least).log2()).max(0.0).ceil() as usize;
    OrbitSpec {
        map: scene.map.clone(),
        parameter: scene.parameter(),
        anchor: scene.view.center.clone(),
        bits: depth * scene.squashing() as usize + GUARD_BITS,
        reach,
        shear: most / least,
        limit,
        radius,
        // A gap would hide where samples leave circles that differ.
        abridged: inner_radius.is_none(),
        settles: scene.coloring == Coloring::Roots,
        on_sphere: scene.is_on_sphere(),
    }
}
