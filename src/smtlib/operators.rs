//! What each operator of SMT-LIB means, as polynomials and as `and`, `not` and atoms.
//!
//! Stored certificates depend on these shapes, so nothing is simplified beyond what
//! [`Formula::and`] and the normal form of an atom do.

use std::sync::Arc;

use super::value::expect_sort;
use super::{Cause, Value, Vocabulary};
use crate::algebra::{Polynomial, Rational, Var};
use crate::budget::{Budget, Stop};
use crate::limits::Limit;
use crate::term::expansion::{self, compare, expand};
use crate::term::{Formula, Function, Operand, Relation, Term, Type, Variables};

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
    /// `**`, whose result on integers is an integer.
    IntegerPower,
    Sqrt,
    Abs,
    Div,
    Mod,
    Rem,
    /// Its second operand is the index.
    Divisible,
    ToReal,
    ToInt,
    IsInt,
}

impl Operator {
    /// The names that are long enough to suggest for a mistyped one.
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
            "**" => Self::IntegerPower,
            "sqrt" => Self::Sqrt,
            "abs" => Self::Abs,
            "div" => Self::Div,
            "mod" => Self::Mod,
            "rem" => Self::Rem,
            "to_real" => Self::ToReal,
            "to_int" => Self::ToInt,
            "is_int" => Self::IsInt,
            _ => return None,
        })
    }

    /// Whether answers may use it. The other names are free for scripts to define, as many do with `abs`.
    pub fn is_reserved(self) -> bool {
        use Operator::*;
        !matches!(self, Implies | Power | IntegerPower | Sqrt | Abs | Div | Mod | Rem | IsInt)
    }

    pub fn takes(self, count: usize) -> bool {
        use Operator::*;
        match self {
            And | Or => true,
            Add | Subtract | Multiply => count >= 1,
            Implies | Xor | Equal | Distinct | Order { .. } | Divide | Div => count >= 2,
            Not | Sqrt | Abs | ToReal | ToInt | IsInt => count == 1,
            Power | IntegerPower | Mod | Rem | Divisible => count == 2,
            Ite => count == 3,
        }
    }

    /// The sort that each operand must have.
    pub fn expects(self, operands: impl Iterator<Item = Type>) -> impl Fn(usize) -> Type {
        use Operator::*;
        let peer = operands.skip(usize::from(self == Ite)).find(|&sort| sort != Type::Foreign);
        move |index| match self {
            Not | And | Or | Implies | Xor => Type::Bool,
            Ite if index == 0 => Type::Bool,
            Equal | Distinct | Ite if peer != Some(Type::Int) => peer.unwrap_or(Type::Foreign),
            Div | Mod | Rem | Divisible => Type::Int,
            _ => Type::Real,
        }
    }

    /// The sort of the result, or the first operand that has the wrong one.
    pub fn sort(
        self,
        operands: impl Iterator<Item = Type> + Clone,
        variables: &Variables,
    ) -> Result<Type, (usize, Cause)> {
        use Operator::*;
        let (expected, mut joined) = (self.expects(operands.clone()), None);
        for (index, found) in operands.enumerate() {
            expect_sort(expected(index), found, variables).map_err(|cause| (index, cause))?;
            if (self, index) != (Ite, 0) && joined != Some(Type::Real) {
                joined = Some(found);
            }
        }
        Ok(match self {
            Not | And | Or | Implies | Xor | Equal | Distinct | Order { .. } | IsInt | Divisible => Type::Bool,
            Divide | Sqrt | ToReal => Type::Real,
            Div | Mod | Rem | ToInt => Type::Int,
            Ite | Add | Subtract | Multiply | Power | IntegerPower | Abs => joined.unwrap_or(Type::Real),
        })
    }

    /// Whether a sum subtracts this one of its `count` operands.
    pub fn subtracts(self, index: usize, count: usize) -> bool {
        self == Self::Subtract && (index > 0 || count == 1)
    }
}

/// An estimate for a conjunction, and for each of its operands.
const NODE_BYTES: usize = 96;

/// Applies operators, and keeps count of the memory that the results take.
pub struct Builder<'a> {
    pub variables: &'a mut Variables,
    pub vocabulary: &'a Vocabulary,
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
    pub fn apply(&mut self, operator: Operator, operands: &[Value], sort: Type) -> Result<Value, Cause> {
        let formulas = operands.iter().filter_map(Value::as_formula);
        let numbers = operands.iter().filter_map(|operand| match operand {
            Value::Number(polynomial, _) => Some(polynomial),
            Value::Bool(_) => None,
        });
        let (formulas, numbers): (Few<&Formula>, Few<&Arc<Polynomial>>) = (formulas.collect(), numbers.collect());
        if sort != Type::Bool {
            let is_power = matches!(operator, Operator::Power | Operator::IntegerPower);
            let operator =
                if operator == Operator::IntegerPower && sort != Type::Int { Operator::Power } else { operator };
            let polynomial = self.number(operator, formulas.first().copied(), &numbers)?;
            self.borrow_bytes(expansion::bytes(&polynomial))?;
            let is_fraction = is_power && self.variables.type_of_sum(&polynomial) != Some(Type::Int);
            return Ok(Value::Number(Arc::new(polynomial), if is_fraction { Type::Real } else { sort }));
        }
        let nodes_each = if matches!(operator, Operator::Xor | Operator::Equal | Operator::Ite) { 4 } else { 1 };
        self.keep_bytes(NODE_BYTES * (nodes_each * formulas.len() + numbers.len()))?;
        let formula =
            if numbers.is_empty() { self.connect(operator, &formulas)? } else { self.relate(operator, &numbers)? };
        Ok(Value::Bool(formula))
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

    fn relate(&mut self, operator: Operator, operands: &[&Arc<Polynomial>]) -> Result<Formula, Cause> {
        let (relation, swapped) = match operator {
            Operator::Distinct => {
                return Ok(self.all_pairs(operands, |builder, a, b| builder.atom(a, Relation::Ne, b))?);
            }
            Operator::IsInt => {
                let floor = self.variable_for(Term::Floor(operands[0].clone()))?;
                return Ok(self.atom(operands[0], Relation::Eq, &floor)?);
            }
            Operator::Divisible => {
                let remainder = self.modulo(operands[0], operands[1])?;
                return Ok(self.atom(&remainder, Relation::Eq, &Polynomial::zero())?);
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
                self.admit_bytes(operands.iter().map(|operand| expansion::bytes(operand)).sum())?;
                let mut terms = Vec::with_capacity(operands.iter().map(|operand| operand.terms().len()).sum());
                for (index, operand) in operands.iter().enumerate() {
                    let sign = |c: &Rational| if operator.subtracts(index, operands.len()) { -c } else { c.clone() };
                    terms.extend(operand.terms().iter().map(|(monomial, c)| (monomial.clone(), sign(c))));
                }
                expand(budget, || Polynomial::sum(terms, budget))?
            }
            (Operator::Multiply, _) if !rest.is_empty() => expand(budget, || {
                let start = expansion::product(first, rest[0], budget)?;
                rest[1..].iter().try_fold(start, |product, factor| expansion::product(&product, factor, budget))
            })?,
            (Operator::Divide, _) => rest.iter().try_fold(own(), |dividend, divisor| self.divide(dividend, divisor))?,
            (Operator::IntegerPower, _) if rest[0].as_constant().is_some_and(|exponent| exponent.is_negative()) => {
                let power = self.power(first, &-&**rest[0])?;
                self.div(Polynomial::one(), &power)?
            }
            (Operator::Power | Operator::IntegerPower, _) => self.power(first, rest[0])?,
            (Operator::Sqrt, _) => self.application(Function::Sqrt, &[first])?,
            (Operator::Ite, Some(condition)) => self.choose(condition.clone(), first, rest[0].clone())?,
            (Operator::Abs, _) => {
                let condition = self.atom(first, Relation::Ge, &Polynomial::zero())?;
                self.choose(condition, first, Arc::new(-own()))?
            }
            (Operator::Div, _) => rest.iter().try_fold(own(), |dividend, divisor| self.div(dividend, divisor))?,
            (Operator::Mod, _) => self.modulo(first, rest[0])?,
            (Operator::Rem, _) => {
                let (modulo, condition) =
                    (self.modulo(first, rest[0])?, self.atom(rest[0], Relation::Ge, &Polynomial::zero())?);
                match condition.as_constant() {
                    Some(true) => modulo,
                    Some(false) => -modulo,
                    None => self.choose(condition, &Arc::new(modulo.clone()), Arc::new(-modulo))?,
                }
            }
            (Operator::ToInt, _) => self.variable_for(Term::Floor(first.clone()))?,
            _ => own(),
        })
    }

    fn atom(&mut self, left: &Polynomial, relation: Relation, right: &Polynomial) -> Result<Formula, Stop> {
        let atom = compare(left, relation, right, self.budget)?;
        self.keep_bytes(atom.polynomial().map_or(0, expansion::bytes))?;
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

    pub fn intern(&mut self, term: Term) -> Result<Var, Stop> {
        let (before, bytes) = (self.variables.len(), term.bytes());
        self.budget.spend(bytes as u64)?;
        let var = self.variables.intern(term, self.budget)?;
        if self.variables.len() > before {
            self.keep_bytes(3 * bytes + 6 * NODE_BYTES)?;
        }
        Ok(var)
    }

    fn variable_for(&mut self, term: Term) -> Result<Polynomial, Stop> {
        self.intern(term).map(Polynomial::from)
    }

    fn application(&mut self, function: Function, operands: &[&Polynomial]) -> Result<Polynomial, Stop> {
        self.variable_for(Term::Apply(function, operands.iter().map(|&sum| Operand::from(sum.clone())).collect()))
    }

    fn choose(
        &mut self,
        condition: Formula,
        then: &Arc<Polynomial>,
        other: Arc<Polynomial>,
    ) -> Result<Polynomial, Stop> {
        self.variable_for(Term::Ite { condition, then: then.clone(), otherwise: other })
    }

    fn divide(&mut self, dividend: Polynomial, divisor: &Arc<Polynomial>) -> Result<Polynomial, Stop> {
        match divisor.as_constant().filter(|constant| !constant.is_zero()) {
            Some(constant) => expand(self.budget, || dividend.times(&constant.recip().into(), self.budget)),
            None => self.application(Function::Quotient, &[&dividend, divisor]),
        }
    }

    /// Rounds so that the remainder is not negative.
    fn div(&mut self, dividend: Polynomial, divisor: &Polynomial) -> Result<Polynomial, Cause> {
        let Some(constant) = self.constant_divisor(divisor)? else {
            return Ok(self.application(Function::Div, &[&dividend, divisor])?);
        };
        let ratio = self.divide(dividend, &Arc::new(constant.abs().into()))?;
        let floor = self.variable_for(Term::Floor(Arc::new(ratio)))?;
        Ok(if constant.is_negative() { -floor } else { floor })
    }

    fn modulo(&mut self, dividend: &Polynomial, divisor: &Polynomial) -> Result<Polynomial, Cause> {
        Ok(match self.constant_divisor(divisor)? {
            Some(_) => dividend - &self.div(dividend.clone(), divisor)?.times(divisor, self.budget)?,
            None => self.application(Function::Mod, &[dividend, divisor])?,
        })
    }

    fn constant_divisor(&self, divisor: &Polynomial) -> Result<Option<Rational>, Cause> {
        let constant = divisor.as_constant().filter(|constant| !constant.is_zero());
        if constant.is_none() {
            self.vocabulary.admit(|| Cause::unsupported("integer division by a variable or by zero", "div, mod"))?;
        }
        Ok(constant)
    }

    fn power(&mut self, base: &Polynomial, exponent: &Polynomial) -> Result<Polynomial, Cause> {
        let unsupported = || Cause::unsupported("exponent, which must be a constant", "^");
        let exponent = exponent.as_constant().ok_or_else(unsupported)?;
        let reciprocal = base.as_constant().filter(|base| !base.is_zero()).map(|base| base.recip().into());
        let factor = if exponent.is_negative() { reciprocal.as_ref() } else { Some(base) };
        if let Some(factor) = factor.filter(|_| exponent.is_integer()) {
            return Ok(expand(self.budget, || expansion::power(factor, &exponent.abs(), self.budget))?);
        }
        self.vocabulary.admit(unsupported)?;
        Ok(self.application(Function::Power(exponent), &[base])?)
    }
}

pub type Few<T> = smallvec::SmallVec<[T; 4]>;
