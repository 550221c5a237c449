//! Sign conditions that hold at the fixed point and confine it to the region of a conflict.
//!
//! An end of an interval is a root of a polynomial. As in Jovanović and Dutertre's interpolation, the signs of that
//! polynomial and of its derivatives stand in for the root; by Thom's lemma they mark out an interval.

use std::cmp::Ordering;

use super::condition::Condition;
use super::projection::{Needs, Projector, Property};
use super::store::Id;
use crate::algebra::{Rational, Recursive};
use crate::budget::Stop;

impl Projector<'_> {
    /// The signs that the needed polynomials have at the sample.
    pub fn signs(&mut self, needs: &Needs) -> Result<Vec<Condition>, Stop> {
        needs.0.iter().map(|&id| self.observed(id)).collect()
    }

    fn observed(&mut self, id: Id) -> Result<Condition, Stop> {
        Ok(Condition::exactly(id, self.sample.sign(id, self.store, self.budget)?))
    }

    /// The sign of the polynomial at the sample, or zero.
    fn weak_sign(&mut self, polynomial: Recursive) -> Result<Condition, Stop> {
        let id = self.store.insert(polynomial, self.budget)?.0;
        let condition = self.observed(id)?;
        Ok(condition.or(if condition.is_equation() { Ordering::Greater } else { Ordering::Equal }))
    }

    /// Conditions whose solutions lie in one cell around the sample on which the needs are met.
    pub fn cell(&mut self, mut needs: Needs) -> Result<Vec<Condition>, Stop> {
        let mut conditions = Vec::new();
        while let Some(level) = needs.level(self.store) {
            let mut span = self.enclose(&std::mem::take(&mut needs), level, None)?;
            for (endpoint, is_low) in [(&span.low, true), (&span.high, false)] {
                if let Some(endpoint) = endpoint {
                    self.describe_end(endpoint.polynomial, is_low, &mut conditions, &mut span.obligations)?;
                }
            }
            for obligation in span.obligations {
                self.discharge(obligation, &mut needs, &mut false)?;
            }
        }
        conditions.sort_by_key(|condition| condition.id);
        conditions.dedup_by(|later, kept| {
            let same = later.id == kept.id;
            *kept = if same { kept.and(*later) } else { *kept };
            same
        });
        Ok(conditions)
    }

    /// Adds conditions that keep out all that lies past the polynomial's nearest root on one side of the sample.
    fn describe_end(
        &mut self,
        id: Id,
        is_low: bool,
        conditions: &mut Vec<Condition>,
        obligations: &mut Vec<Property>,
    ) -> Result<(), Stop> {
        let (level, budget) = (self.store[id].level, self.budget);
        let condition = self.observed(id)?;
        conditions.push(condition);
        let (fibre, roots) = (self.sample.fibre(id, self.store, budget)?, self.sample.roots(id, self.store, budget)?);
        let below = self.sample.roots_below(&roots, level, budget)?;
        let nearest = below - usize::from(is_low && !condition.is_equation());
        // Sector number n ends at root number n.
        let mut past: Vec<usize> =
            if is_low { (0..=nearest).collect() } else { (nearest + 1..=roots.len()).rev().collect() };
        let inside = |sector: usize| {
            self.sample.tower.between(sector.checked_sub(1).map(|before| &roots[before]), roots.get(sector), budget)
        };
        let mut recurs = condition.is_equation() && past.len() > 1;
        for &sector in &past {
            recurs = recurs || condition.admits(self.sample.tower.sign_at(&fibre, &inside(sector)?, budget)?);
        }
        if !recurs {
            return Ok(());
        }
        if let Some(adjacent) = past.pop().filter(|_| self.store[id].lower.is_empty()) {
            // The roots are constant and simple, so the sign is another in the adjacent sector.
            let bound: Rational = inside(adjacent)?;
            conditions
                .push(self.weak_sign(Recursive::univariate(level, vec![-bound.numerator(), bound.denominator()]))?);
            return Ok(());
        }
        self.add_thom_encoding(id, conditions, obligations)
    }

    /// Adds signs of derivatives that leave the polynomial monotonic, on an interval that follows the sample.
    fn add_thom_encoding(
        &mut self,
        id: Id,
        conditions: &mut Vec<Condition>,
        obligations: &mut Vec<Property>,
    ) -> Result<(), Stop> {
        let (level, budget) = (self.store[id].level, self.budget);
        let (mut needs, mut last) = (Needs::default(), id);
        needs.0.insert(id);
        while self.sample.degree(last, self.store, budget)? > 1 {
            let condition = self.weak_sign(self.store[last].polynomial.derivative(level, budget)?)?;
            conditions.push(condition);
            last = condition.id;
            let factors = self.store.factors(last, budget)?;
            // If a factor vanishes, the sign of the content is not asked for. It divides the leading coefficient,
            // which stays non-zero because the caller keeps the polynomial delineable.
            self.require(&factors, &mut needs)?;
            // With at most one root, a weak sign already marks out an interval.
            let own: Vec<Id> =
                factors.iter().map(|factor| factor.0).filter(|&id| self.store[id].level == level).collect();
            if let [only] = own[..]
                && self.sample.roots(only, self.store, budget)?.len() <= 1
            {
                obligations.push(Property::Delineable(only));
                break;
            }
        }
        obligations.extend(self.enclose(&needs, level, None)?.obligations);
        Ok(())
    }
}
