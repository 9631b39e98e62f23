//! The path from a scene to pixels that files, the window and the tests all share:
//! survey, plan, field, colour.

use crate::color::{self, Depth, Style};
use crate::error::bad_input;
use crate::field::{Band, Sample, Tile};
use crate::gpu::{self, DeviceField, Gpu};
use crate::plan::{Arithmetic, Needs, Plan, Planner, Precision, Request};
use crate::survey::Survey;
use crate::timings::Part;
use crate::{Error, Progress, Result, Scene, cpu};

/// The longest side of a tile, which every device's textures allow.
const MAX_TILE_SIDE: u32 = 2048;
/// About how many samples are iterated between two writes to a file.
const BAND_SAMPLES: usize = 1 << 20;

/// Which engine to use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if there is one. Otherwise the CPU engine, which is faster than a software
    /// adapter on the same cores.
    #[default]
    Auto,
    /// The best adapter, software ones included. It never falls back.
    Gpu,
    /// All the processor's cores.
    Cpu,
}

/// Draws scenes. Keep one for many pictures: it holds the compiled shaders and the last reference
/// orbit.
pub struct Renderer {
    gpu: Option<Box<Gpu>>,
    /// Why `Auto` has no GPU; empty otherwise.
    reason: &'static str,
    /// Whether the CPU takes what the device cannot: very long orbits, and work that needs `f64`.
    falls_back: bool,
    pub(crate) planner: Planner,
}

/// A scene made ready for drawing any of its tiles.
#[derive(Clone)]
pub(crate) struct Prepared {
    pub plan: Plan,
    pub style: Style,
}

/// A tile's samples, where the engine left them.
pub(crate) enum Field {
    Host(Vec<Sample>),
    Device(DeviceField),
}

/// What to bring back from a band.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Wanted {
    pub depth: Depth,
    /// Whether the sample at each pixel's centre is needed too.
    pub samples: bool,
}

impl Renderer {
    /// Opens the engine that `backend` asks for. `WGPU_BACKEND` limits the adapters considered.
    pub fn new(backend: Backend) -> Result<Self> {
        match backend {
            Backend::Cpu => Ok(Self::of(None)),
            Backend::Gpu => Self::open(&gpu::pick_adapter(None)?),
            Backend::Auto => {
                let reason = match gpu::pick_adapter(None) {
                    Ok(adapter) if !gpu::is_hardware(&adapter.get_info()) => {
                        "; the only adapter is software, and slower"
                    }
                    Ok(adapter) => match Self::open(&adapter) {
                        Ok(renderer) => return Ok(Self { falls_back: true, ..renderer }),
                        Err(_) => "; the GPU could not be opened, and --backend gpu says why",
                    },
                    Err(_) => "; no GPU adapter was found",
                };
                Ok(Self { reason, ..Self::of(None) })
            }
        }
    }

    /// Opens the adapter with this number in `douady adapters`, or with this text in its name.
    pub fn with_adapter(choice: &str) -> Result<Self> {
        Self::open(&gpu::pick_adapter(Some(choice))?)
    }

    /// Draws with a device that the caller owns. It needs no features, and the default limits.
    pub fn with_device(device: wgpu::Device, queue: wgpu::Queue) -> Self {
        Self::of(Some(Gpu::with_device(device, queue)))
    }

    /// The named adapter if there is one, and otherwise what `backend` asks for.
    pub(crate) fn chosen(backend: Backend, adapter: Option<&str>) -> Result<Self> {
        adapter.map_or_else(|| Self::new(backend), Self::with_adapter)
    }

    pub(crate) fn open(adapter: &wgpu::Adapter) -> Result<Self> {
        Gpu::open(adapter).map(|gpu| Self::of(Some(gpu)))
    }

    fn of(gpu: Option<Gpu>) -> Self {
        Self { gpu: gpu.map(Box::new), reason: "", falls_back: false, planner: Planner::default() }
    }

    /// One line that names the engine, and why it was chosen.
    pub fn description(&self) -> String {
        match &self.gpu {
            Some(gpu) => format!("GPU: {}", gpu::describe(&gpu.info)),
            None => format!("CPU: {}{}", cpu::describe(), self.reason),
        }
    }

    /// Keeps dispatches short, for a GPU that also draws a window.
    pub(crate) fn sharing_with_window(mut self) -> Self {
        self.gpu.iter_mut().for_each(|gpu| gpu.shared = true);
        self
    }

    /// The device for a plot that needs `precision`, or `None` for the CPU.
    pub(crate) fn plotter(&mut self, precision: Precision) -> Result<Option<&mut Gpu>> {
        match (self.gpu.as_deref_mut(), precision) {
            (Some(_), Precision::Double) if !self.falls_back => {
                Err(bad_input!("this range is too narrow for the GPU's f32; widen it, or use --backend cpu"))
            }
            (gpu, _) => Ok(gpu.filter(|_| precision == Precision::Single)),
        }
    }

    pub(crate) fn prepare(&mut self, scene: &Scene, survey: &Survey, progress: &dyn Progress) -> Result<Prepared> {
        Ok(Prepared { plan: self.plan_all(scene, survey.limit, progress)?, style: Style::new(scene, survey) })
    }

    /// The plan for every sample of `scene`.
    pub(crate) fn plan_all(&mut self, scene: &Scene, limit: u32, progress: &dyn Progress) -> Result<Plan> {
        self.plan(scene, scene.size, scene.samples, limit, Needs::of(scene), progress)
    }

    pub(crate) fn plan(
        &mut self,
        scene: &Scene,
        size: [u32; 2],
        samples: u32,
        limit: u32,
        needs: Needs,
        progress: &dyn Progress,
    ) -> Result<Plan> {
        let formats = match &self.gpu {
            Some(_) if self.falls_back && needs.direct_only(scene).is_some() => &[Precision::Single, Precision::Double],
            Some(gpu) => gpu.formats_for(&scene.map),
            None => &[Precision::Double][..],
        };
        self.planner.plan(scene, Request { size, samples, limit, needs, formats }, progress)
    }

    /// `area` cut into the tiles that the engine takes at once.
    pub(crate) fn tiles(&self, plan: &Plan, area: Tile) -> Vec<Tile> {
        let pixels =
            self.gpu.as_ref().map_or_else(cpu::tile_samples, |gpu| gpu.tile_samples()) / plan.grid.layers.len();
        let whole_blocks =
            |length: usize| (length as u32 / Tile::BLOCK * Tile::BLOCK).clamp(Tile::BLOCK, MAX_TILE_SIDE);
        let height = whole_blocks(pixels / area.width.min(MAX_TILE_SIDE) as usize);
        area.split(whole_blocks(pixels / height.min(area.height) as usize), height).collect()
    }

    pub(crate) fn iterate(&mut self, plan: &Plan, tile: Tile, progress: &dyn Progress) -> Result<Field> {
        let suits = |gpu: &Gpu| match &plan.arithmetic {
            Arithmetic::Direct(precision) => gpu.formats_for(&plan.map).contains(precision),
            Arithmetic::Perturbed(deep) => gpu.holds(deep),
        };
        let timings = &mut self.planner.timings;
        match &mut self.gpu {
            Some(gpu) if !self.falls_back || suits(gpu) => {
                gpu.iterate(plan, tile, timings, progress).map(Field::Device)
            }
            _ => timings.time(Part::Iteration, || cpu::iterate(plan, tile, progress)).map(Field::Host),
        }
    }

    /// The tile's sRGB pixels. Nothing is iterated.
    pub(crate) fn paint(&mut self, field: &Field, tile: Tile, style: &Style, depth: Depth) -> Result<Vec<u8>> {
        let timings = &mut self.planner.timings;
        match field {
            Field::Host(samples) => {
                Ok(timings.time(Part::Color, || color::paint(samples, tile.pixels(), style, depth)))
            }
            Field::Device(field) => owner(&mut self.gpu)?.paint(field, tile, style, depth, timings),
        }
    }

    /// The sample at the centre of each of the tile's pixels.
    pub(crate) fn centre_samples(&mut self, field: &Field, tile: Tile) -> Result<Vec<Sample>> {
        match field {
            Field::Host(samples) => Ok(samples[..tile.pixels()].to_vec()),
            Field::Device(field) => owner(&mut self.gpu)?.read(field, tile.pixels()),
        }
    }

    /// The sample at the centre of each pixel of `area`, without colouring.
    pub(crate) fn samples(&mut self, plan: &Plan, area: Tile, progress: &dyn Progress) -> Result<Vec<Sample>> {
        let mut samples = vec![Sample::UNDECIDED; area.pixels()];
        for tile in self.tiles(plan, area) {
            let field = self.iterate(plan, tile, progress)?;
            tile.paste(&self.centre_samples(&field, tile)?, &area, &mut samples);
        }
        Ok(samples)
    }

    pub(crate) fn band(
        &mut self,
        prepared: &Prepared,
        rows: Tile,
        wanted: Wanted,
        progress: &dyn Progress,
    ) -> Result<Band> {
        let mut band = Band {
            pixels: vec![0; rows.pixels() * wanted.depth.bytes_per_pixel()],
            samples: vec![Sample::UNDECIDED; if wanted.samples { rows.pixels() } else { 0 }],
        };
        for tile in self.tiles(&prepared.plan, rows) {
            let field = self.iterate(&prepared.plan, tile, progress)?;
            tile.paste(&self.paint(&field, tile, &prepared.style, wanted.depth)?, &rows, &mut band.pixels);
            if wanted.samples {
                tile.paste(&self.centre_samples(&field, tile)?, &rows, &mut band.samples);
            }
        }
        Ok(band)
    }
}

impl std::fmt::Debug for Renderer {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Renderer").field(&self.description()).finish()
    }
}

fn owner(gpu: &mut Option<Box<Gpu>>) -> Result<&mut Gpu> {
    gpu.as_deref_mut().ok_or_else(|| Error::Gpu("the device that held these samples is gone".into()))
}

/// Rows in a band. There are a few even in a small picture, so that encoding overlaps iteration.
pub(crate) fn band_height(scene: &Scene) -> u32 {
    let affordable = BAND_SAMPLES / (scene.size[0] as usize * scene.samples as usize);
    (affordable as u32).min(scene.size[1] / 4).next_multiple_of(Tile::BLOCK).clamp(Tile::BLOCK, MAX_TILE_SIDE)
}

pub(crate) fn bands(size: [u32; 2], height: u32) -> impl Iterator<Item = Tile> {
    Tile::whole(size).split(size[0], height)
}

#[cfg(test)]
mod tests;
