//! Orders of the variables. The first variable is the first to get a value, and the last to be projected.

use std::cmp::Reverse;

use crate::algebra::{Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::term::{Constraint, Relation};

/// No one rule suits all systems, and the wrong order can cost any amount.
#[derive(Clone, Copy)]
pub enum Rule {
    /// Brown's: project first the variable of least degree, then in the lowest terms, then in the fewest.
    Degrees,
    /// Project first what an equation defines, and otherwise what joins the fewest others.
    Elimination,
    /// Give values first to the variables in the most constraints.
    Occurrences,
}

pub const RULES: [Rule; 3] = [Rule::Degrees, Rule::Elimination, Rule::Occurrences];

#[derive(Clone, Default)]
struct Profile {
    degree: u32,
    term_degree: u32,
    terms: usize,
    constraints: usize,
}

/// A constraint's variables with their degrees, and whether it is an equation.
type Shape = (Vec<(usize, u32)>, bool);

pub struct Structure {
    vars: Vec<Var>,
    profiles: Vec<Profile>,
    shapes: Vec<Shape>,
    /// Fixed variables are in group 0. The others are grouped as constraints connect them, small groups first.
    groups: Vec<(usize, usize)>,
}

impl Structure {
    /// `vars` are the variables of the system, rising.
    pub fn new<'a>(system: impl Iterator<Item = &'a Constraint>, vars: Vec<Var>, fixed: &VarSet) -> Self {
        let (mut profiles, mut shapes) = (vec![Profile::default(); vars.len()], Vec::new());
        let mut leaders: Vec<usize> = (0..vars.len()).collect();
        for constraint in system {
            let mut degrees = Vec::new();
            for monomial in constraint.polynomial.monomials() {
                for &(var, exponent) in monomial.powers() {
                    let index = vars.partition_point(|&other| other < var);
                    let profile = &mut profiles[index];
                    profile.degree = profile.degree.max(exponent);
                    profile.term_degree = profile.term_degree.max(monomial.degree());
                    profile.terms += 1;
                    degrees.push((index, exponent));
                }
            }
            degrees.sort_unstable_by_key(|&(index, degree)| (index, Reverse(degree)));
            degrees.dedup_by_key(|entry| entry.0);
            let mut joined = None;
            for &(index, _) in &degrees {
                profiles[index].constraints += 1;
                if !fixed.contains(&vars[index]) {
                    let own = leader(&mut leaders, index);
                    leaders[own] = *joined.get_or_insert(own);
                }
            }
            shapes.push((degrees, constraint.relation == Relation::Eq));
        }
        let mut sizes = vec![0; vars.len()];
        (0..vars.len()).for_each(|index| sizes[leader(&mut leaders, index)] += profiles[index].terms);
        let group = |index: usize| {
            let own = leader(&mut leaders, index);
            if fixed.contains(&vars[index]) { (0, 0) } else { (sizes[own], own) }
        };
        let groups = (0..vars.len()).map(group).collect();
        Self { vars, profiles, shapes, groups }
    }

    pub fn order(&self, rule: Rule, budget: &Budget) -> Result<Vec<Var>, Stop> {
        budget.spend_on(self.vars.len(), 100)?;
        let mut order: Vec<usize> = (0..self.vars.len()).collect();
        let profile = |&index: &usize| &self.profiles[index];
        order.sort_by_key(|index| Reverse((profile(index).degree, profile(index).term_degree, profile(index).terms)));
        match rule {
            Rule::Degrees => {}
            Rule::Elimination => order = self.eliminate(order, budget)?,
            Rule::Occurrences => order.sort_by_key(|index| Reverse(profile(index).constraints)),
        }
        order.sort_by_key(|&index| self.groups[index]);
        Ok(order.into_iter().map(|index| self.vars[index]).collect())
    }

    /// Plays the projection through on the shapes alone. Ties go to the later variable of `left`.
    fn eliminate(&self, mut left: Vec<usize>, budget: &Budget) -> Result<Vec<usize>, Stop> {
        let (mut shapes, mut order) = (self.shapes.clone(), Vec::new());
        while !left.is_empty() {
            budget.spend(
                shapes.iter().map(|shape| 10 + 6 * shape.0.len() as u64).sum::<u64>() + 10 * self.vars.len() as u64,
            )?;
            // For each variable: the least degree of an equation in it, and how much its projection involves.
            let mut costs = vec![(u32::MAX, 0usize); self.vars.len()];
            for (degrees, is_equation) in &shapes {
                for &(index, degree) in degrees {
                    costs[index].0 = costs[index].0.min(if *is_equation { degree } else { u32::MAX });
                    costs[index].1 = costs[index].1.saturating_add(degrees.len() * degree as usize);
                }
            }
            let cost = |index: usize| (self.groups[index].0 == 0, costs[index].0 > 1, costs[index].1);
            let next = left.remove((0..left.len()).rev().min_by_key(|&at| cost(left[at])).unwrap_or(0));
            order.push(next);
            let degree = |shape: &Shape| shape.0.iter().find(|entry| entry.0 == next).map(|entry| entry.1);
            let mut involved: Vec<Shape> = shapes.extract_if(.., |shape| degree(shape).is_some()).collect();
            involved.sort_by_key(|shape| (!shape.1, degree(shape), shape.0.len()));
            let Some((pivot, others)) = involved.split_first() else { continue };
            for other in others {
                budget.spend_on(other.0.len() + pivot.0.len(), 30)?;
                let mut degrees: Vec<_> =
                    other.0.iter().chain(&pivot.0).copied().filter(|entry| entry.0 != next).collect();
                degrees.sort_unstable_by_key(|&(index, degree)| (index, Reverse(degree)));
                degrees.dedup_by_key(|entry| entry.0);
                shapes.push((degrees, other.1));
            }
        }
        order.reverse();
        Ok(order)
    }
}

/// Union-find with path halving.
fn leader(leaders: &mut [usize], mut index: usize) -> usize {
    while leaders[index] != index {
        leaders[index] = leaders[leaders[index]];
        index = leaders[index];
    }
    index
}
