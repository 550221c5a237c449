//! The strategies for a whole query, and the shares in which they take turns.

use std::cell::OnceCell;
use std::sync::Arc;

use super::cuts::{Cuts, Found};
use super::problem::Problem;
use super::propose::{Boxes, Chain, Loop, LoopResult, Path, Simulation, Templates, Transition};
use super::{Method, Settings, Strength};
use crate::algebra::Point;
use crate::budget::{Stop, Work};
use crate::certificate::{Candidate, Derivation, Model, Proof, Rejection};
use crate::mechanism::Mechanism;
use crate::portfolio::{Portfolio, Progress};
use crate::smt::{Answer, Solver};
use crate::term::{Formula, Tree};
use crate::theory::Context;
use crate::theory::nra::multiplied;
use crate::tuning::{DECIDING_HEAD_START, FEWEST_FACTORS, INVARIANT_HEAD_START, LINK_HEAD_START, PROVING_HEAD_START};

/// What the search is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    Verdict,
    /// A verdict, with a request for interpolants likely to follow.
    VerdictThenInterpolants,
    Interpolants,
}

/// A conjunction to decide.
#[derive(Clone, Copy, Default)]
pub struct Query<'a> {
    pub premises: &'a [Formula],
    /// The positions, rising, from which a later query may retract the premises.
    pub scopes: &'a [usize],
    pub assumptions: &'a [Formula],
}

pub enum Discovery {
    /// A model from the session's solver, yet to be checked.
    Point(Point),
    /// A refutation from the session's solver, whose steps the session's checker may know already.
    Derivation(Arc<Derivation>),
    Model(Model),
    Refutation(Proof),
    Interpolants(Candidate),
}

/// `Invariant` and `Template` are set up in their first turn, which may never come.
enum Strategy {
    /// Decides the query, with the session's solver unless it has one of its own.
    Direct(Option<Box<Solver>>),
    Cuts(Box<Cuts>),
    Invariant(Option<Box<Loop>>),
    Template(Option<Box<Templates>>),
    /// Becomes `Direct` or `Cuts`, with case splits on signs.
    Signs,
    /// Looks for a finer tree, on which invariants and templates are then tried.
    Chain,
    /// Reads a sequence as a program, for `Boxes` and `Simulation`. It holds the transitions read so far.
    Path(Vec<Transition>),
    Boxes(Box<Boxes>),
    Simulation(Box<Simulation>),
}

/// The tree that a strategy works on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Subject {
    Given,
    Chain,
}

/// What a strategy ends with.
enum Event {
    Discovery(Discovery),
    Chain(Chain),
    Path(Arc<Path>),
    /// The invariants have only their costly stages left, which get no head start.
    Postponed,
    /// Formulas for the cuts of the given tree, yet to be proved.
    Proposals(Vec<Option<Formula>>),
}

/// The state of the search after `check-sat` has refuted a tree, for a later request for its interpolants.
pub struct Unfinished {
    pub tree: Problem,
    chain: Option<Chain>,
    portfolio: Portfolio<(Subject, Strategy)>,
}

struct Search<'a> {
    query: Query<'a>,
    solver: &'a mut Solver,
    /// If only a verdict is wanted, it is one partition, and is built only if the solver does not answer at once.
    problem: OnceCell<Problem>,
    chain: Option<Chain>,
    aim: Aim,
    settings: Settings,
}

/// The solver must hold the premises of the query, which with its assumptions are those of the tree, if
/// there is one. `None` if every strategy gave up. `unfinished` must be for this tree, and is taken up again.
pub fn search(
    query: Query,
    tree: Option<&Tree>,
    solver: &mut Solver,
    aim: Aim,
    settings: Settings,
    unfinished: &mut Option<Unfinished>,
    context: &mut Context,
) -> Result<Option<Discovery>, Stop> {
    let (problem, chain, portfolio) = match unfinished.take_if(|_| aim == Aim::Interpolants) {
        Some(Unfinished { tree, chain, portfolio }) => (Some(tree), chain, Some(portfolio)),
        None => (tree.cloned().map(Problem::from), None, None),
    };
    let problem = problem.map_or_else(OnceCell::new, OnceCell::from);
    let mut search = Search { query, solver, problem, chain, aim, settings };
    let mut portfolio = portfolio.unwrap_or_else(|| search.plan(context));
    while let Some((winner, event)) =
        portfolio.take_winner(context.budget, |(subject, strategy)| search.attempt(*subject, strategy, context))?
    {
        match event {
            Event::Chain(chain) => {
                if context.has(Mechanism::Invariants) {
                    let head_start = LINK_HEAD_START * (chain.problem.partitions.len() as Work + 10);
                    portfolio.add_urgent((Subject::Chain, Strategy::Invariant(None)), head_start);
                }
                // Templates take semidefinite programs, which a linear verdict should not wait for.
                if context.has(Mechanism::Templates) && !(aim == Aim::Verdict && search.solver.is_linear()) {
                    portfolio.add((Subject::Chain, Strategy::Template(None)), 4, 3_000_000);
                }
                search.chain = Some(chain);
            }
            Event::Proposals(proposals) => {
                let cuts = Box::new(Cuts::new(search.problem().clone(), proposals, settings));
                portfolio.add_urgent((Subject::Given, Strategy::Cuts(cuts)), PROVING_HEAD_START);
            }
            Event::Postponed => portfolio.add(winner, 2, 30_000_000),
            Event::Path(path) => {
                if context.has(Mechanism::Simulation) {
                    let simulation = Box::new(Simulation::new(path.clone()));
                    portfolio.add((Subject::Given, Strategy::Simulation(simulation)), 1, 3_000_000);
                }
                if context.has(Mechanism::Boxes) && settings.strength == Strength::Simplest {
                    let boxes = Box::new(Boxes::new(path, Vec::new(), context.linear));
                    portfolio.add((Subject::Given, Strategy::Boxes(boxes)), 3, 15_000_000);
                }
            }
            Event::Discovery(discovery) => {
                if aim == Aim::VerdictThenInterpolants && matches!(discovery, Discovery::Derivation(_)) {
                    portfolio.retain(|(_, strategy)| !matches!(strategy, Strategy::Direct(_)));
                    *unfinished = search.problem.take().map(|tree| Unfinished { tree, chain: search.chain, portfolio });
                }
                return Ok(Some(discovery));
            }
        }
    }
    Ok(None)
}

impl Search<'_> {
    fn problem(&self) -> &Problem {
        let Query { premises, assumptions, .. } = self.query;
        self.problem.get_or_init(|| Tree::sequence([Formula::and(premises.iter().chain(assumptions).cloned())]).into())
    }

    fn plan(&self, context: &Context) -> Portfolio<(Subject, Strategy)> {
        let Self { aim, settings, .. } = *self;
        let given = |strategy: Strategy| (Subject::Given, strategy);
        let is_pair = self.problem.get().is_some_and(|problem| problem.partitions.len() == 2);
        let mut portfolio = Portfolio::default();
        let direct = given(Strategy::Direct(None));
        match aim {
            Aim::Verdict => portfolio.add(direct, 4, 8_000_000),
            _ if !is_pair => portfolio.add_urgent(direct, DECIDING_HEAD_START),
            _ => portfolio.add(direct, 1, 6_000_000),
        }
        if aim != Aim::Verdict {
            portfolio.add(
                given(Strategy::Cuts(Box::new(Cuts::new(self.problem().clone(), Vec::new(), settings)))),
                3,
                9_000_000,
            );
        }
        if settings.method != Method::Auto && aim != Aim::Verdict {
            return portfolio;
        }
        if aim != Aim::Verdict && settings.strength == Strength::Simplest {
            if !is_pair && context.has(Mechanism::Invariants) {
                portfolio.add_urgent(given(Strategy::Invariant(None)), INVARIANT_HEAD_START);
            }
            if context.has(Mechanism::Templates) {
                portfolio.add(given(Strategy::Template(None)), 1, 5_000_000);
            }
        }
        if aim != Aim::Verdict
            && !is_pair
            && [Mechanism::Boxes, Mechanism::Simulation].into_iter().any(|m| context.has(m))
        {
            portfolio.add(given(Strategy::Path(Vec::new())), 3, 12_000_000);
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
        &mut self,
        subject: Subject,
        strategy: &mut Strategy,
        context: &mut Context,
    ) -> Result<Progress<Event>, Stop> {
        if let Strategy::Direct(own) = strategy {
            return Ok(self.decide(own.as_deref_mut(), context)?.map(Event::Discovery).into());
        }
        let chain = self.chain.as_ref().filter(|_| subject == Subject::Chain);
        let problem = chain.map_or(self.problem(), |chain| &chain.problem);
        let cuts = |proposals: Vec<Option<Formula>>| Cuts::new(problem.clone(), proposals, self.settings);
        let proving = |proposals: Vec<Option<Formula>>| Strategy::Cuts(Box::new(cuts(proposals)));
        // A strategy either ends with an event, or gives its place in the portfolio to a successor.
        let successor = match strategy {
            Strategy::Direct(_) => Progress::Retired,
            Strategy::Cuts(cuts) => return Ok(self.interpolate(cuts, chain, context)?.map(Event::Discovery).into()),
            Strategy::Chain => return Ok(Chain::new(problem, context.budget)?.map(Event::Chain).into()),
            Strategy::Path(transitions) => {
                let path = if problem.is_linear() { None } else { Path::read(problem, transitions, context)? };
                return Ok(path.map(|path| Event::Path(Arc::new(path))).into());
            }
            Strategy::Simulation(simulation) => {
                return Ok(match simulation.step(context.budget)? {
                    Progress::Done(point) => self.model(point, context)?.map(Event::Discovery).into(),
                    Progress::Again => Progress::Again,
                    Progress::Retired => Progress::Retired,
                });
            }
            Strategy::Boxes(boxes) => {
                let progress = boxes.step(context.budget)?;
                return Ok(progress.map(|found| Event::Proposals(found.into_iter().map(Some).collect())));
            }
            Strategy::Invariant(Some(found)) if chain.is_none() => {
                return Ok(found.step(context)?.map(|result| match result {
                    LoopResult::Invariant(proposals) => Event::Proposals(proposals),
                    LoopResult::OnlyCostlyStagesLeft => Event::Postponed,
                }));
            }
            Strategy::Invariant(Some(found)) => found.step(context)?.and_then(|result| match result {
                LoopResult::Invariant(proposals) => Progress::Done(proving(proposals)),
                LoopResult::OnlyCostlyStagesLeft => Progress::Retired,
            }),
            Strategy::Invariant(None) => {
                Loop::new(problem, context.budget)?.map(|found| Strategy::Invariant(Some(Box::new(found)))).into()
            }
            Strategy::Template(Some(templates)) => {
                templates.step(context)?.map(|found| proving(found.into_iter().map(Some).collect()))
            }
            Strategy::Template(None) => {
                // Two conjunctions get their template from the separator.
                let templates = Templates::new(problem, context)?.filter(|templates| templates.obligations() > 2);
                templates.map(|templates| Strategy::Template(Some(Box::new(templates)))).into()
            }
            Strategy::Signs if self.solver.is_linear() => Progress::Retired,
            Strategy::Signs => {
                let whole = Formula::and(problem.premises());
                match multiplied(&whole) {
                    factors if factors.len() < FEWEST_FACTORS => Progress::Retired,
                    factors if self.aim == Aim::Verdict => {
                        let mut solver = Solver::new(problem.premises());
                        solver.split_signs(&whole, &factors, context.budget)?;
                        Progress::Done(Strategy::Direct(Some(Box::new(solver))))
                    }
                    factors => Progress::Done(Strategy::Cuts(Box::new(cuts(Vec::new()).splitting_signs(factors)))),
                }
            }
        };
        Ok(successor.and_then(|successor| {
            *strategy = successor;
            Progress::Again
        }))
    }

    fn decide(&mut self, own: Option<&mut Solver>, context: &mut Context) -> Result<Option<Discovery>, Stop> {
        context.budget.report("Boolean search with the simplex");
        let is_own = own.is_some();
        let (solver, assumptions) = own.map_or((&mut *self.solver, self.query.assumptions), |own| (own, &[]));
        Ok(match solver.check_incrementally(assumptions, context)? {
            Answer::Sat(point) => Some(Discovery::Point(solver.rational_model(point, assumptions, context)?)),
            Answer::Unsat(_) if self.aim == Aim::Interpolants => None,
            Answer::Unsat(_) if is_own => Some(Discovery::Refutation(solver.proof(context.budget)?)),
            Answer::Unsat(_) => Some(Discovery::Derivation(solver.derivation(context.budget)?)),
            Answer::Unknown => None,
        })
    }

    fn interpolate(
        &self,
        cuts: &mut Cuts,
        chain: Option<&Chain>,
        context: &mut Context,
    ) -> Result<Option<Discovery>, Stop> {
        Ok(match (cuts.run(context)?, chain) {
            (Some(Found::Interpolants(found)), _) if self.aim == Aim::Verdict => {
                Some(Discovery::Refutation(found.joined_proof()))
            }
            (Some(Found::Interpolants(found)), Some(chain)) => Some(Discovery::Interpolants(chain.collapse(found))),
            (Some(Found::Interpolants(found)), None) => Some(Discovery::Interpolants(found)),
            (Some(Found::Overlap(point)), _) if point.is_rational() => self.model(point, context)?,
            _ => None,
        })
    }

    /// A point at which the two sides of a cut overlap need not satisfy the earlier partitions, only their
    /// interpolants. So it is no fault if the checker rejects it.
    fn model(&self, point: Point, context: &Context) -> Result<Option<Discovery>, Stop> {
        match context.budget.overtime(|| Model::check(&self.problem().premises(), point, context.budget)) {
            Ok(model) => Ok(Some(Discovery::Model(model))),
            Err(Rejection::Stopped(stop)) => Err(stop),
            Err(_) => Ok(None),
        }
    }
}
