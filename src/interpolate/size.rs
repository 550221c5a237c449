//! How simple a formula is.

use crate::term::Formula;

/// Smaller is simpler: fewest atoms, then fewest monomials, lowest degree and shortest coefficients.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Size {
    pub atoms: usize,
    pub monomials: usize,
    pub degree: u32,
    pub bits: usize,
}

impl Size {
    pub fn of(formula: &Formula) -> Self {
        let mut size = Self::default();
        for atom in formula.atoms() {
            size.atoms += 1;
            size.monomials += atom.polynomial().map_or(1, |polynomial| polynomial.terms().len());
            if let Some(polynomial) = atom.polynomial() {
                size.degree = size.degree.max(polynomial.degree());
                size.bits = size.bits.max(polynomial.bits());
            }
        }
        size
    }
}

/// As printed, so a shared subformula counts each time. It stops counting past `most`.
pub fn operand_count(formula: &Formula, most: usize) -> usize {
    let (mut count, mut stack) = (0, vec![formula]);
    while let Some(next) = stack.pop().filter(|_| count <= most) {
        count += next.operands().len();
        stack.extend(next.operands());
    }
    count
}
