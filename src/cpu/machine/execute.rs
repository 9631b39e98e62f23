//! Carrying out instructions, each for a whole column of samples.

use super::elementary;
use crate::cpu::lanes::{Lanes, WIDTH};
use crate::formula::{
    Instruction, LARGEST, LARGEST_EXPONENT, LARGEST_FULL_EXPONENT, LEAST_NORM, Op, Operand, Primitive, Scalar, Sum,
};
use crate::number::{C64, Float, Real, pow2};
use fearless_simd::prelude::*;

/// Packets in a column: few enough for the registers of a long formula to stay in the first cache.
pub(in crate::cpu) const PACKETS: usize = 8;
/// Tails are summed as short series up to this argument, which few offsets exceed.
const SHORT_TAIL: f64 = 0.125;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(in crate::cpu) struct Column(pub [[f64; WIDTH]; PACKETS]);

/// Flushes factors whose products would be denormal, and slow.
#[inline]
pub(in crate::cpu) fn factor(exponent: i32) -> f64 {
    if exponent < -600 { 0.0 } else { pow2(exponent) }
}

#[inline(always)]
pub(super) fn sign(operand: Operand) -> f64 {
    if operand.negative { -1.0 } else { 1.0 }
}

/// The signs of most complex products, as [`Sum::signs`] has them for each part.
const USUAL_SIGNS: [[bool; 3]; 2] = [[false, true, false], [false; 3]];

/// ±a·b ± c·d ± `addend`.
#[inline(always)]
fn signed_sum<S: Simd>(signs: [bool; 3], [a, b, c, d]: [Lanes<S>; 4], addend: Lanes<S>) -> Lanes<S> {
    a.negated_if(signs[0]).times_plus(b, c.negated_if(signs[1]).times_plus(d, addend.negated_if(signs[2])))
}

pub(super) struct RegisterFile<'a, S> {
    pub simd: S,
    pub registers: &'a mut [Column],
    pub packets: usize,
    has_own_functions: bool,
}

impl<'a, S: Simd> RegisterFile<'a, S> {
    /// The arguments are the members of a [`Machine`](super::Machine) that have the same names.
    #[inline(always)]
    pub fn new(simd: S, registers: &'a mut [Column], packets: usize, has_own_functions: bool) -> Self {
        Self { simd, registers, packets, has_own_functions }
    }

    /// Each operand comes with a factor, which is its sign and aligns its exponent.
    #[inline(always)]
    pub fn each<const N: usize>(
        &mut self,
        to: usize,
        from: [(Operand, f64); N],
        result: impl Fn([Lanes<S>; N]) -> Lanes<S>,
    ) {
        for packet in 0..self.packets.min(PACKETS) {
            let mut values = [Lanes::splat(self.simd, 0.0); N];
            for (value, (operand, factor)) in values.iter_mut().zip(from) {
                *value = Lanes::load(self.simd, &self.registers[operand.place].0[packet]) * value.constant(factor);
            }
            result(values).0.store_array(&mut self.registers[to].0[packet]);
        }
    }

    /// `factors` bring two of its terms to the units of the result.
    #[inline(always)]
    pub fn operate(&mut self, to: usize, op: Op, factors: [f64; 2]) {
        let by = |operand: Operand, factor: usize| (operand, sign(operand) * factors[factor]);
        // The graph leaves these operands positive.
        let plain = |operand: Operand| (operand, 1.0);
        match op {
            Op::Input(_) | Op::Constant(_) => {}
            Op::Add(a, b) => self.each(to, [by(a, 0), by(b, 1)], |[a, b]| a + b),
            Op::Mul(a, b) => self.each(to, [plain(a), plain(b)], |[a, b]| a * b),
            Op::MulAdd(a, b, c) => self.each(to, [by(a, 0), plain(b), by(c, 1)], |[a, b, c]| a.times_plus(b, c)),
            Op::Div(a, b) => self.each(to, [plain(a), plain(b)], |[a, b]| a.divide(b)),
            Op::Choose(test, a, b) => {
                self.each(to, [(test, sign(test)), by(a, 0), by(b, 1)], |[test, a, b]| test.if_negative(a, b))
            }
            Op::Call(Primitive::Abs, a) => self.each(to, [plain(a)], |[a]| a.abs()),
            Op::Call(Primitive::Cap, a) => self.each(to, [by(a, 0)], |[a]| a.capped(LARGEST)),
            Op::Call(Primitive::Step, a) => self.each(
                to,
                [by(a, 0)],
                #[inline(always)]
                |[a]| Lanes(a.0.simd_ge(0.0).select(a.constant(1.0).0, a.constant(0.0).0)),
            ),
            Op::Call(primitive, a) => {
                self.each(to, [by(a, 0)], |[a]| a);
                self.reborrowed().call_apart(primitive, to);
            }
            Op::Angle(a, b) => self.reborrowed().angle(to, [by(a, 0), by(b, 1)]),
        }
    }

    /// A copy to hand to a call that is not inlined, so that the compiler still knows what this one holds afterwards.
    #[inline(always)]
    fn reborrowed(&mut self) -> RegisterFile<'_, S> {
        RegisterFile::new(self.simd, self.registers, self.packets, self.has_own_functions)
    }

    #[inline(never)]
    fn angle(self, to: usize, parts: [(Operand, f64); 2]) {
        if self.has_own_functions {
            return self.simd.vectorize(
                #[inline(always)]
                || {
                    for packet in 0..self.packets {
                        let [(x, x_factor), (y, y_factor)] = parts;
                        let (mut values, heights) =
                            (self.registers[x.place].0[packet], self.registers[y.place].0[packet]);
                        for (value, height) in values.iter_mut().zip(heights) {
                            *value = elementary::angle(*value * x_factor, height * y_factor);
                        }
                        self.registers[to].0[packet] = values;
                    }
                },
            );
        }
        for (packet, lane) in (0..self.packets * WIDTH).map(|sample| (sample / WIDTH, sample % WIDTH)) {
            let parts = parts.map(|(part, factor)| self.registers[part.place].0[packet][lane] * factor);
            self.registers[to].0[packet][lane] = f64::angle(C64::from(parts));
        }
    }

    /// Were it inlined, every run would set up its constants.
    #[inline(never)]
    fn call_apart(mut self, primitive: Primitive, register: usize) {
        self.simd.vectorize(
            #[inline(always)]
            || self.call(primitive, register),
        );
    }

    #[inline(always)]
    fn read(&self, operand: Operand, packet: usize) -> Lanes<S> {
        Lanes::load(self.simd, &self.registers[operand.place].0[packet])
    }

    #[inline(always)]
    fn sum(&mut self, to: usize, sum: &Sum) {
        let [[a, b], [c, d]] = sum.products;
        for packet in 0..self.packets.min(PACKETS) {
            let factors = [self.read(a, packet), self.read(b, packet), self.read(c, packet), self.read(d, packet)];
            signed_sum(sum.signs(), factors, self.read(sum.addend, packet))
                .0
                .store_array(&mut self.registers[to].0[packet]);
        }
    }

    #[inline(always)]
    fn complex_product(&mut self, to: [usize; 2], [re, im]: &[Sum; 2]) {
        let ([[p, q], [r, s]], addends, signs) = (re.products, [re.addend, im.addend], [re.signs(), im.signs()]);
        // Where the compiler sees that two factors are one it loads them once, and signs that it knows cost nothing.
        match ((p.place, r.place) == (q.place, s.place), signs == USUAL_SIGNS) {
            (true, true) => self.complex_product_of(to, [p, p, r, r], addends, USUAL_SIGNS),
            (true, false) => self.complex_product_of(to, [p, p, r, r], addends, signs),
            (false, true) => self.complex_product_of(to, [p, q, r, s], addends, USUAL_SIGNS),
            (false, false) => self.complex_product_of(to, [p, q, r, s], addends, signs),
        }
    }

    #[inline(always)]
    fn complex_product_of(
        &mut self,
        to: [usize; 2],
        [p, q, r, s]: [Operand; 4],
        addends: [Operand; 2],
        signs: [[bool; 3]; 2],
    ) {
        for packet in 0..self.packets.min(PACKETS) {
            let [p, q, r, s] = [self.read(p, packet), self.read(q, packet), self.read(r, packet), self.read(s, packet)];
            let re = signed_sum(signs[0], [p, q, r, s], self.read(addends[0], packet));
            let im = signed_sum(signs[1], [p, s, r, q], self.read(addends[1], packet));
            re.0.store_array(&mut self.registers[to[0]].0[packet]);
            im.0.store_array(&mut self.registers[to[1]].0[packet]);
        }
    }

    #[inline(always)]
    fn in_place(&mut self, register: usize, change: impl Fn(f64) -> f64) {
        for packet in &mut self.registers[register].0[..self.packets] {
            for value in packet {
                *value = change(*value);
            }
        }
    }

    /// Whether any sample has `test` below 0, and whether any has not.
    #[inline(always)]
    pub fn sides(&self, test: Operand) -> [bool; 2] {
        let (mut any, mut all, zero) = (0, u64::MAX, Lanes::splat(self.simd, 0.0));
        for packet in &self.registers[test.place].0[..self.packets] {
            let below = (Lanes::load(self.simd, packet) * zero.constant(sign(test))).below(zero);
            (any, all) = (any | below, all & below);
        }
        [any != 0, all as u8 != u8::MAX]
    }

    #[inline(always)]
    fn call(&mut self, primitive: Primitive, register: usize) {
        match primitive {
            Primitive::Sqrt => self.in_place(register, f64::sqrt),
            Primitive::Floor => self.in_place(register, f64::floor),
            Primitive::Rounded => {}
            Primitive::Exponent => self.in_place(
                register,
                #[inline(always)]
                |x| Primitive::Exponent.of(x),
            ),
            Primitive::Pow2 => self.in_place(
                register,
                #[inline(always)]
                |x| Primitive::Pow2.of(x),
            ),
            Primitive::Exp | Primitive::FullExp => {
                let [least, most] = match primitive {
                    Primitive::Exp => [-LARGEST_EXPONENT, LARGEST_EXPONENT],
                    _ => [-LARGEST_FULL_EXPONENT, LARGEST_FULL_EXPONENT],
                };
                self.in_place(
                    register,
                    #[inline(always)]
                    |x| elementary::exp(x.clamp(least, most)),
                )
            }
            Primitive::Log | Primitive::FullLog if self.has_own_functions => {
                let least = if primitive == Primitive::Log { LEAST_NORM } else { f64::MIN_POSITIVE };
                self.in_place(
                    register,
                    #[inline(always)]
                    |x| elementary::log(x.clamp(least, f64::MAX)),
                )
            }
            Primitive::Sin | Primitive::Cos => {
                let lead = if primitive == Primitive::Cos { 0.5 } else { 0.0 };
                self.in_place(
                    register,
                    #[inline(always)]
                    |x| elementary::wave(x, lead),
                )
            }
            Primitive::Abs | Primitive::Cap | Primitive::Step | Primitive::Log | Primitive::FullLog => {
                self.in_place(register, |x| primitive.of(x))
            }
            Primitive::ExpTail(k) | Primitive::WaveTail(k) => {
                let (stride, turn) = if primitive == Primitive::ExpTail(k) { (1, 1.0) } else { (2, -1.0) };
                let (terms, arguments) = (&elementary::TAILS[stride - 1][usize::from(k)], self.registers[register]);
                self.in_place(
                    register,
                    #[inline(always)]
                    |x| elementary::polynomial(terms, turn * x),
                );
                let results = self.registers[register].0[..self.packets].as_flattened_mut();
                for (result, &x) in results.iter_mut().zip(arguments.0.as_flattened()) {
                    if x.abs() > SHORT_TAIL {
                        *result = primitive.of(x);
                    }
                }
            }
        }
    }
}

/// Runs so many `steps` in plain numbers, each of which is one of the `codes`, in turn from number `next` on. Returns which
/// is next then.
#[inline(always)]
pub(super) fn run<S: Simd>(file: RegisterFile<'_, S>, codes: &[Vec<Instruction>], next: usize, steps: usize) -> usize {
    let RegisterFile { simd, registers, packets, has_own_functions } = file;
    if packets == PACKETS {
        run_plain::<S, true>(simd, codes, next, steps, registers, (packets, has_own_functions))
    } else {
        run_plain::<S, false>(simd, codes, next, steps, registers, (packets, has_own_functions))
    }
}

/// Where every packet `IS_IN_USE`, the loops over them are unrolled.
#[inline(never)]
fn run_plain<S: Simd, const IS_IN_USE: bool>(
    simd: S,
    codes: &[Vec<Instruction>],
    mut next: usize,
    steps: usize,
    registers: &mut [Column],
    (packets, has_own_functions): (usize, bool),
) -> usize {
    simd.vectorize(
        #[inline(always)]
        move || {
            let mut file =
                RegisterFile::new(simd, registers, if IS_IN_USE { PACKETS } else { packets }, has_own_functions);
            for _ in 0..steps {
                for instruction in &codes[next] {
                    match instruction {
                        Instruction::ComplexProduct(to, sums) => file.complex_product(*to, sums),
                        Instruction::Sum(to, sum) => file.sum(*to, sum),
                        &Instruction::Copy(to, from) => file.each(to, [(from, sign(from))], |[value]| value),
                        &Instruction::Op(to, op) => file.operate(to, op, [1.0; 2]),
                    }
                }
                next = if next + 1 == codes.len() { 0 } else { next + 1 };
            }
            next
        },
    )
}
