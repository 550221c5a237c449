//! Cuts a partition with many disjunctions into a sequence along its chain of variables, so that its
//! paths never have to be enumerated.

use std::collections::{BTreeMap, BTreeSet};

use crate::algebra::{Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::certificate::{Candidate, Proof};
use crate::interpolate::problem::Problem;
use crate::term::{Formula, Partition, Tree};
use crate::tuning::{FEWEST_LINKS, WIDEST_CUT};

/// A finer tree for the same query.
pub struct Chain {
    pub problem: Problem,
    /// For each original partition, the position of its last link.
    ends: Vec<usize>,
}

impl Chain {
    /// `None` if no partition is worth cutting.
    pub fn new(problem: &Problem, budget: &Budget) -> Result<Option<Self>, Stop> {
        let conjuncts: Vec<Vec<Formula>> = problem
            .partitions
            .iter()
            .map(|partition| {
                let conjuncts = partition.formula.conjuncts();
                budget.spend_on(conjuncts.len(), 100).map(|()| conjuncts)
            })
            .collect::<Result<_, _>>()?;
        let is_long =
            |conjuncts: &[Formula]| conjuncts.iter().filter(|conjunct| !conjunct.is_literal()).count() >= FEWEST_LINKS;
        if !conjuncts.iter().any(|conjuncts| is_long(conjuncts)) {
            return Ok(None);
        }
        let (shared, everywhere) = (problem.shared_symbols(budget)?, problem.background.vars());
        let (mut partitions, mut ends): (Vec<Partition>, Vec<usize>) = (Vec::new(), Vec::new());
        for (index, (partition, conjuncts)) in problem.partitions.iter().zip(conjuncts).enumerate() {
            let incoming: VarSet = partition.children.iter().flat_map(|&child| &shared[child]).copied().collect();
            let order = order(&conjuncts, &incoming, &shared[index], &everywhere, budget)?;
            let links = match order {
                Some(order) => links(order.into_iter().map(|at| conjuncts[at].clone())),
                None if is_long(&conjuncts) => return Ok(None),
                None => vec![partition.formula.clone()],
            };
            let mut children: Vec<usize> = partition.children.iter().map(|&child| ends[child]).collect();
            for formula in links {
                partitions.push(Partition { formula, children });
                children = vec![partitions.len() - 1];
            }
            ends.push(partitions.len() - 1);
        }
        Ok(Some(Self { problem: Tree { partitions, background: problem.background.clone() }.into(), ends }))
    }

    /// The answer for the original tree: the interpolants inside a partition become steps of its proof.
    pub fn collapse(&self, fine: Candidate) -> Candidate {
        let mut coarse = Candidate::default();
        let mut start = 0;
        for &end in &self.ends {
            let inner = (start..end).flat_map(|link| fine.proofs[link].deriving(&fine.formulas[link]));
            coarse.proofs.push(Proof { steps: inner.chain(fine.proofs[end].steps.iter().cloned()).collect() });
            coarse.formulas.extend(fine.formulas.get(end).cloned());
            start = end + 1;
        }
        coarse
    }
}

/// Greedily orders the conjuncts so that few variables are live at once; `None` if too many must be.
fn order(
    conjuncts: &[Formula],
    incoming: &VarSet,
    outgoing: &VarSet,
    everywhere: &VarSet,
    budget: &Budget,
) -> Result<Option<Vec<usize>>, Stop> {
    let vars: Vec<VarSet> = conjuncts
        .iter()
        .map(|conjunct| Ok(&conjunct.vars_within(budget)? - everywhere))
        .collect::<Result<_, Stop>>()?;
    let mut users: BTreeMap<Var, BTreeSet<usize>> = BTreeMap::new();
    for (at, vars) in vars.iter().enumerate() {
        budget.spend_on(vars.len() + 5, 300)?;
        for &var in vars {
            users.entry(var).or_default().insert(at);
        }
    }
    let mut live: VarSet = incoming - everywhere;
    let mut waiting: BTreeSet<usize> = (0..conjuncts.len()).collect();
    let mut order = Vec::new();
    while !waiting.is_empty() {
        let mut near: BTreeSet<usize> = live.iter().filter_map(|var| users.get(var)).flatten().copied().collect();
        if near.is_empty() {
            near.clone_from(&waiting);
        }
        budget.spend_on(near.len(), 300)?;
        let outlives = |var: &Var| outgoing.contains(var) || users[var].len() > 1;
        let growth = |at: &usize| -> i64 {
            vars[*at].iter().map(|var| i64::from(outlives(var)) - i64::from(live.contains(var))).sum()
        };
        let rank = |at: &usize| (growth(at), vars[*at].intersection(outgoing).count(), !conjuncts[*at].is_literal());
        let Some(next) = near.into_iter().min_by_key(rank) else { break };
        for var in &vars[next] {
            if outlives(var) {
                live.insert(*var);
            } else {
                live.remove(var);
            }
        }
        if live.len() > WIDEST_CUT {
            return Ok(None);
        }
        for &var in &vars[next] {
            users.entry(var).or_default().remove(&next);
        }
        waiting.remove(&next);
        order.push(next);
    }
    Ok(Some(order))
}

/// One link for each disjunction, with the literals before it. Those at either end are links of their own.
fn links(conjuncts: impl Iterator<Item = Formula>) -> Vec<Formula> {
    let (mut links, mut pending) = (Vec::new(), Vec::new());
    for conjunct in conjuncts {
        if conjunct.is_literal() {
            pending.push(conjunct);
            continue;
        }
        if links.is_empty() && !pending.is_empty() {
            links.push(Formula::and(pending.drain(..)));
        }
        links.push(Formula::and(pending.drain(..).chain([conjunct])));
    }
    if links.is_empty() || !pending.is_empty() {
        links.push(Formula::and(pending));
    }
    links
}
