//! How to compute a scene: the number format, and for deep views the reference orbit and BLA steps.
//! Both engines work from the same plan.

mod chart;
mod escape;
mod grid;
mod hues;
mod orbit_cache;
mod planner;
mod precision;
mod probes;
mod reference;
pub(crate) mod tally;
pub(crate) mod timings;

pub(crate) use chart::Chart;
pub(crate) use escape::Escape;
pub(crate) use grid::{Grid, PixelFinder};
pub(crate) use hues::{Hues, ROOT_CAPTURE_RADIUS, TIE_BREAKER};
pub(crate) use planner::Planner;
pub(crate) use precision::Precision;
pub(crate) use reference::Deep;

use crate::deep::Renormalisation;
use crate::field::orbit_average::OrbitAverage;
use crate::field::{Sample, Tile};
use crate::formula::{ColoringProgram, Surroundings};
use crate::number::{C64, Matrix};
use crate::plan::tally::Tally;
use crate::{Coloring, Formula, Inside, Map, Result, Scene};
use serde::{Deserialize, Serialize};
use std::sync::{Arc, OnceLock};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Arithmetic {
    Direct(Precision),
    Perturbed(#[serde(with = "crate::base::attachments")] Arc<Deep>),
}

/// What a field holds beyond counts. Each slows the work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Needs {
    /// The derivative, for distance and lighting.
    pub derivative: bool,
    /// The cycles that take the inside.
    pub attractors: bool,
    /// Whether the approach to those is timed smoothly, in place of finding their basins' edges.
    pub roots: bool,
    /// The periods of those cycles alone, which can be had at any depth.
    pub periods: bool,
    /// The size of z at the limit.
    pub moduli: bool,
    pub average: Option<OrbitAverage>,
    /// The fingerprint of the colouring program whose results the samples hold.
    pub program: Option<u64>,
    /// Whether the samples set a colour scale. A few chaotic or slow orbits move that scale, so stored scenes keep their
    /// colours only while these samples are rounded and given up in the same way from release to release.
    pub sets_scale: bool,
}

impl Needs {
    pub fn of(scene: &Scene) -> Self {
        let look = Self::for_look(scene.coloring, scene.lighting > 0.0);
        let [periods, moduli] = [Inside::Period, Inside::Modulus].map(|inside| scene.shown_inside() == inside);
        let derivative = look.derivative || scene.running_program().is_some_and(ColoringProgram::reads_distance);
        let program = scene.running_program().map(ColoringProgram::fingerprint);
        Self { derivative, periods, moduli, average: OrbitAverage::of(scene), program, ..look }
    }

    pub fn for_look(coloring: Coloring, lit: bool) -> Self {
        let (attractors, roots) = (coloring.needs_attractors(), coloring == Coloring::Roots);
        Self {
            derivative: attractors && !roots
                || lit
                || matches!(coloring, Coloring::Distance | Coloring::Steepness | Coloring::Filaments),
            attractors,
            roots,
            ..Self::default()
        }
    }

    /// What a survey needs to find a colour scale.
    pub fn of_survey(scene: &Scene) -> Self {
        // On the sphere, only the search for attractors tells which orbits escape.
        let needs = match scene.coloring {
            Coloring::Roots => Self::for_look(Coloring::Roots, false),
            _ => Self { attractors: scene.is_on_sphere(), ..Self::default() },
        };
        Self { sets_scale: true, ..needs }
    }

    /// Whether a sample's `distance_estimate` means anything.
    pub fn has_distances(self) -> bool {
        self.derivative || self.attractors
    }

    pub fn covers(self, other: Self) -> bool {
        let has_all = self.derivative >= other.derivative && self.attractors >= other.attractors;
        // Periods change the number format, and an orbit average the low bits of the fractions.
        has_all
            && (self.roots, self.periods, self.moduli, self.average, self.program)
                == (other.roots, other.periods, other.moduli, other.average, other.program)
    }

    /// What can be drawn only by direct iteration, if anything.
    pub fn direct_only(self, scene: &Scene) -> Option<String> {
        if let Some(obstacle) = self.program.and_then(|_| scene.coloring_program.obstacle()) {
            return Some(obstacle.into());
        }
        let scene = scene.resolved();
        match &scene.map {
            _ if self.attractors && !(self.roots && scene.map.is_typed()) => {
                Some(format!("the {} colouring", scene.coloring.name()))
            }
            map if map.is_system() && (self.attractors || scene.is_on_sphere()) => {
                Some(format!("the {} colouring of a formula with prev", scene.coloring.name()))
            }
            map if map.is_system() && self.periods => {
                Some("colouring the inside of a formula with prev by period".into())
            }
            _ if self.moduli => Some("colouring the inside by modulus".into()),
            Map::Formula(formula) => {
                formula.obstacle(scene.julia.is_none().then(|| (scene.view.center.to_f64(), scene.radius().to_f64())))
            }
            _ => None,
        }
    }
}

/// The samples at the centres of all of a picture's pixels.
#[derive(Debug)]
pub(crate) struct Known {
    pub scene: Scene,
    pub needs: Needs,
    pub centres: Vec<Sample>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    /// It has taken in the variables of a colouring program that follows the whole orbit.
    #[serde(with = "crate::maps::SentMap")]
    pub map: Map,
    pub coloring: Option<ColoringProgram>,
    /// Whether samples differ in z₀ and not in c.
    pub dynamical: bool,
    pub grid: Grid,
    /// It is that of the whole picture, even in the plan of a block.
    pub pixels: PixelFinder,
    pub chart: Chart,
    pub escape: Escape,
    pub hues: Hues,
    pub limit: u32,
    pub needs: Needs,
    /// Whether orbits that repeat may stop early.
    pub shortcuts: bool,
    pub arithmetic: Arithmetic,
    /// The first layer of the field, if a survey has iterated it.
    #[serde(skip)]
    pub known: Option<Arc<Known>>,
    #[serde(skip)]
    formula: Arc<OnceLock<Formula>>,
    /// What the engines have done for it.
    #[serde(skip)]
    pub tally: Arc<Tally>,
}

impl Plan {
    /// How many direct steps may be taken from within [`Escape::batching_radius`] between two tests.
    ///
    /// More than one needs a map that lets no escaped orbit come back, and cannot overflow `f32`.
    pub fn steps_per_test(&self) -> u32 {
        let largest_c = self.largest_c();
        let never_returns = self.never_returns(self.escape.batching_radius());
        match self.map.power() {
            Some(2) if never_returns && largest_c <= Escape::MAX_BATCHING_RADIUS => 4,
            Some(3 | 4) if never_returns && largest_c <= Escape::MAX_BATCHING_RADIUS => 2,
            _ => 1,
        }
    }

    /// A bound on the modulus of every sample's c.
    fn largest_c(&self) -> f64 {
        let spread = || self.chart.reach(self.grid.reach(Tile::whole(self.grid.size)) + 2.0).to_f64();
        self.chart.c.modulus() + if self.dynamical { 0.0 } else { spread() }
    }

    /// Whether an orbit that has left this radius about 0 is sure to stay out.
    pub fn never_returns(&self, radius: f64) -> bool {
        match &self.map {
            Map::Formula(formula) => formula.never_returns(radius, self.largest_c()),
            map => map.power().is_some() && radius >= 2.0 && (!self.dynamical || self.chart.c.modulus() <= radius),
        }
    }

    /// How near its cycle an orbit must come to count as taken. The cycles of the smallest
    /// components that a view shows have points about the square root of a pixel apart.
    pub fn capture_radius(&self) -> f64 {
        // Colours by root must not change as the view does.
        if self.needs.roots { ROOT_CAPTURE_RADIUS } else { self.chart.reach(1.0).to_f64().min(0.01).sqrt() / 32.0 }
    }

    /// Whether an orbit may stop once z repeats. It may not where variables go on changing, or the inside is coloured by
    /// how orbits end.
    pub fn stops_at_cycles(&self) -> bool {
        self.shortcuts && !self.map.has_variables() && !self.colors_inside()
    }

    /// Whether a colouring program reads the state of the orbits that reach the limit.
    pub fn colors_inside(&self) -> bool {
        self.coloring.as_ref().is_some_and(ColoringProgram::colors_inside)
    }

    /// Whether the loops must record the last points of each orbit for a colouring program.
    pub fn records_last_points(&self) -> bool {
        self.coloring.as_ref().is_some_and(|coloring| coloring.last_points().is_some())
    }

    /// What a program can read of the picture, for the sample at `offset`.
    pub fn surroundings(&self, offset: C64) -> Surroundings {
        Surroundings { limit: self.limit, size: self.pixels.size, screen: self.pixels.pixel_of(offset) }
    }

    /// In direct iteration, an orbit that comes back this close to an earlier point is periodic.
    pub fn cycle_tolerance(&self, precision: Precision) -> f64 {
        match (self.stops_at_cycles(), self.dynamical) {
            (false, _) => -1.0,
            // A slow passage must not pass for a cycle, so only rounding noise is forgiven.
            (true, true) => (2.0 - precision.mantissa_bits()).exp2(),
            // The return would be exact for a c much nearer than the next pixel.
            (true, false) => self.chart.reach(self.grid.axes.gains().0 / 4096.0).to_f64().min(1e-6),
        }
    }

    /// The tolerance of cycle detection in a minibrot's own loop, in its units.
    pub fn renormalised_tolerance(&self, renormalisation: &Renormalisation) -> f64 {
        (self.chart.reach(self.grid.axes.gains().0 / 4096.0) * renormalisation.c_gain.modulus()).to_f64().min(1e-6)
    }

    /// The map that the engines iterate, as a formula. It is compiled once for the plan.
    pub fn formula(&self) -> Result<&Formula> {
        if let Some(formula) = self.formula.get() {
            return Ok(formula);
        }
        self.map.kernel_map().to_formula().map(|formula| self.formula.get_or_init(|| formula))
    }

    /// Whether a first pass counts the steps until samples escape.
    pub fn counts_first(&self) -> bool {
        !self.escape.on_sphere || matches!(self.arithmetic, Arithmetic::Perturbed(_))
    }

    /// Whether the search for attractors carries the derivative: for the edges of basins, or for the escapes that it finds.
    pub fn searches_with_derivative(&self) -> bool {
        self.needs.derivative && (self.needs.attractors && !self.needs.roots || !self.counts_first())
    }

    /// Whether a pass follows the samples that never escape. A perturbed loop finds periods by itself.
    pub fn seeks_attractors(&self) -> bool {
        self.needs.attractors
            || self.escape.on_sphere
            || self.needs.moduli
            || self.needs.periods && matches!(self.arithmetic, Arithmetic::Direct(_))
    }

    /// The orbit average that the loops must keep, if any.
    #[inline]
    pub fn kept_average(&self) -> Option<OrbitAverage> {
        self.needs.average.filter(|average| average.term.is_kept())
    }

    /// Whether the search for attractors goes on from where samples left the reference, and not from their starts.
    pub fn hands_over(&self) -> bool {
        (self.needs.roots || self.escape.on_sphere) && matches!(self.arithmetic, Arithmetic::Perturbed(_))
    }

    /// The offset from which the CPU engine may iterate a perturbed sample of z^d + c directly.
    pub fn leaving_radius(&self) -> Option<f64> {
        precision::leaving_radius(&self.map, self.needs, self.radius_in_pixels()).filter(|_| self.shortcuts)
    }

    /// The distance from the anchor to the farthest sample, in the least distance between two pixels.
    pub fn radius_in_pixels(&self) -> f64 {
        self.grid.reach(Tile::whole(self.grid.size)) / self.grid.axes.gains().0
    }

    /// Whether an offset's rounding along the view's long axis would move a sample by a tenth of a pixel or more
    /// along the short one.
    pub fn is_too_sheared_for_f32(&self) -> bool {
        let (least, most) = self.grid.axes.gains();
        matches!(self.arithmetic, Arithmetic::Perturbed(_)) && most > 2048.0 * least
    }

    /// It is [`Self::format_name`] on the CPU engine, which has no `f32`.
    pub fn format_on_cpu(&self) -> &'static str {
        if matches!(self.arithmetic, Arithmetic::Direct(_)) { "f64" } else { self.format_name() }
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

impl Plan {
    /// A plan of direct iteration, or `None` if perturbation is needed, or is better than the request's formats.
    pub fn direct(scene: &Scene, request: Request<'_>) -> Result<Option<Self>> {
        let scene = &scene.resolved();
        let grid = Grid::new(scene, request.size, request.samples);
        let chart = Chart::new(scene, &scene.view.center, &grid);
        let direct_only = request.needs.direct_only(scene);
        let sufficient = |formats| precision::cheapest_sufficient(formats, scene, &grid, &chart, request.limit);
        // The search for attractors would take a bulb of a small copy for the copy itself.
        let is_too_fine = request.needs.periods && direct_only.is_none() && sufficient(&[Precision::Single]).is_none();
        let is_better_perturbed = direct_only.is_none()
            && precision::prefers_perturbation(request.formats, scene, request.needs, &grid, &chart);
        let precision = sufficient(request.formats).filter(|_| !is_too_fine && !is_better_perturbed);
        if precision.is_none() {
            precision::check_range(scene, &grid, &chart, request.formats)?;
        }
        match (precision, direct_only) {
            (None, Some(what)) => Err(precision::too_deep(&what, request.formats, scene, request.limit)),
            _ => Ok(precision.map(|precision| Self::new(scene, request, grid, chart, Arithmetic::Direct(precision)))),
        }
    }

    pub fn perturbed(scene: &Scene, request: Request<'_>, deep: Arc<Deep>) -> Self {
        let scene = &scene.resolved();
        let (mut grid, anchor) = (Grid::new(scene, request.size, request.samples), &deep.orbit.spec.anchor);
        grid.middle = scene.view.center.offset_from(anchor).scale(grid.unit.recip()).over(0);
        let chart = Chart::new(scene, anchor, &grid);
        Self::new(scene, request, grid, chart, Arithmetic::Perturbed(deep))
    }

    fn new(
        scene: &Scene,
        Request { limit, needs, .. }: Request<'_>,
        grid: Grid,
        chart: Chart,
        arithmetic: Arithmetic,
    ) -> Self {
        let (map, dynamical, escape) = (scene.map.clone(), scene.parameter().is_some(), Escape::new(scene));
        let coloring = needs.program.map(|_| scene.coloring_program.clone());
        let joined = coloring
            .as_ref()
            .filter(|coloring| coloring.follows_whole_orbit())
            .and_then(|coloring| Some(Map::Formula(map.to_formula().ok()?.with_variables_of(coloring, dynamical))));
        Self {
            map: joined.unwrap_or(map),
            coloring,
            dynamical,
            pixels: PixelFinder::of(&grid),
            grid,
            chart,
            escape,
            hues: Hues::new(scene),
            limit,
            needs,
            shortcuts: true,
            arithmetic,
            known: None,
            formula: Arc::default(),
            tally: Arc::default(),
        }
    }

    /// The plan of a square of `side` samples that are `step` pixels apart. `corner` is the top left one, in pixels
    /// from the picture's middle with y up.
    pub fn of_block(&self, corner: C64, step: f64, side: u32) -> Self {
        let middle = corner + C64::new(1.0, -1.0).scale(step * f64::from(side - 1) / 2.0);
        let (axes, middle) =
            (Matrix(self.grid.axes.0.map(|entry| entry * step)), self.grid.axes.apply(middle) + self.grid.middle);
        Self { grid: Grid { size: [side; 2], axes, middle, ..self.grid.clone() }, known: None, ..self.clone() }
    }
}

/// Whether plain `f64` tells apart the pixels of `scene` made `finer` times finer.
pub(crate) fn double_suffices(scene: &Scene, finer: u32, limit: u32) -> bool {
    let scene = &scene.resolved();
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
