//! The search for an identity that refutes one system.

use super::numeric::FacialReduction;
use super::presentation::{Presentation, Substitution};
use super::program::Program;
use super::relaxation::{Cliques, TermCounts, cliques};
use super::thinning::Solutions;
use super::{Attempt, hierarchy, rounding};
use crate::algebra::VarSet;
use crate::budget::{Budget, Stop};
use crate::certificate::Positivstellensatz;
use crate::mechanism::{Mechanism, Mechanisms};
use crate::term::Constraint;
use crate::tuning::MOST_DENSE_VARIABLES;

/// Looks for an identity that refutes `system`. Levels count from zero and rise in cost.
pub fn refute(
    system: &[Constraint],
    level: u32,
    mechanisms: Mechanisms,
    budget: &Budget,
) -> Result<Attempt<Positivstellensatz>, Stop> {
    let present = |substitution| Presentation::new(system, &VarSet::new(), substitution, mechanisms, budget);
    let mut presentations = vec![present(Substitution::Cautious)?];
    if presentations[0].members.is_empty() {
        return Ok(Attempt::Exhausted);
    }
    if presentations[0].declined {
        presentations.push(present(Substitution::Full)?);
    }
    let mut layouts: Vec<(&Presentation, Cliques)> = Vec::new();
    for presentation in &presentations {
        if mechanisms.has(Mechanism::Sparsity) && presentation.vars.len() > MOST_DENSE_VARIABLES {
            layouts.extend(Some((presentation, cliques(presentation, budget)?)).filter(|layout| layout.1.len() > 2));
        }
        layouts.push((presentation, vec![presentation.vars.clone()]));
    }
    let mut choices = Vec::new();
    for (presentation, cliques) in &layouts {
        let counts = TermCounts::new(presentation, cliques, budget)?;
        for relaxation in hierarchy::relaxations(hierarchy::least_degree(presentation), level) {
            budget.spend_on(cliques.len(), 100)?;
            choices.push((counts.size(relaxation), (relaxation, presentation, cliques)));
        }
    }
    let Some((relaxation, presentation, cliques)) = hierarchy::select(choices, level, budget)? else {
        return Ok(Attempt::Exhausted);
    };
    tracing::trace!(level, ?relaxation, vars = presentation.vars.len(), cliques = cliques.len(), "refuting");

    let start = budget.spent();
    let program = Program::single(relaxation.build(presentation, cliques, mechanisms, budget)?);
    let viable = |program: &Program| program.parts[0].has_strict() && relaxation.matters_in(&program.parts[0]);
    let search = FacialReduction { viable: &viable, mechanisms, budget };
    let Some(found) = search.run(program)? else { return Ok(Attempt::Failed) };
    let mut solutions = Solutions::new(found, &search);
    solutions.drop_constraints(budget.spent() - start)?;
    for (program, estimate) in solutions.thinnest_first() {
        if let Some(identity) = rounding::round(program, estimate, budget)?
            && let Some(identity) = presentation.certify(identity, system, budget)?
        {
            return Ok(Attempt::Found(identity));
        }
    }
    Ok(Attempt::Failed)
}
