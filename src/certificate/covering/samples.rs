//! The listed polynomials at one sample after another. What was computed at agreeing samples is not computed again.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Coordinate, at, require};
use crate::algebra::{Level, Recursive, Tower, Value};
use crate::budget::{Budget, Stop};
use crate::certificate::Rejection;
use crate::limits::Limit;

/// A polynomial, and the numbers of the coordinates of some of its variables.
type Place = (usize, Vec<usize>);

pub struct Samples<'a> {
    pub tower: Tower,
    pub listed: &'a [Recursive],
    pub budget: &'a Budget,
    /// The variables of each polynomial, rising.
    levels: Vec<Vec<Level>>,
    /// A root is told apart by the coordinates that it rests on too.
    numbers: FxHashMap<(Coordinate, Vec<usize>), usize>,
    /// Those of the sample in the tower.
    present: Vec<usize>,
    fibres: FxHashMap<Place, Rc<Recursive>>,
    roots: FxHashMap<Place, Rc<[Value]>>,
    zeros: FxHashMap<Place, bool>,
    /// An estimate of the memory that these tables hold.
    bytes: usize,
}

impl<'a> Samples<'a> {
    pub fn new(listed: &'a [Recursive], vars: usize, budget: &'a Budget) -> Result<Self, Rejection> {
        require(listed.iter().all(|polynomial| polynomial.level().is_some()), "lists a constant")?;
        let levels = listed.iter().map(|p| p.degrees().into_iter().map(|(level, _)| level).collect()).collect();
        let (numbers, fibres, roots, zeros) = Default::default();
        let (tower, present) = (Tower::new(vars), vec![0; vars]);
        Ok(Self { tower, listed, budget, levels, numbers, present, fibres, roots, zeros, bytes: 0 })
    }

    /// Makes this the present sample, and gives the numbers of its coordinates.
    pub fn enter(&mut self, sample: &[Coordinate]) -> Result<Vec<usize>, Rejection> {
        require(sample.len() <= self.present.len(), "has a sample that is too long")?;
        self.budget.spend_on(sample.len() + 2, 100)?;
        for (level, coordinate) in sample.iter().enumerate() {
            let (value, below) = match *coordinate {
                Coordinate::Rational(ref value) => (Value::Rational(value.clone()), Vec::new()),
                Coordinate::Root { index, polynomial } => {
                    require(at(self.listed, polynomial)?.level() == Some(level), "takes a root in another variable")?;
                    (at(&self.roots(polynomial)?, index.wrapping_sub(1))?.clone(), self.place(polynomial, level).1)
                }
            };
            let next = self.numbers.len();
            self.present[level] = *self.numbers.entry((coordinate.clone(), below)).or_insert(next);
            self.tower.set(level, value);
        }
        Ok(self.present[..sample.len()].to_vec())
    }

    /// The variables of the polynomials, rising.
    pub fn levels_of(&self, ids: &[usize]) -> Result<Vec<Level>, Rejection> {
        let mut levels = Vec::new();
        for &id in ids {
            levels.extend(at(&self.levels, id)?);
            self.budget.spend_on(self.levels[id].len(), 20)?;
        }
        levels.sort_unstable();
        levels.dedup();
        Ok(levels)
    }

    /// The main variable of a polynomial, and its others.
    pub fn variables(&self, id: usize) -> (Level, &[Level]) {
        self.levels[id].split_last().map_or((0, &[]), |(&main, others)| (main, others))
    }

    fn place(&self, id: usize, below: Level) -> Place {
        (id, self.levels[id].iter().filter(|&&level| level < below).map(|&level| self.present[level]).collect())
    }

    /// Accounts for an entry that holds about so many copies of the fibre.
    fn hold(&mut self, place: &Place, fibre: &Recursive, copies: usize) -> Result<(), Stop> {
        let (terms, bits) = fibre.size();
        self.bytes += 64 + 8 * place.1.len() + copies * terms * (32 + bits / 8);
        self.budget.admit(Limit::StateBytes, self.bytes)
    }

    fn fibre(&mut self, id: usize) -> Result<Rc<Recursive>, Stop> {
        self.budget.spend_on(self.levels[id].len() + 4, 20)?;
        let level = self.variables(id).0;
        let place = self.place(id, level);
        if !self.fibres.contains_key(&place) {
            let fibre = self.tower.fibre(&self.listed[id], level, self.budget)?;
            self.hold(&place, &fibre, 1)?;
            self.fibres.insert(place.clone(), Rc::new(fibre));
        }
        Ok(self.fibres[&place].clone())
    }

    /// The degree of the truncation; none if the polynomial is nullified.
    pub fn degree(&mut self, id: usize) -> Result<Option<usize>, Stop> {
        let fibre = self.fibre(id)?;
        Ok((!fibre.is_zero()).then(|| fibre.coefficients_in(self.variables(id).0).len() - 1))
    }

    /// Rising. A nullified polynomial has none.
    pub fn roots(&mut self, id: usize) -> Result<Rc<[Value]>, Stop> {
        let (fibre, level) = (self.fibre(id)?, self.variables(id).0);
        let place = self.place(id, level);
        if !self.roots.contains_key(&place) {
            self.hold(&place, &fibre, 2)?;
            self.roots.insert(place.clone(), self.tower.roots(&fibre, level, self.budget)?.into());
        }
        Ok(self.roots[&place].clone())
    }

    pub fn is_zero(&mut self, id: usize) -> Result<bool, Stop> {
        let (fibre, place) = (self.fibre(id)?, self.place(id, Level::MAX));
        if let Some(&known) = self.zeros.get(&place) {
            return Ok(known);
        }
        let (level, value) = (self.variables(id).0, self.tower.get(self.variables(id).0));
        let is_own_root = |roots: &Rc<[Value]>| roots.iter().any(|root| root.is_same(value));
        let is_zero = self.roots.get(&self.place(id, level)).is_some_and(is_own_root)
            || self.tower.sign(&fibre, self.budget)?.is_eq();
        self.hold(&place, &fibre, 0)?;
        self.zeros.insert(place, is_zero);
        Ok(is_zero)
    }
}
