use proptest::prelude::*;

use super::Recursive;
use super::grid::Grid;
use crate::algebra::{Polynomial, Rational, Var};
use crate::budget::Budget;
use crate::testing::{poly, polynomial, seeded};

fn recursive(polynomial: &Polynomial) -> Recursive {
    Recursive::clearing(polynomial, |var| var.index() as usize, &Budget::default()).unwrap().0
}

fn factors(text: &str) -> Vec<(Polynomial, usize)> {
    let vars: Vec<Var> = (0..26).map(Var::real).collect();
    let factors = recursive(&poly(text)).factors(0, &Budget::default()).unwrap();
    let mut factors: Vec<_> = factors.iter().map(|(factor, power)| (factor.to_polynomial(&vars), *power)).collect();
    factors.sort();
    factors
}

#[test]
fn products_split_into_their_irreducible_factors() {
    let products: [&[(&str, usize)]; 6] = [
        &[("x^4 + 1", 1), ("3*x^3 - 2", 2), ("7*x - 5", 1), ("x", 3)],
        &[("x^8 - 40*x^6 + 352*x^4 - 960*x^2 + 576", 1), ("x^4 - 10*x^2 + 1", 1)],
        &[("123456789012345678901*x^5 - x + 98765432109876543210", 1), ("5*x^4 + x^3 - 1000000007", 1), ("x + 1", 1)],
        &[("y^2 - x", 1), ("x*y^2 + x^2*y - 3", 1), ("x^2 + 1", 2)],
        &[("z^2 + x^2 + y^2 - 1", 1), ("x*y*z - 2", 1), ("z - x + y^2", 3), ("y - x", 1)],
        &[("z^2 - a*b", 1), ("z^2 - c*d + e", 1), ("z + f + g + h", 2)],
    ];
    for product in products {
        let text: Vec<String> = product.iter().map(|(factor, power)| format!("({factor})^{power}")).collect();
        let mut expected: Vec<_> = product.iter().map(|&(factor, power)| (poly(factor), power)).collect();
        expected.sort();
        assert_eq!(factors(&format!("-6*{}", text.join("*"))), expected);
    }
}

/// Sylvester's determinant, by expansion along the first row.
fn sylvester(left: &[Recursive], right: &[Recursive], budget: &Budget) -> Recursive {
    fn determinant(rows: &[Vec<Recursive>], columns: &[usize], budget: &Budget) -> Recursive {
        let Some((row, below)) = rows.split_first() else { return Recursive::ONE };
        let mut sum = Recursive::ZERO;
        for (place, &column) in columns.iter().enumerate().filter(|(_, column)| !row[**column].is_zero()) {
            let mut minor = determinant(below, &[&columns[..place], &columns[place + 1..]].concat(), budget);
            if place % 2 == 1 {
                minor.negate();
            }
            sum.add_product(&row[column], &minor, budget).unwrap();
        }
        sum
    }
    let size = left.len() + right.len() - 2;
    let row = |entries: &[Recursive], offset: usize| -> Vec<Recursive> {
        (0..size).map(|at| at.checked_sub(offset).and_then(|at| entries.get(at).cloned()).unwrap_or_default()).collect()
    };
    let rows = (1..right.len()).map(|n| row(left, n - 1)).chain((1..left.len()).map(|n| row(right, n - 1)));
    determinant(&rows.collect::<Vec<_>>(), &(0..size).collect::<Vec<_>>(), budget)
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn arithmetic_agrees_with_sparse_polynomials(p in polynomial(3, 3), q in polynomial(3, 3), n in -4i64..5) {
        let budget = Budget::default();
        let product = recursive(&p).times(&recursive(&q), &budget).unwrap();
        prop_assert_eq!(&product, &recursive(&p.times(&q, &budget).unwrap()));
        if !q.is_zero() {
            prop_assert_eq!(product.divided(&recursive(&q), &budget).unwrap(), Some(recursive(&p)));
        }
        prop_assert_eq!(recursive(&p).derivative(1, &budget).unwrap(), recursive(&p.derivative(Var::real(1))));
        let raised = p.rename(|var| if var.index() == 0 { Var::real(5) } else { var });
        prop_assert_eq!(recursive(&p).raised(0, 5), recursive(&raised));
        let value = Rational::new(n, 3);
        let sparse = p.evaluate(|var| (var.index() != 1).then_some(&value), &budget).unwrap();
        let dense = recursive(&p).substitute(|level| (level != 1).then(|| value.clone()), &budget).unwrap();
        prop_assert_eq!(dense.primitive(&budget).unwrap(), recursive(&sparse.primitive()));
    }

    #[test]
    fn the_resultant_is_sylvesters_determinant(p in polynomial(3, 4), q in polynomial(3, 4), n in 1u32..5) {
        let budget = Budget::default();
        let (p, q) = (recursive(&(p + poly(&format!("(a + 2)*c^{n}")))), recursive(&(q + poly("123456789012*b*c^3"))));
        prop_assume!(p.level() == Some(2) && q.level() == Some(2));
        let expected = sylvester(p.coefficients(), q.coefficients(), &budget).positive();
        let by_grid = Grid::new([&p, &q], &budget).unwrap().unwrap().resultant(&budget).unwrap();
        prop_assert_eq!(&by_grid.positive(), &expected);
        let last = p.subresultants(&q, 2, &budget).unwrap().pop().filter(|last| last.level() < Some(2));
        prop_assert_eq!(last.unwrap_or_default().positive(), expected);
    }

    #[test]
    fn factors_are_square_free_and_multiply_back(p in polynomial(3, 3), q in polynomial(3, 2), r in polynomial(2, 3)) {
        let budget = Budget::default();
        let whole = [&p, &q, &q, &r].iter().fold(Recursive::ONE, |w, p| w.times(&recursive(p), &budget).unwrap());
        prop_assume!(!whole.is_zero());
        let mut product = Recursive::ONE;
        for (factor, power) in whole.factors(0, &budget).unwrap() {
            prop_assert!(!factor.discriminant(&budget).unwrap().is_zero());
            prop_assert!(factor.content(&budget).unwrap().is_one() && factor.gcd(&product, &budget).unwrap().is_one());
            product = product.times(&factor.pow(power, &budget).unwrap(), &budget).unwrap();
        }
        prop_assert_eq!(product, whole.primitive(&budget).unwrap().positive());
    }
}
