//! Finding the formulas and palettes that an entry names. A library keeps each kind of file in a folder of its own.

use super::frm::{self, FrmEntry};
use crate::Result;
use crate::base::error::{bad_input, quoted};
use crate::formats::input::InputFile;
use crate::formats::{extension, text};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

const FORMULA_FOLDERS: [&str; 3] = ["formula", "formulas", "frm"];

/// The files round one that is being read.
pub(super) struct Library {
    folder: PathBuf,
    own_formulas: Vec<FrmEntry>,
    /// Other files are read once, however many entries need them.
    formulas: HashMap<PathBuf, Vec<FrmEntry>>,
}

/// What `folder` holds, in the order of its names.
fn listed(folder: &Path) -> Vec<PathBuf> {
    let mut paths = Vec::from_iter(std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()));
    paths.sort();
    paths
}

/// Names come from DOS, where case does not matter.
fn is_named(path: &Path, names: &[&str]) -> bool {
    path.file_name().is_some_and(|own| names.iter().any(|name| own.eq_ignore_ascii_case(name)))
}

impl Library {
    pub fn round(path: &Path, own_formulas: Vec<FrmEntry>) -> Self {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        Self { folder: folder.into(), own_formulas, formulas: HashMap::new() }
    }

    /// The file's own folder, and those of these `names` in it or beside it.
    fn folders(&self, names: &[&str]) -> Vec<PathBuf> {
        let near = [listed(&self.folder), listed(&self.folder.join(".."))].concat();
        [self.folder.clone()].into_iter().chain(near.into_iter().filter(|path| is_named(path, names))).collect()
    }

    pub fn palette_file(&self, name: &str) -> Option<PathBuf> {
        let mut files = self.folders(&["map", "maps"]).into_iter().flat_map(|folder| listed(&folder));
        files.find(|file| is_named(file, &[name, &format!("{name}.map")]) && file.is_file())
    }

    /// Finds the formula `name`, which an entry expects in `file`. It comes with a note if it is in another.
    pub fn formula(&mut self, name: &str, file: &str) -> Result<(FrmEntry, Option<String>)> {
        let found_in = |entries: &[FrmEntry]| entries.iter().find(|entry| entry.answers_to(name)).cloned();
        if let Some(entry) = found_in(&self.own_formulas) {
            return Ok((entry, None));
        }
        let file = file.rsplit(['/', '\\', ':']).next().unwrap_or_default();
        let folders = self.folders(&FORMULA_FOLDERS);
        let files = folders.iter().flat_map(|folder| listed(folder));
        let is_wanted = |path: &PathBuf| is_named(path, &[file, &format!("{file}.frm")]);
        let (named, others): (Vec<_>, Vec<_>) = files.partition(is_wanted);
        let above = listed(&self.folder.join("..")).into_iter().filter(is_wanted);
        let others = others.into_iter().filter(|path| extension(path) == "frm");
        for path in named.into_iter().chain(above).chain(others).filter(|path| path.is_file()) {
            let read = || frm::parse(&text::read(&InputFile::at(&path)).unwrap_or_default(), extension(&path) == "par");
            if let Some(entry) = found_in(self.formulas.entry(path.clone()).or_insert_with(read)) {
                let note = || format!("the formula {} is taken from {}", quoted(name), path.display());
                return Ok((entry, (!is_wanted(&path)).then(note)));
            }
        }
        let folders = Vec::from_iter(folders.iter().map(|folder| folder.display().to_string())).join(", ");
        let expected = if file.is_empty() { "its file".into() } else { quoted(file) };
        Err(bad_input!(
            "the .frm formula {} is neither in this file nor in any .frm file of {folders}; put {expected} beside this file \
             or in a folder named formulas, or paste the formula into this file as frm:NAME {{ … }}",
            quoted(name)
        ))
    }
}
