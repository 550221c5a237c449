//! A relaxation in exact form: polynomial identities with unknown Gram matrices and coefficients.
//!
//! Every identity is homogeneous in its unknowns, so the solutions form a cone. A solution in its
//! relative interior uses every term that any solution uses, which settles strictness in one solve.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::algebra::{Monomial, Polynomial, Rational};
use crate::budget::{Budget, Stop};
use crate::limits::Limit;

/// The polynomial that an unknown number multiplies, with its monomials numbered as rows.
pub type Column = SmallVec<[(usize, Rational); 1]>;

/// Positions of constraints in a system.
pub type Factors = SmallVec<[usize; 2]>;

/// An unknown sum of squares over `basis`, times a product of constraints.
#[derive(Clone)]
pub struct Block {
    pub factors: Factors,
    pub product: Rc<Polynomial>,
    /// A term of the strict cone, whose basis is just 1. A solution must use one of them.
    pub strict: bool,
    pub basis: Vec<Polynomial>,
    /// One for each entry of the lower triangle, row by row.
    pub columns: Vec<Column>,
}

/// An unknown number times a monomial times an equation.
#[derive(Clone)]
pub struct Multiple {
    pub equation: usize,
    pub monomial: Monomial,
    pub column: Column,
}

/// What a coefficient of the template multiplies in one identity.
#[derive(Clone)]
pub struct Link {
    pub coefficient: usize,
    pub column: Column,
}

/// One identity: its blocks, multiples and links sum to zero.
#[derive(Clone, Default)]
pub struct Part {
    rows: Rc<FxHashMap<Monomial, usize>>,
    /// How many coefficients were ever added.
    added: usize,
    pub blocks: Vec<Block>,
    pub multiples: Vec<Multiple>,
    pub links: Vec<Link>,
}

/// Identities that have only the coefficients of the template in common.
#[derive(Clone)]
pub struct Program {
    pub parts: Vec<Part>,
    pub coefficients: usize,
}

/// The positions in a lower triangle, row by row.
pub fn triangle(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(|row| (0..=row).map(move |column| (row, column)))
}

/// Where [`triangle`] has `(row, column)`.
pub fn triangular(row: usize, column: usize) -> usize {
    row * (row + 1) / 2 + column
}

/// The binary logarithm of the largest of some numbers, rounded down; zero if there are none.
pub fn magnitude<'a>(numbers: impl Iterator<Item = &'a Rational>) -> i32 {
    let largest = numbers.map(|number| number.to_f64().abs()).fold(0.0, f64::max);
    if largest == 0.0 { 0 } else { (largest.to_bits() >> 52) as i32 - 1023 }
}

pub fn power_of_two(exponent: i32) -> Rational {
    let power = Rational::from(2).pow(exponent.unsigned_abs());
    if exponent < 0 { power.recip() } else { power }
}

/// Bounds the memory of an exact program by that of the largest Schur complement.
pub fn admit_coefficients(count: usize, budget: &Budget) -> Result<(), Stop> {
    budget.admit(Limit::SdpSize, 3 * count.isqrt())
}

fn size_of(polynomial: &Polynomial) -> i32 {
    magnitude(polynomial.terms().iter().map(|term| &term.1))
}

impl Block {
    pub fn size(&self) -> usize {
        self.basis.len()
    }

    /// The [`magnitude`] of each basis polynomial.
    pub fn basis_magnitudes(&self) -> SmallVec<[i32; 16]> {
        self.basis.iter().map(size_of).collect()
    }

    /// Each entry with the magnitude of its column. The numerical solver sees the Gram matrix
    /// multiplied by those powers of two, a congruence after which all columns are of like size.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, i32, &Column)> {
        let (product, basis) = (size_of(&self.product), self.basis_magnitudes());
        triangle(self.size())
            .zip(&self.columns)
            .map(move |((i, j), column)| (i, j, product + basis[i] + basis[j], column))
    }

    /// The block over some of its basis, given in rising order. Their columns are moved out.
    pub fn extract(&mut self, kept: &[usize]) -> Self {
        let columns =
            triangle(kept.len()).map(|(i, j)| std::mem::take(&mut self.columns[triangular(kept[i], kept[j])]));
        Self {
            columns: columns.collect(),
            basis: kept.iter().map(|&at| std::mem::take(&mut self.basis[at])).collect(),
            factors: self.factors.clone(),
            product: self.product.clone(),
            strict: self.strict,
        }
    }
}

impl Multiple {
    pub fn magnitude(&self) -> i32 {
        magnitude(self.column.iter().map(|term| &term.1))
    }
}

impl Part {
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The monomials of the rows, in rising order.
    pub fn monomials(&self) -> Vec<Monomial> {
        let mut monomials: Vec<Monomial> = self.rows.keys().cloned().collect();
        monomials.sort_unstable();
        monomials
    }

    /// The column of `shift * polynomial`.
    fn column(&mut self, shift: &Monomial, polynomial: &Polynomial) -> Column {
        self.added += polynomial.terms().len() + 1;
        let mut row = |monomial: Monomial| {
            self.rows.get(&monomial).copied().unwrap_or_else(|| {
                let next = self.rows.len();
                Rc::make_mut(&mut self.rows).insert(monomial, next);
                next
            })
        };
        polynomial.terms().iter().map(|(monomial, coefficient)| (row(monomial * shift), coefficient.clone())).collect()
    }

    pub fn add_block(
        &mut self,
        factors: Factors,
        product: Rc<Polynomial>,
        basis: Vec<Polynomial>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut columns = Vec::with_capacity(triangular(basis.len(), 0));
        for (index, left) in basis.iter().enumerate() {
            admit_coefficients(self.added, budget)?;
            let left = product.times(left, budget)?;
            for right in &basis[..=index] {
                budget.spend_on(left.terms().len() * right.terms().len() + 1, 45)?;
                columns.push(match right.terms() {
                    [(monomial, coefficient)] if coefficient.is_one() => self.column(monomial, &left),
                    _ => self.column(&Monomial::one(), &left.times(right, budget)?),
                });
            }
        }
        self.blocks.push(Block { factors, product, strict: false, basis, columns });
        Ok(())
    }

    /// Adds an unknown number, not negative, times `product`.
    pub fn add_scalar(&mut self, factors: Factors, product: Rc<Polynomial>, strict: bool) {
        let columns = vec![self.column(&Monomial::one(), &product)];
        self.blocks.push(Block { factors, product, strict, basis: vec![Polynomial::one()], columns });
    }

    pub fn add_multiple(
        &mut self,
        equation: usize,
        polynomial: &Polynomial,
        monomial: Monomial,
        budget: &Budget,
    ) -> Result<(), Stop> {
        budget.spend_on(polynomial.terms().len() + 1, 50)?;
        let column = self.column(&monomial, polynomial);
        self.multiples.push(Multiple { equation, monomial, column });
        admit_coefficients(self.added, budget)
    }

    pub fn add_link(&mut self, coefficient: usize, polynomial: &Polynomial) {
        let column = self.column(&Monomial::one(), polynomial);
        self.links.push(Link { coefficient, column });
    }

    /// The columns of the unknowns that may have either sign.
    pub fn free_columns(&self) -> impl Iterator<Item = &Column> {
        self.multiples.iter().map(|multiple| &multiple.column).chain(self.links.iter().map(|link| &link.column))
    }

    /// The number of nonzero coefficients.
    pub fn weight(&self) -> usize {
        self.blocks.iter().flat_map(|block| &block.columns).chain(self.free_columns()).map(Column::len).sum()
    }

    pub fn has_strict(&self) -> bool {
        self.blocks.iter().any(|block| block.strict)
    }
}

impl Program {
    pub fn single(part: Part) -> Self {
        Self { parts: vec![part], coefficients: 0 }
    }

    /// For each coefficient of the template, the [`magnitude`] of its links; `None` if it is forced to zero.
    pub fn coefficient_magnitudes(&self) -> Vec<Option<i32>> {
        let mut magnitudes = vec![None; self.coefficients];
        for link in self.parts.iter().flat_map(|part| &part.links) {
            let size = magnitude(link.column.iter().map(|term| &term.1));
            magnitudes[link.coefficient] = magnitudes[link.coefficient].max(Some(size));
        }
        magnitudes
    }

    /// Forces the chosen coefficients of the template to zero.
    pub fn unlink(&mut self, chosen: impl Fn(usize) -> bool) {
        self.parts.iter_mut().for_each(|part| part.links.retain(|link| !chosen(link.coefficient)));
    }

    pub fn copy(&self, budget: &Budget) -> Result<Self, Stop> {
        budget.spend_on(self.parts.iter().map(Part::weight).sum(), 25)?;
        Ok(self.clone())
    }
}
