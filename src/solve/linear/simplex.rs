//! Exact incremental simplex over bounded variables, after Dutertre and de Moura (CAV 2006).

use std::cmp::Ordering;
use std::collections::BTreeSet;

use crate::algebra::Rational;
use crate::budget::{Budget, Stop, Work};

/// After this many pivots in one check, Bland's rule takes over and guarantees an end.
const FREE_PIVOTS: usize = 200;

/// `real + tiny * e` for a positive infinitesimal `e`, which is how a strict bound is kept.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Value {
    pub real: Rational,
    pub tiny: Rational,
}

impl Value {
    pub fn add_scaled(&mut self, other: &Self, factor: &Rational) {
        for (part, step) in [(&mut self.real, &other.real), (&mut self.tiny, &other.tiny)] {
            if !step.is_zero() {
                *part += &(step * factor);
            }
        }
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

    /// How a value that breaks such a bound compares with it.
    fn beyond(self) -> Ordering {
        if self == Self::Lower { Ordering::Less } else { Ordering::Greater }
    }
}

struct Bound {
    value: Value,
    reason: usize,
}

/// Contradictory bounds, by their reasons: the sum of `weight * (variable - bound)` should be
/// nonnegative, but is a negative constant. Lower bounds have positive weights, upper ones negative.
pub type Farkas = Vec<(usize, Rational)>;

#[derive(Default)]
struct Variable {
    value: Value,
    bounds: [Option<Bound>; 2],
    /// The row that defines it, if it is basic.
    row: Option<usize>,
    /// The rows that it may occur in; a superset, cleaned when it is used.
    column: Vec<usize>,
}

impl Variable {
    fn broken_side(&self) -> Option<Side> {
        let breaks = |side: &Side| {
            self.bounds[*side as usize].as_ref().is_some_and(|bound| self.value.cmp(&bound.value) == side.beyond())
        };
        [Side::Lower, Side::Upper].into_iter().find(breaks)
    }

    fn can_move_towards(&self, side: Side) -> bool {
        self.bounds[side as usize].as_ref().is_none_or(|bound| bound.value != self.value)
    }
}

/// `basic = sum of terms`, with the terms sorted by variable.
struct Row {
    basic: usize,
    terms: Vec<(usize, Rational)>,
}

impl Row {
    fn position(&self, var: usize) -> Option<usize> {
        self.terms.binary_search_by_key(&var, |term| term.0).ok()
    }
}

/// A stop leaves it consistent, so that a later call resumes.
#[derive(Default)]
pub struct Simplex {
    variables: Vec<Variable>,
    rows: Vec<Row>,
    /// Every basic variable that breaks a bound is among these.
    suspects: BTreeSet<usize>,
    replaced: Vec<(usize, Side, Option<Bound>)>,
    pivots: usize,
}

impl Simplex {
    pub fn variable(&mut self) -> usize {
        self.variables.push(Variable::default());
        self.variables.len() - 1
    }

    /// A new variable that equals the sum.
    pub fn define(&mut self, sum: &[(usize, Rational)], budget: &Budget) -> Result<usize, Stop> {
        let mut expanded: Vec<(usize, Rational)> = Vec::with_capacity(sum.len());
        let mut value = Value::default();
        for (var, factor) in sum {
            let variable = &self.variables[*var];
            value.add_scaled(&variable.value, factor);
            match variable.row {
                Some(row) => expanded.extend(self.rows[row].terms.iter().map(|(v, c)| (*v, c * factor))),
                None => expanded.push((*var, factor.clone())),
            }
        }
        budget.spend(expanded.iter().map(|(_, c)| 40 + 2 * c.cost()).sum())?;
        expanded.sort_unstable_by_key(|term| term.0);
        let alike = expanded.chunk_by(|a, b| a.0 == b.0);
        let summed = alike.map(|terms| (terms[0].0, terms.iter().map(|term| term.1.clone()).sum::<Rational>()));
        let terms: Vec<(usize, Rational)> = summed.filter(|term| !term.1.is_zero()).collect();
        let (basic, row) = (self.variables.len(), self.rows.len());
        terms.iter().for_each(|(var, _)| self.variables[*var].column.push(row));
        self.variables.push(Variable { value, row: Some(row), ..Variable::default() });
        self.rows.push(Row { basic, terms });
        Ok(basic)
    }

    pub fn value(&self, var: usize) -> &Value {
        &self.variables[var].value
    }

    /// A point to return to with [`Self::undo`].
    pub fn mark(&self) -> usize {
        self.replaced.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for (var, side, bound) in self.replaced.drain(mark..).rev() {
            self.variables[var].bounds[side as usize] = bound;
        }
    }

    /// Adds a bound, unless it contradicts the opposite one.
    pub fn bound(&mut self, var: usize, side: Side, value: &Value, reason: usize) -> Option<Farkas> {
        let variable = &mut self.variables[var];
        if variable.bounds[side as usize].as_ref().is_some_and(|old| old.value.cmp(value) != side.beyond()) {
            return None;
        }
        let opposite = variable.bounds[side.flipped_if(true) as usize].as_ref();
        if let Some(opposite) = opposite.filter(|opposite| opposite.value.cmp(value) == side.beyond()) {
            let weight = Rational::from(if side == Side::Lower { 1 } else { -1 });
            return Some(vec![(opposite.reason, -&weight), (reason, weight)]);
        }
        let old = variable.bounds[side as usize].replace(Bound { value: value.clone(), reason });
        self.replaced.push((var, side, old));
        if variable.value.cmp(value) == side.beyond() {
            if variable.row.is_some() {
                self.suspects.insert(var);
            } else {
                let step = value.minus(&variable.value);
                self.shift(var, &step);
            }
        }
        None
    }

    /// Brings every variable within its bounds, or shows that it cannot be done.
    pub fn check(&mut self, budget: &Budget) -> Result<Option<Farkas>, Stop> {
        while let Some(&basic) = self.suspects.first() {
            let variable = &self.variables[basic];
            let (Some(row), Some(side)) = (variable.row, variable.broken_side()) else {
                self.suspects.pop_first();
                continue;
            };
            // The side of a term's variable that stands in the way of the repair.
            let blocking = |coefficient: &Rational| side.flipped_if(coefficient.is_positive());
            let terms = &self.rows[row].terms;
            budget.spend_on(terms.len() + 5, 20)?;
            let mut free = terms.iter().filter(|(var, c)| self.variables[*var].can_move_towards(blocking(c)));
            let entering = match self.pivots < FREE_PIVOTS {
                true => free.min_by_key(|(var, _)| self.variables[*var].column.len()),
                false => free.next(),
            };
            let Some(&(entering, _)) = entering else {
                let reason =
                    |var: usize, side: Side| self.variables[var].bounds[side as usize].as_ref().map(|b| b.reason);
                let weight = Rational::from(if side == Side::Lower { 1 } else { -1 });
                let others = terms.iter().filter_map(|(var, c)| Some((reason(*var, blocking(c))?, -(c * &weight))));
                let farkas = others.chain(reason(basic, side).map(|reason| (reason, weight.clone()))).collect();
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
        for variable in &self.variables {
            for bound in variable.bounds.iter().flatten().filter(|bound| bound.value.tiny != variable.value.tiny) {
                let gap = variable.value.minus(&bound.value);
                let crossing = -(gap.real / gap.tiny);
                if crossing.is_positive() && crossing <= small {
                    small = (crossing.recip().floor() + Rational::ONE).recip();
                }
            }
        }
        small
    }

    /// Moves a non-basic variable, and with it the basic ones that depend on it.
    fn shift(&mut self, var: usize, step: &Value) {
        let mut column = std::mem::take(&mut self.variables[var].column);
        column.sort_unstable();
        column.dedup();
        column.retain(|&row| {
            let row = &self.rows[row];
            let Some(at) = row.position(var) else { return false };
            let basic = &mut self.variables[row.basic];
            basic.value.add_scaled(step, &row.terms[at].1);
            if basic.broken_side().is_some() {
                self.suspects.insert(row.basic);
            }
            true
        });
        self.variables[var].value.add_scaled(step, &Rational::ONE);
        self.variables[var].column = column;
    }

    /// Puts the row's basic variable on its broken bound, and exchanges it with `entering`.
    fn pivot(&mut self, row: usize, entering: usize, side: Side, budget: &Budget) -> Result<(), Stop> {
        let arithmetic: Work = self.rows[row].terms.iter().map(|(_, c)| 20 + 3 * c.cost()).sum();
        let column = &self.variables[entering].column;
        budget.spend(column.iter().map(|&other| 150 + arithmetic + 8 * self.rows[other].terms.len() as Work).sum())?;
        self.pivots += 1;
        let leaving = self.rows[row].basic;
        let (Some(at), Some(bound)) =
            (self.rows[row].position(entering), &self.variables[leaving].bounds[side as usize])
        else {
            return Ok(());
        };
        let inverse = self.rows[row].terms[at].1.recip();
        let mut step = Value::default();
        step.add_scaled(&bound.value.minus(&self.variables[leaving].value), &inverse);
        self.shift(entering, &step);

        let mut solved = std::mem::take(&mut self.rows[row].terms);
        solved.remove(at);
        let factor = -&inverse;
        solved.iter_mut().for_each(|(_, coefficient)| *coefficient *= &factor);
        solved.insert(solved.partition_point(|term| term.0 < leaving), (leaving, inverse));
        for other in std::mem::take(&mut self.variables[entering].column) {
            if other != row {
                self.substitute(other, entering, &solved);
            }
        }
        self.rows[row] = Row { basic: entering, terms: solved };
        self.variables[leaving].row = None;
        self.variables[leaving].column.push(row);
        self.variables[entering].row = Some(row);
        self.suspects.insert(entering);
        Ok(())
    }

    fn substitute(&mut self, row: usize, var: usize, solved: &[(usize, Rational)]) {
        let Some(at) = self.rows[row].position(var) else { return };
        let mut old = std::mem::take(&mut self.rows[row].terms);
        let factor = old.remove(at).1;
        let mut terms = Vec::with_capacity(old.len() + solved.len());
        let mut old = old.into_iter().peekable();
        for (var, coefficient) in solved {
            terms.extend(std::iter::from_fn(|| old.next_if(|term| term.0 < *var)));
            let mut sum = coefficient * &factor;
            match old.next_if(|term| term.0 == *var) {
                Some((_, present)) => sum += &present,
                None => self.variables[*var].column.push(row),
            }
            if !sum.is_zero() {
                terms.push((*var, sum));
            }
        }
        terms.extend(old);
        self.rows[row].terms = terms;
    }
}
