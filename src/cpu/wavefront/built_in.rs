//! The perturbed steps of a built-in map.

use super::arithmetic::{FAR_ABOVE, GroupArithmetic, MapTraits};
use super::front::Wavefront;
use super::group::{DERIVATIVES, Group};
use super::resume::resume;
use crate::Result;
use crate::cpu::chunk::Chunk;
use crate::cpu::direct_map::InlineMap;
use crate::cpu::lanes::{ComplexLanes, Lanes};
use crate::cpu::machine::factor;
use crate::cpu::pack::{AGE, C, Pack, Z};
use crate::cpu::records::OrbitRecords;
use crate::cpu::renormalised::{self, Renormalised};
use crate::field::Sample;
use crate::maps::Kernel;
use crate::number::{C64, Complex, ComplexExp, FloatExp, Real};
use crate::plan::Deep;
use fearless_simd::prelude::*;

/// An orbit that outlasts so many direct steps may be creeping past a cycle, where roundings add up and BLA steps are
/// long. Its sample starts again, and stays with the reference.
const MOST_DIRECT_STEPS: u32 = 1 << 14;

impl<K: Kernel> MapTraits for K {
    const HAS_SERIES: bool = K::ANALYTIC;
    const IS_TYPED: bool = false;
}

pub(in crate::cpu) fn iterate<S: Simd, K: Kernel, const ROWS: usize>(
    simd: S,
    kernel: K,
    chunk: Chunk<'_>,
    deep: &Deep,
) -> Result<Vec<Sample>> {
    let plan = chunk.plan;
    let (mut samples, leavers) = follow_reference::<S, K, ROWS>(simd, kernel, chunk, deep, plan.leaving_radius())?;
    if !K::ANALYTIC || leavers.is_empty() {
        return Ok(samples);
    }
    let indices = resume((simd, InlineMap { simd, kernel }), chunk, &leavers, MOST_DIRECT_STEPS, &mut samples)?;
    if !indices.is_empty() {
        let offsets: Vec<C64> = indices.iter().map(|&index| chunk.offsets[index]).collect();
        let records = &OrbitRecords::new(plan, offsets.len());
        let (again, _) =
            follow_reference::<S, K, ROWS>(simd, kernel, Chunk { offsets: &offsets, records, ..chunk }, deep, None)?;
        for (place, (index, sample)) in indices.into_iter().zip(again).enumerate() {
            samples[index] = sample;
            chunk.records.copy_from(index, records, place);
        }
    }
    Ok(samples)
}

/// Returns the samples, and those of them that have left the reference at `leaving_radius`.
fn follow_reference<S: Simd, K: Kernel, const ROWS: usize>(
    simd: S,
    kernel: K,
    chunk: Chunk<'_>,
    deep: &Deep,
    leaving_radius: Option<f64>,
) -> Result<(Vec<Sample>, Pack<ROWS>)> {
    let mut front = Wavefront::<S, K, ROWS>::new(simd, kernel, chunk, deep);
    front.leaving_radius = leaving_radius;
    let others = front.renormalise()?;
    front.run(others, GroupArithmetic::step).map(|(samples, mut leavers)| (samples, leavers.by_block.remove(0)))
}

impl<S: Simd, K: Kernel, const ROWS: usize> Wavefront<'_, S, K, ROWS> {
    /// Takes the samples near a minibrot through its own loop, and leaves them waiting. Returns the indices of the others.
    fn renormalise(&mut self) -> Result<Vec<usize>> {
        let GroupArithmetic { simd, map_traits, .. } = self.arithmetic;
        let Some(renormalisation) = self.deep.table.renormalisation.as_ref().filter(|_| K::ANALYTIC) else {
            return Ok((0..self.samples.len()).collect());
        };
        let Renormalised { leavers, others } =
            renormalised::iterate(simd, map_traits, self.chunk, renormalisation, &mut self.samples)?;
        let (exponent, unit) = (renormalisation.unit.exponent, C64::from(renormalisation.unit.mantissa));
        let mut left = Group::<ROWS>::default();
        left.status.exponent = exponent;
        for escaped in leavers {
            let mut member = self.member(
                escaped.index,
                escaped.at.z * unit,
                escaped.at.derivatives.map(|derivative| derivative * unit),
            );
            member.0[AGE] = escaped.n * f64::from(renormalisation.period);
            left.status.oldest = left.status.oldest.max(member.0[AGE]);
            left.pack.push(&member);
        }
        let shared = self.arithmetic.shared_exponent(exponent).max(self.arithmetic.lowest_exponent);
        self.arithmetic.translate(&mut left, ComplexExp::ZERO, 0, shared);
        self.waiting.park(left);
        Ok(others)
    }
}

impl<S: Simd, K: Kernel, const ROWS: usize> GroupArithmetic<'_, S, K, ROWS> {
    /// One exact step.
    #[inline]
    fn step(&self, group: &mut Group<ROWS>) {
        if group.status.exponent == 0 { self.plain_step(group) } else { self.scaled_step(group) }
    }

    /// Most steps are these: the offsets are in the plane's own units.
    fn plain_step(&self, group: &mut Group<ROWS>) {
        let (simd, kernel, at, c_factor) = (self.simd, self.map_traits, group.status.at, self.c_factor(0));
        let (reference, sources) = (self.orbit.points[at as usize], self.sources.map(|source| source.scale(c_factor)));
        self.pass(
            group,
            at + 1,
            0,
            #[inline(always)]
            move |packet| {
                let (z, base) = (packet.load(simd, Z), ComplexLanes::splat(simd, reference));
                for (&row, source) in DERIVATIVES[..Self::COLUMNS].iter().zip(sources) {
                    packet.store(
                        row,
                        kernel.tangent(base + z, packet.load(simd, row)) + ComplexLanes::splat(simd, source),
                    );
                }
                let (reflected, c, c_factor) =
                    (kernel.reflect_offset(base, z), packet.load(simd, C), Lanes::splat(simd, c_factor));
                let next = kernel.secant(kernel.reflect(base, base), reflected, reflected);
                Complex::new(c.re.times_plus(c_factor, next.re), c.im.times_plus(c_factor, next.im))
            },
        );
    }

    fn scaled_step(&self, group: &mut Group<ROWS>) {
        let (simd, kernel, at, exponent, sources) =
            (self.simd, self.map_traits, group.status.at, group.status.exponent, self.sources);
        // The polynomial is evaluated in units of 2^unit. Folds need the reference in the offsets' units.
        let point = self.reference(at);
        let unit = if kernel.is_homogeneous() { exponent.max(self.shared_exponent(point.exponent)) } else { 0 };
        let beside = |part: FloatExp| part.in_units(exponent.max(part.exponent - FAR_ABOVE))[0];
        let (reference, beside_offsets) = (point.over(unit), C64::from(self.orbit.parts(at as usize).map(beside)));
        let grown = exponent + unit * (kernel.degree() as i32 - 1);
        let next_exponent = grown.max(self.lowest_exponent);
        let factors = [factor(exponent - unit), factor(grown - next_exponent), self.c_factor(next_exponent)];
        let reflected_reference = kernel.reflect(beside_offsets, reference);
        self.pass(
            group,
            at + 1,
            next_exponent,
            #[inline(always)]
            move |packet| {
                let splat = |z| ComplexLanes::splat(simd, z);
                let (to_unit, rescale, c_factor) =
                    (Lanes::splat(simd, factors[0]), Lanes::splat(simd, factors[1]), Lanes::splat(simd, factors[2]));
                let z = packet.load(simd, Z);
                for (&row, source) in DERIVATIVES[..Self::COLUMNS].iter().zip(sources) {
                    let side = splat(beside_offsets) + z;
                    let position = kernel.reflect(side, splat(reference) + z.scale(to_unit));
                    let derivative =
                        kernel.secant(position, splat(C64::ZERO), kernel.reflect(side, packet.load(simd, row)));
                    packet.store(row, derivative.scale(rescale) + splat(source).scale(c_factor));
                }
                let reflected = kernel.reflect_offset(splat(beside_offsets), z);
                kernel.secant(splat(reflected_reference), reflected.scale(to_unit), reflected).scale(rescale)
                    + packet.load(simd, C).scale(c_factor)
            },
        );
    }
}
