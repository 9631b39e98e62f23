//! The explorer window.
//!
//! The event thread never iterates. It moves the view, and draws the latest pictures where they now
//! belong. A worker thread makes those pictures with the same [`Renderer`] that files use, from
//! coarse to fine, and drops what it is doing when that is no longer wanted.

mod actions;
mod desktop;
mod dialog;
mod dive;
mod explorer;
mod input;
mod layers;
mod navigator;
mod overlay;
mod panel;
mod presenter;
mod refiner;
mod screen;
mod tasks;
mod window;
mod worker;

pub(crate) use window::run;

use crate::{Backend, Renderer, Result, Scene};
use std::sync::Arc;

pub(crate) struct Options {
    pub scene: Scene,
    pub engine: EngineChoice,
    /// Seconds of a scripted flight to the scene.
    pub dive: Option<f64>,
}

/// How each background thread opens a renderer of its own.
#[derive(Clone)]
pub(crate) struct EngineChoice {
    pub backend: Backend,
    pub adapter: Option<String>,
}

impl EngineChoice {
    fn open(&self) -> Result<Renderer> {
        Renderer::chosen(self.backend, self.adapter.as_deref()).map(Renderer::sharing_with_window)
    }
}

/// Asks the event thread for a frame.
type Wake = Arc<dyn Fn() + Send + Sync>;

/// Runs `work` on a new thread with a pool of its own, so that no other work can hold it up. A
/// count of 0 `threads` means one for each core.
fn spawn_background(name: &str, threads: usize, work: impl FnOnce() + Send + 'static) -> std::thread::JoinHandle<()> {
    let run = move || {
        // The window's frames come first. On Linux this holds for one thread and those it starts.
        #[cfg(target_os = "linux")]
        rustix::process::nice(10).ok();
        match rayon::ThreadPoolBuilder::new().num_threads(threads).build() {
            Ok(pool) => pool.install(work),
            Err(_) => work(),
        }
    };
    std::thread::Builder::new().name(name.into()).spawn(run).expect("the system can start a thread")
}
