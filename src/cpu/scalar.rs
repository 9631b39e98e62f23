//! Direct iteration one sample at a time, for typed formulas.

use super::batch::Batch;
use super::finish::{Exit, Finisher, seed_slopes};
use crate::field::Sample;
use crate::number::C64;
use crate::plan::{Plan, Precision};
use crate::tally::Effort;
use crate::{Map, Result};

/// Where a sample's orbit starts. The twin of `shaders/iterate/start.wgsl`.
pub(super) struct Start {
    pub z: C64,
    pub c: C64,
    /// The derivatives of z and of c along each axis of the plane, per unit of the grid.
    pub slopes: [C64; 2],
    pub sources: [C64; 2],
}

impl Start {
    #[inline(always)]
    pub fn of(plan: &Plan, offset: C64) -> Self {
        let (chart, along_axes) = (&plan.chart, seed_slopes(plan, offset, 0));
        let seed = chart.seed(offset).scale(crate::number::pow2(chart.exponent));
        if plan.dynamical {
            return Self { z: chart.z0 + seed, c: chart.c, slopes: along_axes, sources: [C64::ZERO; 2] };
        }
        let c = chart.c + seed;
        let (z, slopes) = match &plan.map {
            Map::Formula(formula) => (
                formula.start.value(C64::ZERO, c),
                along_axes.map(|dc| formula.start.slope(C64::ZERO, c, C64::ZERO, dc)),
            ),
            _ => (C64::ZERO, [C64::ZERO; 2]),
        };
        Self { z, c, slopes, sources: along_axes }
    }
}

/// The slopes after a step from `z`.
pub(super) fn carry(map: &Map, z: C64, start: &Start, slopes: [C64; 2]) -> [C64; 2] {
    [0, 1].map(|column| map.slope(z, start.c, slopes[column], start.sources[column]))
}

pub(super) fn iterate(batch: Batch<'_>) -> Result<Vec<Sample>> {
    let plan = batch.plan;
    let (finisher, tolerance) = (Finisher::new(plan), plan.cycle_tolerance(Precision::Double));
    let mut steps = 0;
    let sample = |index: usize| {
        let offset = batch.offsets[index];
        let start = Start::of(plan, offset);
        let (mut z, mut saved, mut slopes) = (start.z, start.z, start.slopes);
        for n in 0..=plan.limit {
            if z.norm() > plan.escape.bailout.powi(2) {
                return Ok(finisher.sample(Exit { n: n.into(), z, c: start.c, slopes, offset }));
            }
            steps += 1;
            if steps == 1 << 16 {
                batch.report(Effort { steps: std::mem::take(&mut steps), ..Effort::default() })?;
            }
            slopes = if plan.needs.slope { carry(&plan.map, z, &start, slopes) } else { slopes };
            z = plan.map.apply(z, start.c);
            if (z - saved).extent() <= tolerance {
                return Ok(Sample::PERIODIC);
            }
            saved = if n.is_power_of_two() { z } else { saved };
        }
        Ok(Sample::UNDECIDED)
    };
    let samples = (0..batch.offsets.len()).map(sample).collect::<Result<_>>()?;
    batch.report(Effort { steps, ..Effort::default() }).map(|()| samples)
}
