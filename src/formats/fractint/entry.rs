//! The entries of a `.par` file: `name { key=value … }`.

use super::blocks::{TextBlock, blocks};
use crate::base::error::quoted;
use crate::{Decimal, Result};
use std::collections::BTreeMap;

pub(super) struct ParEntry {
    pub name: String,
    /// Keys are in lower case.
    pub values: BTreeMap<String, String>,
    /// The first word that is not `key=value`, or why else the entry is unsound.
    pub fault: Option<String>,
}

/// Blocks such as `frm:name {…}` are no entries.
pub(super) fn parse(text: &str) -> Vec<ParEntry> {
    let entry = |block: TextBlock| {
        let entry = ParEntry::new(block.head, &block.body);
        if block.is_closed { entry } else { ParEntry { fault: Some("it has no closing brace".into()), ..entry } }
    };
    blocks(text).into_iter().filter(|block| !block.head.contains(':')).map(entry).collect()
}

impl ParEntry {
    pub fn new(name: String, words: &str) -> Self {
        let (mut values, mut fault) = (BTreeMap::new(), None);
        for word in words.split_whitespace() {
            match word.split_once('=') {
                Some((key, value)) => drop(values.insert(key.to_lowercase(), value.to_owned())),
                None if word.eq_ignore_ascii_case("reset") => {}
                None => fault = fault.or_else(|| Some(format!("{} is not of the form key=value", quoted(word)))),
            }
        }
        Self { name, values, fault }
    }

    pub fn take(&mut self, key: &str) -> Option<String> {
        self.values.remove(key)
    }

    /// The values of `key`, with 0 for those left out.
    pub fn list<const N: usize>(&mut self, key: &str) -> Result<Option<([Decimal; N], usize)>> {
        let Some(text) = self.take(key) else { return Ok(None) };
        let given = text.split('/').map(|part| if part.is_empty() { Ok(Decimal::default()) } else { part.parse() });
        let given = given.collect::<Result<Vec<Decimal>>>().map_err(|error| error.at(key))?;
        Ok(Some((std::array::from_fn(|place| given.get(place).cloned().unwrap_or_default()), given.len())))
    }

    /// As [`Self::list`], rounded, and all 0 without the key.
    pub fn numbers<const N: usize>(&mut self, key: &str) -> Result<[f64; N]> {
        Ok(self.list(key)?.map_or([0.0; N], |(values, _)| values.map(|value| value.to_f64())))
    }

    /// Takes the value of `key`, in lower case.
    pub fn take_word(&mut self, key: &str) -> Option<String> {
        self.take(key).map(|word| word.to_lowercase())
    }
}
