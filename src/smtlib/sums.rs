//! Long sums are deferred until their value is needed, so that a chain of additions, nested or through
//! `let`, takes linear time and memory.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Value;
use crate::algebra::{Polynomial, Rational};
use crate::budget::{Budget, Stop};
use crate::term::{Type, expansion};

/// An operand with at most so many terms is cheaper to add at once.
const SHORT: usize = 32;

/// A term that has been elaborated.
#[derive(Clone)]
pub enum Elaborated {
    Ready(Value),
    Sum(usize, Type),
}

impl Elaborated {
    pub fn sort(&self) -> Type {
        match self {
            Self::Ready(value) => value.sort(),
            Self::Sum(_, sort) => *sort,
        }
    }

    pub fn is_long(&self) -> bool {
        match self {
            Self::Ready(Value::Number(polynomial, _)) => polynomial.terms().len() > SHORT,
            Self::Ready(Value::Bool(_)) => false,
            Self::Sum(..) => true,
        }
    }
}

enum Sum {
    /// Each operand, and whether it is subtracted. Operands are earlier sums.
    Pending(Vec<(Elaborated, bool)>),
    Done(Arc<Polynomial>),
}

#[derive(Default)]
pub struct Sums(Vec<Sum>);

impl Sums {
    pub fn defer(&mut self, operands: Vec<(Elaborated, bool)>, sort: Type) -> Elaborated {
        self.0.push(Sum::Pending(operands));
        Elaborated::Sum(self.0.len() - 1, sort)
    }

    /// The value, and the bytes that it newly takes.
    pub fn force(&mut self, operand: Elaborated, budget: &Budget) -> Result<(Value, usize), Stop> {
        let (index, sort) = match operand {
            Elaborated::Ready(value) => return Ok((value, 0)),
            Elaborated::Sum(index, sort) => (index, sort),
        };
        if let Sum::Done(total) = &self.0[index] {
            return Ok((Value::Number(total.clone(), sort), 0));
        }
        let total = Arc::new(expansion::expand(budget, || self.total(index, budget))?);
        self.0[index] = Sum::Done(total.clone());
        let bytes = expansion::bytes(&total);
        Ok((Value::Number(total, sort), bytes))
    }

    /// Hands weights down from later sums to earlier ones, so that a shared sum is visited once.
    fn total(&self, index: usize, budget: &Budget) -> Result<Polynomial, Stop> {
        let mut weights = BTreeMap::from([(index, Rational::ONE)]);
        let mut terms = Vec::new();
        let mut add = |polynomial: &Polynomial, weight: &Rational| {
            budget.spend(2 * expansion::bytes(polynomial) as u64 + polynomial.terms().len() as u64 * weight.cost())?;
            terms.extend(polynomial.terms().iter().map(|(monomial, c)| (monomial.clone(), c * weight)));
            Ok::<(), Stop>(())
        };
        while let Some((index, weight)) = weights.pop_last() {
            expansion::admit_bits(weight.bits(), budget)?;
            match &self.0[index] {
                Sum::Done(total) => add(total, &weight)?,
                Sum::Pending(operands) => {
                    budget.spend_on(operands.len(), 60 + weight.bits() as u64 / 16)?;
                    for (operand, subtracted) in operands {
                        let weight = if *subtracted { -&weight } else { weight.clone() };
                        match operand {
                            Elaborated::Sum(earlier, _) => *weights.entry(*earlier).or_default() += &weight,
                            Elaborated::Ready(Value::Number(polynomial, _)) => add(polynomial, &weight)?,
                            Elaborated::Ready(Value::Bool(_)) => {}
                        }
                    }
                }
            }
        }
        Polynomial::sum(terms, budget)
    }
}
