//! The explorer's state, and one frame of it. It knows egui, and nothing of winit or wgpu.

use super::desktop::Desktop;
use super::dialog::Dialog;
use super::layers::{Layers, Quad, Viewport};
use super::navigator::Navigator;
use super::overlay::{Figure, Overlay};
use super::panel::Panel;
use super::tasks::Task;
use super::worker::{Request, Status, Worker};
use super::{EngineChoice, Wake};
use crate::Scene;
use egui::{Rect, Sense, Ui};
use std::time::{Duration, Instant};

/// In points.
pub(super) const PANEL_WIDTH: f32 = 296.0;
/// The view counts as moving for this long after it last changed.
const STILL_AFTER: Duration = Duration::from_millis(120);
/// A frame that comes later than this moves the view no farther.
const LONGEST_TICK: f64 = 0.1;

/// What the explorer asks of its window.
#[derive(Default)]
pub(super) struct Wishes {
    pub quit: bool,
    pub toggle_full_screen: bool,
    pub reopen_device: bool,
    /// Lines for the terminal.
    pub notes: Vec<String>,
}

pub(super) struct Notice {
    pub text: String,
    pub is_error: bool,
    pub since: Instant,
}

pub(super) struct Explorer {
    pub navigator: Navigator,
    pub status: Status,
    pub engine: EngineChoice,
    pub wake: Wake,
    pub desktop: Desktop,
    pub panel: Panel,
    pub overlay: Overlay,
    pub dialog: Option<Dialog>,
    pub figure: Option<Figure>,
    pub tasks: Vec<Task>,
    pub notice: Option<Notice>,
    pub wishes: Wishes,

    pub drag: Option<super::input::Drag>,
    /// What the window draws under the widgets, and the rectangle that it is cut to.
    pub backdrop: (Rect, Vec<Quad>),
    /// Pictures received so far.
    pub pictures: usize,
    worker: Worker,
    layers: Layers,
    last_frame: Option<Instant>,
    moved_at: Option<Instant>,
}

impl Explorer {
    pub fn new(scene: Scene, engine: EngineChoice, wake: Wake) -> Self {
        Self {
            navigator: Navigator::new(scene),
            status: Status::default(),
            worker: Worker::start(engine.clone(), 0, wake.clone()),
            overlay: Overlay::new(wake.clone()),
            engine,
            desktop: Desktop::default(),
            wake,
            panel: Panel::default(),
            dialog: None,
            figure: None,
            tasks: Vec::new(),
            notice: None,
            wishes: Wishes::default(),
            drag: None,
            backdrop: (Rect::ZERO, Vec::new()),
            pictures: 0,
            layers: Layers::default(),
            last_frame: None,
            moved_at: None,
        }
    }

    pub fn scene(&self) -> &Scene {
        self.navigator.scene()
    }

    pub fn is_moving(&self) -> bool {
        self.navigator.is_gliding() || self.moved_at.is_some_and(|when| when.elapsed() < STILL_AFTER)
    }

    pub fn is_settled(&self) -> bool {
        self.status.settled && !self.is_moving()
    }

    /// Draws the view afresh, with a newly opened engine.
    pub fn reopen_engine(&mut self) {
        self.worker = Worker::start(self.engine.clone(), 0, self.wake.clone());
    }

    pub fn forget_textures(&mut self) {
        self.overlay.forget_textures();
        self.figure.iter_mut().for_each(|figure| figure.texture = None);
    }

    pub fn frame(&mut self, ui: &mut Ui) {
        // After a rest, the first step of a move is that of an ordinary frame.
        let since_last = self.last_frame.replace(Instant::now()).filter(|_| self.is_moving());
        let seconds = since_last.map_or(1.0 / 60.0, |last| last.elapsed().as_secs_f64().min(LONGEST_TICK));
        self.finish_tasks();
        if self.panel.visible {
            // The window is cleared to the panel's colour, which is cheaper than filling it.
            let frame = egui::Frame::side_top_panel(ui.style()).fill(egui::Color32::TRANSPARENT);
            egui::Panel::right("settings")
                .frame(frame)
                .exact_size(PANEL_WIDTH)
                .resizable(false)
                .show(ui, |ui| self.show_panel(ui));
        }

        // Whole pixels, so that a settled picture is shown texel for pixel.
        let scale = ui.pixels_per_point();
        let room = ui.available_rect_before_wrap();
        let size = [room.width(), room.height()].map(|side| (side * scale).round().max(0.0) as u32);
        let viewport = Viewport(Rect::from_min_size(room.min, egui::vec2(size[0] as f32, size[1] as f32) / scale));
        if !size.contains(&0) {
            let before = (self.scene().view.clone(), self.scene().size);
            self.navigator.resize(size);
            let response = ui.allocate_rect(viewport.0, Sense::CLICK | Sense::DRAG);
            let jumped = self.handle_input(ui, &response, viewport, seconds);
            self.navigator.tick(seconds);
            if !jumped && self.pictures > 0 && (before.0 != self.scene().view || before.1 != size) {
                self.moved_at = Some(Instant::now());
            }
            if !self.is_moving() && self.drag.is_none() {
                self.navigator.rest();
            }
            self.draw_scene(ui, viewport);
            self.show_overlay(ui, viewport, response.hover_pos().filter(|_| self.drag.is_none()));
        }
        self.show_dialog(ui.ctx());
        self.show_figure(ui.ctx());

        if self.is_moving() {
            ui.ctx().request_repaint();
        } else if !self.tasks.is_empty() {
            ui.ctx().request_repaint_after(Duration::from_millis(200));
        }
    }

    fn draw_scene(&mut self, ui: &Ui, viewport: Viewport) {
        let (request, was_settled) =
            (Request { scene: self.scene().clone(), moving: self.is_moving() }, self.status.settled);
        self.worker.request(request);
        for note in self.worker.take_notes() {
            self.tell(&note);
            self.wishes.notes.push(note);
        }
        let frames;
        (frames, self.status) = self.worker.collect();
        self.pictures += frames.len();
        frames.into_iter().for_each(|frame| self.layers.add(frame));
        if self.status.settled != was_settled {
            // The panel was laid out before this was known.
            ui.ctx().request_repaint();
        }
        self.backdrop = (viewport.0, self.layers.quads(viewport, self.scene()));
    }
}
