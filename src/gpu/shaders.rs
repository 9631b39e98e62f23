//! Assembling shaders: a few constants, then whole `.wgsl` files one after another.

use crate::color::{Curve, Depth, Style};
use crate::maps::{Kernel, multiplier, with_kernel};
use crate::plan::{Arithmetic, Escape, Plan, Precision};
use crate::{Coloring, Map};

macro_rules! wgsl {
    ($($name:literal),*) => { concat!($(include_str!(concat!("../../shaders/", $name, ".wgsl"))),*) };
}

/// Steps in a round of the direct loop.
pub(super) const DIRECT_STEPS: u32 = 8;
/// The most passes of each inner loop in a round of the perturbed loop.
pub(super) const STRIDES: u32 = 24;
pub(super) const SPRINT_STEPS: u32 = 128;

/// All that an iteration shader is specialised for.
#[derive(Clone, Debug)]
pub(super) struct Loop {
    pub map: Map,
    /// `None` for perturbation.
    pub precision: Option<Precision>,
    pub dynamical: bool,
    pub slope: bool,
    pub shortcuts: bool,
    /// Whether there are samples off the pixel's centre.
    pub layered: bool,
    /// Whether the loop may stop short of the smooth radius.
    pub smoothing: bool,
    /// Whether any point of the reference has a detail.
    pub details: bool,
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
            slope: plan.slope,
            shortcuts: plan.shortcuts,
            layered: plan.grid.layers.len() > 1,
            smoothing: plan.chart.circle.is_some() || plan.escape.bailout < plan.escape.smooth_radius,
            details,
        }
    }

    fn kernel(&self) -> (&'static [&'static str], bool) {
        fn facts<K: Kernel>(_: K) -> (&'static [&'static str], bool) {
            (K::WGSL, K::ANALYTIC)
        }
        with_kernel!(&self.map, |kernel| facts(kernel))
    }

    /// Columns of the derivative that are carried.
    pub fn columns(&self) -> usize {
        usize::from(self.slope) * if self.kernel().1 { 1 } else { 2 }
    }

    pub fn source(&self) -> String {
        let (map, analytic) = self.kernel();
        let real = if self.precision == Some(Precision::Double) { "f64" } else { "f32" };
        let lanes = |scalar: &str| if self.precision.is_some() { format!("vec4<{scalar}>") } else { scalar.to_owned() };
        let off_centre = self.map == Map::Multiplier;
        let mut source = format!("alias Real = {real};\n");
        for (alias, scalar) in [("Lane", real), ("Mask", "bool"), ("Single", "f32"), ("Count", "u32")] {
            source += &format!("alias {alias} = {};\n", lanes(scalar));
        }
        source += &constants(
            &[
                ("DEGREE", self.map.degree()),
                ("COLUMNS", self.columns() as u32),
                ("SMOOTHING_STEPS", if self.smoothing { Escape::SMOOTHING_STEPS } else { 0 }),
                ("STRIDES", STRIDES),
                ("SPRINT_STEPS", SPRINT_STEPS),
            ],
            &[
                ("ANALYTIC", analytic),
                ("DYNAMICAL", self.dynamical),
                ("OFF_CENTRE", off_centre),
                ("SHORTCUTS", self.shortcuts),
                ("LAYERED", self.layered),
                ("DETAILS", self.details),
            ],
        );
        source += wgsl!("field", "complex", "samples", "slopes", "finish");
        source += &map.concat();
        source += if off_centre { multiplier::WGSL } else { wgsl!("plain_chart") };
        source + if self.precision.is_some() { wgsl!("direct") } else { wgsl!("wide", "orbit", "perturbed") }
    }
}

/// All that a colouring shader is specialised for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Painter {
    pub coloring: Coloring,
    pub lit: bool,
    pub knots: bool,
    pub depth: Depth,
}

impl Painter {
    pub fn of(style: &Style, depth: Depth) -> Self {
        Self {
            coloring: style.coloring,
            lit: style.lighting > 0.0,
            knots: matches!(style.tone.curve, Curve::Knots(_)),
            depth,
        }
    }

    pub fn source(self) -> String {
        let names: Vec<String> = Coloring::ALL.iter().map(|coloring| coloring.name().to_uppercase()).collect();
        let mut numbers: Vec<_> =
            names.iter().zip(Coloring::ALL).map(|(name, &coloring)| (name.as_str(), coloring as u32)).collect();
        numbers.push(("COLORING", self.coloring as u32));
        let format = if self.depth == Depth::Eight { "rgba8unorm" } else { "rgba32float" };
        let header = constants(&numbers, &[("LIT", self.lit), ("KNOTS", self.knots)]);
        format!("alias Picture = texture_storage_2d<{format}, write>;\n{header}{}", wgsl!("field", "paint"))
    }
}

fn constants(numbers: &[(&str, u32)], switches: &[(&str, bool)]) -> String {
    let numbers = numbers.iter().map(|(name, value)| format!("const {name}: u32 = {value}u;\n"));
    numbers.chain(switches.iter().map(|(name, value)| format!("const {name}: bool = {value};\n"))).collect()
}

#[cfg(test)]
#[path = "shaders_test.rs"]
mod tests;
