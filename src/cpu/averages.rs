//! [Orbit averages](crate::field::orbit_average) in vectors. Each loop is compiled for each kind of term.

use super::lanes::WIDTH;
use super::pack::{C, Packet, Z};
use crate::field::orbit_average::{AVERAGED_STEPS, AverageTerm, FADE, OrbitAverage};
use crate::number::C64;
use fearless_simd::Simd;

/// The real parts of a packet's numbers, and the imaginary parts.
pub(super) type Parts<T> = [[T; WIDTH]; 2];

/// Runs `work` with an `average` whose kind of term is a constant.
#[inline(always)]
fn specialised<S: Simd, T>(simd: S, average: OrbitAverage, work: impl FnOnce(OrbitAverage) -> T) -> T {
    simd.vectorize(
        #[inline(always)]
        || match average.term {
            AverageTerm::Stripes => work(OrbitAverage { term: AverageTerm::Stripes, ..average }),
            AverageTerm::OtherStripes => work(OrbitAverage { term: AverageTerm::OtherStripes, ..average }),
            AverageTerm::Triangle => work(OrbitAverage { term: AverageTerm::Triangle, ..average }),
            AverageTerm::Point => work(OrbitAverage { term: AverageTerm::Point, ..average }),
            AverageTerm::Cross => work(OrbitAverage { term: AverageTerm::Cross, ..average }),
            _ => work(OrbitAverage { term: AverageTerm::Ring, ..average }),
        },
    )
}

/// `origin` plus so many `unit`s, rounded.
#[inline(always)]
fn placed([re, im]: [&[f64; WIDTH]; 2], unit: f64, origin: C64) -> Parts<f32> {
    let mut parts = [[0.0; WIDTH]; 2];
    for lane in 0..WIDTH {
        parts[0][lane] = (re[lane] * unit + origin.re) as f32;
        parts[1][lane] = (im[lane] * unit + origin.im) as f32;
    }
    parts
}

#[inline(always)]
fn through(average: OrbitAverage, mut averages: [f32; WIDTH], [x, y]: Parts<f32>, [a, b]: Parts<f32>) -> [f32; WIDTH] {
    for lane in 0..WIDTH {
        averages[lane] = average.joined(FADE * averages[lane], average.term_of([x[lane], y[lane]], [a[lane], b[lane]]));
    }
    averages
}

/// Adds the terms of perturbed samples. Their z and c are each so many units from a point.
pub(super) fn average_offsets<S: Simd, const ROWS: usize>(
    simd: S,
    average: OrbitAverage,
    packets: &mut [Packet<ROWS>],
    [(z_unit, z), (c_unit, c)]: [(f64, C64); 2],
) {
    specialised(
        simd,
        average,
        #[inline(always)]
        |average| {
            for packet in packets {
                let (rows, averages) = (&packet.0, packet.averages());
                let (z, c) = (placed([&rows[Z], &rows[Z + 1]], z_unit, z), placed([&rows[C], &rows[C + 1]], c_unit, c));
                packet.set_averages(through(average, averages, z, c));
            }
        },
    );
}

/// The orbit averages of a `packet` whose samples left at these `exit_steps`, from its `orbits` after step number `first`.
pub(super) fn averages_of<S: Simd, const ROWS: usize>(
    simd: S,
    average: OrbitAverage,
    packet: &Packet<ROWS>,
    exit_steps: [f64; WIDTH],
    first: u32,
    orbits: &[Parts<f64>],
) -> [f32; WIDTH] {
    let (steps, rows) = (exit_steps.map(|step| (step - f64::from(first)) as i32), &packet.0);
    let faded_out = (steps.into_iter().min().unwrap_or(0) - AVERAGED_STEPS as i32).max(0) as usize;
    specialised(
        simd,
        average,
        #[inline(always)]
        |average| {
            let (mut averages, c) = (packet.averages(), placed([&rows[C], &rows[C + 1]], 1.0, C64::ZERO));
            // What a sample brought into the loop has faded if it stayed long.
            for lane in 0..WIDTH {
                averages[lane] = if first == 0 && steps[lane] <= AVERAGED_STEPS as i32 { averages[lane] } else { 0.0 };
            }
            for (step, [re, im]) in (0..).zip(orbits).skip(faded_out) {
                let next = through(average, averages, placed([re, im], 1.0, C64::ZERO), c);
                for lane in 0..WIDTH {
                    let counts = ((steps[lane] - 1 - step) as u32) < AVERAGED_STEPS;
                    averages[lane] = if counts { next[lane] } else { averages[lane] };
                }
            }
            averages
        },
    )
}
