use std::cmp::Ordering;

use proptest::prelude::*;

use super::{Tower, Value};
use crate::algebra::{Integer, Point, Rational, Real, Recursive, Var};
use crate::budget::Budget;
use crate::testing::{poly, polynomial, seeded, var};

fn root(text: &str, index: usize) -> Option<Real> {
    let coefficients: Vec<Integer> =
        poly(text).coefficients_in(var('x')).iter().map(|c| c.constant_term().numerator()).collect();
    Real::root(&coefficients, index, &Budget::default()).unwrap()
}

fn point(roots: &[(&str, usize)]) -> Point {
    (0..).zip(roots).map(|(index, &(text, place))| (Var::real(index), root(text, place).unwrap())).collect()
}

fn integers(numbers: &[i64]) -> Vec<Integer> {
    numbers.iter().map(|&number| number.into()).collect()
}

#[test]
fn roots_are_counted_once_from_the_left() {
    let text = "(x^2 - 2)^2 * (3*x - 1) * (x^2 + 1) * x * (x - 4)";
    assert_eq!(root(text, 1).unwrap().as_root(), Some((integers(&[-2, 0, 1]), 1)));
    assert_eq!(root(text, 2).unwrap().as_rational(), Some(&Rational::ZERO));
    assert_eq!(root(text, 3).unwrap().as_rational(), Some(&Rational::new(1, 3)));
    assert!((root(text, 4).unwrap().to_f64() - 2f64.sqrt()).abs() < 1e-15);
    assert_eq!(root(text, 5).unwrap().as_rational(), Some(&Rational::from(4)));
    for (text, index) in [(text, 0), (text, 6), ("0", 1), ("7", 1), ("x^2 + 1", 1)] {
        assert!(root(text, index).is_none());
    }
}

#[test]
fn a_rational_root_is_found_at_any_degree() {
    assert_eq!(root("(x^250 - 2) * (3*x - 1)", 2).unwrap().as_rational(), Some(&Rational::new(1, 3)));
    assert_eq!(root("(x^250 - 2) * (3*x - 1)", 3).unwrap().as_root().unwrap().0.len(), 251);
}

#[test]
fn close_roots_are_told_apart() {
    let mignotte = "x^20 - 2*(1000*x - 1)^2";
    let point = point(&[(mignotte, 2), (mignotte, 3), (mignotte, 3)]);
    assert_eq!(point.sign(&poly("a - b"), &Budget::default()), Ok(Ordering::Less));
    assert_eq!(point.sign(&poly("b - c"), &Budget::default()), Ok(Ordering::Equal));
}

#[test]
fn dependent_coordinates_cancel_exactly() {
    let budget = Budget::default();
    let point = point(&[("x^2 - 2", 2), ("x^2 - 3", 2), ("x^2 - 6", 2), ("x^4 - 10*x^2 + 1", 4)]);
    assert_eq!(point.sign(&poly("a*b - c"), &budget), Ok(Ordering::Equal));
    assert_eq!(point.sign(&poly("a + b - d"), &budget), Ok(Ordering::Equal));
    assert_eq!(point.sign(&poly("10^90*(a*b - c) - 1"), &budget), Ok(Ordering::Less));
    assert_eq!(point.value(&poly("1/7*a*b*c"), &budget).unwrap().as_rational(), Some(&Rational::new(6, 7)));
    assert_eq!(point.value(&poly("a - b"), &budget).unwrap().as_root(), Some((integers(&[1, 0, -10, 0, 1]), 2)));
}

#[test]
fn multiple_roots_over_an_irrational_are_found_once() {
    let budget = Budget::default();
    let mut tower = Tower::new(2);
    tower.set(0, Value::at(0, &root("x^2 - 2", 2).unwrap()));
    let over = |text| Recursive::clearing(&poly(text), |var| var.index() as usize, &budget).unwrap().0;
    // Only at the root of two do its factors repeat, and its leading coefficient vanish.
    let polynomial = over("(b^2 - 2)^2 * (b - a) * (2*b - a^2) * (b - 1) * (b^2 - a) * ((a^2 - 2)*b + 1)");
    let roots = tower.roots(&tower.fibre(&polynomial, 1, &budget).unwrap(), 1, &budget).unwrap();
    assert_eq!(roots.len(), 5);
    for (root, vanishing) in roots.into_iter().zip(["b + a", "b^2 - a", "b - 1", "b^2 - a", "b - a"]) {
        tower.set(1, root);
        assert_eq!(tower.sign(&over(vanishing), &budget), Ok(Ordering::Equal), "{vanishing}");
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_value_cancels_its_polynomial(p in polynomial(3, 3), places in [1usize..3, 1..4, 1..3]) {
        let budget = Budget::default();
        let mut point = point(&[("x^2 - 2", places[0]), ("x^3 - 3*x + 1", places[1]), ("x^4 - 2", places[2])]);
        let term = |(m, c): &(crate::algebra::Monomial, Rational)| {
            m.powers().iter().fold(c.to_f64(), |product, &(v, n)| product * point.get(v).to_f64().powi(n as i32))
        };
        let approximation: f64 = p.terms().iter().map(term).sum();
        let value = point.value(&p, &budget).unwrap();
        prop_assert!((value.to_f64() - approximation).abs() < 1e-9);
        prop_assert_eq!(Some(point.sign(&p, &budget).unwrap()), value.to_f64().partial_cmp(&0.0));
        point.set(var('d'), value);
        prop_assert_eq!(point.sign(&(p - poly("d")), &budget), Ok(Ordering::Equal));
    }
}
