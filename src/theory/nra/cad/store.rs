//! The polynomials of one variable order, each stored once, and all that was derived from them.
//! Nothing here depends on a sample.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Index;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::algebra::{Level, Recursive};
use crate::budget::{Budget, Stop};
use crate::limits::Limit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub usize);

/// Square-free polynomials without content, with their multiplicities, by rising level.
pub type Factors = Rc<[(Id, usize)]>;

/// A polynomial that is not constant and leads with a positive integer.
pub struct Entry {
    pub polynomial: Rc<Recursive>,
    pub level: Level,
    /// The levels of its other variables, rising.
    pub lower: Vec<Level>,
    pub degree: usize,
    /// A measure of how much it costs to project.
    pub weight: usize,
    pub factors: Option<Factors>,
}

/// A stored polynomial without its terms above this degree.
pub type Truncation = (Id, usize);

/// Polynomials to derive from stored ones, in their main variable. A missing second one is the first one's derivative.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Derived {
    Coefficient(Id, usize),
    Resultant(Truncation, Option<Truncation>),
    /// The principal subresultant coefficient with this index, counting from 0 those after the resultant that are not zero.
    Subresultant(Truncation, Option<Truncation>, usize),
}

pub struct Store {
    entries: Vec<Entry>,
    ids: FxHashMap<Rc<Recursive>, Id>,
    /// `None` for a polynomial that is zero.
    derived: FxHashMap<Derived, Option<Factors>>,
    /// They come all at once, and are factored only as far as they are needed.
    subresultants: FxHashMap<(Truncation, Option<Truncation>), Rc<[Recursive]>>,
    /// The factorisations that were used since the last record, if the search keeps records.
    pub cited: Option<Vec<Factors>>,
    /// Polynomials below this level are only made square-free.
    split_from: Level,
    /// The number of terms stored. A term with a long coefficient counts as several.
    held: usize,
}

impl Index<Id> for Store {
    type Output = Entry;
    fn index(&self, id: Id) -> &Entry {
        &self.entries[id.0]
    }
}

impl Store {
    pub fn new(split_from: Level) -> Self {
        let (entries, ids, derived, subresultants) = Default::default();
        Self { entries, ids, derived, subresultants, cited: None, split_from, held: 0 }
    }

    pub fn take_cited(&mut self) -> Vec<Factors> {
        self.cited.as_mut().map(std::mem::take).unwrap_or_default()
    }

    pub fn truncated(&self, (id, degree): Truncation) -> Cow<'_, Recursive> {
        let whole = &*self[id].polynomial;
        if degree == self[id].degree { Cow::Borrowed(whole) } else { Cow::Owned(whole.truncated(degree)) }
    }

    /// Stores a multiple of a polynomial that is not constant, and gives the sign of the multiplier.
    pub fn insert(&mut self, polynomial: Recursive, budget: &Budget) -> Result<(Id, Ordering), Stop> {
        let mut polynomial = polynomial.primitive(budget)?;
        let sign = polynomial.leading_sign();
        if sign.is_lt() {
            polynomial.negate();
        }
        let footprint = polynomial.footprint();
        budget.spend(200 + 40 * footprint as u64)?;
        if let Some(&id) = self.ids.get(&polynomial) {
            return Ok((id, sign));
        }
        budget.admit(Limit::Monomials, (self.held + footprint) / 4)?;
        self.held += footprint + 8;
        let (terms, _) = polynomial.size();
        let mut degrees = polynomial.degrees();
        let weight = terms + degrees.iter().map(|&(_, degree)| 4 * degree).sum::<usize>();
        let (level, degree) = degrees.pop().expect("the polynomial is not constant");
        let (id, polynomial) = (Id(self.entries.len()), Rc::new(polynomial));
        let lower = degrees.iter().map(|&(level, _)| level).collect();
        self.ids.insert(polynomial.clone(), id);
        self.entries.push(Entry { polynomial, level, lower, degree, weight, factors: None });
        Ok((id, sign))
    }

    /// Orders polynomials of one level from the cheapest to project.
    pub fn rank(&self, id: Id) -> (usize, usize, Id) {
        (self[id].degree, self[id].weight, id)
    }

    /// Their product is the polynomial.
    pub fn factors(&mut self, id: Id, budget: &Budget) -> Result<Factors, Stop> {
        if let Some(factors) = &self[id].factors {
            return Ok(factors.clone());
        }
        let factors = self.factors_of(&self[id].polynomial.clone(), budget)?;
        self.entries[id.0].factors = Some(factors.clone());
        Ok(factors)
    }

    /// None for a constant.
    pub fn factors_of(&mut self, polynomial: &Recursive, budget: &Budget) -> Result<Factors, Stop> {
        let mut factors = Vec::new();
        if polynomial.level().is_some() {
            for (factor, multiplicity) in polynomial.factors(self.split_from, budget)? {
                factors.push((self.insert(factor, budget)?.0, multiplicity));
            }
        }
        factors.sort_by_key(|&(id, _)| (self[id].level, self.rank(id)));
        Ok(factors.into())
    }

    /// `None` if the derived polynomial is zero, or there is none with that index.
    pub fn derive(&mut self, derived: Derived, budget: &Budget) -> Result<Option<Factors>, Stop> {
        budget.spend(40)?;
        if let Some(known) = self.derived.get(&derived) {
            return Ok(known.clone());
        }
        let polynomial = match derived {
            Derived::Coefficient(id, power) => self[id].polynomial.coefficients()[power].clone(),
            Derived::Resultant(p, None) => self.truncated(p).discriminant(budget)?,
            Derived::Resultant(p, Some(q)) => {
                self.truncated(p).resultant(&self.truncated(q), self[p.0].level, budget)?
            }
            Derived::Subresultant(p, q, index) => {
                self.subresultants(p, q, budget)?.get(index).cloned().unwrap_or_default()
            }
        };
        let factors = (!polynomial.is_zero()).then(|| self.factors_of(&polynomial, budget)).transpose()?;
        self.held += 1;
        self.derived.insert(derived, factors.clone());
        Ok(factors)
    }

    fn subresultants(
        &mut self,
        p: Truncation,
        q: Option<Truncation>,
        budget: &Budget,
    ) -> Result<Rc<[Recursive]>, Stop> {
        if !self.subresultants.contains_key(&(p, q)) {
            let all = match q {
                Some(q) => self.truncated(p).principal_coefficients(&self.truncated(q), budget)?,
                None => self.truncated(p).subdiscriminants(budget)?,
            };
            self.held += all.iter().map(Recursive::footprint).sum::<usize>();
            budget.admit(Limit::Monomials, self.held / 4)?;
            self.subresultants.insert((p, q), all.into());
        }
        Ok(self.subresultants[&(p, q)].clone())
    }
}
