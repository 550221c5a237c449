mod csdp;
mod generators;

use std::time::Duration;

use nalgebra::DMatrix;

use self::generators::{Random, chain, refutation};
use super::*;
use crate::budget::{Budget, Stop};
use crate::limits::{Limit, Limits};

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

/// Solves, and checks any solution against the problem as given.
fn solve(problem: &Problem, tolerance: f64) -> Solution {
    let budget = Budget::default();
    let solution = Solver::new(problem, &budget).unwrap().advance(tolerance, &budget).unwrap();
    if matches!(solution.status, Status::Solved | Status::Stalled) {
        let scale = problem.equations.iter().map(|(_, value)| value.abs()).fold(1.0, f64::max);
        for (form, value) in &problem.equations {
            let residual = evaluate(form, &solution.blocks, &solution.free) - value;
            assert!(residual.abs() < 1e3 * scale * solution.error.max(1e-13));
        }
        let largest = solution.blocks.iter().map(DMatrix::amax).fold(1.0, f64::max);
        assert!(least_eigenvalue(&solution.blocks) > -1e-13 * largest);
    }
    solution
}

fn problem(blocks: &[usize], free: usize, equations: &[(Form, f64)], objective: Form) -> Problem {
    Problem { blocks: blocks.to_vec(), free, equations: equations.to_vec(), objective }
}

fn status(problem: &Problem) -> Status {
    solve(problem, 1e-9).status
}

#[test]
fn the_least_eigenvalue_is_found_through_a_free_variable() {
    // X = [[2, 1], [1, 2]] - z I
    let entry = |row, column, value| (form(&[(0, row, column, 1.0)], &[(0, f64::from(row == column))]), value);
    let equations = [entry(0, 0, 2.0), entry(1, 1, 2.0), entry(1, 0, 2.0)];
    let solution = solve(&problem(&[2], 1, &equations, form(&[], &[(0, -1.0)])), 1e-11);
    assert_eq!(solution.status, Status::Solved);
    assert!((solution.free[0] - 1.0).abs() < 1e-10);
}

#[test]
fn empty_parts_are_allowed() {
    assert_eq!(status(&Problem::default()), Status::Solved);
    assert_eq!(status(&problem(&[0, 2, 1], 3, &[(Form::default(), 0.0)], Form::default())), Status::Solved);
    assert_eq!(status(&problem(&[2], 0, &[(Form::default(), 1.0)], Form::default())), Status::Infeasible);
    assert_eq!(solve(&problem(&[], 1, &[(form(&[], &[(0, 2.0)]), 3.0)], Form::default()), 1e-9).free, [1.5]);
}

#[test]
fn dependent_equations_are_dropped_or_contradict() {
    let sum =
        |factor: f64| form(&[(0, 0, 0, 0.1 * factor), (1, 0, 0, 0.7 * factor)], &[(0, 0.3 * factor), (1, factor)]);
    assert_eq!(status(&problem(&[2, 1], 2, &[(sum(1.0), 0.1), (sum(3.0), 0.3)], Form::default())), Status::Solved);
    assert_eq!(status(&problem(&[2, 1], 2, &[(sum(1.0), 0.1), (sum(3.0), 0.4)], Form::default())), Status::Infeasible);
}

#[test]
fn an_objective_without_a_bound_is_reported() {
    let corner = [(form(&[(0, 0, 0, 1.0), (0, 1, 1, -1.0)], &[]), 1.0)];
    assert_eq!(status(&problem(&[2], 0, &corner, form(&[(0, 1, 0, 1.0)], &[]))), Status::Unbounded);
    assert_eq!(status(&problem(&[2], 1, &corner, form(&[], &[(0, 1.0)]))), Status::Unbounded);
}

#[test]
fn with_no_interior_the_solution_has_the_largest_rank() {
    // Every solution has (1, 1, 0) in its kernel.
    let kernel = (form(&[(0, 0, 0, 1.0), (0, 1, 0, 1.0), (0, 1, 1, 1.0)], &[]), 0.0);
    let trace = (form(&[(0, 0, 0, 1.0), (0, 1, 1, 1.0), (0, 2, 2, 1.0)], &[]), 1.0);
    let solution = solve(&problem(&[3], 0, &[kernel, trace], Form::default()), 1e-12);
    assert_eq!(solution.status, Status::Solved);
    let eigenvalues = solution.blocks[0].symmetric_eigenvalues();
    assert!(eigenvalues.min() < 1e-11 && eigenvalues.iter().filter(|&&value| value > 0.1).count() == 2);
}

#[test]
fn sums_of_squares_refute_disjoint_sets_only() {
    assert_eq!(status(&refutation(&["1 - x^2 - y^2 - z^2", "x*y*z - 1/2"], 3)), Status::Solved);
    assert_eq!(status(&refutation(&["1 - x^2 - y^2 - z^2", "x*y*z - 1/10"], 3)), Status::Infeasible);
}

#[test]
fn random_problems_are_solved_and_their_spoilt_copies_are_not() {
    let mut errors = Vec::new();
    for seed in 0..200 {
        let mut problem = Random(seed).problem(if seed < 190 { 6 } else { 20 }, seed as usize % 5);
        errors.push(solve(&problem, 1e-11).error);
        problem.objective = Form::default();
        errors.push(solve(&problem, 1e-11).error);
        let trace: Vec<_> = (0..problem.blocks[0]).map(|row| (0, row, row, 1.0)).collect();
        problem.equations.push((form(&trace, &[]), -0.1));
        assert_eq!(status(&problem), Status::Infeasible, "seed {seed}");
    }
    // Many have no interior, and a few of those lose half of their digits.
    errors.sort_by(f64::total_cmp);
    assert!(errors[380] < 1e-10 && errors[399] < 1e-4, "{:?}", &errors[380..]);
}

#[test]
fn a_chain_takes_work_in_proportion_to_its_length() {
    let work = |length| {
        let budget = Budget::default();
        let solution = Solver::new(&chain(length, 1.0), &budget).unwrap().advance(1e-9, &budget).unwrap();
        assert_eq!(solution.status, Status::Solved);
        budget.spent()
    };
    assert!(work(3000) < 15 * work(300));
    assert_eq!(status(&chain(300, 1.0)), Status::Solved);
    assert_eq!(status(&chain(300, -1.0)), Status::Infeasible);
}

#[test]
fn numbers_that_are_not_finite_solve_nothing() {
    for value in [f64::NAN, f64::INFINITY] {
        for (entry, free, side) in [(value, 1.0, 1.0), (1.0, value, 1.0), (1.0, 1.0, value)] {
            let equations =
                [(form(&[(0, 1, 0, entry)], &[(0, free)]), side), (form(&[(0, 0, 0, 1.0)], &[(0, 1.0)]), 1.0)];
            let budget = Budget::default();
            let mut solver = Solver::new(&problem(&[2], 1, &equations, Form::default()), &budget).unwrap();
            assert_eq!(solver.advance(1e-9, &budget).unwrap().status, Status::Stalled);
        }
    }
}

#[test]
fn an_interrupted_solver_goes_on_to_the_same_solution() {
    let (problem, budget) = (Random(3).problem(8, 2), Budget::default());
    let whole = Solver::new(&problem, &budget).unwrap().advance(1e-9, &budget).unwrap();
    let (turn, mut solver) = (budget.spent() / 3, Solver::new(&problem, &budget).unwrap());
    let turns = (0..9).map(|_| budget.within(turn, || solver.advance(1e-9, &budget)).unwrap());
    let (count, parts) = turns.enumerate().find_map(|(count, parts)| Some((count, parts?))).unwrap();
    assert!(count > 0);
    assert_eq!(parts.blocks, whole.blocks);
}

#[test]
fn limits_end_the_solver() {
    let problem = refutation(&["1 - x^2 - y^2 - z^2", "x*y*z - 1/2"], 3);
    let run = |budget: Budget| Solver::new(&problem, &budget)?.advance(1e-9, &budget);
    assert_eq!(run(Budget::new(Limits::default(), Some(Duration::ZERO), None)).err(), Some(Stop::Timeout));
    let mut limits = Limits::default();
    limits.set(Limit::SdpSize, 50);
    assert!(matches!(run(Budget::new(limits, None, None)), Err(Stop::Limit(_))));
}
