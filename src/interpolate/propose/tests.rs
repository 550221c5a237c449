//! Each proposer on a loop of its kind. Every answer has passed the checker, within a bound on work.

use std::sync::Arc;

use super::{Boxes, Path, Simulation};
use crate::algebra::{Polynomial, Var};
use crate::budget::Budget;
use crate::certificate::{Evidence, Interpolants, Model};
use crate::interpolate::size::Size;
use crate::interpolate::{Engine, Interpolation, Settings};
use crate::limits::{Limit, Limits};
use crate::portfolio::Progress;
use crate::term::{Formula, Relation, Tree};
use crate::testing::formula;
use crate::theory::with_context;

/// The state is `a` to `f`, the next state `n` to `s`, and any other letter is an input.
struct System {
    start: Formula,
    step: Formula,
    bad: Formula,
    /// The variable for a letter at a moment.
    name: fn(u32, u32) -> Var,
}

impl System {
    fn new(start: &str, step: &str, bad: &str) -> Self {
        let name = |letter, moment| Var::real(26 * moment + letter);
        Self { start: formula(start), step: formula(step), bad: formula(bad), name }
    }

    fn at(&self, formula: &Formula, moment: u32) -> Formula {
        let name = |var: Var| match var.index() {
            next @ 13..19 => (self.name)(next - 13, moment + 1),
            letter => (self.name)(letter, moment),
        };
        formula.rename(name, &Budget::default()).unwrap()
    }

    fn unrolled(&self, steps: u32) -> Tree {
        let middle = (0..steps).map(|moment| self.at(&self.step, moment));
        Tree::sequence([self.at(&self.start, 0)].into_iter().chain(middle).chain([self.at(&self.bad, steps)]))
    }

    /// The interpolant that the middle cuts of a path all have.
    fn invariant(&self) -> Formula {
        let (found, budget) = (solve(&self.unrolled(4)), Budget::default());
        let at_start = |cut: u32| {
            let letter = |var: Var| Var::real((0..6).find(|&letter| (self.name)(letter, cut) == var).unwrap());
            found.formulas()[cut as usize].rename(letter, &budget).unwrap()
        };
        assert_eq!(at_start(2), at_start(3));
        at_start(2)
    }
}

fn solve(tree: &Tree) -> Arc<Interpolants> {
    let mut limits = Limits::default();
    limits.set(Limit::Work, 2_000_000_000);
    match Engine::default().interpolate(
        tree,
        &mut Default::default(),
        &Settings::default(),
        &Budget::new(limits, None, None),
    ) {
        Ok(Interpolation::Found(found)) => found,
        Ok(Interpolation::Overlap(model)) => panic!("overlap at {model:?}"),
        Err(unknown) => panic!("{unknown}"),
    }
}

fn path(tree: &Tree) -> Arc<Path> {
    Arc::new(with_context(|context| Path::read(&tree.clone().into(), &mut Vec::new(), context)).unwrap().unwrap())
}

fn finish<T>(mut step: impl FnMut() -> Progress<T>) -> Option<T> {
    loop {
        match step() {
            Progress::Done(found) => return Some(found),
            Progress::Again => {}
            Progress::Retired => return None,
        }
    }
}

fn oscillator(bad: &str) -> System {
    System::new("a >= 1/2, a <= 3/5, b >= 0, b <= 1/10", "n = a + 1/8*b, o = b + 1/8*(a - a^3 + b)", bad)
}

#[test]
fn a_long_cubic_path_gets_short_linear_interpolants() {
    let found = solve(&oscillator("a > 3/2").unrolled(9));
    assert_eq!(found.evidence(), Evidence::Certificate);
    assert!(found.formulas().iter().map(Size::of).all(|size| size.degree <= 1 && size.atoms <= 4 && size.bits <= 10));
}

#[test]
fn boxes_give_up_on_a_feasible_path() {
    let (mut boxes, budget) =
        (Boxes::new(path(&oscillator("a > 1/2").unrolled(2)), Vec::new(), false), Budget::default());
    assert!(finish(|| boxes.step(&budget).unwrap()).is_none());
}

#[test]
fn a_simulation_finds_an_exact_model_with_inputs_and_quotients() {
    let tree =
        System::new("a^2 + b^2 <= 1, b > 0", "u*b = a, n = u - v, o = b^2 + 1/2, v >= 0, v <= 1", "a < -1").unrolled(6);
    let (mut simulation, budget) = (Simulation::new(path(&tree)), Budget::default());
    let point = finish(|| simulation.step(&budget).unwrap()).unwrap();
    assert!(Model::check(&tree.premises(), point, &budget).is_ok());
}

#[test]
fn a_filter_gets_bounds_that_no_part_states() {
    let step = "u >= -1, u <= 1, v >= -2/3, v <= 2/3, n = v*a + u + b, o = u";
    let system = System::new("a = 0, b = 0", step, "a > 20");
    assert_eq!(Size::of(&system.invariant()).degree, 1);
}

#[test]
fn a_sum_of_fourth_powers_gets_its_closed_form() {
    let system = System::new("a = 0, b = 0", "n = a + 1, o = b + a^4", "30*b = 6*a^5 - 15*a^4 + 10*a^3 - a + 1");
    assert_eq!(Size::of(&system.invariant()).degree, 5);
}

#[test]
fn a_slow_spiral_that_is_stable_only_nearby_gets_a_barrier() {
    let step = "n = a + 1/10*b, o = 19/20*b - 1/5*a - 3/50*a^2 + 1/25*a^3";
    let found = solve(&System::new("a >= 3/10, a <= 3/5, b >= -1/5, b <= 1/5", step, "a - b >= 2").unrolled(1));
    let [before, after] = [0, 1].map(|cut| Size::of(&found.formulas()[cut]));
    assert!(before == after && before.degree >= 2);
}

#[test]
fn each_control_location_has_its_own_invariant() {
    let step = "a = 0, b > 0, c = b^2, n = 1, o = b, p = c | a = 1, n = 1, o = 2*b, p = 4*c | a = 1, c <= 0, n = 2";
    let system = System::new("a = 0", step, "a = 2");
    assert!(system.invariant().conjuncts().iter().any(|conjunct| !conjunct.is_literal()));
}

#[test]
fn the_order_of_declaration_does_not_matter() {
    let mut system = System::new("a = 0, b = 1, c = 0", "n = a + 1, o = b + 2, p = c + b", "c < a^2");
    system.name = |letter, moment| Var::real((26 * moment + letter) * 37 % 211);
    assert!(system.invariant().conjuncts().contains(&formula("b = 2*a + 1")));
}

#[test]
fn a_wide_state_gets_an_invariant() {
    let x = |at: u32, moment: u32| Polynomial::from(Var::real(100 * moment + at));
    let all = |atom: &dyn Fn(u32) -> Formula| Formula::and((0..100).map(atom));
    let step = |k: u32| all(&|at| Formula::atom(x(at, k + 1) - x(at, k) - x((at + 1) % 100, k), Relation::Eq));
    let start = all(&|at| Formula::atom(x(at, 0) - Polynomial::one(), Relation::Ge));
    let found = solve(&Tree::sequence([start, step(0), step(1), step(2), Formula::atom(-x(0, 3), Relation::Gt)]));
    assert_eq!(found.formulas()[1].conjuncts().len(), 100);
}
