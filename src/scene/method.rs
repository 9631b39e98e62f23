//! The choice of drawing method.

use super::Scene;
use crate::base::error::bad_input;
use crate::base::limits::{MAX_BUDDHABROT_PIXELS, check_plot_size};
use crate::{Error, Map, Result};

/// How a picture is made of a map.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Each pixel by how soon its orbit escapes.
    #[default]
    Escape,
    /// A Julia set, as the preimages of a repelling fixed point.
    Inverse,
    /// The points that one orbit visits.
    Orbit,
    /// Escape time as height, lit and in perspective.
    Terrain,
    /// The points that all the orbits which escape visit, with an iteration limit for each of red, green and blue.
    Buddhabrot,
}

impl Method {
    pub(crate) const ALL: &[Self] = &[Self::Escape, Self::Inverse, Self::Orbit, Self::Terrain, Self::Buddhabrot];

    /// The name that `--method` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Escape => "escape",
            Self::Inverse => "inverse",
            Self::Orbit => "orbit",
            Self::Terrain => "terrain",
            Self::Buddhabrot => "buddhabrot",
        }
    }

    pub(super) fn validate(self, scene: &Scene) -> Result<()> {
        match self {
            Self::Escape => Ok(()),
            _ if !scene.is_opaque() => {
                Err(bad_input!("method {} has no transparency; give an opaque --interior", self.name()))
            }
            Self::Inverse | Self::Orbit | Self::Buddhabrot if !scene.plane.is_plain() => {
                Err(bad_input!("method {} draws the plain plane; leave out --plane", self.name()))
            }
            Self::Orbit | Self::Buddhabrot if scene.map.program_feature().is_some() => Err(bad_input!(
                "method {} cannot follow a formula with {}",
                self.name(),
                scene.map.program_feature().unwrap_or_default()
            )),
            Self::Inverse if !matches!(scene.map, Map::Mandelbrot(_) | Map::Multiplier) => Err(bad_input!(
                "method inverse is for the mandelbrot and multiplier maps, not {}; try the boundary colouring",
                scene.map.name()
            )),
            Self::Inverse | Self::Orbit if scene.parameter().is_none() => {
                Err(bad_input!("method {} draws a dynamical plane; give a parameter with --julia", self.name()))
            }
            Self::Buddhabrot if u64::from(scene.size[0]) * u64::from(scene.size[1]) > MAX_BUDDHABROT_PIXELS => {
                Err(bad_input!("method buddhabrot draws at most {MAX_BUDDHABROT_PIXELS} pixels; give a smaller --size"))
            }
            _ => check_plot_size(scene.size, 1),
        }
    }
}

impl std::str::FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        super::by_name("method", text, Self::ALL, |method| method.name()).copied()
    }
}
