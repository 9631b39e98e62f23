//! The geometry of a zoom's rings: an exponential map, in rectangles.
//!
//! A ring is what a frame shows and the frame a third of an octave later does not. It is iterated once,
//! about as finely as the pixels that it has when it leaves the screen. Until then it is smaller, and
//! so has more samples to a pixel. Ring 0 is the scene's whole view, and ring n is n thirds of an octave above it.

use super::script::raised;
use super::taps::REACH;
use crate::field::Tile;
use crate::number::FloatExp;
use crate::plan::Needs;
use crate::{Decimal, Scene};

const RINGS_PER_OCTAVE: f64 = 3.0;
/// How many rings a frame has within its outermost. The hole in them is a 64th of its size, and a small picture, the
/// **core**, fills that.
const DEPTH: u32 = 18;
const CORE_SAMPLES: u32 = 13;
/// Rings that keep their samples are large and are coloured for each frame, so there are fewer, round a larger core.
const RECOLORED_DEPTH: u32 = 6;

/// The rings of one zoom.
#[derive(Clone, Copy)]
pub(super) struct RingLayout<'a> {
    scene: &'a Scene,
    /// Whether the colours depend on the size of a pixel, as outlines and lighting do.
    pub is_recolored: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RingName {
    pub number: u32,
    /// Whether it is the core: that ring with all that is within it, drawn coarsely.
    pub is_core: bool,
}

/// Lengths are in the pixels of a frame that the ring just fills, from its middle, with y down.
pub(super) struct RingGeometry {
    /// The frame whose edge is the ring's, and a little more, with a pixel for each texel.
    pub scene: Scene,
    /// The side of a texel.
    pub pitch: f64,
    /// Half the width and half the height of the ring, and of its hole.
    pub outer: [f64; 2],
    pub inner: [f64; 2],
    /// The rectangles that it is made of: where each starts and ends along each axis, and the texels that cover it.
    pub sides: Vec<([[f64; 2]; 2], Tile)>,
}

impl RingName {
    /// The octaves from the scene's view up to the frame that the ring just fills.
    pub fn height(self) -> f64 {
        f64::from(self.number) / RINGS_PER_OCTAVE
    }
}

impl<'a> RingLayout<'a> {
    /// `None` unless rings can draw these `frames` of a zoom of so many `octaves`, with fewer samples than one by one.
    pub fn of(scene: &'a Scene, octaves: f64, frames: usize) -> Option<Self> {
        let layout = Self { scene, is_recolored: Needs::of(scene).derivative };
        let frames_per_octave = if layout.is_recolored { 2.25 } else { 1.5 };
        let frames_of_samples = (frames_per_octave * octaves + 2.0) * f64::from(layout.texel_samples());
        (scene.is_opaque()
            && !scene.reads_surroundings()
            && frames_of_samples < frames as f64 * f64::from(scene.samples))
        .then_some(layout)
    }

    pub fn depth(self) -> u32 {
        if self.is_recolored { RECOLORED_DEPTH } else { DEPTH }
    }

    /// Most of a frame has several texels to a pixel already, so a texel needs fewer samples than a pixel.
    fn texel_samples(self) -> u32 {
        self.scene.samples.div_ceil(3)
    }

    /// A ring's texels to a pixel, when its outer edge is the frame's. With anti-aliasing they are the inverse when its
    /// inner edge is. Without, they are never finer at the edge than the samples of a frame drawn by itself.
    fn fineness(self) -> f64 {
        if self.scene.samples > 1 { (0.5 / RINGS_PER_OCTAVE).exp2() } else { 1.0 }
    }

    /// The rings that cover the frame at `height`, in octaves above the scene's view.
    pub fn shown_at(self, height: f64) -> impl Iterator<Item = RingName> + use<> {
        let margin = (1.0 + 2.0 * REACH / f64::from(self.scene.size[0].min(self.scene.size[1]))).log2();
        let outermost = ((height + margin) * RINGS_PER_OCTAVE).ceil() as u32;
        let innermost = outermost.saturating_sub(self.depth());
        let core = innermost.checked_sub(1).map(|number| RingName { number, is_core: true });
        (innermost..=outermost).rev().map(|number| RingName { number, is_core: false }).chain(core)
    }

    pub fn geometry(self, name: RingName) -> RingGeometry {
        let core_fineness = (1.0 - f64::from(self.depth()) / RINGS_PER_OCTAVE).exp2();
        let (fineness, samples) = match name.is_core {
            true => (core_fineness, if self.is_recolored { self.texel_samples() } else { CORE_SAMPLES }),
            false => (self.fineness(), self.texel_samples()),
        };
        let mut scene = Scene { samples, ..raised(self.scene, name.height()) };
        scene.size = scene.size.map(|side| 2 * (f64::from(side) * fineness / 2.0).ceil() as u32);
        let padding = f64::from(scene.size[1]) / (f64::from(self.scene.size[1]) * fineness);
        scene.view.span = Decimal::from_floatexp(scene.view.span.to_floatexp() * FloatExp::from(padding));

        let has_hole = name.number > 0 && !name.is_core;
        let outer @ [right, bottom] = self.scene.size.map(|side| f64::from(side) / 2.0);
        let inner @ [inner_right, inner_bottom] =
            outer.map(|edge| if has_hole { edge * (-1.0 / RINGS_PER_OCTAVE).exp2() } else { 0.0 });
        let (across, between) = ([-right, right], [-inner_bottom, inner_bottom]);
        let round_hole = [
            [across, [-bottom, -inner_bottom]],
            [[-right, -inner_right], between],
            [[inner_right, right], between],
            [across, [inner_bottom, bottom]],
        ];
        let with_texels = |area: [[f64; 2]; 2]| {
            let [[x, end_x], [y, end_y]] = [0, 1].map(|axis| {
                let [from, to] = area[axis].map(|edge| f64::from(scene.size[axis]) / 2.0 + edge * fineness);
                [from as u32, (to.ceil() as u32).min(scene.size[axis])]
            });
            (area, Tile { x, y, width: end_x - x, height: end_y - y })
        };
        let sides =
            if has_hole { round_hole.map(with_texels).into() } else { vec![with_texels([across, [-bottom, bottom]])] };
        RingGeometry { scene, pitch: 1.0 / fineness, outer, inner, sides }
    }
}

impl RingGeometry {
    pub fn tiles(&self) -> Vec<Tile> {
        self.sides.iter().map(|&(_, tile)| tile).collect()
    }
}
