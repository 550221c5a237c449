//! An interpolation problem: a tree of partitions. A sequence is a path, and a pair is a short one.

use std::collections::BTreeMap;

use crate::algebra::{Role, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::limits::Limit;
use crate::term::Formula;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Partition {
    pub formula: Formula,
    /// Positions in [`Tree::partitions`], rising.
    pub children: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    /// In post-order, so the root is last and each subtree is a range.
    pub partitions: Vec<Partition>,
    /// Holds in every partition, and its symbols count as shared.
    pub background: Formula,
}

impl Tree {
    pub fn sequence(formulas: impl IntoIterator<Item = Formula>) -> Self {
        let partition = |(index, formula): (usize, Formula)| Partition {
            formula,
            children: index.checked_sub(1).into_iter().collect(),
        };
        Self {
            partitions: formulas.into_iter().enumerate().map(partition).collect(),
            background: Formula::constant(true),
        }
    }

    pub fn is_linear(&self) -> bool {
        let whole = Formula::and(self.premises());
        whole.nodes().into_iter().filter_map(Formula::polynomial).all(|polynomial| polynomial.degree() <= 1)
    }

    /// Whether the partitions form one tree, in post-order.
    pub fn is_well_formed(&self) -> bool {
        let mut roots: Vec<usize> = Vec::new();
        for (index, partition) in self.partitions.iter().enumerate() {
            if !roots.ends_with(&partition.children) {
                return false;
            }
            roots.truncate(roots.len() - partition.children.len());
            roots.push(index);
        }
        roots.len() == 1
    }

    /// For each partition, the position at which its subtree starts.
    pub fn subtree_starts(&self) -> Vec<usize> {
        let mut starts: Vec<usize> = Vec::new();
        for (index, partition) in self.partitions.iter().enumerate() {
            starts.push(partition.children.first().map_or(index, |&child| starts[child]));
        }
        starts
    }

    /// For each partition, the symbols that its interpolant may use: those that occur both inside and
    /// outside its subtree, and those of the background.
    pub fn shared(&self, budget: &Budget) -> Result<Vec<VarSet>, Stop> {
        // The sets can add up to the square of the input's size.
        let mut entries = 0;
        let mut kept = |mut vars: VarSet| -> Result<VarSet, Stop> {
            entries += vars.len();
            budget.admit(Limit::StateBytes, entries.saturating_mul(16))?;
            budget.spend_on(vars.len() + 1, 100)?;
            vars.retain(|var| var.role() != Role::Auxiliary);
            Ok(vars)
        };
        let own = self.partitions.iter().map(|partition| kept(partition.formula.vars_within(budget)?));
        let own: Vec<VarSet> = own.collect::<Result<_, _>>()?;
        let mut spans: BTreeMap<Var, (usize, usize)> = BTreeMap::new();
        for (index, vars) in own.iter().enumerate() {
            vars.iter().for_each(|&var| spans.entry(var).or_insert((index, index)).1 = index);
        }
        let (starts, everywhere) = (self.subtree_starts(), self.background.vars_within(budget)?);
        let mut shared: Vec<VarSet> = Vec::new();
        for (index, partition) in self.partitions.iter().enumerate() {
            let inside = partition.children.iter().flat_map(|&child| &shared[child]).chain(&own[index]);
            let outside = |var: &&Var| spans.get(var).is_some_and(|span| span.0 < starts[index] || span.1 > index);
            shared.push(kept(inside.filter(outside).chain(&everywhere).copied().collect())?);
        }
        Ok(shared)
    }

    /// What must be refuted at a partition: its formula, the background, its children's interpolants,
    /// and the negation of its own. The root's interpolant is `false`, and is not in `interpolants`.
    pub fn obligation(&self, index: usize, interpolants: &[Formula]) -> Vec<Formula> {
        let partition = &self.partitions[index];
        let mut premises = vec![partition.formula.clone(), self.background.clone()];
        premises.extend(partition.children.iter().map(|&child| interpolants[child].clone()));
        premises.extend(interpolants.get(index).map(|interpolant| !interpolant));
        premises
    }

    /// The partitions' formulas, then the background.
    pub fn premises(&self) -> Vec<Formula> {
        self.partitions.iter().map(|partition| &partition.formula).chain([&self.background]).cloned().collect()
    }
}
