//! Reading a formula's text letter by letter, and saying where in it a fault is.

use crate::Error;
use crate::base::error::bad_input;
use crate::base::limits::{MAX_FORMULA_LENGTH, MAX_PROGRAM_LENGTH};

pub(super) struct Scanner {
    /// The text in lower case, with spaces in place of its comments. It ends one letter beyond the limit on its length.
    pub letters: Vec<char>,
    pub at: usize,
    /// In a program, a line's end ends a statement unless a bracket is open.
    pub is_program: bool,
    pub open_brackets: usize,
}

fn plain_letters(text: &str) -> impl Iterator<Item = char> {
    text.chars().scan(false, |is_comment, letter| {
        *is_comment = letter != '\n' && (*is_comment || letter == '#');
        Some(match letter {
            '\n' => letter,
            _ if *is_comment || letter.is_whitespace() => ' ',
            '−' | '–' => '-',
            '×' | '·' => '*',
            _ => letter.to_ascii_lowercase(),
        })
    })
}

/// Whether `text` is a program of statements, and not an expression or a hybrid of them.
pub(super) fn is_program(text: &str) -> bool {
    let letters: Vec<char> = plain_letters(text).take(MAX_PROGRAM_LENGTH + 1).collect();
    letters.windows(2).any(|pair| pair[1] == ':' || pair[1] == '=' && !"<>".contains(pair[0]))
}

/// `text` as a scene keeps it. An expression is put on one line, unless it has comments.
pub(super) fn tidied(text: &str) -> String {
    match is_program(text) || text.contains('#') {
        true => text.trim().lines().map(str::trim_end).collect::<Vec<_>>().join("\n"),
        false => text.split_whitespace().collect::<Vec<_>>().join(" "),
    }
}

/// The place from 0 of the character at fault in `text`, and what is wrong there, if the error has such a place.
#[cfg(feature = "viewer")]
pub(crate) fn located_fault(text: &str, error: &Error) -> Option<(usize, String)> {
    let message = error.to_string();
    let (before, rest) = message.split_once("character ")?;
    let (column, problem) = rest.split_once(": ")?;
    let line = before.rsplit_once("at line ").map_or(Some(1), |(_, line)| line.trim_end_matches(", ").parse().ok())?;
    let earlier: usize = text.split('\n').take(line - 1).map(|line| line.chars().count() + 1).sum();
    Some((earlier + column.parse::<usize>().ok()? - 1, problem.lines().next()?.into()))
}

pub(super) fn is_in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

impl Scanner {
    pub fn of_expression(text: &str) -> Self {
        let letters = plain_letters(text).take(MAX_FORMULA_LENGTH + 1).collect();
        Self { letters, at: 0, is_program: false, open_brackets: 0 }
    }

    pub fn of_program(text: &str) -> Result<Self, Error> {
        let letters: Vec<char> = plain_letters(text).take(MAX_PROGRAM_LENGTH + 1).collect();
        if letters.len() > MAX_PROGRAM_LENGTH {
            return Err(bad_input!("a program has at most {MAX_PROGRAM_LENGTH} characters"));
        }
        Ok(Self { letters, at: 0, is_program: true, open_brackets: 0 })
    }

    /// An error that shows the line round the current place, with a mark under it.
    pub fn fault(&self, problem: &str) -> Error {
        let before = &self.letters[..self.at];
        let first = before.iter().rposition(|&letter| letter == '\n').map_or(0, |end| end + 1);
        let from = self.at.saturating_sub(40).max(first);
        let line = self.letters[from..].iter().take_while(|&&letter| letter != '\n').take(60);
        let shown: String = line.map(|&letter| if letter.is_control() { '?' } else { letter }).collect();
        let line = match self.letters.contains(&'\n') {
            true => format!("line {}, ", 1 + before.iter().filter(|&&letter| letter == '\n').count()),
            false => String::new(),
        };
        let (column, indent) = (self.at - first + 1, " ".repeat(self.at - from));
        bad_input!("at {line}character {column}: {problem}\n  {}\n  {indent}^", shown.trim_end())
    }

    pub fn skip(&mut self, letters: &str) {
        while self.letters.get(self.at).is_some_and(|&letter| letters.contains(letter)) {
            self.at += 1;
        }
    }

    /// Goes on to the next line where an operand must follow. At the text's end it stays, so that a fault is shown there.
    pub fn skip_line_ends(&mut self) {
        let before = self.at;
        self.skip(" \n");
        self.at = if self.is_program && self.at == self.letters.len() { before } else { self.at };
    }

    pub fn peek(&mut self) -> Option<char> {
        self.skip(if self.is_program && self.open_brackets == 0 { " " } else { " \n" });
        self.letters.get(self.at).copied()
    }

    pub fn eat(&mut self, word: &str) -> bool {
        self.peek();
        let found = word.chars().enumerate().all(|(ahead, letter)| self.letters.get(self.at + ahead) == Some(&letter));
        self.at += if found { word.chars().count() } else { 0 };
        found
    }

    /// The run of letters and digits that comes next, which stays unread.
    pub fn word(&mut self) -> String {
        self.peek();
        self.letters[self.at..].iter().take_while(|&&letter| is_in_name(letter)).collect()
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.word() == word && self.eat(word)
    }

    /// Whether what comes next multiplies what came before, as the z of `2z` does.
    pub fn is_at_factor(&mut self) -> bool {
        let is_operator = self.is_program && ["and", "or"].contains(&self.word().as_str());
        self.peek().is_some_and(|next| next == '(' || next.is_ascii_alphabetic()) && !is_operator
    }
}
