use proptest::prelude::*;

use super::*;
use crate::algebra::{Point, Polynomial, Rational, Var, VarSet};
use crate::certificate::{Lemma, Witness};
use crate::mechanism::{Mechanism, Mechanisms};
use crate::term::Relation;
use crate::testing::{constraint, polynomial, seeded, system, var};

/// The first success among as many levels as a fraction of a second allows.
fn climb<T>(work: u64, attempt: impl Fn(u32, &Budget) -> Result<Attempt<T>, Stop>) -> Option<T> {
    let budget = Budget::default();
    let search = || {
        for level in 0.. {
            match attempt(level, &budget)? {
                Attempt::Found(found) => return Ok(Some(found)),
                Attempt::Failed => {}
                Attempt::Exhausted => break,
            }
        }
        Ok(None)
    };
    budget.within(work, search).unwrap().flatten()
}

fn refutation(system: &[Constraint], mechanisms: Mechanisms) -> Option<Lemma> {
    let identity = climb(60_000_000, |level, budget| refute(system, level, mechanisms, budget))?;
    assert_eq!(identity.check(system, &Budget::default()), Ok(()));
    Some(Lemma::from_identity(system, identity))
}

/// Solves a template, and checks that each lemma proves its own obligation.
fn solution(template: &Template) -> Option<Vec<Constraint>> {
    let Separation { constraints, lemmas } =
        climb(200_000_000, |level, budget| separate(template, level, Mechanisms::default(), budget))?;
    let at = |Instance { unknown, arguments }: &Instance| {
        let slot = |var: Var| {
            template.unknowns[*unknown].iter().position(|own| *own == var).expect("a variable of the unknown")
        };
        Constraint::new(
            constraints[*unknown].polynomial.rename(|var| arguments[slot(var)]),
            constraints[*unknown].relation,
        )
    };
    assert_eq!(lemmas.len(), template.obligations.len());
    for (lemma, obligation) in lemmas.iter().zip(&template.obligations) {
        let mut premises = obligation.system.clone();
        premises.extend(obligation.assumed.iter().map(at));
        premises.extend(obligation.concluded.iter().map(|instance| at(instance).negation()));
        assert!(lemma.system.iter().all(|constraint| premises.contains(constraint)));
        let Witness::Positivstellensatz(identity) = &lemma.witness else { panic!("not an identity") };
        assert_eq!(identity.check(&lemma.system, &Budget::default()), Ok(()));
    }
    Some(constraints)
}

/// The template of a sequence of partitions, whose disjuncts stand between bars. `cuts` names the
/// variables of each cut; they have one unknown each, or one for them all.
fn sequence(partitions: &[&str], cuts: &[&str], one_unknown: bool) -> Template {
    let instance = |cut: usize| Instance {
        unknown: if one_unknown { 0 } else { cut },
        arguments: cuts[cut].chars().map(var).collect(),
    };
    let mut obligations = Vec::new();
    for (index, partition) in partitions.iter().enumerate() {
        obligations.extend(partition.split('|').map(|disjunct| Obligation {
            system: system(disjunct),
            assumed: index.checked_sub(1).map(instance).into_iter().collect(),
            concluded: (index < cuts.len()).then(|| instance(index)),
        }));
    }
    let unknowns = cuts.iter().take(if one_unknown { 1 } else { cuts.len() });
    Template {
        unknowns: unknowns.map(|names| names.chars().map(var).collect::<VarSet>()).collect(),
        obligations,
        linear: false,
    }
}

#[test]
fn each_kind_of_identity_is_found() {
    for text in [
        "x^2 + y^2 < 1, x*y > 1",
        "x != y, x^2 + y^2 <= 2*x*y",
        "x > 0, y > 0, x*y <= 0",
        "x > 0, x^2 <= 0",
        "a >= 0, b >= 0, c >= 0, a*b*c < 0",
        "x = y + 1, x - y > 1",
        "x^2 + y^2 = 1, (x + y)^2 > 2",
        // Cauchy and Schwarz, whose goal must be multiplied by itself.
        "c*e >= a^2, c >= 0, e >= 0, b = a + g*h, d = c + g^2, f = e + h^2, b^2 > d*f",
        // The two sets touch at an irrational point.
        "y >= (x^2 - 2)^2, y < 0",
        "(x^2 - 2)^2 + (y - x)^2 < 0",
    ] {
        assert!(refutation(&system(text), Mechanisms::default()).is_some(), "{text}");
    }
}

#[test]
fn each_mechanism_solves_something_that_takes_far_more_without_it() {
    let chain: Vec<String> = ('a'..='y').zip('b'..='z').map(|(from, to)| format!("{to}^4 <= {from}^4")).collect();
    for (mechanism, text) in [
        (Mechanism::Faces, "(3*x - 7*y + 1)^2 + (5*y - 11*z - 2)^2 + (x + z - 13)^2 < 0"),
        (Mechanism::Scaling, "x >= 100000, x <= 100001, y >= 3000, y <= 3001, (x - 100000)^3*(y - 3000) > 2"),
        (Mechanism::Sparsity, &format!("{}, a^4 <= 1, z^4 > 1", chain.join(","))),
        (Mechanism::Elimination, "a = x*y + z, b = a^2 + w, c = b*x + a, d = ((x*y + z)^2 + w)*x + x*y + z, c != d"),
    ] {
        let (system, all) = (system(text), Mechanisms::default());
        let spent = |level, budget: &Budget| {
            Ok(match refute(&system, level, all, budget)? {
                Attempt::Found(_) => Attempt::Found(budget.spent()),
                _ => Attempt::Failed,
            })
        };
        let work = climb(60_000_000, spent).expect(text);
        assert!(
            climb(5 * work, |level, budget| refute(&system, level, all.without(mechanism), budget)).is_none(),
            "{text}"
        );
    }
}

#[test]
fn a_refutation_leaves_out_what_it_does_not_need() {
    let text = "x^2 + y^2 <= 1, x >= 2, y <= 9, y >= -9, z^2 <= x + 50, w >= x*z";
    assert!(refutation(&system(text), Mechanisms::default()).unwrap().system.len() <= 3);
}

#[test]
fn pairs_get_their_simplest_interpolant() {
    for (a, b, shared, expected) in [
        ("y > x, x > -y", "y <= -x^2", "xy", "y > 0"),
        ("y <= -1", "x^2 + y^2 < 1", "y", "y <= -1"),
        ("x^2 + (y - 1)^2 <= 1", "x^2 + (y - 2)^2 > 4", "xy", "x^2 + y^2 <= 2*y"),
        ("x^2 + (y + 1)^2 <= 1", "x^2 + (y - 1)^2 < 1", "xy", "y <= 0"),
        ("100*x <= 4961 - u^2", "100*x > 4961 + w^2", "x", "100*x <= 4961"),
        ("3*x + 4*y >= 25 + (x - 3)^2 + (u - y)^2", "x^2 + y^2 < 25", "xy", "3*x + 4*y >= 25"),
        ("(x - 2)^2 + (y - 2)^2 < 4 | (x + 2)^2 + (y + 2)^2 < 4", "x >= 0, y <= 0 | x <= 0, y >= 0", "xy", "x*y > 0"),
    ] {
        assert_eq!(solution(&sequence(&[a, b], &[shared], false)), Some(vec![constraint(expected)]), "{a}");
    }
}

#[test]
fn overlapping_sets_and_sets_that_share_one_point_are_not_separated() {
    for (a, b) in [("x^2 <= 1", "x >= 1"), ("x >= 5 | x^2 <= 1", "x^2 > 1, x < 6")] {
        let template = sequence(&[a, b], &["x"], false);
        assert!(climb(20_000_000, |level, budget| separate(&template, level, Mechanisms::default(), budget)).is_none());
    }
}

#[test]
fn strictness_passes_along_a_sequence() {
    let template = sequence(&["a >= 0", "b > a + u^2", "c >= b | c = b + 1", "c <= 0"], &["a", "b", "c"], false);
    assert_eq!(solution(&template), Some(system("a >= 0, b > 0, c > 0")));
}

#[test]
fn a_node_may_assume_several_unknowns() {
    let instance = |unknown, name| Instance { unknown, arguments: vec![var(name)] };
    let obligation = |text, assumed, concluded| Obligation { system: system(text), assumed, concluded };
    let obligations = vec![
        obligation("x >= u^2", vec![], Some(instance(0, 'x'))),
        obligation("y >= u^2 + 1", vec![], Some(instance(1, 'y'))),
        obligation("3*x + y < 1", vec![instance(0, 'x'), instance(1, 'y')], None),
    ];
    let template = Template { unknowns: vec![[var('x')].into(), [var('y')].into()], obligations, linear: false };
    assert_eq!(solution(&template), Some(system("x >= 0, y >= 1")));
}

#[test]
fn one_unknown_at_every_cut_is_an_invariant() {
    let steps = ["a^2 <= 1", "u^2 <= 1, 4*b = 3*a + u", "v^2 <= 1, 4*c = 3*b + v", "c^2 > 1"];
    assert_eq!(solution(&sequence(&steps, &["a", "b", "c"], true)), Some(system("a^2 <= 1")));
}

#[test]
fn extreme_input_ends_without_a_panic() {
    let squarings: Vec<String> = ('a'..='y').zip('b'..='z').map(|(from, to)| format!("{to} = {from}^3")).collect();
    let template = sequence(&[&squarings.join(","), "z < 0"], &["z"], false);
    assert!(climb(20_000_000, |level, budget| separate(&template, level, Mechanisms::default(), budget)).is_none());
    for text in ["10^400*x^2 > 1", "10^150*x^2 < 1, x^16 < 10^150", "x^900 > 0", "1 > 0", "x = x"] {
        assert!(refutation(&system(text), Mechanisms::default()).is_none(), "{text}");
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    /// A sum of squares that all vanish at one rational point is never negative, with no room to spare.
    #[test]
    fn sharp_sums_of_squares_are_refuted(roots in prop::collection::vec(polynomial(3, 1), 1..5), at in [-9i64..9, -9..9, -9..9]) {
        let budget = Budget::default();
        let point: Point = (0..).zip(at).map(|(index, x)| (Var::real(index), Rational::new(x, 3).into())).collect();
        let mut sum = Polynomial::zero();
        for root in roots {
            let root = &root - &root.evaluate(|var| point.get(var).as_rational(), &budget).unwrap();
            sum = sum + root.times(&root, &budget).unwrap();
        }
        prop_assert!(refutation(&[Constraint::new(-sum, Relation::Gt)], Mechanisms::default()).is_some());
    }
}
