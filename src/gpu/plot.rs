//! Running the shaders in `shaders/plots/`. Each has uniforms, a read-only input, and one buffer of
//! words to work in.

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
    memory: wgpu::Buffer,
}

impl Gpu {
    /// Gives `work` the shader of `plotter`, with `words` of zeroed memory.
    pub fn plot<T>(
        &mut self,
        plotter: &Plotter,
        input: &[impl Pod],
        words: usize,
        work: impl FnOnce(&mut Session<'_>) -> Result<T>,
    ) -> Result<T> {
        self.guarded(|gpu| {
            let uniforms = gpu.buffer("plot uniforms", UNIFORM_BYTES, Usage::UNIFORM | Usage::COPY_DST);
            let input = gpu.buffer_of("plot input", input, Usage::STORAGE);
            let memory = gpu.buffer("plot memory", 4 * words, Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST);
            let bound = gpu.bind(&[uniform(&uniforms), readable(&input), writable(&memory)]);
            let pipeline = gpu.pipeline(plotter.source(), &[&bound.layout], &mut Timings::default());
            work(&mut Session { gpu, pipeline, bound, uniforms, memory })
        })
    }
}

impl Session<'_> {
    /// Runs at least `invocations` and waits for them. Word 0 is a counter: it starts at 0, and is returned.
    pub fn run(&mut self, uniforms: &impl Pod, invocations: u32) -> Result<u32> {
        self.gpu.queue.write_buffer(&self.uniforms, 0, bytemuck::bytes_of(uniforms));
        self.gpu.queue.write_buffer(&self.memory, 0, &[0; 4]);
        let encoder = self.gpu.dispatch(&self.pipeline, &[&self.bound], [invocations.div_ceil(WORKGROUP), 1, 1]);
        Ok(self.gpu.download::<u32>(encoder, &self.memory, 1)?[0])
    }

    /// The `count` words after the counter.
    pub fn read(&mut self, count: usize) -> Result<Vec<u32>> {
        let encoder = self.gpu.device.create_command_encoder(&Default::default());
        Ok(self.gpu.download::<u32>(encoder, &self.memory, 1 + count)?.split_off(1))
    }
}
