//! Parsing the statements of a program, which formulas and colourings share.
//!
//! Statements are run as they are read, on nodes in place of numbers: each name stands for the node of its present value.
//! Both sides of an `if` are kept, and chosen between afterwards. So a part is a straight line, and no program can hang.

use super::parse::Parser;
use super::scanner::{Scanner, is_in_name};
use super::tree::{Given, Node, Operator, Tree};
use super::words;
use crate::base::error::{bad_input, quoted};
use crate::base::limits::{MAX_COORDINATE, MAX_PARAMETERS, MAX_VARIABLES};
use crate::number::C64;
use crate::{Decimal, Point, Result};

/// These have a meaning in every program that does not set or declare them, as `n` has too.
const SURROUNDINGS: [(&str, Given); 3] = [("limit", Given::Limit), ("size", Given::Size), ("screen", Given::Screen)];
const ASSIGNMENTS: [(&str, Operator); 4] =
    [("+=", Operator::Add), ("-=", Operator::Subtract), ("*=", Operator::Multiply), ("/=", Operator::Divide)];

/// Whether `name` means something in a formula's program that has not set it.
pub(crate) fn is_predefined(name: &str) -> bool {
    words::is_fixed(name) || ["z", "c", "n"].contains(&name) || SURROUNDINGS.iter().any(|(known, _)| *known == name)
}

/// `param NAME = VALUE`, or the same with `from LEAST to MOST`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Declaration {
    pub name: String,
    pub value: Point,
    /// The ends of its slider. Such a parameter is real.
    pub range: Option<[f64; 2]>,
}

/// A parameter's value rounded, if it is within the limit.
pub(super) fn parameter_value(value: &Point) -> Result<C64> {
    let too_large =
        || bad_input!("{} is too large; keep its modulus within {MAX_COORDINATE:e}", quoted(&value.to_string()));
    Some(value.to_f64()).filter(|rounded| rounded.modulus() <= MAX_COORDINATE).ok_or_else(too_large)
}

/// A name whose value is kept from one step to the next, with the places of its nodes in the parser's tree.
pub(super) struct KeptName {
    /// Its place in the scope.
    entry: usize,
    pub first: usize,
    pub next: usize,
}

/// What a first look through a program finds, before any of it is parsed.
#[derive(Default)]
pub(super) struct Outline {
    pub declarations: Vec<Declaration>,
    /// Each name that is set, after the part that sets it. Before any heading that part has no name.
    assignments: Vec<(String, String)>,
}

impl Outline {
    pub fn sets(&self, parts: &[&str], name: &str) -> bool {
        self.assignments.iter().any(|(part, set)| parts.contains(&part.as_str()) && set == name)
    }

    pub fn sets_any(&self, part: &str) -> bool {
        self.assignments.iter().any(|(own, _)| own == part)
    }

    /// Whether the program gives `name` a meaning of its own.
    pub fn defines(&self, name: &str) -> bool {
        self.assignments.iter().any(|(_, set)| set == name) || self.declarations.iter().any(|own| own.name == name)
    }

    /// `read_only` are the names that this kind of program cannot set.
    pub fn of(text: &mut Scanner, read_only: &[&str]) -> Result<Self> {
        let (mut outline, mut part) = (Self::default(), String::new());
        while text.skip_separators() {
            if let Some((name, _)) = text.heading() {
                part = name;
                continue;
            }
            let is_declaration = text.eat_word("param");
            let (name, place) = (text.word(), text.at);
            text.at += name.len();
            let is_set = text.eat_assignment().is_some() && name.starts_with(|first: char| !first.is_ascii_digit());
            let rest = text.rest_of_statement();
            let end = std::mem::replace(&mut text.at, place);
            if is_set
                && (words::is_fixed(&name)
                    || read_only.contains(&name.as_str())
                    || is_declaration && ["z", "c"].contains(&name.as_str()))
            {
                return Err(
                    text.fault(&format!("{name} has a meaning of its own, and cannot be set; choose another name"))
                );
            } else if is_declaration {
                outline.declare(name, is_set.then_some(&rest)).map_err(|error| text.fault(&error.to_string()))?;
            } else if is_set {
                outline.assignments.push((part.clone(), name));
            }
            text.at = end;
        }
        text.at = 0;
        Ok(outline)
    }

    fn declare(&mut self, name: String, rest: Option<&str>) -> Result<()> {
        let malformed = || bad_input!("write a parameter like `param a = 0.5`, or like `param a = 4 from 1 to 12`");
        let rest = rest.ok_or_else(malformed)?;
        let (value, range) = rest.split_once(" from ").map_or((rest, None), |(value, range)| (value, Some(range)));
        let ends = |range: &str| {
            let (least, most) = range.split_once(" to ").ok_or_else(malformed)?;
            let ends = [least.parse::<Decimal>()?.to_f64(), most.parse::<Decimal>()?.to_f64()];
            Some(ends).filter(|[least, most]| least < most && most - least < f64::MAX).ok_or_else(malformed)
        };
        let declaration = Declaration { name, value: value.parse()?, range: range.map(ends).transpose()? };
        parameter_value(&declaration.value)?;
        if self.declarations.iter().any(|other| other.name == declaration.name) {
            return Err(bad_input!("this parameter is declared twice; keep one"));
        } else if self.declarations.len() == MAX_PARAMETERS {
            return Err(bad_input!("a program has at most {MAX_PARAMETERS} parameters"));
        }
        self.declarations.push(declaration);
        Ok(())
    }
}

impl Scanner {
    /// Goes to the next statement, and says whether there is one.
    fn skip_separators(&mut self) -> bool {
        self.skip(" \n;");
        self.at < self.letters.len()
    }

    /// Reads `NAME:` or `NAME NUMBER:`, if one comes next.
    fn heading(&mut self) -> Option<(String, String)> {
        let (name, before) = (self.word(), self.at);
        self.at += name.len();
        let number = self.word();
        self.at += number.len();
        let is_heading = number.bytes().all(|letter| letter.is_ascii_digit()) && self.eat(":");
        self.at = if is_heading { self.at } else { before };
        is_heading.then_some((name, number))
    }

    /// Reads `=`, or a sign such as `+=` with its operator.
    fn eat_assignment(&mut self) -> Option<Option<Operator>> {
        match ASSIGNMENTS.into_iter().find(|(sign, _)| self.eat(sign)) {
            Some((_, operator)) => Some(Some(operator)),
            None => (self.letters.get(self.at + 1) != Some(&'=') && self.eat("=")).then_some(None),
        }
    }

    fn rest_of_statement(&mut self) -> String {
        let rest: String = self.letters[self.at..].iter().take_while(|letter| !"\n;".contains(**letter)).collect();
        self.at += rest.chars().count();
        rest
    }

    /// Reads the heading of the part with this `name`, if that comes next, and returns its number or an empty text.
    pub(super) fn part(&mut self, name: &str) -> Option<String> {
        while self.skip_separators() && self.eat_word("param") {
            self.rest_of_statement();
        }
        let before = self.at;
        let found = self.heading().filter(|(own, number)| own == name && number.is_empty() == (name != "last"));
        self.at = if found.is_some() { self.at } else { before };
        found.map(|(_, number)| number)
    }
}

impl Parser<'_> {
    /// Gives each name its first value, and runs the `init` part.
    pub(super) fn begin(&mut self, outline: &Outline) -> Result<()> {
        let declared =
            outline.declarations.iter().enumerate().map(|(place, own)| (own.name.as_str(), Node::Parameter(place)));
        let given = SURROUNDINGS.into_iter().filter(|(name, _)| !outline.defines(name));
        for (name, node) in declared
            .chain([("z", Node::Z), ("c", Node::C)])
            .chain(given.map(|(name, given)| (name, Node::Given(given))))
        {
            let place = self.add(node)?;
            self.set(name, place);
        }
        let zero = self.whole_number(0)?;
        let previous = ["prev", "zprev"].into_iter().filter(|_| self.parameters.is_some());
        for name in
            outline.assignments.iter().map(|(_, name)| name.as_str()).chain(["n"]).chain(previous).collect::<Vec<_>>()
        {
            self.set(name, self.value_of(name).unwrap_or(zero));
        }
        if self.text.part("init").is_some() { self.statements() } else { Ok(()) }
    }

    pub(super) fn set(&mut self, name: &str, place: usize) {
        match self.scope.iter_mut().find(|(known, _)| known == name) {
            Some((_, value)) => *value = place,
            None => self.scope.push((name.into(), place)),
        }
    }

    /// Makes z, and each name that `changes` or that follows from the first z, stand for what the last step has left.
    pub(super) fn begin_steps(&mut self, changes: impl Fn(&str) -> bool) -> Result<Vec<KeptName>> {
        let mut kept = Vec::new();
        for (entry, (name, first)) in self.scope.clone().into_iter().enumerate() {
            if name == "z" {
                self.scope[entry].1 = self.add(Node::Z)?;
            } else if changes(&name) || self.tree.facts[first].uses_z {
                self.scope[entry].1 = self.add(Node::Variable(kept.len()))?;
                kept.push(KeptName { entry, first, next: first });
            }
        }
        Ok(kept)
    }

    /// Makes `prev` stand for the z before, where it has been 0.
    pub(super) fn allow_previous(&mut self) -> Result<()> {
        let previous = self.add(Node::Previous)?;
        ["prev", "zprev"].into_iter().for_each(|name| self.set(name, previous));
        Ok(())
    }

    /// Makes `prev` stand for the z that the step began with, unless a statement has set it.
    pub(super) fn advance_previous(&mut self) -> Result<()> {
        let z = self.add(Node::Z)?;
        let is_previous = |(name, value): &&mut (String, usize)| {
            ["prev", "zprev"].contains(&name.as_str()) && self.tree.nodes[*value] == Node::Previous
        };
        self.scope.iter_mut().filter(is_previous).for_each(|(_, value)| *value = z);
        Ok(())
    }

    /// Adds 1 to `n`.
    pub(super) fn count_step(&mut self) -> Result<()> {
        let (n, one) = (self.value_of("n").expect("every program has it"), self.whole_number(1)?);
        self.add(Node::Binary(Operator::Add, n, one)).map(|next| self.set("n", next))
    }

    /// Notes the present values of the `kept` names as their next ones.
    pub(super) fn end_step(&self, kept: &mut [KeptName]) {
        kept.iter_mut().for_each(|name| name.next = self.scope[name.entry].1);
    }

    /// Makes the `kept` names stand for what the last step has left again.
    pub(super) fn leave_steps(&mut self, kept: &[KeptName]) -> Result<()> {
        for (place, name) in kept.iter().enumerate() {
            self.scope[name.entry].1 = self.add(Node::Variable(place))?;
        }
        Ok(())
    }

    /// The places among `kept` of the names that the nodes at `roots` depend on, in this step or through earlier ones.
    pub(super) fn needed(&self, kept: &[KeptName], roots: &[usize]) -> Result<Vec<usize>> {
        let (mut waiting, mut needed) = (roots.to_vec(), Vec::new());
        while let Some(root) = waiting.pop() {
            for (node, is_needed) in self.tree.nodes.iter().zip(self.tree.needed_for(root)) {
                if let (&Node::Variable(place), true) = (node, is_needed)
                    && !needed.contains(&place)
                {
                    needed.push(place);
                    waiting.push(kept[place].next);
                }
            }
            if needed.len() > MAX_VARIABLES {
                return Err(bad_input!("a program keeps at most {MAX_VARIABLES} variables from one step to the next"));
            }
        }
        Ok(needed)
    }

    /// Whether each of the `kept` names differs from sample to sample. Operations on those that do not, such as `n`,
    /// are then no longer obstacles.
    pub(super) fn find_moving(&mut self, kept: &[KeptName]) -> Vec<bool> {
        let mut names = vec![false; kept.len()];
        loop {
            let mut nodes: Vec<bool> = Vec::new();
            for node in &self.tree.nodes {
                nodes.push(match *node {
                    Node::Z | Node::Previous | Node::C | Node::Given(_) => true,
                    Node::Parameter(_) | Node::Constant(_) => false,
                    Node::Variable(place) => names[place],
                    Node::Call(_, a) => nodes[a],
                    Node::Binary(_, a, b) => nodes[a] || nodes[b],
                    Node::Choose(test, a, b) => nodes[test] || nodes[a] || nodes[b],
                });
            }
            let found = Vec::from_iter(kept.iter().map(|name| nodes[name.first] || nodes[name.next]));
            if found == std::mem::replace(&mut names, found.clone()) {
                self.obstacles.retain(|&(place, _)| match self.tree.nodes[place] {
                    Node::Choose(test, ..) => nodes[test],
                    _ => nodes[place],
                });
                return names;
            }
        }
    }

    /// The tree of the node at `root`, with its variables numbered by their places among those that are `needed`.
    pub(super) fn extracted(&self, root: usize, needed: &[usize], is_unbounded: bool) -> Tree {
        let renumbered = |node: &Node| match *node {
            Node::Variable(old) => needed.iter().position(|&place| place == old).map(Node::Variable).map(Tree::of),
            _ => None,
        };
        let is_needed = self.tree.needed_for(root);
        let obstacle = self.obstacles.iter().find(|&&(place, _)| is_needed[place]).map(|&(_, name)| name);
        Tree { obstacle, ..self.tree.subtree(root, is_unbounded, renumbered) }
    }

    /// Runs statements up to the next heading, the end of a branch or the end of the text.
    pub(super) fn statements(&mut self) -> Result<()> {
        while self.text.skip_separators() {
            let (word, before) = (self.text.word(), self.text.at);
            if self.text.heading().is_some() || ["elseif", "else", "end", "endif"].contains(&word.as_str()) {
                self.text.at = before;
                break;
            }
            self.text.at += word.len();
            match word.as_str() {
                "param" => drop(self.text.rest_of_statement()),
                "if" => self.nested(Self::branches)?,
                _ => self.assignment(&word, before)?,
            }
            self.end_statement()?;
        }
        Ok(())
    }

    /// Sets `name`, which has just been read from the letter at `start` on.
    fn assignment(&mut self, name: &str, start: usize) -> Result<()> {
        let Some((operator, old)) = self.text.eat_assignment().zip(self.value_of(name)) else {
            self.text.at = start;
            return Err(self.fault("expected a statement, such as z = z^2 + c"));
        };
        let value = self.expression()?;
        let value = operator.map_or(Ok(value), |operator| self.add(Node::Binary(operator, old, value)))?;
        self.set(name, value);
        Ok(())
    }

    pub(super) fn end_statement(&mut self) -> Result<()> {
        match self.text.peek() {
            None | Some('\n' | ';') => Ok(()),
            Some(')') => Err(self.fault("this bracket closes nothing")),
            Some('=') => Err(self.fault("only a statement can begin with NAME =; compare with ==")),
            Some(other) if is_in_name(other) => Err(self.fault("expected an operator or the end of the statement")),
            Some(other) => {
                Err(self.fault(&format!("expected an operator or the end of the statement and found {other:?}")))
            }
        }
    }

    /// Runs what follows an `if`, up to and with its `end`.
    fn branches(&mut self) -> Result<()> {
        let (opening, before, mut branches) = (self.text.at - "if".len(), self.scope.clone(), Vec::new());
        while branches.is_empty() || self.text.eat_word("elseif") {
            let condition = self.expression()?;
            self.end_statement().and_then(|()| self.statements())?;
            branches.push((condition, std::mem::replace(&mut self.scope, before.clone())));
        }
        if self.text.eat_word("else") {
            self.statements()?;
        }
        if !self.text.eat_word("end") && !self.text.eat_word("endif") {
            self.text.at = opening;
            return Err(self.fault("this if has no end"));
        }
        for (condition, scope) in branches.into_iter().rev() {
            for (entry, (_, then)) in scope.into_iter().enumerate() {
                self.scope[entry].1 = self.choice(condition, then, self.scope[entry].1)?;
            }
        }
        Ok(())
    }

    /// Fails unless the text is at its end. `order` lists the parts that this kind of program has.
    pub(super) fn end(&mut self, order: &str) -> Result<()> {
        self.text.part("");
        match self.text.word().as_str() {
            _ if self.text.peek().is_none() => Ok(()),
            word @ ("elseif" | "else" | "end" | "endif") => Err(self.fault(&format!("this {word} has no if"))),
            _ => Err(self.fault(&format!("this is out of place; the parts are {order}, in that order"))),
        }
    }
}
