//! Making programs. Arithmetic on [`Term`]s is not done but written down, with equal parts shared and the
//! trivial ones dropped. So any code that is generic in its numbers can be compiled.

use super::program::{Op, Operand, Program, uses};
use super::scalar::{Constant, Primitive, Scalar, factorial};
use crate::Decimal;
use crate::number::{Complex, Real};
use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::HashMap;
use std::ops::{Add, Mul, Neg, Sub};

const ZERO: Operand = Operand { place: 0, negative: false };
const ONE: Operand = Operand { place: 1, negative: false };

pub(crate) struct Graph(RefCell<Nodes>);

#[derive(Default)]
struct Nodes {
    ops: Vec<Op>,
    places: HashMap<Op, usize>,
    constants: Vec<Constant>,
}

#[derive(Clone, Copy)]
pub(crate) struct Term<'a> {
    graph: &'a Graph,
    pub(super) operand: Operand,
}

impl Graph {
    pub fn new() -> Self {
        let graph = Self(RefCell::default());
        for whole in [0, 1] {
            graph.constant(&Decimal::from(whole).into());
        }
        graph
    }

    pub fn unknown(&self) -> Complex<Term<'_>> {
        Complex::new(self.real_unknown(), self.real_unknown())
    }

    pub fn real_unknown(&self) -> Term<'_> {
        let place = self.0.borrow().ops.len();
        self.term(Op::Input(place))
    }

    fn constant(&self, constant: &Constant) -> Term<'_> {
        if let Some(size) = constant.negated().filter(|_| constant.rounded < 0.0) {
            return -self.constant(&size);
        }
        let known = self.0.borrow().constants.iter().position(|other| other == constant);
        self.term(Op::Constant(known.unwrap_or_else(|| {
            let constants = &mut self.0.borrow_mut().constants;
            constants.push(constant.clone());
            constants.len() - 1
        })))
    }

    fn term(&self, op: Op) -> Term<'_> {
        let Nodes { ops, places, .. } = &mut *self.0.borrow_mut();
        let place = *places.entry(op).or_insert_with(|| {
            ops.push(op);
            ops.len() - 1
        });
        self.at(place)
    }

    pub(super) fn at(&self, place: usize) -> Term<'_> {
        Term { graph: self, operand: Operand { place, negative: false } }
    }

    /// The operations, in order of evaluation.
    pub(super) fn ops(&self) -> Vec<Op> {
        self.0.borrow().ops.clone()
    }

    /// The program whose inputs are the `changing` terms and then the `steady` ones. Any term may be an input,
    /// and is then not computed.
    pub fn program(&self, changing: &[Term<'_>], steady: &[Term<'_>], outputs: &[Term<'_>]) -> Program {
        let (mut ops, inputs) = (self.ops(), changing.len() + steady.len());
        let mut new_places = vec![usize::MAX; ops.len()];
        for (number, input) in changing.iter().chain(steady).enumerate() {
            (ops[input.operand.place], new_places[input.operand.place]) = (Op::Input(number), number);
        }
        let outputs: Vec<Operand> = outputs.iter().map(|output| output.operand).collect();
        let mut changes = Vec::new();
        for op in &ops {
            let is_changing = matches!(*op, Op::Input(number) if number < changing.len());
            changes.push(is_changing || op.operands().any(|operand| changes[operand.place]));
        }
        fuse(&mut ops, &outputs, &changes);

        let (uses, mut kept) = (uses(&ops, &outputs), (0..inputs).map(Op::Input).collect::<Vec<_>>());
        let mut keep = |is_step: bool| {
            for (place, op) in ops.iter().enumerate() {
                if uses[place] > 0 && changes[place] == is_step && new_places[place] == usize::MAX {
                    new_places[place] = kept.len();
                    kept.push(op.with_operands(|operand| Operand { place: new_places[operand.place], ..operand }));
                }
            }
            kept.len()
        };
        let [setup_end, _] = [keep(false), keep(true)];
        let outputs = outputs.into_iter().map(|output| Operand { place: new_places[output.place], ..output }).collect();
        let constants = self.0.borrow().constants.clone();
        Program { ops: kept, inputs, changing: changing.len(), setup_end, constants, outputs }
    }
}

/// Joins each product that only a sum reads to that sum, unless that would move it out of the setup.
fn fuse(ops: &mut [Op], outputs: &[Operand], changes: &[bool]) {
    let uses = uses(ops, outputs);
    for place in 0..ops.len() {
        let Op::Add(a, b) = ops[place] else { continue };
        let fused = |(product, term): (Operand, Operand)| match ops[product.place] {
            Op::Mul(a, b) if uses[product.place] == 1 && changes[product.place] == changes[place] => {
                Some(Op::MulAdd(Operand { negative: product.negative, ..a }, b, term))
            }
            _ => None,
        };
        ops[place] = [(a, b), (b, a)].into_iter().find_map(fused).unwrap_or(ops[place]);
    }
}

impl Term<'_> {
    pub(super) fn is_zero(self) -> bool {
        self.operand == ZERO
    }

    /// The term without its sign.
    fn size(self) -> Self {
        self.graph.at(self.operand.place)
    }

    fn negated_if(self, negate: bool) -> Self {
        if negate { -self } else { self }
    }
}

impl PartialEq for Term<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.operand == other.operand
    }
}

impl Eq for Term<'_> {}

impl PartialOrd for Term<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Terms are ordered as they were made.
impl Ord for Term<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.operand.cmp(&other.operand)
    }
}

impl Neg for Term<'_> {
    type Output = Self;

    fn neg(mut self) -> Self {
        self.operand.negative ^= !self.is_zero();
        self
    }
}

impl Add for Term<'_> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let [a, b] = if self < other { [self, other] } else { [other, self] };
        match a.operand {
            ZERO => b,
            operand if operand == (-b).operand => self.graph.at(ZERO.place),
            Operand { negative: true, .. } => -(-a + -b),
            operand => self.graph.term(Op::Add(operand, b.operand)),
        }
    }
}

impl Sub for Term<'_> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Term<'_> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let [a, b] = if self < other { [self, other] } else { [other, self] }.map(Self::size);
        let size = match a.operand {
            ZERO => a,
            ONE => b,
            operand => self.graph.term(Op::Mul(operand, b.operand)),
        };
        size.negated_if(self.operand.negative != other.operand.negative)
    }
}

impl Real for Term<'_> {
    fn constant(&self, value: f64) -> Self {
        if value == 0.0 { self.graph.at(ZERO.place) } else { self.exact(&Decimal::from_f64(value).into()) }
    }

    fn abs(self) -> Self {
        self.call(Primitive::Abs)
    }

    fn divide(self, divisor: Self) -> Self {
        let [a, b] = [self, divisor].map(Self::size);
        let size = if a.is_zero() || b.operand == ONE { a } else { self.graph.term(Op::Div(a.operand, b.operand)) };
        size.negated_if(self.operand.negative != divisor.operand.negative)
    }
}

impl Scalar for Term<'_> {
    fn exact(&self, constant: &Constant) -> Self {
        self.graph.constant(constant)
    }

    fn call(self, primitive: Primitive) -> Self {
        match primitive {
            Primitive::Exp | Primitive::FullExp | Primitive::Cos if self.is_zero() => self.graph.at(ONE.place),
            Primitive::ExpTail(k) | Primitive::WaveTail(k) if self.is_zero() => self.constant(1.0 / factorial(k)),
            Primitive::Abs | Primitive::Sqrt | Primitive::Sin | Primitive::Cap | Primitive::Floor if self.is_zero() => {
                self
            }
            Primitive::Abs | Primitive::Cos if self.operand.negative => self.size().call(primitive),
            Primitive::Sin | Primitive::Cap if self.operand.negative => -self.size().call(primitive),
            _ => self.graph.term(Op::Call(primitive, self.operand)),
        }
    }

    fn angle(z: Complex<Self>) -> Self {
        z.re.graph.term(Op::Angle(z.re.operand, z.im.operand))
    }

    fn choose(self, negative: Self, otherwise: Self) -> Self {
        if self.is_zero() || negative == otherwise {
            return otherwise;
        }
        self.graph.term(Op::Choose(self.operand, negative.operand, otherwise.operand))
    }
}
