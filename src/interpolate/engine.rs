//! The way in: schedules the strategies, and hands what they find to the checker.

use std::sync::Arc;

use super::cuts::{Cuts, Found};
use super::strategy::{self, Discovery, Goal};
use super::{Method, Settings, Strength, variety};
use crate::budget::{Budget, Stop, Work};
use crate::certificate::{Candidate, Evidence, Interpolants, Model, Proof, Refutation, Rejection};
use crate::solve::{Context, Memory, certify, shorten, trim};
use crate::term::{Formula, Partition, Tree};

/// Turning decomposition lemmas into identities may take this much, and half as much as the search did.
const LEAST_CERTIFYING: Work = 100_000;
const MOST_CERTIFYING: Work = 200_000_000;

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

/// Remembers lemmas and the last interpolants from one query to the next. Both are valid whatever is asserted.
#[derive(Default)]
pub struct Engine {
    memory: Memory,
    /// What the memory and the last interpolants were found with.
    settings: Settings,
    last: Option<Arc<Interpolants>>,
    queries: u64,
    work: Work,
}

impl Engine {
    /// Decides the conjunction of [`Tree::premises`]. The tree is a guess at the interpolation
    /// request to come, if `interpolating`; its work is then reused by that request.
    pub fn decide(
        &mut self,
        tree: &Tree,
        interpolating: bool,
        settings: &Settings,
        budget: &Budget,
    ) -> Result<Verdict, Unknown> {
        self.memory.tidy();
        let interpolating = interpolating && settings.method == Method::Auto && tree.partitions.len() > 1;
        let goal = if interpolating { Goal::VerdictThenInterpolants } else { Goal::Verdict };
        Ok(match self.answer(tree, goal, settings, budget)? {
            Checked::Model(model) => Verdict::Sat(model),
            Checked::Refutation(refutation) => Verdict::Unsat(Arc::new(refutation)),
            Checked::Interpolants(interpolants) => Verdict::Unsat(Arc::new(interpolants.refutation())),
        })
    }

    pub fn interpolate(&mut self, tree: &Tree, settings: &Settings, budget: &Budget) -> Result<Interpolation, Unknown> {
        self.memory.stay_bounded();
        match self.answer(tree, Goal::Interpolants, settings, budget)? {
            Checked::Model(model) => Ok(Interpolation::Overlap(model)),
            Checked::Interpolants(interpolants) => Ok(Interpolation::Found(interpolants)),
            Checked::Refutation(_) => Err(Unknown::Incomplete(reason(settings))),
        }
    }

    /// An interpolant of a pair that differs from each one in `seen`.
    pub fn another(
        &mut self,
        tree: &Tree,
        seen: &[Formula],
        settings: &Settings,
        budget: &Budget,
    ) -> Result<Arc<Interpolants>, Unknown> {
        let none = || Unknown::Incomplete("no further interpolant was found");
        let mut ends: Vec<Formula> = Vec::new();
        for attempt in 0..seen.len() + 3 {
            let found = match [Strength::Strong, Strength::Weak].get(attempt) {
                Some(&strength) => match self.interpolate(tree, &Settings { strength, ..*settings }, budget)? {
                    Interpolation::Found(found) => found,
                    Interpolation::Overlap(_) => return Err(none()),
                },
                None => {
                    let context = &mut self.context(budget);
                    let proposal = variety::between(&ends[0], &ends[1], attempt - 2, context)?.ok_or_else(none)?;
                    let found = Cuts::new(tree.clone(), vec![Some(proposal)], *settings).run(context)?;
                    let Some(Found::Interpolants(candidate)) = found else { return Err(none()) };
                    Arc::new(Interpolants::check(tree.clone(), candidate, budget)?)
                }
            };
            let formula = found.formulas().first().ok_or_else(none)?;
            let mut is_new = true;
            for old in seen {
                is_new = is_new && variety::differ(old, formula, &mut self.context(budget))?;
            }
            if is_new {
                return Ok(found);
            }
            ends.push(formula.clone());
        }
        Err(none())
    }

    /// The positions of those `premises` that the refutation needs; checked to be contradictory alone.
    pub fn core(refutation: &Refutation, premises: &[Formula], budget: &Budget) -> Result<Vec<usize>, Unknown> {
        let (proof, used) = trim(premises, refutation.proof().clone(), budget)?;
        Refutation::check(&used.iter().map(|&at| premises[at].clone()).collect::<Vec<Formula>>(), proof, budget)?;
        Ok(used)
    }

    pub fn statistics(&self) -> Statistics {
        vec![("queries", self.queries), ("nonlinear-lemmas", self.memory.lemmas_found), ("work", self.work)]
    }

    /// The search avoids decomposition where it is forbidden; this is what guarantees it.
    fn certify(&mut self, proofs: &mut [Proof], searched: Work, budget: &Budget) -> Result<(), Unknown> {
        certify(proofs, (LEAST_CERTIFYING + searched / 2).min(MOST_CERTIFYING), &self.context(budget))?;
        match self.settings.certified_only && proofs.iter().any(|proof| proof.evidence() != Evidence::Certificate) {
            true => Err(Unknown::Incomplete(reason(&self.settings))),
            false => Ok(()),
        }
    }

    fn context<'a>(&'a mut self, budget: &'a Budget) -> Context<'a> {
        let Settings { mechanisms, certified_only, .. } = self.settings;
        Context { budget, mechanisms, certified_only, memory: &mut self.memory }
    }

    fn answer(&mut self, tree: &Tree, goal: Goal, settings: &Settings, budget: &Budget) -> Result<Checked, Unknown> {
        if settings.certified_only != self.settings.certified_only {
            self.memory = Memory::default();
        }
        self.last.take_if(|last| *settings != self.settings || !same_tree(last.tree(), tree));
        self.settings = *settings;
        if let Some(last) = &self.last {
            return Ok(Checked::Interpolants(last.clone()));
        }
        let start = budget.spent();
        let discovery = strategy::search(tree, goal, *settings, &mut self.context(budget));
        let work = budget.spent() - start;
        (self.queries, self.work) = (self.queries + 1, self.work.saturating_add(work));

        Ok(match discovery? {
            Some(Discovery::Model(model)) => Checked::Model(model),
            Some(Discovery::Refutation(proof)) => {
                let premises = tree.premises();
                let mut proofs = [shorten(&premises, proof, budget)?];
                self.certify(&mut proofs, work, budget)?;
                let [proof] = proofs;
                Checked::Refutation(Refutation::check(&premises, proof, budget)?)
            }
            Some(Discovery::Interpolants(Candidate { formulas, mut proofs })) => {
                self.certify(&mut proofs, work, budget)?;
                let interpolants = Interpolants::check(tree.clone(), Candidate { formulas, proofs }, budget)?;
                Checked::Interpolants(self.last.insert(Arc::new(interpolants)).clone())
            }
            None => {
                return Err(budget
                    .obstacle()
                    .map_or(Unknown::Incomplete(reason(settings)), |limit| Stop::from(limit).into()));
            }
        })
    }
}

fn reason(settings: &Settings) -> &'static str {
    match settings.method {
        Method::Auto if settings.certified_only => "no certificate was found, and cell decomposition is forbidden",
        Method::Auto => "every strategy gave up",
        _ => "the method finds no certificate at this degree and precision",
    }
}

fn same_tree(a: &Tree, b: &Tree) -> bool {
    let same = |(a, b): (&Partition, &Partition)| a.children == b.children && a.formula.same_as(&b.formula);
    a.partitions.len() == b.partitions.len()
        && a.background.same_as(&b.background)
        && a.partitions.iter().zip(&b.partitions).all(same)
}
