//! The things that a scene can be read from.

use super::edit::with_key;
use crate::base::wire;
use crate::formats::{self, InputFile};
use crate::scene::presets;
use crate::scene::settings::Settings;
use crate::{Coloring, Result, Scene};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(in crate::viewer) enum SceneSource {
    Preset(String),
    /// A map, like a colouring, changes only that much of the present scene.
    Map(String),
    Coloring(#[serde(with = "wire::text")] Coloring),
    Bookmark(InputFile),
    /// A file, with the name of an entry if it has several.
    File(InputFile, Option<String>),
}

impl SceneSource {
    /// Returns the scene and the notes on it. A palette or a colouring program recolours the `present` scene.
    pub fn read(&self, present: Scene) -> Result<(Scene, Vec<String>)> {
        let (file, entry) = match self {
            Self::Preset(name) => {
                let settings = presets::settings(name)?;
                let size = [("size", format!("{}x{}", present.size[0], present.size[1]))];
                return Ok((Settings::from_pairs(size)?.over(settings).build()?, Vec::new()));
            }
            Self::Map(name) => return Ok((with_key(&present, "map", name)?, Vec::new())),
            &Self::Coloring(coloring) => return Ok((with_key(&present, "coloring", coloring.name())?, Vec::new())),
            Self::Bookmark(file) => (file, None),
            Self::File(file, entry) => (file, entry.as_deref()),
        };
        if formats::is_palette(file.path()) {
            return Ok((Scene { palette: formats::open_palette(file, entry)?.0, ..present }, Vec::new()));
        }
        if let Some(key @ "coloring-program") = formats::program_key(file.path()) {
            return Ok((with_key(&present, key, &formats::read_program(key, file)?)?, Vec::new()));
        }
        let imported = formats::open(file, entry)?;
        Ok((imported.settings.build().map_err(|error| error.at(file))?, imported.notes()))
    }
}
