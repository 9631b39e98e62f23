//! Catching wgpu's panics. `Device::poll` has no other way to say that the device was lost.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

/// Characters of a driver's message that are shown.
const SHOWN: usize = 240;

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, and returns the message of its panic instead of printing it. Whatever `work` used
/// must then be dropped. Other panics go to the hook that the program had.
pub(crate) fn catching<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !CATCHING.get() {
                earlier(info);
            }
        }));
    });
    let outer = CATCHING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    CATCHING.set(outer);
    result.map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        one_line(text.unwrap_or("no cause was given"))
    })
}

pub(crate) const LOST: &str = "it was lost";

pub(crate) fn cause_of(error: &wgpu::Error) -> String {
    if matches!(error, wgpu::Error::OutOfMemory { .. }) {
        "it is out of memory".into()
    } else {
        one_line(&error.to_string())
    }
}

/// The causes in one of wgpu's messages, which has a heading and then a line for each.
pub(super) fn one_line(message: &str) -> String {
    let causes = message.split_once("Caused by:").map_or(message, |(_, causes)| causes);
    let lines: Vec<&str> = causes.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    lines.join(": ").chars().take(SHOWN).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_one_line() {
        assert_eq!(catching(|| 7), Ok(7));
        let caught = catching(|| panic!("Error in {}: Validation Error\n\nCaused by:\n  In poll\n    lost\n", "poll"));
        assert_eq!(caught, Err::<(), _>("In poll: lost".into()));
    }
}
