//! The Positivstellensatz for SAS<: a system has no solution if `f + g + h = 0`, with `f` in its cone,
//! `g` in its strict cone and `h` in its ideal. At a solution the sum would be positive.

use super::Rejection;
use crate::algebra::{Monomial, Polynomial, Rational, Symmetric};
use crate::budget::{Budget, Stop};
use crate::term::{Constraint, Relation};

/// Terms refer to constraints by their position in the system.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Positivstellensatz {
    pub cone: Vec<ConeTerm>,
    pub strict: Vec<StrictTerm>,
    pub ideal: Vec<IdealTerm>,
}

/// A sum of squares times a product of inequalities: never negative.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ConeTerm {
    pub multiplier: SumOfSquares,
    pub factors: Vec<usize>,
}

/// A positive number times a product of strict inequalities: always positive.
/// A disequality `p != 0` counts as `p^2 > 0`. Factors may repeat.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StrictTerm {
    pub coefficient: Rational,
    pub factors: Vec<usize>,
}

/// Any polynomial times an equation: always zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IdealTerm {
    pub multiplier: Polynomial,
    pub equation: usize,
}

/// `basis' * gram * basis`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SumOfSquares {
    pub basis: Vec<Polynomial>,
    pub gram: Symmetric,
}

impl SumOfSquares {
    /// `weight * root^2`.
    pub fn square(weight: Rational, root: Polynomial) -> Self {
        Self { basis: vec![root], gram: Symmetric::from_fn(1, |_, _| weight.clone()) }
    }

    pub fn expand(&self, budget: &Budget) -> Result<Polynomial, Stop> {
        let mut terms: Vec<(Monomial, Rational)> = Vec::new();
        for (i, left) in self.basis.iter().enumerate() {
            let mut row: Vec<(Monomial, Rational)> = Vec::new();
            for (j, right) in self.basis[..=i].iter().enumerate() {
                let entry = self.gram.get(i, j);
                budget.spend_on(right.terms().len() + 1, 100 + 2 * entry.cost())?;
                row.extend(right.scale(&if i == j { entry.clone() } else { entry + entry }).into_terms());
            }
            terms.extend(left.times(&row.into_iter().collect(), budget)?.into_terms());
        }
        Polynomial::sum(terms, budget)
    }
}

impl Positivstellensatz {
    pub fn check(&self, system: &[Constraint], budget: &Budget) -> Result<(), Rejection> {
        let require = |index: usize, allowed: &[Relation], broken: fn(usize) -> Rejection| {
            let constraint = system.get(index).ok_or(Rejection::NoSuchConstraint(index))?;
            if allowed.contains(&constraint.relation) { Ok(()) } else { Err(broken(index)) }
        };
        if self.strict.is_empty() || self.strict.iter().any(|term| !term.coefficient.is_positive()) {
            return Err(Rejection::NotStrict);
        }
        for &index in self.strict.iter().flat_map(|term| &term.factors) {
            require(index, &[Relation::Gt, Relation::Ne], Rejection::NotInStrictCone)?;
        }
        for term in &self.ideal {
            require(term.equation, &[Relation::Eq], Rejection::NotInIdeal)?;
        }
        for ConeTerm { multiplier, factors } in &self.cone {
            for &index in factors {
                require(index, &[Relation::Ge, Relation::Gt], Rejection::NotInCone)?;
            }
            if multiplier.basis.len() != multiplier.gram.size() || !multiplier.gram.is_positive_semidefinite(budget)? {
                return Err(Rejection::NotSumOfSquares);
            }
        }
        if self.sum(system, budget)?.is_zero() { Ok(()) } else { Err(Rejection::NotZero) }
    }

    /// `f + g + h`, expanded. Every position must be in the system.
    pub fn sum(&self, system: &[Constraint], budget: &Budget) -> Result<Polynomial, Stop> {
        let mut terms: Vec<(Monomial, Rational)> = Vec::new();
        let mut add = |mut product: Polynomial, factors: &[usize]| -> Result<(), Stop> {
            for Constraint { polynomial, relation } in factors.iter().map(|&index| &system[index]) {
                product = product.times(polynomial, budget)?;
                if *relation == Relation::Ne {
                    product = product.times(polynomial, budget)?;
                }
            }
            terms.extend(product.into_terms());
            Ok(())
        };
        for term in &self.cone {
            add(term.multiplier.expand(budget)?, &term.factors)?;
        }
        for term in &self.strict {
            add(term.coefficient.clone().into(), &term.factors)?;
        }
        for term in &self.ideal {
            add(term.multiplier.clone(), &[term.equation])?;
        }
        Polynomial::sum(terms, budget)
    }

    /// Adds `weight * root^2 * factors` to the part of the sum where it belongs.
    pub fn add_product(
        &mut self,
        system: &[Constraint],
        weight: Rational,
        root: Option<Polynomial>,
        factors: &[usize],
    ) {
        let relation = |index: &usize| system[*index].relation;
        match (root, factors) {
            (None, [only]) if relation(only) == Relation::Eq => {
                self.ideal.push(IdealTerm { multiplier: weight.into(), equation: *only });
            }
            (None, _) if factors.iter().all(|index| matches!(relation(index), Relation::Gt | Relation::Ne)) => {
                self.strict.push(StrictTerm { coefficient: weight, factors: factors.to_vec() });
            }
            (root, _) => {
                let multiplier = SumOfSquares::square(weight, root.unwrap_or_else(Polynomial::one));
                self.cone.push(ConeTerm { multiplier, factors: factors.to_vec() });
            }
        }
    }

    /// Every reference to a constraint.
    pub fn positions_mut(&mut self) -> impl Iterator<Item = &mut usize> {
        let cone = self.cone.iter_mut().flat_map(|term| &mut term.factors);
        let strict = self.strict.iter_mut().flat_map(|term| &mut term.factors);
        cone.chain(strict).chain(self.ideal.iter_mut().map(|term| &mut term.equation))
    }
}
