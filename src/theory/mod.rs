//! The theories: what CDCL(T) asks of one, and the procedures that decide conjunctions of atoms.

mod arithmetic;
mod conflict;
pub mod lia;
mod literal;
mod lra;
pub mod nra;

pub use arithmetic::{Arithmetic, Scope};
pub use conflict::Conflict;
pub use lia::branch;
pub use literal::Lit;
pub use nra::Memory;

use crate::algebra::Rational;
use crate::budget::{Budget, Stop, Work};
use crate::mechanism::{Mechanism, Mechanisms};
use crate::term::{Formula, Variables};

/// Literals that cannot all hold, each with its weight in the Farkas lemma that shows it.
pub type Explanation = Vec<(Lit, Rational)>;

/// A literal that the asserted ones imply, and what the theory needs to explain it later.
#[derive(Clone, Copy)]
pub struct Implied {
    pub lit: Lit,
    pub token: u32,
}

/// A theory solver. The search calls all but the last two methods at every step, so those must be quick, and may
/// overlook conflicts. The last two are for reasoning that needs new atoms, on a full assignment that has been checked.
pub trait Theory {
    /// Starts a level, which holds what is asserted from here on.
    fn push(&mut self);

    /// Drops all but the first `levels` levels.
    fn backtrack(&mut self, levels: usize);

    fn assert(&mut self, lit: Lit, budget: &Budget) -> Result<Option<Explanation>, Stop>;

    /// Whether a literal that [`Self::propagate`] gave is worth asserting, since more may follow from it.
    fn leads_further(&self, lit: Lit) -> bool;

    /// Looks for a conflict among all that is asserted. It may be stated in any literals that hold.
    /// After a stop, the next call carries on.
    fn check(&mut self, holds: impl Fn(Lit) -> bool, budget: &Budget) -> Result<Option<Explanation>, Stop>;

    /// Adds literals that the latest assertions imply, among those that `is_open` accepts, and tells what that took.
    fn propagate(&mut self, is_open: impl Fn(Lit) -> bool, implied: &mut Vec<Implied>) -> Work;

    /// Why the negation of an implied literal cannot hold. Its level must still stand.
    fn explain(&self, token: u32) -> Explanation;

    /// Whether the literal holds in the theory's present solution, so that deciding it costs nothing.
    fn satisfies(&self, lit: Lit) -> bool;

    /// An atom to decide next, and to try before its negation, since the present solution has neither.
    fn branch(&mut self) -> Option<Formula>;

    /// Conflicts that the present solution overlooks.
    fn lemmas(&self, budget: &Budget) -> Result<Vec<Conflict>, Stop>;
}

/// What every procedure of one command works with.
pub struct Context<'a> {
    pub budget: &'a Budget,
    pub mechanisms: Mechanisms,
    /// Interpolants must be linear.
    pub linear: bool,
    pub memory: &'a mut Memory,
    /// Interpolation adds the terms that it needs, such as a remainder.
    pub variables: &'a mut Variables,
}

impl Context<'_> {
    pub fn has(&self, mechanism: Mechanism) -> bool {
        self.mechanisms.has(mechanism)
    }
}

/// Runs a test with a fresh context.
#[cfg(test)]
pub fn with_context<T>(test: impl FnOnce(&mut Context) -> T) -> T {
    let (budget, memory, variables) = (&Budget::default(), &mut Memory::default(), &mut Variables::default());
    test(&mut Context { budget, mechanisms: Mechanisms::default(), linear: false, memory, variables })
}
