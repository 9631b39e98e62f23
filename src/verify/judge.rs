//! The counts and roots that a render is held to: plain `f64` while that is ample, and beyond it direct
//! iteration in big numbers. Neither shares anything with the engines but the map's step.

use super::fate::{Criteria, Fate};
use super::orbits::{BigOrbit, DoubleOrbit};
use crate::base::limits::MAX_DEEP_DEGREE;
use crate::formula::{Iterate, Program, Surroundings};
use crate::maps::ExactMap;
use crate::number::{C64, Complex, Fixed};
use crate::plan::double_suffices;
use crate::{Decimal, INSIDE, Map, Progress, Result, Scene, Stage, reference};
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A pixel is stable when its fate is the same this far away, in pixels, in four directions.
const JITTER: f64 = 1.0 / 32.0;
/// Further points tried in a stable pixel that an engine gets wrong.
const SECOND_LOOK: u32 = 100;
const GUARD_BITS: usize = 128;
/// On the sphere, the judge has the bits for a pass this many octaves nearer a pole than the view is wide.
const POLE_OCTAVES: usize = 16;

pub(super) struct Judge<'a> {
    scene: &'a Scene,
    limit: u32,
    bailout: f64,
    criteria: Criteria,
    numbers: Numbers<'a>,
}

/// What the judge found of one pixel.
#[derive(Clone, Copy)]
pub(super) struct Ruling {
    /// The pixel's row-major index.
    pub index: usize,
    /// The pixel's fate, or `None` if the pixel is unstable.
    pub stable_fate: Option<Fate>,
}

enum Numbers<'a> {
    Double {
        center: C64,
        parameter: Option<C64>,
    },
    Big {
        bits: usize,
        center: Complex<Fixed>,
        parameter: Option<Complex<Fixed>>,
        squared_bailout: Fixed,
        map: Box<ExactMap<'a>>,
    },
}

impl<'a> Judge<'a> {
    pub fn new(scene: &'a Scene, limit: u32) -> Self {
        let (center, parameter, bailout) = (&scene.view.center, scene.parameter(), scene.escape_radius());
        // The range and the branches of a program that stays at direct depth are defined in `f64`.
        let is_shallow =
            matches!(&scene.map, Map::Formula(formula) if !formula.is_plain() && formula.obstacle(None).is_some());
        let numbers = if is_shallow || !scene.is_on_sphere() && double_suffices(scene, 64, limit) {
            Numbers::Double { center: center.to_f64(), parameter: parameter.map(|point| point.to_f64()) }
        } else {
            // Near the critical point a step raises small distances to the map's degree.
            let depth =
                (-(scene.view.span.to_floatexp().log2() + scene.view.axes().gains().0.log2())).max(0.0) as usize;
            // The parameter plane of a system may have a fold, which does the same.
            let folding = if scene.map.is_system() { scene.map.sharpness() } else { 1 };
            let bits = GUARD_BITS
                + match scene.is_on_sphere() {
                    // A quotient takes the square of its divisor.
                    true => (depth + POLE_OCTAVES) * 2 * scene.map.sharpness().min(MAX_DEEP_DEGREE) as usize,
                    false => depth * scene.squashing().max(folding).min(MAX_DEEP_DEGREE) as usize,
                };
            let radius = Decimal::from_f64(bailout).to_fixed(bits);
            Numbers::Big {
                bits,
                center: center.to_fixed(bits),
                parameter: parameter.map(|point| point.to_fixed(bits)),
                squared_bailout: radius.clone() * radius,
                map: ExactMap::new(&scene.map, bits).into(),
            }
        };
        Self { scene, limit, bailout, criteria: Criteria::new(scene, limit), numbers }
    }

    pub fn is_in_big_numbers(&self) -> bool {
        matches!(self.numbers, Numbers::Big { .. })
    }

    /// Roughly what a step costs, in steps of `f64`.
    pub fn step_cost(&self) -> f64 {
        let cost = match self.numbers {
            Numbers::Double { .. } => 1.0,
            Numbers::Big { bits, .. } => 100.0 + (bits as f64 / 64.0).powf(1.6),
        };
        let Map::Formula(formula) = &self.scene.map else { return cost };
        let weight: usize = formula.direct(0).blocks.iter().map(Program::weight).sum();
        cost * (weight as f64 / formula.blocks() as f64).max(4.0) * if cost > 1.0 { 0.5 } else { 3.0 }
    }

    /// Judges this many pixels, spread evenly over the picture.
    pub fn rule(&self, pixels: usize, progress: &dyn Progress) -> Result<Vec<Ruling>> {
        let all = self.scene.size[0] as usize * self.scene.size[1] as usize;
        let (judged, done) = (pixels.clamp(1, all), AtomicUsize::new(0));
        let rule = |run: usize| {
            // One pixel from each run of the picture, by the golden ratio so that they form no columns.
            let [from, to] = [run, run + 1].map(|run| (run as u64 * all as u64 / judged as u64) as usize);
            let index = from + ((run as f64 * 0.618_033_988_749_895).fract() * (to - from) as f64) as usize;
            let done = done.fetch_add(1, Ordering::Relaxed);
            if done.is_multiple_of(judged / 200 + 1) {
                progress.report(Stage::Judging, done as f64 / judged as f64)?;
            }
            Ok(Ruling { index, stable_fate: self.stable_fate(index, progress)? })
        };
        (0..judged).into_par_iter().map(rule).collect()
    }

    /// Whether the fate varies within 1/32 of a pixel after all. Where orbits are chaotic and often
    /// outlast the limit, five of them can agree by chance.
    pub fn is_stable_by_chance(&self, ruling: &Ruling, progress: &dyn Progress) -> Result<bool> {
        for probe in 1..=SECOND_LOOK {
            // A sunflower spiral covers the disc evenly.
            let (sin, cos) = (f64::from(probe) * 2.399_963).sin_cos();
            let nudge = C64::new(cos, sin).scale(JITTER * (f64::from(probe) / f64::from(SECOND_LOOK)).sqrt() * 0.7);
            if !are_same(ruling.stable_fate, self.fate_near(ruling.index, nudge, progress)?) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The fate of the point `nudge` pixels from the centre of the pixel with this row-major index.
    fn fate_near(&self, index: usize, nudge: C64, progress: &dyn Progress) -> Result<Option<Fate>> {
        let (columns, [width, height]) = (self.scene.size[0] as usize, self.scene.size.map(f64::from));
        let centre =
            C64::new((index % columns) as f64 + 0.5 - width / 2.0, height / 2.0 - (index / columns) as f64 - 0.5);
        let screen = C64::new((index % columns) as f64, (index / columns) as f64);
        let fate = self.fate((centre + nudge).scale(1.0 / height), screen, progress);
        progress.check().map(|()| fate)
    }

    fn stable_fate(&self, index: usize, progress: &dyn Progress) -> Result<Option<Fate>> {
        let fate = self.fate_near(index, C64::ZERO, progress)?;
        for (right, up) in [(1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)] {
            if !are_same(fate, self.fate_near(index, C64::new(right, up).scale(JITTER), progress)?) {
                return Ok(None);
            }
        }
        Ok(fate)
    }

    /// The fate of a place in the picture, in heights from its middle and in the pixel at `screen`. `None` if it cannot
    /// be told.
    fn fate(&self, place: C64, screen: C64, progress: &dyn Progress) -> Option<Fate> {
        let (map, offset, bailout) = (&self.scene.map, self.scene.view.offset_of(place), self.bailout);
        let goes_on = || !progress.cancelled();
        match &self.numbers {
            &Numbers::Double { center, parameter } if super::judges_roots(self.scene) => {
                let point = center + offset.over(0);
                let at = parameter.map_or_else(|| map.start(point, None), |_| Iterate::at(point, [C64::ZERO; 2]));
                self.criteria.fate_of(DoubleOrbit { map, at, c: parameter.unwrap_or(point), bailout }, goes_on)
            }
            &Numbers::Double { center, parameter } => {
                let surroundings = Surroundings { limit: self.limit, size: self.scene.size, screen };
                let count = reference::count_in(surroundings, map, parameter, center + offset.over(0), bailout);
                Some(Fate { count: count.unwrap_or(INSIDE), root: None })
            }
            Numbers::Big { bits, center, parameter, squared_bailout, map: exact } => {
                let orbit = exact.orbit(center.clone() + Complex::from_floatexp(offset, *bits), parameter.clone());
                let max_exponent = match map {
                    _ if !self.scene.is_on_sphere() => i32::MAX,
                    // Big numbers have no exponential of anything large.
                    Map::Formula(formula) if formula.is_transcendental() => 8,
                    _ => (*bits / 2) as i32,
                };
                self.criteria.fate_of(BigOrbit { orbit, bailout, squared_bailout, max_exponent }, goes_on)
            }
        }
    }
}

fn are_same(a: Option<Fate>, b: Option<Fate>) -> bool {
    a.zip(b).is_some_and(|(a, b)| a.allows(b) && b.allows(a))
}
