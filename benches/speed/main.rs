//! The benchmarks. `cargo bench` runs the scenes; `cargo bench -- NAME…` runs those scenes or
//! sections alone. `docs/performance.md` explains the figures.

mod baseline;
mod bench;
mod colorings;
mod exactness;
mod fast_gpu;
mod measure;
mod programs;
mod textbook;
mod typed;

use bench::{Bench, ENGINES};
use measure::{PROGRAM, Run, is_installed, median};
use std::path::{Path, PathBuf};
use std::process::Command;

const SCENES: [&str; 10] =
    ["whole", "seahorse-e3", "seahorse-e10", "e227", "e1086", "e8000", "julia", "julia-e60", "cubic", "cubic-e50"];
const PARTS: [&str; 7] = ["start_up", "reference", "skip_table", "survey", "iteration", "color", "encoding"];
const WORK: [&str; 3] = ["steps", "skips", "reference_reads"];

struct Section {
    name: &'static str,
    /// Whether it runs when nothing is selected.
    by_default: bool,
    run: fn(&Bench<'_>),
}

const SECTIONS: [Section; 16] = [
    Section { name: "inner-loop", by_default: true, run: inner_loop },
    Section { name: "scaling", by_default: true, run: scaling },
    Section { name: "fractalnow", by_default: true, run: fractalnow },
    Section { name: "orbit", by_default: true, run: orbit },
    Section { name: "typed", by_default: false, run: typed::run },
    Section { name: "programs", by_default: false, run: programs::run },
    Section { name: "colorings", by_default: false, run: colorings::run },
    Section { name: "waits", by_default: false, run: waits },
    Section { name: "fast-gpu", by_default: false, run: fast_gpu::run },
    Section { name: "baseline", by_default: false, run: baseline::scenes },
    Section { name: "extremes", by_default: false, run: baseline::extremes },
    Section { name: "exactness", by_default: false, run: exactness::run },
    Section { name: "sharpness", by_default: false, run: sharpness },
    Section { name: "dive", by_default: false, run: dive },
    Section { name: "video", by_default: false, run: video },
    Section { name: "poster", by_default: false, run: poster },
];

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
    let baseline = std::env::var_os("DOUADY_BASELINE").map(|path| {
        std::fs::canonicalize(path).expect("DOUADY_BASELINE names a program").to_string_lossy().into_owned()
    });
    let bench = Bench { folder: folder.path(), mock, baseline };

    for (row, scene) in SCENES.into_iter().filter(|scene| is_chosen(scene, true)).enumerate() {
        if row == 0 {
            println!(
                "| scene | engine | format | seconds | peak MiB | {} | {} |\n{}|",
                PARTS.join(" | "),
                WORK.join(" | "),
                "|---".repeat(5 + PARTS.len() + WORK.len())
            );
        }
        for backend in ENGINES {
            let run = bench.render(backend, &format!("{scene}.toml"));
            let (format, parts) = (
                run.report["number_format"].as_str().unwrap_or("?"),
                PARTS.map(|part| format!("{:.3}", run.part(part))),
            );
            println!(
                "| {scene} | {backend} | {format} | {:.2} | {} | {} | {} |",
                run.seconds,
                run.memory(),
                parts.join(" | "),
                WORK.map(|kind| format!("{:.1}", run.report["work_per_pixel"][kind].as_f64().unwrap_or(f64::NAN)))
                    .join(" | ")
            );
        }
    }
    for section in SECTIONS.iter().filter(|section| is_chosen(section.name, section.by_default)) {
        println!("\n{}:", section.name);
        (section.run)(&bench);
    }
}

fn inner_loop(bench: &Bench<'_>) {
    let textbook_seconds = textbook::measure();
    for backend in ["gpu", "cpu"] {
        let run = bench.render(backend, &format!("{} --no-shortcuts", textbook::INTERIOR_VIEW));
        println!(
            "  {backend}: {:.2} times the textbook shader's iterations a second",
            textbook_seconds / run.part("iteration")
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

/// Times FractalNow in doubles, on as many threads as we use, with every pixel computed.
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
        println!("  {name}: {:.2} s", run.seconds);
    }
}

/// An orbit that creeps towards a fixed point hardly magnifies its offsets, and so keeps all its bits.
fn orbit(bench: &Bench<'_>) {
    for bits in [850, 3700, 26_600, 100_000, 332_000] {
        let (steps, digits) = (400_000_000 / (bits + 1000), f64::from(bits - 96) * std::f64::consts::LOG10_2);
        let words = format!("--center 0.249999999999999+1e-16i --span 1e-{digits:.0} --iterations {steps} --size 1x1");
        let micros = |program| 1e6 * bench.render_with(program, "cpu", &words).part("reference") / f64::from(steps);
        let before = bench
            .baseline
            .as_ref()
            .map_or(String::new(), |program| format!(", and {:.2} in the baseline", micros(program)));
        println!("  {bits} bits: {:.2} µs a step{before}", micros(PROGRAM));
    }
}

fn waits(bench: &Bench<'_>) {
    let run = bench.render_with(PROGRAM, ENGINES[0], "seahorse-e3.toml --size 3840x2160 --samples 5");
    println!("  seahorse-e3 at 3840x2160: {} waits for {} dispatches", run.counted("waits"), run.counted("dispatches"));
}

const XVFB: [&str; 4] = ["xvfb-run", "-a", "-s", "-screen 0 1600x900x24"];

fn sharpness(bench: &Bench<'_>) {
    let script = in_project("benches/sharpness.py").to_string_lossy().into_owned();
    let launcher = [&XVFB[..], &["/usr/bin/python3", &script, PROGRAM]].concat();
    for (scene, zoom) in [("seahorse-e3", "30"), ("seahorse-e10", "5e8"), ("e1086", "1e1084"), ("e227", "1e224")] {
        for backend in ["cpu", "gpu"] {
            let report = Run::of(bench.folder, &launcher, &format!("{scene}.toml {zoom} --backend {backend}")).report;
            println!("  {scene} from {zoom}, {backend}: blur {}, shift {}", report["blur"], report["shift"]);
        }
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
        let seconds = |flag| Run::of(bench.folder, &[PROGRAM], &format!("{words} {flag}")).seconds;
        let pairs = (0..3).map(|_| ["", "--no-keyframes"].map(seconds)).collect();
        let [assembled, one_by_one] = median(pairs, |[assembled, one_by_one]| assembled / one_by_one);
        println!(
            "  --samples {samples}: 600 frames to 1e30 take {:.0} s, {:.2} of the time one by one",
            assembled,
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
        println!("  {backend}: 32768x32768 takes {:.0} s and {} MiB", run.seconds, run.memory());
    }
}
