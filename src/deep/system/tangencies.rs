//! Finding the points that samples can rebase between.
//!
//! A system has no critical point. What takes its place is a **tangency**, where the direction that the offsets have is
//! nearly one that the map contracts. The derivative then peaks and falls. Of the passes by one tangency, the closest so
//! far serves as the critical orbit does for a map of z alone.

use super::basis::Basis;
use super::bla::Weights;
use super::triangular::{dot, largest};
use crate::base::limits::MAX_TYPED_REFERENCE_BYTES;
use crate::deep::system_reference::{Rebase, SystemReference};
use crate::number::{Fixed, FloatExp};
use std::sync::Arc;

/// The derivative must fall by so many octaves after a peak, and then rise by as many before the next.
const LEAST_FALL: f64 = 3.0;
/// Two passes are by the same tangency if they are within this many times the distance of the later one from it.
const NEARNESS: f64 = 8.0;
const MAX_TARGETS: usize = 256;

/// A point of the orbit in big numbers.
pub(super) struct ExactPoint {
    pub index: usize,
    /// The moving parts are first.
    pub state: Vec<Fixed>,
    pub basis: Basis<Fixed>,
}

impl ExactPoint {
    /// Its state less that of an `earlier` point, if samples could go on from there: the same one of so many `blocks`
    /// must be next, and the steady parts must be equal.
    pub fn shift_from(&self, earlier: &Self, blocks: usize) -> Option<Vec<Fixed>> {
        let parts = self.basis.vectors.len();
        let is_alike =
            (self.index - earlier.index).is_multiple_of(blocks) && self.state[parts..] == earlier.state[parts..];
        is_alike
            .then(|| self.state.iter().zip(&earlier.state).take(parts).map(|(a, b)| a.clone() - b.clone()).collect())
    }

    /// The matrix that takes its coordinates to those of an `earlier` point.
    pub fn change_to(&self, earlier: &Self) -> Vec<FloatExp> {
        earlier.basis.change_from(&self.basis).iter().map(Fixed::to_floatexp).collect()
    }
}

impl SystemReference {
    /// Lets samples at the point `from` rebase to the point `to`, which is `shift` away.
    pub(super) fn add_rebase(&mut self, [from, to]: [&ExactPoint; 2], shift: Vec<Fixed>, weights: &Weights) {
        let shift = Vec::from_iter(from.basis.coordinates(shift).iter().map(Fixed::to_floatexp));
        let place = self.push([&weights.at(from.index)[..shift.len()], &shift, &from.change_to(to)].concat());
        let closes_loop = from.index == self.points.len() - 1;
        self.points[from.index].rebase = Some(Rebase { target: to.index as u32, place, closes_loop });
    }
}

struct Peak {
    point: Arc<ExactPoint>,
    /// The size of the derivative in each coordinate.
    derivative: Vec<FloatExp>,
    /// log₂ of the largest of those sizes.
    height: f64,
    /// The octaves by which it falls afterwards.
    fall: f64,
}

/// The peaks of the derivative along an orbit.
pub(super) struct Peaks {
    all: Vec<Peak>,
    /// The highest point since the last fall.
    rising: Option<Peak>,
    most: usize,
}

impl Peaks {
    /// Makes room for points of so many moving `parts`, each of so many `bits`.
    pub fn new(parts: usize, bits: usize) -> Self {
        let bytes = parts * (parts + 1) * (size_of::<Fixed>() + bits / 8);
        Self { all: Vec::new(), rising: None, most: (MAX_TYPED_REFERENCE_BYTES / 8 / bytes).max(64) }
    }

    /// Takes in the next `point` from the first on, and the size of the `derivative` there in each coordinate.
    pub fn visit(&mut self, point: &Arc<ExactPoint>, derivative: Vec<FloatExp>) {
        let height = largest(derivative.iter().copied()).log2().max(f64::MIN / 4.0);
        let here = Peak { point: point.clone(), derivative, height, fall: 0.0 };
        match (self.rising.take(), self.all.last_mut()) {
            // The first point may be critical.
            (None, None) => self.all.push(here),
            (None, Some(last)) if height < last.height - last.fall + LEAST_FALL && last.point.index > 1 => {
                last.fall = last.fall.max(last.height - height);
            }
            (Some(peak), _) if height < peak.height - LEAST_FALL => {
                self.all.push(Peak { fall: peak.height - height, ..peak })
            }
            (Some(peak), _) if height <= peak.height => self.rising = Some(peak),
            _ => self.rising = Some(here),
        }
        if self.all.len() > self.most {
            self.all[1..].sort_by(|a, b| b.fall.total_cmp(&a.fall));
            self.all.truncate(self.most / 2);
            self.all.sort_by_key(|peak| peak.point.index);
        }
    }

    /// Gives each peak a rebase to the closest earlier pass by the same tangency, if that is closer than its own.
    pub fn add_rebases(self, reference: &mut SystemReference, weights: &Weights) {
        let (blocks, last) = (reference.rules.formula.blocks(), reference.points.len() - 1);
        // These are the passes that had no target themselves, with their distances from their tangencies, closest first.
        let mut targets: Vec<(FloatExp, Arc<ExactPoint>)> = Vec::new();
        for Peak { point, derivative, .. } in self.all.into_iter().filter(|peak| peak.point.index < last) {
            // The weight of the derivative's own direction vanishes at the tangency, and grows as the distance does.
            let size = largest(derivative.iter().copied());
            let own = match size.is_zero() {
                true => weights.largest_at(point.index),
                false => dot(derivative, weights.at(point.index)) * size.recip(),
            };
            let distance = own * weights.largest_at(point.index + 1).recip();
            let closer = targets.partition_point(|(other, _)| *other < distance);
            let is_near =
                |shift: &Vec<Fixed>| largest(shift.iter().map(Fixed::to_floatexp)) <= distance * NEARNESS.into();
            let mut near = targets[..closer].iter().map(|(_, target)| (target, point.shift_from(target, blocks)));
            match near.find_map(|(target, shift)| Some((target, shift.filter(is_near)?))) {
                Some((target, shift)) => reference.add_rebase([&point, target], shift, weights),
                None => targets.insert(closer, (distance, point)),
            }
            targets.truncate(MAX_TARGETS);
        }
    }
}
