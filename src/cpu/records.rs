//! What the loops keep of a chunk's orbits outside their packets, for programs. Its size varies with the program, which the
//! rows of a packet cannot.

use crate::base::limits::MAX_LAST_POINTS;
use crate::field::orbit_average::AVERAGED_STEPS;
use crate::number::C64;
use crate::plan::Plan;
use std::cell::Cell;

/// The points in a ring. The loops pass on as many as an orbit average needs.
const RING: usize = (AVERAGED_STEPS as usize).next_power_of_two();
const _: () = assert!(MAX_LAST_POINTS <= AVERAGED_STEPS);

/// The copies of a sample's extra parts: as they are now, and at the direct loop's two checkpoints.
#[derive(Clone, Copy)]
pub(super) enum StateCopy {
    Present,
    Older,
    Newer,
}

/// Each of its arrays is by the samples' places in their chunk, and is empty unless the plan needs it.
pub(super) struct OrbitRecords {
    /// The [extra parts](crate::formula::Steps) of the states, of which each has `width`.
    extras: [Vec<Cell<f64>>; 3],
    width: usize,
    /// The last z of each orbit, and its c.
    ends: Vec<Cell<[C64; 2]>>,
    /// The point after n steps is at the place n of its sample's ring.
    points: Vec<[Cell<[f32; 2]>; RING]>,
}

impl OrbitRecords {
    pub fn new(plan: &Plan, samples: usize) -> Self {
        let width = plan.map.extra_parts(plan.map.columns(plan.needs.derivative));
        let count_if = |is_needed: bool| if is_needed { samples } else { 0 };
        let has_checkpoints = plan.records_last_points() || plan.kept_average().is_some();
        Self {
            extras: [true, has_checkpoints, has_checkpoints]
                .map(|is_needed| vec![Cell::new(0.0); width * count_if(is_needed)]),
            width,
            ends: vec![Cell::default(); count_if(plan.coloring.is_some())],
            points: vec![Default::default(); count_if(plan.records_last_points())],
        }
    }

    #[inline(always)]
    pub fn extras(&self, index: usize, copy: StateCopy) -> &[Cell<f64>] {
        &self.extras[copy as usize][index * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn set_end(&self, index: usize, z: C64, c: C64) {
        if let Some(end) = self.ends.get(index) {
            end.set([z, c]);
        }
    }

    /// The last z of an orbit, and its c.
    pub fn end(&self, index: usize) -> [C64; 2] {
        self.ends[index].get()
    }

    #[inline(always)]
    pub fn has_points(&self) -> bool {
        !self.points.is_empty()
    }

    #[inline(always)]
    pub fn set_point(&self, index: usize, n: u32, z: C64) {
        self.points[index][n as usize % RING].set(z.to_f32());
    }

    /// The point after `n` steps, which must be one of the last.
    #[inline(always)]
    pub fn point(&self, index: usize, n: u32) -> C64 {
        self.points[index][n as usize % RING].get().map(f64::from).into()
    }

    /// Takes the end and the points of the sample at `index` from the one at `place` of `other`.
    pub fn copy_from(&self, index: usize, other: &Self, place: usize) {
        if let Some(end) = other.ends.get(place) {
            self.ends[index].set(end.get());
        }
        if let Some(points) = other.points.get(place) {
            self.points[index].iter().zip(points).for_each(|(own, point)| own.set(point.get()));
        }
    }
}
