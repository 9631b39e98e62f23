//! The files of Fractint and Iterated Dynamics. A `.par` has many entries, each a type or a formula with its view and
//! colours. A `.frm` has formulas alone. Both become programs of our own language.

mod blocks;
mod colors;
mod entry;
mod formula;
mod frm;
mod frm_expression;
mod frm_program;
mod functions;
mod library;
mod logmap;
mod modes;
mod orbits;
mod ranges;
mod types;
mod view;

use super::entries::find_entry;
use super::extension;
use super::imported::{Imported, lacking, number};
use crate::base::error::{bad_input, quoted};
use crate::{Palette, Result};
use entry::ParEntry;
use formula::FractintMap;
use frm::FrmEntry;
use library::Library;
use std::path::Path;

const SCREEN: &str = "1280x960";
/// Keys that leave the picture as it is.
#[rustfmt::skip]
const INERT: [&str; 12] = [
    "float", "sound", "periodicity", "cyclerange", "formulafile", "video", "savename", "batch", "orbitdelay", "miim", "rseed",
    "textcolors",
];

/// An entry of either kind of file. That of a `.frm` has its formula, and its settings stand for a `.par` entry.
type FileEntry = (ParEntry, Option<FrmEntry>);

fn parse(text: &str, path: &Path) -> (Vec<FileEntry>, Library) {
    let is_par = extension(path) != "frm";
    let formulas = frm::parse(text, is_par);
    if is_par {
        return (entry::parse(text).into_iter().map(|entry| (entry, None)).collect(), Library::round(path, formulas));
    }
    let entry = |formula: FrmEntry| (ParEntry::new(formula.name.clone(), &formula.settings), Some(formula));
    (formulas.into_iter().map(entry).collect(), Library::round(path, Vec::new()))
}

pub(super) fn read(text: &str, wanted: Option<&str>, path: &Path) -> Result<Imported> {
    let (mut entries, mut library) = parse(text, path);
    let (place, remark) = find_entry(entries.iter().map(|(entry, _)| entry.name.as_str()), wanted)?;
    let entry = entries.swap_remove(place);
    let name = entry.1.is_none().then(|| format!("entry {}", quoted(&entry.0.name)));
    let mut imported =
        import(entry, &mut library).map_err(|error| name.into_iter().fold(error, |error, name| error.at(name)))?;
    remark.into_iter().for_each(|remark| imported.remark(remark));
    Ok(imported)
}

pub(super) fn entries(text: &str, path: &Path) -> Vec<(String, Result<()>)> {
    let (entries, mut library) = parse(text, path);
    let tried = |entry: FileEntry| {
        (entry.0.name.clone(), import(entry, &mut library).and_then(|imported| imported.settings.build()).map(drop))
    };
    entries.into_iter().map(tried).collect()
}

/// The palette of each entry, whatever its formula.
pub(super) fn palettes(text: &str, path: &Path) -> Vec<(String, Option<Result<Palette>>)> {
    let library = Library::round(path, Vec::new());
    let of = |entry: ParEntry| (entry.name, entry.values.get("colors").map(|value| colors::palette(value, &library)));
    entry::parse(text).into_iter().map(of).collect()
}

fn import((mut entry, formula): FileEntry, library: &mut Library) -> Result<Imported> {
    if entry.take_word("3d").is_some_and(|kind| !kind.starts_with('n')) {
        return Err(bad_input!("it is a 3-D transform of another picture, not a fractal of its own"));
    }
    if entry.values.contains_key("filename") && !entry.values.contains_key("type") {
        return Err(bad_input!("it only changes another picture (filename), and has no fractal of its own"));
    }
    let (mut imported, is_bare_formula) = (Imported::default(), formula.is_some());
    let map = formula.map_or_else(|| entry.find_map(library, &mut imported), |own| Ok(FractintMap::Formula(own)))?;
    if entry.take_word("passes").is_some_and(|passes| passes == "o") {
        return Err(lacking("orbit drawing (passes=o)"));
    }
    if let Some(fault) = entry.fault.take() {
        return Err(bad_input!("{fault}"));
    }
    imported.settings.set("size", SCREEN);
    entry.read_view(map.corners(), &mut imported)?;
    entry.read_plane(&mut imported)?;
    let modes = entry.read_modes(&mut imported)?;
    let context = entry.read_map(&map, &modes, &mut imported)?;
    // A point that has not escaped after one step less than `maxiter` is inside.
    let limit = entry.take("maxiter").map_or(Ok(150.0), |text| number("maxiter", &text))?;
    imported.settings.set("iterations", (limit - 1.0).max(limit.min(1.0)) + f64::from(context.lead));
    // A formula by itself has no colours to keep.
    if !is_bare_formula || !modes.are_plain() {
        entry.read_colors((&modes, &context), limit, library, &mut imported)?;
    }
    entry.values.retain(|key, value| key != "symmetry" || !value.eq_ignore_ascii_case("none"));
    entry.values.keys().filter(|key| !INERT.contains(&key.as_str())).for_each(|key| imported.ignore(key));
    Ok(imported)
}

#[cfg(test)]
mod tests;
