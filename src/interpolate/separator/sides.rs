//! The two conjunctions under separation, and what can be done with them exactly and without search.

use std::sync::Arc;

use super::{Projection, Separator, farkas};
use crate::algebra::{Polynomial, Var, VarSet};
use crate::budget::Stop;
use crate::interpolate::size::Size;
use crate::mechanism::Mechanism;
use crate::term::Formula;
use crate::theory::{Conflict, Context};

/// The literals of both cubes, as far as they have been cut down and projected.
pub struct Sides {
    pub literals: [Vec<Formula>; 2],
    /// The projections that were made, in order, each with its side.
    projections: Vec<(usize, Projection)>,
}

impl Sides {
    pub fn new(literals: [Vec<Formula>; 2]) -> Self {
        Self { literals, projections: Vec::new() }
    }

    /// Cuts the sides down to the conflict, if there is one, and separates them without search if it can.
    pub fn exact(
        &mut self,
        conflict: Option<&Arc<Conflict>>,
        shared: &VarSet,
        context: &Context,
    ) -> Result<Option<Separator>, Stop> {
        let mut from_core = None;
        if let Some(conflict) = conflict {
            self.literals.iter_mut().for_each(|side| side.retain(|literal| conflict.core.contains(literal)));
            let is_shared = |side: &usize| self.vars(*side).all(|var| shared.contains(&var));
            let separators =
                (0..2).filter(is_shared).map(|side| Separator::of_literals(side, &self.literals[side], conflict));
            from_core = separators.min_by_key(|separator| Size::of(&separator.formula));
        }
        let separator = match from_core {
            Some(separator) if separator.formula.operands().is_empty() => Some(separator),
            _ => farkas::separate(&self.literals, context)?.map(|sum| self.or_its_source(sum, shared)).or(from_core),
        };
        separator.map(|separator| self.lift(separator, context)).transpose()
    }

    fn vars(&self, side: usize) -> impl Iterator<Item = Var> + '_ {
        self.literals[side].iter().filter_map(Formula::polynomial).flat_map(Polynomial::occurrences)
    }

    /// If one side contributes a single shared literal to the Farkas sum, that literal, provided that it is shorter.
    fn or_its_source(&self, sum: Separator, shared: &VarSet) -> Separator {
        let conflicts = || sum.conflicts.iter().flatten();
        let is_given = |literal: &&Formula| self.literals.iter().any(|side| side.contains(literal));
        let source = |side: usize| match sum.conflicts[side]
            .iter()
            .flat_map(|conflict| &conflict.core)
            .filter(is_given)
            .collect::<Vec<&Formula>>()[..]
        {
            [only] if self.literals[side].contains(only) && only.vars().is_subset(shared) => {
                Some((Size::of(only), side, only))
            }
            _ => None,
        };
        match (0..2)
            .filter_map(source)
            .min_by_key(|(size, ..)| *size)
            .filter(|(size, ..)| *size < Size::of(&sum.formula))
        {
            Some((_, side, literal)) => {
                let steps = conflicts().flat_map(|conflict| &conflict.steps).cloned().collect();
                let core = conflicts().flat_map(|conflict| &conflict.core).filter(is_given).cloned().collect();
                Separator::of_literals(
                    side,
                    std::slice::from_ref(literal),
                    &Arc::new(Conflict::concluding(steps, core)),
                )
            }
            None => sum,
        }
    }

    pub fn project(&mut self, shared: &VarSet, context: &Context) -> Result<(), Stop> {
        for side in 0..2 {
            if context.has(Mechanism::Projection) && self.vars(side).any(|var| !shared.contains(&var)) {
                let projection = Projection::new(&self.literals[side], |var| !shared.contains(&var), context.budget)?;
                self.literals[side] = projection.literals.clone();
                self.projections.push((side, projection));
            }
        }
        Ok(())
    }

    /// Restates the separator's conflicts in terms of the cubes as they were.
    pub fn lift(&self, mut separator: Separator, context: &Context) -> Result<Separator, Stop> {
        for (side, projection) in self.projections.iter().rev() {
            for conflict in &mut separator.conflicts[*side] {
                *conflict = projection.lift(conflict, context.budget)?;
            }
        }
        Ok(separator)
    }
}
