//! Terms outside polynomial arithmetic, and the formulas that define the variables which stand for them.
//!
//! Stored certificates depend on the shape of these formulas.

use std::sync::Arc;

use super::expansion::{self, compare, expand};
use super::{Formula, Relation};
use crate::algebra::{Polynomial, Rational, Sort, Var};
use crate::budget::{Budget, Stop};

/// The sort of a term as the script sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Real,
    Int,
    Bool,
    /// Of the declared sort that this variable names. Its elements are numbers that are only compared for equality.
    Element(Var),
    /// Of an unsupported theory.
    Foreign,
}

impl Type {
    pub fn sort(self) -> Sort {
        match self {
            Self::Real | Self::Foreign => Sort::Real,
            Self::Int => Sort::Int,
            Self::Bool => Sort::Bool,
            Self::Element(_) => Sort::Element,
        }
    }
}

/// A built-in function is unspecified outside its domain, but equal arguments give equal values there too.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Declared(Var),
    Quotient,
    Div,
    Mod,
    /// The exponent is no natural number.
    Power(Rational),
    Sqrt,
    /// Of an unsupported theory, by its name in the script.
    Foreign(Arc<str>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Formula(Formula),
    Polynomial(Arc<Polynomial>),
}

impl Operand {
    pub fn formula(&self) -> Option<&Formula> {
        if let Self::Formula(formula) = self { Some(formula) } else { None }
    }

    pub fn polynomial(&self) -> Option<&Polynomial> {
        if let Self::Polynomial(polynomial) = self { Some(polynomial) } else { None }
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        let in_formula = self.formula().into_iter().flat_map(Formula::vars);
        in_formula.chain(self.polynomial().into_iter().flat_map(Polynomial::occurrences))
    }

    /// `false` between a formula and a polynomial.
    pub fn equals(&self, other: &Self, budget: &Budget) -> Result<Formula, Stop> {
        match (self, other) {
            (Self::Formula(a), Self::Formula(b)) => Ok(a.iff(b)),
            (Self::Polynomial(a), Self::Polynomial(b)) => equal(a, b, budget),
            _ => Ok(Formula::constant(false)),
        }
    }
}

impl From<Polynomial> for Operand {
    fn from(polynomial: Polynomial) -> Self {
        Self::Polynomial(Arc::new(polynomial))
    }
}

impl From<Var> for Operand {
    fn from(var: Var) -> Self {
        if var.sort() == Sort::Bool { Self::Formula(Formula::boolean(var)) } else { Polynomial::from(var).into() }
    }
}

/// A term that gets a variable of its own. Its definition is satisfiable whatever its operands are.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Ite {
        condition: Formula,
        then: Arc<Polynomial>,
        otherwise: Arc<Polynomial>,
    },
    Floor(Arc<Polynomial>),
    Apply(Function, Vec<Operand>),
    /// A bound variable, or a foreign term that was not read. The number tells it from the others.
    Unknown(u32, Type),
    /// A Boolean variable that implies the body. That is exact wherever the quantifier occurs positively.
    Exists(Formula),
}

impl Term {
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let own = if let Self::Ite { condition: own, .. } | Self::Exists(own) = self { Some(own) } else { None };
        own.into_iter().chain(self.arguments().iter().filter_map(Operand::formula))
    }

    pub fn polynomials(&self) -> impl Iterator<Item = &Polynomial> {
        let own = match self {
            Self::Ite { then, otherwise, .. } => [Some(&**then), Some(&**otherwise)],
            Self::Floor(operand) => [Some(&**operand), None],
            _ => [None, None],
        };
        own.into_iter().flatten().chain(self.arguments().iter().filter_map(Operand::polynomial))
    }

    pub fn arguments(&self) -> &[Operand] {
        if let Self::Apply(_, arguments) = self { arguments } else { &[] }
    }

    pub fn function(&self) -> Option<&Function> {
        if let Self::Apply(function, _) = self { Some(function) } else { None }
    }

    /// The variables of its operands, and the function that it applies if that is declared. They may repeat.
    pub fn symbols(&self) -> impl Iterator<Item = Var> {
        let function = if let Self::Apply(Function::Declared(function), _) = self { Some(*function) } else { None };
        let in_formulas = self.formulas().flat_map(Formula::vars);
        in_formulas.chain(self.polynomials().flat_map(Polynomial::occurrences)).chain(function)
    }

    /// Whether it means the same in every partition, so that an interpolant could have it.
    pub fn is_printable(&self) -> bool {
        !matches!(self, Self::Unknown(..) | Self::Exists(_) | Self::Apply(Function::Foreign(_), _))
    }

    pub fn bytes(&self) -> usize {
        self.polynomials().map(expansion::bytes).sum::<usize>() + size_of_val(self.arguments())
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
            Self::Floor(operand) => Self::Floor(renamed(operand)),
            Self::Apply(function, arguments) => {
                let arguments = arguments.iter().map(|argument| match argument {
                    Operand::Formula(formula) => formula.rename(&name, budget).map(Operand::Formula),
                    Operand::Polynomial(polynomial) => Ok(Operand::Polynomial(renamed(polynomial))),
                });
                let function = match function {
                    Function::Declared(symbol) => Function::Declared(name(*symbol)),
                    other => other.clone(),
                };
                Self::Apply(function, arguments.collect::<Result<_, _>>()?)
            }
            Self::Unknown(number, Type::Element(sort)) => Self::Unknown(*number, Type::Element(name(*sort))),
            Self::Unknown(..) => self.clone(),
            Self::Exists(body) => Self::Exists(body.rename(&name, budget)?),
        })
    }

    /// What is known of `var` when it stands for this term. For a remainder, `div` stands for the division.
    pub(super) fn definition(&self, var: Var, div: Option<Var>, budget: &Budget) -> Result<Formula, Stop> {
        let (own, zero) = (Polynomial::from(var), Polynomial::zero());
        let mut operands = self.polynomials();
        let (p, q) = (operands.next().unwrap_or(&zero), operands.next().unwrap_or(&zero));
        let remainder = |div: Var| Ok::<_, Stop>(p - &q.times(&div.into(), budget)?);
        let unless_by_zero = |formula: Formula| Ok(Formula::or([equal(q, &zero, budget)?, formula]));
        match self {
            Self::Ite { condition, .. } => {
                Ok(Formula::ite(condition, &equal(&own, p, budget)?, &equal(&own, q, budget)?))
            }
            Self::Floor(_) => Ok(Formula::and([
                compare(p, Relation::Ge, &own, budget)?,
                compare(&(own + Polynomial::one()), Relation::Gt, p, budget)?,
            ])),
            Self::Apply(Function::Quotient, _) => unless_by_zero(equal(&own.times(q, budget)?, p, budget)?),
            Self::Apply(Function::Div, _) => {
                let rest = remainder(var)?;
                let below = [compare(q, Relation::Gt, &rest, budget)?, compare(&-q, Relation::Gt, &rest, budget)?];
                unless_by_zero(Formula::and([compare(&rest, Relation::Ge, &zero, budget)?, Formula::or(below)]))
            }
            Self::Apply(Function::Mod, _) => unless_by_zero(equal(&own, &remainder(div.unwrap_or(var))?, budget)?),
            Self::Apply(Function::Power(exponent), _) => power(&own, p, exponent, budget),
            Self::Apply(Function::Sqrt, _) => power(&own, p, &Rational::new(1, 2), budget),
            Self::Exists(body) => Ok(Formula::boolean(var).implies(body)),
            Self::Apply(Function::Declared(_) | Function::Foreign(_), _) | Self::Unknown(..) => {
                Ok(Formula::constant(true))
            }
        }
    }

    /// Whether both apply one function to arguments of the same kinds.
    pub fn is_like(&self, other: &Self) -> bool {
        let kinds = |term: &'_ Self| term.arguments().iter().map(|a| a.formula().is_some()).collect::<Vec<bool>>();
        self.function().is_some() && self.function() == other.function() && kinds(self) == kinds(other)
    }

    /// That the arguments of two applications of one function are equal: the premise of their congruence. For quotients
    /// it also says that the divisors are zero, since their definitions cover the other case.
    pub fn has_arguments_of(&self, other: &Self, budget: &Budget) -> Result<Formula, Stop> {
        let zero = Operand::from(Polynomial::zero());
        let pairs: Vec<(&Operand, &Operand)> = match (self.function(), self.arguments(), other.arguments()) {
            (Some(Function::Quotient), [p, q], [r, s]) => vec![(q, &zero), (s, &zero), (p, r)],
            (_, ours, theirs) => ours.iter().zip(theirs).collect(),
        };
        budget.spend_on(pairs.len(), 200)?;
        Ok(Formula::and(pairs.into_iter().map(|(a, b)| a.equals(b, budget)).collect::<Result<Vec<_>, _>>()?))
    }
}

fn equal(left: &Polynomial, right: &Polynomial, budget: &Budget) -> Result<Formula, Stop> {
    compare(left, Relation::Eq, right, budget)
}

/// Where a power is specified: an even root needs a base that is not negative, and a negative power one that is not
/// zero.
pub(super) fn domain_of_power(base: &Polynomial, exponent: &Rational, budget: &Budget) -> Result<Formula, Stop> {
    let relation = match (is_even_root(exponent), exponent.is_negative()) {
        (true, is_negative) => Relation::inequality(is_negative),
        (false, true) => Relation::Ne,
        (false, false) => return Ok(Formula::constant(true)),
    };
    compare(base, relation, &Polynomial::zero(), budget)
}

fn is_even_root(exponent: &Rational) -> bool {
    Rational::new(exponent.denominator(), 2).is_integer()
}

fn power(own: &Polynomial, base: &Polynomial, exponent: &Rational, budget: &Budget) -> Result<Formula, Stop> {
    let raised = |base: &Polynomial, times: Rational| expand(budget, || expansion::power(base, &times, budget));
    let (left, right) = (raised(own, exponent.denominator().into())?, raised(base, exponent.abs().numerator().into())?);
    let mut equation = match exponent.is_negative() {
        true => equal(&expand(budget, || expansion::product(&left, &right, budget))?, &Polynomial::one(), budget)?,
        false => equal(&left, &right, budget)?,
    };
    if is_even_root(exponent) {
        equation = Formula::and([Formula::atom(own.clone(), Relation::Ge), equation]);
    }
    Ok(domain_of_power(base, exponent, budget)?.implies(&equation))
}
