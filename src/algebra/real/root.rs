//! A number that may be irrational, and the narrowing of its bracket.

use std::cell::{OnceCell, RefCell};
use std::cmp::Ordering;
use std::rc::Rc;

use dashu_int::ops::Abs;

use super::Tower;
use super::ball::{Ball, Bracket, fraction};
use crate::algebra::integral::{Recursive, bits};
use crate::algebra::{Integer, Rational};
use crate::budget::{Budget, Stop};

/// A value for one level of a [`Tower`]. A root has its meaning only while the values that its polynomial
/// was given at lower levels stay in place.
#[derive(Clone, Debug)]
pub enum Value {
    Rational(Rational),
    Root(Rc<RefCell<Root>>),
}

/// The only root of the polynomial in the bracket, ends included. It is simple, and strictly inside.
#[derive(Clone, Debug)]
pub struct Root {
    /// Its leading coefficient is not zero at the lower values.
    pub(super) polynomial: Rc<Recursive>,
    pub(super) bracket: Bracket,
    /// Its factors, if it has one variable and they were needed; none if it is such a factor.
    /// The polynomial's other roots share them.
    pub(super) factors: Rc<OnceCell<Vec<Recursive>>>,
    /// The polynomial's sign between the root and the bracket's upper end, once it is known.
    pub(super) above: Option<Ordering>,
    /// The number itself, once it is found to be rational.
    pub(super) rational: Option<Rational>,
    /// Shared by the roots that were shown to be equal.
    pub(super) identity: Rc<()>,
    /// The bits that the next step of refinement tries to gain.
    stride: usize,
}

impl Value {
    /// Makes the roots of a polynomial from their brackets.
    pub(super) fn roots_of(polynomial: Recursive) -> impl Fn(Bracket) -> Self {
        // The secant is exact for a linear polynomial, so refinement starts with a long step.
        let stride = if polynomial.degree() == 1 { 64 } else { 2 };
        let (polynomial, factors) = (Rc::new(polynomial), Rc::default());
        move |bracket| {
            Self::Root(Rc::new(RefCell::new(Root {
                polynomial: Rc::clone(&polynomial),
                factors: Rc::clone(&factors),
                bracket,
                above: None,
                rational: None,
                identity: Rc::new(()),
                stride,
            })))
        }
    }

    /// The number, if it is known to be rational.
    pub fn as_rational(&self) -> Option<Rational> {
        match self {
            Self::Rational(value) => Some(value.clone()),
            Self::Root(root) => root.borrow().rational.clone(),
        }
    }

    /// Whether either can stand for the other, with all that was built on it.
    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Root(left), Self::Root(right)) => Rc::ptr_eq(left, right),
            (Self::Rational(left), Self::Rational(right)) => left == right,
            _ => false,
        }
    }
}

impl Root {
    /// The new polynomial must divide the old one at the lower values, and keep the root.
    pub(super) fn redefine(&mut self, polynomial: Recursive) {
        (self.polynomial, self.factors, self.above) = (Rc::new(polynomial), Rc::default(), None);
    }
}

impl Tower {
    /// How the root compares with a number strictly inside its bracket, given its polynomial's sign there.
    pub(super) fn side(
        &self,
        root: &RefCell<Root>,
        number: impl FnOnce() -> Rational,
        sign: Ordering,
        budget: &Budget,
    ) -> Result<Ordering, Stop> {
        if sign.is_eq() {
            root.borrow_mut().rational = Some(number());
            return Ok(Ordering::Equal);
        }
        let known = root.borrow().above;
        let above = match known {
            Some(above) => above,
            None => {
                let Root { polynomial, bracket, .. } = root.borrow().clone();
                self.sign_at(&polynomial, &fraction(&bracket.high, bracket.shift), budget)?
            }
        };
        root.borrow_mut().above = Some(above);
        Ok(if sign == above { Ordering::Less } else { Ordering::Greater })
    }

    /// Narrows the bracket to `2^-precision`, unless the root turns out rational, by Abbott's quadratic refinement:
    /// the secant proposes one of many equal parts, and their number is squared whenever it is right.
    pub(super) fn refine(&self, root: &RefCell<Root>, precision: usize, budget: &Budget) -> Result<(), Stop> {
        let mut guard = 16;
        loop {
            let missing = precision as isize - root.borrow().bracket.precision();
            if missing <= 0 || root.borrow().rational.is_some() {
                return Ok(());
            }
            budget.spend(400)?;
            let Root { polynomial, bracket, stride, .. } = root.borrow().clone();
            let gain = stride.min(missing as usize);
            let (shift, part) = (bracket.shift + gain, &bracket.high - &bracket.low);
            let (mut low, mut high) = (bracket.low << gain, bracket.high << gain);
            // Rounding up lets the lower roots be refined in few steps, not at each request.
            let coefficients = self.coefficient_balls(&polynomial, (shift + guard).next_multiple_of(16), budget)?;
            let value = |point: &Integer| {
                let point = Ball::exact(point.clone());
                coefficients.iter().rev().try_fold(Ball::default(), |sum, term| sum.step(&point, shift, term, budget))
            };
            let (at_low, at_high) = (value(&low)?, value(&high)?);
            if let Some(above) = at_high.sign() {
                root.borrow_mut().above = Some(above);
            }
            let total = (&at_low.centre).abs() + at_high.centre.abs() + Integer::ONE;
            let mut is_imprecise = bits(&total) < bits(&at_low.radius).max(bits(&at_high.radius)) + gain + 2;
            let nearest = ((at_low.centre.abs() << (gain + 1)) / total + Integer::ONE) >> 1;
            let mut point = &low + &part * nearest.clamp(Integer::ONE, (Integer::ONE << gain) - Integer::ONE);
            for _ in 0..2 {
                if point <= low || point >= high {
                    break;
                }
                let sign = match value(&point)?.sign() {
                    Some(sign) => sign,
                    None => {
                        is_imprecise = true;
                        self.sign_at(&polynomial, &fraction(&point, shift), budget)?
                    }
                };
                match self.side(root, || fraction(&point, shift), sign, budget)? {
                    Ordering::Equal => return Ok(()),
                    Ordering::Less => (high, point) = (point.clone(), point - &part),
                    Ordering::Greater => (low, point) = (point.clone(), point + &part),
                }
            }
            guard += if is_imprecise { guard.min(shift + 64) } else { 0 };
            let mut root = root.borrow_mut();
            root.stride = if &high - &low == part { stride.max(2 * gain) } else { gain.div_ceil(2) };
            let twos = [&low, &high].iter().filter_map(|end| end.trailing_zeros()).fold(shift, usize::min);
            root.bracket = Bracket { low: low >> twos, high: high >> twos, shift: shift - twos };
        }
    }
}
