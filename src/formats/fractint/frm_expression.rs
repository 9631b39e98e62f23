//! Translating the expressions of a `.frm` formula into ours, by recursive descent.

use super::frm::FrmStatement;
use super::functions::{ExpressionText, FractintFunction, OverflowRule, Precedence};
use crate::base::limits::MAX_FORMULA_NESTING;
use crate::formats::imported::operand;
use crate::{Decimal, Error, Point, Result};

/// The operators of each rank, loosest first, with our spelling and its precedence. All group from the left.
const OPERATORS: [&[(&str, &str, Precedence)]; 5] = {
    use Precedence::*;
    [
        &[("||", " or ", Or), ("&&", " and ", And)],
        &[
            ("<=", " <= ", Comparison),
            (">=", " >= ", Comparison),
            ("==", " == ", Comparison),
            ("!=", " != ", Comparison),
            ("<", " < ", Comparison),
            (">", " > ", Comparison),
        ],
        &[("+", " + ", Sum), ("-", " - ", Sum)],
        &[("*", "*", Product), ("/", "/", Product)],
        &[("^", "^", Power)],
    ]
};

/// What an expression needs of the formula round it.
pub(super) trait FrmScope {
    fn read(&mut self, name: &str, rest_of_statement: &str) -> ExpressionText;
    fn call(&mut self, name: &str, argument: ExpressionText) -> Result<ExpressionText>;
    /// The `value` of an operation on an `operand` that may make it overflow.
    fn guarded(
        &mut self,
        overflow: OverflowRule,
        operand: ExpressionText,
        value: impl FnOnce(ExpressionText) -> ExpressionText,
    ) -> ExpressionText;
}

pub(super) struct ExpressionReader<'a, S> {
    statement: &'a FrmStatement,
    rest: &'a str,
    scope: &'a mut S,
    nesting: usize,
    /// Whether the innermost bracket that is open is a `|`.
    is_in_bars: bool,
}

/// The name that `text` begins with, which may be empty, and what follows.
pub(super) fn split_name(text: &str) -> (&str, &str) {
    let is_name = !text.starts_with(|first: char| first.is_ascii_digit());
    let end = text.find(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_').unwrap_or(text.len());
    text.split_at(if is_name { end } else { 0 })
}

/// The number that `text` begins with, and what follows.
fn split_number(text: &str) -> Option<(Decimal, &str)> {
    let after_digits = text.trim_start_matches(|letter: char| letter.is_ascii_digit() || letter == '.');
    let exponent = after_digits.strip_prefix('e').map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
    let exponent = exponent.filter(|digits| digits.starts_with(|first: char| first.is_ascii_digit()));
    let rest =
        exponent.map_or(after_digits, |digits| digits.trim_start_matches(|letter: char| letter.is_ascii_digit()));
    Some((text[..text.len() - rest.len()].parse().ok()?, rest))
}

/// The same for a number such as `(1,-2)`.
fn split_complex(text: &str) -> Option<(Point, &str)> {
    fn part(text: &str, end: char) -> Option<(Decimal, &str)> {
        let (size, rest) = split_number(text.strip_prefix(['-', '+']).unwrap_or(text))?;
        Some((if text.starts_with('-') { size.negated() } else { size }, rest.strip_prefix(end)?))
    }
    let (re, rest) = part(text.strip_prefix('(')?, ',')?;
    part(rest, ')').map(|(im, rest)| (Point::new(re, im), rest))
}

impl<'a, S: FrmScope> ExpressionReader<'a, S> {
    /// Translates `text`, with which the `statement` ends.
    pub fn translate(statement: &'a FrmStatement, text: &'a str, scope: &'a mut S) -> Result<ExpressionText> {
        let mut reader = Self { statement, rest: text, scope, nesting: 0, is_in_bars: false };
        let value = reader.operations(0)?;
        if reader.rest.is_empty() { Ok(value) } else { Err(reader.unexpected("an operator")) }
    }

    fn unexpected(&self, expected: &str) -> Error {
        match self.rest.starts_with('=') {
            true => self.statement.fault(self.rest, "only a statement can begin with NAME="),
            false => self.statement.fault(self.rest, &format!("expected {expected}")),
        }
    }

    fn eat(&mut self, mark: &str) -> bool {
        self.rest.strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    /// Reads the operations from this `rank` of [`OPERATORS`] on.
    fn operations(&mut self, rank: usize) -> Result<ExpressionText> {
        let Some(operators) = OPERATORS.get(rank) else { return self.operand() };
        let mut left = self.operations(rank + 1)?;
        while !(self.is_in_bars && self.rest.starts_with("|||"))
            && let Some(&(_, spelling, precedence)) = operators.iter().find(|(mark, ..)| self.eat(mark))
        {
            let right = self.operations(rank + 1)?;
            let chains = !matches!(precedence, Precedence::Comparison | Precedence::Power);
            let bracketed = |side: ExpressionText, may_tie: bool| {
                let binds = side.precedence > precedence || may_tie && side.precedence == precedence;
                if binds { side.text } else { format!("({})", side.text) }
            };
            let joined = |left, right| ExpressionText {
                text: bracketed(left, chains) + spelling + &bracketed(right, false),
                precedence,
            };
            left = match spelling {
                "/" => self.scope.guarded(OverflowRule::DIVISION, right, |right| joined(left, right)),
                "^" if !right.is_number() => self.scope.guarded(OverflowRule::POWER, left, |left| joined(left, right)),
                _ => joined(left, right),
            };
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<ExpressionText> {
        if self.nesting == MAX_FORMULA_NESTING {
            return Err(self
                .statement
                .fault(self.rest, &format!("a formula nests at most {MAX_FORMULA_NESTING} deep")));
        }
        self.nesting += 1;
        let value = self.unnested_operand();
        self.nesting -= 1;
        value
    }

    /// A minus sign binds more tightly than a power does.
    fn unnested_operand(&mut self) -> Result<ExpressionText> {
        let real = || split_number(self.rest).map(|(re, rest)| (Point::new(re, 0.into()), rest));
        let (start, (name, after_name)) = (self.rest, split_name(self.rest));
        if let Some((value, rest)) = split_complex(self.rest).or_else(real) {
            self.rest = rest;
            Ok(ExpressionText::atom(operand(&value)))
        } else if self.eat("-") {
            let text = format!("-{}", self.operand()?.as_operand(Precedence::Atom));
            Ok(ExpressionText { text, precedence: Precedence::Product })
        } else if self.eat("(") {
            self.up_to(")")
        } else if self.eat("|") {
            Ok(ExpressionText::atom(format!("norm({})", self.up_to("|")?.text)))
        } else if name.is_empty() {
            Err(self.unexpected("a number, a name or a bracket"))
        } else if after_name.starts_with('(') {
            if !["fn1", "fn2", "fn3", "fn4", "srand"].contains(&name) && FractintFunction::named(name).is_err() {
                return Err(self.statement.fault(start, "Fractint has no such function"));
            }
            self.rest = after_name;
            let argument = self.operand()?;
            self.scope.call(name, argument)
        } else {
            self.rest = after_name;
            Ok(self.scope.read(name, after_name))
        }
    }

    fn up_to(&mut self, closing: &str) -> Result<ExpressionText> {
        let was_in_bars = std::mem::replace(&mut self.is_in_bars, closing == "|");
        let inner = self.operations(0)?;
        self.is_in_bars = was_in_bars;
        if self.eat(closing) { Ok(inner) } else { Err(self.unexpected(closing)) }
    }
}
