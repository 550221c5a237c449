//! Case splits on signs. With the rule of signs for each product among its clauses, the SAT solver
//! reasons about large bilinear systems that are too large for the nonlinear procedures.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Solver;
use super::sat::WHOLE_FRAME;
use crate::algebra::{Monomial, Polynomial, VarSet};
use crate::budget::{Budget, Stop};
use crate::term::Formula;
use crate::theory::Conflict;
use crate::theory::nra::{rule_of_signs, trichotomy};

impl Solver {
    /// Makes every cube give a sign to each factor of a product in `formula`, and to each of `also`.
    pub fn split_signs(&mut self, formula: &Formula, also: &VarSet, budget: &Budget) -> Result<(), Stop> {
        self.splits_signs = true;
        let polynomials = formula.nodes().into_iter().filter_map(Formula::polynomial);
        let mut products: Vec<Monomial> = polynomials.flat_map(Polynomial::monomials).cloned().collect();
        let mut factors: Vec<Monomial> = also.iter().map(|&var| var.into()).collect();
        let mut seen: FxHashSet<Monomial> = FxHashSet::default();
        while let Some(product) = products.pop() {
            let Some([a, b]) = product.halves().filter(|_| seen.insert(product.clone())) else { continue };
            budget.spend(20_000)?;
            for lemma in rule_of_signs(&a, &b, budget)? {
                self.uninterrupted(budget, |solver| {
                    solver.encode_new_premises(None, budget)?;
                    let conclusion = solver.add_lemma(&Arc::new(lemma.into()), budget)?.pop();
                    solver.activate(Vec::from_iter(conclusion), WHOLE_FRAME, budget)
                })?;
            }
            factors.extend([a.clone(), b.clone()]);
            products.extend([a, b]);
        }
        factors.sort_unstable();
        factors.dedup();
        for factor in factors {
            let conflict = Arc::new(Conflict::from(trichotomy(&factor.into())));
            self.learn(&conflict, budget)?;
            self.split(&conflict.core.iter().map(|literal| !literal).collect::<Vec<Formula>>(), budget)?;
        }
        Ok(())
    }
}
