//! Packing a plan for the shaders: its uniforms, and its reference orbit and skips.

use super::context::{Bound, Context, readable};
use super::layout::{Detail, Note, Params, Skip};
use crate::maps::with_kernel;
use crate::number::{WideReal, exponent_of};
use crate::plan::{Arithmetic, Deep, Plan};
use crate::{Error, Result};
use bytemuck::Zeroable;
use std::sync::{Arc, Weak};
use wgpu::BufferUsages;

/// A note has five bits for the number of skips that start at a point.
const MAX_CHAIN: u32 = 31;

/// The last reference orbit that was sent to the device.
#[derive(Default)]
pub(super) struct Uploaded(Option<(Weak<Deep>, Bound)>);

/// `size_key` in `wide.wgsl` of an offset as large as `radius`.
fn size_key(radius: WideReal) -> i32 {
    let squared = radius.mantissa[0].powi(2);
    32 * radius.exponent + 16 * exponent_of(squared) + (squared.to_bits() >> 48 & 15) as i32
}

/// No denormals: devices differ in what they do with them.
fn flushed(value: f64) -> f32 {
    if value.abs() < f64::from(f32::MIN_POSITIVE) { 0.0 } else { value as f32 }
}

/// Fails unless each array of `deep` fits in one binding.
pub(super) fn check_fits(context: &Context, Deep { orbit, table }: &Deep) -> Result<()> {
    let largest = (orbit.points.len() * size_of::<Note>())
        .max(orbit.details.len() * size_of::<Detail>())
        .max(table.skips.len() * size_of::<Skip>());
    if largest as u64 > context.largest_binding() {
        return Err(Error::Gpu(format!(
            "a reference orbit of {} iterations does not fit in this device's {} MiB buffers; use --backend cpu, or fewer iterations",
            orbit.points.len(),
            context.largest_binding() >> 20
        )));
    }
    Ok(())
}

impl Uploaded {
    /// The bindings of `iterate/orbit.wgsl`, if `plan` has a reference.
    pub fn of(&mut self, context: &Context, plan: &Plan) -> Option<Bound> {
        let Arithmetic::Perturbed(deep) = &plan.arithmetic else { return None };
        self.0.take_if(|(source, _)| source.as_ptr() != Arc::as_ptr(deep));
        Some(self.0.get_or_insert_with(|| (Arc::downgrade(deep), upload(context, deep))).1.clone())
    }
}

fn upload(context: &Context, Deep { orbit, table }: &Deep) -> Bound {
    let points = storage(context, "points", orbit.points.iter().map(|point| [flushed(point.re), flushed(point.im)]));
    let notes = table.first.windows(2).zip(&orbit.detail_of);
    let notes = storage(
        context,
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
        let numbers = [skip.a.exponent, skip.b.exponent, skip.length as i32, 0];
        let keys = [skip.radius, skip.c_radius].map(size_key);
        Skip {
            first_columns: [a[0], a[1], b[0], b[1]],
            second_columns: [a[2], a[3], b[2], b[3]],
            numbers,
            keys,
            padding: [0; 2],
        }
    });
    let (details, skips) = (storage(context, "details", details), storage(context, "skips", skips));
    context.bind(&[&points, &notes, &details, &skips].map(readable))
}

/// Bindings like those of any reference.
pub(super) fn placeholder(context: &Context) -> Bound {
    let buffer = context.buffer("placeholder", size_of::<Skip>(), BufferUsages::STORAGE);
    context.bind(&[&buffer; 4].map(readable))
}

fn storage<T: bytemuck::Pod>(context: &Context, label: &str, values: impl Iterator<Item = T>) -> wgpu::Buffer {
    context.buffer_of(label, &values.collect::<Vec<T>>(), BufferUsages::STORAGE)
}

/// Three `f32` whose sum is `value`.
fn three_terms(value: f64) -> [f32; 3] {
    let mut rest = value;
    [(); 3].map(|()| {
        let term = rest as f32;
        rest -= f64::from(term);
        term
    })
}

pub(super) fn params(plan: &Plan) -> Params {
    let (grid, chart, escape) = (&plan.grid, &plan.chart, plan.escape);
    let anchor = [chart.z0.re, chart.z0.im, chart.c.re, chart.c.im].map(three_terms);
    let mut params = Params {
        axes: grid.axes.0.map(|entry| entry as f32),
        anchor: [0, 1, 2].map(|term| anchor.map(|terms| terms[term])),
        middle: grid.middle.to_f32(),
        slope: chart.linear.to_f32(),
        quadratic: chart.quadratic as f32,
        seed_exponent: chart.exponent,
        bailout: escape.bailout.min(1e28) as f32,
        log_bailout: escape.bailout.log2() as f32,
        safe_radius: escape.safe_radius as f32,
        smooth_radius: escape.smooth_radius as f32,
        smooth_origin: escape.smooth_origin(),
        limit: plan.limit,
        tenths: plan.map.shader_tenths(),
        cruising_radius: escape.cruising_radius() as f32,
        homogeneous: with_kernel!(&plan.map, |kernel| kernel.is_homogeneous(), |_formula| false).into(),
        capture_radius: plan.capture_radius() as f32,
        ..Params::zeroed()
    };
    if let Some(circle) = chart.circle {
        (params.origin, params.lead, params.drift) =
            (circle.origin.to_f32(), circle.lead.to_f32(), circle.drift as f32);
    }
    match &plan.arithmetic {
        Arithmetic::Direct(precision) => params.cycle_tolerance = plan.cycle_tolerance(*precision) as f32,
        Arithmetic::Perturbed(deep) => {
            let ends = deep.orbit.ends;
            params.tails = bytemuck::cast(ends.map(|end| end.tail.mantissa.map(|part| part as f32)));
            params.tail_exponents = ends.map(|end| end.tail.exponent);
            (params.ends, params.nexts) = (ends.map(|end| end.index), ends.map(|end| end.next));
            (params.start, params.vanishing_exponent) = (deep.orbit.start, deep.orbit.vanishing_exponent());
            params.cycle_tolerance = 2.0 * f32::EPSILON;
        }
    }
    params
}
