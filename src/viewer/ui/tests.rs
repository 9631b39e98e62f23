//! The interface without a window. Controls are found by their labels, and the harness fails on any that has none.

use super::Interface;
use super::commands::MENUS;
use super::formula_editor::EXAMPLES;
use crate::formats::bookmarks::Bookmarks;
use crate::number::C64;
use crate::testing::scene;
use crate::viewer::desktop::{DesktopHost, choosers};
use crate::viewer::state::{Action, Explorer};
use crate::{Backend, Coloring, Curve, Inside, Map, Method, Palette, Renderer, Scene, Stage, TrapShape};
use egui::accesskit::Role;
use egui::{Event, Key, Modifiers, Pos2, TouchDeviceId, TouchId, TouchPhase, Vec2, pos2, vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, Node};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// So high that the panel need not be scrolled.
const WIDE: Vec2 = vec2(1000.0, 1400.0);
const PHONE: Vec2 = vec2(390.0, 844.0);

struct User {
    harness: Harness<'static, (Interface, Explorer)>,
    folder: tempfile::TempDir,
}

impl User {
    fn new(words: &str) -> Self {
        Self::at_size(WIDE, words)
    }

    fn at_size(size: Vec2, words: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let bookmarks = Ok(Bookmarks::at(folder.path().into()));
        let mut explorer = Explorer::new(scene(words), DesktopHost::on_cpu(), bookmarks, Arc::new(|| {}));
        (explorer.status.has_picture, explorer.status.settled) = (true, true);
        let interface = Interface::new(choosers(None));
        let frame =
            |ui: &mut egui::Ui, (interface, explorer): &mut (Interface, Explorer)| _ = interface.frame(ui, explorer);
        let harness = Harness::builder().with_size(size).with_step_dt(0.1).build_ui_state(frame, (interface, explorer));
        let mut user = Self { harness, folder };
        user.rest();
        user
    }

    fn explorer(&mut self) -> &mut Explorer {
        &mut self.harness.state_mut().1
    }

    fn scene(&self) -> Scene {
        self.harness.state().1.scene().clone()
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn wait_for(&mut self, what: &str, is_done: impl Fn(&Explorer) -> bool) {
        let began = Instant::now();
        while !is_done(&self.harness.state().1) {
            assert!(began.elapsed() < Duration::from_secs(300), "still waiting for {what}");
            std::thread::sleep(Duration::from_millis(2));
            self.harness.step();
        }
    }

    /// Lets menus open, a typed formula be tried, and moves and tasks end.
    fn rest(&mut self) {
        self.harness.run_steps(5);
        self.wait_for("rest", |explorer| explorer.tasks.is_empty() && !explorer.is_moving());
        self.harness.run_steps(2);
        self.harness.check_accessibility();
    }

    /// Where a label stands beside a control of the same name, this is the control. Of several, it is the topmost.
    fn control<'a>(&'a self, label: &'a str) -> Node<'a> {
        let is_control =
            |node: &Node<'_>| !matches!(node.accesskit_node().role(), Role::Label | Role::SpinButton | Role::Window);
        self.harness.query_all_by_label(label).rfind(is_control).unwrap_or_else(|| panic!("nothing is called {label}"))
    }

    fn sees(&self, text: &str) -> bool {
        self.harness.query_all_by_label_contains(text).next().is_some()
    }

    /// It does not wait for what the click begins.
    fn press(&mut self, label: &str) {
        self.control(label).scroll_to_me();
        self.harness.run_steps(4);
        self.control(label).click();
        self.harness.run_steps(3);
    }

    fn click(&mut self, labels: &[&str]) -> Scene {
        for label in labels {
            self.press(label);
            self.rest();
        }
        self.scene()
    }

    fn slide(&mut self, label: &str, value: f64) -> Scene {
        self.harness.get_by_role_and_label(Role::Slider, label).set_value_accesskit(value);
        self.rest();
        self.scene()
    }

    fn type_over(&mut self, label: &str, text: &str) -> Scene {
        self.control(label).focus();
        self.harness.step();
        self.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.control(label).type_text(text);
        self.rest();
        self.scene()
    }

    fn enter(&mut self, label: &str, text: &str) {
        self.type_over(label, text);
        self.harness.key_press(Key::Enter);
        self.harness.run_steps(3);
    }

    fn text_of(&self, label: &str) -> String {
        self.control(label).value().unwrap()
    }

    fn touch(&mut self, phase: TouchPhase, fingers: [Pos2; 2]) {
        self.harness.input_mut().events.push(Event::PointerMoved(fingers[0]));
        for (id, pos) in (0..).zip(fingers) {
            let touch = Event::Touch { device_id: TouchDeviceId(0), id: TouchId(id), phase, pos, force: None };
            self.harness.input_mut().events.push(touch);
        }
        self.harness.step();
    }
}

#[test]
fn the_menus_list_every_command_and_perform_them() {
    let mut user = User::new("");
    for menu in MENUS {
        user.click(&[menu.title]);
        assert!(menu.groups.iter().copied().flatten().all(|command| user.sees(command.label)), "{}", menu.title);
        user.click(&[menu.title]);
    }
    let home = user.scene();
    assert!(user.click(&["View", "Zoom in"]).view.span.to_f64() < 0.75 * home.view.span.to_f64());
    assert!(user.click(&["Go", "Julia set"]).julia.is_some());
    user.click(&["Help", "Mouse and keys"]);
    assert!(user.sees("Ctrl + E") && user.sees("Zoom to a box"));
}

#[test]
fn undo_takes_back_each_change_of_the_picture_in_one_step() {
    type Change = fn(&mut User) -> Scene;
    type Check = fn(&Scene) -> bool;
    let changes: &[(Change, Check)] = &[
        (|user| user.click(&["ember"]), |scene| scene.palette.to_string() == "ember"),
        (|user| user.click(&["Colouring", "stripes"]), |scene| scene.coloring == Coloring::Stripes),
        (|user| user.slide("Frequency", 7.0), |scene| scene.stripe_frequency == 7),
        (|user| user.slide("Lighting", 0.5), |scene| scene.lighting == 0.5),
        (|user| user.slide("Gloss", 0.25), |scene| scene.gloss == 0.25),
        (|user| user.slide("Light height", 20.0), |scene| scene.light_height == 20.0),
        (|user| user.slide("Waves", 2.0), |scene| scene.waves.len() == 2),
        (|user| user.slide("Opacity", 40.0), |scene| scene.interior_opacity == 102),
        (|user| user.click(&["Pattern", "period"]), |scene| scene.inside == Inside::Period),
        (|user| user.click(&["Lock colours"]), |scene| scene.scale.is_some_and(|scale| scale.curve == Curve::Log)),
        (|user| user.click(&["Scale", "root"]), |scene| scene.scale.is_some_and(|scale| scale.curve == Curve::Root)),
        (|user| user.slide("Rotation", 30.0), |scene| scene.view.rotation == 30.0),
        (|user| user.slide("Samples", 2.0), |scene| scene.samples == 2),
        (
            |user| user.click(&["Go", "Nearest minibrot"]),
            |scene| scene.view.center.to_string().starts_with("-1.7548776"),
        ),
        (
            |user| {
                user.press("Cycle colours");
                user.click(&["Cycle colours"])
            },
            |scene| scene.shift > 0.0,
        ),
        (|user| user.click(&["Map", "burning-ship"]), |scene| scene.map.name() == "burning-ship"),
        (|user| user.slide("Power", 3.0), |scene| scene.map.power() == Some(3)),
        (|user| user.type_over("Formula text", "z^4 + c*z + c"), |scene| scene.map.name() == "formula"),
        (|user| user.click(&["Gallery", "seahorse"]), |scene| scene.view == Scene::preset("seahorse").unwrap().view),
    ];
    let mut user = User::new("center=-1.76 span=0.2 iterations=300");
    let mut scenes = vec![user.click(&["Formula", "Waves and scale", "Inside", "Place and quality"])];
    for (number, (change, is_made)) in changes.iter().enumerate() {
        scenes.push(change(&mut user));
        assert!(is_made(&user.scene()), "change {number} gave\n{}", user.scene().to_toml());
    }
    for earlier in scenes.iter().rev().skip(1) {
        assert_eq!(user.click(&["Undo"]).to_toml(), earlier.to_toml());
    }
    assert_eq!(user.click(&["Edit", "Redo"]), scenes[1]);
}

#[test]
fn colourings_and_methods_have_rows_of_their_own() {
    let mut user = User::new("coloring=trap");
    assert_eq!(user.click(&["Trap", "ring"]).trap.shape, TrapShape::Ring);
    assert_eq!(user.slide("Trap im", 0.5).trap.center, [0.0, 0.5]);
    assert_eq!(user.click(&["Colouring", "angle", "Divided"]).sectors, Some(2));
    assert!(!user.sees("Trap size") && !user.sees("Channels"));
    assert_eq!(user.click(&["Julia sets and methods", "Method", "buddhabrot"]).method, Method::Buddhabrot);
    user.enter("Channels", "90,50,20");
    assert_eq!(user.scene().channels, [90, 50, 20]);
}

#[test]
fn a_typo_keeps_the_text_and_the_picture_and_an_edit_keeps_the_view() {
    let mut user = User::new("formula=z^2+c+a param=a=0.1 center=0.2+0.5i span=0.01");
    let first = user.scene();
    assert_eq!(user.type_over("Formula text", "z^2 + sni(c)"), first);
    assert!(user.sees("did you mean sin?"));
    assert_eq!(user.click(&["ember"]).map, first.map);
    assert_eq!(user.text_of("Formula text"), "z^2 + sni(c)");

    let mended = user.type_over("Formula text", "z^2 +\nsin(c)");
    assert!(mended.map != first.map && mended.view == first.view && !user.sees("did you mean"));
    assert_eq!(user.text_of("Formula text"), "z^2 +\nsin(c)");
    assert_eq!(Scene::from_toml(&mended.to_toml()).unwrap(), mended);
    assert_eq!(user.type_over("Formula text", "z^2+c+a").map, first.map, "the parameter has its old value");
    assert_eq!(user.slide("Im a", 0.25).map, scene("formula=z^2+c+a param=a=0.1+0.25i").map);
}

#[test]
fn a_named_map_is_edited_from_its_own_formula_and_start_and_every_example_draws() {
    let mut user = User::new("map=nova");
    let nova = user.click(&["Formula"]).map.to_formula().unwrap();
    let text = user.text_of("Formula text");
    let Map::Formula(typed) = user.type_over("Formula text", &format!("{text} + 0")).map else { panic!("it is typed") };
    assert_eq!((text.as_str(), typed.start_text()), (nova.text(), nova.start_text()));

    for [name, text] in EXAMPLES {
        let small = user.click(&["Examples", name]).with("size", "32x18").unwrap();
        assert_eq!(user.text_of("Formula text"), *text);
        let picture = Renderer::new(Backend::Cpu).unwrap().render(&small).unwrap();
        assert!(picture.rgb().chunks(3).collect::<std::collections::HashSet<_>>().len() > 30, "{name}");
    }
}

#[test]
fn a_colouring_program_has_sliders_and_keeps_its_picture_through_a_typo() {
    let mut user = User::new("coloring=program");
    let value = |scene: Scene| scene.coloring_program.parameters().next().unwrap().1.to_f64().re;
    assert_eq!(value(user.slide("folds", 8.0)), 8.0);
    user.click(&["Example", "ink"]);
    assert!(user.text_of("Colouring text").contains("soak"));
    let typed = user.type_over("Colouring text", "shift = arg(z)");
    assert_eq!(typed.coloring_program.text(), "shift = arg(z)");
    assert_eq!(user.type_over("Colouring text", "shift = arg(z"), typed);
    assert_eq!(user.text_of("Colouring text"), "shift = arg(z");
}

#[test]
fn a_field_keeps_a_text_that_it_refuses() {
    let mut user = User::new("");
    let before = user.click(&["Place and quality"]);
    user.enter("Centre", "0.25+0.1k");
    assert_eq!((user.click(&["ember"]).view, user.text_of("Centre").as_str()), (before.view, "0.25+0.1k"));
    user.enter("Centre", "0.25+0.1i");
    assert_eq!(user.scene().view.center.to_string(), "0.25+0.1i");
}

#[test]
fn unlocking_gives_back_the_colours_from_before() {
    let mut user = User::new("density=2 iterations=200");
    let automatic = user.scene();
    assert!(user.click(&["Lock colours"]).scale.is_some());
    assert_eq!(user.control("Lock colours").accesskit_node().toggled(), Some(true.into()));
    assert_eq!(user.click(&["Lock colours"]), automatic);
}

#[test]
fn the_palette_editor_adds_drags_removes_reverses_and_randomises() {
    let mut user = User::new("palette=red,lime,blue");
    let first = user.scene().palette;
    assert_eq!(user.click(&["Edit palette", "Add a stop"]).palette.stops().len(), 4);
    let from = user.control("Stop 4").rect().center();
    user.harness.hover_at(from);
    user.harness.drag_at(from);
    user.harness.hover_at(from + vec2(120.0, 0.0));
    user.harness.drop_at(from + vec2(120.0, 0.0));
    user.rest();
    assert_eq!(user.scene().palette.stops()[2].color, [0, 0, 255]);
    assert_eq!(user.click(&["Remove"]).palette, first);
    assert_eq!(user.click(&["Reverse"]).palette, "reversed,red,lime,blue".parse::<Palette>().unwrap());
    assert!(user.click(&["straight"]).palette.to_string().starts_with("straight"));
    assert!(user.click(&["Random palette"]).palette.stops().len() > 3);
}

#[test]
fn a_saved_picture_has_the_colours_of_the_screen_in_any_shape() {
    for coloring in ["smooth", "histogram"] {
        let mut user =
            User::at_size(vec2(496.0, 400.0), &format!("center=-0.1+0.9i span=0.4 samples=1 coloring={coloring}"));
        let (screen, path) = (user.scene(), user.path("wide.png"));
        user.click(&["Save picture…", "4K"]);
        assert_eq!(user.text_of("Size"), "2160x3840");
        let [width, height] = screen.size;
        user.type_over("Size", &format!("{}x{height}", width + 1600));
        user.click(&["Save as…"]);
        user.enter("File name", path.to_str().unwrap());
        user.rest();

        let shown = Renderer::new(Backend::Cpu).unwrap().render(&screen).unwrap();
        let saved =
            image::imageops::crop_imm(&image::open(&path).unwrap().into_rgb8(), 800, 0, width, height).to_image();
        let difference = crate::testing::mean_difference(shown.rgb(), &saved);
        assert!(difference < 0.2, "{coloring}: {difference}");
    }
}

#[test]
fn bookmarks_are_renamed_removed_toured_and_filmed() {
    let mut user = User::new("samples=1 iterations=60");
    let first = user.click(&["Add bookmark"]);
    let second = user.click(&["View", "Zoom in", "Add bookmark"]);
    user.click(&["ember", "Add bookmark", "Go", "Bookmarks", "Remove Place 3"]);
    user.enter("Name of Place 2", "Spiral");
    let names: Vec<_> = user.explorer().places.bookmarks.iter().map(|bookmark| bookmark.name.clone()).collect();
    assert_eq!(names, ["Place 1", "Spiral"]);
    assert_eq!(user.click(&["Place 1"]), first);
    assert_eq!(user.click(&["Go", "Play tour"]).view, second.view);

    let film = |user: &mut User, command: &str, seconds: f64, name: &str| {
        user.click(&["File", command]);
        user.type_over("Size", "64x36");
        user.slide("Seconds", seconds);
        user.click(&["Save as…"]);
        user.enter("File name", user.path(name).to_str().unwrap());
    };
    film(&mut user, "Save tour…", 1.0, "tour.mp4");
    user.rest();
    assert!(user.path("tour.mp4").exists());

    film(&mut user, "Save video…", 9000.0, "long.mp4");
    user.wait_for("the video's start", |explorer| explorer.tasks.iter().any(|task| task.fraction() > 0.0));
    user.harness.get_by_label_contains("Stop ").click();
    user.rest();
    assert!(!user.path("long.mp4").exists());
}

#[test]
fn a_copied_link_leads_back_to_the_view() {
    let mut user = User::new("center=i span=1e-99 palette=ember");
    let copied = user.scene();
    user.explorer().perform(Action::CopyLink, C64::ZERO);
    let link = user.explorer().window_requests.copy.take().unwrap();
    assert!(link.starts_with("http") && user.click(&["Home"]) != copied);
    user.explorer().paste(&link);
    assert_eq!(user.scene(), copied);
}

#[test]
fn a_file_of_many_entries_offers_them() {
    let mut user = User::new("");
    std::fs::write(user.path("many.par"), "a { type=mandel }\nb { type=julia }\nc { type=lorenz }\n").unwrap();
    user.click(&["File", "Open…"]);
    user.enter("File name", user.path("many.par").to_str().unwrap());
    user.rest();
    assert!(user.click(&["b"]).julia.is_some());
}

#[test]
fn a_flight_stops_part_of_the_way_to_a_minibrot() {
    let octaves_by = |command: &str| {
        let mut user = User::new("center=-1.9999 span=1e-4");
        (user.scene().view.span.to_f64() / user.click(&["Go", command]).view.span.to_f64()).log2()
    };
    let [whole, half, most] = ["Nearest minibrot", "Halfway to it", "Three quarters of the way"].map(octaves_by);
    assert!(
        whole > 5.0 && (half / whole - 0.5).abs() < 0.01 && (most / whole - 0.75).abs() < 0.01,
        "{whole} {half} {most}"
    );
}

#[test]
fn a_deep_reference_shows_its_progress_and_can_be_stopped_even_on_a_phone() {
    for size in [WIDE, PHONE] {
        let mut user = User::at_size(size, "");
        let status = &mut user.explorer().status;
        (status.settled, status.progress) = (false, Some((Stage::Reference, 0.4)));
        user.rest();
        user.click(&[&format!("Stop {}", Stage::Reference.label())]);
        assert!(user.explorer().camera().is_paused);
        user.click(&["Resume drawing"]);
        assert!(!user.explorer().camera().is_paused);
    }
}

#[test]
fn on_a_phone_the_panel_is_a_drawer_over_the_whole_picture() {
    let mut user = User::at_size(PHONE, "");
    let whole = user.scene();
    assert!(whole.size[0] >= 370 && !user.sees("Gallery"), "{:?}", whole.size);
    assert_eq!(user.click(&["Menu"]), whole);
    let is_within = |node: Node<'_>| node.rect().left() >= 0.0 && node.rect().right() <= PHONE.x;
    assert!(
        user.harness
            .query_all_by_role(Role::Button)
            .chain(user.harness.query_all_by_role(Role::SpinButton))
            .all(is_within)
    );
    assert!(user.click(&["View", "Zoom in"]).view != whole.view);
    assert_eq!(user.click(&["Colouring", "bands"]).coloring, Coloring::Bands);
    assert_eq!(user.click(&["ocean", "Close"]).palette.to_string(), "ocean");
    assert!(!user.sees("Gallery"));
}

#[test]
fn two_fingers_move_zoom_and_turn_and_the_first_zoom_ends_the_hint() {
    let mut user = User::at_size(PHONE, "");
    assert!(user.sees("Pinch"));
    let (first, picture) = (user.scene(), user.control("The fractal").rect());
    let point_under = |scene: &Scene, finger: Pos2| {
        let offset = (finger - picture.center()) / picture.height();
        scene.view.point_at(C64::new(offset.x.into(), (-offset.y).into())).to_f64()
    };
    let mut gesture = |degrees: f32| {
        let fingers = |step: u8| {
            let share = f32::from(step) / 60.0;
            let (middle, way) = (pos2(200.0, 300.0 + 80.0 * share), Vec2::angled((degrees * share).to_radians()));
            [-1.0, 1.0].map(|side| middle + side * 50.0 * (1.0 + share) * way)
        };
        let before = user.scene();
        user.touch(TouchPhase::Start, fingers(0));
        (0..=60).for_each(|step| user.touch(TouchPhase::Move, fingers(step)));
        user.touch(TouchPhase::End, fingers(60));
        user.rest();
        let [from, to] = [0, 60].map(|step| fingers(step)[0].lerp(fingers(step)[1], 0.5));
        assert!(
            (point_under(&before, from) - point_under(&user.scene(), to)).modulus() < 0.01 * before.view.span.to_f64()
        );
        user.scene().view
    };
    let pinched = gesture(5.0);
    assert!(pinched.rotation == 0.0 && (first.view.span.to_f64() / pinched.span.to_f64() - 2.0).abs() < 0.02);
    // The fingers go clockwise, as the picture does under a positive rotation.
    assert!((45.0..50.0).contains(&gesture(60.0).rotation));
    assert!(!user.sees("Pinch"));
}
