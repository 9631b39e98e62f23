//! `douady render`.

use super::console::{Console, note};
use super::flags::{EngineFlags, JobFlags, Json, SceneFlags};
use crate::color::Depth;
use crate::error::bad_input;
use crate::export::{ImageKind, Mode, Poster};
use crate::{Backend, Renderer, Result, formats};
use std::path::{Path, PathBuf};
use std::time::Instant;

#[derive(clap::Args)]
pub(super) struct Render {
    /// The picture: .png (any size; carries its scene), .jpg, or .exr (with raw count, fraction and distance)
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Also write the escape count of each pixel's centre, as NumPy .npy
    #[arg(long, value_name = "FILE")]
    counts: Option<PathBuf>,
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

impl Render {
    pub fn run(self) -> Result<()> {
        let began = Instant::now();
        let (scene, mode) = (self.scene.scene()?, self.job.mode()?);
        let depth = if self.depth == "16" { Depth::Sixteen } else { Depth::Eight };
        let mut outputs = vec![(self.output.clone(), ImageKind::of(&self.output, depth)?)];
        outputs.extend(self.counts.clone().map(|path| (path, ImageKind::Counts)));
        check_distinct(outputs.iter().map(|(path, _)| path).chain(&self.save_scene))?;
        let console = Console::new();
        let poster = Poster::new(&scene, outputs, mode)?;
        if let Some(path) = &self.save_scene {
            formats::check_writable(&scene, path)?;
        }

        // Joining iterates nothing, so it can run where there is no GPU.
        let mut renderer =
            if mode == Mode::Join { Renderer::new(Backend::Cpu)? } else { self.engine.open(Backend::Auto)? };
        let outcome = poster.run(&mut renderer, &console)?;
        console.clear();
        if let Some(path) = &self.save_scene {
            formats::save(&scene, path)?.iter().for_each(|remark| note(format!("note: {remark}")));
        }
        match mode {
            Mode::Shard(shard) => note(format!(
                "share {}/{} is done; when all are, repeat the command with --join",
                shard.index + 1,
                shard.count
            )),
            Mode::Resume | Mode::Whole if outcome.reused > 0 => {
                note(format!("{} of {} bands were already done", outcome.reused, outcome.bands))
            }
            _ => {}
        }
        let report = serde_json::json!({
            "output": self.output.to_string_lossy(),
            "size": scene.size,
            "iterations": outcome.iterations,
            "engine": renderer.description(),
            "number_format": outcome.format,
            "seconds": began.elapsed().as_secs_f64(),
            "seconds_by_part": renderer.planner.timings.to_json(),
        });
        self.json.print(&report, String::new)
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
