//! Sorts and functions. An application is a variable of its own, which stands for it in terms and formulas.

use std::sync::Arc;

use super::{Error, Formula, Solver, Term, Variable};
use crate::algebra::{Polynomial, Var};
use crate::budget::Budget;
use crate::smtlib::{Builder, Cause, Operator, Value, Vocabulary};
use crate::term::{self, Node, Type};

/// A sort or a function that a solver has declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(Var);

/// What a variable ranges over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sort {
    /// The real numbers.
    Real,
    /// The integers.
    Int,
    /// The truth values.
    Bool,
    /// From [`Solver::sort`]. Its elements are terms to be compared with [`Term::equals`] only.
    Declared(Symbol),
}

/// The built-in functions mean what they do in SMT-LIB. Outside its domain, each has an unspecified value that depends
/// only on its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Function {
    /// From [`Solver::function`].
    Declared(Symbol),
    /// `/`.
    Divide,
    /// `div`, on integers.
    Div,
    /// `mod`, on integers.
    Mod,
    /// `to_int`: the greatest integer up to its argument.
    Floor,
    /// `^`, of a base and a constant exponent.
    Power,
}

/// An argument or a result of a function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// A number or an element.
    Term(Term),
    /// A truth value.
    Formula(Formula),
}

impl From<Term> for Operand {
    fn from(term: Term) -> Self {
        Self::Term(term)
    }
}

impl From<Variable> for Operand {
    fn from(variable: Variable) -> Self {
        Self::Term(variable.into())
    }
}

impl From<Formula> for Operand {
    fn from(formula: Formula) -> Self {
        Self::Formula(formula)
    }
}

impl Operand {
    fn of(operand: &term::Operand) -> Self {
        match operand {
            term::Operand::Formula(formula) => Self::Formula(Formula(formula.clone())),
            term::Operand::Polynomial(polynomial) => Self::Term(Term(Polynomial::clone(polynomial))),
        }
    }
}

impl Sort {
    fn inner(self) -> Type {
        match self {
            Self::Real => Type::Real,
            Self::Int => Type::Int,
            Self::Bool => Type::Bool,
            Self::Declared(Symbol(sort)) => Type::Element(sort),
        }
    }
}

impl Solver {
    /// A new integer variable, on the same terms as [`Self::variable`].
    pub fn integer(&mut self) -> Variable {
        Variable(self.fresh(Type::Int))
    }

    /// A new uninterpreted sort.
    pub fn sort(&mut self) -> Sort {
        Sort::Declared(Symbol(self.fresh(Type::Foreign)))
    }

    /// A new uninterpreted function. Without parameters, it is a constant of its sort.
    pub fn function(&mut self, parameters: &[Sort], result: Sort) -> Function {
        let parameters: Vec<Type> = parameters.iter().map(|sort| sort.inner()).collect();
        let declared = self.variables.declare_function(Arc::default(), &parameters, result.inner(), &Budget::default());
        Function::Declared(Symbol(declared.expect("too many variables")))
    }

    /// The function at these arguments, for this solver's queries.
    pub fn apply(&mut self, function: Function, arguments: &[Operand]) -> Result<Operand, Error> {
        let (budget, variables) = (&Budget::default(), &mut self.variables);
        let value = |argument: &Operand| match argument {
            Operand::Formula(formula) => Some(Value::Bool(formula.0.clone())),
            Operand::Term(term) => Some(Value::Number(Arc::new(term.0.clone()), variables.type_of_sum(&term.0)?)),
        };
        let values: Vec<Value> = arguments.iter().map(value).collect::<Option<_>>().ok_or(Error::WrongArguments)?;
        let operator = match function {
            Function::Declared(Symbol(symbol)) => return self.apply_declared(symbol, &values),
            Function::Divide => Operator::Divide,
            Function::Div => Operator::Div,
            Function::Mod => Operator::Mod,
            Function::Floor => Operator::ToInt,
            Function::Power => Operator::Power,
        };
        let sort =
            operator.sort(values.iter().map(Value::sort), variables).ok().filter(|_| operator.takes(values.len()));
        let mut builder =
            Builder { variables, vocabulary: &Vocabulary::default(), budget, peak_bytes: 0, kept_bytes: 0 };
        match builder.apply(operator, &values, sort.ok_or(Error::WrongArguments)?) {
            Ok(value) => Ok(Operand::of(&value.operand())),
            Err(Cause::Stopped(stop)) => Err(Error::Unknown(stop.to_string())),
            Err(_) => Err(Error::WrongArguments),
        }
    }

    fn apply_declared(&mut self, symbol: Var, values: &[Value]) -> Result<Operand, Error> {
        let (function, arguments) =
            (term::Function::Declared(symbol), Vec::from_iter(values.iter().map(Value::operand)));
        if symbol.index() as usize >= self.variables.len() || !self.variables.takes(&function, &arguments) {
            return Err(Error::WrongArguments);
        } else if arguments.is_empty() {
            return Ok(Operand::of(&symbol.into()));
        }
        match self.variables.intern(term::Term::Apply(function, arguments), &Budget::default()) {
            Ok(var) => Ok(Operand::of(&var.into())),
            Err(stop) => Err(Error::Unknown(stop.to_string())),
        }
    }

    /// What a lone variable or proposition stands for, if that is an application. An interpolant may have ones that
    /// the query did not: a floor, or a function at shared arguments. [`Formula::rename`] does not look into them.
    pub fn application(&self, variable: &Operand) -> Option<(Function, Vec<Operand>)> {
        let var = match variable {
            Operand::Formula(Formula(formula)) => match formula.node() {
                Node::Bool(var) if !formula.is_negated() => *var,
                _ => return None,
            },
            Operand::Term(Term(sum)) => sum.occurrences().next().filter(|&var| *sum == var.into())?,
        };
        let number = |sum: Polynomial| Operand::Term(Term(sum));
        let (function, arguments) = match self.variables.term(var)? {
            term::Term::Floor(operand) => return Some((Function::Floor, vec![number(Polynomial::clone(operand))])),
            other => (other.function()?, other.arguments().iter().map(Operand::of)),
        };
        let (function, exponent) = match function {
            term::Function::Declared(symbol) => (Function::Declared(Symbol(*symbol)), None),
            term::Function::Quotient => (Function::Divide, None),
            term::Function::Div => (Function::Div, None),
            term::Function::Mod => (Function::Mod, None),
            term::Function::Power(exponent) => (Function::Power, Some(number(exponent.clone().into()))),
            term::Function::Sqrt | term::Function::Foreign(_) => return None,
        };
        Some((function, arguments.chain(exponent).collect()))
    }
}
