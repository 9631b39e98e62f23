//! The little that drawing quadrilaterals takes.

use crate::number::C64;
use wgpu::{Device, RenderPipeline};

/// A shader with one vertex stage. Quadrilaterals are plain triangles, since a software adapter
/// is slow to start each instance.
pub(crate) struct Quads<'a> {
    device: &'a Device,
    label: &'a str,
    module: wgpu::ShaderModule,
    attributes: &'a [wgpu::VertexAttribute],
}

impl<'a> Quads<'a> {
    pub fn new(device: &'a Device, label: &'a str, source: &str, attributes: &'a [wgpu::VertexAttribute]) -> Self {
        let source = wgpu::ShaderSource::Wgsl(source.into());
        Self {
            device,
            label,
            module: device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some(label), source }),
            attributes,
        }
    }

    pub fn pipeline(
        &self,
        fragment: &str,
        format: wgpu::TextureFormat,
        blend: Option<wgpu::BlendState>,
    ) -> RenderPipeline {
        let vertices = wgpu::VertexBufferLayout {
            array_stride: self.attributes.iter().map(|attribute| attribute.format.size()).sum(),
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: self.attributes,
        };
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(self.label),
            layout: None,
            vertex: wgpu::VertexState {
                module: &self.module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[Some(vertices)],
            },
            fragment: Some(wgpu::FragmentState {
                module: &self.module,
                entry_point: Some(fragment),
                compilation_options: Default::default(),
                targets: &[Some(wgpu::ColorTargetState { blend, ..format.into() })],
            }),
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        })
    }

    /// The vertices of two triangles, from those of the corners of a unit square.
    pub fn triangles<V: Copy>(corner: impl Fn(C64) -> V) -> [V; 6] {
        let corners = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(C64::from).map(corner);
        [0, 1, 2, 2, 1, 3].map(|at| corners[at])
    }

    pub fn buffer<V: bytemuck::Pod>(device: &Device, queue: &wgpu::Queue, vertices: &[V]) -> wgpu::Buffer {
        super::resources::filled_buffer(device, queue, "vertices", vertices, wgpu::BufferUsages::VERTEX)
    }

    /// Binds `resources` in order.
    pub fn bind<'r>(
        device: &Device,
        pipeline: &RenderPipeline,
        resources: impl IntoIterator<Item = wgpu::BindingResource<'r>>,
    ) -> wgpu::BindGroup {
        let entries: Vec<_> =
            (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some("quadrilaterals"),
            layout: &pipeline.get_bind_group_layout(0),
            entries: &entries,
        })
    }
}

/// A pass that draws into `view`.
pub(crate) fn render_pass<'e>(
    encoder: &'e mut wgpu::CommandEncoder,
    label: &str,
    view: &wgpu::TextureView,
    load: wgpu::LoadOp<wgpu::Color>,
) -> wgpu::RenderPass<'e> {
    let ops = wgpu::Operations { load, store: wgpu::StoreOp::Store };
    let attachment = wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops };
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        label: Some(label),
        color_attachments: &[Some(attachment)],
        ..Default::default()
    })
}
