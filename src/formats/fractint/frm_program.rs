//! Translating the statements of a `.frm` formula into a program of ours.

use super::frm::{FrmEntry, FrmStatement};
use super::frm_expression::{ExpressionReader, FrmScope, split_name};
use super::functions::{ExpressionText, FractintFunction, OverflowRule, Precedence};
use crate::base::error::quoted;
use crate::base::limits::{MAX_COORDINATE, MAX_FORMULA_NESTING};
use crate::formats::imported::operand;
use crate::formula::is_predefined;
use crate::{Point, Result};
use std::collections::BTreeSet;

/// Stand-ins for Fractint's random numbers: a first one for each pixel, and the next after `@`.
const FIRST_RANDOM: &str =
    "fract(1000*sin(7.1*re(screen) + 131.7*im(screen)) + 1000i*sin(113.3*re(screen) + 5.3*im(screen)))";
const NEXT_RANDOM: &str = "fract(317.3*@ + 0.37 + 0.71i)";

/// What an entry of a `.par` file gives its formula.
pub(super) struct FrmInputs {
    pub parameters: [Point; 5],
    pub functions: [String; 4],
    /// The predefined names that are numbers, such as `ismand`.
    pub constants: Vec<(&'static str, Point)>,
}

pub(super) struct FrmProgram {
    /// The program up to its escape test.
    pub steps: String,
    /// The orbit goes on while this holds.
    pub goes_on: ExpressionText,
    /// The variable that says whether an operation has overflowed, if any is checked.
    pub overflow: Option<String>,
    /// These say what it does otherwise than Fractint.
    pub notes: Vec<String>,
}

/// An `if` whose `endif` is still to come.
struct OpenIf {
    /// The names that are certainly set before it, and those that all its finished branches have set.
    set_before: BTreeSet<String>,
    set_by_all: Option<BTreeSet<String>>,
    has_else: bool,
    /// An `elseif` whose condition needs statements of its own becomes an `if` within an `else`, with one more `end`.
    ends: usize,
}

struct Translator<'a> {
    inputs: &'a FrmInputs,
    /// Every name in the formula, and those that it assigns to anywhere.
    mentioned: BTreeSet<String>,
    assigned: BTreeSet<String>,
    /// The names that are set by now, whichever branches have been taken.
    certainly_set: BTreeSet<String>,
    /// The names that may be read before they are set, and so show what Fractint's last pixel left in them.
    carried: BTreeSet<String>,
    /// Each line with the depth of its indent.
    lines: Vec<(usize, String)>,
    open_ifs: Vec<OpenIf>,
    temporaries: usize,
    /// Where the loop ends with `endif`, every statement leaves its value under this name.
    last_value: Option<String>,
    checks_overflow: bool,
    overflow: Option<String>,
}

/// The names that a statement assigns to, and the expression after them.
fn split_assignments(mut text: &str) -> (Vec<&str>, &str) {
    let mut names = Vec::new();
    while let (name, rest) = split_name(text)
        && let Some(rest) = rest.strip_prefix('=').filter(|rest| !name.is_empty() && !rest.starts_with('='))
    {
        names.push(name);
        text = rest;
    }
    (names, text)
}

impl FrmEntry {
    pub(super) fn translate(&self, inputs: &FrmInputs, checks_overflow: bool) -> Result<FrmProgram> {
        let [once, repeated] = self.statements()?;
        let texts = || once.iter().chain(&repeated).map(|statement| statement.text.as_str());
        let words =
            texts().flat_map(|text| text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_'));
        let mut translator = Translator {
            inputs,
            mentioned: words.map(String::from).collect(),
            assigned: texts().flat_map(|text| split_assignments(text).0).map(String::from).collect(),
            certainly_set: BTreeSet::from(["pixel", "scrnpix", "whitesq", "rand"].map(String::from)),
            carried: BTreeSet::new(),
            lines: Vec::new(),
            open_ifs: Vec::new(),
            temporaries: 0,
            last_value: None,
            checks_overflow,
            overflow: None,
        };
        let is_random = ["rand", "srand"].into_iter().any(|name| translator.mentioned.contains(name));
        translator.part(&once)?;
        let init = std::mem::take(&mut translator.lines);
        if is_random {
            translator.set("rand", &NEXT_RANDOM.replace('@', "rand"));
        }
        translator.last_value =
            repeated.last().filter(|last| last.text == "endif").map(|_| translator.unused_name("goes_on"));
        let goes_on = translator.part(&repeated)?;

        let (parameters, preamble) = translator.preamble(is_random);
        let indented = |lines: &[(usize, String)]| {
            String::from_iter(lines.iter().map(|(depth, line)| format!("{}{line}\n", "  ".repeat(depth + 1))))
        };
        let steps = format!(
            "{parameters}init:\n{}{}loop:\n{}",
            indented(&preamble),
            indented(&init),
            indented(&translator.lines)
        );
        let carried = Vec::from_iter(translator.carried.iter().take(8).map(|name| quoted(name))).join(", ");
        let notes = [
            is_random.then(|| "its random numbers are not Fractint's, so the picture differs in detail".into()),
            (!carried.is_empty()).then(|| {
                format!("its formula may read {carried} before setting it; Fractint then has the last pixel's value, and Douady starts each pixel anew")
            }),
        ];
        Ok(FrmProgram { steps, goes_on, overflow: translator.overflow, notes: notes.into_iter().flatten().collect() })
    }
}

impl Translator<'_> {
    fn unused_name(&self, wish: &str) -> String {
        let mut names = std::iter::successors(Some(wish.to_owned()), |name| Some(format!("{name}_")));
        names.find(|name| !self.mentioned.contains(name) && !is_predefined(name)).unwrap_or_default()
    }

    /// Our name for a variable. Ours are free to set `z`, `c` and `n`.
    fn spelled(&self, name: &str) -> String {
        let is_same = ["z", "c", "n"].contains(&name) || ["pi", "e"].contains(&name) && !self.assigned.contains(name);
        if is_predefined(name) && !is_same { self.unused_name(name) } else { name.into() }
    }

    fn write(&mut self, line: String) {
        self.lines.push((self.open_ifs.iter().map(|open| open.ends).sum(), line));
    }

    /// Writes a line such as `else`, which is indented as its `if` is.
    fn write_outdented(&mut self, line: String) {
        self.write(line);
        self.lines.last_mut().into_iter().for_each(|(depth, _)| *depth -= 1);
    }

    fn set(&mut self, name: &str, value: &str) {
        self.write(format!("{} = {value}", self.spelled(name)));
        self.certainly_set.insert(name.into());
    }

    /// Keeps a `value` under a name, so that it can be used twice without doubling the text.
    fn named(&mut self, value: ExpressionText) -> ExpressionText {
        if value.is_name() { value } else { self.temporary(&value.text) }
    }

    fn temporary(&mut self, value: &str) -> ExpressionText {
        self.temporaries += 1;
        let name = self.unused_name(&format!("_{}", self.temporaries));
        self.write(format!("{name} = {value}"));
        ExpressionText::atom(name)
    }

    fn parameter(&self, name: &str) -> Option<&Point> {
        let place = ["p1", "p2", "p3", "p4", "p5"].iter().position(|own| *own == name);
        place.map(|place| &self.inputs.parameters[place])
    }

    /// The value that Fractint gives `name` at first, if that is not 0.
    fn predefined(&self, name: &str) -> Option<String> {
        let constant = self.inputs.constants.iter().find(|(own, _)| *own == name).map(|(_, value)| value);
        Some(match name {
            "pixel" => "c".into(),
            "pi" | "e" => name.into(),
            "maxit" => "limit + 1".into(),
            "scrnpix" => "screen".into(),
            "scrnmax" => "size".into(),
            "whitesq" => "mod(re(screen) + im(screen), 2)".into(),
            "rand" => FIRST_RANDOM.into(),
            _ => operand(self.parameter(name).or(constant)?),
        })
    }

    /// The declarations of the parameters, and the lines that set the other predefined names.
    fn preamble(&self, is_random: bool) -> (String, Vec<(usize, String)>) {
        let (mut declarations, mut lines) = (String::new(), Vec::new());
        let random = (is_random && !self.mentioned.contains("rand")).then_some("rand");
        for name in self.mentioned.iter().map(String::as_str).chain(random) {
            match (self.parameter(name), self.predefined(name)) {
                (Some(value), _) if value.to_f64().modulus() <= MAX_COORDINATE => {
                    declarations += &format!("param {name} = {}\n", operand(value).trim_matches(['(', ')']));
                }
                (_, Some(value)) if value != self.spelled(name) => {
                    lines.push(format!("{} = {value}", self.spelled(name)))
                }
                _ => {}
            }
        }
        lines.extend(self.carried.contains("c").then(|| "c = 0".into()));
        (declarations, lines.into_iter().map(|line| (0, line)).collect())
    }

    /// Translates the `statements` on one side of the colon, and returns the value of the last.
    fn part(&mut self, statements: &[FrmStatement]) -> Result<ExpressionText> {
        let mut value = ExpressionText::atom("0");
        for statement in statements {
            let (word, rest) = split_name(&statement.text);
            match word {
                "if" | "elseif" if rest.starts_with('(') => self.branch(statement, word, rest)?,
                "else" | "endif" if rest.is_empty() => self.branch(statement, word, rest)?,
                _ => value = self.evaluate(statement, &statement.text)?,
            }
        }
        match statements.last().filter(|_| !self.open_ifs.is_empty()) {
            Some(last) => Err(last.fault("", "an if still has no endif")),
            None => Ok(self.last_value.clone().map_or(value, ExpressionText::atom)),
        }
    }

    /// Writes the assignments that `text` begins with, and returns its value.
    fn evaluate(&mut self, statement: &FrmStatement, text: &str) -> Result<ExpressionText> {
        let (names, expression) = split_assignments(text);
        let mut value = ExpressionReader::translate(statement, expression, self)?;
        for name in names.into_iter().rev().chain(self.last_value.clone().as_deref()) {
            self.set(name, &value.text);
            value = ExpressionText::atom(self.spelled(name));
        }
        Ok(value)
    }

    /// Translates a statement that begins with one of the `word`s of an `if`.
    fn branch(&mut self, statement: &FrmStatement, word: &str, condition: &str) -> Result<()> {
        if word == "if" {
            if self.open_ifs.len() == MAX_FORMULA_NESTING {
                return Err(statement.fault(condition, &format!("a formula nests at most {MAX_FORMULA_NESTING} deep")));
            }
            let condition = self.evaluate(statement, condition)?;
            self.write(format!("if {}", condition.text));
            self.open_ifs.push(OpenIf {
                set_before: self.certainly_set.clone(),
                set_by_all: None,
                has_else: false,
                ends: 1,
            });
            return Ok(());
        }
        let Some(open) = self.open_ifs.last_mut().filter(|open| word == "endif" || !open.has_else) else {
            return Err(statement.fault(&statement.text, "it has no if to belong to"));
        };
        let set_here = std::mem::replace(&mut self.certainly_set, open.set_before.clone());
        let set_by_all = open.set_by_all.take().map_or(set_here.clone(), |others| &others & &set_here);
        if word == "endif" {
            if open.has_else {
                self.certainly_set = set_by_all;
            }
            while let Some(open) = self.open_ifs.last_mut().filter(|open| open.ends > 0) {
                open.ends -= 1;
                self.write("end".into());
            }
            self.open_ifs.pop();
            return Ok(());
        }
        (open.set_by_all, open.has_else) = (Some(set_by_all), word == "else");
        self.write_outdented("else".into());
        if word == "elseif" {
            let written = self.lines.len();
            let condition = self.evaluate(statement, condition)?;
            if self.lines.len() == written {
                self.lines[written - 1].1 = format!("elseif {}", condition.text);
            } else {
                self.write(format!("if {}", condition.text));
                self.open_ifs.last_mut().into_iter().for_each(|open| open.ends += 1);
            }
        }
        Ok(())
    }
}

impl FrmScope for Translator<'_> {
    fn read(&mut self, name: &str, rest_of_statement: &str) -> ExpressionText {
        let squares = ["sqr", "fn1", "fn2", "fn3", "fn4"]
            .into_iter()
            .zip(["sqr"].into_iter().chain(self.inputs.functions.iter().map(String::as_str)));
        let squares = Vec::from_iter(squares.filter(|(_, function)| *function == "sqr").map(|(called, _)| called));
        let is_assigned = self.assigned.contains(name)
            || name == "lastsqr" && squares.iter().any(|called| self.mentioned.contains(*called));
        if is_assigned && !self.certainly_set.contains(name) {
            self.carried.insert(name.into());
        }
        match name {
            "lastsqr" if is_assigned && squares.iter().any(|called| rest_of_statement.contains(called)) => {
                self.temporary(name)
            }
            _ if is_assigned || self.predefined(name).is_some() => ExpressionText::atom(self.spelled(name)),
            _ => ExpressionText::atom("0"),
        }
    }

    fn call(&mut self, name: &str, argument: ExpressionText) -> Result<ExpressionText> {
        if name == "srand" {
            self.set("rand", &NEXT_RANDOM.replace('@', &argument.as_operand(Precedence::Atom)));
            return Ok(ExpressionText::atom("rand"));
        }
        let chosen = ["fn1", "fn2", "fn3", "fn4"].iter().position(|own| *own == name);
        let function = FractintFunction::named(chosen.map_or(name, |place| &self.inputs.functions[place]))?;
        let is_noted = function.name == "sqr" && self.mentioned.contains("lastsqr");
        let argument = if is_noted || function.repeats_argument() { self.named(argument) } else { argument };
        if is_noted {
            self.set("lastsqr", &format!("norm({})", argument.text));
        }
        Ok(match function.overflow() {
            Some(overflow) => self.guarded(overflow, argument, |argument| function.of(&argument)),
            None => function.of(&argument),
        })
    }

    fn guarded(
        &mut self,
        overflow: OverflowRule,
        operand: ExpressionText,
        value: impl FnOnce(ExpressionText) -> ExpressionText,
    ) -> ExpressionText {
        if !self.checks_overflow || operand.is_number() && operand.text != "0" {
            return value(operand);
        }
        let operand = self.named(operand);
        let size = self.temporary(&format!("abs(re({0})) + abs(im({0}))", operand.text));
        let (condition, flag) = (overflow.condition.replace('@', &size.text), self.unused_name("overflow"));
        self.write(format!("{flag} = {flag} or {} == 0", size.text));
        self.overflow = Some(flag);
        ExpressionText::atom(format!("if({condition}, {}, {})", overflow.result, value(operand).text))
    }
}
