//! Refutes integer constraints modulo a small number: `x (x + 1)` is never odd, and no square is 3 modulo 4.

use super::bounds::Bounds;
use crate::algebra::{Rational, VarSet};
use crate::budget::{Budget, Stop, Work};
use crate::certificate::{Lemma, Residues, Witness};
use crate::term::{Constraint, Formula, Relation};
use crate::tuning::{LARGEST_MODULUS, MOST_RESIDUE_RANGES, SMALL_MODULI};

/// An equation, or the two bounds of one polynomial.
type Range = Vec<Constraint>;

/// Gives each modulus about `work`.
pub fn refute(literals: &[Formula], work: Work, budget: &Budget) -> Result<Option<Lemma>, Stop> {
    let ranges = ranges(literals);
    let coefficients = ranges.iter().flat_map(|range| range[0].polynomial.variable_terms());
    let own = coefficients.filter_map(|(_, coefficient)| u32::try_from(coefficient.abs().numerator()).ok());
    let mut moduli: Vec<u32> = own.filter(|own| (2..=LARGEST_MODULUS).contains(own)).chain(SMALL_MODULI).collect();
    moduli.sort_unstable();
    moduli.dedup();
    for modulus in moduli.into_iter().take(2 * SMALL_MODULI.len()) {
        if let Some(system) = budget.within(work, || refute_modulo(&ranges, modulus, budget))?.flatten() {
            return Ok(Some(Lemma { system, witness: Witness::Residues(modulus) }));
        }
    }
    Ok(None)
}

fn ranges(literals: &[Formula]) -> Vec<Range> {
    let integral = literals.iter().filter_map(Formula::constraint).filter(Constraint::is_integral);
    let (inequalities, others): (Vec<Constraint>, Vec<Constraint>) =
        integral.partition(|constraint| constraint.relation == Relation::Ge);
    let equations = others.into_iter().filter(|constraint| constraint.relation == Relation::Eq);
    let mut ranges: Vec<Range> = equations.map(|equation| vec![equation]).collect();
    ranges.extend(Bounds::new(&inequalities).pairs().map(|pair| pair.map(|at| inequalities[at].clone()).to_vec()));
    ranges
}

/// Starts from each nonlinear range in turn, and adds the ranges that bring the fewest new variables until the system
/// has no solution. Then it drops those that are not needed.
fn refute_modulo(ranges: &[Range], modulus: u32, budget: &Budget) -> Result<Option<Vec<Constraint>>, Stop> {
    let whole = Rational::from(i64::from(modulus));
    let is_narrow = |range: &&Range| {
        range.len() == 1 || (&range[0].polynomial + &range[1].polynomial).constant_term() + Rational::ONE < whole
    };
    let vars_of = |range: &Range| -> VarSet {
        let surviving = range[0].polynomial.terms().iter().filter(|(_, c)| !(c / &whole).is_integer());
        surviving.flat_map(|(monomial, _)| monomial.vars()).collect()
    };
    budget.spend_on(ranges.len(), 1_000)?;
    let ranges: Vec<(&Range, VarSet)> = ranges.iter().filter(is_narrow).map(|range| (range, vars_of(range))).collect();
    let system = |chosen: &[usize]| -> Vec<Constraint> { chosen.iter().flat_map(|&at| ranges[at].0.clone()).collect() };
    let is_refuted = |chosen: &[usize]| Ok(!Residues::new(&system(chosen), modulus, budget)?.has_solution(budget)?);
    for seed in (0..ranges.len()).filter(|&at| ranges[at].0[0].polynomial.degree() > 1) {
        let (mut chosen, mut vars, mut next) = (Vec::new(), VarSet::new(), Some(seed));
        while let Some(at) = next.filter(|_| chosen.len() < MOST_RESIDUE_RANGES) {
            chosen.push(at);
            vars.extend(&ranges[at].1);
            if is_refuted(&chosen)? {
                for position in (0..chosen.len() - 1).rev() {
                    let fewer = [&chosen[..position], &chosen[position + 1..]].concat();
                    if budget.within(budget.remaining() / 2, || is_refuted(&fewer))? == Some(true) {
                        chosen = fewer;
                    }
                }
                return Ok(Some(system(&chosen)));
            }
            budget.spend_on(ranges.len(), 100)?;
            let joining = (0..ranges.len()).filter(|at| !chosen.contains(at) && !ranges[*at].1.is_disjoint(&vars));
            next = joining.min_by_key(|&at| ranges[at].1.difference(&vars).count());
        }
    }
    Ok(None)
}
