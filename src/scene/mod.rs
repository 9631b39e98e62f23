//! What to draw: plain data that flags, files and the window all produce.

mod coloring;
pub(crate) mod coloring_programs;
mod framing;
pub(crate) mod keys;
mod map_keys;
mod method;
mod palette;
pub(crate) mod presets;
mod scale;
pub(crate) mod settings;
pub(crate) mod text;
mod trap;
mod view;

pub use coloring::{Coloring, Inside};
pub use method::Method;
pub use palette::Palette;
pub(crate) use palette::{Blend, Rgb, Stop};
pub(crate) use scale::ScaleFit;
pub use scale::{Curve, Scale};
pub use trap::{Trap, TrapShape};
pub use view::View;

use crate::base::error::{bad_input, nearest_name};
use crate::base::limits::*;
use crate::formula::{ColoringProgram, FAR};
use crate::number::{C64, FloatExp};
use crate::{Map, Plane, Point, Result};
use settings::Settings;
use std::borrow::Cow;

/// Everything that decides a picture.
///
/// Start from [`Scene::default`], [`Scene::preset`] or [`Scene::load`], then change fields or call
/// [`Scene::with`]. Rendering validates the scene first.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scene {
    /// The map to iterate.
    pub map: Map,
    /// The parameter whose dynamical plane is drawn; `None` draws the parameter plane.
    pub julia: Option<Point>,
    /// What a point of the picture stands for.
    pub plane: Plane,
    /// How the picture is made.
    pub method: Method,
    /// The iteration limits of the red, green and blue of [`Method::Buddhabrot`].
    pub channels: [u32; 3],
    /// The part of the plane in the picture.
    pub view: View,
    /// Width and height in pixels.
    pub size: [u32; 2],
    /// The size whose automatic colour scale and iteration limit the picture has, if that is not its own.
    pub survey_size: Option<[u32; 2]>,
    /// The iteration limit; `None` adapts it to the view.
    pub iterations: Option<u32>,
    /// The escape radius; `None` takes one that is large enough for the map.
    pub bailout: Option<f64>,
    /// Samples per pixel, averaged in linear light. The first is at the pixel's centre.
    pub samples: u32,
    /// How samples become colours.
    pub coloring: Coloring,
    /// What [`Coloring::Program`] runs.
    pub(crate) coloring_program: ColoringProgram,
    /// What [`Coloring::Trap`] measures orbits against.
    pub trap: Trap,
    /// The number of sectors that the bearing of the last z is divided into, for [`Coloring::Angle`] and
    /// [`Coloring::Bands`].
    pub sectors: Option<u32>,
    /// The stripes of [`Coloring::Stripes`] in one turn of an orbit's bearing.
    pub stripe_frequency: u32,
    /// How strongly those show, and the ripples of [`Coloring::Triangle`] and [`Coloring::Angle`]; 1 is usual.
    pub stripe_strength: f64,
    /// The colours.
    pub palette: Palette,
    /// How counts go round the palette; `None` suits the view.
    pub scale: Option<Scale>,
    /// A fit that stands in for an automatic scale for as long as the two are near.
    pub(crate) scale_fit: Option<ScaleFit>,
    /// How fast the palette cycles, relative to the scale.
    pub density: f64,
    /// Further rates at which the palette cycles at the same time, relative to that one. They add fine colour to the broad.
    pub waves: Vec<f64>,
    /// How strongly those show, from 0 to 1.
    pub wave_strength: f64,
    /// The start of the palette, in cycles.
    pub shift: f64,
    /// Strength of slope lighting, from 0 (off) to 1.
    pub lighting: f64,
    /// The direction that the light comes from, in degrees anticlockwise from the picture's right.
    pub light: f64,
    /// The light's angle above the picture, in degrees. A low light throws the relief into more contrast.
    pub light_height: f64,
    /// Strength of the highlights on lit slopes, from 0 (matte) to 1.
    pub gloss: f64,
    /// How far from the set lighting has half its strength and [`Coloring::Filaments`] ends, in heights of the picture.
    pub reach: f64,
    /// How points that never escape are coloured.
    pub inside: Inside,
    /// The sRGB colour of the inside, where that is flat.
    pub interior: [u8; 3],
    /// The opacity of the `interior` colour, from 0 (transparent) to 255.
    pub interior_opacity: u8,
}

impl Default for Scene {
    /// The whole Mandelbrot set at 1280×720.
    fn default() -> Self {
        Self {
            map: Map::Mandelbrot(2),
            julia: None,
            plane: Plane::default(),
            method: Method::default(),
            channels: [5000, 500, 50],
            view: View::new(Point::from_f64(C64::new(-0.7, 0.0)), crate::Decimal::from_f64(2.6)),
            size: [1280, 720],
            survey_size: None,
            iterations: None,
            bailout: None,
            samples: 5,
            coloring: Coloring::default(),
            coloring_program: coloring_programs::first_example(),
            trap: Trap::default(),
            sectors: None,
            palette: Palette::default(),
            scale: None,
            scale_fit: None,
            density: 1.0,
            shift: 0.0,
            lighting: 0.0,
            light: 127.0,
            light_height: 45.0,
            gloss: 0.0,
            stripe_frequency: 4,
            stripe_strength: 1.0,
            waves: Vec::new(),
            wave_strength: 0.5,
            reach: 0.04,
            inside: Inside::default(),
            interior: [0; 3],
            interior_opacity: u8::MAX,
        }
    }
}

impl Scene {
    /// A whole set, well framed: the parameter plane of `map`, or its Julia set for a parameter.
    pub fn new(map: Map, julia: Option<Point>) -> Result<Self> {
        let mut scene = Self { map, julia, ..Self::default() };
        scene.validate()?;
        scene.view = scene.home_view();
        scene.color_to_suit();
        Ok(scene)
    }

    /// One of the scenes that `douady presets` lists.
    pub fn preset(name: &str) -> Result<Self> {
        presets::settings(name)?.build()
    }

    /// The scene with one setting changed, by the name and text of its command-line flag:
    /// `scene.with("size", "1920x1080")`.
    pub fn with(self, key: &str, value: &str) -> Result<Self> {
        Settings::from_pairs([(key, value)])?.apply(self)
    }

    /// Checks every field against the stated limits.
    pub fn validate(&self) -> Result<()> {
        for (key, size @ [width, height]) in
            [("size", self.size), ("survey-size", self.survey_size.unwrap_or(self.size))]
        {
            if !size.iter().all(|side| (1..=MAX_SIDE).contains(side)) {
                return Err(bad_input!(
                    "{key} {width}x{height} is out of range; each side must be from 1 to {MAX_SIDE}"
                ));
            }
        }
        self.map.validate(self.julia.as_ref())?;
        self.method.validate(self)?;
        self.check_cycles_can_be_found()?;
        self.view.validate(self.aspect().max(self.as_surveyed().aspect()))?;

        within("iterations", self.iterations.unwrap_or(1).into(), 1.0, MAX_ITERATIONS.into())?;
        within("bailout", self.bailout.unwrap_or(2.0), MIN_BAILOUT, self.in_plain_plane().map.max_bailout())?;
        within("samples", self.samples.into(), 1.0, MAX_SAMPLES.into())?;
        within("density", self.density, MIN_DENSITY, 1.0 / MIN_DENSITY)?;
        within("shift", self.shift, -1e6, 1e6)?;
        within("sectors", self.sectors.unwrap_or(2).into(), 2.0, MAX_SECTORS.into())?;
        self.channels.iter().try_for_each(|&limit| within("channels", limit.into(), 1.0, MAX_CHANNEL_LIMIT.into()))?;
        self.scale.as_ref().map_or(Ok(()), Scale::validate)?;
        self.scale_fit.as_ref().map_or(Ok(()), ScaleFit::validate)?;
        self.trap.validate()?;
        within("light", self.light, -1e6, 1e6)?;
        within("light-height", self.light_height, 0.0, 90.0)?;
        within("gloss", self.gloss, 0.0, 1.0)?;
        within("stripe-frequency", self.stripe_frequency.into(), 1.0, MAX_STRIPE_FREQUENCY.into())?;
        within("stripe-strength", self.stripe_strength, 0.0, MAX_STRIPE_STRENGTH)?;
        within("the number of waves", self.waves.len() as f64, 0.0, MAX_WAVES as f64)?;
        self.waves.iter().try_for_each(|&rate| within("a wave's rate", rate, 1.0 / MAX_WAVE_RATE, MAX_WAVE_RATE))?;
        within("wave-strength", self.wave_strength, 0.0, 1.0)?;
        within("reach", self.reach, MIN_REACH, MAX_REACH)?;
        within("lighting", self.lighting, 0.0, 1.0)
    }

    /// The search for cycles follows z and the previous z alone.
    fn check_cycles_can_be_found(&self) -> Result<()> {
        let wanted = match self.shown_inside() {
            _ if self.coloring.needs_attractors() => format!("the {} colouring", self.coloring.name()),
            Inside::Flat => return Ok(()),
            inside => format!("colouring the inside by {}", inside.name()),
        };
        let of_coloring = self.running_program().and_then(ColoringProgram::obstacle).map(String::from);
        match self.map.program_feature().map(|feature| format!("a formula with {feature}")).or(of_coloring) {
            Some(cause) => {
                Err(bad_input!("{wanted} cannot follow {cause}; use a colouring program with an inside part"))
            }
            None => Ok(()),
        }
    }

    /// Its colouring program, if that is its colouring.
    pub(crate) fn running_program(&self) -> Option<&ColoringProgram> {
        (self.coloring == Coloring::Program).then_some(&self.coloring_program)
    }

    /// Whether a program reads the picture's pixels or its limit, so that no other picture's samples can stand for its own.
    pub(crate) fn reads_surroundings(&self) -> bool {
        matches!(&self.map, Map::Formula(formula) if formula.reads_surroundings())
            || self.running_program().is_some_and(ColoringProgram::reads_surroundings)
    }

    /// The scene that a survey looks at.
    pub(crate) fn as_surveyed(&self) -> Cow<'_, Self> {
        self.survey_size
            .map_or(Cow::Borrowed(self), |size| Cow::Owned(Self { size, survey_size: None, ..self.clone() }))
    }

    pub(crate) fn is_opaque(&self) -> bool {
        self.interior_opacity == u8::MAX
    }

    /// The pattern that the inside is drawn with. A colouring that follows cycles has its own way with the inside, and
    /// so may a program.
    pub(crate) fn shown_inside(&self) -> Inside {
        let is_by_program = self.running_program().is_some_and(ColoringProgram::colors_inside);
        if self.coloring.needs_attractors() || is_by_program { Inside::Flat } else { self.inside }
    }

    pub(crate) fn aspect(&self) -> f64 {
        f64::from(self.size[0]) / f64::from(self.size[1])
    }

    /// The distance from the centre to the farthest corner, in the plane.
    pub(crate) fn radius(&self) -> FloatExp {
        self.view.radius(self.aspect())
    }

    /// The fixed parameter when the pixel is z₀, as it always is for `sprott`.
    pub(crate) fn parameter(&self) -> Option<Point> {
        if matches!(self.map, Map::Sprott(_)) { Some(Point::default()) } else { self.julia.clone() }
    }

    /// This scene as the engines draw it: by a built-in map, if its formula is one.
    pub(crate) fn resolved(&self) -> Cow<'_, Self> {
        // The kernel of `multiplier` iterates another variable than the z that a colouring program expects.
        if let (Map::Multiplier, Coloring::Program) = (&self.map, self.coloring)
            && let Ok(formula) = self.map.to_formula()
        {
            let (map, bailout) = (Map::Formula(formula), Some(self.escape_radius().min(MAX_LAWLESS_BAILOUT)));
            return Cow::Owned(Self { map, bailout, ..self.clone() }.in_plain_plane().into_owned());
        }
        let twin = |map| Cow::Owned(Self { map, bailout: Some(self.escape_radius()), ..self.clone() });
        self.map.built_in_twin().filter(|_| self.plane.is_plain()).map_or_else(|| self.in_plain_plane(), twin)
    }

    /// This scene with its plane made part of the map.
    pub(crate) fn in_plain_plane(&self) -> Cow<'_, Self> {
        let Some(Ok(formula)) = (!self.plane.is_plain()).then(|| self.map.to_formula()) else {
            return Cow::Borrowed(self);
        };
        let map = Map::Formula(self.plane.applied_to(&formula, self.parameter().as_ref()));
        Cow::Owned(Self { map, julia: None, plane: Plane::default(), ..self.clone() })
    }

    /// Whether its orbits converge rather than escape.
    pub(crate) fn converges(&self) -> bool {
        matches!(&self.map, Map::Formula(formula) if formula.converges())
    }

    /// Turns the colouring by root on or off to suit the map, with the palette if that is the usual one.
    pub(crate) fn color_to_suit(&mut self) {
        let looks = [(Coloring::Smooth, Palette::default()), (Coloring::Roots, Palette::for_roots())];
        let converges = self.converges();
        let ((old, old_palette), (new, new_palette)) =
            (&looks[usize::from(!converges)], &looks[usize::from(converges)]);
        if self.coloring == *old {
            self.coloring = *new;
            self.palette = if self.palette == *old_palette { new_palette } else { &self.palette }.clone();
        }
    }

    /// The power to which an orbit's pass by a critical point can raise the view's size. It is 1 where c adds that
    /// size again with each step.
    pub(crate) fn squashing(&self) -> u32 {
        if let Map::Formula(formula) = &self.map
            && formula.is_system()
        {
            return formula.system_squashing(self.parameter().is_some());
        }
        let adds_c = self.parameter().is_none() && !matches!(&self.map, Map::Formula(formula) if !formula.uses_c());
        if adds_c { 1 } else { self.map.sharpness() }
    }

    /// Whether infinity is a point like any other, which orbits may pass and come back from. It is not where the bailout is
    /// given, where escapes are all that is shown, or where the map's growth shows that infinity attracts.
    pub(crate) fn is_on_sphere(&self) -> bool {
        let Map::Formula(formula) = &self.map else { return false };
        self.bailout.is_none() && self.coloring.needs_attractors() && formula.needs_sphere()
    }

    /// Whether the usual end of an orbit is a root, and not an escape.
    pub(crate) fn orbits_end_at_roots(&self) -> bool {
        self.bailout.is_none()
            && matches!(&self.map, Map::Formula(formula) if formula.needs_sphere() && formula.converges())
    }

    /// This scene with a bailout that does not follow the view or the parameter, as that on the sphere never does.
    pub(crate) fn with_fixed_bailout(&self, radius: f64) -> Self {
        Self { bailout: (!self.is_on_sphere()).then_some(radius), ..self.clone() }
    }

    /// The escape radius: the scene's own, or one beyond which every orbit of the view must diverge.
    pub(crate) fn escape_radius(&self) -> f64 {
        let roomy = self.map.roomy_radius();
        let of_formula = || if let Map::Formula(formula) = &self.map { formula.bailout() } else { None };
        self.bailout.or_else(of_formula).unwrap_or_else(|| match self.map {
            Map::Sprott(_) => 1000.0,
            Map::Formula(_) if self.is_on_sphere() => FAR,
            Map::Formula(ref formula) if self.coloring == Coloring::Roots && formula.growths().is_none() => {
                MAX_LAWLESS_BAILOUT
            }
            Map::Multiplier => {
                // Orbits diverge beyond (1 + |m|) / |1 − m|, which is largest at the m nearest to 1.
                let m = self.julia.as_ref().unwrap_or(&self.view.center);
                let reach = if self.julia.is_some() { FloatExp::ZERO } else { self.radius() };
                let from_pole = m.offset_from(&Point::from_f64(C64::ONE)).modulus();
                let nearest = (from_pole - reach).max(reach * 1e-5.into()).to_f64().max(1e-60);
                (roomy * (2.0 + nearest) / nearest).log2().ceil().exp2()
            }
            _ => self.julia.as_ref().map_or(0.0, |c| 2.0 * c.to_f64().modulus()).clamp(roomy, self.map.max_bailout()),
        })
    }
}

pub(crate) fn within(name: &str, value: f64, least: f64, most: f64) -> Result<()> {
    if (least..=most).contains(&value) {
        return Ok(());
    }
    let show = |number: f64| {
        if number.is_finite() { crate::Decimal::from_f64(number).to_string() } else { number.to_string() }
    };
    Err(bad_input!("{name} {} is out of range; use a value from {} to {}", show(value), show(least), show(most)))
}

/// The entry of `table` that `text` names, whatever its case and whether it has `_` or ` ` for `-`.
pub(crate) fn by_name<'a, T>(kind: &str, text: &str, table: &'a [T], name: impl Fn(&T) -> &str) -> Result<&'a T> {
    let wanted = text.trim().to_lowercase().replace(['_', ' '], "-");
    table.iter().find(|entry| name(entry) == wanted).ok_or_else(|| {
        let names: Vec<&str> = table.iter().map(&name).collect();
        let cure = match nearest_name(&wanted, &names) {
            Some(nearest) => format!("did you mean {nearest}?"),
            None if kind == "preset" => "`douady presets` lists them".into(),
            None => format!("choose from {}", names.join(", ")),
        };
        bad_input!("there is no {kind} {}; {cure}", crate::base::error::quoted(text))
    })
}

#[cfg(test)]
mod property_tests;
