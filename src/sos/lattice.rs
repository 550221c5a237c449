//! Recognising a rational subspace from an approximation, by lattice reduction (Lenstra, Lenstra and Lovász).
//!
//! Rounding entry by entry needs twice as many good digits as the common denominator has. Short
//! integer vectors near the subspace need far fewer, because they pool the digits of all entries.

use nalgebra::DMatrix;

use crate::budget::{Budget, Stop};
use crate::tuning::LEAST_LATTICE_GAP;

/// Short integer vectors that span the largest rational subspace orthogonal to the columns of `normals`.
///
/// Coordinate `i` counts in units of `units[i]`. The normals are orthonormal, and wrong by about
/// `1 / accuracy`. `None` if no subspace stands out.
pub fn orthogonal_vectors(
    normals: &DMatrix<f64>,
    units: &[f64],
    accuracy: f64,
    budget: &Budget,
) -> Result<Option<Vec<Vec<i64>>>, Stop> {
    let size = units.len();
    budget.spend_on(size.pow(3) + 300, 2)?;
    let generators =
        DMatrix::from_fn(normals.ncols() + size, size, |row, column| match row.checked_sub(normals.ncols()) {
            None => accuracy * normals[(column, row)] * units[column],
            Some(row) => f64::from(row == column) * units[column],
        });
    let triangle = generators.qr().unpack_r();
    let mut lattice = Lattice {
        columns: triangle.as_slice().chunks(size).map(<[f64]>::to_vec).collect(),
        vectors: (0..size).map(|i| (0..size).map(|j| f64::from(i == j)).collect()).collect(),
    };
    if !lattice.reduce(budget)? {
        return Ok(None);
    }
    let lengths: Vec<f64> = (0..size).map(|at| lattice.columns[at][at].abs()).collect();
    let unit = units.iter().copied().fold(f64::INFINITY, f64::min);
    let gap = |rank: usize| {
        lengths[rank..].iter().copied().fold(f64::INFINITY, f64::min)
            / lengths[..rank].iter().copied().fold(unit, f64::max)
    };
    // A rational solution that vanishes at an irrational point vanishes at its conjugates too,
    // so the subspace may be smaller than the normals suggest.
    let rank = (1..=size - normals.ncols()).rev().find(|&rank| gap(rank) > LEAST_LATTICE_GAP);
    let whole = |vector: &Vec<f64>| vector.iter().map(|&x| x as i64).collect();
    Ok(rank.map(|rank| lattice.vectors[..rank].iter().map(whole).collect()))
}

struct Lattice {
    /// The basis in orthonormal coordinates that make it upper triangular.
    columns: Vec<Vec<f64>>,
    /// The basis as integer combinations of the generators.
    vectors: Vec<Vec<f64>>,
}

impl Lattice {
    /// False if the numbers outgrow floating point.
    fn reduce(&mut self, budget: &Budget) -> Result<bool, Stop> {
        let size = self.columns.len();
        let mut at = 1;
        // Each exchange shrinks a potential, so only rounding errors could use up this many steps.
        for _ in 0..200 * size * size {
            if at >= size {
                return Ok(self.vectors.iter().flatten().all(|x| x.abs() < 1e12));
            }
            let mut passes = 6;
            for earlier in (0..at).rev() {
                let quotient = self.columns[at][earlier] / self.columns[earlier][earlier];
                if quotient.abs() > 0.51 {
                    passes += 1;
                    let quotient = quotient.round();
                    for table in [&mut self.columns, &mut self.vectors] {
                        let (before, after) = table.split_at_mut(at);
                        after[0].iter_mut().zip(&before[earlier]).for_each(|(x, y)| *x -= quotient * y);
                    }
                }
            }
            budget.spend_on(passes * size + 40, 1)?;
            let (upper, lower) = (self.columns[at][at - 1], self.columns[at][at]);
            let length = (upper * upper + lower * lower).sqrt();
            if length < 0.98 * self.columns[at - 1][at - 1].abs() {
                self.columns.swap(at - 1, at);
                self.vectors.swap(at - 1, at);
                let (cosine, sine) = (upper / length, lower / length);
                for column in &mut self.columns[at - 1..] {
                    let (x, y) = (column[at - 1], column[at]);
                    (column[at - 1], column[at]) = (cosine * x + sine * y, cosine * y - sine * x);
                }
                at = (at - 1).max(1);
            } else {
                at += 1;
            }
        }
        Ok(false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn orthogonal_to(normal: &[f64]) -> Option<Vec<Vec<i64>>> {
        let normals = DMatrix::from_column_slice(normal.len(), 1, normal).normalize();
        orthogonal_vectors(&normals, &vec![1.0; normal.len()], 1e6, &Budget::default()).unwrap()
    }

    #[test]
    fn a_noisy_normal_gives_its_exact_plane() {
        let vectors = orthogonal_to(&[101.00001, -57.0, 12.99999, 88.0]).unwrap();
        assert_eq!(vectors.len(), 3);
        assert!(vectors.iter().all(|v| 101 * v[0] - 57 * v[1] + 13 * v[2] + 88 * v[3] == 0));
    }

    #[test]
    fn an_irrational_point_gives_its_minimal_polynomial() {
        let vectors = orthogonal_to(&[1.0, 2f64.sqrt(), 2.0]).unwrap();
        assert!(vectors == [[2, 0, -1]] || vectors == [[-2, 0, 1]], "{vectors:?}");
    }
}
