//! `douady view`, which is also what `douady` alone does.

use super::console::{note, print};
use super::flags::{EngineFlags, SceneFlags, parsed};
use crate::scene::settings::real;
use crate::viewer::{self, EngineChoice, Options};
use crate::{Backend, Result};

#[derive(clap::Args, Default)]
pub(super) struct View {
    /// Fly from the whole set to the scene in this many seconds, wait until it settles, print the frame times as JSON, and quit
    #[arg(long, value_name = "SECONDS")]
    dive: Option<String>,
    #[command(flatten)]
    engine: EngineFlags,
    #[command(flatten)]
    scene: SceneFlags,
}

impl View {
    pub fn run(self) -> Result<()> {
        let dive = parsed("dive", &self.dive, real)?;
        crate::scene::within("dive", dive.unwrap_or(1.0), 0.1, 3600.0)?;
        let engine =
            EngineChoice { backend: self.engine.backend(Backend::Auto)?, adapter: self.engine.adapter.clone() };
        let options = Options { scene: self.scene.scene()?, engine, dive };
        viewer::run(options, |text| note(text))?.map_or(Ok(()), print)
    }
}
