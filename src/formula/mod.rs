//! Typed formulas. The text is parsed into a tree, and nothing after that sees the text: the CPU
//! evaluates the tree, and the shader is generated from it.
//!
//! Constants in the tree are exact, so perturbation formulas could be derived from it too.

mod evaluate;
mod parse;
mod wgsl;

use crate::error::bad_input;
use crate::limits::MAX_POWER;
use crate::number::C64;
use crate::{Error, Point, Result};
use std::sync::Arc;

/// A map typed as text, such as `z^3 + c*z + c`, and where its orbits start in the parameter plane.
///
/// It has `+ - * /`, `^`, `i`, `pi`, and `conj abs re im exp log sqrt sin cos`.
#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    pub(crate) step: Arc<Tree>,
    /// In terms of c alone.
    pub(crate) start: Arc<Tree>,
}

impl Formula {
    /// The same formula with orbits starting at `text`, a number or a formula in `c`, and not at 0.
    pub fn starting_at(self, text: &str) -> Result<Self> {
        // A plain number may be written in any of the usual ways.
        let text = text.parse::<Point>().map_or_else(|_| text.to_owned(), |point| point.to_string());
        let start = Tree::parse(&text, &[("c", Node::C)])?;
        Ok(Self { start: start.into(), ..self })
    }

    /// How many times log |z| grows in a step far from 0, if that is a whole number of at least 2.
    pub(crate) fn degree(&self) -> Option<u32> {
        let mut degrees: Vec<Option<i64>> = Vec::new();
        for node in &self.step.nodes {
            let both = |a: usize, b: usize| degrees[a].zip(degrees[b]);
            degrees.push(match *node {
                Node::Z => Some(1),
                Node::C | Node::Constant(..) => Some(0),
                Node::Binary(Operator::Add | Operator::Subtract, a, b) => both(a, b).map(|(a, b)| a.max(b)),
                Node::Binary(Operator::Multiply, a, b) => both(a, b).map(|(a, b)| a.saturating_add(b)),
                Node::Binary(Operator::Divide, a, b) => both(a, b).map(|(a, b)| a.saturating_sub(b)),
                Node::Call(Function::Conj | Function::Abs | Function::Re | Function::Im, a) => degrees[a],
                Node::Call(_, a) => degrees[a].filter(|&degree| degree == 0),
            });
        }
        degrees[self.step.root].filter(|&degree| degree >= 2).map(|degree| degree.min(MAX_POWER.into()) as u32)
    }
}

impl std::str::FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let step = Tree::parse(text, &[("z", Node::Z), ("c", Node::C)])?;
        if !step.nodes.contains(&Node::Z) {
            return Err(bad_input!(
                "{} has no z, so there is nothing to iterate; try z^2 + c",
                crate::error::quoted(text)
            ));
        }
        Ok(Self { step: step.into(), start: Tree::parse("0", &[])?.into() })
    }
}

/// An expression with its nodes in order of evaluation. A node names its operands by their places.
#[derive(Debug, PartialEq)]
pub(crate) struct Tree {
    /// As typed, for files and the window.
    pub text: String,
    nodes: Vec<Node>,
    root: usize,
}

/// Powers are spelled out in these, and negation is subtraction from 0.
#[derive(Clone, Debug, PartialEq)]
enum Node {
    Z,
    C,
    /// Exact, and rounded.
    Constant(Point, C64),
    Binary(Operator, usize, usize),
    Call(Function, usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Function {
    Conj,
    /// The modulus.
    Abs,
    Re,
    Im,
    Exp,
    Log,
    Sqrt,
    Sin,
    Cos,
}

impl Function {
    const NAMED: [(&str, Self); 9] = [
        ("conj", Self::Conj),
        ("abs", Self::Abs),
        ("re", Self::Re),
        ("im", Self::Im),
        ("exp", Self::Exp),
        ("log", Self::Log),
        ("sqrt", Self::Sqrt),
        ("sin", Self::Sin),
        ("cos", Self::Cos),
    ];
}

impl Tree {
    /// A real function of `x` with a parameter `r`, which are evaluated as z and c.
    pub fn parse_real(text: &str) -> Result<Self> {
        Self::parse(text, &[("x", Node::Z), ("r", Node::C)])
    }

    pub fn operations(&self) -> usize {
        self.nodes.len()
    }

    pub fn uses_parameter(&self) -> bool {
        self.nodes.contains(&Node::C)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    const Z: C64 = C64::new(0.3, -0.7);
    const C: C64 = C64::new(-0.4, 0.2);

    fn value(text: &str) -> C64 {
        text.parse::<Formula>().unwrap().step.value(Z, C)
    }

    #[test]
    fn spellings_and_identities_agree() {
        for (one, other) in [
            ("z^3 + c*z + c", "z*z*z+c z+c"),
            ("-z^2", "0-(z*z)"),
            ("z^-2", "1/z/z"),
            ("z^2^3", "z^8"),
            ("z^2.5", "z**2 * sqrt(z)"),
            ("Z² − 2iC", "z^2 - 2*i*c"),
            ("exp(i*pi)*z", "-z"),
            ("sin(z)^2 + cos(z)^2", "z^0"),
            ("exp(log(z))", "re(z) + i*im(z)"),
            ("abs(z)^2", "z*conj(z)"),
            ("1e-1z", "z/10"),
            ("2exp(z)", "exp(z)*2"),
        ] {
            assert!((value(one) - value(other)).modulus() < 1e-12, "{one}");
        }
        assert!((value("z^2+c") - C64::new(-0.8, -0.22)).modulus() < 1e-15);
    }

    #[test]
    fn slopes_match_differences() {
        let (dz, dc) = (C64::new(0.6, 0.8), C64::new(-0.3, 0.1));
        for text in
            ["z^5/(z-c)", "conj(z)*abs(z+c)", "re(z)*im(z*c)", "exp(z)*log(z)+sqrt(z*c)", "sin(z)*cos(c*z)", "z^c"]
        {
            let tree = text.parse::<Formula>().unwrap().step;
            let at = |step: f64| tree.value(Z + dz.scale(step), C + dc.scale(step));
            assert!(((at(1e-6) - at(-1e-6)).scale(5e5) - tree.slope(Z, C, dz, dc)).modulus() < 1e-7, "{text}");
        }
    }

    #[test]
    fn errors_point_at_the_place() {
        let nested = format!("{}z{}", "(".repeat(10_000), ")".repeat(10_000));
        let signs = format!("{}z", "-".repeat(900));
        for (text, place) in [
            ("3=3", 2),
            ("z+", 3),
            ("z^2+foo(z)", 5),
            ("(z", 3),
            ("z)", 2),
            ("z 2", 3),
            ("z;}", 2),
            (&nested, 65),
            (&signs, 65),
        ] {
            let message = text.parse::<Formula>().unwrap_err().to_string();
            assert!(message.contains(&format!("at character {place}:")) && message.ends_with('^'), "{message}");
        }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn any_text_is_refused_or_has_a_finite_value(text in "(z|c|[-+*/^()]|0|9e9|exp\\(|log\\(|sin\\(| |é){0,12}") {
            if let Ok(formula) = text.parse::<Formula>() {
                prop_assert!(formula.step.value(Z, C).norm().is_finite() && formula.step.value(C64::ZERO, C).norm().is_finite());
            }
        }
    }
}
