//! Fields and colours, across engines and tilings.

use super::*;
use crate::color::{self, Depth};
use crate::field::{Sample, Tile};
use crate::testing::{engines, gpu, mean_difference, own_device, scene};
use crate::{Coloring, INSIDE, Picture, Stage};
use crate::{Error, Progress, Scene};
use std::sync::atomic::{AtomicBool, Ordering};

fn cpu() -> Renderer {
    Renderer::new(Backend::Cpu).unwrap()
}

fn field(renderer: &mut Renderer, scene: &Scene) -> Vec<Sample> {
    renderer.field(scene).0
}

#[test]
#[ignore = "slow: tests/run.sh --full runs it"]
fn both_engines_paint_one_field_alike() {
    for backends in [wgpu::Backends::VULKAN, wgpu::Backends::GL] {
        let mut renderer = gpu(backends);
        for (&coloring, depth) in
            Coloring::ALL.iter().zip([Depth::Eight, Depth::Eight, Depth::Sixteen].into_iter().cycle())
        {
            let scene = Scene {
                coloring,
                ..scene("julia=-0.12+0.75i size=63x40 samples=1 lighting=0.6 shift=0.3 density=2 interior=teal")
            };
            let survey = renderer.survey(&scene);
            let (prepared, tile) = (renderer.prepare(&scene, &survey), Tile::whole(scene.size));
            let request = prepared.colors(depth).with_samples(true);
            let band = renderer.band(request, tile);
            // Samples that come with their colours no longer hold what a colouring program made of them.
            let samples = renderer.band(BandRequest { colors: None, ..request }, tile).samples;
            let twin = color::paint(&samples, tile, &prepared.style, depth);
            let high_bytes =
                |pixels: &[u8]| pixels.iter().copied().step_by(depth.bytes_per_pixel() / 3).collect::<Vec<u8>>();
            let worst = high_bytes(&band.pixels).into_iter().zip(high_bytes(&twin)).map(|(a, b)| a.abs_diff(b)).max();
            assert!(worst <= Some(1), "{coloring:?} on {backends:?} differs by {worst:?}");
        }
    }
}

#[test]
fn whole_pictures_agree_between_engines_at_any_depth() {
    let mut engines = engines();
    for words in [
        "coloring=distance",
        "coloring=period",
        "julia=-0.12+0.75i coloring=convergence",
        "map=multiplier julia=-0.6+0.9i coloring=basin",
        "map=multiplier lighting=1 bailout=30",
        "map=burning-ship center=-1.9+2e-61i span=1e-60 lighting=1",
        "center=i span=1e-500 coloring=distance rotate=25 stretch=1,0.5,0,-1",
        "julia=i center=0 span=1e-40 lighting=1 bailout=2",
    ] {
        let scene = scene(&format!("{words} size=96x54"));
        let pictures: Vec<Picture> = engines.iter_mut().map(|engine| engine.render(&scene).unwrap()).collect();
        for picture in &pictures[..2] {
            let difference = mean_difference(picture.rgb(), pictures[2].rgb());
            assert!(difference < 0.6, "{words}: {difference}");
        }
    }
}

#[test]
fn the_simple_colourings_are_as_defined() {
    let pixel_and_count = |words: &str| {
        let picture = cpu().render(&scene(&format!("{words} size=64x36 samples=1 iterations=40"))).unwrap();
        picture.rgb().as_chunks::<3>().0.iter().copied().zip(picture.counts().to_vec()).collect::<Vec<_>>()
    };
    let by_count = |words: &str, outside: &dyn Fn(u32) -> [u8; 3]| {
        for (pixel, count) in pixel_and_count(words) {
            let wanted = if count == INSIDE { [0; 3] } else { outside(count) };
            assert!(pixel.iter().zip(wanted).all(|(a, b)| a.abs_diff(b) <= 1), "{words}: {pixel:?} at {count}");
        }
    };
    by_count("coloring=binary", &|_| [255; 3]);
    by_count("coloring=bands palette=red,lime,blue", &|count| {
        [[255, 0, 0], [0, 255, 0], [0, 0, 255]][count as usize % 3]
    });
    by_count("coloring=hsv", &|count| {
        let [red, green, blue, _] =
            csscolorparser::Color::from_hsva(180.0 * count as f32 / 40.0, 1.0, 1.0, 1.0).to_rgba8();
        [red, green, blue]
    });
}

#[test]
fn samples_are_averaged_in_linear_light() {
    // Half of this one pixel is inside the unit circle. Half the light is level 188, not 128.
    for mut engine in engines() {
        let level =
            engine.render(&scene("julia=0 center=1 span=0.001 size=1x1 samples=255 coloring=binary")).unwrap().rgb()[0];
        assert!(level.abs_diff(188) <= 1, "{level}");
    }
}

#[test]
fn smooth_counts_have_no_steps_even_with_a_small_bailout() {
    for bailout in ["2", "auto", "1e60"] {
        for mut engine in engines() {
            let row = field(
                &mut engine,
                &scene(&format!("center=1.3+0.3i span=0.0012 size=1001x1 iterations=99 bailout={bailout}")),
            );
            assert!(row[0].count > row[1000].count);
            assert!(
                row.windows(2).all(|pair| (0.0..0.02).contains(&(pair[0].smooth_count() - pair[1].smooth_count()))),
                "{bailout} on {engine:?}"
            );
        }
    }
}

#[test]
fn the_distance_estimate_measures_the_unit_circle_at_any_depth() {
    for span in ["0.01", "1e-9", "1e-400"] {
        for mut engine in engines() {
            let samples = field(
                &mut engine,
                &scene(&format!("julia=0 center=i span={span} size=1x40 iterations=2000 coloring=distance")),
            );
            for (row, sample) in samples[..20].iter().enumerate() {
                let [across, up] = sample.distance_estimate;
                assert!(
                    (up / (19.5 - row as f32) - 1.0).abs() < 0.01 && across.abs() < 0.01,
                    "{span} on {engine:?}: {sample:?}"
                );
            }
        }
    }
}

#[test]
fn attractors_have_the_known_periods_in_both_planes() {
    for mut engine in engines() {
        for (c, period) in
            [("0.1", 1.0), ("-0.74", 1.0), ("-1", 2.0), ("-0.12+0.75i", 3.0), ("-1.3", 4.0), ("-1.76", 3.0)]
        {
            for plane in [format!("center={c} span=0.001"), format!("julia={c} center=0 span=0.4")] {
                let sample =
                    field(&mut engine, &scene(&format!("{plane} size=1x1 iterations=5000 coloring=period")))[0];
                assert_eq!((sample.count, sample.fraction.floor()), (INSIDE, period), "{plane} on {engine:?}");
            }
        }
    }
}

#[test]
fn the_boundary_colouring_draws_the_julia_set_alone() {
    let picture = cpu().render(&scene("julia=0 center=0 span=3 size=90x90 samples=1 coloring=boundary")).unwrap();
    for (index, pixel) in picture.rgb().as_chunks::<3>().0.iter().enumerate() {
        let from_circle = ((index % 90) as f64 - 44.5).hypot((index / 90) as f64 - 44.5) - 30.0;
        assert!(from_circle.abs() < 4.0 || pixel[0] == 255, "{pixel:?} at {from_circle}");
        assert!(from_circle.abs() > 0.3 || pixel[0] < 100, "{pixel:?} at {from_circle}");
    }
}

#[test]
fn tiling_changes_nothing() {
    for words in [
        "coloring=histogram lighting=0.8",
        "center=-0.743643887037151+0.13182590420533i span=1e-13 iterations=4000 coloring=distance",
    ] {
        for mut engine in engines() {
            let scene = scene(&format!("{words} size=150x131 samples=2"));
            let survey = engine.survey(&scene);
            let (prepared, whole) = (engine.prepare(&scene, &survey), Tile::whole(scene.size));

            let untiled = engine.pixels(&prepared, whole);
            let mut tiled = vec![0; untiled.len()];
            for tile in whole.split(Tile::BLOCK, Tile::BLOCK) {
                tile.paste(&engine.pixels(&prepared, tile), &whole, &mut tiled);
            }
            assert!(tiled == untiled, "{words} on {engine:?}");
        }
    }
}

#[test]
fn automatic_limits_and_colours_give_deep_views_a_picture() {
    let minibrot = crate::locate(&scene("center=i span=1e-30"), &()).unwrap().frame(&scene(""));
    for deep in
        [scene("center=i span=1e-2000"), scene("center=-0.743643887037151+0.13182590420533i span=1e-12"), minibrot]
    {
        let picture = cpu().render(&deep.clone().with("size", "160x90").unwrap()).unwrap();
        let pixels = picture.rgb().as_chunks::<3>().0;
        let coarse: std::collections::HashSet<[u8; 3]> =
            pixels.iter().map(|pixel| pixel.map(|level| level / 32)).collect();
        let roughness = mean_difference(&picture.rgb()[3..], &picture.rgb()[..picture.rgb().len() - 3]);
        let inside = picture.counts().iter().filter(|&&count| count == INSIDE).count();
        assert!(
            coarse.len() > 20 && roughness < 30.0 && inside < pixels.len() / 10,
            "{} colours, roughness {roughness}, {inside} inside",
            coarse.len()
        );
    }
}

#[test]
fn the_inside_stops_early_even_with_four_billion_iterations() {
    let minibrot = crate::locate(&scene("center=i span=1e-30"), &()).unwrap();
    let in_minibrot = format!("center={} span={}", minibrot.center, minibrot.size.times(&"0.1".parse().unwrap()));
    for words in ["center=-0.1 span=0.2", "center=-0.1+0.1i span=1e-50", "julia=-1 center=0.1 span=1e-50", &in_minibrot]
    {
        for mut engine in engines() {
            let samples = field(&mut engine, &scene(&format!("{words} size=16x9 iterations=4e9")));
            assert!(samples.iter().all(|sample| *sample == Sample::PERIODIC), "{words} on {engine:?}");
        }
    }
}

#[test]
#[ignore = "slow: tests/run.sh --full runs it"]
fn a_reference_of_over_ten_million_iterations_fits_and_is_right() {
    // An orbit takes π/√ε steps through the gap at 1/4 + ε, less a few.
    let scene = scene("center=0.25000000000009 span=1e-30 size=8x4 iterations=11e6 bailout=2");
    let expected = std::f64::consts::PI / 9e-14_f64.sqrt();
    let mut kept = None;
    for mut engine in engines() {
        engine.planner.keep(kept);
        assert!(
            field(&mut engine, &scene).iter().all(|sample| (expected - 3.0..expected).contains(&sample.count.into())),
            "{engine:?}"
        );
        kept = engine.planner.kept();
    }
    assert!(kept.unwrap().orbit.points.len() > 10_000_000);
}

#[test]
fn reference_work_reports_progress_and_can_be_cancelled() {
    struct StopAtReference(AtomicBool);
    impl Progress for StopAtReference {
        fn update(&self, stage: Stage, fraction: f64) {
            self.0.fetch_or(stage == Stage::Reference && fraction > 0.0, Ordering::Relaxed);
        }
        fn cancelled(&self) -> bool {
            self.0.load(Ordering::Relaxed)
        }
    }
    let endless = scene("center=0.25 span=1e-5000 iterations=9e7");
    assert!(matches!(cpu().render_with(&endless, &StopAtReference(false.into())), Err(Error::Cancelled)));
}

#[test]
fn the_loss_of_a_callers_device_is_an_error_and_not_a_panic() {
    let (device, queue) = own_device(wgpu::Features::empty());
    let (mut renderer, scene) = (Renderer::with_device(device.clone(), queue), scene("center=i span=1e-9 size=32x18"));
    assert!(mean_difference(renderer.render(&scene).unwrap().rgb(), cpu().render(&scene).unwrap().rgb()) < 0.6);
    device.destroy();
    assert!(matches!(renderer.render(&scene), Err(Error::Gpu(_))));
}

#[test]
fn more_blocks_than_the_device_holds_come_back_in_their_places() {
    for words in ["span=0.3 size=700x450 samples=7", "span=0.001 size=1100x1 samples=256"] {
        let scene = scene(&format!("center=-0.75+0.1i iterations=60 {words}"));
        let [vulkan, gl, cpu] = [0, 1, 2].map(|at| engines()[at].render(&scene).unwrap());
        for picture in [vulkan, gl] {
            let different = picture.counts().iter().zip(cpu.counts()).filter(|(a, b)| a != b).count();
            assert!(
                different * 1000 < cpu.counts().len() && mean_difference(picture.rgb(), cpu.rgb()) < 0.1,
                "{words}: {different}"
            );
        }
    }
}
