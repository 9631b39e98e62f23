//! Assembling shaders: a few constants, then whole `.wgsl` files one after another.

macro_rules! wgsl {
    ($($name:literal),*) => { concat!($(include_str!(concat!("../../../shaders/", $name, ".wgsl"))),*) };
}

mod coloring;
mod loops;
mod plots;
mod steps;
mod system;

pub(super) use coloring::{BATCH_COLUMNS, MAX_BATCH, SampleColoring, TileColoring};
pub(super) use loops::{Loop, PASSES, Rounds, expects_details, scheduler};
pub(crate) use plots::Plotter;

use super::store::{BLOCK, MAX_SLOTS};
use crate::formula::ColorOutput;

pub(crate) const SCREEN: &str = wgsl!("color/srgb", "window/screen");
pub(super) const STAMP: &str = wgsl!("queue/stamp");

fn field_source() -> String {
    constants(&[("BLOCK", BLOCK), ("MAX_SLOTS", MAX_SLOTS)], &[]) + wgsl!("iterate/field")
}

pub(super) fn inheritance() -> String {
    field_source() + wgsl!("window/inherit")
}

pub(super) const PACKING_GROUP_SIZE: u32 = 256;

/// The shaders that put a zoom's frames together, each with its label.
pub(super) fn ring_shaders() -> [(&'static str, String); 3] {
    [
        ("merge ring", wgsl!("video/ring", "video/merge").into()),
        ("filter ring", wgsl!("video/ring", "video/filter").into()),
        ("pack frame", constants(&[("GROUP_SIZE", PACKING_GROUP_SIZE)], &[]) + wgsl!("color/srgb", "video/pack")),
    ]
}

/// A constant for each of `all` by its name, and one called `chosen` that equals `value`'s.
fn choice<T: Copy + PartialEq>(chosen: &str, value: T, all: &[T], name: impl Fn(T) -> String) -> String {
    let names: Vec<String> = all.iter().map(|&each| name(each).to_uppercase().replace('-', "_")).collect();
    let place = all.iter().position(|&each| each == value).expect("the list is whole");
    let numbers: Vec<_> = names.iter().map(String::as_str).zip(0..).chain([(chosen, place as u32)]).collect();
    constants(&numbers, &[])
}

/// The constants of `color/program_word.wgsl` for a program with these `outputs`, and that file.
fn program_word_source(outputs: [Option<ColorOutput>; 2]) -> String {
    let [outside, inside] = outputs.map(|output| output.map_or(0, |output| 1 + output as u32));
    constants(&[("OUTSIDE_OUTPUT", outside), ("INSIDE_OUTPUT", inside)], &[]) + wgsl!("color/program_word")
}

fn constants(numbers: &[(&str, u32)], switches: &[(&str, bool)]) -> String {
    let numbers = numbers.iter().map(|(name, value)| format!("const {name}: u32 = {value}u;\n"));
    numbers.chain(switches.iter().map(|(name, value)| format!("const {name}: bool = {value};\n"))).collect()
}

#[cfg(test)]
mod tests;
