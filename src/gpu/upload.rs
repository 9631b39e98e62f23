//! Packing a plan for the shaders: its uniforms, and its reference orbit and BLA steps.

use super::context::{BoundGroup, Context};
use super::layout::Params;
use super::orbit_storage::{OrbitStorage, TEXELS_PER_ROW};
use super::records::{self, Packed, flushed, size_key};
use super::resources::{Binding, readable, storage_texture, uniform, view_of};
use crate::base::limits::{MAX_DIRECT_SHADER_OPERATIONS, MAX_SHADER_OPERATIONS};
use crate::field::Tile;
use crate::field::orbit_average::OrbitAverage;
use crate::maps::with_kernel;
use crate::number::FloatExp;
use crate::plan::{Arithmetic, Deep, Plan};
use crate::{Error, Map, Result};
use bytemuck::{Zeroable, cast_slice};
use wgpu::{BufferUsages, StorageTextureAccess, TextureFormat, TextureUsages};

/// The most bits that a view may lose at a pole and still be drawn in `f32`.
const MAX_BITS_LOST: f64 = 12.0;

/// Fails if perturbed steps of so many `operations` are too long for a shader.
fn check_operations(operations: usize) -> Result<()> {
    if operations > MAX_SHADER_OPERATIONS {
        return Err(Error::Gpu(format!(
            "at this depth the formula takes {operations} operations, and a shader may have {MAX_SHADER_OPERATIONS}; use --backend cpu"
        )));
    }
    Ok(())
}

/// Fails unless each array of `deep` fits in one binding, a formula's steps fit in a shader, and `f32` can follow them.
pub(super) fn check_fits(context: &Context, plan: &Plan, deep: &Deep) -> Result<()> {
    let columns = plan.map.columns(plan.needs.derivative);
    let rules = deep.orbit.formula_reference.iter().flat_map(|formula_reference| &formula_reference.rules.blocks);
    check_operations(rules.map(|rule| rule.offset[columns].ops.len()).sum())?;
    if let Some(reference) = &deep.orbit.system_reference {
        let programs = reference.rules.programs(columns).iter();
        check_operations(programs.map(|program| program.ops.len() - program.inputs).sum())?;
        if !reference.suits_single(plan.radius_in_pixels()) {
            return Err(Error::Gpu(
                "f32 has too few digits or too little range for this view of the formula; use --backend cpu".into(),
            ));
        }
    }
    if deep.orbit.formula_reference.as_ref().is_some_and(|reference| reference.bits_lost > MAX_BITS_LOST) {
        return Err(Error::Gpu("this view passes a pole, and comes back too small for f32; use --backend cpu".into()));
    }
    if records::largest_array(deep) as u64 > largest_array(context) {
        return Err(Error::Gpu(format!(
            "a reference orbit of {} iterations does not fit in this device's {} MiB buffers; use --backend cpu, or fewer iterations",
            deep.orbit.steps(),
            largest_array(context) >> 20
        )));
    }
    Ok(())
}

/// Fails if the direct step of `map` is too long for a shader.
pub(super) fn check_size_of_step(map: &Map, columns: usize) -> Result<()> {
    let Map::Formula(formula) = map else { return Ok(()) };
    let operations: usize = formula.direct(columns).blocks.iter().map(|block| block.ops.len()).sum();
    if operations > MAX_DIRECT_SHADER_OPERATIONS && !formula.is_plain() {
        return Err(Error::Gpu(format!(
            "this program's step has {operations} real operations, and a shader at most {MAX_DIRECT_SHADER_OPERATIONS}; use --backend cpu"
        )));
    }
    Ok(())
}

/// The bindings of `iterate/orbit.wgsl`.
pub(super) fn reference(context: &Context, Packed { points, links, records, restart }: &Packed) -> BoundGroup {
    let arrays = [
        ("points", cast_slice(points), TextureFormat::Rg32Float),
        ("links", cast_slice(links), TextureFormat::Rg32Uint),
        ("records", cast_slice(records), TextureFormat::Rgba32Sint),
    ];
    let restart = context.buffer_of("restart", restart, BufferUsages::UNIFORM);
    let bind = |[points, links, records]: [Binding<'_>; 3]| {
        context.bind("reference", &[points, links, records, uniform(&restart)])
    };
    match context.orbit_storage() {
        OrbitStorage::Buffers => {
            let buffers = arrays.map(|(label, bytes, _)| context.buffer_of(label, bytes, BufferUsages::STORAGE));
            bind(buffers.each_ref().map(readable))
        }
        OrbitStorage::Textures => {
            let views = arrays.map(|(label, bytes, format)| view_of(&texture_of(context, label, bytes, format), label));
            bind(views.each_ref().map(|view| storage_texture(view, StorageTextureAccess::ReadOnly)))
        }
    }
}

/// A storage texture that holds an array, row by row.
fn texture_of(context: &Context, label: &str, bytes: &[u8], format: TextureFormat) -> wgpu::Texture {
    let texel_bytes = format.block_copy_size(None).expect("it is a colour format");
    let texels = (bytes.len() / texel_bytes as usize) as u32;
    let size = [texels.min(TEXELS_PER_ROW), texels.div_ceil(TEXELS_PER_ROW)];
    let texture = context.texture(label, size, format, TextureUsages::STORAGE_BINDING | TextureUsages::COPY_DST);
    // A whole last row spares wgpu from clearing the texture first.
    let mut whole_rows = bytes.to_vec();
    whole_rows.resize(size[0] as usize * size[1] as usize * texel_bytes as usize, 0);
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(size[0] * texel_bytes), ..Default::default() };
    context.queue.write_texture(texture.as_image_copy(), &whole_rows, layout, texture.size());
    texture
}

/// Bindings like those of any reference.
pub(super) fn placeholder(context: &Context) -> BoundGroup {
    reference(
        context,
        &Packed { points: vec![[0.0; 2]], links: vec![[0; 2]], records: vec![[0; 4]], restart: [[0; 4]; 2] },
    )
}

/// The bytes of the largest array of a reference that the device can hold.
fn largest_array(context: &Context) -> u64 {
    let texels = u64::from(TEXELS_PER_ROW) * u64::from(context.device.limits().max_texture_dimension_2d);
    match context.orbit_storage() {
        OrbitStorage::Buffers => context.largest_binding(),
        OrbitStorage::Textures => context.largest_binding().min(texels * size_of::<[u32; 2]>() as u64),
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

pub(super) fn params(plan: &Plan) -> Params {
    let (grid, chart, escape) = (&plan.grid, &plan.chart, plan.escape);
    let anchor = [chart.z0.re, chart.z0.im, chart.c.re, chart.c.im].map(three_terms);
    let coarse_derivative = f32::from_bits((chart.linear.re as f32).to_bits() & !0xfff);
    let mut params = Params {
        axes: grid.axes.0.map(|entry| entry as f32),
        anchor: [0, 1, 2].map(|term| anchor.map(|terms| terms[term])),
        middle: grid.middle.to_f32(),
        derivative: chart.linear.to_f32(),
        coarse_derivative,
        derivative_excess: if coarse_derivative == 0.0 {
            0.0
        } else {
            (chart.linear.re / f64::from(coarse_derivative) - 1.0) as f32
        },
        quadratic: chart.quadratic as f32,
        hue_twist: plan.hues.twist as f32,
        seed_exponent: chart.exponent,
        bailout: escape.bailout.min(1e28) as f32,
        log_bailout: escape.bailout.log2() as f32,
        safe_radius: escape.safe_radius as f32,
        smooth_radius: escape.smooth_radius as f32,
        smooth_origin: escape.smooth_origin(),
        limit: plan.limit,
        constants: plan.map.shader_constants(),
        picture_size: plan.pixels.size.map(|side| side as f32),
        growth_leads: escape.growth_leads,
        log_degree: escape.log_degree,
        trap: plan.needs.average.map_or([0.0; 4], |OrbitAverage { trap: [re, im, scale], frequency, .. }| {
            [re, im, scale, frequency as f32]
        }),
        batching_radius: escape.batching_radius() as f32,
        homogeneous: with_kernel!(&plan.map, |kernel| kernel.is_homogeneous(), |_formula| false).into(),
        capture_radius: plan.capture_radius() as f32,
        ..Params::zeroed()
    };
    if let Map::Formula(formula) = &plan.map {
        for (tail, part) in params.constant_tails.as_chunks_mut().0.iter_mut().zip(formula.rounded_parameters()) {
            let [_, second, third] = three_terms(part);
            *tail = [second, third].map(|term| flushed(term.into()));
        }
    }
    let of_coloring = plan.coloring.iter().flat_map(|coloring| coloring.rounded_parameters());
    params.coloring_constants.iter_mut().zip(of_coloring).for_each(|(constant, part)| *constant = flushed(part));
    if let Some(circle) = chart.circle {
        (params.origin, params.lead, params.drift) =
            (circle.origin.to_f32(), circle.lead.to_f32(), circle.drift as f32);
    }
    match &plan.arithmetic {
        Arithmetic::Direct(precision) => params.cycle_tolerance = plan.cycle_tolerance(*precision) as f32,
        Arithmetic::Perturbed(deep) => {
            let ends = [deep.orbit.ends[0], deep.orbit.ends[deep.orbit.ends.len() - 1]];
            params.rows = records::first_row(&deep.orbit) as u32;
            params.tails = bytemuck::cast(ends.map(|end| end.tail.mantissa.map(|part| part as f32)));
            params.tail_exponents = ends.map(|end| end.tail.exponent);
            (params.ends, params.nexts) = (ends.map(|end| end.index), ends.map(|end| end.next));
            (params.opening, params.vanishing_exponent) = (deep.table.opening(), deep.orbit.vanishing_exponent());
            params.cycle_tolerance = 2.0 * f32::EPSILON;
            let (degree, factor) = deep.table.dips.outweighing();
            params.outweighing = [degree as i32, size_key(factor).clamp(-1 << 29, 1 << 29)];
            // From a smaller point, a plain step could underflow.
            let least = (-56.0 / f64::from(plan.map.degree() - 1)).exp2();
            let usual_c =
                if plan.dynamical { FloatExp::ZERO } else { chart.reach(grid.reach(Tile::whole(grid.size)) / 2.0) };
            let least = if plan.map.is_typed() { 0.0 } else { least };
            params.squared_dip_radius = flushed(deep.table.dips.radius(usual_c).max(least).powi(2));
            if let Some(renormalisation) = &deep.table.renormalisation {
                let [unit, gain, shift] = [renormalisation.unit, renormalisation.c_gain, renormalisation.c_shift];
                params.renormalised_scales = bytemuck::cast([unit, gain].map(|scale| scale.mantissa.map(flushed)));
                params.renormalised_shift = shift.mantissa.map(flushed);
                params.renormalised_exponents =
                    [unit.exponent, gain.exponent, shift.exponent, size_key(renormalisation.c_radius)];
                (params.renormalised_period, params.renormalised_squared_radius) =
                    (renormalisation.period, renormalisation.radius.powi(2) as f32);
                params.renormalised_tolerance = flushed(plan.renormalised_tolerance(renormalisation));
            }
        }
    }
    params
}
