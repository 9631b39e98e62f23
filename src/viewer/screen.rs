//! Drawing the fractal's pictures under egui's widgets. egui could draw them too, but its shader
//! takes several times as long on a software adapter, and these cover the whole window.

use super::layers::Quad;
use egui::ColorImage;
use std::sync::Arc;
use wgpu::util::DeviceExt;

pub(super) struct Screen {
    pipeline: wgpu::RenderPipeline,
    sampler: wgpu::Sampler,
    /// Of the pictures: sRGB only if the surface is, so that their bytes pass through unchanged.
    format: wgpu::TextureFormat,
    uploaded: Vec<(Arc<ColorImage>, wgpu::BindGroup)>,
}

impl Screen {
    pub fn new(device: &wgpu::Device, target: wgpu::TextureFormat) -> Self {
        let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some("screen"),
            source: wgpu::ShaderSource::Wgsl(crate::gpu::SCREEN.into()),
        });
        let corners = wgpu::VertexBufferLayout {
            array_stride: 16,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x4],
        };
        let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some("screen"),
            layout: None,
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[Some(corners)],
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(target.into())],
            }),
            primitive: wgpu::PrimitiveState { topology: wgpu::PrimitiveTopology::TriangleStrip, ..Default::default() },
            depth_stencil: None,
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        });
        let filter = wgpu::FilterMode::Linear;
        let sampler = device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter: filter,
            min_filter: filter,
            ..Default::default()
        });
        let format =
            if target.is_srgb() { wgpu::TextureFormat::Rgba8UnormSrgb } else { wgpu::TextureFormat::Rgba8Unorm };
        Self { pipeline, sampler, format, uploaded: Vec::new() }
    }

    /// `window` is the target's size in egui's points.
    pub fn draw(
        &mut self,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        pass: &mut wgpu::RenderPass<'_>,
        quads: &[Quad],
        window: egui::Vec2,
    ) {
        // A picture that only this list still holds will not be asked for again.
        self.uploaded.retain(|(image, _)| Arc::strong_count(image) > 1);
        pass.set_pipeline(&self.pipeline);
        for quad in quads {
            let place =
                self.uploaded.iter().position(|(image, _)| Arc::ptr_eq(image, &quad.image)).unwrap_or_else(|| {
                    self.uploaded.push((quad.image.clone(), self.upload(device, queue, &quad.image)));
                    self.uploaded.len() - 1
                });
            let corners = [0, 1, 3, 2]
                .map(|corner| quad.corners[corner])
                .map(|(at, uv)| [2.0 * at.x / window.x - 1.0, 1.0 - 2.0 * at.y / window.y, uv.x, uv.y]);
            let contents = bytemuck::bytes_of(&corners);
            pass.set_vertex_buffer(
                0,
                device
                    .create_buffer_init(&wgpu::util::BufferInitDescriptor {
                        label: None,
                        contents,
                        usage: wgpu::BufferUsages::VERTEX,
                    })
                    .slice(..),
            );
            pass.set_bind_group(0, &self.uploaded[place].1, &[]);
            pass.draw(0..4, 0..1);
        }
    }

    fn upload(&self, device: &wgpu::Device, queue: &wgpu::Queue, image: &ColorImage) -> wgpu::BindGroup {
        let [width, height] = image.resolution().map(|side| side as u32);
        let descriptor =
            crate::gpu::texture_descriptor([width, height], self.format, wgpu::TextureUsages::TEXTURE_BINDING);
        let view = device
            .create_texture_with_data(queue, &descriptor, Default::default(), image.as_raw())
            .create_view(&Default::default());
        let entries = [
            wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::TextureView(&view) },
            wgpu::BindGroupEntry { binding: 1, resource: wgpu::BindingResource::Sampler(&self.sampler) },
        ];
        device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.pipeline.get_bind_group_layout(0),
            entries: &entries,
        })
    }
}
