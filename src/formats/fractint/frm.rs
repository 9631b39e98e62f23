//! The entries of a `.frm` file, `name(SYMMETRY)[settings] { init: loop }`, and their statements.

use super::blocks::{TextBlock, blocks};
use crate::base::error::{bad_input, quoted};
use crate::{Error, Result};

/// Fractint tells names apart by so many characters.
const NAME_LENGTH: usize = 18;
/// The characters of a formula without its blanks and comments. It is twice Fractint's limit, which later versions raised.
const MAX_LENGTH: usize = 16_384;

#[derive(Clone)]
pub(super) struct FrmEntry {
    pub name: String,
    pub symmetry: String,
    /// These are the words of a `.par` entry.
    pub settings: String,
    body: String,
    line: usize,
    is_closed: bool,
}

pub(super) struct FrmStatement {
    /// It is in lower case and has no blanks.
    pub text: String,
    line: usize,
}

impl FrmStatement {
    /// The error for a `problem` that is found where the `rest` of the text begins.
    pub fn fault(&self, rest: &str, problem: &str) -> Error {
        let place = if rest.is_empty() { "at its end".into() } else { format!("at {}", quoted(rest)) };
        bad_input!("line {}, in {} {place}: {problem}", self.line, quoted(&self.text))
    }
}

/// The formulas in `text`. Those of a `.par` file `need_prefix`.
pub(super) fn parse(text: &str, need_prefix: bool) -> Vec<FrmEntry> {
    let entry = |block: TextBlock| {
        let prefix = block.head.get(..4).filter(|prefix| prefix.eq_ignore_ascii_case("frm:"));
        let head = &block.head[prefix.map(str::len).or((!need_prefix).then_some(0))?..];
        let between = |open: char, close: char| Some(head.split_once(open)?.1.split_once(close)?.0.trim().to_owned());
        Some(FrmEntry {
            name: head.split([' ', '\t', '(', '[']).next().filter(|name| !name.is_empty())?.into(),
            symmetry: between('(', ')').unwrap_or_default().to_lowercase(),
            settings: between('[', ']').unwrap_or_default(),
            body: block.body,
            line: block.line,
            is_closed: block.is_closed,
        })
    };
    blocks(text).into_iter().filter_map(entry).collect()
}

impl FrmEntry {
    pub fn answers_to(&self, name: &str) -> bool {
        let significant =
            |name: &str| Vec::from_iter(name.chars().take(NAME_LENGTH).map(|letter| letter.to_ascii_lowercase()));
        significant(&self.name) == significant(name)
    }

    /// The statements that run once, and those of the loop.
    pub fn statements(&self) -> Result<[Vec<FrmStatement>; 2]> {
        let letters = || self.body.chars().filter(|&letter| letter == '\n' || !letter.is_whitespace());
        if !self.is_closed {
            return Err(bad_input!("line {}: it has no closing brace", self.line));
        } else if letters().filter(|&letter| letter != '\n').count() > MAX_LENGTH {
            return Err(bad_input!("a formula has at most {MAX_LENGTH} characters"));
        }
        let (mut once, mut statements) = (None, Vec::new());
        let (mut text, mut line, mut open_brackets) = (String::new(), self.line, 0);
        for letter in letters().chain(['\n']) {
            open_brackets += i32::from(letter == '(') - i32::from(letter == ')');
            // A comma within brackets is that of a complex number.
            if !matches!(letter, '\n' | ':') && (letter != ',' || open_brackets > 0) {
                text.push(letter.to_ascii_lowercase());
                continue;
            }
            statements.extend((!text.is_empty()).then(|| FrmStatement { text: std::mem::take(&mut text), line }));
            if letter == ':' && once.replace(std::mem::take(&mut statements)).is_some() {
                return Err(bad_input!("line {line}: a formula has only one colon"));
            }
            (line, open_brackets) = (line + usize::from(letter == '\n'), 0);
        }
        if statements.is_empty() {
            return Err(bad_input!("line {line}: the formula has nothing to iterate"));
        }
        Ok([once.unwrap_or_default(), statements])
    }
}
