//! `douady locate`.

use super::console::Console;
use super::flags::{Json, SceneFlags};
use crate::{Result, formats};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Locate {
    /// Save a scene that frames the minibrot, as .toml or .kfr
    #[arg(short, long, value_name = "FILE", alias = "save-scene")]
    output: Option<PathBuf>,
    #[command(flatten)]
    json: Json,
    #[command(flatten)]
    scene: SceneFlags,
}

impl Locate {
    pub fn run(self) -> Result<()> {
        let scene = self.scene.scene()?;
        if let Some(path) = &self.output {
            formats::check_writable(&scene, path)?;
        }
        let found = crate::locate(&scene, &Console::new())?;
        let framed = found.frame(&scene);
        let report = serde_json::json!({
            "period": found.period,
            "center": [found.center.re.to_string(), found.center.im.to_string()],
            "size": found.size.to_string(),
            "span": framed.view.span.to_string(),
        });
        self.json
            .print(&report, || format!("period  {}\ncenter  {}\nsize    {}", found.period, found.center, found.size))?;
        self.output.map_or(Ok(()), |path| framed.save(path))
    }
}
