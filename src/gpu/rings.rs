//! Putting a zoom's frames together from its rings, on the device.
//!
//! A ring is a texture with a hole. For each frame, one dispatch for each ring adds its filtered light to the pixels
//! that it touches. A ring that is shown small is first merged into fewer texels, so that no pixel reads many. Where the
//! colours depend on the size of a pixel, a ring keeps its samples and is coloured again for each frame.

use super::context::{BoundGroup, Context, Pipeline, Shader};
use super::handle::Gpu;
use super::layout::RingPlacement;
use super::output::Repainter;
use super::resources::{readable, sampled_texture, storage_texture, view_of, writable};
use super::shaders::{PACKING_GROUP_SIZE, ring_shaders};
use super::submissions::SubmissionQueue;
use crate::Result;
use crate::executor::Executor;
use std::sync::Arc;
use wgpu::{Buffer, BufferUsages, Texture, TextureFormat, TextureUsages, TextureView};

/// The pixels that a workgroup packs.
const PACKED_PIXELS: usize = 4 * PACKING_GROUP_SIZE as usize;
/// The pixels that the filter reaches beyond a ring, and one more for rounding.
const MARGIN: f64 = 3.0;

pub(crate) struct RingAssembler {
    submissions: Arc<SubmissionQueue>,
    size: [u32; 2],
    /// The frame's light, and then its bytes.
    sums: Buffer,
    bytes: Buffer,
    merge: Pipeline,
    filter: Pipeline,
    pack: (Pipeline, BoundGroup),
}

/// Lengths are in the pixels of a frame that the ring just fills. The ring and its texture are centred on the frame.
#[derive(Clone, Copy)]
pub(crate) struct RingShape {
    /// Half the width and half the height of the ring, and of its hole.
    pub outer: [f64; 2],
    pub inner: [f64; 2],
    /// The side of a texel.
    pub pitch: f64,
}

pub(crate) struct DeviceRing {
    pub texture: Texture,
    /// Colours the texture again, if the ring has kept its samples.
    pub repainter: Option<Repainter>,
    shape: RingShape,
    placement: Buffer,
    /// The level as the last frame read it.
    level: Option<RingLevel>,
}

/// A ring's texels after some halvings of their number along a side.
struct RingLevel {
    halvings: usize,
    texels: [u32; 2],
    /// The bindings that make them, unless they are the texture's own, and those that filter them.
    merging: Option<BoundGroup>,
    filtering: BoundGroup,
}

/// A ring in one frame.
pub(crate) struct ShownRing<'a> {
    pub ring: &'a mut DeviceRing,
    /// The pixels that one of its lengths takes.
    pub scale: f64,
    pub halvings: usize,
}

impl RingAssembler {
    /// Whether the device can hold the sums of a frame of this `size`, and a texture with this longest `side`.
    pub fn fits(gpu: &Gpu, size: [u32; 2], side: u32) -> bool {
        let fits_texture = side <= gpu.context.device.limits().max_texture_dimension_2d;
        gpu.context.is_hardware() && fits_texture && 16 * padded_pixels(size) as u64 <= gpu.context.largest_binding()
    }

    pub async fn new(gpu: &Gpu, size: [u32; 2], executor: &Executor) -> Result<Self> {
        let (context, pixels) = (&gpu.context, padded_pixels(size));
        let (sums, bytes, packing, level) = context.guarded(|| {
            let sums = context.buffer("frame's light", 16 * pixels, BufferUsages::STORAGE);
            let bytes = context.buffer("frame's bytes", 3 * pixels, BufferUsages::STORAGE | BufferUsages::COPY_SRC);
            let packing = context.bind("pack frame", &[writable(&sums), writable(&bytes)]);
            // Any ring's bindings give the layouts of all.
            let shape = RingShape { outer: [0.0; 2], inner: [0.0; 2], pitch: 1.0 };
            let level = DeviceRing::new(context, [1, 1], shape).level_after(1, context, &sums);
            Ok((sums, bytes, packing, level))
        })?;
        let [merge, filter, pack] = ring_shaders().map(|(label, source)| Shader::new(label, source));
        let merge = context.pipeline(merge, &Vec::from_iter(&level.merging), executor).await?;
        let filter = context.pipeline(filter, &[&level.filtering], executor).await?;
        let pack = (context.pipeline(pack, &[&packing], executor).await?, packing);
        Ok(Self { submissions: gpu.submissions(executor).await?, size, sums, bytes, merge, filter, pack })
    }

    /// A ring of so many `texels`, all of which are yet to be drawn.
    pub fn blank_ring(&self, texels: [u32; 2], shape: RingShape) -> Result<DeviceRing> {
        self.submissions.context.guarded(|| Ok(DeviceRing::new(&self.submissions.context, texels, shape)))
    }

    /// Submits the frame that `rings` cover once, and returns its 8-bit sRGB pixels to come.
    pub fn assemble(
        &self,
        rings: Vec<ShownRing<'_>>,
        executor: &Executor,
    ) -> Result<impl Future<Output = Result<Vec<u8>>> + use<>> {
        let frame = self.submissions.context.guarded(|| {
            let placed = rings.into_iter().map(|shown| self.place(shown, executor)).collect::<Result<Vec<_>>>()?;
            let compute = |pass: &mut wgpu::ComputePass<'_>| {
                for (pipeline, bound, [width, height]) in placed.iter().flatten() {
                    pipeline.select(pass, &[bound]);
                    pass.dispatch_workgroups(width.div_ceil(8), height.div_ceil(8), 1);
                }
                self.pack.0.select(pass, &[&self.pack.1]);
                pass.dispatch_workgroups((padded_pixels(self.size) / PACKED_PIXELS) as u32, 1, 1);
            };
            let copy = |encoder: &mut wgpu::CommandEncoder, staging: &Buffer| {
                encoder.copy_buffer_to_buffer(&self.bytes, 0, staging, 0, self.bytes.size());
            };
            Ok(self.submissions.submit(executor, "assemble frame", None, compute, (self.bytes.size() as usize, copy)))
        })?;
        let (submissions, executor) = (self.submissions.clone(), executor.clone());
        let length = 3 * self.size[0] as usize * self.size[1] as usize;
        Ok(async move {
            submissions.finish(&frame, &executor).await?;
            submissions.read(&frame, |bytes| bytes[..length].to_vec())
        })
    }

    /// Makes a ring ready for a frame, and returns its dispatches, each with the invocations across and down.
    fn place(&self, shown: ShownRing<'_>, executor: &Executor) -> Result<Vec<(&Pipeline, BoundGroup, [u32; 2])>> {
        let (ShownRing { ring, scale, halvings }, context) = (shown, &self.submissions.context);
        let RingShape { outer, inner, pitch } = ring.shape;
        if let Some(repainter) = &mut ring.repainter {
            repainter.submit((pitch * scale) as f32, executor)?;
        }
        let last = ring.level.take().filter(|level| level.halvings == halvings);
        let is_stale = last.is_none() || ring.repainter.is_some();
        let level = last.unwrap_or_else(|| ring.level_after(halvings, context, &self.sums));

        let in_frame = |lengths: [f64; 2]| lengths.map(|length| (length * scale) as f32);
        let first_pixel = [0, 1].map(|axis| (f64::from(self.size[axis]) / 2.0 - outer[axis] * scale - MARGIN) as u32);
        let placement = RingPlacement {
            frame: self.size,
            first_pixel,
            texels: level.texels,
            outer: in_frame(outer),
            inner: in_frame(inner),
            corner: in_frame([ring.texture.width(), ring.texture.height()].map(|side| -f64::from(side) / 2.0 * pitch)),
            pitch: (pitch * scale) as f32 * (1 << halvings) as f32,
            merged: 1 << halvings,
        };
        context.queue.write_buffer(&ring.placement, 0, bytemuck::bytes_of(&placement));
        let merge = level.merging.clone().filter(|_| is_stale).map(|bound| (&self.merge, bound, level.texels));
        let filter =
            (&self.filter, level.filtering.clone(), [0, 1].map(|axis| self.size[axis] - 2 * first_pixel[axis]));
        ring.level = Some(level);
        Ok(merge.into_iter().chain([filter]).collect())
    }
}

fn padded_pixels([width, height]: [u32; 2]) -> usize {
    (width as usize * height as usize).next_multiple_of(PACKED_PIXELS)
}

impl DeviceRing {
    pub fn pitch(&self) -> f64 {
        self.shape.pitch
    }

    fn new(context: &Context, texels: [u32; 2], shape: RingShape) -> Self {
        let usage = TextureUsages::COPY_DST | TextureUsages::TEXTURE_BINDING;
        let texture = context.texture("ring", texels, TextureFormat::Rgba8UnormSrgb, usage);
        let placement = context.buffer_of::<RingPlacement>("ring's placement", &[], BufferUsages::STORAGE);
        Self { texture, repainter: None, shape, placement, level: None }
    }

    fn level_after(&self, halvings: usize, context: &Context, sums: &Buffer) -> RingLevel {
        let texels = [self.texture.width(), self.texture.height()].map(|side| side.div_ceil(1 << halvings));
        let (whole, format) = (view_of(&self.texture, "ring"), TextureFormat::Rgba16Float);
        let usage = TextureUsages::STORAGE_BINDING | TextureUsages::TEXTURE_BINDING;
        let merged =
            (halvings > 0).then(|| view_of(&context.texture("merged ring", texels, format, usage), "merged ring"));
        let bind = |label, view: &TextureView, output| {
            context.bind(label, &[readable(&self.placement), sampled_texture(view), output])
        };
        let merging = merged
            .as_ref()
            .map(|merged| bind("merge ring", &whole, storage_texture(merged, wgpu::StorageTextureAccess::WriteOnly)));
        RingLevel {
            halvings,
            texels,
            merging,
            filtering: bind("filter ring", merged.as_ref().unwrap_or(&whole), writable(sums)),
        }
    }
}
