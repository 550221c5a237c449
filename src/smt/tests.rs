//! Whatever the solver answers, the checker must accept.

use proptest::prelude::*;

use super::*;
use crate::algebra::{Polynomial, Role, Sort, Var};
use crate::certificate::{Model, Refutation};
use crate::smt::trim;
use crate::term::Relation;
use crate::testing::{atom, formula, polynomial, seeded};
use crate::theory::nra::multiplied;
use crate::theory::with_context;

/// Whether the premises are satisfiable, by a checked answer.
fn is_satisfiable(premises: &[Formula], split_signs: bool) -> bool {
    with_context(|context| {
        let (mut solver, whole) = (Solver::new(premises.to_vec()), Formula::and(premises.to_vec()));
        if split_signs {
            solver.split_signs(&whole, &multiplied(&whole), context.budget).unwrap();
        }
        match solver.check(&[], context).unwrap() {
            Answer::Sat(point) => Model::check(premises, point, context.budget).map(|_| true),
            Answer::Unsat(_) => {
                let (proof, used) = trim(premises, solver.proof(context.budget).unwrap(), context.budget).unwrap();
                Refutation::check(
                    &used.iter().map(|&at| premises[at].clone()).collect::<Vec<Formula>>(),
                    proof,
                    context.budget,
                )
                .map(|_| false)
            }
            Answer::Unknown => panic!("no answer for {premises:?}"),
        }
        .unwrap()
    })
}

fn clauses(degree: u32) -> impl Strategy<Value = Vec<Formula>> {
    let relation = prop::sample::select(vec![Relation::Ge, Relation::Gt, Relation::Eq, Relation::Ne]);
    let literal = (polynomial(2, degree), relation).prop_map(|(p, relation)| Formula::atom(p, relation));
    prop::collection::vec(prop::collection::vec(literal, 1..3).prop_map(Formula::or), 3..9)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn splitting_on_signs_changes_no_verdict(premises in clauses(2)) {
        prop_assert_eq!(is_satisfiable(&premises, false), is_satisfiable(&premises, true));
    }

    #[test]
    fn assumptions_answer_as_premises_would(premises in clauses(1), queries in prop::collection::vec(clauses(1), 3)) {
        let mut solver = Solver::new(premises[..2].to_vec());
        for assumptions in queries {
            match with_context(|context| solver.check(&assumptions, context)).unwrap() {
                Answer::Unsat(core) => prop_assert!(!is_satisfiable(&[&premises[..2], &core].concat(), false)),
                _ => prop_assert!(is_satisfiable(&[&premises[..2], &assumptions].concat(), false)),
            }
        }
    }
}

#[test]
fn integers_are_branched_on() {
    let integral = |text: &str| {
        formula(text).rename(|v| Var::new(v.index(), Sort::Int, Role::Declared), &Budget::default()).unwrap()
    };
    assert!(is_satisfiable(&[integral("3*x + 5*y = 22, x > 0, y > 0")], false));
    assert!(!is_satisfiable(&[integral("3*x + 5*y = 7, x >= 0, y >= 0")], false));
    assert!(!is_satisfiable(&[integral("x^2 = 2")], false));
    assert!(is_satisfiable(&[integral("2*x + 3*y = 1, 2*y + 5*z + 4*u < 1, u + z > x")], false));
    // These are unbounded, so branches on variables alone never end.
    assert!(!is_satisfiable(&[integral("x = 2*y, x = 2*z + 1")], false));
    assert!(!is_satisfiable(&[integral("x = 6*y + 3*u, x >= 3*z + 1, x <= 3*z + 2")], false));
}

#[test]
fn a_search_that_is_cut_short_resumes() {
    let apart =
        |i: u32, j: u32| Formula::atom(Polynomial::from(Var::real(i)) - Polynomial::from(Var::real(j)), Relation::Ne);
    let holes = ["a", "b", "c", "d"].map(|v| formula(&format!("{v} = 1 | {v} = 2 | {v} = 3")));
    let premises: Vec<Formula> =
        (0..4).flat_map(|i| (0..i).map(move |j| apart(i, j))).chain(holes).chain([atom("z > 0")]).collect();
    with_context(|context| {
        let mut solver = Solver::new(premises.clone());
        let turns =
            (1..).position(|turn| matches!(solver.check_within(2_000 * turn, &[], context), Ok(Answer::Unsat(_))));
        assert!(turns > Some(3));
        assert!(Refutation::check(&premises, solver.proof(context.budget).unwrap(), context.budget).is_ok());
    });
}

#[test]
fn a_restriction_that_is_a_disequality_excludes_a_cube() {
    let mut solver = Solver::new([formula("x >= y, y >= z, z >= x")]);
    assert!(matches!(with_context(|context| solver.relax(&[], &[atom("x != y")], context)), Ok(Relaxed::Unsat(_))));
}
