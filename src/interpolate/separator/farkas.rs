//! One inequality from an exact combination of products: the sum of A's share of it.

use std::sync::Arc;

use super::Separator;
use crate::algebra::{Monomial, Polynomial, Rational};
use crate::budget::Stop;
use crate::certificate::{Lemma, Positivstellensatz};
use crate::mechanism::Mechanism;
use crate::term::{Constraint, Formula, Relation};
use crate::theory::Context;
use crate::theory::nra::conjunction::{system_of, vars_of};
use crate::theory::nra::products;

/// No product mixes the sides, so a monomial with a local variable cancels within its own side.
pub fn separate(sides: &[Vec<Formula>; 2], context: &Context) -> Result<Option<Separator>, Stop> {
    let budget = context.budget;
    let mut system = system_of(&sides[0]);
    let border = system.len();
    system.extend(system_of(&sides[1]));
    let vars = [&system[..border], &system[border..]].map(vars_of);
    let side_of = |at: usize| usize::from(at >= border);
    let same_side = |at: usize, monomial: &Monomial, other: Option<usize>| {
        monomial.vars().all(|var| vars[side_of(at)].contains(&var))
            && other.is_none_or(|other| side_of(other) == side_of(at))
    };
    let Some(combination) = products::combine(&system, same_side, context.has(Mechanism::Products), budget)? else {
        return Ok(None);
    };
    let mut identities = [Positivstellensatz::default(), Positivstellensatz::default()];
    let mut terms = [Vec::new(), Vec::new()];
    for (product, weight) in combination {
        let polynomial = &product.constraint.polynomial;
        let side = product.source().map_or_else(|| usize::from(!polynomial.vars().is_subset(&vars[0])), side_of);
        terms[side].extend(polynomial.scale(&weight).into_terms());
        product.add_to(&mut identities[side], &system, weight);
    }
    let [a, b] = terms;
    let (a, b) = (Polynomial::sum(a, budget)?, Polynomial::sum(b, budget)?);

    // A gives `form >= -low` and B gives `form <= -high`; any constant from one to the other will do.
    let (low, high) = (a.constant_term(), -b.constant_term());
    let form = a - Polynomial::from(low.clone());
    let constant = match form.content() {
        unit if unit.is_zero() => {
            if low.is_negative() || (low.is_zero() && !identities[0].strict.is_empty()) {
                low.clone()
            } else {
                high.clone()
            }
        }
        unit => simplest(&(&low / &unit), &(&high / &unit)) * unit,
    };
    for (identity, slack) in identities.iter_mut().zip([&constant - &low, &high - &constant]) {
        if slack.is_positive() {
            identity.add_product(&system, slack, None, &[]);
        }
    }
    let strict = identities[1].strict.is_empty();
    let separating = Constraint::new(form + Polynomial::from(constant), Relation::inequality(strict));
    let position = system.len();
    system.extend([separating.negation(), separating.clone()]);
    let mut side = 0..;
    let conflicts = identities.map(|mut identity| {
        identity.add_product(&system, Rational::ONE, None, &[position + side.next().unwrap_or(0)]);
        vec![Arc::new(Lemma::from_identity(&system, identity).into())]
    });
    Ok(Some(Separator { formula: separating.into(), conflicts }))
}

/// The shortest number from `low` to `high`, ends included.
fn simplest(low: &Rational, high: &Rational) -> Rational {
    let inner = (low < high).then(|| Rational::simplest_between(Some(low), Some(high)));
    inner
        .into_iter()
        .chain([low.clone(), high.clone()])
        .min_by_key(|number| (!number.is_zero(), number.bits()))
        .unwrap_or_default()
}
