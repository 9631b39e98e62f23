//! Rendering to files in bands, so that no size needs much memory and no interruption loses much.

use super::job::Job;
use super::overlap::with_workers;
use super::{ImageFile, ImageKind, Mode, check_picture_writable};
use crate::base::atomic::{AtomicFile, write_or_discard};
use crate::color::Depth;
use crate::executor::{Blocking, default_platform, lock};
use crate::field::{Band, Sample, Tile};
use crate::plan::Planner;
use crate::plan::timings::Part;
use crate::render::{Prepared, RenderContext, band_areas, band_height};
use crate::survey::Survey;
use crate::{Error, Method, Progress, Renderer, Result, Scene, Stage};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// A picture that takes longer than this starts keeping its bands, for `--resume`.
const KEEP_AFTER: Duration = Duration::from_secs(1);

/// Bands are kept on this many threads, which mostly wait for the disk.
const KEEPING_THREADS: usize = 6;

/// A scene and the files to make of it.
pub(crate) struct Poster<'a> {
    scene: &'a Scene,
    /// The picture first.
    outputs: Vec<(PathBuf, ImageKind)>,
    mode: Mode,
    depth: Depth,
    /// Whether any output needs the sample at each pixel's centre.
    samples: bool,
    job: Job,
}

#[derive(Serialize, Deserialize)]
struct Decisions {
    band_height: u32,
    survey: Survey,
}

/// What a finished run can tell.
pub(crate) struct Outcome {
    pub iterations: u32,
    /// The engine and the number format, if anything was iterated.
    pub engine_and_format: Option<(String, &'static str)>,
    pub work_per_pixel: Option<serde_json::Value>,
    pub bands: usize,
    /// Bands that earlier runs had done.
    pub reused: usize,
}

impl Renderer {
    /// Draws `scene` to a PNG, JPEG or OpenEXR file. A PNG by escape time is streamed, so any size takes little memory.
    ///
    /// A call that fails or is cancelled keeps its finished work in `PATH.work`, and the same call goes on from there.
    pub fn save_poster(&mut self, scene: &Scene, path: impl AsRef<Path>, progress: &dyn Progress) -> Result<()> {
        let path = path.as_ref();
        if scene.method != Method::Escape {
            check_picture_writable(path)?;
            return self.render_with(scene, progress)?.save(path);
        }
        let kind = ImageKind::of(path, Depth::Eight.with_alpha(!scene.is_opaque()))?;
        Poster::new(scene, vec![(path.to_owned(), kind)], Mode::Whole)?.run(self, progress).map(drop)
    }
}

impl<'a> Poster<'a> {
    /// Checks all that can be checked before any long work.
    pub fn new(scene: &'a Scene, outputs: Vec<(PathBuf, ImageKind)>, mode: Mode) -> Result<Self> {
        scene.validate()?;
        for (path, kind) in &outputs {
            kind.check_size(scene.size)?;
            AtomicFile::create(path)?;
        }
        let depth = outputs[0].1.depth();
        let samples = outputs.iter().any(|(_, kind)| kind.needs_samples());
        let options =
            serde_json::json!({ "kind": "picture", "bytes_per_pixel": depth.bytes_per_pixel(), "samples": samples });
        let job = Job::find(&outputs[0].0, scene, options, mode)?;
        Ok(Self { scene, outputs, mode, depth, samples, job })
    }

    /// The part of the work that needs no engine, which may be done ahead. It often includes the reference orbit.
    pub fn survey(&mut self, planner: &mut Planner, progress: &dyn Progress) -> Result<()> {
        self.decide(planner, &Blocking::new(default_platform(), f64::INFINITY, progress)).map(drop)
    }

    fn decide(&mut self, planner: &mut Planner, blocking: &Blocking<'_>) -> Result<Decisions> {
        let (scene, band_height) = (self.scene, band_height(self.scene.size, self.scene.samples));
        let survey = planner.survey(scene, &blocking.executor);
        self.job.decisions(|| Ok(Decisions { band_height, survey: blocking.wait(survey)? }))
    }

    pub fn run(mut self, renderer: &mut Renderer, progress: &dyn Progress) -> Result<Outcome> {
        let (blocking, context) = renderer.blocking(progress);
        let outcome = self.render(context, &blocking, progress);
        let outcome = outcome.map_err(|error| self.job.keeping(error))?;
        if !matches!(self.mode, Mode::Shard(_)) {
            self.job.remove();
        }
        Ok(outcome)
    }

    fn render(
        &mut self,
        mut context: RenderContext,
        blocking: &Blocking<'_>,
        progress: &dyn Progress,
    ) -> Result<Outcome> {
        let (scene, began) = (self.scene, Instant::now());
        if self.mode != Mode::Whole {
            self.decide(&mut context.planner, blocking)?;
            self.job.start(self.mode)?;
        }
        let Decisions { band_height, survey } = self.decide(&mut context.planner, blocking)?;
        let mut bands: Vec<(usize, Tile)> =
            band_areas(scene.size, band_height.max(1)).into_iter().enumerate().collect();
        match self.mode {
            // Shares are interleaved, since neighbouring bands cost about the same.
            Mode::Shard(shard) => bands.retain(|(index, _)| index % shard.count == shard.index),
            Mode::Join => {
                let missing: Vec<usize> = (0..bands.len()).filter(|&index| !self.has_band(index)).collect();
                self.job.check_complete(&missing, |index, shards| index % shards)?;
            }
            Mode::Resume | Mode::Whole => {}
        }
        let files = Mutex::new(self.create_files(&survey)?);
        let missing: BTreeMap<usize, Tile> =
            bands.iter().copied().filter(|&(index, _)| !self.has_band(index)).collect();
        // The survey may have computed the orbit. If not, the plan does, or finds it in the folder.
        self.job.hold_orbit_of(&mut context.planner)?;
        let prepared = (!missing.is_empty()).then(|| blocking.wait(self.prepare(&mut context, &survey))).transpose()?;
        self.job.hold_orbit_of(&mut context.planner)?;

        let (context, timings, clock) = (context.quiet(), &context.planner.timings, context.executor.clock());
        let requests = prepared.as_ref().map(|prepared| prepared.colors(self.depth).with_samples(self.samples));
        let drawn = requests.map(|request| blocking.each(context.bands(request, missing.values().copied().collect())));
        let encode = |band: Arc<Band>| {
            let _span = timings.span(Part::Encoding, clock);
            lock(&files).iter_mut().try_for_each(|file| file.write(&band))
        };
        with_workers(1, encode, |encode| {
            with_workers(KEEPING_THREADS, keep_band, |keep| {
                let mut drawn = drawn.into_iter().flatten();
                for (done, &(index, rows)) in bands.iter().enumerate() {
                    progress.report(Stage::Picture, done as f64 / bands.len() as f64)?;
                    let Some(band) = missing.get(&index).and_then(|_| drawn.next()).transpose()?.map(Arc::new) else {
                        encode(Arc::new(self.load_band(index, rows)?))?;
                        continue;
                    };
                    if self.job.is_started() || began.elapsed() > KEEP_AFTER && done + 1 < bands.len() {
                        self.job.start(Mode::Whole)?;
                        keep((self.job.path_of(&band_name(index)), rows, band.clone()))?;
                    }
                    encode(band)?;
                }
                Ok(())
            })
        })?;
        progress.report(Stage::Picture, 1.0)?;

        let span = timings.span(Part::Encoding, clock);
        let complete = lock(&files).drain(..).map(ImageFile::finish).collect::<Result<Vec<_>>>()?;
        drop(span);
        AtomicFile::commit_all(complete)?;
        Ok(Outcome {
            iterations: survey.limit,
            work_per_pixel: prepared
                .as_ref()
                .map(|prepared| prepared.plan.tally.to_json(missing.values().map(Tile::pixels).sum())),
            engine_and_format: prepared
                .as_ref()
                .map(|prepared| context.engine.description_for(&prepared.plan, context.executor.platform())),
            bands: bands.len(),
            reused: bands.len() - missing.len(),
        })
    }

    async fn prepare(&self, context: &mut RenderContext, survey: &Survey) -> Result<Prepared> {
        let mut prepared = context.prepare(self.scene, survey).await?;
        prepared.plan.needs.derivative |= matches!(self.outputs[0].1, ImageKind::Exr(_));
        Ok(prepared)
    }

    fn create_files(&self, survey: &Survey) -> Result<Vec<ImageFile>> {
        if matches!(self.mode, Mode::Shard(_)) {
            return Ok(Vec::new());
        }
        if self.job.is_started() {
            self.outputs.iter().for_each(|(path, _)| AtomicFile::remove_leftovers(path));
        }
        self.outputs.iter().map(|(path, kind)| ImageFile::of_scene(path, *kind, self.scene, survey)).collect()
    }

    fn has_band(&self, index: usize) -> bool {
        self.job.is_started() && self.job.path_of(&band_name(index)).exists()
    }

    fn load_band(&self, index: usize, rows: Tile) -> Result<Band> {
        let name = band_name(index);
        let read = || -> Result<Vec<u8>, png::DecodingError> {
            let file = std::io::BufReader::new(std::fs::File::open(self.job.path_of(&name))?);
            let mut reader = png::Decoder::new(file).read_info()?;
            let mut bytes = vec![0; reader.output_buffer_size().unwrap_or(0).min(rows.pixels() * 32)];
            reader.next_frame(&mut bytes).map(|_| bytes)
        };
        let mut pixels = read().map_err(|error| self.job.damaged(&name, error))?;
        let (pixel_bytes, sample_bytes) =
            (rows.pixels() * self.depth.bytes_per_pixel(), rows.pixels() * size_of::<Sample>());
        let samples = pixels.get(pixel_bytes..pixel_bytes + if self.samples { sample_bytes } else { 0 });
        let samples = bytemuck::pod_collect_to_vec(samples.ok_or_else(|| self.job.damaged(&name, "it is too short"))?);
        pixels.truncate(pixel_bytes);
        Ok(Band { pixels, samples })
    }
}

fn band_name(index: usize) -> String {
    format!("band-{index:05}.png")
}

/// Writes the band's bytes, pixels then samples, as a grey PNG, for its compression and checksums.
fn keep_band((path, rows, band): (PathBuf, Tile, Arc<Band>)) -> Result<()> {
    let bytes = [&band.pixels[..], bytemuck::cast_slice(&band.samples)].concat();
    let mut encoded = Vec::new();
    let mut encoder =
        png::Encoder::new(&mut encoded, rows.width * 3, (bytes.len().div_ceil(rows.width as usize * 3)) as u32);
    encoder.set_compression(png::Compression::Fast);
    let mut padded = bytes;
    padded.resize(padded.len().next_multiple_of(rows.width as usize * 3), 0);
    encoder.write_header().and_then(|mut writer| writer.write_image_data(&padded)).map_err(Error::writing(&path))?;
    write_or_discard(&path, &encoded)
}
