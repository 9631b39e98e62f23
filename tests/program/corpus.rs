//! Real files from other programs, which are not ours to include. `DOUADY_CORPUS` names their folder.

use crate::sandbox::{Sandbox, in_project, stderr};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// "opens", or the refusal.
fn outcome(sandbox: &Sandbox, arguments: &[&std::ffi::OsStr]) -> String {
    let output = sandbox.command("convert").args(arguments).arg("out.toml").output().unwrap();
    assert!(matches!(output.status.code(), Some(0 | 2)), "{arguments:?}: {}", stderr(&output));
    if output.status.success() { "opens".into() } else { stderr(&output) }
}

#[test]
#[ignore = "needs a folder of other programs' files in DOUADY_CORPUS"]
fn every_file_opens_or_is_refused_for_its_stated_reason() {
    let (corpus, sandbox) = (PathBuf::from(std::env::var_os("DOUADY_CORPUS").unwrap()), Sandbox::new());
    let (base, mut found) = (in_project("tests/fixtures/scene.toml"), BTreeMap::new());
    for folder in corpus.read_dir().unwrap().flatten().filter(|entry| entry.path().is_dir()) {
        for path in folder.path().read_dir().unwrap().flatten().map(|entry| entry.path()) {
            let (name, kind) =
                (path.strip_prefix(&corpus).unwrap().to_str().unwrap(), folder.file_name().into_string().unwrap());
            if ["map", "ugr", "kfp"].contains(&&*kind) || name.contains("palette-") {
                found.insert(
                    format!("{name} as a palette"),
                    outcome(&sandbox, &[base.as_ref(), "--palette".as_ref(), path.as_ref()]),
                );
            }
            if ["par", "ugr"].contains(&&*kind) {
                let entries: Vec<serde_json::Value> =
                    serde_json::from_slice(&sandbox.command("entries --json").arg(&path).output().unwrap().stdout)
                        .unwrap();
                let refusals =
                    entries.iter().enumerate().filter_map(|(place, entry)| Some((place, entry["refused"].as_str()?)));
                found.extend(refusals.map(|(place, reason)| (format!("{name} entry {}", place + 1), reason.into())));
                found.insert(name.into(), format!("{} entries", entries.len()));
            } else if kind != "map" {
                found.insert(name.into(), outcome(&sandbox, &[path.as_ref()]));
            }
        }
    }
    let list = std::fs::read_to_string(in_project("tests/corpus.tsv")).unwrap();
    let expected: BTreeMap<&str, &str> =
        list.lines().filter(|line| !line.starts_with('#')).filter_map(|line| line.split_once('\t')).collect();
    let surprises: Vec<_> = found
        .iter()
        .filter(|(name, outcome)| !expected.get(name.as_str()).is_some_and(|wanted| outcome.contains(wanted)))
        .collect();
    assert!(surprises.is_empty(), "{surprises:#?}");
    assert_eq!(found.len(), expected.len());
}
