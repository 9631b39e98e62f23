//! Each way of saving work saves it, by the count of steps, and leaves the picture as it was.

use super::*;
use crate::color::{Depth, TileColors};
use crate::executor::block_on;
use crate::field::{Sample, Tile};
use crate::plan::Deep;
use crate::plan::tally::Effort;
use crate::survey::FIRST_LIMIT;
use crate::testing::{engines, gpu, mean_difference, scene};
use crate::{INSIDE, Stage};
use crate::{Progress, Scene, cpu};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

fn cpu() -> Renderer {
    Renderer::new(Backend::Cpu).unwrap()
}

fn field(renderer: &mut Renderer, scene: &Scene) -> (Vec<Sample>, Effort) {
    let (samples, plan) = renderer.field(scene);
    (samples, plan.tally.total())
}

fn step_by_step(scene: &Scene) -> (Vec<Sample>, Effort) {
    let mut renderer = cpu();
    renderer.planner.no_shortcuts = true;
    field(&mut renderer, scene)
}

/// Where the set is over a three-hundredth of a pixel away, so that rounding does not matter, the counts are
/// equal and the distance estimates nearly so.
fn assert_alike(found: &[Sample], exact: &[Sample], what: &str) {
    let clear: Vec<_> = found.iter().zip(exact).filter(|(_, exact)| exact.distance() > 0.003).collect();
    let differ = |(found, exact): &&(&Sample, &Sample)| {
        let gap = (found.distance_estimate[0] - exact.distance_estimate[0])
            .hypot(found.distance_estimate[1] - exact.distance_estimate[1]);
        (found.smooth_count() - exact.smooth_count()).abs() > 0.05 || gap > 0.05 * exact.distance()
    };
    assert!(clear.len() * 5 > exact.len(), "{what}: only {} samples are clear", clear.len());
    assert_eq!(clear.iter().find(differ), None, "{what}");
    let inside = |samples: &[Sample]| samples.iter().filter(|sample| sample.count == INSIDE).count();
    assert!(inside(found).abs_diff(inside(exact)) * 100 <= exact.len(), "{what}");
}

/// A view near the minibrot that is nearest to one near the minibrot that is nearest to `words`.
fn nested(words: &str) -> Scene {
    let mut view = scene(&format!("{words} size=32x18 lighting=1 iterations=60000"));
    for _ in 0..2 {
        let minibrot = crate::locate(&view, &()).unwrap();
        // Halfway down to it in depth, where its surroundings have doubled.
        let distance = crate::number::FloatExp::from_log2(
            (view.view.span.to_floatexp().log2() + minibrot.size.to_floatexp().log2()) / 2.0,
        );
        let shift = crate::number::ComplexExp::of([0.6, 0.3].into(), 0).scale(distance);
        view.view.center = minibrot.center.moved(shift, 30 - (distance.log2() * 0.31) as i32);
        view.view.span = crate::Decimal::from_floatexp(distance * 0.25.into());
    }
    view
}

#[test]
fn series_approximation_leaves_few_steps_and_the_same_samples() {
    let seahorse =
        scene("center=-0.743643887037151+0.13182590420533i span=1e-13 size=32x18 lighting=1 iterations=9000");
    let julia = scene("julia=i center=0 span=1e-90 size=32x18 lighting=1 iterations=9000");
    let cubic = "power=3 center=0.34062501931660664019439424403783088897721010254912530311970263+1.27122987841870623913561299102106497672841432822677767821367914i span=1e-25";
    let mut engines = engines();
    for (what, scene) in
        [("seahorse", seahorse), ("julia", julia), ("square", nested("center=i span=1e-25")), ("cubic", nested(cubic))]
    {
        let (exact, plain) = step_by_step(&scene);
        for engine in &mut engines {
            let (found, effort) = field(engine, &scene);
            assert_alike(&found, &exact, &format!("{what} on {engine:?}"));
            assert!(
                effort.steps * 3 < plain.steps && effort.bla_steps > 0,
                "{what} on {engine:?}: {effort:?} of {plain:?}"
            );
        }
    }
}

#[test]
fn an_orbit_with_gaps_is_short_and_serves_every_view_above_it() {
    let deepest = Scene::from_toml(include_str!("../../benches/scenes/e1086.toml")).unwrap();
    let deepest = deepest.with("size", "16x9").unwrap().with("lighting", "1").unwrap();
    let deep = Arc::new(
        block_on(&(), async |executor| Deep::compute(&deepest, deepest.iterations.unwrap(), 0, executor).await)
            .unwrap(),
    );
    assert!(deep.orbit.points.len() * 20 < deep.orbit.ends[0].steps as usize);
    let mut engines = engines();
    for zoom in ["1e1080", "1e812", "1e541", "1e270", "1e101", "1e68", "1e33", "1e17"] {
        let scene = deepest.clone().with("zoom", zoom).unwrap();
        let exact = step_by_step(&scene).0;
        for engine in &mut engines {
            engine.planner.keep(Some(deep.clone()));
            engine.planner.reuse = true;
            assert_alike(&field(engine, &scene).0, &exact, &format!("{zoom} on {engine:?}"));
            assert!(Arc::ptr_eq(&engine.planner.kept().unwrap(), &deep));
        }
    }
}

#[test]
fn a_minibrot_is_iterated_without_its_reference() {
    let cubic = "power=3 center=0.34062501931660664019439424403783088897721010254912530311970263+1.27122987841870623913561299102106497672841432822677767821367914i";
    for subject in ["center=i", cubic] {
        let minibrot = crate::locate(&scene(&format!("{subject} span=1e-30")), &()).unwrap();
        let framed = minibrot.frame(&scene(&format!("{subject} size=48x27 lighting=1")));
        let scene = Scene { iterations: Some(300 * minibrot.period), ..framed };
        let exact = step_by_step(&scene).0;
        for mut engine in engines() {
            let (found, effort) = field(&mut engine, &scene);
            assert_alike(&found, &exact, &format!("{subject} on {engine:?}"));
            // A sample inside takes dozens of periods, and would take a BLA step in each.
            assert!(effort.bla_steps < 8 * exact.len() as u64, "{subject} on {engine:?}: {effort:?}");
            assert!(engine.planner.kept().unwrap().table.renormalisation.is_some());
        }
    }
}

#[test]
fn a_burning_ship_on_the_real_axis_gets_bla_steps() {
    let mut engines = engines();
    for words in ["center=-1.9", "center=-1.62 rotate=30", "julia=-1.9 center=0.3"] {
        let scene = scene(&format!("map=burning-ship {words} span=1e-200 size=24x14 iterations=3000"));
        let plain = step_by_step(&scene).1;
        for engine in &mut engines {
            let effort = field(engine, &scene).1;
            assert!(effort.steps * 4 < plain.steps, "{words} on {engine:?}: {effort:?} of {plain:?}");
        }
    }
}

#[test]
fn adaptive_supersampling_saves_steps_and_the_picture_is_as_good() {
    let mut engines = [gpu(wgpu::Backends::VULKAN), cpu()];
    for words in [
        "",
        "center=i span=1e-3",
        "julia=0.3+0.6i",
        "julia=-0.8+0.4i coloring=histogram",
        "center=-1.8 span=0.2 coloring=binary",
    ] {
        let scene = scene(&format!("{words} size=200x120 iterations=300"));
        let (whole, converged) =
            (Tile::whole(scene.size), cpu().render(&Scene { samples: 64, ..scene.clone() }).unwrap());
        let survey = cpu().survey(&scene);
        let Prepared { plan, style } = cpu().prepare(&scene, &survey);
        let field = block_on(&(), async |executor| cpu::small_field(plan.clone(), executor).await).unwrap();
        let mut canvas = TileColors::new(&field[..whole.pixels()], whole.width, plan.grid.layers.len(), &style);
        canvas.supersampled.fill(true);
        let least_error = mean_difference(&canvas.finish(&field[whole.pixels()..], Depth::Eight), converged.rgb());

        for engine in &mut engines {
            let [adaptive, all] = [scene.samples, 10].map(|samples| {
                let prepared = engine.prepare(&Scene { samples, ..scene.clone() }, &survey);
                (engine.pixels(&prepared, whole), prepared.plan.tally.total().steps / u64::from(samples))
            });
            let error = mean_difference(&adaptive.0, converged.rgb());
            assert!(error < 1.1 * least_error, "{words} on {engine:?}: {error} against {least_error}");
            assert!(adaptive.1 * 10 < all.1 * 8, "{words} on {engine:?}: {} of {}", adaptive.1, all.1);
        }
    }
}

#[test]
fn a_small_costly_picture_is_its_own_survey_and_is_not_iterated_twice() {
    let mut renderer = cpu();
    let costly = scene("center=-0.75+0.000001i span=1e-6 iterations=1e7 size=1x1 samples=1");
    let survey = renderer.survey(&costly);
    let (samples, effort) = field(&mut renderer, &costly);
    assert_eq!((survey.counts.len(), effort.steps), (1, 0));
    assert_eq!(samples, field(&mut cpu(), &costly).0);

    // A cheap one has the colours of a large one.
    let [small, large] = ["16x9", "160x90"].map(|size| renderer.survey(&scene(&format!("size={size}"))));
    assert!(small.limit == large.limit && small.counts.len() == large.counts.len() && small.counts.len() > 4000);
}

#[test]
fn a_view_inside_a_siegel_disc_is_not_waited_for_and_a_slow_passage_is() {
    let limit = |words: &str| cpu().survey(&scene(words)).limit;
    for span in ["1e-9", "1e-60"] {
        let golden = "-0.390540870218400050669762600713798485817583-0.586787907346968751196714643055715840096746i";
        assert_eq!(limit(&format!("julia={golden} center=-0.3-0.3i span={span}")), FIRST_LIMIT);
    }
    for words in ["center=0.250000001", "julia=0.250000001 center=0"] {
        assert!(limit(&format!("{words} span=1e-30")) > 99_000, "{words}");
    }
}

#[test]
fn a_later_share_of_a_job_finds_the_orbit_unless_it_is_damaged() {
    struct SeesReference(AtomicBool);
    impl Progress for SeesReference {
        fn update(&self, stage: Stage, _: f64) {
            self.0.fetch_or(stage == Stage::Reference, Ordering::Relaxed);
        }
    }
    let scene =
        Scene::from_toml(include_str!("../../benches/scenes/e1086.toml")).unwrap().with("size", "8x256").unwrap();
    let folder = tempfile::tempdir().unwrap();
    let output = folder.path().join("deep.png");
    let computes = |mode| {
        let (outputs, seen) =
            (vec![(output.clone(), crate::export::ImageKind::Png(Depth::Eight))], SeesReference(false.into()));
        crate::export::Poster::new(&scene, outputs, mode).unwrap().run(&mut cpu(), &seen).unwrap();
        seen.0.into_inner()
    };
    let share = |share: &str| crate::export::Mode::Shard(share.parse().unwrap());
    assert!(computes(share("1/4")) && !computes(share("2/4")));

    let job = folder.path().join("deep.png.work").read_dir().unwrap().next().unwrap().unwrap().path();
    let mut bytes = std::fs::read(job.join("orbit.bin")).unwrap();
    bytes[5000] ^= 1;
    std::fs::write(job.join("orbit.bin"), bytes).unwrap();
    assert!(computes(share("3/4")) && !computes(crate::export::Mode::Resume));
    assert!(image::open(&output).unwrap().into_bytes() == cpu().render(&scene).unwrap().rgb());
}

/// It is z² + c, with z mixed into two variables so that their offsets cancel at each dip.
const MIXED: &str = "init:u=z;w=-z;loop:a=(u-w)/2;b=(u+w)/32+a;a=a^2+c;u=a+b;w=b-a;z=a";

fn as_system(built_in: &Scene) -> Scene {
    let formula = scene(&format!("formula={MIXED} z0=0")).map;
    Scene { map: formula, ..built_in.clone() }
}

#[test]
fn a_system_rebases_takes_bla_steps_and_stops_at_cycles() {
    let minibrot = crate::locate(&scene("center=i span=1e-30"), &()).unwrap();
    let framed = minibrot.frame(&scene("size=32x18 lighting=1 bailout=1000"));
    let framed = Scene { iterations: Some(300 * minibrot.period), ..framed };
    // The orbit of this view's centre escapes within a few periods, and those of the samples inside never do.
    let mut beside = framed.clone();
    beside.view.center = framed.view.center.moved(framed.view.offset_of([0.7, 0.45].into()), 80);
    let mut engines = engines();
    for (what, built_in) in
        [("nucleus", framed), ("beside", beside), ("nested", nested("center=i span=1e-25 bailout=1000"))]
    {
        let (exact, plain) = step_by_step(&built_in);
        for engine in &mut engines {
            let (found, effort) = field(engine, &as_system(&built_in));
            assert_alike(&found, &exact, &format!("{what} on {engine:?}"));
            assert!(effort.steps * 2 < plain.steps, "{what} on {engine:?}: {effort:?} of {plain:?}");
            let [periodic, undecided] =
                [Sample::PERIODIC, Sample::UNDECIDED].map(|kind| found.iter().filter(|&&own| own == kind).count());
            assert!(
                what != "nucleus" || periodic > 10.max(4 * undecided),
                "{what} on {engine:?}: {periodic}, {undecided}"
            );
        }
    }
}

#[test]
fn a_system_has_the_colourings_of_the_last_points_at_any_depth() {
    for look in ["coloring=stripes", "coloring-program=silk"] {
        let built_in = scene(&format!("{look} center=i span=1e-70 size=64x36 samples=1 iterations=900 bailout=1000"));
        for mut engine in engines() {
            let [one, other] = [&built_in, &as_system(&built_in)].map(|scene| engine.render(scene).unwrap());
            let difference = mean_difference(one.rgb(), other.rgb());
            assert!(difference < 0.3, "{look} on {engine:?}: {difference}");
        }
    }
}
