//! From a term to its value: resolves names, `let` and defined functions, with a stack of tasks in
//! place of recursion. Operands are elaborated from left to right.

mod foreign;
mod names;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::operators::{Builder, Few};
use super::sums::{Elaborated, Sums};
use super::{Cause, Error, Kind, Macro, Meaning, Operator, Sexp, Symbols, Value, excerpt};
use crate::algebra::{Var, parse_decimal};
use crate::budget::Budget;
use crate::limits::Limit;
use crate::term::{Formula, Function, NodeId, Term, Type, Variables, expansion};

/// An estimate for one operand, from its task to its value.
const TASK_BYTES: usize = 192;

/// A defined function, identified by its [`Macro::scope`], and its arguments.
type Application = (usize, Few<Value>);

/// The names that a command binds if it succeeds, and the bytes that its results take.
pub type Made = (Vec<(Arc<str>, Meaning)>, usize);

/// Which names are visible. The body of a function sees fewer.
#[derive(Clone, Copy, Default)]
struct Frame {
    /// The locals before this one belong to callers.
    first_local: usize,
    /// [`Macro::scope`]; none outside any function.
    scope: Option<usize>,
}

/// Each but `Elaborate` finds its operands on top of the stack.
enum Task<'a> {
    Elaborate(Sexp<'a>),
    Apply(Sexp<'a>, Operator, usize),
    /// Binds the names of a `let`, and goes on to its body.
    Bind {
        bindings: Sexp<'a>,
        body: Sexp<'a>,
    },
    Unbind(usize),
    Annotate(Sexp<'a>),
    Ascribe(Sexp<'a>, Type),
    Call(Sexp<'a>, &'a Macro),
    Declared(Sexp<'a>, Var),
    /// Applies a function of another theory to so many operands.
    Foreign(Sexp<'a>, usize),
    Quantify(Sexp<'a>),
    Return {
        call: Sexp<'a>,
        application: Box<Application>,
        result: Type,
        outer: Frame,
    },
}

struct Local<'a> {
    name: &'a str,
    operand: Elaborated,
    hidden: Option<usize>,
}

/// Elaborates the terms of one command. It binds no name: the caller does, if the command succeeds.
pub struct Elaborator<'a> {
    symbols: &'a Symbols,
    builder: Builder<'a>,
    tasks: Vec<Task<'a>>,
    operands: Vec<Elaborated>,
    sums: Sums,
    locals: Vec<Local<'a>>,
    local_names: FxHashMap<&'a str, usize>,
    frame: Frame,
    applications: FxHashMap<Application, Value>,
    /// The terms that `:named` has labelled, and the lingering constants that were used, in order.
    pending: Vec<(&'a str, Meaning)>,
    pending_names: FxHashMap<&'a str, usize>,
    /// The term is an assertion that has no interpolation group yet.
    takes_group: bool,
    /// Checks names and sorts, and computes nothing.
    checking: bool,
    /// The error for the first foreign term.
    foreign: Option<Error>,
    /// The variable and the keyword of each quantified term in the command itself.
    quantifiers: Vec<(Var, Sexp<'a>)>,
    open_quantifiers: usize,
    /// The nodes of labelled terms within quantifiers, already found to have no bound variable. The labels keep them
    /// alive.
    closed: FxHashSet<NodeId>,
}

impl<'a> Elaborator<'a> {
    /// `held_bytes` is what the session takes already.
    pub fn new(symbols: &'a Symbols, variables: &'a mut Variables, held_bytes: usize, budget: &'a Budget) -> Self {
        Self {
            symbols,
            builder: Builder {
                variables,
                vocabulary: &symbols.vocabulary,
                budget,
                peak_bytes: held_bytes,
                kept_bytes: 0,
            },
            tasks: Vec::with_capacity(16),
            operands: Vec::with_capacity(16),
            sums: Sums::default(),
            locals: Vec::new(),
            local_names: FxHashMap::default(),
            frame: Frame::default(),
            applications: FxHashMap::default(),
            pending: Vec::new(),
            pending_names: FxHashMap::default(),
            takes_group: false,
            checking: false,
            foreign: None,
            quantifiers: Vec::new(),
            open_quantifiers: 0,
            closed: FxHashSet::default(),
        }
    }

    pub fn finish(self) -> Made {
        (self.pending.into_iter().map(|(name, meaning)| (name.into(), meaning)).collect(), self.builder.kept_bytes)
    }

    /// The formula, with an error if it is inexact: weaker than the term, so that a model of it does not justify `sat`.
    pub fn assertion(&mut self, term: Sexp<'a>) -> Result<(Formula, Option<Error>), Error> {
        self.takes_group = true;
        let formula = self.boolean(term)?;
        let inexact = self.inexactness(term, &formula)?;
        Ok((formula, inexact))
    }

    /// The formula, or its negation, for a query. It must be exact.
    pub fn formula(&mut self, term: Sexp<'a>, negate: bool) -> Result<Formula, Error> {
        let formula = self.boolean(term)?.negated_if(negate);
        self.inexactness(term, &formula)?.map_or(Ok(formula), Err)
    }

    /// The value of a term that has no foreign part.
    pub fn value(&mut self, term: Sexp<'a>) -> Result<Value, Error> {
        let value = self.run(term)?;
        self.foreign.take().map_or(Ok(value), Err)
    }

    /// What a `define-fun` without parameters gives its name.
    pub fn definition(&mut self, body: Sexp<'a>, sort: Type) -> Result<Meaning, Error> {
        Ok(Meaning::Term(self.sorted(body, sort)?, self.foreign_cause()))
    }

    /// Checks the names and sorts in the body of a function.
    pub fn check(mut self, parameters: &'a [(String, Type)], body: Sexp<'a>, result: Type) -> Result<Made, Error> {
        self.checking = true;
        parameters.iter().for_each(|(name, sort)| self.bind(name, Elaborated::Ready(Value::of_sort(*sort))));
        self.sorted(body, result)?;
        Ok(self.finish())
    }

    fn boolean(&mut self, term: Sexp<'a>) -> Result<Formula, Error> {
        Ok(self.sorted(term, Type::Bool)?.as_formula().cloned().unwrap_or(Formula::constant(true)))
    }

    fn sorted(&mut self, term: Sexp<'a>, sort: Type) -> Result<Value, Error> {
        let value = self.run(term)?;
        self.convert(value, sort).map_err(|cause| self.foreign.take().unwrap_or_else(|| term.error(cause)))
    }

    /// An error after a foreign term may be due to it, so that term's error is reported instead.
    fn run(&mut self, term: Sexp<'a>) -> Result<Value, Error> {
        self.tasks.push(Task::Elaborate(term));
        while let Some(task) = self.tasks.pop() {
            self.perform(task).map_err(|error| self.foreign.take().unwrap_or_else(|| self.at_call_site(error)))?;
        }
        let value = self.lasting_top().map_err(|cause| term.error(cause));
        self.operands.clear();
        value
    }

    /// An error in the body of a function is reported where the present command calls it.
    fn at_call_site(&self, error: Error) -> Error {
        let call =
            self.tasks.iter().find_map(|task| if let Task::Return { call, .. } = task { Some(call) } else { None });
        match call {
            Some(call) => call.error(error.cause),
            None => error,
        }
    }

    fn perform(&mut self, task: Task<'a>) -> Result<(), Error> {
        match task {
            Task::Elaborate(term) if term.kind() == Kind::List => self.open(term)?,
            Task::Elaborate(token) => {
                let operand = self.token(token).map_err(|cause| token.error(cause))?;
                self.operands.push(operand);
            }
            Task::Apply(term, operator, count) => {
                self.convert_operands(operator, count).map_err(|cause| term.error(cause))?;
                let sorts = self.operands[self.operands.len() - count..].iter().map(Elaborated::sort);
                let sort = operator.sort(sorts, self.builder.variables);
                let sort = sort.map_err(|(index, cause)| argument(term, index).error(cause))?;
                let result = self.apply(term, operator, count, sort).map_err(|cause| term.error(cause))?;
                self.operands.push(result);
            }
            Task::Bind { bindings, body } => {
                let (outer, first) = (self.locals.len(), self.operands.len() - bindings.items().count());
                for (binding, operand) in bindings.items().zip(self.operands.drain(first..).collect::<Few<_>>()) {
                    let name = binding.head().unwrap_or_default();
                    if self.local_names.get(name).is_some_and(|&index| index >= outer) {
                        return Err(binding.error(Cause::Redeclared(excerpt(name))));
                    }
                    self.bind(name, operand);
                }
                self.tasks.extend([Task::Unbind(outer), Task::Elaborate(body)]);
            }
            Task::Unbind(outer) => self.unbind(outer),
            Task::Annotate(term) => self.annotate(term)?,
            Task::Ascribe(term, sort) => {
                let value =
                    self.pop().and_then(|value| self.convert(value, sort)).map_err(|cause| term.error(cause))?;
                self.operands.push(Elaborated::Ready(value));
            }
            Task::Call(term, function) => self.call(term, function)?,
            Task::Declared(term, function) => self.apply_declared(term, function)?,
            Task::Foreign(head, count) => {
                let value = self.pop_many(count).and_then(|values| self.foreign_value(Some(head), &values));
                self.operands.push(Elaborated::Ready(value.map_err(|cause| head.error(cause))?));
            }
            Task::Quantify(term) => self.quantify(term).map_err(|cause| term.error(cause))?,
            Task::Return { call, application, result, outer } => {
                self.unbind(self.frame.first_local);
                self.frame = outer;
                let value =
                    self.pop().and_then(|value| self.convert(value, result)).map_err(|cause| call.error(cause))?;
                self.applications.insert(*application, value.clone());
                self.operands.push(Elaborated::Ready(value));
            }
        }
        Ok(())
    }

    fn token(&mut self, token: Sexp<'a>) -> Result<Elaborated, Cause> {
        let text = token.text();
        self.builder.budget.spend(40 + text.len() as u64)?;
        let sort = match token.kind() {
            Kind::Symbol => return self.look_up(token),
            Kind::Numeral => Type::Int,
            Kind::Decimal => Type::Real,
            Kind::BitVector => return self.foreign_term(token, Some(token), Cause::unsupported("bit-vector", text)),
            Kind::String => return self.foreign_term(token, None, Cause::unsupported("string", text)),
            Kind::Keyword | Kind::List => return Err(Cause::Expected("a term")),
        };
        let number = parse_decimal(text).ok_or_else(|| Cause::Number(excerpt(text)))?;
        self.builder.budget.spend(number.cost())?;
        self.builder.borrow_bytes(128 + text.len())?;
        Ok(Elaborated::Ready(Value::Number(Arc::new(number.into()), sort)))
    }

    /// Schedules the parts of a list.
    fn open(&mut self, term: Sexp<'a>) -> Result<(), Error> {
        let count = term.arguments().count();
        let waiting = self.builder.peak_bytes + TASK_BYTES * (self.tasks.len() + self.operands.len() + count);
        let budget = self.builder.budget;
        budget.spend(100).and_then(|()| budget.admit(Limit::StateBytes, waiting)).map_err(|stop| term.error(stop))?;
        let head = term.items().next().ok_or_else(|| term.expected("a term"))?;
        if matches!(head.head(), Some("_" | "as")) {
            return self.open_indexed(term, head, count);
        }
        let name = head.token(Kind::Symbol, "an operator or a function")?;
        let arity = || head.error(Cause::Arity { name: excerpt(name), found: count });
        let task = match (name, self.meaning(name)) {
            ("let", _) => {
                let [_, bindings, body] = term.exactly("(let ((name term) ...) term)")?;
                let mut terms = Few::new();
                for binding in bindings.list("a list of bindings")? {
                    let [name, term] = binding.exactly("(name term)")?;
                    name.name()?;
                    terms.push(term);
                }
                self.schedule(Task::Bind { bindings, body }, terms);
                return Ok(());
            }
            ("!", _) if count > 0 => {
                self.schedule(Task::Annotate(term), term.arguments().take(1));
                return Ok(());
            }
            ("as", _) => {
                let [_, inner, sort] = term.exactly("(as term sort)")?;
                match self.symbols.sort(sort)? {
                    Ok(sort) => self.schedule(Task::Ascribe(term, sort), [inner]),
                    Err(cause) => self.push_foreign(sort, None, cause)?,
                }
                return Ok(());
            }
            ("exists" | "forall", None) => return self.open_quantifier(term, head),
            ("_", None) => return self.push_foreign(head, Some(term), Cause::unsupported("construct", name)),
            ("match" | "lambda" | "root-obj", None) => return self.push_foreign(head, None, self.unknown(name, true)),
            (_, Some(Meaning::Macro(function))) if function.parameters.len() == count => Task::Call(term, function),
            (_, Some(&Meaning::Function(function))) if self.builder.variables.signature(function).0.len() == count => {
                Task::Declared(term, function)
            }
            (_, Some(Meaning::Foreign(cause))) => self.foreign_function(head, count, cause.clone())?,
            (_, Some(Meaning::Macro(_) | Meaning::Function(_))) => return Err(arity()),
            (_, meaning) => match self.operator(name).map_err(|cause| head.error(cause))? {
                Some(operator) if operator.takes(count) => Task::Apply(term, operator, count),
                None if meaning.is_none() && self.local(name).is_none() && !self.is_known(name) => {
                    self.foreign_function(head, count, self.unknown(name, true))?
                }
                _ => return Err(arity()),
            },
        };
        self.schedule(task, term.arguments());
        Ok(())
    }

    fn schedule(&mut self, task: Task<'a>, operands: impl IntoIterator<Item = Sexp<'a>>) {
        self.tasks.push(task);
        let first = self.tasks.len();
        self.tasks.extend(operands.into_iter().map(Task::Elaborate));
        self.tasks[first..].reverse();
    }

    fn apply(&mut self, term: Sexp<'a>, operator: Operator, count: usize, sort: Type) -> Result<Elaborated, Cause> {
        let first = self.operands.len() - count;
        if self.checking {
            self.operands.truncate(first);
            return Ok(Elaborated::Ready(Value::of_sort(sort)));
        }
        if matches!(operator, Operator::Add | Operator::Subtract)
            && self.operands[first..].iter().any(Elaborated::is_long)
        {
            self.builder.borrow_bytes(64 * count)?;
            let signs = (0..count).map(|index| operator.subtracts(index, count));
            return Ok(self.sums.defer(self.operands.drain(first..).zip(signs).collect(), sort));
        }
        let values = self.pop_many(count)?;
        // What `**` means depends on the sorts, which a foreign term has hidden.
        let is_natural = |value: &Value| value.as_constant().is_some_and(|own| own.is_integer() && !own.is_negative());
        let is_ambiguous = operator == Operator::IntegerPower && sort != Type::Int && !is_natural(&values[1]);
        if is_ambiguous && self.foreign.is_some() {
            return self.foreign_value(None, &[]).map(Elaborated::Ready);
        }
        Ok(Elaborated::Ready(match self.builder.apply(operator, &values, sort) {
            Err(cause @ Cause::Unsupported { .. }) => {
                self.meet_foreign(term, cause)?;
                self.foreign_value(term.items().next().filter(|_| !is_ambiguous), &values)?
            }
            result => result?,
        }))
    }

    /// The operands of an application, each as the sort that its parameter has.
    fn arguments(&mut self, call: Sexp<'a>, sorts: impl ExactSizeIterator<Item = Type>) -> Result<Few<Value>, Error> {
        let mut arguments = self.pop_many(sorts.len()).map_err(|cause| call.error(cause))?;
        for ((value, sort), term) in arguments.iter_mut().zip(sorts).zip(call.arguments()) {
            *value = self.convert(value.clone(), sort).map_err(|cause| term.error(cause))?;
            let work = match value {
                Value::Bool(_) => 50,
                Value::Number(polynomial, _) => polynomial.cost(),
            };
            self.builder.budget.spend(work).map_err(|stop| term.error(stop))?;
        }
        self.builder.borrow_bytes(256 + 64 * arguments.len()).map_err(|stop| call.error(stop))?;
        Ok(arguments)
    }

    fn apply_declared(&mut self, call: Sexp<'a>, function: Var) -> Result<(), Error> {
        let (sorts, result) = self.builder.variables.signature(function);
        let arguments = self.arguments(call, Vec::from(sorts).into_iter())?;
        let term = Term::Apply(Function::Declared(function), arguments.iter().map(Value::operand).collect());
        let value = self.value_of(term, result).map_err(|cause| call.error(cause))?;
        self.operands.push(Elaborated::Ready(value));
        Ok(())
    }

    fn value_of(&mut self, term: Term, sort: Type) -> Result<Value, Cause> {
        Ok(if self.checking { Value::of_sort(sort) } else { Value::of_var(self.builder.intern(term)?, sort) })
    }

    fn call(&mut self, call: Sexp<'a>, function: &'a Macro) -> Result<(), Error> {
        let arguments = self.arguments(call, function.parameters.iter().map(|(_, sort)| *sort))?;
        let application = (function.scope, arguments);
        let known = self.checking.then(|| Value::of_sort(function.result));
        if let Some(value) = known.or_else(|| self.applications.get(&application).cloned()) {
            self.operands.push(Elaborated::Ready(value));
            return Ok(());
        }
        let inner = Frame { first_local: self.locals.len(), scope: Some(function.scope) };
        let outer = std::mem::replace(&mut self.frame, inner);
        for ((name, _), value) in function.parameters.iter().zip(&application.1) {
            self.bind(name, Elaborated::Ready(value.clone()));
        }
        let finish = Task::Return { call, application: Box::new(application), result: function.result, outer };
        self.schedule(finish, [function.body.root()]);
        Ok(())
    }

    /// The value on top of the stack, counted as one that outlives the command.
    fn lasting_top(&mut self) -> Result<Value, Cause> {
        let value = self.pop()?;
        if let Value::Number(polynomial, _) = &value {
            self.builder.keep_bytes(expansion::bytes(polynomial))?;
        }
        self.operands.push(Elaborated::Ready(value.clone()));
        Ok(value)
    }

    fn pop(&mut self) -> Result<Value, Cause> {
        self.pop_many(1)?.pop().ok_or(Cause::Expected("a term"))
    }

    fn pop_many(&mut self, count: usize) -> Result<Few<Value>, Cause> {
        let mut values = Few::with_capacity(count);
        for operand in self.operands.drain(self.operands.len() - count..) {
            let (value, bytes) = self.sums.force(operand, self.builder.budget)?;
            self.builder.borrow_bytes(bytes)?;
            values.push(value);
        }
        Ok(values)
    }

    fn bind(&mut self, name: &'a str, operand: Elaborated) {
        let hidden = self.local_names.insert(name, self.locals.len());
        self.locals.push(Local { name, operand, hidden });
    }

    fn unbind(&mut self, outer: usize) {
        for local in self.locals.drain(outer..).rev() {
            match local.hidden {
                Some(index) => self.local_names.insert(local.name, index),
                None => self.local_names.remove(local.name),
            };
        }
    }
}

/// The parameters of a `define-fun`, or the error for the first whose sort is outside the theory.
pub fn parameters(list: &[(Sexp, Sexp)], symbols: &Symbols) -> Result<Result<Vec<(String, Type)>, Cause>, Error> {
    let mut seen = FxHashSet::default();
    let mut parameters = Vec::new();
    for &(name, sort) in list {
        if !seen.insert(name.text()) {
            return Err(name.error(Cause::Redeclared(excerpt(name.text()))));
        }
        parameters.push(symbols.sort(sort)?.map(|sort| (name.text().to_owned(), sort)));
    }
    Ok(parameters.into_iter().collect())
}

fn argument(term: Sexp, index: usize) -> Sexp {
    term.arguments().nth(index).unwrap_or(term)
}
