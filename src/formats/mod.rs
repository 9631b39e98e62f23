//! Scenes and palettes in files: Douady's own and other programs'. `docs/formats.md` lists what is
//! taken from each.

pub(crate) mod bookmarks;
mod common;
mod embedded;
mod entries;
mod fractint;
mod fraktaler;
mod imported;
mod input;
mod kalles;
pub(crate) mod link;
mod native;
mod palettes;
mod rust_fractal;
pub(crate) mod storage;
mod text;
mod toml_table;
mod xaos;

pub(crate) use imported::Imported;
pub(crate) use input::InputFile;
pub(crate) use native::PNG_KEYWORD;

use crate::base::atomic::{AtomicFile, write_whole};
use crate::base::error::{bad_input, quoted};
use crate::formula::ColoringProgram;
use crate::scene::settings::Settings;
use crate::{Formula, Palette, Result, Scene};
use entries::find_entry;
pub(crate) use input::is_link;
use link::Link;
use std::path::Path;
use toml_table::Flat;

const SCENE_EXTENSIONS: &str = ".toml, .png, .jpg, .exr, .kfr, .kfp, .f3.toml, .par, .frm, .xpf, .formula or .coloring";
/// The keys whose value may be a program in a file, each with the extensions of such files.
pub(crate) const PROGRAM_FILES: [(&str, &[&str]); 2] =
    [("formula", &["formula"]), ("coloring-program", &["coloring", "colouring"])];
/// Stands for the extension of a link, and no file has it.
const LINK: &str = "://";
/// The extensions of files with palettes. Those that hold nothing else come first.
pub(crate) const PALETTE_EXTENSIONS: [&str; 10] =
    ["map", "ugr", "gradient", "gpl", "ggr", "kfp", "kfr", "par", "toml", "png"];

impl Scene {
    /// Reads a scene file, a PNG that Douady wrote, or another program's location file. A link to the page may stand in
    /// place of the path.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        load(&InputFile::at(path.as_ref()))
    }

    /// Writes a scene file (`.toml`) or a Kalles Fraktaler location (`.kfr`).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save(self, path.as_ref()).map(drop)
    }
}

/// Writes the text of a scene file, as [`Scene::to_toml`] does.
impl std::fmt::Display for Scene {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.to_toml())
    }
}

/// Reads a link to the page, or the text of a scene file or of a location of Kalles Fraktaler, Fraktaler 3 or rust-fractal.
impl std::str::FromStr for Scene {
    type Err = crate::Error;

    fn from_str(text: &str) -> Result<Self> {
        read_pasted(text)?.settings.build()
    }
}

impl Palette {
    /// Reads a `.map`, `.ugr`, `.gpl`, `.ggr` or `.kfp` palette, or the colours of a scene or location file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        open_palette(&InputFile::at(path.as_ref()), None).map(|(palette, _)| palette)
    }
}

/// A path's extension in lower case, without the dot.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Whether `path` is named as a file that holds colours and no location.
pub(crate) fn is_palette(path: &Path) -> bool {
    PALETTE_EXTENSIONS[..6].contains(&extension(path).as_str())
}

pub(crate) fn may_hold_palette(path: &Path) -> bool {
    // Any other file with an extension gets an error that names the formats.
    PALETTE_EXTENSIONS.contains(&extension(path).as_str())
        || path.to_str().is_some_and(is_link)
        || path.extension().is_some() && path.is_file()
}

/// The key for which `path` is named as holding a program.
pub(crate) fn program_key(path: &Path) -> Option<&'static str> {
    PROGRAM_FILES.iter().find(|(_, extensions)| extensions.contains(&extension(path).as_str())).map(|(key, _)| *key)
}

/// The program in a `file`, as the value of `key`. A fault in it is blamed on the file.
pub(crate) fn read_program(key: &str, file: &InputFile) -> Result<String> {
    let checked = |text: String| match key {
        "formula" => text.parse::<Formula>().map(|_| text.clone()),
        _ => text.parse::<ColoringProgram>().map(|_| text.clone()),
    };
    text::read(file).and_then(checked).map_err(|error| error.at(file))
}

/// Fails, as saving would, if the format cannot hold `scene` or the file cannot be written.
pub(crate) fn check_writable(scene: &Scene, path: &Path) -> Result<()> {
    scene.validate()?;
    let is_fraktaler = path.file_stem().is_some_and(|stem| extension(Path::new(stem)) == "f3");
    match extension(path).as_str() {
        "toml" if !is_fraktaler => {}
        "kfr" => drop(kalles::fractal_type(scene)?),
        _ => {
            return Err(bad_input!(
                "cannot write a scene as {}; end the name in .toml (Douady) or .kfr (Kalles Fraktaler)",
                path.display()
            ));
        }
    }
    AtomicFile::create(path).map(drop)
}

/// Writes `scene`, and returns notes on what the format has no place for.
pub(crate) fn save(scene: &Scene, path: &Path) -> Result<Vec<String>> {
    check_writable(scene, path)?;
    let (text, notes) = if extension(path) == "kfr" { kalles::write(scene)? } else { (scene.to_toml(), Vec::new()) };
    write_whole(path, text.as_bytes()).map(|()| notes)
}

pub(crate) fn load(file: &InputFile) -> Result<Scene> {
    open(file, None)?.settings.build().map_err(|error| error.at(file))
}

/// What tells the format of a `file`.
fn format_of(file: &InputFile) -> String {
    file.link().map_or_else(|| extension(file.path()), |_| LINK.into())
}

/// The settings in a file, which flags may still override.
pub(crate) fn open(file: &InputFile, entry: Option<&str>) -> Result<Imported> {
    let path = file.path();
    if let Some(key) = program_key(path).filter(|_| entry.is_none() && file.link().is_none()) {
        return Ok(Settings::from_pairs([(key, read_program(key, file)?)])?.into());
    }
    let read = || match format_of(file).as_str() {
        "par" | "frm" => fractint::read(&text::read(file)?, entry, path),
        _ if entry.is_some() => Err(bad_input!("only .par and .frm files have entries; leave out --entry")),
        LINK => read_pasted(file.link().unwrap_or_default()),
        "png" | "jpg" | "jpeg" | "exr" => read_pasted(&embedded::text_in(file)?),
        "kfr" | "kfp" => kalles::read(&text::read(file)?),
        "xpf" => xaos::read(&text::read(file)?),
        "toml" => read_toml(&text::read(file)?),
        _ if is_palette(path) => Err(bad_input!("it is a palette, with no location; give it to --palette")),
        _ => Err(bad_input!("its name does not say what format it has; scenes end in {SCENE_EXTENSIONS}")),
    };
    read().map_err(|error| error.at(file))
}

/// Three programs use `.toml`, and their keys tell them apart.
pub(crate) fn read_toml(text: &str) -> Result<Imported> {
    let table = Flat::parse(&text::tidy(text))?;
    if fraktaler::recognises(&table) {
        fraktaler::read(table)
    } else if rust_fractal::recognises(&table) {
        rust_fractal::read(table)
    } else {
        native::read(table).map(Imported::from)
    }
}

/// A location as pasted text, or as a picture carries it: a link, a scene file, or the lines of a Kalles Fraktaler
/// location.
pub(crate) fn read_pasted(text: &str) -> Result<Imported> {
    if is_link(text) {
        Link::parse(text).map(|link| link.settings.into())
    } else if text.lines().any(|line| line.trim_start().starts_with("Re:")) {
        kalles::read(&text::tidy(text))
    } else {
        read_toml(text)
    }
}

/// A name in a file of several locations or palettes, with the reason if it is refused.
pub(crate) type Entry = (String, Result<()>);

pub(crate) fn entries(file: &InputFile) -> Result<Vec<Entry>> {
    let list = || match format_of(file).as_str() {
        "par" | "frm" => Ok(fractint::entries(&text::read(file)?, file.path())),
        "ugr" | "gradient" => Ok(palettes::gradients(&text::read(file)?)
            .into_iter()
            .map(|(name, palette)| (name, palette.map(drop)))
            .collect()),
        _ => Err(bad_input!("only .par, .frm and .ugr files have entries")),
    };
    list().map_err(|error| error.at(file))
}

/// The palette in a file, and a note if it was the first of several.
pub(crate) fn open_palette(file: &InputFile, entry: Option<&str>) -> Result<(Palette, Option<String>)> {
    let path = file.path();
    let alone = |palette| vec![(String::new(), Some(palette))];
    let read = || {
        let mut found = match format_of(file).as_str() {
            "map" => alone(palettes::read_map(&text::read(file)?)),
            "ugr" | "gradient" => palettes::gradients(&text::read(file)?)
                .into_iter()
                .map(|(name, palette)| (name, Some(palette)))
                .collect(),
            "gpl" => alone(palettes::read_gpl(&text::read(file)?)),
            "ggr" => alone(palettes::read_ggr(&text::read(file)?)),
            "par" => fractint::palettes(&text::read(file)?, path),
            "kfp" | "kfr" => alone(kalles::palette(&text::read(file)?)),
            "png" | LINK => alone(open(file, None)?.settings.build().map(|scene| scene.palette)),
            "toml" => alone(palettes::in_toml(Flat::parse(&text::read(file)?)?)),
            _ => {
                return Err(bad_input!(
                    "Douady reads no {} palettes; those that it does end in .{}",
                    quoted(&format!(".{}", extension(path))),
                    PALETTE_EXTENSIONS.join(", .")
                ));
            }
        };
        let count = found.iter().filter(|(_, palette)| palette.is_some()).count();
        let (place, repeats) = match entry {
            Some(_) => find_entry(found.iter().map(|(name, _)| name.as_str()), entry)?,
            None => (found.iter().position(|(_, palette)| palette.is_some()).unwrap_or(0), None),
        };
        let (name, palette) = if place < found.len() { found.swap_remove(place) } else { Default::default() };
        let note = (entry.is_none() && count > 1)
            .then(|| format!("using {}, the first of {count} palettes; FILE#NAME picks another", quoted(&name)));
        Ok((palette.ok_or_else(|| bad_input!("it holds no colours"))??, note.or(repeats)))
    };
    read().map_err(|error| error.at(file))
}

#[cfg(test)]
mod property_tests;
#[cfg(test)]
mod tests;
