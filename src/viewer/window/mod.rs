//! The window itself: its event loop, its device and its surface.

mod app;
mod dive;
mod graphics;
mod presenter;
mod widgets;

pub(crate) use app::{Options, run};
