//! A good first picture: where a formula's orbits should start.
//!
//! A critical point is found numerically for a few c, and a short formula is then fitted through those.

use super::critical::Rough;
use super::iterate::Iterate;
use super::typed::Formula;
use crate::number::C64;

/// Parameters with nothing special about them. The first three are near enough to follow one critical point through.
pub(super) const PARAMETERS: [C64; 5] =
    [C64::new(0.61, 0.23), C64::new(0.66, 0.27), C64::new(0.58, 0.31), C64::new(-0.9, 0.7), C64::new(1.7, -1.1)];
const MAX_ROOT: i32 = 8;
const MAX_DENOMINATOR: u32 = 100;
const CLOSE: f64 = 1e-6;

impl Formula {
    /// Itself if its orbits depend on c. Otherwise it starts at a critical point, or where infinity goes, or at c.
    pub(crate) fn with_useful_start(&self) -> Self {
        if self.source.program.sets_start || self.has_variables() || self.has_useful_start() {
            return self.clone();
        }
        let starting = |text: &String| self.clone().starting_at(text).ok().filter(Self::has_useful_start);
        let mut critical = if self.uses_c() { self.critical_texts() } else { Vec::new() };
        critical.sort_by_key(String::len);
        let from_far = PARAMETERS.map(|c| self.next(Iterate::at(C64::new(8e7, 6e7), [C64::ZERO; 2]), c, None).z);
        let others =
            fits([from_far[0], from_far[1], from_far[2]], 1).filter(|_| self.uses_c() && from_far[0].extent() < 1e3);
        let found = critical.iter().filter_map(starting).find(Self::starts_at_critical_point);
        found
            .or_else(|| others.into_iter().chain(["c".into()]).find_map(|text| starting(&text)))
            .unwrap_or_else(|| self.clone())
    }

    pub(crate) fn starts_at_critical_point(&self) -> bool {
        PARAMETERS.iter().all(|&c| {
            let at = Iterate::at(self.first(c, None).z, [C64::ONE, C64::I]);
            self.next(at, c, Some([C64::ZERO; 2]))
                .derivatives
                .iter()
                .all(|derivative| derivative.extent() < 100.0 * CLOSE)
        })
    }

    /// The formula from each critical point whose orbit its own follows: from its start, if that is one, and otherwise
    /// from those that are mapped to its start.
    pub(crate) fn with_critical_starts(&self) -> Vec<Self> {
        if self.starts_at_critical_point() {
            return vec![self.clone()];
        }
        let leads_to_start = |other: &Self| {
            PARAMETERS.iter().all(|&c| {
                let orbit = std::iter::successors(Some(other.first(c, None)), |&at| Some(self.next(at, c, None)));
                orbit.step_by(self.blocks()).take(3).any(|at| (at.z - self.first(c, None).z).extent() < CLOSE)
            })
        };
        // The text of a root stands for one of its values.
        let texts = self.critical_texts().into_iter().flat_map(|text| [format!("-({text})"), text]);
        let mut found: Vec<Self> = Vec::new();
        for other in texts.filter_map(|text| self.clone().starting_at(&text).ok()) {
            let is_same = |known: &Self| {
                (known.first(PARAMETERS[0], None).z - other.first(PARAMETERS[0], None).z).extent() < CLOSE
            };
            if !found.iter().any(is_same) && other.starts_at_critical_point() && leads_to_start(&other) {
                found.push(other);
            }
        }
        found
    }

    pub(super) fn has_useful_start(&self) -> bool {
        let lap = |at: Iterate, c: C64| (0..self.blocks()).fold(at, |at, _| self.next(at, c, None));
        let after_two_laps = PARAMETERS.map(|c| lap(lap(self.first(c, None), c), c).z);
        let is_pole = PARAMETERS.iter().all(|&c| self.next(self.first(c, None), c, None).z.extent() > 1e15);
        !is_pole && after_two_laps.iter().any(|&z| (z - after_two_laps[0]).extent() > 1e-12)
    }

    /// Formulas in c that may be critical points of the first block, the smaller points first.
    fn critical_texts(&self) -> Vec<String> {
        let from = |z: C64, c: C64| Rough { formula: self, block: 0, z, c }.critical_point();
        // A spiral outwards, which starts on the positive side.
        let seeds =
            (0..40).map(f64::from).map(|k| C64::new((2.4 * k + 0.1).cos(), (2.4 * k + 0.1).sin()).scale(0.4 + 0.1 * k));
        let mut points: Vec<C64> = seeds.filter_map(|seed| from(seed, PARAMETERS[0])).collect();
        points.sort_by(|a, b| (a.modulus() - 1e-3 * a.re).total_cmp(&(b.modulus() - 1e-3 * b.re)));
        points.dedup_by(|a, b| (*a - *b).extent() < 1e-4);
        let followed = points.into_iter().filter_map(|z| Some([z, from(z, PARAMETERS[1])?, from(z, PARAMETERS[2])?]));
        followed.flat_map(|values| (1..=MAX_ROOT).chain([-1]).filter_map(move |root| fits(values, root))).collect()
    }
}

/// The text of a z whose power `root` is (α + βc)/(1 + γc), through its `values` at the first parameters.
fn fits(values: [C64; 3], root: i32) -> Option<String> {
    let raised = |z: C64| if root < 0 { C64::ONE.divide(z) } else { (1..root).fold(z, |power, _| power * z) };
    let ([u, v, w], [a, b, c, ..]) = (values.map(raised), PARAMETERS);
    let (first, second) = ((v - u).divide(b - a), (w - u).divide(c - a));
    let is_line = (first - second).extent() < 10.0 * CLOSE;
    let gamma = if is_line {
        C64::ZERO
    } else {
        (second - first).divide((v * b - u * a).divide(b - a) - (w * c - u * a).divide(c - a))
    };
    let beta = first + gamma * (v * b - u * a).divide(b - a);
    let alpha = u + (gamma * u - beta) * a;
    let top = match line(alpha, beta) {
        None if root == 1 && is_line && beta.extent() < CLOSE => format!("{:.12} + {:.12}i", alpha.re, alpha.im),
        top => top?,
    };
    let text = if is_line { top } else { format!("({top})/({})", line(C64::ONE, gamma)?) };
    Some(match root {
        1 => text,
        -1 => format!("1/({text})"),
        2 => format!("sqrt({text})"),
        _ => format!("({text})^(1/{root})"),
    })
}

/// α + βc, if their parts are short fractions, or such multiples of π.
fn line(alpha: C64, beta: C64) -> Option<String> {
    let mut text = String::new();
    for (value, unit) in [(alpha.re, ""), (alpha.im, "i"), (beta.re, "c"), (beta.im, "i*c")] {
        let fraction = |(scale, name): (f64, &'static str)| {
            let above = |below: u32| value.abs() / scale * f64::from(below);
            let below = (1..=MAX_DENOMINATOR)
                .find(|&below| (above(below) - above(below).round()).abs() < CLOSE * f64::from(below))?;
            Some((above(below).round(), below, name))
        };
        let (above, below, name) = [(1.0, ""), (std::f64::consts::PI, "pi")].into_iter().find_map(fraction)?;
        let is_decimal = name.is_empty() && unit.is_empty() && 1000u32.is_multiple_of(below);
        let (above, below) = if is_decimal { (above / f64::from(below), 1) } else { (above, below) };
        let number = if above == 1.0 && name.len() + unit.len() > 0 { String::new() } else { above.to_string() };
        let factors: Vec<&str> = [&number, name, unit].into_iter().filter(|factor| !factor.is_empty()).collect();
        if above != 0.0 {
            text += [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(value < 0.0)];
            text += &factors.join("*");
            text += &if below > 1 { format!("/{below}") } else { String::new() };
        }
    }
    Some(if text.is_empty() { "0".into() } else { text })
}
