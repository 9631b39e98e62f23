//! A finished picture in memory.

use super::image_file::save_rgb;
use crate::color::Depth;
use crate::field::{Band, Sample};
use crate::{Result, Scene};
use std::path::Path;

/// A rendered scene or plot.
#[derive(Clone)]
pub struct Picture {
    scene: Option<Scene>,
    size: [u32; 2],
    pub(crate) iterations: u32,
    pub(crate) pixels: Vec<u8>,
    pub(crate) alpha: Vec<u8>,
    pub(crate) counts: Vec<u32>,
    fractions: Vec<f32>,
    distances: Vec<f32>,
}

impl Picture {
    pub(crate) fn of_scene(scene: &Scene, iterations: u32, pixels: Vec<u8>) -> Self {
        Self { scene: Some(scene.clone()), ..Self::of_plot(scene.size, iterations, pixels) }
    }

    pub(crate) fn of_plot(size: [u32; 2], iterations: u32, pixels: Vec<u8>) -> Self {
        let (alpha, counts, fractions, distances) = Default::default();
        Self { scene: None, size, iterations, pixels, alpha, counts, fractions, distances }
    }

    /// Adds the rows of `band` at the bottom.
    pub(crate) fn push(&mut self, band: &Band, depth: Depth, has_distances: bool) {
        if depth.has_alpha() {
            let pixels = band.pixels.as_chunks::<4>().0;
            self.pixels.extend(pixels.iter().flat_map(|pixel| &pixel[..3]));
            self.alpha.extend(pixels.iter().map(|pixel| pixel[3]));
        } else {
            self.pixels.extend(&band.pixels);
        }
        let outside = |value: fn(&Sample) -> f32| {
            band.samples.iter().map(move |sample| if sample.escaped() { value(sample) } else { 0.0 })
        };
        self.counts.extend(band.samples.iter().map(|sample| sample.count));
        self.fractions.extend(outside(|sample| sample.fraction));
        if has_distances {
            self.distances.extend(outside(Sample::distance));
        }
    }

    /// Width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// Red, green and blue in sRGB, one byte each, row by row from the top left.
    pub fn rgb(&self) -> &[u8] {
        &self.pixels
    }

    /// The opacity of each pixel, row by row. It is empty unless the scene's interior is transparent.
    pub fn alpha(&self) -> &[u8] {
        &self.alpha
    }

    /// The escape count at each pixel's centre, row by row, or [`INSIDE`](crate::INSIDE).
    /// It is empty for plots, and for any [`Method`](crate::Method) but escape time.
    pub fn counts(&self) -> &[u32] {
        &self.counts
    }

    /// What makes each of the [`Self::counts`] continuous when it is added. It is 0 inside the set.
    ///
    /// Under [`Coloring::Program`](crate::Coloring::Program) it has steps of 1/256, and is 0 unless the program only
    /// shifts or brightens the smooth colours.
    pub fn fractions(&self) -> &[f32] {
        &self.fractions
    }

    /// The estimated distance in pixels from each pixel's centre to the set, row by row. It is 0 inside the set.
    ///
    /// It is empty unless the colouring or the lighting needs distances, or the renderer was made
    /// [`with_distances`](crate::Renderer::with_distances).
    pub fn distances(&self) -> &[f32] {
        &self.distances
    }

    /// The iteration limit that was used: the scene's own, or the one chosen for its view.
    pub fn iterations(&self) -> u32 {
        self.iterations
    }

    /// Writes a PNG or a JPEG, which carries the scene. An earlier file is replaced only by a whole one.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save_rgb(path.as_ref(), self.size(), self.interleaved(), self.scene.as_ref())
    }

    /// The pixels as a file has them, with alpha if the picture has any.
    pub(crate) fn interleaved(&self) -> Vec<u8> {
        let with_alpha = self
            .pixels
            .as_chunks()
            .0
            .iter()
            .zip(&self.alpha)
            .flat_map(|(&[red, green, blue], &alpha)| [red, green, blue, alpha]);
        if self.alpha.is_empty() { self.pixels.clone() } else { with_alpha.collect() }
    }
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Picture").field("scene", &self.scene).finish_non_exhaustive()
    }
}

/// How a picture comes back from a web worker, for `#[serde(with)]`. Only its colours are sent.
pub(crate) mod sent_picture {
    use super::Picture;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};
    use serde_bytes::{ByteBuf, Bytes};

    pub fn serialize<S: Serializer>(picture: &Picture, out: S) -> Result<S::Ok, S::Error> {
        (picture.size, picture.iterations, Bytes::new(&picture.pixels)).serialize(out)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Picture, D::Error> {
        let (size, iterations, pixels) = <([u32; 2], u32, ByteBuf)>::deserialize(input)?;
        Ok(Picture::of_plot(size, iterations, pixels.into_vec()))
    }
}
