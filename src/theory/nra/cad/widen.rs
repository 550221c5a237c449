//! Making the cell of a conflict large and short. Every change is justified by a refutation of its own.

use std::cmp::Ordering;

use super::condition::Condition;
use super::projection::Projector;
use super::search::{Lifting, Region};
use super::store::Store;
use crate::algebra::{Point, Var};
use crate::budget::{Budget, Stop, Work};

/// All trials together get this many times the work of one.
const TRIALS: Work = 6;

pub struct Widening<'a> {
    pub core: Vec<Condition>,
    pub vars: &'a [Var],
    pub point: &'a Point,
    pub store: &'a mut Store,
    /// The most work for one trial.
    pub effort: Work,
}

impl Widening<'_> {
    /// Conditions on the fixed variables that hold at the search's sample and contradict the core.
    pub fn cell(&mut self, conflict: Region, search: &mut Lifting, budget: &Budget) -> Result<Vec<Condition>, Stop> {
        let signs = Projector { store: self.store, sample: &mut search.sample, budget }.signs(&conflict.needs)?;
        let short =
            if conflict.grounds.by_signs || signs.is_empty() { Some(signs) } else { self.refute(&signs, budget)? };
        let mut cell = match short {
            Some(cell) => cell,
            None => Projector { store: self.store, sample: &mut search.sample, budget }.cell(conflict.needs)?,
        };
        cell.sort_by_key(|condition| self.store[condition.id].weight);
        let until = budget.spent().saturating_add(self.effort.saturating_mul(TRIALS));
        for original in cell.clone().into_iter().rev() {
            let signs: &[Ordering] = match original {
                _ if original.is_equation() => &[Ordering::Greater, Ordering::Less],
                _ if original.is_strict() => &[Ordering::Equal],
                _ => &[],
            };
            for weaker in [None].into_iter().chain(signs.iter().map(|&sign| Some(original.or(sign)))) {
                if budget.spent() < until && cell.contains(&original) {
                    let replace = |&condition: &Condition| if condition == original { weaker } else { Some(condition) };
                    cell = self.refute(&cell.iter().filter_map(replace).collect::<Vec<_>>(), budget)?.unwrap_or(cell);
                }
            }
        }
        Ok(cell)
    }

    /// The part of the cell that contradicts the core, if that is shown soon.
    fn refute(&mut self, cell: &[Condition], budget: &Budget) -> Result<Option<Vec<Condition>>, Stop> {
        let conditions: Vec<(usize, Condition)> = cell.iter().chain(&self.core).copied().enumerate().collect();
        budget.spend_on(conditions.len() + self.vars.len(), 100)?;
        let mut search = Lifting::new(&conditions, self.vars, 0, self.point, self.store);
        let conflict = budget.within(self.effort, || search.run(self.store, budget))?.flatten();
        Ok(conflict.map(|conflict| conflict.grounds.core.iter().filter_map(|&at| cell.get(at).copied()).collect()))
    }
}
