//! What programs cost: for each arithmetic operation, in a deep zoom, and over a set of Fractint's entries.

use crate::bench::Bench;
use crate::measure::{PROGRAM, median};
use crate::textbook::INTERIOR_VIEW;
use std::path::PathBuf;
use std::process::Command;

const ENGINES: [&str; 2] = ["hardware path", "cpu"];
/// Real operations are counted as on paper: 4 for a square, 6 for a product, 2 for a sum or a real factor, and 1 for a
/// comparison. A norm has 3.
const BUILT_IN_OPERATIONS: f64 = 10.0;
/// Names, texts and real operations. All keep the orbits of the view bounded.
const PROGRAMS: [(&str, &str, f64); 3] = [
    ("an escape test", "z=z^2+c;escape:re(z)*im(z)>4", 8.0),
    ("two variables", "a=0.5*a+z*b;b=0.25*b+z;z=z^2+c+0.01*a;escape:norm(z+b)>9", 30.0),
    ("a branch", "if(re(z)>0);a=z*a+c;else;a=z*z*c+0.1*a;end;z=z^2+c+0.01*a*z;escape:norm(z)>4", 43.0),
];
/// A view whose offsets grow slowly, and a system that draws the same picture of it as z² + c.
const DEEP_VIEW: &str = "--center -0.743643887037151+0.13182590420533i --span 1e-13 --iterations 9000 --size 320x180";
const SYSTEM: &str = "--map phoenix --param p=0";

pub fn run(bench: &Bench<'_>) {
    for engine in ENGINES {
        let seconds =
            |map: &str| bench.render(engine, &format!("{INTERIOR_VIEW} --no-shortcuts {map}")).part("iteration");
        let built_in = seconds("") / BUILT_IN_OPERATIONS;
        for (name, text, operations) in PROGRAMS {
            let ratio = seconds(&format!("--formula {text} --z0 0")) / operations / built_in;
            println!("  {engine}, {name}: {ratio:.1} times the built-in map's time for an operation");
        }
        let [built_in, system] =
            ["", SYSTEM].map(|map| bench.render(engine, &format!("{DEEP_VIEW} {map}")).part("iteration"));
        println!("  {engine}, a deep system: {:.0} times the built-in map's time for the view", system / built_in);
    }
    match std::env::var_os("DOUADY_ENTRIES") {
        Some(folder) => entries(bench, folder.into()),
        None => println!("  DOUADY_ENTRIES names no folder of .par files"),
    }
}

/// Each `.par` file in the `folder` must have one entry.
fn entries(bench: &Bench<'_>, folder: PathBuf) {
    let files = folder.read_dir().expect("DOUADY_ENTRIES names a folder").flatten().map(|file| file.path());
    let files = Vec::from_iter(files.filter(|path| path.extension().is_some_and(|extension| extension == "par")));
    for engine in ENGINES {
        let (launcher, flag) = bench.launch(PROGRAM, engine);
        // The first run tells whether the engine takes the entry, and warms the shader cache.
        let seconds = |file: &PathBuf| {
            let mut command = Command::new(launcher[0]);
            command
                .args(&launcher[1..])
                .args(["render", "--size", "640x480", "--samples", "1", "-o"])
                .arg(bench.folder.join("out.png"));
            let is_drawn =
                command.args(flag.split(' ')).arg(file).output().expect("the program starts").status.success();
            std::fs::copy(file, bench.folder.join("entry.par")).expect("the entry is copied");
            is_drawn.then(|| bench.render_with(PROGRAM, engine, "entry.par --size 640x480").seconds)
        };
        let times = Vec::from_iter(files.iter().filter_map(seconds));
        let (drawn, longest) = (times.len(), times.iter().copied().fold(0.0, f64::max));
        let middle = if drawn > 0 { median(times, |&seconds| seconds) } else { f64::NAN };
        println!("  {engine}: {drawn} of {} entries, median {middle:.2} s, longest {longest:.1} s", files.len());
    }
}
