//! Fraktaler 3's `.f3.toml`. It leaves out every value that equals its default.

use super::imported::{Imported, lacking, number, stretch_along};
use super::toml_table::Flat;
use crate::Result;
use crate::error::quoted;
use crate::number::Matrix;
use crate::scene::settings::whole;

const SECTIONS: [&str; 5] = ["location.", "bailout.", "image.", "transform.", "formula."];
/// Keys that tune how that program works, and not what it draws.
const MACHINERY: [&str; 8] =
    ["program", "version", "reference.", "algorithm.", "render.", "newton.", "opencl.", "bailout.maximum_"];

pub(super) fn recognises(table: &Flat) -> bool {
    let has_section = table.0.keys().any(|key| SECTIONS.iter().any(|section| key.starts_with(section)));
    has_section || table.0.get("program").is_some_and(|program| program.starts_with("fraktaler"))
}

pub(super) fn read(mut table: Flat) -> Result<Imported> {
    let mut imported = Imported::default();
    let step = only_step(&mut table)?;
    let (family, mirrored) = step.family()?;
    imported.set_map(family, step.power);
    let mut take = |key: &str, default: &str| table.take(key).unwrap_or_else(|| default.into());
    if take("transform.exponential_map", "false") != "false" {
        return Err(lacking("the exponential map plane"));
    }
    imported.set_point("center", &take("location.real", "0"), &take("location.imag", "0"))?;
    imported.settings.set("zoom", take("location.zoom", "1"));
    imported.settings.set("iterations", take("bailout.iterations", "1024"));
    imported.settings.set("bailout", take("bailout.escape_radius", "625"));
    imported.settings.set("size", format!("{}x{}", take("image.width", "1024"), take("image.height", "576")));

    let [turn, along, amount] = ["transform.rotate", "transform.stretch_angle", "transform.stretch_amount"]
        .map(|key| number(key, &take(key, "0")));
    let (mut turn, mut stretch) = (turn?, stretch_along(along?, (amount? / 100.0).exp2()));
    if take("transform.reflect", "false") != "false" {
        (turn, stretch) = (-turn, stretch * Matrix::MIRROR);
    }
    if take("transform.vertical_flip", "false") != "false" {
        stretch = stretch * Matrix::MIRROR;
    }
    imported.set_orientation(turn, stretch)?;
    if mirrored {
        imported.mirror_plane()?;
    }
    for key in table.0.keys().filter(|key| !MACHINERY.iter().any(|prefix| key.starts_with(prefix))) {
        imported.ignore(key);
    }
    Ok(imported)
}

/// One `[[formula]]` block: absolute values, then negations, then a power.
#[derive(Clone, Copy, PartialEq)]
struct Step {
    /// abs x, abs y, −x, −y.
    folds: [bool; 4],
    power: u32,
}

/// A cycle of steps is one of our maps only if they are all the same.
fn only_step(table: &mut Flat) -> Result<Step> {
    let blocks = table.take("formula").and_then(|count| count.parse().ok()).unwrap_or(1usize).max(1);
    let first = Step::take(table, 0)?;
    for block in 1..blocks {
        if Step::take(table, block)? != first {
            return Err(lacking(format!("a hybrid of {blocks} formulas")));
        }
    }
    Ok(first)
}

impl Step {
    fn take(table: &mut Flat, block: usize) -> Result<Self> {
        let mut take = |key: &str| table.take(&format!("formula.{block}.{key}"));
        let folds = ["abs_x", "abs_y", "neg_x", "neg_y"].map(|key| take(key).is_some_and(|value| value == "true"));
        let power = take("power").map_or(Ok(2), |text| whole(&text)).map_err(|error| error.at("power"))?;
        match take("opcodes") {
            Some(opcodes) => Self::from_opcodes(&opcodes)
                .ok_or_else(|| lacking(format!("a hybrid formula with the opcodes {}", quoted(&opcodes)))),
            None => Ok(Self { folds, power }),
        }
    }

    /// Folds in their usual order, then squarings and products with the stored z, then `add`.
    fn from_opcodes(opcodes: &str) -> Option<Self> {
        let mut words = opcodes.split_whitespace().peekable();
        let folds = ["absx", "absy", "negx", "negy"].map(|fold| words.next_if_eq(&fold).is_some());
        let (mut power, mut stored) = (1u32, None);
        loop {
            match words.next()? {
                "store" => stored = Some(power),
                "sqr" => power = power.checked_mul(2)?,
                "mul" => power = power.checked_add(stored?)?,
                "add" => return words.next().is_none().then_some(Self { folds, power }),
                _ => return None,
            }
        }
    }

    /// Our family, and whether this is its mirror image.
    fn family(self) -> Result<(&'static str, bool)> {
        let [abs_x, abs_y, neg_x, neg_y] = self.folds;
        // An even power does not see the sign of z.
        let (neg_x, neg_y) = if self.power.is_multiple_of(2) && neg_x { (false, !neg_y) } else { (neg_x, neg_y) };
        match (abs_x, abs_y, neg_x, neg_y) {
            (false, false, false, false) => Ok(("mandelbrot", false)),
            (false, false, false, true) => Ok(("mandelbar", false)),
            (true, true, false, mirrored) => Ok(("burning-ship", mirrored)),
            _ => {
                let names = ["abs_x", "abs_y", "neg_x", "neg_y"].into_iter().zip(self.folds).filter(|(_, set)| *set);
                Err(lacking(format!(
                    "the formula with {}",
                    names.map(|(name, _)| name).collect::<Vec<_>>().join(" and ")
                )))
            }
        }
    }
}
