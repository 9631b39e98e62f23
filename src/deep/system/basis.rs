//! A basis that moves along an orbit, so that its first k vectors always span the image of the first k before.
//!
//! This is the QR method for Lyapunov exponents, with Gaussian elimination in place of QR since that needs no roots.

use crate::number::{Fixed, FloatExp, Real};

/// Each vector is 1 at its own pivot, 0 at the pivots of those before it, and no larger than 1 anywhere.
#[derive(Clone)]
pub(super) struct Basis<T> {
    pub vectors: Vec<Vec<T>>,
    pivots: Vec<usize>,
}

fn axis<T: Real>(like: &T, size: usize, along: usize) -> Vec<T> {
    (0..size).map(|part| like.constant(f64::from(part == along))).collect()
}

impl<T: Real> Basis<T> {
    /// The axes of a space of this `size`, from the `first` on and round again, in numbers such as `like`.
    pub fn of_axes(like: &T, size: usize, first: usize) -> Self {
        let pivots = Vec::from_iter((first..size).chain(0..first));
        Self { vectors: pivots.iter().map(|&along| axis(like, size, along)).collect(), pivots }
    }

    /// Returns the coordinates of `vector`, and leaves in its other parts than the pivots what the basis does not span.
    fn eliminate(&self, vector: &mut [T]) -> Vec<T> {
        let mut coordinates = Vec::with_capacity(vector.len());
        for (done, (own, &pivot)) in self.vectors.iter().zip(&self.pivots).enumerate() {
            let coordinate = vector[pivot].clone();
            for part in (0..vector.len()).filter(|part| !self.pivots[..=done].contains(part)) {
                vector[part] = vector[part].clone() - coordinate.clone() * own[part].clone();
            }
            coordinates.push(coordinate);
        }
        coordinates
    }

    pub fn coordinates(&self, mut vector: Vec<T>) -> Vec<T> {
        self.eliminate(&mut vector)
    }

    /// The matrix, column by column, that takes coordinates in the `other` basis to those in this one.
    pub fn change_from(&self, other: &Self) -> Vec<T> {
        other.vectors.iter().flat_map(|vector| self.coordinates(vector.clone())).collect()
    }
}

impl Basis<Fixed> {
    /// The basis in which these `images` of so many vectors make an upper triangular matrix, and that matrix.
    pub fn spanning(mut images: Vec<Fixed>, size: usize) -> (Self, Vec<FloatExp>) {
        let (mut basis, mut upper) = (Self { vectors: Vec::new(), pivots: Vec::new() }, Vec::new());
        for image in images.chunks_mut(size) {
            upper.extend(basis.eliminate(image).iter().map(Fixed::to_floatexp));
            let free = Vec::from_iter((0..size).filter(|part| !basis.pivots.contains(part)));
            let magnitude = |part: usize| image[part].to_floatexp().abs();
            let pivot =
                free.iter().fold(free[0], |best, &part| if magnitude(part) > magnitude(best) { part } else { best });
            // Where nothing is left of the image, any vector will do.
            let mut vector = axis(&image[0], size, pivot);
            for &part in free.iter().filter(|&&part| part != pivot && !magnitude(part).is_zero()) {
                vector[part] = image[part].clone().divide(image[pivot].clone());
            }
            upper.push(image[pivot].to_floatexp());
            basis.vectors.push(vector);
            basis.pivots.push(pivot);
        }
        (basis, upper)
    }

    pub fn rounded(&self) -> Basis<FloatExp> {
        let vectors = self.vectors.iter().map(|vector| vector.iter().map(Fixed::to_floatexp).collect()).collect();
        Basis { vectors, pivots: self.pivots.clone() }
    }
}
