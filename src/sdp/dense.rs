//! Dense kernels, vectorised for the processor that runs them. None panics on NaN.
//!
//! A matrix is a slice of columns, each padded to a multiple of [`LANES`], so that no loop has a remainder.
//! Large products go to nalgebra, whose packing pays once they outgrow the cache.

use std::array::from_fn;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x4};
use nalgebra::{DMatrixView, DMatrixViewMut};

use crate::budget::Work;

pub const LANES: usize = 4;
/// A product with no side shorter than this is large.
const LARGE: usize = 48;

type Lanes = [f64; LANES];

pub fn padded(size: usize) -> usize {
    size.next_multiple_of(LANES)
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; 8];
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    a_rest.iter().zip(b_rest).fold(sums.iter().sum(), |sum, (a, b)| sum + a * b)
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

#[inline]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}

/// The work of so many multiplications inside a [`Product`].
pub fn product_work(multiplications: usize) -> Work {
    multiplications as Work / 16
}

/// `factor * left * right'`. All three matrices have the same distance between columns.
#[derive(Clone, Copy)]
pub struct Product<'a> {
    pub left: &'a [f64],
    pub right: &'a [f64],
    pub factor: f64,
    pub stride: usize,
    pub rows: usize,
    pub inner: usize,
    pub columns: usize,
}

impl<'a> Product<'a> {
    /// A square product of two matrices with `inner` columns.
    pub fn square(size: usize, inner: usize, factor: f64, left: &'a [f64], right: &'a [f64]) -> Self {
        Self { left, right, factor, stride: padded(size), rows: padded(size), inner, columns: size }
    }

    /// Adds the product to `out`, or replaces it. Like `right`'s rows, `out`'s columns are padded.
    pub fn write(&self, out: &mut [f64], add: bool) {
        let Self { left, right, factor, stride, rows, inner, columns } = *self;
        if inner.min(columns) < LARGE {
            return dispatch!(Level::new(), simd => self.write_small(simd, out, add));
        }
        let left = DMatrixView::from_slice_with_strides(left, rows, inner, 1, stride);
        let right = DMatrixView::from_slice_with_strides(right, inner, columns, stride, 1);
        let mut out = DMatrixViewMut::from_slice_with_strides_mut(out, rows, columns, 1, stride);
        out.gemm(factor, &left, &right, f64::from(add));
    }

    #[inline(always)]
    fn write_small<S: Simd>(&self, simd: S, out: &mut [f64], add: bool) {
        let (out, height) = (out.as_chunks_mut().0, self.rows / LANES);
        let mut row = 0;
        while row < height {
            row += match height - row {
                1 => self.write_band::<S, 1>(simd, out, row, add),
                2 | 4 => self.write_band::<S, 2>(simd, out, row, add),
                _ => self.write_band::<S, 3>(simd, out, row, add),
            };
        }
    }

    /// Writes `HEIGHT` vectors of every column, four columns at a time, and returns `HEIGHT`.
    #[inline(always)]
    fn write_band<S: Simd, const HEIGHT: usize>(&self, simd: S, out: &mut [Lanes], row: usize, add: bool) -> usize {
        let (left, right, stride) = (self.left.as_chunks().0, self.right.as_chunks::<LANES>().0, self.stride / LANES);
        let zero = f64x4::splat(simd, 0.0);
        for group in 0..self.columns.div_ceil(LANES) {
            let mut sums = [[zero; HEIGHT]; LANES];
            for k in 0..self.inner {
                let (a, b): (&[Lanes], _) = (&left[k * stride + row..][..HEIGHT], &right[k * stride + group]);
                for column in 0..LANES {
                    for at in 0..HEIGHT {
                        sums[column][at] = f64x4::load_array(simd, a[at]).mul_add(b[column], sums[column][at]);
                    }
                }
            }
            for (column, sums) in sums.into_iter().enumerate() {
                for (out, sum) in out[(group * LANES + column) * stride + row..][..HEIGHT].iter_mut().zip(sums) {
                    *out = sum.mul_add(self.factor, if add { f64x4::load_array(simd, *out) } else { zero }).to_array();
                }
            }
        }
        HEIGHT
    }
}

/// Subtracts a factor's columns `done` from the lower part of the columns `next`.
#[inline(always)]
fn update(matrix: &mut [f64], stride: usize, done: Range<usize>, next: Range<usize>) -> (Product<'_>, &mut [f64]) {
    let (before, after) = matrix.split_at_mut(next.start * stride);
    let left = &before[done.start * stride + next.start..];
    let (rows, inner, columns) = (stride - next.start, done.len(), next.len());
    (Product { left, right: left, factor: -1.0, stride, rows, inner, columns }, &mut after[next.start..])
}

/// Cholesky's method on the lower part of `columns`, which start at a multiple of [`LANES`], after all earlier ones.
/// Columns from `pivots` on are updated but not factored. `scale` turns a column's number and pivot into the inverse
/// of the factor's diagonal entry, which is kept in its place.
pub fn factor_columns(
    matrix: &mut [f64],
    stride: usize,
    columns: Range<usize>,
    pivots: usize,
    scale: impl Fn(usize, f64) -> Option<f64>,
) -> Option<()> {
    if columns.start.min(pivots) > 0 {
        let (product, out) = update(matrix, stride, 0..columns.start.min(pivots), columns.clone());
        product.write(out, true);
    }
    dispatch!(Level::new(), simd => factor_groups(simd, matrix, stride, columns, pivots, scale))
}

#[inline(always)]
fn factor_groups<S: Simd>(
    simd: S,
    matrix: &mut [f64],
    stride: usize,
    columns: Range<usize>,
    pivots: usize,
    scale: impl Fn(usize, f64) -> Option<f64>,
) -> Option<()> {
    for first in (columns.start / LANES..columns.end.div_ceil(LANES)).map(|group| group * LANES) {
        if columns.start < first.min(pivots) {
            let (product, out) = update(matrix, stride, columns.start..first.min(pivots), first..first + LANES);
            product.write_small(simd, out, true);
        }
        if first >= pivots {
            continue;
        }
        let (group, height) = (matrix[first * stride + first..].as_chunks_mut::<LANES>().0, stride / LANES);
        // The corner is factored first; `weights` and `scales` then repeat its column operations below.
        let mut corner: [Lanes; LANES] = from_fn(|column| group[column * height]);
        let (mut weights, mut scales) = ([[0.0; LANES]; LANES], [1.0; LANES]);
        for column in 0..LANES {
            if first + column < pivots {
                scales[column] = scale(first + column, corner[column][column])?;
                corner[column][column] = scales[column];
                for row in column + 1..LANES {
                    corner[column][row] *= scales[column];
                    weights[column][row] = -corner[column][row];
                }
                for later in column + 1..LANES {
                    let source = corner[column];
                    add_scaled(&mut corner[later][later..], weights[column][later], &source[later..]);
                }
            }
        }
        (0..LANES).for_each(|column| group[column * height] = corner[column]);
        for row in 1..height - first / LANES {
            let mut done = [f64x4::splat(simd, 0.0); LANES];
            for column in 0..LANES {
                let mut sum = f64x4::load_array(simd, group[column * height + row]);
                for earlier in 0..column {
                    sum = done[earlier].mul_add(weights[earlier][column], sum);
                }
                done[column] = sum * scales[column];
                group[column * height + row] = done[column].to_array();
            }
        }
    }
    Some(())
}

/// Factors the top `size` rows in place, and tells whether they are positive definite.
/// Any rows below them are multiplied by the factor's transposed inverse.
pub fn cholesky(matrix: &mut [f64], stride: usize, size: usize) -> bool {
    factor_columns(matrix, stride, 0..size, size, |_, pivot| (pivot > 0.0).then(|| pivot.sqrt().recip())).is_some()
}

/// Solves with the factor's first `pivots` columns, or with their transpose. `vector` is padded.
pub fn substitute(factor: &[f64], pivots: usize, vector: &mut [f64], transposed: bool) {
    dispatch!(Level::new(), simd => substitute_groups(simd, factor, pivots, vector, transposed));
}

#[inline(always)]
fn substitute_groups<S: Simd>(simd: S, factor: &[f64], pivots: usize, vector: &mut [f64], transposed: bool) {
    let (factor, vector) = (factor.as_chunks::<LANES>().0, vector.as_chunks_mut::<LANES>().0);
    let (height, groups) = (vector.len(), pivots.div_ceil(LANES));
    for step in 0..groups {
        let group = if transposed { groups - 1 - step } else { step };
        let width = LANES.min(pivots - group * LANES);
        let (own, below) = vector[group..].split_at_mut(1);
        let start = |column: usize| (group * LANES + column) * height + group;
        let corner: [&Lanes; LANES] = from_fn(|column| &factor[start(column)]);
        let columns: [&[Lanes]; LANES] = from_fn(|column| &factor[start(column) + 1..][..below.len()]);
        let mut values = own[0];
        if transposed {
            let mut sums = [f64x4::splat(simd, 0.0); LANES];
            for (row, known) in below.iter().enumerate().rev() {
                for column in 0..LANES {
                    sums[column] = f64x4::load_array(simd, columns[column][row]).mul_add(*known, sums[column]);
                }
            }
            for column in (0..LANES).rev().filter(|&column| column < width) {
                let [a, b, c, d] = sums[column].to_array();
                let rest = values[column] - ((a + c) + (b + d));
                let rest = (column + 1..LANES).rev().fold(rest, |rest, row| rest - corner[column][row] * values[row]);
                values[column] = rest * corner[column][column];
            }
        } else {
            let mut weights = [0.0; LANES];
            for column in (0..LANES).filter(|&column| column < width) {
                values[column] *= corner[column][column];
                weights[column] = -values[column];
                (column + 1..LANES).for_each(|row| values[row] += weights[column] * corner[column][row]);
            }
            for (row, unknown) in below.iter_mut().enumerate() {
                let mut sum = f64x4::load_array(simd, *unknown);
                for column in 0..LANES {
                    sum = f64x4::load_array(simd, columns[column][row]).mul_add(weights[column], sum);
                }
                *unknown = sum.to_array();
            }
        }
        own[0] = values;
    }
}
