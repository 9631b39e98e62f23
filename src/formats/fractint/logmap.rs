//! `logmap`, which squeezes all counts into one pass through the palette.

use super::entry::ParEntry;
use crate::Result;
use crate::formats::imported::number;
use crate::scene::text::show;
use std::f64::consts::LN_2;

#[derive(Clone, Copy, PartialEq)]
enum Compression {
    /// These two pass over no colour.
    Logarithm,
    Root,
    /// A logarithm that leaves colours out.
    Old,
}

#[derive(Clone, Copy)]
pub(super) struct LogMap {
    compression: Compression,
    /// The count up to which all have colour 1, the counts beyond it, and the colours that those are spread over.
    least: f64,
    range: f64,
    used: f64,
    /// Before version 20.2 the colours rise one count sooner.
    is_early: bool,
}

impl ParEntry {
    pub(super) fn read_logmap(&mut self, limit: f64, colors: f64, is_early: bool) -> Result<Option<LogMap>> {
        let value = match self.take_word("logmap").as_deref() {
            None | Some("no" | "n") => 0.0,
            Some("yes" | "y") => 1.0,
            Some("old" | "o") => -1.0,
            Some(text) => number("logmap", text)?,
        };
        let compression = match value {
            0.0 => return Ok(None),
            -1.0 => Compression::Old,
            0.0.. => Compression::Logarithm,
            _ => Compression::Root,
        };
        let least = if value.abs() > 1.0 { value.abs().min(limit - 2.0).max(0.0) } else { 0.0 };
        let used = (colors - if least > 0.0 { 2.0 } else { 1.0 }).max(1.0);
        Ok(Some(LogMap {
            compression,
            least,
            range: (limit - least).max(2.0),
            used,
            is_early: is_early && least > 0.0,
        }))
    }
}

impl LogMap {
    /// The colour number of the limit.
    pub fn top(&self) -> f64 {
        (1.0 + self.used).min(if self.compression == Compression::Old { f64::MAX } else { self.range })
    }

    /// The statements of a colouring program that map its `index`.
    pub fn statements(&self) -> [String; 2] {
        let [least, range] = [self.least, self.range].map(show);
        let [by_log, by_root] = [self.range.ln(), self.range.sqrt()].map(|top| show(self.used / top));
        let head_start = if self.is_early { " + 1" } else { "" };
        let mapped = match self.compression {
            Compression::Old => format!("floor({by_log}*log(over)) + 1"),
            Compression::Logarithm => format!(
                "if(over < 2, 1, if(over > {by_log}*log(over), floor({by_log}*log(over)) + 1, over{head_start}))"
            ),
            Compression::Root => format!("if(index > {least}, floor(min(over, {by_root}*sqrt(over))) + 1, 1)"),
        };
        [format!("over = max(min(index - {least}, {range}), 1)"), format!("index = {mapped}")]
    }

    /// The `coloring`, `scale` and `density` that do the same to counts which are ahead by a `lead`.
    pub fn scale(&self, lead: f64, colors: f64) -> (&'static str, String, f64) {
        let (Self { least, range, used, .. }, cycle) = (*self, colors - 1.0);
        match self.compression {
            Compression::Old => ("bands", format!("log,1,{}", 1.0 + lead), cycle / range.log2() / colors),
            Compression::Logarithm => {
                ("indexed", format!("log,1,{}", least + 1.0 + lead), used * LN_2 / range.ln() / cycle)
            }
            Compression::Root => ("indexed", format!("root,{range},{}", least + lead), used / cycle),
        }
    }
}
