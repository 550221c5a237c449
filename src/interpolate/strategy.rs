//! The strategies for a whole query, and the shares in which they take turns.

use super::chain::Chain;
use super::cuts::{Cuts, Found};
use super::invariant::Loop;
use super::template::Templates;
use super::{Method, Settings, Strength};
use crate::algebra::Point;
use crate::budget::{Stop, Work};
use crate::certificate::{Candidate, Model, Proof, Rejection};
use crate::mechanism::Mechanism;
use crate::portfolio::{Portfolio, Progress};
use crate::solve::{Answer, Context, Solver, multiplied};
use crate::term::{Formula, Tree};

/// Deciding a sequence goes first for this long, as an invariant is no use on a feasible path.
const DECIDING_HEAD_START: Work = 10_000_000;
/// Invariants go first for this long, though other interpolants might come sooner.
const INVARIANT_HEAD_START: Work = 400_000_000;

/// On a chain they go first for this long a link, since the other strategies may face all its paths.
const LINK_HEAD_START: Work = 1_000_000;

/// Products of fewer variables than this are left to the procedures for conjunctions.
const FEWEST_FACTORS: usize = 10;

/// What the search is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Verdict,
    /// A verdict, with a request for interpolants likely to follow.
    VerdictThenInterpolants,
    Interpolants,
}

pub enum Discovery {
    Model(Model),
    Refutation(Proof),
    Interpolants(Candidate),
}

/// Those with an `Option` are set up in their first turn, which may never come.
enum Strategy {
    /// Decides the conjunction of all the partitions.
    Direct(Option<Box<Solver>>),
    Cuts(Box<Cuts>),
    Invariant(Option<Box<Loop>>),
    Template(Option<Box<Templates>>),
    /// Becomes one of the first two, with case splits on signs.
    Signs,
    /// Looks for a finer tree, on which invariants and templates are then tried.
    Chain,
}

/// The tree that a strategy works on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Subject {
    Given,
    Chain,
}

enum Event {
    Discovery(Discovery),
    Chain(Chain),
}

struct Search<'a> {
    tree: &'a Tree,
    chain: Option<Chain>,
    goal: Goal,
    settings: Settings,
}

/// `None` if every strategy gave up.
pub fn search(tree: &Tree, goal: Goal, settings: Settings, context: &mut Context) -> Result<Option<Discovery>, Stop> {
    let mut search = Search { tree, chain: None, goal, settings };
    let mut portfolio = search.plan(context);
    loop {
        match portfolio.run(context.budget, |(subject, strategy)| search.attempt(*subject, strategy, context))? {
            Some(Event::Chain(chain)) => {
                portfolio.retain(|(_, strategy)| !matches!(strategy, Strategy::Chain));
                if context.has(Mechanism::Invariants) {
                    let head_start = LINK_HEAD_START * (chain.tree.partitions.len() as Work + 10);
                    portfolio.add_urgent((Subject::Chain, Strategy::Invariant(None)), head_start);
                }
                if context.has(Mechanism::Templates) {
                    portfolio.add((Subject::Chain, Strategy::Template(None)), 4, 3_000_000);
                }
                search.chain = Some(chain);
            }
            Some(Event::Discovery(discovery)) => return Ok(Some(discovery)),
            None => return Ok(None),
        }
    }
}

impl Search<'_> {
    fn plan(&self, context: &Context) -> Portfolio<(Subject, Strategy)> {
        let Self { tree, goal, settings, .. } = *self;
        let given = |strategy: Strategy| (Subject::Given, strategy);
        let is_pair = tree.partitions.len() == 2;
        let mut portfolio = Portfolio::default();
        let direct = given(Strategy::Direct(None));
        match goal {
            Goal::Verdict => portfolio.add(direct, 4, 8_000_000),
            _ if !is_pair => portfolio.add_urgent(direct, DECIDING_HEAD_START),
            _ => portfolio.add(direct, 1, 6_000_000),
        }
        if goal != Goal::Verdict {
            portfolio.add(given(Strategy::Cuts(Box::new(Cuts::new(tree.clone(), Vec::new(), settings)))), 3, 9_000_000);
        }
        if settings.method != Method::Auto && goal != Goal::Verdict {
            return portfolio;
        }
        if goal != Goal::Verdict && settings.strength == Strength::Simplest {
            if !is_pair && context.has(Mechanism::Invariants) {
                portfolio.add_urgent(given(Strategy::Invariant(None)), INVARIANT_HEAD_START);
            }
            if context.has(Mechanism::Templates) {
                portfolio.add(given(Strategy::Template(None)), 1, 5_000_000);
            }
        }
        for (mechanism, strategy, share) in
            [(Mechanism::Chains, Strategy::Chain, 1), (Mechanism::Signs, Strategy::Signs, 4)]
        {
            if context.has(mechanism) {
                portfolio.add(given(strategy), share, 4_000_000 * share);
            }
        }
        portfolio
    }

    fn attempt(
        &self,
        subject: Subject,
        strategy: &mut Strategy,
        context: &mut Context,
    ) -> Result<Progress<Event>, Stop> {
        let chain = self.chain.as_ref().filter(|_| subject == Subject::Chain);
        let tree = chain.map_or(self.tree, |chain| &chain.tree);
        let cuts = |proposals: Vec<Option<Formula>>| Cuts::new(tree.clone(), proposals, self.settings);
        let proving = |proposals: Vec<Option<Formula>>| Strategy::Cuts(Box::new(cuts(proposals)));
        let successor = match strategy {
            Strategy::Direct(solver) => {
                let solver = solver.get_or_insert_with(|| Box::new(Solver::new(tree.premises())));
                return Ok(self.decide(solver, context)?.map(Event::Discovery).into());
            }
            Strategy::Cuts(cuts) => return Ok(self.interpolate(cuts, chain, context)?.map(Event::Discovery).into()),
            Strategy::Chain => {
                // For a verdict, it does not matter how the conjuncts were grouped into assertions.
                let whole = (self.goal == Goal::Verdict).then(|| Tree::sequence([Formula::and(tree.premises())]));
                return Ok(Chain::new(whole.as_ref().unwrap_or(tree), context.budget)?.map(Event::Chain).into());
            }
            Strategy::Invariant(Some(found)) => found.step(context)?.map(proving),
            Strategy::Invariant(None) => {
                Loop::new(tree, context.budget)?.map(|found| Strategy::Invariant(Some(Box::new(found)))).into()
            }
            Strategy::Template(Some(templates)) => {
                templates.step(context)?.map(|found| proving(found.into_iter().map(Some).collect()))
            }
            Strategy::Template(None) => {
                // Two conjunctions get their template from the separator.
                let templates = Templates::new(tree, context)?.filter(|templates| templates.obligations() > 2);
                templates.map(|templates| Strategy::Template(Some(Box::new(templates)))).into()
            }
            Strategy::Signs => {
                let whole = Formula::and(tree.premises());
                match multiplied(&whole) {
                    factors if factors.len() < FEWEST_FACTORS => Progress::Retired,
                    factors if self.goal == Goal::Verdict => {
                        let mut solver = Solver::new(tree.premises());
                        solver.split_signs(&whole, &factors, context.budget)?;
                        Progress::Done(Strategy::Direct(Some(Box::new(solver))))
                    }
                    factors => Progress::Done(Strategy::Cuts(Box::new(cuts(Vec::new()).splitting_signs(factors)))),
                }
            }
        };
        Ok(match successor {
            Progress::Done(successor) => {
                *strategy = successor;
                Progress::Again
            }
            Progress::Again => Progress::Again,
            Progress::Retired => Progress::Retired,
        })
    }

    fn decide(&self, solver: &mut Solver, context: &mut Context) -> Result<Option<Discovery>, Stop> {
        context.budget.report("Boolean search with the simplex");
        match solver.check(&[], context)? {
            Answer::Sat(point) => self.model(solver.rational_model(point, context)?, context),
            Answer::Unsat(_) if self.goal != Goal::Interpolants => {
                Ok(Some(Discovery::Refutation(solver.proof(context.budget)?)))
            }
            Answer::Unsat(_) | Answer::Unknown => Ok(None),
        }
    }

    fn interpolate(
        &self,
        cuts: &mut Cuts,
        chain: Option<&Chain>,
        context: &mut Context,
    ) -> Result<Option<Discovery>, Stop> {
        Ok(match (cuts.run(context)?, chain) {
            (Some(Found::Interpolants(found)), _) if self.goal == Goal::Verdict => {
                Some(Discovery::Refutation(found.joined_proof()))
            }
            (Some(Found::Interpolants(found)), Some(chain)) => Some(Discovery::Interpolants(chain.collapse(found))),
            (Some(Found::Interpolants(found)), None) => Some(Discovery::Interpolants(found)),
            (Some(Found::Overlap(point)), _) if point.is_rational() => self.model(point, context)?,
            _ => None,
        })
    }

    /// A point from a pair may satisfy only the interpolants before it, so a rejection is no fault.
    fn model(&self, point: Point, context: &Context) -> Result<Option<Discovery>, Stop> {
        match context.budget.overtime(|| Model::check(&self.tree.premises(), point, context.budget)) {
            Ok(model) => Ok(Some(Discovery::Model(model))),
            Err(Rejection::Stopped(stop)) => Err(stop),
            Err(_) => Ok(None),
        }
    }
}
