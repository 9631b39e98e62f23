//! The panel: menus, the commonest commands, the map and the colours, and the rest folded away.

use super::color_rows;
use super::coloring_editor::ColoringEditor;
use super::fields::Fields;
use super::formula_editor::FormulaEditor;
use super::menus::{buttons, menu_bar};
use super::rows::{checkbox, choice, parameter_sliders, picker, section, slider};
use super::thumbnails::Thumbnails;
use crate::base::limits::MAX_POWER;
use crate::number::C64;
use crate::viewer::state::{Action, Explorer, SceneSource};
use crate::{Coloring, Formula, Map, Method, Plane, Scene};
use egui::{Slider, Ui};

#[derive(Default)]
pub(super) struct Panel {
    fields: Fields,
    formula_editor: FormulaEditor,
    coloring_editor: ColoringEditor,
}

/// Shows `rows` that edit a copy of the scene, and takes their changes.
fn editing(ui: &mut Ui, explorer: &mut Explorer, rows: impl FnOnce(&mut Ui, &mut Scene)) {
    let mut scene = explorer.scene().clone();
    rows(ui, &mut scene);
    explorer.restyle(scene);
}

impl Panel {
    /// Tries the texts that have been typed. It runs in every frame, whether or not the panel is shown.
    pub fn update(&mut self, context: &egui::Context, explorer: &mut Explorer) {
        self.formula_editor.update(context, explorer);
        self.coloring_editor.update(context, explorer);
    }

    pub fn show(&mut self, ui: &mut Ui, explorer: &mut Explorer, thumbnails: &mut Thumbnails) {
        menu_bar(ui, explorer);
        ui.separator();
        egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            buttons(ui, explorer, &[Action::ToggleGallery, Action::Autopilot, Action::Home, Action::Back]);
            let last = if explorer.offers(Action::SaveZoom) { Action::SaveZoom } else { Action::CopyLink };
            buttons(ui, explorer, &[Action::Bookmark, Action::SavePicture, last]);
            section(ui, "Fractal", true, |ui| self.map_rows(ui, explorer, thumbnails));
            let is_typed = matches!(explorer.scene().map, Map::Formula(Formula { family: None, .. }));
            section(ui, "Formula", is_typed, |ui| self.formula_editor.show(ui, explorer));
            if let Map::Formula(formula) = explorer.scene().map.clone() {
                parameter_rows(ui, explorer, &formula);
            }
            section(ui, "Colours", true, |ui| main_color_rows(ui, explorer, thumbnails, &mut self.coloring_editor));
            section(ui, "Waves and scale", false, |ui| {
                editing(ui, explorer, color_rows::wave_rows);
                editing(ui, explorer, color_rows::scale_rows);
            });
            section(ui, "Inside", false, |ui| editing(ui, explorer, color_rows::inside_rows));
            section(ui, "Place and quality", false, |ui| self.view_rows(ui, explorer));
            section(ui, "Julia sets and methods", false, |ui| self.plane_rows(ui, explorer));
        });
    }

    fn map_rows(&mut self, ui: &mut Ui, explorer: &mut Explorer, thumbnails: &mut Thumbnails) {
        let name = explorer.scene().map.name();
        let source = Map::names().contains(&name).then(|| SceneSource::Map(name.into()));
        if picker(ui, "Map", "The map that is iterated", name, source, thumbnails) {
            explorer.perform(Action::ToggleMaps, C64::ZERO);
        }
        if let Some(mut power) = explorer.scene().map.chosen_power()
            && slider(ui, "Power", "The power of z", Slider::new(&mut power, 2..=MAX_POWER))
        {
            explorer.set_or_complain("power", &power.to_string());
        }
        if matches!(explorer.scene().map, Map::Sprott(_)) {
            self.fields.show(ui, explorer, "Code", "Twelve letters from A to Y", "code");
        }
    }

    fn view_rows(&mut self, ui: &mut Ui, explorer: &mut Explorer) {
        self.fields.show(ui, explorer, "Centre", "The middle of the picture, with any number of digits", "center");
        self.fields.show(ui, explorer, "Zoom", "The magnification, such as 1e30", "zoom");
        let (before, handedness) =
            (explorer.scene().view.rotation, explorer.scene().view.axes().determinant().signum());
        let mut rotation = before.rem_euclid(360.0);
        if slider(ui, "Rotation", "Turn the view", Slider::new(&mut rotation, 0.0..=360.0).suffix("°")) {
            explorer.navigator.zoom_and_turn(C64::ZERO, 0.0, (before - rotation) * handedness);
        }
        let drawn_limit = explorer.status.limit.max(1);
        editing(ui, explorer, |ui, scene| {
            if checkbox(
                ui,
                "Limit",
                "Let the iteration limit suit each view",
                &mut scene.iterations.is_none(),
                "automatic",
            ) {
                scene.iterations = scene.iterations.xor(Some(drawn_limit));
            }
            if let Some(limit) = &mut scene.iterations {
                slider(ui, "Iterations", "The iteration limit", Slider::new(limit, 10..=10_000_000).logarithmic(true));
            }
            let samples = Slider::new(&mut scene.samples, 1..=64).logarithmic(true);
            slider(ui, "Samples", "More samples to a pixel are smoother, and slower", samples);
        });
    }

    fn plane_rows(&mut self, ui: &mut Ui, explorer: &mut Explorer) {
        buttons(ui, explorer, &[Action::Julia, Action::ToggleInset, Action::ToggleOrbit]);
        if !matches!(explorer.scene().map, Map::Sprott(_)) {
            self.fields.show(ui, explorer, "Parameter", "The c of the Julia set, or none", "julia");
        }
        let (plane, method) = (explorer.scene().plane.to_string(), explorer.scene().method);
        if let Some(plane) = choice(ui, "Plane", "What a point of the picture stands for", &plane, Plane::NAMES) {
            explorer.set_or_complain("plane", plane);
        }
        let methods = Method::ALL.iter().map(|method| method.name());
        if let Some(method) = choice(ui, "Method", "How the picture is made", method.name(), methods) {
            explorer.set_or_complain("method", method);
        }
        if method == Method::Buddhabrot {
            self.fields.show(ui, explorer, "Channels", "The iteration limits of red, green and blue", "channels");
        }
    }
}

fn main_color_rows(ui: &mut Ui, explorer: &mut Explorer, thumbnails: &mut Thumbnails, editor: &mut ColoringEditor) {
    editing(ui, explorer, |ui, scene| color_rows::palette_swatches(ui, &mut scene.palette));
    buttons(ui, explorer, &[Action::TogglePaletteEditor, Action::LockColors, Action::CycleColors]);
    let coloring = explorer.scene().coloring;
    let source = Some(SceneSource::Coloring(coloring));
    if picker(ui, "Colouring", "How the palette is laid on the picture", coloring.name(), source, thumbnails) {
        explorer.perform(Action::ToggleColorings, C64::ZERO);
    }
    if coloring == Coloring::Program {
        editor.show(ui, explorer);
    }
    editing(ui, explorer, |ui, scene| {
        color_rows::coloring_rows(ui, scene);
        color_rows::density_rows(ui, scene);
        color_rows::light_rows(ui, scene);
    });
}

fn parameter_rows(ui: &mut Ui, explorer: &mut Explorer, formula: &Formula) {
    for (name, value) in formula.parameters() {
        let range = formula.declaration(name).and_then(|declared| declared.range);
        if let Some(value) = parameter_sliders(ui, name, range, &value.cloned().unwrap_or_default()) {
            explorer.set_or_complain("param", &format!("{name}={value}"));
        }
    }
}
