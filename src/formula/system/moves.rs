//! The programs that change a sample's coordinates without a step of the map: BLA steps, and rebasing.

use crate::formula::graph::{Graph, Term};
use crate::formula::program::Program;
use crate::number::Real;

pub(super) fn unknowns(graph: &Graph, count: usize) -> Vec<Term<'_>> {
    (0..count).map(|_| graph.real_unknown()).collect()
}

/// The sum of the products of `factors` and `terms`.
pub(super) fn dot<'a>(factors: impl IntoIterator<Item = Term<'a>>, terms: &[Term<'a>]) -> Term<'a> {
    factors.into_iter().zip(terms).fold(terms[0].constant(0.0), |sum, (factor, &term)| sum + factor * term)
}

/// The product of a square `matrix`, given column by column, and a `vector`.
pub(super) fn product<'a>(matrix: &[Term<'a>], vector: &[Term<'a>]) -> Vec<Term<'a>> {
    (0..vector.len()).map(|row| dot(matrix[row..].iter().step_by(vector.len()).copied(), vector)).collect()
}

/// The product of an upper triangular `matrix`, whose columns end at the diagonal, and a `vector`.
pub(super) fn triangular_product<'a>(matrix: &[Term<'a>], vector: &[Term<'a>]) -> Vec<Term<'a>> {
    let entries = |row: usize| (row..vector.len()).map(move |column| matrix[column * (column + 1) / 2 + row]);
    (0..vector.len()).map(|row| dot(entries(row), &vector[row..])).collect()
}

/// The test of a BLA step, which is negative unless that holds, and the step itself, for so many moving `parts`.
///
/// Both read the weight of each offset, the weight of its square, and the step's upper triangular matrix.
pub(super) fn bla(parts: usize) -> [Program; 2] {
    let (graph, size) = (Graph::new(), parts + 2);
    let (offsets, numbers) = (unknowns(&graph, size), unknowns(&graph, 2 * size + size * (size + 1) / 2));
    let signal = dot(offsets.iter().map(|offset| offset.abs()), &numbers);
    let error = dot(offsets.iter().map(|&offset| offset * offset), &numbers[size..]);
    let next = triangular_product(&numbers[2 * size..], &offsets);
    [&[signal - error], &next[..parts]].map(|outputs| graph.program(&offsets, &numbers, outputs))
}

/// The test of a rebase, which is negative if that makes the offset smaller, and the rebase itself.
///
/// Both read the weight of each coordinate, the coordinates of the point less the target, and the matrix that changes to
/// the target's basis.
pub(super) fn rebase(parts: usize) -> [Program; 2] {
    let graph = Graph::new();
    let (offsets, numbers) = (unknowns(&graph, parts + 2), unknowns(&graph, 2 * parts + parts * parts));
    let shifted = Vec::from_iter((0..parts).map(|part| offsets[part] + numbers[parts + part]));
    let growth = dot((0..parts).map(|part| shifted[part].abs() - offsets[part].abs()), &numbers);
    let next = product(&numbers[2 * parts..], &shifted);
    [&[growth], &next[..]].map(|outputs| graph.program(&offsets, &numbers, outputs))
}
