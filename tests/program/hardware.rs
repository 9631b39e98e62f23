//! The path that hardware takes, and what becomes of a picture when its GPU fails.

use crate::sandbox::{Sandbox, output_of, stderr, succeeds};
use crate::stand_ins::{Engine, counted, mocked, remarks};
use serde_json::Value;
use std::process::Command;

/// Perturbed on hardware, in four bands.
const SCENE: &str = "--center i --span 1e-20 --size 200x256 --samples 2 --lighting 0.5";

/// Returns stderr and the engine that finished.
fn run(sandbox: &Sandbox, words: &str, faults: &str) -> (String, String) {
    let output = succeeds(&mut mocked(sandbox.command(&format!("{words} --json")), faults));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    (stderr(&output), report["engine"].as_str().unwrap().into())
}

fn fails(sandbox: &Sandbox, words: &str, faults: &str) -> String {
    let output = output_of(&mut mocked(sandbox.command(words), faults));
    assert_eq!(output.status.code(), Some(1), "{}", stderr(&output));
    stderr(&output)
}

fn assert_conforms(mut command: Command, engine: &str) {
    let report: Value = serde_json::from_slice(&succeeds(&mut command).stdout).unwrap();
    assert!(report["engine"].as_str().unwrap().contains(engine) && report["passed"].as_u64() > Some(20), "{report}");
    assert!(report["scenes"].as_array().unwrap().iter().all(|scene| scene["verdict"] == "passed"), "{report}");
}

#[test]
fn the_suite_conforms_on_the_hardware_path() {
    let sandbox = Sandbox::new();
    assert_conforms(mocked(sandbox.command("verify --json"), ""), "llvmpipe");
}

#[test]
fn the_suite_conforms_on_swiftshader() {
    let sandbox = Sandbox::new();
    assert_conforms(Engine::SwiftShader.command(&sandbox, "verify --json"), "SwiftShader");
}

#[test]
fn the_report_names_the_cpu_where_that_takes_a_view_from_the_gpu() {
    const NEWTON: &str = "--formula z=z-(z^3-1)/(3z^2);escape:abs(z-prev)<0.001 --julia 0 --center 0 --size 32x18";
    let sandbox = Sandbox::new();
    assert!(run(&sandbox, &format!("render {NEWTON} --span 3 -o a.png"), "").1.starts_with("GPU"));
    let (notes, engine) = run(&sandbox, &format!("render {NEWTON} --span 1e-20 -o a.png"), "");
    assert!(engine.starts_with("CPU") && engine.contains("the GPU cannot") && notes.contains(&engine), "{notes}");
}

#[test]
fn a_gpu_that_fails_once_is_reopened_and_the_picture_is_the_same() {
    let sandbox = Sandbox::new();
    let (quiet, engine) = run(&sandbox, &format!("render {SCENE} -o right.png"), "");
    assert!(remarks(&quiet).is_empty() && engine.starts_with("GPU") && !engine.contains("software"), "{quiet}");
    // The first three dispatches are the scheduler's, the loop's and the scheduler's; the 18th is the stamp.
    for (fault, cause) in [
        ("LOSE=3", "lost"),
        ("LOSE_AT_TEXEL=40000", "lost"),
        ("DROP=1", "not run"),
        ("DROP=2", "not run"),
        ("DROP=18", "not run"),
    ] {
        for backend in ["auto", "gpu"] {
            let (notes, engine) = run(&sandbox, &format!("render {SCENE} -o a.png --backend {backend}"), fault);
            assert!(matches!(remarks(&notes)[..], [line] if line.contains(cause)), "{fault}: {notes}");
            assert!(engine.starts_with("GPU") && counted(&notes, "devices") == 2.0, "{fault}: {notes}");
            assert!(sandbox.read("a.png") == sandbox.read("right.png"), "{fault}");
        }
    }
}

#[test]
fn a_driver_that_never_finishes_is_left_behind() {
    let sandbox = Sandbox::new();
    run(&sandbox, &format!("render {SCENE} -o right.png"), "");
    let (notes, engine) = run(&sandbox, &format!("render {SCENE} -o a.png"), "HANG=3");
    assert!(matches!(remarks(&notes)[..], [line] if line.contains("finished no work")), "{notes}");
    assert!(
        engine.starts_with("GPU")
            && counted(&notes, "devices") == 2.0
            && sandbox.read("a.png") == sandbox.read("right.png")
    );
}

#[test]
fn a_clock_that_is_zero_stale_or_missing_is_not_believed() {
    let sandbox = Sandbox::new();
    let (sound, _) = run(&sandbox, &format!("render {SCENE} -o right.png -v"), "");
    assert!(sound.contains("TIMESTAMP_QUERY") && !sound.contains("not believed"), "{sound}");
    for (clock, has_one) in [("zero", true), ("stale", true), ("none", false)] {
        let (log, _) = run(&sandbox, &format!("render {SCENE} -o a.png -v"), &format!("CLOCK={clock}"));
        assert_eq!([log.contains("TIMESTAMP_QUERY"), log.contains("not believed")], [has_one; 2], "{clock}: {log}");
        assert!(sandbox.read("a.png") == sandbox.read("right.png"), "{clock}");
    }
}

#[test]
fn the_log_names_the_device_and_the_shader_that_failed_and_is_off_unless_asked_for() {
    let (sandbox, words) = (Sandbox::new(), "render --size 8x8 -o a.png");
    let logged =
        |command: &mut Command| stderr(&succeeds(command)).lines().filter(|line| line.contains(" douady::")).count();
    assert_eq!(logged(&mut mocked(sandbox.command(words), "")), 0);
    assert_eq!(logged(mocked(sandbox.command(words), "").env("RUST_LOG", "douady::gpu=info")), 1);
    let (log, _) = run(&sandbox, &format!("-v {words}"), "NO_COMPILER=1");
    assert!(["Douady 0.", "opening llvmpipe", "`stamp`"].iter().all(|text| log.contains(text)), "{log}");
}

#[test]
fn hardware_puts_a_zooms_frames_together_itself_and_they_are_those_of_the_host() {
    let sandbox = Sandbox::new();
    let video = "animate --center i --zoom 200 --size 160x90 --seconds 2 --fps 12";
    let frame = |folder: &str, number: u32| sandbox.picture(&format!("{folder}/frame-{number:05}.png"));
    // Lit frames are held to those that are iterated one by one, whose filaments are sampled at other points.
    for (look, blur, tolerance) in [("", 1, 1.0), ("--lighting 0.8", 5, 2.0), ("--coloring distance", 5, 2.0)] {
        let (notes, _) = run(&sandbox, &format!("{video} {look} -o device"), "");
        assert_eq!(counted(&notes, "texture_read_mb"), 0.0, "{look}: {notes}");
        sandbox.run(&format!("{video} {look} -o host --backend cpu"));
        for number in 0..24 {
            let [device, host] = ["device", "host"]
                .map(|folder| image::imageops::thumbnail(&frame(folder, number), 160 / blur, 90 / blur));
            let difference =
                device.iter().zip(host.iter()).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / host.len() as f64;
            assert!(difference < tolerance, "{look}, frame {number}: {difference}");
        }
        for share in ["2/2", "1/2"] {
            run(&sandbox, &format!("{video} {look} -o shared --shard {share}"), "LOSE=900");
        }
        sandbox.run(&format!("{video} {look} -o shared --join"));
        assert!((0..24).all(|number| frame("shared", number) == frame("device", number)), "{look}");
    }
}

const LASTING_FAULTS: [(&str, &str); 4] = [
    ("LOSE=3 RELAPSE=1", "lost"),
    ("DROP_FROM=1", "not run"),
    ("NO_COMPILER=1", "compile a shader"),
    ("LARGEST_MB=100", "out of memory"),
];

#[test]
fn a_gpu_that_keeps_failing_gives_way_to_the_cpu_or_to_a_clear_error() {
    let (sandbox, scene) = (Sandbox::new(), "--center 3 --span 8 --size 1920x1080 --iterations 20");
    sandbox.run(&format!("render {scene} -o right.png --backend cpu"));
    for (fault, cause) in LASTING_FAULTS {
        let (notes, engine) = run(&sandbox, &format!("render {scene} -o a.png"), fault);
        assert!(
            matches!(remarks(&notes)[..], [line] if line.contains(cause) && line.contains("CPU")),
            "{fault}: {notes}"
        );
        assert!(engine.starts_with("CPU") && sandbox.read("a.png") == sandbox.read("right.png"), "{fault}");

        let notes = fails(&sandbox, &format!("render {scene} -o b.png --backend gpu"), fault);
        let is_clear =
            |error: &str| error.starts_with("error: ") && error.contains(cause) && error.contains("--backend cpu");
        assert!(matches!(remarks(&notes)[..], [_, error] if is_clear(error)), "{fault}: {notes}");
        assert!(counted(&notes, "devices") == 2.0 && !sandbox.path("b.png").exists(), "{fault}: {notes}");
    }
}

#[test]
fn plots_survive_a_loss() {
    let sandbox = Sandbox::new();
    for words in [
        "render --map sprott --method orbit --size 200x200",
        "render --julia i --method inverse --size 200x200",
        "bifurcation --size 300x200",
    ] {
        succeeds(&mut mocked(sandbox.command(&format!("{words} -o right.png")), ""));
        let notes = stderr(&succeeds(&mut mocked(sandbox.command(&format!("{words} -o a.png")), "LOSE=3")));
        assert!(remarks(&notes).len() == 1 && sandbox.read("a.png") == sandbox.read("right.png"), "{words}: {notes}");
        sandbox.run(&format!("{words} -o right.png --backend cpu"));
        succeeds(&mut mocked(sandbox.command(&format!("{words} -o a.png")), "LOSE=3 RELAPSE=1"));
        assert!(sandbox.read("a.png") == sandbox.read("right.png"), "{words}");
    }
}

#[test]
fn jobs_keep_their_finished_work_when_the_gpu_is_gone() {
    let sandbox = Sandbox::new();
    // The poster has more blocks than the device holds at once, so its first bands are home by its last.
    let poster = "render --center 3 --span 8 --iterations 20 --size 1024x3072 --samples 9 -o";
    let video = "animate --center i --zoom 1e4 --size 64x36 --seconds 1 --fps 8 --no-keyframes -o";
    for (job, name, file, texel) in [(poster, "a.png", "a.png", 3_000_000), (video, "a", "a/frame-00007.png", 20_000)] {
        run(&sandbox, &format!("{job} {name}"), "");
        let right = sandbox.read(file);
        std::fs::remove_file(sandbox.path(file)).unwrap();
        let words = format!("{job} {name} --backend gpu --resume");
        let notes = fails(&sandbox, &words, &format!("LOSE_AT_TEXEL={texel} RELAPSE=1"));
        assert!(notes.contains("The finished work is kept"), "{notes}");
        assert!(run(&sandbox, &words, "").0.contains("were already done") && sandbox.read(file) == right);
    }
}

#[test]
fn shaders_are_written_in_every_language_without_a_gpu() {
    let sandbox = Sandbox::new();
    succeeds(sandbox.command("shaders --map burning-ship --coloring period -o out").env("WGPU_BACKEND", "metal"));
    let stems = [
        "attractors",
        "inherit",
        "iterate",
        "paint",
        "schedule",
        "screen",
        "sift",
        "stamp",
        "tiles",
        "video-filter",
        "video-merge",
        "video-pack",
    ];
    let names = stems.map(|stem| ["hlsl", "metal", "spv", "wgsl"].map(|extension| format!("{stem}.{extension}")));
    assert_eq!(sandbox.names("out"), names.concat());
    let text = |name: &str| String::from_utf8(sandbox.read(name)).unwrap();
    assert!(text("out/iterate.hlsl").contains("abs_difference") && text("out/iterate.metal").contains("[[buffer(1)]]"));
    assert_eq!(sandbox.read("out/iterate.spv")[..4], 0x0723_0203_u32.to_le_bytes());
    sandbox.run("shaders --software --zoom 1e6 -o soft");
    assert!(text("soft/iterate.wgsl").contains("alias Real = f64") && !sandbox.path("soft/iterate.metal").exists());
}

#[test]
fn the_bench_command_has_a_row_for_each_engine() {
    let sandbox = Sandbox::new();
    let output = succeeds(&mut mocked(sandbox.command("bench --report --json"), "NO_COMPILER=1"));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let [cpu, gpu] = &report["engines"].as_array().unwrap()[..] else { panic!("{report}") };
    assert!(cpu["scenes"][0]["seconds"].as_f64() > Some(0.0) && cpu["scenes"][0]["number_format"] == "f64", "{cpu}");
    let adapter = &report["machine"]["adapters"][0];
    assert!(
        adapter["driver"].as_str().unwrap().contains("Mesa")
            && report["machine"]["environment"]["WGPU_BACKEND"] == "vulkan",
        "{report}"
    );
    let checks = adapter["conformance"].as_object().unwrap();
    assert!(
        checks.len() == 4 && checks.values().all(|verdict| verdict.as_str().unwrap().contains("compile")),
        "{adapter}"
    );
    let scenes = gpu["scenes"].as_array().unwrap();
    assert!(
        scenes.len() == 5 && scenes.iter().all(|scene| scene["error"].as_str().unwrap().contains("compile")),
        "{gpu}"
    );
}
