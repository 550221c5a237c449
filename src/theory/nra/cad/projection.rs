//! Generalising from the sample, one level at a time, with as much of Collins' projection as the sample calls for.
//!
//! A set of needs stands for every connected set through the sample on which each of its polynomials keeps its sign.
//! [`Projector::enclose`] finds the interval of the top variable in which they do, and [`Projector::discharge`]
//! finds the needs, one level down, under which that stays so. docs/coverings.md has the argument.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::rc::Rc;

use super::cover::{Endpoint, Span};
use super::record::Record;
use super::sample::Sample;
use super::store::{Derived, Factors, Id, Store, Truncation};
use crate::algebra::{Level, Value};
use crate::budget::{Budget, Stop};

/// The polynomials are square-free and have no content.
#[derive(Clone, Default)]
pub struct Needs(pub BTreeSet<Id>);

impl Needs {
    pub fn level(&self, store: &Store) -> Option<Level> {
        self.0.iter().map(|&id| store[id].level).max()
    }
}

/// Why a region holds no solution.
#[derive(Clone)]
pub struct Grounds {
    /// The positions of the conditions that cannot all hold there, rising.
    pub core: Vec<usize>,
    /// Whether they are all strict. Their solutions then form an open set, so the region's boundary has none.
    pub strict: bool,
    /// Whether the signs of the needed polynomials alone, connected to the sample or not, rule out a solution.
    pub by_signs: bool,
    /// The evidence for an interval, if the search keeps it.
    pub record: Option<Rc<Record>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Property {
    /// A need of a lower level, passed on.
    Keep(Id),
    /// The polynomial's real roots are continuous functions that do not meet.
    Delineable(Id),
    /// The roots of two delineable polynomials keep their arrangement.
    Arranged(Id, Id),
    /// Along each root of the first, which is delineable, the second keeps its sign.
    Along(Id, Id),
}

impl Property {
    pub fn arranged(left: Id, right: Id) -> Option<Self> {
        (left != right).then(|| Self::Arranged(left.min(right), left.max(right)))
    }

    pub fn polynomials(self) -> [Id; 2] {
        match self {
            Self::Keep(id) | Self::Delineable(id) => [id, id],
            Self::Arranged(left, right) | Self::Along(left, right) => [left, right],
        }
    }
}

pub struct Projector<'a> {
    pub store: &'a mut Store,
    pub sample: &'a mut Sample,
    pub budget: &'a Budget,
}

impl Projector<'_> {
    fn vanishes(&mut self, id: Id) -> Result<bool, Stop> {
        Ok(self.sample.sign(id, self.store, self.budget)?.is_eq())
    }

    /// Adds the needs for the sign of a product, and tells whether it is zero. One factor that stays zero is enough.
    pub fn require(&mut self, factors: &Factors, needs: &mut Needs) -> Result<bool, Stop> {
        self.budget.spend_on(factors.len(), 40)?;
        if let Some(cited) = self.store.cited.as_mut().filter(|_| !matches!(factors[..], [] | [(_, 1)])) {
            cited.push(factors.clone());
        }
        for &(id, _) in factors.iter() {
            if self.vanishes(id)? {
                needs.0.insert(id);
                return Ok(true);
            }
        }
        needs.0.extend(factors.iter().map(|factor| factor.0));
        Ok(false)
    }

    /// Requires the signs of the coefficients with these powers.
    fn require_coefficients(&mut self, id: Id, powers: RangeInclusive<usize>, needs: &mut Needs) -> Result<(), Stop> {
        for power in powers {
            if self.store[id].polynomial.coefficients()[power].level().is_some()
                && let Some(factors) = self.store.derive(Derived::Coefficient(id, power), self.budget)?
            {
                self.require(&factors, needs)?;
            }
        }
        Ok(())
    }

    /// Keeps the degree of the common divisor of `p` and `q`, or of `p` and its derivative: that is the index of the
    /// first principal subresultant coefficient that is not zero.
    fn require_common_roots(&mut self, p: Truncation, q: Option<Truncation>, needs: &mut Needs) -> Result<(), Stop> {
        if let Some(factors) = self.store.derive(Derived::Resultant(p, q), self.budget)?
            && !self.require(&factors, needs)?
        {
            return Ok(());
        }
        for index in 0.. {
            match self.store.derive(Derived::Subresultant(p, q, index), self.budget)? {
                Some(factors) if self.require(&factors, needs)? => {}
                Some(_) => return Ok(()),
                None => break,
            }
        }
        // The one of lesser degree divides the other, for as long as it keeps that degree.
        match q.filter(|q| q.1 != p.1).map(|q| if q.1 < p.1 { q } else { p }) {
            Some((id, degree)) => self.require_coefficients(id, degree..=degree, needs),
            None => Ok(()),
        }
    }

    /// Parts the needs into those that have roots at `level`, from the cheapest, and those passed on.
    /// A nullified polynomial stays zero with its coefficients.
    fn separate(&mut self, needs: &Needs, level: Level) -> Result<(Vec<Id>, Vec<Property>), Stop> {
        self.budget.spend_on(needs.0.len(), 40)?;
        let (mut own, mut lower) = (Vec::new(), Needs::default());
        for &id in &needs.0 {
            if self.store[id].level < level {
                lower.0.insert(id);
            } else if self.sample.fibre(id, self.store, self.budget)?.is_zero() {
                self.require_coefficients(id, 0..=self.store[id].degree, &mut lower)?;
            } else {
                own.push(id);
            }
        }
        own.sort_by_key(|&id| self.store.rank(id));
        Ok((own, lower.0.into_iter().map(Property::Keep).collect()))
    }

    /// The interval of `level` around the sample in which the needs are met. With an `equation`, of which the value
    /// was found as a root, it is that root alone: the others then need only their resultants with it.
    pub fn enclose(&mut self, needs: &Needs, level: Level, equation: Option<Id>) -> Result<Span, Stop> {
        let (own, mut obligations) = self.separate(needs, level)?;
        let mut section = equation.filter(|_| !own.is_empty());
        for &id in &own {
            if section.is_none() && self.vanishes(id)? {
                section = Some(id);
            }
        }
        let Some(polynomial) = section else { return self.sector(&own, level, obligations) };
        obligations.push(Property::Delineable(polynomial));
        obligations.extend(own.iter().filter(|&&id| id != polynomial).map(|&id| Property::Along(polynomial, id)));
        // The root must be this polynomial's own, as another's may rest on other levels.
        let mut root = self.sample.tower.get(level).clone();
        if section != equation && matches!(root, Value::Root(_)) {
            let roots = self.sample.roots(polynomial, self.store, self.budget)?;
            root = roots[self.sample.roots_below(&roots, level, self.budget)?].clone();
        }
        let endpoint = |above| Some(Endpoint { root: root.clone(), polynomial, above });
        Ok(Span { low: endpoint(false), high: endpoint(true), obligations })
    }

    /// The interval between the nearest roots. Every other root is kept on its side of the nearer end.
    fn sector(&mut self, own: &[Id], level: Level, mut obligations: Vec<Property>) -> Result<Span, Stop> {
        let (mut ends, mut beyond): ([Option<Endpoint>; 2], _) = ([None, None], Vec::new());
        for &id in own {
            obligations.push(Property::Delineable(id));
            let roots = self.sample.roots(id, self.store, self.budget)?;
            let (below, above) = roots.split_at(self.sample.roots_below(&roots, level, self.budget)?);
            for (side, nearest) in [below.last(), above.first()].into_iter().enumerate() {
                let Some(root) = nearest else { continue };
                beyond.push((side, id));
                let order = ends[side].as_ref().map(|end| self.sample.tower.compare(root, &end.root, self.budget));
                if order.transpose()?.is_none_or(|order| if side == 0 { order.is_gt() } else { order.is_lt() }) {
                    ends[side] = Some(Endpoint { root: root.clone(), polynomial: id, above: side == 0 });
                }
            }
        }
        beyond.extend(ends[1].as_ref().map(|high| (0, high.polynomial)));
        let arranged = |(side, id): (usize, Id)| Property::arranged(ends[side].as_ref()?.polynomial, id);
        obligations.extend(beyond.into_iter().filter_map(arranged));
        let [low, high] = ends;
        Ok(Span { low, high, obligations })
    }

    /// Adds needs of lower levels that meet the obligation. Clears `by_signs` unless their signs alone do.
    pub fn discharge(&mut self, obligation: Property, needs: &mut Needs, by_signs: &mut bool) -> Result<(), Stop> {
        self.budget.spend(60)?;
        let [left, right] = obligation.polynomials();
        if let Property::Keep(id) = obligation {
            needs.0.insert(id);
            return Ok(());
        }
        // Linear polynomials are cheap to project, and give a conflict that can be used again.
        let is_linear = self.store[left].degree == 1 && self.store[right].degree == 1;
        if let Some(pins) = self.sample.pins_of(self.store[left].lower.iter().chain(&self.store[right].lower))
            && (pins.is_empty() || !is_linear)
        {
            *by_signs &= pins.is_empty();
            needs.0.extend(pins);
            return Ok(());
        }
        let p = (left, self.sample.degree(left, self.store, self.budget)?);
        if left == right {
            self.require_coefficients(left, p.1..=self.store[left].degree, needs)?;
            *by_signs &= p.1 <= 2;
            return if p.1 < 2 { Ok(()) } else { self.require_common_roots(p, None, needs) };
        }
        // At the root of a linear polynomial, the other's value is the resultant over a power of the slope.
        let q = if let Property::Along(..) = obligation {
            *by_signs &= p.1 == 1;
            (right, self.store[right].degree)
        } else {
            let q = (right, self.sample.degree(right, self.store, self.budget)?);
            match if p.1 <= q.1 { (p, q) } else { (q, p) } {
                ((_, 1), (_, 1)) => {}
                (line @ (_, 1), parabola @ (_, 2)) if *by_signs => {
                    self.require_side_of_vertex(line, parabola, needs)?
                }
                _ => *by_signs = false,
            }
            q
        };
        self.require_common_roots(p.min(q), Some(p.max(q)), needs)
    }

    /// The parabola's sign at the line's root tells whether that lies between the parabola's roots. If it lies outside,
    /// the sign of the parabola's slope there tells on which side.
    fn require_side_of_vertex(
        &mut self,
        line: Truncation,
        parabola: Truncation,
        needs: &mut Needs,
    ) -> Result<(), Stop> {
        let (store, budget) = (&*self.store, self.budget);
        let (own, others) = (self.sample.roots(line.0, store, budget)?, self.sample.roots(parabola.0, store, budget)?);
        if let ([root], [low, high]) = (&own[..], &others[..])
            && self.sample.tower.compare(low, root, budget)?.is_lt()
            && self.sample.tower.compare(root, high, budget)?.is_lt()
        {
            return Ok(());
        }
        let level = store[line.0].level;
        let slope = store.truncated(parabola).derivative(level, budget)?;
        let at_root = slope.resultant(&store.truncated(line), level, budget)?;
        let factors = self.store.factors_of(&at_root, budget)?;
        self.require(&factors, needs).map(drop)
    }
}
