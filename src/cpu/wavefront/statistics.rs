//! What groups record along their orbits, for the colourings that ask: orbit averages, the last points, and the periods of cycles.

use super::arithmetic::{GroupArithmetic, MapTraits};
use super::group::Group;
use crate::cpu::averages::average_offsets;
use crate::cpu::pack::{AGE, Z};
use crate::cpu::period::PeriodDetector;
use crate::cpu::records::OrbitRecords;
use crate::deep::BlaStep;
use crate::field::orbit_average::{AVERAGED_STEPS, FADE, OrbitAverage};
use crate::number::{C64, ComplexExp, FloatExp, pow2};
use fearless_simd::Simd;

impl<S: Simd, L: MapTraits, const ROWS: usize> GroupArithmetic<'_, S, L, ROWS> {
    /// Adds the terms of the points that a group has just stepped to.
    pub fn average_step(&self, average: OrbitAverage, group: &mut Group<ROWS>) {
        let z = (pow2(group.status.exponent), self.orbit.points[group.status.at as usize]);
        average_offsets(self.simd, average, &mut group.pack.packets, [z, (self.c_factor(0), self.orbit.c)]);
    }

    /// Records the points that a group has just stepped to.
    pub fn record_step(&self, records: &OrbitRecords, group: &Group<ROWS>) {
        let (status, unit) = (group.status, pow2(group.status.exponent));
        for member in group.pack.members() {
            let z = self.orbit.points[status.at as usize] + member.complex(Z).scale(unit);
            records.set_point(member.index(), (member.0[AGE] + status.clock) as u32, z);
        }
    }

    /// The last of the reference's points that a BLA step passes. They stand for those of the samples that take it.
    fn passed_by(&self, bla: &BlaStep) -> &[C64] {
        &self.orbit.points[(bla.to + 1 - bla.length.min(bla.to).min(AVERAGED_STEPS)) as usize..=bla.to as usize]
    }

    /// Records the points that a group has just skipped.
    pub fn record_bla(&self, records: &OrbitRecords, group: &Group<ROWS>, bla: &BlaStep) {
        for member in group.pack.members() {
            let last = (member.0[AGE] + group.status.clock) as u32;
            for (back, &point) in (0..).zip(self.passed_by(bla).iter().rev()) {
                records.set_point(member.index(), last.wrapping_sub(back), point);
            }
        }
    }

    /// Adds the terms of the points that a group has just skipped.
    pub fn average_bla(&self, average: OrbitAverage, group: &mut Group<ROWS>, bla: &BlaStep) {
        let added = self.passed_by(bla).iter().fold(0.0, |sum, &point| average.through(sum, point, self.orbit.c));
        let fading = FADE.powi(bla.length.min(400) as i32);
        for packet in &mut group.pack.packets {
            packet.set_averages(packet.averages().map(|own| average.joined(own * fading, added)));
        }
    }

    /// Counts the step that a group is about to take, for its samples that are within `reach` of a critical point.
    /// Having rebased, they are there only where the reference is.
    pub fn count_step(&self, group: &Group<ROWS>, reach: f64, detectors: &mut [PeriodDetector]) {
        let (status, dip) = (group.status, self.orbit.dip(group.status.at as usize));
        if dip.modulus() > (2.0 * reach).into() {
            return;
        }
        for member in group.pack.members() {
            let place = dip + ComplexExp::of(member.complex(Z), status.exponent);
            if place.modulus() < FloatExp::from(reach) {
                detectors[member.index()].count(place, (member.0[AGE] + status.clock) as u32);
            }
        }
    }
}
