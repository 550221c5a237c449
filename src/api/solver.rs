//! Queries on formulas.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::{Formula, Number, Proposition, Variable};
use crate::algebra::Var;
use crate::budget::{Budget, Stop, Supervisor};
use crate::certificate;
use crate::interpolate::{self, Engine, Interpolation, Settings, Unknown};
use crate::session::{Config, panic_message};
use crate::term::{self, Closure, Partition, Tree, Type, Variables};

/// Values, checked in exact arithmetic, under which the formulas of a query all hold.
#[derive(Clone, Debug)]
pub struct Model(certificate::Model);

impl Model {
    /// The value of a variable of the query. For an element, it is a number that only equal elements have.
    pub fn value(&self, variable: Variable) -> Number {
        Number(self.0.point().get(variable.0).clone())
    }

    /// The value of a Boolean variable.
    pub fn truth(&self, proposition: Proposition) -> bool {
        self.0.point().truth(proposition.0)
    }
}

/// A checked answer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Outcome {
    /// The partitions can all hold.
    Sat(Model),
    /// They cannot. There is an interpolant for each partition but the last.
    Unsat(Vec<Formula>),
}

/// A checked answer to [`Solver::check_assuming`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// The assertions and the assumptions can all hold.
    Sat(Model),
    /// They cannot. The assumptions at these positions are enough to contradict the assertions.
    Unsat(Vec<usize>),
}

/// What an answer rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Evidence {
    /// Values under which the formulas were evaluated exactly.
    Model,
    /// A proof, every step of which was checked.
    Certificate,
    /// A proof with a step of cell decomposition, which is exact, but whose evidence would have delayed the answer.
    Decomposition,
}

impl Evidence {
    fn of(evidence: certificate::Evidence) -> Self {
        match evidence {
            certificate::Evidence::Certificate => Self::Certificate,
            certificate::Evidence::Decomposition => Self::Decomposition,
        }
    }
}

/// Stops a solver's query from another thread.
#[derive(Clone, Debug, Default)]
pub struct Canceller(Arc<Request>);

#[derive(Debug, Default)]
struct Request(AtomicBool);

impl Supervisor for Request {
    fn proceed(&self) -> bool {
        !self.0.load(Ordering::Relaxed)
    }
}

impl Canceller {
    /// Ends one query with [`Error::Cancelled`]: the one that is running, or else the next.
    pub fn cancel(&self) {
        self.0.0.store(true, Ordering::Relaxed);
    }
}

/// Why a query has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The time for the query ran out.
    #[error("timeout")]
    Timeout,
    /// The search ended with nothing that passes the checker, for the reason given.
    #[error("{0}")]
    Unknown(String),
    /// There is no partition, or the numbers of children do not describe one tree.
    #[error("the partitions do not form one tree in post-order")]
    NotATree,
    /// [`Canceller::cancel`] was called.
    #[error("cancelled")]
    Cancelled,
    /// [`Solver::pop`] has no [`Solver::push`] to match.
    #[error("there is no scope to pop")]
    NoScope,
    /// The function does not take so many arguments, or arguments of these sorts.
    #[error("the function does not take these arguments")]
    WrongArguments,
    /// A fault in sharpint. The solver keeps its assertions, and can be used again.
    #[error("internal error: {0}")]
    Internal(String),
}

impl Error {
    fn of(unknown: Unknown) -> Self {
        match unknown {
            Unknown::Stopped(Stop::Timeout) => Self::Timeout,
            Unknown::Stopped(Stop::Cancelled) => Self::Cancelled,
            other => Self::Unknown(other.to_string()),
        }
    }
}

/// Makes variables and answers queries. It has a stack of assertions, and keeps what it has learnt from them.
#[derive(Default)]
pub struct Solver {
    engine: Engine,
    config: Config,
    pub(super) variables: Variables,
    closure: Closure,
    assertions: Vec<term::Formula>,
    /// The number of assertions at each `push`.
    scopes: Vec<usize>,
    canceller: Canceller,
    evidence: Option<Evidence>,
}

impl Solver {
    /// A solver that gives each query 60 seconds.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the time for each query.
    pub fn set_timeout(&mut self, timeout: Duration) {
        self.config.timeout = timeout;
    }

    /// Forbids, or allows again, answers that rest on [`Evidence::Decomposition`].
    pub fn set_certified_only(&mut self, certified_only: bool) {
        self.config.settings.certified_only = certified_only;
    }

    /// Allows linear partitions to get nonlinear interpolants, such as a quadratic invariant of a filter.
    pub fn set_nonlinear(&mut self, nonlinear: bool) {
        self.config.settings.nonlinear_logic = nonlinear;
    }

    /// A handle by which another thread can stop a query.
    pub fn canceller(&self) -> Canceller {
        self.canceller.clone()
    }

    /// What the answer to the last query rests on; `None` if it had none.
    pub fn evidence(&self) -> Option<Evidence> {
        self.evidence
    }

    /// A new real variable, for this solver's queries. Make those of each step of a path in the same
    /// order: where the structure of the steps does not match them from cut to cut, the search goes by that order.
    ///
    /// # Panics
    ///
    /// After 2<sup>27</sup> variables and propositions.
    pub fn variable(&mut self) -> Variable {
        Variable(self.fresh(Type::Real))
    }

    /// A new Boolean variable, on the same terms as [`Self::variable`].
    pub fn proposition(&mut self) -> Proposition {
        Proposition(self.fresh(Type::Bool))
    }

    pub(super) fn fresh(&mut self, sort: Type) -> Var {
        self.variables.declare(Arc::default(), sort, &Budget::default()).expect("too many variables")
    }

    /// Adds a formula to every query, until its scope is popped. Interpolants may rely on it, and mention its variables.
    pub fn assert(&mut self, formula: &Formula) {
        self.assertions.push(formula.0.clone());
    }

    /// Opens a scope.
    pub fn push(&mut self) {
        self.scopes.push(self.assertions.len());
    }

    /// Closes the newest scope, and retracts its assertions.
    pub fn pop(&mut self) -> Result<(), Error> {
        self.assertions.truncate(self.scopes.pop().ok_or(Error::NoScope)?);
        self.closure.truncate(self.assertions.len());
        Ok(())
    }

    /// A model of the assertions and the formula, or `None` if they have been refuted.
    pub fn check(&mut self, formula: &Formula) -> Result<Option<Model>, Error> {
        self.push();
        self.assert(formula);
        let verdict = self.check_assuming(&[]);
        self.pop()?;
        Ok(if let Verdict::Sat(model) = verdict? { Some(model) } else { None })
    }

    /// Decides the assertions together with formulas that hold for this query only.
    pub fn check_assuming(&mut self, assumptions: &[Formula]) -> Result<Verdict, Error> {
        let assumptions: Vec<term::Formula> = assumptions.iter().map(|formula| formula.0.clone()).collect();
        self.run(|Self { engine, assertions, scopes, variables, closure, .. }, settings, budget| {
            let scopes = closure.follow(assertions.iter(), scopes.iter().copied(), &assumptions, variables, budget)?;
            Ok(match engine.decide(closure, scopes, &assumptions, variables, settings, budget)? {
                interpolate::Verdict::Sat(model) => (Verdict::Sat(Model(model)), Evidence::Model),
                interpolate::Verdict::Unsat(refutation) if assumptions.is_empty() => {
                    (Verdict::Unsat(Vec::new()), Evidence::of(refutation.evidence()))
                }
                interpolate::Verdict::Unsat(refutation) => {
                    let premises = [&assumptions[..], assertions].concat();
                    let mut core = Engine::core(&refutation, &premises, variables, budget)?;
                    core.retain(|&position| position < assumptions.len());
                    (Verdict::Unsat(core), Evidence::of(refutation.evidence()))
                }
            })
        })
    }

    /// Runs a query under the limits, and turns a panic into an error.
    fn run<T>(
        &mut self,
        query: impl FnOnce(&mut Self, &Settings, &Budget) -> Result<(T, Evidence), Unknown>,
    ) -> Result<T, Error> {
        let (request, settings) = (self.canceller.0.clone(), self.config.settings);
        let budget = Budget::new(self.config.limits, Some(self.config.timeout), Some(request.clone()));
        let attempt = || match request.proceed() {
            true => query(self, &settings, &budget).map_err(Error::of),
            false => Err(Error::Cancelled),
        };
        let outcome = catch_unwind(AssertUnwindSafe(attempt)).unwrap_or_else(|panic| {
            self.engine = Engine::default();
            Err(Error::Internal(panic_message(&*panic).into()))
        });
        if matches!(outcome, Err(Error::Cancelled)) {
            request.0.store(false, Ordering::Relaxed);
        }
        self.evidence = outcome.as_ref().ok().map(|answer| answer.1);
        outcome.map(|answer| answer.0)
    }

    /// Sequence interpolants: each one and the next partition imply the next one, and the last
    /// contradicts the last partition. Each uses only variables that occur on both sides of its cut.
    pub fn sequence(&mut self, partitions: &[Formula]) -> Result<Outcome, Error> {
        self.interpolate(Tree::sequence(partitions.iter().map(|partition| partition.0.clone())))
    }

    /// Tree interpolants. The partitions come in post-order, each with its number of children. A
    /// partition and its children's interpolants imply its own, and the root's is `false`.
    pub fn tree(&mut self, partitions: &[(Formula, usize)]) -> Result<Outcome, Error> {
        let mut tree = Tree { partitions: Vec::new(), background: term::Formula::constant(true) };
        let mut roots: Vec<usize> = Vec::new();
        for (index, (formula, children)) in partitions.iter().enumerate() {
            let children = roots.split_off(roots.len().checked_sub(*children).ok_or(Error::NotATree)?);
            tree.partitions.push(Partition { formula: formula.0.clone(), children });
            roots.push(index);
        }
        self.interpolate(tree)
    }

    fn interpolate(&mut self, mut tree: Tree) -> Result<Outcome, Error> {
        if !tree.is_well_formed() {
            return Err(Error::NotATree);
        }
        if let [only] = &tree.partitions[..] {
            return Ok(self.check(&Formula(only.formula.clone()))?.map_or(Outcome::Unsat(Vec::new()), Outcome::Sat));
        }
        tree.background = term::Formula::and(self.assertions.iter().cloned());
        self.run(|solver, settings, budget| {
            for formula in tree.partitions.iter_mut().map(|part| &mut part.formula).chain([&mut tree.background]) {
                *formula = solver.variables.close(formula.clone(), budget)?;
            }
            Ok(match solver.engine.interpolate(&tree, &mut solver.variables, settings, budget)? {
                Interpolation::Found(found) => (
                    Outcome::Unsat(found.formulas().iter().cloned().map(Formula).collect()),
                    Evidence::of(found.evidence()),
                ),
                Interpolation::Overlap(model) => (Outcome::Sat(Model(model)), Evidence::Model),
            })
        })
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver").field("timeout", &self.config.timeout).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_costs_one_query() {
        let mut solver = Solver::new();
        let p = Formula::from(solver.proposition());
        solver.assert(&p);
        assert_eq!(solver.run::<()>(|_, _, _| panic!("a fault")), Err(Error::Internal("a fault".into())));
        assert!(matches!(solver.check_assuming(&[!p]), Ok(Verdict::Unsat(core)) if core == [0]));
    }
}
