//! The formula editor. The picture follows the typing, and stays as it is while the text has a fault.

use super::code_box::CodeBox;
use super::rows::{choice, row, text_line};
use crate::viewer::state::{Explorer, with_formula};
use crate::{Formula, Map, Plane, Point, Result, Scene};
use egui::{Id, Ui};
use std::collections::HashMap;

const AUTOMATIC_START: &str = "auto";

/// Names and formulas.
pub(super) const EXAMPLES: &[[&str; 2]] = &[
    ["Mandelbrot set", "z^2 + c"],
    ["Cubic with a slider", "z^3 + a*z^2 + c"],
    ["Burning Ship", "(abs(re(z)) + i*abs(im(z)))^2 + c"],
    ["Two maps in turn", "z^2 + c;\nconj(z)^2 + c"],
    ["Logistic map", "c*z*(1 - z)"],
    ["Fractional power", "z^2.5 + c"],
    ["Cosine", "c*cos(z)"],
    ["Phoenix", "z^2 + c - 0.5*prev"],
    ["Newton's method", "z - (z^5 - 1)/(5z^4)"],
    ["Secant method", "z - (z^3 - 1)/(z^2 + z*prev + prev^2)"],
    [
        "Program: a drifting c",
        "param drift = 0.5 from 0 to 1\nloop:\n  z = z^2 + c\n  c = drift*c + z\nescape: abs(z) > 8",
    ],
    ["Program: two branches", "loop:\n  if re(z) < 0\n    z = z^3 + c\n  else\n    z = z^2 + c\n  end"],
    ["Program: a biomorph", "loop:\n  z = z^3 + c\nescape: min(re(z)^2, im(z)^2) > 100"],
];

#[derive(Default)]
pub(super) struct FormulaEditor {
    code: CodeBox,
    start: String,
    /// The scene's map as of the last frame. One that differs was not typed here.
    map: Option<Map>,
    /// Every parameter's last value, which outlives an edit that leaves the parameter out.
    values: HashMap<String, Point>,
}

fn texts_of(formula: &Formula) -> [&str; 2] {
    [formula.text(), formula.start_text()]
}

impl FormulaEditor {
    /// Takes up the scene's map if it has been replaced, and tries a text that is due. It runs in every frame.
    pub fn update(&mut self, context: &egui::Context, explorer: &mut Explorer) {
        self.follow(explorer.scene());
        if self.code.take_due(context) {
            match self.edited(explorer.scene()) {
                Ok(scene) => self.apply(explorer, scene),
                Err(error) => self.code.blame::<Formula>(&error),
            }
        }
    }

    fn follow(&mut self, scene: &Scene) {
        if self.map.as_ref() == Some(&scene.map) {
            return;
        }
        let old = self.map.replace(scene.map.clone()).and_then(|map| map.to_formula().ok());
        let Ok(formula) = scene.map.to_formula() else { return };
        self.values.extend(formula.parameters().filter_map(|(name, value)| Some((name.into(), value?.clone()))));
        if old.as_ref().map(texts_of) != Some(texts_of(&formula)) {
            // Each block of a hybrid gets a line of its own.
            let text = if formula.blocks() > 1 { formula.text().replace("; ", ";\n") } else { formula.text().into() };
            (self.code, self.start) = (CodeBox::new(text), AUTOMATIC_START.into());
            let automatic = self.edited(scene).and_then(|scene| scene.map.to_formula());
            if !automatic.is_ok_and(|automatic| automatic.start_text() == formula.start_text()) {
                self.start = formula.start_text().into();
            }
        }
    }

    fn edited(&self, scene: &Scene) -> Result<Scene> {
        let start = Some(self.start.trim()).filter(|start| !start.is_empty()).unwrap_or(AUTOMATIC_START);
        with_formula(scene, &self.code.text, start, &self.values)
    }

    fn apply(&mut self, explorer: &mut Explorer, scene: Scene) {
        self.map = Some(scene.map.clone());
        explorer.restyle(scene);
    }

    pub fn show(&mut self, ui: &mut Ui, explorer: &mut Explorer) {
        self.code.show(ui, "Formula text", "The next z, from z and c. Any other letter gets a slider.");
        let start = text_line(&mut self.start).id(Id::unique("start")).desired_width(f32::INFINITY);
        if row(ui, "Start", "The first z: auto, a number or a formula in c", |ui| ui.add(start)).changed() {
            self.code.mark_changed(ui);
        }

        let picked =
            choice(ui, "Examples", "Formulas to start from", "choose…", EXAMPLES.iter().map(|[name, _]| *name));
        if let Some([_, text]) = EXAMPLES.iter().find(|[name, _]| Some(*name) == picked) {
            let plane =
                Scene { julia: None, plane: Plane::default(), method: Default::default(), ..explorer.scene().clone() };
            match with_formula(&plane, text, AUTOMATIC_START, &HashMap::new()) {
                Ok(scene) => explorer.navigator.jump(Scene { view: scene.home_view(), ..scene }),
                Err(error) => explorer.complain(&error),
            }
            self.map = None;
        }
    }
}
