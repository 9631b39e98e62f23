//! An open device, with what is kept between pictures.

use super::upload::UploadedOrbit;
use crate::plan::Precision;
use crate::timings::{Part, Timings};
use crate::{Error, Result};
use std::collections::HashMap;
use std::sync::mpsc;
use wgpu::{Buffer, BufferUsages, CommandEncoder, ComputePipeline, Device, Queue};

pub(crate) struct Gpu {
    pub(super) device: Device,
    pub(super) queue: Queue,
    pub info: wgpu::AdapterInfo,
    /// The direct formats to use, cheapest first.
    pub formats: &'static [Precision],
    /// Whether a window draws with the same hardware, and must not wait long for it.
    pub shared: bool,
    /// By their source.
    pipelines: HashMap<String, ComputePipeline>,
    /// Working buffers by label. They only grow.
    scratch: HashMap<&'static str, Buffer>,
    pub(super) orbit: Option<UploadedOrbit>,
}

impl Gpu {
    pub fn open(adapter: &wgpu::Adapter) -> Result<Self> {
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("douady"),
            required_features: adapter.features() & wgpu::Features::SHADER_F64,
            required_limits: adapter.limits(),
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|error| Error::Gpu(format!("cannot open {}: {error}", super::describe(&adapter.get_info()))))?;
        Ok(Self::with_device(device, queue))
    }

    pub fn with_device(device: Device, queue: Queue) -> Self {
        let info = device.adapter_info();
        // Most hardware runs f64 at a small fraction of the rate of f32, and perturbation needs only f32.
        let use_f64 = device.features().contains(wgpu::Features::SHADER_F64) && !super::is_hardware(&info);
        let formats: &[_] = if use_f64 { &[Precision::Single, Precision::Double] } else { &[Precision::Single] };
        Self {
            device,
            queue,
            info,
            formats,
            shared: false,
            pipelines: HashMap::new(),
            scratch: HashMap::new(),
            orbit: None,
        }
    }

    /// Shaders have no exp, log or sin in `f64`, which a typed formula may call.
    pub fn formats_for(&self, map: &crate::Map) -> &'static [Precision] {
        if matches!(map, crate::Map::Formula(_)) { &[Precision::Single] } else { self.formats }
    }

    /// The most samples in a tile: enough to fill a large GPU, or to stay in a processor's cache.
    pub fn tile_samples(&self) -> usize {
        if super::is_hardware(&self.info) && !self.shared { 1 << 20 } else { 1 << 18 }
    }

    /// Runs `work`, and turns whatever the device objects to into an error instead of a panic.
    pub(super) fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes = [Validation, OutOfMemory, Internal].map(|filter| self.device.push_error_scope(filter));
        let result = work(self);
        let errors: Vec<_> = scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        errors.first().map_or(result, |error| Err(self.failure(error)))
    }

    fn failure(&self, cause: impl std::fmt::Display) -> Error {
        Error::Gpu(format!(
            "{} failed or was lost: {cause}; try again, or use --backend cpu",
            super::describe(&self.info)
        ))
    }

    /// The pipeline for `source`, compiled on first use.
    pub(super) fn pipeline(
        &mut self,
        source: String,
        layouts: &[&wgpu::BindGroupLayout],
        timings: &mut Timings,
    ) -> ComputePipeline {
        let device = &self.device;
        let compile = |source: &String| {
            let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
                label: None,
                source: wgpu::ShaderSource::Wgsl(source.into()),
            });
            let layouts: Vec<_> = layouts.iter().copied().map(Some).collect();
            let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &layouts,
                ..Default::default()
            });
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: None,
                layout: Some(&layout),
                module: &module,
                entry_point: Some("main"),
                compilation_options: Default::default(),
                cache: None,
            })
        };
        self.pipelines
            .entry(source)
            .or_insert_with_key(|source| timings.time(Part::StartUp, || compile(source)))
            .clone()
    }

    pub(super) fn buffer(&self, label: &str, bytes: usize, usage: BufferUsages) -> Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size: bytes as u64,
            usage,
            mapped_at_creation: false,
        })
    }

    /// A buffer that holds `values`, or one zeroed value if there are none: bindings cannot be empty.
    pub(super) fn buffer_of<T: bytemuck::Pod>(&self, label: &str, values: &[T], usage: BufferUsages) -> Buffer {
        let placeholder = [T::zeroed()];
        let contents = bytemuck::cast_slice(if values.is_empty() { &placeholder } else { values });
        let buffer = self.buffer(label, contents.len(), usage | BufferUsages::COPY_DST);
        self.queue.write_buffer(&buffer, 0, contents);
        buffer
    }

    pub(super) fn scratch(&mut self, label: &'static str, bytes: usize, usage: BufferUsages) -> Buffer {
        if self.scratch.get(label).is_none_or(|buffer| buffer.size() < bytes as u64) {
            self.scratch.insert(label, self.buffer(label, bytes, usage));
        }
        self.scratch[label].clone()
    }

    /// Binds resources in order, each with its type, and gives the layout too.
    pub(super) fn bind(&self, resources: &[(wgpu::BindingType, wgpu::BindingResource<'_>)]) -> Bound {
        let numbered = || (0..).zip(resources);
        let visibility = wgpu::ShaderStages::COMPUTE;
        let entries: Vec<_> = numbered()
            .map(|(binding, (ty, _))| wgpu::BindGroupLayoutEntry { binding, visibility, ty: *ty, count: None })
            .collect();
        let layout =
            self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let entries: Vec<_> = numbered()
            .map(|(binding, (_, resource))| wgpu::BindGroupEntry { binding, resource: resource.clone() })
            .collect();
        let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &layout,
            entries: &entries,
        });
        Bound { layout, group }
    }

    /// An encoder that holds one dispatch.
    pub(super) fn dispatch(&self, pipeline: &ComputePipeline, bound: &[&Bound], [x, y, z]: [u32; 3]) -> CommandEncoder {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(pipeline);
        for (index, bound) in (0..).zip(bound) {
            pass.set_bind_group(index, &bound.group, &[]);
        }
        pass.dispatch_workgroups(x, y, z);
        drop(pass);
        encoder
    }

    /// Submits `encoder` after `copy` has had it fill a buffer of `bytes`, and shows those to `read`.
    pub(super) fn read_back<T>(
        &mut self,
        mut encoder: CommandEncoder,
        bytes: usize,
        copy: impl FnOnce(&mut CommandEncoder, &Buffer),
        read: impl FnOnce(&[u8]) -> T,
    ) -> Result<T> {
        let staging = self.scratch("read-back", bytes, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        copy(&mut encoder, &staging);
        self.queue.submit([encoder.finish()]);
        let (sender, mapped) = mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, ..bytes as u64, move |result| drop(sender.send(result)));
        self.device.poll(wgpu::PollType::wait_indefinitely()).map_err(|error| self.failure(error))?;
        mapped.recv().map_err(|error| self.failure(error))?.map_err(|error| self.failure(error))?;
        let value = read(&staging.get_mapped_range(..bytes as u64).map_err(|error| self.failure(error))?);
        staging.unmap();
        Ok(value)
    }

    /// The first `count` values of `buffer`, once `encoder` has run.
    pub(super) fn download<T: bytemuck::Pod>(
        &mut self,
        encoder: CommandEncoder,
        buffer: &Buffer,
        count: usize,
    ) -> Result<Vec<T>> {
        let bytes = count * size_of::<T>();
        let copy = |encoder: &mut CommandEncoder, staging: &Buffer| {
            encoder.copy_buffer_to_buffer(buffer, 0, staging, 0, bytes as u64)
        };
        self.read_back(encoder, bytes, copy, bytemuck::pod_collect_to_vec)
    }
}

#[derive(Clone)]
pub(super) struct Bound {
    pub layout: wgpu::BindGroupLayout,
    pub group: wgpu::BindGroup,
}

type Binding<'a> = (wgpu::BindingType, wgpu::BindingResource<'a>);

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
