//! Running the shaders in `shaders/plots/`. Each has uniforms, a read-only input, and one word of
//! output for each pixel.

use super::Plotter;
use super::device::{Bound, Gpu, readable, uniform, writable};
use crate::Result;
use crate::timings::Timings;
use bytemuck::Pod;
use wgpu::BufferUsages as Usage;

const WORKGROUP: u32 = 64;
/// Room for either struct of uniforms.
const UNIFORM_BYTES: usize = 256;

/// A plot shader with its buffers.
pub(crate) struct Session<'a> {
    gpu: &'a mut Gpu,
    pipeline: wgpu::ComputePipeline,
    bound: Bound,
    uniforms: wgpu::Buffer,
    output: wgpu::Buffer,
}

impl Gpu {
    /// Lets `work` dispatch the shader of `plotter`, and returns the output, which starts as zeros.
    pub fn plot(
        &mut self,
        plotter: &Plotter,
        input: &[impl Pod],
        pixels: usize,
        work: impl FnOnce(&mut Session<'_>) -> Result<()>,
    ) -> Result<Vec<u32>> {
        self.guarded(|gpu| {
            let uniforms = gpu.buffer("plot uniforms", UNIFORM_BYTES, Usage::UNIFORM | Usage::COPY_DST);
            let input = gpu.buffer_of("plot input", input, Usage::STORAGE);
            let output = gpu.buffer("plot output", 4 * pixels, Usage::STORAGE | Usage::COPY_SRC);
            let bound = gpu.bind(&[uniform(&uniforms), readable(&input), writable(&output)]);
            let pipeline = gpu.pipeline(plotter.source(), &[&bound.layout], &mut Timings::default());
            work(&mut Session { gpu, pipeline, bound, uniforms, output: output.clone() })?;
            gpu.download(gpu.device.create_command_encoder(&Default::default()), &output, pixels)
        })
    }
}

impl Session<'_> {
    /// Runs at least `invocations`, and waits for them by reading a word back.
    pub fn run(&mut self, uniforms: &impl Pod, invocations: u32) -> Result<()> {
        self.gpu.queue.write_buffer(&self.uniforms, 0, bytemuck::bytes_of(uniforms));
        let encoder = self.gpu.dispatch(&self.pipeline, &[&self.bound], [invocations.div_ceil(WORKGROUP), 1, 1]);
        self.gpu.download::<u32>(encoder, &self.output, 1).map(drop)
    }
}
