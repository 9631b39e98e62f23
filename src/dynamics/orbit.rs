//! What becomes of one orbit, and what that says about the map.

use crate::base::error::bad_input;
use crate::base::limits::MAX_COORDINATE;
use crate::formula::{EscapeTest, FAR, Iterate};
use crate::maps::System;
use crate::number::C64;
use crate::{Map, Point, Result};
use serde::Serialize;

const DEFAULT_ITERATIONS: u32 = 100_000;
const MAX_ITERATIONS: u32 = 100_000_000;
const MAX_LISTED: u32 = 1_000_000;
/// Points listed unless more are asked for: at least, at most, and past an escape.
const LISTED: [u32; 3] = [8, 1000, 2];
/// An orbit that returns this near an earlier point is checked for a cycle.
const NEAR: f64 = 1e-10;

/// The orbit to follow.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Orbit {
    subject: Subject,
    /// z₀; `None` is the critical point.
    pub start: Option<[f64; 2]>,
    /// How long to wait for an escape or a cycle.
    pub iterations: u32,
    /// The escape radius; `None` takes the least that is known to be correct.
    pub bailout: Option<f64>,
    /// How many steps to list; `None` lists them until the orbit's fate is plain, up to 1000.
    pub steps: Option<u32>,
}

#[derive(Clone, Debug)]
enum Subject {
    Map(Map, C64),
    Quadratic([C64; 3]),
}

impl Orbit {
    /// The orbit of `map` with the parameter c, or m. A Sprott map ignores the parameter.
    pub fn new(map: Map, parameter: [f64; 2]) -> Self {
        Self::of(Subject::Map(map, parameter.into()))
    }

    /// The orbit of a·z² + b·z + c.
    pub fn of_quadratic(a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> Self {
        Self::of(Subject::Quadratic([a, b, c].map(C64::from)))
    }

    fn of(subject: Subject) -> Self {
        Self { subject, start: None, iterations: DEFAULT_ITERATIONS, bailout: None, steps: None }
    }

    fn system(&self) -> Result<System<'_>> {
        let numbers = match &self.subject {
            Subject::Map(_, parameter) => std::slice::from_ref(parameter),
            Subject::Quadratic(coefficients) => coefficients,
        };
        let in_range = |z: &C64| z.modulus() <= MAX_COORDINATE;
        if let Some(z) = numbers.iter().copied().chain(self.start.map(C64::from)).find(|z| !in_range(z)) {
            return Err(bad_input!(
                "{:e}{:+e}i is out of range; keep every number within {MAX_COORDINATE:e} of 0",
                z.re,
                z.im
            ));
        }
        crate::scene::within("iterations", self.iterations.into(), 1.0, MAX_ITERATIONS.into())?;
        crate::scene::within("steps", self.steps.unwrap_or(0).into(), 0.0, MAX_LISTED.into())?;
        crate::scene::within("bailout", self.bailout.unwrap_or(2.0), crate::base::limits::MIN_BAILOUT, 1e9)?;
        let system = match &self.subject {
            Subject::Map(map, parameter) => {
                map.validate(Some(&Point::from_f64(*parameter)).filter(|_| !matches!(map, Map::Sprott(_))))?;
                if let Some(feature) = map.program_feature() {
                    return Err(bad_input!("the cycles of a formula with {feature} cannot be followed"));
                }
                System::new(map, *parameter)
            }
            Subject::Quadratic(coefficients) => System::Quadratic(*coefficients),
        };
        match system {
            System::Quadratic([a, ..]) if a.modulus() < 1e-30 => {
                Err(bad_input!("the coefficient of z² is 0, so the map is not quadratic; give another A"))
            }
            _ => Ok(system),
        }
    }
}

/// How a periodic point treats its neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Stability {
    /// The multiplier's modulus is below 1.
    Attracting,
    /// It is 1, to within rounding.
    Neutral,
    /// It is above 1.
    Repelling,
}

impl Stability {
    pub(super) fn of(modulus: f64, tolerance: f64) -> Self {
        match modulus - 1.0 {
            excess if excess.abs() <= tolerance => Self::Neutral,
            ..0.0 => Self::Attracting,
            _ => Self::Repelling,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Attracting => "attracting",
            Self::Neutral => "neutral",
            Self::Repelling => "repelling",
        }
    }
}

/// A point that the map leaves where it is. For a hybrid, the map is all its blocks in turn.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FixedPoint {
    /// The point.
    pub point: [f64; 2],
    /// The derivative there; for a map that is not analytic, its eigenvalue of greatest modulus.
    pub multiplier: [f64; 2],
    /// What the multiplier says.
    pub stability: Stability,
}

/// The cycle that an orbit reaches or tends to.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Cycle {
    /// The cycle's points in order. Their number is the period.
    pub points: Vec<[f64; 2]>,
    /// The derivative over one lap, as for a [`FixedPoint`].
    pub multiplier: [f64; 2],
    /// What the multiplier says. An orbit reaches a repelling cycle only by landing on it.
    pub stability: Stability,
}

/// Whether a Julia set is in one piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Connectedness {
    /// The critical orbit is bounded.
    Connected,
    /// The critical orbit escapes, so the set is a Cantor set.
    Dust,
    /// The critical orbit neither escaped nor settled in the iterations allowed.
    Undecided,
}

/// The normal forms of a quadratic a·z² + b·z + c.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Conjugates {
    /// The c of z² + c, to which w = a·z + b/2 takes it.
    pub c: [f64; 2],
    /// The two m for which m·z + (1 − m)·z² is conjugate to it: its fixed points' multipliers.
    pub m: [[f64; 2]; 2],
}

/// The result of [`orbit`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct OrbitReport {
    /// z₀, z₁, z₂, …
    pub orbit: Vec<[f64; 2]>,
    /// The least n with |zₙ| beyond `bailout`.
    pub escaped_at: Option<u32>,
    /// The period of `cycle`.
    pub period: Option<u32>,
    /// The cycle that the orbit reaches or tends to.
    pub cycle: Option<Cycle>,
    /// The map's critical points. There are none here if they are curves, or are not known.
    pub critical_points: Vec<[f64; 2]>,
    /// The map's fixed points, from left to right.
    pub fixed_points: Vec<FixedPoint>,
    /// Whether the Julia set is connected, or `None` for maps where no single orbit decides that.
    pub julia_set: Option<Connectedness>,
    /// The parameters of z² + c and m·z + (1 − m)·z² that are conjugate to the map, or `None` unless it is quadratic.
    pub conjugates: Option<Conjugates>,
    /// The iterations allowed.
    pub iterations: u32,
    /// The escape radius used.
    pub bailout: f64,
}

enum OrbitEnd {
    Escapes(u32),
    /// The step at which that became plain.
    Settles(u32, Cycle),
    Undecided,
}

/// Follows an orbit in `f64`, and finds the map's fixed points.
pub fn orbit(options: &Orbit) -> Result<OrbitReport> {
    let system = options.system()?;
    // Closed forms are good to rounding. Newton's method finds a double root to half the digits.
    let tolerance = if matches!(system, System::Quadratic(_)) { 8.0 * f64::EPSILON } else { 1e-6 };
    let described = |(point, multiplier): (C64, C64)| FixedPoint {
        point: point.to_pair(),
        multiplier: multiplier.to_pair(),
        stability: Stability::of(multiplier.modulus(), tolerance),
    };
    let fixed_points: Vec<FixedPoint> = system.fixed_points().into_iter().map(described).collect();
    let (start, bailout) =
        (options.start.map_or(system.start(), C64::from), options.bailout.unwrap_or(system.escape_radius()));

    // A cycle that does not repel holds the critical orbit near itself.
    let holds_critical_orbit = matches!(system, System::Quadratic(_))
        && fixed_points.iter().any(|point| point.stability != Stability::Repelling);
    let julia_set =
        system.is_unicritical().then(|| match fate(system, system.start(), None, options.iterations, &fixed_points) {
            OrbitEnd::Escapes(_) => Connectedness::Dust,
            OrbitEnd::Undecided if !holds_critical_orbit => Connectedness::Undecided,
            _ => Connectedness::Connected,
        });
    let (escaped_at, cycle, telling) = match fate(system, start, options.bailout, options.iterations, &fixed_points) {
        OrbitEnd::Escapes(n) => (Some(n), None, n + LISTED[2]),
        OrbitEnd::Settles(n, cycle) => (None, Some(cycle), n.max(LISTED[0])),
        OrbitEnd::Undecided => (None, None, options.iterations),
    };
    let listed = options.steps.unwrap_or(telling.min(LISTED[1])) as usize + 1;
    let points = system
        .orbit(Iterate::at(start, [C64::ZERO; 2]))
        .map(|at| at.z.scale(at.excesses[0].exp2()))
        .take(listed)
        .take_while(|z| z.norm().is_finite());
    let conjugates = if let System::Quadratic([a, b, c]) = system {
        let normal = a * c + crate::maps::multiplier::conjugate_parameter(b);
        let root = (C64::ONE - normal.scale(4.0)).sqrt();
        Some(Conjugates { c: normal.to_pair(), m: [(C64::ONE - root).to_pair(), (C64::ONE + root).to_pair()] })
    } else {
        None
    };
    Ok(OrbitReport {
        orbit: points.map(C64::to_pair).collect(),
        escaped_at,
        period: cycle.as_ref().map(|cycle| cycle.points.len() as u32),
        cycle,
        critical_points: system.is_unicritical().then(|| system.start().to_pair()).into_iter().collect(),
        fixed_points,
        julia_set,
        conjugates,
        iterations: options.iterations,
        bailout,
    })
}

/// A `bailout` that is given is taken literally.
fn fate(system: System<'_>, start: C64, bailout: Option<f64>, limit: u32, fixed_points: &[FixedPoint]) -> OrbitEnd {
    let first = Iterate::at(start, [C64::ZERO; 2]);
    let (mut saved, mut tried, mut early, mut z) = (first, false, start, start);
    let (radius, mut escape_test) =
        (bailout.unwrap_or(system.escape_radius()), system.escape_test().filter(|_| bailout.is_none()));
    // The step since which the orbit has been beyond the radius.
    let mut left_at = None;
    for at in system.orbit(first).take(limit as usize + 1) {
        left_at = (at.z.modulus() > radius || at.z.norm().is_nan()).then(|| left_at.unwrap_or(at.n));
        let ends_lap = at.n.is_multiple_of(system.blocks());
        let is_for_good = |test: &mut EscapeTest| {
            ends_lap && at.z.modulus() > FAR && test.escaped_from(at.n, system.blocks(), at.size()).is_some()
        };
        if let Some(n) = left_at.filter(|_| escape_test.as_mut().is_none_or(is_for_good)) {
            return OrbitEnd::Escapes(n);
        }
        if !ends_lap {
            continue;
        }
        let distance = system.distance(at, saved);
        // Far out, rounding swallows a step that is not 0, and the orbit only seems to stand still.
        let is_stuck = at.excesses.iter().all(|&excess| excess > 0.0);
        if at.n > saved.n && !is_stuck && (distance == 0.0 || !tried && distance < NEAR) {
            tried = true;
            if let Some(cycle) = cycle_near(system, at, at.n - saved.n, distance == 0.0) {
                return OrbitEnd::Settles(at.n, cycle);
            }
        }
        if (at.n / system.blocks()).is_power_of_two() {
            (saved, tried) = (at, false);
        }
        z = at.z;
        early = if at.n <= limit / 16 { z } else { early };
    }
    // Where infinity is neutral, an orbit drifts there too slowly to pass the test of its growth.
    if let Some(n) = left_at.filter(|&n| n <= limit / 2 && z.modulus() > 1.5 * early.modulus()) {
        return OrbitEnd::Escapes(n);
    }
    // A neutral point draws an orbit in only as a power of n, far too slowly for the test above.
    let nears = |point: &&FixedPoint| {
        let distance = |z: C64| (z - point.point.into()).modulus();
        point.stability != Stability::Repelling && distance(z) < 0.05 && distance(z) < 0.6 * distance(early)
    };
    let settled = |point: &FixedPoint| {
        OrbitEnd::Settles(
            limit,
            Cycle { points: vec![point.point], multiplier: point.multiplier, stability: point.stability },
        )
    };
    fixed_points.iter().find(nears).map_or(OrbitEnd::Undecided, settled)
}

/// The cycle of an orbit that has come back to `at` after `lap` steps, if it is `exact` or attracts.
fn cycle_near(system: System<'_>, at: Iterate, lap: u32, exact: bool) -> Option<Cycle> {
    let point =
        if exact { at } else { system.periodic_point(at, lap).filter(|&point| system.distance(point, at) < 1e-3)? };
    // An orbit that spirals in comes back nearest after a multiple of its period.
    let is_period = |steps: u32| lap.is_multiple_of(steps) && steps.is_multiple_of(system.blocks());
    let mut later = (1..=lap).zip(system.orbit(point).skip(1));
    let period = later.find(|&(steps, at)| is_period(steps) && system.distance(at, point) < 1e-9)?.0;
    let multiplier = system.multiplier(point, period);
    let stability = Stability::of(multiplier.modulus(), 1e-12);
    // Rounding makes every chaotic orbit repeat in the end, on a cycle that is wildly unstable.
    let believable = if exact { multiplier.modulus() < 1e12 } else { stability == Stability::Attracting };
    believable.then(|| Cycle {
        points: system.orbit(point).take(period as usize).map(|at| at.z.to_pair()).collect(),
        multiplier: multiplier.to_pair(),
        stability,
    })
}
