//! The interface: input, the panel, dialogs and overlays. It knows egui, and nothing of winit or wgpu.

mod code_box;
mod color_rows;
mod coloring_editor;
mod commands;
mod dialog;
mod fields;
mod file_chooser;
mod formula_editor;
mod gradient;
mod input;
mod inset;
mod interface;
mod menus;
mod notices;
mod overlay;
mod panel;
mod places;
mod progress;
mod rows;
mod thumbnails;
mod viewport;

#[cfg(target_family = "wasm")]
pub(super) use commands::action_for;
pub(super) use file_chooser::{Answer, ChooserFactory, FileChooser, FileRequest};
pub(super) use interface::{Interface, PANEL_WIDTH};

#[cfg(test)]
mod tests;
