//! The pass that completes the window's blocks with samples of their parents, on the way into the atlas.

use super::resources::{bind_group, filled_buffer};
use super::shaders;
use super::store::{BLOCK, inherited_samples};
use wgpu::{BindingResource, Buffer, BufferUsages, CommandEncoder, Device, Queue, TextureView};

/// An element of `blocks` in `window/inherit.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub(super) struct ChildBlock {
    first_texel: [u32; 2],
    first_index: u32,
    has_distances: u32,
}

impl ChildBlock {
    /// The block starts at the byte `offset` of its buffer, and refines a `quarter` of the block whose top left texel is `parent`.
    pub fn new(offset: u64, quarter: usize, parent: [u32; 2], has_distances: bool) -> Self {
        let [[x, y], in_parent] = inherited_samples(quarter).next().expect("a block inherits samples");
        Self {
            first_texel: [0, 1].map(|axis| parent[axis] + in_parent[axis]),
            first_index: (offset / size_of::<[u32; 2]>() as u64) as u32 + y * BLOCK + x,
            has_distances: has_distances.into(),
        }
    }
}

pub(super) struct InheritancePass {
    device: Device,
    queue: Queue,
    pipeline: wgpu::ComputePipeline,
}

impl InheritancePass {
    const LABEL: Option<&str> = Some("inherit samples");

    pub fn new(device: &Device, queue: &Queue) -> Self {
        let source = wgpu::ShaderSource::Wgsl(shaders::inheritance().into());
        let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Self::LABEL,
            layout: None,
            module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Self::LABEL, source }),
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        });
        Self { device: device.clone(), queue: queue.clone(), pipeline }
    }

    /// Completes `blocks` in the buffer `field`. Their parents are on the page that has these counts and distance estimates.
    pub fn run(&self, encoder: &mut CommandEncoder, page: [&TextureView; 2], field: &Buffer, blocks: &[ChildBlock]) {
        let list = filled_buffer(&self.device, &self.queue, "child blocks", blocks, BufferUsages::STORAGE);
        let [counts, distances] = page.map(BindingResource::TextureView);
        let resources = [list.as_entire_binding(), counts, distances, field.as_entire_binding()];
        let bound = bind_group(&self.device, &self.pipeline.get_bind_group_layout(0), resources);
        let mut pass =
            encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: Self::LABEL, timestamp_writes: None });
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &bound, &[]);
        pass.dispatch_workgroups(blocks.len() as u32, 1, 1);
    }
}
