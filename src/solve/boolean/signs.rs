//! Case splits on signs. With the rule of signs for each product among its clauses, the SAT solver
//! reasons about large bilinear systems that no procedure could take whole.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Solver, trichotomy};
use crate::algebra::{Monomial, Polynomial, Rational, VarSet};
use crate::budget::{Budget, Stop};
use crate::certificate::{IdealTerm, Lemma, Positivstellensatz};
use crate::solve::{Conflict, add_product};
use crate::term::{Constraint, Formula, Relation};

/// The variables that occur in products.
pub fn multiplied(formula: &Formula) -> VarSet {
    let polynomials = formula.nodes().into_iter().filter_map(Formula::polynomial);
    polynomials
        .flat_map(Polynomial::monomials)
        .filter(|monomial| monomial.degree() > 1)
        .flat_map(Monomial::vars)
        .collect()
}

impl Solver {
    /// Makes every cube give a sign to each factor of a product in `formula`, and to each of `also`.
    pub fn split_signs(&mut self, formula: &Formula, also: &VarSet, budget: &Budget) -> Result<(), Stop> {
        let polynomials = formula.nodes().into_iter().filter_map(Formula::polynomial);
        let mut products: Vec<Monomial> = polynomials.flat_map(Polynomial::monomials).cloned().collect();
        let mut factors: Vec<Monomial> = also.iter().map(|&var| var.into()).collect();
        let mut seen: FxHashSet<Monomial> = FxHashSet::default();
        while let Some(product) = products.pop() {
            let Some([a, b]) = product.halves().filter(|_| seen.insert(product.clone())) else { continue };
            budget.spend(20_000)?;
            for lemma in rule_of_signs(&a, &b) {
                let conflict = Arc::new(Conflict::from(lemma));
                self.learn(&conflict, budget)?;
                for conclusion in self.encode(&conflict.core[conflict.core.len() - 1..], budget)? {
                    self.arithmetic.want(!conclusion, true, &self.encoding);
                }
            }
            factors.extend([a.clone(), b.clone()]);
            products.extend([a, b]);
        }
        factors.sort_unstable();
        factors.dedup();
        for factor in factors {
            let conflict = Arc::new(Conflict::from(trichotomy(&Constraint::new(factor.into(), Relation::Eq))));
            self.learn(&conflict, budget)?;
            self.assert_tautology(!Formula::and(conflict.core.clone()), budget)?;
        }
        Ok(())
    }
}

/// Each lemma has the negation of what it says about the product as its last constraint.
fn rule_of_signs(a: &Monomial, b: &Monomial) -> Vec<Lemma> {
    let signed = |monomial: &Monomial, sign: i64, relation| {
        Constraint::new(Polynomial::term(monomial.clone(), sign.into()), relation)
    };
    let product = a * b;
    let mut lemmas = Vec::new();
    for (zero, other) in [(a, b), (b, a)] {
        let system = [signed(zero, 1, Relation::Eq), signed(&product, 1, Relation::Ne)];
        let multiplier = -Polynomial::from(&product * other);
        let mut identity =
            Positivstellensatz { ideal: vec![IdealTerm { multiplier, equation: 0 }], ..Positivstellensatz::default() };
        add_product(&mut identity, &system, Rational::ONE, None, &[1]);
        lemmas.push(Lemma::from_identity(&system, identity));
    }
    for (left, right) in [(1, 1), (-1, -1), (1, -1), (-1, 1)].into_iter().take(if a == b { 2 } else { 4 }) {
        let system = [
            signed(a, left, Relation::Gt),
            signed(b, right, Relation::Gt),
            signed(&product, -left * right, Relation::Ge),
        ];
        let mut identity = Positivstellensatz::default();
        add_product(&mut identity, &system, Rational::ONE, None, &[0, 1]);
        add_product(&mut identity, &system, Rational::ONE, None, &[2]);
        lemmas.push(Lemma::from_identity(&system, identity));
    }
    lemmas
}
