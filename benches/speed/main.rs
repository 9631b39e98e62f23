//! The benchmarks. `cargo bench` runs the scenes; `cargo bench -- NAME…` runs those scenes or
//! sections alone. `docs/performance.md` explains the figures.

mod measure;
mod yard;

use measure::{PROGRAM, Run, is_installed, median};
use std::path::{Path, PathBuf};
use std::process::Command;

const SCENES: [&str; 10] =
    ["whole", "seahorse-e3", "seahorse-e10", "e227", "e1086", "e8000", "julia", "julia-e60", "cubic", "cubic-e50"];
/// The hardware path is lavapipe posing as a discrete GPU, which has no `f64`.
const ENGINES: [&str; 3] = ["hardware path", "gpu", "cpu"];
const LONG_SECONDS: f64 = 5.0;
const PARTS: [&str; 7] = ["start_up", "reference", "skip_table", "survey", "iteration", "color", "encoding"];

struct Section {
    name: &'static str,
    /// Whether it runs when nothing is selected.
    by_default: bool,
    run: fn(&Bench<'_>),
}

const SECTIONS: [Section; 9] = [
    Section { name: "inner-loop", by_default: true, run: inner_loop },
    Section { name: "scaling", by_default: true, run: scaling },
    Section { name: "fractalnow", by_default: true, run: fractalnow },
    Section { name: "waits", by_default: false, run: waits },
    Section { name: "baseline", by_default: false, run: baseline },
    Section { name: "sharpness", by_default: false, run: sharpness },
    Section { name: "dive", by_default: false, run: dive },
    Section { name: "video", by_default: false, run: video },
    Section { name: "poster", by_default: false, run: poster },
];

struct Bench<'a> {
    /// Holds a copy of each scene.
    folder: &'a Path,
    yard: f64,
    /// The variable that makes Vulkan load the mock GPU.
    mock: String,
}

impl Bench<'_> {
    /// The command that starts `program` for one of the [`ENGINES`], and the engine's flag.
    fn launch<'a>(&'a self, program: &'a str, engine: &str) -> (Vec<&'a str>, &'static str) {
        match engine {
            "hardware path" => (vec!["env", "WGPU_BACKEND=vulkan", &self.mock, program], "--backend gpu"),
            "gpu" => (vec![program], "--backend gpu"),
            _ => (vec![program], "--backend cpu"),
        }
    }

    fn render_with(&self, program: &str, engine: &str, words: &str) -> Run {
        let (launcher, flag) = self.launch(program, engine);
        Run::of(self.folder, &launcher, &format!("render --samples 1 --size 1280x720 -o out.png --json {words} {flag}"))
    }

    /// The median of three, or one run if it is long.
    fn render(&self, engine: &str, words: &str) -> Run {
        let mut runs = vec![self.render_with(PROGRAM, engine, words)];
        let repeats = if runs[0].seconds > LONG_SECONDS { 0 } else { 2 };
        runs.extend((0..repeats).map(|_| self.render_with(PROGRAM, engine, words)));
        median(runs, |run| run.seconds)
    }
}

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn main() {
    let chosen: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let names = || SCENES.into_iter().chain(SECTIONS.map(|section| section.name));
    if let Some(unknown) = chosen.iter().find(|word| !names().any(|name| name == *word)) {
        eprintln!("there is no benchmark {unknown}; choose from {}", names().collect::<Vec<_>>().join(", "));
        std::process::exit(2);
    }
    let is_chosen =
        |name: &str, by_default: bool| chosen.iter().any(|word| word == name) || by_default && chosen.is_empty();
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    for file in in_project("benches/scenes").read_dir().expect("the scenes are there").flatten() {
        std::fs::copy(file.path(), folder.path().join(file.file_name())).expect("the scene is copied");
    }
    let built = Command::new(in_project("tests/mock_gpu/build")).arg(folder.path()).status();
    assert!(
        built.is_ok_and(|status| status.success()),
        "the mock GPU builds; tests/packages.sh installs what it needs"
    );
    let mock = format!("VK_ICD_FILENAMES={}", folder.path().join("icd.json").display());
    let bench = Bench { folder: folder.path(), yard: yard::measure(), mock };
    println!("One yard is {:.3} s.\n", bench.yard);

    for (row, scene) in SCENES.into_iter().filter(|scene| is_chosen(scene, true)).enumerate() {
        if row == 0 {
            println!(
                "| scene | engine | format | yards | peak MiB | {} |\n{}|",
                PARTS.join(" | "),
                "|---".repeat(5 + PARTS.len())
            );
        }
        for backend in ENGINES {
            let run = bench.render(backend, &format!("{scene}.toml"));
            let (format, parts) = (
                run.report["number_format"].as_str().unwrap_or("?"),
                PARTS.map(|part| format!("{:.2}", run.part(part) / bench.yard)),
            );
            println!(
                "| {scene} | {backend} | {format} | {:.2} | {} | {} |",
                run.seconds / bench.yard,
                run.memory(),
                parts.join(" | ")
            );
        }
    }
    for section in SECTIONS.iter().filter(|section| is_chosen(section.name, section.by_default)) {
        println!("\n{}:", section.name);
        (section.run)(&bench);
    }
}

fn inner_loop(bench: &Bench<'_>) {
    for backend in ["gpu", "cpu"] {
        let run = bench.render(backend, &format!("{} --no-shortcuts", yard::INTERIOR_VIEW));
        println!(
            "  {backend}: {:.2} times the textbook shader's iterations a second",
            bench.yard / run.part("iteration")
        );
    }
}

fn scaling(bench: &Bench<'_>) {
    for (scene, backend) in
        ["seahorse-e3", "seahorse-e10", "cubic-e50"].into_iter().flat_map(|scene| [(scene, "gpu"), (scene, "cpu")])
    {
        let [small, large] =
            ["1280x720", "4048x2277"].map(|size| bench.render(backend, &format!("{scene}.toml --size {size}")));
        let [from, to] = [&small, &large].map(|run| run.report["number_format"].as_str().unwrap_or("?"));
        println!(
            "  {scene} on {backend}, {from} to {to}: ten times the pixels take {:.1} times as long",
            large.seconds / small.seconds
        );
    }
}

/// In doubles, on as many threads, with every pixel computed.
fn fractalnow(bench: &Bench<'_>) {
    if !is_installed("fractalnow") {
        return println!("  not installed");
    }
    for name in &SCENES[..3] {
        let scene = douady::Scene::load(bench.folder.join(format!("{name}.toml"))).expect("the scene is sound");
        let (centre, span, limit) = (&scene.view.center, scene.view.span.to_f64(), scene.iterations.unwrap_or(1000));
        let fractal = format!("mandelbrot\n{} {} {:e} {span:e}\n256 {limit}", centre.re, centre.im, span * 16.0 / 9.0);
        let colors = "1\n0x0\niterationcount\nsmooth\nlog\n0.45 0\n0 0x070b26 0.5 0xfff6dc 1 0x070b26";
        std::fs::write(bench.folder.join("peer.config"), format!("c075\n{fractal}\n{colors}\n"))
            .expect("the file is written");
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        let run = Run::median_of_three(
            bench.folder,
            &["fractalnow"],
            &format!("-q -c peer.config -x 1280 -y 720 -j {threads} -i 1 -l double -o peer.ppm"),
        );
        println!("  {name}: {:.2} yards", run.seconds / bench.yard);
    }
}

fn waits(bench: &Bench<'_>) {
    let run = bench.render_with(PROGRAM, ENGINES[0], "seahorse-e3.toml --size 3840x2160 --samples 5");
    println!("  seahorse-e3 at 3840x2160: {} waits for {} dispatches", run.counted("waits"), run.counted("dispatches"));
}

/// Against the program that `DOUADY_BASELINE` names, in turns.
fn baseline(bench: &Bench<'_>) {
    let Some(baseline) = std::env::var_os("DOUADY_BASELINE").and_then(|path| std::fs::canonicalize(path).ok()) else {
        return println!("  set DOUADY_BASELINE to another build of the program");
    };
    for scene in &SCENES[..8] {
        let ratio = |engine: &str| {
            let pair = |_| {
                [PROGRAM, &baseline.to_string_lossy()]
                    .map(|program| bench.render_with(program, engine, &format!("{scene}.toml")).seconds)
            };
            let [new, old] = median((0..3).map(pair).collect(), |[new, old]| new / old);
            format!("{engine} {:.2}", new / old)
        };
        println!("  {scene}, time over the baseline's: {}", ENGINES.map(ratio).join(", "));
    }
}

const XVFB: [&str; 4] = ["xvfb-run", "-a", "-s", "-screen 0 1600x900x24"];

fn sharpness(bench: &Bench<'_>) {
    let script = in_project("benches/sharpness.py").to_string_lossy().into_owned();
    let launcher = [&XVFB[..], &["/usr/bin/python3", &script, PROGRAM]].concat();
    for (scene, zoom) in [("seahorse-e3", "30"), ("seahorse-e10", "5e8"), ("e1086", "1e1084"), ("e227", "1e224")] {
        let blur = |backend| {
            Run::of(bench.folder, &launcher, &format!("{scene}.toml {zoom} --backend {backend}")).report["blur"]
                .to_string()
        };
        println!("  {scene} from {zoom}: a blur of {} on the CPU, and {} on lavapipe", blur("cpu"), blur("gpu"));
    }
}

fn dive(bench: &Bench<'_>) {
    let has_display = std::env::var_os("DISPLAY").is_some() || !is_installed("xvfb-run");
    for engine in ["gpu", "cpu"] {
        let (launcher, flag) = bench.launch(PROGRAM, engine);
        let launcher = [&XVFB[..if has_display { 0 } else { XVFB.len() }], &launcher].concat();
        let run = Run::of(
            bench.folder,
            &launcher,
            &format!("view e1086.toml --zoom 1e18 --iterations auto --dive 30 {flag}"),
        );
        let [median, p99, coarseness, settle] = ["median_ms", "p99_ms", "median_coarseness", "settle_seconds"]
            .map(|key| run.report[key].as_f64().unwrap_or(f64::NAN));
        println!(
            "  {engine}: median frame {median:.1} ms, 99th percentile {p99:.1} ms, median coarseness {coarseness:.2}, settled in {settle:.1} s"
        );
    }
}

fn video(bench: &Bench<'_>) {
    for samples in [5, 1] {
        let words = format!(
            "animate e1086.toml --zoom 1e30 --iterations auto --size 480x270 --samples {samples} --seconds 20 --fps 30 -o frames"
        );
        let [assembled, one_by_one] =
            ["", "--no-keyframes"].map(|flag| Run::of(bench.folder, &[PROGRAM], &format!("{words} {flag}")).seconds);
        println!(
            "  --samples {samples}: 600 frames to 1e30 take {:.0} yards, {:.2} of the time one by one",
            assembled / bench.yard,
            assembled / one_by_one
        );
    }
}

fn poster(bench: &Bench<'_>) {
    for backend in ["gpu", "cpu"] {
        let run = Run::of(
            bench.folder,
            &[PROGRAM],
            &format!("render whole.toml --size 32768x32768 --samples 1 --backend {backend} -o poster.png"),
        );
        println!("  {backend}: 32768x32768 takes {:.0} yards and {} MiB", run.seconds / bench.yard, run.memory());
    }
}
