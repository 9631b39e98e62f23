//! Finding a view that shows a whole set, for any map and parameter.

use super::{Scene, View};
use crate::formula::Iterate;
use crate::number::C64;
use crate::{Decimal, Map, Point, reference};

/// The most and the fewest probes along each side of the box.
const MOST_PROBES: usize = 97;
const LEAST_PROBES: usize = 17;
/// A program whose step costs more multiplications than this gets fewer probes.
const USUAL_WEIGHT: usize = 400;
const LIMIT: u32 = 40;
/// Points that last this long are close enough to the set to belong in the picture.
const NEAR: u32 = 14;
const MARGIN: f64 = 1.14;

/// The corners of least and of greatest coordinates.
type Bounds = [C64; 2];

impl Scene {
    /// An upright view of the whole set that fits this scene's proportions.
    pub(crate) fn home_view(&self) -> View {
        if !self.plane.is_plain() {
            return self.in_plain_plane().home_view();
        }
        let parameter = self.parameter().map(|parameter| parameter.to_f64());
        if let Some(bounds) = (self.method == super::Method::Orbit).then(|| self.orbit_bounds()).flatten() {
            return self.view_around(bounds);
        }
        let reach = match (&self.map, parameter) {
            (Map::Sprott(_), _) => 12.0,
            (Map::Multiplier, Some(m)) => ((1.0 + m.modulus()) / (C64::ONE - m).modulus()).min(1e6) * 1.1,
            (Map::Multiplier | Map::Formula(_), _) => 4.5,
            (_, c) => c.map_or(0.0, |c| (2.0 * c.modulus()).powf(1.0 / f64::from(self.map.degree()))).max(2.0) * 1.1,
        };
        if let Some(view) = self.view_of_unbounded_set(parameter, reach) {
            return view;
        }
        let rough = self.slow_points(parameter, [C64::new(-reach, -reach), C64::new(reach, reach)], reach);
        // The second look starts a little wider, to catch tips that the coarse grid missed.
        let slack = C64::new(1.0, 1.0).scale((rough[1] - rough[0]).extent() * 0.15);
        self.view_around(self.slow_points(parameter, [rough[0] - slack, rough[1] + slack], reach))
    }

    fn probes_per_side(&self) -> usize {
        match &self.map {
            Map::Formula(formula) if !formula.is_plain() => {
                let weight = formula.in_double(0).blocks[0].weight().max(USUAL_WEIGHT);
                (MOST_PROBES.pow(2) * USUAL_WEIGHT / weight).isqrt().max(LEAST_PROBES)
            }
            _ => MOST_PROBES,
        }
    }

    /// A formula's set may reach to infinity. Then what escapes is framed, or what is slow to converge.
    fn view_of_unbounded_set(&self, parameter: Option<C64>, reach: f64) -> Option<View> {
        let side = self.probes_per_side();
        let across = |step: usize| ((step as f64 + 0.01) / (side - 1) as f64 * 2.0 - 1.0) * reach;
        let points = (0..side * side).map(|index| C64::new(across(index % side), across(index / side)));
        let (is_at_edge, converges) = (|point: &C64| point.extent() > 0.99 * reach, self.converges());
        let escapes = |point: &C64| reference::count(&self.map, parameter, *point, LIMIT, 1000.0).is_some();
        if !converges && (!self.map.is_typed() || points.clone().filter(is_at_edge).any(|point| escapes(&point))) {
            return None;
        }
        let is_unsettled = |point: &C64| {
            let (c, at) = (parameter.unwrap_or(*point), Iterate::at(*point, [C64::ZERO; 2]));
            let first = if parameter.is_some() { at } else { self.map.start(c, None) };
            let orbit = std::iter::successors(Some(first), |&at| Some(self.map.next(at, c, None)));
            // A map that reads the previous z has settled only once that has stopped moving too.
            let is_still: Vec<bool> =
                orbit.take(LIMIT as usize).skip(1).map(|at| (at.z - at.previous).extent() <= 1e-3).collect();
            !is_still.windows(1 + usize::from(self.map.has_memory())).any(|steps| steps.iter().all(|&still| still))
        };
        let shown: Vec<C64> =
            points.filter(|point| if converges { is_unsettled(point) } else { escapes(point) }).collect();
        let corner = |pick: fn(f64, f64) -> f64| {
            shown.iter().copied().reduce(|a, b| C64::new(pick(a.re, b.re), pick(a.im, b.im)))
        };
        let bounds =
            corner(f64::min).zip(corner(f64::max)).filter(|_| shown.len() > side / 2 && !shown.iter().any(is_at_edge));
        let slack = C64::new(0.2, 0.2);
        Some(
            bounds.map_or(View::new(Point::default(), 3.into()), |(low, high)| {
                self.view_around([low - slack, high + slack])
            }),
        )
    }

    /// The first points of the critical orbit, in the scene's own plane, up to where it escapes.
    pub(crate) fn leading_points(&self, count: usize) -> impl Iterator<Item = Iterate> {
        let (parameter, squared_bailout) =
            (self.parameter().unwrap_or_default().to_f64(), self.escape_radius().powi(2));
        let orbit = self.map.orbit(self.map.start(parameter, None), parameter);
        orbit.take(count).take_while(move |at| at.z.norm() <= squared_bailout)
    }

    /// The corners of a box round the orbit, leaving out its last leaps if it escapes.
    fn orbit_bounds(&self) -> Option<Bounds> {
        const LOOKED_AT: usize = 20_000;
        let mut points: Vec<C64> = self.leading_points(LOOKED_AT).map(|at| at.z).collect();
        if points.len() < LOOKED_AT {
            points.truncate(points.len().saturating_sub(6).max(points.len() / 2));
        }
        let corner = |pick: fn(f64, f64) -> f64| {
            points.iter().copied().reduce(|a, b| C64::new(pick(a.re, b.re), pick(a.im, b.im)))
        };
        Some([corner(f64::min)?, corner(f64::max)?]).filter(|[low, high]| (*high - *low).extent() > 0.0)
    }

    fn view_around(&self, [low, high]: Bounds) -> View {
        let span = ((high.im - low.im).max((high.re - low.re) / self.aspect()) * MARGIN).clamp(1e-3, 1e7);
        let span = Decimal::from_f64(span).with_significant_digits(3);
        let places = 1 - span.to_f64().log10().floor() as i32 + 1;
        let middle = Point::from_f64((low + high).scale(0.5));
        View::new(Point::new(middle.re.rounded_to_places(places), middle.im.rounded_to_places(places)), span)
    }

    /// The box round the points that escape slowly or never. Dust has none of the latter, so the
    /// slowest few percent always count.
    fn slow_points(&self, parameter: Option<C64>, [low, high]: Bounds, reach: f64) -> Bounds {
        let side = self.probes_per_side();
        let cell = (high - low).scale(1.0 / (side - 1) as f64);
        let bailout = (100.0 * reach).clamp(1000.0, 1e8);
        let mut probes: Vec<(u32, C64)> = (0..side * side)
            .map(|index| low + C64::new(cell.re * (index % side) as f64, cell.im * (index / side) as f64))
            .map(|point| (reference::count(&self.map, parameter, point, LIMIT, bailout).unwrap_or(LIMIT), point))
            .collect();
        probes.sort_by_key(|&(count, _)| std::cmp::Reverse(count));
        let threshold = probes[probes.len() / 40].0.min(NEAR);
        probes.retain(|&(count, _)| count >= threshold);

        // Sprott basins can trail thin threads to infinity.
        let strays = if matches!(self.map, Map::Sprott(_)) { probes.len() / 60 } else { 0 };
        let range = |part: fn(&C64) -> f64| {
            let mut values: Vec<f64> = probes.iter().map(|(_, point)| part(point)).collect();
            values.sort_by(f64::total_cmp);
            (values[strays], values[values.len() - 1 - strays])
        };
        let (re, im) = (range(|point| point.re), range(|point| point.im));
        [C64::new(re.0, im.0) - cell, C64::new(re.1, im.1) + cell]
    }
}
