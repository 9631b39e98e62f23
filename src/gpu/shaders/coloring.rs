//! The shaders that colour a field, for pictures and for the window's tiles.

use super::{choice, constants, field_source, program_word_source};
use crate::color::{CONTRAST_THRESHOLD, Depth, QUANTILES, Style, hides_counts, is_adaptive};
use crate::formula::ColorOutput;
use crate::plan::Needs;
use crate::{Coloring, Curve, Inside};

/// The most squares that are coloured at once, and how many of them lie in a row of the texture that they go to.
pub(in crate::gpu) const MAX_BATCH: usize = 1024;
pub(in crate::gpu) const BATCH_COLUMNS: usize = 64;

/// All that the colour of a sample is specialised for. By itself it colours the window's tiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::gpu) struct SampleColoring {
    pub coloring: Coloring,
    pub lit: bool,
    pub has_waves: bool,
    /// The scale's curve, or `None` if it has knots.
    pub curve: Option<Curve>,
    pub inside: Inside,
    /// [`Style::outputs`] explains this.
    pub outputs: [Option<ColorOutput>; 2],
}

impl SampleColoring {
    pub fn of(style: &Style) -> Self {
        Self {
            coloring: style.coloring,
            lit: style.is_lit(),
            has_waves: !style.waves.is_empty(),
            curve: style.tone.curve(),
            inside: style.inside,
            outputs: style.outputs,
        }
    }

    fn colors(self) -> String {
        let switches = [
            ("LIT", self.lit),
            ("WAVES", self.has_waves),
            ("KNOTS", self.curve.is_none()),
            ("ATTRACTORS", self.coloring.needs_attractors()),
            ("PERIODS", self.inside == Inside::Period),
            ("MODULI", self.inside == Inside::Modulus),
        ];
        [
            choice("COLORING", self.coloring, Coloring::ALL, |coloring| coloring.name().into()).as_str(),
            &choice("CURVE", self.curve.unwrap_or_default(), Curve::ALL, |curve| curve.name().into()),
            &constants(&[], &switches),
            &field_source(),
            &program_word_source(self.outputs),
            wgsl!("color/srgb", "color/colors"),
        ]
        .concat()
    }

    pub fn source(self) -> String {
        let distance_estimate = Needs::for_look(self.coloring, self.lit).has_distances();
        constants(&[("MAX_KNOTS", QUANTILES as u32 + 1)], &[("DISTANCE_ESTIMATES", distance_estimate)])
            + &self.colors()
            + wgsl!("window/tiles")
    }
}

/// All that the colouring of a picture is specialised for.
#[derive(Clone, Copy, Debug)]
pub(in crate::gpu) struct TileColoring {
    pub sample_coloring: SampleColoring,
    pub depth: Depth,
    /// A constant, since Mesa 22.3 recompiles for a loop bound in a uniform, and leaks at each dispatch.
    pub layers: u32,
}

impl TileColoring {
    pub fn of(style: &Style, depth: Depth, layers: u32) -> Self {
        Self { sample_coloring: SampleColoring::of(style), depth, layers }
    }

    pub fn source(self) -> String {
        self.over_tile() + wgsl!("color/paint")
    }

    /// The shader that chooses the pixels to supersample, if only those get all their samples.
    pub fn contrast_pass(self) -> Option<String> {
        let constants = constants(
            &[("CONTRAST_THRESHOLD", CONTRAST_THRESHOLD)],
            &[("HIDES_COUNTS", hides_counts(self.sample_coloring.coloring))],
        );
        is_adaptive(self.layers as usize).then(|| constants + &self.over_tile() + wgsl!("color/supersampling"))
    }

    fn over_tile(self) -> String {
        let format = if self.depth.is_wide() { "rgba32float" } else { "rgba8unorm" };
        let header = format!("alias Picture = texture_storage_2d<{format}, write>;\n");
        let constants = constants(
            &[("LAYERS", self.layers), ("MAX_BATCH", MAX_BATCH as u32), ("BATCH_COLUMNS", BATCH_COLUMNS as u32)],
            &[
                ("ADAPTIVE", is_adaptive(self.layers as usize)),
                ("ALPHA", self.depth.has_alpha()),
                ("DITHERS", !self.depth.is_wide()),
            ],
        );
        header + &constants + &self.sample_coloring.colors() + wgsl!("color/tile")
    }
}
