//! Zhuoran's rebasing, a group at a time.

use super::arithmetic::{FAR_ABOVE, Frame, MapTraits};
use super::front::Wavefront;
use super::group::Group;
use crate::cpu::lanes::{ComplexLanes, Lanes};
use crate::cpu::pack::Z;
use fearless_simd::Simd;

impl<S: Simd, L: MapTraits, const ROWS: usize> Wavefront<'_, S, L, ROWS> {
    /// Samples that are nearer a critical point than they are to the reference go on from that point's orbit. So do those
    /// that the BLA step after a dip would not hold for.
    #[inline]
    pub fn rebase(&mut self, group: &mut Group<ROWS>) {
        let (simd, status, orbit) = (self.arithmetic.simd, group.status, self.arithmetic.orbit);
        let target = if L::IS_TYPED { orbit.target(status.at) } else { 0 };
        if target == status.at {
            return;
        }
        // It has the reference less the critical point.
        let frame = if L::IS_TYPED {
            let dip = orbit.dip(status.at as usize);
            let exponent = status.exponent.max(dip.exponent - FAR_ABOVE);
            Frame { reference: dip.over(exponent), exponent }
        } else {
            self.arithmetic.frame(status.at, status.exponent)
        };
        let (near, size) = (frame.squared(self.safe_distance), frame.reference.norm());
        let is_dip = L::HAS_SERIES && size < near;
        if is_dip && orbit.dip(status.at as usize).modulus() <= self.outweighed_dip {
            return self.restart(group, orbit.dip(status.at as usize), target);
        }
        let dip = if is_dip { size } else { f64::INFINITY };
        if dip < status.offsets.least {
            return self.restart(group, orbit.dip(status.at as usize), target);
        }
        // The positions that a group knows are from 0, which need not be a formula's critical point.
        let may_be_near = if L::IS_TYPED {
            4.0 * status.offsets.most >= size
        } else {
            status.positions.least < status.offsets.most.min(near)
        };
        if !may_be_near && dip >= status.offsets.most {
            return;
        }
        let near = if L::IS_TYPED { f64::MAX } else { near };
        let movers = self.waiting.split(
            group,
            #[inline(always)]
            |packet| {
                let z = packet.load(simd, Z);
                let position = (ComplexLanes::splat(simd, frame.reference) + z).norm();
                position.below(z.norm()) & position.below(Lanes::splat(simd, near))
                    | Lanes::splat(simd, dip).below(z.norm())
            },
        );
        self.divert(group, movers, orbit.dip(status.at as usize), target);
    }
}
