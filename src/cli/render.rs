//! `douady render`.

use super::console::{Console, note};
use super::flags::{EngineFlags, JobFlags, Json, SceneFlags};
use crate::base::error::bad_input;
use crate::color::Depth;
use crate::export::{ImageKind, Mode, Poster, check_picture_writable};
use crate::{Method, Result, Scene, formats};
use std::path::{Path, PathBuf};
use std::time::Instant;

#[derive(clap::Args)]
pub(super) struct RenderCommand {
    /// The picture: .png (any size), .jpg, or .exr (with raw counts and distances). Each carries its scene
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Also write the escape count of each pixel's centre, as NumPy .npy
    #[arg(long, value_name = "FILE")]
    counts: Option<PathBuf>,
    /// Also write escape time as a 16-bit grey PNG height map
    #[arg(long, value_name = "FILE", alias = "heightmap")]
    height_map: Option<PathBuf>,
    /// Also write the scene, as .toml or .kfr
    #[arg(long, value_name = "FILE")]
    save_scene: Option<PathBuf>,
    /// Bits per channel of a PNG
    #[arg(long, value_name = "BITS", default_value = "8", value_parser = ["8", "16"], alias = "bit-depth")]
    depth: String,
    #[command(flatten)]
    engine: EngineFlags,
    #[command(flatten)]
    json: Json,
    #[command(flatten)]
    scene: SceneFlags,
    #[command(flatten)]
    job: JobFlags,
}

impl RenderCommand {
    pub fn run(self) -> Result<()> {
        let began = Instant::now();
        let (scene, mode) = (self.scene.scene()?, self.job.mode()?);
        let mut outputs = self.outputs(&scene, mode)?;
        if let Some(path) = &self.save_scene {
            formats::check_writable(&scene, path)?;
        }
        // Only escape time is drawn in bands. A terrain's counts and heights still are.
        let in_memory = (scene.method != Method::Escape).then(|| outputs.remove(0));
        let console = Console::new();
        let mut poster = (!outputs.is_empty()).then(|| Poster::new(&scene, outputs, mode)).transpose()?;

        let mut renderer = self.engine.open_during(&scene, mode, &console, |planner, progress| {
            poster.as_mut().map_or(Ok(()), |poster| poster.survey(planner, progress))
        })?;
        let picture = in_memory.is_some().then(|| renderer.render_with(&scene, &console)).transpose()?;
        let outcome = poster.map(|poster| poster.run(&mut renderer, &console)).transpose()?;
        picture.as_ref().map_or(Ok(()), |picture| picture.save(&self.output))?;
        console.clear();
        if let Some(path) = &self.save_scene {
            formats::save(&scene, path)?.iter().for_each(|remark| note(format!("note: {remark}")));
        }
        outcome.as_ref().inspect(|outcome| self.job.report(outcome.reused, outcome.bands, "bands"));
        let (engine, format) = outcome.as_ref().and_then(|outcome| outcome.engine_and_format.clone()).unzip();
        engine.iter().filter(|&engine| *engine != renderer.description()).for_each(note);
        let report = serde_json::json!({
            "output": self.output.to_string_lossy(),
            "size": scene.size,
            "iterations": outcome.as_ref().map(|outcome| outcome.iterations).or(picture.map(|picture| picture.iterations())),
            "engine": engine.unwrap_or_else(|| renderer.description()),
            "work_per_pixel": outcome.as_ref().map(|outcome| &outcome.work_per_pixel),
            "number_format": format,
            "seconds": began.elapsed().as_secs_f64(),
            "seconds_by_part": renderer.planner.timings.to_json(),
        });
        self.json.print(&report, String::new)
    }

    /// The picture first.
    fn outputs(&self, scene: &Scene, mode: Mode) -> Result<Vec<(PathBuf, ImageKind)>> {
        let depth = if self.depth == "16" { Depth::Sixteen } else { Depth::Eight }.with_alpha(!scene.is_opaque());
        let mut outputs = vec![(self.output.clone(), ImageKind::of(&self.output, depth)?)];
        outputs.extend(self.counts.clone().map(|path| (path, ImageKind::Counts)));
        outputs.extend(self.height_map.clone().map(|path| (path, ImageKind::Heights)));
        check_distinct(outputs.iter().map(|(path, _)| path).chain(&self.save_scene))?;
        if let Some(path) = self.height_map.as_ref().filter(|path| formats::extension(path) != "png") {
            return Err(bad_input!("the height map {} must be a .png", path.display()));
        }
        if scene.method != Method::Escape {
            check_picture_writable(&self.output)?;
            let method = scene.method.name();
            if depth != Depth::Eight || mode != Mode::Whole {
                return Err(bad_input!(
                    "method {method} draws 8-bit pictures in one go; leave out --depth, --resume, --shard and --join"
                ));
            }
            if scene.method != Method::Terrain && outputs.len() > 1 {
                return Err(bad_input!("method {method} has no escape counts; leave out --counts and --height-map"));
            }
        }
        Ok(outputs)
    }
}

/// One output would silently replace another of the same name.
fn check_distinct<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> Result<()> {
    let resolved = |path: &Path| {
        let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let in_real_folder = || Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?));
        absolute.canonicalize().ok().or_else(in_real_folder).unwrap_or_else(|| absolute.clone())
    };
    let mut seen = std::collections::HashSet::new();
    match paths.into_iter().find(|path| !seen.insert(resolved(path))) {
        Some(path) => Err(bad_input!("{} is named for two outputs; give each its own file", path.display())),
        None => Ok(()),
    }
}
