//! The choice of map.

use crate::base::error::{bad_input, quoted};
use crate::base::limits::{MAX_BAILOUT, MAX_COORDINATE, MAX_LAWLESS_BAILOUT, MAX_POWER};
use crate::formula::LARGEST;
use crate::number::C64;
use crate::{Error, Formula, Point, Result};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

/// A family of maps of the plane. The number in a variant is the power d, from 2 to 16.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Map {
    /// z^d + c.
    Mandelbrot(u32),
    /// conj(z)^d + c.
    Mandelbar(u32),
    /// (|x| + i|y|)^d + c.
    BurningShip(u32),
    /// m·z + (1 − m)·z².
    Multiplier,
    /// A general quadratic map of (x, y). It has no parameter plane.
    Sprott(SprottCode),
    /// A typed formula in z and c. Most zoom without limit, as the others do.
    Formula(Formula),
}

/// How a map is sent to a worker, for `#[serde(with)]`.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Map")]
pub(crate) enum SentMap {
    Mandelbrot(u32),
    Mandelbar(u32),
    BurningShip(u32),
    Multiplier,
    Sprott(#[serde(with = "crate::base::wire::text")] SprottCode),
    Formula(#[serde(with = "crate::formula::portable")] Formula),
}

impl Map {
    /// One map of each family.
    pub(crate) const FAMILIES: [Self; 5] = [
        Self::Mandelbrot(2),
        Self::Mandelbar(2),
        Self::BurningShip(2),
        Self::Multiplier,
        Self::Sprott(SprottCode(*b"VREWHUTQFINV")),
    ];

    /// The family's name, as `--map` takes it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Mandelbrot(_) => "mandelbrot",
            Self::Mandelbar(_) => "mandelbar",
            Self::BurningShip(_) => "burning-ship",
            Self::Multiplier => "multiplier",
            Self::Sprott(_) => "sprott",
            Self::Formula(formula) => formula.family.map_or("formula", |(name, _)| name),
        }
    }

    /// The power, in the families that have a choice of one.
    pub(crate) fn power(&self) -> Option<u32> {
        self.clone().power_mut().copied()
    }

    pub(crate) fn power_mut(&mut self) -> Option<&mut u32> {
        match self {
            Self::Mandelbrot(power) | Self::Mandelbar(power) | Self::BurningShip(power) => Some(power),
            _ => None,
        }
    }

    /// How many times log |z| grows in a step far from 0; 2 where there is no such number.
    pub(crate) fn degree(&self) -> u32 {
        match self {
            Self::Mandelbrot(power) | Self::Mandelbar(power) | Self::BurningShip(power) => *power,
            Self::Formula(formula) => formula.growths().into_iter().flatten().fold(2.0, f64::max) as u32,
            _ => 2,
        }
    }

    /// A bound on the power to which a step can raise a small distance.
    pub(crate) fn sharpness(&self) -> u32 {
        if let Self::Formula(formula) = self { formula.sharpness() } else { self.degree() }
    }

    pub(crate) fn is_typed(&self) -> bool {
        matches!(self, Self::Formula(_))
    }

    /// What it has that a plain map of z, the previous z and c lacks, if anything.
    pub(crate) fn program_feature(&self) -> Option<&'static str> {
        if let Self::Formula(formula) = self { formula.program_feature() } else { None }
    }

    /// Whether its state is more than z, or it has an escape test of its own.
    pub(crate) fn is_system(&self) -> bool {
        matches!(self, Self::Formula(formula) if formula.is_system())
    }

    /// Whether it has variables that last from one step to the next.
    pub(crate) fn has_variables(&self) -> bool {
        matches!(self, Self::Formula(formula) if formula.has_variables())
    }

    /// Whether its orbits end by a test of its own, and not at a circle.
    pub(crate) fn has_escape_test(&self) -> bool {
        matches!(self, Self::Formula(formula) if formula.has_escape_test())
    }

    /// The number of the [extra parts](crate::formula::Steps) of its state, with so many `columns` of the derivative.
    pub(crate) fn extra_parts(&self, columns: usize) -> usize {
        if let Self::Formula(formula) = self { formula.extra_parts(columns) } else { 0 }
    }

    /// How many steps take turns: 1 unless it is a hybrid.
    #[inline]
    pub(crate) fn blocks(&self) -> usize {
        if let Self::Formula(formula) = self { formula.blocks() } else { 1 }
    }

    /// Whether a step reads the previous z.
    pub(crate) fn has_memory(&self) -> bool {
        matches!(self, Self::Formula(formula) if formula.has_memory())
    }

    /// Whether |z| grows exactly by its degree far from 0, whatever the direction.
    pub(crate) fn has_growth_law(&self) -> bool {
        !matches!(self, Self::Sprott(_) | Self::Formula(_))
    }

    /// Far beyond the least correct bailout, so that smooth colour needs no further steps.
    pub(crate) fn roomy_radius(&self) -> f64 {
        // A step from there must not be capped. A single typed block keeps the radius that its stored scenes have.
        let may_shrink = matches!(self, Self::Formula(formula) if formula.blocks() > 1 || formula.family.is_some());
        if may_shrink { LARGEST.powf(1.0 / f64::from(self.degree())).min(256.0).floor() } else { 256.0 }
    }

    pub(crate) fn max_bailout(&self) -> f64 {
        if self.has_growth_law() { MAX_BAILOUT } else { MAX_LAWLESS_BAILOUT }
    }

    pub(crate) fn validate(&self, julia: Option<&Point>) -> Result<()> {
        if !(2..=MAX_POWER).contains(&self.degree()) {
            return Err(bad_input!(
                "power {} is out of range; use a whole number from 2 to {MAX_POWER}",
                self.degree()
            ));
        }
        if let Self::Formula(formula) = self {
            formula.validate()?;
        }
        let Some(parameter) = julia else { return Ok(()) };
        let shown = quoted(&parameter.to_string());
        match self {
            Self::Sprott(_) => {
                Err(bad_input!("the sprott map has one plane and no Julia parameter; leave out julia {shown}"))
            }
            Self::Multiplier if *parameter == Point::from_f64(C64::ONE) => Err(bad_input!(
                "julia {shown} makes the multiplier map the identity, which has no Julia set; choose another m"
            )),
            _ if parameter.to_f64().modulus() > MAX_COORDINATE => {
                Err(bad_input!("julia {shown} is too large; keep its modulus within {MAX_COORDINATE:e}"))
            }
            _ => Ok(()),
        }
    }
}

/// Twelve letters from A to Y, standing for the coefficients −1.2 to 1.2 of a [`Map::Sprott`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SprottCode([u8; 12]);

impl SprottCode {
    /// Makes a code from places in the alphabet, each below 25.
    pub(crate) fn from_places(places: [u8; 12]) -> Self {
        Self(places.map(|place| b'A' + place))
    }

    pub(crate) fn tenths(self) -> [i8; 12] {
        self.0.map(|letter| letter as i8 - b'M' as i8)
    }
}

impl FromStr for SprottCode {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let code = text.trim().to_ascii_uppercase();
        if let Some((at, letter)) = code.chars().enumerate().find(|(_, letter)| !('A'..='Y').contains(letter)) {
            return Err(bad_input!("letter {} of {} is {letter:?}; use only the letters A to Y", at + 1, quoted(text)));
        }
        let wrong_length = |_| bad_input!("{} has {} letters; a code has 12", quoted(text), code.len());
        code.as_bytes().try_into().map(Self).map_err(wrong_length)
    }
}

impl fmt::Display for SprottCode {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&String::from_utf8_lossy(&self.0))
    }
}

impl fmt::Debug for SprottCode {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
