//! Functions under a point: which congruences the point breaks, and the values of terms that it does not assign.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::definition::domain_of_power;
use super::{Axiom, AxiomOf, Function, Operand, Term, Variables};
use crate::algebra::{Integer, Point, Polynomial, Rational, Real, Sort, Var, VarSet};
use crate::budget::{Budget, Stop};

/// An application is compared with this many earlier ones that have equal arguments. One would be complete; more take
/// fewer rounds.
const NEIGHBOURS: usize = 8;

/// A function and the values of its arguments, each with whether it is a truth value.
type Call<'a> = (&'a Function, Vec<(bool, Rational)>);

/// Why a term has no value that can be printed.
#[derive(Debug)]
pub enum NoValue {
    IrrationalOperand,
    /// A model need not say that a quantified formula is false.
    Quantifier,
    Stopped(Stop),
}

impl From<Stop> for NoValue {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

fn agree(a: &Operand, b: &Operand, point: &Point, budget: &Budget) -> Result<bool, Stop> {
    match (a, b) {
        (Operand::Formula(a), Operand::Formula(b)) => Ok(a.holds_at(point, budget)? == b.holds_at(point, budget)?),
        (Operand::Polynomial(a), Operand::Polynomial(b)) => Ok(point.sign(&(&**a - &**b), budget)?.is_eq()),
        _ => Ok(false),
    }
}

fn same_arguments(ours: &Term, theirs: &Term, point: &Point, budget: &Budget) -> Result<bool, Stop> {
    budget.spend_on(ours.arguments().len() + 1, 100)?;
    for (a, b) in ours.arguments().iter().zip(theirs.arguments()) {
        if !agree(a, b, point, budget)? {
            return Ok(false);
        }
    }
    Ok(ours.is_like(theirs))
}

impl Variables {
    /// The applications among `vars`, in groups that have the same function and arguments at the point. Each is taken
    /// to have the value of the first in its group, so nested applications may coincide in turn.
    pub fn coinciding(&self, vars: &VarSet, point: &Point, budget: &Budget) -> Result<Vec<Vec<Var>>, Stop> {
        let mut groups: Vec<Vec<Var>> = Vec::new();
        let mut alike: FxHashMap<Call, Vec<(&Term, usize)>> = FxHashMap::default();
        // Values can be looked up only if they are rational. Otherwise all pairs are compared.
        let is_rational = std::cell::LazyCell::new(|| point.is_rational());
        let mut mended = Cow::Borrowed(point);
        for &var in vars.iter().filter(|_| self.has_applications()) {
            let point = &*mended;
            let Some(term @ Term::Apply(function, arguments)) = self.term(var) else { continue };
            let mut values = Vec::new();
            for argument in arguments.iter().filter(|_| *is_rational) {
                values.push(match argument {
                    Operand::Formula(formula) => (true, i64::from(formula.holds_at(point, budget)?).into()),
                    Operand::Polynomial(sum) => {
                        (false, point.value(sum, budget)?.as_rational().cloned().unwrap_or_default())
                    }
                });
            }
            let (candidates, mut group) = (alike.entry((function, values)).or_default(), groups.len());
            for &(other, theirs) in candidates.iter() {
                if *is_rational || same_arguments(term, other, point, budget)? {
                    group = theirs;
                    break;
                }
            }
            if group == groups.len() {
                candidates.push((term, group));
                groups.push(Vec::new());
            }
            groups[group].push(var);
            let first = groups[group][0];
            if first != var && !agree(&first.into(), &var.into(), point, budget)? {
                assign(var, Some(first), mended.to_mut());
            }
        }
        Ok(groups)
    }

    /// Congruences among the variables; empty exactly if the point breaks none. The first is broken, and each other one
    /// is broken too, or would be once the earlier ones held.
    pub fn broken_congruences(&self, vars: &VarSet, point: &Point, budget: &Budget) -> Result<Vec<Axiom>, Stop> {
        let mut broken = Vec::new();
        for group in self.coinciding(vars, point, budget)? {
            for (count, &later) in group.iter().enumerate() {
                for &earlier in &group[count.saturating_sub(NEIGHBOURS)..count] {
                    budget.spend(200)?;
                    if !agree(&earlier.into(), &later.into(), point, budget)? {
                        broken.extend(self.axiom(AxiomOf::Congruence(earlier, later), budget)?);
                    }
                }
            }
        }
        broken.sort_by_key(|congruence| congruence.vars()[1]);
        Ok(broken)
    }

    /// The point, with distinct values for the variables in arguments that it leaves unassigned, so that fewer
    /// arguments are equal by chance. `None` if there is no such variable.
    pub fn spread(&self, vars: &VarSet, point: &Point, budget: &Budget) -> Result<Option<Point>, Stop> {
        budget.spend_on(vars.len() + point.iter().count(), 100)?;
        let arguments = vars.iter().filter_map(|&var| self.term(var)).flat_map(Term::arguments);
        let mut open: VarSet = arguments.filter_map(Operand::polynomial).flat_map(Polynomial::occurrences).collect();
        point.iter().for_each(|(var, _)| _ = open.remove(&var));
        let mut value =
            point.iter().filter_map(|(_, value)| value.as_rational()).max().map_or(Rational::ZERO, Rational::ceil);
        Ok((!open.is_empty()).then(|| {
            let mut spread = point.clone();
            for var in open {
                value += &Rational::ONE;
                spread.set(var, value.clone());
            }
            spread
        }))
    }

    /// Gives each of the `wanted` variables that is not `settled` the value of its term. An unspecified value is copied
    /// from a settled application with equal arguments, or else is zero or false.
    pub fn evaluate(&self, wanted: &VarSet, settled: &VarSet, at: &mut Point, budget: &Budget) -> Result<(), NoValue> {
        for &var in wanted {
            match self.term(var) {
                Some(Term::Exists(_)) if !(settled.contains(&var) && at.truth(var)) => return Err(NoValue::Quantifier),
                Some(term) if !settled.contains(&var) => match specified(term, at, budget)? {
                    Some(value) => at.set(var, value),
                    None => self.copy_value(var, term, settled, at, budget)?,
                },
                _ => {}
            }
        }
        Ok(())
    }

    fn copy_value(&self, var: Var, term: &Term, from: &VarSet, point: &mut Point, budget: &Budget) -> Result<(), Stop> {
        let mut source = None;
        budget.spend_on(from.len(), 20)?;
        for (&other, theirs) in from.iter().filter_map(|other| Some((other, self.term(*other)?))) {
            if source.is_none() && term.function() == theirs.function() && same_arguments(term, theirs, point, budget)?
            {
                source = Some(other);
            }
        }
        assign(var, source, point);
        Ok(())
    }
}

/// Gives the variable the value of another, or else zero or false.
fn assign(var: Var, source: Option<Var>, point: &mut Point) {
    match var.sort() {
        Sort::Bool => point.set_truth(var, source.is_some_and(|other| point.truth(other))),
        _ => point.set(var, source.map_or(Rational::ZERO.into(), |other| point.get(other).clone())),
    }
}

/// The value of a term, unless SMT-LIB leaves it open.
fn specified(term: &Term, point: &Point, budget: &Budget) -> Result<Option<Real>, NoValue> {
    let zero = Polynomial::zero();
    let mut operands = term.polynomials();
    let (p, q) = (operands.next().unwrap_or(&zero), operands.next().unwrap_or(&zero));
    let rational =
        |sum: &Polynomial| point.value(sum, budget)?.as_rational().cloned().ok_or(NoValue::IrrationalOperand);
    let raised = |exponent: &Rational| match domain_of_power(p, exponent, budget)?.holds_at(point, budget)? {
        true => Ok::<_, NoValue>(power(&rational(p)?, exponent, budget)?),
        false => Ok(None),
    };
    Ok(Some(match term {
        Term::Ite { condition, .. } => point.value(if condition.holds_at(point, budget)? { p } else { q }, budget)?,
        Term::Floor(_) => rational(p)?.floor().into(),
        Term::Apply(Function::Power(exponent), _) => return raised(exponent),
        Term::Apply(Function::Sqrt, _) => return raised(&Rational::new(1, 2)),
        Term::Apply(function @ (Function::Quotient | Function::Div | Function::Mod), _)
            if point.sign(q, budget)?.is_ne() =>
        {
            let (p, q) = (rational(p)?, rational(q)?);
            let remainder = &p - &((&p / &q.abs()).floor() * q.abs());
            match function {
                Function::Quotient => &p / &q,
                Function::Div => &(p - remainder) / &q,
                _ => remainder,
            }
            .into()
        }
        _ => return Ok(None),
    }))
}

/// The base must be in the domain. The limits on the term's definition keep both parts of the exponent small, unless
/// the base is 0, 1 or -1.
fn power(base: &Rational, exponent: &Rational, budget: &Budget) -> Result<Option<Real>, Stop> {
    if base.is_zero() || base.abs().is_one() {
        let is_even = Rational::new(exponent.numerator(), 2).is_integer();
        return Ok(Some(if is_even { base.abs() } else { base.clone() }.into()));
    }
    let [above, below] =
        [exponent.abs().numerator(), exponent.denominator()].map(|part| u32::try_from(part).unwrap_or(u32::MAX));
    budget.spend(Rational::cost_of_bits(base.bits().saturating_mul(above as usize)))?;
    let value = if exponent.is_negative() { base.recip() } else { base.clone() }.pow(above);
    let mut coefficients = vec![Integer::ZERO; below as usize + 1];
    (coefficients[0], coefficients[below as usize]) = (-value.numerator(), value.denominator());
    Real::root(&coefficients, 2 - below as usize % 2, budget)
}
