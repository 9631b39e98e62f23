//! `douady shaders`.

use super::console::Console;
use super::flags::{Json, SceneFlags};
use crate::base::atomic::write_whole;
use crate::base::error::bad_input;
use crate::color::{Depth, Style};
use crate::executor::block_on;
use crate::gpu::{self, Plotter, ShaderRequest};
use crate::plan::{Needs, Planner, Request};
use crate::{Method, Result};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct ShadersCommand {
    /// The folder for the .wgsl, .hlsl, .metal and .spv files
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Write the shaders that a software adapter takes, not those for hardware. They may use f64, which Metal lacks
    #[arg(long)]
    software: bool,
    /// Bits per channel of the picture
    #[arg(long, value_name = "BITS", default_value = "8", value_parser = ["8", "16"])]
    depth: String,
    #[command(flatten)]
    json: Json,
    #[command(flatten)]
    scene: SceneFlags,
}

impl ShadersCommand {
    pub fn run(self) -> Result<()> {
        let scene = self.scene.scene()?;
        std::fs::create_dir_all(&self.output).map_err(|error| {
            bad_input!("cannot make the folder {}: {error}; choose another with -o", self.output.display())
        })?;
        let (plotter, samples) = match scene.method {
            Method::Escape => (None, Some(scene.samples)),
            Method::Inverse => (Some(Plotter::Inverse(scene.map.degree())), None),
            Method::Orbit => (Some(Plotter::Orbit(scene.map.kernel_map().clone())), None),
            Method::Buddhabrot => (
                Some(Plotter::Buddhabrot { map: scene.map.kernel_map().clone(), settles: scene.orbits_end_at_roots() }),
                None,
            ),
            Method::Terrain => (Some(Plotter::Terrain), Some(1)),
        };
        let (mut planner, console) = (Planner::default(), Console::new());
        let prepare = |samples| {
            block_on(&console, async |executor| {
                let (survey, needs) = (planner.survey(&scene, executor).await?, Needs::of(&scene));
                let formats = gpu::formats(&scene.map, needs, self.software);
                let request = Request { size: scene.size, samples, limit: survey.limit, needs, formats };
                Ok((planner.plan(&scene, request, executor).await?, Style::new(&scene, &survey)))
            })
        };
        let prepared = samples.map(prepare).transpose()?;
        console.clear();

        let depth = if self.depth == "16" { Depth::Sixteen } else { Depth::Eight }.with_alpha(!scene.is_opaque());
        let escape = prepared.as_ref().map(|(plan, style)| (plan, style, depth));
        let mut paths = Vec::new();
        for (name, bytes) in gpu::shader_files(&ShaderRequest { escape, plotter, hardware: !self.software })? {
            let path = self.output.join(name);
            write_whole(&path, &bytes)?;
            paths.push(path.to_string_lossy().into_owned());
        }
        self.json.print(&paths, || paths.join("\n"))
    }
}
