//! For each rule of the checker: good evidence passes, and evidence that breaks only that rule does not.

use std::sync::Arc;

use proptest::prelude::*;

use super::*;
use crate::algebra::{Point, Rational, Role, Sort, Symmetric, Var};
use crate::budget::Budget;
use crate::limits::{Limit, Limits};
use crate::term::{Constraint, Formula, Relation};
use crate::term::{Partition, Tree};
use crate::testing::{atom, poly, seeded, system, var};

/// (y + z - x^2) + x^2 + (-y) - z = 0.
fn parabola() -> (Vec<Constraint>, Positivstellensatz) {
    let square =
        |root: &str, factors| ConeTerm { multiplier: SumOfSquares::square(Rational::ONE, poly(root)), factors };
    let identity = Positivstellensatz {
        cone: vec![square("1", vec![0]), square("x", vec![])],
        strict: vec![StrictTerm { coefficient: Rational::ONE, factors: vec![1] }],
        ideal: vec![IdealTerm { multiplier: poly("-1"), equation: 2 }],
    };
    (system("y + z >= x^2, y < 0, z = 0"), identity)
}

#[test]
fn each_rule_of_an_identity_is_enforced() {
    type Corruption = fn(&mut Vec<Constraint>, &mut Positivstellensatz);
    let corruptions: [(Corruption, Rejection); 10] = [
        (|s, _| s.truncate(2), Rejection::NoSuchConstraint(2)),
        (|s, _| s[0].relation = Relation::Ne, Rejection::NotInCone(0)),
        (|s, _| s[1].relation = Relation::Ge, Rejection::NotInStrictCone(1)),
        (|s, _| s[1].relation = Relation::Ne, Rejection::NotZero),
        (|s, _| s[2].relation = Relation::Ge, Rejection::NotInIdeal(2)),
        (|_, i| *i = Positivstellensatz::default(), Rejection::NotStrict),
        (|_, i| i.strict[0].coefficient = Rational::ZERO, Rejection::NotStrict),
        (|_, i| i.cone[1].multiplier.basis.push(poly("y")), Rejection::NotSumOfSquares),
        (|_, i| i.ideal[0].multiplier = poly("-2"), Rejection::NotZero),
        (
            |s, i| {
                s[0].polynomial = poly("y + z + x^2");
                i.cone[1].multiplier.gram = Symmetric::from_fn(1, |_, _| -Rational::ONE);
            },
            Rejection::NotSumOfSquares,
        ),
    ];
    let budget = Budget::default();
    assert_eq!(parabola().1.check(&parabola().0, &budget), Ok(()));
    for (corrupt, expected) in corruptions {
        let (mut system, mut identity) = parabola();
        corrupt(&mut system, &mut identity);
        assert_eq!(identity.check(&system, &budget), Err(expected));
    }
}

/// Refutes `x > 1` and `x < 0 | p` under the assumption `!p`. The parts can be swapped for corrupt ones.
fn hinted(corrupt: impl FnOnce(&mut [usize; 2], &mut Vec<Rational>, &mut Vec<usize>)) -> Result<Refutation, Rejection> {
    let (above, below, p) = (atom("x > 1"), atom("x < 0"), Formula::boolean(Var::new(0, Sort::Bool, Role::Declared)));
    let premises = [above.clone(), Formula::or([below.clone(), p.clone()])];
    let (mut positions, mut weights, mut hints) = ([0, 1], vec![Rational::ONE; 2], vec![0, 1, 2, 3]);
    corrupt(&mut positions, &mut weights, &mut hints);
    let premise =
        |at: usize| Antecedent::Derived(Derivation::new([premises[at].clone()], Rule::Premise(positions[at])));
    let lemma = Antecedent::Derived(Derivation::new([!above, !below], Rule::Farkas(weights.into())));
    let antecedents = [premise(0), premise(1), lemma, Antecedent::Definition(premises[1].clone(), usize::MAX)];
    let root = Derivation::new([p.clone()], Rule::Rup(hints.into_iter().map(|at| antecedents[at].clone()).collect()));
    let mut checker = Checker::default();
    checker.restate(&premises);
    checker.refutation(&[!p], root, &Budget::default())
}

#[test]
fn each_hint_of_a_derivation_is_checked() {
    assert!(hinted(|_, _, _| {}).is_ok());
    assert_eq!(hinted(|positions, _, _| positions.reverse()).err(), Some(Rejection::NotDerived));
    assert_eq!(hinted(|positions, _, _| positions[1] = 2).err(), Some(Rejection::NotDerived));
    assert_eq!(hinted(|_, weights, _| weights[0] = 2.into()).err(), Some(Rejection::NotZero));
    assert_eq!(hinted(|_, weights, _| weights.fill(-Rational::ONE)).err(), Some(Rejection::NotInCone(0)));
    assert_eq!(hinted(|_, weights, _| weights.clear()).err(), Some(Rejection::NotStrict));
    for dropped in 0..4 {
        assert_eq!(hinted(|_, _, hints| _ = hints.remove(dropped)).err(), Some(Rejection::NotDerived));
    }
}

#[test]
fn a_farkas_lemma_needs_a_strict_part_or_a_gap() {
    let check =
        |a: &str, b: &str| farkas::check(&[!atom(a), !atom(b)], &[Rational::ONE, Rational::ONE], &Budget::default());
    assert_eq!(
        [check("x >= 1", "x <= 0"), check("x >= 0", "x < 0"), check("x = 1", "x <= 0")],
        [Ok(()), Ok(()), Ok(())]
    );
    assert_eq!(check("x >= 0", "x <= 0"), Err(Rejection::NotStrict));
    assert_eq!(check("x != 1", "x <= 0"), Err(Rejection::NotInCone(1)));
}

#[test]
fn a_farkas_lemma_refutes_a_disequality_by_equations_alone() {
    let budget = Budget::default();
    let check = |literals: &[&str], weights: &[i64]| {
        let weights: Vec<Rational> = weights.iter().map(|&weight| weight.into()).collect();
        let clause: Vec<Formula> = literals.iter().map(|literal| !atom(literal)).collect();
        farkas::check(&clause, &weights, &budget).map(|()| {
            let system = clause.iter().filter_map(|literal| (!literal).constraint()).collect();
            Proof { steps: vec![Step::Lemma(Arc::new(Lemma::farkas(system, &weights)))] }
        })
    };
    let literals = ["x = y + 1", "y = z", "x != z + 1"];
    let stored = check(&literals, &[-2, -2, 2]).unwrap();
    assert!(Refutation::check(&literals.map(atom), stored, &budget).is_ok());

    assert_eq!(check(&["x = 1", "x != 2"], &[-1, 1]).err(), Some(Rejection::NotStrict));
    assert_eq!(check(&["x = 2", "x != 1"], &[-1, 1]).err(), Some(Rejection::NotStrict));
    assert_eq!(check(&["x = y", "x != z"], &[-1, 1]).err(), Some(Rejection::NotZero));
    assert_eq!(check(&["x != 1"], &[0]).err(), Some(Rejection::NotInCone(0)));
    assert_eq!(check(&["x != 1", "x <= 1"], &[1, 1]).err(), Some(Rejection::NotInCone(1)));
    assert_eq!(check(&["x <= 1", "x != 1"], &[1, 1]).err(), Some(Rejection::NotInCone(1)));
    assert_eq!(check(&["x != y", "y != z", "x = z"], &[1, 1, -1]).err(), Some(Rejection::NotInCone(1)));
}

#[test]
fn a_checked_derivation_counts_only_while_its_premise_stands() {
    let (premise, budget) = (atom("x > 0"), Budget::default());
    let unit = Derivation::new([premise.clone()], Rule::Premise(0));
    let mut checker = Checker::default();
    checker.restate(std::slice::from_ref(&premise));
    assert!(checker.refutation(&[!&premise], unit.clone(), &budget).is_ok());
    assert_eq!(checker.refutation(&[], unit.clone(), &budget).err(), Some(Rejection::NoContradiction));
    assert!(Checker::default().refutation(&[!&premise], unit.clone(), &budget).is_err());
    checker.restate(&[atom("y > 0")]);
    assert_eq!(checker.refutation(&[!&premise], unit, &budget).err(), Some(Rejection::NotDerived));
}

#[test]
fn a_model_is_checked_against_the_present_stack() {
    let (mut checker, budget) = (Checker::default(), Budget::default());
    let point = || Point::from_iter([(var('x'), Rational::ONE.into())]);
    checker.restate(&[atom("x > 0"), atom("x < 2")]);
    assert!(checker.model(&[], point(), &budget).is_ok());
    assert!(checker.model(&[atom("x > 1")], point(), &budget).is_err());
    let moved = Point::from_iter([(var('x'), Rational::from(2).into())]);
    assert_eq!(checker.model(&[], moved, &budget).err(), Some(Rejection::NotSatisfied(1)));
    assert!(checker.model(&[], point(), &budget).is_ok());
    checker.restate(&[atom("x > 0"), atom("x > 2")]);
    assert_eq!(checker.model(&[], point(), &budget).err(), Some(Rejection::NotSatisfied(1)));
}

#[test]
fn a_model_of_more_premises_is_checked_against_the_old_ones_too() {
    let (mut checker, budget) = (Checker::default(), Budget::default());
    let flag = Var::new(100, Sort::Bool, Role::Declared);
    let point = |x: i64, truth: i64, y: i64| -> Point {
        [(var('x'), x), (flag, truth), (var('y'), y)]
            .into_iter()
            .map(|(var, value)| (var, Rational::from(value).into()))
            .collect()
    };
    let premises = [Formula::or([atom("x > 0"), Formula::boolean(flag)]), atom("y > x")];
    checker.restate(&premises[..1]);
    assert!(checker.model(&[], point(1, 0, 0), &budget).is_ok());
    checker.restate(&premises);
    for (x, truth, y, broken) in [
        (1, 0, 0, Some(1)),
        (1, 0, 2, None),
        (0, 0, 2, Some(0)),
        (0, 1, 2, None),
        (0, 0, 2, Some(0)),
        (0, 0, 3, Some(0)),
    ] {
        assert_eq!(checker.model(&[], point(x, truth, y), &budget).err(), broken.map(Rejection::NotSatisfied));
    }
}

fn parabola_proof() -> Proof {
    let (system, identity) = parabola();
    Proof { steps: vec![Step::Lemma(Arc::new(Lemma::from_identity(&system, identity)))] }
}

#[test]
fn a_refutation_needs_every_premise_and_every_step() {
    let check = |premises: &[Formula], proof: Proof| Refutation::check(premises, proof, &Budget::default()).err();
    let premises = [atom("y + z >= x^2"), atom("y < 0"), atom("z = 0")];
    assert_eq!(check(&premises, parabola_proof()), None);
    assert_eq!(check(&premises[1..], parabola_proof()), Some(Rejection::NoContradiction));
    assert_eq!(check(&premises, Proof::default()), Some(Rejection::NoContradiction));
    let unfounded = Proof { steps: vec![Step::Rup(vec![atom("y >= 0")])] };
    assert_eq!(check(&premises, unfounded), Some(Rejection::NotImplied(0)));
    let false_lemma = Lemma::from_identity(&system("y >= x^2, y < 0, z = 0"), parabola().1);
    let proof = Proof { steps: vec![Step::Lemma(Arc::new(false_lemma))] };
    assert_eq!(check(&[atom("y >= x^2"), atom("y < 0"), atom("z = 0")], proof), Some(Rejection::NotZero));
}

#[test]
fn interpolants_must_be_implied_contradicted_and_shared() {
    let a = Formula::and([atom("y + z >= x^2"), atom("z = 0")]);
    let check = |tree: Tree, formula: Formula, proofs: Vec<Proof>| {
        Interpolants::check(
            tree,
            Candidate { formulas: vec![formula], proofs },
            &Default::default(),
            &Budget::default(),
        )
    };
    let tree = || Tree::sequence([a.clone(), atom("y < 0")]);
    let proofs = || vec![parabola_proof(); 2];
    let joined = check(tree(), atom("y >= 0"), proofs()).unwrap().refutation();
    assert!(
        Refutation::check(
            &tree().premises(),
            joined.proof(&Budget::default()).unwrap().into_owned(),
            &Budget::default()
        )
        .is_ok()
    );
    assert_eq!(check(tree(), Formula::constant(false), proofs()).err(), Some(Rejection::NoContradiction));
    assert_eq!(check(tree(), Formula::constant(true), proofs()).err(), Some(Rejection::NoContradiction));
    assert_eq!(check(tree(), a.clone(), proofs()).err(), Some(Rejection::NotShared { node: 0, var: var('x') }));
    assert_eq!(check(tree(), atom("y >= 0"), vec![parabola_proof()]).err(), Some(Rejection::WrongShape));
    let mut cyclic = tree();
    cyclic.partitions[0].children.push(0);
    assert_eq!(check(cyclic, atom("y >= 0"), proofs()).err(), Some(Rejection::WrongShape));
}

#[test]
fn a_symbol_is_shared_only_across_the_cuts_that_it_spans() {
    let hidden = Formula::atom(Var::new(40, Sort::Real, Role::Auxiliary).into(), Relation::Ge);
    let leaf = |text: &str| Partition { formula: Formula::and([atom(text), hidden.clone()]), children: vec![] };
    let root = Partition { formula: atom("y > 0"), children: vec![0, 1] };
    let tree = Tree { partitions: vec![leaf("x > u"), leaf("x > y"), root], background: atom("z > 0") };
    let expected = ["xz", "xyz", "z"].map(|names| names.chars().map(var).collect());
    assert_eq!(tree.shared(&Budget::default()).unwrap(), expected);
}

#[test]
fn the_shared_symbols_of_a_wide_tree_are_bounded_by_the_limits() {
    let wide = Formula::and((0..300).map(|index| Formula::atom(Var::real(index).into(), Relation::Ge)));
    let mut limits = Limits::default();
    limits.set(Limit::StateBytes, 100_000);
    let refused = Tree::sequence(vec![wide; 300]).shared(&Budget::new(limits, None, None));
    assert!(matches!(refused, Err(Stop::Limit(exceeded)) if exceeded.limit == Limit::StateBytes));
}

#[test]
fn a_model_satisfies_every_formula_and_every_sort() {
    let n = Var::new(40, Sort::Int, Role::Declared);
    let at = |v: Var| Point::from_iter([(v, Rational::new(1, 2).into())]);
    let check = |text: &str, point| Model::check(&[atom(text)], point, &Budget::default()).err();
    assert_eq!(check("2*x >= 1", at(var('x'))), None);
    assert_eq!(check("2*x > 1", at(var('x'))), Some(Rejection::NotSatisfied(0)));
    assert_eq!(check("x = 0", at(n)), Some(Rejection::NotIntegral(n)));
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn propagation_derives_only_what_truth_tables_confirm(
        clauses in prop::collection::vec(prop::collection::vec((0u32..5, any::<bool>()), 1..4), 2..14),
    ) {
        let budget = Budget::default();
        let literal = |&(v, sign): &(u32, bool)| Formula::boolean(Var::new(v, Sort::Bool, Role::Declared)).negated_if(sign);
        let holds = |clause: &[(u32, bool)], row: u32| clause.iter().any(|&(v, sign)| (row >> v & 1 == 1) != sign);
        let mut known = Clauses::default();
        for (count, clause) in clauses.iter().enumerate() {
            let formulas: Vec<Formula> = clause.iter().map(literal).collect();
            if known.derive(&formulas, &budget).unwrap().is_some() {
                prop_assert!((0..32).all(|row| holds(clause, row) || !clauses[..count].iter().all(|c| holds(c, row))));
            }
            known.add(&[Formula::or(formulas.clone())], None, &budget).unwrap();
            prop_assert!(known.derive(&formulas, &budget).unwrap().is_some());
        }
    }
}
