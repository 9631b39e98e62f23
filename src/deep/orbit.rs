//! Reference orbits, iterated in big numbers and stored rounded.
//!
//! An orbit stops as early as it can. Whatever stops it, a sample that gets to the end adds the
//! end's `tail` to its offset and goes on from an earlier index, which is exact. It costs no
//! precision provided that the tail is no larger than the offsets are by then.

use crate::limits::MAX_REFERENCE;
use crate::maps::{Kernel, multiplier, with_kernel};
use crate::number::{C64, Complex, Fixed, WideComplex, WideMatrix, WideReal};
use crate::{Error, Map, Point, Progress, Result, Stage};
use std::cmp::Ordering;

/// Bits beyond those that resolve the samples' offsets.
pub(crate) const GUARD_BITS: usize = 96;

/// Parts smaller than 2 to this are kept with their own exponent, out of reach of `f32` underflow.
const TINY_EXPONENT: i32 = -60;
/// Points whose squared modulus is within this share of R² keep their exact distance from it.
const NEAR_BAILOUT: f64 = 1.0 / 32.0;
/// Orbits close into loops no sooner than this, so that there are long skips round the loop.
const SHORTEST_LOOP: usize = 4096;

/// What decides a reference orbit.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OrbitSpec {
    pub map: Map,
    /// The fixed parameter of a dynamical plane.
    pub parameter: Option<Point>,
    /// The point of the picture's plane that samples are offsets from.
    pub anchor: Point,
    pub bits: usize,
    /// The largest offset of a sample's c or z₀, as the kernel sees them.
    pub reach: WideReal,
    pub limit: u32,
    /// No sample is iterated beyond this radius.
    pub radius: f64,
}

/// Where an orbit stops and how samples go on from there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct End {
    pub index: u32,
    /// 0, or the start of a loop.
    pub next: u32,
    /// The point at `index` less the point at `next`.
    pub tail: WideComplex,
    /// Whether only the iteration limit stopped the orbit.
    pub cut_short: bool,
}

/// What `f64` and `f32` would lose of a point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Detail {
    pub parts: [WideReal; 2],
    /// R² − |Z|².
    pub gap: WideReal,
}

/// The critical orbit from index 0, which samples rebase onto. In a dynamical plane the anchor's
/// orbit follows it.
#[derive(Debug)]
pub(crate) struct Orbit {
    pub spec: OrbitSpec,
    pub points: Vec<C64>,
    /// For each point, 1 + its place in `details`, or 0.
    pub detail_of: Vec<u32>,
    pub details: Vec<Detail>,
    /// The index that samples start at.
    pub start: u32,
    /// Of the critical orbit, and of the one that samples start on.
    pub ends: [End; 2],
    /// The kernel's c.
    pub c: C64,
}

impl Orbit {
    pub fn compute(spec: OrbitSpec, progress: &dyn Progress) -> Result<Self> {
        let anchor = spec.anchor.to_fixed(spec.bits);
        let parameter = spec.parameter.as_ref().map_or_else(|| anchor.clone(), |point| point.to_fixed(spec.bits));
        let (c, z0) = match spec.map {
            Map::Multiplier => {
                (multiplier::conjugate_parameter(parameter.clone()), multiplier::conjugate_point(anchor, parameter))
            }
            _ => (parameter, anchor),
        };
        let open = End { index: 0, next: 0, tail: WideComplex::ZERO, cut_short: true };
        let (map, reach, dynamical) = (spec.map.clone(), spec.reach, spec.parameter.is_some());
        let mut orbit =
            Self { spec, points: vec![], detail_of: vec![], details: vec![], start: 0, ends: [open; 2], c: c.to_f64() };
        let zero = c.constant(C64::ZERO);
        with_kernel!(&map, |kernel| {
            // No offset from a Julia set's critical orbit is smaller than the working precision.
            let critical_reach = if dynamical { orbit.resolution() } else { reach };
            orbit.ends = [orbit.trace(kernel, zero, &c, Spread::Parameter(critical_reach), progress)?; 2];
            if dynamical {
                orbit.start = orbit.points.len() as u32;
                orbit.ends[1] = orbit.trace(kernel, z0, &c, Spread::Start(reach), progress)?;
            }
        });
        Ok(orbit)
    }

    /// The point at `index`, each part with its own exponent.
    #[inline]
    pub fn parts(&self, index: usize) -> [WideReal; 2] {
        self.detail(index)
            .map_or_else(|| [self.points[index].re.into(), self.points[index].im.into()], |detail| detail.parts)
    }

    /// R² − |Z|² at `index`.
    pub fn gap(&self, index: usize) -> WideReal {
        self.detail(index)
            .map_or_else(|| (self.spec.radius.powi(2) - self.points[index].norm()).into(), |detail| detail.gap)
    }

    #[inline]
    pub fn detail(&self, index: usize) -> Option<&Detail> {
        self.details.get((self.detail_of[index] as usize).checked_sub(1)?)
    }

    /// Offsets below 2 to this have been drawn into an attracting cycle, and count as 0.
    pub fn vanishing_exponent(&self) -> i32 {
        -2 * self.spec.bits as i32
    }

    /// Whether computing `spec` would give this very orbit.
    pub fn is_result_of(&self, spec: &OrbitSpec) -> bool {
        let longest = self.ends[0].index.max(self.ends[1].index - self.start);
        let limit_is_moot = self.ends.iter().all(|end| !end.cut_short) && longest <= spec.limit;
        self.spec == OrbitSpec { limit: if limit_is_moot { self.spec.limit } else { spec.limit }, ..spec.clone() }
    }

    /// Whether this orbit can stand in for one computed to `limit`.
    pub fn covers(&self, limit: u32) -> bool {
        self.spec.limit >= limit || self.ends.iter().all(|end| !end.cut_short)
    }

    /// Differences below this are rounding noise.
    fn resolution(&self) -> WideReal {
        WideReal::pow2(16 - self.spec.bits as i32)
    }

    fn push(&mut self, z: &Complex<Fixed>) -> [WideReal; 2] {
        let parts = [z.re.to_wide(), z.im.to_wide()];
        let point = C64::new(parts[0].to_f64(), parts[1].to_f64());
        let squared_radius = self.spec.radius.powi(2);
        let rough_gap = squared_radius - point.norm();
        let near_bailout = rough_gap.abs() < squared_radius * NEAR_BAILOUT;
        let tiny = parts.iter().any(|part| !part.is_zero() && part.exponent < TINY_EXPONENT);
        if near_bailout || tiny {
            let gap = if rough_gap.abs() < squared_radius * 1e-6 {
                let radius = crate::Decimal::from_f64(self.spec.radius).to_fixed(z.re.bits());
                (radius.clone() * radius - z.clone().norm()).to_wide()
            } else {
                rough_gap.into()
            };
            self.details.push(Detail { parts, gap });
        }
        self.detail_of.push(if near_bailout || tiny { self.details.len() as u32 } else { 0 });
        self.points.push(point);
        parts
    }

    fn trace<K: Kernel>(
        &mut self,
        kernel: K,
        mut z: Complex<Fixed>,
        c: &Complex<Fixed>,
        spread: Spread,
        progress: &dyn Progress,
    ) -> Result<End> {
        let first = self.points.len();
        let (reach, mut slope, source) = match spread {
            Spread::Parameter(reach) => (reach, WideMatrix::ZERO, WideMatrix::IDENTITY),
            Spread::Start(reach) => (reach, WideMatrix::IDENTITY, WideMatrix::ZERO),
        };
        let steps_per_report = (1 << 20) / self.spec.bits + 1;
        let (mut checkpoint, mut rounded_c) = ((0, z.clone()), c.clone());
        for n in 0.. {
            let index = first + n;
            let parts = self.push(&z);
            let point = WideComplex::from_parts(parts[0], parts[1]);
            let end = |next: usize, tail, cut_short| End { index: index as u32, next: next as u32, tail, cut_short };
            let offsets = (slope.gain() * reach).max(self.resolution());

            // A sample still inside the radius is by now a good way from the reference.
            let escaped = self.points[index].norm() > (1.25 * self.spec.radius).powi(2);
            if index > 0 && (escaped || point.modulus() <= offsets) {
                return Ok(end(0, point, false));
            }
            let (saved_at, saved) = &checkpoint;
            let near = || (self.points[index] - self.points[first + saved_at]).extent() <= offsets.to_f64() + 1e-14;
            if *saved_at >= SHORTEST_LOOP && 2 * n >= 3 * saved_at && near() {
                let tail = (z.clone() - saved.with_bits(z.re.bits())).to_wide();
                if tail.modulus() <= offsets {
                    return Ok(end(first + saved_at, tail, false));
                }
            }
            if n > self.spec.limit as usize {
                return Ok(end(0, point, true));
            }
            if index >= MAX_REFERENCE {
                return Err(Error::Failed(format!(
                    "the orbit of the view's centre neither escapes nor repeats within {MAX_REFERENCE} iterations; lower the iteration limit to that"
                )));
            }
            if n.is_power_of_two() {
                checkpoint = (n, z.clone());
            }
            if n % steps_per_report == 0 {
                progress.report(Stage::Reference, n as f64 / f64::from(self.spec.limit))?;
            }
            slope = kernel.jacobian(parts) * slope + source;
            // A rounding error need only be far below the samples' offsets, which grow as the orbit goes
            // on. Where the map is not analytic they may grow in one direction alone.
            let needed = (GUARD_BITS as i32 - (slope.gain() * reach).exponent.min(0)) as usize;
            let bits = needed.next_multiple_of(64).min(self.spec.bits);
            if K::ANALYTIC && bits != rounded_c.re.bits() {
                rounded_c = c.with_bits(bits);
            }
            z = step_at(kernel, z, &rounded_c);
        }
        unreachable!("the iteration limit ends the loop")
    }
}

/// A step whose result has the precision of `c`.
fn step_at<K: Kernel>(kernel: K, z: Complex<Fixed>, c: &Complex<Fixed>) -> Complex<Fixed> {
    match c.re.bits().cmp(&z.re.bits()) {
        Ordering::Equal => kernel.step(z, c.clone()),
        Ordering::Greater => kernel.step(z.with_bits(c.re.bits()), c.clone()),
        Ordering::Less => kernel.step(z.clone(), c.with_bits(z.re.bits())).with_bits(c.re.bits()),
    }
}

/// What differs between the samples, and by how much at most.
#[derive(Clone, Copy)]
enum Spread {
    Parameter(WideReal),
    Start(WideReal),
}
