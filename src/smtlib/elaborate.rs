//! From a term to its value: resolves names, `let` and defined functions, with a stack of tasks in
//! place of recursion. Operands are elaborated from left to right.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::operators::{Builder, Few, comparison_work, expect_sort};
use super::spelling::in_smtlib;
use super::sums::{Operand, Sums};
use super::{
    Cause, Error, Function, Kind, Meaning, Operator, Sexp, Symbols, Value, Variables, arithmetic, excerpt, nearest,
};
use crate::algebra::Sort;
use crate::budget::Budget;
use crate::limits::Limit;
use crate::term::Formula;

/// An estimate for one operand, from its task to its value.
const TASK_BYTES: usize = 192;

/// A function, told by its scope, and its arguments.
type Application = (usize, Few<Value>);

/// The names that a command binds if it succeeds, and the bytes that its results take.
pub type Made = (Vec<(Arc<str>, Meaning)>, usize);

/// What a term can see, which is less in the body of a function.
#[derive(Clone, Copy, Default)]
struct Frame {
    /// The locals before this one belong to callers.
    first_local: usize,
    /// [`Function::scope`]; none outside any function.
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
    Ascribe(Sexp<'a>, Sort),
    Call(Sexp<'a>, &'a Function),
    Return {
        call: Sexp<'a>,
        application: Box<Application>,
        result: Sort,
        outer: Frame,
    },
}

struct Local<'a> {
    name: &'a str,
    operand: Operand,
    hidden: Option<usize>,
}

/// Elaborates the terms of one command. It binds no name: the caller does, if the command succeeds.
pub struct Elaborator<'a> {
    symbols: &'a Symbols,
    builder: Builder<'a>,
    tasks: Vec<Task<'a>>,
    operands: Vec<Operand>,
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
}

impl<'a> Elaborator<'a> {
    /// `held_bytes` is what the session takes already.
    pub fn new(symbols: &'a Symbols, variables: &'a mut Variables, held_bytes: usize, budget: &'a Budget) -> Self {
        Self {
            symbols,
            builder: Builder { variables, budget, peak_bytes: held_bytes, kept_bytes: 0 },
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
        }
    }

    pub fn finish(self) -> Made {
        (self.pending.into_iter().map(|(name, meaning)| (name.into(), meaning)).collect(), self.builder.kept_bytes)
    }

    pub fn assertion(&mut self, term: Sexp<'a>) -> Result<Formula, Error> {
        self.takes_group = true;
        self.formula(term)
    }

    pub fn formula(&mut self, term: Sexp<'a>) -> Result<Formula, Error> {
        match self.value(term)? {
            Value::Bool(formula) => Ok(formula),
            Value::Number(_, sort) => Err(term.error(Cause::Sort { expected: "Bool", found: super::sort_name(sort) })),
        }
    }

    pub fn value(&mut self, term: Sexp<'a>) -> Result<Value, Error> {
        self.tasks.push(Task::Elaborate(term));
        while let Some(task) = self.tasks.pop() {
            self.perform(task).map_err(|error| self.at_call_site(error))?;
        }
        let value = self.lasting_top().map_err(|cause| term.error(cause));
        self.operands.clear();
        value
    }

    /// Checks the names and sorts in the body of a function.
    pub fn check(mut self, parameters: &'a [(String, Sort)], body: Sexp<'a>, result: Sort) -> Result<Made, Error> {
        self.checking = true;
        parameters.iter().for_each(|(name, sort)| self.bind(name, Operand::Ready(Value::of_sort(*sort))));
        expect_sort(result, self.value(body)?.sort()).map_err(|cause| body.error(cause))?;
        Ok(self.finish())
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
                let sorts = self.operands[self.operands.len() - count..].iter().map(Operand::sort);
                let sort = operator.sort(sorts).map_err(|(index, cause)| argument(term, index).error(cause))?;
                let result = self.apply(operator, count, sort).map_err(|cause| term.error(cause))?;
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
                let value = self.pop().and_then(|value| value.coerce(sort)).map_err(|cause| term.error(cause))?;
                self.operands.push(Operand::Ready(value));
            }
            Task::Call(term, function) => self.call(term, function)?,
            Task::Return { call, application, result, outer } => {
                self.unbind(self.frame.first_local);
                self.frame = outer;
                let value = self.pop().and_then(|value| value.coerce(result)).map_err(|cause| call.error(cause))?;
                self.applications.insert(*application, value.clone());
                self.operands.push(Operand::Ready(value));
            }
        }
        Ok(())
    }

    fn token(&mut self, token: Sexp<'a>) -> Result<Operand, Cause> {
        let text = token.text();
        self.builder.budget.spend(40 + text.len() as u64)?;
        let sort = match token.kind() {
            Kind::Symbol => return self.look_up(text),
            Kind::Numeral => Sort::Int,
            Kind::Decimal => Sort::Real,
            Kind::BitVector => return Err(Cause::unsupported("bit-vector", text)),
            Kind::String => return Err(Cause::unsupported("string", text)),
            Kind::Keyword | Kind::List => return Err(Cause::Expected("a term")),
        };
        let number = arithmetic::number(text).ok_or_else(|| Cause::Number(excerpt(text)))?;
        self.builder.budget.spend(number.cost())?;
        self.builder.borrow_bytes(128 + text.len())?;
        Ok(Operand::Ready(Value::Number(Arc::new(number.into()), sort)))
    }

    /// What a name that is not local stands for.
    fn meaning(&self, name: &str) -> Option<&'a Meaning> {
        self.symbols.get_within(name, self.frame.scope.unwrap_or(usize::MAX))
    }

    fn look_up(&mut self, name: &'a str) -> Result<Operand, Cause> {
        if let Some(&index) = self.local_names.get(name).filter(|&&index| index >= self.frame.first_local) {
            return Ok(self.locals[index].operand.clone());
        }
        let (bound, outermost) = (self.meaning(name), self.frame.scope.is_none());
        let pending = self.pending_names.get(name).copied().filter(|_| outermost);
        if let Some(constant) = bound.filter(|_| outermost && pending.is_none() && self.symbols.lingers(name)) {
            self.pending_names.insert(name, self.pending.len());
            self.pending.push((name, constant.clone()));
        }
        Ok(Operand::Ready(match (pending.map(|index| &self.pending[index].1).or(bound), name) {
            (Some(Meaning::Constant(_, value) | Meaning::Term(value) | Meaning::Label(value)), _) => value.clone(),
            (Some(Meaning::Foreign(cause)), _) => return Err(cause.clone()),
            (Some(_), _) => return Err(Cause::Arity { name: excerpt(name), found: 0 }),
            (_, "true") => Value::Bool(Formula::constant(true)),
            (_, "false") => Value::Bool(Formula::constant(false)),
            _ if Operator::named(name).is_some() => return Err(Cause::Arity { name: name.into(), found: 0 }),
            _ => return Err(self.unknown(name, false)),
        }))
    }

    /// Names the theory that an unknown symbol belongs to, or what was meant.
    #[cold]
    fn unknown(&self, name: &str, is_applied: bool) -> Cause {
        if let Some(construct) = foreign_construct(name) {
            return Cause::unsupported(construct, name);
        }
        let lower = name.to_ascii_lowercase();
        if Operator::named(&lower).is_some() || matches!(&*lower, "true" | "false" | "let") {
            return Cause::WrongCase(name.into(), lower);
        }
        let built_in: &[&str] = if is_applied { &Operator::WORDS } else { &["true", "false"] };
        let locals = self.locals[self.frame.first_local..].iter().rev().map(|local| local.name);
        let names = || locals.clone().chain(self.symbols.recent(self.frame.scope.unwrap_or(usize::MAX), false));
        let negation = || name.strip_prefix('-').filter(|rest| names().any(|known| known == *rest));
        let near = || nearest(name, names().chain(built_in.iter().copied()).chain(is_applied.then_some("let")));
        let meant = in_smtlib(name)
            .or_else(|| negation().map(|operand| format!("(- {operand})")))
            .or_else(|| near().map(String::from));
        Cause::UnknownSymbol(excerpt(name)).suggesting(meant)
    }

    /// Schedules the parts of a list.
    fn open(&mut self, term: Sexp<'a>) -> Result<(), Error> {
        let count = term.arguments().count();
        let waiting = self.builder.peak_bytes + TASK_BYTES * (self.tasks.len() + self.operands.len() + count);
        let budget = self.builder.budget;
        budget.spend(100).and_then(|()| budget.admit(Limit::StateBytes, waiting)).map_err(|stop| term.error(stop))?;
        let head = term.items().next().ok_or_else(|| term.expected("a term"))?;
        if matches!(head.head(), Some("_" | "as")) {
            return Err(head.error(Cause::unsupported("indexed or qualified function", &head.to_string())));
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
                let sort = self.symbols.sort(sort)?.map_err(|cause| sort.error(cause))?;
                self.schedule(Task::Ascribe(term, sort), [inner]);
                return Ok(());
            }
            (_, Some(Meaning::Function(function))) if function.parameters.len() == count => Task::Call(term, function),
            (_, Some(Meaning::Foreign(cause))) => return Err(head.error(cause.clone())),
            (_, Some(Meaning::Function(_))) => return Err(arity()),
            (_, meaning) => match Operator::named(name) {
                Some(operator) if operator.takes(count) => Task::Apply(term, operator, count),
                None if meaning.is_none() && self.look_up(name).is_err() => {
                    return Err(head.error(self.unknown(name, true)));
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

    fn apply(&mut self, operator: Operator, count: usize, sort: Sort) -> Result<Operand, Cause> {
        let first = self.operands.len() - count;
        if self.checking {
            self.operands.truncate(first);
            return Ok(Operand::Ready(Value::of_sort(sort)));
        }
        if matches!(operator, Operator::Add | Operator::Subtract) && self.operands[first..].iter().any(Operand::is_long)
        {
            self.builder.borrow_bytes(64 * count)?;
            let signs = (0..count).map(|index| operator.subtracts(index, count));
            return Ok(self.sums.defer(self.operands.drain(first..).zip(signs).collect(), sort));
        }
        let values = self.pop_many(count)?;
        Ok(Operand::Ready(self.builder.apply(operator, &values, sort)?))
    }

    fn call(&mut self, call: Sexp<'a>, function: &'a Function) -> Result<(), Error> {
        let mut arguments = self.pop_many(function.parameters.len()).map_err(|cause| call.error(cause))?;
        for ((value, (_, sort)), term) in arguments.iter_mut().zip(&function.parameters).zip(call.arguments()) {
            *value = value.clone().coerce(*sort).map_err(|cause| term.error(cause))?;
            let work = match value {
                Value::Bool(formula) => comparison_work(formula),
                Value::Number(polynomial, _) => polynomial.cost(),
            };
            self.builder.budget.spend(work).map_err(|stop| term.error(stop))?;
        }
        self.builder.borrow_bytes(256 + 64 * arguments.len()).map_err(|stop| call.error(stop))?;
        let application = (function.scope, arguments);
        let known = self.checking.then(|| Value::of_sort(function.result));
        if let Some(value) = known.or_else(|| self.applications.get(&application).cloned()) {
            self.operands.push(Operand::Ready(value));
            return Ok(());
        }
        let inner = Frame { first_local: self.locals.len(), scope: Some(function.scope) };
        let outer = std::mem::replace(&mut self.frame, inner);
        for ((name, _), value) in function.parameters.iter().zip(&application.1) {
            self.bind(name, Operand::Ready(value.clone()));
        }
        let finish = Task::Return { call, application: Box::new(application), result: function.result, outer };
        self.schedule(finish, [function.body.root()]);
        Ok(())
    }

    fn annotate(&mut self, term: Sexp<'a>) -> Result<(), Error> {
        for (keyword, value) in term.attributes() {
            let key = keyword.token(Kind::Keyword, "a keyword")?;
            if !matches!(key, ":named" | ":interpolation-group") {
                continue;
            }
            let label = value.ok_or_else(|| keyword.expected("a symbol after the keyword"))?;
            if key == ":interpolation-group" {
                label.name()?;
                let around = |task: &Task| matches!(task, Task::Annotate(_) | Task::Unbind(_));
                if !(std::mem::take(&mut self.takes_group) && self.tasks.iter().all(around)) {
                    return Err(keyword.expected("at most one :interpolation-group, around a whole assertion"));
                }
                continue;
            }
            if self.checking {
                return Err(keyword.expected("no :named in a function with parameters"));
            }
            let name = self.symbols.fresh(label)?;
            let value = self.lasting_top().map_err(|cause| term.error(cause))?;
            if self.pending_names.insert(name, self.pending.len()).is_some() {
                return Err(label.error(Cause::Redeclared(excerpt(name))));
            }
            self.pending.push((name, Meaning::Label(value)));
        }
        Ok(())
    }

    /// The value on top of the stack, counted as one that outlives the command.
    fn lasting_top(&mut self) -> Result<Value, Cause> {
        let value = self.pop()?;
        if let Value::Number(polynomial, _) = &value {
            self.builder.keep_bytes(arithmetic::bytes(polynomial))?;
        }
        self.operands.push(Operand::Ready(value.clone()));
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

    fn bind(&mut self, name: &'a str, operand: Operand) {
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
pub fn parameters(list: &[(Sexp, Sexp)], symbols: &Symbols) -> Result<Result<Vec<(String, Sort)>, Cause>, Error> {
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

/// What the symbol is in a theory that we lack.
fn foreign_construct(name: &str) -> Option<&'static str> {
    let from = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    Some(match name {
        "forall" | "exists" => "quantifier",
        "select" | "store" => "array operation",
        "sin" | "cos" | "tan" | "csc" | "sec" | "cot" | "arcsin" | "arccos" | "arctan" | "asin" | "acos" | "atan"
        | "sinh" | "cosh" | "tanh" | "exp" | "log" | "real.pi" => "transcendental function",
        "sqrt" | "root-obj" => "root",
        "match" | "lambda" | "_" | "concat" => "construct",
        _ if from(&["bv", "fp.", "str.", "re.", "seq."]) && name.len() > 3 => "operation of another theory",
        _ => return None,
    })
}
