//! The `.frm` language as Fractint runs it, and the search for formulas.

use crate::formats::input::InputFile;
use crate::formats::open;
use crate::number::C64;
use crate::testing::properties::{assert_scene_reads_back, check_parser, damaged, one_of};
use crate::{Backend, INSIDE, Picture, Renderer, Result, Scene};
use proptest::prelude::*;

/// Writes the `files`, and opens the first. The scene comes with its notes.
fn import(files: &[(&str, &str)], entry: Option<&str>) -> Result<(Scene, String)> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join("library").join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let imported = open(&InputFile::at(folder.path().join("library").join(files[0].0)), entry)?;
    Ok((imported.settings.build()?, imported.notes().join("\n")))
}

/// An entry with these `keys`, whose formula has this `body`.
fn with_formula(keys: &str, body: &str) -> Result<(Scene, String)> {
    import(&[("a.par", &format!("a {{ reset=2004 type=formula formulaname=f {keys} }}\nfrm:f {{\n{body}\n}}"))], None)
}

fn draw(scene: Scene) -> Picture {
    Renderer::new(Backend::Cpu).unwrap().render(&Scene { size: [8, 6], samples: 1, ..scene }).unwrap()
}

/// The count of the top left pixel.
fn count(keys: &str, body: &str) -> u32 {
    draw(with_formula(keys, body).unwrap().0).counts()[0]
}

/// Whether the `expression`, after the `statements`, has the value `re` + i·`im`.
fn assert_value(statements: &str, expression: &str, [re, im]: [f64; 2]) {
    let body =
        format!("k = 0, {statements}\nv = {expression}: z = pixel, k = k + 1, k < 2 + (|v - ({re},{im})| < 1e-20)");
    assert_eq!(count("params=1/2/3/4 function=flip/sqr maxiter=77", &body), 3, "{expression}");
}

#[test]
fn operators_bind_as_they_do_in_fractint() {
    for (expression, value) in [
        ("|(3,4)|", [25.0, 0.0]),
        ("-a^2", [9.0, 0.0]),
        ("2^2^3", [64.0, 0.0]),
        ("12/a/2 - 1 - 1", [0.0, 0.0]),
        ("1 || 0 && 0", [0.0, 0.0]),
        ("(1,9) < (2,-9)", [1.0, 0.0]),
        ("a > 2 == 1", [1.0, 0.0]),
    ] {
        assert_value("a = 3", expression, value);
    }
}

#[test]
fn functions_and_names_are_fractints() {
    for (expression, value) in [
        ("abs((-1,-2))", [1.0, 2.0]),
        ("cabs(p2) + imag(p1)", [7.0, 0.0]),
        ("fn1(p1)", [2.0, 1.0]),
        ("fn2(p1) + LastSqr", [2.0, 4.0]),
        ("round((-2.5,2.5))", [-2.0, 3.0]),
        ("cosxx(p1) - conj(cos(p1))", [0.0, 0.0]),
        ("maxit + ismand + never_set", [78.0, 0.0]),
        ("i + limit + my name", [12.0, 0.0]),
    ] {
        assert_value("i = limit = 5, MyName = 2 ; A comment, i = 0", expression, value);
    }
    assert_value("if (p1 > 1), w = 1, elseif (p2 > 1), w = 2, else, w = 3, endif", "w", [2.0, 0.0]);
}

#[test]
fn the_count_is_the_pass_that_fails_and_the_last_pass_is_not_run() {
    assert_eq!(count("maxiter=6", "z = 0: z = z + 1, z < 5"), 5);
    assert_eq!(count("maxiter=5", "z = 0: z = z + 1, z < 5"), INSIDE);
    assert_eq!(count("", "z = 0: z = z + 1, if (z > 2), 0, else, 1, endif"), 3);
}

#[test]
fn overflow_ends_an_orbit() {
    for operation in ["1/(3 - z)", "log(3 - z)", "(3 - z)^pixel"] {
        assert_eq!(count("", &format!("z = 0: z = z + 1, w = {operation}, z < 9")), 3, "{operation}");
    }
}

#[test]
fn a_plain_formula_zooms_deep() {
    let (scene, _) = with_formula("center-mag=0/1/1e40 maxiter=500", "z = 0: z = sqr(z) + pixel, |z| <= 4").unwrap();
    let built_in = Scene { map: crate::Map::Mandelbrot(2), bailout: Some(2.0), ..scene.clone() };
    let counts = draw(scene).counts().to_vec();
    assert!(counts.iter().all(|count| (80..500).contains(count)) && counts == draw(built_in).counts(), "{counts:?}");
}

#[test]
fn what_cannot_be_reproduced_gets_a_note() {
    for (keys, body, note) in [
        ("", "z = rand: z = z*z + pixel, |z| < 4", "random numbers"),
        ("", "z = pixel: z = z*z + old, old = z, |z| < 4", "'old' before setting it"),
        ("", "z = pixel: z = z^9 + pixel, |z| > 0", "infinite or undefined"),
        ("outside=real", "z = pixel: z = sqrt(z*1e200)/1e100 + pixel, |z| < 4", "infinite or undefined"),
        ("symmetry=yaxis", "z = 0: z = z*z + pixel, |z| < 4", "symmetry that its formula lacks"),
    ] {
        assert!(with_formula(keys, body).unwrap().1.contains(note), "{note}");
    }
    assert_eq!(with_formula("symmetry=xaxis", "z = old = 0: z = z*z + old + pixel, old = z, |z| < 4").unwrap().1, "");
}

#[test]
fn modes_number_the_colours() {
    // Colour k has 4k for its level of red, from 0 to 63.
    let red = |keys: &str, body: &str| {
        let (scene, notes) = with_formula(&format!("{keys} maxiter=20 colors=000<14>y00"), body).unwrap();
        assert_eq!(notes, "");
        (f64::from(draw(scene).rgb()[0]) * 63.0 / 255.0 / (62.0 / 15.0)).round()
    };
    const ESCAPES: &str = "z = 0: z = z + (1,-0.5), z < 3";
    assert_eq!(red("", ESCAPES), 3.0);
    assert_eq!(red("outside=real", ESCAPES), 13.0);
    assert_eq!(red("outside=summ", ESCAPES), 4.0);
    assert_eq!(red("outside=9", ESCAPES), 9.0);
    assert_eq!(red("decomp=4", ESCAPES), 4.0);
    for (ranges, color) in [("3/9", 0.0), ("0/1/2/9 logmap=y", 3.0), ("0/1", 1.0), ("0/-2/9", 2.0), ("-1/2/2/9", 3.0)] {
        assert_eq!(red(&format!("ranges={ranges}"), ESCAPES), color, "{ranges}");
    }
    assert_eq!(red("inside=maxiter ranges=5/10/-3/99", "z = 0: z = z/2 + pixel/9, 1"), 3.0);
    assert!(with_formula("ranges=9/3", ESCAPES).unwrap().1.contains("ranges"));
    assert_eq!(red("", "z = 0: z = z/2 + pixel/9, 1"), 1.0);
    assert_eq!(red("inside=zmag", "z = 0: z = z/2 + 0.4, 1"), 7.0);
    assert_eq!(red("inside=bof61", "z = 5.2: z = z - 1, 1"), 6.0);
}

#[test]
fn types_that_are_one_map_have_one_picture() {
    let [plain, marks] = ["mandel", "marksmandel"]
        .map(|kind| draw(import(&[("a.par", &format!("a {{ type={kind} corners=-2/2/-1.5/1.5 }}"))], None).unwrap().0));
    assert_eq!(plain.rgb(), marks.rgb());
}

#[test]
fn a_formula_is_found_in_the_par_then_in_its_own_file_then_in_the_library() {
    const PAR: &str = "a { type=formula formulafile=C:\\FRM\\Mine.FRM formulaname=Steps }\n";
    let [own, named, other] = [2, 3, 4].map(|count| format!("STEPS {{ z = 0: z = z + 1, z < {count} }}"));
    let with_own = format!("{PAR}frm:{own}");
    let outcome = |files: &[(&str, &str)]| import(files, None).map(|(scene, notes)| (draw(scene).counts()[0], notes));
    let (named, other) = (("Formulas/mine.frm", named.as_str()), ("par/all.frm", other.as_str()));
    assert_eq!(outcome(&[("par/a.par", &with_own), named, other]).unwrap(), (2, String::new()));
    assert_eq!(outcome(&[("par/a.par", PAR), named, other]).unwrap(), (3, String::new()));
    let (count, notes) = outcome(&[("par/a.par", PAR), other]).unwrap();
    assert!(count == 4 && notes.contains("all.frm"), "{notes}");
    let error = outcome(&[("par/a.par", PAR), ("Formulas/mine.frm", "")]).unwrap_err().to_string();
    assert!(["'Steps'", "'Mine.FRM'", "Formulas"].iter().all(|part| error.contains(part)), "{error}");
}

#[test]
fn a_frm_file_opens_by_itself_and_a_fault_in_it_has_its_line() {
    const FRM: &str = "Notes between entries.\nGood(XAXIS)[maxiter=40] { z = 0: z = z*z + pixel, |z| < 4 }\n\
        Bad {\n z = 0:\n z = z*z + * pixel\n |z| < 4 }";
    let open = |entry| import(&[("a.frm", FRM)], entry);
    let (good, _) = open(Some("good")).unwrap();
    assert!(good.iterations == Some(39) && (good.view.point_at(C64::I).to_f64().im - 3.0).abs() < 0.01);
    let error = open(Some("Bad")).unwrap_err().to_string();
    assert!(error.contains("line 5") && error.contains("at '*pixel'"), "{error}");
    assert!(open(None).unwrap_err().to_string().contains("--entry"));
}

#[test]
fn a_formula_is_refused_or_gives_a_scene_that_reads_back() {
    let atom = one_of("z pixel p1 c n i e w lastsqr rand whitesq 0 2 .5 1e300 (1,-2)");
    let expression = atom.prop_recursive(3, 8, 2, |inner| {
        prop_oneof![
            (inner.clone(), one_of("+ - * / ^ < == && ||"), inner.clone()).prop_map(|(a, sign, b)| a + &sign + &b),
            (one_of("sqr fn1 log cotanh acos round srand - ("), inner.clone()).prop_map(|(f, a)| format!("{f}({a})")),
            inner.prop_map(|a| format!("|({a})|")),
        ]
    });
    let assignment = (one_of("z z w c n pixel z=w"), expression.clone()).prop_map(|(name, value)| name + "=" + &value);
    let branch = (expression.clone(), assignment.clone(), expression.clone(), assignment.clone())
        .prop_map(|(a, b, c, d)| format!("if({a}),{b}\nelseif({c}),{d}\nendif"));
    let part = prop::collection::vec(prop_oneof![4 => assignment, 1 => branch], 1..3).prop_map(|lines| lines.join(","));
    let body = (part.clone(), part, expression).prop_map(|(once, each, test)| format!("{once}:{each}\n{test}"));
    check_parser(
        prop_oneof![3 => body.clone(), 1 => damaged(body)],
        |body| with_formula("params=1/2", body).map(|(scene, _)| scene),
        assert_scene_reads_back,
    );
}
