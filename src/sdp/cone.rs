//! The product of the scalar cones and the matrix cones. A point is one slice: the scalars, then each matrix in full.

use std::ops::Range;

use nalgebra::DMatrix;

use super::dense::{self, View};
use crate::budget::{Budget, Stop, Work};

#[derive(Clone, Copy)]
pub struct Block {
    pub size: usize,
    pub offset: usize,
}

impl Block {
    pub fn cells(self) -> Range<usize> {
        self.offset..self.offset + self.size * self.size
    }

    pub fn cell(self, row: usize, column: usize) -> usize {
        self.offset + column * self.size + row
    }

    fn product_work(self) -> Work {
        20 + (self.size * self.size) as Work * 2 + dense::product_work(self.size.pow(3))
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
            *next += size * size;
            Block { size, offset: *next - size * size }
        };
        let blocks: Vec<Block> = sizes.iter().map(place).collect();
        let matrices = blocks.iter().copied().filter(|block| block.size > 1).collect();
        let largest = sizes.iter().max().map_or(0, |size| size * size);
        let scratch = [vec![0.0; largest], vec![0.0; largest]];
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
        block.cell((cell - block.offset) / block.size, (cell - block.offset) % block.size)
    }

    pub fn unpack(&self, point: &[f64]) -> Vec<DMatrix<f64>> {
        let matrix = |block: &Block| DMatrix::from_column_slice(block.size, block.size, &point[block.cells()]);
        self.blocks.iter().map(matrix).collect()
    }

    /// Fails if the point is not inside the cone.
    pub fn invert(&mut self, point: &[f64], inverse: &mut [f64], budget: &Budget) -> Result<bool, Stop> {
        inverse.iter_mut().zip(&point[..self.scalars]).for_each(|(inverse, value)| *inverse = value.recip());
        let [factor, scratch] = &mut self.scratch;
        for block in &self.matrices {
            budget.spend(3 * block.product_work())?;
            factor[..block.cells().len()].copy_from_slice(&point[block.cells()]);
            if !dense::cholesky(factor, block.size) {
                return Ok(false);
            }
            dense::invert(factor, block.size, &mut inverse[block.cells()], scratch);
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
            let size = block.size;
            let [a, b, c] = of.map(|point| View::of(&point[block.cells()], size));
            dense::multiply(pair, size, [size; 3], 0.0, 0.5 * factor, a, b);
            dense::multiply(triple, size, [size; 3], 0.0, 1.0, View::of(pair, size), c);
            for (column, out) in out[block.cells()].chunks_exact_mut(size).enumerate() {
                for (row, out) in out.iter_mut().enumerate() {
                    *out += triple[column * size + row] + triple[row * size + column];
                }
            }
        }
        Ok(())
    }

    /// Nearly the longest step, up to `limit`, that stays inside the cone.
    ///
    /// Bisection by Cholesky's method is cheaper than an eigenvalue, and most blocks pass its first trial.
    pub fn reach(&mut self, point: &[f64], direction: &[f64], mut limit: f64, budget: &Budget) -> Result<f64, Stop> {
        for (value, change) in point[..self.scalars].iter().zip(direction) {
            if value + limit * change < 0.0 {
                limit = -value / change;
            }
        }
        let trial = &mut self.scratch[0];
        for block in &self.matrices {
            let (point, direction) = (&point[block.cells()], &direction[block.cells()]);
            let (mut inside, mut outside, mut step) = (0.0, limit, limit);
            while outside - inside > 0.25 * f64::min(inside, (1.0 - inside).abs() + 0.01) && outside > 1e-6 {
                budget.spend(block.product_work())?;
                trial.iter_mut().zip(point).zip(direction).for_each(|((sum, a), b)| *sum = a + step * b);
                *(if dense::cholesky(trial, block.size) { &mut inside } else { &mut outside }) = step;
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
