//! Keeping, colouring and composing the tiles: on the device, or on the host if the device is only software.

use super::compose::{Composition, Patch};
use super::lattice::Placement;
use super::raster::{Piece, Raster};
use super::resolution::Resolution;
use super::screen::Layers;
use crate::color::{Style, Swatches};
use crate::field::Tile;
use crate::gpu::{self, ArrivedBlock, Atlas, BlockSamples, CellPart, Gpu};
use crate::number::{C64, Matrix};
use crate::render::{Engine, Target};
use crate::viewer::background::lock;
use crate::{Backend, Picture, Result, Scene};
use std::sync::{Arc, Mutex};
use web_time::Instant;
use wgpu::{CommandEncoder, TextureFormat, TextureUsages};

/// The device that a canvas draws with, and the format that it draws to.
#[derive(Clone)]
pub(in crate::viewer) struct Display {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub format: TextureFormat,
    pub loss: gpu::Loss,
    /// Whether the device is a real GPU that runs compute shaders.
    pub is_hardware: bool,
    /// The resolution at which the host composes, where the device does not.
    resolution: Arc<Mutex<Resolution>>,
}

impl Display {
    pub fn new(
        device: wgpu::Device,
        queue: wgpu::Queue,
        format: TextureFormat,
        loss: gpu::Loss,
        is_hardware: bool,
    ) -> Self {
        let resolution = if cfg!(target_family = "wasm") { Resolution::dynamic() } else { Resolution::full() };
        Self { device, queue, format, loss, is_hardware, resolution: Arc::new(resolution.into()) }
    }

    /// What `backend` makes of this display's adapter. Hardware iterates on the same device. A software adapter gets
    /// a second, whose threads give way to the frames.
    pub async fn engine(self, backend: Backend) -> Result<Engine> {
        let gpu = match backend == Backend::Gpu && !self.is_hardware {
            true => Gpu::open_again(&gpu::AdapterId { info: self.device.adapter_info(), twin: 0 }, None).await?,
            false => Gpu::with_device(self.device, self.queue, self.loss),
        };
        Ok(Engine::with_gpu(backend, gpu))
    }

    /// A transparent texture for a picture of this `size`, which one thread may fill while another draws with it.
    pub(super) fn target(&self, size: [u32; 2]) -> Target {
        let usage = TextureUsages::COPY_DST | TextureUsages::TEXTURE_BINDING;
        let texture =
            self.device.create_texture(&gpu::texture_descriptor("picture", size, TextureFormat::Rgba8Unorm, usage));
        // wgpu 30 clears a texture at its first use, for which a write and a submission take two locks in opposite
        // orders. So that use must be over before a second thread has the texture.
        self.queue.write_texture(texture.as_image_copy(), &[0; 4], Default::default(), wgpu::Extent3d::default());
        Target { texture, queue: self.queue.clone(), is_on_engine: self.is_hardware }
    }

    pub(super) fn texture_of(&self, picture: &Picture) -> wgpu::Texture {
        let target = self.target(picture.size());
        target.write(Tile::whole(picture.size()), picture.rgb());
        target.texture
    }

    /// The least pixels between samples at which a level is shown. On hardware there is always one
    /// that is as fine as the screen. The processor cannot colour quite so many in a frame.
    pub(super) fn least_spacing(&self, scene: &Scene) -> f64 {
        let texel_size = lock(&self.resolution).texel_size(scene.size);
        match (self.is_hardware, Swatches::is_quick(scene)) {
            (true, _) => 0.5,
            (false, true) => 0.56 * texel_size,
            (false, false) => texel_size,
        }
    }
}

pub(super) enum TileRenderer {
    Device(Atlas),
    /// The host draws, and sends its picture to this texture.
    Host(Raster, Option<wgpu::TextureView>),
}

fn part(patch: &Patch) -> CellPart {
    CellPart { cell: patch.cell, quarter: patch.quarter }
}

fn is_bgra(display: &Display) -> bool {
    display.format == TextureFormat::Bgra8Unorm
}

impl TileRenderer {
    pub fn new(display: &Display) -> Self {
        if display.is_hardware {
            Self::Device(Atlas::new(&display.device, &display.queue))
        } else {
            Self::Host(Raster::new(is_bgra(display)), None)
        }
    }

    pub fn file(&mut self, encoder: &mut CommandEncoder, blocks: &mut [ArrivedBlock]) {
        match self {
            Self::Device(atlas) => atlas.file(encoder, blocks),
            Self::Host(raster, _) => blocks.iter_mut().for_each(|block| file_on_host(raster, block)),
        }
    }

    /// Colours what needs it, and returns the picture. The style's number must change with its ring.
    pub fn paint(
        &mut self,
        display: &Display,
        encoder: &mut CommandEncoder,
        style: (&Style, u64),
        placement: &Placement,
        tiles: &Composition,
    ) -> Layers {
        let turn = Matrix::MIRROR * placement.axes * Matrix::MIRROR;
        let turn = Matrix(turn.0.map(|entry| entry / turn.gains().1));
        let uncolored = tiles.uncolored.iter().map(|patch| (part(patch), patch.spacing as f32));
        match self {
            Self::Device(atlas) => {
                atlas.color(encoder, style, turn, uncolored);
                let mut layers = Layers::default();
                for patch in &tiles.shown {
                    let corner = |within| [placement.pixel(patch.square, within), part(patch).place(within)];
                    layers.add(atlas.colors(part(patch)), patch.opacity, patch.opacity == 1.0, corner);
                }
                layers
            }
            Self::Host(raster, view) => {
                let (began, full_size) = (Instant::now(), placement.size.to_pair().map(|side| side as u32));
                let texel_size = lock(&display.resolution).texel_size(full_size);
                let size = full_size.map(|side| (f64::from(side) / texel_size).ceil() as u32);
                raster.resize(size);
                raster.color(style, turn, uncolored);
                let piece = |patch: &Patch| {
                    let [corner, right, below] = [C64::ZERO, C64::ONE, C64::I]
                        .map(|within| placement.pixel(patch.square, within).scale(texel_size.recip()));
                    let sides = Matrix::from_columns(right - corner, below - corner);
                    Piece { part: part(patch), corner, sides, opacity: patch.opacity }
                };
                raster.draw(&tiles.shown.iter().map(piece).collect::<Vec<_>>());
                // A change of resolution clears the picture, which would show through any gaps.
                if tiles.is_whole {
                    lock(&display.resolution).learn(full_size, began.elapsed().as_secs_f64());
                }
                Layers::of_picture(upload(display, raster, size, view), texel_size)
            }
        }
    }
}

fn file_on_host(raster: &mut Raster, block: &mut ArrivedBlock) {
    let part = block.part();
    let BlockSamples::Host { samples, has_distances } = &mut block.samples else {
        unreachable!("a software adapter's blocks are read back")
    };
    block.parent.inspect(|&parent| raster.inherit(parent, block.quarter, samples));
    raster.file(part, samples, *has_distances);
}

fn upload<'a>(
    display: &Display,
    raster: &Raster,
    size: [u32; 2],
    view: &'a mut Option<wgpu::TextureView>,
) -> &'a wgpu::TextureView {
    view.take_if(|view| [view.texture().width(), view.texture().height()] != size);
    let view = view.get_or_insert_with(|| {
        let format = if is_bgra(display) { TextureFormat::Bgra8Unorm } else { TextureFormat::Rgba8Unorm };
        let usage = TextureUsages::COPY_DST | TextureUsages::COPY_SRC | TextureUsages::TEXTURE_BINDING;
        gpu::view_of(&display.device.create_texture(&gpu::texture_descriptor("tiles", size, format, usage)), "tiles")
    });
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * size[0]), ..Default::default() };
    display.queue.write_texture(view.texture().as_image_copy(), raster.bytes(), layout, view.texture().size());
    view
}
