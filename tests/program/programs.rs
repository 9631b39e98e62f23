//! Programs and colourings in files.

use crate::sandbox::{Sandbox, in_project};

/// The first example in this `language` in the manual.
fn example(language: &str) -> String {
    let manual = std::fs::read_to_string(in_project("docs/programs.md")).unwrap();
    manual.split_once(&format!("```{language}\n")).unwrap().1.split_once("```").unwrap().0.into()
}

#[test]
fn the_manuals_examples_run_from_files_and_a_picture_keeps_them() {
    const FILES: &str = "--formula a.formula --coloring-program a.coloring --size 64x48 --iterations 60";
    let sandbox = Sandbox::new();
    for language in ["formula", "coloring"] {
        sandbox.write(&format!("a.{language}"), format!("\u{feff}{}", example(language).replace('\n', "\r\n")));
    }
    sandbox.run(&format!("render {FILES} -o usual.png"));
    sandbox.run(&format!("render {FILES} --coloring-param folds=2 -o a.png"));
    assert_ne!(sandbox.picture("a.png"), sandbox.picture("usual.png"));

    sandbox.write("a.formula", "z = z^2\nz += *c");
    assert!(sandbox.fails(2, &format!("render {FILES} -o b.png")).contains("line 2, character 6"));
    sandbox.run("render a.png -o b.png");
    assert_eq!(sandbox.picture("a.png"), sandbox.picture("b.png"));
}
