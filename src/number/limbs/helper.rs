//! A second core for one long orbit.
//!
//! Each step hands it a few microseconds of work. That pays only from within a pool, and only from one
//! of its own: a thread of the common pool might take up a whole tile while it waits.

use std::cell::Cell;

/// Shorter numbers have no use for it.
const LEAST_BITS: usize = 12_000;

thread_local!(static HAS_HELPER: Cell<bool> = const { Cell::new(false) });

/// Does `work`, whose products of `bits` may then be shared with another core.
pub(crate) fn with_helper<T: Send>(bits: usize, work: impl FnOnce() -> T + Send) -> T {
    let pool = || rayon::ThreadPoolBuilder::new().num_threads(2).start_handler(|_| HAS_HELPER.set(true)).build().ok();
    match (bits >= LEAST_BITS && rayon::current_num_threads() > 1).then(pool).flatten() {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

pub(super) fn has_helper() -> bool {
    HAS_HELPER.get()
}
