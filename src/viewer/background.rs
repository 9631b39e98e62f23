//! Threads that work beside the window, and the ways they hear from it.

use crate::{Backend, Renderer, Result};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

/// Asks the window for a frame.
pub(super) type Wake = Arc<dyn Fn() + Send + Sync>;

/// The engine that the user asked for.
#[derive(Clone)]
pub(crate) struct EngineChoice {
    pub backend: Backend,
    pub adapter: Option<String>,
}

impl EngineChoice {
    /// For an errand, which has a device of its own so that the loss of the window's spares it.
    pub(super) fn open(&self) -> Result<Renderer> {
        Renderer::chosen(self.backend, self.adapter.as_deref()).map(Renderer::sharing_with_window)
    }
}

/// Runs `work` on a new thread with a pool of its own, so that no other work can hold it up. A
/// count of 0 `threads` means one for each core.
pub(super) fn spawn(name: &str, threads: usize, work: impl FnOnce() + Send + 'static) -> JoinHandle<()> {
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

/// What a thread held when it panicked is still the best that there is.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Cancels work once its function says so.
pub(super) struct Until<F>(pub F);

impl<F: Fn() -> bool + Sync> crate::Progress for Until<F> {
    fn cancelled(&self) -> bool {
        self.0()
    }
}
