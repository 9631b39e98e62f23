//! An open device: its compiled shaders and its failures.

use super::adapters::{describe, is_hardware};
use super::open::{Loss, open_device, watch_for_loss};
use super::orbit_storage::OrbitStorage;
use super::pace::Pace;
use super::resources::{Binding, filled_buffer, texture_descriptor};

use crate::base::unwind::{catching, one_line};
use crate::executor::{Executor, TaskKind, lock};
use crate::{Error, Result};
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};
use wgpu::{Buffer, BufferUsages, ComputePipeline, Device, Queue, TextureFormat, TextureUsages};

pub(crate) const LOST: &str = "it was lost";
pub(crate) const OUT_OF_MEMORY: &str = "it is out of memory";

/// A handle: its clones share the device and all that is kept with it.
#[derive(Clone)]
pub(super) struct Context {
    pub device: Device,
    pub queue: Queue,
    pub info: Arc<wgpu::AdapterInfo>,
    /// It is never set for a library caller's device, which keeps its own callback.
    loss: Loss,
    faults: Arc<Mutex<Faults>>,
    /// The pipelines, by their source. Whoever finds one that is being compiled waits for that on a thread of its own.
    pipelines: Arc<Mutex<HashMap<String, Arc<Compiled>>>>,
    spare: Arc<Mutex<Option<Buffer>>>,
}

/// A pipeline, or why there is none.
type Compiled = OnceLock<Result<Pipeline, String>>;

#[derive(Default)]
struct Faults {
    last: Option<String>,
    /// wgpu gives up a Vulkan device whose compiler fails. That is then the cause, and the loss is no news.
    lost_by_compiler: Option<String>,
    /// Error scopes that have not answered yet. Only those of a browser are late.
    unread_scopes: Vec<BoxFuture<'static, Option<wgpu::Error>>>,
}

/// A buffer that the next loop takes over once this is dropped. Allocating one takes milliseconds.
pub(super) struct SpareBuffer {
    pub buffer: Buffer,
    home: Arc<Mutex<Option<Buffer>>>,
}

impl Drop for SpareBuffer {
    fn drop(&mut self) {
        let mut spare = lock(&self.home);
        if spare.as_ref().is_none_or(|other| other.size() < self.buffer.size()) {
            *spare = Some(self.buffer.clone());
        }
    }
}

/// A compute shader, ready to compile.
pub(super) struct Shader {
    pub label: &'static str,
    pub source: String,
    /// The rough cost of the shader's step, in steps of a quadratic map.
    pub weight: u32,
}

impl Shader {
    pub fn new(label: &'static str, source: String) -> Self {
        Self { label, source, weight: 1 }
    }
}

/// A compiled shader, with what has been learnt of its speed on this device.
#[derive(Clone)]
pub(super) struct Pipeline {
    pub pipeline: ComputePipeline,
    pub pace: Pace,
}

#[derive(Clone)]
pub(super) struct BoundGroup {
    layout: wgpu::BindGroupLayout,
    group: wgpu::BindGroup,
}

impl Context {
    pub async fn open(adapter: &wgpu::Adapter) -> Result<Self> {
        let (device, queue) = open_device(adapter).await?;
        let loss = watch_for_loss(&device, || {});
        Ok(Self::with_device(device, queue, loss))
    }

    pub fn with_device(device: Device, queue: Queue, loss: Loss) -> Self {
        let (info, (faults, pipelines, spare)) = (Arc::new(device.adapter_info()), Default::default());
        Self { device, queue, info, loss, faults, pipelines, spare }
    }

    pub fn is_lost(&self) -> bool {
        self.loss.get().is_some()
    }

    /// Keeps a device that has hung from ever being closed, since closing it would wait for its work.
    pub fn abandon(&self) {
        std::mem::forget(self.queue.clone());
    }

    pub fn is_hardware(&self) -> bool {
        is_hardware(&self.info)
    }

    pub fn orbit_storage(&self) -> OrbitStorage {
        OrbitStorage::on(self.info.backend)
    }

    /// The bytes of the largest storage buffer that a shader can see whole.
    pub fn largest_binding(&self) -> u64 {
        let limits = self.device.limits();
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)
    }

    /// Runs `work`, and turns whatever the device objects to into an error instead of a panic.
    pub fn guarded<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        match self.watching(work) {
            (Some(result), None) => result,
            (_, objection) => Err(self.failure(objection.unwrap_or_default())),
        }
    }

    /// The result of `work` unless it panicked, and the likeliest first cause of what went wrong.
    fn watching<T>(&self, work: impl FnOnce() -> T) -> (Option<T>, Option<String>) {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes = [Validation, Internal, OutOfMemory].map(|filter| self.device.push_error_scope(filter));
        let result = catching(work);
        let (mut faults, mut errors) = (lock(&self.faults), Vec::new());
        faults.unread_scopes.extend(scopes.into_iter().rev().map(|scope| scope.pop().boxed()));
        faults.unread_scopes.retain_mut(|scope| scope.now_or_never().map(|error| errors.extend(error)).is_none());
        let objection = match errors.first() {
            Some(error @ wgpu::Error::OutOfMemory { .. }) => Some(cause_of(error)),
            _ if self.is_lost() => Some(LOST.into()),
            error => error.map(cause_of).or(result.as_ref().err().cloned()),
        };
        (result.ok(), objection)
    }

    /// Records that the device has failed, and says so as an error.
    pub fn failure(&self, cause: impl std::fmt::Display) -> Error {
        let mut faults = lock(&self.faults);
        let cause = faults.lost_by_compiler.clone().unwrap_or_else(|| cause.to_string());
        Error::Gpu(faults.last.insert(format!("{} failed: {cause}", describe(&self.info))).clone())
    }

    pub fn last_failure(&self) -> Option<String> {
        lock(&self.faults).last.clone()
    }

    pub fn has_pipeline(&self, source: &str) -> bool {
        lock(&self.pipelines).contains_key(source)
    }

    /// The pipeline of `shader` for bindings like these. The first use compiles it, in a task.
    pub async fn pipeline(&self, shader: Shader, bound: &[&BoundGroup], executor: &Executor) -> Result<Pipeline> {
        let known = lock(&self.pipelines).get(&shader.source).and_then(|compiled| compiled.get()?.clone().ok());
        if let Some(pipeline) = known {
            return Ok(pipeline);
        }
        let layouts: Vec<_> = bound.iter().map(|bound| bound.layout.clone()).collect();
        let (context, clock) = (self.clone(), executor.clock());
        let compile = move || {
            let (compiled, began) =
                (lock(&context.pipelines).entry(shader.source.clone()).or_default().clone(), clock());
            let compiled = compiled.get_or_init(|| context.try_to_compile(&shader, &layouts)).clone();
            log::debug!("compiling the shader `{}` took {:.3} s", shader.label, clock() - began);
            compiled.map_err(|cause| {
                lock(&context.pipelines).remove(&shader.source);
                context.failure(cause)
            })
        };
        executor.call(TaskKind::Long, compile).await
    }

    fn try_to_compile(&self, shader: &Shader, layouts: &[wgpu::BindGroupLayout]) -> Result<Pipeline, String> {
        if self.is_lost() {
            return Err(LOST.into());
        }
        match self.watching(|| self.compile(shader, layouts)) {
            (Some(pipeline), None) => Ok(Pipeline { pipeline, pace: Pace::new(shader.weight) }),
            // Other work may lose the device while the compiler runs. wgpu then has these words for the reason.
            _ if self.loss.get().is_some_and(|reason| reason.contains("is lost")) => Err(LOST.into()),
            (_, cause) => {
                let cause = self.loss.get().cloned().or(cause).unwrap_or_default();
                let cause = format!("it could not compile a shader (`{}`: {cause})", shader.label);
                lock(&self.faults).lost_by_compiler = self.is_lost().then(|| cause.clone());
                Err(cause)
            }
        }
    }

    fn compile(&self, Shader { label, source, .. }: &Shader, layouts: &[wgpu::BindGroupLayout]) -> ComputePipeline {
        let label = Some(*label);
        let module = self.device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label,
            source: wgpu::ShaderSource::Wgsl(source.into()),
        });
        let layouts: Vec<_> = layouts.iter().map(Some).collect();
        let layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label,
            bind_group_layouts: &layouts,
            ..Default::default()
        });
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&layout),
            module: &module,
            entry_point: Some("main"),
            // FXC takes half a minute over the clearing of one array. No shader reads what it has not written.
            compilation_options: wgpu::PipelineCompilationOptions {
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            },
            cache: None,
        })
    }

    pub fn buffer(&self, label: &str, bytes: usize, usage: BufferUsages) -> Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size: bytes as u64,
            usage,
            mapped_at_creation: false,
        })
    }

    /// A large buffer, which the device begins to clear at once, while the host compiles shaders. wgpu would otherwise
    /// clear it before the first dispatch. The caller must catch the device's errors, since this submits work.
    pub fn cleared_buffer(&self, label: &str, bytes: usize, usage: BufferUsages) -> Buffer {
        let buffer = self.buffer(label, bytes, usage | BufferUsages::COPY_DST);
        let mut encoder = self.device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some(label) });
        encoder.clear_buffer(&buffer, 0, None);
        self.queue.submit([encoder.finish()]);
        buffer
    }

    pub fn buffer_of<T: bytemuck::Pod>(&self, label: &str, values: &[T], usage: BufferUsages) -> Buffer {
        filled_buffer(&self.device, &self.queue, label, values, usage)
    }

    /// A storage buffer of at least so many `bytes`, which may hold anything.
    pub fn state_buffer(&self, bytes: usize) -> SpareBuffer {
        let spare = lock(&self.spare).take_if(|spare| spare.size() >= bytes as u64);
        let buffer = spare.unwrap_or_else(|| self.cleared_buffer("states", bytes, BufferUsages::STORAGE));
        SpareBuffer { buffer, home: self.spare.clone() }
    }

    pub fn texture(&self, label: &str, size: [u32; 2], format: TextureFormat, usage: TextureUsages) -> wgpu::Texture {
        self.device.create_texture(&texture_descriptor(label, size, format, usage))
    }

    /// Binds resources in order, each with its type, and gives the layout too.
    pub fn bind(&self, label: &str, resources: &[Binding<'_>]) -> BoundGroup {
        let label = Some(label);
        let numbered = || (0..).zip(resources);
        let visibility = wgpu::ShaderStages::COMPUTE;
        let entries: Vec<_> = numbered()
            .map(|(binding, (ty, _))| wgpu::BindGroupLayoutEntry { binding, visibility, ty: *ty, count: None })
            .collect();
        let layout =
            self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries: &entries });
        let entries: Vec<_> = numbered()
            .map(|(binding, (_, resource))| wgpu::BindGroupEntry { binding, resource: resource.clone() })
            .collect();
        let group =
            self.device.create_bind_group(&wgpu::BindGroupDescriptor { label, layout: &layout, entries: &entries });
        BoundGroup { layout, group }
    }
}

impl Pipeline {
    /// Makes this the shader of the next dispatches.
    pub fn select(&self, pass: &mut wgpu::ComputePass<'_>, bound: &[&BoundGroup]) {
        pass.set_pipeline(&self.pipeline);
        for (index, bound) in (0..).zip(bound) {
            pass.set_bind_group(index, &bound.group, &[]);
        }
    }
}

pub(crate) fn cause_of(error: &wgpu::Error) -> String {
    log::info!("wgpu objects: {error}");
    if matches!(error, wgpu::Error::OutOfMemory { .. }) { OUT_OF_MEMORY.into() } else { one_line(&error.to_string()) }
}
