//! The shaders that iterate samples, and how much work one dispatch of each may do.

use super::steps::{numbers_source, step_source, step_weight};
use super::system::SystemLoop;
use super::{choice, constants, field_source, program_word_source};
use crate::Map;
use crate::deep::{Renormalisation, SERIES_TERMS, has_series};
use crate::field::orbit_average::{AVERAGED_STEPS, AverageTerm, FADE};
use crate::formula::{ColoringProgram, Perturbation};
use crate::gpu::layout::ATTRACTOR_SEARCH_BYTES;
use crate::gpu::orbit_storage::{OrbitStorage, TEXELS_PER_ROW};
use crate::gpu::{generated, records};
use crate::maps::{has_folds, multiplier};
use crate::number::FloatExp;
use crate::plan::{Arithmetic, Escape, Plan, Precision};
use std::sync::Arc;

/// Dispatches of a loop in one submission. Those that find nothing to do cost next to nothing.
pub(in crate::gpu) const PASSES: u32 = 8;
/// Loop passes allowed to one invocation. Lavapipe silently leaves its loops after 65,535.
const MAX_LOOP_PASSES: u32 = 50_000;
/// Tests in a round of the direct loop, at least.
const DIRECT_TESTS: u32 = 4;
/// Direct steps in a sample's first dispatch, and a system's rounds there. Packing sooner costs more in loads and stores than it saves.
const FIRST_STEPS: u32 = 1024;
const FIRST_SYSTEM_ROUNDS: u32 = 8;
/// The most steps of those inner loops of the perturbed loop that work in plain floats, in one turn.
const FLOAT_STEPS: u32 = 256;
const DIRECT_STEPS: u32 = 256;
/// What a lap, a step of each of these kinds, and a pass of the search for attractors cost in direct steps.
const FLOATEXP_WORK: u32 = 16;
const FLOAT_WORK: u32 = 2;
const SPLIT_WORK: u32 = 2;
const ATTRACTOR_SEARCH_WORK: u32 = 4;

/// The bounds of a turn, in which the perturbed loop runs each of its inner loops once.
#[derive(Clone, Copy)]
struct TurnBounds {
    /// The most passes of the loop in floatexp, and the most laps in each.
    passes: u32,
    laps: u32,
    /// The most points of a BLA step that a lap records.
    recorded: u32,
}

impl TurnBounds {
    /// The most turns in one dispatch. A lap may search a chain by halves, and then goes through the terms of a series.
    fn per_dispatch(self) -> u32 {
        MAX_LOOP_PASSES / (self.passes * self.laps * (32 + self.recorded) + 2 * FLOAT_STEPS + DIRECT_STEPS + 8)
    }

    /// The direct steps that it is worth at most. A round is as many turns as are worth that.
    fn work(self) -> u32 {
        FLOATEXP_WORK * self.passes * self.laps + FLOAT_WORK * FLOAT_STEPS + SPLIT_WORK * DIRECT_STEPS
    }
}

/// How a loop is driven. A round is the least that a dispatch does for a sample.
pub(in crate::gpu) struct Rounds {
    /// These are the rounds of a sample's first dispatch, and the most of any.
    pub first: u32,
    pub most: u32,
    /// The most direct steps that a round is worth.
    pub work: u32,
    /// The rough cost of one of those steps, in steps of a quadratic map.
    pub weight: u32,
    /// The size of the state of a sample that is not done.
    pub state_bytes: usize,
}

/// All that an iteration shader is specialised for.
#[derive(Clone, Debug)]
pub(in crate::gpu) struct Loop {
    pub map: Map,
    /// The format of direct iteration, or `None` for perturbation.
    pub precision: Option<Precision>,
    pub dynamical: bool,
    pub derivative: bool,
    pub shortcuts: bool,
    /// Above 1, the direct loop batches its escape test.
    pub steps_per_test: u32,
    /// Samples to an invocation: 1, or 4 in the direct loop.
    pub lanes: u32,
    /// Whether the loop may stop short of the smooth radius.
    pub smoothing: bool,
    /// Whether any point of the reference has a detail, or the view is so deep that one is expected.
    pub details: bool,
    /// The perturbed steps of a typed formula.
    pub rules: Option<Arc<Perturbation>>,
    /// Those of a system, which has a loop of its own.
    pub system: Option<SystemLoop>,
    /// Whether this is the pass that finds the cycles.
    pub attractors: bool,
    /// [`Needs::roots`] and [`Plan::hands_over`] explain these two.
    pub roots: bool,
    pub hands_over: bool,
    /// [`Escape::on_sphere`] explains this.
    pub on_sphere: bool,
    /// What is noted of the orbit's last points, and whether the perturbed loop finds periods.
    pub term: Option<AverageTerm>,
    pub periods: bool,
    /// [`Needs::moduli`] explains this.
    pub moduli: bool,
    pub coloring: Option<ColoringProgram>,
}

/// Whether pixels of this size get the loop that reads details, whatever the reference turns out to be. It can then
/// be compiled while that is computed.
pub(in crate::gpu) fn expects_details(unit: FloatExp) -> bool {
    unit.log2() < -256.0
}

/// Whether a step of `map` is the same each time and has no variables, so that it is worth writing out several times over.
fn has_short_step(map: &Map) -> bool {
    map.blocks() == 1 && map.program_feature().is_none()
}

impl Loop {
    /// The loops that each sample goes through, on `hardware` or on a software adapter.
    pub fn all_of(plan: &Plan, hardware: bool) -> impl Iterator<Item = Self> {
        let first = Self::of(plan, hardware);
        let second = plan.seeks_attractors().then(|| Self {
            attractors: true,
            lanes: 1,
            precision: first.precision.or(Some(Precision::Single)),
            derivative: plan.searches_with_derivative(),
            term: None,
            coloring: None,
            rules: None,
            ..first.clone()
        });
        plan.counts_first().then_some(first).into_iter().chain(second)
    }

    /// The loops that hardware will need once a zoom has outgrown this direct `plan`.
    pub fn after(plan: &Plan) -> impl Iterator<Item = Self> + use<> {
        let direct = Self::of(plan, true);
        let goes_deep =
            direct.precision.is_some() && !plan.needs.attractors && !plan.map.is_typed() && !plan.colors_inside();
        let perturbed = move |details| Self { precision: None, steps_per_test: 1, details, ..direct.clone() };
        [false, true].into_iter().filter(move |_| goes_deep).map(perturbed)
    }

    fn of(plan: &Plan, hardware: bool) -> Self {
        let (precision, orbit) = match &plan.arithmetic {
            Arithmetic::Direct(precision) => (Some(*precision), None),
            Arithmetic::Perturbed(deep) => (None, Some(&deep.orbit)),
        };
        Self {
            map: plan.map.clone(),
            precision,
            dynamical: plan.dynamical,
            derivative: plan.needs.derivative,
            shortcuts: plan.stops_at_cycles(),
            steps_per_test: if precision.is_some() { plan.steps_per_test() } else { 1 },
            // A processor overlaps the steps of four samples. Hardware overlaps those of many waves
            // instead, of which fewer fit when each holds four times the registers.
            lanes: if precision.is_some() && !hardware && has_short_step(&plan.map) && plan.coloring.is_none() {
                4
            } else {
                1
            },
            smoothing: plan.chart.circle.is_some() || plan.escape.bailout < plan.escape.smooth_radius,
            details: orbit.is_some_and(|orbit| !orbit.details.is_empty() || expects_details(plan.grid.unit)),
            rules: orbit.and_then(|orbit| Some(orbit.formula_reference.as_ref()?.rules.clone())),
            system: orbit.and_then(|orbit| {
                Some(SystemLoop { rules: orbit.system_reference.as_ref()?.rules.clone(), shortcuts: plan.shortcuts })
            }),
            attractors: false,
            roots: plan.needs.roots,
            hands_over: plan.hands_over(),
            on_sphere: plan.escape.on_sphere,
            term: plan.needs.average.map(|average| average.term),
            periods: plan.needs.periods,
            moduli: plan.needs.moduli,
            coloring: plan.coloring.clone(),
        }
    }

    pub fn label(&self) -> &'static str {
        match self.precision {
            _ if self.attractors => "find attractors",
            Some(_) => "iterate directly",
            None => "iterate by perturbation",
        }
    }

    /// Columns of the derivative that are carried.
    pub fn columns(&self) -> usize {
        self.map.columns(self.derivative)
    }

    fn direct_tests(&self) -> u32 {
        DIRECT_TESTS.next_multiple_of(self.map.blocks() as u32)
    }

    /// Whether it follows the last points of an orbit, for an average or for a colouring program.
    fn keeps_average(&self) -> bool {
        self.term.is_some_and(AverageTerm::is_kept) || self.last_points() > 0
    }

    /// How many of those the colouring program sees.
    fn last_points(&self) -> u32 {
        self.coloring.as_ref().and_then(ColoringProgram::last_points).unwrap_or(0)
    }

    /// The vectors of four words in a state of `iterate/perturbed_states.wgsl`.
    fn state_vectors(&self) -> u32 {
        let recorded = self.last_points().div_ceil(2);
        3 + self.columns() as u32 + u32::from(self.keeps_average()) + 2 * u32::from(self.periods) + recorded
    }

    /// The pairs of a state of `iterate/direct_states.wgsl`, and how many of those hold a program's variables.
    fn direct_pairs(&self) -> [usize; 2] {
        let variables = self.map.extra_parts(self.columns()).div_ceil(2);
        [1 + (1 + self.columns()) * (1 + usize::from(self.map.has_memory())) + variables, variables]
    }

    /// The pairs of a state of the loop of a `system`.
    fn system_pairs(&self, system: &SystemLoop) -> usize {
        system.state_pairs(self.columns(), self.direct_pairs()[0]) + self.last_points() as usize
    }

    fn turn(&self) -> TurnBounds {
        // The search for a period must see every dip.
        match records::has_landings(&self.map) && !self.periods {
            true => TurnBounds { passes: 6, laps: 12, recorded: self.last_points() },
            false => TurnBounds { passes: 32, laps: 1, recorded: self.last_points() },
        }
    }

    fn average_source(&self) -> String {
        let Some(term) = self.term else {
            return if self.last_points() > 0 {
                wgsl!("iterate/last_points")
            } else {
                wgsl!("iterate/no_orbit_average")
            }
            .into();
        };
        let terms = choice("TERM", term, &AverageTerm::ALL, |term| term.name().into());
        terms + &format!("const FADE: f32 = {FADE};\n") + wgsl!("iterate/orbit_average")
    }

    fn coloring_source(&self) -> String {
        let Some(coloring) = &self.coloring else { return wgsl!("iterate/no_coloring_program").into() };
        let formula = if let Map::Formula(formula) = &self.map { Some(formula) } else { None };
        // A formula's step has brought these already.
        let primitives = if formula.is_some() { "" } else { wgsl!("maps/primitives") };
        let steps = generated::coloring_steps(coloring, formula.filter(|_| coloring.follows_whole_orbit()));
        program_word_source(coloring.outputs()) + primitives + &steps + wgsl!("iterate/coloring_program")
    }

    /// What differs between the plane and the sphere: how the search for attractors steps, and what becomes of samples
    /// that leave a formula's reference.
    fn surface_source(&self) -> String {
        match (&self.map, self.on_sphere) {
            (Map::Formula(formula), true) if self.attractors => {
                generated::sphere_steps(formula, self.columns()) + wgsl!("iterate/sphere")
            }
            _ if self.attractors => wgsl!("iterate/plane").into(),
            _ if self.rules.is_none() => String::new(),
            (_, true) => wgsl!("iterate/leave_for_sphere").into(),
            (_, false) => wgsl!("iterate/formula_direct_loop").into(),
        }
    }

    pub fn rounds(&self) -> Rounds {
        // A wave on the sphere may take both the plain step and the wide one, which is several times as long.
        let retakes = if self.on_sphere && self.attractors { 4 } else { 1 };
        let weight = retakes * step_weight(&self.map) * (1 + self.columns() as u32);
        match self.precision {
            Some(_) if self.attractors => Rounds {
                first: 256,
                most: MAX_LOOP_PASSES,
                work: ATTRACTOR_SEARCH_WORK,
                weight,
                state_bytes: ATTRACTOR_SEARCH_BYTES,
            },
            Some(precision) => {
                let work = self.direct_tests() * self.steps_per_test;
                let [pairs, variables] = self.direct_pairs();
                let pairs = pairs + if self.keeps_average() { 2 * (3 + variables) } else { 0 };
                let state_bytes = pairs * if precision == Precision::Double { 16 } else { 8 };
                let passes = if has_short_step(&self.map) { 1 } else { work + 2 };
                Rounds { first: FIRST_STEPS / work, most: MAX_LOOP_PASSES / passes, work, weight, state_bytes }
            }
            None if let Some(system) = &self.system => {
                let ([work, passes], state_bytes) =
                    (system.round(self.columns(), self.direct_tests()), 8 * self.system_pairs(system));
                Rounds { first: FIRST_SYSTEM_ROUNDS, most: MAX_LOOP_PASSES / passes, work, weight, state_bytes }
            }
            None => {
                let (turn, state_bytes) = (self.turn(), 16 * self.state_vectors() as usize);
                Rounds { first: 1, most: turn.per_dispatch(), work: turn.work(), weight, state_bytes }
            }
        }
    }

    pub fn source(&self, storage: OrbitStorage) -> String {
        let off_centre = self.map == Map::Multiplier;
        let numbers = [
            ("COLUMNS", self.columns() as u32),
            ("SMOOTHING_STEPS", if self.smoothing { Escape::SMOOTHING_STEPS } else { 0 }),
            ("STEPS_PER_TEST", self.steps_per_test),
            ("SERIES_PAIRS", SERIES_TERMS as u32 / 2),
            ("RENORMALISED_C_EXPONENT", Renormalisation::C_EXPONENT as u32),
            ("FLOATEXP_PASSES", self.turn().passes),
            ("LAPS", self.turn().laps),
            ("FLOAT_STEPS", FLOAT_STEPS),
            ("DIRECT_STEPS", DIRECT_STEPS),
            ("TURNS", self.turn().per_dispatch()),
            ("TURN_WORK", self.turn().work()),
            ("STATE_VECTORS", self.state_vectors()),
            ("DIRECT_TESTS", self.direct_tests()),
            ("FLOATEXP_WORK", FLOATEXP_WORK),
            ("FLOAT_WORK", FLOAT_WORK),
            ("SPLIT_WORK", SPLIT_WORK),
            ("ATTRACTOR_SEARCH_WORK", ATTRACTOR_SEARCH_WORK),
            ("AVERAGED_STEPS", AVERAGED_STEPS),
            ("LAST_POINTS", self.last_points()),
            ("TEXELS_PER_ROW", TEXELS_PER_ROW),
        ];
        let switches = [
            ("SERIES", has_series(&self.map, self.on_sphere)),
            ("FOLDS", has_folds(&self.map)),
            ("DYNAMICAL", self.dynamical),
            ("OFF_CENTRE", off_centre),
            ("SHORTCUTS", self.shortcuts),
            ("DETAILS", self.details),
            ("ROOTS", self.roots),
            ("HANDS_OVER", self.hands_over),
            ("SPHERE", self.on_sphere),
            ("TRANSCENDENTAL", matches!(&self.map, Map::Formula(formula) if formula.is_transcendental())),
            ("MEMORY", self.map.has_memory()),
            ("MODULI", self.moduli),
            ("PERIODS", self.periods),
            ("STOPS_AT_LIMIT", self.coloring.as_ref().is_some_and(ColoringProgram::colors_inside)),
            ("READS_SCREEN", self.coloring.is_some() || self.map.program_feature().is_some()),
        ];
        let (four_lanes, precision) = (self.lanes == 4, self.precision.unwrap_or(Precision::Single));
        let of_system = self.system.as_ref().map(|system| system.source(self.columns(), self.system_pairs(system)));
        let main = match (self.precision, self.attractors) {
            _ if let Some(source) = &of_system => source,
            (None, _) if self.map.is_typed() => wgsl!(
                "iterate/finish",
                "numbers/complexexp",
                "numbers/floatexp",
                "iterate/orbit",
                "iterate/perturbed_states",
                "iterate/period",
                "iterate/perturbed_sample",
                "iterate/formula_perturbation",
                "iterate/perturbed"
            ),
            (None, _) => wgsl!(
                "iterate/finish",
                "numbers/complexexp",
                "iterate/orbit",
                "iterate/perturbed_states",
                "iterate/period",
                "iterate/perturbed_sample",
                "iterate/renormalised",
                "iterate/without_reference",
                "iterate/kernel_perturbation",
                "iterate/perturbed"
            ),
            (Some(_), false) if !has_short_step(&self.map) => {
                wgsl!(
                    "iterate/start",
                    "iterate/finish",
                    "iterate/hybrid_round",
                    "iterate/direct_states",
                    "iterate/direct"
                )
            }
            (Some(_), false) => {
                wgsl!("iterate/start", "iterate/finish", "iterate/round", "iterate/direct_states", "iterate/direct")
            }
            (Some(_), true) => wgsl!("iterate/start", "iterate/finish", "iterate/attractors"),
        };
        [
            numbers_source(precision, four_lanes).as_str(),
            &constants(&numbers, &switches),
            &field_source(),
            if four_lanes { wgsl!("queue/four_lanes") } else { wgsl!("queue/one_lane") },
            wgsl!("queue/queue", "queue/claim", "iterate/samples"),
            &step_source(&self.map, self.columns(), precision),
            &self.surface_source(),
            &self.rules.as_ref().map(|rules| generated::offset_steps(rules, self.columns())).unwrap_or_default(),
            if off_centre { multiplier::WGSL } else { wgsl!("maps/plain_chart") },
            &self.average_source(),
            &self.coloring_source(),
            match (self.precision, storage) {
                (None, OrbitStorage::Buffers) => wgsl!("iterate/orbit_in_buffers"),
                (None, OrbitStorage::Textures) => wgsl!("iterate/orbit_in_textures"),
                (Some(_), _) => "",
            },
            main,
        ]
        .concat()
    }
}

pub(in crate::gpu) fn scheduler() -> String {
    constants(&[("PASSES", PASSES)], &[]) + &field_source() + wgsl!("queue/queue", "queue/schedule")
}
