//! Whether floats can iterate a program directly. No bound tells what rounding and capping do to one, so some of its orbits
//! are followed.

use super::{Chart, Grid};
use crate::formula::{Single, Surroundings};
use crate::number::{C64, pow2};
use crate::reference::end_of;
use crate::{Formula, Scene};

const PROBES: u32 = 400;
/// So many of the stable ones may differ.
const FORGIVEN: u32 = 1;
/// The operations after which no more probes are begun, and the most steps of one.
const BUDGET: usize = 4_000_000;
const MOST_STEPS: u32 = 3000;
/// A probe is stable if it ends alike this far away, in pixels, in four directions.
const JITTER: f64 = 1.0 / 32.0;

/// The pairs of neighbours that are followed, and a distance between two orbits that `f64` resolves with many bits to spare.
const PAIRS: u32 = 12;
const SAFE_SPACING: f64 = 1e-10;

/// A count, and the last z.
type OrbitEnd = (Option<u32>, C64);

/// Whether two orbits have the same count, and last points that are within this `share` of each other. Colourings read those.
fn end_alike((count, z): OrbitEnd, (other_count, other): OrbitEnd, share: f64) -> bool {
    count == other_count && (z - other).extent() <= share * z.extent() + 1e-4
}

/// The pixel of the probe with this number.
fn pixel_of(probe: u32, grid: &Grid) -> [u32; 2] {
    // Multiples of these two numbers cover a square evenly, however few there are.
    [(0.754_877_666, 0), (0.569_840_291, 1)]
        .map(|(stride, axis)| ((f64::from(probe) * stride).fract() * f64::from(grid.size[axis])) as u32)
}

/// Whether the orbits of some two neighbours in a Julia view stay well apart in `f64`. None do if the view lands on a
/// critical point.
pub(super) fn stay_apart(formula: &Formula, grid: &Grid, chart: &Chart, limit: u32) -> bool {
    let least = (chart.reach(grid.axes.gains().0).to_f64() / 64.0).min(SAFE_SPACING);
    (1..=PAIRS).any(|probe| {
        let ([x, y], surroundings) = (pixel_of(probe, grid), Surroundings::default());
        let [own, neighbour] = [C64::ZERO, C64::ONE].map(|within| {
            let z = chart.z0 + chart.seed(grid.offset(x, y, within)).scale(pow2(chart.exponent));
            formula.orbit_by::<f64>(formula.in_double(0), (z, Some(chart.c)), surroundings)
        });
        let steps = own.zip(neighbour).take(limit.min(MOST_STEPS) as usize);
        let spacings = steps.take_while(|(own, _)| !own.has_ended).map(|(own, other)| (own.z - other.z).extent());
        spacings.take_while(|&spacing| spacing < 1.0).all(|spacing| spacing >= least)
    })
}

/// Whether all but a few stable probes end alike in `f32` and in `f64`.
pub(super) fn agree_in_single(formula: &Formula, scene: &Scene, grid: &Grid, chart: &Chart, limit: u32) -> bool {
    let (parameter, bailout) =
        (scene.parameter().map(|_| chart.c), (!formula.has_escape_test()).then(|| scene.escape_radius()));
    let (operations, steps) = (formula.direct(0).blocks[0].ops.len(), limit.min(MOST_STEPS));
    let (mut spent, mut different) = (0, 0);
    for probe in 1..=PROBES {
        let [x, y] = pixel_of(probe, grid);
        let surroundings = Surroundings { limit, size: grid.size, screen: C64::new(x.into(), y.into()) };
        let start = |nudge: C64| {
            let seed = chart.seed(grid.offset(x, y, nudge.scale(JITTER))).scale(pow2(chart.exponent));
            (seed + parameter.map_or(chart.c, |_| chart.z0), parameter)
        };
        let in_double =
            |nudge| end_of(formula.orbit_by::<f64>(formula.in_double(0), start(nudge), surroundings), steps, bailout);
        let exact = in_double(C64::ZERO);
        let rounded =
            end_of(formula.orbit_by::<Single>(formula.direct(0), start(C64::ZERO), surroundings), steps, bailout);
        let cost = operations * (1 + exact.0.unwrap_or(steps) as usize);
        spent += 2 * cost;
        if !end_alike(exact, rounded, 0.1) {
            let nudges = [C64::ONE, C64::I, C64::ZERO - C64::ONE, C64::ZERO - C64::I];
            // A count can be stable where the last point is not, as when that is very large.
            let is_alike = |near: OrbitEnd| near.0 == exact.0 && (rounded.0 != exact.0 || end_alike(exact, near, 0.02));
            different += u32::from(nudges.into_iter().map(in_double).all(is_alike));
            spent += cost;
        }
        if different > FORGIVEN || spent > BUDGET {
            break;
        }
    }
    different <= FORGIVEN
}
