//! The kinds of row that the panel is made of. Each has a label, which also names its control for a screen reader.

use super::thumbnails::Thumbnails;
use crate::viewer::state::SceneSource;
use crate::{Decimal, Point};
use egui::{Align, Button, ComboBox, Image, Layout, Response, RichText, Slider, SliderClamping, Ui, vec2};

/// This width is in points, as is the room that a slider leaves for its number.
const LABEL_WIDTH: f32 = 76.0;
const NUMBER_WIDTH: f32 = 62.0;
const PICKER_PICTURE: egui::Vec2 = vec2(56.0, 31.5);

/// `about` is the tooltip.
pub(super) fn row(ui: &mut Ui, label: &str, about: &str, control: impl FnOnce(&mut Ui) -> Response) -> Response {
    let contents = |ui: &mut Ui| {
        let size = vec2(LABEL_WIDTH, ui.spacing().interact_size.y);
        ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_size(size);
            ui.add(egui::Label::new(label).truncate()).on_hover_text(about);
        });
        control(ui).on_hover_text(about).accessible_name(label)
    };
    ui.horizontal(contents).inner
}

/// Returns the name that was picked, if it is a new one.
pub(super) fn choice(
    ui: &mut Ui,
    label: &str,
    about: &str,
    current: &str,
    names: impl IntoIterator<Item = &'static str>,
) -> Option<&'static str> {
    let mut picked = None;
    row(ui, label, about, |ui| {
        let list = ComboBox::from_id_salt(label).width(ui.available_width()).height(500.0).truncate();
        let items = |ui: &mut Ui| {
            for name in names {
                picked = picked.or(ui.selectable_label(name == current, name).clicked().then_some(name));
            }
        };
        list.selected_text(current).show_ui(ui, items).response
    });
    picked.filter(|&name| name != current)
}

/// A [`choice`] among `all` values of a type that has names.
pub(super) fn named<T: Copy>(
    ui: &mut Ui,
    label: &str,
    about: &str,
    value: &mut T,
    all: &[T],
    name: fn(T) -> &'static str,
) {
    let picked = choice(ui, label, about, name(*value), all.iter().copied().map(name));
    *value = all.iter().copied().find(|&each| Some(name(each)) == picked).unwrap_or(*value);
}

/// Returns whether it has changed. A number beyond the slider's ends can be typed.
pub(super) fn slider(ui: &mut Ui, label: &str, about: &str, slider: Slider<'_>) -> bool {
    let control = |ui: &mut Ui| {
        ui.spacing_mut().slider_width = ui.available_width() - NUMBER_WIDTH;
        ui.add(slider.clamping(SliderClamping::Never))
    };
    row(ui, label, about, control).changed()
}

/// One slider for a parameter with a `range`, and one for each part of any other. Returns a new value.
pub(super) fn parameter_sliders(ui: &mut Ui, name: &str, range: Option<[f64; 2]>, value: &Point) -> Option<Point> {
    let (mut value, mut is_changed) = (value.clone(), false);
    let labels = if range.is_some() { vec![name.into()] } else { vec![format!("Re {name}"), format!("Im {name}")] };
    for (label, part) in labels.into_iter().zip([&mut value.re, &mut value.im]) {
        let ([least, most], mut rounded) = (range.unwrap_or([-2.0, 2.0]), part.to_f64());
        let control = Slider::new(&mut rounded, least..=most);
        if slider(ui, &label, &format!("The parameter {name}"), control) && rounded.is_finite() {
            (*part, is_changed) = (Decimal::from_f64(rounded), true);
        }
    }
    is_changed.then_some(value)
}

pub(super) fn checkbox(ui: &mut Ui, label: &str, about: &str, is_on: &mut bool, text: &str) -> bool {
    row(ui, label, about, |ui| ui.checkbox(is_on, text)).changed()
}

/// A button with the `name` and the picture of the present choice. Returns whether it was clicked.
pub(super) fn picker(
    ui: &mut Ui,
    label: &str,
    about: &str,
    name: &str,
    source: Option<SceneSource>,
    thumbnails: &mut Thumbnails,
) -> bool {
    let texture = source.and_then(|source| thumbnails.get(&source)?);
    let image = texture.map(|texture| Image::new((texture.id(), PICKER_PICTURE)).alt_text(name));
    let button = match image {
        Some(image) => Button::new((image, name)),
        None => Button::new(name),
    };
    let control = |ui: &mut Ui| {
        ui.add(button.right_text("…").truncate().min_size(vec2(ui.available_width(), PICKER_PICTURE.y + 4.0)))
    };
    row(ui, label, about, control).clicked()
}

pub(super) fn section(ui: &mut Ui, title: &str, is_open: bool, rows: impl FnOnce(&mut Ui)) {
    ui.add_space(2.0);
    egui::CollapsingHeader::new(RichText::new(title).strong()).default_open(is_open).show_unindented(ui, rows);
}

/// A field of one line, whose text stays in the middle of a row that is tall enough to touch.
pub(super) fn text_line(text: &mut String) -> egui::TextEdit<'_> {
    egui::TextEdit::singleline(text).align(egui::Align2::LEFT_CENTER)
}
