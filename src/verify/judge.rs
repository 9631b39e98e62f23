//! The counts that a render is held to: plain `f64` while that is ample, and beyond it direct
//! iteration in big numbers. Neither shares anything with the engines but the map's step.

use crate::number::{C64, Complex, Fixed};
use crate::plan::double_suffices;
use crate::{Decimal, Progress, Result, Scene, reference};

/// A pixel is stable when its count is the same this far away, in pixels, in four directions.
const JITTER: f64 = 1.0 / 32.0;
const GUARD_BITS: usize = 128;

pub(super) struct Judge<'a> {
    scene: &'a Scene,
    limit: u32,
    bailout: f64,
    numbers: Numbers,
}

enum Numbers {
    Double { center: C64, parameter: Option<C64> },
    Big { bits: usize, center: Complex<Fixed>, parameter: Option<Complex<Fixed>>, squared_bailout: Fixed },
}

impl<'a> Judge<'a> {
    pub fn new(scene: &'a Scene, limit: u32) -> Self {
        let (center, parameter, bailout) = (&scene.view.center, scene.parameter(), scene.escape_radius());
        let numbers = if matches!(scene.map, crate::Map::Formula(_)) || double_suffices(scene, 64, limit) {
            Numbers::Double { center: center.to_f64(), parameter: parameter.map(|point| point.to_f64()) }
        } else {
            // Near the critical point a step raises small distances to the map's degree.
            let depth = (-(scene.view.span.to_wide().log2() + scene.view.axes().gains().0.log2())).max(0.0) as usize;
            let bits = GUARD_BITS + depth * if parameter.is_some() { scene.map.degree() as usize } else { 1 };
            let radius = Decimal::from_f64(bailout).to_fixed(bits);
            Numbers::Big {
                bits,
                center: center.to_fixed(bits),
                parameter: parameter.map(|point| point.to_fixed(bits)),
                squared_bailout: radius.clone() * radius,
            }
        };
        Self { scene, limit, bailout, numbers }
    }

    pub fn name(&self) -> &'static str {
        match self.numbers {
            Numbers::Double { .. } => "f64",
            Numbers::Big { .. } => "big numbers",
        }
    }

    /// Roughly what a step costs, in steps of `f64`.
    pub fn step_cost(&self) -> f64 {
        match self.numbers {
            Numbers::Double { .. } => 1.0,
            Numbers::Big { bits, .. } => 100.0 + (bits as f64 / 64.0).powf(1.6),
        }
    }

    /// The pixel's count if it is stable. The inner `None` is a point that does not escape.
    pub fn stable_count(&self, x: u32, y: u32, progress: &dyn Progress) -> Result<Option<Option<u32>>> {
        let [width, height] = self.scene.size.map(f64::from);
        let centre = C64::new(f64::from(x) + 0.5 - width / 2.0, height / 2.0 - f64::from(y) - 0.5);
        let count_at = |pixels: C64| self.count(pixels.scale(1.0 / height), progress);
        let count = count_at(centre)?;
        for (right, up) in [(1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)] {
            if count_at(centre + C64::new(right, up).scale(JITTER))? != count {
                return Ok(None);
            }
        }
        Ok(Some(count))
    }

    /// At a place in the picture, in heights from its middle.
    fn count(&self, place: C64, progress: &dyn Progress) -> Result<Option<u32>> {
        let (map, offset) = (&self.scene.map, self.scene.view.offset_of(place));
        match &self.numbers {
            Numbers::Double { center, parameter } => {
                Ok(reference::count(map, *parameter, *center + offset.over(0), self.limit, self.bailout))
            }
            Numbers::Big { bits, center, parameter, squared_bailout } => {
                let point = center.clone() + Complex::from_wide(offset, *bits);
                let (mut z, parameter) = parameter
                    .clone()
                    .map_or_else(|| (map.critical_point(point.clone()), point.clone()), |c| (point.clone(), c));
                for n in 0..=self.limit {
                    let maybe_outside = z.to_f64().modulus() > 0.999 * self.bailout;
                    if maybe_outside && (z.clone().norm() - squared_bailout.clone()).to_wide().mantissa[0] > 0.0 {
                        return Ok(Some(n));
                    }
                    if n % 1024 == 0 {
                        progress.check()?;
                    }
                    z = map.step(z, parameter.clone());
                }
                Ok(None)
            }
        }
    }
}
