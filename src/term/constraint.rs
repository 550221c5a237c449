//! Sign conditions on polynomials. A slice of them is the paper's SAS<, with disequalities allowed.

use std::cmp::Ordering;
use std::fmt;

use crate::algebra::{Point, Polynomial, Rational, Sort};
use crate::budget::{Budget, Stop};

/// How a polynomial compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    Ge,
    Gt,
    Eq,
    Ne,
}

impl Relation {
    pub fn admits(self, sign: Ordering) -> bool {
        match self {
            Self::Ge => sign.is_ge(),
            Self::Gt => sign.is_gt(),
            Self::Eq => sign.is_eq(),
            Self::Ne => sign.is_ne(),
        }
    }

    pub fn is_inequality(self) -> bool {
        matches!(self, Self::Ge | Self::Gt)
    }

    pub fn inequality(strict: bool) -> Self {
        if strict { Self::Gt } else { Self::Ge }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Ge => ">=",
            Self::Gt => ">",
            Self::Eq => "=",
            Self::Ne => "!=",
        }
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Constraint {
    pub polynomial: Polynomial,
    pub relation: Relation,
}

/// A constraint in the normal form of atoms.
pub(super) enum Canonical {
    Constant(bool),
    Atom { atom: Constraint, negated: bool },
}

impl Constraint {
    pub fn new(polynomial: Polynomial, relation: Relation) -> Self {
        Self { polynomial, relation }
    }

    /// The complement over the reals.
    pub fn negation(&self) -> Self {
        match self.relation {
            Relation::Ge => Self::new(-&self.polynomial, Relation::Gt),
            Relation::Gt => Self::new(-&self.polynomial, Relation::Ge),
            Relation::Eq => Self::new(self.polynomial.clone(), Relation::Ne),
            Relation::Ne => Self::new(self.polynomial.clone(), Relation::Eq),
        }
    }

    pub fn holds_at(&self, point: &Point, budget: &Budget) -> Result<bool, Stop> {
        Ok(self.relation.admits(point.sign(&self.polynomial, budget)?))
    }

    /// Whether every variable is an integer.
    pub fn is_integral(&self) -> bool {
        self.polynomial.occurrences().all(|var| var.sort() == Sort::Int)
    }

    /// An atom has coprime integer coefficients, the first of them positive, and is not a disequality.
    /// One over integers alone is `=` or `>=`, with the constant rounded as far as it goes.
    pub(super) fn canonical(self) -> Canonical {
        if let Some(constant) = self.polynomial.as_constant() {
            return Canonical::Constant(self.relation.admits(constant.sign()));
        }
        let integral = self.is_integral();
        let Self { mut polynomial, mut relation } = self;
        let mut negated = relation == Relation::Ne;
        if negated {
            relation = Relation::Eq;
        }
        if polynomial.leads_negative() {
            polynomial = -polynomial;
            if relation.is_inequality() {
                (relation, negated) = (Relation::inequality(relation == Relation::Ge), true);
            }
        }
        if integral {
            let unit = polynomial.variable_terms().iter().fold(Rational::ZERO, |unit, (_, c)| unit.gcd(c));
            polynomial = polynomial.divided_by(&unit);
            let constant = polynomial.constant_term();
            let rounded = match relation {
                Relation::Ge => constant.floor(),
                Relation::Gt => constant.ceil() - Rational::ONE,
                _ if constant.is_integer() => constant.clone(),
                _ => return Canonical::Constant(negated),
            };
            if rounded != constant {
                polynomial = polynomial + Polynomial::from(rounded - constant);
            }
            if relation == Relation::Gt {
                relation = Relation::Ge;
            }
        }
        Canonical::Atom {
            atom: Self::new(if integral { polynomial } else { polynomial.primitive() }, relation),
            negated,
        }
    }
}

impl fmt::Debug for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {} 0", self.polynomial, self.relation.symbol())
    }
}
