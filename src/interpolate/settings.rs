//! What a user may choose about the search.

use crate::mechanism::Mechanisms;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// Every strategy in turn, with degrees and precision that rise by themselves.
    #[default]
    Auto,
    /// Algorithm 2 of Okudono et al., with its maximum degree `b` and precision `c`.
    Paper { degree: u32, precision: u32 },
    /// Their Algorithm 1, due to Dai et al.
    Dai { degree: u32, precision: u32 },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strength {
    #[default]
    Simplest,
    /// Close to A.
    Strong,
    /// Close to the negation of B.
    Weak,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    pub method: Method,
    pub strength: Strength,
    /// Forbids answers that rest on a lemma that was not checked.
    pub certified_only: bool,
    /// The logic is explicitly nonlinear, so linear partitions may get nonlinear interpolants.
    pub nonlinear_logic: bool,
    pub mechanisms: Mechanisms,
}
