//! Drawing one request: a preview while the view moves, and otherwise from coarse to anti-aliased.

use super::worker::{Frame, Mailbox, Request};
use crate::color::{Depth, Style, Tone};
use crate::field::{Sample, Tile};
use crate::plan::Needs;
use crate::progress::Quiet;
use crate::render::Field;
use crate::survey::Survey;
use crate::{Error, Method, Progress, Renderer, Result, Scene, Stage};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Seconds that a preview should take. Its resolution follows from the speed of the last pass.
const PREVIEW_SECONDS: f64 = 0.07;
const COARSEST: f64 = 16.0;
/// About how many of a preview's samples set its limit and colour scale.
const PREVIEW_SURVEY: usize = 5000;
/// A pass that would be done sooner than this gets no coarser one before it.
const QUICK_SECONDS: f64 = 0.15;
/// Seconds in which the colour scale covers all but 1/e of the way to the view's own.
const TONE_SECONDS: f64 = 0.3;
/// Recolourings that finish the way there, and the pause after each.
const TONE_STEPS: u32 = 5;
const TONE_PAUSE: Duration = Duration::from_millis(25);
/// The most samples kept for recolouring.
const MAX_KEPT_SAMPLES: usize = 1 << 26;

/// The samples of a view at one resolution.
struct Pass {
    scene: Scene,
    size: [u32; 2],
    needs: Needs,
    format: &'static str,
    survey: Survey,
    fields: Vec<(Tile, Field)>,
    /// Whether these are the samples that `douady render` takes.
    exact: bool,
}

pub(super) struct Refiner {
    renderer: Renderer,
    kept: Option<Pass>,
    /// The colour scale last shown, and when.
    shown: Option<(Tone, Instant)>,
    seconds_per_sample: f64,
}

/// Whether two scenes differ at most in their view and colours.
fn same_subject(a: &Scene, b: &Scene) -> bool {
    a.map == b.map && a.julia == b.julia && a.iterations == b.iterations && a.bailout == b.bailout
}

impl Refiner {
    pub fn new(renderer: Renderer) -> Self {
        Self { renderer, kept: None, shown: None, seconds_per_sample: 1e-6 }
    }

    pub fn engine(&self) -> String {
        self.renderer.description()
    }

    /// Deals with a failure of the device, so that the request can be served again, or else returns it.
    pub fn recover(&mut self, error: Error, progress: &dyn Progress) -> Result<()> {
        self.kept.take_if(|_| matches!(error, Error::Gpu(_)));
        self.renderer.recover(error, progress)
    }

    pub fn serve(&mut self, Request { scene, moving }: &Request, mailbox: &Mailbox) -> Result<()> {
        scene.validate()?;
        if scene.method != Method::Escape {
            return self.draw_by_other_method(scene, *moving, mailbox);
        }
        let needs = Needs::of(scene);
        let kept = self.kept.as_ref().filter(|kept| same_subject(&kept.scene, scene));
        let recolors = kept
            .filter(|kept| kept.scene.view == scene.view && kept.scene.size == scene.size && kept.needs.covers(needs));
        let finished = recolors.is_some_and(|kept| kept.exact && kept.scene.samples == scene.samples);
        let (coarseness, limit) = (
            recolors.map(|kept| f64::from(scene.size[1]) / f64::from(kept.size[1])),
            kept.map(|kept| kept.survey.next_limit()),
        );
        if limit.is_none() || recolors.is_some_and(|kept| kept.scene.coloring != scene.coloring) {
            self.shown = None;
        }
        if finished {
            return self.show(scene, 1.0, mailbox);
        }
        if *moving && coarseness.is_none() {
            return self.preview(scene, limit, mailbox);
        }
        if coarseness.is_some() {
            self.show(scene, self.tone_share(), mailbox)?;
        }
        if *moving { Ok(()) } else { self.refine(scene, coarseness, mailbox) }
    }

    /// Pixels of the window to one of a pass that takes `seconds`.
    fn coarseness(&self, scene: &Scene, seconds: f64) -> f64 {
        (Tile::whole(scene.size).pixels() as f64 * self.seconds_per_sample / seconds).sqrt().clamp(1.0, COARSEST)
    }

    /// A preview is its own survey, and takes its limit from the last one.
    fn preview(&mut self, scene: &Scene, limit: Option<u32>, mailbox: &Mailbox) -> Result<()> {
        let watch = mailbox.watch_preview();
        self.renderer.planner.reuse = true;
        let limit = scene.iterations.or(limit).map_or_else(|| self.renderer.planner.limit(scene, &watch), Ok)?;
        let mut pass = self.iterate(
            scene,
            self.coarseness(scene, PREVIEW_SECONDS),
            1,
            Survey { limit, counts: Vec::new() },
            &watch,
        )?;
        let mut samples: Vec<Sample> = Vec::new();
        let stride = (Tile::whole(pass.size).pixels() / PREVIEW_SURVEY) | 1;
        for (tile, field) in &pass.fields {
            samples.extend(self.renderer.centre_samples(field, *tile)?.iter().step_by(stride));
        }
        pass.survey = Survey::of(limit, &samples);
        self.kept = Some(pass);
        self.show(scene, self.tone_share(), mailbox)
    }

    /// `shown` is the coarseness of what the window already has of this view.
    fn refine(&mut self, scene: &Scene, shown: Option<f64>, mailbox: &Mailbox) -> Result<()> {
        let watch = mailbox.watch();
        let planner = &mut self.renderer.planner;
        planner.reuse = true;
        let mut survey = planner.survey(scene, &watch)?;
        let mut coarseness = shown.unwrap_or(2.0 * COARSEST);
        while coarseness > 1.0 {
            coarseness = self.coarseness(scene, QUICK_SECONDS).min(coarseness / 2.0);
            coarseness = if coarseness < 1.5 { 1.0 } else { coarseness };
            self.kept = Some(self.iterate(scene, coarseness, 1, survey.clone(), &watch)?);
            self.show(scene, self.tone_share(), mailbox)?;
        }

        // The finished picture owes nothing to the views before it.
        self.renderer.planner.reuse = false;
        survey = self.renderer.planner.survey(scene, &watch)?;
        self.kept.iter_mut().for_each(|kept| kept.survey = survey.clone());
        let target = Style::new(scene, &survey).tone;
        for left in (1..=TONE_STEPS).rev() {
            if self.shown.as_ref().is_some_and(|(tone, _)| *tone != target) {
                self.show(scene, 1.0 / f64::from(left), mailbox)?;
                std::thread::sleep(TONE_PAUSE);
                (&watch as &dyn Progress).check()?;
            }
        }
        if Tile::whole(scene.size).pixels() * scene.samples as usize > MAX_KEPT_SAMPLES {
            return self.draw_whole(scene, scene, &watch, mailbox);
        }
        self.kept = Some(Pass { exact: true, ..self.iterate(scene, 1.0, scene.samples, survey, &watch)? });
        self.show(scene, 1.0, mailbox)
    }

    fn iterate(
        &mut self,
        scene: &Scene,
        coarseness: f64,
        samples: u32,
        survey: Survey,
        progress: &dyn Progress,
    ) -> Result<Pass> {
        let (size, needs) = (scene.size.map(|side| (f64::from(side) / coarseness).ceil() as u32), Needs::of(scene));
        let plan = self.renderer.plan(scene, size, samples, survey.limit, needs, progress)?;
        let began = Instant::now();
        // Bands give a long pass a progress to show.
        let rows = if coarseness > 1.0 { size[1] } else { crate::render::band_height(scene) };
        let tiles: Vec<Tile> =
            crate::render::bands(size, rows).flat_map(|band| self.renderer.tiles(&plan, band)).collect();
        let mut fields = Vec::new();
        for &tile in &tiles {
            progress.report(Stage::Picture, fields.len() as f64 / tiles.len() as f64)?;
            fields.push((tile, self.renderer.iterate(&plan, tile, &Quiet(progress))?));
        }
        // A geometric mean, so that one slow pass, such as a shader's first, does not coarsen the next much.
        let measured = began.elapsed().as_secs_f64() / (Tile::whole(size).pixels() as f64 * f64::from(samples));
        self.seconds_per_sample = (self.seconds_per_sample * measured.max(2e-8)).sqrt();
        Ok(Pass { scene: scene.clone(), size, needs, format: plan.format_name(), survey, fields, exact: false })
    }

    /// How far the colour scale may move now without a visible jump.
    fn tone_share(&self) -> f64 {
        self.shown
            .as_ref()
            .map_or(1.0, |(_, when)| 1.0 - (-when.elapsed().as_secs_f64().min(TONE_SECONDS / 2.0) / TONE_SECONDS).exp())
    }

    /// Colours the kept pass, with the scale moved by `share` towards its own.
    fn show(&mut self, scene: &Scene, share: f64, mailbox: &Mailbox) -> Result<()> {
        let Some(pass) = &mut self.kept else { return Ok(()) };
        pass.scene.coloring = scene.coloring;
        let mut style = Style::new(scene, &pass.survey);
        if let Some((shown, _)) = self.shown.as_ref().filter(|(shown, _)| share < 1.0 && *shown != style.tone) {
            // A view with nothing outside the set says nothing about the scale.
            style.tone = if pass.survey.counts.is_empty() { shown.clone() } else { shown.towards(&style.tone, share) };
        }
        let whole = Tile::whole(pass.size);
        let mut pixels = vec![0; 3 * whole.pixels()];
        for (tile, field) in &pass.fields {
            tile.paste(&self.renderer.paint(field, *tile, &style, Depth::Eight)?, &whole, &mut pixels);
        }
        mailbox.publish(frame(scene, pass.size, &pixels), pass.survey.limit, pass.format);
        self.shown = Some((style.tone, Instant::now()));
        Ok(())
    }

    fn draw_by_other_method(&mut self, scene: &Scene, moving: bool, mailbox: &Mailbox) -> Result<()> {
        (self.kept, self.renderer.planner.reuse) = (None, moving);
        let rough = Scene { size: scene.size.map(|side| side.div_ceil(3)), samples: 1, ..scene.clone() };
        self.draw_whole(scene, &rough, &mailbox.watch_preview(), mailbox)?;
        if moving { Ok(()) } else { self.draw_whole(scene, scene, &mailbox.watch(), mailbox) }
    }

    fn draw_whole(&mut self, scene: &Scene, drawn: &Scene, progress: &dyn Progress, mailbox: &Mailbox) -> Result<()> {
        let picture = self.renderer.render_with(drawn, progress)?;
        mailbox.publish(frame(scene, picture.size(), picture.rgb()), picture.iterations(), "");
        Ok(())
    }

    #[cfg(test)]
    pub fn timings(&self) -> serde_json::Value {
        self.renderer.planner.timings.to_json()
    }
}

fn frame(scene: &Scene, size: [u32; 2], pixels: &[u8]) -> Frame {
    let image = egui::ColorImage::from_rgb(size.map(|side| side as usize), pixels);
    Frame { scene: scene.clone(), image: Arc::new(image), complete: size == scene.size }
}
