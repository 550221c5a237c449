//! The parts of the search that can be turned off one by one, to measure what each is worth.

/// [`MECHANISMS`] says what each does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mechanism {
    Linearisation,
    Products,
    Icp,
    Signs,
    SumsOfSquares,
    LocalSearch,
    Cad,
    Templates,
    Projection,
    Chains,
    Invariants,
    Boxes,
    Barriers,
    Equations,
    Divisibility,
    Locations,
    Simulation,
    Simplification,
    Elimination,
    Sparsity,
    Scaling,
    Faces,
    /// Stands for the names that are still accepted, though their mechanisms are gone.
    Retired,
}

/// Each mechanism with its names, the main one first, and what it does.
pub const MECHANISMS: &[(Mechanism, &[&str], &str)] = &[
    (Mechanism::Linearisation, &["linearisation"], "Lemmas on products within the Boolean search"),
    (Mechanism::Products, &["products"], "Exact linear combinations of products of constraints"),
    (Mechanism::Icp, &["icp", "intervals"], "Interval constraint propagation"),
    (Mechanism::Signs, &["signs"], "Case splits on the signs of factors"),
    (Mechanism::SumsOfSquares, &["sums-of-squares"], "Refutation by sums of squares"),
    (Mechanism::LocalSearch, &["local-search", "descent"], "Numerical search for models"),
    (Mechanism::Cad, &["cad", "cells"], "Cylindrical algebraic decomposition"),
    (Mechanism::Templates, &["templates"], "One unknown polynomial for many disjuncts"),
    (Mechanism::Projection, &["projection"], "Exact projection of local variables"),
    (Mechanism::Chains, &["chains"], "Long partitions cut along their chains of variables"),
    (Mechanism::Invariants, &["invariants"], "The same interpolant at every cut"),
    (Mechanism::Boxes, &["boxes"], "Bounds carried along a path or round a loop"),
    (Mechanism::Barriers, &["barriers"], "Barrier certificates within a box, as invariants"),
    (Mechanism::Equations, &["equations"], "Polynomial invariants from random runs"),
    (Mechanism::Divisibility, &["divisibility"], "Invariant remainders of integers, from random runs"),
    (Mechanism::Locations, &["locations"], "Guesses at an invariant for each control location"),
    (Mechanism::Simulation, &["simulation"], "Models of a path from random runs"),
    (Mechanism::Simplification, &["simplification"], "Shortening of interpolants"),
    (Mechanism::Elimination, &["elimination"], "Substitution of equations before a relaxation"),
    (Mechanism::Sparsity, &["sparsity"], "Smaller bases and blocks in a relaxation"),
    (Mechanism::Scaling, &["scaling"], "Rescaling of variables in a relaxation"),
    (Mechanism::Faces, &["faces"], "Facial reduction of relaxations with no interior"),
    (Mechanism::Retired, &["subdivision"], "No effect"),
];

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
