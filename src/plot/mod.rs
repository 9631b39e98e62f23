//! Pictures by other methods than escape time, and the paper that plots are drawn on.

mod canvas;
mod hits;
mod inverse;
mod orbit;
mod terrain;

pub(crate) use canvas::{Axis, Canvas, Chart, ink};
pub(crate) use hits::Hits;
pub(crate) use orbit::orbit_bounds;

use crate::error::bad_input;
use crate::limits::MAX_PLOT_PIXELS;
use crate::{Method, Picture, Progress, Renderer, Result, Scene};

pub(crate) fn render(renderer: &mut Renderer, scene: &Scene, progress: &dyn Progress) -> Result<Picture> {
    match scene.method {
        Method::Escape => renderer.render_with(scene, progress),
        Method::Inverse => Ok(Picture::of_scene(scene, 0, inverse::hits(renderer, scene, progress)?.as_set(scene))),
        Method::Orbit => {
            Ok(Picture::of_scene(scene, orbit::points(scene), orbit::hits(renderer, scene, progress)?.as_glow(scene)))
        }
        Method::Terrain => terrain::render(renderer, scene, progress),
    }
}

pub(crate) fn check_size([width, height]: [u32; 2], least_side: u32) -> Result<()> {
    if width.min(height) < least_side || u64::from(width) * u64::from(height) > MAX_PLOT_PIXELS {
        return Err(bad_input!(
            "size {width}x{height} is out of range for this kind of picture; use at least {least_side} a side and at most {MAX_PLOT_PIXELS} pixels"
        ));
    }
    Ok(())
}

#[cfg(test)]
mod tests;
