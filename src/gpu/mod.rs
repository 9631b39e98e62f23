//! The GPU engine. `docs/gpu.md` explains how its parts keep a device busy and survive its loss.

mod adapters;
mod context;
mod engine;
mod guard;
mod iteration;
mod layout;
mod line;
mod output;
mod pace;
mod plot;
mod run;
mod shaders;
mod store;
mod stream;
mod translate;
mod upload;

pub(crate) use adapters::{NO_ADAPTER, adapters, describe, driver, is_hardware, pick_adapter};
pub(crate) use context::texture_descriptor;
pub(crate) use engine::{Gpu, formats};
pub(crate) use guard::catching;
pub(crate) use layout::{Ground, Landscape, Scatter};
pub(crate) use output::Products;
pub(crate) use plot::{Part as PlotPart, Plot};
pub(crate) use run::{DeviceField, Run};
pub(crate) use shaders::{Plotter, SCREEN};
pub(crate) use translate::{Subject, shader_files};
