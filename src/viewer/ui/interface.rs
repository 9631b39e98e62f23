//! One frame of the interface.

use super::dialog::Dialogs;
use super::file_chooser::ChooserFactory;
use super::gradient::PaletteEditor;
use super::input::Input;
use super::overlay::Overlay;
use super::panel::Panel;
use super::places::PlacesWindow;
use super::thumbnails::Thumbnails;
use super::viewport::Viewport;
use super::{menus, notices, progress};
use crate::viewer::camera::InsetPicture;
use crate::viewer::state::{Explorer, PlaceList};
use egui::{
    Align2, Area, Atom, Button, Color32, Frame, Id, Rect, RichText, Sense, Ui, WidgetInfo, accesskit::Role, vec2,
};
use std::time::Duration;

/// This length and the next three are in points.
pub(in crate::viewer) const PANEL_WIDTH: f32 = 296.0;
/// In a window that is narrower than this, as a phone is, the panel is a drawer over the picture.
const LEAST_DOCKED_WIDTH: f32 = 450.0;
/// The height of a control under a mouse, and under a finger.
const CONTROL_HEIGHTS: [f32; 2] = [20.0, 32.0];
const MARGIN: f32 = 12.0;
/// The share of the window's height that the drawer covers.
const DRAWER_SHARE: f32 = 0.5;
/// Seconds after the pointer's last move for which a wide window offers its hidden panel.
const OFFER_SECONDS: f32 = 2.0;
/// A frame that comes later than this moves the view no farther.
const LONGEST_TICK: f64 = 0.1;

pub(in crate::viewer) struct Interface {
    input: Input,
    panel: Panel,
    overlay: Overlay,
    places: PlacesWindow,
    thumbnails: Thumbnails,
    palette_editor: PaletteEditor,
    dialogs: Dialogs,
    is_narrow: bool,
    /// Whether egui has the style for that width.
    is_styled: bool,
    /// The time of the last frame, on egui's clock.
    last_frame: Option<f64>,
}

fn set_style(context: &egui::Context, is_narrow: bool) {
    context.set_theme(egui::Theme::Dark);
    context.all_styles_mut(|style| {
        style.visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(190);
        style.visuals.widgets.inactive.fg_stroke.color = Color32::from_gray(215);
        style.visuals.error_fg_color = Color32::from_rgb(255, 150, 130);
        style.visuals.slider_trailing_fill = true;
        style.spacing.interact_size.y = CONTROL_HEIGHTS[usize::from(is_narrow)];
        style.spacing.item_spacing.y = 4.0;
        style.interaction.selectable_labels = false;
    });
}

impl Interface {
    pub fn new(choosers: ChooserFactory) -> Self {
        let (input, panel, overlay, places, thumbnails, palette_editor) = Default::default();
        Self {
            input,
            panel,
            overlay,
            places,
            thumbnails,
            palette_editor,
            dialogs: Dialogs::new(choosers),
            is_narrow: false,
            is_styled: false,
            last_frame: None,
        }
    }

    /// The Julia inset of the last frame.
    pub fn inset(&self) -> Option<&InsetPicture> {
        self.overlay.inlay.as_ref()
    }

    /// This must be called when egui starts afresh.
    pub fn forget_context(&mut self) {
        self.overlay.forget_textures();
        self.thumbnails.forget();
        (self.is_styled, self.last_frame) = (false, None);
    }

    /// The picture has the top left of the window. Returns whether there is any room for it.
    pub fn frame(&mut self, ui: &mut Ui, explorer: &mut Explorer) -> bool {
        let (context, now) = (ui.ctx().clone(), ui.input(|input| input.time));
        // After a rest, the first step of a move is that of an ordinary frame.
        let last_frame = self.last_frame.replace(now).filter(|_| explorer.is_moving());
        let seconds = last_frame.map_or(1.0 / 60.0, |last| (now - last).min(LONGEST_TICK));
        self.suit_width(ui, explorer);
        explorer.finish_tasks();
        self.panel.update(&context, explorer);
        if explorer.shown.panel && !self.is_narrow {
            // The window is cleared to the panel's colour, which is cheaper than filling it.
            let frame = Frame::side_top_panel(ui.style()).fill(Color32::TRANSPARENT);
            let panel = egui::Panel::right("settings").frame(frame).exact_size(PANEL_WIDTH).resizable(false);
            panel.show(ui, |ui| self.show_panel(ui, explorer));
        }

        // Whole pixels, so that a settled picture is shown texel for pixel.
        let (scale, room) = (ui.pixels_per_point(), ui.available_rect_before_wrap());
        let size = [room.width(), room.height()].map(|side| (side * scale).round().max(0.0) as u32);
        let viewport = Viewport(Rect::from_min_size(room.min, vec2(size[0] as f32, size[1] as f32) / scale));
        if !size.contains(&0) {
            let response = ui.allocate_rect(viewport.0, Sense::CLICK | Sense::DRAG);
            response.widget_info(|| WidgetInfo::labeled(Role::Image, true, "The fractal"));
            let flying = self.input.handle(ui, &response, viewport, explorer, !self.dialogs.is_open());
            match (explorer.shown.panel, self.is_narrow) {
                (false, _) => self.offer_panel(&context, explorer, viewport),
                (true, true) => self.show_drawer(&context, explorer, viewport),
                (true, false) => {}
            }
            self.palette_editor.show(&context, explorer, viewport);
            self.places.show(&context, explorer, &mut self.thumbnails, viewport);
            // A slider that is held is one step of the history, as a drag is.
            let is_held = self.input.drag.is_some() || ui.input(|input| input.pointer.primary_down());
            explorer.tick(size, flying, is_held, seconds);
            let pointer = response.hover_pos().filter(|_| !ui.input(|input| input.any_touches()));
            self.overlay.show(ui, explorer, viewport, pointer, self.input.drag);
            notices::show(&context, explorer, viewport, self.is_narrow);
            menus::help_window(&context, explorer, viewport);
        }
        self.dialogs.show(&context, explorer);
        self.overlay.show_figure(&context, explorer, self.input.take_dismissal());
        self.thumbnails.end_frame(&context, explorer);
        explorer.window_requests.copy.take().into_iter().for_each(|text| context.copy_text(text));

        if explorer.is_moving() {
            context.request_repaint();
        } else if !explorer.tasks.is_empty() {
            context.request_repaint_after(Duration::from_millis(200));
        }
        !size.contains(&0)
    }

    /// A window that becomes narrow closes its panel, and one that becomes wide opens it.
    fn suit_width(&mut self, ui: &mut Ui, explorer: &mut Explorer) {
        let is_narrow = ui.available_width() < LEAST_DOCKED_WIDTH;
        if is_narrow != self.is_narrow {
            (self.is_narrow, self.is_styled, explorer.shown.panel) =
                (is_narrow, false, !is_narrow && !explorer.shown.is_bare);
        }
        if !std::mem::replace(&mut self.is_styled, true) {
            set_style(ui.ctx(), is_narrow);
            ui.reset_style();
        }
    }

    fn show_panel(&mut self, ui: &mut Ui, explorer: &mut Explorer) {
        egui::Panel::bottom("status").frame(Frame::NONE.inner_margin(4)).show(ui, |ui| {
            progress::progress_rows(ui, explorer);
            progress::engine_rows(ui, explorer);
        });
        self.panel.show(ui, explorer, &mut self.thumbnails);
    }

    fn show_drawer(&mut self, context: &egui::Context, explorer: &mut Explorer, viewport: Viewport) {
        // It makes way for a window, and after a list of places it leaves the picture in full view.
        explorer.shown.panel &= matches!(explorer.places.list, None | Some(PlaceList::Maps | PlaceList::Colorings));
        if explorer.places.list.is_some() || explorer.shown.help || explorer.shown.palette_editor {
            return;
        }
        let (_, drawer) = viewport.0.split_top_bottom_at_fraction(1.0 - DRAWER_SHARE);
        Area::new(Id::unique("drawer")).fixed_pos(drawer.min).fade_in(false).show(context, |ui| {
            ui.set_min_size(drawer.size());
            ui.painter().rect_filled(drawer, 0.0, ui.visuals().panel_fill);
            let inner = drawer.shrink2(vec2(MARGIN, 4.0));
            self.panel.show(&mut ui.new_child(egui::UiBuilder::new().max_rect(inner)), explorer, &mut self.thumbnails);
            let corner = Align2::RIGHT_TOP.align_size_within_rect(vec2(60.0, CONTROL_HEIGHTS[1]), inner);
            explorer.shown.panel &= !ui.put(corner, Button::new("Close")).clicked();
        });
        show_long_work(context, explorer, drawer.min);
    }

    /// The button that brings a hidden panel back, and beside it any long work.
    fn offer_panel(&self, context: &egui::Context, explorer: &mut Explorer, viewport: Viewport) {
        let rested = context.input(|input| input.pointer.time_since_last_movement());
        let is_offered = !explorer.shown.is_bare && (self.is_narrow || rested < OFFER_SECONDS);
        if is_offered && !self.is_narrow {
            context.request_repaint_after_secs(OFFER_SECONDS - rested);
        }
        let corner = Area::new(Id::unique("offer")).pivot(Align2::RIGHT_BOTTOM).fade_in(false);
        if is_offered {
            corner.fixed_pos(viewport.0.max - vec2(MARGIN, MARGIN)).show(context, |ui| {
                let button = Button::new((Atom::grow(), RichText::new("Menu").size(16.0), Atom::grow()))
                    .min_size(vec2(88.0, 44.0));
                explorer.shown.panel |= ui.add(button.corner_radius(22)).clicked();
            });
        }
        show_long_work(context, explorer, viewport.0.left_bottom());
    }
}

/// Shows the progress bars over the picture, above and right of a `corner`.
fn show_long_work(context: &egui::Context, explorer: &mut Explorer, corner: egui::Pos2) {
    if progress::has_long_work(explorer) {
        let area = Area::new(Id::unique("work")).pivot(Align2::LEFT_BOTTOM);
        area.fixed_pos(corner + vec2(MARGIN, -MARGIN)).show(context, |ui| {
            ui.set_width(250.0);
            Frame::popup(ui.style()).show(ui, |ui| progress::progress_rows(ui, explorer));
        });
    }
}
