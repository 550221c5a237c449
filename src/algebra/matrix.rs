//! Symmetric rational matrices, and the exact test that one is positive semidefinite.

use dashu_int::ops::BitTest;

use super::{Integer, Rational};
use crate::budget::{Budget, Stop};

/// Only the lower triangle is stored, so an asymmetric matrix cannot be expressed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symmetric {
    rows: Vec<Vec<Rational>>,
}

impl Symmetric {
    /// `entry` is asked for `(row, column)` with `column <= row`, row by row.
    pub fn from_fn(size: usize, mut entry: impl FnMut(usize, usize) -> Rational) -> Self {
        Self { rows: (0..size).map(|row| (0..=row).map(|column| entry(row, column)).collect()).collect() }
    }

    pub fn size(&self) -> usize {
        self.rows.len()
    }

    pub fn get(&self, row: usize, column: usize) -> &Rational {
        &self.rows[row.max(column)][row.min(column)]
    }

    /// Bareiss's fraction-free elimination. Each pivot is a principal minor, so none may be negative,
    /// and a zero pivot needs a zero row.
    pub fn is_positive_semidefinite(&self, budget: &Budget) -> Result<bool, Stop> {
        if self.size() == 1 {
            return Ok(!self.rows[0][0].is_negative());
        }
        let mut unit = Rational::ZERO;
        for entry in self.rows.iter().flatten() {
            budget.spend(unit.cost() + entry.cost())?;
            unit = unit.gcd(entry);
        }
        if unit.is_zero() {
            return Ok(true);
        }
        let mut rows: Vec<Vec<Integer>> = Vec::new();
        for row in &self.rows {
            budget.spend_on(row.len(), unit.cost())?;
            rows.push(row.iter().map(|entry| (entry / &unit).numerator()).collect());
        }
        let mut previous = Integer::ONE;
        while let Some(mut last) = rows.pop() {
            let pivot = last.pop().unwrap_or_default();
            if pivot < Integer::ZERO || (pivot.is_zero() && last.iter().any(|entry| !entry.is_zero())) {
                return Ok(false);
            }
            if pivot.is_zero() {
                continue;
            }
            let words = pivot.bit_len() as u64 / 64;
            for (row, factor) in rows.iter_mut().zip(&last) {
                budget.spend_on(row.len(), 40 + 60 * words + 3 * words * words)?;
                for (entry, other) in row.iter_mut().zip(&last) {
                    *entry = (&*entry * &pivot - factor * other) / &previous;
                }
            }
            previous = pivot;
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn is_psd(rows: &[&[i64]]) -> bool {
        let matrix = Symmetric::from_fn(rows.len(), |i, j| Rational::new(rows[i][j], 3));
        matrix.is_positive_semidefinite(&Budget::default()).unwrap()
    }

    #[test]
    fn a_zero_pivot_needs_a_zero_row() {
        assert!(is_psd(&[&[1], &[0, 0]]));
        assert!(!is_psd(&[&[1], &[1, 0]]));
        assert!(!is_psd(&[&[-1], &[0, 0]]));
        assert!(!is_psd(&[&[1], &[0, 1], &[1, 1, 1]]));
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn singular_gram_matrices_pass_and_their_neighbours_fail(vectors in prop::collection::vec([-4i64..5, -4..5], 3..6)) {
            let gram = |shift: Rational| Symmetric::from_fn(vectors.len(), |i, j| {
                let product = Rational::from(vectors[i][0] * vectors[j][0] + vectors[i][1] * vectors[j][1]);
                if i == j { product - &shift } else { product }
            }).is_positive_semidefinite(&Budget::default()).unwrap();
            prop_assert!(gram(Rational::ZERO));
            prop_assert!(!gram(Rational::new(1, 1u128 << 100)));
        }
    }
}
