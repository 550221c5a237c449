//! The way in: schedules the strategies, and hands what they find to the checker.

mod congruence;
mod evidence;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use self::congruence::breaks_congruence;
pub use self::evidence::Patience;
use super::cuts::{Cuts, Found};
use super::strategy::{self, Aim, Discovery, Query, Unfinished};
use super::{Method, Settings, Strength, variety};
use crate::budget::{Budget, Stop, Work};
use crate::certificate::{Checker, Evidence, Interpolants, Model, Proof, Refutation, Rejection};
use crate::smt::{Solver, trim};
use crate::term::{Formula, Tree, Variables};
use crate::theory::{Context, Memory};

pub enum Verdict {
    Sat(Model),
    Unsat(Arc<Refutation>),
}

pub enum Interpolation {
    Found(Arc<Interpolants>),
    /// The partitions can all hold, so there is no interpolant.
    Overlap(Model),
}

enum Checked {
    Model(Model),
    Refutation(Refutation),
    Interpolants(Arc<Interpolants>),
}

impl From<Checked> for Verdict {
    fn from(checked: Checked) -> Self {
        match checked {
            Checked::Model(model) => Self::Sat(model),
            Checked::Refutation(refutation) => Self::Unsat(Arc::new(refutation)),
            Checked::Interpolants(interpolants) => Self::Unsat(Arc::new(interpolants.refutation())),
        }
    }
}

/// Why there is no answer.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Unknown {
    #[error(transparent)]
    Stopped(#[from] Stop),
    #[error("{0}")]
    Incomplete(&'static str),
    /// A fault in the search, which the checker caught.
    #[error("internal error: the checker rejected an answer: {0}")]
    Rejected(Rejection),
}

/// Counters since the engine was made, by name.
pub type Statistics = Vec<(&'static str, u64)>;

impl From<Rejection> for Unknown {
    fn from(rejection: Rejection) -> Self {
        match rejection {
            Rejection::Stopped(stop) => Self::Stopped(stop),
            rejection => Self::Rejected(rejection),
        }
    }
}

/// Keeps its solver, its checker, its lemmas and the last interpolants from one query to the next.
#[derive(Default)]
pub struct Engine {
    solver: Solver,
    checker: Checker,
    memory: Memory,
    /// What the memory and the last interpolants were found with.
    settings: Settings,
    /// With whether they had to be linear.
    last: Option<(Arc<Interpolants>, bool)>,
    unfinished: Option<Unfinished>,
    /// Whether the interpolants at hand must be linear.
    linear: bool,
    queries: u64,
    work: Work,
}

impl Engine {
    /// Decides [`Tree::premises`] in a way that serves a request for the tree's interpolants, should one follow.
    /// None if that takes congruences.
    pub fn decide_tree(
        &mut self,
        tree: &Tree,
        variables: &mut Variables,
        settings: &Settings,
        budget: &Budget,
    ) -> Result<Option<Verdict>, Unknown> {
        self.memory.tidy();
        Ok(match self.answer_tree(tree, Aim::VerdictThenInterpolants, variables, settings, budget)? {
            Checked::Model(model) if breaks_congruence(&model, tree, variables, budget)? => None,
            checked => Some(checked.into()),
        })
    }

    pub fn interpolate(
        &mut self,
        tree: &Tree,
        variables: &mut Variables,
        settings: &Settings,
        budget: &Budget,
    ) -> Result<Interpolation, Unknown> {
        self.memory.stay_bounded();
        match self.answer_tree(tree, Aim::Interpolants, variables, settings, budget)? {
            Checked::Model(model) if breaks_congruence(&model, tree, variables, budget)? => {
                self.interpolate_with_functions(tree, variables, settings, budget)
            }
            Checked::Model(model) => Ok(Interpolation::Overlap(model)),
            Checked::Interpolants(interpolants) => Ok(Interpolation::Found(interpolants)),
            Checked::Refutation(_) => Err(Unknown::Incomplete(reason(settings))),
        }
    }

    /// To be called when the variables for terms may have changed.
    pub fn forget_unfinished(&mut self) {
        self.unfinished = None;
    }

    /// An interpolant of a pair that differs from each one in `seen`.
    pub fn another(
        &mut self,
        tree: &Tree,
        seen: &[Formula],
        variables: &mut Variables,
        settings: &Settings,
        budget: &Budget,
    ) -> Result<Arc<Interpolants>, Unknown> {
        let none = || Unknown::Incomplete("no further interpolant was found");
        let mut ends: Vec<Formula> = Vec::new();
        for attempt in 0..seen.len() + 3 {
            let found = match [Strength::Strong, Strength::Weak].get(attempt) {
                Some(&strength) => {
                    match self.interpolate(tree, variables, &Settings { strength, ..*settings }, budget)? {
                        Interpolation::Found(found) => found,
                        Interpolation::Overlap(_) => return Err(none()),
                    }
                }
                None => {
                    let context = &mut self.context(variables, budget);
                    let proposal = variety::between(&ends[0], &ends[1], attempt - 2, context)?.ok_or_else(none)?;
                    let found = Cuts::new(tree.clone(), vec![Some(proposal)], *settings).run(context)?;
                    let Some(Found::Interpolants(candidate)) = found else { return Err(none()) };
                    let patience = Patience::After(budget.spent());
                    Arc::new(self.check_interpolants(tree, candidate, patience, variables, budget)?)
                }
            };
            let formula = found.formulas().first().ok_or_else(none)?;
            let mut is_new = true;
            for old in seen {
                is_new = is_new && variety::differ(old, formula, &mut self.context(variables, budget))?;
            }
            if is_new {
                return Ok(found);
            }
            ends.push(formula.clone());
        }
        Err(none())
    }

    /// The positions of those `premises` that the refutation needs; checked to be contradictory with the axioms.
    pub fn core(
        refutation: &Refutation,
        premises: &[Formula],
        variables: &Variables,
        budget: &Budget,
    ) -> Result<Vec<usize>, Unknown> {
        if let Some(support) = refutation.support(budget)? {
            let mut support: FxHashSet<Formula> = support.into_iter().collect();
            let used = (0..premises.len()).filter(|&at| support.remove(&premises[at])).collect();
            // What is left over may instead be whole partitions, whose conjuncts the hints do not tell apart.
            if support.iter().all(|formula| variables.defined_by(formula).is_some()) {
                return Ok(used);
            }
        }
        let all =
            [premises, &[Formula::and(variables.closing(&variables.defined_in(premises, budget)?, budget)?)]].concat();
        let (proof, used) = trim(&all, refutation.proof(budget)?.into_owned(), budget)?;
        Refutation::check(&used.iter().map(|&at| all[at].clone()).collect::<Vec<Formula>>(), proof, budget)?;
        Ok(used.into_iter().filter(|&at| at < premises.len()).collect())
    }

    pub fn statistics(&self) -> Statistics {
        vec![
            ("queries", self.queries),
            ("conflicts", self.solver.conflicts()),
            ("nonlinear-lemmas", self.memory.lemmas_found),
            ("work", self.work),
        ]
    }

    fn context<'a>(&'a mut self, variables: &'a mut Variables, budget: &'a Budget) -> Context<'a> {
        let mechanisms = self.settings.mechanisms;
        Context { budget, mechanisms, linear: self.linear, memory: &mut self.memory, variables }
    }

    fn adopt(&mut self, settings: &Settings) {
        if *settings != self.settings {
            (self.last, self.unfinished) = (None, None);
        }
        self.settings = *settings;
    }

    fn answer_tree(
        &mut self,
        tree: &Tree,
        aim: Aim,
        variables: &mut Variables,
        settings: &Settings,
        budget: &Budget,
    ) -> Result<Checked, Unknown> {
        self.adopt(settings);
        self.last.take_if(|(last, _)| last.tree() != tree || !last.stand(variables, budget));
        if let Some((last, linear)) = &self.last {
            self.linear = *linear;
            return Ok(Checked::Interpolants(last.clone()));
        }
        self.linear = !settings.nonlinear_logic && tree.is_linear();
        // A longer path has the start of a shorter one, so each partition is a scope.
        let mut premises = tree.premises();
        premises.rotate_right(1);
        let query = Query { premises: &premises, scopes: &Vec::from_iter(2..premises.len()), assumptions: &[] };
        self.answer(query, Some(tree), aim, variables, budget)
    }

    /// Checks a proof of the query that has no hints.
    fn refutation(
        &mut self,
        query: Query,
        proof: Proof,
        searched: Work,
        variables: &mut Variables,
        budget: &Budget,
    ) -> Result<Checked, Unknown> {
        let premises = [query.premises, query.assumptions].concat();
        self.check_refutation(&premises, proof, Patience::After(searched), variables, budget).map(Checked::Refutation)
    }

    fn answer(
        &mut self,
        query: Query,
        tree: Option<&Tree>,
        aim: Aim,
        variables: &mut Variables,
        budget: &Budget,
    ) -> Result<Checked, Unknown> {
        let (start, settings) = (budget.spent(), self.settings);
        self.unfinished.take_if(|unfinished| tree != Some(&unfinished.tree));
        self.solver.restate(query.premises, query.scopes);
        self.checker.restate(query.premises);
        let mechanisms = settings.mechanisms;
        let context = &mut Context { budget, mechanisms, linear: self.linear, memory: &mut self.memory, variables };
        let discovery = strategy::search(query, tree, &mut self.solver, aim, settings, &mut self.unfinished, context);
        let work = budget.spent() - start;
        (self.queries, self.work) = (self.queries + 1, self.work.saturating_add(work));

        Ok(match discovery? {
            Some(Discovery::Point(point)) => Checked::Model(self.checker.model(query.assumptions, point, budget)?),
            Some(Discovery::Derivation(root)) => match self.checker.refutation(query.assumptions, root, budget)? {
                checked if checked.evidence() == Evidence::Certificate => Checked::Refutation(checked),
                checked => self.refutation(query, checked.proof(budget)?.into_owned(), work, variables, budget)?,
            },
            Some(Discovery::Model(model)) => Checked::Model(model),
            Some(Discovery::Refutation(proof)) => self.refutation(query, proof, work, variables, budget)?,
            Some(Discovery::Interpolants(candidate)) => {
                let tree = tree.ok_or(Rejection::WrongShape)?;
                let interpolants =
                    self.check_interpolants(tree, candidate, Patience::After(work), variables, budget)?;
                Checked::Interpolants(self.last.insert((Arc::new(interpolants), self.linear)).0.clone())
            }
            None => {
                return Err(budget
                    .obstacle()
                    .map_or(Unknown::Incomplete(reason(&settings)), |limit| Stop::from(limit).into()));
            }
        })
    }
}

fn reason(settings: &Settings) -> &'static str {
    match settings.method {
        Method::Auto => "every strategy gave up",
        _ => "the method finds no certificate at this degree and precision",
    }
}
