//! The turns that each procedure gets in its portfolio.
//!
//! Of two procedures, the one with the smaller `first / share` starts.

use crate::budget::Work;

#[derive(Clone, Copy)]
pub struct Turns {
    /// Its part of the work, relative to the others in the portfolio.
    pub share: Work,
    /// The work of its first turn. Each turn that is used up doubles the next.
    pub first: Work,
}

impl Turns {
    pub const fn new(share: Work, first: Work) -> Self {
        Self { share, first }
    }

    /// With so many times the share, which also brings its first turn forward.
    pub const fn preferred(self, times: Work) -> Self {
        Self { share: self.share * times, ..self }
    }
}

// Strategies for a query.

/// The session's solver decides nearly every query, so for a verdict it starts.
pub const VERDICT_TURNS: Turns = Turns::new(4, 8_000_000);
/// Interpolating a pair refutes it too, so there the solver is wanted mainly for models.
pub const PAIR_VERDICT_TURNS: Turns = Turns::new(1, 6_000_000);
/// Covering cut by cut is the general method, so it starts before the proposers that have no head start.
pub const CUTS_TURNS: Turns = Turns::new(3, 9_000_000);
/// One template for a whole tree is a large semidefinite program, which seldom succeeds.
pub const TREE_TEMPLATE_TURNS: Turns = Turns::new(1, 5_000_000);
/// Most queries have no chain, which shows at once.
pub const CHAIN_TURNS: Turns = Turns::new(1, 4_000_000);
/// Once there is a chain, its template avoids the paths that the other strategies would enumerate.
pub const CHAIN_TEMPLATE_TURNS: Turns = Turns::new(4, 3_000_000);
/// The stages of an invariant search that are left after its head start.
pub const LATE_INVARIANT_TURNS: Turns = Turns::new(2, 30_000_000);
/// Splitting on signs retires at once unless there are many factors, and then it is the likeliest to succeed.
pub const SIGNS_TURNS: Turns = Turns::new(4, 16_000_000);
/// A sequence is read as a program only after covering has had a turn.
pub const PATH_TURNS: Turns = Turns::new(3, 12_000_000);
/// Runs are cheap, and can only find models.
pub const SIMULATION_TURNS: Turns = Turns::new(1, 3_000_000);
/// On a long nonlinear path, boxes get as much as covering does.
pub const BOXES_TURNS: Turns = Turns::new(3, 15_000_000);

// The two covers of a cut.

/// B is covered first.
pub const COVER_OF_B_TURNS: Turns = Turns::new(1, 5_000_000);
pub const COVER_OF_A_TURNS: Turns = Turns::new(1, 10_000_000);
/// In a linear pair, covering A gets most of the work. It is one step, and B many.
pub const LINEAR_COVER_OF_A_TURNS: Turns = Turns::new(8, 80_000_000);

// Separating two conjunctions.

/// Refuting both sides together starts, since its core may separate them, and else makes the rest easier.
pub const JOINT_TURNS: Turns = Turns::new(3, 600_000);
/// A template gives one atom where cells give many, so it goes before them.
pub const PAIR_TEMPLATE_TURNS: Turns = Turns::new(2, 600_000);
/// For the cells of each side.
pub const CELLS_TURNS: Turns = Turns::new(1, 600_000);

// Deciding a conjunction.

/// For each group of literals that shares no variable with the others.
pub const COMPONENT_TURNS: Turns = Turns::new(1, 1_000_000);
/// Local search starts, as an easy model takes it few steps. It cannot refute, so its share is the least.
pub const LOCAL_SEARCH_TURNS: Turns = Turns::new(1, 30_000);
/// Decomposition is the only complete procedure.
pub const CAD_TURNS: Turns = Turns::new(4, 200_000);
/// Sums of squares come last, as even a small semidefinite program is dear.
pub const SUMS_OF_SQUARES_TURNS: Turns = Turns::new(2, 500_000);
/// For each order of the variables in a decomposition.
pub const CAD_ORDER_TURNS: Turns = Turns::new(1, 400_000);

// Evidence for a lemma from decomposition.

/// The exact shortcuts give the shortest evidence, so they start.
pub const CERTIFYING_SHORTCUT_TURNS: Turns = Turns::new(6, 250_000);
/// A covering always exists, and most are recorded within the first turn.
pub const CERTIFYING_COVERING_TURNS: Turns = Turns::new(6, 1_000_000);
/// A sum of squares may not exist.
pub const CERTIFYING_SQUARES_TURNS: Turns = Turns::new(1, 1_000_000);
