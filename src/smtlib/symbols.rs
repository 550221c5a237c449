//! The names in scope, and what each stands for.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Cause, Error, Kind, Operator, Sexp, SexpBuf, Value, Vocabulary, excerpt, nearest};
use crate::algebra::Var;
use crate::term::Type;

/// A sort that we solve over, or else the error that a use of it gets.
pub type Sorted = Result<Type, Cause>;

/// A `define-fun` with parameters. Its body is elaborated anew for each distinct list of arguments.
#[derive(Clone)]
pub struct Macro {
    pub parameters: Vec<(String, Type)>,
    pub result: Type,
    pub body: SexpBuf,
    /// The number of entries before its own. The body sees only those.
    pub scope: usize,
}

impl Macro {
    pub fn bytes(&self) -> usize {
        self.body.bytes()
            + self.parameters.iter().map(|parameter| size_of_val(parameter) + parameter.0.len()).sum::<usize>()
    }
}

#[derive(Clone)]
pub enum Meaning {
    Constant(Var, Value),
    /// A `define-fun` without parameters, and the error for a use if it has a foreign term.
    Term(Value, Option<Box<Cause>>),
    /// A `:named` term, likewise.
    Label(Value, Option<Box<Cause>>),
    Macro(Box<Macro>),
    Function(Var),
    /// Declared, but outside the theory: a use gets this error.
    Foreign(Cause),
    Sort(Sorted),
}

struct Entry {
    name: Arc<str>,
    meaning: Meaning,
    /// The entry that this one hides.
    hidden: Option<usize>,
}

/// Only so many of the latest names are searched for a suggestion, which keeps an error cheap.
const MOST_SUGGESTED: usize = 500;

/// A stack of bindings. Sorts and terms have separate names.
#[derive(Default)]
pub struct Symbols {
    entries: Vec<Entry>,
    terms: FxHashMap<Arc<str>, usize>,
    sorts: FxHashMap<Arc<str>, usize>,
    /// The first entries, up to this many, were kept by `reset-assertions` and may be declared again. The first use of
    /// one binds it anew, above them.
    lingering: usize,
    pub vocabulary: Vocabulary,
}

impl Symbols {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn get(&self, name: &str) -> Option<&Meaning> {
        self.terms.get(name).map(|&index| &self.entries[index].meaning)
    }

    /// What the name meant when there were only `scope` entries.
    pub fn get_within(&self, name: &str, scope: usize) -> Option<&Meaning> {
        let mut indices = std::iter::successors(self.terms.get(name).copied(), |&index| self.entries[index].hidden);
        indices.find(|&index| index < scope).map(|index| &self.entries[index].meaning)
    }

    /// The variable of a declared constant or function.
    pub fn declared(&self, name: &str) -> Option<Var> {
        if let Meaning::Constant(var, _) | Meaning::Function(var) = self.get(name)? { Some(*var) } else { None }
    }

    pub fn lingers(&self, name: &str) -> bool {
        self.lingering > 0 && self.terms.get(name).is_some_and(|&index| index < self.lingering)
    }

    /// The declared constants from the `first` entry on, in order.
    pub fn constants(&self, first: usize) -> impl Iterator<Item = (&str, Var)> {
        self.entries.iter().enumerate().skip(first).filter_map(|(index, entry)| match entry.meaning {
            Meaning::Constant(var, _) if self.terms.get(&entry.name) == Some(&index) => Some((&*entry.name, var)),
            _ => None,
        })
    }

    pub fn functions(&self) -> impl Iterator<Item = Var> {
        self.entries
            .iter()
            .filter_map(|entry| if let Meaning::Function(var) = entry.meaning { Some(var) } else { None })
    }

    /// The `:named` terms from the `first` entry on, in order, each with whether it may have a foreign term.
    pub fn labels(&self, first: usize) -> impl Iterator<Item = (&str, &Value, bool)> {
        self.entries.iter().skip(first).filter_map(|entry| match &entry.meaning {
            Meaning::Label(value, foreign) => Some((&*entry.name, value, foreign.is_some())),
            _ => None,
        })
    }

    /// The latest names of sorts, or else of terms, among the first `scope` entries.
    pub fn recent(&self, scope: usize, of_sorts: bool) -> impl Iterator<Item = &str> {
        let entries = self.entries.iter().take(scope).rev().take(MOST_SUGGESTED);
        entries.filter(move |entry| matches!(entry.meaning, Meaning::Sort(_)) == of_sorts).map(|entry| &*entry.name)
    }

    /// Whether a term may be given the name.
    pub fn is_free(&self, name: &str) -> bool {
        let built_in = matches!(name, "true" | "false") || Operator::named(name).is_some_and(Operator::is_reserved);
        !built_in && self.terms.get(name).is_none_or(|&index| index < self.lingering)
    }

    /// The name, if a term may be given it.
    pub fn fresh<'a>(&self, name: Sexp<'a>) -> Result<&'a str, Error> {
        let text = name.name()?;
        if self.is_free(text) { Ok(text) } else { Err(name.error(Cause::Redeclared(excerpt(text)))) }
    }

    /// The name, if a sort may be given it.
    pub fn fresh_sort<'a>(&self, name: Sexp<'a>) -> Result<&'a str, Error> {
        let text = name.name()?;
        match matches!(text, "Real" | "Int" | "Bool") || self.sorts.contains_key(text) {
            true => Err(name.error(Cause::Redeclared(excerpt(text)))),
            false => Ok(text),
        }
    }

    pub fn bind(&mut self, name: Arc<str>, meaning: Meaning) {
        let names = if matches!(meaning, Meaning::Sort(_)) { &mut self.sorts } else { &mut self.terms };
        let hidden = names.insert(name.clone(), self.entries.len());
        self.entries.push(Entry { name, meaning, hidden });
    }

    /// Lets every name bound so far be declared again.
    pub fn let_linger(&mut self) {
        self.lingering = self.entries.len();
    }

    pub fn truncate(&mut self, len: usize) {
        for entry in self.entries.drain(len.min(self.entries.len())..).rev() {
            let names = if matches!(entry.meaning, Meaning::Sort(_)) { &mut self.sorts } else { &mut self.terms };
            match entry.hidden {
                Some(index) => names.insert(entry.name, index),
                None => names.remove(&entry.name),
            };
        }
        self.lingering = self.lingering.min(len);
        if self.entries.capacity() > 4 * len + 1024 {
            self.entries.shrink_to_fit();
            self.terms.shrink_to_fit();
            self.sorts.shrink_to_fit();
        }
    }

    pub fn sort(&self, sort: Sexp) -> Result<Sorted, Error> {
        let foreign = || Ok(Err(Cause::unsupported("sort", &sort.to_string())));
        if sort.kind() == Kind::List && sort.head().is_some() {
            return foreign();
        }
        let name = sort.token(Kind::Symbol, "a sort")?;
        match (name, self.sorts.get(name).map(|&index| &self.entries[index].meaning)) {
            ("Real", _) => Ok(Ok(Type::Real)),
            ("Int", _) => Ok(Ok(Type::Int)),
            ("Bool", _) => Ok(Ok(Type::Bool)),
            (_, Some(Meaning::Sort(meaning))) => Ok(meaning.clone()),
            ("String" | "RegLan" | "RoundingMode" | "Float16" | "Float32" | "Float64" | "Float128", _) => foreign(),
            _ => Err(sort.error(self.unknown_sort(name))),
        }
    }

    fn unknown_sort(&self, name: &str) -> Cause {
        let built_in = ["Real", "Int", "Bool"];
        if let Some(known) = built_in.into_iter().find(|known| known.eq_ignore_ascii_case(name)) {
            return Cause::WrongCase(name.into(), known.into());
        }
        let meant = match &*excerpt(name).to_ascii_lowercase() {
            "integer" => Some("Int"),
            "boolean" => Some("Bool"),
            "float" | "double" | "rational" => Some("Real"),
            _ => nearest(name, built_in.into_iter().chain(self.recent(usize::MAX, true))),
        };
        Cause::UnknownSort(excerpt(name)).suggesting(meant)
    }
}
