//! What an analytic map supplies for building BLA steps with series.

use super::bilinear::Bilinear;
use super::series::{CStep, NEGLIGIBLE_EXPONENT, Series, SeriesVariable};
use super::step_bounds::{FormulaBounds, KernelBounds, StepBounds};
use crate::Result;
use crate::executor::TaskContext;
use crate::formula::{Curvature, Side, Taylor};
use crate::maps::Kernel;
use crate::number::{Complex, ComplexExp, FloatExp, MatrixExp, Real};
use serde::{Deserialize, Serialize};

/// Near a critical point, an offset z from it steps to about `factor`·|z|^`degree`, and c adds `c_gain` times itself.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct CriticalLaw {
    pub degree: u32,
    pub factor: FloatExp,
    pub c_gain: FloatExp,
}

pub(super) trait SeriesMap: StepBounds {
    /// The index that a sample's seed is an offset from, and the steps that lead there.
    fn opening(&self) -> (u32, u32);

    /// The first index of each orbit that samples rebase onto.
    fn critical_starts(&self) -> Vec<u32>;

    /// One that holds at every critical point, in the sense that it errs towards a larger offset and a weaker c.
    fn critical_law(&self) -> CriticalLaw;

    /// A bound on the next offset of a sample that is at `index` and has not rebased.
    fn reach_after(&self, index: usize) -> FloatExp;

    /// Takes `series` through the step from its index, for the offsets below `bound` that the step holds for. Returns how
    /// many iterations that is.
    fn carry(&self, series: &mut Series, variable: SeriesVariable, bound: FloatExp) -> (u32, CStep);
}

impl<K: Kernel> SeriesMap for KernelBounds<'_, K> {
    fn opening(&self) -> (u32, u32) {
        if self.orbit.spec.parameter.is_some() { (self.orbit.start, 0) } else { (1, 1) }
    }

    fn critical_starts(&self) -> Vec<u32> {
        vec![0]
    }

    fn critical_law(&self) -> CriticalLaw {
        CriticalLaw { degree: self.kernel.degree(), factor: FloatExp::ONE, c_gain: FloatExp::ONE }
    }

    fn reach_after(&self, index: usize) -> FloatExp {
        (self.orbit.floatexp_point(index).modulus() * 2.0.into()).powi(self.kernel.degree())
    }

    #[inline]
    fn carry(&self, series: &mut Series, variable: SeriesVariable, bound: FloatExp) -> (u32, CStep) {
        let (index, degree) = (series.at as usize, self.kernel.degree());
        let point = self.orbit.floatexp_point(index);
        // No sample may want to rebase, or escape unseen.
        let limits =
            [point.modulus() * (1.0 / f64::from(degree - 1)).into(), self.orbit.clearance(index, self.inner_radius)];
        series.keep_within(limits.into_iter().fold(bound, FloatExp::min) * 0.5.into());
        series.apply_nonlinear_part(degree, point);
        let a = (2..degree).fold(point, |raised, _| raised * point).scale(f64::from(degree).into());
        series.apply_linear(variable, [a, ComplexExp::ONE]);
        (1, CStep { a, b: ComplexExp::ONE, error: FloatExp::ZERO })
    }
}

/// What is known of the step from one point of a formula's reference.
#[derive(Clone, Copy)]
struct LocalStep {
    a: ComplexExp,
    b: ComplexExp,
    curvature: Curvature,
}

/// An analytic formula. Several series pass each point, so its bounds are worked out beforehand.
pub(super) struct AnalyticFormula<'a> {
    bounds: FormulaBounds<'a>,
    steps: Vec<LocalStep>,
}

impl<'a> AnalyticFormula<'a> {
    pub async fn new(bounds: FormulaBounds<'a>, task: &TaskContext) -> Result<Self> {
        let FormulaBounds { reference, orbit } = bounds;
        let local_step = |index: usize| {
            let (point, coefficients, rule) =
                (reference.formula_points[index], reference.coefficients(index), reference.rule(index));
            // The opening is no point of the orbit, and no sample rebases from there or from a critical point itself.
            let rebasing = (index > 0 && point.target as usize != index).then(|| point.shift.modulus());
            let limits = [Some(point.leaving_radius), rebasing, (index > 0).then(|| orbit.clearance(index, None))];
            let ceiling = limits.into_iter().flatten().fold(FloatExp::pow2(-2), FloatExp::min);
            let [a, b] = rule.derivatives(coefficients).map(MatrixExp::factor);
            LocalStep { a, b, curvature: rule.curvature(coefficients, None, ceiling) }
        };
        Ok(Self { steps: task.map(orbit.points.len(), local_step).await?, bounds })
    }

    fn law_at(&self, index: usize) -> CriticalLaw {
        let reference = self.bounds.reference;
        let after = |octaves: i32| {
            let z = ComplexExp::of([0.8, 0.6].into(), octaves).parts().into();
            let coefficients = reference.coefficients(index).iter().copied();
            ComplexExp::from(reference.rule(index).step(coefficients, z, Complex::from([FloatExp::ZERO; 2])).parts())
                .modulus()
        };
        let degree = ((after(-8).log2() - after(-9).log2()).round() as u32).clamp(1, 64);
        let factor = after(-8).divide(FloatExp::pow2(-8).powi(degree));
        CriticalLaw { degree, factor, c_gain: self.steps[index].b.modulus() }
    }
}

impl StepBounds for AnalyticFormula<'_> {
    fn linear(&self, index: usize, _: Option<Side>) -> Bilinear {
        let LocalStep { a, b, curvature } = self.steps[index];
        Bilinear::curved([a, b].map(MatrixExp::of), curvature)
    }

    fn jacobian_beside(&self, index: usize, side: Side) -> MatrixExp {
        self.bounds.jacobian_beside(index, side)
    }
}

impl SeriesMap for AnalyticFormula<'_> {
    fn opening(&self) -> (u32, u32) {
        (0, 0)
    }

    fn critical_starts(&self) -> Vec<u32> {
        let is_own_target = |first: &u32| self.bounds.reference.formula_points[*first as usize].target == *first;
        self.bounds
            .orbit
            .segments()
            .filter(|(first, last)| first < last)
            .map(|(first, _)| first)
            .filter(is_own_target)
            .collect()
    }

    fn critical_law(&self) -> CriticalLaw {
        let laws = self.critical_starts().into_iter().map(|first| self.law_at(first as usize));
        let cover = |a: CriticalLaw, b: CriticalLaw| CriticalLaw {
            degree: a.degree.min(b.degree),
            factor: a.factor.max(b.factor),
            c_gain: a.c_gain.min(b.c_gain),
        };
        laws.reduce(cover).unwrap_or(CriticalLaw { degree: 1, factor: FloatExp::ONE, c_gain: FloatExp::ZERO })
    }

    fn reach_after(&self, index: usize) -> FloatExp {
        let (LocalStep { a, curvature, .. }, reach) = (self.steps[index], self.bounds.orbit.dip(index).modulus());
        (a.modulus() + curvature.factor * reach) * reach
    }

    fn carry(&self, series: &mut Series, variable: SeriesVariable, bound: FloatExp) -> (u32, CStep) {
        let (index, reference) = (series.at as usize, self.bounds.reference);
        let LocalStep { a, b, curvature } = self.steps[index];
        let bound = bound.min(curvature.radius) * 0.5.into();
        series.keep_within(bound);
        let c = if variable == SeriesVariable::Parameter { series.keep_variable_within(bound) } else { FloatExp::ZERO };
        let (size, mut linear) = (series.size().modulus().max(c), *series);
        linear.apply_linear(variable, [a, b]);
        if (curvature.factor * size * size).exponent - linear.size().exponent < NEGLIGIBLE_EXPONENT {
            *series = linear;
        } else {
            let coefficients = reference.coefficients(index).iter().copied().map(Taylor::steady);
            series.apply(variable, |z, c| reference.rule(index).step(coefficients, z, c));
        }
        (u32::from(index > 0), CStep { a, b, error: curvature.factor * a.modulus().recip() * 2.0.into() })
    }
}
