//! Perturbation: any computation on these numbers gives its offset from a reference, free of cancellation.
//!
//! The rules of each operation are enough until two terms of a sum cancel, as those of z³ − 3z do at 1. So the
//! terms of the offset up to some **order** are kept apart, as a polynomial. Its coefficients belong to the
//! reference, and so are summed in big numbers.

use super::graph::Term;
use super::scalar::{Constant, LEAST_NORM, Primitive, Scalar, factorial};
use crate::number::{C64, Complex, Real};
use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg, Sub};

/// The terms of the series for a logarithm, whose argument has changed by a quarter at most.
const LOG_TERMS: u32 = 18;

/// `reference + Σ coefficient·monomial + rest`.
#[derive(Clone, PartialEq)]
pub(super) struct Jet<'a> {
    order: usize,
    pub reference: Term<'a>,
    /// A monomial is its factors in order: the parts of z's offset, and what crossing each fold adds.
    terms: BTreeMap<Vec<Term<'a>>, Term<'a>>,
    rest: Term<'a>,
}

impl<'a> Jet<'a> {
    pub fn steady(reference: Term<'a>, order: usize) -> Self {
        Self { order, reference, terms: BTreeMap::new(), rest: reference.constant(0.0) }
    }

    /// Adds `offset` as a variable of the polynomial.
    pub fn plus_variable(mut self, offset: Term<'a>) -> Self {
        if self.order == 0 || offset.is_zero() {
            return self.plus_rest(offset);
        }
        self.add_term(vec![offset], offset.constant(1.0));
        self
    }

    /// Adds `offset` to the linear part, which is kept as one sum. The order must be 1.
    pub fn plus_linear(mut self, offset: Term<'a>) -> Self {
        self.add_term(vec![offset.constant(1.0)], offset);
        self
    }

    /// Its offset, less all that is linear in what [`Self::plus_linear`] has added.
    pub fn beyond_linear(mut self) -> Term<'a> {
        self.terms.remove(&vec![self.rest.constant(1.0)]);
        self.offset()
    }

    pub fn plus_rest(self, offset: Term<'a>) -> Self {
        Self { rest: self.rest + offset, ..self }
    }

    pub fn offset(&self) -> Term<'a> {
        self.polynomial() + self.rest
    }

    fn like(&self, reference: Term<'a>) -> Self {
        Self::steady(reference, self.order)
    }

    /// The value less its reference.
    fn change(&self) -> Self {
        Self { reference: self.rest.constant(0.0), ..self.clone() }
    }

    fn add_term(&mut self, monomial: Vec<Term<'a>>, coefficient: Term<'a>) {
        if !coefficient.is_zero() {
            self.terms.entry(monomial).and_modify(|sum| *sum = *sum + coefficient).or_insert(coefficient);
        }
    }

    fn polynomial(&self) -> Term<'a> {
        (1..=self.order).fold(self.rest.constant(0.0), |sum, degree| sum + self.terms_of(degree))
    }

    fn terms_of(&self, degree: usize) -> Term<'a> {
        let terms = self.terms.iter().filter(|(monomial, _)| monomial.len() == degree);
        terms.fold(self.rest.constant(0.0), |sum, (monomial, &coefficient)| {
            sum + coefficient * monomial.iter().fold(sum.constant(1.0), |product, &factor| product * factor)
        })
    }

    /// Σ ±dᵏ/k! over every `stride`th k from `first` on, for the change d. A stride of 2 alternates the signs.
    fn series(&self, first: u8, stride: u8) -> Self {
        let (change, offset, one) = (self.change(), self.offset(), self.rest.constant(1.0));
        let signed = |k: u8, term: Self| if stride == 2 && k % 4 >= 2 { -term } else { term };
        let (mut sum, mut k) = (self.constant(0.0), first);
        while usize::from(k) <= self.order {
            let power =
                (0..k).fold(self.like(one.divide(one.constant(factorial(k)))), |power, _| power * change.clone());
            (sum, k) = (sum + signed(k, power), k + stride);
        }
        let tail = match stride {
            1 => offset.call(Primitive::ExpTail(k)),
            _ => (offset * offset).call(Primitive::WaveTail(k)),
        };
        sum + signed(k, self.constant(0.0).plus_rest((0..k).fold(one, |power, _| power * offset) * tail))
    }

    /// log(1 + w) for w = the change over the reference, which does not notice the cut.
    fn log_of_ratio(z: &Complex<Self>) -> Complex<Self> {
        let w = Term::quotient(z.clone().map(|part| part.offset()), z.clone().map(|part| part.reference));
        let [one, two] = [1.0, 2.0].map(|value| w.re.constant(value));
        // Σ xᵏ / (2k + 1) is atanh(s)/s for x = s², and atan(t)/t for x = −t².
        let arc = |x: Term<'a>| {
            (0..LOG_TERMS).rev().fold(x.constant(0.0), |sum, k| sum * x + x.constant(1.0 / f64::from(2 * k + 1)))
        };
        if z.re.offset().is_zero() && z.im.offset().is_zero() {
            return z.constant(C64::ZERO);
        }
        let growth = w.re * two + w.norm();
        let (s, t) = (growth.divide(two + growth), w.im.divide(one + w.re));
        Complex::new(s * arc(s * s), t * arc(-t * t)).map(|part| z.re.constant(0.0).plus_rest(part))
    }
}

impl Add for Jet<'_> {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        other.terms.into_iter().for_each(|(monomial, coefficient)| self.add_term(monomial, coefficient));
        Self { reference: self.reference + other.reference, ..self.plus_rest(other.rest) }
    }
}

impl Neg for Jet<'_> {
    type Output = Self;

    fn neg(mut self) -> Self {
        self.terms.values_mut().for_each(|coefficient| *coefficient = -*coefficient);
        Self { reference: -self.reference, rest: -self.rest, ..self }
    }
}

impl Sub for Jet<'_> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Jet<'_> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let (mut product, order) = (self.like(self.reference * other.reference), self.order);
        for (one, another) in [(&self, &other), (&other, &self)] {
            one.terms.iter().for_each(|(monomial, &own)| product.add_term(monomial.clone(), own * another.reference));
        }
        for ((first, &a), (second, &b)) in self.terms.iter().flat_map(|a| other.terms.iter().map(move |b| (a, b))) {
            if first.len() + second.len() <= order {
                let mut monomial = [&first[..], second].concat();
                monomial.sort();
                product.add_term(monomial, a * b);
            }
        }
        for (first, second) in
            (1..=order).flat_map(|first| (order + 1 - first..=order).map(move |other| (first, other)))
        {
            product = product.plus_rest(self.terms_of(first) * other.terms_of(second));
        }
        let [a, b] = [&self, &other].map(|factor| factor.reference + factor.polynomial());
        product.plus_rest(match self == other {
            true => self.rest * (a + a + self.rest),
            false => self.rest * (b + other.rest) + a * other.rest,
        })
    }
}

impl<'a> Real for Jet<'a> {
    fn constant(&self, value: f64) -> Self {
        self.like(self.rest.constant(value))
    }

    fn abs(mut self) -> Self {
        let (side, zero) = (self.reference, self.rest.constant(0.0));
        let outward = |term: Term<'a>| side.choose(-term, term);
        let (beyond, is_steady) = (side.abs() + outward(self.offset()), self.offset().is_zero());
        self.terms.values_mut().for_each(|coefficient| *coefficient = outward(*coefficient));
        let folded = Self { reference: side.abs(), rest: outward(self.rest), ..self };
        folded.plus_variable(if is_steady { zero } else { beyond.choose(-(beyond + beyond), zero) })
    }

    fn divide(self, divisor: Self) -> Self {
        let zero = self.constant(0.0);
        Self::quotient(Complex::new(self, zero.clone()), Complex::new(divisor, zero)).re
    }
}

/// What has no rule here is an obstacle, which the parser lets into a deep zoom only with a steady argument. Only an escape
/// test may take the root of a moving number, or choose by one.
impl Scalar for Jet<'_> {
    fn exact(&self, constant: &Constant) -> Self {
        self.like(self.rest.exact(constant))
    }

    fn call(self, primitive: Primitive) -> Self {
        let at_reference = |primitive| self.like(self.reference.call(primitive));
        let turned = |along: Self, across: Self| along * self.series(0, 2) + across * self.series(1, 2);
        let (offset, moves) = (self.offset(), !self.offset().is_zero());
        match primitive {
            Primitive::Abs => self.abs(),
            Primitive::Rounded if moves => self,
            Primitive::Step if moves => self.clone().choose(self.constant(0.0), self.constant(1.0)),
            Primitive::Sqrt if moves => {
                let roots = self.reference.call(primitive) + (self.reference + offset).abs().call(primitive);
                at_reference(primitive).plus_rest(offset.divide(roots + roots.constant(LEAST_NORM.sqrt())))
            }
            Primitive::Exp => at_reference(primitive) * self.series(0, 1),
            Primitive::Sin => turned(at_reference(primitive), at_reference(Primitive::Cos)),
            Primitive::Cos => turned(at_reference(primitive), -at_reference(Primitive::Sin)),
            _ => at_reference(primitive),
        }
    }

    fn angle(z: Complex<Self>) -> Self {
        Self::logarithm(z).im
    }

    fn choose(self, negative: Self, otherwise: Self) -> Self {
        let (test, zero) = (self.reference, self.rest.constant(0.0));
        let mut chosen = self.like(test.choose(negative.reference, otherwise.reference));
        if !self.offset().is_zero() {
            // The difference of the references is exactly 0 for a sample that chooses as the reference does.
            let [a, b] = [negative, otherwise].map(|side| side.reference - chosen.reference + side.offset());
            return chosen.plus_rest((test + self.offset()).choose(a, b));
        }
        negative.terms.into_iter().for_each(|(monomial, own)| chosen.add_term(monomial, test.choose(own, zero)));
        otherwise.terms.into_iter().for_each(|(monomial, own)| chosen.add_term(monomial, test.choose(zero, own)));
        chosen.plus_rest(test.choose(negative.rest, otherwise.rest))
    }

    fn quotient(a: Complex<Self>, b: Complex<Self>) -> Complex<Self> {
        // 1 / (B + b) = (1 + t + … + tᴷ) / B + tᴷ⁺¹ / (B + b), where t = −b / B.
        let (reference, like) = (b.clone().map(|part| part.reference), |term| a.re.like(term));
        let inverse = Term::quotient(reference.constant(C64::ONE), reference).map(like);
        let t = b.constant(C64::ZERO) - inverse.clone() * b.clone().map(|part| part.change());
        let sum = (0..a.re.order).fold(b.constant(C64::ONE), |sum, _| sum * t.clone() + b.constant(C64::ONE));
        let t = t.map(|part| part.offset());
        let rest = (0..a.re.order).fold(t, |power, _| power * t).divide(reference + b.map(|part| part.offset()));
        let Complex { re, im } = inverse * sum;
        a * Complex::new(re.plus_rest(rest.re), im.plus_rest(rest.im))
    }

    fn logarithm(z: Complex<Self>) -> Complex<Self> {
        Term::logarithm(z.clone().map(|part| part.reference)).map(|part| z.re.like(part)) + Self::log_of_ratio(&z)
    }

    fn root(z: Complex<Self>) -> Complex<Self> {
        let half = Self::log_of_ratio(&z).scale(z.re.constant(0.5));
        let turn = Complex::new(half.im.clone().call(Primitive::Cos), half.im.call(Primitive::Sin));
        let root = Term::root(z.clone().map(|part| part.reference)).map(|part| z.re.like(part));
        root * turn.scale(half.re.call(Primitive::Exp))
    }
}
