//! Other planes: a picture whose points stand for a function of themselves.

use super::evaluate::{Arguments, Range};
use super::parse;
use super::source::Source;
use super::tree::{Node, Tree};
use super::typed::Formula;
use crate::base::error::{bad_input, quoted};
use crate::number::{C64, Complex};
use crate::{Decimal, Error, Point, Result};
use std::fmt;
use std::sync::Arc;

const NAMED: [(&str, &str); 2] = [("inverted", "1/c"), ("lambda", "c/2 - c^2/4")];

/// What a point of the picture stands for: itself, or a function of itself.
///
/// It parses from `plain`, `inverted` (1/c), `lambda` (c/2 − c²/4), or any formula in `c`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plane(Option<Arc<(String, Tree)>>);

impl Plane {
    pub(crate) const NAMES: [&str; 3] = ["plain", NAMED[0].0, NAMED[1].0];

    pub(crate) fn is_plain(&self) -> bool {
        self.0.is_none()
    }

    /// What `point` stands for, to so many decimal `places`.
    pub(crate) fn meaning(&self, point: &Point, places: i32) -> Point {
        let Some((_, tree)) = self.0.as_deref() else { return point.clone() };
        let c = point.to_fixed(4 * places.max(0) as usize + 128);
        let at = Arguments::new(c.constant(C64::ZERO), c.constant(C64::ZERO), c, Vec::new());
        let Complex { re, im } = tree.evaluate(&at, Range::Unlimited).map(|part| Decimal::from_fixed(&part, places));
        Point::new(re, im)
    }

    /// The formula whose parameter plane is this plane of `formula`, or of its Julia set.
    pub(crate) fn applied_to(&self, formula: &Formula, julia: Option<&Point>) -> Formula {
        let Some(source) = self.applied_to_source(&formula.source, julia.is_some()) else { return formula.clone() };
        let values = formula.values.iter().cloned().chain(julia.map(|c| (Some(c.clone()), c.to_f64())));
        Formula { family: formula.family, ..Formula::of(source) }.with_values(values.collect())
    }

    /// `None` for the plain plane, which changes nothing.
    pub(super) fn applied_to_source(&self, source: &Source, is_julia: bool) -> Option<Source> {
        let ((name, plane), mut names, mut spelling) =
            (self.0.as_deref()?, source.names.clone(), source.spelling.clone());
        // A Julia set's c becomes one more parameter, so that changing it compiles nothing.
        let (c, [start, given_start]) = match is_julia {
            true => (Tree::of(Node::Parameter(names.len())), [plane.clone(), plane.clone()]),
            false => (plane.clone(), [&source.start, &source.program.given_start].map(|start| start.with_c(plane))),
        };
        names.extend(is_julia.then(|| "c".into()));
        spelling.planes.push((name.clone(), is_julia));
        let blocks = source.blocks.iter().map(|block| block.with_c(&c)).collect();
        let texts = [&source.text, &source.start_text].map(|text| format!("{text} in the plane {name}"));
        let mut in_plane = Source::new(texts, blocks, start, names, source.program.with_c(&c, given_start));
        in_plane.spelling = spelling;
        Some(in_plane)
    }
}

impl std::str::FromStr for Plane {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase().replace('λ', "lambda");
        if name == "plain" || name == "c" {
            return Ok(Self(None));
        }
        let formula = NAMED.iter().find(|(known, _)| *known == name).map_or(name.as_str(), |(_, formula)| formula);
        match parse::single(formula, parse::OF_START, None) {
            Ok(tree) if tree.uses_c() => Ok(Self(Some((name, tree).into()))),
            _ => Err(bad_input!("{} is no plane; use plain, inverted, lambda or a formula in c", quoted(text))),
        }
    }
}

impl fmt::Display for Plane {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.0.as_ref().map_or("plain", |plane| &plane.0))
    }
}
