//! The colouring pass: from a field to a storage texture, and back to the host.

use super::device::{Gpu, readable, uniform};
use super::shaders::Painter;
use super::{DeviceField, layout};
use crate::Result;
use crate::color::{Curve, Depth, Style};
use crate::field::Tile;
use crate::timings::{Part, Timings};
use wgpu::{BufferUsages, TextureFormat, TextureUsages};

impl Gpu {
    /// The tile's sRGB pixels.
    pub fn paint(
        &mut self,
        field: &DeviceField,
        tile: Tile,
        style: &Style,
        depth: Depth,
        timings: &mut Timings,
    ) -> Result<Vec<u8>> {
        self.guarded(|gpu| {
            let (format, texel_bytes) = match depth {
                Depth::Eight => (TextureFormat::Rgba8Unorm, 4),
                Depth::Sixteen => (TextureFormat::Rgba32Float, 16),
            };
            let usage = TextureUsages::STORAGE_BINDING | TextureUsages::COPY_SRC;
            let texture = gpu.device.create_texture(&texture_descriptor([tile.width, tile.height], format, usage));
            let (uniforms, table) = uniforms_and_table(style, tile);
            let uniforms = gpu.buffer_of("style", &[uniforms], BufferUsages::UNIFORM);
            let table = gpu.buffer_of("palette", &table, BufferUsages::STORAGE);
            let view = texture.create_view(&Default::default());
            let picture = wgpu::BindingType::StorageTexture {
                access: wgpu::StorageTextureAccess::WriteOnly,
                format,
                view_dimension: wgpu::TextureViewDimension::D2,
            };
            let bound = gpu.bind(&[
                uniform(&uniforms),
                readable(&field.buffer),
                readable(&table),
                (picture, wgpu::BindingResource::TextureView(&view)),
            ]);
            let pipeline = gpu.pipeline(
                Painter::of(style, depth, (field.samples / tile.pixels()) as u32).source(),
                &[&bound.layout],
                timings,
            );

            let encoder = gpu.dispatch(&pipeline, &[&bound], [tile.width.div_ceil(8), tile.height.div_ceil(8), 1]);
            let row_bytes = (tile.width * texel_bytes).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
            let copy = |encoder: &mut wgpu::CommandEncoder, buffer: &wgpu::Buffer| {
                let layout =
                    wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(row_bytes), rows_per_image: None };
                encoder.copy_texture_to_buffer(
                    texture.as_image_copy(),
                    wgpu::TexelCopyBufferInfo { buffer, layout },
                    texture.size(),
                );
            };
            let read = |texels: &[u8]| without_alpha(texels, row_bytes as usize, tile, depth);
            timings.time(Part::Color, || gpu.read_back(encoder, row_bytes as usize * tile.height as usize, copy, read))
        })
    }
}

/// Of a plain two-dimensional picture.
pub(crate) fn texture_descriptor(
    [width, height]: [u32; 2],
    format: TextureFormat,
    usage: TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: Some("picture"),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
    }
}

fn uniforms_and_table(style: &Style, tile: Tile) -> (layout::Style, Vec<[f32; 4]>) {
    let (start, spread, gain, knots) = match &style.tone.curve {
        &Curve::Logarithmic { start, spread, gain } => (start, spread, gain, &[][..]),
        Curve::Knots(knots) => (0.0, 1.0, 0.0, &knots[..]),
    };
    let uniforms = layout::Style {
        interior: style.interior,
        lighting: style.lighting,
        light: style.light,
        tile: [tile.width, tile.height],

        ring_length: style.ring.len() as u32,
        knot_count: knots.len() as u32,
        base: style.tone.base,
        start,
        spread,
        gain,
        density: style.density,
        shift: style.shift,
        limit: style.limit as f32,
        padding: [0; 3],
    };
    let colors = style.ring.iter().map(|&[red, green, blue]| [red, green, blue, 0.0]);
    (uniforms, colors.chain(knots.iter().map(|&[x, position]| [x, position, 0.0, 0.0])).collect())
}

fn without_alpha(texels: &[u8], row_bytes: usize, tile: Tile, depth: Depth) -> Vec<u8> {
    let mut pixels = vec![0; tile.pixels() * depth.bytes_per_pixel()];
    for (to, from) in
        pixels.chunks_exact_mut(tile.width as usize * depth.bytes_per_pixel()).zip(texels.chunks_exact(row_bytes))
    {
        match depth {
            Depth::Eight => {
                for (pixel, &[red, green, blue, _]) in to.as_chunks_mut().0.iter_mut().zip(from.as_chunks().0) {
                    *pixel = [red, green, blue];
                }
            }
            Depth::Sixteen => {
                let channels = from.as_chunks::<16>().0.iter().flat_map(|texel| &texel.as_chunks().0[..3]);
                for (pair, &channel) in to.as_chunks_mut().0.iter_mut().zip(channels) {
                    *pair = ((f32::from_le_bytes(channel) * 65535.0 + 0.5) as u16).to_be_bytes();
                }
            }
        }
    }
    pixels
}
