//! Choosing a file to open or save. It is drawn in the window, so it needs no desktop service.

use crate::atomic::AtomicFile;
use crate::color::Depth;
use crate::error::bad_input;
use crate::export::ImageKind;
use crate::viewer::state::{Explorer, Purpose, Question};
use crate::{Result, Scene, formats};
use egui::text::{CCursor, CCursorRange};
use egui::{Key, ScrollArea, TextEdit, Ui};
use std::path::{Path, PathBuf};

const MAX_LISTED: usize = 500;

pub(super) struct Dialog {
    purpose: Purpose,
    folder: PathBuf,
    /// Names in the folder; those of folders end in a slash.
    listing: Vec<String>,
    name: String,
    size: String,
    fresh: bool,
    problem: Option<String>,
    /// A file that exists, and that the user is being asked about.
    replacing: Option<PathBuf>,
    /// A file of several entries, each with the reason if it is refused.
    entries: Option<(PathBuf, Vec<formats::Entry>)>,
}

enum Choice {
    Cancel,
    File(PathBuf, Option<String>),
}

impl Dialog {
    fn new(purpose: Purpose, scene: &Scene) -> Self {
        let name = match purpose {
            Purpose::Open => "",
            Purpose::SaveScene => "scene.toml",
            Purpose::SavePicture => "picture.png",
        };
        let size = format!("{}x{}", 2 * scene.size[0], 2 * scene.size[1]);
        let mut dialog = Self {
            purpose,
            folder: PathBuf::new(),
            listing: Vec::new(),
            name: name.into(),
            size,
            fresh: true,
            problem: None,
            replacing: None,
            entries: None,
        };
        dialog.enter(&std::env::current_dir().unwrap_or_default());
        dialog
    }

    fn enter(&mut self, folder: &Path) {
        self.folder = folder.canonicalize().unwrap_or_else(|_| folder.to_owned());
        let shown = |path: PathBuf| {
            let name = path.file_name()?.to_str().filter(|name| !name.starts_with('.'))?;
            if path.is_dir() {
                Some(format!("{name}/"))
            } else {
                (formats::may_hold_palette(&path) || formats::extension(&path) == "xpf").then(|| name.into())
            }
        };
        self.listing = std::fs::read_dir(&self.folder)
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(|entry| shown(entry.path()))
            .take(MAX_LISTED)
            .collect();
        self.listing.sort_by_key(|name| (!name.ends_with('/'), name.to_lowercase()));
        self.listing.insert(0, "../".into());
    }

    fn picture_scene(&self, scene: &Scene) -> Result<Scene> {
        scene.clone().with("size", &self.size)
    }

    /// Fails where the user can still put it right.
    fn check(&self, path: &Path, scene: &Scene) -> Result<()> {
        match self.purpose {
            Purpose::Open if path.exists() => Ok(()),
            Purpose::Open => Err(bad_input!("there is no file {}", path.display())),
            Purpose::SaveScene => formats::check_writable(scene, path),
            Purpose::SavePicture => {
                ImageKind::of(path, Depth::Eight)?.check_size(self.picture_scene(scene)?.size)?;
                AtomicFile::create(path).map(drop)
            }
        }
    }

    fn show(&mut self, ui: &mut Ui, scene: &Scene) -> Option<Choice> {
        ui.set_width(420.0);
        if let Some((path, entries)) = &self.entries {
            return choose_entry(ui, path, entries);
        }
        if let Some(path) = self.replacing.clone() {
            ui.heading("Replace the file?");
            ui.label(format!("{} already exists.", path.display()));
            let (replace, keep) =
                ui.horizontal(|ui| (ui.button("Replace (Y)").clicked(), ui.button("Keep it (N)").clicked())).inner;
            if keep || ui.input(|input| input.key_pressed(Key::N)) {
                (self.replacing, self.fresh) = (None, true);
            }
            return (replace || ui.input(|input| input.key_pressed(Key::Y))).then_some(Choice::File(path, None));
        }

        ui.heading(["Open a scene or palette", "Save the scene", "Save a picture"][self.purpose as usize]);
        ui.weak(self.folder.to_string_lossy());
        let mut accepted = self.show_listing(ui);
        accepted |= self.show_fields(ui);
        if let Some(problem) = &self.problem {
            ui.colored_label(ui.visuals().error_fg_color, problem);
        }
        let verb = if self.purpose == Purpose::Open { "Open" } else { "Save" };
        let (confirmed, cancelled) =
            ui.horizontal(|ui| (ui.button(verb).clicked(), ui.button("Cancel").clicked())).inner;
        if cancelled {
            return Some(Choice::Cancel);
        }
        (accepted || confirmed).then(|| self.accept(scene)).flatten()
    }

    /// Returns whether a file was chosen outright.
    fn show_listing(&mut self, ui: &mut Ui) -> bool {
        let rows = |ui: &mut Ui| {
            let responses: Vec<_> =
                self.listing.iter().map(|name| (name.clone(), ui.selectable_label(*name == self.name, name))).collect();
            responses.into_iter().find(|(_, response)| response.clicked())
        };
        match ScrollArea::vertical().max_height(180.0).auto_shrink([false, true]).show(ui, rows).inner {
            Some((name, _)) if name.ends_with('/') => self.enter(&self.folder.join(name)),
            Some((name, response)) => {
                self.name = name;
                return response.double_clicked();
            }
            None => {}
        }
        false
    }

    /// Returns whether Enter was pressed.
    fn show_fields(&mut self, ui: &mut Ui) -> bool {
        ui.separator();
        let mut field =
            TextEdit::singleline(&mut self.name).hint_text("file name or path").desired_width(f32::INFINITY).show(ui);
        // Typing replaces the suggested name.
        if self.fresh && !ui.is_sizing_pass() {
            self.fresh = false;
            field.response.request_focus();
            field
                .state
                .cursor
                .set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(self.name.chars().count()))));
            field.state.store(ui.ctx(), field.response.id);
        }
        if self.purpose == Purpose::SavePicture {
            ui.horizontal(|ui| {
                ui.label("Size");
                ui.text_edit_singleline(&mut self.size);
            });
        }
        ui.input(|input| input.key_pressed(Key::Enter))
    }

    fn accept(&mut self, scene: &Scene) -> Option<Choice> {
        let mut path = self.folder.join(self.name.trim());
        self.fresh = true;
        if path.is_dir() {
            self.enter(&path);
            self.name.clear();
            return None;
        }
        if self.purpose != Purpose::Open && path.extension().is_none() {
            path.set_extension(if self.purpose == Purpose::SaveScene { "toml" } else { "png" });
        }
        self.problem = self.check(&path, scene).err().map(|error| error.to_string());
        if self.problem.is_none() && self.purpose != Purpose::Open && path.symlink_metadata().is_ok() {
            self.replacing = Some(path);
            return None;
        }
        self.problem.is_none().then_some(Choice::File(path, None))
    }
}

fn choose_entry(ui: &mut Ui, path: &Path, entries: &[formats::Entry]) -> Option<Choice> {
    ui.heading("Which entry?");
    let mut choice = None;
    ScrollArea::vertical().max_height(320.0).auto_shrink([false, true]).show(ui, |ui| {
        for (name, outcome) in entries.iter().take(MAX_LISTED) {
            let reason = outcome.as_ref().err().map(ToString::to_string).unwrap_or_default();
            if ui.add_enabled(outcome.is_ok(), egui::Button::new(name)).on_disabled_hover_text(reason).clicked() {
                choice = Some(Choice::File(path.to_owned(), Some(name.clone())));
            }
        }
    });
    choice.or(ui.button("Cancel").clicked().then_some(Choice::Cancel))
}

impl Dialog {
    /// Shows the `open` dialog, or opens one for the explorer's question, and acts on the answer.
    pub fn run(open: &mut Option<Self>, context: &egui::Context, explorer: &mut Explorer) {
        let asked = explorer.question.take().map(|question| match question {
            Question::File(purpose) => Self::new(purpose, explorer.scene()),
            Question::Entry(path, entries) => {
                Self { entries: Some((path, entries)), ..Self::new(Purpose::Open, explorer.scene()) }
            }
        });
        let Some(mut dialog) = asked.or(open.take()) else { return };
        let shown = egui::Modal::new(egui::Id::unique("files")).show(context, |ui| dialog.show(ui, explorer.scene()));
        let dismissed = shown.should_close().then_some(Choice::Cancel);
        match (shown.inner.or(dismissed), dialog.purpose) {
            (None, _) => return *open = Some(dialog),
            (Some(Choice::Cancel), _) => {}
            (Some(Choice::File(path, entry)), Purpose::Open) => explorer.open(path, entry),
            (Some(Choice::File(path, _)), Purpose::SaveScene) => explorer.save_scene(path),
            (Some(Choice::File(path, _)), Purpose::SavePicture) => match dialog.picture_scene(explorer.scene()) {
                Ok(scene) => explorer.save_picture(path, scene),
                Err(error) => explorer.complain(&error),
            },
        }
        context.request_repaint();
    }
}
