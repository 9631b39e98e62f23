//! The command line. It is public only for the binary's sake.

mod animate;
mod bench;
mod bookmarks;
mod console;
mod examples;
mod flags;
mod info;
#[cfg(feature = "window")]
mod launcher;
mod locate;
mod logging;
mod manuals;
mod orbit;
mod plots;
mod render;
mod report;
mod search;
mod shaders;
mod verify;
#[cfg(feature = "window")]
mod view;

use crate::{Error, Result};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use std::ffi::OsString;
use std::process::ExitCode;

/// Mandelbrot, Julia and related fractals on the GPU, at any zoom.
///
/// With no command it opens the explorer window, and `douady FILE` opens a scene in it.
#[derive(Parser)]
#[command(name = "douady", version, max_term_width = 110)]
struct CommandLine {
    #[command(subcommand)]
    command: Option<Command>,
    /// Log what the engine does, for a bug report. Repeat it for more. RUST_LOG does the same, in more detail
    #[arg(short, long, global = true, action = clap::ArgAction::Count, help_heading = "Diagnosis")]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    /// Explore in a window
    #[cfg(feature = "window")]
    View(view::ViewCommand),
    /// Draw a scene to a PNG, JPEG or OpenEXR file
    Render(render::RenderCommand),
    /// Make a video: a zoom, a tour of several scenes, a moving Julia parameter, or a rising iteration limit
    Animate(animate::AnimateCommand),
    /// Compare this machine's GPU with the reference kernel
    Verify(verify::VerifyCommand),
    /// Time a few scenes on each GPU adapter and the CPU, in about a minute at most
    Bench(bench::BenchCommand),
    /// Write a scene's shaders in each platform's language, for bug reports
    Shaders(shaders::ShadersCommand),
    /// Find the minibrot of lowest period in a view
    Locate(locate::LocateCommand),
    /// Follow one orbit: its fate, the fixed points, and whether the Julia set is connected
    Orbit(orbit::OrbitCommand),
    /// Draw a grid of small Julia sets that together show the Mandelbrot set
    #[command(alias = "catalog")]
    Catalogue(plots::CatalogueCommand),
    /// Draw the logistic map's bifurcation diagram, and print its period-doubling points
    Bifurcation(plots::BifurcationCommand),
    /// Draw the graphical iteration of the logistic map or a typed real function
    Cobweb(plots::CobwebCommand),
    /// Search at random for rich Sprott maps or Julia sets
    Search(search::SearchCommand),
    /// Change a scene or location file's format, without rendering
    Convert(info::ConvertCommand),
    /// List the entries of a .par, .frm or .ugr file
    Entries(info::EntriesCommand),
    /// List the named scenes
    Presets(info::PresetsCommand),
    /// List your own places, or add, rename or remove one
    Bookmarks(bookmarks::BookmarksCommand),
    /// List the built-in palettes
    Palettes(flags::Json),
    /// List the GPU adapters
    Adapters(flags::Json),
    /// Print a script that completes commands and flags in a shell
    Completions(manuals::CompletionsCommand),
    /// Print the manual page
    Man(manuals::ManCommand),
}

impl Command {
    fn run(self) -> Result<()> {
        match self {
            #[cfg(feature = "window")]
            Self::View(command) => command.run(),
            Self::Animate(command) => command.run(),
            Self::Render(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Bench(command) => command.run(),
            Self::Shaders(command) => command.run(),
            Self::Locate(command) => command.run(),
            Self::Orbit(command) => command.run(),
            Self::Catalogue(command) => command.run(),
            Self::Bifurcation(command) => command.run(),
            Self::Cobweb(command) => command.run(),
            Self::Search(command) => command.run(),
            Self::Convert(command) => command.run(),
            Self::Entries(command) => command.run(),
            Self::Presets(command) => command.run(),
            Self::Bookmarks(command) => command.run(),
            Self::Palettes(json) => info::palettes(&json),
            Self::Adapters(json) => info::adapters(&json),
            Self::Completions(command) => command.run(program()),
            Self::Man(command) => command.run(program()),
        }
    }

    /// What `douady` alone does.
    fn run_default() -> Result<()> {
        #[cfg(feature = "window")]
        return view::ViewCommand::default().run();
        #[cfg(not(feature = "window"))]
        Err(Error::Input("this build has no window; `douady --help` lists its commands".into()))
    }
}

fn program() -> clap::Command {
    examples::added_to(CommandLine::command())
}

/// Whether an argument is a file or a link, and so neither a flag nor a command.
fn is_scene(argument: &OsString) -> bool {
    argument.to_str().is_none_or(|text| !text.starts_with('-') && text.contains(['.', '/', '\\', '#']))
}

/// Whether the arguments are those of a double click, or of files dropped on the program.
pub fn has_only_files() -> bool {
    std::env::args_os().skip(1).all(|argument| is_scene(&argument))
}

fn parse() -> Result<CommandLine, clap::Error> {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    if cfg!(feature = "window") && arguments.get(1).is_some_and(is_scene) {
        arguments.insert(1, "view".into());
    }
    CommandLine::from_arg_matches(&program().try_get_matches_from(arguments)?)
}

fn run() -> Result<()> {
    let run = |command: Option<Command>| command.map_or_else(Command::run_default, Command::run);
    #[cfg(feature = "window")]
    if has_only_files() && launcher::is_stderr_unseen() {
        let too_many = |_| Error::Input("the window opens one file at a time".into());
        return launcher::run(|| run(parse().map_err(too_many)?.command));
    }
    let CommandLine { command, verbose } = parse().unwrap_or_else(|error| error.exit());
    logging::start(verbose, None);
    run(command)
}

/// Runs the program on its own arguments.
pub fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    console::note(format!("error: {error}"));
    ExitCode::from(match error {
        _ if console::interrupted() => 130,
        Error::Input(_) => 2,
        _ => 1,
    })
}
