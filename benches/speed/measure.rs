//! Timing whole processes.

use serde_json::Value;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_douady");
const GNU_TIME: &str = "/usr/bin/time";

pub struct Run {
    pub seconds: f64,
    /// `None` without GNU time.
    peak_mib: Option<f64>,
    /// What the program printed, if that was JSON.
    pub report: Value,
    notes: String,
}

impl Run {
    /// `words` are split at spaces, and run in `folder`.
    pub fn of(folder: &Path, program: &[&str], words: &str) -> Self {
        let has_time = cfg!(target_os = "linux") && Path::new(GNU_TIME).exists();
        let timer = [GNU_TIME, "-f", "%M"].into_iter().filter(|_| has_time);
        let line: Vec<&str> = timer.chain(program.iter().copied()).chain(words.split_whitespace()).collect();
        let mut command = Command::new(line[0]);
        command.args(&line[1..]).current_dir(folder);
        let began = Instant::now();
        let output = command.output().expect("the program starts");
        let (seconds, notes) = (began.elapsed().as_secs_f64(), String::from_utf8_lossy(&output.stderr));
        assert!(output.status.success(), "{line:?}: {notes}");
        let peak_mib = notes.lines().last().and_then(|line| line.parse::<f64>().ok()).map(|kib| kib / 1024.0);
        Self {
            seconds,
            peak_mib,
            report: serde_json::from_slice(&output.stdout).unwrap_or_default(),
            notes: notes.into(),
        }
    }

    pub fn median_of_three(folder: &Path, program: &[&str], words: &str) -> Self {
        median((0..3).map(|_| Self::of(folder, program, words)).collect(), |run| run.seconds)
    }

    pub fn part(&self, name: &str) -> f64 {
        self.report["seconds_by_part"][name].as_f64().unwrap_or(0.0)
    }

    /// A figure from the mock GPU's last line.
    pub fn counted(&self, name: &str) -> &str {
        let rest = self.notes.rsplit_once(&format!(" {name}=")).map(|(_, rest)| rest);
        rest.and_then(|rest| rest.split_whitespace().next()).unwrap_or("?")
    }

    pub fn memory(&self) -> String {
        self.peak_mib.map_or("?".into(), |mib| format!("{mib:.0}"))
    }
}

pub fn median<T>(mut values: Vec<T>, key: impl Fn(&T) -> f64) -> T {
    values.sort_by(|a, b| key(a).total_cmp(&key(b)));
    values.swap_remove(values.len() / 2)
}

pub fn is_installed(program: &str) -> bool {
    std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).any(|folder| folder.join(program).exists())
}
