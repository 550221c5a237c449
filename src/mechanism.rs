//! The parts of the search that can be turned off one by one, to measure what each is worth.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum Mechanism {
    /// Exact linear combinations of products of constraints
    Products,
    /// Bounds pushed through polynomials
    Intervals,
    /// Case splits on the signs of factors
    Signs,
    /// Refutation by sums of squares
    SumsOfSquares,
    /// Numerical search for models
    Descent,
    /// Cell decomposition
    Cells,
    /// One unknown polynomial for many disjuncts
    Templates,
    /// Exact projection of local variables
    Projection,
    /// Long partitions cut along their chains of variables
    Chains,
    /// The same interpolant at every cut
    Invariants,
    /// Shortening of interpolants
    Simplification,

    /// Substitution of equations before a relaxation
    Elimination,
    /// Smaller bases and blocks in a relaxation
    Sparsity,
    /// Rescaling of variables in a relaxation
    Scaling,
    /// Facial reduction of relaxations with no interior
    Faces,
}

/// The mechanisms in use: all of them by default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mechanisms {
    disabled: u32,
}

impl Mechanisms {
    pub fn has(self, mechanism: Mechanism) -> bool {
        self.disabled >> mechanism as u32 & 1 == 0
    }

    pub fn without(self, mechanism: Mechanism) -> Self {
        Self { disabled: self.disabled | 1 << mechanism as u32 }
    }
}
