//! The assertions as the solver takes them: each is followed by the definitions that it is the first to need.
//!
//! It grows and shrinks with the assertion stack, so a query costs only as much as was asserted since the last.

use super::{Axiom, Formula, Variables};
use crate::algebra::{Var, VarSet};
use crate::budget::{Budget, Stop};

#[derive(Default)]
pub struct Closure {
    premises: Vec<Formula>,
    /// The variables whose definitions are among the premises, in that order and as a set.
    order: Vec<Var>,
    defined: VarSet,
    /// The congruences among the premises, each with its position.
    congruences: Vec<(usize, Axiom)>,
    /// An entry is an assertion with its definitions, or the definitions for a query's assumptions. For each, the
    /// numbers of premises and of defined variables before it.
    starts: Vec<(usize, usize)>,
    /// How many entries are assertions. One more may follow, for the assumptions.
    asserted: usize,
}

impl Closure {
    pub fn premises(&self) -> &[Formula] {
        &self.premises
    }

    pub fn defined(&self) -> &VarSet {
        &self.defined
    }

    pub fn congruences(&self) -> impl Iterator<Item = &Axiom> {
        self.congruences.iter().map(|(_, congruence)| congruence)
    }

    /// Adds a congruence that the query needs. It stays for later queries, unless the assumptions brought definitions.
    pub fn add(&mut self, congruence: Axiom) {
        if self.starts.len() > self.asserted && self.starts[self.asserted].1 == self.order.len() {
            self.starts.pop();
        }
        self.premises.push(congruence.formula().clone());
        self.congruences.push((self.premises.len() - 1, congruence));
    }

    pub fn truncate(&mut self, entries: usize) {
        let Some(&(premises, defined)) = self.starts.get(entries) else { return };
        self.asserted = self.asserted.min(entries);
        self.starts.truncate(entries);
        self.premises.truncate(premises);
        self.congruences.truncate(self.congruences.partition_point(|(position, _)| *position < premises));
        self.order.drain(defined..).for_each(|var| _ = self.defined.remove(&var));
    }

    /// Adds an entry for each assertion that has none yet, and one for the assumptions. `scopes` has the positions
    /// among the assertions at which scopes start. Returns those as positions among the premises, and last the position
    /// of the assumptions' entry.
    pub fn follow<'a>(
        &mut self,
        assertions: impl ExactSizeIterator<Item = &'a Formula>,
        scopes: impl Iterator<Item = usize>,
        assumptions: &[Formula],
        variables: &Variables,
        budget: &Budget,
    ) -> Result<Vec<usize>, Stop> {
        let count = assertions.len();
        self.truncate(self.asserted.min(count));
        for assertion in assertions.skip(self.asserted) {
            self.push(std::slice::from_ref(assertion), &[], variables, budget)?;
            self.asserted += 1;
        }
        self.push(&[], assumptions, variables, budget)?;
        Ok(scopes.chain([count]).map(|entry| self.starts[entry].0).collect())
    }

    /// Adds an entry: the asserted formulas, and the definitions that they and the `mentioned` ones need.
    fn push(
        &mut self,
        asserted: &[Formula],
        mentioned: &[Formula],
        variables: &Variables,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let new = variables.defined_beyond(asserted.iter().chain(mentioned), &self.defined, budget)?;
        self.starts.push((self.premises.len(), self.order.len()));
        self.premises.extend(asserted.iter().cloned().chain(variables.definitions(&new)));
        self.order.extend(&new);
        self.defined.extend(new);
        Ok(())
    }
}
