//! The strategies for a whole query, and which of them take turns.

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
use crate::tuning::{
    BOXES_TURNS, CHAIN_TEMPLATE_TURNS, CHAIN_TURNS, CUTS_TURNS, DECIDING_HEAD_START, FEWEST_FACTORS,
    INVARIANT_HEAD_START, LATE_INVARIANT_TURNS, LINK_HEAD_START, PAIR_VERDICT_TURNS, PATH_TURNS, PROVING_HEAD_START,
    SIGNS_TURNS, SIMULATION_TURNS, TREE_TEMPLATE_TURNS, VERDICT_TURNS,
};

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

enum Strategy {
    /// Decides the query, with the session's solver unless it has one of its own.
    Direct(Option<Box<Solver>>),
    Cuts(Box<Cuts>),
    Proposer(Proposer),
}

/// A strategy that looks for structure. `Invariant` and `Template` are set up in their first turn, which may never come.
enum Proposer {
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

impl From<Proposer> for Strategy {
    fn from(proposer: Proposer) -> Self {
        Self::Proposer(proposer)
    }
}

/// What a proposer ends with.
enum Proposed {
    Event(Event),
    /// A strategy that takes its place in the portfolio, with the work that it has used.
    Successor(Strategy),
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
                    portfolio.add_urgent((Subject::Chain, Proposer::Invariant(None).into()), head_start);
                }
                // Templates take semidefinite programs, which a linear verdict should not wait for.
                if context.has(Mechanism::Templates) && !(aim == Aim::Verdict && search.solver.is_linear()) {
                    portfolio.add((Subject::Chain, Proposer::Template(None).into()), CHAIN_TEMPLATE_TURNS);
                }
                search.chain = Some(chain);
            }
            Event::Proposals(proposals) => {
                let cuts = Box::new(Cuts::new(search.problem().clone(), proposals, settings));
                portfolio.add_urgent((Subject::Given, Strategy::Cuts(cuts)), PROVING_HEAD_START);
            }
            Event::Postponed => portfolio.add(winner, LATE_INVARIANT_TURNS),
            Event::Path(path) => {
                if context.has(Mechanism::Simulation) {
                    let simulation = Box::new(Simulation::new(path.clone()));
                    portfolio.add((Subject::Given, Proposer::Simulation(simulation).into()), SIMULATION_TURNS);
                }
                if context.has(Mechanism::Boxes) && settings.strength == Strength::Simplest {
                    let boxes = Box::new(Boxes::new(path, Vec::new(), context.linear));
                    portfolio.add((Subject::Given, Proposer::Boxes(boxes).into()), BOXES_TURNS);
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
            Aim::Verdict => portfolio.add(direct, VERDICT_TURNS),
            _ if !is_pair => portfolio.add_urgent(direct, DECIDING_HEAD_START),
            _ => portfolio.add(direct, PAIR_VERDICT_TURNS),
        }
        if aim != Aim::Verdict {
            let cuts = Box::new(Cuts::new(self.problem().clone(), Vec::new(), settings));
            portfolio.add(given(Strategy::Cuts(cuts)), CUTS_TURNS);
        }
        if settings.method != Method::Auto && aim != Aim::Verdict {
            return portfolio;
        }
        if aim != Aim::Verdict && settings.strength == Strength::Simplest {
            if !is_pair && context.has(Mechanism::Invariants) {
                portfolio.add_urgent(given(Proposer::Invariant(None).into()), INVARIANT_HEAD_START);
            }
            if context.has(Mechanism::Templates) {
                portfolio.add(given(Proposer::Template(None).into()), TREE_TEMPLATE_TURNS);
            }
        }
        if aim != Aim::Verdict
            && !is_pair
            && [Mechanism::Boxes, Mechanism::Simulation].into_iter().any(|m| context.has(m))
        {
            portfolio.add(given(Proposer::Path(Vec::new()).into()), PATH_TURNS);
        }
        for (mechanism, proposer, turns) in
            [(Mechanism::Chains, Proposer::Chain, CHAIN_TURNS), (Mechanism::Signs, Proposer::Signs, SIGNS_TURNS)]
        {
            if context.has(mechanism) {
                portfolio.add(given(proposer.into()), turns);
            }
        }
        portfolio
    }

    /// The tree to work on, and the chain that it comes from, if any.
    fn tree_of(&self, subject: Subject) -> (&Problem, Option<&Chain>) {
        let chain = self.chain.as_ref().filter(|_| subject == Subject::Chain);
        (chain.map_or_else(|| self.problem(), |chain| &chain.problem), chain)
    }

    fn attempt(
        &mut self,
        subject: Subject,
        strategy: &mut Strategy,
        context: &mut Context,
    ) -> Result<Progress<Event>, Stop> {
        Ok(match strategy {
            Strategy::Direct(own) => self.decide(own.as_deref_mut(), context)?.map(Event::Discovery).into(),
            Strategy::Cuts(cuts) => self.interpolate(subject, cuts, context)?.map(Event::Discovery).into(),
            Strategy::Proposer(proposer) => self.propose(subject, proposer, context)?.and_then(|end| match end {
                Proposed::Event(event) => Progress::Done(event),
                Proposed::Successor(successor) => {
                    *strategy = successor;
                    Progress::Again
                }
            }),
        })
    }

    /// Its stack frame is several pages long, which a query that needs no proposer should not have to touch.
    #[inline(never)]
    fn propose(
        &self,
        subject: Subject,
        proposer: &mut Proposer,
        context: &mut Context,
    ) -> Result<Progress<Proposed>, Stop> {
        let (problem, chain) = self.tree_of(subject);
        let cuts = |proposals: Vec<Option<Formula>>| Cuts::new(problem.clone(), proposals, self.settings);
        let proving = |cuts: Cuts| Proposed::Successor(Strategy::Cuts(Box::new(cuts)));
        let begun = |proposer: Proposer| Proposed::Successor(proposer.into());
        Ok(match proposer {
            Proposer::Chain => Chain::new(problem, context.budget)?.map(Event::Chain).map(Proposed::Event).into(),
            Proposer::Path(_) if problem.is_linear() => Progress::Retired,
            Proposer::Path(transitions) => Path::read(problem, transitions, context)?
                .map(|path| Proposed::Event(Event::Path(Arc::new(path))))
                .into(),
            Proposer::Simulation(simulation) => match simulation.step(context.budget)? {
                Progress::Done(point) => self.model(point, context)?.map(Event::Discovery).map(Proposed::Event).into(),
                Progress::Again => Progress::Again,
                Progress::Retired => Progress::Retired,
            },
            Proposer::Boxes(boxes) => {
                let progress = boxes.step(context.budget)?;
                progress.map(|found| Proposed::Event(Event::Proposals(found.into_iter().map(Some).collect())))
            }
            Proposer::Invariant(None) => Loop::new(problem, context.budget)?
                .map(|found| begun(Proposer::Invariant(Some(Box::new(found)))))
                .into(),
            Proposer::Invariant(Some(found)) => found.step(context)?.and_then(|result| match (result, chain) {
                (LoopResult::Invariant(proposals), None) => {
                    Progress::Done(Proposed::Event(Event::Proposals(proposals)))
                }
                (LoopResult::Invariant(proposals), Some(_)) => Progress::Done(proving(cuts(proposals))),
                (LoopResult::OnlyCostlyStagesLeft, None) => Progress::Done(Proposed::Event(Event::Postponed)),
                (LoopResult::OnlyCostlyStagesLeft, Some(_)) => Progress::Retired,
            }),
            Proposer::Template(None) => {
                // Two conjunctions get their template from the separator.
                let templates = Templates::new(problem, context)?.filter(|templates| templates.obligations() > 2);
                templates.map(|templates| begun(Proposer::Template(Some(Box::new(templates))))).into()
            }
            Proposer::Template(Some(templates)) => {
                templates.step(context)?.map(|found| proving(cuts(found.into_iter().map(Some).collect())))
            }
            Proposer::Signs if self.solver.is_linear() => Progress::Retired,
            Proposer::Signs => {
                let whole = Formula::and(problem.premises());
                match multiplied(&whole) {
                    factors if factors.len() < FEWEST_FACTORS => Progress::Retired,
                    factors if self.aim == Aim::Verdict => {
                        let mut solver = Solver::new(problem.premises());
                        solver.split_signs(&whole, &factors, context.budget)?;
                        Progress::Done(Proposed::Successor(Strategy::Direct(Some(Box::new(solver)))))
                    }
                    factors => Progress::Done(proving(cuts(Vec::new()).splitting_signs(factors))),
                }
            }
        })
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

    fn interpolate(&self, subject: Subject, cuts: &mut Cuts, context: &mut Context) -> Result<Option<Discovery>, Stop> {
        Ok(match (cuts.run(context)?, self.tree_of(subject).1) {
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
