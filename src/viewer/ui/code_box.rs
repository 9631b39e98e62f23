//! A field for the text of a formula or a colouring, which marks the place of a fault.

use crate::Error;
use crate::formula::located_fault;
use egui::text::{LayoutJob, TextFormat};
use egui::{Color32, Id, TextBuffer, TextEdit, TextStyle, Ui};
use std::time::Duration;

/// Seconds after the last keystroke at which the text is tried. Each new text costs a shader.
const TYPING_PAUSE: f64 = 0.3;
/// A longer text scrolls within so many points, so that the sliders below it stay in sight.
const GREATEST_HEIGHT: f32 = 260.0;

#[derive(Default)]
pub(super) struct CodeBox {
    pub text: String,
    /// The time at which the text is to be tried, on egui's clock.
    due: Option<f64>,
    fault: Option<Fault>,
}

struct Fault {
    /// The character at fault, if one is.
    place: Option<usize>,
    problem: String,
}

impl CodeBox {
    pub fn new(text: String) -> Self {
        Self { text, ..Self::default() }
    }

    /// Makes the text due once the typing has paused.
    pub fn mark_changed(&mut self, ui: &Ui) {
        self.due = Some(ui.input(|input| input.time) + TYPING_PAUSE);
        ui.ctx().request_repaint();
    }

    /// Whether the text is to be tried now, which also clears its fault. It must be called in every frame.
    pub fn take_due(&mut self, context: &egui::Context) -> bool {
        let now = context.input(|input| input.time);
        let is_due = self.due.take_if(|due| *due <= now).is_some();
        self.due.inspect(|due| context.request_repaint_after(Duration::from_secs_f64(due - now)));
        self.fault.take_if(|_| is_due);
        is_due
    }

    /// Shows an `error`, or the place of the one that the text has by itself as a `T`.
    pub fn blame<T: std::str::FromStr<Err = Error>>(&mut self, error: &Error) {
        let (place, problem) = self.text.parse::<T>().err().and_then(|error| located_fault(&self.text, &error)).unzip();
        self.fault = Some(Fault { place, problem: problem.unwrap_or_else(|| error.to_string()) });
    }

    /// The `hint` stands below the text while that has no fault.
    pub fn show(&mut self, ui: &mut Ui, name: &str, hint: &str) {
        let place = self.fault.as_ref().and_then(|fault| fault.place).filter(|_| self.due.is_none());
        let mut layouter = |ui: &Ui, text: &dyn TextBuffer, width: f32| {
            ui.fonts_mut(|fonts| fonts.layout_job(marked(ui, text.as_str(), place, width)))
        };
        let edit = TextEdit::multiline(&mut self.text).id(Id::unique(name)).font(TextStyle::Monospace);
        let edit = edit.desired_rows(3).desired_width(f32::INFINITY).layouter(&mut layouter);
        let area =
            egui::ScrollArea::vertical().id_salt(name).max_height(GREATEST_HEIGHT).min_scrolled_height(GREATEST_HEIGHT);
        if area.show(ui, |ui| ui.add(edit).accessible_name(name).changed()).inner {
            self.mark_changed(ui);
        }
        match &self.fault {
            Some(fault) => ui.colored_label(ui.visuals().error_fg_color, &fault.problem),
            None => ui.weak(hint),
        };
    }
}

/// `text` with the word or sign at character `place` in red. A fault at the very end marks the last sign.
fn marked(ui: &Ui, text: &str, place: Option<usize>, width: f32) -> LayoutJob {
    let plain = TextFormat::simple(TextStyle::Monospace.resolve(ui.style()), Color32::from_gray(235));
    let red = TextFormat { background: Color32::from_rgb(190, 40, 30), ..plain.clone() };
    let first = place.and_then(|place| text.trim_end().char_indices().take(place + 1).last());
    let range = first.map_or(0..0, |(start, letter)| {
        let word = text[start..].find(|letter: char| !letter.is_ascii_alphabetic()).unwrap_or(text.len() - start);
        start..start + word.max(letter.len_utf8())
    });
    let mut job = LayoutJob::default();
    job.wrap.max_width = width;
    job.append(&text[..range.start], 0.0, plain.clone());
    job.append(&text[range.clone()], 0.0, red);
    job.append(&text[range.end..], 0.0, plain);
    job
}
