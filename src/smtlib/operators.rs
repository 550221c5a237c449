//! What each operator of SMT-LIB means, as polynomials and as `and`, `not` and atoms.
//!
//! Stored certificates depend on these shapes, so nothing is simplified beyond what
//! [`Formula::and`] and the normal form of an atom do.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::arithmetic::{self, expand};
use super::symbols::sort_name;
use super::variables::{Term, compare};
use super::{Cause, Variables};
use crate::algebra::{Polynomial, Rational, Sort, Var};
use crate::budget::{Budget, Stop, Work};
use crate::limits::Limit;
use crate::term::{Formula, Relation};

/// The meaning of a term.
#[derive(Clone)]
pub enum Value {
    Bool(Formula),
    Number(Arc<Polynomial>, Sort),
}

impl Value {
    pub fn sort(&self) -> Sort {
        match self {
            Self::Bool(_) => Sort::Bool,
            Self::Number(_, sort) => *sort,
        }
    }

    pub fn as_formula(&self) -> Option<&Formula> {
        if let Self::Bool(formula) = self { Some(formula) } else { None }
    }

    /// Some value of the sort.
    pub fn of_sort(sort: Sort) -> Self {
        if sort == Sort::Bool { Self::Bool(Formula::constant(true)) } else { Self::Number(Arc::default(), sort) }
    }

    /// The value as one of `sort`. An integer passes for a real, as it does in most solvers.
    pub fn coerce(self, sort: Sort) -> Result<Self, Cause> {
        expect_sort(sort, self.sort())?;
        Ok(match self {
            Self::Number(polynomial, _) => Self::Number(polynomial, sort),
            formula => formula,
        })
    }
}

impl From<Var> for Value {
    fn from(var: Var) -> Self {
        match var.sort() {
            Sort::Bool => Self::Bool(Formula::boolean(var)),
            sort => Self::Number(Arc::new(var.into()), sort),
        }
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Number(a, _), Self::Number(b, _)) => a == b,
            _ => false,
        }
    }
}
impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Bool(formula) => formula.hash(state),
            Self::Number(polynomial, _) => polynomial.hash(state),
        }
    }
}

pub fn expect_sort(expected: Sort, found: Sort) -> Result<(), Cause> {
    match expected == found || (expected, found) == (Sort::Real, Sort::Int) {
        true => Ok(()),
        false => Err(Cause::Sort { expected: sort_name(expected), found: sort_name(found) }),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Not,
    And,
    Or,
    Implies,
    Xor,
    Equal,
    Distinct,
    Ite,
    /// `>=` or `>`, with the operands swapped for `<=` and `<`.
    Order {
        relation: Relation,
        swapped: bool,
    },
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Abs,
    Div,
    Mod,
    ToReal,
    ToInt,
    IsInt,
}

impl Operator {
    /// The names that are long enough to be told from a slip.
    pub const WORDS: [&str; 12] =
        ["not", "and", "implies", "xor", "distinct", "ite", "abs", "div", "mod", "to_real", "to_int", "is_int"];

    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "not" => Self::Not,
            "and" => Self::And,
            "or" => Self::Or,
            "=>" | "implies" => Self::Implies,
            "xor" => Self::Xor,
            "=" => Self::Equal,
            "distinct" => Self::Distinct,
            "ite" => Self::Ite,
            ">=" => Self::Order { relation: Relation::Ge, swapped: false },
            ">" => Self::Order { relation: Relation::Gt, swapped: false },
            "<=" => Self::Order { relation: Relation::Ge, swapped: true },
            "<" => Self::Order { relation: Relation::Gt, swapped: true },
            "+" => Self::Add,
            "-" => Self::Subtract,
            "*" => Self::Multiply,
            "/" => Self::Divide,
            "^" | "pow" => Self::Power,
            "abs" => Self::Abs,
            "div" => Self::Div,
            "mod" => Self::Mod,
            "to_real" => Self::ToReal,
            "to_int" => Self::ToInt,
            "is_int" => Self::IsInt,
            _ => return None,
        })
    }

    /// Whether answers may use it. The other names are free for scripts to define, as many do with `abs`.
    pub fn is_reserved(self) -> bool {
        use Operator::*;
        !matches!(self, Implies | Power | Abs | Div | Mod | IsInt)
    }

    pub fn takes(self, count: usize) -> bool {
        use Operator::*;
        match self {
            And | Or => true,
            Add | Subtract | Multiply => count >= 1,
            Implies | Xor | Equal | Distinct | Order { .. } | Divide | Div => count >= 2,
            Not | Abs | ToReal | ToInt | IsInt => count == 1,
            Power | Mod => count == 2,
            Ite => count == 3,
        }
    }

    /// The sort of the result, or the first operand that has the wrong one.
    pub fn sort(self, operands: impl Iterator<Item = Sort>) -> Result<Sort, (usize, Cause)> {
        use Operator::*;
        let mut joined: Option<Sort> = None;
        for (index, found) in operands.enumerate() {
            let expected = match self {
                Not | And | Or | Implies | Xor => Sort::Bool,
                Ite if index == 0 => Sort::Bool,
                Equal | Distinct | Ite if joined.unwrap_or(found) == Sort::Bool => Sort::Bool,
                Div | Mod => Sort::Int,
                _ => Sort::Real,
            };
            expect_sort(expected, found).map_err(|cause| (index, cause))?;
            if (self, index) != (Ite, 0) && joined != Some(Sort::Real) {
                joined = Some(found);
            }
        }
        Ok(match self {
            Not | And | Or | Implies | Xor | Equal | Distinct | Order { .. } | IsInt => Sort::Bool,
            Divide | ToReal => Sort::Real,
            Div | Mod | ToInt => Sort::Int,
            Ite | Add | Subtract | Multiply | Power | Abs => joined.unwrap_or(Sort::Real),
        })
    }

    /// Whether a sum subtracts this one of its `count` operands.
    pub fn subtracts(self, index: usize, count: usize) -> bool {
        self == Self::Subtract && (index > 0 || count == 1)
    }
}

/// The work of finding a formula in a table, where it may meet a large one that is built alike.
pub fn comparison_work(formula: &Formula) -> Work {
    if formula.is_literal() { 50 } else { 5_000 }
}

/// An estimate for a conjunction, and for each of its operands.
const NODE_BYTES: usize = 96;

/// Applies operators, and keeps count of the memory that the results take.
pub struct Builder<'a> {
    pub variables: &'a mut Variables,
    pub budget: &'a Budget,
    /// What the session holds, and all that this command has built.
    pub peak_bytes: usize,
    /// The part of this command's that can outlive it.
    pub kept_bytes: usize,
}

impl Builder<'_> {
    /// For memory that is given back before the next operator.
    pub fn admit_bytes(&self, bytes: usize) -> Result<(), Stop> {
        self.budget.admit(Limit::StateBytes, self.peak_bytes.saturating_add(bytes))?;
        self.budget.spend(bytes as u64 / 2)
    }

    /// For memory that may be held until the command ends.
    pub fn borrow_bytes(&mut self, bytes: usize) -> Result<(), Stop> {
        self.admit_bytes(bytes)?;
        self.peak_bytes += bytes;
        Ok(())
    }

    /// For memory that may outlive the command.
    pub fn keep_bytes(&mut self, bytes: usize) -> Result<(), Stop> {
        self.borrow_bytes(bytes)?;
        self.kept_bytes += bytes;
        Ok(())
    }

    /// The operands have passed [`Operator::takes`] and [`Operator::sort`], which gave `sort`.
    pub fn apply(&mut self, operator: Operator, operands: &[Value], sort: Sort) -> Result<Value, Cause> {
        let formulas = operands.iter().filter_map(Value::as_formula);
        let numbers = operands.iter().filter_map(|operand| match operand {
            Value::Number(polynomial, _) => Some(polynomial),
            Value::Bool(_) => None,
        });
        let (formulas, numbers): (Few<&Formula>, Few<&Arc<Polynomial>>) = (formulas.collect(), numbers.collect());
        if sort != Sort::Bool {
            let polynomial = self.number(operator, formulas.first().copied(), &numbers)?;
            self.borrow_bytes(arithmetic::bytes(&polynomial))?;
            let whole = sort == Sort::Int && polynomial.terms().iter().all(|(_, c)| c.is_integer());
            return Ok(Value::Number(Arc::new(polynomial), if whole { Sort::Int } else { Sort::Real }));
        }
        let nodes_each = if matches!(operator, Operator::Xor | Operator::Equal | Operator::Ite) { 4 } else { 1 };
        self.keep_bytes(NODE_BYTES * (nodes_each * formulas.len() + numbers.len()))?;
        let formula =
            if numbers.is_empty() { self.connect(operator, &formulas) } else { self.relate(operator, &numbers) };
        Ok(Value::Bool(formula?))
    }

    fn connect(&mut self, operator: Operator, operands: &[&Formula]) -> Result<Formula, Stop> {
        let all = operands.iter().map(|&operand| operand.clone());
        Ok(match (operator, operands) {
            (Operator::Not, &[operand]) => !operand,
            (Operator::Or, _) => Formula::or(all),
            (Operator::Implies, _) => Formula::or(all.enumerate().map(|(i, f)| f.negated_if(i + 1 < operands.len()))),
            (Operator::Xor, &[first, ref rest @ ..]) => rest.iter().fold(first.clone(), |sum, next| !sum.iff(next)),
            (Operator::Ite, &[condition, then, otherwise]) => Formula::ite(condition, then, otherwise),
            (Operator::Equal, _) => Formula::and(operands.windows(2).map(|pair| pair[0].iff(pair[1]))),
            (Operator::Distinct, _) => self.all_pairs(operands, |_, a, b| Ok(!a.iff(b)))?,
            _ => Formula::and(all),
        })
    }

    fn relate(&mut self, operator: Operator, operands: &[&Arc<Polynomial>]) -> Result<Formula, Stop> {
        let (relation, swapped) = match operator {
            Operator::Distinct => return self.all_pairs(operands, |builder, a, b| builder.atom(a, Relation::Ne, b)),
            Operator::IsInt => {
                let floor = self.variable_for(Term::Floor(operands[0].clone()))?;
                return self.atom(operands[0], Relation::Eq, &floor);
            }
            Operator::Order { relation, swapped } => (relation, usize::from(swapped)),
            _ => (Relation::Eq, 0),
        };
        let links = operands.windows(2).map(|pair| self.atom(pair[swapped], relation, pair[1 - swapped]));
        Ok(Formula::and(links.collect::<Result<Few<_>, _>>()?))
    }

    fn number(
        &mut self,
        operator: Operator,
        condition: Option<&Formula>,
        operands: &[&Arc<Polynomial>],
    ) -> Result<Polynomial, Cause> {
        let (first, rest, budget) = (operands[0], &operands[1..], self.budget);
        let own = || Polynomial::clone(first);
        Ok(match (operator, condition) {
            (Operator::Add | Operator::Subtract, _) => {
                self.admit_bytes(operands.iter().map(|operand| arithmetic::bytes(operand)).sum())?;
                let mut terms = Vec::with_capacity(operands.iter().map(|operand| operand.terms().len()).sum());
                for (index, operand) in operands.iter().enumerate() {
                    let sign = |c: &Rational| if operator.subtracts(index, operands.len()) { -c } else { c.clone() };
                    terms.extend(operand.terms().iter().map(|(monomial, c)| (monomial.clone(), sign(c))));
                }
                expand(budget, || Polynomial::sum(terms, budget))?
            }
            (Operator::Multiply, _) if !rest.is_empty() => expand(budget, || {
                let start = arithmetic::product(first, rest[0], budget)?;
                rest[1..].iter().try_fold(start, |product, factor| arithmetic::product(&product, factor, budget))
            })?,
            (Operator::Divide, _) => rest.iter().try_fold(own(), |dividend, divisor| self.divide(dividend, divisor))?,
            (Operator::Power, _) => self.power(first, rest[0])?,
            (Operator::Ite, Some(condition)) => self.choose(condition.clone(), first, rest[0].clone())?,
            (Operator::Abs, _) => {
                let condition = self.atom(first, Relation::Ge, &Polynomial::zero())?;
                self.choose(condition, first, Arc::new(-own()))?
            }
            (Operator::Div, _) => rest.iter().try_fold(own(), |dividend, divisor| self.div(dividend, divisor))?,
            (Operator::Mod, _) => own() - self.div(own(), rest[0])?.times(rest[0], budget)?,
            (Operator::ToInt, _) => self.variable_for(Term::Floor(first.clone()))?,
            _ => own(),
        })
    }

    fn atom(&mut self, left: &Polynomial, relation: Relation, right: &Polynomial) -> Result<Formula, Stop> {
        let atom = compare(left, relation, right, self.budget)?;
        self.keep_bytes(atom.polynomial().map_or(0, arithmetic::bytes))?;
        Ok(atom)
    }

    fn all_pairs<T>(
        &mut self,
        operands: &[&T],
        differ: impl Fn(&mut Self, &T, &T) -> Result<Formula, Stop>,
    ) -> Result<Formula, Stop> {
        self.keep_bytes(operands.len().saturating_pow(2).saturating_mul(2 * NODE_BYTES))?;
        let mut pairs = Vec::new();
        for (index, first) in operands.iter().enumerate() {
            for second in &operands[index + 1..] {
                pairs.push(differ(self, first, second)?);
            }
        }
        Ok(Formula::and(pairs))
    }

    fn variable_for(&mut self, term: Term) -> Result<Polynomial, Stop> {
        let (before, bytes) = (self.variables.len(), term.bytes());
        self.budget.spend(bytes as u64)?;
        let var = self.variables.intern(term, self.budget)?;
        if self.variables.len() > before {
            self.keep_bytes(3 * bytes + 6 * NODE_BYTES)?;
        }
        Ok(var.into())
    }

    fn choose(
        &mut self,
        condition: Formula,
        then: &Arc<Polynomial>,
        other: Arc<Polynomial>,
    ) -> Result<Polynomial, Stop> {
        self.budget.spend(comparison_work(&condition))?;
        self.variable_for(Term::Ite { condition, then: then.clone(), otherwise: other })
    }

    fn divide(&mut self, dividend: Polynomial, divisor: &Arc<Polynomial>) -> Result<Polynomial, Stop> {
        match divisor.as_constant().filter(|constant| !constant.is_zero()) {
            Some(constant) => expand(self.budget, || dividend.times(&constant.recip().into(), self.budget)),
            None => self.variable_for(Term::Quotient { dividend: Arc::new(dividend), divisor: divisor.clone() }),
        }
    }

    /// Rounds so that the remainder is not negative.
    fn div(&mut self, dividend: Polynomial, divisor: &Polynomial) -> Result<Polynomial, Cause> {
        let constant = divisor.as_constant().filter(|constant| !constant.is_zero());
        let constant = constant.ok_or(Cause::unsupported("integer division by a variable or by zero", "div, mod"))?;
        let ratio = self.divide(dividend, &Arc::new(constant.abs().into()))?;
        let floor = self.variable_for(Term::Floor(Arc::new(ratio)))?;
        Ok(if constant.is_negative() { -floor } else { floor })
    }

    fn power(&mut self, base: &Polynomial, exponent: &Polynomial) -> Result<Polynomial, Cause> {
        let unsupported = || Cause::unsupported("exponent, which must be a constant natural number", "^");
        let exponent = exponent.as_constant().filter(Rational::is_integer).ok_or_else(unsupported)?;
        let base = match exponent.is_negative() {
            true => &base.as_constant().filter(|base| !base.is_zero()).ok_or_else(unsupported)?.recip().into(),
            false => base,
        };
        Ok(expand(self.budget, || arithmetic::power(base, &exponent.abs(), self.budget))?)
    }
}

pub type Few<T> = smallvec::SmallVec<[T; 4]>;
