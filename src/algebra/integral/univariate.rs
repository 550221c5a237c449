//! Integer polynomials in one variable, as their coefficients from the constant up. The last is not zero.

use super::modular::Field;
use super::{common_divisor, product, quotient};
use crate::algebra::Integer;
use crate::budget::{Budget, Stop};

pub fn trimmed(mut polynomial: Vec<Integer>) -> Vec<Integer> {
    while polynomial.last().is_some_and(Integer::is_zero) {
        polynomial.pop();
    }
    polynomial
}

/// The multiple with coprime coefficients, the last of them positive.
pub fn primitive(polynomial: Vec<Integer>, budget: &Budget) -> Result<Vec<Integer>, Stop> {
    let mut content = polynomial.iter().rev().try_fold(Integer::ZERO, |gcd, c| common_divisor(&gcd, c, budget))?;
    if polynomial.last().is_some_and(|lead| *lead < Integer::ZERO) {
        content = -content;
    }
    Ok(if content.is_one() { polynomial } else { polynomial.into_iter().map(|c| c / &content).collect() })
}

pub fn times(left: &[Integer], right: &[Integer], budget: &Budget) -> Result<Vec<Integer>, Stop> {
    let mut sums = vec![Integer::ZERO; left.len() + right.len()];
    for (offset, factor) in left.iter().enumerate() {
        for (sum, other) in sums[offset..].iter_mut().zip(right) {
            *sum += product(factor, other, budget)?;
        }
    }
    Ok(trimmed(sums))
}

/// `None` unless the division is exact. The divisor must not be zero.
pub fn divided(dividend: &[Integer], divisor: &[Integer], budget: &Budget) -> Result<Option<Vec<Integer>>, Stop> {
    let (mut rest, degree) = (dividend.to_vec(), divisor.len() - 1);
    let mut quotients = vec![Integer::ZERO; rest.len().saturating_sub(degree)];
    for offset in (0..quotients.len()).rev() {
        let Some(factor) = quotient(&rest.pop().unwrap_or_default(), &divisor[degree], budget)? else {
            return Ok(None);
        };
        for (entry, other) in rest[offset..].iter_mut().zip(divisor) {
            *entry -= product(&factor, other, budget)?;
        }
        quotients[offset] = factor;
    }
    Ok(rest.iter().all(Integer::is_zero).then_some(quotients))
}

/// The primitive greatest common divisor of two polynomials that are not zero, by Brown's modular method.
/// No image has a lower degree than the answer, so a common divisor of an image's degree is the answer.
pub fn gcd(left: &[Integer], right: &[Integer], budget: &Budget) -> Result<Vec<Integer>, Stop> {
    let (mut candidate, mut modulus, mut lead) = (Vec::new(), Integer::ONE, Integer::ZERO);
    for field in Field::large() {
        let images = (field.residues(left, budget)?, field.residues(right, budget)?);
        if images.0.len() < left.len() || images.1.len() < right.len() {
            continue;
        }
        let image = field.gcd(images.0, images.1, budget)?;
        if image.len() == 1 {
            return Ok(vec![Integer::ONE]);
        }
        budget.spend(2500)?;
        if candidate.is_empty() || image.len() < candidate.len() {
            (candidate, modulus) = (vec![Integer::ZERO; image.len()], Integer::ONE);
            lead = common_divisor(&left[left.len() - 1], &right[right.len() - 1], budget)?;
        } else if image.len() > candidate.len() {
            continue;
        }
        let image = field.scaled(field.monic(image), field.residue(&lead));
        let moved = field.combine(&mut candidate, &mut modulus, &image, budget)?;
        if !moved || candidate.iter().all(|coefficient| super::bits(coefficient) + 10 < super::bits(&modulus)) {
            let divisor = primitive(candidate.clone(), budget)?;
            if divided(right, &divisor, budget)?.is_some() && divided(left, &divisor, budget)?.is_some() {
                return Ok(divisor);
            }
        }
    }
    Err(Stop::Exhausted)
}

/// The primitive polynomial with the same roots, each once. The polynomial must not be constant.
pub fn square_free(polynomial: Vec<Integer>, budget: &Budget) -> Result<Vec<Integer>, Stop> {
    let polynomial = primitive(polynomial, budget)?;
    let derivative: Vec<Integer> = polynomial.iter().enumerate().skip(1).map(|(n, c)| c * n).collect();
    let repeated = gcd(&polynomial, &derivative, budget)?;
    if repeated.len() == 1 {
        return Ok(polynomial);
    }
    Ok(divided(&polynomial, &repeated, budget)?.expect("the division is exact"))
}
