//! Exact solution of sparse homogeneous linear equations.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Rational;
use crate::budget::{Budget, Stop};

/// Nonzero coefficients, by rising unknown.
pub type Equation = Vec<(usize, Rational)>;

/// A pivot may be this much smaller than the largest term of its equation, if that spares fill.
const PIVOT_SHARE: f64 = 0.1;

/// Equations in triangular form: each gives one unknown in terms of free ones and of those after it.
pub struct Echelon {
    pivots: Vec<(usize, Equation)>,
}

impl Echelon {
    /// The unknowns before `parameters` are solved for only where an equation has no others.
    /// `sizes` has the typical size of each unknown, by which pivots are kept from being small.
    pub fn new(mut equations: Vec<Equation>, sizes: &[f64], parameters: usize, budget: &Budget) -> Result<Self, Stop> {
        budget.spend_on(equations.iter().map(Vec::len).sum::<usize>() + sizes.len(), 40)?;
        let mut counts = vec![0usize; sizes.len()];
        equations.iter().flatten().for_each(|(unknown, _)| counts[*unknown] += 1);
        let choose = |equation: &Equation, counts: &[usize]| {
            let eligible = &equation[equation.partition_point(|term| term.0 < parameters)..];
            let size = |(unknown, coefficient): &(usize, Rational)| coefficient.to_f64().abs() * sizes[*unknown];
            let least = PIVOT_SHARE * eligible.iter().map(size).fold(0.0, f64::max);
            let large = eligible.iter().filter(|term| size(term) >= least);
            // Dividing by the least coefficient keeps the denominators of the parameters small.
            let best = large.min_by_key(|term| (counts[term.0], term.1.bits()));
            best.or_else(|| equation.iter().min_by_key(|term| term.1.abs())).map(|term| term.0)
        };

        // An unknown that only one equation has is solved for with no arithmetic at all.
        let mut pivots = Vec::with_capacity(equations.len());
        for equation in &mut equations {
            if let Some(pivot) = choose(equation, &counts).filter(|&pivot| counts[pivot] == 1 && pivot >= parameters) {
                equation.iter().for_each(|(unknown, _)| counts[*unknown] -= 1);
                pivots.push((pivot, std::mem::take(equation)));
            }
        }
        equations.retain(|equation| !equation.is_empty());
        if equations.is_empty() {
            return Ok(Self { pivots });
        }

        let mut holders: Vec<Vec<usize>> = vec![Vec::new(); sizes.len()];
        for (index, equation) in equations.iter().enumerate() {
            equation.iter().for_each(|(unknown, _)| holders[*unknown].push(index));
        }
        let rank = |equation: &Equation| (equation.last().is_none_or(|term| term.0 < parameters), equation.len());
        let mut queue: BinaryHeap<_> = equations.iter().map(rank).zip(0..).map(Reverse).collect();
        while let Some(Reverse((queued, index))) = queue.pop() {
            if queued != rank(&equations[index]) {
                continue;
            }
            let equation = std::mem::take(&mut equations[index]);
            budget.spend_on(equation.len(), 30)?;
            let Some(pivot) = choose(&equation, &counts) else { continue };
            equation.iter().for_each(|(unknown, _)| counts[*unknown] -= 1);
            for holder in std::mem::take(&mut holders[pivot]) {
                let Some(reduced) = cancel(&equations[holder], &equation, pivot, budget)? else { continue };
                for (unknown, _) in &reduced {
                    counts[*unknown] += 1;
                    if coefficient(&equations[holder], *unknown).is_none() {
                        holders[*unknown].push(holder);
                    }
                }
                equations[holder].iter().for_each(|(unknown, _)| counts[*unknown] -= 1);
                queue.push(Reverse((rank(&reduced), holder)));
                equations[holder] = reduced;
            }
            pivots.push((pivot, equation));
        }
        Ok(Self { pivots })
    }

    /// Each unknown that is solved for, with its equation.
    pub fn pivots(&self) -> &[(usize, Equation)] {
        &self.pivots
    }

    /// Keeps the equations that are solved for the chosen unknowns.
    pub fn restricted(&self, chosen: impl Fn(usize) -> bool) -> Self {
        Self { pivots: self.pivots.iter().filter(|(pivot, _)| chosen(*pivot)).cloned().collect() }
    }

    /// A basis of the solutions: for each free unknown, the one in which it is one and the others are zero.
    pub fn kernel(&self, unknowns: usize, budget: &Budget) -> Result<Vec<(usize, Vec<Rational>)>, Stop> {
        let mut is_free = vec![true; unknowns];
        self.pivots.iter().for_each(|(pivot, _)| is_free[*pivot] = false);
        let solution = |free: usize| {
            budget.spend_on(unknowns, 5)?;
            let mut values = vec![Rational::ZERO; unknowns];
            values[free] = Rational::ONE;
            self.complete(&mut values, budget).map(|()| (free, values))
        };
        (0..unknowns).filter(|&unknown| is_free[unknown]).map(solution).collect()
    }

    /// Overwrites the unknowns that are not free, so that every equation holds.
    pub fn complete(&self, values: &mut [Rational], budget: &Budget) -> Result<(), Stop> {
        for (pivot, equation) in self.pivots.iter().rev() {
            let (mut sum, mut slope, mut work) = (Rational::ZERO, &Rational::ONE, 0);
            for (unknown, coefficient) in equation {
                if unknown == pivot {
                    slope = coefficient;
                } else {
                    sum -= &(coefficient * &values[*unknown]);
                    work += 10 + 2 * sum.cost();
                }
            }
            budget.spend(work)?;
            values[*pivot] = sum / slope;
        }
        Ok(())
    }
}

fn coefficient(equation: &Equation, unknown: usize) -> Option<&Rational> {
    equation.binary_search_by_key(&unknown, |term| term.0).ok().map(|at| &equation[at].1)
}

/// The combination of two equations that lacks `unknown`, if both have it. Integers stay integers.
pub fn cancel(
    target: &Equation,
    pivot_row: &Equation,
    unknown: usize,
    budget: &Budget,
) -> Result<Option<Equation>, Stop> {
    let (Some(have), Some(slope)) = (coefficient(target, unknown), coefficient(pivot_row, unknown)) else {
        return Ok(None);
    };
    let common = have.gcd(slope);
    let (keep, take) = (slope / &common, -(have / &common));
    let cost = |equation: &Equation| equation.iter().map(|term| 30 + 2 * term.1.cost()).sum::<u64>();
    budget.spend(cost(target) + cost(pivot_row))?;
    let mut sum = Equation::with_capacity(target.len() + pivot_row.len());
    let mut others = pivot_row.iter().peekable();
    for (unknown, coefficient) in target {
        while let Some((earlier, other)) = others.next_if(|term| term.0 < *unknown) {
            sum.push((*earlier, other * &take));
        }
        let mut coefficient = coefficient * &keep;
        if let Some((_, other)) = others.next_if(|term| term.0 == *unknown) {
            coefficient += &(other * &take);
        }
        if !coefficient.is_zero() {
            sum.push((*unknown, coefficient));
        }
    }
    sum.extend(others.map(|(later, other)| (*later, other * &take)));
    let mut content = Rational::ZERO;
    for (_, coefficient) in &sum {
        content = content.gcd(coefficient);
        if content.is_one() {
            return Ok(Some(sum));
        }
    }
    sum.iter_mut().for_each(|(_, coefficient)| *coefficient = &*coefficient / &content);
    Ok(Some(sum))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn sparse(row: &[i64]) -> Equation {
        row.iter().enumerate().filter(|(_, x)| **x != 0).map(|(at, x)| (at, Rational::from(*x))).collect()
    }

    #[test]
    fn parameters_are_tied_only_where_the_equations_force_it() {
        let equations = [[1, 0, 0, 1, 1], [0, 2, 0, 1, 1], [0, 0, 1, 1, 0]].map(|row| sparse(&row)).to_vec();
        let echelon = Echelon::new(equations, &[1.0; 5], 3, &Budget::default()).unwrap();
        let ties = echelon.restricted(|unknown| unknown < 3);
        let mut values = [9, 4, 7].map(Rational::from);
        ties.complete(&mut values, &Budget::default()).unwrap();
        assert_eq!(values, [8, 4, 7].map(Rational::from));
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn completion_meets_every_equation(rows in prop::collection::vec(prop::array::uniform7(-2i64..3), 0..9), parameters in 0usize..7) {
            let budget = Budget::default();
            let equations: Vec<Equation> = rows.iter().map(|row| sparse(row)).collect();
            let echelon = Echelon::new(equations.clone(), &[1.0; 7], parameters, &budget).unwrap();
            let mut values = [3, 1, 4, 1, 5, 9, 2].map(Rational::from);
            echelon.complete(&mut values, &budget).unwrap();
            prop_assert!(rows.len() >= 7 || values.iter().any(|value| !value.is_zero()));
            for equation in equations {
                prop_assert!(equation.iter().map(|(at, x)| x * &values[*at]).sum::<Rational>().is_zero());
            }
        }
    }
}
