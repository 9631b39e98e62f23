//! Each format's framing, against the place in the plane that its own program gives a point.

use super::*;
use crate::Map;
use crate::number::{C64, Matrix};
use crate::testing::scene;

/// A place in heights from the middle of the picture, with y up.
const PLACE: C64 = C64::new(0.3, 0.2);

fn import(name: &str, text: &str, entry: Option<&str>) -> Result<(Scene, Vec<String>)> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    let imported = open(&InputFile::at(folder.path().join(name)), entry)?;
    Ok((imported.settings.build()?, imported.notes()))
}

fn load(name: &str, text: &str) -> Scene {
    import(name, text, None).unwrap().0
}

fn palette(name: &str, text: &str, entry: Option<&str>) -> Vec<[u8; 3]> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    open_palette(&InputFile::at(folder.path().join(name)), entry).unwrap().0.colors().to_vec()
}

fn turn(degrees: f64) -> C64 {
    C64::new(degrees.to_radians().cos(), degrees.to_radians().sin())
}

/// `z` scaled by `factor` along `degrees` and by its inverse across.
fn stretched(z: C64, degrees: f64, factor: f64) -> C64 {
    let aligned = z * turn(-degrees);
    C64::new(aligned.re * factor, aligned.im / factor) * turn(degrees)
}

fn assert_shows(scene: &Scene, place: C64, point: C64) {
    let found = scene.view.point_at(place).to_f64();
    assert!((found - point).modulus() < 1e-9, "{found:?} is not {point:?}");
}

#[test]
fn kalles_fraktaler_has_its_axis_down_and_turns_before_it_stretches() {
    let (head, centre) = ("Re: -1\nIm: 0.25\nZoom: 8E0\nreal: 1\nimag: 1\n", C64::new(-1.0, 0.25));
    let p = PLACE.scale(0.5);
    assert_shows(&load("a.kfr", head), PLACE, centre + p.conj());
    assert_shows(&load("a.kfr", &format!("{head}Rotate: 0.5\n")), PLACE, centre + turn(0.5f64.to_degrees()) * p.conj());
    let skewed = format!("{head}RotateAngle: 30\nStretchAngle: 70\nStretchAmount: 1.5\n");
    let offset = stretched(turn(30.0) * p.conj(), 70.0, 1.5f64.exp2());
    assert_shows(&load("a.kfr", &skewed), PLACE, centre + offset);
    assert_shows(&load("a.kfr", &format!("{skewed}ImagPointsUp: 1\n")), PLACE, centre + offset.conj());

    let (ship, notes) = import(
        "a.KFR",
        &format!("{head}FractalType: 1\nPower: 3\nColors: 100,7,0,1,2,3,\nSmoothMethod: 1\nMultiColor: 1\n"),
        None,
    )
    .unwrap();
    assert_eq!((ship.map, ship.bailout, ship.palette.colors()[0]), (Map::BurningShip(3), Some(2.0), [0, 7, 100]));
    assert_eq!(notes, ["ignored: MultiColor"]);
}

#[test]
fn a_written_kfr_reads_back_as_the_same_view_with_every_digit() {
    let digits = format!("-1.{}7", "1234567890".repeat(500));
    for orientation in
        ["rotate=0", "rotate=40 stretch=1,0,0,-1", "rotate=-15 stretch=3,1,0.5,2", "stretch=0.2,1,0.7,-1"]
    {
        let original = scene(&format!(
            "map=mandelbar power=5 center={digits},1e-4000 zoom=2.7e4990 iterations=3e9 palette=ember {orientation}"
        ));
        let read = load("a.kfr", &kalles::write(&original).unwrap().0);
        assert_eq!(
            (&read.map, &read.view.center, read.iterations, read.palette.colors()),
            (&original.map, &original.view.center, original.iterations, original.palette.colors())
        );
        assert!((read.view.place_of(&original.view.point_at(PLACE)) - PLACE).modulus() < 1e-9, "{orientation}");
    }
    assert_eq!(
        load("a.kfr", &kalles::write(&scene("center=0 zoom=2.7e4990 iterations=9")).unwrap().0).view.zoom().to_string(),
        "2.7e4990"
    );
}

#[test]
fn fraktaler_3_leaves_out_defaults_and_stretches_before_it_turns() {
    let plain = load("a.f3.toml", "location.real = \"\"\"-0.5\\\n  7\"\"\"\n");
    assert_eq!(
        (plain.view.center.to_string(), plain.size, plain.iterations, plain.bailout),
        ("-0.57+0i".into(), [1024, 576], Some(1024), Some(625.0))
    );
    let (skewed, p) = ("[transform]\nrotate = 30\nstretch_angle = 70.0\nstretch_amount = 150\n", PLACE.scale(4.0));
    assert_shows(&load("a.f3.toml", skewed), PLACE, turn(30.0) * stretched(p, 70.0, 1.5f64.exp2()));
    assert_shows(
        &load("a.f3.toml", &format!("{skewed}reflect = true\n")),
        PLACE,
        turn(-30.0) * stretched(p.conj(), 70.0, 1.5f64.exp2()),
    );
    for (formula, map) in [
        ("", Map::Mandelbrot(2)),
        ("neg_y = true\npower = 4", Map::Mandelbar(4)),
        ("opcodes = \"absx absy store sqr mul add\"", Map::BurningShip(3)),
    ] {
        assert_eq!(
            load("a.f3.toml", &format!("image.width = 9\n[[formula]]\n{formula}\n[[formula]]\n{formula}\n")).map,
            map
        );
    }
    let blocks = "[[formula]]\nabs_y = true\n[[formula]]\nopcodes = \"sqr absx rot{90} mul add\"\n";
    let hybrid = "(re(z) + i*abs(im(z)))^2 + c; \
        (((abs(re(z^2)) + i*im(z^2))*(-4.371138828673792886547744274139404296875e-8+1i))*z) + c";
    assert_eq!(load("a.f3.toml", &blocks.repeat(20)).map, Map::Formula(hybrid.parse().unwrap()));
}

#[test]
fn rust_fractal_and_xaos_have_their_axes_down() {
    let rusty = load(
        "a.toml",
        "zoom = \"0.8E1\"\nreal = \"-1e0\"\nimag = \"0.25\"\nrotate = 30\nfractal_type = \"BurningShip\"\n",
    );
    assert_shows(&rusty, PLACE, C64::new(-1.0, 0.25) + turn(30.0) * PLACE.scale(0.5).conj());
    assert_eq!((rusty.map, rusty.iterations), (Map::BurningShip(2), Some(1000)));

    let text = "; (view 9 9 9 9)\n(maxiter 5)(initstate)\n(formula 'mandel3) (text \"a ; ) b\")\n(julia #t)(juliaseed 0.5 -1E-1)\n(angle 30)(bailout 16)\n(view -1 0.25 3.2 0.5)";
    let xaos = load("a.xpf", text);
    assert_shows(&xaos, PLACE, C64::new(-1.0, 0.25) + turn(-30.0) * PLACE.scale(1.8).conj());
    assert_eq!(
        (xaos.map, xaos.julia.unwrap().to_string(), xaos.iterations, xaos.bailout),
        (Map::Mandelbrot(3), "0.5-0.1i".into(), Some(1000), Some(4.0))
    );
}

pub(super) const PAR: &str = "; two { in a comment
Tilted one { ; title
  reset=2004 type=julia params=+0.3/-0.\\
     5 center-mag=-1/0.25/4e+000/2/30/45 maxiter=99
  colors=000<1>0\\
     zz inside=1 }
box { reset type=mandel corners=1/-1/0.5/2/0/3 }
ship { type=formula formulafile=x.frm formulaname=Burning_Ship center-mag=-1.75/0.03/20 }
other { type=lorenz }
frm:code { z = 0: z = z*z, |z| < 4 }
";

#[test]
fn fractint_entries_have_their_own_framing() {
    let entry = |name| import("a.par", PAR, Some(name)).unwrap().0;
    let (tilted, p) = (entry("TILTED ONE"), PLACE.scale(0.5));
    assert_shows(&tilted, PLACE, C64::new(-1.0, 0.25) + turn(-30.0) * C64::new(p.re / 2.0 + p.im, p.im));
    assert_eq!(
        (tilted.julia.unwrap().to_string(), tilted.iterations, tilted.interior),
        ("0.3-0.5i".into(), Some(99), [0, 128, 128])
    );
    assert_eq!(tilted.palette.colors(), [[0; 3], [0, 128, 128], [0, 255, 255]]);
    for (corner, point) in
        [([-2.0 / 3.0, 0.5], [1.0, 2.0]), ([2.0 / 3.0, -0.5], [-1.0, 0.5]), ([-2.0 / 3.0, -0.5], [0.0, 3.0])]
    {
        assert_shows(&entry("box"), corner.into(), point.into());
    }
    let ship = entry("ship");
    assert_eq!((ship.view.center.to_string(), ship.view.axes()), ("-1.75-0.03i".into(), Matrix::MIRROR));
    let listed: Vec<_> =
        fractint::entries(PAR, Path::new("a.par")).into_iter().map(|(name, outcome)| (name, outcome.is_ok())).collect();
    assert_eq!(
        listed,
        [("Tilted one", true), ("box", true), ("ship", true), ("other", false)]
            .map(|(name, opens)| (name.to_owned(), opens))
    );
}

/// Holds the scene's counts to those of a plain `step` from `start`, with a radius of 2.
fn assert_counts_as(scene: Scene, start: fn(C64) -> C64, step: impl Fn(C64, C64, u32) -> C64) {
    let scene = Scene { size: [24, 18], samples: 1, iterations: Some(20), bailout: Some(2.0), ..scene };
    let picture = crate::Renderer::new(crate::Backend::Cpu).unwrap().render(&scene).unwrap();
    for (place, &count) in picture.counts().iter().enumerate() {
        let place = C64::new(((place % 24) as f64 - 11.5) / 18.0, (8.5 - (place / 24) as f64) / 18.0);
        let c = scene.view.point_at(place).to_f64();
        let orbit = (0..=20).scan(start(c), |z, n| Some(std::mem::replace(z, step(*z, c, n))));
        let expected = orbit.map(|z| z.modulus()).position(|size| size > 2.0);
        assert_eq!(count, expected.map_or(crate::INSIDE, |n| n as u32), "{:?} at {c:?}", scene.map);
    }
}

#[test]
fn kalles_fraktalers_types_and_hybrids_are_their_formulas() {
    let kfr = |lines: &str| load("a.kfr", &format!("FractalType: {}\n", lines.replace(" & ", "\n")));
    let (zero, folded) = (|_| C64::ZERO, |z: C64| C64::new(z.re.abs(), z.im.abs()));
    assert_counts_as(kfr("2 & Power: 3"), zero, |z, c, _| folded(z * z * z) + c);
    assert_counts_as(kfr("56"), zero, |z, c, _| z * z * folded(z) + c);
    assert_counts_as(kfr("14"), zero, |C64 { re: x, im: y }, c, _| {
        C64::new(x.abs() * (x * x - 3.0 * y * y), -y * (3.0 * x * x - y * y).abs()) + c
    });
    assert_counts_as(kfr("81"), zero, |z, c, _| {
        let w = z * folded(z) - z;
        C64::new(w.re * w.re - w.im * w.im, 2.0 * (w.re * w.im).abs()) + c
    });
    assert_counts_as(kfr("74 & FactorAR: 0.5"), zero, |z, c, _| (z * z).scale(z.modulus().sqrt()) + c);
    assert_counts_as(
        kfr("43 & FactorAR: 0.5 & FactorAI: -1 & SeedR: 0.25"),
        |_| C64::new(0.25, 0.0),
        |z, c, _| C64::new(0.5, -1.0) * z * z - z * z * z + c,
    );
    let hybrid = "0/2|0,0,0,1,2,1,0;0,0,0,0,0,0,0;0/1|0,0,0,0,1,0,1;1,1,0,0,2,-0.5,0;1|0,0,0,0,2,1,0;0,0,0,0,0,0,0;0";
    assert_counts_as(kfr(&format!("0 & UseHybridFormula: 1 & HybridFormula: {hybrid}")), zero, |z, c, n| {
        let w = if n % 3 < 2 { z.conj() } else { C64::new(0.0, 1.0) * z + (folded(z) * folded(z)).scale(0.5) };
        w * w + c
    });
    let late = "1/2|1,1,0,0,2,1,0;0,0,0,0,0,0,0;0/1|0,0,0,0,3,1,0;0,0,0,0,0,0,0;0";
    assert_counts_as(
        kfr(&format!("0 & UseHybridFormula: 1 & HybridFormula: {late}")),
        |c| C64::new(c.re * c.re - c.im * c.im, 2.0 * (c.re * c.im).abs()) + c,
        |z, c, _| z * z * z + c,
    );
    for kind in (0..=91).filter(|kind| ![71, 74].contains(kind)) {
        assert!(kfr(&kind.to_string()).with("zoom", "1e50").is_ok(), "{kind}");
    }
}

#[test]
fn kalles_fraktalers_colours_go_round_as_they_do_there() {
    let kfr = |lines: &str| load("a.kfr", &format!("FractalType: 0\nColors: 0,0,0,8,8,8,\nIterDiv: 0.01\n{lines}\n"));
    let methods = [
        (0, std::convert::identity as fn(f64) -> f64),
        (1, f64::sqrt),
        (2, f64::cbrt),
        (3, f64::ln),
        (9, |n| n.ln_1p().ln_1p()),
        (10, f64::atan),
        (11, |n| n.powf(0.25)),
    ];
    for (method, value) in methods {
        let scene = kfr(&format!("ColorMethod: {method}\nColorOffset: 256"));
        let tone = crate::color::Tone::of(&scene, &crate::survey::Survey { limit: 9, counts: vec![1.0] });
        let cycles =
            f64::from(tone.position(&crate::field::Sample { count: 301, ..Default::default() })) * scene.density;
        assert!((cycles * 1024.0 * 0.01 / value(300.0) - 1.0).abs() < 1e-3 && scene.shift == 0.25, "{method}");
        let again = load("a.kfr", &kalles::write(&Scene { iterations: Some(9), ..scene.clone() }).unwrap().0);
        assert!(again.scale == scene.scale && (again.density / scene.density - 1.0).abs() < 1e-9, "{method}");
    }
    let lit = kfr("ColorMethod: 7\nSlopes: 1\nSlopeRatio: 30\nSlopeAngle: 45");
    assert_eq!((lit.coloring, lit.lighting, lit.light), (crate::Coloring::Steepness, 0.5, 135.0));
    assert_eq!(kfr("Slopes: 1\nSlopePower: 25").reach, 0.1);
    let (stretched, filaments) = (kfr("ColorMethod: 4"), kfr("ColorMethod: 6\nIterDiv: 2\nDifferences: 7"));
    assert_eq!((stretched.coloring, stretched.scale, stretched.density), (crate::Coloring::Stretched, None, 100.0));
    assert_eq!((filaments.coloring, filaments.scale.unwrap().cycle), (crate::Coloring::Filaments, 2048.0));
    assert!((filaments.reach * 1440.0 - 1.0).abs() < 1e-9);
    let late = kalles::write(&scene("scale=linear,64,17 iterations=9")).unwrap().0;
    assert_eq!(load("a.kfr", &late).shift, 0.75);
    assert_eq!(kfr("Flat: 1").palette.colors()[256], [4; 3]);
}

#[test]
fn xaos_formulas_planes_and_starts_are_translated() {
    let xpf = |commands: &str| load("a.xpf", &format!("{commands}(view 0.1 0 3 3)"));
    let turned = |c| C64::ONE.divide(c) + C64::new(0.25, 0.0);
    assert_counts_as(
        xpf("(plane 2)(perturbation 0.5 0)"),
        |c| C64::ONE.divide(c) + C64::new(0.75, 0.0),
        |z, c, _| z * z + turned(c),
    );
    assert_counts_as(
        xpf("(formula 'barnsley)"),
        |c| c,
        |z, _, _| (z - C64::new(z.re.signum(), 0.0)) * C64::new(-0.6, 1.1),
    );
    let own = xpf("(formula 'user)(usrform \"POWI(Z;2)(1-Z) + 5E-1I*RABS(IM(C)) + {0.1;2}/4\")(usrformInit \"-C\")");
    assert_counts_as(
        own,
        |c| c.scale(-1.0),
        |z, c, _| z * z * (C64::ONE - z) + C64::new(0.025, 0.5 + 0.5 * c.im.abs()),
    );
    assert_eq!(xpf("(incoloring 7)").inside, crate::Inside::Modulus);
    assert_eq!(import("a.xpf", "(incoloring 1)(view 0 1 1e-20 1e-20)", None).unwrap().1, ["ignored: incoloring"]);
    let doubling = format!("(formula 'user)(usrform \"{}z{}\")", "bship(".repeat(50), ")".repeat(50));
    assert!(import("a.xpf", &doubling, None).unwrap_err().to_string().contains("2000 characters"));
    assert_eq!(xpf("(formula 'user)(usrform \"POWI(RABS(Z)+I*RABS(IM(Z));2)+C\")").map, Map::BurningShip(2));
    for name in ["newton", "newton4", "octo", "phoenix", "magnet", "magnet2", "spider", "manowar", "mlambda", "catseye"]
    {
        let scene = xpf(&format!("(formula '{name})(maxiter 50)")).with("size", "24x18").unwrap();
        let counts = crate::Renderer::new(crate::Backend::Cpu).unwrap().render(&scene).unwrap().counts().to_vec();
        assert!(counts.iter().collect::<std::collections::HashSet<_>>().len() > 3, "{name} is flat");
    }
}

#[test]
fn fractint_types_have_their_own_views_starts_and_powers() {
    let par = |words: &str| load("a.par", &format!("a {{ reset {words} }}"));
    assert_shows(&par("type=mandel"), PLACE, C64::new(-0.5, 0.0) + PLACE.scale(3.0));
    let exponential = par("type=lambdafn function=exp params=1.9/0.4 maxiter=512").with("size", "160x120").unwrap();
    crate::Renderer::new(crate::Backend::Cpu).unwrap().render(&exponential).unwrap();
    assert_eq!(par("type=burning-ship").map, Map::BurningShip(2));
    assert_eq!(par("type=manzpower params=0/0/2.5/0").map, Map::Formula("z^2.5 + c".parse().unwrap()));
    assert_counts_as(par("type=mandel4 params=0.1/-0.2"), |c| c + C64::new(0.1, -0.2), |z, c, _| z * z * z * z + c);
    assert_counts_as(
        par("type=julia invert=0.5/0/0"),
        |z| C64::new(0.5, 0.0).divide(z.conj()),
        |z, _, _| z * z + C64::new(0.3, 0.6),
    );
}

#[test]
fn what_we_lack_is_refused_by_name() {
    for (name, text, entry, cause) in [
        ("a.par", PAR, Some("other"), "'lorenz'"),
        ("a.par", PAR, None, "--entry"),
        ("a.par", "a { 3d=yes filename=hills.gif }", None, "3-D transform"),
        ("a.par", "a { type=formula formulafile=my.frm formulaname=Mine }", None, ".frm formula 'Mine'"),
        ("a.par", "a { type=fn*fn function=erf/sin }", None, "function 'erf'"),
        ("a.par", "a { type=mandel corners=-1/1/-1/1\n--MORE--(48%)\n}", None, "--MORE--"),
        ("a.kfr", "Re: 0\nIm: 0\nZoom: 1\nFractalType: 96\n", None, "FractalType 96"),
        ("a.kfr", "Re: 0\nZoom: 1\n", None, "no Im"),
        (
            "a.kfr",
            "FractalType: 0\nUseHybridFormula: 1\nHybridFormula: 0/99|1,0,0,0,2,1,0;0,0,0,0,0,0,0;0",
            None,
            "at most 16",
        ),
        ("a.f3.toml", "[[formula]]\nopcodes = \"sqr exp add\"\n", None, "'sqr exp add'"),
        ("a.f3.toml", "transform.exponential_map = true", None, "exponential map"),
        ("a.xpf", "(formula 'koch)", None, "'koch'"),
        ("a.xpf", "(formula 'mandel)(plane 7)", None, "plane '7'"),
        ("a.xpf", "(formula 'user)(usrform \"rand(z)+c\")", None, "'rand'"),
        ("a.toml", "real = \"0\"\nimag = \"0\"\nzoom = \"1\"\niterations = 10000000000", None, "4000000000"),
        ("a.toml", "version = 2\n", None, "newer Douady"),
        ("a.toml", "version = 1\nzom = 3\n", None, "'zom'"),
        ("a.toml", "span = 3\n", None, "version = 1"),
        ("a.toml", "version = 1\nspan = \n", None, "line 2"),
        ("a.map", "0 0 0\n1 1 1\n", None, "--palette"),
    ] {
        let message = import(name, text, entry).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn palettes_have_their_own_channel_orders() {
    assert_eq!(
        palette("a.MAP", "\n 1\t2 3 a remark\n4 5 262\n\n7 8 9;x\nprose\n0 0 0\n", None),
        [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
    );
    assert_eq!(palette("a.kfp", "FractalType: 99\nColors: 1,2,3,4,5,6,\n", None), [[3, 2, 1], [6, 5, 4]]);
    assert_eq!(palette("a.toml", "palette = [1, 2, 3, 4, 5, 6]\n", None), [[1, 2, 3], [4, 5, 6]]);
    let ugr = "Comment {\nwords }\nfirst {\ngradient:\n index=0 color=0 }\nsecond one {\ngradient:\n title=\"index=9 color=9\" index=100\n color=6555392 index=-100 color=0\nopacity:\n index=0 opacity=255\n}";
    assert_eq!(
        palette("a.gpl", "GIMP Palette\nName: 7 7 7\n#\n255 0 0\tred\n0 0 255\n", None),
        [[255, 0, 0], [0, 0, 255]]
    );
    let ggr = palette("a.ggr", "GIMP Gradient\nName: a\n1\n0 0.25 1 0 0 0 1 1 0 0 1 0 0\n", None);
    assert!(ggr[ggr.len() / 4][0].abs_diff(128) < 3, "half way at its middle point");
    let stops = "index=0 color=0 index=70 color=128 index=200 color=255 index=300 color=128";
    let [straight, smooth] =
        ["no", "yes"].map(|smooth| palette("a.ugr", &format!("a {{\ngradient:\n smooth={smooth} {stops} }}"), None));
    assert_ne!(straight, smooth);
    let ring = palette("a.ugr", ugr, Some("second one"));
    assert_eq!((ring.len(), ring[100], ring[300], ring[0]), (400, [0, 7, 100], [0; 3], [0, 4, 50]));
}

#[test]
fn toml_numbers_keep_every_digit() {
    let read = Scene::from_toml(
        "\u{feff}version = 1\r\ncenter = [-1.000000000000000000000001, 0]\r\nspan = 1e-400\r\niterations = 1_000\r\n",
    )
    .unwrap();
    assert_eq!(
        (read.view.center.to_string(), read.view.span.to_string(), read.iterations),
        ("-1.000000000000000000000001+0i".into(), "1e-400".into(), Some(1000))
    );
}
