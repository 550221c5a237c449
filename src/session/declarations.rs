//! The commands that change the assertion stack.

use super::{Failure, Session};
use crate::budget::Budget;
use crate::smtlib::{Cause, Definition, Error, Items, Macro, Meaning, Sexp, Unsupported, parameters};
use crate::term::Type;

impl Session {
    pub(super) fn assert(&mut self, term: Sexp, budget: &Budget) -> Result<(), Failure> {
        let inexact = self.stack.assert(term, budget)?;
        self.forget_answers();
        inexact.map_or(Ok(()), |error| Err(Failure::Inexact(error)))
    }

    pub(super) fn declare_fun(
        &mut self,
        name: Sexp,
        arguments: Option<Items>,
        sort: Sexp,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let Some(arguments) = arguments else { return self.declare(name, sort, budget) };
        let name = self.stack.symbols.fresh(name)?;
        let symbols = &self.stack.symbols;
        let sorts = arguments.chain([sort]).map(|sort| symbols.sort(sort)).collect::<Result<Vec<_>, _>>()?;
        let admitted = symbols.vocabulary.admit(|| Cause::unsupported("uninterpreted function", name));
        let (meaning, bytes) = match admitted.and_then(|()| sorts.into_iter().collect::<Result<Vec<Type>, _>>()) {
            Ok(mut parameters) => {
                let result = parameters.pop().unwrap_or(Type::Bool);
                let function = self.stack.variables.declare_function(name.into(), &parameters, result, budget)?;
                (Meaning::Function(function), name.len() + size_of_val(&parameters[..]))
            }
            Err(cause) => (Meaning::Foreign(cause), 0),
        };
        self.bind(name, meaning, bytes, budget)
    }

    fn declare(&mut self, name: Sexp, sort: Sexp, budget: &Budget) -> Result<(), Failure> {
        let name = self.stack.symbols.fresh(name)?;
        match self.stack.symbols.sort(sort)? {
            Ok(sort) => Ok(self.stack.declare(name, sort, budget)?),
            Err(cause) => self.bind(name, Meaning::Foreign(cause), 0, budget),
        }
    }

    fn bind(&mut self, name: &str, meaning: Meaning, bytes: usize, budget: &Budget) -> Result<(), Failure> {
        Ok(self.stack.bind(name.into(), meaning, bytes, budget)?)
    }

    /// A definition outside the theory is accepted, and a use of it gets the error.
    pub(super) fn define_fun(&mut self, definition: &Definition, budget: &Budget) -> Result<(), Failure> {
        let &Definition { name, parameters: ref list, sort, body } = definition;
        if list.is_empty() {
            return self.define(name, sort, body, budget);
        }
        self.stack.symbols.fresh(name)?;
        let meaning = match (parameters(list, &self.stack.symbols)?, self.stack.symbols.sort(sort)?) {
            (Ok(parameters), Ok(result)) => match self.stack.elaborator(budget).check(&parameters, body, result) {
                Ok(made) => {
                    self.stack.adopt(self.stack.mark(), made, budget)?;
                    let scope = self.stack.symbols.len();
                    Meaning::Macro(Box::new(Macro { parameters, result, body: body.to_buf(), scope }))
                }
                Err(Error { cause: cause @ Cause::Unsupported { .. }, .. }) => Meaning::Foreign(cause),
                Err(error) => return Err(error.into()),
            },
            (Err(cause), _) | (_, Err(cause)) => Meaning::Foreign(cause),
        };
        let bytes = if let Meaning::Macro(function) = &meaning { function.bytes() } else { 0 };
        // The body may have used a lingering constant of this name.
        self.bind(self.stack.symbols.fresh(name)?, meaning, bytes, budget)
    }

    fn define(&mut self, name: Sexp, sort: Sexp, body: Sexp, budget: &Budget) -> Result<(), Failure> {
        let text = self.stack.symbols.fresh(name)?;
        let sort = match self.stack.symbols.sort(sort)? {
            Ok(sort) => sort,
            Err(cause) => return self.bind(text, Meaning::Foreign(cause), 0, budget),
        };
        let mark = self.stack.mark();
        match self.stack.elaborate(body, budget, |elaborator, term| elaborator.definition(term, sort)) {
            Ok((meaning, bytes)) => {
                // The body may have taken the name as a label, or used a lingering constant that has it.
                self.stack.symbols.fresh(name)?;
                self.bind(text, meaning, bytes, budget)
            }
            Err(Failure::Located(Error { cause: cause @ Cause::Unsupported { .. }, .. })) => {
                self.stack.roll_back(mark);
                self.bind(text, Meaning::Foreign(cause), 0, budget)
            }
            Err(failure) => Err(failure),
        }
    }

    pub(super) fn declare_sort(&mut self, name: Sexp, budget: &Budget) -> Result<(), Failure> {
        let name = self.stack.symbols.fresh_sort(name)?;
        let sort = match self.stack.symbols.vocabulary.admit(|| Cause::unsupported("uninterpreted sort", name)) {
            Ok(()) => Ok(Type::Element(self.stack.variables.declare(name.into(), Type::Foreign, budget)?)),
            Err(cause) => Err(cause),
        };
        self.bind(name, Meaning::Sort(sort), name.len(), budget)
    }

    pub(super) fn define_sort(
        &mut self,
        name: Sexp,
        has_parameters: bool,
        sort: Sexp,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let name = self.stack.symbols.fresh_sort(name)?;
        let meaning = match has_parameters {
            true => Err(Cause::unsupported("sort with parameters", name)),
            false => self.stack.symbols.sort(sort)?,
        };
        self.bind(name, Meaning::Sort(meaning), 0, budget)
    }

    /// Binds the names that an unsupported command declares, so that a use of one is refused. Otherwise a function
    /// named `pow` or `abs` would be read as the operator.
    pub(super) fn decline(&mut self, command: &Unsupported, budget: &Budget) -> Result<(), Failure> {
        let cause = |name| Cause::unsupported(command.construct, name);
        for &name in &command.sorts {
            let name = self.stack.symbols.fresh_sort(name)?;
            self.bind(name, Meaning::Sort(Err(cause(name))), 0, budget)?;
        }
        for &name in &command.functions {
            // Constructors and selectors may be overloaded.
            if self.stack.symbols.is_free(name.text()) {
                self.bind(name.text(), Meaning::Foreign(cause(name.text())), 0, budget)?;
            }
        }
        if command.asserts {
            self.reject(None);
        }
        Ok(())
    }

    pub(super) fn pop(&mut self, levels: u64) -> Result<(), Failure> {
        let before = self.stack.mark();
        self.stack.pop(levels, self.options.global_declarations)?;
        if self.stack.mark() != before {
            self.forget_answers();
        }
        Ok(())
    }

    pub(super) fn reset_assertions(&mut self, budget: &Budget) -> Result<(), Failure> {
        self.stack.reset_assertions(self.options.global_declarations, budget)?;
        self.forget_answers();
        Ok(())
    }
}
