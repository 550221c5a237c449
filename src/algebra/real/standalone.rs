//! Irrational numbers that stand alone, with an integer polynomial in one variable, and the way there from a tower.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use super::ball::Bracket;
use super::root::Root;
use super::tower::{SUSPICION, univariate_roots};
use super::{Tower, Value};
use crate::algebra::integral::{Level, Recursive, bits, univariate, zassenhaus};
use crate::algebra::{Integer, Rational, Real};
use crate::budget::{Budget, Stop};

/// An irrational root of an integer polynomial.
#[derive(Clone, Debug)]
pub struct Algebraic(Arc<Definition>);

#[derive(Debug)]
struct Definition {
    /// Primitive and square-free, without a rational root.
    coefficients: Vec<Integer>,
    /// The place among the real roots, from 1.
    index: usize,
    /// As narrow as a float is precise.
    bracket: Bracket,
}

impl Algebraic {
    pub fn as_root(&self) -> (Vec<Integer>, usize) {
        (self.0.coefficients.clone(), self.0.index)
    }

    pub fn to_f64(&self) -> f64 {
        self.0.bracket.ends()[0].to_f64()
    }
}

impl Value {
    /// The number as a value for `level` of any tower.
    pub fn at(level: Level, number: &Real) -> Self {
        match number {
            Real::Rational(number) => Self::Rational(number.clone()),
            Real::Algebraic(Algebraic(definition)) => {
                let polynomial = Recursive::univariate(level, definition.coefficients.clone());
                Self::root(Rc::new(polynomial), definition.bracket.clone())
            }
        }
    }
}

impl Tower {
    /// Gives a root the simplest polynomial that is cheap to find, before other values are built on it.
    pub fn simplified(&self, value: &Value, budget: &Budget) -> Result<Value, Stop> {
        if let Value::Root(root) = value
            && value.as_rational().is_none()
            && !root.borrow().simplified
        {
            let Root { polynomial, bracket, .. } = root.borrow().clone();
            let level = polynomial.level().unwrap_or(0);
            if let Some(coefficients) = polynomial.as_univariate() {
                for factor in zassenhaus::factors(univariate::square_free(coefficients, budget)?, budget)? {
                    let rational = (factor.len() == 2).then(|| Rational::new(-&factor[0], factor[1].clone()));
                    let factor = Recursive::univariate(level, factor);
                    if self.crosses(&factor, &bracket, budget)? {
                        root.borrow_mut().redefine(factor);
                        root.borrow_mut().rational = rational;
                    }
                }
            } else {
                // So short a rational in so narrow a bracket is hardly there by chance. Locating it settles that.
                self.refine(root, SUSPICION * 3 / 4, budget)?;
                budget.spend(3000)?;
                let [low, high] = root.borrow().bracket.ends();
                let guess = Rational::simplest_between(Some(&low), Some(&high));
                if bits(&guess.denominator()) <= SUSPICION / 4 {
                    self.locate(root, &guess, budget)?;
                }
            }
            root.borrow_mut().simplified = true;
        }
        Ok(value.as_rational().map_or_else(|| value.clone(), Value::Rational))
    }

    /// The value, free of the tower.
    pub fn real(&self, value: &Value, budget: &Budget) -> Result<Real, Stop> {
        let root = match value {
            Value::Root(root) if value.as_rational().is_none() => root,
            _ => return Ok(value.as_rational().unwrap_or_default().into()),
        };
        let polynomial = root.borrow().polynomial.clone();
        let level = polynomial.level().unwrap_or(0);
        let norm = univariate::square_free(self.norm(&polynomial, level, budget)?, budget)?;
        let mut candidates = Vec::new();
        for factor in zassenhaus::factors(norm, budget)? {
            let roots = univariate_roots(factor.clone(), level, budget)?;
            candidates.extend((1..).zip(roots).map(|(index, candidate)| (candidate, factor.clone(), index)));
        }
        // The candidates are distinct and one is the root, so narrowing leaves that one.
        let mut precision = 8;
        while candidates.len() > 1 {
            let mut near = Vec::new();
            for candidate in candidates {
                if self.may_equal(root, &candidate.0, precision, budget)? {
                    near.push(candidate);
                }
            }
            (candidates, precision) = (near, 2 * precision);
        }
        let (found, coefficients, index) = candidates.pop().expect("a root is a root of its norm");
        let Value::Root(found) = found else { return self.real(&found, budget) };
        while bits(&found.borrow().bracket.low)
            < bits(&(&found.borrow().bracket.high - &found.borrow().bracket.low)) + 54
        {
            precision += 56 + precision / 2;
            self.refine(&found, precision, budget)?;
        }
        let bracket = found.borrow().bracket.clone();
        Ok(Real::Algebraic(Algebraic(Arc::new(Definition { coefficients, index, bracket }))))
    }

    fn may_equal(&self, root: &RefCell<Root>, other: &Value, precision: usize, budget: &Budget) -> Result<bool, Stop> {
        self.refine(root, precision, budget)?;
        let rational = root.borrow().rational.clone();
        match (rational, other) {
            (Some(number), _) => Ok(self.compare(&Value::Rational(number), other, budget)?.is_eq()),
            (None, Value::Rational(number)) => Ok(root.borrow().bracket.compare(number).is_none()),
            (None, Value::Root(other)) => {
                self.refine(other, precision, budget)?;
                let (own, other) = (&root.borrow().bracket, &other.borrow().bracket);
                Ok(!own.is_below(other) && !other.is_below(own))
            }
        }
    }

    /// An integer polynomial, not zero, that has the roots of the fibre among its own.
    fn norm(&self, fibre: &Recursive, level: Level, budget: &Budget) -> Result<Vec<Integer>, Stop> {
        let mut norm = fibre.clone();
        loop {
            norm = self.fibre(&self.reduced(&norm, level, budget)?, level, budget)?;
            let Some(&(lower, _)) = norm.degrees().iter().rfind(|entry| entry.0 < level) else {
                return Ok(norm.as_univariate().unwrap_or_default());
            };
            let Some(root) = self.irrational(lower) else { continue };
            // A conjugate at which the leading coefficient vanishes could make the resultant zero, so it is divided out.
            let mut defining = Recursive::clone(&root.borrow().polynomial);
            let lead = self.fibre(norm.leading(), lower, budget)?;
            while lead.level() == Some(lower)
                && let Some(shared) = self.common_divisor(&defining, &lead, lower, budget)?
            {
                defining = defining.pseudo_quotient(&shared, budget)?;
            }
            let top = level + 1;
            norm = norm.raised(lower, top).resultant(&defining.raised(lower, top), top, budget)?.primitive(budget)?;
        }
    }
}
