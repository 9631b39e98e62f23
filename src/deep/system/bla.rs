//! The BLA steps of a system, and the weights that decide where they hold.
//!
//! What a step neglects is small beside the offset, but a later tangency may cancel the offset and spare the error. So
//! both are measured by their effect on the later point that is most sensitive, which is where samples part from the orbit.
//! The **weight** of an offset is how much that point moves with it.

use super::triangular::{Triangular, dot, largest};
use crate::Result;
use crate::deep::system_reference::SystemReference;
use crate::executor::TaskContext;
use crate::formula::Curvature;
use crate::number::{FloatExp, Real};

/// What a BLA step may neglect, as a share of the weighted offset.
const TOLERANCE: f64 = 1.0 / (1 << 24) as f64;
const POINTS_PER_PAUSE: usize = 1024;

impl SystemReference {
    /// The linear part of the step from `index`.
    pub(super) fn linear_step(&self, index: usize) -> Triangular {
        let point = self.points[index];
        Triangular(self.rules.blocks[usize::from(point.block)].linear.run(self.numbers_at(point.row).iter().copied()))
    }
}

/// The weights of the offsets at each point.
pub(super) struct Weights {
    /// The number of a sample's offsets.
    size: usize,
    all: Vec<FloatExp>,
}

impl Weights {
    /// Works backwards from the weights at the last point, which are these `carried` ones if the orbit goes on from there.
    pub async fn of(reference: &SystemReference, carried: Option<Vec<FloatExp>>, task: &TaskContext) -> Result<Self> {
        let (parts, points) = (reference.rules.parts, reference.points.len());
        let (own, size) = ([vec![FloatExp::ONE; parts], vec![FloatExp::ZERO; 2]].concat(), parts + 2);
        let last = carried.unwrap_or_else(|| own.clone());
        let (mut all, mut to_later) = (last.repeat(points), Triangular::diagonal(last));
        for index in (0..points - 1).rev() {
            to_later = to_later.after(&reference.linear_step(index));
            if largest(to_later.columns().take(parts).flatten().copied()) < FloatExp::ONE {
                to_later = Triangular::diagonal(own.clone());
            }
            let weights = to_later.columns().map(|column| largest(column.iter().copied()));
            all[index * size..].iter_mut().zip(weights).for_each(|(own, weight)| *own = weight);
            if index.is_multiple_of(POINTS_PER_PAUSE) {
                task.pause().await?;
            }
        }
        Ok(Self { size, all })
    }

    pub fn at(&self, index: usize) -> &[FloatExp] {
        &self.all[index * self.size..][..self.size]
    }

    /// The largest weight of a coordinate at `index`.
    pub fn largest_at(&self, index: usize) -> FloatExp {
        largest(self.at(index)[..self.size - 2].iter().copied())
    }
}

/// A run of steps.
struct TriangularRun {
    matrix: Triangular,
    /// What it neglects, over the tolerance, is about the sum of the squares of the offsets times these.
    errors: Vec<FloatExp>,
}

impl TriangularRun {
    fn then(&self, next: &Self) -> Self {
        let carried = self.matrix.columns().map(|column| dot(column.iter().map(|&entry| entry * entry), &next.errors));
        let errors = self.errors.iter().zip(carried).map(|(&own, carried)| own + carried).collect();
        Self { matrix: next.matrix.after(&self.matrix), errors }
    }
}

/// Gives `reference` its BLA steps, from the curvature of the step from each point. `shear` is that of the view.
pub(super) async fn add_steps(
    reference: &mut SystemReference,
    (curvatures, weights): (&[Curvature], &Weights),
    shear: f64,
    task: &TaskContext,
) -> Result<()> {
    // A run of 2^l steps waits at place l until the run of that length before it has been made.
    let mut later: Vec<Option<TriangularRun>> = (0..u32::BITS).map(|_| None).collect();
    for index in (1..reference.points.len() - 1).rev() {
        let Curvature { radius, factor } = curvatures[index];
        let total_weight = weights.at(index).iter().fold(FloatExp::ZERO, |sum, &weight| sum + weight);
        let mut runs = Vec::from_iter((!radius.is_zero()).then(|| {
            let nonlinear = weights.largest_at(index + 1) * factor * (shear / TOLERANCE).into();
            // No offset that passes the test with this term reaches the radius.
            let beyond_radius = total_weight * radius.recip();
            let error = nonlinear + beyond_radius * (weights.size as f64).into();
            TriangularRun { matrix: reference.linear_step(index), errors: vec![error; weights.size] }
        }));
        // A run of 2^l steps starts a multiple of that many after the first point.
        let levels = (index - 1).trailing_zeros().min(u32::BITS - 1) as usize;
        for (level, second) in later[..levels].iter_mut().enumerate() {
            let joined = runs.get(level).zip(second.take()).map(|(first, second)| first.then(&second));
            runs.extend(joined);
        }
        let point = &mut reference.points[index];
        (point.bla, point.levels) = (reference.numbers.len() as u32, runs.len().saturating_sub(1) as u8);
        if let Some(shortest) = runs.get(1) {
            let least_error = shortest.errors.iter().copied().fold(FloatExp::MAX, FloatExp::min);
            point.bla_exponent = total_weight.divide(least_error).exponent + 1;
        }
        for run in runs.iter().skip(1) {
            reference.push([weights.at(index), &run.errors, &run.matrix.0].concat());
        }
        later[levels] = runs.into_iter().nth(levels);
        if index.is_multiple_of(POINTS_PER_PAUSE) {
            task.pause().await?;
        }
    }
    Ok(())
}
