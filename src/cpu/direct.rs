//! Direct iteration in `f64`. A lane whose sample is done takes the next, so none idles for long.

use super::finish::{Exit, Finisher, circle};
use super::lanes::{ComplexLanes, Lanes, WIDTH, set_lanes};
use super::scalar::Start;
use super::{Block, slope_columns};
use crate::Result;
use crate::field::Sample;
use crate::maps::Kernel;
use crate::number::{C64, Real};
use crate::plan::Precision;
use fearless_simd::prelude::*;

/// Independent vectors in flight, to hide the latency of each step.
const VECTORS: usize = 4;
/// Steps between looks at which lanes are done.
const STEPS: usize = 12;
const ROUNDS_PER_CANCEL_CHECK: u32 = 1 << 14;

#[derive(Clone, Copy)]
struct Vector<S: Simd> {
    z: ComplexLanes<S>,
    c: ComplexLanes<S>,
    origin: ComplexLanes<S>,
    /// Negative in a lane with no sample.
    squared_radius: Lanes<S>,
    n: Lanes<S>,
    /// Brent's cycle search: a point of the orbit, replaced each time n has grown by half.
    saved: ComplexLanes<S>,
    save_at: Lanes<S>,
    slopes: [ComplexLanes<S>; 2],
    sources: [ComplexLanes<S>; 2],
    /// One bit for each lane that holds a sample.
    busy: u64,
    indices: [usize; WIDTH],
    offsets: [C64; WIDTH],
}

pub(super) fn iterate<S: Simd, K: Kernel, const SLOPE: bool>(
    simd: S,
    kernel: K,
    block: Block<'_>,
) -> Result<Vec<Sample>> {
    simd.vectorize(
        #[inline(always)]
        || {
            let plan = block.plan;
            let finisher = Finisher::new(plan);
            let mut samples = vec![Sample::UNDECIDED; block.tile.pixels()];
            let mut waiting = block.offsets().enumerate();
            let mut vectors = [Vector::empty(simd); VECTORS];
            for vector in &mut vectors {
                (0..WIDTH).for_each(|lane| vector.refill::<SLOPE>(lane, waiting.next(), &block));
            }
            let limit = Lanes::splat(simd, plan.limit.into());
            let tolerance = Lanes::splat(simd, plan.cycle_tolerance(Precision::Double));

            let mut rounds: u32 = 0;
            while vectors.iter().any(|vector| vector.busy != 0) {
                if K::ANALYTIC && plan.chart.circle.is_some() {
                    advance::<S, K, SLOPE, true>(kernel, &mut vectors);
                } else {
                    advance::<S, K, SLOPE, false>(kernel, &mut vectors);
                }
                for vector in &mut vectors {
                    let escaped = vector.squared_radius.below((vector.z - vector.origin).norm());
                    let periodic = vector.returned(tolerance);
                    for lane in set_lanes((escaped | periodic | limit.below(vector.n)) & vector.busy) {
                        let index = vector.indices[lane];
                        if escaped >> lane & 1 == 1 {
                            samples[index] = finisher.sample(vector.exit(lane));
                        } else if periodic >> lane & 1 == 1 {
                            samples[index] = Sample::PERIODIC;
                        }
                        vector.refill::<SLOPE>(lane, waiting.next(), &block);
                    }
                }
                rounds = rounds.wrapping_add(1);
                if rounds.is_multiple_of(ROUNDS_PER_CANCEL_CHECK) {
                    block.progress.check()?;
                }
            }
            Ok(samples)
        },
    )
}

/// Steps every lane, holding each at its first point beyond its radius.
#[inline(always)]
fn advance<S: Simd, K: Kernel, const SLOPE: bool, const OFF_CENTRE: bool>(
    kernel: K,
    vectors: &mut [Vector<S>; VECTORS],
) {
    // Copies that can live in registers.
    let mut z: [_; VECTORS] = std::array::from_fn(|at| vectors[at].z);
    let mut n: [_; VECTORS] = std::array::from_fn(|at| vectors[at].n.0);
    for _ in 0..STEPS {
        for (at, vector) in vectors.iter_mut().enumerate() {
            let from_origin = if OFF_CENTRE { z[at] - vector.origin } else { z[at] };
            let inside = from_origin.norm().0.simd_le(vector.squared_radius.0);
            for column in 0..slope_columns::<K>(SLOPE) {
                let next = kernel.tangent(z[at], vector.slopes[column]) + vector.sources[column];
                vector.slopes[column].update(inside, next);
            }
            let next = kernel.step(z[at], vector.c);
            z[at].update(inside, next);
            n[at] = inside.select(n[at] + 1.0, n[at]);
        }
    }
    for (at, vector) in vectors.iter_mut().enumerate() {
        (vector.z, vector.n.0) = (z[at], n[at]);
    }
}

impl<S: Simd> Vector<S> {
    #[inline(always)]
    fn empty(simd: S) -> Self {
        let (zero, origin) = (Lanes::splat(simd, 0.0), ComplexLanes::splat(simd, C64::ZERO));
        let (slopes, sources) = ([origin; 2], [origin; 2]);
        Self {
            z: origin,
            c: origin,
            origin,
            squared_radius: zero,
            n: zero,
            saved: origin,
            save_at: zero,
            slopes,
            sources,
            busy: 0,
            indices: [0; WIDTH],
            offsets: [C64::ZERO; WIDTH],
        }
    }

    #[inline(always)]
    fn refill<const SLOPE: bool>(&mut self, lane: usize, sample: Option<(usize, C64)>, block: &Block<'_>) {
        let Some((index, offset)) = sample else {
            self.busy &= !(1 << lane);
            self.squared_radius.0[lane] = -1.0;
            return;
        };
        let plan = block.plan;
        let Start { z, c, slopes, sources } = Start::of(plan, offset);
        let (origin, lead) = circle(plan, offset);
        self.z.set_lane(lane, z);
        self.saved.set_lane(lane, z);
        self.c.set_lane(lane, c);
        self.origin.set_lane(lane, origin);
        self.squared_radius.0[lane] = plan.escape.loop_radius(lead).powi(2);
        (self.n.0[lane], self.save_at.0[lane]) = (0.0, 0.0);
        if SLOPE {
            for column in 0..2 {
                self.slopes[column].set_lane(lane, slopes[column]);
                self.sources[column].set_lane(lane, sources[column]);
            }
        }
        (self.indices[lane], self.offsets[lane]) = (index, offset);
        self.busy |= 1 << lane;
    }

    /// The lanes that are back at their saved point. Saves anew where it is time to.
    #[inline(always)]
    fn returned(&mut self, tolerance: Lanes<S>) -> u64 {
        let gap = self.z - self.saved;
        let returned = (gap.re.abs() + gap.im.abs()).0.simd_le(tolerance.0).to_bitmask();
        let due = self.n.0.simd_ge(self.save_at.0);
        self.saved.update(due, self.z);
        self.save_at.0 = due.select(self.n.0 * 1.5, self.save_at.0);
        returned
    }

    #[inline(always)]
    fn exit(&self, lane: usize) -> Exit {
        let slopes = [self.slopes[0].lane(lane), self.slopes[1].lane(lane)];
        Exit { n: self.n.0[lane], z: self.z.lane(lane), c: self.c.lane(lane), slopes, offset: self.offsets[lane] }
    }
}
