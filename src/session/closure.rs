//! The assertions as the solver takes them: each is followed by the definitions that it is the first to need.
//!
//! It grows and shrinks with the assertion stack, so a query costs only as much as was asserted since the last.

use crate::algebra::{Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::smtlib::Variables;
use crate::term::Formula;

#[derive(Default)]
pub struct Closure {
    premises: Vec<Formula>,
    /// The variables whose definitions are among the premises, in that order and as a set.
    order: Vec<Var>,
    defined: VarSet,
    /// For each entry, the numbers of premises and of defined variables before it.
    starts: Vec<(usize, usize)>,
}

impl Closure {
    pub fn premises(&self) -> &[Formula] {
        &self.premises
    }

    pub fn defined(&self) -> &VarSet {
        &self.defined
    }

    pub fn entries(&self) -> usize {
        self.starts.len()
    }

    /// The position among the premises at which an entry starts.
    pub fn start(&self, entry: usize) -> usize {
        self.starts.get(entry).map_or(self.premises.len(), |start| start.0)
    }

    pub fn truncate(&mut self, entries: usize) {
        let Some(&(premises, defined)) = self.starts.get(entries) else { return };
        self.starts.truncate(entries);
        self.premises.truncate(premises);
        self.order.drain(defined..).for_each(|var| _ = self.defined.remove(&var));
    }

    /// Adds an entry: the asserted formulas, and the definitions that they and the `mentioned` ones need.
    pub fn push(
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
