//! Reference orbits as they are stored: rounded, and without the stretches that no sample steps on. Leaving those out
//! is our own method; see [`Gap`].
//!
//! An orbit stops as early as it can. Whatever stops it, a sample that gets to the end adds the end's `tail` to its
//! offset and goes on from an earlier index, which is exact. It costs no precision provided that the tail is no larger
//! than the offsets are by then.

use super::formula_reference::FormulaReference;
use super::system_reference::SystemReference;
use crate::base::wire;
use crate::formula::Setting;
use crate::maps::{SentMap, is_analytic};
use crate::number::{C64, Complex, ComplexExp, Fixed, FloatExp};
use crate::{Decimal, Map, Point};
use serde::{Deserialize, Serialize};

/// Bits beyond those that resolve the samples' offsets.
pub(crate) const GUARD_BITS: usize = 96;
/// Parts smaller than 2 to this are kept with their own exponent, out of reach of `f32` underflow.
const TINY_EXPONENT: i32 = -60;
/// Points whose squared modulus is within this share of R² keep their exact distance from it.
pub(super) const NEAR_BAILOUT: f64 = 1.0 / 32.0;
/// Orbits close into loops no sooner than this, so that there are long BLA steps round the loop.
pub(super) const SHORTEST_LOOP: u32 = 4096;

/// What decides a reference orbit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct OrbitSpec {
    #[serde(with = "SentMap")]
    pub map: Map,
    /// The fixed parameter of a dynamical plane.
    #[serde(with = "wire::optional_text")]
    pub parameter: Option<Point>,
    /// The point of the picture's plane that samples are offsets from.
    #[serde(with = "wire::text")]
    pub anchor: Point,
    pub bits: usize,
    /// The largest offset of a sample's c or z₀, as the kernel sees them.
    pub reach: FloatExp,
    /// The ratio of the view's axes. The map may squash the longer, so that offsets are that much smaller.
    pub shear: f64,
    pub limit: u32,
    /// No sample is iterated beyond this radius.
    pub radius: f64,
    /// Whether the orbit may have [`Gap`]s.
    pub abridged: bool,
    /// Whether samples leave a typed formula's reference before it settles into a cycle.
    pub settles: bool,
    /// Whether the orbit goes on beyond the radius, as [`far_points`](super::far_points) tells.
    pub on_sphere: bool,
}

/// The point at which an orbit stops, and how samples go on from there.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct End {
    pub index: u32,
    /// Iterations from the orbit's start.
    pub steps: u32,
    /// The index to go on from: 0, or the start of a loop.
    pub next: u32,
    /// The point at `index` less the point at `next`.
    pub tail: ComplexExp,
    /// Whether only the iteration limit stopped the orbit.
    pub cut_short: bool,
}

/// What `f64` and `f32` would lose of a point.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Detail {
    pub parts: [FloatExp; 2],
    /// R² − |Z|².
    pub room: FloatExp,
}

/// Points that are left out after a deep dip of an analytic map's orbit to Z.
///
/// A sample rebases at the dip unless its offset is below |Z| and that of its c below |Z|^d. Then
/// it is linear for as long as the orbit repeats its own beginning, and must take that stretch as one BLA step.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Gap {
    /// The index after the dip's. The next point that is stored comes `steps` iterations later.
    pub from: u32,
    pub steps: u32,
    /// The linear step across it, `z' = a·z + b·c`, and a bound on its relative error at the radius.
    pub a: ComplexExp,
    pub b: ComplexExp,
    pub error: f64,
    /// A bound on the offsets of z and of c, a good way above those of any sample that has not rebased.
    pub radius: FloatExp,
}

/// The critical orbit from index 0, which samples rebase onto. In a dynamical plane the anchor's
/// orbit follows it. A typed formula's are in the order that its [`FormulaReference`] tells.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ReferenceOrbit {
    pub spec: OrbitSpec,
    pub points: Vec<C64>,
    /// Each point has 1 + its place in `details`, or 0.
    #[serde(with = "wire::pod")]
    pub detail_of: Vec<u32>,
    pub details: Vec<Detail>,
    /// The gaps, in the order of the orbit.
    pub(super) gaps: Vec<Gap>,
    /// The index that samples start at.
    pub start: u32,
    /// The end of each orbit that it holds, in order.
    pub ends: Vec<End>,
    /// The kernel's c.
    pub c: C64,
    /// What the reference of a typed formula holds besides its points.
    pub formula_reference: Option<FormulaReference>,
    /// A system has this instead, with its own BLA steps and rebases.
    pub system_reference: Option<SystemReference>,
}

/// Whether the BLA steps of `map` have the higher terms of a series. References on the sphere are too short to repay them.
pub(crate) fn has_series(map: &Map, on_sphere: bool) -> bool {
    is_analytic(map) && !on_sphere
}

impl OrbitSpec {
    pub(super) fn setting(&self) -> Setting {
        Setting { dynamical: self.parameter.is_some(), on_sphere: self.on_sphere }
    }
}

impl Gap {
    /// An empty one, after the dip at `index`.
    pub fn after(index: u32, radius: FloatExp) -> Self {
        Self { from: index + 1, steps: 0, a: ComplexExp::ONE, b: ComplexExp::ZERO, error: 0.0, radius }
    }
}

impl ReferenceOrbit {
    pub(super) fn empty(spec: OrbitSpec) -> Self {
        let (points, detail_of, details, gaps, ends, formula_reference, system_reference) = Default::default();
        Self {
            spec,
            points,
            detail_of,
            details,
            gaps,
            start: 0,
            ends,
            c: C64::ZERO,
            formula_reference,
            system_reference,
        }
    }

    /// Stores a point that has these `parts`, and returns its index.
    pub(super) fn push(&mut self, parts: [FloatExp; 2], exact: impl FnOnce() -> Complex<Fixed>) -> u32 {
        let point = C64::new(parts[0].to_f64(), parts[1].to_f64());
        let squared_radius = self.spec.radius.powi(2);
        let rough_room = squared_radius - point.norm();
        let near_bailout = rough_room.abs() < squared_radius * NEAR_BAILOUT;
        let tiny = parts.iter().any(|part| !part.is_zero() && part.exponent < TINY_EXPONENT);
        if near_bailout || tiny {
            let room = if rough_room.abs() < squared_radius * 1e-6 {
                let z = exact();
                let radius = Decimal::from_f64(self.spec.radius).to_fixed(z.re.bits());
                (radius.clone() * radius - z.norm()).to_floatexp()
            } else {
                rough_room.into()
            };
            self.details.push(Detail { parts, room });
        }
        self.detail_of.push(if near_bailout || tiny { self.details.len() as u32 } else { 0 });
        self.points.push(point);
        self.points.len() as u32 - 1
    }

    /// Differences below this are rounding noise.
    pub(super) fn resolution(&self) -> FloatExp {
        FloatExp::pow2(16 - self.spec.bits as i32)
    }

    /// Whether its BLA steps have the higher terms of a series.
    pub fn has_series(&self) -> bool {
        has_series(&self.spec.map, self.spec.on_sphere)
    }

    /// Whether index 0 is a typed formula's opening, whose step takes a sample's seed to its start and is no iteration.
    #[inline]
    pub fn opens_with_step(&self) -> bool {
        self.formula_reference.is_some()
    }

    /// The first and the last index of each orbit that it holds.
    pub(super) fn segments(&self) -> impl Iterator<Item = (u32, u32)> {
        let firsts = [u32::from(self.spec.map.is_typed())].into_iter().chain(self.ends.iter().map(|end| end.index + 1));
        firsts.zip(self.ends.iter().map(|end| end.index))
    }

    /// The iterations of the longest.
    pub fn steps(&self) -> u32 {
        self.ends.iter().map(|end| end.steps).max().unwrap_or(0)
    }

    /// The point at `index` less the critical point that samples rebase onto from there.
    pub fn dip(&self, index: usize) -> ComplexExp {
        self.formula_reference.as_ref().map_or_else(
            || self.floatexp_point(index),
            |formula_reference| formula_reference.formula_points[index].shift,
        )
    }

    /// The dip at `index`, rounded to `f64`.
    pub(super) fn rounded_dip(&self, index: usize) -> C64 {
        if self.formula_reference.is_some() { self.dip(index).over(0) } else { self.points[index] }
    }

    /// The index that samples may rebase to from `index`.
    #[inline]
    pub fn target(&self, index: u32) -> u32 {
        self.formula_reference.as_ref().map_or(0, |reference| reference.formula_points[index as usize].target)
    }

    /// What samples must add to their offsets and where they go on from, if they cannot step from `index`.
    #[inline]
    pub fn forced_move(&self, index: u32) -> Option<(ComplexExp, u32)> {
        match &self.formula_reference {
            None => self.ends.iter().find(|end| end.index == index).map(|end| (end.tail, end.next)),
            Some(reference) => {
                let point = &reference.formula_points[index as usize];
                point.must_move.then_some((point.shift, point.target))
            }
        }
    }

    /// The point at `index`, each part with its own exponent.
    #[inline]
    pub fn parts(&self, index: usize) -> [FloatExp; 2] {
        self.detail(index)
            .map_or_else(|| [self.points[index].re.into(), self.points[index].im.into()], |detail| detail.parts)
    }

    #[inline]
    pub fn floatexp_point(&self, index: usize) -> ComplexExp {
        match self.detail(index) {
            Some(detail) => ComplexExp::from(detail.parts),
            None => ComplexExp::of(self.points[index], 0),
        }
    }

    /// How far a sample may be from the point at `index` and not have escaped. `inner_radius` is as
    /// in [`BlaTable`](super::BlaTable).
    pub(super) fn clearance(&self, index: usize, inner_radius: Option<f64>) -> FloatExp {
        let modulus = self.points[index].norm().sqrt();
        match inner_radius {
            Some(radius) => FloatExp::from(radius - modulus),
            None => self.room(index) * (0.5 / (self.spec.radius + modulus)).into(),
        }
        .max(FloatExp::ZERO)
    }

    /// The gaps from `index` on.
    pub(super) fn gaps_from(&self, index: u32) -> &[Gap] {
        &self.gaps[self.gaps.partition_point(|gap| gap.from < index)..]
    }

    /// The index at which the orbit that holds `index` ends.
    pub(super) fn end_after(&self, index: u32) -> u32 {
        self.ends[self.ends.partition_point(|end| end.index < index)].index
    }

    /// R² − |Z|² at `index`.
    pub fn room(&self, index: usize) -> FloatExp {
        self.detail(index)
            .map_or_else(|| (self.spec.radius.powi(2) - self.points[index].norm()).into(), |detail| detail.room)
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
        let limit_is_moot = self.ends.iter().all(|end| !end.cut_short) && self.steps() <= spec.limit;
        self.spec == OrbitSpec { limit: if limit_is_moot { self.spec.limit } else { spec.limit }, ..spec.clone() }
    }

    /// Whether this orbit can stand in for one computed to `limit`.
    pub fn covers(&self, limit: u32) -> bool {
        self.spec.limit >= limit || self.ends.iter().all(|end| !end.cut_short)
    }
}
