//! Upper triangular matrices in floatexp, which are the linear parts of a system's steps.

use crate::number::FloatExp;

/// The largest of the sizes of some `numbers`.
pub(super) fn largest(numbers: impl IntoIterator<Item = FloatExp>) -> FloatExp {
    numbers.into_iter().map(FloatExp::abs).fold(FloatExp::ZERO, FloatExp::max)
}

/// The sum of the products of `factors` and `terms`.
pub(super) fn dot(factors: impl IntoIterator<Item = FloatExp>, terms: &[FloatExp]) -> FloatExp {
    factors.into_iter().zip(terms).fold(FloatExp::ZERO, |sum, (factor, &term)| sum + factor * term)
}

/// It has its entries column by column, each as far as the diagonal.
#[derive(Clone)]
pub(super) struct Triangular(pub Vec<FloatExp>);

impl Triangular {
    pub fn diagonal(entries: impl IntoIterator<Item = FloatExp>) -> Self {
        let column = |(above, entry)| std::iter::repeat_n(FloatExp::ZERO, above).chain([entry]);
        Self(entries.into_iter().enumerate().flat_map(column).collect())
    }

    pub fn column(&self, column: usize) -> &[FloatExp] {
        &self.0[column * (column + 1) / 2..][..=column]
    }

    pub fn columns(&self) -> impl Iterator<Item = &[FloatExp]> {
        (0..(2 * self.0.len()).isqrt()).map(|column| self.column(column))
    }

    /// The matrix that applies `first` and then this one.
    pub fn after(&self, first: &Self) -> Self {
        let mut entries = Vec::with_capacity(self.0.len());
        for column in first.columns() {
            let own = |row: usize| (row..column.len()).map(move |other| self.column(other)[row]);
            entries.extend((0..column.len()).map(|row| dot(own(row), &column[row..])));
        }
        Self(entries)
    }
}
