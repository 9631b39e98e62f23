//! Retiring the samples that will never escape: by the iteration limit, and by Brent's cycle detection.

use super::arithmetic::{GroupArithmetic, MapTraits};
use super::front::{Saved, Wavefront};
use super::group::{Group, GroupStatus};
use crate::cpu::lanes::{Lanes, WIDTH};
use crate::cpu::pack::{AGE, C, Z};
use crate::cpu::period::direct_period;
use crate::field::Sample;
use crate::formula::Iterate;
use crate::number::{C64, ComplexExp};
use fearless_simd::prelude::*;

const LAPS_PER_AUDIT: u32 = 6;
/// An audit costs about as much as thirty steps, so none comes before a group has taken so many steps and BLA steps.
const MOVES_BEFORE_AUDITS: u32 = 256;
/// An offset that returns to within this share of itself is periodic.
const CYCLE_TOLERANCE: f64 = 1.0 / (1u64 << 40) as f64;

impl<S: Simd, L: MapTraits, const ROWS: usize> Wavefront<'_, S, L, ROWS> {
    #[inline]
    pub fn is_due_for_search(&self, status: GroupStatus) -> bool {
        let needs = self.chunk.plan.needs;
        status.laps >= LAPS_PER_AUDIT && (status.moves >= MOVES_BEFORE_AUDITS || needs.sets_scale || needs.periods)
    }

    /// Retires the samples that have reached the limit, or come back to an earlier state.
    #[cfg_attr(target_family = "wasm", inline(never))]
    pub fn audit(&mut self, group: &mut Group<ROWS>) {
        let (plan, status) = (self.chunk.plan, group.status);
        let search = plan.shortcuts && self.is_due_for_search(status);
        if search {
            self.saved.resize(self.samples.len(), Saved { n: 0.0, at: u32::MAX, offset: ComplexExp::ZERO });
        }
        let (simd, last_age) = (self.arithmetic.simd, f64::from(plan.limit) - status.clock);
        group.pack.remove_picked(
            |_, packet| {
                if search {
                    u64::MAX
                } else {
                    (0..WIDTH).fold(0, |lanes, lane| lanes | u64::from(packet.0[AGE][lane] >= last_age) << lane)
                }
            },
            |member| {
                let n = member.0[AGE] + status.clock;
                if search {
                    let (offset, saved) =
                        (ComplexExp::of(member.complex(Z), status.exponent), &mut self.saved[member.index()]);
                    let gap = (offset - saved.offset).over(offset.exponent);
                    if saved.at == status.at && saved.n < n && gap.extent() <= CYCLE_TOLERANCE {
                        let lap = (n - saved.n) as u32;
                        // A cycle that never comes near a critical point is coarse enough for `f64`.
                        let directly = || {
                            let GroupArithmetic { orbit, .. } = self.arithmetic;
                            let at = Iterate::at(orbit.points[status.at as usize] + offset.over(0), [C64::ZERO; 2]);
                            let c = orbit.c + member.complex(C).scale(self.arithmetic.c_factor(0));
                            direct_period(&plan.map, Iterate { n: n as u32, ..at }, c, lap)
                        };
                        let detector = self.detectors.get(member.index());
                        let period = detector.map(|detector| detector.period(lap).unwrap_or_else(directly));
                        self.samples[member.index()] = period.map_or(Sample::PERIODIC, Sample::with_period);
                        return true;
                    }
                    if n >= 1.5 * saved.n {
                        *saved = Saved { n, at: status.at, offset };
                        self.detectors.get_mut(member.index()).map(std::mem::take);
                    }
                }
                n >= f64::from(plan.limit)
            },
        );
        group.status.oldest = simd.vectorize(
            #[inline(always)]
            || {
                let mut oldest = Lanes::splat(simd, f64::MIN).0;
                for packet in &group.pack.packets {
                    oldest = oldest.max(Lanes::load(simd, &packet.0[AGE]).0);
                }
                oldest.reduce_max()
            },
        );
        group.status.laps = if self.is_due_for_search(status) { 0 } else { status.laps };
    }
}
