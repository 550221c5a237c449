//! Factoring in one variable: modulo a prime, then modulo a power of it by Hensel's lemma, then over the integers.

use dashu_int::ops::{SquareRootRem, UnsignedAbs};

use super::modular::{self, Field, Residues};
use super::univariate::{divided, primitive, times, trimmed};
use super::{balanced, bits, product, product_cost, words};
use crate::algebra::Integer;
use crate::budget::{Budget, Stop};

/// Recombination is exponential. After this many products of several modular factors, the rest is left whole.
const MAX_SUBSETS: usize = 1 << 13;

/// The work modulo a prime is cubic in the degree. Above this one, only linear factors are looked for there.
const MAX_DEGREE: usize = 200;

/// Splits a primitive, square-free polynomial into such polynomials. They are almost always irreducible,
/// and every rational root has a linear factor of its own.
pub fn factors(mut polynomial: Vec<Integer>, budget: &Budget) -> Result<Vec<Vec<Integer>>, Stop> {
    match &polynomial[..] {
        [] | [_] | [_, _] => return Ok(vec![polynomial]),
        [c, b, a] => {
            let discriminant = product(b, b, budget)? - (product(a, c, budget)? << 2);
            let (root, rest) = (&discriminant).unsigned_abs().sqrt_rem();
            if discriminant < Integer::ZERO || !rest.is_zero() {
                return Ok(vec![polynomial]);
            }
            return [b - &root, b + &root].into_iter().map(|sum| primitive(vec![sum, a << 1], budget)).collect();
        }
        [constant, ..] if constant.is_zero() => {
            polynomial.remove(0);
            let mut factors = factors(polynomial, budget)?;
            factors.push(vec![Integer::ZERO, Integer::ONE]);
            return Ok(factors);
        }
        _ => {}
    }
    let degree = polynomial.len() - 1;
    let mut possible = vec![true; degree + 1];
    let mut trials = Vec::new();
    for field in Field::small() {
        let image = field.monic(field.residues(&polynomial, budget)?);
        if image.len() <= degree || field.gcd(image.clone(), field.derivative(&image), budget)?.len() > 1 {
            continue;
        }
        let groups = group_by_degree(field, image, budget)?;
        let (mut sums, mut count) = (vec![false; degree + 1], 0);
        sums[0] = true;
        for &(size, ref group) in &groups {
            for _ in 0..(group.len() - 1) / size {
                (size..=degree).rev().for_each(|sum| sums[sum] |= sums[sum - size]);
                count += 1;
            }
        }
        possible.iter_mut().zip(sums).for_each(|(possible, here)| *possible &= here);
        if !possible[1..degree].contains(&true) {
            return Ok(vec![polynomial]);
        }
        trials.push((count, field, groups));
        if trials.len() == 3 + usize::from(count > 8) * 2 || trials.len() == 5 {
            break;
        }
    }
    let (_, field, groups) = trials.into_iter().min_by_key(|trial| trial.0).ok_or(Stop::Exhausted)?;
    let mut images = Vec::new();
    for (size, group) in groups {
        images.extend(split_group(field, group, size, budget)?);
    }
    // Mignotte: a factor, scaled to the polynomial's leading coefficient, is shorter than this.
    let bound = polynomial.iter().map(bits).max().unwrap_or(0) + degree + degree.ilog2() as usize + 3;
    let mut exponent = bound.div_ceil(field.prime.ilog2() as usize);
    let mut moduli = Vec::new();
    while exponent > 1 {
        moduli.insert(0, Integer::from(field.prime).pow(exponent));
        exponent = exponent.div_ceil(2);
    }
    let mut lifted = Vec::new();
    lift(field, polynomial.clone(), &images, &moduli, &mut lifted, budget)?;
    recombine(polynomial, lifted, &moduli.pop().unwrap_or(field.prime.into()), &possible, budget)
}

fn power(field: Field, base: &[u64], exponent: u64, modulus: &[u64], budget: &Budget) -> Result<Residues, Stop> {
    let mut power = base.to_vec();
    for bit in (0..exponent.ilog2()).rev() {
        power = field.divide(field.product(&power, &power, budget)?, modulus, budget)?.1;
        if exponent >> bit & 1 == 1 {
            power = field.divide(field.product(&power, base, budget)?, modulus, budget)?.1;
        }
    }
    Ok(power)
}

/// Distinct-degree factorisation: for each degree that occurs, the product of the irreducible factors of that degree.
/// Above [`MAX_DEGREE`], all but the linear factors count as one.
fn group_by_degree(field: Field, mut rest: Residues, budget: &Budget) -> Result<Vec<(usize, Residues)>, Stop> {
    let degree = rest.len() - 1;
    let largest = if degree > MAX_DEGREE { 1 } else { degree };
    // Raising to the prime's power is linear; these are the rows of its matrix.
    let mut rows = vec![vec![1], power(field, &[0, 1], field.prime, &rest, budget)?];
    for index in 2..largest {
        rows.push(field.divide(field.product(&rows[index - 1], &rows[1], budget)?, &rest, budget)?.1);
    }
    let (mut groups, mut frobenius, mut size) = (Vec::new(), vec![0, 1], 1);
    while 2 * size < rest.len() && size <= largest {
        budget.spend_on(degree * rows.len(), 2)?;
        let mut next = vec![0; degree];
        rows.iter().zip(&frobenius).for_each(|(row, &factor)| field.add_multiple(&mut next, row, factor));
        frobenius = modular::trimmed(next);
        let reduced = field.divide(field.difference(frobenius.clone(), &[0, 1]), &rest, budget)?.1;
        let group = field.monic(field.gcd(rest.clone(), reduced, budget)?);
        if group.len() > 1 {
            rest = field.divide(rest, &group, budget)?.0;
            groups.push((size, group));
        }
        size += 1;
    }
    groups.extend((rest.len() > 1).then(|| (rest.len() - 1, rest)));
    Ok(groups)
}

/// Cantor and Zassenhaus's splitting of a product of irreducible polynomials of one degree.
fn split_group(field: Field, group: Residues, size: usize, budget: &Budget) -> Result<Vec<Residues>, Stop> {
    let (mut pending, mut irreducible, mut seed) = (vec![group], Vec::new(), 1u64);
    while let Some(group) = pending.pop() {
        if group.len() == size + 1 {
            irreducible.push(group);
            continue;
        }
        let draw = |_| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            field.reduce(seed >> 33)
        };
        let mut conjugate = modular::trimmed((1..group.len()).map(draw).collect());
        let mut norm = conjugate.clone();
        for _ in 1..size {
            conjugate = power(field, &conjugate, field.prime, &group, budget)?;
            norm = field.divide(field.product(&norm, &conjugate, budget)?, &group, budget)?.1;
        }
        let character = power(field, &norm, field.prime / 2, &group, budget)?;
        let part = field.monic(field.gcd(group.clone(), field.difference(character, &[1]), budget)?);
        let other = field.divide(group, &part, budget)?.0;
        pending.extend([part, other].into_iter().filter(|part| part.len() > 1));
    }
    Ok(irreducible)
}

/// Polynomials modulo a power of the prime.
struct Ring<'a>(&'a Integer, &'a Budget);

impl Ring<'_> {
    fn number(&self, number: &Integer) -> Result<Integer, Stop> {
        self.1.spend(50 + 2 * product_cost(words(self.0), words(number).saturating_sub(words(self.0))))?;
        Ok(balanced(number, self.0))
    }

    /// `start` plus or minus the products.
    fn sum(&self, start: &[Integer], sign: i8, products: &[(&[Integer], &[Integer])]) -> Result<Vec<Integer>, Stop> {
        let mut sums = start.to_vec();
        for (left, right) in products {
            let terms = times(left, right, self.1)?;
            sums.resize(sums.len().max(terms.len()), Integer::ZERO);
            sums.iter_mut().zip(terms).for_each(|(sum, term)| if sign < 0 { *sum -= term } else { *sum += term });
        }
        Ok(trimmed(sums.iter().map(|sum| self.number(sum)).collect::<Result<_, _>>()?))
    }

    /// The quotient and remainder of a product by a monic polynomial.
    fn divide(&self, left: &[Integer], right: &[Integer], monic: &[Integer]) -> Result<[Vec<Integer>; 2], Stop> {
        let mut rest = times(left, right, self.1)?;
        let mut quotient = vec![Integer::ZERO; (rest.len() + 1).saturating_sub(monic.len())];
        for offset in (0..quotient.len()).rev() {
            quotient[offset] = self.number(&rest.pop().unwrap_or_default())?;
            for (entry, other) in rest[offset..].iter_mut().zip(monic) {
                *entry -= product(&quotient[offset], other, self.1)?;
            }
        }
        Ok([quotient, self.sum(&rest, 1, &[])?])
    }
}

/// Appends the monic factors of `whole` modulo the last of `moduli` that have these images.
fn lift(
    field: Field,
    whole: Vec<Integer>,
    images: &[Residues],
    moduli: &[Integer],
    lifted: &mut Vec<Vec<Integer>>,
    budget: &Budget,
) -> Result<(), Stop> {
    let lead = &whole[whole.len() - 1];
    let one = [Integer::ONE];
    if images.len() == 1 {
        let (mut inverse, mut monic) = (Integer::from(field.inverse(field.residue(lead))), whole.clone());
        for modulus in moduli.iter().filter(|_| !lead.is_one()) {
            inverse = Ring(modulus, budget).number(&(&inverse * (2 - product(lead, &inverse, budget)?)))?;
        }
        if let Some(modulus) = moduli.last() {
            monic = Ring(modulus, budget).sum(&[], 1, &[(&whole, &[inverse])])?;
        }
        lifted.push(monic);
        return Ok(());
    }
    let (first, second) = images.split_at(images.len() / 2);
    let multiply =
        |start, images: &[Residues]| images.iter().try_fold(vec![start], |p, q| field.product(&p, q, budget));
    let (left, right) = (multiply(field.residue(lead), first)?, multiply(1, second)?);
    let integers = |image: Residues| image.into_iter().map(Integer::from).collect::<Vec<Integer>>();
    let [mut s, mut t] = field.bezout(&left, &right, budget)?.map(integers);
    let (mut left, mut right) = (integers(left), integers(right));
    for (step, modulus) in moduli.iter().enumerate() {
        let ring = Ring(modulus, budget);
        let error = ring.sum(&whole, -1, &[(&left, &right)])?;
        let [quotient, rest] = ring.divide(&s, &error, &right)?;
        left = ring.sum(&left, 1, &[(&t, &error), (&quotient, &left)])?;
        right = ring.sum(&right, 1, &[(&rest, &one)])?;
        if step + 1 < moduli.len() {
            let error = ring.sum(&one, -1, &[(&s, &left), (&t, &right)])?;
            let [quotient, rest] = ring.divide(&s, &error, &right)?;
            s = ring.sum(&s, 1, &[(&rest, &one)])?;
            t = ring.sum(&t, 1, &[(&t, &error), (&quotient, &left)])?;
        }
    }
    lift(field, left, first, moduli, lifted, budget)?;
    lift(field, right, second, moduli, lifted, budget)
}

/// Finds the products of modular factors that divide the polynomial. `possible` tells which degrees may.
fn recombine(
    mut rest: Vec<Integer>,
    mut lifted: Vec<Vec<Integer>>,
    modulus: &Integer,
    possible: &[bool],
    budget: &Budget,
) -> Result<Vec<Vec<Integer>>, Stop> {
    let ring = Ring(modulus, budget);
    let (mut factors, mut chosen, mut tried) = (Vec::new(), vec![0], 0);
    while 2 * chosen.len() <= lifted.len() && tried < MAX_SUBSETS {
        budget.spend(30)?;
        tried += usize::from(chosen.len() > 1);
        let lead = &rest[rest.len() - 1];
        if possible[chosen.iter().map(|&at| lifted[at].len() - 1).sum::<usize>()] {
            let constant =
                chosen.iter().try_fold(lead.clone(), |constant, &at| ring.number(&(constant * &lifted[at][0])))?;
            if !constant.is_zero() && super::quotient(&(lead * &rest[0]), &constant, budget)?.is_some() {
                let scaled =
                    chosen.iter().try_fold(vec![lead.clone()], |p, &at| ring.sum(&[], 1, &[(&p, &lifted[at])]))?;
                let factor = primitive(scaled, budget)?;
                if let Some(quotient) = divided(&rest, &factor, budget)? {
                    rest = quotient;
                    factors.push(factor);
                    for &at in chosen.iter().rev() {
                        lifted.remove(at);
                    }
                    chosen = (0..chosen.len()).collect();
                    continue;
                }
            }
        }
        let size = chosen.len();
        match (0..size).rfind(|&place| chosen[place] + size - place < lifted.len()) {
            Some(place) => (place..size).rev().for_each(|later| chosen[later] = chosen[place] + 1 + later - place),
            None => chosen = (0..=size).collect(),
        }
    }
    factors.push(rest);
    Ok(factors)
}
