//! The kind of resource that holds the arrays of a reference orbit on a device.

/// The texels in a row of a texture that holds an array.
pub(super) const TEXELS_PER_ROW: u32 = 8192;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum OrbitStorage {
    Buffers,
    /// Lavapipe reads a storage texture for all lanes at once, and a buffer for one lane at a time.
    Textures,
}

impl OrbitStorage {
    /// Every Vulkan device can read storage textures of the three formats. DirectX, GL and browsers need not.
    pub fn on(backend: wgpu::Backend) -> Self {
        if backend == wgpu::Backend::Vulkan { Self::Textures } else { Self::Buffers }
    }
}
