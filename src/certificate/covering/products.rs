//! What the polynomials of an exclusion keep: the signs of their products, and so the roots of other polynomials.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::at;
use super::interval::{Curve, Duty};
use super::samples::Samples;
use crate::algebra::{Level, Recursive};
use crate::budget::{Budget, Stop};
use crate::certificate::Rejection;
use crate::limits::Limit;

/// A polynomial, as the certificate lets one write it.
#[derive(Clone)]
enum Factored {
    Zero,
    /// Each of these lists of factors gives a multiple of it. A constant has the empty list.
    Ways(Rc<Vec<Vec<usize>>>),
}

/// Polynomials that the check computes. The second curve is missing where it is the derivative of the first.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Computed {
    Coefficient(usize, usize),
    Resultant(Curve, Option<Curve>),
    /// The principal subresultant coefficients after the resultant, less those that are zero.
    Subresultants(Curve, Option<Curve>),
}

pub struct Products {
    ways: FxHashMap<Recursive, Rc<Vec<Vec<usize>>>>,
    computed: FxHashMap<Computed, Rc<[Factored]>>,
}

impl Products {
    pub fn new(listed: &[Recursive], products: &[Vec<usize>], budget: &Budget) -> Result<Self, Rejection> {
        let (mut ways, mut bytes) = (FxHashMap::<_, Rc<Vec<_>>>::default(), 0);
        for factors in (0..listed.len()).map(|id| vec![id]).chain([Vec::new()]).chain(products.iter().cloned()) {
            let mut product = Recursive::ONE;
            for &id in &factors {
                product = product.times(at(listed, id)?, budget)?;
            }
            let (terms, bits) = product.size();
            bytes += terms * (32 + bits / 8);
            budget.admit(Limit::StateBytes, bytes)?;
            Rc::make_mut(ways.entry(normal(product, budget)?).or_default()).push(factors);
        }
        Ok(Self { ways, computed: FxHashMap::default() })
    }

    fn factored(&self, polynomial: Recursive, budget: &Budget) -> Result<Factored, Stop> {
        if polynomial.is_zero() {
            return Ok(Factored::Zero);
        }
        Ok(Factored::Ways(self.ways.get(&normal(polynomial, budget)?).cloned().unwrap_or_default()))
    }

    fn compute(&mut self, wanted: Computed, samples: &Samples) -> Result<Rc<[Factored]>, Stop> {
        let (listed, budget) = (samples.listed, samples.budget);
        budget.spend(60)?;
        if let Some(known) = self.computed.get(&wanted) {
            return Ok(known.clone());
        }
        let of = |curve: Curve| listed[curve.id].truncated(curve.degree);
        let polynomials = match wanted {
            Computed::Coefficient(id, power) => vec![listed[id].coefficients()[power].clone()],
            Computed::Resultant(p, None) => vec![of(p).discriminant(budget)?],
            Computed::Resultant(p, Some(q)) => vec![of(p).resultant(&of(q), samples.variables(p.id).0, budget)?],
            Computed::Subresultants(p, None) => of(p).subdiscriminants(budget)?,
            Computed::Subresultants(p, Some(q)) => of(p).principal_coefficients(&of(q), budget)?,
        };
        let factored = polynomials.into_iter().map(|p| self.factored(p, budget)).collect::<Result<Rc<_>, _>>()?;
        self.computed.insert(wanted, factored.clone());
        Ok(factored)
    }
}

/// The same for all rational multiples of a polynomial.
fn normal(polynomial: Recursive, budget: &Budget) -> Result<Recursive, Stop> {
    budget.spend_on(polynomial.size().0, 40)?;
    Ok(polynomial.primitive(budget)?.positive())
}

/// The polynomials of one exclusion, at its sample.
pub struct Keeper<'a, 'b> {
    pub samples: &'b mut Samples<'a>,
    products: &'b mut Products,
    members: FxHashSet<usize>,
    /// The variables that are constant on every region.
    fixed: FxHashSet<Level>,
}

impl<'a, 'b> Keeper<'a, 'b> {
    pub fn new(members: &[usize], samples: &'b mut Samples<'a>, products: &'b mut Products) -> Result<Self, Stop> {
        let (mut rising, mut fixed) = (members.to_vec(), FxHashSet::default());
        rising.sort_by_key(|&id| samples.variables(id).0);
        for id in rising {
            let (main, others) = samples.variables(id);
            if !fixed.contains(&main)
                && others.iter().all(|level| fixed.contains(level))
                && samples.degree(id)?.is_some()
                && samples.is_zero(id)?
            {
                fixed.insert(main);
            }
        }
        Ok(Self { samples, products, members: members.iter().copied().collect(), fixed })
    }

    pub fn keep(&mut self, polynomial: &Recursive) -> Result<(), Rejection> {
        let factored = self.products.factored(polynomial.clone(), self.samples.budget)?;
        self.keep_factored(&factored).map(drop)
    }

    pub fn fulfil(&mut self, duty: Duty) -> Result<(), Rejection> {
        self.samples.budget.spend(40)?;
        let listed = self.samples.listed;
        let is_fixed = |curve: Curve| self.samples.variables(curve.id).1.iter().all(|level| self.fixed.contains(level));
        match duty {
            Duty::Sign(id) if self.members.contains(&id) => Ok(()),
            Duty::Sign(id) => self.keep(&listed[id]),
            Duty::Coefficients(id) => self.keep_coefficients(id, 0),
            Duty::Roots(p) if is_fixed(p) => Ok(()),
            Duty::Roots(p) => {
                self.keep_coefficients(p.id, p.degree)?;
                if p.degree < 2 { Ok(()) } else { self.keep_subresultants(p, None).map(drop) }
            }
            Duty::CommonRoots(p, q) if is_fixed(p) && is_fixed(q) => Ok(()),
            Duty::CommonRoots(p, q) => {
                if self.keep_subresultants(p.min(q), Some(p.max(q)))? && p.degree != q.degree {
                    let lesser = if p.degree < q.degree { p } else { q };
                    self.keep_computed(Computed::Coefficient(lesser.id, lesser.degree))?;
                }
                Ok(())
            }
        }
    }

    fn keep_coefficients(&mut self, id: usize, from: usize) -> Result<(), Rejection> {
        let degree = self.samples.listed[id].degree();
        (from..=degree).try_for_each(|power| self.keep_computed(Computed::Coefficient(id, power)).map(drop))
    }

    fn keep_subresultants(&mut self, p: Curve, q: Option<Curve>) -> Result<bool, Rejection> {
        Ok(self.keep_computed(Computed::Resultant(p, q))? && self.keep_computed(Computed::Subresultants(p, q))?)
    }

    /// Keeps them up to the first that is not zero at the sample, and tells whether all are.
    fn keep_computed(&mut self, wanted: Computed) -> Result<bool, Rejection> {
        for factored in self.products.compute(wanted, self.samples)?.iter() {
            if !self.keep_factored(factored)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Tells whether the polynomial is zero at the sample.
    fn keep_factored(&mut self, factored: &Factored) -> Result<bool, Rejection> {
        let Factored::Ways(ways) = factored else { return Ok(true) };
        for factors in ways.iter() {
            self.samples.budget.spend_on(factors.len() + 1, 20)?;
            for &id in factors {
                if self.members.contains(&id) && self.samples.is_zero(id)? {
                    return Ok(true);
                }
            }
            if factors.iter().all(|id| self.members.contains(id)) {
                return Ok(false);
            }
        }
        Err(Rejection::NoCovering("lets a sign change on which an exclusion rests"))
    }
}
