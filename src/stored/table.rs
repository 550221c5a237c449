//! Reads a certificate's table of variables and formulas, and the terms that refer to it.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::RELATIONS;
use crate::algebra::{Integer, Monomial, Polynomial, Rational, Sort, Var};
use crate::budget::{Budget, Stop};
use crate::smtlib::{Cause, Error, Kind, Meaning, Sexp, Symbols, excerpt};
use crate::term::expansion::compare;
use crate::term::{Constraint, Formula, Function, Operand, Term, Type, Variables};

/// For a monomial and for a term of an identity. Their product keeps every degree within 32 bits.
const MOST_FACTORS: usize = 1 << 14;

enum Entry {
    Var(Var),
    Node(Formula),
}

pub struct Table<'a> {
    entries: FxHashMap<&'a str, Entry>,
    pub version: u64,
    pub variables: &'a mut Variables,
    pub budget: &'a Budget,
}

/// Gives a stop the position of the item at which it came.
pub fn at<T>(item: Sexp, outcome: Result<T, Stop>) -> Result<T, Error> {
    outcome.map_err(|stop| item.error(stop))
}

/// The items after `head`, in a list that must start with it.
pub fn after<'a>(
    item: Sexp<'a>,
    head: &str,
    shape: &'static str,
) -> Result<impl Iterator<Item = Sexp<'a>> + use<'a>, Error> {
    if item.head() == Some(head) { Ok(item.arguments()) } else { Err(item.expected(shape)) }
}

pub fn few_enough<'a>(factors: impl Iterator<Item = Sexp<'a>>) -> Result<(), Error> {
    factors.skip(MOST_FACTORS).take(1).try_for_each(|extra| Err(extra.expected("fewer factors")))
}

impl<'a> Table<'a> {
    /// A symbol is looked up in the script's scope, and a term gets the variable that it has there.
    pub fn read(
        table: Sexp<'a>,
        version: u64,
        symbols: &Symbols,
        variables: &'a mut Variables,
        budget: &'a Budget,
    ) -> Result<Self, Error> {
        let constants =
            [("true", true), ("false", false)].map(|(name, truth)| (name, Entry::Node(Formula::constant(truth))));
        let mut read = Self { entries: constants.into_iter().collect(), version, variables, budget };
        for entry in after(table, "table", "(table entry ...)")? {
            let [name, content] = entry.exactly("(name content)")?;
            let meaning = read.entry(content, symbols)?;
            if read.entries.insert(name.name()?, meaning).is_some() {
                return Err(name.error(Cause::Redeclared(excerpt(name.text()))));
            }
        }
        Ok(read)
    }

    fn entry(&mut self, content: Sexp, symbols: &Symbols) -> Result<Entry, Error> {
        let shared = |polynomial| self.polynomial(polynomial).map(Arc::new);
        let term = match content.head() {
            Some("symbol") => {
                let [_, name] = content.exactly("(symbol name)")?;
                return match symbols.get(name.name()?) {
                    Some(Meaning::Constant(var, _)) => Ok(Entry::Var(*var)),
                    _ => Err(name.error(Cause::UnknownSymbol(excerpt(name.text())))),
                };
            }
            Some("free") => {
                let [_, name] = content.exactly("(free sort)")?;
                let sort = match name.as_symbol() {
                    Some("Real") => Type::Real,
                    Some("Int") => Type::Int,
                    Some("Bool") => Type::Bool,
                    Some("Element") if self.version > 1 => Type::Element(self.declare(content, Type::Foreign)?),
                    _ => return Err(name.expected("Real, Int or Bool")),
                };
                return self.declare(content, sort).map(Entry::Var);
            }
            Some("and") => return Ok(Entry::Node(Formula::and(self.formulas(content.arguments())?))),
            Some("ite") => {
                let [_, condition, then, otherwise] = content.exactly("(ite formula polynomial polynomial)")?;
                Term::Ite { condition: self.formula(condition)?, then: shared(then)?, otherwise: shared(otherwise)? }
            }
            Some("quotient") => {
                let [_, dividend, divisor] = content.exactly("(quotient polynomial polynomial)")?;
                Term::Apply(
                    Function::Quotient,
                    vec![self.polynomial(dividend)?.into(), self.polynomial(divisor)?.into()],
                )
            }
            Some("floor") => Term::Floor(shared(content.exactly::<2>("(floor polynomial)")?[1])?),
            Some("exists") if self.version > 1 => {
                Term::Exists(self.formula(content.exactly::<2>("(exists formula)")?[1])?)
            }
            Some("unknown") if self.version > 1 => {
                let [_, number, sort] = content.exactly("(unknown numeral sort)")?;
                let number = number.natural()?.try_into().map_err(|_| number.expected("a smaller numeral"))?;
                Term::Unknown(number, symbols.sort(sort)?.map_err(|cause| sort.error(cause))?)
            }
            Some(head @ ("apply" | "div" | "mod" | "power" | "sqrt" | "foreign")) if self.version > 1 => {
                self.application(content, head, symbols)?
            }
            _ => return Ok(Entry::Node(self.constraint(content)?.1)),
        };
        at(content, self.variables.intern(term, self.budget)).map(Entry::Var)
    }

    fn declare(&mut self, content: Sexp, sort: Type) -> Result<Var, Error> {
        at(content, self.variables.declare("free".into(), sort, self.budget))
    }

    fn application(&self, content: Sexp, head: &str, symbols: &Symbols) -> Result<Term, Error> {
        let mut items = content.arguments();
        let mut first = || items.next().ok_or_else(|| content.expected("a function and its arguments"));
        let function = match head {
            "div" => Function::Div,
            "mod" => Function::Mod,
            "sqrt" => Function::Sqrt,
            "foreign" => Function::Foreign(first()?.to_string().into()),
            "power" => match self.rational(first()?)? {
                exponent if exponent.is_negative() || !exponent.is_integer() => Function::Power(exponent),
                _ => return Err(content.expected("an exponent that is no natural number")),
            },
            _ => match symbols.get(first()?.name()?) {
                Some(Meaning::Function(function)) => Function::Declared(*function),
                _ => return Err(content.expected("a declared function")),
            },
        };
        let argument = |item: Sexp| match item.kind() == Kind::List && item.head() != Some("not") {
            true => self.polynomial(item).map(Operand::from),
            false => self.formula(item).map(Operand::Formula),
        };
        let arguments: Vec<Operand> = items.map(argument).collect::<Result<_, _>>()?;
        match self.variables.takes(&function, &arguments) {
            true => Ok(Term::Apply(function, arguments)),
            false => Err(content.expected("arguments of the function's sorts")),
        }
    }

    fn look_up(&self, name: Sexp) -> Result<&Entry, Error> {
        at(name, self.budget.spend(60))?;
        self.entries.get(name.name()?).ok_or_else(|| name.error(Cause::UnknownSymbol(excerpt(name.text()))))
    }

    pub fn var(&self, name: Sexp) -> Result<Var, Error> {
        match self.look_up(name)? {
            Entry::Var(var) => Ok(*var),
            Entry::Node(_) => Err(name.expected("a variable")),
        }
    }

    pub fn formula(&self, item: Sexp) -> Result<Formula, Error> {
        let negated = item.head() == Some("not");
        let name = if negated { item.exactly::<2>("(not name)")?[1] } else { item };
        match self.look_up(name)? {
            Entry::Node(formula) => Ok(formula.clone().negated_if(negated)),
            Entry::Var(var) if var.sort() == Sort::Bool => Ok(Formula::boolean(*var).negated_if(negated)),
            Entry::Var(_) => Err(name.expected("a formula")),
        }
    }

    pub fn formulas<'b>(&self, items: impl Iterator<Item = Sexp<'b>>) -> Result<Vec<Formula>, Error> {
        items.map(|item| self.formula(item)).collect()
    }

    pub fn integer(&self, item: Sexp) -> Result<Integer, Error> {
        let digits = item.token(Kind::Numeral, "an integer")?;
        at(item, self.budget.spend(Rational::cost_of_bits(4 * digits.len())))?;
        digits.parse().map_err(|_| item.expected("an integer"))
    }

    pub fn rational(&self, item: Sexp) -> Result<Rational, Error> {
        if item.head() != Some("/") {
            return Ok(Rational::new(self.integer(item)?, 1));
        }
        let [_, numerator, denominator] = item.exactly("(/ integer integer)")?;
        match (self.integer(numerator)?, self.integer(denominator)?) {
            (above, below) if below > Integer::ZERO => Ok(Rational::new(above, below)),
            _ => Err(denominator.expected("a positive denominator")),
        }
    }

    pub fn polynomial(&self, item: Sexp) -> Result<Polynomial, Error> {
        let mut terms = Vec::new();
        for term in item.list("a polynomial")? {
            let coefficient = term.items().next().ok_or_else(|| term.expected("(coefficient variable ...)"))?;
            few_enough(term.arguments())?;
            let mut powers: BTreeMap<Var, u32> = BTreeMap::new();
            for name in term.arguments() {
                match self.var(name)? {
                    var if var.sort() == Sort::Bool => return Err(name.expected("a number")),
                    var => *powers.entry(var).or_default() += 1,
                }
            }
            at(term, self.budget.spend_on(powers.len().pow(2), 4))?;
            let monomial =
                powers.into_iter().fold(Monomial::one(), |product, (var, n)| &product * &Monomial::power(var, n));
            terms.push((monomial, self.rational(coefficient)?));
        }
        at(item, Polynomial::sum(terms, self.budget))
    }

    /// With its atom, whose making refuses denominators that would cost too much to clear.
    pub fn constraint(&self, item: Sexp) -> Result<(Constraint, Formula), Error> {
        let [name, polynomial] = item.exactly("(relation polynomial)")?;
        let known = RELATIONS.iter().find(|(_, spelling)| name.as_symbol() == Some(spelling));
        let &(relation, _) = known.ok_or_else(|| name.expected(">=, >, = or distinct"))?;
        let polynomial = self.polynomial(polynomial)?;
        let atom = at(item, compare(&polynomial, relation, &Polynomial::zero(), self.budget))?;
        Ok((Constraint::new(polynomial, relation), atom))
    }
}
