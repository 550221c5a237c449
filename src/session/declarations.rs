//! The commands that change the assertion stack.

use super::{Failure, Outcome, Session};
use crate::budget::Budget;
use crate::smtlib::{Cause, Command, Error, Function, Kind, Meaning, Sexp, parameters};

impl Session {
    pub(super) fn assert(&mut self, command: &Command, budget: &Budget) -> Outcome {
        let [_, term] = command.root().exactly("(assert term)")?;
        self.context.assert(term, budget)?;
        self.forget_answers();
        Ok(None)
    }

    pub(super) fn declare_const(&mut self, command: &Command, budget: &Budget) -> Outcome {
        let [_, name, sort] = command.root().exactly("(declare-const name sort)")?;
        self.declare(name, sort, budget)
    }

    pub(super) fn declare_fun(&mut self, command: &Command, budget: &Budget) -> Outcome {
        let [_, name, arguments, sort] = command.root().exactly("(declare-fun name (sort ...) sort)")?;
        if arguments.list("a list of sorts")?.next().is_none() {
            return self.declare(name, sort, budget);
        }
        let name = self.context.symbols.fresh(name)?;
        arguments.items().chain([sort]).try_for_each(|sort| self.context.symbols.sort(sort).map(drop))?;
        self.bind(name, Meaning::Foreign(Cause::unsupported("uninterpreted function", name)), 0, budget)
    }

    fn declare(&mut self, name: Sexp, sort: Sexp, budget: &Budget) -> Outcome {
        let name = self.context.symbols.fresh(name)?;
        match self.context.symbols.sort(sort)? {
            Ok(sort) => Ok(self.context.declare(name, sort, budget).map(|()| None)?),
            Err(cause) => self.bind(name, Meaning::Foreign(cause), 0, budget),
        }
    }

    fn bind(&mut self, name: &str, meaning: Meaning, bytes: usize, budget: &Budget) -> Outcome {
        self.context.bind(name.into(), meaning, bytes, budget)?;
        Ok(None)
    }

    pub(super) fn define_const(&mut self, command: &Command, budget: &Budget) -> Outcome {
        let [_, name, sort, body] = command.root().exactly("(define-const name sort term)")?;
        self.define(name, sort, body, budget)
    }

    /// A definition outside the theory is accepted, and a use of it gets the error.
    pub(super) fn define_fun(&mut self, command: &Command, budget: &Budget) -> Outcome {
        let [_, name, list, sort, body] = command.root().exactly("(define-fun name ((name sort) ...) sort term)")?;
        if list.kind() == Kind::List && list.items().next().is_none() {
            return self.define(name, sort, body, budget);
        }
        self.context.symbols.fresh(name)?;
        let meaning = match (parameters(list, &self.context.symbols)?, self.context.symbols.sort(sort)?) {
            (Ok(parameters), Ok(result)) => match self.context.elaborator(budget).check(&parameters, body, result) {
                Ok(made) => {
                    self.context.adopt(self.context.mark(), made, budget)?;
                    let scope = self.context.symbols.len();
                    Meaning::Function(Box::new(Function { parameters, result, definition: command.clone(), scope }))
                }
                Err(Error { cause: cause @ Cause::Unsupported { .. }, .. }) => Meaning::Foreign(cause),
                Err(error) => return Err(error.into()),
            },
            (Err(cause), _) | (_, Err(cause)) => Meaning::Foreign(cause),
        };
        // The body may have used a lingering constant of this name.
        self.bind(self.context.symbols.fresh(name)?, meaning, command.bytes(), budget)
    }

    fn define(&mut self, name: Sexp, sort: Sexp, body: Sexp, budget: &Budget) -> Outcome {
        let text = self.context.symbols.fresh(name)?;
        let sort = match self.context.symbols.sort(sort)? {
            Ok(sort) => sort,
            Err(cause) => return self.bind(text, Meaning::Foreign(cause), 0, budget),
        };
        let mark = self.context.mark();
        match self.context.elaborate(body, budget, |elaborator, term| elaborator.value(term)) {
            Ok((value, bytes)) => {
                // The body may have taken the name as a label, or used a lingering constant that has it.
                self.context.symbols.fresh(name)?;
                self.bind(text, Meaning::Term(value.coerce(sort).map_err(|cause| body.error(cause))?), bytes, budget)
            }
            Err(Failure::Located(Error { cause: cause @ Cause::Unsupported { .. }, .. })) => {
                self.context.roll_back(mark);
                self.bind(text, Meaning::Foreign(cause), 0, budget)
            }
            Err(failure) => Err(failure),
        }
    }

    pub(super) fn declare_sort(&mut self, command: &Command, budget: &Budget) -> Outcome {
        let (root, shape) = (command.root(), "(declare-sort name numeral)");
        let name = match root.exactly(shape) {
            Ok([_, name, arity]) => arity.natural().map(|_| name)?,
            Err(_) => root.exactly(shape).map(|[_, name]| name)?,
        };
        let name = self.context.symbols.fresh_sort(name)?;
        self.bind(name, Meaning::Sort(Err(Cause::unsupported("uninterpreted sort", name))), 0, budget)
    }

    pub(super) fn define_sort(&mut self, command: &Command, budget: &Budget) -> Outcome {
        let [_, name, parameters, body] = command.root().exactly("(define-sort name (name ...) sort)")?;
        let name = self.context.symbols.fresh_sort(name)?;
        let meaning = match parameters.list("a list of names")?.next() {
            Some(_) => Err(Cause::unsupported("sort with parameters", name)),
            None => self.context.symbols.sort(body)?,
        };
        self.bind(name, Meaning::Sort(meaning), 0, budget)
    }

    pub(super) fn push(&mut self, command: &Command, budget: &Budget) -> Outcome {
        self.context.push(levels(command)?, budget)?;
        Ok(None)
    }

    pub(super) fn pop(&mut self, command: &Command, _: &Budget) -> Outcome {
        let before = self.context.mark();
        self.context.pop(levels(command)?, self.options.global_declarations)?;
        if self.context.mark() != before {
            self.forget_answers();
        }
        Ok(None)
    }

    pub(super) fn reset_assertions(&mut self, command: &Command, budget: &Budget) -> Outcome {
        command.root().exactly::<1>("(reset-assertions)")?;
        self.context.reset_assertions(self.options.global_declarations, budget)?;
        self.forget_answers();
        Ok(None)
    }

    pub(super) fn reset(&mut self, command: &Command, _: &Budget) -> Outcome {
        command.root().exactly::<1>("(reset)")?;
        *self = Self { queries: self.queries, ..Self::new(self.initial) };
        Ok(None)
    }
}

/// The argument of `push` or `pop`, which clients leave out when it is one.
fn levels(command: &Command) -> Result<u64, Error> {
    match command.root().arguments().next() {
        Some(_) => command.root().exactly::<2>("one numeral")?[1].natural(),
        None => Ok(1),
    }
}
