//! The explorer window, in parts that depend one way:
//!
//! - `window` runs the event loop and owns the device. It alone knows winit.
//! - `ui` turns input into actions, and lays out the panel and overlays with egui.
//! - `state` is where the explorer is and what it is doing. It needs no window.
//! - `drawing` turns a camera into pixels, and knows nothing of the other three.

mod background;
mod camera;
mod drawing;
mod state;
mod status;
mod ui;
mod window;

pub(crate) use background::EngineChoice;
pub(crate) use window::{Options, run};
