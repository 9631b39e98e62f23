//! The escape-time types, as typed formulas.
//!
//! In their texts `P` is the first two parameters as a complex number and `Q` the next two, `p0` to `p4` are single
//! ones, and `f[…]` and `g[…]` are the entry's functions.

use crate::formats::common::{BARNSLEY, MAGNET, SPIDER};

/// The start of an orbit.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FractintStart {
    /// In a parameter plane, the orbit starts at this and `P`.
    At(&'static str),
    /// The orbit starts at the pixel, with this for c.
    Pixel(&'static str),
}

/// What ends an orbit.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FractintEnding {
    /// A new point fails the entry's `bailoutest`. No orbit of these comes back into the circle.
    Outside,
    /// The orbit escapes at the bailout, but its start may well lie outside and is not tested.
    Tested,
    /// The orbit ends as for `Tested`, or when it comes close to 1.
    TestedOrOne,
    /// The old point is too far along the axis on which the function grows.
    Steep,
    /// This holds of the old point.
    Before(&'static str),
    /// This holds of the new point `z` and the `old` one.
    After(&'static str),
}

pub(super) struct FractintType {
    pub name: &'static str,
    pub formula: &'static str,
    pub start: FractintStart,
    pub end: FractintEnding,
    pub parameters: [f64; 4],
    /// Left, right, bottom and top.
    pub corners: [f64; 4],
    /// The bailout, which Fractint compares with the square of the modulus.
    pub bailout: f64,
}

const fn view(half_width: f64) -> [f64; 4] {
    [-half_width, half_width, -0.75 * half_width, 0.75 * half_width]
}

const OFF_CENTRE: [f64; 4] = [-2.5, 1.5, -1.5, 1.5];

/// A parameter plane, and a Julia set with its usual parameters.
const fn plane(name: &'static str, formula: &'static str, corners: [f64; 4]) -> FractintType {
    FractintType {
        name,
        formula,
        start: FractintStart::At("c"),
        end: FractintEnding::Tested,
        parameters: [0.0; 4],
        corners,
        bailout: 4.0,
    }
}

const fn julia(name: &'static str, formula: &'static str, parameters: [f64; 4]) -> FractintType {
    FractintType { start: FractintStart::Pixel("P"), parameters, ..plane(name, formula, view(2.0)) }
}

/// One of functions, with no c.
const fn wave(name: &'static str, formula: &'static str) -> FractintType {
    FractintType {
        start: FractintStart::Pixel("0"),
        parameters: [1.0, 0.0, 1.0, 0.0],
        bailout: 64.0,
        ..plane(name, formula, view(4.0))
    }
}

const fn switched(kind: FractintType, shift: f64) -> FractintType {
    FractintType {
        parameters: [kind.parameters[0], kind.parameters[1], shift, 0.0],
        corners: view(4.0),
        bailout: 64.0,
        ..kind
    }
}

const fn raised(kind: FractintType, power: f64) -> FractintType {
    FractintType { parameters: [kind.parameters[0], kind.parameters[1], power, 0.0], ..kind }
}

const fn closed(kind: FractintType) -> FractintType {
    FractintType { end: FractintEnding::Outside, ..kind }
}

const fn magnetic(kind: FractintType, corners: [f64; 4]) -> FractintType {
    let start = if matches!(kind.start, FractintStart::At(_)) { FractintStart::At("0") } else { kind.start };
    FractintType { start, end: FractintEnding::TestedOrOne, corners, bailout: 100.0, ..kind }
}

const fn solver(name: &'static str, formula: &'static str, parameters: [f64; 4], end: FractintEnding) -> FractintType {
    FractintType { start: FractintStart::Pixel("0"), end, ..julia(name, formula, parameters) }
}

const NEWTON: &str = "z - (z^p0 - 1)/(p0*z^(p0 - 1))";
const NEAR_ROOT: FractintEnding = FractintEnding::Before("norm(z^p0 - 1) < 0.3pi/p0");
const HALLEY: &str =
    "z - (p1 + i*p3)*(z^p0 - 1)*z/((p0 + 1)*z^p0 - 1 - (p0 + 1)*p0*z^p0*(z^p0 - 1)/(2(p0 + 1)*z^p0 - 2))";

#[rustfmt::skip]
pub(super) const TYPES: &[FractintType] = &[
    closed(plane("mandel", "z^2 + c", OFF_CENTRE)),
    closed(julia("julia", "z^2 + c", [0.3, 0.6, 0.0, 0.0])),
    closed(julia("julia_inverse", "z^2 + c", [-0.11, 0.6557, 0.0, 0.0])),
    closed(plane("mandel4", "z^4 + c", view(2.0))),
    closed(julia("julia4", "z^4 + c", [0.6, 0.55, 0.0, 0.0])),
    closed(raised(plane("manzpower", "z^Q + c", view(2.0)), 2.0)),
    closed(julia("julzpower", "z^Q + c", [0.3, 0.6, 2.0, 0.0])),
    closed(raised(plane("burning-ship", "(abs(re(z)) - i*abs(im(z)))^p2 + c", [-2.5, 1.5, -1.2, 1.8]), 2.0)),
    raised(plane("manzzpwr", "z^z + z^p2 + c", OFF_CENTRE), 2.0),
    julia("julzzpwr", "z^z + z^p2 + c", [-0.3, 0.3, 2.0, 0.0]),
    raised(plane("marksmandel", "c^(p2 - 1)*z^2 + c", view(2.0)), 1.0),
    julia("marksjulia", "c^(p2 - 1)*z^2 + c", [0.1, 0.9, 1.0, 0.0]),
    raised(plane("cmplxmarksmand", "c^(Q - 1)*z^2 + c", view(2.0)), 1.0),
    julia("cmplxmarksjul", "c^(Q - 1)*z^2 + c", [0.3, 0.6, 1.0, 0.0]),
    plane("marksmandelpwr", "(c + P)^(c + P - 1)*f[z] + c", OFF_CENTRE),
    plane("tetrate", "c^z", view(2.0)),
    FractintType { start: FractintStart::At("0.5"), ..plane("mandellambda", "c*z*(1 - z)", [-3.0, 5.0, -3.0, 3.0]) },
    FractintType { corners: [-1.5, 2.5, -1.5, 1.5], ..julia("lambda", "c*z*(1 - z)", [0.85, 0.6, 0.0, 0.0]) },
    FractintType { end: FractintEnding::Steep, bailout: 64.0, ..plane("mandelfn", "c*f[z]", view(8.0)) },
    FractintType { end: FractintEnding::Steep, bailout: 64.0, corners: view(4.0), ..julia("lambdafn", "c*f[z]", [1.0, 0.4, 0.0, 0.0]) },
    plane("manfn+zsqrd", "f[z] + z^2 + c", OFF_CENTRE),
    julia("julfn+zsqrd", "f[z] + z^2 + c", [-0.5, 0.5, 0.0, 0.0]),
    plane("manfn+exp", "f[z] + exp(z) + c", view(8.0)),
    FractintType { corners: view(4.0), ..julia("julfn+exp", "f[z] + exp(z) + c", [0.0; 4]) },
    FractintType { bailout: 64.0, ..raised(plane("fn(z)+fn(pix)", "f[z] + Q*g[c]", view(3.6)), 1.0) },
    FractintType { bailout: 4.0, ..wave("fn(z*z)", "f[z^2]") },
    wave("fn*fn", "f[z]*g[z]"),
    wave("fn+fn", "P*f[z] + Q*g[z]"),
    wave("fn*z+z", "P*z*f[z] + Q*z"),
    wave("sqr(fn)", "f[z]^2"),
    wave("sqr(1/fn)", "f[z]^-2"),
    switched(plane("mandel(fn||fn)", "if(norm(z) < p2, f[z], g[z]) + c", OFF_CENTRE), 0.5),
    switched(julia("julia(fn||fn)", "if(norm(z) < p2, f[z], g[z]) + c", [0.0; 4]), 8.0),
    switched(plane("manlam(fn||fn)", "c*if(norm(z) < p2, f[z], g[z])", OFF_CENTRE), 10.0),
    switched(julia("lambda(fn||fn)", "c*if(norm(z) < p2, f[z], g[z])", [1.0, 0.1, 0.0, 0.0]), 1.0),
    plane("barnsleym1", BARNSLEY[0], view(2.0)),
    julia("barnsleyj1", BARNSLEY[0], [0.6, 1.1, 0.0, 0.0]),
    plane("barnsleym2", BARNSLEY[1], view(2.0)),
    julia("barnsleyj2", BARNSLEY[1], [0.6, 1.1, 0.0, 0.0]),
    plane("barnsleym3", BARNSLEY[2], view(2.0)),
    julia("barnsleyj3", BARNSLEY[2], [0.1, 0.36, 0.0, 0.0]),
    magnetic(plane("magnet1m", MAGNET[0], OFF_CENTRE), view(4.0)),
    magnetic(julia("magnet1j", MAGNET[0], [0.0; 4]), view(8.0)),
    magnetic(plane("magnet2m", MAGNET[1], OFF_CENTRE), [-1.5, 3.7, -1.95, 1.95]),
    magnetic(julia("magnet2j", MAGNET[1], [0.0; 4]), view(8.0)),
    // `D` is z to the power that the degree adds, and `R` the rest of that of the first term.
    FractintType { start: FractintStart::Pixel("p0"), ..julia("phoenix", "D(R + c) + p1*prev", [0.56667, -0.5, 0.0, 0.0]) },
    plane("mandphoenix", "D(R + re(c)) + im(c)*prev", OFF_CENTRE),
    julia("phoenixcplx", "D(R + c) + Q*prev", [0.2, 0.0, 0.3, 0.0]),
    raised(plane("mandphoenixclx", "D(R + c) + Q*prev", OFF_CENTRE), 0.5),
    plane("manowar", "z^2 + if(abs(prev) > 0, prev, c) + c", OFF_CENTRE),
    FractintType { corners: OFF_CENTRE, ..julia("manowarj", "z^2 + if(abs(prev) > 0, prev, z) + c", [0.0; 4]) },
    plane("spider", SPIDER, OFF_CENTRE),
    FractintType { corners: [-4.0 / 3.0, 96.0 / 45.0, -0.9, 1.7], bailout: 127.0, ..wave("sierpinski", "2z - if(im(z) > 0.5, i, if(re(z) > 0.5, 1, 0))") },
    solver("newton", NEWTON, [3.0, 0.0, 0.0, 0.0], NEAR_ROOT),
    solver("newtbasin", NEWTON, [3.0, 0.0, 0.0, 0.0], NEAR_ROOT),
    solver("complexnewton", "z - (z^P - Q)/(P*z^(P - 1))", [3.0, 0.0, 1.0, 0.0], FractintEnding::Before("norm(z^P - Q) < 0.001")),
    solver("halley", HALLEY, [6.0, 1.0, 0.0001, 0.0], FractintEnding::After("abs(norm(z) - norm(old)) < p2")),
];

/// The size of z that each `bailoutest` compares with the bailout.
#[rustfmt::skip]
pub(super) const TESTS: &[(&str, &str)] = &[
    ("mod", "norm(z)"), ("real", "re(z)^2"), ("imag", "im(z)^2"),
    ("or", "max(re(z)^2, im(z)^2)"), ("and", "min(re(z)^2, im(z)^2)"),
    ("manh", "(abs(re(z)) + abs(im(z)))^2"), ("manr", "(re(z) + im(z))^2"),
];
