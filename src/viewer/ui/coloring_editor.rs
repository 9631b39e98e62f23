//! The editor of a colouring program. The picture follows the typing, and stays as it is while the text has a fault.

use super::code_box::CodeBox;
use super::rows::{choice, parameter_sliders};
use crate::formula::ColoringProgram;
use crate::scene::coloring_programs::EXAMPLES;
use crate::viewer::state::Explorer;
use egui::Ui;

const HINT: &str = "Set shift, position, brightness, or red, green and blue, from n, fraction, z and distance.";

#[derive(Default)]
pub(super) struct ColoringEditor {
    code: CodeBox,
    /// The text of the scene's program as of the last frame. One that differs was not typed here.
    shown: String,
}

impl ColoringEditor {
    /// Takes up the scene's program if it has been replaced, and tries a text that is due. It runs in every frame.
    pub fn update(&mut self, context: &egui::Context, explorer: &mut Explorer) {
        let text = explorer.scene().coloring_program.text();
        if self.shown != text {
            (self.code, self.shown) = (CodeBox::new(text.into()), text.into());
        }
        if self.code.take_due(context) {
            // It is parsed first, since the key would take a lone word for the name of an example.
            match self.code.text.parse::<ColoringProgram>().and_then(|new| explorer.run_coloring(new)) {
                Ok(()) => self.shown = explorer.scene().coloring_program.text().into(),
                Err(error) => self.code.blame::<ColoringProgram>(&error),
            }
        }
    }

    pub fn show(&mut self, ui: &mut Ui, explorer: &mut Explorer) {
        let program = explorer.scene().coloring_program.clone();
        let example = EXAMPLES.iter().find(|[_, text]| text.trim() == program.text());
        let (current, names) = (example.map_or("your own", |[name, _]| name), EXAMPLES.iter().map(|[name, _]| *name));
        if let Some(name) = choice(ui, "Example", "Colourings to start from", current, names) {
            explorer.set_or_complain("coloring-program", name);
        }
        for (declared, value) in program.parameters() {
            if let Some(value) = parameter_sliders(ui, &declared.name, declared.range, value) {
                explorer.set_or_complain("coloring-param", &format!("{}={value}", declared.name));
            }
        }
        self.code.show(ui, "Colouring text", HINT);
    }
}
