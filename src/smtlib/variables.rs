//! The variables of a session: the declared ones, and those that stand for terms outside polynomial
//! arithmetic, with the formulas that define them.
//!
//! Stored certificates depend on the shape of these formulas and on the order of the variables.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Cause, arithmetic};
use crate::algebra::{Point, Polynomial, Rational, Real, Role, Sort, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::limits::{Exceeded, Limit};
use crate::term::{Formula, Relation};

/// A term that gets a variable of its own. Each is a total function of its operands.
pub enum Term {
    Ite { condition: Formula, then: Arc<Polynomial>, otherwise: Arc<Polynomial> },
    Quotient { dividend: Arc<Polynomial>, divisor: Arc<Polynomial> },
    Floor(Arc<Polynomial>),
}

impl Term {
    pub fn operands(&self) -> (Option<&Formula>, &Polynomial, Option<&Polynomial>) {
        match self {
            Self::Ite { condition, then, otherwise } => (Some(condition), then, Some(otherwise)),
            Self::Quotient { dividend, divisor } => (None, dividend, Some(divisor)),
            Self::Floor(operand) => (None, operand, None),
        }
    }

    pub fn bytes(&self) -> usize {
        let (_, first, second) = self.operands();
        arithmetic::bytes(first) + second.map_or(0, arithmetic::bytes)
    }

    pub fn rename(&self, name: impl Fn(Var) -> Var, budget: &Budget) -> Result<Self, Stop> {
        budget.spend(self.bytes() as u64)?;
        let renamed = |polynomial: &Polynomial| Arc::new(polynomial.rename(&name));
        Ok(match self {
            Self::Ite { condition, then, otherwise } => Self::Ite {
                condition: condition.rename(&name, budget)?,
                then: renamed(then),
                otherwise: renamed(otherwise),
            },
            Self::Quotient { dividend, divisor } => {
                Self::Quotient { dividend: renamed(dividend), divisor: renamed(divisor) }
            }
            Self::Floor(operand) => Self::Floor(renamed(operand)),
        })
    }

    fn sort_and_role(&self) -> (Sort, Role) {
        let integral = |branch: &Polynomial| {
            branch.terms().iter().all(|(_, c)| c.is_integer()) && branch.occurrences().all(|v| v.sort() == Sort::Int)
        };
        match self {
            // A choice between two numerals stays real, so that real problems have no integer variable.
            Self::Ite { then, otherwise, .. }
                if integral(then) && integral(otherwise) && then.degree() + otherwise.degree() > 0 =>
            {
                (Sort::Int, Role::Auxiliary)
            }
            Self::Ite { .. } => (Sort::Real, Role::Auxiliary),
            Self::Quotient { .. } => (Sort::Real, Role::Quotient),
            Self::Floor(_) => (Sort::Int, Role::Auxiliary),
        }
    }

    /// What is known of `var` when it stands for this term.
    fn definition(&self, var: Var, budget: &Budget) -> Result<Formula, Stop> {
        let own = Polynomial::from(var);
        Ok(match self {
            Self::Ite { condition, then, otherwise } => {
                Formula::ite(condition, &equal(&own, then, budget)?, &equal(&own, otherwise, budget)?)
            }
            Self::Quotient { dividend, divisor } => Formula::or([
                equal(divisor, &Polynomial::zero(), budget)?,
                equal(&own.times(divisor, budget)?, dividend, budget)?,
            ]),
            Self::Floor(operand) => Formula::and([
                compare(operand, Relation::Ge, &own, budget)?,
                compare(&(own + Polynomial::one()), Relation::Gt, operand, budget)?,
            ]),
        })
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        let (ours, theirs) = (self.operands(), other.operands());
        let same_condition = || match (ours.0, theirs.0) {
            (Some(a), Some(b)) => a == b,
            (a, b) => a.is_none() && b.is_none(),
        };
        ours.1 == theirs.1 && ours.2 == theirs.2 && same_condition()
    }
}
impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.operands().hash(state);
    }
}

/// The atom `left - right relation 0`. Clearing its denominators must not make it huge.
pub fn compare(left: &Polynomial, relation: Relation, right: &Polynomial, budget: &Budget) -> Result<Formula, Stop> {
    budget.spend(3 * (left.cost() + right.cost()))?;
    let difference = left - right;
    let mut unit = Rational::ONE;
    for (_, coefficient) in difference.terms().iter().filter(|(_, coefficient)| !coefficient.is_integer()) {
        budget.spend(2 * unit.cost())?;
        unit = unit.gcd(coefficient);
        arithmetic::admit_bits(unit.bits(), budget)?;
        budget.admit(Limit::StateBytes, difference.terms().len() * (unit.bits() / 8))?;
    }
    Ok(Formula::atom(difference, relation))
}

fn equal(left: &Polynomial, right: &Polynomial, budget: &Budget) -> Result<Formula, Stop> {
    compare(left, Relation::Eq, right, budget)
}

#[derive(Clone)]
pub enum Origin {
    Declared(Arc<str>),
    Defined(Arc<Term>, Formula),
}

/// Indices follow the order of declaration or first use. The same term is always the same variable.
#[derive(Default)]
pub struct Variables {
    origins: Vec<Origin>,
    interned: FxHashMap<Arc<Term>, Var>,
    definitions: FxHashSet<Formula>,
}

/// A generous estimate for one congruence between two quotients.
const CONGRUENCE_BYTES: usize = 1024;

impl Variables {
    pub fn len(&self) -> usize {
        self.origins.len()
    }

    pub fn origin(&self, var: Var) -> &Origin {
        &self.origins[var.index() as usize]
    }

    fn next(&self, sort: Sort, role: Role, budget: &Budget) -> Result<Var, Stop> {
        let full = Exceeded { limit: Limit::StateBytes, value: budget.limits().get(Limit::StateBytes) };
        // The upper half of the indices is left to the search.
        let index = u32::try_from(self.origins.len()).ok().filter(|&index| index < Var::MAX_INDEX / 2);
        Ok(Var::new(index.ok_or(full)?, sort, role))
    }

    pub fn declare(&mut self, name: Arc<str>, sort: Sort, budget: &Budget) -> Result<Var, Stop> {
        let var = self.next(sort, Role::Declared, budget)?;
        self.origins.push(Origin::Declared(name));
        Ok(var)
    }

    pub fn intern(&mut self, term: Term, budget: &Budget) -> Result<Var, Stop> {
        if let Some(&var) = self.interned.get(&term) {
            return Ok(var);
        }
        let (sort, role) = term.sort_and_role();
        let var = self.next(sort, role, budget)?;
        let (definition, term) = (term.definition(var, budget)?, Arc::new(term));
        self.interned.insert(term.clone(), var);
        self.definitions.insert(definition.clone());
        self.origins.push(Origin::Defined(term, definition));
        Ok(var)
    }

    /// The variable that stands for the term, if one does.
    pub fn find(&self, term: &Term) -> Option<Var> {
        self.interned.get(term).copied()
    }

    pub fn truncate(&mut self, len: usize) {
        for origin in self.origins.drain(len.min(self.origins.len())..) {
            if let Origin::Defined(term, definition) = origin {
                self.definitions.remove(&definition);
                self.interned.remove(&term);
            }
        }
        if self.origins.capacity() > 4 * len + 1024 {
            self.origins.shrink_to_fit();
            self.interned.shrink_to_fit();
            self.definitions.shrink_to_fit();
        }
    }

    /// The variables that stand for terms in these formulas, or in those terms.
    pub fn defined_in(&self, formulas: &[Formula], budget: &Budget) -> Result<VarSet, Stop> {
        self.defined_beyond(formulas, &VarSet::new(), budget)
    }

    /// As [`Self::defined_in`], but leaves out the `known` variables and their terms.
    pub fn defined_beyond<'a>(
        &'a self,
        formulas: impl IntoIterator<Item = &'a Formula>,
        known: &VarSet,
        budget: &Budget,
    ) -> Result<VarSet, Stop> {
        let mut found = VarSet::new();
        if self.interned.is_empty() {
            return Ok(found);
        }
        let mut seen = FxHashSet::default();
        let mut formulas: Vec<&Formula> = formulas.into_iter().collect();
        let mut polynomials: Vec<&Polynomial> = Vec::new();
        loop {
            if let Some(formula) = formulas.pop() {
                budget.spend(30)?;
                if formula.is_literal() || seen.insert(formula.id()) {
                    formulas.extend(formula.operands());
                    polynomials.extend(formula.polynomial());
                }
            } else if let Some(polynomial) = polynomials.pop() {
                budget.spend_on(polynomial.terms().len(), 10)?;
                for var in polynomial.occurrences() {
                    if var.role() != Role::Declared
                        && let Origin::Defined(term, _) = self.origin(var)
                        && !known.contains(&var)
                        && found.insert(var)
                    {
                        let (condition, first, second) = term.operands();
                        formulas.extend(condition);
                        polynomials.extend([first].into_iter().chain(second));
                    }
                }
            } else {
                return Ok(found);
            }
        }
    }

    fn quotient(&self, var: Var) -> Option<(&Polynomial, &Polynomial)> {
        let Origin::Defined(term, _) = self.origin(var) else { return None };
        let Term::Quotient { dividend, divisor } = &**term else { return None };
        Some((dividend, divisor))
    }

    /// Division by zero is some function of the dividend: one formula for each pair of quotients.
    pub fn congruences(&self, vars: &VarSet, budget: &Budget) -> Result<Vec<Formula>, Stop> {
        let mut earlier: Vec<(Polynomial, &Polynomial, Formula)> = Vec::new();
        let mut congruences = Vec::new();
        for &var in vars {
            let Some((dividend, divisor)) = self.quotient(var) else { continue };
            let (quotient, by_zero) = (Polynomial::from(var), equal(divisor, &Polynomial::zero(), budget)?);
            for (other, other_dividend, other_by_zero) in &earlier {
                let alike = [other_by_zero.clone(), by_zero.clone(), equal(other_dividend, dividend, budget)?];
                congruences.push(Formula::and(alike).implies(&equal(other, &quotient, budget)?));
            }
            budget.admit(Limit::StateBytes, congruences.len() * CONGRUENCE_BYTES)?;
            earlier.push((quotient, dividend, by_zero));
        }
        Ok(congruences)
    }

    /// The congruences among those of the variables that divide by zero at the point, if it breaks any.
    pub fn broken_congruences(&self, vars: &VarSet, point: &Point, budget: &Budget) -> Result<Vec<Formula>, Stop> {
        let mut by_zero = VarSet::new();
        for &var in vars.iter().filter(|var| var.role() == Role::Quotient) {
            if let Some((_, divisor)) = self.quotient(var)
                && point.sign(divisor, budget)?.is_eq()
            {
                by_zero.insert(var);
            }
        }
        let congruences = self.congruences(&by_zero, budget)?;
        Ok(if Formula::and(congruences.clone()).holds_at(point, budget)? { Vec::new() } else { congruences })
    }

    pub fn is_definition(&self, formula: &Formula) -> bool {
        self.definitions.contains(formula)
    }

    pub fn definitions<'a>(&'a self, vars: &'a VarSet) -> impl Iterator<Item = Formula> + 'a {
        vars.iter().filter_map(|&var| match self.origin(var) {
            Origin::Defined(_, definition) => Some(definition.clone()),
            Origin::Declared(_) => None,
        })
    }

    /// The definitions of the variables, in order, and then the congruences among them.
    pub fn axioms(&self, vars: &VarSet, budget: &Budget) -> Result<Vec<Formula>, Stop> {
        Ok(self.definitions(vars).chain(self.congruences(vars, budget)?).collect())
    }

    /// The formula and the axioms that it needs, which together mean what the user's term means.
    /// The result must not be negated.
    pub fn close(&self, formula: Formula, budget: &Budget) -> Result<Formula, Stop> {
        let axioms = self.axioms(&self.defined_in(std::slice::from_ref(&formula), budget)?, budget)?;
        Ok(Formula::and([formula].into_iter().chain(axioms)))
    }

    /// Gives each of the `wanted` variables that is not `settled` the value of its term. A new division
    /// by zero agrees with the settled ones, and is zero if there is none like it.
    pub fn evaluate(&self, wanted: &VarSet, settled: &VarSet, point: &mut Point, budget: &Budget) -> Result<(), Cause> {
        let rational = |value: Real| {
            value.as_rational().cloned().ok_or(Cause::unsupported("value of a term with irrational operands", "/"))
        };
        for &var in wanted.difference(settled) {
            let Origin::Defined(term, _) = self.origin(var) else { continue };
            let value = match &**term {
                Term::Ite { condition, then, otherwise } => {
                    point.value(if condition.holds_at(point, budget)? { then } else { otherwise }, budget)?
                }
                Term::Floor(operand) => rational(point.value(operand, budget)?)?.floor().into(),
                Term::Quotient { dividend, divisor } if point.sign(divisor, budget)?.is_eq() => {
                    self.divided_by_zero(dividend, settled, point, budget)?
                }
                Term::Quotient { dividend, divisor } => {
                    (&rational(point.value(dividend, budget)?)? / &rational(point.value(divisor, budget)?)?).into()
                }
            };
            point.set(var, value);
        }
        Ok(())
    }

    fn divided_by_zero(&self, ours: &Polynomial, settled: &VarSet, at: &Point, budget: &Budget) -> Result<Real, Stop> {
        for &var in settled {
            if let Some((dividend, divisor)) = self.quotient(var)
                && at.sign(divisor, budget)?.is_eq()
                && at.sign(&(dividend - ours), budget)?.is_eq()
            {
                return Ok(at.get(var).clone());
            }
        }
        Ok(Rational::ZERO.into())
    }
}
