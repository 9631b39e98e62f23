//! Carrying out instructions where each register is in units of 2 to an exponent of its own.

use super::execute::{RegisterFile, factor, sign};
use crate::cpu::lanes::Lanes;
use crate::formula::{Instruction, Op, Operand, Primitive};
use crate::number::{FloatExp, Real};
use fearless_simd::prelude::*;

/// The most products that are summed in one pass.
const MOST_TERMS: usize = 12;
/// So many packets' sums fit in the processor's registers.
const SUMMED_PACKETS: usize = 4;

/// The scales of a machine's registers. Both are empty unless those are scaled.
pub(in crate::cpu) struct Scales {
    pub exponents: Vec<i32>,
    /// Whether each register has the same value in all lanes. As a factor, only its first lane is read.
    pub(super) is_uniform: Vec<bool>,
}

/// A product of a uniform register and another.
#[derive(Clone, Copy)]
pub(super) struct UniformProduct {
    pub uniform: Operand,
    pub other: Operand,
    /// What is added to it, if anything is.
    pub addend: Option<Operand>,
}

impl Scales {
    #[inline(always)]
    pub(super) fn uniform_product(&self, op: Op) -> Option<UniformProduct> {
        let (a, b, addend) = match op {
            Op::Mul(a, b) => (a, b, None),
            Op::MulAdd(a, b, c) => (a, b, Some(c)),
            _ => return None,
        };
        match (self.is_uniform[a.place], self.is_uniform[b.place]) {
            (true, _) => Some(UniformProduct { uniform: a, other: b, addend }),
            (_, true) => Some(UniformProduct { uniform: b, other: a, addend }),
            _ => None,
        }
    }
}

#[inline(never)]
pub(super) fn run<S: Simd>(mut file: RegisterFile<'_, S>, mut code: &[Instruction], scales: &mut Scales) {
    file.simd.vectorize(
        #[inline(always)]
        || {
            while let Some(&instruction) = code.split_off_first() {
                match instruction {
                    Instruction::Op(to, op) if let Some(product) = scales.uniform_product(op) => {
                        combine(&mut file, (to, product), &mut code, scales);
                    }
                    Instruction::Op(to, op) => {
                        let factors;
                        (scales.exponents[to], factors) = aligned(&file, op, &scales.exponents);
                        file.operate(to, op, factors);
                    }
                    Instruction::Copy(to, from) => {
                        scales.exponents[to] = scales.exponents[from.place];
                        file.each(to, [(from, sign(from))], |[value]| value);
                    }
                    _ => unreachable!("scaled code is not fused"),
                }
            }
        },
    )
}

/// Works out the `first` product, and in the same pass those next in the `code` that add to its register, as the rest of
/// a matrix's row does. They round as they would one by one.
#[inline(always)]
fn combine<S: Simd>(
    file: &mut RegisterFile<'_, S>,
    (to, first): (usize, UniformProduct),
    code: &mut &[Instruction],
    scales: &mut Scales,
) {
    let (mut terms, mut count, least) = ([(0, 0.0, 0); MOST_TERMS], 0, FloatExp::ZERO.exponent);
    if let Some(addend) = first.addend {
        (terms[0], count) = ((addend.place, sign(addend), scales.exponents[addend.place]), 1);
    }
    let mut next = Some(first);
    while let Some(UniformProduct { uniform, other, .. }) = next {
        let mantissa = file.registers[uniform.place].0[0][0] * sign(uniform) * sign(other);
        let exponent = (scales.exponents[uniform.place] + scales.exponents[other.place]).clamp(least, -least);
        (terms[count], count) = ((other.place, mantissa, exponent), count + 1);
        let adds =
            |own: &UniformProduct| own.addend == Some(Operand { place: to, negative: false }) && own.other.place != to;
        next = match code.first() {
            Some(&Instruction::Op(same, op)) if same == to && count < MOST_TERMS => {
                scales.uniform_product(op).filter(adds)
            }
            _ => None,
        };
        *code = &code[usize::from(next.is_some())..];
    }
    let terms = &mut terms[..count];
    let exponent = terms.iter().fold(least, |most, term| most.max(term.2));
    terms.iter_mut().for_each(|term| term.1 *= factor(term.2 - exponent));
    scales.exponents[to] = exponent;
    for batch in 0..file.packets.div_ceil(SUMMED_PACKETS) {
        let mut sums = [Lanes::splat(file.simd, 0.0); SUMMED_PACKETS];
        for &(register, factor, _) in &*terms {
            let packets: &[_; SUMMED_PACKETS] = &file.registers[register].0.as_chunks().0[batch];
            for (sum, packet) in sums.iter_mut().zip(packets) {
                *sum = Lanes::load(file.simd, packet).times_plus(sum.constant(factor), *sum);
            }
        }
        for (sum, packet) in sums.iter().zip(&mut file.registers[to].0.as_chunks_mut::<SUMMED_PACKETS>().0[batch]) {
            sum.0.store_array(packet);
        }
    }
}

/// The exponent of an operation's result, and the factors that bring two of its terms to that.
#[inline(always)]
fn aligned<S: Simd>(file: &RegisterFile<'_, S>, op: Op, exponents: &[i32]) -> (i32, [f64; 2]) {
    let (of, least) = (|operand: Operand| exponents[operand.place], FloatExp::ZERO.exponent);
    let larger = |a: i32, b: i32| (a.max(b), [factor(a - a.max(b)), factor(b - a.max(b))]);
    let product = |exponent: i32| exponent.clamp(least, -least);
    match op {
        Op::Add(a, b) | Op::Angle(a, b) => {
            let (exponent, factors) = larger(of(a), of(b));
            (if matches!(op, Op::Add(..)) { exponent } else { 0 }, factors)
        }
        Op::Mul(a, b) => (product(of(a) + of(b)), [1.0; 2]),
        Op::MulAdd(a, b, c) => larger(product(of(a) + of(b)), of(c)),
        Op::Div(a, b) => (product(of(a) - of(b)), [1.0; 2]),
        // The side that no sample takes may be far larger, and must not set the units.
        Op::Choose(test, a, b) => {
            let [negative, otherwise] = file.sides(test);
            larger(if negative { of(a) } else { least }, if otherwise { of(b) } else { least })
        }
        Op::Call(Primitive::Abs | Primitive::Rounded, a) => (of(a), [1.0; 2]),
        Op::Call(Primitive::Step, _) => (0, [1.0; 2]),
        Op::Call(_, a) => (0, [factor(of(a)); 2]),
        Op::Input(_) | Op::Constant(_) => (0, [1.0; 2]),
    }
}
