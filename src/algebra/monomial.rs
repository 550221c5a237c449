//! Products of powers of variables.

use std::cmp::Ordering;
use std::fmt;
use std::ops::Mul;

use smallvec::SmallVec;

use super::Var;

/// Ordered by degree, then lexicographically with earlier variables greater: a monomial order.
#[derive(Default, PartialEq, Eq, Hash)]
pub struct Monomial {
    degree: u32,
    /// Sorted by variable; no exponent is zero.
    powers: SmallVec<[(Var, u32); 3]>,
}

impl Clone for Monomial {
    #[inline]
    fn clone(&self) -> Self {
        Self { degree: self.degree, powers: SmallVec::from_slice(&self.powers) }
    }
}

impl Monomial {
    pub fn one() -> Self {
        Self::default()
    }

    pub fn power(var: Var, exponent: u32) -> Self {
        Self::from_sorted([(var, exponent)].into_iter())
    }

    fn from_sorted(powers: impl Iterator<Item = (Var, u32)>) -> Self {
        let mut monomial = Self::one();
        for (var, exponent) in powers.filter(|&(_, exponent)| exponent > 0) {
            monomial.degree += exponent;
            monomial.powers.push((var, exponent));
        }
        monomial
    }

    #[inline]
    pub fn degree(&self) -> u32 {
        self.degree
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        self.degree == 0
    }

    #[inline]
    pub fn powers(&self) -> &[(Var, u32)] {
        &self.powers
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.powers.iter().map(|&(var, _)| var)
    }

    /// The variable, if the monomial is just one.
    pub fn as_var(&self) -> Option<Var> {
        (self.degree == 1).then(|| self.powers[0].0)
    }

    /// Whether its variables are all integers.
    #[inline]
    pub fn is_integral(&self) -> bool {
        self.vars().all(|var| var.sort() == super::Sort::Int)
    }

    pub fn exponent(&self, var: Var) -> u32 {
        self.powers.iter().find(|power| power.0 == var).map_or(0, |power| power.1)
    }

    pub fn without(&self, var: Var) -> Self {
        Self::from_sorted(self.powers.iter().copied().filter(|power| power.0 != var))
    }

    pub fn divides(&self, other: &Self) -> bool {
        self.degree <= other.degree && self.powers.iter().all(|&(var, exponent)| exponent <= other.exponent(var))
    }

    pub fn checked_div(&self, divisor: &Self) -> Option<Self> {
        let lowered = self.powers.iter().map(|&(var, exponent)| (var, exponent - divisor.exponent(var)));
        divisor.divides(self).then(|| Self::from_sorted(lowered))
    }

    pub fn gcd(&self, other: &Self) -> Self {
        Self::from_sorted(self.powers.iter().map(|&(var, exponent)| (var, exponent.min(other.exponent(var)))))
    }

    /// The largest monomial whose square divides this one.
    pub fn floor_sqrt(&self) -> Self {
        Self::from_sorted(self.powers.iter().map(|&(var, exponent)| (var, exponent / 2)))
    }

    pub fn is_square(&self) -> bool {
        self.powers.iter().all(|&(_, exponent)| exponent % 2 == 0)
    }

    /// Two factors, equal if it is a square; none below degree two. Halving again and again takes few steps.
    pub fn halves(&self) -> Option<[Self; 2]> {
        let left = match self.powers() {
            _ if self.degree < 2 => return None,
            _ if self.is_square() => self.floor_sqrt(),
            [(var, _)] => Self::from(*var),
            powers => Self::from_sorted(powers[..powers.len() / 2].iter().copied()),
        };
        self.checked_div(&left).map(|right| [left, right])
    }

    pub fn rename(&self, mut name: impl FnMut(Var) -> Var) -> Self {
        self.powers.iter().fold(Self::one(), |product, &(var, exponent)| &product * &Self::power(name(var), exponent))
    }

    /// Every monomial in `vars` of at most this degree, in rising order. The caller bounds their number.
    pub fn all_up_to(vars: &[Var], degree: u32) -> Vec<Self> {
        let mut all = vec![Self::one()];
        for &var in vars {
            for index in 0..all.len() {
                for exponent in 1..=degree - all[index].degree {
                    all.push(&all[index] * &Self::power(var, exponent));
                }
            }
        }
        all.sort_unstable();
        all
    }

    /// The length of [`Self::all_up_to`], saturating.
    pub fn count_up_to(vars: usize, degree: u32) -> usize {
        (1..=degree as usize).try_fold(1usize, |count, k| Some(count.checked_mul(vars + k)? / k)).unwrap_or(usize::MAX)
    }
}

impl From<Var> for Monomial {
    fn from(var: Var) -> Self {
        Self::power(var, 1)
    }
}

impl Mul for &Monomial {
    type Output = Monomial;
    fn mul(self, other: Self) -> Monomial {
        let (mut left, mut right) = (self.powers(), other.powers());
        let mut powers = SmallVec::new();
        while let (Some(&a), Some(&b)) = (left.first(), right.first()) {
            powers.push(match a.0.cmp(&b.0) {
                Ordering::Less => a,
                Ordering::Greater => b,
                Ordering::Equal => (a.0, a.1 + b.1),
            });
            left = &left[usize::from(a.0 <= b.0)..];
            right = &right[usize::from(b.0 <= a.0)..];
        }
        left.iter().chain(right).for_each(|&power| powers.push(power));
        // No exponent exceeds the degree, so this one check guards them all.
        Monomial { degree: self.degree.checked_add(other.degree).expect("degrees are limited"), powers }
    }
}

impl Ord for Monomial {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.degree.cmp(&other.degree).then_with(|| {
            let differing = self.powers.iter().zip(&other.powers).find(|(a, b)| a != b);
            differing.map_or(Ordering::Equal, |(a, b)| b.0.cmp(&a.0).then(a.1.cmp(&b.1)))
        })
    }
}

impl PartialOrd for Monomial {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Monomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_one() {
            return write!(f, "1");
        }
        for (index, (var, exponent)) in self.powers.iter().enumerate() {
            write!(f, "{}{var:?}", if index > 0 { "*" } else { "" })?;
            if *exponent > 1 {
                write!(f, "^{exponent}")?;
            }
        }
        Ok(())
    }
}
