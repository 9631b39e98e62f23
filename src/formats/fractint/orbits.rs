//! What some of an entry's own orbits tell of it.

use crate::formula::{OrbitPoint, Surroundings};
use crate::number::C64;
use crate::reference::end_of;
use crate::{Map, Point, Scene};
use std::f64::consts::PI;

/// The columns and rows of the places that are looked at, which include the corners.
const PLACES: [u32; 2] = [12, 9];
/// Symmetry and overflow are judged by so many steps.
const STEPS: u32 = 60;

fn points(scene: &Scene) -> impl Iterator<Item = C64> {
    let [columns, rows] =
        PLACES.map(|count| (0..count).map(move |place| f64::from(place) / f64::from(count - 1) - 0.5));
    let places = columns.flat_map(move |x| rows.clone().map(move |y| C64::new(x * scene.aspect(), y)));
    places.map(|place| scene.view.point_at(place).to_f64())
}

/// The scene's plane must be plain. Only a typed formula has an orbit here.
fn orbit(scene: &Scene, point: C64, screen: C64) -> impl Iterator<Item = OrbitPoint> {
    let formula = if let Map::Formula(formula) = &scene.map { Some(formula) } else { None };
    let (sample, surroundings) = ((point, scene.parameter().map(|c| c.to_f64())), surroundings(scene, screen));
    formula.into_iter().flat_map(move |formula| formula.orbit_by::<f64>(formula.in_double(0), sample, surroundings))
}

fn surroundings(scene: &Scene, screen: C64) -> Surroundings {
    Surroundings { limit: scene.iterations.unwrap_or(STEPS), size: scene.size, screen }
}

/// Whether a circle of this `radius` can stand for the escape test of the `scene`. The two differ only for the first
/// points of an orbit, of which Fractint leaves so many `untested`. If one of those is outside and so is the first
/// that is tested, the count is the same, but a colouring that `reads_z` sees another point.
pub(super) fn may_end_at_circle(scene: &Scene, radius: f64, untested: usize, reads_z: bool) -> bool {
    let scene = scene.in_plain_plane();
    points(&scene).all(|point| {
        let mut orbit = orbit(&scene, point, C64::ZERO);
        // Counting takes all the untested points, so that the orbit's next point is the first that is tested.
        let is_inside = orbit.by_ref().take(untested).filter(|at| at.z.modulus() <= radius).count() == untested;
        is_inside || !reads_z && orbit.next().is_some_and(|at| at.has_ended)
    })
}

/// Whether Fractint, told of this `symmetry`, would copy pixels onto others that have different counts.
pub(super) fn lacks_symmetry(scene: &Scene, symmetry: &str) -> bool {
    let images: &[fn(C64) -> C64] = match symmetry {
        "xaxis" => &[C64::conj],
        "yaxis" => &[|point| C64::ZERO - point.conj()],
        "xyaxis" => &[C64::conj, |point| C64::ZERO - point.conj()],
        "origin" => &[|point| C64::ZERO - point],
        "pi" | "pi_sym" => &[|point| point + C64::new(PI, 0.0)],
        _ => &[],
    };
    let scene = scene.in_plain_plane();
    let bailout = (!scene.map.has_escape_test()).then(|| scene.escape_radius());
    let count = |point: C64| end_of(orbit(&scene, point, C64::ZERO), STEPS, bailout).0;
    let pairs = points(&scene).flat_map(|point| images.iter().map(move |image| (point, image(point))));
    let shown = pairs.filter(|&(_, image)| scene.view.shows(&Point::from_f64(image), scene.aspect()));
    // Rounding alone parts a few chaotic pairs.
    shown.filter(|&(point, image)| count(point) != count(image)).count() > 4
}

/// Which orbits of a view overflow.
pub(super) enum Overflows {
    Never,
    Sometimes,
    AllAtOnce,
}

/// The formula of the `scene` must leave z at 1 in an orbit that overflows, and at 0 in any other that ends.
pub(super) fn overflows(scene: &Scene) -> Overflows {
    let scene = scene.in_plain_plane();
    let step_of_overflow = |(column, point)| {
        let (count, z) = end_of(orbit(&scene, point, C64::new(f64::from(column), 0.0)), STEPS, None);
        count.filter(|_| z.re == 1.0)
    };
    let steps = Vec::from_iter((0..).zip(points(&scene)).map(step_of_overflow));
    if steps.iter().all(Option::is_none) {
        Overflows::Never
    } else if steps.iter().all(|&step| step == Some(1)) {
        Overflows::AllAtOnce
    } else {
        Overflows::Sometimes
    }
}

/// Whether any orbit of the view meets a number that Fractint, which squares parts to divide or take a root, would make
/// infinite or undefined.
pub(super) fn leaves_range(scene: &Scene) -> bool {
    let scene = scene.in_plain_plane();
    let Map::Formula(formula) = &scene.map else { return false };
    (0..).zip(points(&scene)).any(|(column, point)| {
        formula.overflows_within(STEPS, (point, None), surroundings(&scene, C64::new(f64::from(column), 0.0)))
    })
}
