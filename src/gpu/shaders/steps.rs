//! The source of a map's direct step, which the loops and the plots share.

use super::constants;
use crate::Map;
use crate::formula::Program;
use crate::gpu::generated;
use crate::maps::{Kernel, with_kernel};
use crate::plan::Precision;

/// The rough cost of a step of `map`, in steps of a quadratic one.
pub(super) fn step_weight(map: &Map) -> u32 {
    let Map::Formula(formula) = map else { return map.degree().ilog2() };
    // A wave whose samples are at different blocks takes them all.
    formula.direct(0).blocks.iter().map(Program::weight).sum::<usize>().div_ceil(4).max(1) as u32
}

pub(super) fn numbers_source(precision: Precision, four_lanes: bool) -> String {
    let real = if precision == Precision::Double { "f64" } else { "f32" };
    let alias = |(alias, scalar): (&str, &str)| {
        if four_lanes { format!("alias {alias} = vec4<{scalar}>;\n") } else { format!("alias {alias} = {scalar};\n") }
    };
    let aliases = [("Lane", real), ("Mask", "bool"), ("Single", "f32"), ("Count", "u32")].map(alias).concat();
    format!("alias Real = {real};\n{aliases}{}", wgsl!("numbers/complex", "numbers/trigonometry"))
}

/// `first_iterate` and `step_where`, which carry so many `columns` of the derivative.
pub(super) fn step_source(map: &Map, columns: usize, precision: Precision) -> String {
    let step = match map {
        Map::Formula(formula) => {
            let parameter =
                if precision == Precision::Double { wgsl!("maps/parameter_f64") } else { wgsl!("maps/parameter") };
            generated::direct_steps(formula, columns) + parameter + wgsl!("maps/primitives", "iterate/formula_step")
        }
        map if columns > 0 => kernel_source(map) + wgsl!("iterate/step_derivatives", "iterate/kernel_step"),
        map => kernel_source(map) + wgsl!("iterate/no_derivatives", "iterate/kernel_step"),
    };
    let pairs = map.extra_parts(columns).div_ceil(2) as u32;
    let variables = if pairs == 0 { wgsl!("iterate/no_variables") } else { wgsl!("iterate/variables") };
    let numbers = [("BLOCKS", map.blocks() as u32), ("VARIABLE_PAIRS", pairs)];
    constants(&numbers, &[("OWN_TEST", map.has_escape_test())]) + variables + wgsl!("iterate/derivatives") + &step
}

/// The [`Kernel`] of a built-in map.
fn kernel_source(map: &Map) -> String {
    fn own_file<K: Kernel>(_: K) -> &'static str {
        K::WGSL
    }
    let power = match (map, map.power()) {
        (Map::Multiplier, _) | (_, Some(2)) => wgsl!("maps/square"),
        (_, Some(_)) => wgsl!("maps/power"),
        (_, None) => "",
    };
    let degree = constants(&[("DEGREE", map.degree())], &[]);
    with_kernel!(map, |kernel| [&degree, own_file(kernel), power, wgsl!("maps/built_in")].concat())
}
