//! A scene between two others, in all but its centre and span.

use crate::number::{FloatExp, Matrix};
use crate::scene::{Blend, Rgb};
use crate::{Map, Palette, Point, Scale, Scene};

/// The colours of a palette that is between two others.
const MIXED_COLORS: usize = 128;

/// What cannot be eased changes halfway.
pub(super) fn morph(from: &Scene, to: &Scene, share: f64) -> Scene {
    let line = |from: f64, to: f64| from + (to - from) * share;
    let ratio = |from: f64, to: f64| from * (to / from).powf(share);
    // The shorter way round.
    let round = |from: f64, to: f64, turn: f64| line(from, to - turn * ((to - from) / turn).round());
    let level = |from: u8, to: u8| line(from.into(), to.into()).round() as u8;
    let color = |from: Rgb, to: Rgb| [0, 1, 2].map(|channel| level(from[channel], to[channel]));

    let nearer = if share < 0.5 { from } else { to };
    let mut scene = Scene {
        density: ratio(from.density, to.density),
        shift: round(from.shift, to.shift, 1.0),
        lighting: line(from.lighting, to.lighting),
        light: round(from.light, to.light, 360.0),
        reach: ratio(from.reach, to.reach),
        light_height: line(from.light_height, to.light_height),
        gloss: line(from.gloss, to.gloss),
        stripe_strength: line(from.stripe_strength, to.stripe_strength),
        wave_strength: line(from.wave_strength, to.wave_strength),
        interior: color(from.interior, to.interior),
        ..nearer.clone()
    };
    scene.view.rotation = round(from.view.rotation, to.view.rotation, 360.0);
    let stretch = Matrix([0, 1, 2, 3].map(|entry| line(from.view.stretch[entry], to.view.stretch[entry])));
    let areas = [from, to].map(|scene| scene.view.stretch_matrix().determinant());
    if from.view.stretch != to.view.stretch && areas.iter().all(|area| stretch.determinant() / area > 0.01) {
        let gain = (ratio(areas[0], areas[1]) / stretch.determinant()).sqrt();
        scene.view.stretch = stretch.0.map(|entry| entry * gain);
    }
    scene.trap.center = [0, 1].map(|part| line(from.trap.center[part], to.trap.center[part]));
    scene.trap.size = ratio(from.trap.size, to.trap.size);
    if let Some((from, to)) = from.scale.zip(to.scale).filter(|(from, to)| from.curve == to.curve) {
        let knee =
            from.knee.zip(to.knee).map(|(from, to)| ratio(from, to)).or(nearer.scale.and_then(|scale| scale.knee));
        scene.scale =
            Some(Scale { cycle: ratio(from.cycle, to.cycle), start: line(from.start, to.start), knee, ..from });
    }
    if from.palette != to.palette {
        let [from, to] = [from, to].map(|scene| scene.palette.sampled(MIXED_COLORS));
        let mixed: Vec<Rgb> = from.into_iter().zip(to).map(|(from, to)| color(from, to)).collect();
        scene.palette = Palette::blending(&mixed, Blend::Straight).expect("they are enough");
    }
    if let (Some(from), Some(to)) = (&from.julia, &to.julia) {
        scene.julia = Some(between(from, to, share));
    }
    if let (Map::Formula(from), Map::Formula(to), Map::Formula(own)) = (&from.map, &to.map, &mut scene.map) {
        for (name, value) in from.parameters() {
            let other = to.parameters().find(|(other, _)| *other == name).and_then(|(_, value)| value);
            let eased = value.zip(other).map(|(from, to)| own.clone().with_parameter(name, between(from, to, share)));
            *own = eased.and_then(Result::ok).unwrap_or_else(|| own.clone());
        }
    }
    let is_same_program = from.coloring_program.text() == to.coloring_program.text();
    for ((declared, from), (_, to)) in
        from.coloring_program.parameters().zip(to.coloring_program.parameters()).filter(|_| is_same_program)
    {
        let eased = scene.coloring_program.with_parameter(&declared.name, between(from, to, share));
        scene.coloring_program = eased.unwrap_or(scene.coloring_program);
    }
    // A blend may be invalid, as at the one parameter of `multiplier` that has no Julia set.
    if scene.validate().is_ok() { scene } else { nearer.clone() }
}

fn between(from: &Point, to: &Point, share: f64) -> Point {
    let way = to.offset_from(from);
    if way.is_zero() {
        return from.clone();
    }
    from.moved(way.scale(FloatExp::from(share)), 14 - (way.modulus().log2() * std::f64::consts::LOG10_2) as i32)
}
