//! Parsing expressions into a tree, by recursive descent.

use super::scalar::{Constant, LARGEST};
use super::scanner::Scanner;
use super::tree::{Facts, Function, Node, Operator, Tree};
use super::words::{self, Word};
use crate::base::error::nearest_name;
use crate::base::limits::{
    MAX_BLOCKS, MAX_FORMULA_LENGTH, MAX_FORMULA_NESTING, MAX_FORMULA_NODES, MAX_PARAMETERS, MAX_PROGRAM_NODES,
};
use crate::number::Complex;
use crate::{Decimal, Error, Result};

/// Whole powers up to this are multiplied out; others go through exp and log.
const MAX_WHOLE_POWER: u32 = 1024;
/// The largest number in a program, which may have all the range of `f64`.
const LARGEST_IN_PROGRAM: f64 = 1e300;

/// The variables that a text may use, by name.
pub(super) type Variables<'a> = &'a [(&'static str, Node)];

pub(super) const OF_STEP: Variables<'_> =
    &[("z", Node::Z), ("c", Node::C), ("prev", Node::Previous), ("zprev", Node::Previous)];
pub(super) const OF_START: Variables<'_> = &[("c", Node::C)];

pub(super) struct Parser<'a> {
    pub text: Scanner,
    nesting: usize,
    variables: Variables<'a>,
    /// Any other name is added to these, or without them is an error.
    pub parameters: Option<&'a mut Vec<String>>,
    pub tree: Tree,
    /// The number of nodes in the blocks before this one.
    earlier_nodes: usize,
    /// In a program, each name with the place of its present value.
    pub scope: Vec<(String, usize)>,
    /// The place of each node that has no rule for offsets, with the operation as it was typed.
    pub obstacles: Vec<(usize, &'static str)>,
}

/// A tree for each of the blocks, of which `text` may have so many at `most`.
pub(super) fn blocks<'a>(
    text: &str,
    most: usize,
    variables: Variables<'a>,
    parameters: Option<&'a mut Vec<String>>,
) -> Result<Vec<Tree>> {
    let mut parser = Parser::new(Scanner::of_expression(text), variables, parameters);
    let blocks = parser.blocks(most);
    if parser.text.at >= MAX_FORMULA_LENGTH && parser.text.letters.len() > MAX_FORMULA_LENGTH {
        return Err(parser.fault(&format!("a formula has at most {MAX_FORMULA_LENGTH} characters")));
    }
    blocks
}

pub(super) fn single<'a>(
    text: &str,
    variables: Variables<'a>,
    parameters: Option<&'a mut Vec<String>>,
) -> Result<Tree> {
    Ok(blocks(text, 1, variables, parameters)?.remove(0))
}

impl Tree {
    /// A real function of `x` with a parameter `r`, which are evaluated as z and c.
    pub fn parse_real(text: &str) -> Result<Self> {
        single(text, &[("x", Node::Z), ("r", Node::C)], None)
    }
}

impl<'a> Parser<'a> {
    pub fn new(text: Scanner, variables: Variables<'a>, parameters: Option<&'a mut Vec<String>>) -> Self {
        let (tree, scope, obstacles) = Default::default();
        Self { text, nesting: 0, variables, parameters, tree, earlier_nodes: 0, scope, obstacles }
    }

    pub fn fault(&self, problem: &str) -> Error {
        self.text.fault(problem)
    }

    fn peek(&mut self) -> Option<char> {
        self.text.peek()
    }

    fn eat(&mut self, word: &str) -> bool {
        self.text.eat(word)
    }

    pub fn add(&mut self, node: Node) -> Result<usize> {
        let place = self.tree.add(node);
        self.within_limit(place)
    }

    fn within_limit(&self, place: usize) -> Result<usize> {
        let (kind, most) =
            if self.text.is_program { ("program", MAX_PROGRAM_NODES) } else { ("formula", MAX_FORMULA_NODES) };
        if self.earlier_nodes + self.tree.nodes.len() > most {
            return Err(self.fault(&format!("a {kind} has at most {most} operations")));
        }
        Ok(place)
    }

    fn constant(&mut self, re: Decimal, im: Decimal) -> Result<usize> {
        let value = Complex::new(re, im).map(Constant::from);
        let largest = if self.text.is_program { LARGEST_IN_PROGRAM } else { LARGEST };
        if value.re.rounded.abs() > largest {
            return Err(self.fault(&format!("numbers in a formula are at most {largest:e}")));
        }
        self.add(Node::Constant(value.into()))
    }

    pub fn whole_number(&mut self, value: i32) -> Result<usize> {
        self.constant(value.into(), 0.into())
    }

    /// Runs `inner` one level deeper. Every route of recursion passes through here.
    pub fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting == MAX_FORMULA_NESTING {
            return Err(self.fault(&format!("a formula nests at most {MAX_FORMULA_NESTING} deep")));
        }
        self.nesting += 1;
        let result = inner(self);
        self.nesting -= 1;
        result
    }

    /// Only in a program is a condition a value.
    pub fn expression(&mut self) -> Result<usize> {
        if self.text.is_program { self.disjunction() } else { self.sum() }
    }

    /// Blames the operation `name` if it has made a node, from place `first` on, that has no rule for offsets.
    pub fn note_obstacle(&mut self, name: &'static str, first: usize) {
        let moves = |facts: &Facts| facts.uses_z || facts.uses_c;
        let is_obstacle = |(node, facts): (&Node, &Facts)| match *node {
            Node::Choose(test, ..) => moves(&self.tree.facts[test]),
            Node::Call(Function::Modulus | Function::Floor | Function::Step, _) => moves(facts),
            Node::Call(Function::Log | Function::Sqrt, _) => facts.uses_z,
            _ => false,
        };
        let places = first..self.tree.nodes.len();
        for place in
            Vec::from_iter(places.filter(|&place| is_obstacle((&self.tree.nodes[place], &self.tree.facts[place]))))
        {
            self.tree.obstacle.get_or_insert(name);
            self.obstacles.push((place, name));
        }
    }

    fn blocks(&mut self, most: usize) -> Result<Vec<Tree>> {
        let mut blocks = Vec::new();
        loop {
            self.tree.root = self.sum()?;
            self.earlier_nodes += self.tree.nodes.len();
            blocks.push(std::mem::take(&mut self.tree));
            let has_more = most > 1 && self.eat(";");
            match self.peek() {
                None => return Ok(blocks),
                Some(_) if has_more && blocks.len() < most => {}
                Some(_) if has_more => return Err(self.fault(&format!("a hybrid has at most {MAX_BLOCKS} blocks"))),
                Some(')') => return Err(self.fault("this bracket closes nothing")),
                Some(other) => return Err(self.fault(&format!("expected one of + - * / ^ and found {other:?}"))),
            }
        }
    }

    pub fn sum(&mut self) -> Result<usize> {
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
            } else if self.eat("*") || self.text.is_at_factor() {
                Operator::Multiply
            } else {
                return Ok(left);
            };
            let right = self.signed()?;
            left = self.add(Node::Binary(operator, left, right))?;
        }
    }

    fn signed(&mut self) -> Result<usize> {
        self.text.skip_line_ends();
        self.nested(|parser| {
            if parser.eat("-") {
                let operand = parser.signed()?;
                parser.negated(operand)
            } else if parser.eat("+") {
                parser.signed()
            } else {
                parser.power()
            }
        })
    }

    pub fn negated(&mut self, place: usize) -> Result<usize> {
        if let Node::Constant(value) = &self.tree.nodes[place]
            && let Some((re, im)) = value.re.negated().zip(value.im.negated())
        {
            return self.add(Node::Constant(Complex::new(re, im).into()));
        }
        let zero = self.constant(0.into(), 0.into())?;
        self.add(Node::Binary(Operator::Subtract, zero, place))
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
        if let Node::Constant(value) = &self.tree.nodes[exponent]
            && let (Some(power), Some(0)) = (value.re.whole(), value.im.whole())
            && power.unsigned_abs() <= MAX_WHOLE_POWER
        {
            return self.whole_power(base, power);
        }
        let first = self.tree.nodes.len();
        let logarithm = self.add(Node::Call(Function::Log, base))?;
        self.note_obstacle("a power that is not a whole number", first);
        let product = self.add(Node::Binary(Operator::Multiply, exponent, logarithm))?;
        self.add(Node::Call(Function::Exp, product))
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
            Some('_') if self.text.is_program => self.name(),
            Some(other) => Err(self.fault(&format!("expected a number, a name or a bracket and found {other:?}"))),
            None => Err(self.fault("the formula ends where a number, a name or a bracket should be")),
        }
    }

    fn expect(&mut self, mark: &str, place: &str) -> Result<()> {
        if self.eat(mark) { Ok(()) } else { Err(self.fault(&format!("expected {mark}{place}"))) }
    }

    fn bracketed(&mut self) -> Result<usize> {
        self.arguments().map(|[inner]| inner)
    }

    /// So many expressions in brackets, with commas between.
    fn arguments<const N: usize>(&mut self) -> Result<[usize; N]> {
        self.expect("(", " after the function's name")?;
        self.text.open_brackets += 1;
        let mut places = [0; N];
        for (number, place) in (1..).zip(&mut places) {
            *place = self.expression()?;
            if number < N { self.expect(",", " before the next value") } else { self.expect(")", "") }?;
        }
        self.text.open_brackets -= 1;
        Ok(places)
    }

    /// `(a < b, then, otherwise)`, which compares real parts.
    fn conditional(&mut self) -> Result<usize> {
        if self.text.is_program {
            let [condition, then, otherwise] = self.arguments()?;
            return self.choice(condition, then, otherwise);
        }
        self.expect("(", " after if")?;
        let left = self.sum()?;
        let Some(relation) = ["<=", ">=", "<", ">"].into_iter().find(|relation| self.eat(relation)) else {
            return Err(self.fault("expected one of < <= > >=, as in if(re(z) < 0, z + 1, z - 1)"));
        };
        let right = self.sum()?;
        let [less, more] = if matches!(relation, "<" | ">=") { [left, right] } else { [right, left] };
        let test = self.add(Node::Binary(Operator::Subtract, less, more))?;
        let then = self.expect(",", " after the condition").and_then(|()| self.sum())?;
        let otherwise = self.expect(",", " before the other value").and_then(|()| self.sum())?;
        self.expect(")", "")?;
        let [negative, otherwise] = if relation.len() == 1 { [then, otherwise] } else { [otherwise, then] };
        let first = self.tree.nodes.len();
        self.add(Node::Choose(test, negative, otherwise)).inspect(|_| self.note_obstacle("if", first))
    }

    fn number(&mut self) -> Result<usize> {
        let run = |from: usize, fits: fn(&char) -> bool| {
            from + self.text.letters[from..].iter().take_while(|letter| fits(letter)).count()
        };
        let mut end = run(self.text.at, |letter| letter.is_ascii_digit() || *letter == '.');
        match self.text.letters[end..] {
            ['e', '0'..='9', ..] | ['e', '+' | '-', '0'..='9', ..] => end = run(end + 2, char::is_ascii_digit),
            _ => {}
        }
        let value = self.text.letters[self.text.at..end]
            .iter()
            .collect::<String>()
            .parse()
            .map_err(|error: Error| self.fault(&error.to_string()))?;
        let place = self.constant(value, 0.into())?;
        self.text.at = end;
        Ok(place)
    }

    /// The language's own names need no space between them, as in `2ic` or `zsin(z)`. Any other word is a parameter.
    fn name(&mut self) -> Result<usize> {
        let run = self.text.word();
        let is_called = self.text.letters.get(self.text.at + run.len()) == Some(&'(');
        let function = words::called(&run).filter(|_| is_called);
        if let Some(place) = self.value_of(&run).filter(|_| function.is_none()) {
            self.text.at += run.len();
            return Ok(place);
        }
        let Some((name, word)) = function.or_else(|| words::first_of(&run, self.variables)) else {
            return self.parameter(run);
        };
        self.text.at += name.len();
        let [argument, second] = match word {
            Word::OfTwo(_) => self.arguments()?,
            _ if word.takes_argument() => [self.bracketed()?, 0],
            _ => [0; 2],
        };
        let first = self.tree.nodes.len();
        let place = match word {
            Word::Variable(node) => self.value_of(name).map_or_else(|| self.add(node), Ok),
            Word::Pi => self.add(Node::Constant(Complex::new(Constant::PI, Decimal::default().into()).into())),
            Word::Unit => self.constant(0.into(), 1.into()),
            Word::If => self.conditional(),
            Word::Call(Function::Modulus) => return self.absolute(argument),
            Word::Call(function) => self.add(Node::Call(function, argument)),
            Word::Number(text) | Word::Function(text) | Word::OfTwo(text) => {
                let place = self.tree.graft(&single(text, OF_STEP, None)?, &[(Node::Z, argument), (Node::C, second)]);
                self.within_limit(place)
            }
        };
        self.note_obstacle(name, first);
        place
    }

    /// The place of what a name of the program stands for at present.
    pub fn value_of(&self, name: &str) -> Option<usize> {
        self.scope.iter().find(|(known, _)| known == name).map(|&(_, place)| place)
    }

    /// Along either axis it is a fold.
    fn absolute(&mut self, argument: usize) -> Result<usize> {
        let first = self.tree.nodes.len();
        let node = match self.tree.facts[argument].has_parts {
            [_, false] => Node::Call(Function::Fold, argument),
            [false, true] => Node::Call(Function::Fold, self.add(Node::Call(Function::Im, argument))?),
            [true, true] => Node::Call(Function::Modulus, argument),
        };
        self.add(node).inspect(|_| self.note_obstacle("abs of a complex number", first))
    }

    fn parameter(&mut self, name: String) -> Result<usize> {
        let is_called = name.len() > 1 && self.text.letters.get(self.text.at + name.len()) == Some(&'(');
        let is_taken = words::first_of(&name, OF_STEP).is_some()
            || self.text.is_program && words::KEYWORDS.contains(&name.as_str());
        let Some(names) = self.parameters.as_mut().filter(|_| !is_called && !is_taken) else {
            let mut known: Vec<&str> = self.scope.iter().map(|(name, _)| name.as_str()).collect();
            known.extend(words::all(if known.is_empty() { self.variables } else { &[] }));
            let cure = nearest_name(&name, &known)
                .map_or(format!("use {}", known.join(", ")), |near| format!("did you mean {near}?"));
            return Err(self.fault(&format!("unknown name; {cure}")));
        };
        let place = names.iter().position(|other| *other == name).unwrap_or(names.len());
        if place == MAX_PARAMETERS {
            return Err(self.fault(&format!("a formula has at most {MAX_PARAMETERS} parameters")));
        }
        self.text.at += name.len();
        names.extend((place == names.len()).then_some(name));
        self.add(Node::Parameter(place))
    }
}
