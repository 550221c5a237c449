//! Exact incremental simplex over bounded variables, after Dutertre and de Moura (CAV 2006).
//!
//! A slack variable has a row only while it may matter. The row is made when the variable is bounded, and
//! dropped when a pivot meets it unbounded. So atoms that are unassigned or out of scope cost nothing.

use std::cmp::Ordering;

use super::tableau::{Entry, Tableau};
use crate::algebra::Rational;
use crate::budget::{Budget, Stop, Work};
use crate::tuning::FREE_PIVOTS;

/// A variable of the simplex.
pub type Column = usize;

/// `real + tiny * e` for a positive infinitesimal `e`, which is how a strict bound is kept.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Value {
    pub real: Rational,
    pub tiny: Rational,
}

impl Value {
    #[inline]
    pub fn add_scaled(&mut self, other: &Self, factor: &Rational) {
        self.real.add_product(&other.real, factor);
        self.tiny.add_product(&other.tiny, factor);
    }

    fn minus(&self, other: &Self) -> Self {
        Self { real: &self.real - &other.real, tiny: &self.tiny - &other.tiny }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    pub fn flipped_if(self, flip: bool) -> Self {
        if (self == Self::Lower) == flip { Self::Upper } else { Self::Lower }
    }

    pub fn opposite(self) -> Self {
        self.flipped_if(true)
    }

    /// How a value that breaks such a bound compares with it.
    pub fn beyond(self) -> Ordering {
        if self == Self::Lower { Ordering::Less } else { Ordering::Greater }
    }

    /// The sign that makes `variable - bound` nonnegative.
    pub fn sign(self) -> Rational {
        Rational::from(if self == Self::Lower { 1 } else { -1 })
    }
}

/// A bound that may be asserted. Bounds go by their numbers, from zero.
pub struct Bound {
    pub column: Column,
    pub value: Value,
    /// An equation has both.
    pub sides: &'static [Side],
}

/// Contradictory bounds: the sum of `weight * (variable - bound)` should be nonnegative, but is a
/// negative constant. Lower bounds have positive weights, upper ones negative.
pub type Farkas = Vec<(usize, Rational)>;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Status {
    #[default]
    NonBasic,
    Basic(u32),
    /// A slack variable without a row, whose value is not kept.
    Dormant,
}

#[derive(Default)]
struct Variable {
    value: Value,
    bounds: [Option<u32>; 2],
    status: Status,
    is_suspect: bool,
    /// The sum that a slack variable stands for; empty for any other.
    definition: Box<[(Column, Rational)]>,
}

/// A bound that has been asserted, and the one on that side before it.
#[derive(Clone, Copy)]
pub struct Change {
    pub column: Column,
    pub side: Side,
    pub number: u32,
    pub previous: Option<u32>,
}

/// A stop leaves it consistent, so that a later call resumes.
#[derive(Default)]
pub struct Simplex {
    variables: Vec<Variable>,
    tableau: Tableau,
    bounds: Vec<Bound>,
    /// Every basic variable that breaks a bound is among these.
    suspects: Vec<Column>,
    changes: Vec<Change>,
    pivots: usize,
    /// Kept to spare an allocation for each row.
    terms: Vec<(Column, Rational)>,
}

impl Simplex {
    pub fn add_variable(&mut self) -> Column {
        self.variables.push(Variable::default());
        self.tableau.add_column();
        self.variables.len() - 1
    }

    /// A variable that equals a sum of others, none of which is a slack variable.
    pub fn add_slack(&mut self, definition: Box<[(Column, Rational)]>) -> Column {
        let column = self.add_variable();
        self.variables[column] = Variable { status: Status::Dormant, definition, ..Variable::default() };
        column
    }

    pub fn add_bound(&mut self, bound: Bound) -> usize {
        self.bounds.push(bound);
        self.bounds.len() - 1
    }

    pub fn bound(&self, number: usize) -> &Bound {
        &self.bounds[number]
    }

    /// The number of the tightest bound that is asserted on that side.
    pub fn asserted(&self, column: Column, side: Side) -> Option<usize> {
        self.variables[column].bounds[side as usize].map(|number| number as usize)
    }

    fn limit(&self, column: Column, side: Side) -> Option<&Value> {
        self.asserted(column, side).map(|number| &self.bounds[number].value)
    }

    pub fn definition(&self, column: Column) -> &[(Column, Rational)] {
        &self.variables[column].definition
    }

    pub fn value(&self, column: Column) -> Value {
        let variable = &self.variables[column];
        if variable.status != Status::Dormant {
            return variable.value.clone();
        }
        let mut sum = Value::default();
        variable.definition.iter().for_each(|(term, factor)| sum.add_scaled(&self.variables[*term].value, factor));
        sum
    }

    /// Whether a variable that is no slack variable has an integer for its value.
    pub fn is_whole(&self, column: Column) -> bool {
        let Value { real, tiny } = &self.variables[column].value;
        real.is_integer() && tiny.is_zero()
    }

    /// The sum of non-basic variables that a basic one equals; nothing for any other.
    pub fn row_of(&self, column: Column) -> impl Iterator<Item = (Column, &Rational)> {
        let entries = match self.variables[column].status {
            Status::Basic(row) => &self.tableau.row(row).entries[..],
            _ => &[],
        };
        entries.iter().map(|entry| (entry.column, &entry.coefficient))
    }

    /// The bounds that stand, oldest first. Their number is a mark for [`Self::undo`].
    pub fn changes(&self) -> &[Change] {
        &self.changes
    }

    pub fn undo(&mut self, mark: usize) {
        for Change { column, side, previous, .. } in self.changes.drain(mark..).rev() {
            self.variables[column].bounds[side as usize] = previous;
        }
    }

    /// Adds a bound, unless it contradicts an opposite one.
    pub fn assert(&mut self, number: usize, budget: &Budget) -> Result<Option<Farkas>, Stop> {
        let Bound { column, sides, .. } = self.bounds[number];
        for &side in sides {
            let value = &self.bounds[number].value;
            if self.limit(column, side).is_some_and(|old| old.cmp(value) != side.beyond()) {
                continue;
            }
            if let Some(opposite) = self.asserted(column, side.opposite())
                && self.bounds[opposite].value.cmp(value) == side.beyond()
            {
                return Ok(Some(vec![(opposite, -side.sign()), (number, side.sign())]));
            }
            if self.variables[column].status == Status::Dormant {
                self.wake(column, budget)?;
            }
            let (variable, value) = (&self.variables[column], &self.bounds[number].value);
            if variable.value.cmp(value) == side.beyond() {
                if variable.status == Status::NonBasic {
                    let step = value.minus(&variable.value);
                    budget.spend_on(self.tableau.cells(column).len(), 15 + 2 * step.real.cost())?;
                    self.shift(column, &step);
                } else {
                    self.suspect(column);
                }
            }
            let previous = self.variables[column].bounds[side as usize].replace(number as u32);
            self.changes.push(Change { column, side, number: number as u32, previous });
        }
        Ok(None)
    }

    /// Gives a dormant variable its row and its value.
    fn wake(&mut self, column: Column, budget: &Budget) -> Result<(), Stop> {
        self.terms.clear();
        for (term, factor) in &self.variables[column].definition {
            match self.variables[*term].status {
                Status::Basic(row) => {
                    let entries = &self.tableau.row(row).entries;
                    budget.spend(entries.iter().map(|entry| 20 + entry.coefficient.cost()).sum())?;
                    self.terms.extend(entries.iter().map(|entry| (entry.column, &entry.coefficient * factor)));
                }
                _ => self.terms.push((*term, factor.clone())),
            }
        }
        budget.spend_on(self.variables[column].definition.len(), 40)?;
        self.variables[column].value = self.value(column);
        self.variables[column].status = Status::Basic(self.tableau.add_row(column, &mut self.terms));
        Ok(())
    }

    fn suspect(&mut self, column: Column) {
        if !std::mem::replace(&mut self.variables[column].is_suspect, true) {
            self.suspects.push(column);
        }
    }

    fn broken_side(&self, column: Column) -> Option<Side> {
        let value = &self.variables[column].value;
        let breaks = |side: &Side| self.limit(column, *side).is_some_and(|limit| value.cmp(limit) == side.beyond());
        [Side::Lower, Side::Upper].into_iter().find(breaks)
    }

    /// A basic variable that breaks a bound, with its row and that side. The shortest row is cheapest to pivot on, and
    /// gives the shortest conflict. Under Bland's rule it is the least variable instead.
    fn leaving(&mut self, budget: &Budget) -> Result<Option<(Column, u32, Side)>, Stop> {
        budget.spend_on(self.suspects.len(), 10)?;
        let (mut best, mut at) = (None, 0);
        while let Some(&column) = self.suspects.get(at) {
            let (Status::Basic(row), Some(side)) = (self.variables[column].status, self.broken_side(column)) else {
                self.variables[self.suspects.swap_remove(at)].is_suspect = false;
                continue;
            };
            let rank = (if self.pivots < FREE_PIVOTS { self.tableau.row(row).entries.len() } else { 0 }, column);
            if best.is_none_or(|(least, _)| rank < least) {
                best = Some((rank, (column, row, side)));
            }
            at += 1;
        }
        Ok(best.map(|(_, leaving)| leaving))
    }

    /// Brings every variable within its bounds, or shows that it cannot be done.
    pub fn check(&mut self, budget: &Budget) -> Result<Option<Farkas>, Stop> {
        while let Some((basic, row, side)) = self.leaving(budget)? {
            // The side of an entry's variable that stands in the way of the repair.
            let blocking = |entry: &Entry| side.flipped_if(entry.coefficient.is_positive());
            let entries = &self.tableau.row(row).entries;
            budget.spend_on(entries.len() + 5, 15)?;
            let can_move = |(_, entry): &(usize, &Entry)| {
                self.limit(entry.column, blocking(entry)) != Some(&self.variables[entry.column].value)
            };
            let movable = entries.iter().enumerate().filter(can_move);
            // Short columns are preferred, until Bland's rule takes over to guarantee termination.
            let entering = match self.pivots < FREE_PIVOTS {
                true => movable.min_by_key(|(_, entry)| {
                    let is_bounded = self.variables[entry.column].bounds != [None; 2];
                    (is_bounded, self.tableau.cells(entry.column).len(), entry.column)
                }),
                false => movable.min_by_key(|(_, entry)| entry.column),
            };
            let Some((entering, _)) = entering else {
                let (sign, mut farkas) = (side.sign(), Vec::with_capacity(entries.len() + 1));
                let weighted = |entry: &Entry| {
                    Some((self.asserted(entry.column, blocking(entry))?, -(&entry.coefficient * &sign)))
                };
                farkas.extend(entries.iter().filter_map(weighted));
                farkas.extend(self.asserted(basic, side).map(|number| (number, sign)));
                self.pivots = 0;
                return Ok(Some(farkas));
            };
            self.pivot(row, entering, side, budget)?;
        }
        self.pivots = 0;
        Ok(None)
    }

    /// A positive number that can stand for the infinitesimal, once the bounds are met.
    pub fn small_enough(&self) -> Rational {
        let mut small = Rational::ONE;
        for &Change { column, side, .. } in &self.changes {
            let value = &self.variables[column].value;
            if let Some(limit) = self.limit(column, side).filter(|limit| limit.tiny != value.tiny) {
                let gap = value.minus(limit);
                let crossing = -(gap.real / gap.tiny);
                if crossing.is_positive() && crossing <= small {
                    small = (crossing.recip().floor() + Rational::ONE).recip();
                }
            }
        }
        small
    }

    /// Moves a non-basic variable, and with it the basic ones that depend on it.
    fn shift(&mut self, column: Column, step: &Value) {
        for at in (0..self.tableau.cells(column).len()).rev() {
            let cell = self.tableau.cells(column)[at];
            let row = self.tableau.row(cell.row);
            let (basic, variable) = (row.basic, &mut self.variables[row.basic]);
            if variable.bounds == [None; 2] && !variable.definition.is_empty() {
                variable.status = Status::Dormant;
                self.tableau.remove_row(cell.row);
                continue;
            }
            variable.value.add_scaled(step, &row.entries[cell.entry as usize].coefficient);
            if !variable.is_suspect && self.broken_side(basic).is_some() {
                self.suspect(basic);
            }
        }
        self.variables[column].value.add_scaled(step, &Rational::ONE);
    }

    /// Puts the row's basic variable on its broken bound, and exchanges it with the variable of an entry.
    fn pivot(&mut self, row: u32, entry: usize, side: Side, budget: &Budget) -> Result<(), Stop> {
        let (leaving, entries) = (self.tableau.row(row).basic, &self.tableau.row(row).entries);
        let entering = entries[entry].column;
        let arithmetic: Work = entries.iter().map(|entry| 10 + 2 * entry.coefficient.cost()).sum();
        let lengths = self.tableau.cells(entering).iter().map(|cell| self.tableau.row(cell.row).entries.len() as Work);
        budget.spend(lengths.map(|length| 80 + arithmetic + 3 * length).sum())?;
        let Some(limit) = self.limit(leaving, side) else { return Ok(()) };
        let mut step = Value::default();
        step.add_scaled(&limit.minus(&self.variables[leaving].value), &entries[entry].coefficient.recip());
        self.shift(entering, &step);
        self.tableau.pivot(row, entry);
        self.variables[leaving].status = Status::NonBasic;
        self.variables[entering].status = Status::Basic(row);
        self.suspect(entering);
        self.pivots += 1;
        debug_assert!(self.row_holds(row), "a pivot keeps its row true");
        Ok(())
    }

    fn row_holds(&self, row: u32) -> bool {
        let (row, mut sum) = (self.tableau.row(row), Value::default());
        row.entries.iter().for_each(|entry| sum.add_scaled(&self.variables[entry.column].value, &entry.coefficient));
        sum == self.variables[row.basic].value
    }
}
