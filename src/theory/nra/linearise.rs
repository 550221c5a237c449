//! Incremental linearisation (Cimatti et al., TOCL 2018): lemmas about a product that are linear in
//! the monomials, chosen so that the present solution of the relaxation breaks them.

use crate::algebra::{Monomial, Polynomial, Rational, VarSet};
use crate::budget::{Budget, Stop};
use crate::certificate::{IdealTerm, Lemma, Positivstellensatz, Witness};
use crate::term::{Constraint, Formula, Relation};
use crate::theory::lra::{Column, Relaxation, Side};
use crate::tuning::{LONGEST_TANGENT_BITS, MOST_LEMMAS_A_ROUND};

/// The variables that occur in products.
pub fn multiplied(formula: &Formula) -> VarSet {
    let polynomials = formula.nodes().into_iter().filter_map(Formula::polynomial);
    let products = polynomials.flat_map(Polynomial::monomials).filter(|monomial| monomial.degree() > 1);
    products.flat_map(Monomial::vars).collect()
}

/// `p != 0`, `p >= 0` and `-p >= 0` contradict each other, since `p^2 + p * (-p) = 0`.
pub fn trichotomy(p: &Polynomial) -> Lemma {
    let system = [(p.clone(), Relation::Ne), (p.clone(), Relation::Ge), (-p, Relation::Ge)];
    let system = system.map(|(polynomial, relation)| Constraint::new(polynomial, relation)).to_vec();
    let mut identity = Positivstellensatz::default();
    identity.add_product(&system, Rational::ONE, None, &[1, 2]);
    identity.add_product(&system, Rational::ONE, None, &[0]);
    Lemma { system, witness: Witness::Positivstellensatz(identity) }
}

/// The lemma that the product of two inequalities holds. Here and in [`multiple_of`], the last constraint is the
/// negated conclusion.
fn product_of(a: Constraint, b: Constraint, budget: &Budget) -> Result<Lemma, Stop> {
    let strict = a.relation == Relation::Gt && b.relation == Relation::Gt;
    let product = Constraint::new(a.polynomial.times(&b.polynomial, budget)?, Relation::inequality(strict));
    let system = vec![a, b, product.negation()];
    let mut identity = Positivstellensatz::default();
    identity.add_product(&system, Rational::ONE, None, &[0, 1]);
    identity.add_product(&system, Rational::ONE, None, &[2]);
    Ok(Lemma { system, witness: Witness::Positivstellensatz(identity) })
}

/// The lemma that a multiple of zero is zero.
fn multiple_of(zero: Polynomial, factor: &Polynomial, budget: &Budget) -> Result<Lemma, Stop> {
    let product = zero.times(factor, budget)?;
    let ideal = vec![IdealTerm { multiplier: -product.times(factor, budget)?, equation: 0 }];
    let system = vec![Constraint::new(zero, Relation::Eq), Constraint::new(product, Relation::Ne)];
    let mut identity = Positivstellensatz { ideal, ..Positivstellensatz::default() };
    identity.add_product(&system, Rational::ONE, None, &[1]);
    Ok(Lemma { system, witness: Witness::Positivstellensatz(identity) })
}

/// The lemma that a square is not negative.
fn square_of(root: Polynomial, budget: &Budget) -> Result<Lemma, Stop> {
    let system = vec![Constraint::new(-root.times(&root, budget)?, Relation::Gt)];
    let mut identity = Positivstellensatz::default();
    identity.add_product(&system, Rational::ONE, Some(root), &[]);
    identity.add_product(&system, Rational::ONE, None, &[0]);
    Ok(Lemma { system, witness: Witness::Positivstellensatz(identity) })
}

/// The sign of a product for each pair of signs of its factors.
pub fn rule_of_signs(a: &Monomial, b: &Monomial, budget: &Budget) -> Result<Vec<Lemma>, Stop> {
    let signed =
        |factor: &Monomial, sign: i64| Constraint::new(Polynomial::term(factor.clone(), sign.into()), Relation::Gt);
    let mut lemmas = Vec::new();
    for (zero, other) in [(a, b), (b, a)] {
        lemmas.push(multiple_of(zero.clone().into(), &other.clone().into(), budget)?);
    }
    for (left, right) in [(1, 1), (-1, -1), (1, -1), (-1, 1)].into_iter().take(if a == b { 2 } else { 4 }) {
        lemmas.push(product_of(signed(a, left), signed(b, right), budget)?);
    }
    Ok(lemmas)
}

/// One half of a product, with its value in the relaxation.
struct Factor {
    monomial: Monomial,
    column: Option<Column>,
    value: Rational,
}

impl Factor {
    fn minus(&self, constant: &Rational) -> Polynomial {
        Polynomial::from(self.monomial.clone()) - Polynomial::from(constant.clone())
    }

    /// The constraint that it lies on this side of the constant.
    fn limited(&self, side: Side, constant: &Rational, strict: bool) -> Constraint {
        Constraint::new(self.minus(constant).scale(&side.sign()), Relation::inequality(strict))
    }

    /// The constraint that it has the sign of its value, which must not be zero.
    fn signed(&self) -> Constraint {
        self.limited(Side::Lower.flipped_if(self.value.is_negative()), &Rational::ZERO, true)
    }
}

struct Product {
    factors: [Factor; 2],
    value: Rational,
}

pub struct Linearisation<'a> {
    relaxation: &'a Relaxation,
}

impl<'a> Linearisation<'a> {
    pub fn new(relaxation: &'a Relaxation) -> Self {
        Self { relaxation }
    }

    /// Lemmas of the cheapest kind that has any, for the products whose values are not those of their factors.
    pub fn lemmas(&self, monomials: &[(Monomial, Column)], budget: &Budget) -> Result<Vec<Lemma>, Stop> {
        let value = self.relaxation.solution();
        let mut products = Vec::new();
        for (monomial, column) in monomials {
            budget.spend(300)?;
            let Some(halves) = monomial.halves() else { continue };
            let factors = halves.map(|monomial| {
                let column = self.relaxation.find(&monomial);
                Factor { value: column.map_or(Rational::ZERO, &value), column, monomial }
            });
            products.push(Product { factors, value: value(*column) });
        }
        let is_wrong = |product: &&Product| &product.factors[0].value * &product.factors[1].value != product.value;
        let mut lemmas = Vec::new();
        for kind in 0..5 {
            for product in products.iter().filter(is_wrong) {
                budget.spend(200 + 10 * product.value.cost())?;
                lemmas.extend(match kind {
                    0 => Vec::from_iter(self.fixed_factor(product, budget)?),
                    1 => Vec::from_iter(product.sign(budget)?),
                    2 => Vec::from_iter(self.bounds(product, budget)?),
                    3 => Vec::from_iter(product.monotonicity(&products, budget)?),
                    _ => product.tangent(budget)?,
                });
                if lemmas.len() >= MOST_LEMMAS_A_ROUND {
                    break;
                }
            }
            if !lemmas.is_empty() && kind > 0 {
                break;
            }
        }
        Ok(lemmas)
    }

    /// The asserted bound of a factor, and whether it is strict.
    fn limit(&self, factor: &Factor, side: Side) -> Option<(&Rational, bool)> {
        let simplex = &self.relaxation.simplex;
        let value = &simplex.bound(simplex.asserted(factor.column?, side)?).value;
        Some((&value.real, !value.tiny.is_zero()))
    }

    /// A product is linear where one factor is a constant.
    fn fixed_factor(&self, product: &Product, budget: &Budget) -> Result<Option<Lemma>, Stop> {
        let [a, b] = &product.factors;
        let is_fixed = |factor: &Factor| {
            self.limit(factor, Side::Lower).is_some_and(|low| self.limit(factor, Side::Upper) == Some(low))
        };
        let Some((fixed, other)) = [(a, b), (b, a)].into_iter().find(|pair| is_fixed(pair.0)) else { return Ok(None) };
        multiple_of(fixed.minus(&fixed.value), &other.monomial.clone().into(), budget).map(Some)
    }

    /// McCormick's envelope: the product of a bound on each factor.
    fn bounds(&self, product: &Product, budget: &Budget) -> Result<Option<Lemma>, Stop> {
        let [a, b] = &product.factors;
        for (first, second) in
            [Side::Lower, Side::Upper].into_iter().flat_map(|side| [(side, side), (side, side.opposite())])
        {
            let (Some((p, p_strict)), Some((q, q_strict))) = (self.limit(a, first), self.limit(b, second)) else {
                continue;
            };
            let gap = &product.value - &(p * &b.value) - q * &a.value + p * q;
            if (gap * first.sign() * second.sign()).is_negative() {
                return product_of(a.limited(first, p, p_strict), b.limited(second, q, q_strict), budget).map(Some);
            }
        }
        Ok(None)
    }
}

impl Product {
    fn sign(&self, budget: &Budget) -> Result<Option<Lemma>, Stop> {
        let [a, b] = &self.factors;
        if (&a.value * &b.value).sign() == self.value.sign() {
            return Ok(None);
        }
        match [(a, b), (b, a)].into_iter().find(|pair| pair.0.value.is_zero()) {
            _ if a.monomial == b.monomial && self.value.is_negative() => square_of(a.monomial.clone().into(), budget),
            Some((zero, other)) => multiple_of(zero.monomial.clone().into(), &other.monomial.clone().into(), budget),
            None => product_of(a.signed(), b.signed(), budget),
        }
        .map(Some)
    }

    /// Two products with a common factor compare as their other factors do, or the other way if it is negative.
    fn monotonicity(&self, products: &[Self], budget: &Budget) -> Result<Option<Lemma>, Stop> {
        budget.spend_on(products.len(), 20)?;
        for (other, ours, theirs) in
            products.iter().flat_map(|other| [(other, 0, 0), (other, 0, 1), (other, 1, 0), (other, 1, 1)])
        {
            let (common, a, b) = (&self.factors[ours], &self.factors[1 - ours], &other.factors[1 - theirs]);
            if common.column.is_none() || common.column != other.factors[theirs].column || common.value.is_zero() {
                continue;
            }
            let gap = &a.value - &b.value;
            if (&gap * &common.value).sign() != self.value.cmp(&other.value) {
                let difference = Polynomial::from(a.monomial.clone()) - Polynomial::from(b.monomial.clone());
                if gap.is_zero() {
                    return multiple_of(difference, &common.monomial.clone().into(), budget).map(Some);
                }
                let order = Constraint::new(if gap.is_negative() { -difference } else { difference }, Relation::Gt);
                return product_of(common.signed(), order, budget).map(Some);
            }
        }
        Ok(None)
    }

    /// The tangent plane at the factors' values, if those are short.
    fn tangent(&self, budget: &Budget) -> Result<Vec<Lemma>, Stop> {
        let [a, b] = &self.factors;
        let is_high = self.value > &a.value * &b.value;
        if a.value.bits().max(b.value.bits()) > LONGEST_TANGENT_BITS {
            return Ok(Vec::new());
        } else if a.monomial == b.monomial && !is_high {
            return Ok(vec![square_of(a.minus(&a.value), budget)?]);
        }
        let quadrant = |side: Side| {
            product_of(a.limited(side, &a.value, false), b.limited(side.flipped_if(is_high), &b.value, false), budget)
        };
        [Side::Lower, Side::Upper].into_iter().map(quadrant).collect()
    }
}
