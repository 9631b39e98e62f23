//! Choosing the instructions that the CPU runs a program by.
//!
//! A sum of two products becomes one instruction, and so do the two such sums that make a complex product. In floats that
//! saves loads and stores, which take longer than the arithmetic. In limbs it saves multiplications.

use super::program::{Op, Operand, Program};
use super::scalar::Constant;
use crate::Decimal;

/// The two parts of a complex product are looked for within so many instructions of each other.
const PAIRING_REACH: usize = 24;

/// `a·b + c·d + addend`. The second factor of each product is positive.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sum {
    pub products: [[Operand; 2]; 2],
    pub addend: Operand,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Instruction {
    Op(usize, Op),
    Copy(usize, Operand),
    Sum(usize, Sum),
    /// The products of the first sum are p·q and r·s, and those of the second are p·s and r·q. One or three of them are subtracted.
    ComplexProduct([usize; 2], [Sum; 2]),
}

/// A program as instructions, each of which names the places of its results.
pub(crate) struct Code {
    pub setup: Vec<Instruction>,
    pub step: Vec<Instruction>,
    /// None is an input, unless it is the input of its own number.
    pub outputs: Vec<Operand>,
    pub places: usize,
    pub constants: Vec<Constant>,
}

impl Sum {
    /// Whether each of its products is subtracted, and its addend.
    #[inline(always)]
    pub fn signs(&self) -> [bool; 3] {
        [self.products[0][0].negative, self.products[1][0].negative, self.addend.negative]
    }

    fn with_operands(self, change: &mut impl FnMut(Operand) -> Operand) -> Self {
        Self { products: self.products.map(|factors| factors.map(&mut *change)), addend: change(self.addend) }
    }

    /// This sum and `other` with their factors in the order of a [`Instruction::ComplexProduct`], if they make one.
    /// Where only one product of this is subtracted, that is the second.
    fn paired_with(self, other: Self) -> Option<[Self; 2]> {
        if [self, other].iter().flat_map(|sum| sum.products).filter(|[first, _]| first.negative).count() % 2 == 0 {
            return None;
        }
        let turned = |[a, b]: [Operand; 2]| [Operand { place: b.place, ..a }, Operand { place: a.place, ..b }];
        let orders = |sum: Self| {
            let [first, second] = sum.products;
            [[first, second], [turned(first), second], [first, turned(second)], [turned(first), turned(second)]]
                .into_iter()
                .flat_map(|[a, b]| [[a, b], [b, a]])
                .map(move |products| Self { products, ..sum })
        };
        let places = |sum: Self| sum.products.map(|factors| factors.map(|factor| factor.place));
        orders(self).filter(|own| !matches!(own.signs(), [true, false, _])).find_map(|own| {
            let [[p, q], [r, s]] = places(own);
            orders(other).find(|&other| places(other) == [[p, s], [r, q]]).map(|other| [own, other])
        })
    }
}

impl Instruction {
    pub fn results(&self) -> &[usize] {
        match self {
            Self::Op(to, _) | Self::Copy(to, _) | Self::Sum(to, _) => std::slice::from_ref(to),
            Self::ComplexProduct(to, _) => to,
        }
    }

    /// The instruction with each place that it reads or writes changed.
    pub fn with_places(self, change: impl Fn(usize) -> usize) -> Self {
        let mut moved = |operand: Operand| Operand { place: change(operand.place), ..operand };
        match self {
            Self::Op(to, op) => Self::Op(change(to), op.with_operands(moved)),
            Self::Copy(to, from) => Self::Copy(change(to), moved(from)),
            Self::Sum(to, sum) => Self::Sum(change(to), sum.with_operands(&mut moved)),
            Self::ComplexProduct(to, sums) => {
                Self::ComplexProduct(to.map(&change), sums.map(|sum| sum.with_operands(&mut moved)))
            }
        }
    }

    /// Shows `visit` each place that it reads.
    pub fn each_read(self, mut visit: impl FnMut(usize)) {
        let mut seen = |operand: Operand| {
            visit(operand.place);
            operand
        };
        match self {
            Self::Op(_, op) => _ = op.with_operands(seen),
            Self::Copy(_, from) => _ = seen(from),
            Self::Sum(_, sum) => _ = sum.with_operands(&mut seen),
            Self::ComplexProduct(_, sums) => _ = sums.map(|sum| sum.with_operands(&mut seen)),
        }
    }

    fn reads_any(self, places: &[usize]) -> bool {
        let mut found = false;
        self.each_read(|place| found |= places.contains(&place));
        found
    }
}

impl Code {
    /// One instruction for each operation.
    pub fn plain(program: &Program) -> Self {
        let mut all = program.ops.iter().enumerate().skip(program.inputs).map(|(to, &op)| Instruction::Op(to, op));
        let setup = all.by_ref().take(program.setup_end - program.inputs).collect();
        let mut code = Self {
            setup,
            step: all.collect(),
            outputs: program.outputs.clone(),
            places: program.ops.len(),
            constants: program.constants.clone(),
        };
        // An input is copied, so that feeding back cannot overwrite an output.
        let is_other_input = |number: usize, output: Operand| {
            output.place < program.inputs && output != Operand { place: number, negative: false }
        };
        for (_, output) in
            code.outputs.iter_mut().enumerate().filter(|(number, output)| is_other_input(*number, **output))
        {
            code.step.push(Instruction::Copy(code.places, *output));
            *output = Operand { place: code.places, negative: false };
            code.places += 1;
        }
        code
    }

    pub fn fused(program: &Program) -> Self {
        let mut code = Self::plain(program);
        let [zero, two] = [0, 2].map(|whole| {
            code.constants.push(Decimal::from(whole).into());
            code.add_to_setup(Op::Constant(code.constants.len() - 1))
        });
        for (place, terms) in terms_of_step(program, two).into_iter().enumerate() {
            let Some(Terms { products, addends }) = terms else { continue };
            let addend = addends.into_iter().reduce(|a, b| code.add_to_setup(Op::Add(a, b)));
            code.step[place - program.setup_end] = match (&products[..], addend) {
                (&[first, second], _) => {
                    Instruction::Sum(place, Sum { products: [first, second], addend: addend.unwrap_or(zero) })
                }
                (&[[a, b]], Some(addend)) => Instruction::Op(place, Op::MulAdd(a, b, addend)),
                _ => continue,
            };
        }
        code.drop_unread();
        code.pair_sums();
        code
    }

    fn add_to_setup(&mut self, op: Op) -> Operand {
        self.setup.push(Instruction::Op(self.places, op));
        self.places += 1;
        Operand { place: self.places - 1, negative: false }
    }

    fn drop_unread(&mut self) {
        let mut is_read = vec![false; self.places];
        self.outputs.iter().for_each(|output| is_read[output.place] = true);
        for instruction in self.setup.iter().chain(&self.step).rev() {
            if is_read[instruction.results()[0]] {
                instruction.each_read(|place| is_read[place] = true);
            }
        }
        for part in [&mut self.setup, &mut self.step] {
            part.retain(|instruction| is_read[instruction.results()[0]]);
        }
    }

    fn pair_sums(&mut self) {
        let mut paired: Vec<Instruction> = Vec::with_capacity(self.step.len());
        for &later in &self.step {
            let partner = |at: usize| match (paired[at], later) {
                (Instruction::Sum(first, one), Instruction::Sum(second, other)) if !later.reads_any(&[first]) => {
                    Some((at, first, Instruction::ComplexProduct([first, second], one.paired_with(other)?)))
                }
                _ => None,
            };
            match (0..paired.len()).rev().take(PAIRING_REACH).find_map(partner) {
                // Either sum may move to the other, unless one of the instructions between them is in its way.
                Some((at, _, both)) if !paired[at..].iter().any(|between| later.reads_any(between.results())) => {
                    paired[at] = both;
                }
                Some((at, first, both)) if !paired[at..].iter().any(|between| between.reads_any(&[first])) => {
                    paired.remove(at);
                    paired.push(both);
                }
                _ => paired.push(later),
            }
        }
        self.step = paired;
    }
}

/// A result as a sum.
#[derive(Clone, Default)]
struct Terms {
    products: Vec<[Operand; 2]>,
    addends: Vec<Operand>,
}

impl Terms {
    fn plus(&self, other: &Self) -> Self {
        Self {
            products: [&self.products[..], &other.products].concat(),
            addends: [&self.addends[..], &other.addends].concat(),
        }
    }

    fn negated_if(mut self, negate: bool) -> Self {
        let firsts = self.products.iter_mut().map(|[first, _]| first);
        firsts.chain(&mut self.addends).for_each(|operand| operand.negative ^= negate);
        self
    }
}

/// For each place, the sum of at most two products that it is, if it is in the step. A sum takes in the terms of results
/// that nothing else reads. It has several addends only if the setup can add them up.
/// `two` is that constant.
fn terms_of_step(program: &Program, two: Operand) -> Vec<Option<Terms>> {
    let (ops, uses) = (&program.ops, program.uses());
    let is_steady = |operand: &Operand| (program.changing..program.setup_end).contains(&operand.place);
    let product = |a: Operand, b: Operand| {
        let doubled = |(twice, other): (Operand, Operand)| match ops[twice.place] {
            Op::Add(once, again) if once == again && !is_steady(&twice) => {
                Some(vec![[Operand { place: once.place, negative: once.negative != a.negative }, positive(other)]; 2])
            }
            _ => None,
        };
        Terms { products: [(a, b), (b, a)].into_iter().find_map(doubled).unwrap_or(vec![[a, b]]), addends: Vec::new() }
    };
    let fits = |terms: &Terms| {
        (1..=2).contains(&terms.products.len()) && (terms.addends.len() <= 1 || terms.addends.iter().all(is_steady))
    };
    let mut all: Vec<Option<Terms>> = vec![None; program.setup_end];
    for &op in &ops[program.setup_end..] {
        let forms = |operand: Operand| {
            let own = all[operand.place].clone().filter(|_| uses[operand.place] == 1);
            let whole = Terms { addends: vec![operand], ..Terms::default() };
            own.map(|terms| terms.negated_if(operand.negative)).into_iter().chain([whole])
        };
        all.push(match op {
            Op::Mul(a, b) => Some(product(a, b)),
            Op::MulAdd(a, b, c) => forms(c).map(|rest| product(a, b).plus(&rest)).find(fits),
            Op::Add(a, b) if a == b => Some(Terms { products: vec![[a, two]], addends: Vec::new() }),
            Op::Add(a, b) => forms(a).flat_map(|a| forms(b).map(move |b| a.plus(&b))).find(fits),
            _ => None,
        });
    }
    all
}

fn positive(operand: Operand) -> Operand {
    Operand { negative: false, ..operand }
}
