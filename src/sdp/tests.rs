use nalgebra::DMatrix;

use super::*;
use crate::budget::Budget;

fn form(entries: &[(usize, usize, usize, f64)], free: &[(usize, f64)]) -> Form {
    let entries = entries.iter().map(|&(block, row, column, value)| Entry { block, row, column, value }).collect();
    Form { entries, free: free.to_vec() }
}

fn evaluate(form: &Form, blocks: &[DMatrix<f64>], free: &[f64]) -> f64 {
    let term = |e: &Entry| e.value * blocks[e.block][(e.row, e.column)] * if e.row == e.column { 1.0 } else { 2.0 };
    form.entries.iter().map(term).sum::<f64>() + form.free.iter().map(|&(at, value)| value * free[at]).sum::<f64>()
}

fn least_eigenvalue(blocks: &[DMatrix<f64>]) -> f64 {
    let blocks = blocks.iter().filter(|block| !block.is_empty());
    blocks.map(|block| block.symmetric_eigenvalues().min()).fold(f64::INFINITY, f64::min)
}

/// Solves, and checks the solution or the ray against the problem as given.
fn solve(problem: &Problem, tolerance: f64) -> Solution {
    let budget = Budget::default();
    let solution = Solver::new(problem, &budget).unwrap().advance(tolerance, &budget).unwrap();
    let scale = problem.equations.iter().map(|(_, value)| value.abs()).fold(1.0, f64::max);
    let allowed = 1e3 * scale * solution.error.max(1e-13);
    let solved = matches!(solution.status, Status::Solved | Status::Stalled);
    if solved {
        for (form, value) in &problem.equations {
            assert!((evaluate(form, &solution.blocks, &solution.free) - value).abs() < allowed);
        }
    }
    if solution.status != Status::Unbounded {
        let (mut blocks, mut free) = (solution.slacks.clone(), vec![0.0; problem.free]);
        let weighted = problem.equations.iter().map(|(form, _)| form).zip(solution.dual.iter().copied());
        for (form, weight) in weighted.chain(solved.then_some((&problem.objective, -1.0))) {
            for e in &form.entries {
                blocks[e.block][(e.row, e.column)] += weight * e.value;
                blocks[e.block][(e.column, e.row)] = blocks[e.block][(e.row, e.column)];
            }
            form.free.iter().for_each(|&(at, value)| free[at] += weight * value);
        }
        assert!(blocks.iter().flatten().chain(&free).all(|value| value.abs() < allowed));
        let gain: f64 = problem.equations.iter().zip(&solution.dual).map(|((_, value), weight)| value * weight).sum();
        assert!(solved || gain > 0.0);
    }
    assert!(least_eigenvalue(&solution.blocks).min(least_eigenvalue(&solution.slacks)) > -1e-12 * scale);
    solution
}

/// A generator that gives the same problems on every machine.
struct Random(u64);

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
    fn problem(&mut self, largest: usize, free: usize) -> Problem {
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

#[test]
fn random_problems_are_solved() {
    for seed in 0..60 {
        let mut problem = Random(seed).problem(if seed < 50 { 6 } else { 20 }, seed as usize % 5);
        let a = solve(&problem, 1e-11);
        problem.objective = Form::default();
        let b = solve(&problem, 1e-11);
        let mut trace = Form::default();
        trace.entries = (0..problem.blocks[0]).map(|row| Entry { block: 0, row, column: row, value: 1.0 }).collect();
        problem.equations.push((trace, -0.1));
        let c = solve(&problem, 1e-11);
        assert!(a.error < 1e-7 && b.error < 1e-8, "seed {seed}");
        assert_eq!(c.status, Status::Infeasible, "seed {seed}");
    }
}
