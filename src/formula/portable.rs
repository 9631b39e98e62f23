//! How a formula is sent to a worker, for `#[serde(with)]`. Its text is sent once, and the worker keeps what it compiles.

use super::coloring::ColoringProgram;
use super::perturbation::{Perturbation, Setting};
use super::plane::Plane;
use super::source::{Source, Spelling};
use super::system::{Seeding, SystemRules};
use super::typed::Formula;
use crate::base::attachments;
use crate::base::wire::AsText;
use crate::{Point, Result};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

#[derive(Serialize, Deserialize)]
struct SentFormula {
    #[serde(with = "attachments")]
    source: Arc<Source>,
    values: Vec<Option<AsText<Point>>>,
    family: Option<(String, u32)>,
    /// Whether it converges and whether it needs the sphere, where those have been worked out.
    findings: [Option<bool>; 2],
}

impl SentFormula {
    fn of(formula: &Formula) -> Self {
        Self {
            source: formula.source.clone(),
            values: formula.values.iter().map(|(value, _)| value.clone().map(AsText)).collect(),
            family: formula.family.map(|(name, power)| (name.into(), power)),
            findings: [&formula.converges, &formula.needs_sphere].map(|finding| finding.get().copied()),
        }
    }

    fn into_formula(self) -> Formula {
        let with_rounded = |value: Option<AsText<Point>>| {
            value.map_or_else(Default::default, |AsText(point)| (Some(point.clone()), point.to_f64()))
        };
        let [converges, needs_sphere] =
            self.findings.map(|finding| Arc::new(finding.map_or_else(OnceLock::new, OnceLock::from)));
        Formula {
            source: self.source,
            values: self.values.into_iter().map(with_rounded).collect(),
            family: self.family.map(|(name, power)| (interned(name), power)),
            converges,
            needs_sphere,
        }
    }
}

/// The table of families lies above this module, and has only a few names.
fn interned(name: String) -> &'static str {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    let name = names.get(name.as_str()).copied().unwrap_or_else(|| name.leak());
    names.insert(name);
    name
}

pub(crate) fn serialize<S: Serializer>(formula: &Formula, out: S) -> Result<S::Ok, S::Error> {
    SentFormula::of(formula).serialize(out)
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Formula, D::Error> {
    SentFormula::deserialize(input).map(SentFormula::into_formula)
}

impl Serialize for Source {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.spelling.serialize(out)
    }
}

impl<'de> Deserialize<'de> for Source {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let Spelling { texts: [text, start], planes, coloring } = Spelling::deserialize(input)?;
        let in_plane = |source: Self, (plane, is_julia): &(String, bool)| {
            Ok(plane.parse::<Plane>()?.applied_to_source(&source, *is_julia).unwrap_or(source))
        };
        let colored = |source: Self| match &coloring {
            Some((text, dynamical)) => Ok(source.with_variables_of(&text.parse()?, *dynamical)),
            None => Ok(source),
        };
        let plain = Self::parse(&text, &start);
        plain.and_then(|plain| planes.iter().try_fold(plain, in_plane)).and_then(colored).map_err(D::Error::custom)
    }
}

impl Serialize for ColoringProgram {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let values = self.parameters().map(|(declared, value)| (&declared.name, AsText(value.clone())));
        (self.text(), Vec::from_iter(values)).serialize(out)
    }
}

impl<'de> Deserialize<'de> for ColoringProgram {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let (text, values) = <(String, Vec<(String, AsText<Point>)>)>::deserialize(input)?;
        let with_value = |program: Self, (name, AsText(value)): (String, _)| program.with_parameter(&name, value);
        text.parse().and_then(|program| values.into_iter().try_fold(program, with_value)).map_err(D::Error::custom)
    }
}

impl Serialize for Perturbation {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        (SentFormula::of(&self.formula), self.setting, self.order).serialize(out)
    }
}

impl<'de> Deserialize<'de> for Perturbation {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let (formula, setting, order) = <(SentFormula, Setting, usize)>::deserialize(input)?;
        Ok(Self::new(&formula.into_formula(), setting, order))
    }
}

impl Serialize for SystemRules {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        (SentFormula::of(&self.formula), self.seeding).serialize(out)
    }
}

impl<'de> Deserialize<'de> for SystemRules {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let (formula, seeding) = <(SentFormula, Seeding)>::deserialize(input)?;
        Ok(Self::new(&formula.into_formula(), seeding))
    }
}
