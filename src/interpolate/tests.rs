//! The engine on small problems whose best answers are known. Every answer has passed the checker.

use std::sync::Arc;

use super::*;
use crate::algebra::{Polynomial, Rational, Var};
use crate::budget::Budget;
use crate::certificate::{Evidence, Interpolants, Proof, Witness};
use crate::mechanism::{Mechanism, Mechanisms};
use crate::term::{Formula, Relation, Tree};
use crate::testing::{atom, formula};

fn solve(tree: &Tree, settings: Settings) -> Arc<Interpolants> {
    match Engine::default().interpolate(tree, &mut Default::default(), &settings, &Budget::default()) {
        Ok(Interpolation::Found(found)) => found,
        Ok(Interpolation::Overlap(model)) => panic!("overlap at {model:?}"),
        Err(unknown) => panic!("{unknown}"),
    }
}

fn sequence(parts: &[&str]) -> Tree {
    Tree::sequence(parts.iter().map(|part| formula(part)))
}

fn without(mechanisms: &[Mechanism]) -> Settings {
    Settings {
        mechanisms: mechanisms.iter().fold(Mechanisms::default(), |all, &one| all.without(one)),
        ..Settings::default()
    }
}

#[test]
fn interpolants_are_short() {
    for (a, b, expected) in [
        ("y > x, x > -y", "y <= -x^2", "y > 0"),
        ("x^2 + (y + 1)^2 <= 1", "x^2 + (y - 1)^2 < 1", "y <= 0"),
        ("x = u^2 + 3 | x = 7", "x + v^2 < 3", "x >= 3"),
        ("x^2 + y^2 + a^2 = 1", "b > 0, b*(x^2 + y^2 - 1) = 1", "x^2 + y^2 <= 1"),
    ] {
        assert_eq!(solve(&sequence(&[a, b]), Settings::default()).formulas(), [atom(expected)], "{a}");
    }
}

#[test]
fn an_equation_is_never_multiplied_by_a_variable_of_the_other_side() {
    let tree = sequence(&["1 >= 3*a*y + 2*x, 2*x > y, a < -3, 3*x + 2*y > -2", "4*x + y = 0, y = -1"]);
    let found = solve(&tree, without(&[Mechanism::Simplification]));
    assert!(found.formulas()[0].vars().is_subset(&atom("x > y").vars()));
}

#[test]
fn cells_alone_interpolate_with_evidence() {
    use Mechanism::{Icp, Products, Projection, SumsOfSquares, Templates};
    let tree = sequence(&["x*u^2 + y*u + 1 = 0", "v*(4*x - y^2) = 1, v > 0"]);
    let settings = without(&[Products, Icp, Projection, SumsOfSquares, Templates]);
    let found = solve(&tree, settings);
    assert_eq!(found.evidence(), Evidence::Certificate);
    assert!(found.proofs().iter().flat_map(Proof::lemmas).any(|lemma| matches!(lemma.witness, Witness::Covering(_))));
}

#[test]
fn an_unrolled_loop_gets_an_invariant_and_not_a_count() {
    let tree = sequence(&["a = 0, b = 0", "c = a + 2*b, d = b + 2", "e = c + 2*d, f = d + 2", "e < 0"]);
    let found = solve(&tree, Settings::default());
    assert_eq!(found.formulas()[0].conjuncts(), [atom("a >= 0"), atom("b >= 0")]);
    assert_eq!(found.formulas()[1].conjuncts(), [atom("c >= 0"), atom("d >= 0")]);
}

#[test]
fn a_loop_invariant_may_be_an_equation_that_no_part_states() {
    let tree = sequence(&["a = 0, b = 1, c = 0", "d = a + 1, e = b + 2, f = c + b", "f < d^2"]);
    assert!(solve(&tree, Settings::default()).formulas()[0].conjuncts().contains(&atom("b = 2*a + 1")));
}

#[test]
fn a_chain_of_branches_is_not_multiplied_out_in_any_order() {
    let x = |k: u32| Polynomial::from(Var::real(k));
    let adds = |k: u32, amount: Rational| Formula::atom(x(k + 1) - x(k) - Polynomial::from(amount), Relation::Eq);
    let branch = |k: u32| Formula::or([adds(k, Rational::ZERO), adds(k, Rational::new(1, k + 2))]);
    let shuffled = (0..60).map(|k| branch(k * 7 % 60));
    let a = Formula::and(shuffled.chain([Formula::atom(x(0), Relation::Eq)]));
    let tree = Tree::sequence([a, Formula::atom(-x(60), Relation::Gt)]);
    assert_eq!(solve(&tree, Settings::default()).formulas(), [Formula::atom(x(60), Relation::Ge)]);
}

#[test]
fn strength_picks_an_end_and_further_interpolants_differ() {
    let tree = sequence(&["x = u^2 + 5", "x + v^2 <= -3"]);
    let leaning = |strength| solve(&tree, Settings { strength, ..Settings::default() }).formulas()[0].clone();
    assert_eq!([leaning(Strength::Strong), leaning(Strength::Weak)], [atom("x >= 5"), atom("x > -3")]);
    let mut seen = vec![leaning(Strength::Simplest)];
    for _ in 0..5 {
        let next = Engine::default()
            .another(&tree, &seen, &mut Default::default(), &Settings::default(), &Budget::default())
            .unwrap();
        assert!(seen.iter().all(|old| *old != next.formulas()[0]));
        seen.push(next.formulas()[0].clone());
    }
    let unprojectable = sequence(&["x > y^2, y > 2", "x <= 1"]);
    assert_eq!(
        solve(&unprojectable, Settings { strength: Strength::Strong, ..Settings::default() }).formulas(),
        [atom("x > 4")]
    );
    let unique = sequence(&["x > 0", "x <= 0"]);
    assert!(
        Engine::default()
            .another(&unique, &[atom("x > 0")], &mut Default::default(), &Settings::default(), &Budget::default())
            .is_err()
    );
}

#[test]
fn a_request_after_a_verdict_costs_no_second_search() {
    let (tree, settings, mut engine) =
        (sequence(&["x^2 + y^2 <= 1", "x*y > 1"]), Settings::default(), Engine::default());
    assert!(matches!(
        engine.decide_tree(&tree, &mut Default::default(), &settings, &Budget::default()),
        Ok(Some(Verdict::Unsat(_)))
    ));
    let budget = Budget::default();
    assert!(matches!(
        engine.interpolate(&tree, &mut Default::default(), &settings, &budget),
        Ok(Interpolation::Found(_))
    ));
    assert_eq!(budget.spent(), 0);
}
