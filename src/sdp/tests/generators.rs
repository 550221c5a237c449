//! Seeded problems: random ones, and the kinds that sums of squares give.

use std::collections::BTreeMap;

use nalgebra::DMatrix;

use super::{evaluate, form};
use crate::algebra::{Monomial, Polynomial, Var, VarSet};
use crate::sdp::{Entry, Form, Problem};
use crate::testing::poly;

/// A generator that gives the same problems on every machine.
pub struct Random(pub u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn coefficient(&mut self) -> f64 {
        [-3.0, -2.0, -1.0, 1.0, 2.0, 3.0][self.below(6)]
    }

    fn gram(&mut self, size: usize, rank: usize) -> DMatrix<f64> {
        let root = DMatrix::from_fn(size, rank, |_, _| self.coefficient());
        &root * root.transpose()
    }

    fn form(&mut self, blocks: &[usize], free: usize) -> Form {
        let mut form = Form::default();
        for _ in 0..2 + self.below(6) {
            let block = self.below(blocks.len());
            let row = self.below(blocks[block]);
            form.entries.push(Entry { block, row, column: self.below(row + 1), value: self.coefficient() });
        }
        form.free = (0..free.min(self.below(3))).map(|_| (self.below(free), self.coefficient())).collect();
        form
    }

    /// Feasible at a point of deficient rank, and bounded.
    pub fn problem(&mut self, largest: usize, free: usize) -> Problem {
        let blocks: Vec<usize> = (0..1 + self.below(6)).map(|_| 1 + self.below(largest)).collect();
        let point: Vec<_> = blocks.iter().map(|&size| self.gram(size, size.div_ceil(2))).collect();
        let values: Vec<f64> = (0..free).map(|_| self.coefficient()).collect();
        let count = 1 + self.below(blocks.iter().map(|size| size * (size + 1) / 2).sum());
        let forms = (0..count).map(|_| self.form(&blocks, free));
        let equations = forms.map(|form| (evaluate(&form, &point, &values), form)).map(|(v, f)| (f, v)).collect();
        let diagonal = blocks.iter().enumerate().flat_map(|(block, &size)| (0..size).map(move |i| (block, i, i, 1.0)));
        Problem { objective: form(&diagonal.collect::<Vec<_>>(), &[]), blocks, free, equations }
    }
}

/// `-1` as a sum of squares, and of sums of squares times the constraints, of at most twice `half_degree`.
pub fn refutation(constraints: &[&str], half_degree: u32) -> Problem {
    let generators: Vec<Polynomial> = ["1"].iter().chain(constraints).map(|text| poly(text)).collect();
    let vars: Vec<Var> = generators.iter().flat_map(Polynomial::vars).collect::<VarSet>().into_iter().collect();
    let (mut blocks, mut forms) = (Vec::new(), BTreeMap::<Monomial, Form>::new());
    for (block, generator) in generators.iter().enumerate() {
        let basis = Monomial::all_up_to(&vars, half_degree - generator.degree().div_ceil(2));
        blocks.push(basis.len());
        for (row, column) in (0..basis.len()).flat_map(|row| (0..=row).map(move |column| (row, column))) {
            for (monomial, coefficient) in generator.terms() {
                let form = forms.entry(monomial * &(&basis[row] * &basis[column])).or_default();
                form.entries.push(Entry { block, row, column, value: coefficient.to_f64() });
            }
        }
    }
    let equations = forms.into_iter().map(|(monomial, form)| (form, -f64::from(monomial.is_one()))).collect();
    Problem { blocks, equations, ..Problem::default() }
}

/// A quadratic for each of `length` steps, each above the one before by a square, from `x^2` to `2 x^2 + rise`.
pub fn chain(length: usize, rise: f64) -> Problem {
    let mut problem = Problem { blocks: vec![2; length], free: 3 * (length + 1), ..Problem::default() };
    for (at, (row, column)) in [(0, 0), (1, 0), (1, 1)].into_iter().enumerate() {
        for step in 0..length {
            let ends = [(3 * step + at, 1.0), (3 * step + 3 + at, -1.0)];
            problem.equations.push((form(&[(step, row, column, 1.0)], &ends), 0.0));
        }
    }
    for (at, (first, last)) in [(0.0, rise), (0.0, 0.0), (1.0, 2.0)].into_iter().enumerate() {
        problem.equations.push((form(&[], &[(at, 1.0)]), first));
        problem.equations.push((form(&[], &[(3 * length + at, 1.0)]), last));
    }
    // Neighbours also share one inequality of their own, so that the Schur complement has a band.
    for step in 1..length {
        problem
            .equations
            .push((form(&[(step - 1, 1, 1, 1.0), (step, 1, 1, -1.0), (problem.blocks.len(), 0, 0, 1.0)], &[]), 0.0));
        problem.blocks.push(1);
    }
    problem
}
