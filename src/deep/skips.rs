//! Skips: runs of steps that are linear while the offset is small, taken as `z' = A·z + B·c`.
//!
//! A step is least linear where the reference passes close to the critical point. So skips run from
//! just after one such dip to the next, and the dips themselves are stepped exactly. Each level of
//! the table keeps only the dips that are deeper than their neighbours in the level below. Near a
//! minibrot the survivors are a period apart, and one exact step and one skip cover the period.

use super::Orbit;
use crate::maps::{Kernel, with_kernel};
use crate::number::{WideComplex, WideMatrix, WideReal};
use crate::{Progress, Result};
use rayon::prelude::*;

/// The relative error allowed to a whole skip: one rounding of `f32`.
const TOLERANCE: f64 = 1.0 / (1 << 23) as f64;
/// The share of it that goes to the offset of c, which is seldom what ends a skip.
const C_SHARE: f64 = 0.25;
/// Few samples are nearer the anchor than this share of the least view that the orbit is for.
const NEAREST: f64 = 1.0 / 64.0;
/// Where dips get steadily deeper or shallower, every so many is kept all the same.
const MAX_FAN_OUT: usize = 4;
/// Shorter skips save less than they cost.
const MIN_LENGTH: u32 = 3;
/// Levels with more skips than this are left out, which bounds the table's memory.
const MAX_LEVEL_SKIPS: usize = 600_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Skip {
    pub a: WideMatrix,
    pub b: WideMatrix,
    /// Valid while |z| and |c| are below these. Tested at look-up, one table serves every depth.
    pub radius: WideReal,
    pub c_radius: WideReal,
    pub length: u32,
}

#[derive(Debug)]
pub(crate) struct SkipTable {
    /// Where samples differ in their escape circles, a radius inside all of them.
    pub inner_radius: Option<f64>,
    /// The skips that start at index i are `skips[first[i]..first[i + 1]]`, shortest first, and so
    /// in order of falling radii.
    pub first: Vec<u32>,
    pub skips: Vec<Skip>,
}

/// A run of linear steps. Its relative error, in tolerances, is at most `|z|·z_cost + |c|·c_cost`.
#[derive(Clone, Copy)]
struct Run {
    a: WideMatrix,
    b: WideMatrix,
    z_cost: WideReal,
    c_cost: WideReal,
}

impl Run {
    const EMPTY: Self =
        Self { a: WideMatrix::IDENTITY, b: WideMatrix::ZERO, z_cost: WideReal::ZERO, c_cost: WideReal::ZERO };

    fn then(self, next: Self) -> Self {
        Self {
            a: next.a * self.a,
            b: next.a * self.b + next.b,
            z_cost: self.z_cost + next.z_cost * self.a.gain(),
            c_cost: self.c_cost + next.c_cost + next.z_cost * self.b.gain(),
        }
    }
}

impl SkipTable {
    pub fn build(orbit: &Orbit, inner_radius: Option<f64>, progress: &dyn Progress) -> Result<Self> {
        let mut found = Vec::new();
        let mut ranges = vec![(0, orbit.ends[0].index)];
        if orbit.start > 0 {
            ranges.push((orbit.start, orbit.ends[1].index));
        }
        for (from, to) in ranges {
            with_kernel!(&orbit.spec.map, |kernel| Builder { kernel, orbit, inner_radius }
                .add_levels(from, to, &mut found, progress))?;
        }
        found.par_sort_by_key(|(start, skip): &(u32, Skip)| (*start, skip.length));

        let mut first = vec![0; orbit.points.len() + 1];
        for (start, _) in &found {
            first[*start as usize + 1] += 1;
        }
        for index in 1..first.len() {
            first[index] += first[index - 1];
        }
        Ok(Self { inner_radius, first, skips: found.into_iter().map(|(_, skip)| skip).collect() })
    }

    /// A table without skips, for measuring and checking them.
    pub fn empty(orbit: &Orbit, inner_radius: Option<f64>) -> Self {
        Self { inner_radius, first: vec![0; orbit.points.len() + 1], skips: Vec::new() }
    }

    #[inline]
    pub fn starting_at(&self, index: usize) -> &[Skip] {
        &self.skips[self.first[index] as usize..self.first[index + 1] as usize]
    }
}

struct Builder<'a, K> {
    kernel: K,
    orbit: &'a Orbit,
    inner_radius: Option<f64>,
}

impl<K: Kernel> Builder<'_, K> {
    fn add_levels(&self, from: u32, to: u32, found: &mut Vec<(u32, Skip)>, progress: &dyn Progress) -> Result<()> {
        let mut dips = self.deeper_dips(&(from..=to).collect::<Vec<_>>());
        while dips.len() > MAX_LEVEL_SKIPS {
            dips = self.deeper_dips(&dips);
        }
        // `runs[i]` goes from just after `dips[i]` to `dips[i + 1]`.
        let whole_run = |pair: &[u32]| (pair[0] + 1..pair[1]).fold(Run::EMPTY, |run, index| run.then(self.step(index)));
        let mut runs: Vec<Run> = dips.par_windows(2).map(whole_run).collect();
        loop {
            progress.check()?;
            for (pair, run) in dips.windows(2).zip(&runs) {
                let length = pair[1] - pair[0] - 1;
                let radius = run.z_cost.recip() * (1.0 - C_SHARE).into();
                let c_radius = run.c_cost.recip() * C_SHARE.into();
                let suits_c = self.orbit.spec.parameter.is_some() || c_radius > self.orbit.spec.reach * NEAREST.into();
                if length >= MIN_LENGTH && suits_c && radius > WideReal::pow2(2 * self.orbit.vanishing_exponent()) {
                    found.push((pair[0] + 1, Skip { a: run.a, b: run.b, radius, c_radius, length }));
                }
            }
            if runs.len() <= 1 {
                return Ok(());
            }
            let deeper = self.deeper_dips(&dips);
            let joined = |pair: &[u32]| {
                let [first, last] = [pair[0], pair[1]].map(|dip| dips.partition_point(|&other| other < dip));
                (first + 1..last).fold(runs[first], |run, at| run.then(self.step(dips[at])).then(runs[at]))
            };
            runs = deeper.par_windows(2).map(joined).collect();
            dips = deeper;
        }
    }

    /// Both ends, and the local minima of |Z| between them. No two neighbours are kept.
    fn deeper_dips(&self, dips: &[u32]) -> Vec<u32> {
        let depth = |at: usize| {
            let [re, im] = self.orbit.parts(dips[at] as usize);
            WideComplex::from_parts(re, im).modulus().log2()
        };
        let depths: Vec<f64> = (0..dips.len()).into_par_iter().map(depth).collect();
        let is_minimum =
            |at: usize| depths[at] < depths[at - 1] && depths.get(at + 1).is_none_or(|&next| depths[at] <= next);
        let mut kept = vec![0];
        for at in 1..dips.len().saturating_sub(1) {
            let since = at - kept[kept.len() - 1];
            if since > 1 && (is_minimum(at) || since >= MAX_FAN_OUT && !is_minimum(at + 1)) {
                kept.push(at);
            }
        }
        kept.extend((dips.len() > 1).then_some(dips.len() - 1));
        kept.into_iter().map(|at| dips[at]).collect()
    }

    fn step(&self, index: u32) -> Run {
        let parts = self.orbit.parts(index as usize);
        let modulus = self.orbit.points[index as usize].modulus();
        // No sample may cross its escape circle unseen.
        let clearance = match self.inner_radius {
            Some(radius) => WideReal::from(radius - modulus),
            None => self.orbit.gap(index as usize) * (0.5 / (self.orbit.spec.radius + modulus)).into(),
        };
        let radius = self.kernel.linear_radius(parts, TOLERANCE).min(clearance).max(WideReal::ZERO);
        Run { a: self.kernel.jacobian(parts), b: WideMatrix::IDENTITY, z_cost: radius.recip(), c_cost: WideReal::ZERO }
    }
}
