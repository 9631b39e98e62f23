//! `f64` has bits to spare, so a sample whose offset has grown leaves the reference for good, and is finished by the
//! direct loop.

use super::arithmetic::MapTraits;
use super::front::Wavefront;
use super::group::{DERIVATIVES, Group, PLAIN};
use crate::cpu::chunk::Chunk;
use crate::cpu::direct_sample::DirectSample;
use crate::cpu::finish::seed_derivatives;
use crate::cpu::lanes::{ComplexLanes, Lanes};
use crate::cpu::pack::{AGE, C, Member, Z};
use crate::deep::FormulaReference;
use crate::formula::Iterate;
use crate::number::{C64, ComplexExp, FloatExp, pow2};
use fearless_simd::prelude::*;

/// A step with a coefficient above 2 to this may be near a pole, or from a far point.
const SINGULAR_EXPONENT: i32 = 8;

impl<S: Simd, L: MapTraits, const ROWS: usize> Wavefront<'_, S, L, ROWS> {
    /// Moves the samples that leave a typed formula's reference to the leavers.
    #[inline]
    pub fn leave_formula(&mut self, formula_reference: &FormulaReference, group: &mut Group<ROWS>) {
        let (status, plan) = (group.status, self.chunk.plan);
        let (formula_point, reference) =
            (&formula_reference.formula_points[status.at as usize], self.deep.orbit.points[status.at as usize]);
        let own = formula_point.leaving_radius.in_units(status.exponent)[0];
        let radius = own.min(self.safe_distance * (1.0 + reference.extent()) * pow2(-status.exponent));
        let Some(large) = self.split_beyond(group, radius) else { return };
        let is_large = |coefficient: &FloatExp| coefficient.exponent >= SINGULAR_EXPONENT;
        if !(plan.escape.on_sphere && formula_reference.coefficients(status.at as usize).iter().any(is_large)) {
            return self.make_whole(large, formula_point.block.into());
        }
        self.leavers.past_singularities.extend(large.pack.members().map(|member| {
            let [offset, c] = [(Z, status.exponent), (C, plan.chart.exponent)]
                .map(|(row, exponent)| ComplexExp::of(member.complex(row), exponent));
            let n = (member.0[AGE] + status.clock) as u32;
            let at = Iterate::on_sphere(n + 1, formula_reference.whole_step(status.at as usize, offset, c));
            let c = self.deep.orbit.c + member.complex(C).scale(pow2(plan.chart.exponent));
            DirectSample { at, c, ..direct_sample(self.chunk, &member) }
        }));
        self.waiting.discard(large);
    }

    /// Moves the samples that leave a built-in map's reference to the leavers.
    #[inline]
    pub fn leave_built_in(&mut self, group: &mut Group<ROWS>) {
        let radius = self.leaving_radius.filter(|_| !L::IS_TYPED && group.status.exponent == 0);
        if let Some(large) = radius.and_then(|radius| self.split_beyond(group, radius)) {
            self.make_whole(large, 0);
        }
    }

    /// The `radius` is in the group's units.
    #[inline]
    fn split_beyond(&mut self, group: &mut Group<ROWS>, radius: f64) -> Option<Group<ROWS>> {
        (group.status.offsets.most >= radius.powi(2)).then(|| {
            let within = self.split_within(group, radius.powi(2));
            std::mem::replace(group, within)
        })
    }

    /// Adds the reference to the offsets of a `group`, and files it among the leavers whose next `block` is this.
    fn make_whole(&mut self, mut group: Group<ROWS>, block: usize) {
        let (simd, status, orbit) = (self.arithmetic.simd, group.status, &*self.deep.orbit);
        let (unit, c_unit) = (pow2(status.exponent), pow2(self.chunk.plan.chart.exponent));
        simd.vectorize(
            #[inline(always)]
            || {
                for packet in &mut group.pack.packets {
                    for (row, origin, unit) in [(Z, orbit.points[status.at as usize], unit), (C, orbit.c, c_unit)] {
                        let offset = packet.load(simd, row).scale(Lanes::splat(simd, unit));
                        packet.store(row, ComplexLanes::splat(simd, origin) + offset);
                    }
                    for row in DERIVATIVES.into_iter().filter(|_| ROWS > PLAIN) {
                        packet.store(row, packet.load(simd, row).scale(Lanes::splat(simd, unit)));
                    }
                    (Lanes::load(simd, &packet.0[AGE]).0 + status.clock).store_array(&mut packet.0[AGE]);
                }
                self.leavers.by_block[block].append(&mut group.pack);
            },
        );
        self.waiting.discard(group);
    }
}

/// A sample that has left the reference, taken out of its pack.
pub(super) fn direct_sample<const ROWS: usize>(
    Chunk { plan, offsets, .. }: Chunk<'_>,
    leaver: &Member<ROWS>,
) -> DirectSample {
    let (index, has_sources) = (leaver.index(), ROWS > PLAIN && !plan.dynamical);
    let derivatives = DERIVATIVES.map(|row| if ROWS > PLAIN { leaver.complex(row) } else { C64::ZERO });
    DirectSample {
        index,
        at: Iterate { n: leaver.0[AGE] as u32, ..Iterate::at(leaver.complex(Z), derivatives) },
        c: leaver.complex(C),
        sources: if has_sources { seed_derivatives(plan, offsets[index], 0) } else { [C64::ZERO; 2] },
    }
}
