//! The commands that draw nothing: listings and conversion.

use super::console::{Console, note};
use super::flags::{Json, KeyFlags};
use crate::dynamics::sheet;
use crate::export::check_picture_writable;
use crate::scene::presets::PRESETS;
use crate::{Backend, Palette, Renderer, Result, Scene, formats, gpu};
use serde_json::{Value, json};
use std::path::PathBuf;

/// Prints `rows` as a JSON list, or as the two columns of text that come with each.
pub(super) fn table(json: &Json, rows: impl Iterator<Item = (Value, String, String)>) -> Result<()> {
    let (values, columns): (Vec<Value>, Vec<(String, String)>) =
        rows.map(|(value, name, about)| (value, (name, about))).unzip();
    let width = columns.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0).min(40);
    json.print(&values, || {
        columns.iter().map(|(name, about)| format!("{name:width$}  {about}")).collect::<Vec<_>>().join("\n")
    })
}

#[derive(clap::Args)]
pub(super) struct PresetsCommand {
    /// Also draw them all, to a .png or .jpg
    #[arg(long, value_name = "FILE")]
    gallery: Option<PathBuf>,
    #[command(flatten)]
    json: Json,
}

impl PresetsCommand {
    pub fn run(self) -> Result<()> {
        if let Some(path) = &self.gallery {
            check_picture_writable(path)?;
            let scenes =
                PRESETS.iter().map(|preset| Ok((Scene::preset(preset.name)?, [preset.name.into(), String::new()])));
            sheet(&mut Renderer::new(Backend::Auto)?, &scenes.collect::<Result<Vec<_>>>()?, &Console::new())?
                .save(path)?;
        }
        presets(&self.json)
    }
}

fn presets(json: &Json) -> Result<()> {
    let rows = PRESETS.iter().map(|preset| {
        let julia = preset
            .settings
            .iter()
            .find(|(key, _)| *key == "julia")
            .map(|(_, c)| format!("c = {c}: "))
            .unwrap_or_default();
        let settings: Value = preset.settings.iter().copied().collect();
        (
            json!({ "name": preset.name, "about": preset.about, "settings": settings }),
            preset.name.into(),
            format!("{julia}{}", preset.about),
        )
    });
    table(json, rows)
}

pub(super) fn palettes(json: &Json) -> Result<()> {
    let rows = Palette::NAMED.iter().map(|named| {
        let colors: Vec<String> = Palette::from(named).colors().iter().copied().map(Palette::hex).collect();
        (json!({ "name": named.name, "about": named.about, "colors": colors }), named.name.into(), named.about.into())
    });
    table(json, rows)
}

pub(super) fn adapters(json: &Json) -> Result<()> {
    let adapters = gpu::adapters(None);
    if adapters.is_empty() {
        note(gpu::NO_ADAPTER);
    }
    let rows = adapters.iter().enumerate().map(|(number, adapter)| {
        let info = &adapter.id.info;
        let driver = gpu::driver(info);
        let value = json!({ "number": number, "name": info.name, "backend": info.backend.to_str(), "hardware": gpu::is_hardware(info), "driver": driver });
        (value, number.to_string(), format!("{} ({driver})", gpu::describe(info)))
    });
    table(json, rows)
}

#[derive(clap::Args)]
pub(super) struct EntriesCommand {
    /// A Fractint .par or .frm file, or an Ultra Fractal .ugr file
    file: PathBuf,
    #[command(flatten)]
    json: Json,
}

impl EntriesCommand {
    pub fn run(self) -> Result<()> {
        let rows = formats::entries(&formats::InputFile::at(&self.file))?.into_iter().zip(1..).map(
            |((name, outcome), number)| {
                let refusal = outcome.err().map(|error| error.to_string());
                let shown = format!("{number}. {}", name.replace(char::is_control, " "));
                (
                    json!({ "number": number, "name": name, "refused": refusal }),
                    shown,
                    refusal.map_or("opens".into(), |reason| format!("refused: {reason}")),
                )
            },
        );
        table(&self.json, rows)
    }
}

#[derive(clap::Args)]
pub(super) struct ConvertCommand {
    /// Any scene or location file
    input: PathBuf,
    /// A Douady scene (.toml) or a Kalles Fraktaler location (.kfr)
    output: PathBuf,
    /// The entry of a .par file, by its name or its number
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,
    #[command(flatten)]
    keys: KeyFlags,
}

impl ConvertCommand {
    pub fn run(self) -> Result<()> {
        let scene = self.keys.over_file(&self.input, self.entry.as_deref())?;
        formats::save(&scene, &self.output)?.iter().for_each(|remark| note(format!("note: {remark}")));
        Ok(())
    }
}
