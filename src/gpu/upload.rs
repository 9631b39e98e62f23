//! Packing a reference orbit and its skips for `shaders/iterate/orbit.wgsl`.

use super::device::{Bound, Gpu, readable};
use super::layout::{Detail, Note, Skip};
use crate::number::{WideReal, exponent_of};
use crate::plan::Deep;
use crate::{Error, Result};
use std::sync::{Arc, Weak};
use wgpu::BufferUsages;

/// A note has five bits for the number of skips that start at a point.
const MAX_CHAIN: u32 = 31;

pub(super) struct UploadedOrbit {
    source: Weak<Deep>,
    bound: Bound,
}

/// `size_key` in `wide.wgsl` of an offset as large as `radius`.
fn size_key(radius: WideReal) -> i32 {
    let squared = radius.mantissa[0].powi(2);
    32 * radius.exponent + 16 * exponent_of(squared) + (squared.to_bits() >> 48 & 15) as i32
}

/// No denormals: devices differ in what they do with them.
fn flushed(value: f64) -> f32 {
    if value.abs() < f64::from(f32::MIN_POSITIVE) { 0.0 } else { value as f32 }
}

impl Gpu {
    /// Whether each array of `deep` fits in one binding.
    pub fn holds(&self, deep: &Deep) -> bool {
        let limits = self.device.limits();
        let largest = (deep.orbit.points.len() * size_of::<Note>())
            .max(deep.orbit.details.len() * size_of::<Detail>())
            .max(deep.table.skips.len() * size_of::<Skip>());
        largest as u64 <= limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)
    }

    pub(super) fn upload(&mut self, deep: &Arc<Deep>) -> Result<Bound> {
        if let Some(uploaded) = self.orbit.take().filter(|uploaded| uploaded.source.as_ptr() == Arc::as_ptr(deep)) {
            return Ok(self.orbit.insert(uploaded).bound.clone());
        }
        let (orbit, table) = (&deep.orbit, &deep.table);
        if !self.holds(deep) {
            return Err(Error::Gpu(format!(
                "a reference orbit of {} iterations does not fit in this device's {} MiB buffers; use --backend cpu, or fewer iterations",
                orbit.points.len(),
                self.device.limits().max_storage_buffer_binding_size >> 20
            )));
        }
        let points = self.storage("points", orbit.points.iter().map(|point| [flushed(point.re), flushed(point.im)]));
        let notes = table.first.windows(2).zip(&orbit.detail_of);
        let notes = self.storage(
            "notes",
            notes.map(|(chain, &detail)| Note { skips: chain[0] << 5 | (chain[1] - chain[0]).min(MAX_CHAIN), detail }),
        );
        let details = orbit.details.iter().map(|detail| {
            let numbers = [detail.parts[0], detail.parts[1], detail.gap, WideReal::ZERO];
            Detail {
                mantissas: numbers.map(|number| number.mantissa[0] as f32),
                exponents: numbers.map(|number| number.exponent),
            }
        });
        let skips = table.skips.iter().map(|skip| {
            let (a, b) = (skip.a.mantissa.map(flushed), skip.b.mantissa.map(flushed));
            let numbers = [skip.a.exponent, skip.b.exponent, skip.length as i32, size_key(skip.radius)];
            Skip { first_columns: [a[0], a[1], b[0], b[1]], second_columns: [a[2], a[3], b[2], b[3]], numbers }
        });
        let (details, skips) = (self.storage("details", details), self.storage("skips", skips));
        let bound = self.bind(&[&points, &notes, &details, &skips].map(readable));
        self.orbit = Some(UploadedOrbit { source: Arc::downgrade(deep), bound: bound.clone() });
        Ok(bound)
    }

    fn storage<T: bytemuck::Pod>(&self, label: &str, values: impl Iterator<Item = T>) -> wgpu::Buffer {
        self.buffer_of(label, &values.collect::<Vec<T>>(), BufferUsages::STORAGE)
    }
}
