//! Irrational numbers that need no tower, each a root of a univariate integer polynomial, and the conversion to them.

use std::cell::RefCell;
use std::sync::Arc;

use super::ball::Bracket;
use super::root::Root;
use super::roots::univariate_roots;
use super::{Tower, Value};
use crate::algebra::integral::{Level, MAX_LEVELS, Recursive, bits, univariate, zassenhaus};
use crate::algebra::{Integer, Polynomial, Real, Var};
use crate::budget::{Budget, Stop};

/// Longer chains of [`Origin`]s are dropped, which bounds the recursion over them.
const MAX_GENERATIONS: usize = 100;

/// An irrational root of an integer polynomial.
#[derive(Clone, Debug)]
pub struct Algebraic(Arc<Definition>);

#[derive(Debug)]
struct Definition {
    /// Primitive and square-free, without a rational root.
    coefficients: Vec<Integer>,
    /// The place among the real roots, from 1.
    index: usize,
    /// As narrow as a float is precise.
    bracket: Bracket,
    origin: Option<Origin>,
}

/// The same number as a root of lower degree over other numbers. Without it, a polynomial that vanishes at several
/// related numbers takes work that grows with the product of their degrees.
#[derive(Debug)]
struct Origin {
    parents: Vec<Algebraic>,
    /// In one variable for each parent, by position, and a last for the number itself.
    polynomial: Polynomial,
    bracket: Bracket,
    generation: usize,
}

/// A real root, counted from the left and from 1, of a polynomial in one variable for each parent and a last for itself.
pub struct RelativeRoot {
    pub parents: Vec<Algebraic>,
    pub polynomial: Polynomial,
    pub index: usize,
}

impl Algebraic {
    /// The number's place in `sequence`, to which it is added after its ancestors if it is new.
    fn place(&self, sequence: &mut Vec<Self>, budget: &Budget) -> Result<Level, Stop> {
        budget.spend(20 + sequence.len() as u64)?;
        if let Some(level) = sequence.iter().position(|other| Arc::ptr_eq(&self.0, &other.0)) {
            return Ok(level);
        }
        for parent in self.0.origin.iter().flat_map(|origin| &origin.parents) {
            parent.place(sequence, budget)?;
        }
        sequence.push(self.clone());
        if sequence.len() > MAX_LEVELS { Err(Stop::Exhausted) } else { Ok(sequence.len() - 1) }
    }

    pub fn as_root(&self) -> (Vec<Integer>, usize) {
        (self.0.coefficients.clone(), self.0.index)
    }

    pub fn degree(&self) -> usize {
        self.0.coefficients.len() - 1
    }

    /// The same for the copies of one number. Equal numbers that were found apart may differ in it.
    pub fn key(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// The number as a root of lower degree over other numbers, if it was found as one.
    pub fn relative(&self, budget: &Budget) -> Result<Option<RelativeRoot>, Stop> {
        let Some(Origin { parents, polynomial, bracket, .. }) = &self.0.origin else { return Ok(None) };
        let values: Vec<(Var, &Self)> = (0..).map(Var::real).zip(parents).collect();
        let Expression { numbers, tower, numerator, .. } = Expression::new(polynomial, &values, budget)?;
        let own = Value::roots_of(numerator.clone())(bracket.clone());
        let roots = tower.roots(&tower.fibre(&numerator, numbers.len(), budget)?, numbers.len(), budget)?;
        let index = tower.place_among(&roots, &own, budget)?;
        Ok(Some(RelativeRoot { parents: parents.clone(), polynomial: polynomial.clone(), index }))
    }

    pub fn to_f64(&self) -> f64 {
        self.0.bracket.ends()[0].to_f64()
    }
}

impl Origin {
    /// `None` unless the root's polynomial is of less than this degree, and has other variables.
    fn of(root: &Root, lower: &[Real], degree: usize, budget: &Budget) -> Result<Option<Self>, Stop> {
        let relation = root.polynomial.substitute(|level| lower.get(level)?.as_rational().cloned(), budget)?;
        let (mut parents, mut vars) = (Vec::new(), vec![Var::real(0); lower.len() + 1]);
        for (position, (level, _)) in (0..).zip(relation.degrees()) {
            vars[level] = Var::real(position);
            if let Some(Real::Algebraic(parent)) = lower.get(level) {
                parents.push(parent.clone());
            }
        }
        let generation =
            parents.iter().map(|parent| parent.0.origin.as_ref().map_or(1, |origin| origin.generation + 1)).max();
        Ok(generation.filter(|&generation| generation <= MAX_GENERATIONS && relation.degree() < degree).map(
            |generation| Self {
                parents,
                polynomial: relation.to_polynomial(&vars),
                bracket: root.bracket.clone(),
                generation,
            },
        ))
    }
}

impl Value {
    /// The number as a value for `level` of any tower.
    pub fn at(level: Level, number: &Real) -> Self {
        match number {
            Real::Rational(number) => Self::Rational(number.clone()),
            Real::Algebraic(Algebraic(definition)) => {
                let polynomial = Recursive::univariate(level, definition.coefficients.clone());
                Self::roots_of(polynomial)(definition.bracket.clone())
            }
        }
    }
}

/// The polynomial over levels, as a numerator and a denominator. Several variables may have one level.
fn over_levels(
    polynomial: &Polynomial,
    level: impl Fn(Var) -> Level,
    budget: &Budget,
) -> Result<(Recursive, Integer), Stop> {
    budget.spend(4 * polynomial.cost())?;
    Recursive::clearing(&polynomial.rename(|var| Var::real(level(var) as u32)), |var| var.index() as Level, budget)
}

/// A polynomial at irrational numbers, which stand in a tower with their ancestors.
pub struct Expression {
    numbers: Vec<Real>,
    tower: Tower,
    numerator: Recursive,
    denominator: Integer,
}

impl Expression {
    /// `values` has each variable of the polynomial, rising, but for the unknown of [`Self::root`].
    pub fn new(polynomial: &Polynomial, values: &[(Var, &Algebraic)], budget: &Budget) -> Result<Self, Stop> {
        let mut sequence = Vec::new();
        let levels: Vec<Level> =
            values.iter().map(|entry| entry.1.place(&mut sequence, budget)).collect::<Result<_, _>>()?;
        let level = |var| values.binary_search_by_key(&var, |entry| entry.0).map_or(sequence.len(), |at| levels[at]);
        let (numerator, denominator) = over_levels(polynomial, level, budget)?;
        let numbers: Vec<Real> = sequence.iter().cloned().map(Real::Algebraic).collect();
        let mut tower = Tower::new(sequence.len());
        for (level, number) in sequence.clone().iter().enumerate() {
            let Some(origin) = &number.0.origin else {
                tower.set(level, Value::at(level, &numbers[level]));
                continue;
            };
            let places = origin.parents.iter().chain([number]).map(|member| member.place(&mut sequence, budget));
            let places: Vec<Level> = places.collect::<Result<_, _>>()?;
            let defining = over_levels(&origin.polynomial, |var| places[var.index() as usize], budget)?.0;
            tower.set(level, Value::roots_of(defining)(origin.bracket.clone()));
        }
        Ok(Self { numbers, tower, numerator, denominator })
    }

    pub fn sign(&self, budget: &Budget) -> Result<std::cmp::Ordering, Stop> {
        self.tower.sign(&self.numerator, budget)
    }

    /// A distinct real root in the unknown, counted from the left and from 1.
    pub fn root(self, index: usize, budget: &Budget) -> Result<Option<Real>, Stop> {
        let level = self.numbers.len();
        let roots = self.tower.roots(&self.tower.fibre(&self.numerator, level, budget)?, level, budget)?;
        roots.get(index.wrapping_sub(1)).map(|root| self.tower.real(root, &self.numbers, budget)).transpose()
    }

    pub fn value(self, budget: &Budget) -> Result<Real, Stop> {
        let level = self.numbers.len();
        let equation = Recursive::new(level, vec![self.numerator, Recursive::Constant(-self.denominator)]);
        self.tower.real(&self.tower.roots(&equation, level, budget)?[0], &self.numbers, budget)
    }
}

impl Tower {
    /// The value, free of the tower. `lower` has the values of the levels below it.
    pub fn real(&self, value: &Value, lower: &[Real], budget: &Budget) -> Result<Real, Stop> {
        let root = match value {
            Value::Root(root) if value.as_rational().is_none() => root,
            _ => return Ok(value.as_rational().unwrap_or_default().into()),
        };
        let polynomial = root.borrow().polynomial.clone();
        let level = polynomial.level().unwrap_or(0);
        let norm = univariate::square_free(self.norm(&polynomial, level, budget)?, budget)?;
        let mut candidates = Vec::new();
        for factor in zassenhaus::factors(norm, budget)? {
            let roots = univariate_roots(factor.clone(), level, budget)?;
            candidates.extend((1..).zip(roots).map(|(index, candidate)| (candidate, factor.clone(), index)));
        }
        // The candidates are distinct and one is the root, so narrowing leaves that one.
        let mut precision = 8;
        while candidates.len() > 1 {
            let mut near = Vec::new();
            for candidate in candidates {
                if self.may_equal(root, &candidate.0, precision, budget)? {
                    near.push(candidate);
                }
            }
            (candidates, precision) = (near, 2 * precision);
        }
        let (found, coefficients, index) = candidates.pop().expect("a root is a root of its norm");
        let Value::Root(found) = found else { return self.real(&found, lower, budget) };
        while bits(&found.borrow().bracket.low)
            < bits(&(&found.borrow().bracket.high - &found.borrow().bracket.low)) + 54
        {
            precision += 56 + precision / 2;
            self.refine(&found, precision, budget)?;
        }
        let bracket = found.borrow().bracket.clone();
        let origin = Origin::of(&root.borrow(), lower, coefficients.len() - 1, budget)?;
        Ok(Real::Algebraic(Algebraic(Arc::new(Definition { coefficients, index, bracket, origin }))))
    }

    fn may_equal(&self, root: &RefCell<Root>, other: &Value, precision: usize, budget: &Budget) -> Result<bool, Stop> {
        self.refine(root, precision, budget)?;
        let rational = root.borrow().rational.clone();
        match (rational, other) {
            (Some(number), _) => Ok(self.compare(&Value::Rational(number), other, budget)?.is_eq()),
            (None, Value::Rational(number)) => Ok(root.borrow().bracket.compare(number).is_none()),
            (None, Value::Root(other)) => {
                self.refine(other, precision, budget)?;
                let (own, other) = (&root.borrow().bracket, &other.borrow().bracket);
                Ok(!own.is_below(other) && !other.is_below(own))
            }
        }
    }

    /// An integer polynomial, not zero, that has the roots of the fibre among its own.
    fn norm(&self, fibre: &Recursive, level: Level, budget: &Budget) -> Result<Vec<Integer>, Stop> {
        let mut norm = fibre.clone();
        loop {
            norm = self.fibre(&self.reduced(&norm, level, budget)?, level, budget)?;
            let Some(&(lower, _)) = norm.degrees().iter().rfind(|entry| entry.0 < level) else {
                return Ok(norm.as_univariate().unwrap_or_default());
            };
            let Some(root) = self.irrational(lower) else { continue };
            // A conjugate at which the leading coefficient vanishes could make the resultant zero, so it is divided out.
            let mut defining = Recursive::clone(&root.borrow().polynomial);
            let lead = self.fibre(norm.leading(), lower, budget)?;
            while lead.level() == Some(lower)
                && let Some(shared) = self.common_divisor(&defining, &lead, lower, budget)?
            {
                defining = defining.pseudo_quotient(&shared, budget)?;
            }
            let top = level + 1;
            norm = norm.raised(lower, top).resultant(&defining.raised(lower, top), top, budget)?.primitive(budget)?;
        }
    }
}
