//! The two algorithms of Okudono et al. as they are written, for comparison with the default search.
//!
//! Each solves one relaxation with every product of constraints, rounds the whole solution to some
//! decimal places, and validates its continued fraction expansion depth by depth. Nothing is pruned,
//! rescaled or projected, so a rounding passes only if it happens to meet every equation.

use std::rc::Rc;

use super::Method;
use crate::algebra::{Monomial, Polynomial, Rational, Var, VarSet, convergents};
use crate::budget::{Budget, Stop};
use crate::certificate::{ConeTerm, Lemma, Positivstellensatz, StrictTerm, SumOfSquares};
use crate::limits::Limit;
use crate::sos::{Factors, Part, Program, Separation, accepts, assemble, solve_as_written};
use crate::term::{Constraint, Relation};

/// One constraint that `a` implies and `b` contradicts, with a lemma for each of those two facts.
/// `None` is the paper's FAIL, and also the answer for [`Method::Auto`].
pub fn separate(
    a: &[Constraint],
    b: &[Constraint],
    shared: &VarSet,
    method: Method,
    budget: &Budget,
) -> Result<Option<Separation>, Stop> {
    let (Method::Paper { degree, precision } | Method::Dai { degree, precision }) = method else { return Ok(None) };
    budget.admit(Limit::Degree, degree as usize)?;
    let pair = Pair { sides: [a, b], shared, precision, budget };
    let parts = [cone_and_ideal(a, shared, degree, budget)?, cone_and_ideal(b, shared, degree, budget)?];
    if matches!(method, Method::Dai { .. }) {
        return pair.algorithm_1(parts, degree);
    }
    // The strict cone of A gives `h > 0`, and that of B gives `h >= 0`.
    for side in 0..2 {
        let mut parts = parts.clone();
        add_strict_cone(&mut parts[side], pair.sides[side], degree + 1, budget)?;
        if let Some(separation) = pair.round_and_validate(parts, |_| ())? {
            return Ok(Some(separation));
        }
    }
    Ok(None)
}

/// A sum of squares times each product of inequalities, and a polynomial times each equation,
/// all of at most this degree.
fn cone_and_ideal(system: &[Constraint], shared: &VarSet, degree: u32, budget: &Budget) -> Result<Part, Stop> {
    let vars: VarSet = system.iter().flat_map(|c| c.polynomial.occurrences()).chain(shared.iter().copied()).collect();
    let vars: Vec<Var> = vars.into_iter().collect();
    budget.admit(Limit::SdpSize, Monomial::count_up_to(vars.len(), degree))?;
    let mut part = Part::default();
    let mut products = vec![(Factors::new(), Rc::new(Polynomial::one()))];
    for (position, Constraint { polynomial, relation }) in system.iter().enumerate() {
        if relation.is_inequality() {
            budget.admit(Limit::SdpSize, 2 * products.len())?;
            for index in 0..products.len() {
                let (factors, product) = &products[index];
                let factors = factors.iter().copied().chain([position]).collect();
                products.push((factors, Rc::new(product.times(polynomial, budget)?)));
            }
        } else if *relation == Relation::Eq {
            for monomial in Monomial::all_up_to(&vars, degree) {
                part.add_multiple(position, polynomial, monomial, budget)?;
            }
        }
    }
    let basis: Vec<Polynomial> = Monomial::all_up_to(&vars, degree / 2).into_iter().map(Polynomial::from).collect();
    for (factors, product) in products {
        part.add_block(factors, product, basis.clone(), budget)?;
        budget.admit(Limit::SdpSize, part.rows())?;
    }
    Ok(part)
}

/// A number times each product of at most `most` strict inequalities: the paper's `sigma(b)`.
/// A disequality `g != 0` stands for `g^2 > 0`.
fn add_strict_cone(part: &mut Part, system: &[Constraint], most: u32, budget: &Budget) -> Result<(), Stop> {
    let mut products = vec![(Factors::new(), Rc::new(Polynomial::one()))];
    for (position, Constraint { polynomial, relation }) in system.iter().enumerate() {
        let positive = match relation {
            Relation::Gt => polynomial.clone(),
            Relation::Ne => polynomial.times(polynomial, budget)?,
            Relation::Ge | Relation::Eq => continue,
        };
        let mut index = 0;
        while let Some((factors, product)) = products.get(index) {
            if factors.len() < most as usize {
                let factors = factors.iter().copied().chain([position]).collect();
                products.push((factors, Rc::new(product.times(&positive, budget)?)));
                budget.admit(Limit::SdpSize, products.len())?;
            }
            index += 1;
        }
    }
    products.into_iter().for_each(|(factors, product)| part.add_scalar(factors, product, true));
    Ok(())
}

struct Pair<'a> {
    sides: [&'a [Constraint]; 2],
    shared: &'a VarSet,
    precision: u32,
    budget: &'a Budget,
}

impl Pair<'_> {
    /// Solves `1 + f + f' + g^2 + h + h' = 0`, and answers `1/2 + f + g^2 + h > 0`.
    /// A strict inequality `p > 0` stands for `p >= 0` and `p != 0`.
    fn algorithm_1(&self, mut parts: [Part; 2], degree: u32) -> Result<Option<Separation>, Stop> {
        let budget = self.budget;
        let mut nonzero =
            self.sides.into_iter().flatten().filter(|c| matches!(c.relation, Relation::Gt | Relation::Ne));
        let product = nonzero.try_fold(Polynomial::one(), |product, c| product.times(&c.polynomial, budget))?;
        let root = product.pow(degree.checked_div(2 * product.degree()).unwrap_or(0), budget)?;
        parts[0].add_scalar(Factors::new(), Rc::new(Polynomial::one() + root.times(&root, budget)?), true);
        self.round_and_validate(parts, |[first, second]| {
            if let Some(term) = first.strict.first_mut() {
                let multiplier = SumOfSquares::square(term.coefficient.clone(), root.clone());
                first.cone.push(ConeTerm { multiplier, factors: Vec::new() });
                term.coefficient *= &Rational::new(1, 2);
                second.strict.push(term.clone());
            }
        })
    }

    /// The workflow of the paper's tool. `arrange` may move terms between the two halves of an identity.
    fn round_and_validate(
        &self,
        mut parts: [Part; 2],
        arrange: impl Fn(&mut [Positivstellensatz; 2]),
    ) -> Result<Option<Separation>, Stop> {
        // The common-variable condition: the halves are opposite polynomials over the shared variables.
        let mut common = parts[0].monomials();
        common.retain(|monomial| monomial.vars().all(|var| self.shared.contains(&var)));
        for (coefficient, monomial) in common.iter().enumerate() {
            parts[0].add_link(coefficient, &Polynomial::term(monomial.clone(), -Rational::ONE));
            parts[1].add_link(coefficient, &monomial.clone().into());
        }
        let program = Program { parts: parts.into(), coefficients: common.len() };
        let Some(solution) = solve_as_written(&program, self.budget)? else { return Ok(None) };
        let places = 10f64.powi(self.precision.min(15) as i32);
        let candidate: Vec<i64> = solution.iter().map(|value| (value * places).round() as i64).collect();
        for (depth, rounded) in convergents(&candidate).enumerate() {
            self.budget.spend_on(rounded.len(), 50 + 2 * depth as u64)?;
            let mut values = rounded.into_iter().map(Rational::from);
            let mut halves = [0, 1].map(|side| assemble(&program.parts[side], &mut values));
            arrange(&mut halves);
            if let Some(separation) = self.validate(halves)? {
                tracing::debug!(depth = depth + 1, "a rounding is valid");
                return Ok(Some(separation));
            }
        }
        Ok(None)
    }

    /// The interpolant is the sum of A's half, if both halves then make identities.
    fn validate(&self, halves: [Positivstellensatz; 2]) -> Result<Option<Separation>, Stop> {
        let sum = halves[0].sum(self.sides[0], self.budget)?;
        if !sum.occurrences().all(|var| self.shared.contains(&var)) {
            return Ok(None);
        }
        let coefficient = if sum.is_zero() { Rational::ONE } else { sum.content() };
        let interpolant = Constraint::new(sum.primitive(), Relation::inequality(!halves[0].strict.is_empty()));
        let mut lemmas = Vec::new();
        for ((side, mut identity), last) in
            self.sides.iter().zip(halves).zip([interpolant.negation(), interpolant.clone()])
        {
            let (coefficient, factors) = (coefficient.clone(), vec![side.len()]);
            if last.relation == Relation::Gt {
                identity.strict.push(StrictTerm { coefficient, factors });
            } else {
                identity
                    .cone
                    .push(ConeTerm { multiplier: SumOfSquares::square(coefficient, Polynomial::one()), factors });
            }
            let system = [side, &[last][..]].concat();
            if !accepts(&identity, &system, self.budget)? {
                return Ok(None);
            }
            lemmas.push(Lemma::from_identity(&system, identity));
        }
        Ok(Some(Separation { constraints: vec![interpolant], lemmas }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::certificate::Witness;
    use crate::testing::system;

    /// The barely disjoint pairs of the paper's table, but for input 9, which has disjunctions.
    const TABLE: [(&str, &str); 8] = [
        ("y > x, x > -y", "0 >= y"),
        ("y <= 0", "y > x^2"),
        ("y > x, x > -y", "y <= x, x <= -y"),
        ("y > x, x > -y", "y <= -x^2"),
        ("y <= -1", "x^2 + y^2 < 1"),
        ("x^2 + (y - 1)^2 <= 1", "x^2 + (y - 2)^2 > 4"),
        ("x^2 + (y + 1)^2 <= 1", "x^2 + (y - 1)^2 < 1"),
        ("x >= z^2", "x < -y^2"),
    ];

    fn solves((a, b): (&str, &str), method: Method) -> bool {
        let (a, b, budget) = (system(a), system(b), Budget::default());
        let vars = |side: &[Constraint]| side.iter().flat_map(|c| c.polynomial.occurrences()).collect::<VarSet>();
        let shared = &vars(&a) & &vars(&b);
        let Some(Separation { constraints, lemmas }) = separate(&a, &b, &shared, method, &budget).unwrap() else {
            return false;
        };
        assert!(constraints[0].polynomial.vars().is_subset(&shared));
        for (lemma, (side, last)) in lemmas.iter().zip([(a, constraints[0].negation()), (b, constraints[0].clone())]) {
            let Witness::Positivstellensatz(identity) = &lemma.witness else { panic!("not an identity") };
            assert_eq!(identity.check(&lemma.system, &budget), Ok(()));
            assert!(lemma.system.iter().all(|constraint| side.contains(constraint) || *constraint == last));
        }
        true
    }

    #[test]
    fn algorithm_2_solves_the_table_but_for_input_6_as_in_the_paper() {
        let degrees = [0, 2, 0, 2, 2, 2, 2, 2];
        for (index, (pair, degree)) in TABLE.into_iter().zip(degrees).enumerate() {
            let solved = (1..=5).any(|precision| solves(pair, Method::Paper { degree, precision }));
            assert_eq!(solved, index + 1 != 6, "input {}", index + 1);
        }
    }

    #[test]
    fn algorithm_1_needs_a_gap() {
        assert!(solves(("y >= x^2 + 1", "y <= -x^2 - 1"), Method::Dai { degree: 2, precision: 3 }));
        for (pair, degree) in TABLE.into_iter().flat_map(|pair| [0, 2, 4].map(|degree| (pair, degree))) {
            assert!(!solves(pair, Method::Dai { degree, precision: 3 }), "{pair:?}");
        }
    }

    #[test]
    fn a_disequality_counts_as_a_positive_square() {
        assert!(solves(("x != 0", "x^2 <= 0"), Method::Paper { degree: 0, precision: 3 }));
    }

    #[test]
    fn overlapping_sets_get_no_interpolant() {
        for method in [Method::Paper { degree: 2, precision: 1 }, Method::Dai { degree: 2, precision: 1 }] {
            assert!(!solves(("y <= 0", "y >= x^2"), method));
        }
    }
}
