//! From text to a tree, by recursive descent.

use super::{Function, Node, Operator, Tree};
use crate::error::bad_input;
use crate::limits::{MAX_FORMULA_LENGTH, MAX_FORMULA_NESTING, MAX_FORMULA_NODES};
use crate::{Decimal, Error, Point, Result};

const PI: &str = "3.14159265358979323846264338327950288419716939937510582097494459";
/// Whole powers up to this are multiplied out; others go through exp and log.
const MAX_WHOLE_POWER: f64 = 1024.0;

struct Parser<'a> {
    letters: Vec<char>,
    at: usize,
    nesting: usize,
    variables: &'a [(&'a str, Node)],
    nodes: Vec<Node>,
}

impl Tree {
    pub(super) fn parse(text: &str, variables: &[(&str, Node)]) -> Result<Self> {
        let plain = |letter: char| match letter {
            '−' | '–' => '-',
            '×' | '·' => '*',
            _ if letter.is_whitespace() => ' ',
            _ => letter.to_ascii_lowercase(),
        };
        let letters = text.chars().take(MAX_FORMULA_LENGTH + 1).map(plain).collect();
        let mut parser = Parser { letters, at: 0, nesting: 0, variables, nodes: Vec::new() };
        let root = parser.sum();
        if parser.at >= MAX_FORMULA_LENGTH && parser.letters.len() > MAX_FORMULA_LENGTH {
            return Err(parser.fault(&format!("a formula has at most {MAX_FORMULA_LENGTH} characters")));
        }
        match (root?, parser.peek()) {
            (root, None) => {
                Ok(Self { text: text.split_whitespace().collect::<Vec<_>>().join(" "), nodes: parser.nodes, root })
            }
            (_, Some(')')) => Err(parser.fault("this bracket closes nothing")),
            (_, Some(other)) => Err(parser.fault(&format!("expected one of + - * / ^ and found {other:?}"))),
        }
    }
}

impl Parser<'_> {
    /// An error that shows the text round the current place, with a mark under it.
    fn fault(&self, problem: &str) -> Error {
        let from = self.at.saturating_sub(40);
        let shown: String = self.letters[from..]
            .iter()
            .take(60)
            .map(|&letter| if letter.is_control() { '?' } else { letter })
            .collect();
        bad_input!("at character {}: {problem}\n  {shown}\n  {}^", self.at + 1, " ".repeat(self.at - from))
    }

    fn peek(&mut self) -> Option<char> {
        while self.letters.get(self.at) == Some(&' ') {
            self.at += 1;
        }
        self.letters.get(self.at).copied()
    }

    fn eat(&mut self, word: &str) -> bool {
        self.peek();
        let found = word.chars().enumerate().all(|(ahead, letter)| self.letters.get(self.at + ahead) == Some(&letter));
        self.at += if found { word.chars().count() } else { 0 };
        found
    }

    /// Equal parts are shared, and so computed once.
    fn add(&mut self, node: Node) -> Result<usize> {
        if let Some(place) = self.nodes.iter().position(|other| *other == node) {
            return Ok(place);
        }
        if self.nodes.len() == MAX_FORMULA_NODES {
            return Err(self.fault(&format!("a formula has at most {MAX_FORMULA_NODES} operations")));
        }
        self.nodes.push(node);
        Ok(self.nodes.len() - 1)
    }

    fn constant(&mut self, re: Decimal, im: Decimal) -> Result<usize> {
        let exact = Point::new(re, im);
        let rounded = exact.to_f64();
        if rounded.extent() > super::evaluate::LARGEST {
            return Err(self.fault(&format!("numbers in a formula are at most {:e}", super::evaluate::LARGEST)));
        }
        self.add(Node::Constant(exact, rounded))
    }

    fn sum(&mut self) -> Result<usize> {
        let mut left = self.product()?;
        while let Some((_, operator)) =
            [("+", Operator::Add), ("-", Operator::Subtract)].into_iter().find(|(sign, _)| self.eat(sign))
        {
            let right = self.product()?;
            left = self.add(Node::Binary(operator, left, right))?;
        }
        Ok(left)
    }

    /// `2z` and `z(1-z)` are products too.
    fn product(&mut self) -> Result<usize> {
        let mut left = self.signed()?;
        loop {
            let operator = if self.eat("/") {
                Operator::Divide
            } else if self.eat("*") || self.peek().is_some_and(|next| next == '(' || next.is_ascii_alphabetic()) {
                Operator::Multiply
            } else {
                return Ok(left);
            };
            let right = self.signed()?;
            left = self.add(Node::Binary(operator, left, right))?;
        }
    }

    /// Every route of recursion passes through here.
    fn signed(&mut self) -> Result<usize> {
        if self.nesting == MAX_FORMULA_NESTING {
            return Err(self.fault(&format!("a formula nests at most {MAX_FORMULA_NESTING} deep")));
        }
        self.nesting += 1;
        let place = if self.eat("-") {
            let operand = self.signed()?;
            match self.nodes[operand].clone() {
                Node::Constant(exact, _) => self.constant(exact.re.negated(), exact.im.negated()),
                _ => self
                    .constant(0.into(), 0.into())
                    .and_then(|zero| self.add(Node::Binary(Operator::Subtract, zero, operand))),
            }
        } else if self.eat("+") {
            self.signed()
        } else {
            self.power()
        };
        self.nesting -= 1;
        place
    }

    fn power(&mut self) -> Result<usize> {
        let base = self.atom()?;
        if let Some((_, power)) = [("²", 2), ("³", 3)].into_iter().find(|(raised, _)| self.eat(raised)) {
            return self.whole_power(base, power);
        }
        if !self.eat("^") && !self.eat("**") {
            return Ok(base);
        }
        let exponent = self.signed()?;
        match self.nodes[exponent] {
            Node::Constant(_, value)
                if value.im == 0.0 && value.re.fract() == 0.0 && value.re.abs() <= MAX_WHOLE_POWER =>
            {
                self.whole_power(base, value.re as i32)
            }
            _ => {
                let logarithm = self.add(Node::Call(Function::Log, base))?;
                let product = self.add(Node::Binary(Operator::Multiply, exponent, logarithm))?;
                self.add(Node::Call(Function::Exp, product))
            }
        }
    }

    fn whole_power(&mut self, base: usize, power: i32) -> Result<usize> {
        let Some(top_bit) = power.unsigned_abs().checked_ilog2() else { return self.constant(1.into(), 0.into()) };
        let mut raised = base;
        for bit in (0..top_bit).rev() {
            raised = self.add(Node::Binary(Operator::Multiply, raised, raised))?;
            if power.unsigned_abs() >> bit & 1 == 1 {
                raised = self.add(Node::Binary(Operator::Multiply, raised, base))?;
            }
        }
        if power > 0 {
            return Ok(raised);
        }
        let one = self.constant(1.into(), 0.into())?;
        self.add(Node::Binary(Operator::Divide, one, raised))
    }

    fn atom(&mut self) -> Result<usize> {
        match self.peek() {
            Some('(') => self.bracketed(),
            Some('0'..='9' | '.') => self.number(),
            Some('a'..='z') => self.name(),
            Some(other) => Err(self.fault(&format!("expected a number, a name or a bracket and found {other:?}"))),
            None => Err(self.fault("the formula ends where a number, a name or a bracket should be")),
        }
    }

    fn bracketed(&mut self) -> Result<usize> {
        if !self.eat("(") {
            return Err(self.fault("expected ( after the function's name"));
        }
        let inner = self.sum()?;
        if self.eat(")") { Ok(inner) } else { Err(self.fault("expected )")) }
    }

    fn number(&mut self) -> Result<usize> {
        let run = |from: usize, fits: fn(&char) -> bool| {
            from + self.letters[from..].iter().take_while(|letter| fits(letter)).count()
        };
        let mut end = run(self.at, |letter| letter.is_ascii_digit() || *letter == '.');
        match self.letters[end..] {
            ['e', '0'..='9', ..] | ['e', '+' | '-', '0'..='9', ..] => end = run(end + 2, char::is_ascii_digit),
            _ => {}
        }
        let value = self.letters[self.at..end]
            .iter()
            .collect::<String>()
            .parse()
            .map_err(|error: Error| self.fault(&error.to_string()))?;
        let place = self.constant(value, 0.into())?;
        self.at = end;
        Ok(place)
    }

    /// Names need no space between them, as in `2ic` or `zsin(z)`.
    fn name(&mut self) -> Result<usize> {
        if let Some((_, function)) =
            Function::NAMED.into_iter().chain([("ln", Function::Log)]).find(|(name, _)| self.eat(name))
        {
            let argument = self.bracketed()?;
            return self.add(Node::Call(function, argument));
        }
        if self.eat("pi") {
            return self.constant(PI.parse()?, 0.into());
        }
        if self.eat("i") || self.eat("j") {
            return self.constant(0.into(), 1.into());
        }
        let variables = self.variables;
        if let Some((_, variable)) = variables.iter().find(|(name, _)| self.eat(name)) {
            return self.add(variable.clone());
        }
        let names =
            variables.iter().map(|(name, _)| *name).chain(["i", "pi"]).chain(Function::NAMED.map(|(name, _)| name));
        Err(self.fault(&format!("unknown name; use {}", names.collect::<Vec<_>>().join(", "))))
    }
}
