//! Assembling shaders: a few constants, then whole `.wgsl` files one after another.

use crate::color::{Curve, Depth, Style};
use crate::maps::{Kernel, is_analytic, multiplier, with_kernel};
use crate::plan::{Arithmetic, Escape, Plan, Precision};
use crate::{Coloring, Map};

macro_rules! wgsl {
    ($($name:literal),*) => { concat!($(include_str!(concat!("../../shaders/", $name, ".wgsl"))),*) };
}

/// Tests in a round of the direct loop.
pub(super) const DIRECT_TESTS: u32 = 4;
/// The most passes of each inner loop in a round of the perturbed loop.
pub(super) const STRIDES: u32 = 48;
pub(super) const SPRINT_STEPS: u32 = 512;

/// All that an iteration shader is specialised for.
#[derive(Clone, Debug)]
pub(super) struct Loop {
    pub map: Map,
    /// `None` for perturbation.
    pub precision: Option<Precision>,
    pub dynamical: bool,
    pub slope: bool,
    pub shortcuts: bool,
    /// Above 1, the direct loop cruises.
    pub steps_per_test: u32,
    /// Whether there are samples off the pixel's centre.
    pub layered: bool,
    /// Whether the loop may stop short of the smooth radius.
    pub smoothing: bool,
    /// Whether any point of the reference has a detail.
    pub details: bool,
    /// Whether this is the second pass, which finds the cycles.
    pub attractors: bool,
}

impl Loop {
    pub fn of(plan: &Plan) -> Self {
        let (precision, details) = match &plan.arithmetic {
            Arithmetic::Direct(precision) => (Some(*precision), false),
            Arithmetic::Perturbed(deep) => (None, !deep.orbit.details.is_empty()),
        };
        Self {
            map: plan.map.clone(),
            precision,
            dynamical: plan.dynamical,
            slope: plan.needs.slope,
            shortcuts: plan.shortcuts,
            steps_per_test: if precision.is_some() { plan.steps_per_test() } else { 1 },
            layered: plan.grid.layers.len() > 1,
            smoothing: plan.chart.circle.is_some() || plan.escape.bailout < plan.escape.smooth_radius,
            details,
            attractors: false,
        }
    }

    /// Columns of the derivative that are carried.
    pub fn columns(&self) -> usize {
        usize::from(self.slope) * if is_analytic(&self.map) { 1 } else { 2 }
    }

    pub fn source(&self) -> String {
        let off_centre = self.map == Map::Multiplier;
        let numbers = [
            ("COLUMNS", self.columns() as u32),
            ("SMOOTHING_STEPS", if self.smoothing { Escape::SMOOTHING_STEPS } else { 0 }),
            ("STEPS_PER_TEST", self.steps_per_test),
            ("STRIDES", STRIDES),
            ("SPRINT_STEPS", SPRINT_STEPS),
        ];
        let switches = [
            ("ANALYTIC", is_analytic(&self.map)),
            ("DYNAMICAL", self.dynamical),
            ("OFF_CENTRE", off_centre),
            ("SHORTCUTS", self.shortcuts),
            ("LAYERED", self.layered),
            ("DETAILS", self.details),
        ];
        let (four_lanes, main) = match (self.precision, self.attractors) {
            (None, _) => {
                (false, wgsl!("iterate/single", "iterate/finish", "numbers/wide", "iterate/orbit", "iterate/perturbed"))
            }
            (Some(_), false) => (true, wgsl!("iterate/start", "iterate/finish", "iterate/direct")),
            (Some(_), true) => (false, wgsl!("iterate/single", "iterate/start", "iterate/attractors")),
        };
        [
            map_source(&self.map, self.precision.unwrap_or(Precision::Single), four_lanes).as_str(),
            &constants(&numbers, &switches),
            wgsl!("iterate/field", "iterate/samples", "iterate/slopes"),
            if self.slope { wgsl!("iterate/step_slopes") } else { wgsl!("iterate/no_slopes") },
            if off_centre { multiplier::WGSL } else { wgsl!("maps/plain_chart") },
            main,
        ]
        .concat()
    }
}

/// The number types, and a map's step over them.
fn map_source(map: &Map, precision: Precision, four_lanes: bool) -> String {
    fn own_file<K: Kernel>(_: K) -> &'static str {
        K::WGSL
    }
    let power = match (map, map.power()) {
        (Map::Multiplier, _) | (_, Some(2)) => wgsl!("maps/square"),
        (_, Some(_)) => wgsl!("maps/power"),
        (_, None) => "",
    };
    let real = if precision == Precision::Double { "f64" } else { "f32" };
    let alias = |(alias, scalar): (&str, &str)| {
        if four_lanes { format!("alias {alias} = vec4<{scalar}>;\n") } else { format!("alias {alias} = {scalar};\n") }
    };
    [
        format!("alias Real = {real};\n").as_str(),
        &[("Lane", real), ("Mask", "bool"), ("Single", "f32"), ("Count", "u32")].map(alias).concat(),
        &constants(&[("DEGREE", map.degree())], &[]),
        wgsl!("numbers/complex"),
        &with_kernel!(map, |kernel| [own_file(kernel), power, wgsl!("maps/built_in")].concat(), |formula| formula
            .wgsl()
            + wgsl!("numbers/square_root")),
    ]
    .concat()
}

/// The shaders that draw by other methods than escape time.
#[derive(Clone, Debug)]
pub(crate) enum Plotter {
    Orbit(Map),
    /// The power.
    Inverse(u32),
    Bifurcation,
    Terrain,
}

impl Plotter {
    pub(super) fn source(&self) -> String {
        let over = |map: &Map, main: &str| map_source(map, Precision::Single, false) + main;
        match self {
            Self::Orbit(map) => over(map, wgsl!("plots/hits", "plots/orbit")),
            Self::Inverse(power) => {
                over(&Map::Mandelbrot(*power), wgsl!("numbers/square_root", "plots/hits", "plots/inverse"))
            }
            Self::Bifurcation => wgsl!("plots/hits", "plots/bifurcation").into(),
            Self::Terrain => wgsl!("color/srgb", "plots/terrain").into(),
        }
    }
}

/// All that a colouring shader is specialised for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Painter {
    pub coloring: Coloring,
    pub lit: bool,
    pub knots: bool,
    pub depth: Depth,
    /// A constant, since Mesa 22.3 recompiles for a loop bound in a uniform, and leaks at each dispatch.
    pub layers: u32,
}

impl Painter {
    pub fn of(style: &Style, depth: Depth, layers: u32) -> Self {
        Self {
            coloring: style.coloring,
            lit: style.lighting > 0.0,
            knots: matches!(style.tone.curve, Curve::Knots(_)),
            depth,
            layers,
        }
    }

    pub fn source(self) -> String {
        let names: Vec<String> = Coloring::ALL.iter().map(|coloring| coloring.name().to_uppercase()).collect();
        let mut numbers: Vec<_> =
            names.iter().zip(Coloring::ALL).map(|(name, &coloring)| (name.as_str(), coloring as u32)).collect();
        numbers.extend([("COLORING", self.coloring as u32), ("LAYERS", self.layers)]);
        let format = if self.depth == Depth::Eight { "rgba8unorm" } else { "rgba32float" };
        let header = constants(
            &numbers,
            &[("LIT", self.lit), ("KNOTS", self.knots), ("ATTRACTORS", self.coloring.needs_attractors())],
        );
        format!(
            "alias Picture = texture_storage_2d<{format}, write>;\n{header}{}",
            wgsl!("iterate/field", "color/srgb", "color/paint")
        )
    }
}

fn constants(numbers: &[(&str, u32)], switches: &[(&str, bool)]) -> String {
    let numbers = numbers.iter().map(|(name, value)| format!("const {name}: u32 = {value}u;\n"));
    numbers.chain(switches.iter().map(|(name, value)| format!("const {name}: bool = {value};\n"))).collect()
}

#[cfg(test)]
#[path = "shaders_test.rs"]
mod tests;
