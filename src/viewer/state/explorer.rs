//! The explorer's state, and how it moves on with time. It has no clock of its own.

use super::conventions::Conventions;
use super::edit::with_key;
use super::errand::{Errand, ErrandKind};
use super::host::Host;
use super::navigator::Navigator;
use super::pilot::Pilot;
use super::places::Places;
use super::tasks::BackgroundTask;
use super::tour_player::TourPlayer;
use crate::formats::bookmarks::Bookmarks;
use crate::formula::ColoringProgram;
use crate::number::C64;
use crate::survey::FIRST_LIMIT;
use crate::survey::unshear;
use crate::tour::Tour;
use crate::viewer::background::{Wake, waker_of};
use crate::viewer::camera::{Camera, Motion};
use crate::viewer::status::{LookAhead, Status};
use crate::{Decimal, Error, Picture, Result, Scale, Scene, View};
use std::rc::Rc;
use std::task::Waker;
use web_time::Instant;

/// In a wider view than this, streaks are the shape of the set itself.
const UNSHEARED_BELOW: f64 = 1e-4;
/// The share of the view's height about the autopilot's target in which a minibrot is searched for.
const SEARCHED_SHARE: f64 = 0.15;
/// Seconds for which the view counts as moving after it last changed.
const STILL_AFTER: f64 = 0.12;
/// Seconds over which its motion is averaged.
const MOTION_SECONDS: f64 = 0.08;
/// Seconds in which cycling colours go once round the palette.
const CYCLE_SECONDS: f64 = 8.0;

/// What the explorer asks of its window.
#[derive(Default)]
pub(in crate::viewer) struct WindowRequests {
    pub quit: bool,
    pub toggle_full_screen: bool,
    pub reopen_device: bool,
    pub paste: bool,
    /// Text to put on the clipboard.
    pub copy: Option<String>,
}

/// What is drawn beside and over the picture.
pub(in crate::viewer) struct Shown {
    pub panel: bool,
    pub inset: bool,
    pub orbit: bool,
    pub help: bool,
    pub palette_editor: bool,
    /// The line that tells a new user how to zoom.
    pub hint: bool,
    /// Whether the picture is shown with nothing over it but errors and long work, until the panel is asked for.
    pub is_bare: bool,
}

pub(in crate::viewer) struct Notice {
    pub text: String,
    pub is_error: bool,
    pub since: Instant,
}

/// What a file is asked for.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::viewer) enum Purpose {
    Open,
    SaveScene,
    SavePicture,
    SaveZoom,
    SaveTour,
}

/// The user's own flight, about a place of the picture.
#[derive(Clone, Copy)]
pub(in crate::viewer) struct Flying {
    pub cursor: C64,
    pub inwards: bool,
}

pub(in crate::viewer) struct Explorer {
    pub navigator: Navigator,
    pub pilot: Pilot,
    /// The drawing's last report.
    pub status: Status,
    pub shown: Shown,
    pub question: Option<Purpose>,
    pub places: Places,
    pub cycles_colors: bool,
    /// The scale that locking made last, and the factor that it put into the density.
    pub(super) locked: Option<(Scale, f64)>,
    /// The scene whose drawing the user has stopped.
    pub(super) paused: Option<Scene>,
    pub(super) tour_player: Option<TourPlayer>,
    /// A new figure, with its title, for the interface to take.
    pub figure: Option<(&'static str, Picture)>,
    pub tasks: Vec<BackgroundTask>,
    pub notice: Option<Notice>,
    pub window_requests: WindowRequests,
    pub conventions: Conventions,
    pub(super) host: Rc<dyn Host>,
    /// Asks for a frame.
    pub(super) waker: Waker,
    flying: Option<Flying>,
    /// The view at the last tick, with the navigator's count of jumps.
    last: (View, u64),
    /// The view's motion, with the seconds since the view last changed.
    motion: Option<(Motion, f64)>,
}

impl Explorer {
    pub fn new(scene: Scene, host: Rc<dyn Host>, bookmarks: Result<Bookmarks>, wake: Wake) -> Self {
        let places = Places::new(bookmarks, &scene);
        let hint = places.previous.is_err();
        Self {
            last: (scene.view.clone(), 0),
            places,
            locked: None,
            paused: None,
            cycles_colors: false,
            tour_player: None,
            navigator: Navigator::new(scene),
            pilot: Pilot::default(),
            status: Status::default(),
            shown: Shown {
                panel: true,
                inset: true,
                orbit: false,
                help: false,
                palette_editor: false,
                hint,
                is_bare: false,
            },
            question: None,
            figure: None,
            tasks: Vec::new(),
            notice: None,
            window_requests: WindowRequests::default(),
            conventions: Conventions::default(),
            host,
            waker: waker_of(wake),
            flying: None,
            motion: None,
        }
    }

    pub fn scene(&self) -> &Scene {
        self.navigator.scene()
    }

    pub fn is_moving(&self) -> bool {
        self.is_travelling() || self.cycles_colors
    }

    fn is_travelling(&self) -> bool {
        self.motion.is_some() || self.navigator.is_gliding() || self.pilot.is_automatic() || self.is_touring()
    }

    pub fn is_paused(&self) -> bool {
        self.paused.as_ref() == Some(self.scene())
    }

    pub fn is_touring(&self) -> bool {
        self.tour_player.is_some()
    }

    /// Starts an errand that is not shown, and whose outcome is the caller's.
    pub fn run(&self, errand: Errand) -> BackgroundTask {
        BackgroundTask::start(self.waker.clone(), |progress| self.host.run(errand, progress))
    }

    /// Starts an errand from the present scene.
    pub(super) fn start(&mut self, label: &str, kind: ErrandKind) {
        self.start_errand(label, Errand { kind, scene: self.scene().clone() });
    }

    /// An errand with the same `label` that is still running gives way.
    fn start_errand(&mut self, label: &str, errand: Errand) {
        self.tasks.iter().filter(|task| task.label == label).for_each(BackgroundTask::cancel);
        self.tasks.push(self.run(errand).labelled(label.into(), false));
    }

    pub fn is_settled(&self) -> bool {
        self.status.settled && !self.is_moving()
    }

    pub fn tell(&mut self, text: impl Into<String>) {
        self.notice = Some(Notice { text: text.into(), is_error: false, since: Instant::now() });
    }

    /// A text that is refused leaves the scene as it is.
    pub fn set(&mut self, key: &'static str, text: &str) -> Result<()> {
        let scene = with_key(self.scene(), key, text)?;
        if scene.view == self.scene().view {
            self.restyle(scene);
        } else {
            self.navigator.jump(scene);
        }
        Ok(())
    }

    pub fn set_or_complain(&mut self, key: &'static str, text: &str) {
        self.set(key, text).unwrap_or_else(|error| self.complain(&error));
    }

    /// Makes `program` the scene's own. Parameters that it declares as the last one did keep their values.
    pub fn run_coloring(&mut self, program: ColoringProgram) -> Result<()> {
        let scene =
            Scene { coloring_program: program.with_values_of(&self.scene().coloring_program), ..self.scene().clone() };
        scene.validate().map(|()| self.restyle(scene))
    }

    /// Takes all but the view of a `scene` that has been edited field by field.
    pub fn restyle(&mut self, scene: Scene) {
        if scene != *self.scene() {
            match scene.validate() {
                Ok(()) => self.navigator.restyle(scene),
                Err(error) => self.complain(&error),
            }
        }
    }

    pub fn complain(&mut self, error: &Error) {
        self.notice = Some(Notice { text: error.to_string(), is_error: true, since: Instant::now() });
    }

    /// Lets `seconds` pass for a picture of `size`. `is_held` if a drag may yet go on.
    pub fn tick(&mut self, size: [u32; 2], flying: Option<Flying>, is_held: bool, seconds: f64) {
        let is_resized = size != self.scene().size && self.status.has_picture;
        self.navigator.resize(size);
        // Any move of the user's takes over from the autopilot.
        let is_moved = self.scene().view != self.last.0 && self.navigator.jumps() == self.last.1;
        let is_taken_over = self.pilot.is_automatic() && (flying.is_some() || is_moved || self.navigator.is_gliding());
        if is_taken_over || self.flying.is_some() && flying.is_none() {
            self.pilot.let_go();
        }
        self.flying = flying;
        match flying {
            Some(Flying { cursor, inwards }) => self.pilot.fly(&mut self.navigator, cursor, inwards, seconds),
            None if self.status.has_picture => self.pilot.cruise(&mut self.navigator, &self.status, seconds),
            None => {}
        }
        self.navigator.tick(seconds);
        let is_diverted =
            flying.is_some() || is_moved || self.navigator.jumps() != self.last.1 || self.navigator.is_gliding();
        let (navigator, is_shown) = (&mut self.navigator, self.status.settled);
        self.tour_player.take_if(|tour_player| {
            is_diverted || self.pilot.is_automatic() || !tour_player.lead(navigator, is_shown, seconds)
        });
        if self.cycles_colors {
            self.navigator.cycle_colors(seconds / CYCLE_SECONDS);
        }
        if let Some(folder) = self.places.folder_to_keep(self.navigator.scene()) {
            self.host.keep_last_view(folder, self.navigator.scene());
        }
        self.paused.take_if(|paused| paused != self.navigator.scene());

        let (view, jumps) =
            std::mem::replace(&mut self.last, (self.navigator.scene().view.clone(), self.navigator.jumps()));
        if jumps != self.last.1 {
            self.motion = None;
        } else if view != self.last.0 || is_resized {
            self.shown.hint &= view.span == self.last.0.span;
            let now = Motion::between(&view, &self.last.0, seconds.max(1e-4));
            let share = 1.0 - (-seconds / MOTION_SECONDS).exp();
            self.motion = Some((self.motion.map_or(now, |(motion, _)| motion.towards(now, share)), 0.0));
        } else {
            let slowed = |(motion, still): (Motion, f64)| (motion.towards(Motion::default(), 0.5), still + seconds);
            self.motion = self.motion.map(slowed);
            if self.motion.take_if(|(_, still)| *still >= STILL_AFTER).is_some() {
                self.navigator.keep_colors(self.status.scale_fit);
            }
        }
        if !self.is_travelling() && !is_held {
            self.navigator.rest();
        }
    }

    pub fn camera(&self) -> Camera {
        // Tiles take new colours in every frame, and a finished picture does not.
        let needs_tiles = self.navigator.is_gliding() || self.cycles_colors;
        let motion = self.motion.map(|(motion, _)| motion).or(needs_tiles.then(Motion::default));
        let is_steered =
            self.pilot.is_automatic() || self.pilot.steers && self.flying.is_some_and(|flying| flying.inwards);
        let is_fleeting = self.tour_player.as_ref().is_some_and(|tour_player| tour_player.is_morphing);
        Camera {
            scene: Scene { samples: if is_fleeting { 1 } else { self.scene().samples }, ..self.scene().clone() },
            motion,
            heading: motion.and_then(|_| {
                self.tour_player
                    .as_ref()
                    .map(|tour_player| tour_player.heading(self.scene()))
                    .or_else(|| self.navigator.heading())
            }),
            steered: is_steered && motion.is_some(),
            is_paused: self.is_paused(),
        }
    }

    /// Goes to `scene` and stays there, whatever was moving the view or the colours.
    #[cfg(target_family = "wasm")]
    pub fn leave_for(&mut self, scene: Scene) {
        self.pilot.let_go();
        (self.tour_player, self.cycles_colors) = (None, false);
        self.navigator.jump(scene);
    }

    /// Plays a tour from its first stop, which is one step of the history.
    pub(super) fn play(&mut self, tour: Tour) {
        self.pilot.let_go();
        self.navigator.jump(tour.stops()[0].clone());
        (self.last, self.motion) = ((self.scene().view.clone(), self.navigator.jumps()), None);
        self.tour_player = Some(TourPlayer::new(tour));
    }

    /// Shows the pilot what lies ahead.
    pub fn look(&mut self, look_ahead: &LookAhead) {
        if self.flying.is_some() || self.pilot.is_automatic() {
            let (scene, cursor) = (self.navigator.scene(), self.flying.map_or(C64::ZERO, |flying| flying.cursor));
            self.pilot.look(look_ahead, scene, &scene.view.point_at(cursor));
        }
        if let Some(center) = self.pilot.wanted_search(self.navigator.scene()) {
            let span = Decimal::from_floatexp(self.scene().view.span.to_floatexp() * SEARCHED_SHARE.into());
            let view = View { center, span, ..self.scene().view.clone() };
            let searched = Scene {
                view,
                size: [1, 1],
                iterations: Some(self.status.limit.max(FIRST_LIMIT)),
                ..self.scene().clone()
            };
            self.start_errand("Choosing a way", Errand { kind: ErrandKind::FindWaypoint, scene: searched });
        }
        // Each new stretch needs new tiles, so the autopilot waits for streaks and then takes a large step.
        if let Some(target) = self.pilot.automatic_target()
            && look_ahead.view.stretch == self.scene().view.stretch
            && self.scene().view.span.to_f64() < UNSHEARED_BELOW
            && !unshear::is_conformal(self.scene())
            && let Some(view) = unshear::evened(self.scene(), &look_ahead.samples, [4.0, 16.0])
        {
            self.navigator.stretch(view.stretch, Some(target));
        }
    }
}
