//! Colouring programs, by the pictures that they give.

use super::ColoringProgram;
use crate::number::C64;
use crate::scene::coloring_programs::EXAMPLES;
use crate::testing::{engines, mean_difference, scene};
use crate::{Backend, Renderer, Scene};
use std::collections::HashSet;

const WHOLE: &str = "center=-0.5+0.01i span=2.5 iterations=30 bailout=4";
const DEEP: &str = "center=i span=1e-60 iterations=500";

fn colored(words: &str, program: &str) -> Scene {
    scene(&format!("size=64x48 samples=1 {words}")).with("coloring-program", program).unwrap()
}

fn rgb(renderer: &mut Renderer, scene: &Scene) -> Vec<u8> {
    renderer.render(scene).unwrap().rgb().to_vec()
}

/// Holds every engine to the `color` of each orbit, which is given without its start, and with whether it escaped.
fn assert_colors_as(program: &str, color: impl Fn(&[C64], bool) -> [f64; 3]) {
    let scene = colored(WHOLE, program);
    let of_pixel = |k: u32| {
        let place = C64::new(f64::from(k % 64) - 31.5, 23.5 - f64::from(k / 64)).scale(1.0 / 48.0);
        let c = scene.view.point_at(place).to_f64();
        let orbit = Vec::from_iter(std::iter::successors(Some(c), |&z| (z.norm() <= 16.0).then(|| z * z + c)).take(30));
        color(&orbit, orbit[orbit.len() - 1].norm() > 16.0).map(|part| (255.0 * part.clamp(0.0, 1.0)).round() as u8)
    };
    let wanted = Vec::from_iter((0..64 * 48).flat_map(of_pixel));
    for (engine, renderer) in engines().iter_mut().enumerate() {
        let difference = mean_difference(&rgb(renderer, &scene), &wanted);
        assert!(difference < 0.5, "engine {engine}: {difference}");
    }
}

#[test]
fn a_loop_part_sees_every_point_on_both_sides() {
    assert_colors_as(
        "init: least = 9\nloop: least = min(least, abs(z)); sum += im(z)\n\
         outside: red = least; green = n/30; blue = 0.5 + re(z)/40\ninside: red = 0; green = least; blue = 0.5 + sum/n",
        |orbit, has_escaped| {
            let (least, n) = (orbit.iter().map(|z| z.modulus()).fold(9.0, f64::min), orbit.len());
            match has_escaped {
                true => [least, n as f64 / 30.0, 0.5 + orbit[n - 1].re / 40.0],
                false => [0.0, least, 0.5 + orbit.iter().map(|z| z.im).sum::<f64>() / 30.0],
            }
        },
    );
}

#[test]
fn a_last_part_sees_the_last_points_in_order() {
    assert_colors_as(
        "last 3: seen += 1; mean = mean/2 + z/abs(z)/8\n\
         outside: red = seen/4; green = 0.5 + re(mean); blue = 0.5 + im(mean)\ninside: red = 1; green = 1; blue = 0",
        |orbit, has_escaped| {
            let last = &orbit[orbit.len().saturating_sub(3)..];
            let mean = last.iter().fold(C64::ZERO, |mean, z| mean.scale(0.5) + z.scale(0.125 / z.modulus()));
            if has_escaped { [last.len() as f64 / 4.0, 0.5 + mean.re, 0.5 + mean.im] } else { [1.0, 1.0, 0.0] }
        },
    );
}

#[test]
fn a_shift_of_nothing_is_smooth_and_an_index_is_a_colour_of_the_palette() {
    for mut renderer in engines() {
        let smooth = rgb(&mut renderer, &scene(&format!("size=64x48 samples=1 {WHOLE}")));
        assert!(mean_difference(&rgb(&mut renderer, &colored(WHOLE, "shift = 0")), &smooth) < 0.5);
        let indexed = colored(&format!("{WHOLE} palette=red,lime,blue"), "outside: index = 1\ninside: index = 2");
        let picture = rgb(&mut renderer, &indexed);
        assert_eq!(HashSet::from_iter(picture.chunks(3)), HashSet::from([&[0, 255, 0][..], &[0, 0, 255]]));
    }
}

#[test]
fn every_example_has_detail_and_is_alike_on_a_gpu_and_on_the_cpu() {
    let mut engines = engines();
    for [name, _] in EXAMPLES {
        let scene = colored("julia=-0.4+0.6i center=0.01+0.02i span=2.2 iterations=40", name);
        let [gpu, cpu] = [0, 2].map(|engine| rgb(&mut engines[engine], &scene));
        assert!(HashSet::<&[u8]>::from_iter(cpu.chunks(3)).len() > 50, "{name}");
        assert!(mean_difference(&gpu, &cpu) < 1.0, "{name}: {}", mean_difference(&gpu, &cpu));
    }
}

#[test]
fn the_last_points_are_coloured_at_any_depth_and_a_whole_orbit_is_refused_there() {
    let mut engines = engines();
    let [gpu, cpu] = [0, 2].map(|engine| rgb(&mut engines[engine], &colored(DEEP, "silk")));
    assert!(mean_difference(&gpu, &cpu) < 1.0, "{}", mean_difference(&gpu, &cpu));
    let flat = colored(DEEP, "silk").with("coloring-param", "depth=0").unwrap();
    assert!(mean_difference(&rgb(&mut engines[2], &flat), &cpu) > 5.0);

    let whole_orbit = scene(DEEP).with("coloring-program", "stalks");
    let error = whole_orbit.and_then(|scene| Renderer::new(Backend::Cpu)?.render(&scene)).map(drop).unwrap_err();
    assert!(error.to_string().contains("loop"), "{error}");
}

#[test]
fn a_colouring_that_gives_no_one_colour_is_refused() {
    for (text, cause) in [
        ("loop: sum += z", "no outside or inside part"),
        ("outside: shift = 1; red = 1", "in one way"),
        ("last 25: sum += z\noutside: shift = sum", "from 1 to 24 points"),
        ("last 2: sum += z\ninside: position = sum", "use loop"),
    ] {
        let error = text.parse::<ColoringProgram>().map(drop).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}
