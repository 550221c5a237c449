//! The product of the scalar cones and the matrix cones. A point is one slice: the scalars, then each matrix in full.
//! The padding of its columns stays zero.

use std::ops::Range;

use nalgebra::DMatrix;

use super::dense::{self, Product, padded};
use crate::budget::{Budget, Stop, Work};

#[derive(Clone, Copy)]
pub struct Block {
    pub size: usize,
    pub offset: usize,
}

impl Block {
    pub fn stride(self) -> usize {
        if self.size == 1 { 1 } else { padded(self.size) }
    }

    pub fn cells(self) -> Range<usize> {
        self.offset..self.offset + self.size * self.stride()
    }

    pub fn cell(self, row: usize, column: usize) -> usize {
        self.offset + column * self.stride() + row
    }

    /// The row and the column of a cell.
    pub fn locate(self, cell: usize) -> (usize, usize) {
        let (local, stride) = ((cell - self.offset) as u32, self.stride() as u32);
        ((local % stride) as usize, (local / stride) as usize)
    }

    fn product_work(self) -> Work {
        20 + (self.size * self.size) as Work / 2 + dense::product_work(self.size.pow(3))
    }
}

pub struct Cone {
    pub scalars: usize,
    pub matrices: Vec<Block>,
    /// Every block, in the caller's order.
    pub blocks: Vec<Block>,
    pub cells: usize,
    /// The sum of the blocks' sizes.
    pub degree: usize,
    scratch: [Vec<f64>; 2],
}

impl Cone {
    pub fn new(sizes: &[usize]) -> Self {
        let scalars = sizes.iter().filter(|&&size| size == 1).count();
        let (mut next_scalar, mut cells) = (0, scalars);
        let place = |&size: &usize| {
            let next = if size == 1 { &mut next_scalar } else { &mut cells };
            let block = Block { size, offset: *next };
            *next = block.cells().end;
            block
        };
        let blocks: Vec<Block> = sizes.iter().map(place).collect();
        let matrices = blocks.iter().copied().filter(|block| block.size > 1).collect();
        let largest = sizes.iter().max().map_or(0, |&size| padded(size).pow(2));
        let scratch = [vec![0.0; 2 * largest], vec![0.0; largest]];
        Self { scalars, matrices, blocks, cells, degree: sizes.iter().sum(), scratch }
    }

    pub fn identity(&self) -> Vec<f64> {
        let mut point = vec![0.0; self.cells];
        self.blocks.iter().for_each(|block| (0..block.size).for_each(|i| point[block.cell(i, i)] = 1.0));
        point
    }

    /// The number of the matrix that holds a cell which is no scalar.
    pub fn matrix_at(&self, cell: usize) -> usize {
        self.matrices.partition_point(|block| block.offset <= cell) - 1
    }

    pub fn mirror(&self, cell: usize) -> usize {
        if cell < self.scalars {
            return cell;
        }
        let block = self.matrices[self.matrix_at(cell)];
        let (row, column) = block.locate(cell);
        block.cell(column, row)
    }

    pub fn unpack(&self, point: &[f64]) -> Vec<DMatrix<f64>> {
        let matrix =
            |block: &Block| DMatrix::from_fn(block.size, block.size, |row, column| point[block.cell(row, column)]);
        self.blocks.iter().map(matrix).collect()
    }

    /// Fails if the point is not inside the cone.
    pub fn invert(&mut self, point: &[f64], inverse: &mut [f64], budget: &Budget) -> Result<bool, Stop> {
        inverse.iter_mut().zip(&point[..self.scalars]).for_each(|(inverse, value)| *inverse = value.recip());
        let [stacked, root] = &mut self.scratch;
        for block in &self.matrices {
            budget.spend(4 * block.product_work())?;
            // Under the matrix stands the identity, which factoring turns into a square root of the inverse.
            let (size, stride) = (block.size, block.stride());
            let stacked = &mut stacked[..2 * stride * stride];
            stacked.fill(0.0);
            for (column, source) in point[block.cells()].chunks_exact(stride).enumerate() {
                stacked[2 * column * stride..][..stride].copy_from_slice(source);
                stacked[(2 * column + 1) * stride + column] = 1.0;
            }
            if !dense::cholesky(stacked, 2 * stride, size) {
                return Ok(false);
            }
            for column in 0..size {
                root[column * stride..][..stride].copy_from_slice(&stacked[(2 * column + 1) * stride..][..stride]);
            }
            Product::square(size, size, 1.0, root, root).write(stacked, false);
            inverse[block.cells()].copy_from_slice(&stacked[..size * stride]);
        }
        Ok(true)
    }

    /// Adds `factor` times the symmetric part of the product of three points to `out`.
    pub fn add_product(&mut self, out: &mut [f64], factor: f64, of: [&[f64]; 3], budget: &Budget) -> Result<(), Stop> {
        let [a, b, c] = of;
        for (((out, a), b), c) in out[..self.scalars].iter_mut().zip(a).zip(b).zip(c) {
            *out += factor * a * b * c;
        }
        let [pair, triple] = &mut self.scratch;
        for block in &self.matrices {
            budget.spend(2 * block.product_work())?;
            let (size, stride) = (block.size, block.stride());
            let [a, b, c] = of.map(|point| &point[block.cells()]);
            Product::square(size, size, 0.5 * factor, a, b).write(pair, false);
            Product::square(size, size, 1.0, pair, c).write(triple, false);
            let out = &mut out[block.cells()];
            for column in 0..size {
                for row in column..size {
                    let (cell, mirror) = (column * stride + row, row * stride + column);
                    out[cell] += triple[cell] + triple[mirror];
                    out[mirror] = out[cell];
                }
            }
        }
        Ok(())
    }

    /// Nearly the longest step, up to `limit`, that stays inside the cone.
    ///
    /// Bisection by Cholesky's method is cheaper than an eigenvalue, and most blocks pass its first trial.
    pub fn longest_step(
        &mut self,
        point: &[f64],
        direction: &[f64],
        mut limit: f64,
        budget: &Budget,
    ) -> Result<f64, Stop> {
        let scalars = point[..self.scalars].iter().zip(direction);
        limit = scalars.fold(limit, |limit, (&value, &change)| longest_scalar_step(value, change, limit));
        let trial = &mut self.scratch[0];
        for block in &self.matrices {
            let (point, direction) = (&point[block.cells()], &direction[block.cells()]);
            let (mut inside, mut outside, mut step) = (0.0, limit, limit);
            while outside - inside > 0.25 * f64::min(inside, (1.0 - inside).abs() + 0.01) && outside > 1e-6 {
                budget.spend(block.product_work())?;
                trial.iter_mut().zip(point).zip(direction).for_each(|((sum, a), b)| *sum = a + step * b);
                *(if dense::cholesky(trial, block.stride(), block.size) { &mut inside } else { &mut outside }) = step;
                step = 0.3 * inside + 0.7 * outside;
                if inside > 0.0 || outside < 0.5 {
                    step = 0.5 * (inside + outside);
                }
            }
            limit = inside;
        }
        Ok(limit)
    }
}

/// The longest step, up to `limit`, that keeps a value from falling below zero.
pub fn longest_scalar_step(value: f64, change: f64, limit: f64) -> f64 {
    if value + limit * change < 0.0 { -value / change } else { limit }
}
