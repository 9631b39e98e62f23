//! The one table of keys that serves the flags, the scene file and the panel.

use super::coloring_programs as programs;
use super::map_keys::*;
use super::text::{iterations, list, real, show, size, whole};
use super::{Palette, ScaleFit, Scene, View};
use crate::base::error::{bad_input, quoted};
use crate::number::{C64, Matrix};
use crate::{Map, Point, Result};

pub(crate) struct Key {
    pub name: &'static str,
    /// What `--help` calls the value.
    pub value: &'static str,
    pub help: &'static str,
    pub(super) set: fn(&mut Scene, &str) -> Result<()>,
    /// `None` leaves the key out of a file.
    pub(super) get: fn(&Scene) -> Option<String>,
}

impl Key {
    /// What it is about, as `--help` sorts the flags.
    pub fn topic(&self) -> &'static str {
        let place = |name: &str| KEYS.iter().position(|key| key.name == name);
        match place(self.name) {
            own if own < place("size") => "Map",
            own if own < place("coloring-program") => "View",
            _ => "Colour",
        }
    }
}

/// The keys are applied in this order, since the map decides the framing and the size decides how bounds fit.
#[rustfmt::skip]
pub(crate) const KEYS: &[Key] = &[
    Key { name: "map", value: "NAME", help: "mandelbrot (default), mandelbar, burning-ship, multiplier, sprott, celtic, celtic-mandelbar, buffalo, perpendicular, perpendicular-ship, perpendicular-celtic, perpendicular-buffalo, phoenix, magnet, newton or nova",
        set: set_family, get: |scene| Some(scene.map.name().into()).filter(|name| name != "formula") },
    Key { name: "power", value: "D", help: "The power of z, from 2 (default) to 16; a fraction or a negative one makes a typed formula",
        set: set_power, get: |scene| scene.map.chosen_power().map(|power| power.to_string()) },
    Key { name: "code", value: "LETTERS", help: "The twelve letters, A to Y, of a sprott map",
        set: |scene, text| put(&mut scene.map, text.parse().map(Map::Sprott)),
        get: |scene| if let Map::Sprott(code) = scene.map { Some(code.to_string()) } else { None } },
    Key { name: "formula", value: "TEXT", help: "A typed map of z and c, such as \"z^3 + c*z + c\"; \"A; B\" is a hybrid. It may be a program, or a file that has one",
        set: set_formula, get: |scene| formula_of(scene).filter(|formula| formula.family.is_none()).map(|formula| formula.text().into()) },
    Key { name: "z0", value: "TEXT", help: "Where a typed formula's orbits start: a number or a formula in c [default: auto, which is 0 unless that is of no use]",
        set: set_start, get: |scene| formula_of(scene).map(|formula| formula.start_text().into()) },
    Key { name: "param", value: "NAME=C", help: "The value of a formula's parameter, such as a=0.3+0.1i; repeat it for more",
        set: set_parameters, get: |scene| formula_of(scene).and_then(parameters_text) },
    Key { name: "julia", value: "C", help: "Draw the Julia set of this parameter, such as -0.8+0.156i; 'none' draws the parameter plane",
        set: |scene, text| put(&mut scene.julia, unless(text, "none", str::parse)),
        get: |scene| scene.julia.as_ref().map(ToString::to_string) },
    Key { name: "plane", value: "PLANE", help: "What a point stands for: plain (default), inverted (1/c), lambda (c/2 - c^2/4) or a formula in c",
        set: |scene, text| put(&mut scene.plane, text.parse()), get: |scene| (!scene.plane.is_plain()).then(|| scene.plane.to_string()) },
    Key { name: "method", value: "NAME", help: "escape (default), inverse (a Julia set from preimages), orbit (the visited points), terrain or buddhabrot",
        set: |scene, text| put(&mut scene.method, text.parse()), get: |scene| Some(scene.method.name().into()) },
    Key { name: "channels", value: "R,G,B", help: "The iteration limit of each channel of a buddhabrot [default: 5000,500,50]",
        set: |scene, text| put(&mut scene.channels, list(text, whole)),
        get: |scene| unless_usual(scene, |scene| scene.channels.map(|limit| limit.to_string()).join(",")) },
    Key { name: "size", value: "WxH", help: "Pixels [default: 1280x720]",
        set: |scene, text| put(&mut scene.size, size(text)), get: |scene| Some(format!("{}x{}", scene.size[0], scene.size[1])) },
    Key { name: "survey-size", value: "WxH", help: "Take the automatic colour scale and iteration limit of a picture of this shape [default: auto, its own]",
        set: |scene, text| put(&mut scene.survey_size, unless(text, "auto", size)),
        get: |scene| scene.survey_size.map(|[width, height]| format!("{width}x{height}")) },
    Key { name: "bounds", value: "X0,X1,Y0,Y1", help: "Fit this box into the picture",
        set: set_bounds, get: |_| None },
    Key { name: "center", value: "C", help: "The middle of the picture, with any number of digits",
        set: |scene, text| put(&mut scene.view.center, text.parse()), get: |scene| Some(scene.view.center.to_string()) },
    Key { name: "span", value: "H", help: "The height of the picture in the plane, such as 3 or 1e-500",
        set: |scene, text| put(&mut scene.view.span, text.parse()), get: |scene| Some(scene.view.span.to_string()) },
    Key { name: "zoom", value: "Z", help: "The same as --span 4/Z",
        set: |scene, text| put(&mut scene.view.span, View::span_of_zoom(&text.parse()?)), get: |_| None },
    Key { name: "rotate", value: "DEG", help: "Turn the view anticlockwise, so that the picture turns clockwise",
        set: |scene, text| put(&mut scene.view.rotation, real(text)), get: |scene| Some(show(scene.view.rotation)) },
    Key { name: "stretch", value: "A,B,C,D", help: "A 2x2 matrix by rows, applied before the rotation; 1,0,0,-1 mirrors, and auto undoes the shear of a deep view",
        set: set_stretch,
        get: |scene| (scene.view.stretch != Matrix::IDENTITY.0).then(|| scene.view.stretch.map(show).join(",")) },
    Key { name: "iterations", value: "N", help: "The iteration limit, up to 4e9 [default: auto, to suit the view]",
        set: |scene, text| put(&mut scene.iterations, unless(text, "auto", iterations)),
        get: |scene| Some(scene.iterations.map_or("auto".into(), |limit| limit.to_string())) },
    Key { name: "bailout", value: "R", help: "The escape radius [default: auto, large enough for the map]",
        set: |scene, text| put(&mut scene.bailout, unless(text, "auto", real)), get: |scene| Some(scene.bailout.map_or("auto".into(), show)) },
    Key { name: "samples", value: "N", help: "Samples per pixel, from 1 (no anti-aliasing) to 256 [default: 5]",
        set: |scene, text| put(&mut scene.samples, whole(text)), get: |scene| Some(scene.samples.to_string()) },
    Key { name: "coloring-program", value: "TEXT", help: "A colouring of your own, such as \"shift = arg(z)/(2pi)\"; or a file that has one, or the name of an example",
        set: programs::set_program, get: programs::program_text },
    Key { name: "coloring-param", value: "NAME=C", help: "The value of a parameter of that colouring; repeat it for more",
        set: programs::set_parameters, get: programs::parameters_text },
    Key { name: "coloring", value: "NAME", help: "smooth (default), bands, indexed, binary, hsv, histogram, stretched, distance, filaments, steepness, stripes, triangle, trap, angle, period, convergence, basin, boundary, roots or program",
        set: |scene, text| put(&mut scene.coloring, text.parse()), get: |scene| Some(scene.coloring.name().into()) },
    Key { name: "trap", value: "SHAPE", help: "The shape of the trap colouring: cross (default), point or ring",
        set: |scene, text| put(&mut scene.trap.shape, text.parse()), get: |scene| unless_usual(scene, |scene| scene.trap.shape.name().into()) },
    Key { name: "trap-center", value: "C", help: "Where the trap is, in the plane of z [default: 0]",
        set: |scene, text| put(&mut scene.trap.center, text.parse().map(|point: Point| point.to_f64().to_pair())),
        get: |scene| unless_usual(scene, |scene| Point::from_f64(C64::from(scene.trap.center)).to_string()) },
    Key { name: "trap-size", value: "X", help: "How large the trap is [default: 1]",
        set: |scene, text| put(&mut scene.trap.size, real(text)), get: |scene| unless_usual(scene, |scene| show(scene.trap.size)) },
    Key { name: "sectors", value: "N", help: "The sectors of the angle or bands colouring, from 2 to 4096, or smooth (default)",
        set: |scene, text| put(&mut scene.sectors, unless(text, "smooth", whole)), get: |scene| scene.sectors.map(|sectors| sectors.to_string()) },
    Key { name: "stripe-frequency", value: "N", help: "How fine the stripes colouring is, from 1 to 15 [default: 4]",
        set: |scene, text| put(&mut scene.stripe_frequency, whole(text)), get: |scene| unless_usual(scene, |scene| scene.stripe_frequency.to_string()) },
    Key { name: "stripe-strength", value: "X", help: "How strongly stripes, triangle and angle show, from 0 to 1.8 [default: 1]",
        set: |scene, text| put(&mut scene.stripe_strength, real(text)), get: |scene| unless_usual(scene, |scene| show(scene.stripe_strength)) },
    Key { name: "palette", value: "PALETTE", help: "A name from `douady palettes`, a palette file, or CSS colours with commas between, as in \"navy, gold 30%, white\"",
        set: |scene, text| put(&mut scene.palette, text.parse()), get: |scene| Some(scene.palette.to_string()) },
    Key { name: "scale", value: "SCALE", help: "auto (default) suits the view, and lock fixes that. Or CURVE,CYCLE,START, as in 64, root,10 or log,40,1200: linear, root or log; the iterations of the first cycle; the count that it starts at",
        set: set_scale, get: |scene| scene.scale.map(|scale| scale.to_string()) },
    Key { name: "scale-fit", value: "START,SPREAD,GAIN", help: "The automatic scale as a move in the window left it, which holds only near that view [default: none]",
        set: |scene, text| put(&mut scene.scale_fit, unless(text, "none", |text| list(text, real).map(|[start, spread, gain]| ScaleFit { start, spread, gain }))),
        get: |scene| scene.scale_fit.map(|fit| [fit.start, fit.spread, fit.gain].map(show).join(",")) },
    Key { name: "density", value: "X", help: "Cycle the palette X times as fast [default: 1]",
        set: |scene, text| put(&mut scene.density, real(text)), get: |scene| Some(show(scene.density)) },
    Key { name: "waves", value: "RATES", help: "Up to four more rates at which the palette cycles at once, such as 7,40, for fine colour on the broad [default: none]",
        set: |scene, text| put(&mut scene.waves, unless(text, "none", |text| text.split(',').map(real).collect()).map(Option::unwrap_or_default)),
        get: |scene| unless_usual(scene, |scene| scene.waves.iter().copied().map(show).collect::<Vec<_>>().join(",")) },
    Key { name: "wave-strength", value: "X", help: "How strongly the waves show, from 0 to 1 [default: 0.5]",
        set: |scene, text| put(&mut scene.wave_strength, real(text)), get: |scene| unless_usual(scene, |scene| show(scene.wave_strength)) },
    Key { name: "shift", value: "X", help: "Start this far round the palette, in cycles [default: 0]",
        set: |scene, text| put(&mut scene.shift, real(text)), get: |scene| Some(show(scene.shift)) },
    Key { name: "lighting", value: "X", help: "Strength of slope lighting, from 0 (default) to 1",
        set: |scene, text| put(&mut scene.lighting, real(text)), get: |scene| Some(show(scene.lighting)) },
    Key { name: "light", value: "DEG", help: "Where the light comes from, anticlockwise from the right [default: 127]",
        set: |scene, text| put(&mut scene.light, real(text)), get: |scene| unless_usual(scene, |scene| show(scene.light)) },
    Key { name: "light-height", value: "DEG", help: "The light's angle above the picture, from 0 to 90 [default: 45]",
        set: |scene, text| put(&mut scene.light_height, real(text)), get: |scene| unless_usual(scene, |scene| show(scene.light_height)) },
    Key { name: "gloss", value: "X", help: "Highlights on lit slopes, from 0 (default) to 1",
        set: |scene, text| put(&mut scene.gloss, real(text)), get: |scene| unless_usual(scene, |scene| show(scene.gloss)) },
    Key { name: "reach", value: "X", help: "How far from the set lighting and filaments reach, in heights of the picture [default: 0.04]",
        set: |scene, text| put(&mut scene.reach, real(text)), get: |scene| unless_usual(scene, |scene| show(scene.reach)) },
    Key { name: "inside", value: "NAME", help: "How points that never escape are coloured: flat (default), period or modulus",
        set: |scene, text| put(&mut scene.inside, text.parse()), get: |scene| unless_usual(scene, |scene| scene.inside.name().into()) },
    Key { name: "interior", value: "COLOR", help: "The CSS colour of points that never escape, which may be transparent [default: black]",
        set: set_interior, get: |scene| Some(interior_text(scene)) },
];

fn put<T>(field: &mut T, value: Result<T>) -> Result<()> {
    value.map(|value| *field = value)
}

fn set_stretch(scene: &mut Scene, text: &str) -> Result<()> {
    if is_auto(text) {
        return Err(bad_input!("auto has to draw the view; give it as --stretch auto, or call `unshear`"));
    }
    put(&mut scene.view.stretch, list(text, real))
}

fn set_bounds(scene: &mut Scene, text: &str) -> Result<()> {
    let fitted = View::around(&list(text, str::parse)?, scene.size).map_err(|error| error.at(quoted(text)))?;
    (scene.view.center, scene.view.span) = (fitted.center, fitted.span);
    Ok(())
}

fn unless<T>(text: &str, word: &str, parse: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
    if text.trim().eq_ignore_ascii_case(word) { Ok(None) } else { parse(text).map(Some) }
}

fn set_scale(scene: &mut Scene, text: &str) -> Result<()> {
    if text.trim().eq_ignore_ascii_case("lock") {
        return Err(bad_input!("lock has to draw the view; give it as --scale lock, or call `lock_colors`"));
    }
    put(&mut scene.scale, unless(text, "auto", str::parse))
}

fn set_interior(scene: &mut Scene, text: &str) -> Result<()> {
    let [red, green, blue, opacity] = Palette::parse_with_opacity(text)?;
    (scene.interior, scene.interior_opacity) = ([red, green, blue], opacity);
    Ok(())
}

fn interior_text(scene: &Scene) -> String {
    let opacity = if scene.is_opaque() { String::new() } else { format!("{:02x}", scene.interior_opacity) };
    Palette::hex(scene.interior) + &opacity
}

/// The `text` of a key that files have only where it says something.
fn unless_usual(scene: &Scene, text: fn(&Scene) -> String) -> Option<String> {
    Some(text(scene)).filter(|own| *own != text(&Scene::default()))
}
