//! The intermediate form: a straight line of operations on real numbers. The engines, the shaders and the
//! reference orbit all run programs, and none sees a tree.

use super::scalar::{Constant, Primitive, Scalar};
use crate::number::Complex;

/// The result of an earlier operation. Signs are free, so that equal terms are found whatever theirs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Operand {
    pub place: usize,
    pub negative: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Input(usize),
    /// The constant with this place among the constants.
    Constant(usize),
    Add(Operand, Operand),
    Mul(Operand, Operand),
    /// a·b + c.
    MulAdd(Operand, Operand, Operand),
    Div(Operand, Operand),
    Call(Primitive, Operand),
    /// The argument of a + ib.
    Angle(Operand, Operand),
    /// b where a < 0, and c elsewhere.
    Choose(Operand, Operand, Operand),
}

impl Op {
    pub fn with_operands(self, mut change: impl FnMut(Operand) -> Operand) -> Self {
        match self {
            Self::Input(_) | Self::Constant(_) => self,
            Self::Add(a, b) => Self::Add(change(a), change(b)),
            Self::Mul(a, b) => Self::Mul(change(a), change(b)),
            Self::MulAdd(a, b, c) => Self::MulAdd(change(a), change(b), change(c)),
            Self::Div(a, b) => Self::Div(change(a), change(b)),
            Self::Call(primitive, a) => Self::Call(primitive, change(a)),
            Self::Angle(a, b) => Self::Angle(change(a), change(b)),
            Self::Choose(a, b, c) => Self::Choose(change(a), change(b), change(c)),
        }
    }

    /// The value of an operation that has operands, whose values `read` gives.
    #[inline]
    pub(super) fn value<T: Scalar>(self, read: impl Fn(Operand) -> T) -> T {
        match self {
            Self::Input(_) | Self::Constant(_) => unreachable!("inputs and constants are given"),
            Self::Add(a, b) => read(a) + read(b),
            Self::Mul(a, b) => read(a) * read(b),
            Self::MulAdd(a, b, c) => read(a) * read(b) + read(c),
            Self::Div(a, b) => read(a).divide(read(b)),
            Self::Call(primitive, a) => read(a).call(primitive),
            Self::Angle(a, b) => T::angle(Complex::new(read(a), read(b))),
            Self::Choose(a, b, c) => read(a).choose(read(b), read(c)),
        }
    }

    pub fn operands(self) -> impl Iterator<Item = Operand> {
        let (mut operands, mut count) = ([None; 3], 0);
        self.with_operands(|operand| {
            (operands[count], count) = (Some(operand), count + 1);
            operand
        });
        operands.into_iter().flatten()
    }
}

/// How often each result is read on the way to the `outputs`.
pub(super) fn uses(ops: &[Op], outputs: &[Operand]) -> Vec<u32> {
    let mut uses = vec![0; ops.len()];
    outputs.iter().for_each(|output| uses[output.place] += 1);
    for (place, op) in ops.iter().enumerate().rev() {
        if uses[place] > 0 {
            op.operands().for_each(|operand| uses[operand.place] += 1);
        }
    }
    uses
}

#[derive(Clone, Debug)]
pub(crate) struct Program {
    /// The inputs, of which those that change with each step are first. Then the setup, which does not depend on
    /// those, and then the step.
    pub ops: Vec<Op>,
    pub inputs: usize,
    /// How many of the inputs change with each step.
    pub changing: usize,
    /// The place of the step's first operation.
    pub setup_end: usize,
    pub constants: Vec<Constant>,
    pub outputs: Vec<Operand>,
}

impl Program {
    /// How often each result is read.
    pub fn uses(&self) -> Vec<u32> {
        uses(&self.ops, &self.outputs)
    }

    /// The step's rough cost, in multiplications.
    pub fn weight(&self) -> usize {
        use Primitive::*;
        let weight = |op: &Op| match op {
            Op::Call(Abs | Cap | Floor | Step | Rounded | Exponent | Pow2, _) => 1,
            Op::Div(..) => 4,
            Op::Call(..) | Op::Angle(..) => 12,
            _ => 1,
        };
        self.ops[self.setup_end..].iter().map(weight).sum()
    }

    pub fn run<T: Scalar>(&self, inputs: impl IntoIterator<Item = T>) -> Vec<T> {
        Runner::new(self, inputs).step([]).collect()
    }
}

/// A program with its setup done, one number at a time.
pub(crate) struct Runner<'a, T> {
    program: &'a Program,
    values: Vec<T>,
}

impl<'a, T: Scalar> Runner<'a, T> {
    pub fn new(program: &'a Program, inputs: impl IntoIterator<Item = T>) -> Self {
        let mut runner = Self { program, values: Vec::with_capacity(program.ops.len()) };
        runner.values.extend(inputs.into_iter().take(program.inputs));
        runner.run_to(program.setup_end);
        runner
    }

    /// The outputs, once the first inputs have these new values.
    pub fn step(&mut self, changed: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        self.values.truncate(self.program.setup_end);
        self.values.iter_mut().zip(changed).for_each(|(value, changed)| *value = changed);
        self.run_to(self.program.ops.len());
        self.program.outputs.iter().map(|&output| self.read(output))
    }

    /// The products and quotients that it has worked out for the setup and for the latest step.
    pub fn products(&self) -> impl Iterator<Item = &T> {
        let is_product = |op: &Op| matches!(op, Op::Mul(..) | Op::MulAdd(..) | Op::Div(..));
        self.program.ops.iter().zip(&self.values).filter(move |(op, _)| is_product(op)).map(|(_, value)| value)
    }

    fn read(&self, Operand { place, negative }: Operand) -> T {
        if negative { -self.values[place].clone() } else { self.values[place].clone() }
    }

    fn run_to(&mut self, end: usize) {
        for &op in &self.program.ops[self.values.len()..end] {
            let value = match op {
                Op::Constant(place) => self.values[0].exact(&self.program.constants[place]),
                _ => op.value(|operand| self.read(operand)),
            };
            self.values.push(value);
        }
    }
}
