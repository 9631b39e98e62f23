//! A second pass, for the samples that never escape: which cycle takes them, and how soon. The twin
//! of `shaders/iterate/attractors.wgsl`.
//!
//! It searches until the orbit nearly repeats. It then measures one lap with a looser test, since an
//! orbit that spirals in first repeats after a multiple of its period. The lap's point nearest the
//! critical point is the cycle's marker. Last it times the orbit from its start to the marker.

use super::batch::Batch;
use super::finish;
use super::scalar::{Start, carry};
use crate::Result;
use crate::field::Sample;
use crate::number::C64;
use crate::plan::Plan;

/// Just off the critical point, so that a symmetric cycle has one nearest point.
const TIE_BREAKER: C64 = C64::new(0.0013, 0.0007);

/// Cycles are told apart by their markers' bearing from here. Many markers lie at 0 itself.
const LOOKOUT: C64 = C64::new(-0.11, 0.007);

pub(super) fn find(batch: Batch<'_>, samples: &mut [Sample]) -> Result<()> {
    for (index, sample) in samples.iter_mut().enumerate().filter(|(_, sample)| !sample.escaped()) {
        batch.progress.check()?;
        *sample = attractor(batch.plan, batch.offsets[index]).unwrap_or(Sample::UNDECIDED);
    }
    Ok(())
}

fn attractor(plan: &Plan, offset: C64) -> Option<Sample> {
    let (start, map) = (Start::of(plan, offset), plan.map.kernel_map());
    let (origin, lead) = finish::circle(plan, offset);
    let (squared_radius, capture) = (plan.escape.loop_radius(lead).powi(2), plan.capture_radius());
    let step = |z: C64| Some(map.apply(z, start.c)).filter(|&next| (next - origin).norm() <= squared_radius);
    let within = |a: C64, b: C64, distance: f64| (a - b).norm() <= distance * distance;

    let (mut z, mut saved) = (start.z, start.z);
    for n in 1.. {
        z = step(z).filter(|_| n <= plan.limit)?;
        if within(z, saved, capture / 128.0) {
            break;
        }
        saved = if n.is_power_of_two() { z } else { saved };
    }

    let (lap_start, mut marker, mut period) = (z, z, 1);
    loop {
        z = step(z).filter(|_| period <= plan.limit)?;
        if within(z, lap_start, capture) {
            break;
        }
        marker = if (z - TIE_BREAKER).norm() < (marker - TIE_BREAKER).norm() { z } else { marker };
        period += 1;
    }

    // A pixel that the map at some time stretches to the size of the set lies on its edge.
    let (mut z, mut slopes, mut steepest) = (start.z, start.slopes, 1e-12_f64);
    for time in 0..=plan.limit {
        steepest = steepest.max(slopes[0].extent().max(slopes[1].extent()) / (1.0 + z.norm()));
        if within(z, marker, capture) {
            let bearing = (marker.im - LOOKOUT.im).atan2(marker.re - LOOKOUT.re) / std::f64::consts::TAU;
            let basin = (f64::from(time % period) / f64::from(period) + bearing).rem_euclid(1.0);
            return Some(Sample::attracted(period, basin as f32, time, (0.25 / steepest) as f32));
        }
        slopes = carry(map, z, &start, slopes);
        z = step(z)?;
    }
    None
}
