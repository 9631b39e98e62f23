//! Drawing pictures and tiles under egui's widgets. egui could draw them too, but its shader takes
//! several times as long on a software adapter, and these cover the whole window.

use crate::gpu::{self, Quads};
use crate::number::C64;
use std::ops::Range;

/// A vertex: its pixel of the picture, its place in the texture, and its opacity.
type Vertex = [f32; 5];

/// Quadrilaterals in the order of drawing.
#[derive(Clone, Default)]
pub(super) struct Layers {
    vertices: Vec<Vertex>,
    /// Each run of vertices has one texture, and is opaque or not.
    runs: Vec<(Range<u32>, wgpu::TextureView, bool)>,
}

impl Layers {
    /// `corner` gives the pixel and the place in the texture for each corner of a unit square.
    pub fn add(&mut self, view: &wgpu::TextureView, opacity: f32, is_opaque: bool, corner: impl Fn(C64) -> [C64; 2]) {
        let start = self.vertices.len() as u32;
        self.vertices.extend(Quads::triangles(|within| {
            let [[x, y], [u, v]] = corner(within).map(C64::to_f32);
            [x, y, u, v, opacity]
        }));
        let end = self.vertices.len() as u32;
        match self.runs.last_mut().filter(|run| run.1 == *view && run.2 == is_opaque) {
            Some(run) => run.0.end = end,
            None => self.runs.push((start..end, view.clone(), is_opaque)),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }
}

pub(super) struct Screen {
    device: wgpu::Device,
    /// Blending, and opaque.
    pipelines: [wgpu::RenderPipeline; 2],
    sampler: wgpu::Sampler,
}

impl Screen {
    pub fn new(device: &wgpu::Device, target: wgpu::TextureFormat) -> Self {
        // The pictures' bytes must reach the screen as they are.
        let fragment = if target.is_srgb() { "linear_color" } else { "color" };
        let attributes = wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32];
        let quads = Quads::new(device, gpu::SCREEN, &attributes);
        let blends = [Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING), None];
        let filter = wgpu::FilterMode::Linear;
        let sampler = wgpu::SamplerDescriptor { mag_filter: filter, min_filter: filter, ..Default::default() };
        Self {
            device: device.clone(),
            pipelines: blends.map(|blend| quads.pipeline(fragment, target, blend)),
            sampler: device.create_sampler(&sampler),
        }
    }

    /// Into a target of `size` pixels, whose top left the picture has.
    pub fn draw(&self, queue: &wgpu::Queue, pass: &mut wgpu::RenderPass<'_>, layers: &Layers, size: [u32; 2]) {
        if layers.is_empty() {
            return;
        }
        let [width, height] = size.map(|side| side as f32);
        let in_clip_space =
            |&[x, y, u, v, opacity]: &Vertex| [2.0 * x / width - 1.0, 1.0 - 2.0 * y / height, u, v, opacity];
        let vertices: Vec<Vertex> = layers.vertices.iter().map(in_clip_space).collect();
        pass.set_vertex_buffer(0, Quads::buffer(&self.device, queue, &vertices).slice(..));
        for (vertices, view, is_opaque) in &layers.runs {
            let pipeline = &self.pipelines[usize::from(*is_opaque)];
            let resources = [wgpu::BindingResource::TextureView(view), wgpu::BindingResource::Sampler(&self.sampler)];
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, &Quads::bind(&self.device, pipeline, resources), &[]);
            pass.draw(vertices.clone(), 0..1);
        }
    }
}
