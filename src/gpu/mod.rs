//! The GPU engine: device, shader assembly, dispatch and read-back.

mod adapters;
mod device;
mod iterate;
mod layout;
mod paint;
mod plot;
mod shaders;
mod upload;

pub(crate) use adapters::{NO_ADAPTER, adapters, describe, is_hardware, pick_adapter};
pub(crate) use device::Gpu;
pub(crate) use iterate::DeviceField;
pub(crate) use layout::{Ground, Landscape, Scatter};
pub(crate) use paint::texture_descriptor;
pub(crate) use shaders::Plotter;
