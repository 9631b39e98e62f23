//! Assembling a zoom's frames from one keyframe an octave.
//!
//! A keyframe has twice a frame's resolution, so it serves every frame down to half its span. Its
//! middle is the next keyframe at half size, so only the ring round that is iterated. Colours are a
//! function of the count alone, and each ring fades into the next, so no join shows.

use super::raster::Raster;
use super::script::{INNER_OCTAVES, Shot, keyframe_samples};
use crate::field::Tile;
use crate::number::WideReal;
use crate::render::Wanted;
use crate::{Decimal, Progress, Result, Scene};
use std::collections::btree_map::{BTreeMap, Entry};

/// Texels over which a ring fades into what it surrounds.
const FEATHER: u32 = 16;
/// Texels beyond the frame on each side, for the resampling filter.
const MARGIN: u32 = 4;
/// For the small picture that fills the innermost ring.
const CORE_SAMPLES: u32 = 13;

/// Heights are in octaves above the scene's view.
#[derive(Default)]
pub(super) struct Keyframes {
    rings: BTreeMap<i32, Raster>,
    current: Option<(i32, Raster)>,
}

impl Keyframes {
    /// The sRGB pixels of the frame at `height`. Frames are cheapest from high to low.
    pub fn frame(&mut self, shot: &mut Shot<'_>, height: f64, progress: &dyn Progress) -> Result<Vec<u8>> {
        let octave = height.ceil() as i32;
        let keyframe = match self.current.take().filter(|(current, _)| *current == octave) {
            Some((_, keyframe)) => keyframe,
            None => self.assemble(shot, octave, progress)?,
        };
        let pixels = keyframe.middle(shot.scene.size, 2.0 * (height - f64::from(octave)).exp2());
        self.current = Some((octave, keyframe));
        Ok(pixels)
    }

    fn assemble(&mut self, shot: &mut Shot<'_>, octave: i32, progress: &dyn Progress) -> Result<Raster> {
        let size =
            shot.scene.size.map(|side| (2 * (side + MARGIN)).next_multiple_of(2 << INNER_OCTAVES).max(8 * FEATHER));
        self.rings.retain(|&ring, _| ring <= octave);
        let core_size = size.map(|side| side >> INNER_OCTAVES);
        let core =
            texels(shot, octave - INNER_OCTAVES, size, core_size, CORE_SAMPLES.max(keyframe_samples(&shot.scene)));
        let mut inner = draw(shot, &core, octave - INNER_OCTAVES, &[Tile::whole(core_size)], progress)?;
        for depth in (0..INNER_OCTAVES).rev() {
            let ring = octave - depth;
            if let Entry::Vacant(place) = self.rings.entry(ring) {
                let scene = texels(shot, ring, size, size, keyframe_samples(&shot.scene));
                place.insert(draw(shot, &scene, ring, &ring_tiles(size), progress)?);
            }
            inner = self.rings[&ring].shrunk(1 << depth).around(&inner, FEATHER >> depth);
        }
        Ok(inner)
    }
}

/// The view of the keyframe of `size` at `octave`, in `resolution` pixels.
fn texels(shot: &Shot<'_>, octave: i32, size: [u32; 2], resolution: [u32; 2], samples: u32) -> Scene {
    let mut scene = shot.raised(octave.into());
    let padding = f64::from(size[1]) / f64::from(2 * scene.size[1]);
    scene.view.span = Decimal::from_wide(scene.view.span.to_wide() * WideReal::from(padding));
    Scene { size: resolution, samples, ..scene }
}

/// All but the middle that the next keyframe covers in full.
fn ring_tiles([width, height]: [u32; 2]) -> [Tile; 4] {
    let (side, top) = (width / 4 + FEATHER, height / 4 + FEATHER);
    let between = height - 2 * top;
    [
        Tile { x: 0, y: 0, width, height: top },
        Tile { x: 0, y: top, width: side, height: between },
        Tile { x: width - side, y: top, width: side, height: between },
        Tile { x: 0, y: height - top, width, height: top },
    ]
}

fn draw(shot: &mut Shot<'_>, scene: &Scene, octave: i32, tiles: &[Tile], progress: &dyn Progress) -> Result<Raster> {
    let prepared = shot.prepare(scene, octave.into(), progress)?;
    let mut raster = Raster::black(scene.size);
    for (&tile, band) in tiles.iter().zip(shot.renderer.bands(&prepared, tiles.to_vec(), Wanted::default(), progress)) {
        raster.paste(tile, &band?.pixels);
    }
    Ok(raster)
}
