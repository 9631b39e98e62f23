//! The shaders that choose the pixels to supersample and that colour them, for a batch of squares anywhere in a store.
//!
//! The squares of a batch are painted side by side into a storage texture, from which they are copied to their places.

use super::context::{BoundGroup, Context, Pipeline, Shader};
use super::layout::{self, Batch};
use super::resources::{readable, storage_texture, uniform, writable};
use super::shaders::{BATCH_COLUMNS, TileColoring};
use super::store::{BLOCK, Store, StoredSquare};
use crate::Result;
use crate::color::{Depth, Mapping, Style, encode_srgb};
use crate::executor::Executor;
use crate::field::Tile;
use wgpu::{Buffer, BufferUsages, CommandEncoder, Texture, TextureFormat, TextureUsages};

pub(super) use super::shaders::MAX_BATCH;

pub(super) struct ColorPass {
    context: Context,
    paint: Pipeline,
    contrast: Option<Pipeline>,
    bound: BoundGroup,
    batch: (Buffer, Batch),
    /// The squares to paint, and from [`MAX_BATCH`] on those to mark.
    squares: Buffer,
    canvas: Texture,
    depth: Depth,
}

impl ColorPass {
    pub async fn new(
        context: &Context,
        store: &Store,
        style: &Style,
        depth: Depth,
        executor: &Executor,
    ) -> Result<Self> {
        let batch = Batch { places: store.places, spacing: 1.0, padding: [0; 2] };
        let (bound, batch_buffer, squares, canvas) = context.guarded(|| {
            let format = if depth.is_wide() { TextureFormat::Rgba32Float } else { TextureFormat::Rgba8Unorm };
            let usage = TextureUsages::STORAGE_BINDING | TextureUsages::COPY_SRC;
            let canvas =
                context.texture("painted squares", extent(MAX_BATCH.min(store.places as usize)), format, usage);
            let uniforms = context.buffer_of("style", &[style_uniforms(style)], BufferUsages::UNIFORM);
            let table = context.buffer_of("palette", &table(style), BufferUsages::STORAGE);
            let batch = context.buffer_of("batch", &[batch], BufferUsages::UNIFORM);
            let squares = context.buffer("squares", 8 * MAX_BATCH, BufferUsages::STORAGE | BufferUsages::COPY_DST);
            let view = super::resources::view_of(&canvas, "painted squares");
            let resources = [
                uniform(&uniforms),
                readable(&store.buffer),
                readable(&table),
                storage_texture(&view, wgpu::StorageTextureAccess::WriteOnly),
                uniform(&batch),
                writable(&store.supersampled),
                readable(&squares),
            ];
            let bound = context.bind("colour", &resources);
            Ok((bound, batch, squares, canvas))
        })?;
        let coloring = TileColoring::of(style, depth, store.layers);
        let paint = context.pipeline(Shader::new("paint", coloring.source()), &[&bound], executor).await?;
        let contrast = match coloring.contrast_pass() {
            Some(source) => Some(context.pipeline(Shader::new("contrast", source), &[&bound], executor).await?),
            None => None,
        };
        Ok(Self {
            context: context.clone(),
            paint,
            contrast,
            bound,
            batch: (batch_buffer, batch),
            squares,
            canvas,
            depth,
        })
    }

    pub fn is_adaptive(&self) -> bool {
        self.contrast.is_some()
    }

    pub fn set_spacing(&self, spacing: f32) {
        self.context.queue.write_buffer(&self.batch.0, 0, bytemuck::bytes_of(&Batch { spacing, ..self.batch.1 }));
    }

    /// There is one list of squares, so a submission holds one such call at most.
    pub fn dispatch(&self, pass: &mut wgpu::ComputePass<'_>, to_mark: &[StoredSquare], to_paint: &[StoredSquare]) {
        let stages = [(self.contrast.as_ref(), to_mark, MAX_BATCH, 1), (Some(&self.paint), to_paint, 0, BLOCK / 8)];
        for (pipeline, squares, first, groups_per_side) in stages {
            let Some(pipeline) = pipeline.filter(|_| !squares.is_empty()) else { continue };
            let packed = |square: &StoredSquare| square.place << 16 | square.tile.width << 8 | square.tile.height;
            let words: Vec<u32> = squares.iter().map(packed).collect();
            self.context.queue.write_buffer(&self.squares, 4 * first as u64, bytemuck::cast_slice(&words));
            pipeline.select(pass, &[&self.bound]);
            pass.dispatch_workgroups(groups_per_side, groups_per_side, squares.len() as u32);
        }
    }

    /// Copies each painted square to where it lies in the picture that `target` holds.
    pub fn copy_to_texture(&self, encoder: &mut CommandEncoder, squares: &[StoredSquare], target: &Texture) {
        let are_neighbours = |&StoredSquare { tile: a, .. }: &StoredSquare,
                              &StoredSquare { tile: b, .. }: &StoredSquare| {
            (a.x + BLOCK, a.y, a.width, a.height) == (b.x, b.y, BLOCK, b.height)
        };
        for (row, squares) in (0..).zip(squares.chunks(BATCH_COLUMNS)) {
            let mut column = 0;
            for neighbours in squares.chunk_by(are_neighbours) {
                let (first, width) = (neighbours[0].tile, neighbours.iter().map(|square| square.tile.width).sum());
                let [from, to] =
                    [(&self.canvas, BLOCK * column, BLOCK * row), (target, first.x, first.y)].map(|(texture, x, y)| {
                        wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x, y, z: 0 }, ..texture.as_image_copy() }
                    });
                encoder.copy_texture_to_texture(
                    from,
                    to,
                    wgpu::Extent3d { width, height: first.height, depth_or_array_layers: 1 },
                );
                column += neighbours.len() as u32;
            }
        }
    }

    fn texel_bytes(&self) -> usize {
        if self.depth.is_wide() { 16 } else { 4 }
    }

    fn row_bytes(&self, squares: usize) -> usize {
        (extent(squares)[0] as usize * self.texel_bytes()).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize)
    }

    /// How many bytes [`Self::copy_to_buffer`] fills.
    pub fn bytes(&self, squares: usize) -> usize {
        self.row_bytes(squares) * extent(squares)[1] as usize
    }

    /// Copies a batch of so many painted `squares` to the start of `staging`.
    pub fn copy_to_buffer(&self, encoder: &mut CommandEncoder, squares: usize, staging: &Buffer) {
        let ([width, height], bytes_per_row) = (extent(squares), Some(self.row_bytes(squares) as u32));
        if squares > 0 {
            let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row, rows_per_image: None };
            let size = wgpu::Extent3d { width, height, depth_or_array_layers: 1 };
            encoder.copy_texture_to_buffer(
                self.canvas.as_image_copy(),
                wgpu::TexelCopyBufferInfo { buffer: staging, layout },
                size,
            );
        }
    }

    /// The pixels of the square with this `number` and this `tile`, from the `texels` of a batch of so many `squares`.
    pub fn pixels(&self, texels: &[u8], squares: usize, number: usize, tile: Tile) -> Vec<u8> {
        let (depth, row_bytes, side) = (self.depth, self.row_bytes(squares), BLOCK as usize);
        let first = side * (number / BATCH_COLUMNS * row_bytes + number % BATCH_COLUMNS * self.texel_bytes());
        let mut pixels = vec![0; tile.pixels() * depth.bytes_per_pixel()];
        let rows = pixels.chunks_exact_mut(tile.width as usize * depth.bytes_per_pixel());
        for (to, from) in rows.zip(texels[first..].chunks(row_bytes)) {
            match depth {
                Depth::Eight => {
                    for (pixel, &[red, green, blue, _]) in to.as_chunks_mut().0.iter_mut().zip(from.as_chunks().0) {
                        *pixel = [red, green, blue];
                    }
                }
                Depth::EightWithAlpha => to.copy_from_slice(&from[..to.len()]),
                Depth::Sixteen => round_to_sixteen_bits::<3>(from, to),
                Depth::SixteenWithAlpha => round_to_sixteen_bits::<4>(from, to),
            }
        }
        pixels
    }
}

/// Rounds texels of four floats to big-endian pixels of so many `CHANNELS`.
fn round_to_sixteen_bits<const CHANNELS: usize>(texels: &[u8], pixels: &mut [u8]) {
    let pixels = pixels.as_chunks_mut::<2>().0.as_chunks_mut::<CHANNELS>().0;
    for (pixel, texel) in pixels.iter_mut().zip(texels.as_chunks::<4>().0.as_chunks::<4>().0) {
        *pixel =
            std::array::from_fn(|channel| ((f32::from_le_bytes(texel[channel]) * 65535.0 + 0.5) as u16).to_be_bytes());
    }
}

/// The texels that a batch of so many `squares` covers.
fn extent(squares: usize) -> [u32; 2] {
    [squares.min(BATCH_COLUMNS), squares.div_ceil(BATCH_COLUMNS)].map(|squares| BLOCK * squares as u32)
}

pub(super) fn style_uniforms(style: &Style) -> layout::Style {
    let (start, spread, gain, knee) = match style.tone.mapping {
        Mapping::Curved { start, spread, gain, knee, .. } => (start, spread, gain, knee),
        Mapping::Knots(_) => (0.0, 1.0, 0.0, 1.0),
    };
    layout::Style {
        interior: style.interior,
        lighting: style.light.strength,
        encoded_interior: style.interior.map(encode_srgb),
        limit: style.limit as f32,
        waves: std::array::from_fn(|wave| style.waves.get(wave).copied().unwrap_or(0.0)),
        mean_root: style.mean_root,
        wave_strength: style.wave_strength,
        halfway: style.light.halfway,
        gloss: style.light.gloss,
        light: style.light.way,
        ring_length: style.ring.len() as u32,
        knot_count: style.tone.knots().len() as u32,
        base: style.tone.base,
        start,
        spread,
        gain,
        density: style.density,
        shift: style.shift,
        height: style.height,
        interior_opacity: style.interior_opacity,
        sectors: style.sectors,
        is_scaled: style.is_scaled.into(),
        reach: style.reach,
        overhead: style.light.overhead,
        ripple_strength: style.ripple_strength,
        knee,
        padding: [0; 2],
    }
}

/// The ring of colours, then the tone's knots.
fn table(style: &Style) -> Vec<[f32; 4]> {
    let colors = style.ring.iter().map(|&[red, green, blue]| [red, green, blue, 0.0]);
    colors.chain(style.tone.knots().iter().map(|&[x, position]| [x, position, 0.0, 0.0])).collect()
}
