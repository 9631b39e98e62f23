//! Whether a float format can iterate a view directly.

use super::{Chart, Escape, Grid, Needs, probes};
use crate::base::error::bad_input;
use crate::formula::Iterate;
use crate::number::{C64, pow2};
use crate::{Decimal, Error, Formula, Map, Result, Scene};
use serde::{Deserialize, Serialize};

/// A pixel must be 2 to this many roundings wide. Stable pixels keep their count over 1/32 of a
/// pixel, which leaves a margin of 32.
const PIXEL_BITS: f64 = 10.0;
/// The spare bits for the sum of an orbit's roundings, which assumes that they all pull one way.
const SUMMED_BITS: f64 = 7.0;
/// A larger gain comes from orbits that pass very near 0, as those of `exp` do, where roundings are as small.
const MOST_TRUSTED_GAIN: f64 = 1e7;
/// Where perturbation costs no more, a pixel must be 2 to this many roundings of `f64` wide. Most unstable pixels then
/// have their exact counts too.
const FINE_PIXEL_BITS: f64 = 20.0;
/// Neighbours that have left a reference stay 2 to this apart, even after a dip. That is 2¹⁷ roundings of `f64`.
const LEAST_DIRECT_SPACING: f64 = -36.0;
/// All pictures with up to so many pixels from the anchor to a corner have the same leaving radius.
const USUAL_PIXELS: f64 = 1024.0;
const PROBES_PER_SIDE: u32 = 12;
const PROBE_LIMIT: u32 = 20_000;
/// A step there takes ten times as long.
const SPHERE_PROBE_LIMIT: u32 = 200;

/// A float format for direct iteration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Precision {
    Single,
    Double,
}

impl Precision {
    pub fn mantissa_bits(self) -> f64 {
        match self {
            Self::Single => 24.0,
            Self::Double => 53.0,
        }
    }
}

/// The first of `formats` that tells this grid's pixels apart.
pub(super) fn cheapest_sufficient(
    formats: &[Precision],
    scene: &Scene,
    grid: &Grid,
    chart: &Chart,
    limit: u32,
) -> Option<Precision> {
    let first_with = |bits: f64| formats.iter().copied().find(|format| format.mantissa_bits() >= bits);
    let (resolution, seeds) = resolution(scene, grid, chart);
    if let Map::Formula(formula) = &scene.map
        && !formula.is_plain()
    {
        // A Julia view that lands on a critical point is squashed. Perturbation costs too much to take it on suspicion.
        let may_be_squashed = scene.parameter().is_some() && formula.obstacle(None).is_none();
        let squashed = if may_be_squashed { -f64::from(scene.map.degree() - 1) * seeds.min(0.0) } else { 0.0 };
        let suffices = |format: &Precision| match format.mantissa_bits() - resolution - PIXEL_BITS {
            ..0.0 => false,
            spare if *format == Precision::Double => {
                spare >= squashed || probes::stay_apart(formula, grid, chart, limit)
            }
            _ => probes::agree_in_single(formula, scene, grid, chart, limit),
        };
        return formats.iter().copied().find(suffices);
    }
    // A formula that has no other way, or a much slower one, is given the benefit of the doubt.
    let (power, most_gain) = match &scene.map {
        Map::Formula(formula) if formula.is_system() || formula.obstacle(None).is_some() => {
            (scene.parameter().map_or(1, |_| scene.map.degree()), MOST_TRUSTED_GAIN)
        }
        _ => (scene.squashing(), f64::MAX),
    };
    if power == 1 {
        return first_with(resolution + PIXEL_BITS);
    }
    if let (Map::Formula(formula), true) = (&scene.map, scene.is_on_sphere()) {
        first_with(resolution + PIXEL_BITS)?;
        let gain =
            usual_gain(grid, chart, |seed| gain_on_sphere(formula, first_point(scene, chart, seed), chart.c, limit));
        return first_with(resolution + PIXEL_BITS.max(SUMMED_BITS + gain.min(most_gain).log2()));
    }
    // A view that lands on the critical point is squashed to its own size to the power d.
    let squashed = resolution + PIXEL_BITS - f64::from(power - 1) * seeds.min(0.0);
    first_with(squashed)?;
    let gain = rounding_gain(scene, grid, chart, limit).min(most_gain);
    first_with(squashed.max(resolution + SUMMED_BITS + gain.log2()))
}

/// The bits from the size of the coordinates down to one pixel, and log₂ of the view's largest seed.
fn resolution(scene: &Scene, grid: &Grid, chart: &Chart) -> (f64, f64) {
    let radius = (scene.radius() * grid.unit.recip()).to_f64();
    let seeds = chart.reach(radius).log2();
    let magnitude = (chart.z0.extent().max(chart.c.extent()) / 2.0).max(1.0).log2();
    (magnitude - (seeds - radius.log2() + grid.axes.gains().0.log2()), seeds)
}

/// Fails if the view of a program is one that none of the formats suffices for though `f32` tells its pixels apart.
/// Perturbation would not help there.
pub(super) fn check_range(scene: &Scene, grid: &Grid, chart: &Chart, formats: &[Precision]) -> Result<()> {
    let is_resolved = resolution(scene, grid, chart).0 + PIXEL_BITS <= Precision::Single.mantissa_bits();
    match scene.map.program_feature().filter(|_| is_resolved && formats == [Precision::Single]) {
        Some(feature) => Err(bad_input!(
            "f32 has too few digits or too little range for this view of a formula with {feature}; use --backend cpu, which has f64"
        )),
        None => Ok(()),
    }
}

/// The offset from which a perturbed sample needs no reference in `f64`, in a picture whose samples are at most so many
/// `pixels` from the anchor.
///
/// A sample's neighbours are then at least its offset over `pixels` away, and a dip to 0 raises that distance to the
/// power d at worst.
pub(super) fn leaving_radius(map: &Map, needs: Needs, pixels: f64) -> Option<f64> {
    let &Map::Mandelbrot(power) = map else { return None };
    let radius = pixels.max(USUAL_PIXELS) * (LEAST_DIRECT_SPACING / f64::from(power)).exp2();
    (radius < 1.0 && !needs.sets_scale && !needs.periods).then_some(radius)
}

/// Whether a view that one of `formats` could iterate directly is better perturbed. On the CPU engine, which has `f64` alone,
/// that is more exact and no slower, since samples leave the reference after their first BLA steps.
pub(super) fn prefers_perturbation(
    formats: &[Precision],
    scene: &Scene,
    needs: Needs,
    grid: &Grid,
    chart: &Chart,
) -> bool {
    let pixel = chart.reach(grid.axes.gains().0).log2();
    formats == [Precision::Double]
        && pixel < FINE_PIXEL_BITS - Precision::Double.mantissa_bits()
        && leaving_radius(&scene.map, needs, USUAL_PIXELS).is_some()
}

/// The refusal of a view that none of `formats` can iterate, naming the least span that one can.
pub(super) fn too_deep(what: &str, formats: &[Precision], scene: &Scene, limit: u32) -> Error {
    let has_double = formats.contains(&Precision::Double);
    let works = |span: &Decimal| {
        let mut wider = scene.clone();
        wider.view.span = span.clone();
        let grid = Grid::new(&wider, wider.size, 1);
        cheapest_sufficient(formats, &wider, &grid, &Chart::new(&wider, &wider.view.center, &grid), limit).is_some()
    };
    let least =
        (-16..=1).map(|exponent| Decimal::from_f64(10f64.powi(exponent)).with_significant_digits(1)).find(works);
    let (format, cure) =
        if has_double { ("f64", "zoom out") } else { ("f32", "zoom out, or use --backend cpu, which has f64") };
    let reach = least.map_or("no view here".into(), |span| format!("a span of {span} here"));
    bad_input!(
        "this view is too deep for {what}, which is iterated directly in {format} and reaches {reach} at this size; {cure}"
    )
}

/// How far z₀ would have to move to match an error of 1 at every step, for the orbits that escape.
/// It is large where orbits creep past a nearly neutral cycle.
fn rounding_gain(scene: &Scene, grid: &Grid, chart: &Chart, limit: u32) -> f64 {
    let map = scene.map.kernel_map();
    let radius = Escape::new(scene).loop_radius(chart.circle.map_or(1.0, |circle| circle.at(C64::ZERO).1));
    usual_gain(grid, chart, |seed| {
        let (mut at, mut gain) = (first_point(scene, chart, seed), 0.0);
        for _ in 0..limit.min(PROBE_LIMIT) {
            if at.z.norm() > radius * radius {
                return Some(gain);
            }
            at = map.next(at, chart.c, Some([C64::ZERO; 2]));
            match at.derivatives[0].extent().max(at.derivatives[1].extent()) {
                ..1e-30 => return None,
                1e30.. => return Some(gain),
                stretch => gain += 1.0 / stretch,
            }
        }
        None
    })
}

/// The gain of an orbit on the sphere, where errors are relative. Those count that come before its greatest stretch,
/// since the later ones only shrink.
fn gain_on_sphere(formula: &Formula, mut at: Iterate, c: C64, limit: u32) -> Option<f64> {
    let (mut gain, mut greatest) = (0.0, (0.0, 0.0));
    for _ in 0..limit.min(SPHERE_PROBE_LIMIT) {
        let stretch = at.stretch();
        // A pass by a critical point shrinks the stretch too, but no further than rounding allows.
        if !(1e-30..1e15).contains(&stretch) || (at.z - at.previous).extent() < 1e-9 && stretch < 1e-3 * greatest.0 {
            break;
        }
        gain += 1.0 / stretch;
        greatest = if stretch > greatest.0 { (stretch, gain) } else { greatest };
        at = formula.next_on_sphere(at, c, Some([C64::ZERO; 2]));
    }
    Some(greatest.1)
}

/// The first point of an orbit, with its derivative by the `seed`.
fn first_point(scene: &Scene, chart: &Chart, seed: C64) -> Iterate {
    let axes = [C64::ONE, C64::I];
    match scene.parameter() {
        Some(_) => Iterate::at(chart.z0 + seed, axes),
        None => scene.map.kernel_map().start(chart.c + seed, Some(axes)),
    }
}

/// What all but the worst tenth of a few seeds across the view stay below, among those that have a gain.
fn usual_gain(grid: &Grid, chart: &Chart, gain_from: impl Fn(C64) -> Option<f64>) -> f64 {
    let spread = |step: u32, side: u32| ((f64::from(step) + 0.4) / f64::from(PROBES_PER_SIDE) * f64::from(side)) as u32;
    let mut gains: Vec<f64> = (0..PROBES_PER_SIDE.pow(2))
        .map(|probe| {
            grid.offset(
                spread(probe % PROBES_PER_SIDE, grid.size[0]),
                spread(probe / PROBES_PER_SIDE, grid.size[1]),
                C64::ZERO,
            )
        })
        .filter_map(|p| gain_from(chart.seed(p).scale(pow2(chart.exponent))))
        .collect();
    gains.sort_by(f64::total_cmp);
    gains.get(gains.len() * 9 / 10).map_or(1.0, |gain| gain.max(1.0))
}
