//! The pass that completes the blocks of an atlas with samples of their parents. It draws, since the window must go on
//! where a driver cannot compile compute shaders.

use super::quads::{Quads, render_pass};
use super::resources::{texture_descriptor, view_of};
use super::shaders;
use super::store::{BLOCK, inherited_samples};
use crate::number::C64;
use wgpu::{
    BindingResource, CommandEncoder, Device, Queue, RenderPipeline, TexelCopyTextureInfo, TextureFormat, TextureUsages,
    TextureView,
};

/// The samples that a block inherits along each side.
const INHERITED: u32 = BLOCK / 2;
/// The blocks in a row of the copies of their parents' samples.
const COPIES_PER_ROW: u32 = 128;

/// The place of a block in an atlas.
pub(super) struct BlockPlace<'a> {
    /// Its page's counts, and the distance estimates if the block has them.
    pub planes: Vec<&'a TextureView>,
    /// Its top left texel.
    pub corner: [u32; 2],
}

/// A block that refines a `quarter` of its `parent`.
pub(super) struct ChildBlock<'a> {
    pub place: BlockPlace<'a>,
    pub parent: BlockPlace<'a>,
    pub quarter: usize,
}

impl ChildBlock<'_> {
    /// The texel of the first sample that it inherits, on its own page and on its parent's.
    fn first_texels(&self) -> [[u32; 2]; 2] {
        let [own, in_parent] = inherited_samples(self.quarter).next().expect("a block inherits samples");
        [(self.place.corner, own), (self.parent.corner, in_parent)].map(|([x, y], [right, down])| [x + right, y + down])
    }
}

pub(super) struct InheritancePass {
    device: Device,
    queue: Queue,
    /// There is one for each plane.
    pipelines: [RenderPipeline; 2],
}

impl InheritancePass {
    const LABEL: &str = "inherit samples";

    pub fn new(device: &Device, queue: &Queue) -> Self {
        let attributes = wgpu::vertex_attr_array![0 => Float32x2, 1 => Float32x4];
        let quads = Quads::new(device, Self::LABEL, &shaders::inheritance(), &attributes);
        let pipelines =
            ["count", "distance_estimate"].map(|plane| quads.pipeline(plane, TextureFormat::Rg32Uint, None));
        Self { device: device.clone(), queue: queue.clone(), pipelines }
    }

    /// Completes `blocks` that have been filed on one page, and have the same planes.
    pub fn run(&self, encoder: &mut CommandEncoder, blocks: &[ChildBlock<'_>]) {
        let (planes, count) = (&blocks[0].place.planes, blocks.len() as u32);
        let copy_place = |number: u32| [number % COPIES_PER_ROW, number / COPIES_PER_ROW].map(|at| at * INHERITED);
        let size = [count.min(COPIES_PER_ROW), count.div_ceil(COPIES_PER_ROW)].map(|blocks| blocks * INHERITED);
        let usage = TextureUsages::COPY_DST | TextureUsages::TEXTURE_BINDING;
        let descriptor = texture_descriptor(Self::LABEL, size, TextureFormat::Rg32Uint, usage);
        let copies =
            Vec::from_iter(planes.iter().map(|_| view_of(&self.device.create_texture(&descriptor), Self::LABEL)));

        let (mut vertices, page_side) = (Vec::new(), f64::from(planes[0].texture().width()));
        for (number, block) in (0..).zip(blocks) {
            let ([first, in_parent], copied) = (block.first_texels(), copy_place(number));
            for (parent, copies) in block.parent.planes.iter().zip(&copies) {
                let extent = wgpu::Extent3d { width: INHERITED, height: INHERITED, depth_or_array_layers: 1 };
                encoder.copy_texture_to_texture(texels_from(parent, in_parent), texels_from(copies, copied), extent);
            }
            vertices.extend(Quads::triangles(|within| {
                let texel = C64::from(block.place.corner.map(f64::from)) + within.scale(BLOCK.into());
                let [x, y] = texel.scale(2.0 / page_side).to_f32();
                [[x - 1.0, 1.0 - y], first.map(|at| at as f32), copied.map(|at| at as f32)]
            }));
        }
        let buffer = Quads::buffer(&self.device, &self.queue, &vertices);
        for (plane, (page, pipeline)) in planes.iter().zip(&self.pipelines).enumerate() {
            let read = copies[..=plane].iter().map(BindingResource::TextureView);
            let mut pass = render_pass(encoder, Self::LABEL, page, wgpu::LoadOp::Load);
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, &Quads::bind(&self.device, pipeline, read), &[]);
            pass.set_vertex_buffer(0, buffer.slice(..));
            pass.draw(0..vertices.len() as u32, 0..1);
        }
    }
}

fn texels_from(view: &TextureView, [x, y]: [u32; 2]) -> TexelCopyTextureInfo<'_> {
    TexelCopyTextureInfo { origin: wgpu::Origin3d { x, y, z: 0 }, ..view.texture().as_image_copy() }
}
