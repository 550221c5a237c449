//! Dense kernels on column-major slices. None allocates on small matrices, and none panics on NaN.

use nalgebra::{DMatrixView, DMatrixViewMut, Dyn};

use crate::budget::Work;

/// A matrix inside a slice, given by the distances between its rows and between its columns.
#[derive(Clone, Copy)]
pub struct View<'a> {
    data: &'a [f64],
    down: usize,
    across: usize,
}

impl<'a> View<'a> {
    pub fn of(data: &'a [f64], height: usize) -> Self {
        Self { data, down: 1, across: height }
    }

    pub fn transposed(data: &'a [f64], height: usize) -> Self {
        Self { data, down: height, across: 1 }
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; 4];
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        (0..4).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    a_rest.iter().zip(b_rest).fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (a, b)| sum + a * b)
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}

/// The work of so many multiplications inside [`multiply`].
pub fn product_work(multiplications: usize) -> Work {
    multiplications as Work / 8
}

/// `out = keep * out + factor * left * right`, where `keep` is 0 or 1 and `left` is not transposed.
pub fn multiply(out: &mut [f64], height: usize, shape: [usize; 3], keep: f64, factor: f64, left: View, right: View) {
    let [rows, inner, columns] = shape;
    if rows.min(inner).min(columns) > 5 {
        fn view<'a>(of: View<'a>, rows: usize, columns: usize) -> DMatrixView<'a, f64, Dyn, Dyn> {
            DMatrixView::from_slice_with_strides(of.data, rows, columns, of.down, of.across)
        }
        let mut out = DMatrixViewMut::from_slice_with_strides_mut(out, rows, columns, 1, height);
        return out.gemm(factor, &view(left, rows, inner), &view(right, inner, columns), keep);
    }
    for column in 0..columns {
        let out = &mut out[column * height..][..rows];
        if keep == 0.0 {
            out.fill(0.0);
        }
        for k in 0..inner {
            add_scaled(out, factor * right.data[k * right.down + column * right.across], &left.data[k * left.across..]);
        }
    }
}

/// Subtracts the factor's columns `done` from the lower part of the columns `next`.
pub fn update(matrix: &mut [f64], size: usize, done: std::ops::Range<usize>, next: std::ops::Range<usize>) {
    if done.is_empty() || next.is_empty() {
        return;
    }
    let (before, after) = matrix.split_at_mut(next.start * size);
    let panel = &before[done.start * size + next.start..];
    let shape = [size - next.start, done.len(), next.len()];
    multiply(&mut after[next.start..], size, shape, 1.0, -1.0, View::of(panel, size), View::transposed(panel, size));
}

/// Cholesky's method on the lower part of some columns, from which earlier ones are already subtracted.
/// `scale` turns a column's number and pivot into the inverse of its root, which is kept on the diagonal.
pub fn factor_columns(
    matrix: &mut [f64],
    size: usize,
    columns: std::ops::Range<usize>,
    scale: &mut impl FnMut(usize, f64) -> Option<f64>,
) -> Option<()> {
    if columns.len() > 16 {
        let middle = columns.start + (columns.len() / 2).next_multiple_of(8);
        factor_columns(matrix, size, columns.start..middle, scale)?;
        update(matrix, size, columns.start..middle, middle..columns.end);
        return factor_columns(matrix, size, middle..columns.end, scale);
    }
    for column in columns.clone() {
        update(matrix, size, columns.start..column, column..column + 1);
        let lower = &mut matrix[column * size + column..(column + 1) * size];
        let scale = scale(column, lower[0])?;
        lower.iter_mut().for_each(|entry| *entry *= scale);
        lower[0] = scale;
    }
    Some(())
}

/// Factors in place, and tells whether the matrix is positive definite.
pub fn cholesky(matrix: &mut [f64], size: usize) -> bool {
    factor_columns(matrix, size, 0..size, &mut |_, pivot| (pivot > 0.0).then(|| pivot.sqrt().recip())).is_some()
}

/// The inverse of the matrix whose [`cholesky`] factor is given.
pub fn invert(factor: &[f64], size: usize, inverse: &mut [f64], scratch: &mut [f64]) {
    // `upper` becomes the transposed inverse of the factor.
    let upper = &mut scratch[..size * size];
    upper.fill(0.0);
    for column in 0..size {
        let (before, after) = upper.split_at_mut(column * size);
        let scale = factor[column * size + column];
        for k in 0..column {
            add_scaled(&mut after[..=k], -scale * factor[k * size + column], &before[k * size..]);
        }
        after[column] = scale;
    }
    multiply(inverse, size, [size; 3], 0.0, 1.0, View::of(upper, size), View::transposed(upper, size));
}
