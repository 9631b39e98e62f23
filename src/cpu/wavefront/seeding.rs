//! The samples of a chunk as they start.

use super::arithmetic::MapTraits;
use super::front::Wavefront;
use super::group::{DERIVATIVES, Group, GroupStatus, PLAIN};
use crate::cpu::chunk::Chunk;
use crate::cpu::direct_map::packet_indices;
use crate::cpu::finish::seed_derivatives;
use crate::cpu::lanes::{ComplexLanes, WIDTH};
use crate::cpu::pack::{C, Member, Pack, Packet, TAG, Z, tag};
use crate::number::{C64, ComplexExp};
use fearless_simd::Simd;

impl<S: Simd, L: MapTraits, const ROWS: usize> Wavefront<'_, S, L, ROWS> {
    /// The sample with this `index`, at an offset `z` with these `derivatives`.
    #[inline(always)]
    pub fn member(&self, index: usize, z: C64, derivatives: [C64; 2]) -> Member<ROWS> {
        let (mut member, Chunk { plan, offsets, .. }) = (Member([0.0; ROWS]), self.chunk);
        member.0[TAG] = tag(index);
        member.set_complex(Z, z);
        member.set_complex(C, if plan.dynamical { C64::ZERO } else { plan.chart.seed(offsets[index]) });
        DERIVATIVES
            .into_iter()
            .zip(derivatives)
            .filter(|_| ROWS > PLAIN)
            .for_each(|(row, derivative)| member.set_complex(row, derivative));
        member
    }

    /// Makes a group of the samples with these `indices`, whose offsets are their seeds.
    #[cfg_attr(target_family = "wasm", inline(never))]
    pub fn seeded(&self, indices: &[usize]) -> Group<ROWS> {
        let Chunk { plan, offsets, .. } = self.chunk;
        let simd = self.arithmetic.simd;
        let pack = simd.vectorize(
            #[inline(always)]
            || {
                let mut packets = Vec::with_capacity(indices.len().div_ceil(WIDTH));
                for first in (0..indices.len()).step_by(WIDTH) {
                    let indices = packet_indices(first, indices.len()).map(|place| indices[place]);
                    let (places, mut packet) = (indices.map(|index| offsets[index]), Packet([[0.0; WIDTH]; ROWS]));
                    packet.0[TAG] = indices.map(tag);
                    for (lane, seed) in places.map(|place| plan.chart.seed(place)).into_iter().enumerate() {
                        (packet.0[Z][lane], packet.0[Z + 1][lane]) = (seed.re, seed.im);
                    }
                    if !plan.dynamical {
                        packet.store(C, packet.load(simd, Z));
                    }
                    for (column, row) in DERIVATIVES.into_iter().enumerate().filter(|_| ROWS > PLAIN) {
                        let derivative =
                            |index: usize| seed_derivatives(plan, offsets[index], plan.chart.exponent)[column];
                        packet.store(row, ComplexLanes::gather(simd, indices, derivative));
                    }
                    packets.push(packet);
                }
                Pack::of(packets, indices.len())
            },
        );
        let mut group = Group { status: GroupStatus { exponent: plan.chart.exponent, ..GroupStatus::default() }, pack };
        self.arithmetic.translate(
            &mut group,
            ComplexExp::ZERO,
            0,
            self.arithmetic.shared_exponent(plan.chart.exponent),
        );
        group
    }
}
