//! The window's side of the drawing: one frame from whatever there is, without waiting for anything.

use super::compose::{Composition, compose};
use super::lattice::Placement;

use super::references::References;
use super::screen::{Layers, Screen};
use super::shared::{Shared, Still};
use super::tile_renderer::{Display, TileRenderer};
use super::tiles::Address;
use super::tint::Tint;
use super::turns::Turns;
use crate::gpu::{ArrivedBlock, view_of};
use crate::number::{C64, Matrix};
use crate::render::Engine;
use crate::viewer::background::{PlatformFactory, Wake, lock};
use crate::viewer::camera::{Camera, InsetPicture, look_alike};
use crate::viewer::status::{LookAhead, Status};
use crate::{Method, Result, Scene};
use futures_util::future::BoxFuture;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;
use web_time::Instant;

/// Seconds in which the finished picture fades in or out.
const FADE_SECONDS: f32 = 0.12;
/// It stays over the tiles while its colours are within this many cycles of theirs.
const STILL_TOLERANCE: f32 = 0.015;

pub(in crate::viewer) struct Canvas {
    /// It comes first, so that its threads have ended before the device goes.
    turns: Option<Turns>,
    shared: Arc<Shared>,
    display: Display,
    tile_renderer: TileRenderer,
    screen: Screen,
    /// The picture's size in pixels.
    size: [u32; 2],
    tint: Option<Tint>,
    /// The last number that was given to a style, and how outlines and lighting lay in the last frame.
    serials: u64,
    axes: Option<(Matrix, u64)>,
    /// The still picture, with its texture and its opacity.
    still: Option<(Arc<Still>, wgpu::TextureView, f32)>,
    /// This frame, and under it the last one that had no gaps.
    layers: Layers,
    backdrop: Layers,
    is_whole: bool,
    inset: Option<(InsetPicture, wgpu::TextureView)>,
    /// Blocks on their way into the atlas, which keep their slots until the frame is submitted.
    filed: Vec<ArrivedBlock>,
    last_frame: Instant,
    status: Status,
    is_changing: bool,
}

impl Canvas {
    /// Draws with the engine that `open` gives, or else shows why there is nothing. The first of the `wakes`
    /// asks for a frame, and the second for a call of [`Self::advance`]. The display shows a frame each `period`.
    pub fn new(
        display: &Display,
        open: BoxFuture<'static, Result<Engine>>,
        platforms: PlatformFactory,
        references: Arc<References>,
        [wake_for_frame, wake_for_turn]: [Wake; 2],
        period: Duration,
    ) -> Self {
        let shared = Arc::new(Shared::new(references, wake_for_frame));
        Self {
            turns: Some(Turns::new(&shared, display, open, platforms, wake_for_turn, period)),
            shared,
            display: display.clone(),
            tile_renderer: TileRenderer::new(display),
            screen: Screen::new(&display.device, &display.queue, display.format),
            size: [0; 2],
            tint: None,
            serials: 0,
            axes: None,
            still: None,
            layers: Layers::default(),
            backdrop: Layers::default(),
            is_whole: false,
            inset: None,
            filed: Vec::new(),
            last_frame: Instant::now(),
            status: Status::default(),
            is_changing: false,
        }
    }

    /// The status as of the last frame.
    pub fn status(&self) -> &Status {
        &self.status
    }

    /// Whether the next frame will differ even if nothing more arrives.
    pub fn is_changing(&self) -> bool {
        self.is_changing
    }

    pub fn take_look_ahead(&self) -> Option<LookAhead> {
        self.shared.messages().look_ahead.take()
    }

    /// What went wrong with the engine's GPU. Nothing more is iterated after it.
    pub fn take_failure(&self) -> Option<String> {
        self.shared.messages().failure.take()
    }

    /// Hands out more work and takes in what is ready. It is called after each frame, and between frames when it is due.
    pub fn advance(&mut self) {
        self.turns.iter_mut().for_each(|turns| turns.advance(&self.shared));
    }

    /// The time at which [`Self::advance`] is to be called even if nothing asks for it.
    pub fn next_advance(&self) -> Option<Instant> {
        self.turns.as_ref()?.due
    }

    /// Ends all work, and returns what went wrong with the engine's GPU if anything did.
    pub fn stop(&mut self) -> Option<String> {
        self.turns = None;
        self.shared.engine.get()?.failure()
    }

    pub fn set_inset(&mut self, inset: Option<&InsetPicture>) {
        let (old, display) = (self.inset.take(), &self.display);
        self.inset = inset.map(|inset| {
            let kept = old.filter(|(old, _)| Arc::ptr_eq(&old.picture, &inset.picture)).map(|(_, view)| view);
            (inset.clone(), kept.unwrap_or_else(|| view_of(&display.texture_of(&inset.picture), "inset")))
        });
    }

    /// Tells the worker of `camera`, and records what [`Self::draw`] needs done first.
    pub fn prepare(&mut self, camera: &Camera, encoder: &mut wgpu::CommandEncoder) {
        let (now, scene) = (Instant::now(), &camera.scene);
        let seconds = (now - std::mem::replace(&mut self.last_frame, now)).as_secs_f32().min(FADE_SECONDS / 2.0);
        let (address, placement) = lock(&self.shared.tiles).select(scene, now);
        self.size = scene.size;
        let serial = self.shared.post(camera, &address);
        let mut messages = self.shared.messages();
        let (arrivals, scale, still) =
            (std::mem::take(&mut messages.arrivals), messages.scale.clone(), messages.still.clone());
        let (is_finished, status) = (messages.finished >= serial, messages.status.clone());
        drop(messages);

        let mut tiles = lock(&self.shared.tiles);
        self.filed = arrivals.into_iter().filter_map(|(ticket, samples)| tiles.receive(ticket, samples, now)).collect();
        drop(tiles);
        self.tile_renderer.file(encoder, &mut self.filed);
        Tint::update(&mut self.tint, &mut self.serials, camera, scale, now);

        let last = std::mem::take(&mut self.layers);
        if self.is_whole {
            self.backdrop = last;
        }
        let is_fading = self.fade_still(still, scene, seconds);
        let is_exact = self.still.as_ref().is_some_and(|(still, _, opacity)| {
            *opacity == 1.0 && still.is_whole.load(Relaxed) && still.scene == *scene
        });
        let tiles =
            (!is_exact && scene.method == Method::Escape).then(|| self.add_tiles(scene, &address, &placement, encoder));
        let tiles = tiles.flatten();
        self.add_still(scene, is_exact);

        let has_still = self.still.as_ref().is_some_and(|(still, ..)| still.tone.is_none());
        self.is_whole = is_exact || has_still || tiles.as_ref().is_some_and(|tiles| tiles.is_whole);
        if self.is_whole {
            self.backdrop = Layers::default();
        }
        let is_gliding = !is_exact && self.tint.as_ref().is_some_and(Tint::is_gliding);
        self.is_changing = is_fading || is_gliding || tiles.as_ref().is_some_and(|tiles| tiles.is_fading);
        self.status = Status {
            has_picture: self.status.has_picture || self.is_whole,
            fresh_blocks: self.filed.len(),
            scale_fit: self.tint.as_ref().filter(|_| scene.scale.is_none()).and_then(|tint| tint.style.tone.to_fit()),
            settled: is_finished && camera.motion.is_none() && (is_exact || camera.is_paused || status.error.is_some()),
            coarseness: match tiles {
                Some(tiles) if tiles.is_whole => tiles.coarseness,
                _ if is_exact => 1.0,
                _ => f64::from(scene.size[1]),
            },
            ..status
        };
    }

    /// `None` while the colours are not known.
    fn add_tiles(
        &mut self,
        scene: &Scene,
        address: &Arc<Address>,
        placement: &Placement,
        encoder: &mut wgpu::CommandEncoder,
    ) -> Option<Composition> {
        let tint = self.tint.as_ref()?;
        // Outlines and lighting are measured on the screen, so they change with the view.
        if address.needs.derivative && self.axes.is_none_or(|(axes, _)| axes != placement.axes) {
            self.serials += 1;
            self.axes = Some((placement.axes, self.serials));
        }
        let serial = tint.serial.max(self.axes.map_or(0, |(_, serial)| serial));
        let least_spacing = self.display.least_spacing(scene);
        let tiles = compose(&mut lock(&self.shared.tiles), address, placement, least_spacing, serial, self.last_frame);
        if !tiles.shown.is_empty() {
            self.layers =
                self.tile_renderer.paint(&self.display, encoder, (&tint.style, tint.palette_serial), placement, &tiles);
        }
        Some(tiles)
    }

    /// Takes up the newest whole picture, and fades it in or out. Returns whether that goes on.
    fn fade_still(&mut self, newest: Option<Arc<Still>>, scene: &Scene, seconds: f32) -> bool {
        let is_new = |newest: &Arc<Still>| {
            // One that is only begun does not replace one that still shows.
            let may_replace = |(old, _, opacity): &(Arc<Still>, _, f32)| {
                !Arc::ptr_eq(old, newest) && (*opacity == 0.0 || newest.is_whole.load(Relaxed))
            };
            self.still.as_ref().is_none_or(may_replace)
        };
        if let Some(newest) = newest.filter(is_new) {
            let view = view_of(&newest.texture, "picture");
            self.still = Some((newest, view, self.still.as_ref().map_or(0.0, |still| still.2)));
        }
        // Pictures by other methods are all that there is, so they stay until the next.
        let stays = |still: &Still| {
            look_alike(&still.scene, scene) || still.tone.is_none() && still.scene.method == scene.method
        };
        self.still.take_if(|(still, ..)| !stays(still));
        let Some((still, _, opacity)) = &mut self.still else { return false };
        let Some(tone) = &still.tone else {
            *opacity = 1.0;
            return false;
        };
        let magnification = (still.scene.view.span.to_floatexp() * scene.view.span.to_floatexp().recip()).to_f64();
        let is_sharper = *opacity > 0.0 && (0.7..self.status.coarseness.max(1.01)).contains(&magnification);
        let matches = self.tint.as_ref().is_some_and(|tint| tint.difference(tone) < STILL_TOLERANCE);
        let target =
            f32::from(matches && (is_sharper || still.scene.view == scene.view && still.scene.size == scene.size));
        *opacity = target.clamp(*opacity - seconds / FADE_SECONDS, *opacity + seconds / FADE_SECONDS);
        *opacity != target
    }

    fn add_still(&mut self, scene: &Scene, is_exact: bool) {
        let Some((still, view, opacity)) = self.still.as_ref().filter(|still| still.2 > 0.0) else { return };
        let (size, own) = (C64::from(scene.size.map(f64::from)), &still.scene);
        // Terrain is in perspective, so its pictures do not line up.
        let is_in_place = is_exact || scene.method == Method::Terrain;
        let corner = |within: C64| {
            let point = || own.view.point_at(C64::new((within.re - 0.5) * own.aspect(), 0.5 - within.im));
            let placed = || scene.view.place_of(&point()).conj().scale(size.im) + size.scale(0.5);
            [if is_in_place { C64::new(within.re * size.re, within.im * size.im) } else { placed() }, within]
        };
        if [C64::ZERO, C64::new(1.0, 1.0)].iter().all(|&within| corner(within)[0].extent() < 1e7) {
            self.layers.add(view, *opacity, is_exact, corner);
        }
    }

    /// Begins the pass that draws on `target`. The picture has its top left, and the rest is cleared.
    pub fn draw(&self, encoder: &mut wgpu::CommandEncoder, target: &wgpu::Texture) -> wgpu::RenderPass<'static> {
        let mut inset = Layers::default();
        if let Some((InsetPicture { corners: [low, high], .. }, view)) = &self.inset {
            let sides = *high - *low;
            inset.add(view, 1.0, true, |within| [*low + C64::new(within.re * sides.re, within.im * sides.im), within]);
        }
        self.screen.draw(encoder, target, self.size, &[&self.backdrop, &self.layers, &inset])
    }

    /// This must be called once the frame's commands are submitted.
    pub fn submitted(&mut self) {
        self.filed.clear();
    }

    #[cfg(test)]
    pub(super) fn shared(&self) -> &Shared {
        &self.shared
    }
}
