use proptest::prelude::*;

use super::condition::Condition;
use super::projection::Projector;
use super::search::Lifting;
use super::store::Store;
use super::{Prover, Searched, find_covering};
use crate::algebra::{Level, Point, Polynomial, Rational, Real, Role, Sort, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::certificate::{Coordinate, Lemma, Reason, Witness};
use crate::term::{Constraint, Relation};
use crate::testing::{constraint, poly, polynomial, seeded, system, var};
use crate::theory::Conflict;

fn prove(system: &[Constraint]) -> Option<Lemma> {
    Prover::new(system.to_vec()).run(&Budget::default()).unwrap()
}

/// A solution or a core. Either is checked.
fn solve(system: &[Constraint]) -> Result<Point, Vec<usize>> {
    let budget = Budget::default();
    match find_covering(system, &VarSet::new(), &Point::default(), &budget).unwrap() {
        Searched::Sat(point) => {
            assert!(system.iter().all(|constraint| constraint.holds_at(&point, &budget).unwrap()), "{system:?}");
            Ok(point)
        }
        Searched::Unsat { core, cell } => {
            assert!(cell.is_empty());
            let used: Vec<Constraint> = core.iter().map(|&at| system[at].clone()).collect();
            let is_constant = used[0].polynomial.degree() == 0;
            assert!(is_constant || Conflict::from(prove(&used).unwrap()).is_valid(), "{system:?}");
            Err(core)
        }
    }
}

fn cell(text: &str, values: &[(char, i64)]) -> Vec<Constraint> {
    let point: Point = values.iter().map(|&(name, value)| (var(name), Rational::from(value).into())).collect();
    let fixed = point.iter().map(|(var, _)| var).collect();
    match find_covering(&system(text), &fixed, &point, &Budget::default()).unwrap() {
        Searched::Unsat { mut cell, .. } => {
            cell.sort();
            cell
        }
        Searched::Sat(point) => panic!("{text} holds at {point:?}"),
    }
}

#[test]
fn cores_leave_out_what_does_not_matter() {
    assert_eq!(solve(&system("z^2 > 3, x^2 + y^2 < 1, w*z = 1, x*y > 1")).unwrap_err(), [1, 3]);
    assert_eq!(solve(&system("x > 0, 1 > 2")).unwrap_err(), [1]);
}

#[test]
fn degenerate_systems_are_decided() {
    for (text, satisfiable) in [
        ("x^2 + y^2 <= 1, x + y >= 0, (x + y)^2 >= 2", true),
        ("x^2 + y^2 <= 1, (x + y)^2 > 2", false),
        ("x^2 = 2, y^2 = 3, z^2 = 6, x*y != z, x > 0, y > 0, z > 0", false),
        ("x^2 = 2, (y - x)^2 * (y^2 + 1) <= 0, y < 0", true),
        ("x*y = 1, x^2 <= 0", false),
        ("x*z + y = 0, x^2 + y^2 <= 0, z^3 > 5", true),
        ("a*x^2 + b*x + c = 0, b^2 < 4*a*c", false),
        ("a*x^2 + b*x + c = 0, b^2 <= 4*a*c, 2*a*x + b != 0", false),
        ("x^3 + p*x + q = 0, y^3 + p*y + q = 0, x != y, 4*p^3 + 27*q^2 > 0", false),
        ("x^4*y^2 + x^2*y^4 + 1 < 3*x^2*y^2", false),
        ("x^4*y^2 + x^2*y^4 + 1 <= 3*x^2*y^2", true),
        ("(a*c + b*d)^2 > (a^2 + b^2) * (c^2 + d^2)", false),
    ] {
        assert_eq!(solve(&system(text)).is_ok(), satisfiable, "{text}");
    }
}

#[test]
fn solutions_are_rational_where_that_is_easy() {
    for text in ["x^2 + y^2 = 2", "y^2 = x, x > 1, x < 3", "9*x^3 - 3*x^2 - 18*x + 6 = 0"] {
        assert!(solve(&system(text)).unwrap().is_rational(), "{text}");
    }
    assert!(!solve(&system("x^2 = 2")).unwrap().is_rational());
}

#[test]
fn long_numbers_and_narrow_gaps_are_handled() {
    assert!(solve(&system("7^900*x > 3^1000, 7^900*x < 3^1000 + 1")).unwrap().is_rational());
    assert!(solve(&system("x^2 > 2, 10^500*(x^2 - 2) < 1")).unwrap().is_rational());
    assert!(solve(&system("x^2 = 2, (2^300*y - 1)*(2^300*y - x) < 0")).is_ok());
    assert!(solve(&system("x^2 = 2, (y - x)^2*(y + x)^3*(y - 1) > 0, y < 1, y > -x, x > 0")).is_err());
}

#[test]
fn an_integer_variable_gets_an_integer() {
    let whole = Var::new(0, Sort::Int, Role::Declared);
    let renamed = |c: Constraint| Constraint::new(c.polynomial.rename(|_| whole), c.relation);
    let system: Vec<Constraint> = system("x^2 >= 9, x > 0, x^2 < 10").into_iter().map(renamed).collect();
    assert_eq!(solve(&system).unwrap().get(whole).as_rational(), Some(&Rational::from(3)));
}

#[test]
fn cells_are_short_and_closed_where_they_can_be() {
    assert_eq!(cell("x^2 + y^2 + z^2 < 1", &[('x', 2), ('y', 0)]), system("x^2 + y^2 >= 1"));
    assert_eq!(cell("y = x^2, y <= z", &[('x', 2), ('z', 0)]), system("x^2 > z"));
    assert_eq!(cell("x^2 <= 0, y > x", &[('x', 1), ('w', 1)]), [constraint("x^2 <= 0").negation()]);
    // The sign of the resultant alone would take in the negative side, where there are solutions.
    assert_eq!(cell("y^2 <= 2, y >= x", &[('x', 2)]), system("x >= 0, x^2 > 2"));
}

#[test]
fn a_fixed_value_may_be_irrational() {
    let budget = Budget::default();
    let root = Real::root(&[-2, 0, 1].map(Into::into), 2, &budget).unwrap().unwrap();
    let (point, fixed) = (Point::from_iter([(var('x'), root)]), VarSet::from([var('x')]));
    let Ok(Searched::Sat(model)) = find_covering(&system("y^2 = x"), &fixed, &point, &budget) else { panic!() };
    assert!(model.sign(&poly("y^4 - 2"), &budget).unwrap().is_eq());
    let Ok(Searched::Unsat { cell, .. }) = find_covering(&system("(x^2 - 2)*y = 1"), &fixed, &point, &budget) else {
        panic!()
    };
    assert_eq!(cell, system("x^2 = 2"));
}

#[test]
fn a_prover_that_is_stopped_again_and_again_ends_with_a_covering() {
    let mut prover = Prover::new(system("x^3 + p*x + q = 0, y^3 + p*y + q = 0, x != y, 4*p^3 + 27*q^2 > 0"));
    let budget = Budget::default();
    let mut turns = (1..).map(|turn| (turn, budget.within(1000 * turn, || prover.run(&budget)).unwrap()));
    let (turn, lemma) = turns.find_map(|(turn, outcome)| Some((turn, outcome?))).unwrap();
    assert!(turn > 10 && Conflict::from(lemma.unwrap()).is_valid());
}

#[test]
fn a_hard_system_ends_with_its_turn() {
    let hard = system("(a + b + c + d + e + f)^6 + a*b^3 - c*d^2 + e^5 = 1, a^2 + b^4 + c^2 + d^6 + e^2 + f^4 < 1/99");
    let budget = Budget::default();
    assert!(
        budget
            .within(3_000_000, || find_covering(&hard, &VarSet::new(), &Point::default(), &budget))
            .unwrap()
            .is_none()
    );
    let wide: Polynomial = (0..5000).map(|index| (Var::real(index).into(), Rational::ONE)).collect();
    let outcome = find_covering(&[Constraint::new(wide, Relation::Gt)], &VarSet::new(), &Point::default(), &budget);
    assert_eq!(outcome.unwrap_err(), Stop::Exhausted);
}

fn relation() -> impl Strategy<Value = Relation> {
    prop::sample::select(vec![Relation::Ge, Relation::Gt, Relation::Eq, Relation::Ne])
}

fn constraints(vars: u32, degree: u32) -> impl Strategy<Value = Vec<Constraint>> {
    prop::collection::vec((polynomial(vars, degree), relation()).prop_map(|(p, r)| Constraint::new(p, r)), 2..5)
}

/// The cell in `a` and `b` as projection gives it, with no shortening, holds at the point and contradicts the system.
fn check_projected_cell(mut system: Vec<Constraint>, at: [i64; 2]) {
    let (budget, vars) = (Budget::default(), [0, 1, 2].map(Var::real));
    system.retain(|constraint| constraint.polynomial.mentions(vars[2]));
    let mut store = Store::new(Level::MAX);
    let condition = |constraint| Condition::of(constraint, |var| var.index() as Level, &mut store, &budget).unwrap();
    let conditions: Vec<(usize, Condition)> = system.iter().map(condition).enumerate().collect();
    let point: Point = vars.into_iter().zip(at.map(|n| Rational::from(n).into())).collect();
    let mut search = Lifting::new(&conditions, &vars, 2, &point, &store);
    if let Some(conflict) = search.run(&mut store, &budget).unwrap() {
        let mut projector = Projector { store: &mut store, sample: &mut search.sample, budget: &budget };
        let cell = projector.cell(conflict.needs).unwrap();
        system.extend(cell.iter().map(|condition| condition.constraint(&store, &vars)));
        let mut added = system.iter().rev().take(cell.len());
        assert!(added.all(|constraint| constraint.holds_at(&point, &budget).unwrap()));
        assert!(solve(&system).is_err());
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    /// Solutions are checked, so the fault to look for is a refutation of a system that has one.
    #[test]
    fn a_planted_solution_is_never_refuted(system in constraints(3, 3), at in [-2i64..3, -2..3, -2..3]) {
        let point: Point = (0..).zip(at).map(|(index, n)| (Var::real(index), Rational::new(n, 2).into())).collect();
        let through = |Constraint { polynomial, relation }: Constraint| {
            let value = point.value(&polynomial, &Budget::default()).unwrap().as_rational().unwrap().clone();
            let margin = Rational::new(i64::from(!relation.admits(std::cmp::Ordering::Equal)), 50);
            Constraint::new(polynomial + Polynomial::from(margin - value), relation)
        };
        prop_assert!(solve(&system.into_iter().map(through).collect::<Vec<_>>()).is_ok());
    }

    /// Products make repeated roots, common roots and nullified polynomials likely.
    #[test]
    fn the_checker_accepts_the_covering_of_any_refutation(
        factors in prop::array::uniform3(polynomial(3, 1)),
        system in constraints(3, 1),
    ) {
        let times = |(c, factor): (&Constraint, &Polynomial)| {
            let product = c.polynomial.times(factor, &Budget::default()).unwrap();
            Constraint::new(product.times(&factors[0], &Budget::default()).unwrap(), c.relation)
        };
        let products = system.iter().zip(factors.iter().cycle()).map(times);
        let system: Vec<Constraint> = products.filter(|c| c.polynomial.degree() > 0).collect();
        prop_assert_eq!(solve(&system).is_err(), prove(&system).is_some());
    }

    /// One constraint gets another relation, and the covering one more change.
    #[test]
    fn no_mutation_refutes_a_system_with_a_solution(which in 0usize..4, weaker in relation(), choices in prop::array::uniform4(0usize..1000)) {
        let systems = ["x^2 + y^2 < 1, x*y > 1/2", "x^2 + y^2 = 1, (x + y)^2 > 2", "a*x^2 + b*x + c = 0, b^2 < 4*a*c", "x*y > 0, x*y^2 < 0, y > 0"];
        let mut lemma = prove(&system(systems[which])).unwrap();
        let [constraint, step, place, change] = choices;
        let count = lemma.system.len();
        lemma.system[constraint % count].relation = weaker;
        let Witness::Covering(covering) = &mut lemma.witness else { panic!() };
        let count = covering.exclusions.len();
        let exclusion = &mut covering.exclusions[step % count];
        match (change % 4, &mut exclusion.reason) {
            (0, Reason::Covers(parts)) => _ = parts.remove(place % parts.len()),
            (1, _) if !exclusion.polynomials.is_empty() => _ = exclusion.polynomials.remove(place % exclusion.polynomials.len()),
            (2, _) => exclusion.sample.iter_mut().skip(place % 3).take(1).for_each(|value| *value = Coordinate::Rational(Rational::new(change as i64 % 7 - 3, 2))),
            _ => {}
        }
        let has_solution = solve(&lemma.system).is_ok();
        prop_assert!(!(has_solution && Conflict::from(lemma).is_valid()));
    }

    /// Factoring and widening spare most systems the common factors and Thom's lemma, so both are left out here.
    #[test]
    fn the_projected_cell_is_sound_as_it_stands(
        system in constraints(3, 2),
        shared in polynomial(3, 1),
        at in [-2i64..3, -2..3],
    ) {
        let times = |c: &Constraint| Constraint::new(c.polynomial.times(&shared, &Budget::default()).unwrap(), c.relation);
        check_projected_cell(vec![times(&system[0]), times(&system[1])], at);
    }

    /// Signs alone cannot arrange the roots of a quartic, so this takes derivatives.
    #[test]
    fn the_projected_cell_of_a_quartic_is_sound(lower in prop::array::uniform4(polynomial(2, 1)), at in [-3i64..4, -3..4]) {
        let horner = |sum: Polynomial, next: Polynomial| sum.times(&poly("c"), &Budget::default()).unwrap() + next;
        let quartic = lower.into_iter().fold(Polynomial::one(), horner);
        check_projected_cell(vec![Constraint::new(-quartic, Relation::Ge)], at);
    }

    #[test]
    fn a_planted_irrational_solution_is_never_refuted(multipliers in prop::array::uniform4(polynomial(3, 1))) {
        // Each combination vanishes where a = sqrt 2, b = 1 + a and c = a * b.
        let vanishing = ["a^2 - 2", "b - a - 1", "c - a*b", "b^2 - 2*b - 1"].map(poly);
        let term = |at: usize| vanishing[at % 4].times(&multipliers[at % 4], &Budget::default()).unwrap();
        let relations = [Relation::Eq, Relation::Ge, Relation::Eq];
        let planted = relations.into_iter().enumerate().map(|(at, relation)| Constraint::new(term(at) + term(at + 1), relation));
        prop_assert!(solve(&planted.chain(system("a^2 = 2, a > 0")).collect::<Vec<_>>()).is_ok());
    }

    #[test]
    fn a_cell_holds_at_its_point_and_contradicts_its_core(system in constraints(3, 2), at in [-2i64..3, -2..3], count in 1usize..3) {
        let budget = Budget::default();
        let point: Point = (0..).zip(at).take(count).map(|(index, n)| (Var::real(index), Rational::from(n).into())).collect();
        let fixed: VarSet = point.iter().map(|(var, _)| var).collect();
        match find_covering(&system, &fixed, &point, &budget).unwrap() {
            Searched::Sat(model) => {
                prop_assert!(system.iter().all(|constraint| constraint.holds_at(&model, &budget).unwrap()));
                prop_assert!(point.iter().all(|(var, value)| model.get(var).as_rational() == value.as_rational()));
            }
            Searched::Unsat { core, mut cell } => {
                for constraint in &cell {
                    prop_assert!(constraint.polynomial.vars().is_subset(&fixed));
                    prop_assert!(constraint.holds_at(&point, &budget).unwrap());
                }
                cell.extend(core.into_iter().map(|position| system[position].clone()));
                prop_assert!(solve(&cell).is_err());
            }
        }
    }
}
