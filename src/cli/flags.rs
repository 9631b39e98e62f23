//! The flags that several commands share.

use super::console::{Console, note, print};
use crate::base::error::bad_input;
use crate::base::progress::Abortable;
use crate::export::{Mode, Shard};
use crate::formats::InputFile;
use crate::formats::bookmarks::Bookmarks;
use crate::plan::Planner;
use crate::plan::timings::Part;
use crate::scene::keys::KEYS;
use crate::scene::presets;
use crate::scene::settings::Settings;
use crate::{Backend, Error, Map, Progress, Renderer, Result, Scene, formats};
use clap::{Arg, ArgAction, ArgMatches, Args, FromArgMatches, ValueEnum};
use std::path::{Path, PathBuf};
use std::time::Instant;

const SCENE_HEADING: &str = "Scene";
const BRITISH_FLAGS: [&str; 5] = ["centre", "trap-centre", "colouring", "colouring-program", "colouring-param"];

/// One flag for each of the scene's [`KEYS`].
#[derive(Default)]
pub(super) struct KeyFlags(Vec<(&'static str, String)>);

impl FromArgMatches for KeyFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let text = |name: &str| Some(matches.get_many::<String>(name)?.cloned().collect::<Vec<_>>().join(";"));
        Ok(Self(KEYS.iter().filter_map(|key| Some((key.name, text(key.name)?))).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

impl Args for KeyFlags {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(KEYS.iter().map(|key| {
            let flag = Arg::new(key.name).long(key.name).value_name(key.value).help(key.help).help_heading(key.topic());
            let british = BRITISH_FLAGS
                .into_iter()
                .filter(|alias| alias.replace("centre", "center").replace("colour", "color") == key.name);
            let is_repeated = key.name.ends_with("param");
            let flag = if is_repeated { flag.action(ArgAction::Append) } else { flag.overrides_with(key.name) };
            flag.allow_hyphen_values(true).aliases(british)
        }))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl KeyFlags {
    /// `entry` picks among the palettes of a palette file.
    pub fn settings(&self, entry: Option<&str>) -> Result<Settings> {
        let mut settings = with_program_files(self.0.iter().map(|(name, text)| (*name, text)))?;
        let palette = self.0.iter().find(|(name, _)| *name == "palette").map(|(_, text)| text.as_str());
        let named_entry = palette.and_then(|text| text.rsplit_once('#')).map(|(path, entry)| (path, Some(entry)));
        let named_entry = named_entry.filter(|(path, _)| !formats::is_link(path));
        let file = named_entry
            .into_iter()
            .chain(palette.map(|path| (path, entry)))
            .find(|(path, _)| formats::may_hold_palette(Path::new(path)));
        match file {
            Some((path, entry)) => {
                let (palette, remark) = formats::open_palette(&InputFile::at(path), entry)?;
                remark.inspect(|remark| note(format!("note: {path}: {remark}")));
                settings.set("palette", palette);
            }
            None if entry.is_some() => {
                return Err(bad_input!("--entry names an entry of a .par, .frm or .ugr file, and none is given"));
            }
            None => {}
        }
        Ok(settings)
    }

    /// The scene in `file`, under these flags.
    pub fn over_file(&self, file: &Path, entry: Option<&str>) -> Result<Scene> {
        let file = InputFile::at(file);
        let (flags, imported) = (self.settings(None)?, formats::open(&file, entry)?);
        // The file is to blame unless it is sound by itself.
        let scene = build(flags.over(imported.settings.clone()));
        let scene = scene.map_err(|error| if imported.settings.build().is_ok() { error } else { error.at(&file) })?;
        imported.notes().iter().for_each(|remark| note(format!("note: {file}: {remark}")));
        Ok(scene)
    }
}

/// The settings of some `flags`, with the text of each program in place of the name of its file.
fn with_program_files<'a>(flags: impl IntoIterator<Item = (&'a str, &'a String)>) -> Result<Settings> {
    let read = |(key, text): (&'a str, &String)| {
        let path = Path::new(text);
        let takes_file = formats::PROGRAM_FILES.iter().any(|(own, _)| *own == key);
        match formats::extension(path).as_str() {
            "frm" if takes_file => Err(bad_input!("{text} is a Fractint file; give it as the scene, without --{key}")),
            _ if takes_file
                && (formats::program_key(path).is_some() || path.extension().is_some() && path.is_file()) =>
            {
                Ok((key, formats::read_program(key, &InputFile::at(path))?))
            }
            _ => Ok((key, text.clone())),
        }
    };
    Settings::from_pairs(flags.into_iter().map(read).collect::<Result<Vec<_>>>()?)
}

/// Settles what `settings` leave to the program, and says what it chose.
fn build(mut settings: Settings) -> Result<Scene> {
    let (unshears, locks) = (settings.take_if("stretch", "auto"), settings.take_if("scale", "lock"));
    let scene = settings.build()?;
    if let (Map::Formula(formula), None, true) = (&scene.map, &scene.julia, settings.leaves_start_open())
        && formula.start_text() != "0"
        && formula.family.is_none()
    {
        let kind = if formula.starts_at_critical_point() { "the critical point " } else { "" };
        note(format!("note: orbits start at {kind}z0 = {}, since 0 is of no use here", formula.start_text()));
    }
    let scene = if unshears { crate::unshear(&scene, &Console::new())? } else { scene };
    if locks { crate::lock_colors(&scene, &Console::new()) } else { Ok(scene) }
}

#[derive(Args, Default)]
pub(super) struct SceneFlags {
    /// A scene file, a PNG made by Douady, a link to the page, a .formula or .frm file, or a .kfr, .f3.toml, rust-fractal .toml, .par or .xpf location. Flags override it
    pub file: Option<PathBuf>,
    /// Start from one of `douady presets`
    #[arg(long, value_name = "NAME", conflicts_with = "file", help_heading = SCENE_HEADING)]
    preset: Option<String>,
    /// Start from one of `douady bookmarks`
    #[arg(long, value_name = "NAME", conflicts_with_all = ["file", "preset"], help_heading = SCENE_HEADING)]
    bookmark: Option<String>,
    /// Start from where the window was when it last ran
    #[arg(long, conflicts_with_all = ["file", "preset", "bookmark"], help_heading = SCENE_HEADING)]
    last: bool,
    /// The entry of a .par or .frm file, by its name or its number
    #[arg(long, value_name = "NAME", help_heading = SCENE_HEADING)]
    entry: Option<String>,
    #[command(flatten)]
    keys: KeyFlags,
}

impl SceneFlags {
    pub fn is_empty(&self) -> bool {
        !self.has_file() && self.preset.is_none() && self.keys.0.is_empty()
    }

    fn has_file(&self) -> bool {
        self.file.is_some() || self.bookmark.is_some() || self.last
    }

    /// Whether the user chose the view, as against leaving it to be framed.
    pub fn gives_view(&self) -> bool {
        self.has_file() || self.keys.0.iter().any(|(name, _)| ["bounds", "center", "span", "zoom"].contains(name))
    }

    /// Another file under the same flags.
    pub fn over_file(&self, file: &Path) -> Result<Scene> {
        self.keys.over_file(file, None)
    }

    pub fn scene(&self) -> Result<Scene> {
        let kept = match &self.bookmark {
            Some(name) => Some(Bookmarks::of_user()?.find(name)?.file),
            None => self.last.then(|| Bookmarks::of_user()?.last_view()).transpose()?,
        };
        if let Some(file) = kept.as_ref().map(InputFile::path).or(self.file.as_deref()) {
            return self.keys.over_file(file, self.entry.as_deref());
        }
        let preset = self.preset.as_deref().map(presets::settings).transpose()?.unwrap_or_default();
        build(self.keys.settings(self.entry.as_deref())?.over(preset))
    }
}

/// The map alone, for the commands that have no view.
#[derive(Args)]
pub(super) struct MapFlags {
    /// A named map, as `douady render --help` lists them
    #[arg(long, value_name = "NAME")]
    map: Option<String>,
    /// The power of z, from 2 to 16
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    power: Option<String>,
    /// The twelve letters of a sprott map
    #[arg(long, value_name = "LETTERS")]
    code: Option<String>,
    /// A typed map of z and c, or a file that has one
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    formula: Option<String>,
    /// The value of a formula's parameter; repeat it for more
    #[arg(long, value_name = "NAME=C")]
    param: Vec<String>,
}

impl MapFlags {
    /// `None` if no flag is given.
    pub fn map(&self) -> Result<Option<Map>> {
        let given = [("map", &self.map), ("power", &self.power), ("code", &self.code), ("formula", &self.formula)];
        let parameters = (!self.param.is_empty()).then(|| self.param.join(";"));
        let given: Vec<_> = given
            .into_iter()
            .chain([("param", &parameters)])
            .filter_map(|(name, text)| Some((name, text.as_ref()?)))
            .collect();
        (!given.is_empty()).then(|| Ok(with_program_files(given)?.apply(Scene::default())?.map)).transpose()
    }
}

/// The value of a flag that was given. Parsing here, not in clap, gives every bad value one style of message.
pub(super) fn parsed<T>(name: &str, text: &Option<String>, parse: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
    text.as_deref().map(parse).transpose().map_err(|error| error.at(name))
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum BackendName {
    /// A hardware GPU if there is one, otherwise the CPU
    Auto,
    /// The GPU, even a software one; never falls back
    Gpu,
    /// All CPU cores
    Cpu,
}

#[derive(Args, Default)]
pub(super) struct EngineFlags {
    /// The engine
    #[arg(long, ignore_case = true)]
    backend: Option<BackendName>,
    /// An adapter, by its number in `douady adapters` or part of its name
    #[arg(long, value_name = "NUMBER|NAME")]
    pub adapter: Option<String>,
    /// Iterate every step of every sample, without bilinear approximation or cycle detection
    #[arg(long)]
    no_shortcuts: bool,
}

impl EngineFlags {
    pub fn backend(&self, default: Backend) -> Result<Backend> {
        match (self.backend, &self.adapter) {
            (Some(BackendName::Cpu), Some(_)) => {
                Err(bad_input!("--adapter picks a GPU, which --backend cpu does not use; leave one of them out"))
            }
            (Some(BackendName::Cpu), None) => Ok(Backend::Cpu),
            (Some(BackendName::Gpu), _) | (_, Some(_)) => Ok(Backend::Gpu),
            (Some(BackendName::Auto), None) => Ok(Backend::Auto),
            (None, None) => Ok(default),
        }
    }

    /// Opens the renderer for a job. Joining iterates nothing, so it can run where there is no GPU.
    pub fn open_for(&self, mode: Mode, console: &Console) -> Result<Renderer> {
        if mode == Mode::Join {
            return Renderer::new(Backend::Cpu);
        }
        let renderer = self.start(Backend::Auto)?;
        console.clear();
        note(renderer.description());
        Ok(renderer)
    }

    /// Opens the engine, and meanwhile does `work` on its planner, since a GPU is slow to start.
    pub fn open_during(
        &self,
        scene: &Scene,
        mode: Mode,
        console: &Console,
        work: impl FnOnce(&mut Planner, &dyn Progress) -> Result<()> + Send,
    ) -> Result<Renderer> {
        let mut planner = Planner::default();
        planner.no_shortcuts = self.no_shortcuts;
        let progress = Abortable(console, false.into());
        let (opened, [opened_at, compiled_at], (worked, worked_at)) = std::thread::scope(|scope| {
            let worker = scope.spawn(|| (work(&mut planner, &progress), Instant::now()));
            let (opened, opened_at) = (self.open_for(mode, console).inspect_err(|_| progress.abort()), Instant::now());
            opened.iter().for_each(|renderer| renderer.warm_up(scene, console));
            (
                opened,
                [opened_at, Instant::now()],
                worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            )
        });
        let mut renderer = opened?;
        // Compiling counts as start-up only where it outlasts the work.
        let waited = compiled_at.saturating_duration_since(opened_at.max(worked_at)).as_secs_f64();
        planner.timings.add(Part::StartUp, renderer.planner.timings.of(Part::StartUp) + waited);
        renderer.planner = planner;
        worked.map(|()| renderer)
    }

    /// Opens the engine and names it.
    pub fn open(&self, default: Backend) -> Result<Renderer> {
        self.start(default).inspect(|renderer| note(renderer.description()))
    }

    fn start(&self, default: Backend) -> Result<Renderer> {
        let (backend, began) = (self.backend(default)?, Instant::now());
        let mut renderer = Renderer::chosen(backend, self.adapter.as_deref())?;
        renderer.planner.no_shortcuts = self.no_shortcuts;
        renderer.planner.timings.add(Part::StartUp, began.elapsed().as_secs_f64());
        Ok(renderer)
    }
}

#[derive(Args)]
#[group(multiple = false)]
pub(super) struct JobFlags {
    /// Go on with the work that an interrupted run of the same command kept
    #[arg(long, help_heading = "Long jobs")]
    resume: bool,
    /// Do only share I of N, into a folder beside the output that all shares can reach
    #[arg(long, value_name = "I/N", help_heading = "Long jobs")]
    shard: Option<String>,
    /// Write the output from the finished shares, or name those that are missing
    #[arg(long, help_heading = "Long jobs")]
    join: bool,
}

impl JobFlags {
    /// Says what a finished run took over, and what is left to do.
    pub fn report(&self, reused: usize, pieces: usize, kind: &str) {
        match &self.shard {
            Some(shard) => note(format!("share {shard} is done; when all are, repeat the command with --join")),
            None if reused > 0 && !self.join => note(format!("{reused} of {pieces} {kind} were already done")),
            None => {}
        }
    }

    pub fn mode(&self) -> Result<Mode> {
        Ok(match &self.shard {
            Some(text) => Mode::Shard(text.parse::<Shard>().map_err(|error| error.at("shard"))?),
            None if self.resume => Mode::Resume,
            None if self.join => Mode::Join,
            None => Mode::Whole,
        })
    }
}

#[derive(Args)]
pub(super) struct Json {
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
}

impl Json {
    /// Prints `value` or `text`, whichever was asked for. Empty text prints nothing.
    pub fn print(&self, value: &impl serde::Serialize, text: impl FnOnce() -> String) -> Result<()> {
        let shown = if self.json {
            serde_json::to_string(value).map_err(|error| Error::Failed(error.to_string()))?
        } else {
            text()
        };
        if shown.is_empty() { Ok(()) } else { print(shown) }
    }
}
