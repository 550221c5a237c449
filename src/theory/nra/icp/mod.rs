//! Interval constraint propagation: bounds are pushed through sums and products until an interval is empty.
//!
//! Each new bound is a fact with parents. Only the facts behind a contradiction are proved, each by a
//! small identity of its own, so a product of twenty variables costs twenty short lemmas.

mod interval;

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::interval::{Interval, LowerBound};
use super::products;
use crate::algebra::{Monomial, Polynomial, Rational};
use crate::budget::{Budget, Stop};
use crate::certificate::Step;
use crate::term::{Constraint, Formula, Relation};
use crate::theory::Conflict;
use crate::tuning::{ICP_GAIN_DIVISOR, MOST_BOUND_BITS, MOST_ICP_ROUNDS};

/// A bound on one side of a monomial. Parents below the system's length are its constraints; the
/// others are facts, numbered on from there.
struct Fact {
    slot: usize,
    side: usize,
    bound: LowerBound,
    parents: Rc<[usize]>,
}

struct Slot {
    monomial: Monomial,
    /// The slots whose product it is.
    factors: Option<(usize, usize)>,
    interval: Interval,
    facts: [Option<usize>; 2],
}

struct Bounds<'a> {
    system: &'a [Constraint],
    /// Factors come before their products.
    slots: Vec<Slot>,
    index: FxHashMap<Monomial, usize>,
    facts: Vec<Fact>,
    /// A slot whose interval is empty.
    crossed: Option<usize>,
}

pub fn refute(system: &[Constraint], budget: &Budget) -> Result<Option<Conflict>, Stop> {
    let mut bounds =
        Bounds { system, slots: Vec::new(), index: FxHashMap::default(), facts: Vec::new(), crossed: None };
    let mut rows: Vec<Vec<usize>> = Vec::new();
    for Constraint { polynomial, .. } in system {
        budget.spend_on(polynomial.terms().len() * polynomial.degree() as usize, 100)?;
        rows.push(polynomial.variable_terms().iter().map(|(monomial, _)| bounds.slot(monomial)).collect());
    }
    let mut order: Vec<usize> = (0..system.len()).filter(|&at| system[at].relation != Relation::Ne).collect();
    order.sort_by_key(|&at| rows[at].len());
    for _ in 0..MOST_ICP_ROUNDS {
        let known = bounds.facts.len();
        for slot in 0..bounds.slots.len() {
            bounds.multiply(slot, budget)?;
        }
        for &position in &order {
            for flipped in 0..=usize::from(system[position].relation == Relation::Eq) {
                bounds.isolate(position, &rows[position], flipped, budget)?;
            }
        }
        for slot in (0..bounds.slots.len()).rev() {
            bounds.divide(slot, budget)?;
        }
        if let Some(slot) = bounds.crossed {
            return bounds.prove(bounds.support(&[slot]), budget);
        } else if bounds.facts.len() == known {
            break;
        }
    }
    bounds.combine(budget)
}

impl Bounds<'_> {
    /// Splits in halves, so the recursion is as deep as the logarithm of the degree.
    fn slot(&mut self, monomial: &Monomial) -> usize {
        if let Some(&slot) = self.index.get(monomial) {
            return slot;
        }
        let factors = monomial.halves().map(|[left, right]| (self.slot(&left), self.slot(&right)));
        self.index.insert(monomial.clone(), self.slots.len());
        self.slots.push(Slot { monomial: monomial.clone(), factors, interval: Interval::default(), facts: [None; 2] });
        self.slots.len() - 1
    }

    fn support(&self, slots: &[usize]) -> Vec<usize> {
        slots.iter().flat_map(|&slot| self.slots[slot].facts).flatten().collect()
    }

    /// Records a bound if it empties the interval or is a real gain, since small gains could go on for ever.
    fn tighten(&mut self, slot: usize, side: usize, bound: LowerBound, parents: impl FnOnce(&Self) -> Rc<[usize]>) {
        let old = &self.slots[slot].interval;
        if self.crossed.is_some() || old.0[side].as_ref() >= Some(&bound) {
            return;
        }
        let mut new = old.clone();
        new.0[side] = Some(bound.clone());
        let bound = if new.is_empty() { bound } else { bound.rounded() };
        let gains = |old: &LowerBound| {
            bound > *old
                && (bound.value == old.value
                    || (&bound.value - &old.value) * Rational::from(ICP_GAIN_DIVISOR) > old.value.abs())
        };
        if new.is_empty() {
            self.crossed = Some(slot);
        } else if bound.value.bits() > MOST_BOUND_BITS || !old.0[side].as_ref().is_none_or(gains) {
            return;
        }
        let parents = parents(self);
        self.slots[slot].interval.0[side] = Some(bound.clone());
        self.slots[slot].facts[side] = Some(self.system.len() + self.facts.len());
        self.facts.push(Fact { slot, side, bound, parents });
    }

    fn narrow(&mut self, slot: usize, interval: Interval, sources: &[usize]) {
        for (side, bound) in interval.0.into_iter().enumerate() {
            if let Some(bound) = bound {
                self.tighten(slot, side, bound, |bounds| bounds.support(sources).into());
            }
        }
    }

    fn charge(&self, slot: usize, budget: &Budget) -> Result<(), Stop> {
        budget
            .spend(100 + 10 * self.slots[slot].interval.0.iter().flatten().map(|bound| bound.value.cost()).sum::<u64>())
    }

    fn multiply(&mut self, slot: usize, budget: &Budget) -> Result<(), Stop> {
        let Some((a, b)) = self.slots[slot].factors else { return Ok(()) };
        self.charge(slot, budget)?;
        let (left, right) = (&self.slots[a].interval, &self.slots[b].interval);
        self.narrow(slot, if a == b { left.squared() } else { left.times(right) }, &[a, b]);
        Ok(())
    }

    fn divide(&mut self, slot: usize, budget: &Budget) -> Result<(), Stop> {
        let Some((a, b)) = self.slots[slot].factors else { return Ok(()) };
        for (factor, other) in [(a, b), (b, a)].into_iter().take(if a == b { 1 } else { 2 }) {
            self.charge(slot, budget)?;
            let (product, known) = (&self.slots[slot].interval, &self.slots[other].interval);
            self.narrow(factor, if a == b { product.root(known) } else { product.over(known) }, &[slot, other]);
        }
        Ok(())
    }

    /// Bounds each term of a constraint (negated if `flipped`) by the most that the others can be.
    fn isolate(&mut self, position: usize, slots: &[usize], flipped: usize, budget: &Budget) -> Result<(), Stop> {
        let Constraint { polynomial, relation } = &self.system[position];
        budget.spend(polynomial.cost())?;
        let terms = || {
            slots
                .iter()
                .zip(polynomial.terms())
                .map(|(&slot, (_, c))| (slot, usize::from(c.is_negative()) ^ flipped, c.abs()))
        };
        let unbounded = terms().filter(|(slot, side, _)| self.slots[*slot].interval.0[1 - side].is_none()).count();
        if unbounded > 1 {
            return Ok(());
        }
        let share = |(slot, side, size): (usize, usize, Rational)| {
            self.slots[slot].interval.0[1 - side]
                .as_ref()
                .map(|bound| LowerBound { value: &bound.value * &size, strict: bound.strict })
        };
        let shares: Vec<Option<LowerBound>> = terms().map(share).collect();
        let constant = if flipped == 0 { -polynomial.constant_term() } else { polynomial.constant_term() };
        let mut total = constant;
        for share in shares.iter().flatten() {
            budget.spend(4 * total.cost())?;
            total += &share.value;
        }
        let strict =
            usize::from(*relation == Relation::Gt) + shares.iter().flatten().filter(|share| share.strict).count();
        let parents: Rc<[usize]> =
            terms().filter_map(|(slot, side, _)| self.slots[slot].facts[1 - side]).chain([position]).collect();
        for ((slot, side, size), own) in terms().zip(shares).filter(|(_, own)| unbounded == 0 || own.is_none()) {
            let own = own.unwrap_or(LowerBound { value: Rational::ZERO, strict: false });
            let bound = LowerBound { value: (&total - &own.value) / size, strict: strict > usize::from(own.strict) };
            self.tighten(slot, side, bound, |_| parents.clone());
        }
        Ok(())
    }

    fn statement(&self, number: usize) -> Constraint {
        let Some(fact) = number.checked_sub(self.system.len()).map(|at| &self.facts[at]) else {
            return self.system[number].clone();
        };
        let signed = Polynomial::term(self.slots[fact.slot].monomial.clone(), Rational::from(1 - 2 * fact.side as i64));
        Constraint::new(signed - Polynomial::from(fact.bound.value.clone()), Relation::inequality(fact.bound.strict))
    }

    /// No interval is empty, but the derived bounds may still give a linear combination that refutes the system.
    fn combine(&self, budget: &Budget) -> Result<Option<Conflict>, Stop> {
        let is_derived = |number: &usize| {
            let parents = &self.facts[number - self.system.len()].parents;
            !parents.is_empty()
                && !matches!(parents[..], [given] if given < self.system.len() && self.system[given].polynomial.variable_terms().len() == 1)
        };
        let derived: Vec<usize> =
            self.support(&(0..self.slots.len()).collect::<Vec<usize>>()).into_iter().filter(is_derived).collect();
        if derived.is_empty() {
            return Ok(None);
        }
        self.prove((0..self.system.len()).chain(derived).collect(), budget)
    }

    /// Refutes the statements with these numbers, then proves each fact that was used from its parents.
    fn prove(&self, contradictory: Vec<usize>, budget: &Budget) -> Result<Option<Conflict>, Stop> {
        let mut needed = vec![false; self.system.len() + self.facts.len()];
        let mut steps = Vec::new();
        let mut refute = |numbers: &[usize], goal: Option<Constraint>, needed: &mut [bool]| -> Result<bool, Stop> {
            let system: Vec<Constraint> = numbers.iter().map(|&number| self.statement(number)).chain(goal).collect();
            let Some(lemma) = products::refute(&system, budget)? else { return Ok(false) };
            numbers
                .iter()
                .zip(&system)
                .for_each(|(&number, statement)| needed[number] |= lemma.system.contains(statement));
            steps.push(Step::Lemma(Arc::new(lemma)));
            Ok(true)
        };
        if !refute(&contradictory, None, &mut needed)? {
            return Ok(None);
        }
        for (at, fact) in self.facts.iter().enumerate().rev() {
            let number = self.system.len() + at;
            if !needed[number] {
                continue;
            }
            let statement = self.statement(number);
            match fact.parents[..] {
                [parent] if Formula::from(self.statement(parent)) == statement.clone().into() => needed[parent] = true,
                _ if refute(&fact.parents, Some(statement.negation()), &mut needed)? => {}
                _ => return Ok(None),
            }
        }
        let core = self.system.iter().zip(needed).filter(|(_, needed)| *needed);
        Ok(Some(Conflict::concluding(steps, core.map(|(constraint, _)| constraint.clone().into()).collect())))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{seeded, system};

    #[test]
    fn refutes_by_bounds_and_signs() {
        for text in [
            "a^2 + b^2 + c^2 + d^2 + e^2 < 1, a*b*c*d*e > 1",
            "a > 0, b > 0, c > 0, a*b^3 + 2*a^2*b*c + c^5 = 0",
            "x >= 0, x*y^3 > 0, y*z > 1, z <= 0",
            "x^2 >= 2, x > -1, x^4*y^2 <= 3, y >= 1",
        ] {
            assert!(refute(&system(text), &Budget::default()).unwrap().expect(text).is_valid(), "{text}");
        }
    }

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn interval_operations_keep_their_points(ends in prop::array::uniform4(prop::option::of((0i64..3, any::<bool>()))), at in [-2i64..3, -2..3]) {
            let around = |x: i64, ends: &[Option<(i64, bool)>]| Interval([(x, ends[0]), (-x, ends[1])].map(|(x, end)| {
                end.map(|(gap, strict)| LowerBound { value: (x - gap).into(), strict: strict && gap > 0 })
            }));
            let contains = |interval: Interval, x: i64| {
                interval.0.into_iter().zip([x, -x]).all(|(bound, x)| bound <= Some(LowerBound { value: x.into(), strict: false }))
            };
            let ([x, y], first, second) = (at, &ends[..2], &ends[2..]);
            prop_assert!(contains(around(x, first).times(&around(y, second)), x * y));
            prop_assert!(contains(around(x, first).squared(), x * x));
            prop_assert!(contains(around(x * y, first).over(&around(y, second)), x));
            prop_assert!(contains(around(x * x, first).root(&around(x, second)), x));
        }
    }
}
