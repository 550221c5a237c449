//! The strategies for a whole query, and the shares in which they take turns.

use super::chain::Chain;
use super::cuts::{Cuts, Found};
use super::invariant::Loop;
use super::template::Templates;
use super::{Method, Settings, Strength};
use crate::algebra::Point;
use crate::budget::{Stop, Work};
use crate::certificate::{Candidate, Model, Proof, Rejection, Tree};
use crate::formula::Formula;
use crate::mechanism::Mechanism;
use crate::schedule::{Progress, Rota};
use crate::solve::{Answer, Context, Solver, multiplied};

/// Deciding a sequence goes first for this long, as an invariant is no use on a feasible path.
const DECIDING_HEAD_START: Work = 10_000_000;
/// Invariants go first for this long, though other interpolants might come sooner.
const INVARIANT_HEAD_START: Work = 600_000_000;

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

enum Strategy {
    /// Decides the conjunction of all the partitions.
    Direct(Box<Solver>),
    /// Cut by cut, on the finer tree of the chain if there are proposals for that.
    Cuts {
        cuts: Box<Cuts>,
        on_chain: bool,
    },
    Invariant(Box<Loop>),
    Template(Option<Box<Templates>>),
    /// Becomes one of the first two, with case splits on signs.
    Signs,
}

/// `None` if every strategy gave up.
pub fn search(tree: &Tree, goal: Goal, settings: Settings, context: &mut Context) -> Result<Option<Discovery>, Stop> {
    let budget = context.budget;
    let automatic = settings.method == Method::Auto;
    let chain = if automatic && context.has(Mechanism::Chains) { Chain::new(tree, budget)? } else { None };
    let fine = chain.as_ref().map_or(tree, |chain| &chain.tree);
    let is_pair = tree.partitions.len() == 2;

    let mut rota = Rota::default();
    let direct = Strategy::Direct(Box::new(Solver::new(tree.premises())));
    match goal {
        Goal::Verdict => rota.add(direct, 4, 1_000_000),
        Goal::VerdictThenInterpolants if !is_pair => rota.add_urgent(direct, DECIDING_HEAD_START),
        _ => rota.add(direct, 1, 2_000_000),
    }
    if goal != Goal::Verdict {
        rota.add(
            Strategy::Cuts { cuts: Box::new(Cuts::new(tree.clone(), Vec::new(), settings)), on_chain: false },
            2,
            2_000_000,
        );
    }
    if automatic && settings.strength == Strength::Simplest && (goal != Goal::Verdict || chain.is_some()) {
        match Some(fine)
            .filter(|fine| fine.partitions.len() > 2 && context.has(Mechanism::Invariants))
            .and_then(Loop::new)
        {
            Some(found) if goal != Goal::Verdict && tree.partitions.len() > 2 => {
                rota.add_urgent(Strategy::Invariant(Box::new(found)), INVARIANT_HEAD_START);
            }
            Some(found) => rota.add(Strategy::Invariant(Box::new(found)), 1, 2_000_000),
            None => {}
        }
        if context.has(Mechanism::Templates) {
            rota.add(Strategy::Template(None), 1, 3_000_000);
        }
    }

    if automatic && context.has(Mechanism::Signs) {
        rota.add(Strategy::Signs, 4, 8_000_000);
    }

    rota.run(budget, |strategy| {
        let proposed = match strategy {
            Strategy::Signs => {
                let whole = Formula::and(tree.premises());
                let factors = multiplied(&whole);
                *strategy = match goal {
                    _ if factors.len() < FEWEST_FACTORS => return Ok(Progress::Retired),
                    Goal::Verdict => {
                        let mut solver = Solver::new(tree.premises());
                        solver.split_signs(&whole, &factors, budget)?;
                        Strategy::Direct(Box::new(solver))
                    }
                    _ => Strategy::Cuts {
                        cuts: Box::new(Cuts::new(tree.clone(), Vec::new(), settings).splitting_signs(factors)),
                        on_chain: false,
                    },
                };
                Progress::Again
            }
            Strategy::Direct(solver) => {
                return Ok(match solver.check(&[], context)? {
                    Answer::Sat(point) => model(tree, solver.rational_model(point, context)?, context)?.into(),
                    Answer::Unsat(_) if goal != Goal::Interpolants => {
                        Progress::Done(Discovery::Refutation(solver.proof(budget)?))
                    }
                    Answer::Unsat(_) | Answer::Unknown => Progress::Retired,
                });
            }
            Strategy::Cuts { cuts, on_chain } => {
                return Ok(match (cuts.run(context)?, chain.as_ref().filter(|_| *on_chain)) {
                    (Some(Found::Interpolants(found)), Some(chain)) => {
                        Progress::Done(Discovery::Interpolants(chain.collapse(found)))
                    }
                    (Some(Found::Interpolants(found)), None) => Progress::Done(Discovery::Interpolants(found)),
                    (Some(Found::Overlap(point)), _) if point.is_rational() => model(tree, point, context)?.into(),
                    _ => Progress::Retired,
                });
            }
            Strategy::Invariant(found) => found.step(context)?,
            Strategy::Template(Some(templates)) => {
                templates.step(context)?.map(|found| found.into_iter().map(Some).collect())
            }
            Strategy::Template(slot) => {
                // Two conjunctions get their template cut by cut.
                *slot = Templates::new(fine, context)?.filter(|templates| templates.obligations() > 2).map(Box::new);
                if slot.is_some() { Progress::Again } else { Progress::Retired }
            }
        };
        Ok(match proposed {
            Progress::Done::<Vec<Option<Formula>>>(proposals) => {
                *strategy =
                    Strategy::Cuts { cuts: Box::new(Cuts::new(fine.clone(), proposals, settings)), on_chain: true };
                Progress::Again
            }
            Progress::Again => Progress::Again,
            Progress::Retired => Progress::Retired,
        })
    })
}

/// A point from a pair may satisfy only the interpolants before it, so a rejection is no fault.
fn model(tree: &Tree, point: Point, context: &Context) -> Result<Option<Discovery>, Stop> {
    match Model::check(&tree.premises(), point, context.budget) {
        Ok(model) => Ok(Some(Discovery::Model(model))),
        Err(Rejection::Stopped(stop)) => Err(stop),
        Err(_) => Ok(None),
    }
}
