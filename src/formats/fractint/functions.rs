//! Fractint's functions in our language, and text of that language that knows where it needs brackets.

use super::entry::ParEntry;
use crate::Result;
use crate::base::error::quoted;
use crate::formats::imported::lacking;
use Precedence::*;

/// That of the outermost operation of a text, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Precedence {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
    Atom,
}

#[derive(Clone)]
pub(super) struct ExpressionText {
    pub text: String,
    pub precedence: Precedence,
}

impl ExpressionText {
    pub fn atom(text: impl Into<String>) -> Self {
        Self { text: text.into(), precedence: Atom }
    }

    /// Its text where an operand must bind at least as tightly as `least`.
    pub fn as_operand(&self, least: Precedence) -> String {
        if self.precedence < least { format!("({})", self.text) } else { self.text.clone() }
    }

    pub fn is_number(&self) -> bool {
        self.text.parse::<f64>().is_ok_and(f64::is_finite)
    }

    pub fn is_name(&self) -> bool {
        self.text.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
    }
}

/// An operation that overflows at an operand of 0, which ends Fractint's orbit with that pass.
#[derive(Clone, Copy)]
pub(super) struct OverflowRule {
    /// Where this holds, with `@` for the size of the operand, the operation gives the `result`.
    pub condition: &'static str,
    pub result: &'static str,
}

impl OverflowRule {
    pub const DIVISION: Self = Self { condition: "@ == 0", result: "3.4e38 + 3.4e38i" };
    pub const POWER: Self = Self { condition: "@ == 0", result: "0" };
    pub const LOGARITHM: Self = Self { condition: "not (@ > 0 and @ < 1e300)", result: "0" };
}

#[derive(Clone, Copy)]
pub(super) struct FractintFunction {
    pub name: &'static str,
    /// It has `@` for the argument.
    template: &'static str,
    precedence: Precedence,
}

/// Fractint's arithmetic decides which side of a cut a real argument is on, and that `tan` of one is exactly real.
#[rustfmt::skip]
const FUNCTIONS: &[(&str, &str, Precedence)] = &[
    ("sin", "sin(@)", Atom), ("cos", "cos(@)", Atom), ("cosxx", "conj(cos(@))", Atom),
    ("tan", "sin(@)/cos(@)", Product), ("cotan", "cos(@)/sin(@)", Product),
    ("sinh", "sinh(@)", Atom), ("cosh", "cosh(@)", Atom),
    ("tanh", "sinh(@)/cosh(@)", Product), ("cotanh", "cosh(@)/sinh(@)", Product),
    ("asin", "-i*log(i*@ + if(im(@) == 0 and @ > 1, -1, 1)*sqrt(1 - @^2))", Product),
    ("acos", "-i*log(@ + if(im(@) == 0 and abs(re(@) + 0.5) < 0.5, -1, 1)*sqrt(@^2 - 1))", Product),
    ("acosh", "log(@ + if(im(@) == 0 and abs(re(@) + 0.5) < 0.5, -1, 1)*sqrt(@^2 - 1))", Atom),
    ("atan", "atan(@)", Atom), ("asinh", "asinh(@)", Atom), ("atanh", "log((1 + @)/(1 - @))/2", Product),
    ("exp", "exp(@)", Atom), ("log", "log(@)", Atom), ("sqr", "@^2", Power), ("sqrt", "sqrt(@)", Atom),
    ("recip", "1/@", Product), ("ident", "@", Atom), ("zero", "0", Atom), ("one", "1", Atom),
    ("conj", "conj(@)", Atom), ("flip", "flip(@)", Atom), ("real", "re(@)", Atom), ("imag", "im(@)", Atom),
    ("abs", "abs(re(@)) + i*abs(im(@))", Sum), ("cabs", "abs(@)", Atom),
    ("floor", "floor(@)", Atom), ("ceil", "ceil(@)", Atom), ("trunc", "trunc(@)", Atom), ("round", "round(@)", Atom),
];

impl FractintFunction {
    pub fn named(wanted: &str) -> Result<Self> {
        let found = FUNCTIONS.iter().find(|(name, ..)| *name == wanted);
        let function = found.map(|&(name, template, precedence)| Self { name, template, precedence });
        function.ok_or_else(|| lacking(format!("the function {}", quoted(wanted))))
    }

    pub fn overflow(self) -> Option<OverflowRule> {
        match self.name {
            "log" => Some(OverflowRule::LOGARITHM),
            "recip" | "cotan" | "cotanh" => Some(OverflowRule::DIVISION),
            _ => None,
        }
    }

    pub fn repeats_argument(self) -> bool {
        self.template.matches('@').count() > 1
    }

    pub fn of(self, argument: &ExpressionText) -> ExpressionText {
        let text =
            self.template.replace("(@)", &format!("({})", argument.text)).replace('@', &argument.as_operand(Atom));
        ExpressionText { text, precedence: self.precedence }
    }
}

impl ParEntry {
    /// The names of `fn1` to `fn4`.
    pub(super) fn function_names(&mut self) -> [String; 4] {
        let given = self.take_word("function").unwrap_or_default();
        let mut given = given.split('/');
        ["sin", "sqr", "sinh", "cosh"].map(|usual| given.next().filter(|name| !name.is_empty()).unwrap_or(usual).into())
    }
}
