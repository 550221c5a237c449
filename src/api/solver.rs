//! Queries on formulas.

use std::fmt;
use std::time::Duration;

use super::{Formula, Number, Proposition, Variable};
use crate::algebra::{Role, Sort, Var};
use crate::budget::{Budget, Stop};
use crate::certificate;
use crate::interpolate::{Engine, Interpolation, Unknown, Verdict};
use crate::session::Config;
use crate::term::{self, Partition, Tree};

/// Values, checked in exact arithmetic, under which the formulas of a query all hold.
#[derive(Clone, Debug)]
pub struct Model(certificate::Model);

impl Model {
    /// The value of a real variable.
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
}

impl Error {
    fn of(unknown: Unknown) -> Self {
        match unknown {
            Unknown::Stopped(Stop::Timeout) => Self::Timeout,
            other => Self::Unknown(other.to_string()),
        }
    }
}

/// Makes variables and answers queries. It keeps lemmas from one query to the next, but no assertions.
#[derive(Default)]
pub struct Solver {
    engine: Engine,
    config: Config,
    variables: u32,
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

    /// A new real variable, for this solver's queries. Make those of each step of a path in the same
    /// order: the search matches them from cut to cut by it.
    ///
    /// # Panics
    ///
    /// After 2<sup>27</sup> variables and propositions.
    pub fn variable(&mut self) -> Variable {
        Variable(self.fresh(Sort::Real))
    }

    /// A new Boolean variable, on the same terms as [`Self::variable`].
    pub fn proposition(&mut self) -> Proposition {
        Proposition(self.fresh(Sort::Bool))
    }

    fn fresh(&mut self, sort: Sort) -> Var {
        assert!(self.variables <= Var::MAX_INDEX / 2, "too many variables");
        self.variables += 1;
        Var::new(self.variables - 1, sort, Role::Declared)
    }

    fn budget(&self) -> Budget {
        Budget::new(self.config.limits, Some(self.config.timeout), None)
    }

    /// A model of the formula, or `None` if it has been refuted.
    pub fn check(&mut self, formula: &Formula) -> Result<Option<Model>, Error> {
        let (tree, budget) = (Tree::sequence([formula.0.clone()]), self.budget());
        Ok(match self.engine.decide(&tree, false, &self.config.settings, &budget).map_err(Error::of)? {
            Verdict::Sat(model) => Some(Model(model)),
            Verdict::Unsat(_) => None,
        })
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

    fn interpolate(&mut self, tree: Tree) -> Result<Outcome, Error> {
        if !tree.is_well_formed() {
            return Err(Error::NotATree);
        }
        if let [only] = &tree.partitions[..] {
            return Ok(self.check(&Formula(only.formula.clone()))?.map_or(Outcome::Unsat(Vec::new()), Outcome::Sat));
        }
        let budget = self.budget();
        Ok(match self.engine.interpolate(&tree, &self.config.settings, &budget).map_err(Error::of)? {
            Interpolation::Found(found) => Outcome::Unsat(found.formulas().iter().cloned().map(Formula).collect()),
            Interpolation::Overlap(model) => Outcome::Sat(Model(model)),
        })
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver").field("timeout", &self.config.timeout).finish_non_exhaustive()
    }
}
