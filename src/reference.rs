//! The plain `f64` kernel that judges the others. It takes no shortcut.

use crate::Map;
use crate::formula::{Iterate, OrbitPoint, Surroundings};
use crate::number::C64;

/// The least n ≤ `limit` with |zₙ| > `bailout`, for the sample at `point`.
///
/// With a `parameter` the point is z₀. Without one it is the parameter, and z₀ the critical point.
pub(crate) fn count(map: &Map, parameter: Option<C64>, point: C64, limit: u32, bailout: f64) -> Option<u32> {
    count_in(Surroundings { limit, ..Surroundings::default() }, map, parameter, point, bailout)
}

/// It is [`count`] for a sample at a certain place of a picture, which a program may read.
pub(crate) fn count_in(
    surroundings: Surroundings,
    map: &Map,
    parameter: Option<C64>,
    point: C64,
    bailout: f64,
) -> Option<u32> {
    let limit = surroundings.limit;
    if let Map::Formula(formula) = map
        && !formula.is_plain()
    {
        let orbit = formula.orbit_by::<f64>(formula.in_double(0), (point, parameter), surroundings);
        return end_of(orbit, limit, (!formula.has_escape_test()).then_some(bailout)).0;
    }
    let (mut at, parameter) = match parameter {
        Some(parameter) => (Iterate::at(point, [C64::ZERO; 2]), parameter),
        None => (map.start(point, None), point),
    };
    for n in 0..=limit {
        // Overflow and the pole of `multiplier` both leave NaN, which lies beyond any radius.
        if at.z.norm() > bailout * bailout || at.z.norm().is_nan() {
            return Some(n);
        }
        at = map.next(at, parameter, None);
    }
    None
}

/// The count of a program's `orbit`, if it has one within the `limit`, and its last z. Without a `bailout`, only the
/// program's own test ends it.
pub(crate) fn end_of(orbit: impl Iterator<Item = OrbitPoint>, limit: u32, bailout: Option<f64>) -> (Option<u32>, C64) {
    let mut last = C64::ZERO;
    for (n, OrbitPoint { z, has_ended }) in (0..=limit).zip(orbit) {
        if has_ended || bailout.is_some_and(|radius| z.norm() > radius * radius || z.norm().is_nan()) {
            return (Some(n), z);
        }
        last = z;
    }
    (None, last)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_orbits_known_by_hand() {
        let mandelbrot = |re, im, limit| count(&Map::Mandelbrot(2), None, C64::new(re, im), limit, 2.0);
        assert_eq!(mandelbrot(1.0, 0.0, 3), Some(3), "0, 1, 2, 5");
        assert_eq!(mandelbrot(1.0, 0.0, 2), None);
        assert_eq!(mandelbrot(-2.0, 0.0, 1000), None, "|z| = R is not beyond R");
        assert_eq!(mandelbrot(0.0, 1.0, 1000), None);
        assert_eq!(count(&Map::Mandelbrot(2), Some(C64::ZERO), C64::new(3.0, 0.0), 9, 2.0), Some(0));
        assert_eq!(count(&Map::Multiplier, None, C64::ONE, 9, 1000.0), Some(0));
    }
}
