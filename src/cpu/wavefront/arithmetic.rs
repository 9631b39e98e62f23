//! The arithmetic of perturbation, on a whole group at once.
//!
//! A group shares one exponent, a multiple of the window. So all work on exponents is done once for
//! the group, and the lanes see only plain `f64` with ample range.

use super::group::{DERIVATIVES, Group, PLAIN, SquaredModuli};
use crate::cpu::finish::seed_derivatives;
use crate::cpu::lanes::{ComplexLanes, Lanes};
use crate::cpu::machine::factor;
use crate::cpu::pack::{C, Packet, Z};
use crate::deep::{BlaStep, ReferenceOrbit, SERIES_TERMS};
use crate::number::{C64, Complex, ComplexExp, Matrix, pow2};
use crate::plan::Plan;
use fearless_simd::prelude::*;

/// What the reference and the BLA steps of a map are like.
pub(super) trait MapTraits: Copy {
    /// Whether BLA steps have the higher terms of a series, and the derivative has one column.
    const HAS_SERIES: bool;
    /// Whether its reference is a [`FormulaReference`](crate::deep::FormulaReference).
    const IS_TYPED: bool;
}

/// A reference this many binary places above the offsets is as good as infinitely larger.
pub(super) const FAR_ABOVE: i32 = 400;

/// A series changes nothing for offsets of 2 to this times its unit.
const NEGLIGIBLE_SERIES: i32 = -100;

/// A point of the reference in units where a group's offsets can be added to it.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub reference: C64,
    /// The units are 2 to this. They are the offsets' own, unless those are negligible.
    pub exponent: i32,
}

impl Frame {
    /// The square of a length in the plane, in these units.
    #[inline]
    pub fn squared(&self, length: f64) -> f64 {
        (length * pow2(-self.exponent)).powi(2)
    }
}

#[derive(Clone, Copy)]
pub(super) struct GroupArithmetic<'a, S, L, const ROWS: usize> {
    pub simd: S,
    pub map_traits: L,
    plan: &'a Plan,
    pub orbit: &'a ReferenceOrbit,
    /// Binary places either side of 1 that an offset may have and still be raised to the degree.
    pub window: i32,
    /// The derivative of c in the chart's units; 0 in a dynamical plane.
    pub sources: [C64; 2],
    /// The least exponent at which c fits.
    pub lowest_exponent: i32,
}

#[inline(always)]
fn transform<S: Simd, L: MapTraits>(simd: S, matrix: Matrix, z: ComplexLanes<S>) -> ComplexLanes<S> {
    let [first, second] = matrix.columns();
    if L::HAS_SERIES {
        return ComplexLanes::splat(simd, first) * z;
    }
    let row = |a, b| ComplexLanes::splat(simd, C64::new(a, b)).dot(z);
    Complex::new(row(first.re, second.re), row(first.im, second.im))
}

impl<'a, S: Simd, L: MapTraits, const ROWS: usize> GroupArithmetic<'a, S, L, ROWS> {
    pub const COLUMNS: usize = (ROWS > PLAIN) as usize * if L::HAS_SERIES { 1 } else { 2 };

    pub fn new(simd: S, map_traits: L, plan: &'a Plan, orbit: &'a ReferenceOrbit) -> Self {
        // A formula may square what it divides by, and may bring its offsets below those of c.
        let is_typed = L::IS_TYPED;
        let window = if is_typed { 240 } else { 480 } / plan.map.sharpness() as i32;
        let mut arithmetic =
            Self { simd, map_traits, plan, orbit, window, sources: [C64::ZERO; 2], lowest_exponent: 0 };
        arithmetic.lowest_exponent = arithmetic.shared_exponent(if plan.dynamical || is_typed {
            orbit.vanishing_exponent()
        } else {
            plan.chart.exponent
        });
        if !plan.dynamical {
            arithmetic.sources = seed_derivatives(plan, plan.grid.middle, plan.chart.exponent);
        }
        arithmetic
    }

    /// The group exponent for offsets of about 2^`exponent`.
    #[inline]
    pub fn shared_exponent(&self, exponent: i32) -> i32 {
        if exponent >= -self.window / 2 {
            0
        } else {
            (exponent + self.window / 2).div_euclid(self.window) * self.window
        }
    }

    #[inline]
    pub fn reference(&self, at: u32) -> ComplexExp {
        self.orbit.floatexp_point(at as usize)
    }

    #[inline(always)]
    pub fn frame(&self, at: u32, exponent: i32) -> Frame {
        if exponent == 0 {
            Frame { reference: self.orbit.points[at as usize], exponent }
        } else {
            self.scaled_frame(at, exponent)
        }
    }

    fn scaled_frame(&self, at: u32, exponent: i32) -> Frame {
        let reference = self.reference(at);
        let exponent = exponent.max(reference.exponent - FAR_ABOVE);
        Frame { reference: reference.over(exponent), exponent }
    }

    /// Moves a group to a new place, where `next` gives each packet's offsets and updates the rest.
    #[inline(always)]
    pub fn pass(
        &self,
        group: &mut Group<ROWS>,
        at: u32,
        exponent: i32,
        next: impl Fn(&mut Packet<ROWS>) -> ComplexLanes<S>,
    ) {
        let (simd, frame) = (self.simd, self.frame(at, exponent));
        simd.vectorize(
            #[inline(always)]
            || {
                // Moved here so that the compiler knows the packets do not overlap what it holds.
                let next = next;
                let reference = ComplexLanes::splat(simd, frame.reference);
                let (mut least, mut most) = ([Lanes::splat(simd, f64::MAX).0; 2], [Lanes::splat(simd, 0.0).0; 2]);
                for packet in &mut group.pack.packets {
                    let z = next(packet);
                    packet.store(Z, z);
                    let (offset, position) = (z.norm().0, (reference + z).norm().0);
                    least = [least[0].min(offset), least[1].min(position)];
                    most = [most[0].max(offset), most[1].max(position)];
                }
                group.status.offsets = SquaredModuli { least: least[0].reduce_min(), most: most[0].reduce_max() };
                group.status.positions = SquaredModuli { least: least[1].reduce_min(), most: most[1].reduce_max() };
            },
        );
        (group.status.at, group.status.exponent) = (at, exponent);
    }

    /// Adds `shift` to every offset and puts the group at `at`, in units of 2^`exponent`.
    pub fn translate(&self, group: &mut Group<ROWS>, shift: ComplexExp, at: u32, exponent: i32) {
        let (simd, rescale, shift) = (self.simd, pow2(group.status.exponent - exponent), shift.over(exponent));
        self.pass(
            group,
            at,
            exponent,
            #[inline(always)]
            move |packet| {
                let rescale = Lanes::splat(simd, rescale);
                for &row in &DERIVATIVES[..Self::COLUMNS] {
                    packet.store(row, packet.load(simd, row).scale(rescale));
                }
                packet.load(simd, Z).scale(rescale) + ComplexLanes::splat(simd, shift)
            },
        );
    }

    /// The factor that takes c to units of 2^`exponent`.
    #[inline]
    pub fn c_factor(&self, exponent: i32) -> f64 {
        if self.plan.dynamical { 0.0 } else { factor(self.plan.chart.exponent - exponent) }
    }

    pub fn apply_bla(&self, group: &mut Group<ROWS>, bla: &BlaStep) {
        let (simd, status) = (self.simd, group.status);
        let from_z = status.exponent
            + bla.a.exponent
            + crate::number::exponent_of(status.offsets.most).max(-2 * self.window) / 2;
        let from_c = if self.plan.dynamical { from_z } else { self.plan.chart.exponent + bla.b.exponent };
        let exponent = self.shared_exponent(from_z.max(from_c)).max(self.lowest_exponent);
        let scaled = |mantissa: [f64; 4], factor: f64| Matrix(mantissa.map(|entry| entry * factor));
        let a = scaled(bla.a.mantissa, factor(status.exponent + bla.a.exponent - exponent));
        let b = scaled(bla.b.mantissa, self.c_factor(exponent - bla.b.exponent));
        let sources = self.sources.map(|source| b.apply(source));
        let series =
            bla.series.as_deref().copied().filter(|series| from_z.max(from_c) - series.exponent > NEGLIGIBLE_SERIES);
        self.pass(
            group,
            bla.to,
            exponent,
            #[inline(always)]
            move |packet| {
                let splat = |z| ComplexLanes::splat(simd, z);
                let linear =
                    transform::<S, L>(simd, a, packet.load(simd, Z)) + transform::<S, L>(simd, b, packet.load(simd, C));
                // These are the sum of the series, and the derivative of the whole by the linear part.
                let (mut factor, mut derivative) = (splat(C64::ONE), splat(C64::ONE));
                if let Some(series) = series.as_ref().filter(|_| L::HAS_SERIES) {
                    let s = linear.scale(Lanes::splat(simd, pow2(exponent - series.exponent)));
                    factor = splat(series.terms[SERIES_TERMS - 1]);
                    derivative = factor;
                    for power in (0..SERIES_TERMS).rev() {
                        factor =
                            factor.times_plus(s, splat(if power == 0 { C64::ONE } else { series.terms[power - 1] }));
                        derivative = derivative.times_plus(s, factor);
                    }
                }
                for (&row, source) in DERIVATIVES[..Self::COLUMNS].iter().zip(sources) {
                    let carried = transform::<S, L>(simd, a, packet.load(simd, row)) + splat(source);
                    packet.store(row, if L::HAS_SERIES { carried * derivative } else { carried });
                }
                if L::HAS_SERIES { linear * factor } else { linear }
            },
        );
        group.status.clock += f64::from(bla.length);
    }
}
