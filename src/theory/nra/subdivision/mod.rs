//! Branch and bound for a few variables of any degree: boxes are halved until, on each, one constraint or a
//! combination of two is negative throughout.
//!
//! The search is in floats. Each leaf then becomes an exact identity, and each split a propositional step.

mod bernstein;
mod proof;

use std::collections::VecDeque;
use std::sync::Arc;

use self::bernstein::{Axis, Degrees};
use super::Substituted;
use super::conjunction::{Decision, all_hold, system_of, vars_of};
use super::substitution::modest;
use crate::algebra::{Monomial, Point, Polynomial, Rational, Sort, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::term::{Constraint, Formula, Relation};
use crate::tuning::{
    DEEPEST_SUBDIVISION, HIGHEST_SUBDIVIDED_DEGREE, LARGEST_BERNSTEIN_TABLE, MOST_GRID_VARIABLES, MOST_SUBDIVISIONS,
};

/// A coefficient this small beside the largest may be zero.
const NOISE: f64 = 1e-13;

/// A lower or an upper bound of a variable.
#[derive(Clone)]
struct End {
    value: Rational,
    strict: bool,
}

struct Node {
    ends: Vec<[Option<End>; 2]>,
    /// How often each variable has been split.
    splits: Vec<u32>,
    /// The rows that may fail somewhere in the box.
    open: Vec<usize>,
    /// The node that it is half of, the variable that was split, and the side of its new bound.
    parent: Option<(usize, usize, usize)>,
    /// For a leaf, the rows whose weighted sum is negative.
    weights: Vec<(usize, f64)>,
}

/// An inequality of the system, or half of an equation.
struct Row {
    position: usize,
    sign: i64,
    table: Vec<f64>,
}

/// After a stop, it carries on where it was.
pub struct Subdivision {
    pub solved: Substituted,
    system: Vec<Constraint>,
    vars: Vec<Var>,
    degrees: Degrees,
    rows: Vec<Row>,
    nodes: Vec<Node>,
    waiting: VecDeque<usize>,
    proved: proof::Progress,
}

impl Subdivision {
    /// `None` if the conjunction has integers, or too many variables for its degree.
    pub fn new(literals: &[Formula], budget: &Budget) -> Result<Option<Self>, Stop> {
        let given = system_of(literals);
        let all = vars_of(&given);
        let equations = given.iter().filter(|constraint| constraint.relation == Relation::Eq).count();
        if all.len().saturating_sub(equations) > LARGEST_BERNSTEIN_TABLE.ilog2() as usize
            || all.iter().any(|var| var.sort() != Sort::Real)
        {
            return Ok(None);
        }
        let degree = given.iter().map(|constraint| constraint.polynomial.degree()).max().unwrap_or(0);
        let modest = modest(degree.saturating_mul(2).max(8));
        let any_size = |var: Var, value: &Polynomial, system: &[Constraint]| {
            let after = |monomial: &Monomial| {
                monomial
                    .degree()
                    .saturating_add(monomial.exponent(var).saturating_mul(value.degree().saturating_sub(1)))
            };
            system
                .iter()
                .flat_map(|constraint| constraint.polynomial.monomials())
                .all(|monomial| after(monomial) <= HIGHEST_SUBDIVIDED_DEGREE)
        };
        // With very few variables, a long polynomial in fewer of them may have the smaller table.
        match Self::over(solve_for_outputs(literals, &given, modest, budget)?, budget)? {
            None if equations > 0 && all.len() <= MOST_GRID_VARIABLES => {
                Self::over(solve_for_outputs(literals, &given, any_size, budget)?, budget)
            }
            search => Ok(search),
        }
    }

    /// `None` if the table of coefficients is too large, or the bounds leave no box.
    fn over(solved: Substituted, budget: &Budget) -> Result<Option<Self>, Stop> {
        let system = system_of(&solved.literals);
        let vars: Vec<Var> = vars_of(&system).into_iter().collect();
        let degrees = Degrees::of(&vars, system.iter().map(|constraint| &constraint.polynomial));
        if degrees.size() > LARGEST_BERNSTEIN_TABLE {
            return Ok(None);
        }
        let (mut ends, mut rows) = (vec![[None, None]; vars.len()], Vec::new());
        for (position, constraint) in system.iter().enumerate() {
            budget.spend(constraint.polynomial.cost() + 2 * degrees.size() as u64)?;
            if let Some((var, side, end)) = as_bound(constraint) {
                let known: &mut Option<End> = &mut ends[vars.partition_point(|&other| other < var)][side];
                if known.as_ref().is_none_or(|known| (end.value > known.value) == (side == 0)) {
                    *known = Some(end);
                }
                continue;
            }
            let signs: &[i64] = match constraint.relation {
                Relation::Eq => &[1, -1],
                Relation::Ne => &[],
                _ => &[1],
            };
            for &sign in signs {
                let table = degrees.table(&vars, &constraint.polynomial.scale(&sign.into()));
                rows.push(Row { position, sign, table });
            }
        }
        let is_flat = |ends: &[Option<End>; 2]| matches!(ends, [Some(low), Some(high)] if low.value >= high.value);
        if ends.iter().any(is_flat) {
            return Ok(None);
        }
        let (splits, open) = (vec![0; vars.len()], (0..rows.len()).collect());
        let nodes = vec![Node { ends, splits, open, parent: None, weights: Vec::new() }];
        let (waiting, proved) = (VecDeque::from([0]), proof::Progress::default());
        Ok(Some(Self { solved, system, vars, degrees, rows, nodes, waiting, proved }))
    }

    /// Decides the literals of [`Self::solved`].
    pub fn run(&mut self, budget: &Budget) -> Result<Decision, Stop> {
        while let Some(&at) = self.waiting.front() {
            let node = &self.nodes[at];
            if self.nodes.len() > MOST_SUBDIVISIONS || node.splits.iter().any(|&count| count > DEEPEST_SUBDIVISION) {
                return Ok(Decision::Unknown);
            }
            budget.spend(1_500 + 3 * (node.open.len() * self.degrees.operations()) as u64)?;
            if let Some(decision) = self.visit(at, budget)? {
                return Ok(decision);
            }
            self.waiting.pop_front();
        }
        Ok(self.prove(budget)?.map_or(Decision::Unknown, |conflict| Decision::Unsat(Arc::new(conflict))))
    }

    /// Makes the node a leaf or splits it, unless that ends the search.
    fn visit(&mut self, at: usize, budget: &Budget) -> Result<Option<Decision>, Stop> {
        let node = &self.nodes[at];
        let axes: Option<Vec<Axis<f64>>> = node.ends.iter().map(axis).collect();
        let Some(axes) = axes else {
            let free = node.ends.iter().position(|ends| ends.iter().all(Option::is_none));
            return Ok(free.and_then(|free| self.split(at, free)));
        };
        let unit = self.degrees.unit(&axes);
        let mut tables: Vec<(usize, Vec<f64>, f64)> = Vec::new();
        for &row in &node.open {
            let mut table = self.rows[row].table.clone();
            self.degrees.transform(&mut table, &axes);
            let size = table.iter().fold(f64::MIN_POSITIVE, |size, value| size.max(value.abs()));
            if !table.iter().all(|value| value.is_finite()) {
                return Ok(Some(Decision::Unknown));
            }
            table.iter_mut().for_each(|value| *value /= size);
            if self.is_negative(row, table.iter().copied(), &unit) {
                self.nodes[at].weights = vec![(row, 1.0)];
                return Ok(None);
            } else if table.iter().any(|&value| value <= 0.0) {
                tables.push((row, table, size));
            }
        }
        let highest = |table: &[f64]| table.iter().fold(f64::MIN, |most, &value| most.max(value));
        tables.sort_by(|a, b| highest(&a.1).total_cmp(&highest(&b.1)));
        for (other, second, second_size) in tables.iter().skip(1) {
            let (row, first, size) = &tables[0];
            budget.spend_on(first.len(), 40)?;
            let weight = few_bits(balance(first, second) * size / second_size);
            let ratio = weight * second_size / size;
            if weight.is_normal() && self.is_negative(*row, first.iter().zip(second).map(|(a, b)| a + ratio * b), &unit)
            {
                self.nodes[at].weights = vec![(*row, 1.0), (*other, weight)];
                return Ok(None);
            }
        }
        let middle: Vec<f64> = node.ends.iter().map(middle).collect();
        let fails = |row: &&Row| self.value(row, &middle) < 0.0;
        let failing = tables.iter().map(|(row, ..)| &self.rows[*row]).find(fails);
        if failing.is_none() {
            let values = middle.iter().map(|&value| Rational::from_f64(value).unwrap_or_default().into());
            let point: Point = self.vars.iter().copied().zip(values).collect();
            if all_hold(&self.solved.literals, &point, budget)? {
                return Ok(Some(Decision::Sat(point)));
            }
        }
        let matters = |var: Var| failing.is_none_or(|row| self.system[row.position].polynomial.mentions(var));
        let candidates = (0..self.vars.len()).filter(|&slot| matters(self.vars[slot]));
        let Some(slot) = candidates.min_by_key(|&slot| node.splits[slot]) else { return Ok(Some(Decision::Unknown)) };
        self.nodes[at].open = tables.iter().map(|(row, ..)| *row).collect();
        Ok(self.split(at, slot))
    }

    /// Whether coefficients, scaled to about one, contradict the row's relation.
    fn is_negative(&self, row: usize, table: impl Iterator<Item = f64>, unit: &[bool]) -> bool {
        let strict = self.system[self.rows[row].position].relation == Relation::Gt;
        table.zip(unit).all(|(value, &is_one)| if is_one && !strict { value < -NOISE } else { value <= NOISE })
    }

    fn value(&self, row: &Row, point: &[f64]) -> f64 {
        let powers = |place| self.degrees.exponents(place).zip(point).map(|(k, x)| x.powi(k as i32)).product::<f64>();
        row.table.iter().enumerate().filter(|(_, c)| **c != 0.0).map(|(place, c)| c * powers(place)).sum()
    }

    /// Gives up if no float lies between the ends.
    fn split(&mut self, at: usize, slot: usize) -> Option<Decision> {
        let ends @ [low, high] = &self.nodes[at].ends[slot];
        let value = Rational::from_f64(middle(ends)).unwrap_or_default();
        if low.as_ref().is_some_and(|low| low.value >= value) || high.as_ref().is_some_and(|high| high.value <= value) {
            return Some(Decision::Unknown);
        }
        for side in 0..2 {
            let Node { ends, splits, open, .. } = &self.nodes[at];
            let (mut ends, mut splits, open) = (ends.clone(), splits.clone(), open.clone());
            ends[slot][side] = Some(End { value: value.clone(), strict: side == 1 });
            splits[slot] += 1;
            self.waiting.push_back(self.nodes.len());
            self.nodes.push(Node { ends, splits, open, parent: Some((at, slot, side)), weights: Vec::new() });
        }
        None
    }
}

/// Substitutes the equations so that the variables with bounds and powers remain.
fn solve_for_outputs(
    literals: &[Formula],
    given: &[Constraint],
    admits: impl Fn(Var, &Polynomial, &[Constraint]) -> bool,
    budget: &Budget,
) -> Result<Substituted, Stop> {
    let monomials = || given.iter().flat_map(|constraint| constraint.polynomial.monomials());
    let factors: VarSet = monomials().filter(|monomial| monomial.degree() > 1).flat_map(Monomial::vars).collect();
    let mut bounded: Vec<Var> = given.iter().filter_map(as_bound).map(|(var, ..)| var).collect();
    bounded.sort_unstable();
    let bounds =
        |var: Var| bounded.partition_point(|&other| other <= var) - bounded.partition_point(|&other| other < var);
    let rank = |var: Var| (factors.contains(&var), bounds(var), std::cmp::Reverse(var));
    let accept = |var: Var, value: &Polynomial, system: &[Constraint]| {
        let is_isolated = |other: &Var| value.monomials().filter(|monomial| monomial.exponent(*other) > 0).count() == 1;
        let mut rivals = value.monomials().filter_map(|monomial| monomial.as_var()).filter(is_isolated);
        rivals.all(|rival| rank(var) < rank(rival)) && admits(var, value, system)
    };
    Substituted::new(literals, accept, budget)
}

/// The variable, and zero for a lower bound or one for an upper.
fn as_bound(constraint: &Constraint) -> Option<(Var, usize, End)> {
    let [(monomial, slope)] = constraint.polynomial.variable_terms() else { return None };
    let var = monomial.as_var().filter(|_| constraint.relation.is_inequality())?;
    let end =
        End { value: -constraint.polynomial.constant_term() / slope, strict: constraint.relation == Relation::Gt };
    Some((var, usize::from(slope.is_negative()), end))
}

/// `None` if the variable has no bound.
fn axis<N: bernstein::Number>(ends: &[Option<End>; 2]) -> Option<Axis<N>> {
    let (origin, width) = match ends {
        [Some(low), Some(high)] => (&low.value, &high.value - &low.value),
        [Some(low), None] => (&low.value, Rational::ONE),
        [None, high] => (&high.as_ref()?.value, Rational::MINUS_ONE),
    };
    Some(Axis { origin: N::of(origin), width: N::of(&width), is_bounded: ends.iter().all(Option::is_some) })
}

/// A short number inside: zero if it is, since signs change there.
fn middle(ends: &[Option<End>; 2]) -> f64 {
    let end = |side: usize, otherwise: f64| ends[side].as_ref().map_or(otherwise, |end| end.value.to_f64());
    let (low, high) = (end(0, f64::NEG_INFINITY), end(1, f64::INFINITY));
    let beyond = |size: f64| (2.0 * size).max(1.0).log2().ceil().exp2();
    match (low.is_finite(), high.is_finite()) {
        _ if low < 0.0 && high > 0.0 => 0.0,
        (true, true) if low < high => {
            let grid = ((high - low) / 4.0).log2().floor().exp2();
            ((low + high) / 2.0 / grid).round() * grid
        }
        (true, true) => low,
        (true, false) => beyond(low),
        (false, _) => -beyond(-high),
    }
}

/// The weight of `second` at which the greatest entry of the sum is least. That entry is convex in the weight.
fn balance(first: &[f64], second: &[f64]) -> f64 {
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..12 {
        let share = (low + high) / 2.0;
        let entries = first.iter().zip(second).map(|(a, b)| (a + share * (b - a), b - a));
        let greatest = entries.fold((f64::MIN, 0.0), |most, entry| if entry.0 > most.0 { entry } else { most });
        if greatest.1 > 0.0 { high = share } else { low = share }
    }
    (low + high) / (2.0 - low - high)
}

fn few_bits(value: f64) -> f64 {
    let grid = (value.log2().floor() - 8.0).exp2();
    (value / grid).round() * grid
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{formula, polynomial, seeded};

    fn decide(literals: &[Formula]) -> Decision {
        let budget = Budget::default();
        Subdivision::new(literals, &budget)
            .unwrap()
            .map_or(Decision::Unknown, |mut search| search.run(&budget).unwrap())
    }

    #[test]
    fn refutes_with_identities() {
        for text in [
            "x >= 0, x <= 1, y >= 0, y <= 1, z = x + y*(1 - x^2), z > 3/2",
            "x^2 + y^2 <= 1, x^7*y^6 - x^3*y > 1/2",
            "x >= 0, y >= 1, x^3*y + y^5 - y^2 < 0",
            "x^2 + y^2 <= 1/2, u = x - y + x*y^2 + x^3, v = x + y + y^3 + y*x^2, u^2 + v^2 > 2",
            "x^2 + y^2 = 1, x^3 + y^3 = 2",
        ] {
            assert!(matches!(decide(&formula(text).conjuncts()), Decision::Unsat(c) if c.is_valid()), "{text}");
        }
    }

    #[test]
    fn gives_up_on_sets_that_touch_at_an_irrational_point() {
        assert!(matches!(decide(&formula("x >= 0, x <= 2, (x^2 - 2)^2 < 0").conjuncts()), Decision::Unknown));
    }

    proptest! {
        #![proptest_config(seeded(150))]

        #[test]
        fn every_answer_is_right(p in polynomial(2, 4), q in polynomial(2, 3), bounds in prop::sample::select(vec![
            "a >= -1, a < 2, b > 1/3, b <= 1", "a >= 1, b <= -1/2", "a^2 + b^2 <= 3",
        ])) {
            let mut literals = formula(bounds).conjuncts();
            literals.extend([Formula::atom(p, Relation::Gt), Formula::atom(q, Relation::Ge)]);
            literals.retain(|literal| literal.as_constant().is_none());
            match decide(&literals) {
                Decision::Sat(point) => prop_assert!(all_hold(&literals, &point, &Budget::default()).unwrap()),
                Decision::Unsat(conflict) => prop_assert!(conflict.is_valid()),
                Decision::Unknown => {}
            }
        }
    }
}
