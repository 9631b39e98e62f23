//! The window's tiles on the device: pages of samples, and beside each a page of their colours.
//!
//! A cell holds four blocks that share their middle row and column. Samples and colours have the
//! same place on their pages.

use super::inheritance::{BlockPlace, ChildBlock, InheritancePass};
use super::layout;
use super::quads::{Quads, render_pass};
use super::resources::{filled_buffer, texture_descriptor, view_of};
use super::shaders::SampleColoring;
use super::store::{BLOCK, BLOCK_BYTES};
use super::tile_queue::BlockSamples;
use crate::base::limits::MAX_PALETTE_COLORS;
use crate::color::{Style, encode_srgb};
use crate::number::{C64, Matrix};
use std::collections::{BTreeMap, HashMap};
use wgpu::{BindingResource, BufferUsages, CommandEncoder, Texture, TextureFormat, TextureUsages, TextureView};

const CELL: u32 = 2 * BLOCK;
const CELLS_PER_SIDE: u32 = 32;
const PAGE: u32 = CELL * CELLS_PER_SIDE;
/// The bytes of a block's counts, or of its distance estimates.
const PLANE_BYTES: u64 = BLOCK_BYTES / 2;

/// A cell, or one of its quarters, row by row.
#[derive(Clone, Copy)]
pub(crate) struct CellPart {
    pub cell: u32,
    pub quarter: Option<usize>,
}

impl CellPart {
    fn page(self) -> usize {
        (self.cell / CELLS_PER_SIDE.pow(2)) as usize
    }

    /// The cell's top left texel on its page, and the texels along its side.
    pub fn texels(self) -> ([u32; 2], u32) {
        let quarter = self.quarter.unwrap_or(0) as u32;
        let corner = [(self.cell, quarter), (self.cell / CELLS_PER_SIDE, quarter / 2)];
        let corner = corner.map(|(cell, half)| cell % CELLS_PER_SIDE * CELL + half % 2 * (BLOCK - 1));
        (corner, if self.quarter.is_some() { BLOCK } else { CELL - 1 })
    }

    /// The texture coordinates of a place `within` it, from 0 at its first samples to 1 at its last.
    pub fn place(self, within: C64) -> C64 {
        let (corner, side) = self.texels();
        (C64::from(corner.map(|texel| f64::from(texel) + 0.5)) + within.scale(f64::from(side - 1)))
            .scale(1.0 / f64::from(PAGE))
    }
}

/// A block that has been iterated, with its place in a cell.
pub(crate) struct ArrivedBlock {
    pub cell: u32,
    pub quarter: usize,
    pub samples: BlockSamples,
    /// The block that it refines, if it lacks the samples that the two share.
    pub parent: Option<CellPart>,
}

impl ArrivedBlock {
    pub fn part(&self) -> CellPart {
        CellPart { cell: self.cell, quarter: Some(self.quarter) }
    }
}

/// The place in a buffer that a block is copied from.
struct FieldSource<'a> {
    block: &'a ArrivedBlock,
    /// It is `None` for the buffer that the host's blocks go up in.
    buffer: Option<&'a wgpu::Buffer>,
    offset: u64,
    has_distances: bool,
}

struct Page {
    counts: TextureView,
    /// The texture of distance estimates is made when the first block that has them arrives.
    distance_estimate: Option<TextureView>,
    colors: TextureView,
}

impl Page {
    /// The counts and the distance estimates. A shader that has no use for the second is given the first again.
    fn samples(&self) -> [&TextureView; 2] {
        [&self.counts, self.distance_estimate.as_ref().unwrap_or(&self.counts)]
    }
}

pub(crate) struct Atlas {
    device: wgpu::Device,
    queue: wgpu::Queue,
    pages: Vec<Page>,
    pipelines: HashMap<SampleColoring, wgpu::RenderPipeline>,
    inheritance: InheritancePass,
    /// The palette's ring in sRGB, with the caller's number for it.
    ring: (TextureView, u64),
}

impl Atlas {
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        let ring = new_view(
            device,
            "palette",
            [MAX_PALETTE_COLORS as u32, 1],
            TextureFormat::Rgba8Unorm,
            TextureUsages::COPY_DST,
        );
        Self {
            device: device.clone(),
            queue: queue.clone(),
            pages: Vec::new(),
            pipelines: HashMap::new(),
            inheritance: InheritancePass::new(device, queue),
            ring: (ring, 0),
        }
    }

    /// The page of colours that holds a `part` that has been filed.
    pub fn colors(&self, part: CellPart) -> &TextureView {
        &self.pages[part.page()].colors
    }

    /// Copies blocks into their quarters. Their parents must have been filed by an earlier call.
    pub fn file(&mut self, encoder: &mut CommandEncoder, blocks: &[ArrivedBlock]) {
        if blocks.is_empty() {
            return;
        }
        // Blocks from the host go up in one piece, laid out as in a store.
        let mut words = Vec::<[u32; 2]>::new();
        let sources = Vec::from_iter(blocks.iter().map(|block| match &block.samples {
            BlockSamples::Device(guard) => FieldSource {
                block,
                buffer: Some(&guard.buffer),
                offset: guard.offset(),
                has_distances: guard.has_distances,
            },
            &BlockSamples::Host { ref samples, has_distances } => {
                let offset = size_of_val(&words[..]) as u64;
                let pairs: &[[[u32; 2]; 2]] = bytemuck::cast_slice(samples);
                (0..=usize::from(has_distances)).for_each(|plane| words.extend(pairs.iter().map(|pair| pair[plane])));
                FieldSource { block, buffer: None, offset, has_distances }
            }
        }));
        let uploaded = filled_buffer(&self.device, &self.queue, "blocks", &words, BufferUsages::COPY_SRC);
        for &FieldSource { block, buffer, offset, has_distances } in &sources {
            let (part, ([x, y], _)) = (block.part(), block.part().texels());
            for (plane, texture) in (0..).zip(self.planes(part.page(), has_distances)) {
                let layout = wgpu::TexelCopyBufferLayout {
                    offset: offset + plane * PLANE_BYTES,
                    bytes_per_row: Some(8 * BLOCK),
                    rows_per_image: None,
                };
                encoder.copy_buffer_to_texture(
                    wgpu::TexelCopyBufferInfo { buffer: buffer.unwrap_or(&uploaded), layout },
                    wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x, y, z: 0 }, ..texture.as_image_copy() },
                    wgpu::Extent3d { width: BLOCK, height: BLOCK, depth_or_array_layers: 1 },
                );
            }
        }
        self.inherit(encoder, &sources);
    }

    fn inherit(&self, encoder: &mut CommandEncoder, sources: &[FieldSource<'_>]) {
        let mut batches = BTreeMap::<_, Vec<ChildBlock<'_>>>::new();
        for &FieldSource { block, has_distances, .. } in sources {
            let place_of = |part: CellPart| BlockPlace {
                planes: self.pages[part.page()].samples()[..=usize::from(has_distances)].to_vec(),
                corner: part.texels().0,
            };
            if let Some(parent) = block.parent.map(place_of) {
                let child = ChildBlock { place: place_of(block.part()), parent, quarter: block.quarter };
                batches.entry((block.part().page(), has_distances)).or_default().push(child);
            }
        }
        batches.values().for_each(|children| self.inheritance.run(encoder, children));
    }

    fn planes(&mut self, page: usize, with_distances: bool) -> impl Iterator<Item = &Texture> {
        let usage = TextureUsages::COPY_SRC | TextureUsages::COPY_DST | TextureUsages::RENDER_ATTACHMENT;
        let plane = || new_view(&self.device, "page of samples", [PAGE; 2], TextureFormat::Rg32Uint, usage);
        while self.pages.len() <= page {
            let colors = new_view(
                &self.device,
                "page of colours",
                [PAGE; 2],
                TextureFormat::Rgba8Unorm,
                TextureUsages::RENDER_ATTACHMENT,
            );
            self.pages.push(Page { counts: plane(), distance_estimate: None, colors });
        }
        let Page { counts, distance_estimate, .. } = &mut self.pages[page];
        std::iter::once(&*counts)
            .chain(with_distances.then(|| &*distance_estimate.get_or_insert_with(plane)))
            .map(TextureView::texture)
    }

    /// Colours `parts`, which are in the order of their cells, each with its pixels from one sample
    /// to the next. The style's number must change with its ring. `turn` takes the lattice's
    /// directions to the screen's.
    pub fn color(
        &mut self,
        encoder: &mut CommandEncoder,
        (style, ring_number): (&Style, u64),
        turn: Matrix,
        parts: impl Iterator<Item = (CellPart, f32)>,
    ) {
        let parts: Vec<(CellPart, f32)> = parts.collect();
        if parts.is_empty() {
            return;
        }
        if std::mem::replace(&mut self.ring.1, ring_number) != ring_number {
            self.write_ring(style);
        }
        let pipeline = self.pipelines.entry(SampleColoring::of(style)).or_insert_with_key(|sample_coloring| {
            let attributes = wgpu::vertex_attr_array![0 => Float32x3];
            Quads::new(&self.device, "colour tiles", &sample_coloring.source(), &attributes).pipeline(
                "color",
                TextureFormat::Rgba8Unorm,
                None,
            )
        });
        let mut tint = layout::TintUniforms { turn: turn.0.map(|entry| entry as f32), ..bytemuck::Zeroable::zeroed() };
        tint.knots.iter_mut().zip(style.tone.knots()).for_each(|(place, knot)| place[..2].copy_from_slice(knot));
        let tint = filled_buffer(&self.device, &self.queue, "tint", &[tint], BufferUsages::UNIFORM);
        let uniforms = filled_buffer(
            &self.device,
            &self.queue,
            "style",
            &[super::color_pass::style_uniforms(style)],
            BufferUsages::UNIFORM,
        );

        let triangles = |&(part, spacing): &(CellPart, f32)| {
            let (corner, side) = part.texels();
            Quads::triangles(move |within| {
                let [x, y] = (C64::from(corner.map(f64::from)) + within.scale(side.into()))
                    .scale(2.0 / f64::from(PAGE))
                    .to_f32();
                [x - 1.0, 1.0 - y, spacing]
            })
        };
        for parts in parts.chunk_by(|a, b| a.0.page() == b.0.page()) {
            let page = &self.pages[parts[0].0.page()];
            let views = std::iter::once(&self.ring.0).chain(page.samples()).map(BindingResource::TextureView);
            let resources = [uniforms.as_entire_binding(), tint.as_entire_binding()].into_iter().chain(views);
            let vertices: Vec<[f32; 3]> = parts.iter().flat_map(triangles).collect();
            let mut pass = render_pass(encoder, "colour tiles", &page.colors, wgpu::LoadOp::Load);
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, &Quads::bind(&self.device, pipeline, resources), &[]);
            pass.set_vertex_buffer(0, Quads::buffer(&self.device, &self.queue, &vertices).slice(..));
            pass.draw(0..vertices.len() as u32, 0..1);
        }
    }

    fn write_ring(&self, style: &Style) {
        let texel = |&[red, green, blue]: &[f32; 3]| {
            [red, green, blue, 1.0].map(|light| (encode_srgb(light) * 255.0).round() as u8)
        };
        let texels: Vec<[u8; 4]> = style.ring.iter().map(texel).collect();
        let size = wgpu::Extent3d { width: texels.len() as u32, height: 1, depth_or_array_layers: 1 };
        self.queue.write_texture(
            self.ring.0.texture().as_image_copy(),
            texels.as_flattened(),
            Default::default(),
            size,
        );
    }
}

fn new_view(
    device: &wgpu::Device,
    label: &str,
    size: [u32; 2],
    format: TextureFormat,
    usage: TextureUsages,
) -> TextureView {
    view_of(
        &device.create_texture(&texture_descriptor(label, size, format, usage | TextureUsages::TEXTURE_BINDING)),
        label,
    )
}
