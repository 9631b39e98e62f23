//! The table of BLA steps, by the index of the reference orbit that each starts at and then by its radius of validity.

use super::bilinear::Bilinear;
use super::bla_step::BlaStep;
use super::linear_bla;
use super::orbit::ReferenceOrbit;
use super::renormalisation::Renormalisation;
use super::series_bla::{self, Dips, SeriesSteps};
use super::series_map::AnalyticFormula;
use super::step_bounds::{FormulaBounds, KernelBounds};
use crate::Result;
use crate::executor::{PortableTask, TaskContext};
use crate::maps::{Kernel, with_kernel};
use crate::number::MatrixExp;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct BlaTable {
    /// A radius inside the escape circles of all samples, if those differ.
    pub inner_radius: Option<f64>,
    /// No BLA step takes a sample further than this from the reference.
    pub max_offset: f64,
    /// The BLA steps that start at index i are `bla_steps[first[i]..first[i + 1]]`, shortest first, and so
    /// in order of falling radii.
    #[serde(with = "crate::base::wire::pod")]
    pub first: Vec<u32>,
    pub bla_steps: Vec<BlaStep>,
    /// So many steps from the opening, after its first, are shorter than those from other indices may be.
    pub short_openings: usize,
    pub dips: Dips,
    pub renormalisation: Option<Renormalisation>,
}

/// What decides a [`BlaTable`], whose fields explain these.
#[derive(Serialize, Deserialize)]
pub(crate) struct BlaTableSpec {
    #[serde(with = "crate::base::attachments")]
    pub orbit: Arc<ReferenceOrbit>,
    pub inner_radius: Option<f64>,
    pub max_offset: f64,
}

impl PortableTask for BlaTableSpec {
    type Output = BlaTable;

    async fn run(self, task: &TaskContext) -> Result<BlaTable> {
        BlaTable::build(&self.orbit, self.inner_radius, self.max_offset, task).await
    }
}

impl BlaTable {
    async fn build(
        orbit: &ReferenceOrbit,
        inner_radius: Option<f64>,
        max_offset: f64,
        task: &TaskContext,
    ) -> Result<Self> {
        let table = match &orbit.formula_reference {
            Some(reference) if orbit.has_series() => {
                let map = AnalyticFormula::new(FormulaBounds { reference, orbit }, task).await?;
                Self::with_series(orbit, series_bla::series_steps(&map, orbit, max_offset, task).await?)
            }
            Some(reference) => {
                Self::of(orbit, Vec::new(), linear_bla::steps(&FormulaBounds { reference, orbit }, orbit, task).await?)
            }
            None if orbit.system_reference.is_some() => Self::empty(orbit, inner_radius),
            None => with_kernel!(&orbit.spec.map, |kernel| Self::of_kernel(
                KernelBounds { kernel, orbit, inner_radius },
                max_offset,
                task
            )
            .await)?,
        };
        Ok(Self { inner_radius, max_offset, ..table })
    }

    async fn of_kernel<K: Kernel>(map: KernelBounds<'_, K>, max_offset: f64, task: &TaskContext) -> Result<Self> {
        let KernelBounds { kernel, orbit, inner_radius } = map;
        if !K::ANALYTIC {
            return Ok(Self::of(orbit, Vec::new(), linear_bla::steps(&map, orbit, task).await?));
        }
        let series_steps = series_bla::series_steps(&map, orbit, max_offset, task);
        let (series_steps, renormalisation) =
            task.join(series_steps, Renormalisation::of(kernel, orbit, inner_radius, task)).await;
        Ok(Self { renormalisation: renormalisation?, ..Self::with_series(orbit, series_steps?) })
    }

    fn with_series(
        orbit: &ReferenceOrbit,
        SeriesSteps { opening, short_openings, bla_steps, dips }: SeriesSteps,
    ) -> Self {
        Self { short_openings, dips, ..Self::of(orbit, opening, bla_steps) }
    }

    /// A table that saves no steps, for measuring and checking those that do. The orbit must be whole.
    pub fn empty(orbit: &ReferenceOrbit, inner_radius: Option<f64>) -> Self {
        Self { inner_radius, ..Self::of(orbit, Vec::new(), Vec::new()) }
    }

    fn of(orbit: &ReferenceOrbit, opening: Vec<BlaStep>, mut bla_steps: Vec<(u32, BlaStep)>) -> Self {
        let (a, start) = match (orbit.opens_with_step(), &orbit.spec.parameter) {
            (true, _) => (MatrixExp::IDENTITY, 0),
            (false, Some(_)) => (MatrixExp::IDENTITY, orbit.start),
            (false, None) => (MatrixExp::ZERO, orbit.start),
        };
        let to_start = BlaStep::linear(Bilinear { a, ..Bilinear::EMPTY }, 0, start);
        bla_steps.extend([to_start].into_iter().chain(opening).map(|bla| (orbit.points.len() as u32, bla)));
        // The steps are large, and this moves each of them only once.
        bla_steps.sort_by_cached_key(|(start, bla)| (*start, bla.length));

        let mut first = vec![0; orbit.points.len() + 2];
        for (start, _) in &bla_steps {
            first[*start as usize + 1] += 1;
        }
        for index in 1..first.len() {
            first[index] += first[index - 1];
        }
        let bla_steps = bla_steps.into_iter().map(|(_, bla)| bla).collect();
        Self {
            inner_radius: None,
            max_offset: 0.0,
            first,
            bla_steps,
            short_openings: 0,
            dips: Dips::NONE,
            renormalisation: None,
        }
    }

    /// The index, past the orbit's last, at which samples begin with their seed for an offset. Its
    /// first BLA step takes any of them to the orbit's start in no steps.
    pub fn opening(&self) -> u32 {
        self.first.len() as u32 - 2
    }

    #[inline]
    pub fn starting_at(&self, index: usize) -> &[BlaStep] {
        &self.bla_steps[self.first[index] as usize..self.first[index + 1] as usize]
    }
}
