//! Iterating a tile in bounded dispatches.
//!
//! Drivers reset a GPU that is busy for a second or two, and lavapipe silently leaves an
//! invocation's loops after 65,535 passes. So a dispatch does a limited number of rounds, and queues
//! the samples that are not done for the next, packed together again.

use super::device::{Gpu, uniform, writable};
use super::layout::{Params, SEEKER_BYTES, WALKER_BYTES};
use super::shaders::{DIRECT_TESTS, Loop, SPRINT_STEPS, STRIDES};
use crate::field::{Sample, Tile};
use crate::maps::with_kernel;
use crate::plan::{Arithmetic, Plan, Precision};
use crate::timings::{Part, Timings};
use crate::{Map, Progress, Result};
use bytemuck::Zeroable;
use wgpu::BufferUsages as Usage;

/// Loop passes allowed to one invocation, with room to spare under lavapipe's limit.
const MAX_PASSES: u32 = 50_000;
/// Direct steps of a quadratic map allowed to one dispatch, summed over its samples.
const MAX_WORK: u64 = 1 << 31;
const MAX_SHARED_WORK: u64 = 1 << 28;
/// Direct steps in a tile's first dispatch. Packing sooner costs more in loads and stores than it saves.
const FIRST_STEPS: u32 = 1024;
const INVOCATIONS_PER_SIDE: u32 = 8;

/// A tile's samples, in the device's memory.
pub(crate) struct DeviceField {
    pub(super) buffer: wgpu::Buffer,
    pub(super) samples: usize,
}

#[derive(Clone, Copy)]
struct Work<'a> {
    plan: &'a Plan,
    tile: Tile,
    field: &'a DeviceField,
    progress: &'a dyn Progress,
}

/// How a loop is driven.
struct Pace {
    /// An invocation takes a square of this side.
    side: u32,
    state_bytes: usize,
    first_budget: u32,
    /// The most loop passes in a round.
    passes: u32,
    /// A round's cost for one sample, in direct steps of a quadratic map.
    work: u32,
}

impl Pace {
    fn of(shader: &Loop) -> Self {
        let columns = shader.columns();
        let step = if let Map::Formula(formula) = &shader.map {
            formula.step.operations() as u32
        } else {
            shader.map.degree().ilog2()
        };
        let weight = step * (1 + columns as u32);
        match shader.precision {
            Some(_) if shader.attractors => {
                Self { side: 1, state_bytes: SEEKER_BYTES, first_budget: 256, passes: 1, work: 4 * weight }
            }
            Some(precision) => {
                let steps = DIRECT_TESTS * shader.steps_per_test;
                let state_bytes = (1 + columns) * if precision == Precision::Double { 16 } else { 8 };
                Self { side: 2, state_bytes, first_budget: FIRST_STEPS / steps, passes: 1, work: steps * weight }
            }
            None => {
                // Each stride searches its chain of up to 31 skips by halves.
                let passes = STRIDES * 8 + SPRINT_STEPS + 4;
                Self {
                    side: 1,
                    state_bytes: WALKER_BYTES,
                    first_budget: 2,
                    passes,
                    work: (8 * STRIDES + 2 * SPRINT_STEPS) * weight,
                }
            }
        }
    }
}

impl Gpu {
    pub fn iterate(
        &mut self,
        plan: &Plan,
        tile: Tile,
        timings: &mut Timings,
        progress: &dyn Progress,
    ) -> Result<DeviceField> {
        self.guarded(|gpu| {
            let samples = tile.pixels() * plan.grid.layers.len();
            let field = DeviceField {
                buffer: gpu.buffer("field", samples * size_of::<Sample>(), Usage::STORAGE | Usage::COPY_SRC),
                samples,
            };
            let work = Work { plan, tile, field: &field, progress };
            gpu.run_loop(&Loop::of(plan), work, timings)?;
            if plan.needs.attractors {
                gpu.run_loop(&Loop { attractors: true, ..Loop::of(plan) }, work, timings)?;
            }
            Ok(field)
        })
    }

    fn run_loop(
        &mut self,
        shader: &Loop,
        Work { plan, tile, field, progress }: Work<'_>,
        timings: &mut Timings,
    ) -> Result<()> {
        let (pace, samples) = (Pace::of(shader), field.samples);
        let uniforms = self.scratch("params", size_of::<Params>(), Usage::UNIFORM | Usage::COPY_DST);
        let queue = self.scratch("queue", 4 * (1 + 2 * samples), Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST);
        let states = self.scratch("states", samples * pace.state_bytes, Usage::STORAGE);
        let own = self.bind(&[uniform(&uniforms), writable(&field.buffer), writable(&queue), writable(&states)]);
        let orbit = match &plan.arithmetic {
            Arithmetic::Perturbed(deep) => Some(timings.time(Part::Skips, || self.upload(deep))?),
            Arithmetic::Direct(_) => None,
        };
        let bound: Vec<_> = std::iter::once(&own).chain(&orbit).collect();
        let pipeline =
            self.pipeline(shader.source(), &bound.iter().map(|bound| &bound.layout).collect::<Vec<_>>(), timings);

        let mut params = Params { queue_from: samples as u32, ..params(plan, tile) };
        let group_side = INVOCATIONS_PER_SIDE * pace.side;
        let mut groups =
            [tile.width.div_ceil(group_side), tile.height.div_ceil(group_side), plan.grid.layers.len() as u32];
        let max_work = if self.shared { MAX_SHARED_WORK } else { MAX_WORK };
        // Short dispatches come first, while most samples finish early and packing gains most.
        let (mut active, mut wanted) = (samples as u32, pace.first_budget);
        timings.time(Part::Iteration, || {
            while active > 0 {
                progress.check()?;
                let affordable =
                    (max_work / (u64::from(active) * u64::from(pace.work))).min((MAX_PASSES / pace.passes).into());
                params.budget = wanted.min(affordable as u32).max(1);
                self.queue.write_buffer(&uniforms, 0, bytemuck::bytes_of(&params));
                self.queue.write_buffer(&queue, 0, &[0; 4]);
                active = self.download::<u32>(self.dispatch(&pipeline, &bound, groups), &queue, 1)?[0];

                params.queued = active;
                std::mem::swap(&mut params.queue_from, &mut params.queue_to);
                groups = [active.div_ceil(group_side * group_side), 1, 1];
                wanted = wanted.saturating_mul(2);
            }
            Ok(())
        })
    }

    /// The first `count` samples of `field`.
    pub fn read(&mut self, field: &DeviceField, count: usize) -> Result<Vec<Sample>> {
        self.guarded(|gpu| gpu.download(gpu.device.create_command_encoder(&Default::default()), &field.buffer, count))
    }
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

fn params(plan: &Plan, tile: Tile) -> Params {
    let (grid, chart, escape) = (&plan.grid, &plan.chart, plan.escape);
    let anchor = [chart.z0.re, chart.z0.im, chart.c.re, chart.c.im].map(three_terms);
    let mut params = Params {
        axes: grid.axes.0.map(|entry| entry as f32),
        anchor: [0, 1, 2].map(|term| anchor.map(|terms| terms[term])),
        tile: [tile.width, tile.height],
        corner: [tile.x as f32 + 0.5 - grid.size[0] as f32 / 2.0, grid.size[1] as f32 / 2.0 - tile.y as f32 - 0.5],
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
    for (place, layer) in params.layers.iter_mut().zip(&grid.layers) {
        place[..2].copy_from_slice(&layer.to_f32());
    }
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
