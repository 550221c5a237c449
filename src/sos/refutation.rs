//! The search for an identity that refutes one system.

use super::numeric::{Estimate, Search};
use super::presentation::{Presentation, Substitution};
use super::program::Program;
use super::relaxation::{Cliques, cliques};
use super::{Attempt, hierarchy, rounding};
use crate::algebra::VarSet;
use crate::budget::{Budget, Stop};
use crate::certificate::Identity;
use crate::formula::Constraint;
use crate::mechanism::{Mechanism, Mechanisms};

/// Looks for an identity that refutes `system`. Levels count from zero and rise in cost.
pub fn refute(
    system: &[Constraint],
    level: u32,
    mechanisms: Mechanisms,
    budget: &Budget,
) -> Result<Attempt<Identity>, Stop> {
    let present = |substitution| Presentation::new(system, &VarSet::new(), substitution, mechanisms, budget);
    let mut presentations = vec![present(Substitution::Cautious)?];
    if presentations[0].members.is_empty() {
        return Ok(Attempt::Exhausted);
    }
    if level > 0 && presentations[0].declined {
        presentations.push(present(Substitution::Full)?);
    }
    let mut layouts: Vec<(&Presentation, Cliques)> = Vec::new();
    for presentation in &presentations {
        if mechanisms.has(Mechanism::Sparsity) && presentation.vars.len() > 6 {
            layouts.extend(Some((presentation, cliques(presentation, budget)?)).filter(|layout| layout.1.len() > 2));
        }
        layouts.push((presentation, vec![presentation.vars.clone()]));
    }
    let mut choices = Vec::new();
    for (presentation, cliques) in &layouts {
        let relaxations = hierarchy::relaxations(hierarchy::least_degree(presentation));
        for relaxation in relaxations.take(if level == 0 { 1 } else { usize::MAX }) {
            budget.spend_on(cliques.len() * (presentation.members.len() + 10), 25)?;
            choices.push((relaxation.size(presentation, cliques), (relaxation, presentation, cliques)));
        }
    }
    let Some((relaxation, presentation, cliques)) = hierarchy::select(choices, level, budget)? else {
        return Ok(Attempt::Exhausted);
    };
    tracing::trace!(level, ?relaxation, vars = presentation.vars.len(), cliques = cliques.len(), "refuting");

    let start = budget.spent();
    let program = Program::single(relaxation.build(presentation, cliques, mechanisms, budget)?);
    let search = Search { viable: &|program| program.parts[0].has_strict(), mechanisms, budget };
    let Some(found) = search.run(program)? else { return Ok(Attempt::Failed) };
    let lean = drop_constraints(&found, &search, budget.spent() - start)?;
    for (program, estimate) in lean.iter().chain([&found]) {
        if let Some(identity) = rounding::round(program, estimate, budget)?
            && let Some(identity) = presentation.certify(identity, system, budget)?
        {
            return Ok(Attempt::Found(identity));
        }
    }
    Ok(Attempt::Failed)
}

/// An interior solution uses every constraint that it can, which makes a weak conflict clause.
/// This tries to do without those that carry least weight, for about `allowance` more work.
fn drop_constraints(
    found: &(Program, Estimate),
    search: &Search,
    allowance: u64,
) -> Result<Option<(Program, Estimate)>, Stop> {
    let budget = search.budget;
    let end = budget.spent().saturating_add(allowance.min(budget.remaining() / 2));
    let mut best = None;
    let mut needed: Vec<usize> = Vec::new();
    let mut share = 2;
    loop {
        let (program, estimate) = best.as_ref().unwrap_or(found);
        let mut weights = std::collections::BTreeMap::<usize, f64>::new();
        for (block, gram) in program.parts[0].blocks.iter().zip(&estimate.blocks) {
            block.factors.iter().for_each(|&position| *weights.entry(position).or_default() += gram.trace());
        }
        let mut lightest: Vec<usize> = weights.keys().copied().filter(|position| !needed.contains(position)).collect();
        if weights.len() < 4 || lightest.is_empty() {
            return Ok(best);
        }
        lightest.sort_by(|a, b| weights[a].total_cmp(&weights[b]));
        lightest.truncate(lightest.len().div_ceil(share));
        let trial = budget.within(end.saturating_sub(budget.spent()), || {
            let mut smaller = program.copy(budget)?;
            smaller.parts[0].blocks.retain(|block| !block.factors.iter().any(|position| lightest.contains(position)));
            search.run(smaller)
        })?;
        match trial {
            None => return Ok(best),
            Some(None) if lightest.len() == 1 => needed.extend(lightest),
            Some(None) => share *= 2,
            Some(found) => best = found,
        }
    }
}
