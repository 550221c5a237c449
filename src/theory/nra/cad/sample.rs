//! The point that the search has reached, and what is known of each polynomial there.
//!
//! A fact has a time stamp, and lasts until a variable of its polynomial takes another value.

use std::cmp::Ordering;
use std::rc::Rc;

use super::store::{Id, Store};
use crate::algebra::{Level, Recursive, Tower, Value};
use crate::budget::{Budget, Stop};

pub type Time = u64;

#[derive(Default)]
struct Facts {
    fibre: Option<(Time, Rc<Recursive>)>,
    /// Those of the fibre.
    roots: Option<Rc<[Value]>>,
    sign: Option<(Time, Ordering)>,
}

pub struct Sample {
    pub tower: Tower,
    /// When each level last changed.
    changed: Vec<Time>,
    now: Time,
    facts: Vec<Facts>,
    /// For a level that is pinned, polynomials that vanish here and leave it no other value nearby.
    pins: Vec<Option<Vec<Id>>>,
}

impl Sample {
    pub fn new(levels: usize) -> Self {
        Self {
            tower: Tower::new(levels),
            changed: vec![0; levels],
            now: 0,
            facts: Vec::new(),
            pins: vec![None; levels],
        }
    }

    pub fn now(&self) -> Time {
        self.now
    }

    pub fn is_unchanged(&self, levels: &[Level], since: Time) -> bool {
        levels.iter().all(|&level| self.changed[level] <= since)
    }

    /// `pin` is a polynomial of which the value is one of finitely many roots.
    pub fn set(&mut self, level: Level, value: Value, pin: Option<Id>, store: &Store) {
        if !value.is_same(self.tower.get(level)) {
            self.now += 1;
            self.changed[level] = self.now;
            self.tower.set(level, value);
        }
        self.pins[level] = pin.and_then(|pin| {
            let mut pins = self.pins_of(store[pin].lower.iter())?;
            pins.push(pin);
            Some(pins)
        });
    }

    /// If all these levels are pinned, polynomials such that the levels are constant on any connected set
    /// around the sample on which they vanish.
    pub fn pins_of<'a>(&self, levels: impl Iterator<Item = &'a Level>) -> Option<Vec<Id>> {
        let mut pins = Vec::new();
        for &level in levels {
            pins.extend_from_slice(self.pins[level].as_ref()?);
        }
        pins.sort_unstable();
        pins.dedup();
        Some(pins)
    }

    /// The polynomial in its main variable, over the lower values. It is zero if the polynomial is nullified.
    pub fn fibre(&mut self, id: Id, store: &Store, budget: &Budget) -> Result<Rc<Recursive>, Stop> {
        budget.spend(20)?;
        if self.facts.len() <= id.0 {
            self.facts.resize_with(id.0 + 1, Facts::default);
        }
        let entry = &store[id];
        if let Some((_, fibre)) = self.facts[id.0].fibre.as_ref().filter(|fact| self.is_unchanged(&entry.lower, fact.0))
        {
            return Ok(fibre.clone());
        }
        let fibre = match entry.lower.is_empty() {
            true => entry.polynomial.clone(),
            false => Rc::new(self.tower.fibre(&entry.polynomial, entry.level, budget)?),
        };
        self.facts[id.0] = Facts { fibre: Some((self.now, fibre.clone())), roots: None, sign: None };
        Ok(fibre)
    }

    /// The degree of the fibre.
    pub fn degree(&mut self, id: Id, store: &Store, budget: &Budget) -> Result<usize, Stop> {
        Ok(self.fibre(id, store, budget)?.coefficients_in(store[id].level).len() - 1)
    }

    /// The roots of the fibre, rising.
    pub fn roots(&mut self, id: Id, store: &Store, budget: &Budget) -> Result<Rc<[Value]>, Stop> {
        let fibre = self.fibre(id, store, budget)?;
        if let Some(roots) = &self.facts[id.0].roots {
            return Ok(roots.clone());
        }
        let roots = self.tower.roots(&fibre, store[id].level, budget)?;
        Ok(self.facts[id.0].roots.insert(roots.into()).clone())
    }

    /// How many of the roots lie below the value of their level.
    pub fn roots_below(&self, roots: &[Value], level: Level, budget: &Budget) -> Result<usize, Stop> {
        for (index, root) in roots.iter().enumerate() {
            if self.tower.compare(root, self.tower.get(level), budget)?.is_ge() {
                return Ok(index);
            }
        }
        Ok(roots.len())
    }

    pub fn sign(&mut self, id: Id, store: &Store, budget: &Budget) -> Result<Ordering, Stop> {
        let Some(factors) = store[id].factors.as_ref().filter(|factors| factors[0].0 != id) else {
            return self.whole_sign(id, store, budget);
        };
        let mut product = Ordering::Greater;
        for &(factor, multiplicity) in factors.iter() {
            match self.whole_sign(factor, store, budget)? {
                Ordering::Equal => return Ok(Ordering::Equal),
                Ordering::Less if multiplicity % 2 == 1 => product = product.reverse(),
                _ => {}
            }
        }
        Ok(product)
    }

    fn whole_sign(&mut self, id: Id, store: &Store, budget: &Budget) -> Result<Ordering, Stop> {
        let (fibre, level) = (self.fibre(id, store, budget)?, store[id].level);
        let facts = &mut self.facts[id.0];
        if let Some((_, sign)) = facts.sign.filter(|fact| self.changed[level] <= fact.0) {
            return Ok(sign);
        }
        let is_root = facts.roots.iter().flat_map(|roots| roots.iter()).any(|root| root.is_same(self.tower.get(level)));
        let sign = if is_root { Ordering::Equal } else { self.tower.sign(&fibre, budget)? };
        facts.sign = Some((self.now, sign));
        Ok(sign)
    }
}
