//! The questions that opening and saving ask: how large and how long, which file, and whether to replace it.

use super::file_chooser::{Answer, ChooserFactory, FileChooser, FileRequest};
use super::rows::{row, slider, text_line};
use crate::formats::{self, InputFile};
use crate::viewer::state::{Explorer, Export, Purpose};
use crate::{Animation, Result, Scene};
use egui::{Button, Id, Key, Modal, Slider, Ui, vec2};
use std::path::PathBuf;

/// The sizes on offer, of which so many are for videos too.
const SIZES: [(&str, [u32; 2]); 4] =
    [("720p", [1280, 720]), ("1080p", [1920, 1080]), ("4K", [3840, 2160]), ("8K", [7680, 4320])];
const VIDEO_SIZES: usize = 3;

pub(super) struct Dialogs {
    open: Option<Dialog>,
    /// The folder of the last file that was chosen.
    folder: PathBuf,
    choosers: ChooserFactory,
}

struct Dialog {
    purpose: Purpose,
    size: String,
    /// Whether the window is higher than it is wide, as the sizes on offer then are.
    is_upright: bool,
    seconds: f64,
    step: Step,
}

enum Step {
    /// The options are shown, with what is wrong with them.
    Options(Option<String>),
    File(Box<dyn FileChooser>),
    Replace(PathBuf),
}

fn file_request(purpose: Purpose, folder: PathBuf) -> FileRequest {
    let (title, name, extensions) = match purpose {
        Purpose::Open => (
            "Open a scene or palette",
            None,
            [&formats::PALETTE_EXTENSIONS[..], &["xpf", "frm", "formula", "coloring"]].concat(),
        ),
        Purpose::SaveScene => ("Save the scene", Some("scene.toml"), vec!["toml", "kfr"]),
        Purpose::SavePicture => ("Save a picture", Some("picture.png"), vec!["png", "jpg", "jpeg", "exr"]),
        Purpose::SaveZoom => ("Save a zoom to here", Some("zoom.mp4"), vec!["mp4", "webm"]),
        Purpose::SaveTour => ("Save the tour", Some("tour.mp4"), vec!["mp4", "webm"]),
    };
    FileRequest { title, folder, name, extensions }
}

/// A time that is long enough for a zoom to `scene` to be watched in comfort.
fn zoom_seconds(scene: &Scene) -> f64 {
    const OCTAVES_PER_SECOND: f64 = 2.0;
    ((2.0 - scene.view.span.to_floatexp().log2()) / OCTAVES_PER_SECOND).clamp(10.0, 600.0).round()
}

impl Dialogs {
    pub fn new(choosers: ChooserFactory) -> Self {
        // macOS starts an app in the root folder, where nothing can be saved.
        let folder = std::env::current_dir().ok().filter(|folder| folder.parent().is_some());
        Self { open: None, folder: folder.or_else(std::env::home_dir).unwrap_or_default(), choosers }
    }

    pub fn is_open(&self) -> bool {
        self.open.is_some()
    }

    fn choose(&self, purpose: Purpose) -> Step {
        Step::File((self.choosers)(file_request(purpose, self.folder.clone())))
    }

    fn begin(&self, purpose: Purpose, explorer: &mut Explorer) -> Result<Dialog> {
        let [width, height] = explorer.scene().size;
        let (size, seconds) = match purpose {
            Purpose::SaveZoom => ([width, height], zoom_seconds(explorer.scene())),
            Purpose::SaveTour => ([width, height], Animation::tour(&explorer.places.tour()?)?.seconds),
            _ => ([2 * width, 2 * height], 0.0),
        };
        let [width, height] = size.map(|side| side.next_multiple_of(2));
        let step = if matches!(purpose, Purpose::Open | Purpose::SaveScene) {
            self.choose(purpose)
        } else {
            Step::Options(None)
        };
        Ok(Dialog { purpose, size: format!("{width}x{height}"), is_upright: height > width, seconds, step })
    }

    /// Shows the open dialog, or opens one for the explorer's question, and acts on the answers.
    pub fn show(&mut self, context: &egui::Context, explorer: &mut Explorer) {
        let asked = explorer.question.take().filter(|_| !self.is_open());
        let Some(dialog) = self.open.take().map(Ok).or_else(|| Some(self.begin(asked?, explorer))) else { return };
        match dialog.and_then(|dialog| self.advance(dialog, context, explorer)) {
            Ok(open) => self.open = open,
            Err(error) => explorer.complain(&error),
        }
        if !self.is_open() {
            context.request_repaint();
        }
    }

    /// Returns the dialog unless it is over.
    fn advance(
        &mut self,
        mut dialog: Dialog,
        context: &egui::Context,
        explorer: &mut Explorer,
    ) -> Result<Option<Dialog>> {
        let FileRequest { title, extensions, .. } = file_request(dialog.purpose, PathBuf::new());
        let path = match &mut dialog.step {
            Step::Options(problem) => {
                let problem = problem.clone();
                match ask(context, title, ["Save as…", "Cancel"], Key::Enter, |ui| dialog.show_options(ui, problem)) {
                    Some(true) => {
                        dialog.step = dialog.export(explorer).map_or_else(
                            |error| Step::Options(Some(error.to_string())),
                            |_| self.choose(dialog.purpose),
                        );
                        context.request_repaint();
                    }
                    Some(false) => return Ok(None),
                    None => {}
                }
                return Ok(Some(dialog));
            }
            Step::File(chooser) => match chooser.show(context) {
                None => return Ok(Some(dialog)),
                Some(Answer::Cancelled) => return Ok(None),
                Some(Answer::File(path, _)) if dialog.purpose == Purpose::Open => path,
                Some(Answer::File(typed, is_agreed)) => {
                    let path =
                        if typed.extension().is_some() { typed.clone() } else { typed.with_extension(extensions[0]) };
                    if path.symlink_metadata().is_ok() && !(is_agreed && path == typed) {
                        context.request_repaint();
                        return Ok(Some(Dialog { step: Step::Replace(path), ..dialog }));
                    }
                    path
                }
            },
            Step::Replace(path) => {
                let about = |ui: &mut Ui| drop(ui.label(format!("{} already exists.", path.display())));
                match ask(context, "Replace the file?", ["Replace (Y)", "Keep it"], Key::Y, about) {
                    Some(true) => path.clone(),
                    Some(false) => return Ok(Some(Dialog { step: self.choose(dialog.purpose), ..dialog })),
                    None => return Ok(Some(dialog)),
                }
            }
        };
        path.parent().inspect(|&folder| self.folder = folder.to_owned());
        match dialog.export(explorer)? {
            Some(export) => explorer.save(export, path),
            None => explorer.open(InputFile::at(path)),
        }
        Ok(None)
    }
}

/// Whether the first of two `buttons` was pressed, or its `key`.
fn ask(
    context: &egui::Context,
    title: &str,
    buttons: [&str; 2],
    key: Key,
    contents: impl FnOnce(&mut Ui),
) -> Option<bool> {
    let shown = Modal::new(Id::unique("question")).show(context, |ui| {
        ui.set_width(300.0);
        ui.heading(title);
        contents(ui);
        ui.add_space(6.0);
        let button = |label| Button::new(label).min_size(vec2(90.0, 28.0));
        let [yes, no] = ui.horizontal(|ui| buttons.map(|label| ui.add(button(label)).clicked())).inner;
        let yes = yes || ui.input_mut(|input| input.consume_key(egui::Modifiers::NONE, key));
        (yes || no).then_some(yes)
    });
    shown.inner.or(shown.should_close().then_some(false))
}

impl Dialog {
    fn show_options(&mut self, ui: &mut Ui, problem: Option<String>) {
        let is_picture = self.purpose == Purpose::SavePicture;
        ui.horizontal_wrapped(|ui| {
            for (name, size) in SIZES.iter().take(if is_picture { SIZES.len() } else { VIDEO_SIZES }) {
                let [width, height] = if self.is_upright { [size[1], size[0]] } else { *size };
                let text = format!("{width}x{height}");
                if ui.add(Button::new(*name).selected(self.size == text).min_size(vec2(56.0, 26.0))).clicked() {
                    self.size = text;
                }
            }
        });
        row(ui, "Size", "Width x height, in pixels", |ui| ui.add(text_line(&mut self.size)));
        if !is_picture {
            slider(
                ui,
                "Seconds",
                "How long the video is",
                Slider::new(&mut self.seconds, 1.0..=600.0).logarithmic(true),
            );
        }
        problem.map(|problem| ui.colored_label(ui.visuals().error_fg_color, problem));
    }

    /// What is to be saved, by the answers so far. It is `None` for a file that is to be opened.
    fn export(&self, explorer: &mut Explorer) -> Result<Option<Export>> {
        // The automatic colours and limit follow the picture's shape, and must be those on the screen.
        let survey_size = Some(explorer.scene().size);
        let sized = |scene: Scene| Scene { survey_size, ..scene }.with("size", &self.size);
        let animation = match self.purpose {
            Purpose::Open => return Ok(None),
            Purpose::SaveScene => return Ok(Some(Export::Scene(explorer.scene().clone()))),
            Purpose::SavePicture => return sized(explorer.scene().clone()).map(|scene| Some(Export::Picture(scene))),
            Purpose::SaveZoom => Animation::zoom(sized(explorer.scene().clone())?),
            Purpose::SaveTour => {
                Animation::tour(&explorer.places.tour()?.into_iter().map(sized).collect::<Result<Vec<_>>>()?)?
            }
        };
        let animation = animation.seconds(self.seconds);
        animation.frames().map(|_| Some(Export::Video(animation)))
    }
}
