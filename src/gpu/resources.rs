//! Short ways to make buffers and textures, and to say how each is bound.

use std::sync::Arc;
use wgpu::{Buffer, BufferUsages, Device, Queue, TextureFormat, TextureUsages};

/// A buffer that holds `values`, or one zeroed value if there are none: bindings cannot be empty.
pub(super) fn filled_buffer<T: bytemuck::Pod>(
    device: &Device,
    queue: &Queue,
    label: &str,
    values: &[T],
    usage: BufferUsages,
) -> Buffer {
    let placeholder = [T::zeroed()];
    let contents: &[u8] = bytemuck::cast_slice(if values.is_empty() { &placeholder } else { values });
    let (size, usage) = (contents.len() as u64, usage | BufferUsages::COPY_DST);
    let buffer =
        device.create_buffer(&wgpu::BufferDescriptor { label: Some(label), size, usage, mapped_at_creation: false });
    queue.write_buffer(&buffer, 0, contents);
    buffer
}

pub(super) type Binding<'a> = (wgpu::BindingType, wgpu::BindingResource<'a>);

fn binding(buffer: &Buffer, ty: wgpu::BufferBindingType) -> Binding<'_> {
    (wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None }, buffer.as_entire_binding())
}

pub(super) fn uniform(buffer: &Buffer) -> Binding<'_> {
    binding(buffer, wgpu::BufferBindingType::Uniform)
}

pub(super) fn readable(buffer: &Buffer) -> Binding<'_> {
    binding(buffer, wgpu::BufferBindingType::Storage { read_only: true })
}

pub(super) fn writable(buffer: &Buffer) -> Binding<'_> {
    binding(buffer, wgpu::BufferBindingType::Storage { read_only: false })
}

pub(super) fn sampled_texture(view: &wgpu::TextureView) -> Binding<'_> {
    let (sample_type, view_dimension) =
        (wgpu::TextureSampleType::Float { filterable: false }, wgpu::TextureViewDimension::D2);
    (
        wgpu::BindingType::Texture { sample_type, view_dimension, multisampled: false },
        wgpu::BindingResource::TextureView(view),
    )
}

pub(super) fn storage_texture(view: &wgpu::TextureView, access: wgpu::StorageTextureAccess) -> Binding<'_> {
    let (format, view_dimension) = (view.texture().format(), wgpu::TextureViewDimension::D2);
    (wgpu::BindingType::StorageTexture { access, format, view_dimension }, wgpu::BindingResource::TextureView(view))
}

/// A view of the whole of `texture`.
pub(crate) fn view_of(texture: &wgpu::Texture, label: &str) -> wgpu::TextureView {
    texture.create_view(&wgpu::TextureViewDescriptor { label: Some(label), ..Default::default() })
}

/// Describes a plain two-dimensional picture.
pub(crate) fn texture_descriptor(
    label: &str,
    [width, height]: [u32; 2],
    format: TextureFormat,
    usage: TextureUsages,
) -> wgpu::TextureDescriptor<'_> {
    wgpu::TextureDescriptor {
        label: Some(label),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
    }
}

/// Destroys a buffer of WebGPU's when it is dropped. A browser would otherwise keep the memory until it next collects garbage,
/// which a full device does not make it do.
pub(super) struct BufferOwner(Buffer);

impl BufferOwner {
    /// It is `None` on the backends that free a buffer with its last handle.
    pub fn of(buffer: &Buffer, info: &wgpu::AdapterInfo) -> Option<Arc<Self>> {
        (info.backend == wgpu::Backend::BrowserWebGpu).then(|| Arc::new(Self(buffer.clone())))
    }
}

impl Drop for BufferOwner {
    fn drop(&mut self) {
        self.0.destroy();
    }
}
