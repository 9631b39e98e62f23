//! The keys of a colouring program, and the examples that come with Douady.

use super::map_keys::assignments;
use super::{Coloring, Scene, by_name};
use crate::Result;
use crate::base::error::{bad_input, quoted};
use crate::formula::ColoringProgram;
use std::sync::LazyLock;

macro_rules! examples {
    ($($name:literal),*) => { [$([$name, include_str!(concat!("../../colorings/", $name, ".coloring"))]),*] };
}

/// Names and texts.
pub(crate) const EXAMPLES: [[&str; 2]; 12] = examples![
    "silk",
    "curvature",
    "pillows",
    "pearls",
    "contours",
    "ink",
    "compass",
    "stalks",
    "lattice",
    "atoms",
    "glow",
    "petals"
];

pub(super) fn first_example() -> ColoringProgram {
    static FIRST: LazyLock<ColoringProgram> = LazyLock::new(|| EXAMPLES[0][1].parse().expect("the examples are sound"));
    FIRST.clone()
}

/// `text` is a program, or the name of an example.
pub(super) fn set_program(scene: &mut Scene, text: &str) -> Result<()> {
    let is_name = text.trim().chars().all(|letter| letter.is_alphabetic() || letter == '-');
    let text = if is_name { by_name("example of a colouring", text, &EXAMPLES, |[name, _]| name)?[1] } else { text };
    scene.coloring_program = text.parse::<ColoringProgram>()?.with_values_of(&scene.coloring_program);
    scene.coloring = Coloring::Program;
    Ok(())
}

/// A scene keeps a program of the user's own while it has another colouring.
fn is_kept(scene: &Scene) -> bool {
    scene.coloring == Coloring::Program || scene.coloring_program != first_example()
}

pub(super) fn program_text(scene: &Scene) -> Option<String> {
    is_kept(scene).then(|| scene.coloring_program.text().into())
}

pub(super) fn set_parameters(scene: &mut Scene, text: &str) -> Result<()> {
    for assignment in assignments(text) {
        let malformed = || bad_input!("{} sets no parameter of a colouring; write it like a=0.3", quoted(assignment));
        let (name, value) = assignment.split_once('=').ok_or_else(malformed)?;
        scene.coloring_program = scene.coloring_program.with_parameter(name, value.parse()?)?;
    }
    Ok(())
}

/// The parameters whose values are not those that the program declares.
pub(super) fn parameters_text(scene: &Scene) -> Option<String> {
    let changed = scene.coloring_program.parameters().filter(|(declared, value)| declared.value != **value);
    let given: Vec<String> = changed.map(|(declared, value)| format!("{}={value}", declared.name)).collect();
    (!given.is_empty()).then(|| given.join("; "))
}
