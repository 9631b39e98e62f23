//! Programs: what their statements mean, what is refused, and that every engine runs them alike.

use super::{ColoringProgram, Formula, Surroundings};
use crate::number::C64;
use crate::testing::properties::{assert_scene_reads_back, check_parser, damaged, formula_text, one_of};
use crate::testing::{engines, own_device, scene};
use crate::{Backend, INSIDE, Renderer, Result, Scene};
use proptest::prelude::*;

const C: C64 = C64::new(-0.4, 0.2);

/// The first points after the start, up to the one that ends the orbit.
fn orbit(text: &str) -> Vec<C64> {
    let formula: Formula = text.parse().unwrap();
    let mut has_ended = false;
    let points = formula.orbit_by::<f64>(formula.in_double(0), (C, None), Surroundings::default()).skip(1).take(6);
    points.take_while(|point| !std::mem::replace(&mut has_ended, point.has_ended)).map(|point| point.z).collect()
}

fn real_parts(text: &str) -> Vec<f64> {
    orbit(text).iter().map(|z| z.re).collect()
}

fn scene_of(text: &str, words: &str) -> Result<Scene> {
    let mut settings = crate::verify::suite::settings(&format!("size=64x48 samples=1 {words}"))?;
    settings.set("formula", text);
    settings.build()
}

#[test]
fn variables_last_through_the_orbit_and_statements_run_in_order() {
    assert_eq!(real_parts("init: z = 1\nloop: sum = z + before; before = z; z = sum"), [1.0, 2.0, 3.0, 5.0, 8.0, 13.0]);
    assert_eq!(real_parts("init: a = 1\nloop: a *= 2; a += 1; z -= a # A comment: a = 0\n")[..3], [-3.0, -10.0, -25.0]);
    assert_eq!(real_parts("param step = 3\ninit: c = 1\nloop: c += step; z += c")[..2], [4.0, 11.0]);
    assert_eq!(real_parts("z = z + n"), [0.0, 1.0, 3.0, 6.0, 10.0, 15.0]);
}

#[test]
fn one_branch_of_an_if_runs() {
    let text =
        "k += 1\nif k < 2\n z += 1\nelseif k == 2 or k == 5\n z += 10\nelse\n if not k > 3\n z += 100\n end\nend";
    assert_eq!(real_parts(text), [1.0, 11.0, 111.0, 111.0, 121.0, 121.0]);
}

#[test]
fn the_escape_test_sees_the_step_that_has_just_run() {
    assert_eq!(real_parts("z += 1\nescape: re(z) >= 3"), [1.0, 2.0, 3.0]);
    assert_eq!(real_parts("old = z; z = z/2 + 1\nescape: abs(z - old) < 0.3"), [1.0, 1.5, 1.75]);
    assert_eq!(real_parts("z = z/2 + 1\nescape: abs(z - prev) < 0.3"), [1.0, 1.5, 1.75]);
}

#[test]
fn rounding_acts_on_each_part() {
    for (function, wanted) in
        [("floor", [1.0, -3.0]), ("ceil", [2.0, -2.0]), ("trunc", [1.0, -2.0]), ("round", [2.0, -2.0])]
    {
        assert_eq!(orbit(&format!("z = {function}(z + 1.5 - 2.5i)"))[0], wanted.into(), "{function}");
    }
}

#[test]
fn an_error_names_its_line_and_its_place() {
    for (text, cause) in [
        ("z = z^2\nz = z + * c", "line 2, character 9"),
        ("a = 1\nif a\n  z = z^2 + c", "has no end"),
        ("z = z^2 + c\nend", "line 2, character 1: this end has no if"),
        ("z = z^2 + c\nsin = 2", "sin has a meaning of its own"),
        ("loop:\n  z = z^2 + c\ninit:\n  z = c", "line 3, character 1: this is out of place"),
        ("z = z^2 + c\nescape: re(z) = 2", "compare with =="),
    ] {
        let error = text.parse::<Formula>().unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_program_beyond_a_limit_is_refused() {
    let many = |count: usize, line: fn(usize) -> String| String::from_iter((0..count).map(line));
    for (text, limit) in [
        (many(33, |k| format!("v{k} += z*{k}.5; z += v{k}\n")), "32"),
        (many(2100, |_| "z = z*z + c\n".into()), "4000"),
        (many(3000, |_| "z = z*z + c\n".into()), "32000"),
        (many(100, |_| "if re(z) > 0\n".into()) + "z += c\n" + &many(100, |_| "end\n".into()), "64"),
    ] {
        let error = text.parse::<Formula>().unwrap_err().to_string();
        assert!(error.contains(limit), "{error}");
    }
}

#[test]
fn a_program_zooms_deep_or_names_its_obstacle() {
    const DEEP: &str = "center=i span=1e-60 iterations=500";
    let mut cpu = Renderer::new(Backend::Cpu).unwrap();
    let mut counts = |scene: Scene| cpu.render(&scene).unwrap().counts().to_vec();
    let named = scene_of("init: shift = 2c\nloop: square = z*z; z = square + shift/2\nescape: norm(z) > 16", DEEP);
    let plain = counts(scene(&format!("size=64x48 samples=1 bailout=4 {DEEP}")));
    assert!(plain.iter().all(|&count| (100..500).contains(&count)));
    assert_eq!(counts(named.unwrap()), plain);
    for text in [
        "param p = 1\nif p > 0; z = z^2 + c; else; z = z^3; end\nescape: norm(z) > 16",
        "if mod(n, 2) == 0; z = z*z + c; else; z = (z + 1)*(z - 1) + 1 + c; end\nescape: norm(z) > 16",
        "w = w^2 + c; z = w\nescape: abs(z) > 4 or abs(prev) > 4",
    ] {
        assert_eq!(counts(scene_of(text, &format!("{DEEP} z0=0")).unwrap()), plain, "{text}");
    }

    for (text, obstacle) in [
        ("a += z; b += a; d += b; f += d; g += f; h += g; m += h; k += m; z = z^2 + c + k", "more than 8 variables"),
        ("w = w/2 + z; if re(w) > 0; z = -z; end; z = z^2 + c", "with if"),
        ("z = z^2 + c + n/limit", "limit"),
        ("z = z^2 + c\nescape: floor(z) > 2", "floor"),
        ("w = (w + z)^99; z = z^2 + c\nescape: re(w) > 2", "degree"),
        ("w += sqrt(z); z = z^2 + c + w", "sqrt"),
        ("z = z^2 + c + log(z + 1)", "log"),
    ] {
        let error = scene_of(text, DEEP).and_then(|scene| cpu.render(&scene)).map(drop).unwrap_err().to_string();
        assert!(error.contains(obstacle), "{text}: {error}");
    }
}

#[test]
fn every_engine_counts_as_a_plain_loop_does() {
    const TEXT: &str = "param p = -0.3\ninit: z = c\nloop:\n next = z^2 + c + p*before\n\
        if im(z) > 0; before = -z; else; before = z; end\n z = next\nescape: abs(re(z)) > 4 or n > 25 and norm(z) > 1";
    let count = |c: C64| {
        let (mut z, mut before) = (c, C64::ZERO);
        (1..=40).find(|&n| {
            (z, before) = (z * z + c + before.scale(-0.3), if z.im > 0.0 { z.scale(-1.0) } else { z });
            z.re.abs() > 4.0 || n > 25 && z.norm() > 1.0
        })
    };
    let scene = scene_of(TEXT, "center=-0.3+0.01i span=2.5 iterations=40").unwrap();
    let places = (0..64 * 48).map(|k| C64::new(f64::from(k % 64) - 31.5, 23.5 - f64::from(k / 64)).scale(1.0 / 48.0));
    let wanted = Vec::from_iter(places.map(|place| count(scene.view.point_at(place).to_f64()).unwrap_or(INSIDE)));
    assert!(wanted.contains(&INSIDE) && wanted.contains(&26));
    // The GPUs round to f32, which moves a few samples at the edge of a band.
    for (renderer, most_wrong) in engines().iter_mut().zip([6, 6, 0]) {
        let picture = renderer.render(&scene).unwrap();
        let wrong = picture.counts().iter().zip(&wanted).filter(|(found, wanted)| found != wanted).count();
        assert!(wrong <= most_wrong, "{wrong}");
    }
}

#[test]
fn a_program_that_needs_the_range_of_f64_is_drawn_rightly_or_refused() {
    let scene =
        scene_of("z = z^2 + c\nescape: re(z) > 1e60 or re(z) < -1e60", "center=0 span=3 iterations=50").unwrap();
    let (device, queue) = own_device(wgpu::Features::empty());
    let error = Renderer::with_device(device, queue).render(&scene).map(drop).unwrap_err().to_string();
    assert!(error.contains("too little range"), "{error}");

    let wanted = Renderer::new(Backend::Cpu).unwrap().render(&scene).unwrap();
    for picture in engines().iter_mut().filter_map(|renderer| renderer.render(&scene).ok()) {
        assert_eq!(picture.counts(), wanted.counts());
    }
}

/// A few statements that set one of the `names`, some of them within branches.
fn statements(names: &'static str) -> impl Strategy<Value = String> {
    let value = || prop_oneof![1 => formula_text(), 3 => one_of("z^2+c u*z v+n z/u floor(z) re(z)<1 u&v min(u,limit)")];
    let assignment =
        move || (one_of(names), one_of("= += *= /="), value()).prop_map(|(name, sign, value)| name + &sign + &value);
    let branch =
        (value(), assignment(), assignment()).prop_map(|(test, a, b)| format!("if {test}\n{a}\nelse\n{b}\nend"));
    prop::collection::vec(prop_oneof![3 => assignment(), 1 => branch], 1..4).prop_map(|lines| lines.join("\n"))
}

#[test]
fn a_program_is_refused_or_compiles_and_reads_back() {
    let programs = || {
        (statements("z u v c"), statements("z z u v"), one_of("norm(z)>4 re(u)>2 n>9"))
            .prop_map(|(init, step, test)| format!("init:\n{init}\nloop:\n{step}\nescape: {test}"))
    };
    check_parser(
        prop_oneof![3 => programs(), 1 => damaged(programs())],
        |text| scene_of(text, "center=0 span=3"),
        |scene| {
            let formula = scene.map.to_formula().unwrap();
            assert_eq!(formula.direct(2).blocks.len(), formula.blocks());
            assert_scene_reads_back(scene);
        },
    );
}

#[test]
fn a_colouring_is_refused_or_reads_back() {
    let colorings = || {
        let heading = prop::sample::select(vec!["loop", "last 3", "last 99"]);
        (heading, statements("u v"), statements("shift brightness position"), one_of("outside inside"))
            .prop_map(|(heading, step, color, side)| format!("{heading}:\n{step}\n{side}:\n{color}"))
    };
    check_parser(
        prop_oneof![3 => colorings(), 1 => damaged(colorings())],
        |text| Scene::default().with("coloring-program", text),
        |scene| {
            assert!(scene.coloring_program.text().parse::<ColoringProgram>().is_ok());
            assert_scene_reads_back(scene);
        },
    );
}
