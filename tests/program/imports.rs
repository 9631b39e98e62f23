//! Other programs' files, drawn as they are at home.

use crate::sandbox::{Sandbox, in_project, stderr, succeeds};

/// Black, blue, green and red.
const FOUR_COLORS: &str = "colors=00000z0z0z00";
const BLUE: [u8; 3] = [0, 0, 255];

fn draw(sandbox: &Sandbox, entry: &str, engine: &str) -> image::RgbImage {
    sandbox.write("a.par", format!("a {{ reset {entry} }}"));
    sandbox.run(&format!("render a.par --size 160x120 --samples 1 --backend {engine} -o a.png --counts a.npy"));
    sandbox.picture("a.png")
}

#[test]
fn fractint_colours_are_numbered_from_its_own_counts() {
    let sandbox = Sandbox::new();
    for engine in ["cpu", "gpu"] {
        let mandel = draw(&sandbox, &format!("type=mandel corners=-2/2/-1.5/1.5 maxiter=50 {FOUR_COLORS}"), engine);
        assert_eq!([mandel[(150, 60)].0, mandel[(80, 60)].0], [BLUE, [0; 3]]);
        assert_eq!(draw(&sandbox, &format!("type=julia {FOUR_COLORS}"), engine)[(0, 0)].0, BLUE);
        // Near the real axis the modulus passes 2 long before the imaginary part does.
        let by_imaginary =
            draw(&sandbox, &format!("type=mandel bailoutest=imag corners=-2/2/-1.5/1.5 {FOUR_COLORS}"), engine);
        assert_eq!((mandel[(132, 59)].0, by_imaginary[(159, 0)].0), (BLUE, BLUE));
        assert_ne!(by_imaginary[(132, 59)].0, BLUE);
        // The first of two sectors, and the second.
        let halves = draw(&sandbox, &format!("type=mandel decomp=2 {FOUR_COLORS}"), engine);
        assert_eq!([halves[(159, 50)].0, halves[(159, 70)].0], [BLUE, [0, 255, 0]]);
    }
}

#[test]
fn a_logmap_follows_the_logarithm_and_a_colouring_that_we_lack_is_smooth() {
    let sandbox = Sandbox::new();
    let view = "type=mandel center-mag=-0.7436438870/0.1318259042/2e4 maxiter=3000 colors=000<254>zzz";
    let picture = draw(&sandbox, &format!("{view} logmap=100"), "cpu");
    for (pixel, count) in picture.pixels().zip(sandbox.counts("a.npy", [160, 120])) {
        // No colour is passed over.
        let beyond = f64::from(count.saturating_sub(101).max(1));
        let level = beyond.min(1.0 + 254.0 * beyond.ln() / 2900f64.ln());
        assert!(count > 3000 || (f64::from(pixel[0]) - level).abs() < 2.0, "{count} is {pixel:?}, not {level}");
    }
    sandbox.write("b.par", format!("b {{ {view} outside=sparkle }}"));
    assert!(stderr(&succeeds(&mut sandbox.command("convert b.par b.toml"))).contains("ignored: outside"));
    assert_eq!(sandbox.scene("b.toml").coloring, douady::Coloring::Smooth);
}

#[test]
fn a_library_has_its_palettes_in_a_folder_of_their_own_and_may_repeat_names() {
    let sandbox = Sandbox::new();
    ["par", "MAP"].iter().for_each(|folder| std::fs::create_dir(sandbox.path(folder)).unwrap());
    sandbox.write("MAP/Two.map", "0 0 0\n255 0 0\n");
    sandbox.write("par/a.par", "a { type=mandel colors=@two.map }\na { type=julia }\n");
    assert!(stderr(&succeeds(&mut sandbox.command("convert par/a.par --entry a 1.toml"))).contains("entries 1, 2"));
    sandbox.run("convert par/a.par --entry 2 2.toml");
    assert_eq!(sandbox.scene("1.toml").palette.colors(), [[0; 3], [255, 0, 0]]);
    assert!(sandbox.scene("2.toml").julia.is_some());
    sandbox.write("a.aco", "");
    assert!(sandbox.fails(2, "render --palette a.aco -o a.png").contains(".aco"));
}

#[test]
fn pictures_of_other_programs_open_by_their_comments() {
    let sandbox = Sandbox::new();
    for file in ["turned.f3.toml", "ship.kfr"] {
        let own = std::fs::read_to_string(in_project("tests/fixtures").join(file)).unwrap();
        let mut encoder = png::Encoder::new(std::fs::File::create(sandbox.path("a.png")).unwrap(), 1, 1);
        encoder.add_text_chunk("Comment".into(), own.clone()).unwrap();
        encoder.write_header().unwrap().write_image_data(&[0]).unwrap();
        let length = (own.len() as u16 + 2).to_be_bytes();
        sandbox.write("a.jpg", [&[0xff, 0xd8, 0xff, 0xfe], &length[..], own.as_bytes(), &[0xff, 0xda, 0, 2]].concat());
        let plain = douady::Scene::load(in_project("tests/fixtures").join(file)).unwrap();
        assert_eq!([sandbox.scene("a.png"), sandbox.scene("a.jpg")], [plain.clone(), plain]);
    }
}
