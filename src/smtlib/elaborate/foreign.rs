//! Quantifiers, and foreign terms: those of unsupported theories. Both are abstracted by fresh variables, which only
//! weakens a formula. So a refutation or an interpolant holds for the script, but a model may not.

use std::sync::Arc;

use super::{Elaborator, Task};
use crate::algebra::Polynomial;
use crate::smtlib::sums::Elaborated;
use crate::smtlib::{Cause, Error, Kind, Meaning, Operator, Sexp, Value, excerpt};
use crate::term::{Formula, Function, Relation, Term, Type};

impl<'a> Elaborator<'a> {
    /// Goes on past a term that is only unsupported, and remembers the error.
    pub(super) fn meet_foreign(&mut self, place: Sexp<'a>, cause: Cause) -> Result<(), Cause> {
        if !matches!(cause, Cause::Unsupported { .. }) {
            return Err(cause);
        }
        self.symbols.vocabulary.admit(|| cause.clone())?;
        if self.foreign.is_none() {
            self.foreign = Some(self.at_call_site(place.error(cause)));
        }
        Ok(())
    }

    pub(super) fn foreign_cause(&self) -> Option<Box<Cause>> {
        self.foreign.as_ref().map(|error| Box::new(error.cause.clone()))
    }

    /// The reason why a model of the formula might not satisfy the term, if there is one.
    pub(super) fn inexactness(&mut self, term: Sexp<'a>, formula: &Formula) -> Result<Option<Error>, Error> {
        if self.foreign.is_some() {
            return Ok(self.foreign.take());
        }
        let var = self.builder.variables.inexact(formula, self.builder.budget).map_err(|stop| term.error(stop))?;
        Ok(var.map(|var| match self.quantifiers.iter().find(|(known, _)| *known == var) {
            Some(&(_, keyword)) => keyword.error(Cause::unsupported("quantifier", keyword.text())),
            None => term.error(Cause::unsupported("quantifier", "exists, forall")),
        }))
    }

    /// The application of `head`, or without one a new unknown.
    pub(super) fn foreign_value(&mut self, head: Option<Sexp<'a>>, arguments: &[Value]) -> Result<Value, Cause> {
        let Some(head) = head else { return self.new_unknown(Type::Foreign) };
        // The script may give a name of another theory a meaning of its own, after using it.
        let is_declared = matches!(head.as_symbol().and_then(|name| self.meaning(name)), Some(Meaning::Foreign(_)));
        let spelling: Arc<str> = if is_declared { format!("(declared {head})") } else { head.to_string() }.into();
        self.builder.keep_bytes(spelling.len())?;
        let arguments = arguments.iter().map(Value::operand).collect();
        self.value_of(Term::Apply(Function::Foreign(spelling), arguments), Type::Foreign)
    }

    fn new_unknown(&mut self, sort: Type) -> Result<Value, Cause> {
        let own = if sort == Type::Foreign { Type::Real } else { sort };
        let value = self.value_of(Term::Unknown(self.builder.variables.unknowns, own), sort)?;
        self.builder.variables.unknowns += u32::from(!self.checking);
        Ok(value)
    }

    pub(super) fn foreign_term(
        &mut self,
        place: Sexp<'a>,
        head: Option<Sexp<'a>>,
        cause: Cause,
    ) -> Result<Elaborated, Cause> {
        self.meet_foreign(place, cause)?;
        self.foreign_value(head, &[]).map(Elaborated::Ready)
    }

    pub(super) fn push_foreign(&mut self, place: Sexp<'a>, head: Option<Sexp<'a>>, cause: Cause) -> Result<(), Error> {
        let operand = self.foreign_term(place, head, cause).map_err(|cause| place.error(cause))?;
        self.operands.push(operand);
        Ok(())
    }

    pub(super) fn foreign_function(&mut self, head: Sexp<'a>, count: usize, cause: Cause) -> Result<Task<'a>, Error> {
        self.meet_foreign(head, cause).map_err(|cause| head.error(cause))?;
        Ok(Task::Foreign(head, count))
    }

    /// For a term whose head is `(_ ...)` or `(as ...)`.
    pub(super) fn open_indexed(&mut self, term: Sexp<'a>, head: Sexp<'a>, count: usize) -> Result<(), Error> {
        let unsupported = || Cause::unsupported("indexed or qualified function", &head.to_string());
        if head.head() != Some("_") || head.arguments().next().and_then(Sexp::as_symbol) != Some("divisible") {
            let task = self.foreign_function(head, count, unsupported())?;
            self.schedule(task, term.arguments());
            return Ok(());
        }
        self.symbols.vocabulary.admit(unsupported).map_err(|cause| head.error(cause))?;
        let [_, _, index] = head.exactly("(_ divisible numeral)")?;
        let [_, dividend] = term.exactly("((_ divisible numeral) term)")?;
        if !index.token(Kind::Numeral, "a numeral")?.trim_start_matches('0').starts_with(|c: char| c.is_ascii_digit()) {
            return Err(index.expected("a positive numeral"));
        }
        self.schedule(Task::Apply(term, Operator::Divisible, 2), [dividend, index]);
        Ok(())
    }

    pub(super) fn open_quantifier(&mut self, term: Sexp<'a>, keyword: Sexp<'a>) -> Result<(), Error> {
        let refusal = || Cause::unsupported("quantifier", keyword.text());
        self.symbols.vocabulary.admit(refusal).map_err(|cause| keyword.error(cause))?;
        let [_, bindings, body] = term.exactly("(exists ((name sort) ...) term), or the same with forall")?;
        let outer = self.locals.len();
        for binding in bindings.list("a list of variables")? {
            let [name, sort] = binding.exactly("(name sort)")?;
            if self.local_names.get(name.name()?).is_some_and(|&index| index >= outer) {
                return Err(name.error(Cause::Redeclared(excerpt(name.text()))));
            }
            let operand = match self.symbols.sort(sort)? {
                Ok(sort) => self.new_unknown(sort).map(Elaborated::Ready),
                Err(cause) => self.foreign_term(sort, None, cause),
            };
            self.bind(name.text(), operand.map_err(|cause| sort.error(cause))?);
        }
        self.open_quantifiers += 1;
        self.tasks.extend([Task::Quantify(term), Task::Unbind(outer), Task::Elaborate(body)]);
        Ok(())
    }

    pub(super) fn quantify(&mut self, term: Sexp<'a>) -> Result<(), Cause> {
        self.open_quantifiers -= 1;
        let (body, is_universal) = (self.pop()?, term.head() == Some("forall"));
        let mut value = self.convert(body, Type::Bool)?;
        if let Some(body) = value.as_formula().filter(|_| !self.checking) {
            let var = self.builder.intern(Term::Exists(body.clone().negated_if(is_universal)))?;
            self.quantifiers.extend(term.items().next().filter(|_| self.frame.scope.is_none()).map(|word| (var, word)));
            value = Value::Bool(Formula::boolean(var).negated_if(is_universal));
        }
        self.operands.push(Elaborated::Ready(value));
        Ok(())
    }

    /// The value as one of `sort`. A foreign term takes whichever is wanted.
    pub(super) fn convert(&mut self, value: Value, sort: Type) -> Result<Value, Cause> {
        let Value::Number(polynomial, found) = &value else { return value.coerce(sort, self.builder.variables) };
        match (found, sort) {
            (Type::Foreign, Type::Bool) => Ok(Value::Bool(Formula::atom(Polynomial::clone(polynomial), Relation::Gt))),
            (Type::Foreign, Type::Element(_)) => self.new_unknown(sort),
            (Type::Foreign, Type::Real) => Ok(Value::Number(polynomial.clone(), sort)),
            (Type::Foreign | Type::Real, Type::Int) if self.foreign.is_some() => {
                self.value_of(Term::Floor(polynomial.clone()), sort)
            }
            _ => value.coerce(sort, self.builder.variables),
        }
    }

    pub(super) fn convert_operands(&mut self, operator: Operator, count: usize) -> Result<(), Cause> {
        if self.foreign.is_some() {
            let values = self.pop_many(count)?;
            let expected = operator.expects(values.iter().map(Value::sort));
            for (index, value) in values.iter().enumerate() {
                let stays = value.sort() == Type::Int && expected(index) == Type::Real;
                let value = if stays { value.clone() } else { self.convert(value.clone(), expected(index))? };
                self.operands.push(Elaborated::Ready(value));
            }
        }
        Ok(())
    }
}

/// The kind of unsupported construct that an unknown symbol names, for its error message.
pub fn foreign_construct(name: &str) -> Option<&'static str> {
    let from = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    Some(match name {
        // Reached only by the bare symbol, since a quantified term is elaborated.
        "forall" | "exists" => "quantifier",
        "select" | "store" => "array operation",
        "sin" | "cos" | "tan" | "csc" | "sec" | "cot" | "arcsin" | "arccos" | "arctan" | "asin" | "acos" | "atan"
        | "sinh" | "cosh" | "tanh" | "exp" | "log" | "real.pi" => "transcendental function",
        "root-obj" => "root",
        "match" | "lambda" | "_" | "concat" => "construct",
        _ if from(&["bv", "fp.", "str.", "re.", "seq."]) && name.len() > 3 => "operation of another theory",
        _ => return None,
    })
}
