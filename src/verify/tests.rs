//! Conformance of all three engines: Vulkan, GL (which has no f64) and the CPU.

use super::*;
use crate::testing::{engines, every_map, gpu, scene};
use crate::{Backend, Map};
use std::collections::BTreeSet;

/// The engine's counts to this `limit`, and the number format that it used.
fn fates_to(engine: &mut Renderer, scene: &Scene, limit: u32) -> (Vec<ShownFate>, &'static str) {
    let scene = Scene { iterations: Some(limit), ..scene.clone() };
    let (_, samples, format) = engine.block_on(&(), async |context| samples(context, &scene).await).unwrap();
    (samples.iter().map(fate_shown).collect(), format)
}

/// Judges once, and holds every engine to it. Returns the number format that each used.
pub(super) fn assert_conforms(engines: &mut [Renderer], scene: &Scene, pixels: usize) -> Vec<&'static str> {
    let limit = scene.iterations.expect("the scene has a limit");
    let rulings = Judge::new(scene, limit).rule(pixels, &()).unwrap();
    let check = |engine: &mut Renderer| {
        let (fates, format) = fates_to(engine, scene, limit);
        let Verification { verdict, stable, different, .. } = compare(&rulings, &fates);
        assert_eq!(
            verdict,
            Verdict::Passed,
            "{different} of {stable} differ in {format} on {engine:?}:\n{}",
            scene.to_toml()
        );
        format
    };
    engines.iter_mut().map(check).collect()
}

#[test]
fn the_built_in_suite_conforms() {
    let mut engines = engines();
    for case in suite::cases().unwrap() {
        assert_conforms(&mut engines, &case.scene, case.pixels.unwrap_or(usize::MAX));
    }
}

#[test]
#[ignore = "slow: tests/run.sh --full runs it"]
fn every_power_conforms_directly_and_by_perturbation() {
    let mut engines = [gpu(wgpu::Backends::VULKAN), Renderer::new(Backend::Cpu).unwrap()];
    for (map, power) in every_map().into_iter().filter_map(|map| map.power().map(|power| (map, power))) {
        // One family for each power keeps the number of shaders to compile within reason.
        if map.name() == Map::FAMILIES[power as usize % 3].name() {
            let words = format!("map={} power={power} size=64x36 iterations=300", map.name());
            assert_conforms(&mut engines, &scene(&words), 2304);
            assert_conforms(&mut engines, &scene(&format!("{words} julia=0 center=0.6+0.8i span=1e-18")), 150);
        }
    }
}

#[test]
fn a_wrong_kernel_fails() {
    let right = scene("size=160x90 iterations=500");
    let rulings = Judge::new(&right, 500).rule(usize::MAX, &()).unwrap();
    let mut engine = gpu(wgpu::Backends::VULKAN);
    let mut verdict_of = |scene: &Scene| compare(&rulings, &fates_to(&mut engine, scene, 500).0).verdict;
    assert_eq!(verdict_of(&right), Verdict::Passed);
    assert_eq!(verdict_of(&Scene { map: Map::Mandelbar(2), ..right.clone() }), Verdict::Failed);
    let slightly_wrong = Map::Formula("z^2 + 1.002*c".parse().unwrap());
    assert_eq!(verdict_of(&Scene { map: slightly_wrong, ..right.clone() }), Verdict::Failed);
}

#[test]
fn a_scene_with_no_stable_pixels_is_undecided() {
    // Just outside the cusp, the count changes by tens from one pixel to the next.
    let noise = scene("center=0.25000012 span=2e-9 size=64x1 iterations=20000");
    assert_eq!(verify(&mut Renderer::new(Backend::Cpu).unwrap(), &noise, &()).unwrap().verdict, Verdict::Undecided);
}

#[test]
fn pixels_that_are_stable_only_by_chance_leave_it_undecided() {
    let noise = scene("map=burning-ship center=-1.44076,-0.13607 span=0.008 size=48x27 iterations=6000");
    let result = verify(&mut gpu(wgpu::Backends::GL), &noise, &()).unwrap();
    assert!(result.verdict == Verdict::Undecided && result.different > 5 && result.stable > 300, "{result:?}");

    // An ordinary stable pixel gives a wrong engine no such excuse.
    let calm = scene("size=48x27");
    let judge = Judge::new(&calm, 200);
    let stable: Vec<Ruling> =
        judge.rule(usize::MAX, &()).unwrap().into_iter().filter(|ruling| ruling.stable_fate.is_some()).collect();
    assert!(
        stable.iter().filter(|ruling| judge.is_stable_by_chance(ruling, &()).unwrap()).count() < stable.len() / 100
    );
}

#[test]
#[ignore = "slow: tests/run.sh --full runs it"]
fn counts_are_right_on_both_sides_of_every_switch_of_format() {
    // Every octave through the two direct formats, then round the limits of the perturbed loops:
    // tiny points, the ranges of f32 and f64 and of their squares, and the CPU's shared exponents.
    let edges = [60, 120, 126, 149, 360, 511, 600, 1022, 1074];
    let octaves: Vec<i32> =
        (1..=44).chain(edges.into_iter().flat_map(|edge| [edge - 12, edge - 4, edge + 4])).collect();
    for subject in ["center=i", "julia=i center=0"] {
        let (mut engines, mut formats) = (engines(), BTreeSet::new());
        for &octave in &octaves {
            let span = crate::Decimal::from_floatexp(crate::number::FloatExp::pow2(-octave));
            let scene = scene(&format!("{subject} span={span} size=48x27 iterations=3000"));
            formats.extend(
                assert_conforms(&mut engines, &scene, if octave < 100 { 200 } else { 24 }).into_iter().enumerate(),
            );
        }
        let expected = [
            (0, "f32"),
            (0, "f64"),
            (0, "perturbation"),
            (1, "f32"),
            (1, "perturbation"),
            (2, "f64"),
            (2, "perturbation"),
        ];
        assert_eq!(formats, expected.into());
    }
}

#[test]
#[ignore = "slow: tests/run.sh --full runs it"]
fn awkward_centres_give_the_right_picture() {
    let mut engines = engines();
    for words in [
        "center=0 span=1e-40",
        "center=-0.1+0.1i span=1e-400",
        "center=3 span=1e-40",
        // The escape circle itself runs through these.
        "center=-2 span=1e-40 bailout=2",
        "center=2i span=1e-60 bailout=2",
        "julia=-2 center=2 span=1e-40 bailout=2",
        "center=i span=1e-40 size=33x19",
        "center=-1.7548776662466927 span=0.004",
        // These orbits lie on a fold.
        "map=burning-ship center=-1.9 span=1e-40",
        "map=burning-ship center=-1.62 span=1e-30 rotate=30",
        "map=burning-ship julia=-1.9 center=0.3 span=1e-40",
        "julia=-1 center=0 span=1e-40",
        "julia=0.2501 center=0 span=2.4",
        "julia=3+4i",
        "julia=-40 power=5",
        "map=multiplier center=1 span=0.003",
        "map=multiplier center=1 span=1e-30 bailout=1000",
        "map=multiplier julia=1.01+0.02i",
        "bailout=0.7",
    ] {
        let settings = suite::settings(words).unwrap().over(suite::settings("size=48x27 iterations=600").unwrap());
        assert_conforms(&mut engines, &settings.build().unwrap(), 250);
    }
}

/// Judging at this depth would take minutes. But next to a fixed point of multiplier λ, zooming in
/// by λᵏ gives the same picture with counts k higher, so a shallower view can be judged in its place.
#[test]
#[ignore = "slow: tests/run.sh --full runs it"]
fn every_family_reaches_1e10000_in_both_planes() {
    let mut engines = engines();
    for (subject, bits_per_step) in [
        ("center=-2", 2),
        ("map=mandelbar center=-2", 2),
        ("map=burning-ship center=-2", 2),
        ("map=multiplier center=4 bailout=1000", 2),
        ("julia=-2 center=2", 2),
        ("map=mandelbar julia=0 center=1", 1),
        ("map=burning-ship julia=-2 center=2", 2),
        ("map=multiplier julia=4 center=0", 2),
        ("code=MMRMMHMMMWMM center=2", 1),
    ] {
        let at_depth = |bits: i32| {
            let span = crate::Decimal::from_floatexp(crate::number::FloatExp::pow2(-bits));
            scene(&format!("{subject} span={span} size=16x10 rotate=17 iterations=40000"))
        };
        let mut rulings = Judge::new(&at_depth(100), 400).rule(usize::MAX, &()).unwrap();
        for count in rulings
            .iter_mut()
            .filter_map(|ruling| ruling.stable_fate.as_mut())
            .map(|fate| &mut fate.count)
            .filter(|count| **count != INSIDE)
        {
            *count += 33_200 / bits_per_step;
        }
        let mut kept = None;
        for engine in &mut engines {
            engine.planner.keep(kept);
            let verdict = compare(&rulings, &fates_to(engine, &at_depth(33_300), 40_000).0).verdict;
            assert_eq!(verdict, Verdict::Passed, "{subject} on {engine:?}");
            kept = engine.planner.kept();
        }
    }
}

#[test]
fn a_typed_formula_gives_the_built_in_counts() {
    let built_in = scene("size=160x90 iterations=1000");
    let rulings = Judge::new(&built_in, 1000).rule(usize::MAX, &()).unwrap();
    for mut engine in engines() {
        let typed = scene("formula=z^2+c+a param=a=0 center=-0.7 span=2.6 size=160x90");
        let typed = Scene { view: built_in.view.clone(), ..typed };
        assert_eq!(compare(&rulings, &fates_to(&mut engine, &typed, 1000).0).different, 0, "{engine:?}");
        let deep = engine.render(&scene("formula=z^2+log(z)+c span=1e-20")).unwrap_err().to_string();
        assert!(deep.contains("too deep for a formula with log"), "{deep}");
    }
    let every_function =
        "formula=z^2+c+(conj(z)+abs(z)*re(z)-im(z)+exp(z/9)+log(z+3)+sqrt(z)+sin(z/9)/cos(z/99))/40 z0=c/9";
    assert_conforms(&mut engines(), &scene(&format!("{every_function} bailout=8 size=96x54 iterations=100")), 5184);
}

#[test]
fn a_formula_that_is_a_built_in_map_takes_its_kernel() {
    let resolved = |words: &str| scene(words).resolved().map.clone();
    assert_eq!(resolved("formula=c+z*z*z"), Map::Mandelbrot(3));
    assert_eq!(resolved("formula=(re(z)-i*im(z))^2+c"), Map::Mandelbar(2));
    assert_eq!(resolved("formula=(abs(re(z))+abs(im(z))i)^2+c"), Map::BurningShip(2));
    for other in ["formula=z^2+c z0=c", "formula=z^2-c", "formula=z^2+c;z^3+c", "map=celtic", "plane=inverted"] {
        assert!(resolved(other).is_typed(), "{other}");
    }
}

/// Each has a critical point whose terms cancel, or that moves with c, or a start that is not a number.
#[test]
fn typed_minibrots_conform_deep_down() {
    let mut engines = engines();
    for words in [
        "formula=z^3-3z^2+3z+c z0=1 center=0.3+1.2i",
        "formula=z^3+c*z center=1.2+1.2i lighting=0.5",
        "map=celtic plane=lambda center=3+0.4i",
    ] {
        let mut place = scene(&format!("{words} span=1 size=48x27"));
        place = crate::locate_misiurewicz(&place, &()).unwrap().frame(&place).with("span", "1e-13").unwrap();
        let minibrot = crate::locate(&place, &()).unwrap();
        let deep = minibrot.frame(&place).with("iterations", &(30 * minibrot.period).to_string()).unwrap();
        assert!(deep.view.span.to_f64() < 1e-17, "{words}");
        assert_conforms(&mut engines, &deep.in_plain_plane(), 100);
    }
}

/// The point that Newton's map for z³ − 1 takes to its pole, to 45 places.
const JUNCTION: &str = "-0.793700525984099737375852819636154130195746664";

#[test]
#[ignore = "slow: tests/run.sh --full runs it"]
fn orbits_that_pass_poles_reach_the_roots_that_big_numbers_do() {
    let mut engines = engines();
    for (words, least_roots) in [
        (&format!("map=newton center={JUNCTION} span=4e-6") as &str, 3),
        (&format!("map=newton center={JUNCTION} span=1e-30"), 3),
        ("map=newton center=0 span=1e-20", 3),
        ("map=newton power=16 center=0 span=3 iterations=3000", 16),
        ("formula=z-(z^3-z^2)/(3z^2-2z) z0=c center=0 span=3", 2),
        ("formula=z-(z^3-z^2)/(3z^2-2z) z0=c center=0.666666666666666666666666666667 span=1e-20", 2),
        ("formula=z-(z^3-1)/(z^2+z*prev+prev^2)", 3),
        ("formula=z-(exp(z)-1)/exp(z) center=14 span=20", 3),
        ("formula=z-(z^3-1)/(3z^2);z-(z^3-1)/(4z^2) z0=c", 3),
    ] {
        let settings = suite::settings(words).unwrap().over(suite::settings("size=48x27 iterations=1500").unwrap());
        let scene = settings.build().unwrap();
        assert!(judges_roots(&scene), "{words}");
        assert_conforms(&mut engines, &scene, 120);
        for engine in &mut engines {
            let shown = fates_to(engine, &scene, scene.iterations.unwrap()).0;
            let roots: Vec<_> =
                shown.iter().filter_map(|shown| shown.fate.root).filter(|root| root.period <= 2).collect();
            let hues: BTreeSet<_> = roots.iter().map(|root| (root.hue * 100.0) as u32).collect();
            assert!(hues.len() >= least_roots && roots.len() * 10 > shown.len() * 7, "{words} on {engine:?}: {hues:?}");
        }
    }
}

#[test]
#[ignore = "slow: tests/run.sh --full runs it"]
fn orbits_that_only_linger_by_a_small_copy_are_given_no_root() {
    let center = "-0.5719195987203814437251208914191981999+0.003290902794906583313065545378826878i";
    let scene = scene(&format!("map=nova center={center} span=2e-13 size=24x18 iterations=16000"));
    assert_conforms(&mut [Renderer::new(Backend::Cpu).unwrap()], &scene, 200);
}

/// From here the first step goes to about −10⁷, and the second to e to that many.
#[test]
fn orbits_that_an_exponential_throws_out_of_reach_get_no_colour() {
    let scene = scene("formula=z-(exp(z)-1)/exp(z) center=-16.5+9.9i span=1e-3 size=48x27 iterations=1500");
    for mut engine in engines() {
        let (_, samples, _) = engine.block_on(&(), async |context| samples(context, &scene).await).unwrap();
        assert!(samples.iter().all(|sample| *sample == Sample::UNDECIDED), "{engine:?}");
    }
}

#[test]
fn a_wrong_root_fails_and_a_given_bailout_is_literal() {
    let (right, mut engine) = (scene("map=newton center=0 span=3 size=48x27"), Renderer::new(Backend::Cpu).unwrap());
    let rulings = Judge::new(&right, 300).rule(300, &()).unwrap();
    let mut verdict_of = |scene: &Scene| compare(&rulings, &fates_to(&mut engine, scene, 300).0).verdict;
    assert_eq!(verdict_of(&right), Verdict::Passed);
    assert_eq!(verdict_of(&right.clone().with("rotate", "120").unwrap()), Verdict::Failed);

    let near_pole = scene("map=newton center=0 span=1e-5 size=16x9");
    let mut escapes =
        |scene: &Scene| fates_to(&mut engine, scene, 300).0.iter().filter(|shown| shown.fate.count == 1).count();
    assert_eq!([escapes(&near_pole), escapes(&near_pole.with("bailout", "1e6").unwrap())], [0, 16 * 9]);
}

/// Their heights keep one sign, change sign with the real part, and pass a smooth block between folds.
#[test]
fn formulas_take_bla_steps_along_a_fold_and_with_series() {
    let mut engines = engines();
    for words in [
        "map=buffalo center=-1.9",
        "map=perpendicular-ship center=-1.9",
        "formula=z^2+c;(abs(re(z))+i*abs(im(z)))^2+c julia=-1.9 center=0.3",
        "formula=z^3+c*z+c julia=0 center=0.6+0.8i",
    ] {
        let scene = scene(&format!("{words} span=1e-60 size=48x27 iterations=600"));
        assert_conforms(&mut engines, &scene, 100);
        let steps = engines[2].block_on(&(), async |context| {
            let plan = context.plan(&scene, 1, 600, Needs::of(&scene)).await?;
            context.band(BandRequest::samples(&plan), Tile::whole(scene.size)).await.map(|_| plan.tally.total().steps)
        });
        // Without BLA steps, each sample would take over two hundred.
        assert!(steps.unwrap() < 90 * 48 * 27, "{words}");
    }
}

#[test]
fn a_map_that_starts_at_a_critical_value_has_small_copies() {
    let magnet = scene("map=magnet center=2+1i span=1");
    let minibrot = crate::locate(&magnet, &()).unwrap();
    let orbit: Vec<_> =
        magnet.map.orbit(Default::default(), minibrot.center.to_f64()).take(8).map(|at| at.z.modulus()).collect();
    assert_eq!(orbit.iter().skip(1).position(|&size| size < 1e-12), Some(minibrot.period as usize - 1));
}
