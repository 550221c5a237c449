//! The variables of a session: the declared ones, and those that stand for terms.
//!
//! Stored certificates depend on the order of the variables, and on what a closure has.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Formula, Function, Node, Operand, Term, Type};
use crate::algebra::{Polynomial, Role, Sort, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::limits::{Exceeded, Limit};

#[derive(Clone)]
pub enum Origin {
    /// A constant, a function or a sort.
    Declared(Arc<str>),
    Defined(Arc<Term>, Formula),
}

struct Entry {
    var: Var,
    origin: Origin,
    /// For a function, that of its result.
    of_type: Type,
    /// Whether it is [printable](Term::is_printable) at every depth.
    is_printable: bool,
    parameters: Box<[Type]>,
}

/// A formula that holds by what its variables stand for. Only [`Variables`] makes one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Axiom {
    subject: AxiomOf,
    formula: Formula,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AxiomOf {
    Definition(Var),
    Congruence(Var, Var),
}

impl Axiom {
    pub fn subject(&self) -> AxiomOf {
        self.subject
    }

    pub fn vars(&self) -> [Var; 2] {
        match self.subject {
            AxiomOf::Definition(var) => [var, var],
            AxiomOf::Congruence(v, w) => [v, w],
        }
    }

    pub fn formula(&self) -> &Formula {
        &self.formula
    }
}

/// Indices follow the order of declaration or first use. The same term is always the same variable.
#[derive(Default)]
pub struct Variables {
    entries: Vec<Entry>,
    interned: FxHashMap<Arc<Term>, Var>,
    /// The variable that each formula defines.
    definitions: FxHashMap<Formula, Var>,
    /// How many entries are applications, and how many are not printable.
    applications: usize,
    unprintable: usize,
    /// The number of the next [`Term::Unknown`].
    pub unknowns: u32,
}

/// An upper estimate of the memory of one congruence between quotients.
const CONGRUENCE_BYTES: usize = 1024;
/// A lower estimate of the memory of a variable that stands for a term.
const VARIABLE_BYTES: usize = 128;

impl Variables {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn origin(&self, var: Var) -> &Origin {
        &self.entries[var.index() as usize].origin
    }

    /// Empty for a variable that stands for a term.
    pub fn name(&self, var: Var) -> &str {
        if let Origin::Declared(name) = self.origin(var) { name } else { "" }
    }

    /// None for a declared variable, and for one that the search has made for itself.
    pub fn term(&self, var: Var) -> Option<&Term> {
        match &self.entries.get(var.index() as usize).filter(|entry| entry.var == var)?.origin {
            Origin::Defined(term, _) => Some(term),
            Origin::Declared(_) => None,
        }
    }

    /// It is Int for an `ite` with integer branches, even if its variable is real.
    pub fn type_of(&self, var: Var) -> Type {
        match var.sort() {
            Sort::Real if self.term(var).is_some() => self.entries[var.index() as usize].of_type,
            Sort::Real => Type::Real,
            Sort::Int => Type::Int,
            Sort::Bool => Type::Bool,
            Sort::Element => self.entries.get(var.index() as usize).map_or(Type::Foreign, |entry| entry.of_type),
        }
    }

    /// The sorts of a declared function's parameters, and of its result.
    pub fn signature(&self, function: Var) -> (&[Type], Type) {
        let entry = &self.entries[function.index() as usize];
        (&entry.parameters, entry.of_type)
    }

    pub fn has_applications(&self) -> bool {
        self.applications > 0
    }

    pub fn has_unprintable(&self) -> bool {
        self.unprintable > 0
    }

    /// Whether an interpolant may mention the variable, provided that it is shared.
    pub fn is_printable(&self, var: Var) -> bool {
        var.role() == Role::Declared || (self.term(var).is_some() && self.entries[var.index() as usize].is_printable)
    }

    fn next(&self, sort: Sort, role: Role, budget: &Budget) -> Result<Var, Stop> {
        let full = Exceeded { limit: Limit::StateBytes, value: budget.limits().get(Limit::StateBytes) };
        // The upper half of the indices is left to the search.
        let index = u32::try_from(self.entries.len()).ok().filter(|&index| index < Var::MAX_INDEX / 2);
        Ok(Var::new(index.ok_or(full)?, sort, role))
    }

    pub fn declare(&mut self, name: Arc<str>, of_type: Type, budget: &Budget) -> Result<Var, Stop> {
        let var = self.next(of_type.sort(), Role::Declared, budget)?;
        self.entries.push(Entry {
            var,
            origin: Origin::Declared(name),
            of_type,
            is_printable: true,
            parameters: [].into(),
        });
        Ok(var)
    }

    /// The variable names the function, and is in no formula.
    pub fn declare_function(
        &mut self,
        name: Arc<str>,
        parameters: &[Type],
        result: Type,
        budget: &Budget,
    ) -> Result<Var, Stop> {
        let var = self.declare(name, result, budget)?;
        self.entries[var.index() as usize].parameters = parameters.into();
        Ok(var)
    }

    pub fn intern(&mut self, term: Term, budget: &Budget) -> Result<Var, Stop> {
        if let Some(&var) = self.interned.get(&term) {
            return Ok(var);
        }
        budget.admit(Limit::StateBytes, self.interned.len() * VARIABLE_BYTES)?;
        let div = match &term {
            Term::Apply(Function::Mod, both) => Some(self.intern(Term::Apply(Function::Div, both.clone()), budget)?),
            _ => None,
        };
        let mut is_printable = term.is_printable();
        if is_printable && self.has_unprintable() {
            for formula in term.formulas() {
                is_printable &= formula.vars_within(budget)?.into_iter().all(|var| self.is_printable(var));
            }
            is_printable &= term.polynomials().flat_map(Polynomial::occurrences).all(|var| self.is_printable(var));
        }
        let role = match term.function().filter(|_| is_printable) {
            Some(Function::Declared(_)) => Role::Application,
            Some(_) => Role::Partial,
            None => Role::Auxiliary,
        };
        let of_type = self.type_of_term(&term);
        // An `ite` of two numerals stays real, so that real problems have no integer variable.
        let stays_real = matches!(term, Term::Ite { .. })
            && of_type == Type::Int
            && (term.polynomials().all(|branch| branch.degree() == 0)
                || term.polynomials().flat_map(Polynomial::occurrences).any(|var| var.sort() == Sort::Real));
        let var = self.next(if stays_real { Sort::Real } else { of_type.sort() }, role, budget)?;
        let (definition, term) = (term.definition(var, div, budget)?, Arc::new(term));
        self.applications += usize::from(term.function().is_some());
        self.unprintable += usize::from(!is_printable);
        self.interned.insert(term.clone(), var);
        self.definitions.insert(definition.clone(), var);
        self.entries.push(Entry {
            var,
            origin: Origin::Defined(term, definition),
            of_type,
            is_printable,
            parameters: [].into(),
        });
        Ok(var)
    }

    fn type_of_term(&self, term: &Term) -> Type {
        match term {
            Term::Ite { then, otherwise, .. } => match [then, otherwise].map(|branch| self.type_of_sum(branch)) {
                [Some(first), second] if Some(first) == second => first,
                _ => Type::Real,
            },
            Term::Floor(_) | Term::Apply(Function::Div | Function::Mod, _) => Type::Int,
            Term::Apply(Function::Declared(function), _) => self.type_of(*function),
            Term::Apply(..) => Type::Real,
            Term::Unknown(_, of_type) => *of_type,
            Term::Exists(_) => Type::Bool,
        }
    }

    /// The narrowest type of a polynomial. None if it does arithmetic on elements.
    pub fn type_of_sum(&self, polynomial: &Polynomial) -> Option<Type> {
        let is_whole = polynomial.terms().iter().all(|(_, coefficient)| coefficient.is_integer());
        match polynomial.occurrences().find(|var| var.sort() == Sort::Element) {
            Some(element) => (*polynomial == element.into()).then(|| self.type_of(element)),
            None if is_whole && polynomial.occurrences().all(|var| self.type_of(var) == Type::Int) => Some(Type::Int),
            None => Some(Type::Real),
        }
    }

    /// Empty for a foreign function, whose signature is unknown.
    pub fn parameters(&self, function: &Function) -> &[Type] {
        match function {
            Function::Declared(symbol) => self.signature(*symbol).0,
            Function::Quotient => &[Type::Real; 2],
            Function::Div | Function::Mod => &[Type::Int; 2],
            Function::Power(_) | Function::Sqrt => &[Type::Real],
            Function::Foreign(_) => &[],
        }
    }

    pub fn takes(&self, function: &Function, arguments: &[Operand]) -> bool {
        let parameters = self.parameters(function);
        let fits = |(argument, &wanted): (&Operand, &Type)| {
            let found = argument.polynomial().map_or(Some(Type::Bool), |sum| self.type_of_sum(sum));
            found == Some(wanted) || (found, wanted) == (Some(Type::Int), Type::Real)
        };
        matches!(function, Function::Foreign(_))
            || (parameters.len() == arguments.len() && arguments.iter().zip(parameters).all(fits))
    }

    pub fn truncate(&mut self, len: usize) {
        for entry in self.entries.drain(len.min(self.entries.len())..) {
            if let Origin::Defined(term, definition) = entry.origin {
                self.applications -= usize::from(term.function().is_some());
                self.unprintable -= usize::from(!entry.is_printable);
                self.definitions.remove(&definition);
                self.interned.remove(&term);
            }
        }
        if self.entries.capacity() > 4 * len + 1024 {
            self.entries.shrink_to_fit();
            self.interned.shrink_to_fit();
            self.definitions.shrink_to_fit();
        }
    }

    /// The variables that stand for terms in these formulas, or in those terms.
    pub fn defined_in(&self, formulas: &[Formula], budget: &Budget) -> Result<VarSet, Stop> {
        self.defined_beyond(formulas, &VarSet::new(), budget)
    }

    /// As [`Self::defined_in`], but leaves out the `known` variables and their terms.
    pub fn defined_beyond<'a>(
        &'a self,
        formulas: impl IntoIterator<Item = &'a Formula>,
        known: &VarSet,
        budget: &Budget,
    ) -> Result<VarSet, Stop> {
        let mut found = Vec::new();
        if !self.interned.is_empty() {
            let enter = |var: Var| var.role() != Role::Declared && !known.contains(&var);
            self.walk(formulas.into_iter().collect(), Vec::new(), enter, |var| found.push(var), budget)?;
        }
        Ok(found.into_iter().collect())
    }

    /// The variables and declared functions in these formulas and variables, and in their terms at any depth.
    pub fn mentioned<'a>(
        &'a self,
        formulas: impl IntoIterator<Item = &'a Formula>,
        vars: impl IntoIterator<Item = Var>,
        budget: &Budget,
    ) -> Result<VarSet, Stop> {
        let mut found = Vec::new();
        self.walk(formulas.into_iter().collect(), vars.into_iter().collect(), |_| true, |var| found.push(var), budget)?;
        Ok(found.into_iter().collect())
    }

    /// Visits each variable that `enter` accepts once, and descends into its term.
    fn walk<'a>(
        &'a self,
        mut formulas: Vec<&'a Formula>,
        mut vars: Vec<Var>,
        enter: impl Fn(Var) -> bool,
        mut visit: impl FnMut(Var),
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (mut seen, mut entered) = (FxHashSet::default(), FxHashSet::default());
        loop {
            if let Some(var) = vars.pop() {
                budget.spend(10)?;
                if !enter(var) || !entered.insert(var) {
                    continue;
                }
                visit(var);
                let Some(term) = self.term(var) else { continue };
                formulas.extend(term.formulas());
                vars.extend(term.polynomials().flat_map(Polynomial::occurrences));
                match term {
                    Term::Apply(Function::Declared(function), _) => vars.push(*function),
                    Term::Apply(Function::Mod, both) => {
                        vars.extend(self.interned.get(&Term::Apply(Function::Div, both.clone())));
                    }
                    _ => {}
                }
            } else if let Some(formula) = formulas.pop() {
                budget.spend(30)?;
                match formula.node() {
                    Node::Bool(var) => vars.push(*var),
                    Node::Atom(atom) => vars.extend(atom.polynomial.occurrences()),
                    Node::And(operands) if seen.insert(formula.id()) => formulas.extend(operands),
                    Node::And(_) => {}
                }
            } else {
                return Ok(());
            }
        }
    }

    /// None unless the variable stands for a term, or both for applications of one function.
    pub fn axiom(&self, subject: AxiomOf, budget: &Budget) -> Result<Option<Axiom>, Stop> {
        let formula = match subject {
            AxiomOf::Definition(var) => self.term(var).and_then(|_| self.definition(var)),
            AxiomOf::Congruence(v, w) => {
                match self.term(v).zip(self.term(w)).filter(|(ours, theirs)| ours.is_like(theirs)) {
                    Some((ours, theirs)) => {
                        let same_value = Operand::from(v).equals(&w.into(), budget)?;
                        Some(ours.has_arguments_of(theirs, budget)?.implies(&same_value))
                    }
                    None => None,
                }
            }
        };
        Ok(formula.map(|formula| Axiom { subject, formula }))
    }

    /// The definitions of the floors in the formula, and of those in their operands.
    pub fn floors_in(&self, formula: &Formula, budget: &Budget) -> Result<Vec<Axiom>, Stop> {
        let mut floors = VarSet::new();
        if !self.interned.is_empty() {
            let enter = |var: Var| matches!(self.term(var), Some(Term::Floor(_)));
            self.walk(vec![formula], Vec::new(), enter, |var| _ = floors.insert(var), budget)?;
        }
        floors.into_iter().filter_map(|var| self.axiom(AxiomOf::Definition(var), budget).transpose()).collect()
    }

    fn definition(&self, var: Var) -> Option<Formula> {
        if let Origin::Defined(_, definition) = self.origin(var) { Some(definition.clone()) } else { None }
    }

    /// The variable that the formula defines, and its term.
    pub fn defined_by(&self, formula: &Formula) -> Option<(Var, &Term)> {
        self.definitions.get(formula).and_then(|&var| Some((var, self.term(var)?)))
    }

    pub fn definitions<'a>(&'a self, vars: &'a VarSet) -> impl Iterator<Item = Formula> + 'a {
        vars.iter().filter_map(|&var| self.definition(var).filter(|formula| formula.as_constant() != Some(true)))
    }

    pub fn is_quotient(&self, var: Var) -> bool {
        self.term(var).and_then(Term::function) == Some(&Function::Quotient)
    }

    /// The definitions of the variables, in order, and then the congruences among those that are quotients.
    pub fn closing(&self, vars: &VarSet, budget: &Budget) -> Result<Vec<Formula>, Stop> {
        let quotients: Vec<Var> = vars.iter().copied().filter(|&var| self.is_quotient(var)).collect();
        let mut formulas: Vec<Formula> = self.definitions(vars).collect();
        for (count, &later) in quotients.iter().enumerate() {
            budget.admit(Limit::StateBytes, count * (count + 1) / 2 * CONGRUENCE_BYTES)?;
            for &earlier in &quotients[..count] {
                formulas.extend(self.axiom(AxiomOf::Congruence(earlier, later), budget)?.map(|axiom| axiom.formula));
            }
        }
        Ok(formulas)
    }

    /// The formula with the axioms that every proof about it may use. The result must not be negated.
    pub fn close(&self, formula: Formula, budget: &Budget) -> Result<Formula, Stop> {
        let axioms = self.closing(&self.defined_in(std::slice::from_ref(&formula), budget)?, budget)?;
        Ok(Formula::and([formula].into_iter().chain(axioms)))
    }

    /// A variable for which the encoding is not exact: a foreign term, or a quantifier that cannot be Skolemised. If
    /// the formula has none, a model of its closure is a model of the script's term.
    pub fn inexact(&self, formula: &Formula, budget: &Budget) -> Result<Option<Var>, Stop> {
        let (mut stack, mut seen) = (vec![formula.clone()], FxHashSet::default());
        let (mut vars, mut entered): (Vec<Var>, FxHashSet<Var>) = Default::default();
        while self.has_unprintable() {
            budget.spend(60)?;
            if let Some(var) = vars.pop() {
                match self.term(var).filter(|_| !self.is_printable(var) && entered.insert(var)) {
                    Some(Term::Exists(body)) => stack.push(body.clone()),
                    Some(Term::Apply(Function::Foreign(_), _)) => return Ok(Some(var)),
                    Some(term) => {
                        stack.extend(term.formulas().flat_map(|operand| [operand.clone(), !operand]));
                        vars.extend(term.polynomials().flat_map(Polynomial::occurrences));
                    }
                    None => {}
                }
                continue;
            }
            let Some(next) = stack.pop() else { break };
            match next.node() {
                Node::Bool(var) if next.is_negated() && matches!(self.term(*var), Some(Term::Exists(_))) => {
                    return Ok(Some(*var));
                }
                Node::Bool(var) => vars.push(*var),
                Node::Atom(atom) => vars.extend(atom.polynomial.occurrences()),
                Node::And(operands) if seen.insert(next.key()) => {
                    stack.extend(operands.iter().map(|operand| operand.clone().negated_if(next.is_negated())));
                }
                Node::And(_) => {}
            }
        }
        Ok(None)
    }
}
