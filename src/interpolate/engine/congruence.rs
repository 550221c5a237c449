//! Queries with functions. The search takes each application for a variable, so it is asked again with the
//! congruences that its model breaks.

use std::sync::Arc;

use super::{Checked, Engine, Interpolation, Unknown, Verdict, reason};
use crate::algebra::{Point, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::certificate::{Candidate, Interpolants, Model, Rejection};
use crate::interpolate::Settings;
use crate::interpolate::functions::{Instances, defined_in};
use crate::interpolate::strategy::{Aim, Query};
use crate::term::{Axiom, Closure, Formula, Tree, Variables};

impl Engine {
    /// Decides the closure's premises with the assumptions. The congruences that a model breaks are added to it,
    /// until one breaks none. `scopes` is as in a [`Query`].
    pub fn decide(
        &mut self,
        closure: &mut Closure,
        mut scopes: Vec<usize>,
        assumptions: &[Formula],
        variables: &mut Variables,
        settings: &Settings,
        budget: &Budget,
    ) -> Result<Verdict, Unknown> {
        self.memory.tidy();
        self.adopt(settings);
        self.linear = false;
        loop {
            let query = Query { premises: closure.premises(), scopes: &scopes, assumptions };
            let broken = match self.answer(query, None, Aim::Verdict, variables, budget)? {
                Checked::Model(model) => {
                    match self.congruences(model, closure.defined(), assumptions, variables, budget)? {
                        (model, broken) if broken.is_empty() => return Ok(Verdict::Sat(model)),
                        (_, broken) => broken,
                    }
                }
                Checked::Refutation(refutation) => {
                    // The congruences of quotients need no step: every proof may use them.
                    let axioms = closure.congruences().filter(|axiom| !variables.is_quotient(axiom.vars()[0]));
                    return Ok(Verdict::Unsat(Arc::new(refutation.after(axioms.cloned().collect()))));
                }
                checked => return Ok(checked.into()),
            };
            scopes.push(closure.premises().len());
            broken.into_iter().for_each(|congruence| closure.add(congruence));
        }
    }

    /// A model of the last query, and the congruences that it breaks. If `model` breaks some, its unassigned variables
    /// get distinct values, provided that it is then still a model.
    fn congruences(
        &mut self,
        model: Model,
        defined: &VarSet,
        assumptions: &[Formula],
        variables: &Variables,
        budget: &Budget,
    ) -> Result<(Model, Vec<Axiom>), Stop> {
        let broken = variables.broken_congruences(defined, model.point(), budget)?;
        if !broken.is_empty()
            && let Some(point) = variables.spread(defined, model.point(), budget)?
        {
            match self.checker.model(assumptions, point, budget) {
                Ok(spread) => {
                    let broken = variables.broken_congruences(defined, spread.point(), budget)?;
                    return Ok((spread, broken));
                }
                Err(Rejection::Stopped(stop)) => return Err(stop),
                Err(_) => {}
            }
        }
        Ok((model, broken))
    }

    pub(super) fn interpolate_with_functions(
        &mut self,
        tree: &Tree,
        variables: &mut Variables,
        settings: &Settings,
        budget: &Budget,
    ) -> Result<Interpolation, Unknown> {
        let (mut instances, linear) = (Instances::new(tree, variables, budget)?, self.linear);
        if let Some(model) = self.instantiate(tree, &mut instances, variables, budget)? {
            return Ok(Interpolation::Overlap(model));
        }
        let Checked::Interpolants(found) =
            self.answer_tree(&instances.extended(), Aim::Interpolants, variables, settings, budget)?
        else {
            return Err(Unknown::Incomplete(reason(settings)));
        };
        let candidate = Candidate { formulas: found.formulas().to_vec(), proofs: found.proofs().to_vec() };
        let interpolants = Arc::new(Interpolants::check(tree.clone(), instances.lift(candidate), variables, budget)?);
        self.last = Some((interpolants.clone(), linear));
        Ok(Interpolation::Found(interpolants))
    }

    /// Adds congruences to the partitions until they are unsatisfiable (`None`), or have a model that breaks none.
    fn instantiate(
        &mut self,
        tree: &Tree,
        instances: &mut Instances,
        variables: &mut Variables,
        budget: &Budget,
    ) -> Result<Option<Model>, Unknown> {
        // If no partition can state a congruence, its arguments are assumed to differ. If that is refuted, the two
        // applications are linked through shared terms.
        let (mut apart, mut latest): (Vec<Formula>, Option<([Var; 2], Point)>) = (Vec::new(), None);
        loop {
            let premises = [tree.premises(), instances.formulas.clone()].concat();
            let query = Query { premises: &premises, scopes: &[], assumptions: &apart };
            match (self.answer(query, None, Aim::Verdict, variables, budget)?, latest.take()) {
                (Checked::Model(model), _) => {
                    let (model, broken) = self.congruences(model, &instances.defined, &apart, variables, budget)?;
                    let Some(ends) = broken.first().map(Axiom::vars) else { return Ok(Some(model)) };
                    let placed = broken.iter().map(|congruence| instances.place(congruence, variables));
                    if !placed.collect::<Result<Vec<bool>, Stop>>()?.contains(&true)
                        && let [Some(ours), Some(theirs)] = ends.map(|end| variables.term(end))
                    {
                        apart.push(!ours.has_arguments_of(theirs, budget)?);
                        latest = Some((ends, model.point().clone()));
                    }
                }
                _ if apart.is_empty() => return Ok(None),
                (_, None) => apart.clear(),
                (_, Some((ends, point))) if instances.link(ends, &point, variables)? => _ = apart.pop(),
                _ => return Err(Unknown::Incomplete("no shared term was found for the arguments of a function")),
            }
        }
    }
}

pub fn breaks_congruence(model: &Model, tree: &Tree, variables: &Variables, budget: &Budget) -> Result<bool, Stop> {
    Ok(!variables.broken_congruences(&defined_in(tree, variables, budget)?, model.point(), budget)?.is_empty())
}
