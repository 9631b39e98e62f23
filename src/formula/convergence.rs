//! What a few orbits tell of a formula as a whole. That chooses how it is coloured, and never a sample's fate.

use super::iterate::Iterate;
use super::sphere::{EscapeTest, FAR};
use super::start::PARAMETERS;
use super::typed::Formula;
use crate::number::C64;

const PROBE_STEPS: usize = 80;
const NEAR_PROBES: usize = 48;

impl Formula {
    /// Whether escape time would show little: even orbits from far out mostly stay, or half of those from nearby end at one of
    /// several fixed points.
    pub(crate) fn converges(&self) -> bool {
        *self.converges.get_or_init(|| {
            if self.ends_its_own_way() {
                return false;
            }
            let ends = self.ends_of_probes(PARAMETERS[0]);
            let has_several_roots = ends.iter().any(|&end| (end - ends[0]).extent() > 1e-3);
            self.keeps_far_orbits() || has_several_roots && 2 * ends.len() >= NEAR_PROBES
        })
    }

    /// Whether orbits may come back from near infinity, and its growth does not show that infinity attracts.
    pub(crate) fn needs_sphere(&self) -> bool {
        let may_return = || self.growths().is_none() && (self.has_poles() || self.converges());
        *self.needs_sphere.get_or_init(|| !self.ends_its_own_way() && may_return())
    }

    /// Whether it is a program whose orbits the search for attractors cannot follow, or must not follow beyond a circle.
    fn ends_its_own_way(&self) -> bool {
        !self.is_plain() || self.bailout().is_some()
    }

    fn keeps_far_orbits(&self) -> bool {
        let far =
            (0..16).map(|way| f64::from(way) * 0.39 + 0.2).map(|angle| C64::new(angle.cos(), angle.sin()).scale(300.0));
        let by_c = far.clone().filter(|&c| self.stays(self.first(c, None), c)).count();
        let by_z = far.filter(|&z| self.stays(Iterate::at(z, [C64::ZERO; 2]), PARAMETERS[0])).count();
        by_z >= 14 || by_c >= 14 && self.has_useful_start()
    }

    /// Whether the orbit does not escape, and is not far at the end.
    fn stays(&self, first: Iterate, c: C64) -> bool {
        let (mut test, blocks) = (EscapeTest::new(self), self.blocks());
        let mut is_far = false;
        for at in self.orbit_on_sphere(first, c).step_by(blocks).take(PROBE_STEPS.div_ceil(blocks)) {
            is_far = at.z.modulus() > FAR;
            // An exponential leaps out and back at random, and such orbits are drawn as escapes.
            if is_far && (self.is_transcendental() || test.escaped_from(at.n, blocks as u32, at.size()).is_some()) {
                return false;
            }
        }
        !is_far
    }

    /// The fixed points at which the orbits of some starts near 0 end, for those that do.
    pub(crate) fn ends_of_probes(&self, c: C64) -> Vec<C64> {
        let end_of = |probe: usize| {
            // A sunflower spiral covers the disc evenly.
            let (sin, cos) = (probe as f64 * 2.399_963 + 0.1).sin_cos();
            let start = C64::new(cos, sin).scale(5.0 * ((probe as f64 + 0.5) / NEAR_PROBES as f64).sqrt());
            let steps =
                std::iter::successors(Some(Iterate::at(start, [C64::ZERO; 2])), |&at| Some(self.next(at, c, None)));
            let mut orbit = steps.take(PROBE_STEPS).skip(1).take_while(|at| at.z.extent() < FAR);
            orbit.find(|at| (at.z - at.previous).extent() < 1e-7).map(|at| at.z)
        };
        (0..NEAR_PROBES).filter_map(end_of).collect()
    }

    /// The endless orbit that begins with `first`, without derivatives.
    pub(crate) fn orbit_on_sphere(&self, first: Iterate, c: C64) -> impl Iterator<Item = Iterate> {
        std::iter::successors(Some(first), move |&at| Some(self.next_on_sphere(at, c, None)))
    }
}
