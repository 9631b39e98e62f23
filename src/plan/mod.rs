//! How to compute a scene: the number format, and for deep views the reference orbit and skips.
//! Both engines work from the same plan.

mod chart;
mod escape;
mod grid;
mod precision;

pub(crate) use chart::Chart;
pub(crate) use escape::Escape;
pub(crate) use grid::Grid;
pub(crate) use precision::Precision;

use crate::deep::{GUARD_BITS, Orbit, OrbitSpec, SkipLimits, SkipTable};
use crate::number::{C64, WideReal};
use crate::timings::{Part, Timings};
use crate::{Map, Point, Progress, Result, Scene};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) enum Arithmetic {
    Direct(Precision),
    Perturbed(Arc<Deep>),
}

#[derive(Debug)]
pub(crate) struct Deep {
    pub orbit: Arc<Orbit>,
    pub table: SkipTable,
}

/// What a field holds beyond counts. Each slows the work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Needs {
    /// The derivative, for distance and lighting.
    pub slope: bool,
    /// The cycles that take the inside.
    pub attractors: bool,
}

impl Needs {
    pub fn of(scene: &Scene) -> Self {
        let attractors = scene.coloring.needs_attractors();
        Self { slope: attractors || scene.lighting > 0.0 || scene.coloring == crate::Coloring::Distance, attractors }
    }

    pub fn covers(self, other: Self) -> bool {
        self.slope >= other.slope && self.attractors >= other.attractors
    }

    /// What can be drawn only by direct iteration, if anything.
    pub fn direct_only(self, scene: &Scene) -> Option<String> {
        match scene.map {
            Map::Formula(_) => Some("a typed formula".into()),
            _ => self.attractors.then(|| format!("the {} colouring", scene.coloring.name())),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub map: Map,
    /// Whether samples differ in z₀ and not in c.
    pub dynamical: bool,
    pub grid: Grid,
    pub chart: Chart,
    pub escape: Escape,
    pub limit: u32,
    pub needs: Needs,
    /// Whether orbits that repeat may stop early.
    pub shortcuts: bool,
    pub arithmetic: Arithmetic,
}

impl Plan {
    /// How many direct steps may be taken from within [`Escape::cruising_radius`] between two tests.
    ///
    /// More than one needs a map that lets no escaped orbit come back, and cannot overflow `f32`.
    pub fn steps_per_test(&self) -> u32 {
        let corner = self
            .grid
            .offset(0, 0, C64::ZERO)
            .modulus()
            .max(self.grid.offset(self.grid.size[0], 0, C64::ZERO).modulus());
        let largest_c =
            self.chart.c.modulus() + if self.dynamical { 0.0 } else { self.chart.reach(corner + 2.0).to_f64() };
        let radius = self.escape.cruising_radius();
        let never_returns = radius >= 2.0 && (!self.dynamical || largest_c <= radius);
        match self.map.power() {
            Some(2) if never_returns && largest_c <= Escape::MAX_CRUISING_RADIUS => 4,
            Some(3 | 4) if never_returns && largest_c <= Escape::MAX_CRUISING_RADIUS => 2,
            _ => 1,
        }
    }

    /// How near its cycle an orbit must come to count as taken. The cycles of the smallest
    /// components that a view shows have points about the square root of a pixel apart.
    pub fn capture_radius(&self) -> f64 {
        self.chart.reach(1.0).to_f64().min(0.01).sqrt() / 32.0
    }

    /// In direct iteration, an orbit that comes back this close to an earlier point is periodic.
    pub fn cycle_tolerance(&self, precision: Precision) -> f64 {
        match (self.shortcuts, self.dynamical) {
            (false, _) => -1.0,
            // A slow passage must not pass for a cycle, so only rounding noise is forgiven.
            (true, true) => (2.0 - precision.mantissa_bits()).exp2(),
            // The return would be exact for a c much nearer than the next pixel.
            (true, false) => self.chart.reach(self.grid.axes.gains().0 / 4096.0).to_f64().min(1e-6),
        }
    }

    pub fn format_name(&self) -> &'static str {
        match self.arithmetic {
            Arithmetic::Direct(Precision::Single) => "f32",
            Arithmetic::Direct(Precision::Double) => "f64",
            Arithmetic::Perturbed(_) => "perturbation",
        }
    }
}

/// What is wanted of a scene.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request<'a> {
    pub size: [u32; 2],
    pub samples: u32,
    pub limit: u32,
    pub needs: Needs,
    /// The engine's direct formats, cheapest first.
    pub formats: &'a [Precision],
}

/// Makes plans, and keeps the last reference orbit for the next.
#[derive(Debug, Default)]
pub(crate) struct Planner {
    pub kept: Option<Arc<Deep>>,
    /// Lets an orbit made for another view serve if it is good enough. Unstable pixels then depend
    /// on what was drawn before.
    pub reuse: bool,
    /// Set whenever one does.
    pub reused: bool,
    /// How many halvings of the span new orbits should be good for.
    pub headroom: i32,
    /// Turns off skips and cycle detection, for measuring and checking them.
    pub no_shortcuts: bool,
    pub timings: Timings,
}

impl Planner {
    pub fn plan(&mut self, scene: &Scene, request: Request<'_>, progress: &dyn Progress) -> Result<Plan> {
        let grid = Grid::new(scene, request.size, request.samples);
        let chart = Chart::new(scene, &scene.view.center, &grid);
        let direct = precision::cheapest_sufficient(request.formats, scene, &grid, &chart, request.limit);
        let mut plan = Plan {
            map: scene.map.clone(),
            dynamical: scene.parameter().is_some(),
            grid,
            chart,
            escape: Escape::new(scene),
            limit: request.limit,
            needs: request.needs,
            shortcuts: !self.no_shortcuts,
            arithmetic: Arithmetic::Direct(direct.unwrap_or(Precision::Double)),
        };
        match (direct, request.needs.direct_only(scene)) {
            (Some(_), _) => {}
            (None, Some(what)) => return Err(precision::too_deep(&what, request.formats, scene, request.limit)),
            (None, None) => self.perturb(scene, &mut plan, progress)?,
        }
        Ok(plan)
    }

    fn perturb(&mut self, scene: &Scene, plan: &mut Plan, progress: &dyn Progress) -> Result<()> {
        let wanted = orbit_spec(scene, plan.limit, plan.escape, 0);
        let kept = self.kept.as_ref().map(|deep| deep.orbit.clone());
        let kept = kept.filter(|orbit| orbit.is_result_of(&wanted) || self.reuse && serves(orbit, &wanted, scene));
        self.reused |= kept.as_ref().is_some_and(|orbit| !orbit.is_result_of(&wanted));
        let orbit = match kept {
            Some(orbit) => orbit,
            None => {
                self.kept = None;
                let spec = orbit_spec(scene, plan.limit, plan.escape, self.headroom);
                Arc::new(self.timings.time(Part::Reference, || Orbit::compute(spec, progress))?)
            }
        };

        let anchor = &orbit.spec.anchor;
        plan.grid.middle = scene.view.center.offset_from(anchor).scale(plan.grid.unit.recip()).over(0);
        plan.chart = Chart::new(scene, anchor, &plan.grid);
        let (reach, inner_radius, _) = extents(scene, anchor, plan.escape);
        // Rounded up, so that one table serves a stretch of a zoom.
        let c_reach = if plan.dynamical { WideReal::ZERO } else { WideReal::pow2(reach.exponent + 1) };
        let limits = SkipLimits { c_reach, inner_radius };

        let deep = match self.kept.take().filter(|deep| deep.table.limits == limits) {
            Some(deep) => deep,
            None if self.no_shortcuts => Arc::new(Deep { table: SkipTable::empty(&orbit, limits), orbit }),
            None => {
                let table = self.timings.time(Part::Skips, || SkipTable::build(&orbit, limits, progress))?;
                Arc::new(Deep { orbit, table })
            }
        };
        self.kept = Some(deep.clone());
        plan.arithmetic = Arithmetic::Perturbed(deep);
        Ok(())
    }
}

/// Whether an orbit made for another view or limit is good enough for this one. Each of the two
/// allowances costs the offsets two bits.
fn serves(orbit: &Orbit, wanted: &OrbitSpec, scene: &Scene) -> bool {
    let (have, allowance) = (&orbit.spec, WideReal::from(4.0));
    let same_map = have.map == wanted.map && have.parameter == wanted.parameter && have.radius == wanted.radius;
    let fine_enough = have.bits + GUARD_BITS / 3 >= wanted.bits && have.reach <= wanted.reach * allowance;
    same_map
        && fine_enough
        && orbit.covers(wanted.limit)
        && have.anchor.offset_from(&wanted.anchor).modulus() <= scene.radius() * allowance
}

/// Whether plain `f64` tells apart the pixels of `scene` made `finer` times finer.
pub(crate) fn double_suffices(scene: &Scene, finer: u32, limit: u32) -> bool {
    let grid = Grid::new(scene, scene.size.map(|side| side * finer), 1);
    precision::cheapest_sufficient(
        &[Precision::Double],
        scene,
        &grid,
        &Chart::new(scene, &scene.view.center, &grid),
        limit,
    )
    .is_some()
}

/// Over the view, in the kernel's coordinates: the largest seed, a radius inside every escape
/// circle if they differ, and one outside them all.
fn extents(scene: &Scene, anchor: &Point, escape: Escape) -> (WideReal, Option<f64>, f64) {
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

fn orbit_spec(scene: &Scene, limit: u32, escape: Escape, headroom: i32) -> OrbitSpec {
    let (reach, _, radius) = extents(scene, &scene.view.center, escape);
    let reach = reach * WideReal::pow2(-headroom);
    let (least, most) = scene.view.axes().gains();
    let depth = (-reach.log2() + (most / least).log2()).max(0.0).ceil() as usize;
    let parameter = scene.parameter();
    let squashing = if parameter.is_some() { scene.map.degree() as usize } else { 1 };
    OrbitSpec {
        map: scene.map.clone(),
        parameter,
        anchor: scene.view.center.clone(),
        bits: depth * squashing + GUARD_BITS,
        reach,
        limit,
        radius,
    }
}
