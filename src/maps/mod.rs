//! The map families. Each is a line of a table, as a formula. The built-in ones also have a kernel: one file here, one
//! in `shaders/maps/`, and a line in [`with_kernel`].

mod burning_ship;
mod exact;
mod families;
mod mandelbar;
mod mandelbrot;
mod map;
pub(crate) mod multiplier;
mod sprott;
mod state_derivative;
mod system;

pub(crate) use burning_ship::BurningShip;
pub(crate) use exact::{ExactMap, ExactOrbit};
pub(crate) use families::Family;
pub(crate) use mandelbar::Mandelbar;
pub(crate) use mandelbrot::Mandelbrot;
pub(crate) use map::SentMap;
pub use map::{Map, SprottCode};
pub(crate) use sprott::Sprott;
pub(crate) use system::System;

use crate::base::limits::MAX_POWER;
use crate::formula::Iterate;
use crate::number::{C64, Complex, ComplexExp, Float, FloatExp, LimbArithmetic, Limbs, Matrix, MatrixExp, Real};

/// A map as the engines iterate it: a reflection, then a polynomial, then `+ c`.
pub(crate) trait Kernel: Copy + Send + Sync {
    /// Whether the derivative is one complex number and not a 2×2 matrix.
    const ANALYTIC: bool = false;
    /// Whether the reflection differs between the sides of each axis.
    const FOLDS: bool = false;
    /// The WGSL source of this trait's functions. A family with a power needs only its reflections there.
    const WGSL: &str;

    fn degree(self) -> u32;

    /// Whether the polynomial has terms of the top degree only, besides a constant, so that it can
    /// be evaluated on rescaled numbers.
    fn is_homogeneous(self) -> bool {
        true
    }

    fn step<T: Real>(self, z: Complex<T>, c: Complex<T>) -> Complex<T>;

    /// Takes a step in limbs, for a long orbit.
    #[inline]
    fn step_in_place(self, z: &mut Limbs, c: &Limbs, arithmetic: &mut LimbArithmetic) {
        if !Self::ANALYTIC {
            z.flip(self.reflect(z.parts().map(|part| part.mantissa[0]).into(), C64::new(1.0, 1.0)));
        }
        arithmetic.power(z, self.degree(), Some(c));
    }

    /// `vector` under the reflection that the map applies near `at`.
    #[inline(always)]
    fn reflect<T: Float>(self, _at: Complex<T>, vector: Complex<T>) -> Complex<T> {
        vector
    }

    /// The reflection of `reference + offset` less that of `reference`, without cancellation.
    #[inline(always)]
    fn reflect_offset<T: Float>(self, reference: Complex<T>, offset: Complex<T>) -> Complex<T> {
        self.reflect(reference, offset)
    }

    /// `vector` times the polynomial's mean slope between `reference` and `reference + offset`, all
    /// already reflected. With `offset` as the vector this is the next offset.
    #[inline(always)]
    fn secant<T: Float>(self, reference: Complex<T>, offset: Complex<T>, vector: Complex<T>) -> Complex<T> {
        // Sₙ = (wⁿ − rⁿ) / (w − r) obeys S₂ₙ = Sₙ·(wⁿ + rⁿ) and Sₙ₊₁ = Sₙ·w + rⁿ.
        let (power, sample) = (self.degree(), reference + offset);
        let (mut derivative, mut raised) = (sample + reference, [sample, reference]);
        for bit in (0..power.ilog2()).rev() {
            if bit + 1 < power.ilog2() {
                derivative = derivative * (raised[0] + raised[1]);
            }
            raised = [raised[0] * raised[0], raised[1] * raised[1]];
            if power >> bit & 1 == 1 {
                derivative = derivative * sample + raised[1];
                raised = [raised[0] * sample, raised[1] * reference];
            }
        }
        derivative * vector
    }

    /// The offset at which the step near `z` differs from its linear part by the share `tolerance`,
    /// folds apart.
    fn linear_radius(self, z: [FloatExp; 2], tolerance: f64) -> FloatExp {
        ComplexExp::from(z).modulus() * (2.0 * tolerance / f64::from(self.degree() - 1)).into()
    }

    /// `vector` times the step's derivative at `at`.
    #[inline(always)]
    fn tangent<T: Float>(self, at: Complex<T>, vector: Complex<T>) -> Complex<T> {
        self.secant(self.reflect(at, at), at.constant(C64::ZERO), self.reflect(at, vector))
    }

    /// The step's derivative at a point whose parts may be too small for `f64`.
    #[inline(always)]
    fn jacobian(self, at: [FloatExp; 2]) -> MatrixExp {
        let z = ComplexExp::from(at);
        let unit = if self.is_homogeneous() { z.exponent } else { 0 };
        let signs = C64::new(at[0].mantissa[0], at[1].mantissa[0]);
        let reflected = self.reflect(signs, z.over(unit));
        let column = |vector| self.secant(reflected, C64::ZERO, self.reflect(signs, vector));
        MatrixExp::new(Matrix::from_columns(column(C64::ONE), column(C64::I)).0, unit * (self.degree() as i32 - 1))
    }
}

/// Evaluates `$body` with `$kernel` bound to the [`Kernel`] of a [`Map`]. A typed formula has no
/// kernel, and takes the second branch; without one, the caller has ruled formulas out.
macro_rules! with_kernel {
    ($map:expr, |$kernel:ident| $body:expr) => {
        with_kernel!($map, |$kernel| $body, |_formula| unreachable!("a typed formula has programs and no kernel"))
    };
    ($map:expr, |$kernel:ident| $body:expr, |$formula:ident| $typed:expr) => {{
        use $crate::maps::*;
        match *$map {
            Map::Mandelbrot(2) | Map::Multiplier => with_kernel!(@ Mandelbrot::<true>(2), $kernel, $body),
            Map::Mandelbrot(power) => with_kernel!(@ Mandelbrot::<false>(power), $kernel, $body),
            Map::Mandelbar(power) => with_kernel!(@ Mandelbar(power), $kernel, $body),
            Map::BurningShip(power) => with_kernel!(@ BurningShip(power), $kernel, $body),
            Map::Sprott(code) => with_kernel!(@ Sprott(code.tenths()), $kernel, $body),
            Map::Formula(ref $formula) => $typed,
        }
    }};
    (@ $value:expr, $kernel:ident, $body:expr) => {{
        let $kernel = $value;
        $body
    }};
}
pub(crate) use with_kernel;

/// See [`Kernel::ANALYTIC`].
pub(crate) fn is_analytic(map: &Map) -> bool {
    fn of<K: Kernel>(_: K) -> bool {
        K::ANALYTIC
    }
    with_kernel!(map, |kernel| of(kernel), |formula| formula.is_analytic())
}

/// See [`Kernel::FOLDS`].
pub(crate) fn has_folds(map: &Map) -> bool {
    fn of<K: Kernel>(_: K) -> bool {
        K::FOLDS
    }
    with_kernel!(map, |kernel| of(kernel), |formula| formula.has_folds())
}

/// The maps as they are defined, for the judges. Only `multiplier` differs from its kernel.
impl Map {
    /// The map that the engines iterate in place of this one.
    #[inline]
    pub(crate) fn kernel_map(&self) -> &Self {
        if matches!(self, Self::Multiplier) { &Self::Mandelbrot(2) } else { self }
    }

    /// The built-in map that this formula is, however it was spelled. Its kernel is faster than a program.
    pub(crate) fn built_in_twin(&self) -> Option<Self> {
        let Self::Formula(formula) = self else { return None };
        let power = Some(formula.sharpness()).filter(|&power| power <= MAX_POWER)?;
        let mut families =
            [Self::Mandelbrot, Self::Mandelbar, Self::BurningShip].into_iter().map(|family| family(power));
        families.find(|map| formula.is_same_as(|z, c| map.step(z, z.constant(C64::ZERO)) + c))
    }

    /// A Sprott map's coefficients in tenths, or the parts of a formula's parameters, as the shaders take them.
    pub(crate) fn shader_constants<const N: usize>(&self) -> [f32; N] {
        let mut values: Box<dyn Iterator<Item = f64>> = match self {
            Self::Sprott(code) => Box::new(code.tenths().into_iter().map(f64::from)),
            Self::Formula(formula) => Box::new(formula.rounded_parameters()),
            _ => Box::new(std::iter::empty()),
        };
        std::array::from_fn(|_| {
            values.next().map(|value| value as f32).filter(|value| value.is_normal()).unwrap_or(0.0)
        })
    }

    /// How many columns of the derivative are carried. An analytic map's second is i times its first.
    pub(crate) fn columns(&self, derivative: bool) -> usize {
        usize::from(derivative) * if is_analytic(self) { 1 } else { 2 }
    }

    /// One step in `f64`, of any map. `sources` are the derivatives of the parameter, if derivatives are wanted.
    #[inline]
    pub(crate) fn next(&self, at: Iterate, parameter: C64, sources: Option<[C64; 2]>) -> Iterate {
        let derivative = |dz: C64, dc: C64| match self {
            Self::Multiplier => multiplier::derivative(at.z, parameter, dz, dc),
            _ => with_kernel!(self, |kernel| kernel.tangent(at.z, dz) + dc),
        };
        if let Self::Formula(formula) = self {
            return formula.next(at, parameter, sources);
        }
        let derivatives = sources
            .map_or(at.derivatives, |[x, y]| [derivative(at.derivatives[0], x), derivative(at.derivatives[1], y)]);
        at.followed_by(self.step(at.z, parameter), derivatives)
    }

    /// The endless orbit that begins with `first`, without derivatives.
    pub(crate) fn orbit(&self, first: Iterate, parameter: C64) -> impl Iterator<Item = Iterate> {
        std::iter::successors(Some(first), move |&at| Some(self.next(at, parameter, None)))
    }

    /// The start of an orbit in the parameter plane, in `f64`, for any map. Only a formula's has derivatives.
    pub(crate) fn start(&self, parameter: C64, sources: Option<[C64; 2]>) -> Iterate {
        match self {
            Self::Formula(formula) => formula.first(parameter, sources),
            _ => Iterate::at(self.critical_point(parameter), [C64::ZERO; 2]),
        }
    }

    /// One step of a built-in map, in any number format.
    #[inline]
    pub(crate) fn step<T: Real>(&self, z: Complex<T>, parameter: Complex<T>) -> Complex<T> {
        match self {
            Self::Multiplier => multiplier::step(z, parameter),
            _ => with_kernel!(self, |kernel| kernel.step(z, parameter)),
        }
    }

    pub(crate) fn critical_point<T: Real>(&self, parameter: Complex<T>) -> Complex<T> {
        match self {
            Self::Multiplier => multiplier::critical_point(parameter),
            _ => parameter.constant(C64::ZERO),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{every_map, seeded};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn offsets_follow_the_difference_of_two_steps(parts in prop::array::uniform4(-0.6..0.6f64)) {
            let (reference, offset) = (C64::new(parts[0], parts[1]), C64::new(parts[2], parts[3]));
            for map in every_map() {
                let error = with_kernel!(&map, |kernel| {
                    let reflected = kernel.reflect_offset(reference, offset);
                    let next = kernel.secant(kernel.reflect(reference, reference), reflected, reflected);
                    kernel.step(reference + offset, C64::ZERO) - kernel.step(reference, C64::ZERO) - next
                });
                prop_assert!(error.modulus() < 1e-11, "{map:?}");
            }
        }
    }
}
