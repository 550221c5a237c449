//! The exclusions of a search, kept for as long as an interval rests on them, and the evidence that they make.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::projection::Needs;
use super::store::{Factors, Id, Store};
use crate::algebra::{Level, Rational, Var};
use crate::budget::{Budget, Stop};
use crate::certificate::{Coordinate, Covering, Exclusion, Reason};
use crate::limits::Limit;

/// Why a region holds no solution.
pub enum Cause {
    /// The condition at this position fails at the sample, which ends at this level.
    Violates(usize, Level),
    /// These intervals cover this level.
    Covers(Vec<Rc<Record>>, Level),
}

pub struct Record {
    /// A root names its polynomial by its id in the store.
    sample: Vec<Coordinate>,
    needs: Vec<Id>,
    products: Vec<Factors>,
    cause: Cause,
    _count: Rc<()>,
}

pub struct Recorder {
    /// The search's sample.
    pub sample: Vec<Coordinate>,
    /// Each record holds a copy, so that those still alive can be counted.
    count: Rc<()>,
}

impl Recorder {
    pub fn new(levels: usize) -> Self {
        Self { sample: vec![Coordinate::Rational(Rational::ZERO); levels], count: Rc::new(()) }
    }

    /// The checker breaks ties by the order of the needs, so that is the search's: the `section`, then the cheapest.
    pub fn record(
        &self,
        cause: Cause,
        needs: &Needs,
        section: Option<Id>,
        store: &mut Store,
        budget: &Budget,
    ) -> Result<Rc<Record>, Stop> {
        let length = match cause {
            Cause::Violates(_, level) => level + 1,
            Cause::Covers(_, level) => level,
        };
        budget.spend_on(length + needs.0.len() + 10, 20)?;
        budget.admit(Limit::StateBytes, Rc::strong_count(&self.count) * (512 + 40 * self.sample.len()))?;
        let mut others: Vec<Id> = needs.0.iter().copied().filter(|&id| Some(id) != section).collect();
        others.sort_by_key(|&id| store.rank(id));
        let (sample, needs) = (self.sample[..length].to_vec(), section.into_iter().chain(others).collect());
        Ok(Rc::new(Record { sample, needs, products: store.take_cited(), cause, _count: self.count.clone() }))
    }
}

/// The covering that ends with this record. `core` has the positions of the conditions beneath it, rising.
pub fn covering(
    last: &Rc<Record>,
    core: &[usize],
    vars: &[Var],
    store: &Store,
    budget: &Budget,
) -> Result<Covering, Stop> {
    let (mut ids, mut numbers) = (Vec::new(), BTreeMap::new());
    let mut number = |id: Id| {
        *numbers.entry(id).or_insert_with(|| {
            ids.push(id);
            ids.len() - 1
        })
    };
    let (mut exclusions, mut products) = (Vec::new(), Vec::new());
    let (mut placed, mut waiting) = (FxHashMap::default(), vec![last]);
    while let Some(&record) = waiting.last() {
        budget.spend_on(record.sample.len() + record.needs.len() + 5, 40)?;
        let position = |record: &Rc<Record>| placed.get(&Rc::as_ptr(record)).copied();
        if position(record).is_some() {
            waiting.pop();
            continue;
        }
        let reason = match &record.cause {
            Cause::Violates(condition, _) => Reason::Violates(core.partition_point(|other| other < condition)),
            Cause::Covers(parts, _) => match parts.iter().map(position).collect() {
                Some(positions) => Reason::Covers(positions),
                None => {
                    waiting.extend(parts.iter().rev());
                    continue;
                }
            },
        };
        let renumbered = record.sample.iter().map(|coordinate| match *coordinate {
            Coordinate::Root { index, polynomial } => Coordinate::Root { index, polynomial: number(Id(polynomial)) },
            Coordinate::Rational(_) => coordinate.clone(),
        });
        let sample = renumbered.collect();
        let polynomials = record.needs.iter().map(|&id| number(id)).collect();
        for factors in &record.products {
            products.push(factors.iter().flat_map(|&(id, times)| vec![number(id); times]).collect::<Vec<usize>>());
        }
        placed.insert(Rc::as_ptr(record), exclusions.len());
        exclusions.push(Exclusion { sample, polynomials, reason });
    }
    products.sort_unstable();
    products.dedup();
    budget.spend_on(ids.iter().map(|&id| store[id].weight).sum(), 200)?;
    let polynomials = ids.iter().map(|&id| store[id].polynomial.to_polynomial(vars)).collect();
    Ok(Covering { vars: vars.to_vec(), polynomials, products, exclusions })
}
