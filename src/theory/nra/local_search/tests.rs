use proptest::prelude::*;

use super::*;
use crate::algebra::{Polynomial, Rational, Role, Sort, Var};
use crate::term::Relation;
use crate::testing::{poly, polynomial, seeded, system, var};

fn find(system: &[Constraint], attempts: u32) -> Option<Point> {
    let budget = Budget::default();
    let point = (0..attempts).find_map(|attempt| search(system, &Point::default(), attempt, &budget).unwrap())?;
    assert!(point.is_rational() && system.iter().all(|constraint| constraint.holds_at(&point, &budget).unwrap()));
    Some(point)
}

fn longest_value(point: &Point) -> usize {
    point.iter().filter_map(|(_, value)| value.as_rational()).map(Rational::bits).max().unwrap_or(0)
}

#[test]
fn each_kind_of_system_gets_an_exact_point() {
    let kinds = [
        ("no variable", "1 > 0"),
        ("open set", "x^2 + y^2 < 1, x*y > 1/3, x != y"),
        ("thin set", "x^2 > 2, x^2 < 2 + 1/1000000, x*y > 7"),
        ("tiny values", "x > 0, 10^15*x < 1, y*x^2 > x^3, y < 2*x"),
        ("huge values", "x > 10^12, y > x^2, z*x > y^2"),
        ("huge coefficients", "10^400*x^2 < 10^400*y + 1, y < 1, x > 1/2"),
        ("touching point", "(x - 1/3)^2 + (y - 2/7)^2 <= 0"),
        ("touching circles", "x^2 + y^2 <= 1, (x - 6/5)^2 + (y - 8/5)^2 <= 1"),
        ("equation in disguise", "1234567*x*y >= 7654321*z + 1, 1234567*x*y <= 7654321*z + 1, x > 1, y > x, z > y"),
        ("bilinear", "a*x + b*y = 1, a*y - b*x = 3, a + x > 5, b*y > 1/10"),
        ("complementary", "x*y = 0, y*z = 0, x + y > 1, y + z > 1, y < 1"),
        ("chain of squares", "y = x^2, w = y + 1, z = w^2, z > 5, z < 6"),
        ("circle", "x^2 + y^2 = 1, x > 7/10, y > 7/10"),
        ("circle off the axes", "(x - 1/3)^2 + (y - 5)^2 = 13, x > 1, y < 3/2"),
        ("cone", "x^2 + y^2 = z^2, x > y, y > 9/10*x, z > 1"),
        ("two spheres", "a^2 + b^2 + c^2 = 1, x^2 + y^2 + z^2 = 1, a*x + b*y + c*z > 1/2, a > 3/4, y > 3/4"),
        ("cubic with a rational root", "27*x^3 = 8, y*x > 1"),
    ];
    let missed: Vec<_> = kinds.iter().filter(|(_, text)| find(&system(text), 40).is_none()).collect();
    assert!(missed.is_empty(), "{missed:?}");
}

#[test]
fn systems_with_no_rational_point_get_none_and_cost_little() {
    for text in
        ["0 > 0", "x^2 = 2", "x^2 + y^2 = 3", "y >= x^2, y < 0", "x^2 + y^2 + z^2 < 1, x*y*z > 1", "x*y != 0, x = 0"]
    {
        let budget = Budget::default();
        for attempt in 0..20 {
            assert!(search(&system(text), &Point::default(), attempt, &budget).unwrap().is_none(), "{text}");
        }
        assert!(budget.spent() < 20 * 300_000, "{text}");
    }
}

#[test]
fn values_are_short_where_there_is_room() {
    assert!(longest_value(&find(&system("x^2 + y^2 < 50, x*y > 7, z*x > y + 1/7"), 1).unwrap()) <= 5);
}

#[test]
fn the_first_attempt_starts_at_the_hint() {
    let hint = [(var('x'), Rational::from(-700).into())].into_iter().collect();
    let point = search(&system("x^2 > 2"), &hint, 0, &Budget::default()).unwrap().unwrap();
    assert_eq!(point.get(var('x')).as_rational(), Some(&Rational::from(-700)));
}

#[test]
fn integer_variables_get_integers() {
    let integer = |var: Var| Var::new(var.index(), Sort::Int, Role::Declared);
    let mut system = system("x*y > 10, x^2 + y^2 < 42, 2*z = x + y, x > y");
    system.iter_mut().for_each(|constraint| constraint.polynomial = constraint.polynomial.rename(integer));
    let is_integral = |point: &Point| point.iter().all(|(_, value)| value.as_rational().unwrap().is_integer());
    let points = (0..20).filter_map(|attempt| search(&system, &Point::default(), attempt, &Budget::default()).unwrap());
    assert!(points.filter(is_integral).count() >= 5);
}

#[test]
fn a_deep_unrolling_gets_short_values() {
    let steps = 40;
    let at = |step: u32, text: &str| {
        let shift = move |constraint: Constraint| {
            Constraint::new(constraint.polynomial.rename(|var| Var::real(var.index() + 2 * step)), constraint.relation)
        };
        system(text).into_iter().map(shift)
    };
    let transitions = (0..steps).flat_map(|step| at(step, "b >= 3, b <= 4, c = b*a*(1 - a)"));
    let system: Vec<_> = at(0, "a = 1/10").chain(transitions).chain(at(steps, "a > 19/20")).collect();
    assert!(longest_value(&find(&system, 10).unwrap()) < 64);
}

#[test]
fn many_points_fit_on_a_sphere() {
    let (points, dimension) = (19, 4);
    let sum = |term: &dyn Fn(u32) -> Polynomial| {
        let square = |axis| term(axis).pow(2, &Budget::default()).unwrap();
        (0..dimension).map(square).fold(poly("-1"), |sum, square| sum + square)
    };
    let coordinate = |point: u32, axis: u32| Polynomial::from(Var::real(point * dimension + axis));
    let mut system = Vec::new();
    for a in 0..points {
        system.push(Constraint::new(sum(&|axis| coordinate(a, axis)), Relation::Eq));
        let apart = |b| Constraint::new(sum(&|axis| coordinate(a, axis) - coordinate(b, axis)), Relation::Ge);
        system.extend((0..a).map(apart));
    }
    assert!(find(&system, 16).is_some());
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn inequalities_around_a_planted_point_are_met(
        polynomials in prop::collection::vec(polynomial(3, 3), 1..6),
        planted in [-3i64..4, -3..4, -3..4],
    ) {
        let values = planted.map(Rational::from);
        let around = |polynomial: Polynomial| {
            let there = polynomial.evaluate(|var| values.get(var.index() as usize), &Budget::default()).unwrap();
            Constraint::new(polynomial - there + Polynomial::one(), Relation::Gt)
        };
        prop_assert!(find(&polynomials.into_iter().map(around).collect::<Vec<_>>(), 40).is_some());
    }
}
