//! The interface: input, the panel, dialogs and overlays. It knows egui, and nothing of winit or wgpu.

mod desktop;
mod dialog;
mod input;
mod inset;
mod interface;
mod overlay;
mod panel;
mod viewport;

pub(super) use interface::{Interface, PANEL_WIDTH};
