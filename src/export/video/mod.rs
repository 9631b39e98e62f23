//! Videos: a zoom, a moving Julia parameter, or a rising iteration limit.
//!
//! Every frame is first a PNG in the job's folder, which is what lets a video be resumed and shared
//! out. The last step hands them to ffmpeg, or links them into place.

mod destination;
mod rings;
mod script;
mod strip;

pub(crate) use script::Motion;

use super::job::Job;
use super::overlap::overlapped;
use super::{Mode, save_rgb};
use crate::error::bad_input;
use crate::field::Tile;
use crate::progress::Quiet;
use crate::render::Wanted;
use crate::{Method, Progress, Renderer, Result, Scene, Stage};
use destination::Destination;
use rings::Rings;
use script::Script;
use std::path::Path;

const MAX_FRAMES: f64 = 1_000_000.0;
/// Frames that may wait to be saved. Those between two rings come in a burst.
const FRAMES_AHEAD: usize = 6;
const MAX_FPS: f64 = 1000.0;
const MAX_FRAME_PIXELS: u64 = 7680 * 4320;

pub(crate) struct Video<'a> {
    scene: &'a Scene,
    motion: Motion,
    pub frames: usize,
    fps: f64,
    /// Whether a zoom's frames may be assembled from rings.
    keyframes: bool,
    destination: Destination,
    mode: Mode,
    job: Job,
}

/// How long a video is, and how it is made.
#[derive(Clone, Copy)]
pub(crate) struct Timing {
    pub seconds: f64,
    pub fps: f64,
    pub keyframes: bool,
}

impl<'a> Video<'a> {
    /// Checks all that can be checked before any long work.
    pub fn new(scene: &'a Scene, motion: Motion, timing: Timing, output: &Path, mode: Mode) -> Result<Self> {
        scene.validate()?;
        motion.validate(scene)?;
        if scene.method != Method::Escape {
            return Err(bad_input!(
                "videos are drawn by escape time, not by method {}; leave out --method",
                scene.method.name()
            ));
        }
        if u64::from(scene.size[0]) * u64::from(scene.size[1]) > MAX_FRAME_PIXELS {
            return Err(bad_input!(
                "size {}x{} is too large for a video; use at most the pixels of 7680x4320",
                scene.size[0],
                scene.size[1]
            ));
        }
        crate::scene::within("fps", timing.fps, 0.01, MAX_FPS)?;
        let frames = (timing.seconds * timing.fps).round();
        if !(1.0..=MAX_FRAMES).contains(&frames) {
            return Err(bad_input!(
                "seconds {} at {} fps makes {frames} frames; a video has 1 to {MAX_FRAMES}",
                timing.seconds,
                timing.fps
            ));
        }
        let destination = Destination::of(output, scene.size, mode)?;
        let options = serde_json::json!({ "kind": "video", "motion": motion.name(), "frames": frames as u64, "keyframes": timing.keyframes });
        let job = Job::find(output, scene, options, mode)?;
        Ok(Self {
            scene,
            motion,
            frames: frames as usize,
            fps: timing.fps,
            keyframes: timing.keyframes,
            destination,
            mode,
            job,
        })
    }

    /// Returns how many frames earlier runs had done.
    pub fn run(mut self, renderer: &mut Renderer, progress: &dyn Progress) -> Result<usize> {
        let reused = self.make(renderer, progress);
        renderer.planner.shelf.move_to(None);
        let reused = reused.map_err(|error| self.job.keeping(error))?;
        if !matches!(self.mode, Mode::Shard(_)) {
            self.job.remove();
        }
        Ok(reused)
    }

    fn make(&mut self, renderer: &mut Renderer, progress: &dyn Progress) -> Result<usize> {
        let (scene, motion, frames) = (self.scene, &self.motion, self.frames);
        renderer.planner.reuse = true;
        self.job.decisions(|| Script::decide(&mut renderer.planner, scene, motion, progress))?;
        self.job.start(self.mode)?;
        let script: Script = self.job.decisions(|| Script::decide(&mut renderer.planner, scene, motion, progress))?;

        // Shares are stretches of the video, since neighbouring frames use the same rings.
        let share_of = |frame: usize, shards: usize| frame * shards / frames;
        let folder = self.job.path_of("");
        let path_of = |frame: usize| folder.join(format!("frame-{frame:07}.png"));
        let own = (0..frames)
            .filter(|&frame| !matches!(self.mode, Mode::Shard(shard) if share_of(frame, shard.count) != shard.index));
        let (done, missing): (Vec<usize>, Vec<usize>) = own.partition(|&frame| path_of(frame).exists());
        if self.mode == Mode::Join {
            self.job.check_complete(&missing, share_of)?;
        }

        if !missing.is_empty() {
            // Only the orbit that all frames share is worth keeping.
            self.job.shelve(&mut renderer.planner)?;
            let mut shot = script.shot(renderer, scene, motion, progress)?;
            shot.renderer.planner.shelf.move_to(None);
            let may_assemble = self.keyframes && *motion == Motion::Zoom;
            let mut rings = if may_assemble { Rings::for_zoom(&mut shot, frames, progress)? } else { None };
            let mut draw = |frame: usize| {
                let time = if frames == 1 { 1.0 } else { frame as f64 / (frames - 1) as f64 };
                let (still, height) = (shot.scene_at(time), shot.height_at(time));
                let pixels = match &mut rings {
                    Some(rings) => rings.frame(&mut shot, height, &Quiet(progress))?,
                    None => {
                        let prepared = shot.prepare(&still, height, &Quiet(progress))?;
                        shot.renderer
                            .band(&prepared, Tile::whole(still.size), Wanted::default(), &Quiet(progress))?
                            .pixels
                    }
                };
                Ok((frame, still, pixels))
            };
            let drawn = missing.iter().enumerate().map(|(count, &frame)| {
                progress.report(Stage::Frames, count as f64 / missing.len() as f64).and_then(|()| draw(frame))
            });
            overlapped(drawn, FRAMES_AHEAD, |(frame, still, pixels)| {
                save_rgb(&path_of(frame), still.size, pixels, Some(&still))
            })?;
        }
        if !matches!(self.mode, Mode::Shard(_)) {
            self.destination.deliver(&(0..frames).map(path_of).collect::<Vec<_>>(), self.fps, progress)?;
        }
        Ok(done.len())
    }
}

#[cfg(test)]
mod tests;
