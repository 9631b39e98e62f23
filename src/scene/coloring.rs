//! The choice of colouring, outside the set and inside it.

use crate::{Error, Result};
use std::str::FromStr;

/// How a sample becomes a colour.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Coloring {
    /// The palette by continuous escape time, scaled to the view.
    #[default]
    Smooth,
    /// The palette's colour number `count`, wrapping round. With `sectors`, the number is that of the last z's sector.
    Bands,
    /// A black set on white.
    Binary,
    /// Hue = ½·count/N, and the set black.
    Hsv,
    /// The palette spread so that each colour covers an equal area.
    Histogram,
    /// Dark where the distance estimate puts the set within a pixel, so filaments and dust show.
    Distance,
    /// The inside by the period of the cycle that attracts it.
    Period,
    /// The inside by the steps that it takes to come near its cycle.
    Convergence,
    /// The inside by which cycle attracts it, and in which phase.
    Basin,
    /// The Julia set proper, dark on white: the points that neither infinity nor a cycle takes.
    Boundary,
    /// The hue shows the root or cycle that takes the orbit, and is darker the longer that takes. It is for maps that
    /// converge.
    Roots,
    /// The colours of `Smooth`, feathered by an average of the bearings of the orbit's last points.
    Stripes,
    /// The colours of `Smooth`, with the arcs of the triangle-inequality average over the orbit's last steps.
    Triangle,
    /// The colour shows how near the orbit's last points come to the scene's [`Trap`](crate::Trap).
    Trap,
    /// The colours of `Smooth`, shaded by the bearing of the last z: smoothly, or in the scene's `sectors`.
    Angle,
    /// Bands as Fractint has them: the palette's first colour is left for the inside, and a scale passes over none of
    /// the others.
    Indexed,
    /// The palette by steepness: the height of the picture over the distance to the set. A scale is one of that.
    Steepness,
    /// The palette once round, in proportion to the count, from the view's least to its greatest.
    Stretched,
    /// The colours of `Smooth` within the scene's `reach` of the set, and farther out the colour that the palette
    /// starts with.
    Filaments,
    /// The colouring that the key `coloring-program` spells out, in the language of formulas.
    Program,
}

impl Coloring {
    pub(crate) const ALL: &[Self] = &[
        Self::Smooth,
        Self::Bands,
        Self::Binary,
        Self::Hsv,
        Self::Histogram,
        Self::Distance,
        Self::Period,
        Self::Convergence,
        Self::Basin,
        Self::Boundary,
        Self::Roots,
        Self::Stripes,
        Self::Triangle,
        Self::Trap,
        Self::Angle,
        Self::Indexed,
        Self::Steepness,
        Self::Stretched,
        Self::Filaments,
        Self::Program,
    ];

    /// Whether the cycles that attract the inside must be found.
    pub(crate) fn needs_attractors(self) -> bool {
        matches!(self, Self::Period | Self::Convergence | Self::Basin | Self::Boundary | Self::Roots)
    }

    /// Whether it takes the palette's colours as they are, with none between.
    pub(crate) fn is_banded(self) -> bool {
        matches!(self, Self::Bands | Self::Indexed)
    }

    /// Whether its colours are the palette's by a scale of counts, and by nothing else that the density changes.
    pub(crate) fn follows_counts(self) -> bool {
        matches!(
            self,
            Self::Smooth
                | Self::Distance
                | Self::Stripes
                | Self::Triangle
                | Self::Trap
                | Self::Angle
                | Self::Stretched
                | Self::Filaments
                | Self::Program
        )
    }

    /// Whether the outside has the palette's colour for its count, which further waves can vary.
    pub(crate) fn takes_waves(self) -> bool {
        self.follows_counts() && self != Self::Program || self == Self::Histogram
    }

    /// The name that `--coloring` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Smooth => "smooth",
            Self::Bands => "bands",
            Self::Binary => "binary",
            Self::Hsv => "hsv",
            Self::Histogram => "histogram",
            Self::Distance => "distance",
            Self::Period => "period",
            Self::Convergence => "convergence",
            Self::Basin => "basin",
            Self::Boundary => "boundary",
            Self::Roots => "roots",
            Self::Stripes => "stripes",
            Self::Triangle => "triangle",
            Self::Trap => "trap",
            Self::Angle => "angle",
            Self::Indexed => "indexed",
            Self::Steepness => "steepness",
            Self::Stretched => "stretched",
            Self::Filaments => "filaments",
            Self::Program => "program",
        }
    }
}

impl std::fmt::Display for Coloring {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(self.name())
    }
}

impl FromStr for Coloring {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        super::by_name("coloring", text, Self::ALL, |coloring| coloring.name()).copied()
    }
}

/// How the points that never escape are coloured, where the [`Coloring`] leaves that open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Inside {
    /// All in the scene's `interior` colour.
    #[default]
    Flat,
    /// The palette by the period of the cycle that attracts them, at any depth.
    Period,
    /// The palette by the size of z at the iteration limit. It reaches only as deep as direct iteration.
    Modulus,
}

impl Inside {
    pub(crate) const ALL: &[Self] = &[Self::Flat, Self::Period, Self::Modulus];

    /// The name that `--inside` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Flat => "flat",
            Self::Period => "period",
            Self::Modulus => "modulus",
        }
    }
}

impl FromStr for Inside {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        super::by_name("way to colour the inside", text, Self::ALL, |inside| inside.name()).copied()
    }
}
