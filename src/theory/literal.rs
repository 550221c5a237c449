//! The propositional literals that the SAT solver and the theories share.

use std::ops::Not;

/// A propositional variable or its negation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    pub const fn positive(var: usize) -> Self {
        Self(2 * var as u32)
    }

    pub fn var(self) -> usize {
        self.index() / 2
    }

    /// A position in a table that has an entry for each literal.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }
}

impl Not for Lit {
    type Output = Self;
    fn not(self) -> Self {
        self.negated_if(true)
    }
}
