//! Reads a sequence as the unrolling of a loop, by matching the variables of each cut with the next's.
//!
//! Where the steps are copies of one formula, the match comes from their structure. A single step leaves only
//! the order of declaration to go by. A wrong guess wastes time, and nothing else.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use crate::algebra::{Role, Var, VarSet};
use crate::budget::{Budget, Stop, Work};
use crate::interpolate::problem::Problem;
use crate::term::{Formula, Node, Tree};
use crate::tuning::WIDEST_STATE;

/// For each cut, the variables that hold the state there, in one order.
pub struct Frames {
    frames: Vec<Vec<Var>>,
    slots: Vec<FxHashMap<Var, usize>>,
    /// How many variables of a frame are the state. The others stand for terms over it.
    width: usize,
}

/// Each variable's copy for the step before and for the step after.
struct Copies {
    neighbours: [BTreeMap<Var, Var>; 2],
    /// The distance between copies in the order of declaration, if it is always the same.
    offset: Option<i64>,
}

impl Copies {
    /// `None` unless there are several steps, and all are alike.
    fn new(tree: &Tree, shared: &[VarSet], budget: &Budget) -> Result<Option<Self>, Stop> {
        let mut neighbours = [BTreeMap::new(), BTreeMap::new()];
        let mut last: Option<Vec<(u64, Var)>> = None;
        for step in 1..tree.partitions.len() - 1 {
            let mut roles = roles(&tree.partitions[step].formula, budget)?;
            // The two sides of `x' = x` differ only in the cuts that they cross.
            roles.sort_by_key(|(role, var)| (*role, !shared[step - 1].contains(var), shared[step].contains(var), *var));
            if let Some(last) = last.replace(roles.clone()) {
                if !last.iter().map(|entry| entry.0).eq(roles.iter().map(|entry| entry.0)) {
                    return Ok(None);
                }
                for ((_, old), (_, new)) in last.into_iter().zip(roles) {
                    if *neighbours[0].entry(new).or_insert(old) != old
                        || *neighbours[1].entry(old).or_insert(new) != new
                    {
                        return Ok(None);
                    }
                }
            }
        }
        let distances = neighbours[1].iter().map(|(old, new)| i64::from(new.index()) - i64::from(old.index()));
        let mut distances = distances.filter(|&distance| distance != 0);
        let Some(first) = distances.next() else { return Ok(None) };
        let offset = distances.all(|distance| distance == first).then_some(first);
        Ok(Some(Self { neighbours, offset }))
    }

    /// The variable's copy one step later or earlier. If no step mentions one, it is the variable at the usual offset,
    /// or else a fresh one.
    fn apply(&mut self, var: Var, forwards: bool) -> Option<Var> {
        if let Some(&copy) = self.neighbours[usize::from(forwards)].get(&var) {
            return Some(copy);
        }
        let placed = self.offset.and_then(|offset| Shift::Offset(offset, VarSet::new()).apply(var, forwards));
        let unused = (Var::MAX_INDEX / 2).checked_sub(u32::try_from(self.neighbours[0].len()).ok()?)?;
        let placed = placed.filter(|copy| !self.neighbours[usize::from(!forwards)].contains_key(copy));
        let copy = placed.unwrap_or(Var::new(unused, var.sort(), var.role()));
        self.neighbours[usize::from(forwards)].insert(var, copy);
        self.neighbours[usize::from(!forwards)].insert(copy, var);
        Some(copy)
    }
}

/// Each declared variable, with a hash of where and how it occurs that does not depend on any variable's name.
fn roles(formula: &Formula, budget: &Budget) -> Result<Vec<(u64, Var)>, Stop> {
    let mut roles: BTreeMap<Var, u64> = BTreeMap::new();
    let mut add = |var: Var, place: &dyn Fn(&mut FxHasher)| {
        let mut hasher = FxHasher::default();
        var.sort().hash(&mut hasher);
        place(&mut hasher);
        let role = roles.entry(var).or_default();
        *role = role.wrapping_add(hasher.finish().wrapping_pow(3));
    };
    for (position, node) in formula.nodes().into_iter().enumerate() {
        budget.spend(60 + 3 * node.polynomial().map_or(0, |polynomial| polynomial.cost()))?;
        if let Node::Bool(var) = node.node() {
            add(*var, &|hasher| position.hash(hasher));
        }
        for (monomial, coefficient) in node.polynomial().into_iter().flat_map(|polynomial| polynomial.terms()) {
            for &(var, exponent) in monomial.powers() {
                add(var, &|hasher| (position, coefficient.abs(), exponent, monomial.degree()).hash(hasher));
            }
        }
    }
    Ok(roles.into_iter().filter(|(var, _)| var.role() == Role::Declared).map(|(var, role)| (role, var)).collect())
}

/// How one step renames the state, by a guess from the order of declaration.
enum Shift {
    Table(BTreeMap<Var, Var>),
    /// By a distance in the order of declaration, except for the variables that stay.
    Offset(i64, VarSet),
}

impl Shift {
    fn between(before: &VarSet, step: &VarSet, after: &VarSet) -> Option<Self> {
        let (old, new): (Vec<Var>, Vec<Var>) =
            (before.difference(after).copied().collect(), after.difference(before).copied().collect());
        let moved = |var: Var, offset: i64| Self::Offset(offset, VarSet::new()).apply(var, true);
        let score = |offset: &i64| -> usize {
            let images = old.iter().filter_map(|&var| moved(var, *offset)).filter(|image| !before.contains(image));
            images.map(|image| 2 * usize::from(after.contains(&image)) + usize::from(step.contains(&image))).sum()
        };
        let distances =
            old.iter().flat_map(|from| new.iter().take(2).map(|to| i64::from(to.index()) - i64::from(from.index())));
        let offset = distances.max_by_key(|offset| (score(offset), -offset.abs()))?;
        let in_order = old.len() == new.len() && old.iter().zip(&new).all(|(from, to)| from.sort() == to.sort());
        let explains_all = new.iter().all(|&var| moved(var, -offset).is_some_and(|source| before.contains(&source)));
        Some(match in_order && !explains_all {
            true => Self::Table(old.into_iter().zip(new).collect()),
            false => Self::Offset(offset, before & after),
        })
    }

    fn apply(&self, var: Var, forwards: bool) -> Option<Var> {
        match self {
            Self::Table(table) if forwards => Some(*table.get(&var).unwrap_or(&var)),
            Self::Table(table) => Some(table.iter().find(|(_, to)| **to == var).map_or(var, |(from, _)| *from)),
            Self::Offset(_, staying) if staying.contains(&var) => Some(var),
            Self::Offset(offset, _) => {
                let index = u32::try_from(i64::from(var.index()) + if forwards { *offset } else { -offset }).ok()?;
                (index <= Var::MAX_INDEX).then(|| Var::new(index, var.sort(), var.role()))
            }
        }
    }
}

impl Frames {
    /// The problem must be a path, and `own` has the variables of each partition. `None` if they cannot be matched.
    pub fn new(problem: &Problem, own: &[VarSet], budget: &Budget) -> Result<Option<Self>, Stop> {
        let (count, shared) = (problem.partitions.len(), problem.shared_symbols(budget)?);
        let declared =
            |vars: &VarSet| -> VarSet { vars.iter().filter(|var| var.role() == Role::Declared).copied().collect() };
        let cuts: Vec<VarSet> = shared[..count - 1].iter().map(declared).collect();
        budget.spend_on(cuts.iter().map(VarSet::len).sum(), 500)?;
        if let Some(mut copies) = Copies::new(problem, shared, budget)? {
            return Ok(Self::by(&cuts, |_, var, forwards| copies.apply(var, forwards)));
        } else if cuts.iter().any(|cut| cut.len() > WIDEST_STATE) {
            return Ok(None);
        }
        budget.spend(cuts.iter().map(|cut| 100 * (cut.len() as Work).pow(2)).sum())?;
        let shifts: Option<Vec<Shift>> =
            (1..count - 1).map(|step| Shift::between(&cuts[step - 1], &own[step], &cuts[step])).collect();
        Ok(shifts.and_then(|shifts| Self::by(&cuts, |cut, var, forwards| shifts[cut].apply(var, forwards))))
    }

    /// `shift(cut, var, forwards)` gives the copy of `var` across the step that follows `cut`.
    fn by(cuts: &[VarSet], mut shift: impl FnMut(usize, Var, bool) -> Option<Var>) -> Option<Self> {
        let mut state = VarSet::new();
        for cut in [0, 1, cuts.len() - 1] {
            state.extend(
                cuts[cut].iter().filter_map(|&var| (0..cut).rev().try_fold(var, |var, at| shift(at, var, false))),
            );
        }
        let mut frames = vec![state.into_iter().collect::<Vec<Var>>()];
        for cut in 0..cuts.len() - 1 {
            frames.push(frames[cut].iter().map(|&var| shift(cut, var, true)).collect::<Option<_>>()?);
        }
        let slots = frames.iter().map(|frame| frame.iter().copied().zip(0..).collect()).collect();
        Some(Self { width: frames[0].len(), frames, slots })
    }

    /// Those of the first cut are in rising order.
    pub fn at(&self, cut: usize) -> &[Var] {
        &self.frames[cut][..self.width]
    }

    /// Lets [`Self::carry`] move a term over the state, given the variable that stands for it at each cut.
    pub fn add_derived(&mut self, copies: &[Var]) {
        for ((frame, slots), &copy) in self.frames.iter_mut().zip(&mut self.slots).zip(copies) {
            slots.insert(copy, frame.len());
            frame.push(copy);
        }
    }

    pub fn last(&self) -> usize {
        self.frames.len() - 1
    }

    /// Restates a formula over the state at one cut for another.
    pub fn carry(&self, formula: &Formula, from: usize, to: usize, budget: &Budget) -> Result<Formula, Stop> {
        let name = |var: Var| self.slots[from].get(&var).map_or(var, |&slot| self.frames[to][slot]);
        if from == to { Ok(formula.clone()) } else { formula.rename(name, budget) }
    }

    pub fn is_state(&self, formula: &Formula, cut: usize) -> bool {
        formula.vars().iter().all(|var| self.slots[cut].contains_key(var))
    }
}
