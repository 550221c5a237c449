//! Collins's modular resultant: its values on a grid, modulo several primes, determine it.
//!
//! Each value is a determinant of the formal degrees, so no point and no prime is unlucky, and the numbers
//! of both come from bounds that always hold.

use dashu_int::ops::Abs;

use super::modular::Field;
use super::recursive::Degrees;
use super::{Level, Recursive, bits, product, words};
use crate::algebra::Integer;
use crate::budget::{Budget, Stop, Work};

/// The most words that the coefficients may take.
const MAX_WORDS: usize = 1 << 22;

pub struct Grid<'a> {
    polynomials: [&'a Recursive; 2],
    /// The lower variables, with the resultant's greatest possible degree in each.
    axes: Degrees,
    /// For each polynomial, its degree in each of those variables.
    degrees: [Vec<usize>; 2],
    points: usize,
    /// The resultant's coefficients are shorter than this.
    bits: usize,
}

/// The greatest sum of exponents in a term.
fn total_degree(polynomial: &Recursive) -> usize {
    let terms = polynomial.coefficients().iter().enumerate().filter(|(_, coefficient)| !coefficient.is_zero());
    polynomial.level().map_or(0, |_| terms.map(|(power, c)| power + total_degree(c)).max().unwrap_or(0))
}

fn absolute_sum(polynomial: &Recursive) -> Integer {
    polynomial.as_constant().map_or_else(|| polynomial.coefficients().iter().map(absolute_sum).sum(), Abs::abs)
}

impl<'a> Grid<'a> {
    /// For two polynomials with one main variable. `None` if the grid is too large.
    pub fn new(polynomials: [&'a Recursive; 2], budget: &Budget) -> Result<Option<Self>, Stop> {
        let [m, n] = polynomials.map(Recursive::degree);
        let own = polynomials.map(Recursive::degrees);
        let mut axes: Degrees =
            own.iter().flat_map(|degrees| &degrees[..degrees.len() - 1]).map(|d| (d.0, 0)).collect();
        axes.sort_unstable();
        axes.dedup();
        let degree_in =
            |own: &Degrees, level: Level| own.iter().find(|entry| entry.0 == level).map_or(0, |entry| entry.1);
        let degrees = own.map(|own| axes.iter().map(|axis| degree_in(&own, axis.0)).collect::<Vec<usize>>());
        // The coefficient of the i-th power has total degree at most the polynomial's, less i.
        let total = n * total_degree(polynomials[0]) + m * total_degree(polynomials[1]) - m * n;
        for (index, axis) in axes.iter_mut().enumerate() {
            axis.1 = total.min(n * degrees[0][index] + m * degrees[1][index]);
        }
        // Goldstein and Graham's bound: Hadamard's, on the sums of each entry's absolute coefficients.
        let mut bits_of_square = 0;
        for (polynomial, rows) in polynomials.into_iter().zip([n, m]) {
            let mut square = Integer::ZERO;
            for entry in polynomial.coefficients().iter().map(absolute_sum) {
                square += product(&entry, &entry, budget)?;
            }
            bits_of_square += rows * bits(&square);
        }
        let points = axes.iter().fold(1usize, |points, axis| points.saturating_mul(axis.1 + 1));
        let grid = Self { polynomials, axes, degrees, points, bits: bits_of_square.div_ceil(2) + 1 };
        Ok((points.saturating_mul(4 + grid.bits / 64) <= MAX_WORDS).then_some(grid))
    }

    fn cost_of_point(&self) -> Work {
        let [m, n] = self.polynomials.map(Recursive::degree);
        let last = |side: usize| self.degrees[side].last().map_or(0, |degree| degree + 1);
        (30 + 10 * (m + n) + 2 * m * m.min(n) + (m + 1) * last(0) + (n + 1) * last(1)) as Work
    }

    pub fn cost(&self) -> Work {
        let lines: usize = self.axes.iter().map(|axis| axis.1).sum();
        let each = self.cost_of_point() + (lines + 30 + self.bits / 64) as Work;
        (self.bits as Work / 30 + 1) * (self.points as Work * each + 3000)
    }

    pub fn resultant(&self, budget: &Budget) -> Result<Recursive, Stop> {
        let (mut coefficients, mut modulus) = (vec![Integer::ZERO; self.points], Integer::ONE);
        for field in Field::large() {
            if bits(&modulus) > self.bits + 1 {
                break;
            }
            budget.spend(3000)?;
            let tables = [self.table(0, field, budget)?, self.table(1, field, budget)?];
            let mut fractions = Vec::with_capacity(self.points);
            self.evaluate([&tables[0], &tables[1]], 0, field, &mut fractions, budget)?;
            let mut values = field.quotients(&fractions);
            let mut stride = self.points;
            for &(_, degree) in &self.axes {
                stride /= degree + 1;
                for block in values.chunks_mut(stride * (degree + 1)) {
                    field.interpolate(block, stride, budget)?;
                }
            }
            field.combine(&mut coefficients, &mut modulus, &values, budget)?;
        }
        Ok(self.assemble(&mut coefficients, self.axes.len(), 1))
    }

    /// The residues of a polynomial's coefficients. The first axis varies slowest, and the main variable fastest.
    fn table(&self, side: usize, field: Field, budget: &Budget) -> Result<Vec<u64>, Stop> {
        let polynomial = self.polynomials[side];
        let mut strides = vec![(polynomial.level(), 1)];
        let mut size = polynomial.degree() + 1;
        for (axis, degree) in self.axes.iter().zip(&self.degrees[side]).rev() {
            strides.push((Some(axis.0), size));
            size *= degree + 1;
        }
        budget.spend_on(size, 1)?;
        let (mut table, mut pending) = (vec![0; size], vec![(polynomial, 0)]);
        while let Some((node, offset)) = pending.pop() {
            if let Some(value) = node.as_constant() {
                budget.spend(15 + 4 * words(value))?;
                table[offset] = field.residue(value);
            } else if let Some(&(_, stride)) = strides.iter().find(|entry| entry.0 == node.level()) {
                pending.extend(node.coefficients().iter().zip((offset..).step_by(stride)));
            }
        }
        Ok(table)
    }

    /// Appends the resultant's values at the points whose coordinates from `axis` on are 0, 1, 2 and so on.
    fn evaluate(
        &self,
        tables: [&[u64]; 2],
        axis: usize,
        field: Field,
        fractions: &mut Vec<[u64; 2]>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let Some(&(_, last)) = self.axes.get(axis) else {
            budget.spend(self.cost_of_point())?;
            fractions.push(field.resultant(&mut tables[0].to_vec(), &mut tables[1].to_vec()));
            return Ok(());
        };
        let mut sums = [0, 1].map(|side| vec![0; tables[side].len() / (self.degrees[side][axis] + 1)]);
        for point in 0..=last as u64 {
            for (sums, table) in sums.iter_mut().zip(tables) {
                sums.fill(0);
                for row in table.chunks(sums.len()).rev() {
                    sums.iter_mut().zip(row).for_each(|(sum, entry)| *sum = field.reduce(*sum * point + entry));
                }
            }
            let [left, right] = &mut sums;
            if axis + 1 == self.axes.len() {
                budget.spend(self.cost_of_point())?;
                fractions.push(field.resultant(left, right));
            } else {
                budget.spend_on(tables[0].len() + tables[1].len(), 1)?;
                self.evaluate([left, right], axis + 1, field, fractions, budget)?;
            }
        }
        Ok(())
    }

    /// The polynomial in the first `axes` variables whose coefficients lie `stride` apart along the last of them.
    fn assemble(&self, coefficients: &mut [Integer], axes: usize, stride: usize) -> Recursive {
        let Some(&(level, degree)) = self.axes[..axes].last() else {
            return Recursive::Constant(std::mem::take(&mut coefficients[0]));
        };
        let part = |power| self.assemble(&mut coefficients[power * stride..], axes - 1, stride * (degree + 1));
        Recursive::new(level, (0..=degree).map(part).collect())
    }
}

impl Field {
    /// Sylvester's determinant as a numerator and a denominator. Leading coefficients may be zero.
    fn resultant<'a>(self, mut high: &'a mut [u64], mut low: &'a mut [u64]) -> [u64; 2] {
        // Each step scales the determinant by the divisor's leading coefficient to the power n - 1, where n is the
        // divisor's degree. To undo that, the product `leads` joins the denominator each time that degree falls.
        let (mut numerator, mut denominator, mut leads, mut negative) = (1, 1, 1, false);
        let mut least = high.len().min(low.len());
        loop {
            if high.len() < low.len() {
                negative ^= high.len().is_multiple_of(2) && low.len().is_multiple_of(2);
                std::mem::swap(&mut high, &mut low);
            }
            let (m, n) = (high.len() - 1, low.len() - 1);
            if n == 0 {
                let numerator = self.mul(numerator, self.pow(low[0], m as u64));
                return [numerator, if negative { self.prime - denominator } else { denominator }];
            }
            if low.len() < least {
                (denominator, least) = (self.mul(denominator, leads), low.len());
            }
            let (lead, top) = (low[n], high[m]);
            if lead == 0 {
                (numerator, low) = (self.mul(numerator, top), &mut low[..n]);
                continue;
            }
            high = &mut high[..m];
            let (under, beside) = high.split_at_mut(m - n);
            under.iter_mut().for_each(|entry| *entry = self.mul(*entry, lead));
            for (entry, other) in beside.iter_mut().zip(&*low) {
                *entry = self.reduce(*entry * lead + other * (self.prime - top));
            }
            (leads, negative) = (self.mul(leads, lead), negative ^ (n % 2 == 1));
        }
    }

    /// Montgomery's way to divide many times with one inverse.
    fn quotients(self, fractions: &[[u64; 2]]) -> Vec<u64> {
        let mut all = 1;
        let mut quotients: Vec<u64> = Vec::with_capacity(fractions.len());
        for &[numerator, denominator] in fractions {
            quotients.push(self.mul(numerator, all));
            all = self.mul(all, denominator);
        }
        let mut inverse = self.inverse(all);
        for (quotient, &[_, denominator]) in quotients.iter_mut().zip(fractions).rev() {
            (*quotient, inverse) = (self.mul(*quotient, inverse), self.mul(inverse, denominator));
        }
        quotients
    }

    /// Newton's interpolation of `width` polynomials at once: rows of values at 0, 1, 2... become rows of coefficients.
    fn interpolate(self, rows: &mut [u64], width: usize, budget: &Budget) -> Result<(), Stop> {
        let count = rows.len() / width;
        for settled in 1..count {
            budget.spend_on(rows.len() - settled * width, 1)?;
            for index in (settled * width..rows.len()).rev() {
                let difference = rows[index].wrapping_sub(rows[index - width]);
                rows[index] = difference.min(difference.wrapping_add(self.prime));
            }
        }
        // The k-th difference is divided by k factorial, and the nested form is multiplied out from the inside.
        let mut scale = self.inverse((1..count as u64).fold(1, |factorial, k| self.mul(factorial, k)));
        for point in (0..count).rev() {
            budget.spend_on(rows.len() - point * width, 1)?;
            rows[point * width..][..width].iter_mut().for_each(|entry| *entry = self.mul(*entry, scale));
            for index in point * width..rows.len() - width {
                rows[index] = self.reduce(rows[index] + rows[index + width] * (self.prime - point as u64));
            }
            scale = self.mul(scale, point as u64);
        }
        Ok(())
    }
}
