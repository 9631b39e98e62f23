//! The names that a formula may use.

use super::tree::{Function, Node};

#[derive(Clone)]
pub(super) enum Word {
    Variable(Node),
    Pi,
    /// The imaginary unit.
    Unit,
    If,
    Call(Function),
    /// These two are defined in the language itself, a function in terms of z.
    Number(&'static str),
    Function(&'static str),
    /// A function of two arguments, in terms of z and c.
    OfTwo(&'static str),
}

const WORDS: &[(&str, Word)] = &[
    ("i", Word::Unit),
    ("j", Word::Unit),
    ("pi", Word::Pi),
    ("e", Word::Number("exp(1)")),
    ("if", Word::If),
    ("conj", Word::Call(Function::Conj)),
    ("abs", Word::Call(Function::Modulus)),
    ("re", Word::Call(Function::Re)),
    ("im", Word::Call(Function::Im)),
    ("arg", Word::Function("im(log(z))")),
    ("exp", Word::Call(Function::Exp)),
    ("log", Word::Call(Function::Log)),
    ("ln", Word::Call(Function::Log)),
    ("sqrt", Word::Call(Function::Sqrt)),
    ("sin", Word::Call(Function::Sin)),
    ("cos", Word::Call(Function::Cos)),
    ("tan", Word::Function("-i*tanh(i*z)")),
    ("cot", Word::Function("i*coth(i*z)")),
    ("sec", Word::Function("1/cos(z)")),
    ("csc", Word::Function("1/sin(z)")),
    ("sinh", Word::Function("-i*sin(i*z)")),
    ("cosh", Word::Function("cos(i*z)")),
    // Written as sinh over cosh, these two would have offsets that cancel where they level off.
    ("tanh", Word::Function("1 - 2/(exp(z + z) + 1)")),
    ("coth", Word::Function("1 + 2/(exp(z + z) - 1)")),
    ("sech", Word::Function("1/cosh(z)")),
    ("csch", Word::Function("1/sinh(z)")),
    ("asin", Word::Function("-i*asinh(i*z)")),
    ("acos", Word::Function("pi/2 - asin(z)")),
    ("atan", Word::Function("-i*atanh(i*z)")),
    // The argument is taken to the side where the sum does not cancel.
    ("asinh", Word::Function("if(z < 0, -1, 1)*log(if(z < 0, -1, 1)*z + sqrt(z^2 + 1))")),
    ("acosh", Word::Function("log(z + sqrt(z + 1)*sqrt(z - 1))")),
    ("atanh", Word::Function("0.5*(log(1 + z) - log(1 - z))")),
];

/// These are names of functions only where a bracket follows at once. Elsewhere they are free for parameters and variables.
const CALLED_WORDS: &[(&str, Word)] = &[
    ("norm", Word::Call(Function::Norm)),
    ("flip", Word::Function("i*conj(z)")),
    ("floor", Word::Call(Function::Floor)),
    ("ceil", Word::Function("-floor(-z)")),
    ("round", Word::Function("floor(re(z) + 0.5) + i*floor(im(z) + 0.5)")),
    ("trunc", Word::Function("if(z < 0, ceil(re(z)), floor(re(z))) + i*if(im(z) < 0, ceil(im(z)), floor(im(z)))")),
    ("fract", Word::Function("z - floor(z)")),
    ("min", Word::OfTwo("if(c < z, c, z)")),
    ("max", Word::OfTwo("if(z < c, c, z)")),
    // A GPU may round a whole quotient down, which would leave the divisor itself.
    (
        "mod",
        Word::OfTwo(
            "re(z) - re(c)*floor(re(z)/re(c)) - if(abs(re(z) - re(c)*floor(re(z)/re(c))) < abs(re(c)), 0, re(c))",
        ),
    ),
];

/// The words of statements and conditions, which only programs have.
pub(super) const KEYWORDS: [&str; 8] = ["elseif", "else", "end", "endif", "and", "or", "not", "param"];

impl Word {
    pub fn takes_argument(&self) -> bool {
        matches!(self, Self::Call(_) | Self::Function(_) | Self::OfTwo(_))
    }
}

fn each(variables: &[(&'static str, Node)]) -> impl Iterator<Item = (&'static str, Word)> {
    variables.iter().map(|(name, node)| (*name, Word::Variable(node.clone()))).chain(WORDS.iter().cloned())
}

pub(super) fn all(variables: &[(&'static str, Node)]) -> Vec<&'static str> {
    each(variables).chain(CALLED_WORDS.iter().cloned()).map(|(name, _)| name).collect()
}

/// The function that `name` is where it is called, if it is no word elsewhere.
pub(super) fn called(name: &str) -> Option<(&'static str, Word)> {
    CALLED_WORDS.iter().find(|(known, _)| *known == name).cloned()
}

/// Whether no variable of a program can have this name.
pub(super) fn is_fixed(name: &str) -> bool {
    KEYWORDS.contains(&name) || ["prev", "zprev"].contains(&name) || WORDS.iter().any(|(known, _)| *known == name)
}

/// The first word of a `run` of letters that is nothing but words, of which only the last may be a function.
pub(super) fn first_of(run: &str, variables: &[(&'static str, Node)]) -> Option<(&'static str, Word)> {
    // From the end backwards: the longest word at each place that leaves a rest of words.
    let mut firsts: Vec<Option<(&'static str, Word)>> = vec![None; run.len()];
    for at in (0..run.len()).rev() {
        let fits = |(name, word): &(&str, Word)| {
            run[at..].starts_with(name)
                && firsts.get(at + name.len()).is_none_or(|rest| rest.is_some() && !word.takes_argument())
        };
        firsts[at] = each(variables).filter(fits).max_by_key(|(name, _)| name.len());
    }
    firsts.swap_remove(0)
}
