//! The constants of the search, each with its reason. None affects what an answer means.

mod numeric;
mod turns;

pub use numeric::*;
pub use turns::*;

use crate::budget::Work;

// CDCL.

/// Conflicts before the first restart. Restarts undo the simplex's bounds, so they are rarer than in pure SAT.
pub const RESTART_UNIT: u64 = 100;
/// Conflicts of one query before activities choose the decisions. Until then, justification does, which
/// finds most models. Assumptions are more often refuted, so they wait less.
pub const CONFLICTS_BEFORE_ACTIVITIES: u64 = 10;
pub const CONFLICTS_BEFORE_ACTIVITIES_ASSUMING: u64 = 3;
/// Conflicts of one query before the activities from earlier ones count too.
pub const CONFLICTS_BEFORE_OLD_ACTIVITIES: u64 = 50;
/// Conflicts of one query before its equations are split into inequalities. Easy queries gain nothing by it.
pub const CONFLICTS_BEFORE_SPLITTING: u64 = 30;
/// A variable is decided for its activity only while that is at least this share of a new conflict's.
pub const RECENT_ACTIVITY: f64 = 0.5;
/// How much a conflict counts for beside the next.
pub const ACTIVITY_DECAY: f64 = 0.95;
/// Learnt clauses before the first reduction, and how many more before each next one.
pub const FIRST_REDUCTION: usize = 2_000;
pub const REDUCTION_GROWTH: usize = 300;
/// A clause over so few decision levels is never forgotten.
pub const KEPT_GLUE: u16 = 2;
/// A check of the theory that was costly and found no conflict is followed by decisions without one: one
/// decision for this much work, about what a decision costs, but no more than so many.
pub const WORK_PER_SKIPPED_CHECK: Work = 5_000;
pub const MOST_SKIPPED_CHECKS: u64 = 64;
/// An extension of the last model gets this much for each occurrence of a variable in the new premises. That is a few
/// times what encoding them takes, so a failure costs little.
pub const EXTENSION_WORK_AN_OCCURRENCE: Work = 5_000;
/// However many extensions have failed, another is tried after so many queries.
pub const MOST_SKIPPED_EXTENSIONS: u32 = 63;
/// Lifting an `ite` copies the atom into each branch, so neither may have more terms than this, the constant included.
pub const LONGEST_LIFTED_ATOM: usize = 8;
/// A solver is built anew when it has this many variables, or clauses, beyond a multiple of those in use.
/// That keeps the memory of a long session flat.
pub const SPARE_VARIABLES: usize = 4_000;
pub const MOST_KEPT_CLAUSES: usize = 300_000;

// Linear arithmetic.

/// After this many pivots in one check, Bland's rule takes over and guarantees an end.
pub const FREE_PIVOTS: usize = 200;
/// Bounds propagate through sums of at most so many terms. Longer ones are seldom bounded in all but one.
pub const LONGEST_PROPAGATING_SUM: usize = 3;
/// Branching on the integers of a nonlinear problem need not end, so it is cut off.
pub const MOST_BRANCHES: u32 = 400;
/// An integer that is fractional again after so many branches gets Gomory's split instead.
pub const PLAIN_BRANCHES: u32 = 2;
/// A split with longer coefficients slows the simplex more than it helps.
pub const LONGEST_SPLIT_BITS: usize = 24;
/// After so many branches of one query, every other one comes from the lattice of the bounded constraints.
pub const BRANCHES_BEFORE_LATTICE: u64 = 6;
/// That is dear on a large system, so it may take only this much for each branch.
pub const LATTICE_WORK_A_BRANCH: Work = 300_000;

// Nonlinear integers.

/// So many branches on the linear relaxation come before each cube that goes to the costly procedures.
pub const RELAXED_BRANCHES_A_CUBE: u32 = 12;
/// Squares and cubes have few residues modulo these. The system's own coefficients are tried too, up to a size.
pub const SMALL_MODULI: [u32; 8] = [2, 3, 4, 5, 7, 8, 9, 16];
pub const LARGEST_MODULUS: u32 = 1 << 12;
/// For each modulus, at first. Checking a refutation takes as long again.
pub const RESIDUE_WORK: Work = 100_000;
/// The residues to try grow exponentially with the constraints.
pub const MOST_RESIDUE_RANGES: usize = 12;

// Nonlinear arithmetic.

/// Rounds of lemmas on products before a cube goes to the costly procedures.
pub const LINEARISATION_ROUNDS: u32 = 10;
/// Each cube that goes there earns so many more.
pub const LINEARISATION_ROUNDS_A_CUBE: u32 = 2;
/// Each lemma brings new atoms, and many are mended by the first few.
pub const MOST_LEMMAS_A_ROUND: usize = 100;
/// A tangent at a longer number slows every later pivot.
pub const LONGEST_TANGENT_BITS: usize = 8;
/// Most cubes are decided within this; the others are put off.
pub const FIRST_CUBE_WORK: Work = 4_000_000;
/// So many hard cubes are passed over before each is given more work.
pub const MOST_POSTPONED: usize = 4;
/// For finding a rational model after an irrational one.
pub const RATIONAL_MODEL_WORK: Work = 50_000_000;

// Scheduling.

/// A turn this long is not begun unless it can be finished.
pub const LONG_TURN: Work = 2_000_000;
/// For putting together a question that went unanswered, after its own time, so that it can be shown.
pub const SHOWING_WORK: Work = 20_000_000;
/// A procedure that asks for more than this (some hours) is dropped.
pub const HOPELESS: Work = 1 << 44;

// Procedures for conjunctions.

/// The exact shortcuts nearly always succeed within this or not at all. On a satisfiable cube of fifty literals they
/// can take many times as long to fail, while another procedure finds a model at once.
pub const SHORTCUT_WORK: Work = 4_000_000;
/// An answer that comes quicker than this says nothing about which procedure suits the hard cubes.
pub const TRIVIAL_WORK: Work = 50_000;
/// Local search cannot refute, so it gives up after so many starts.
pub const MOST_LOCAL_SEARCHES: u32 = 20_000;
/// In a system of at most so many terms, a product may bring monomials of its own.
pub const SMALL_SYSTEM: usize = 60;
/// A longer product costs the simplex more than it is likely to bring.
pub const MOST_TERMS_IN_PRODUCT: usize = 200;
/// Past this many polynomial terms and matrix entries (some 1 MB), the next query starts a new generation of lemmas.
pub const MEMORY_CAPACITY: usize = 10_000;
/// A procedure that keeps winning gets at most so many times its share.
pub const MOST_PREFERENCE: Work = 6;
/// So many unfinished searches are kept, to be resumed if their conjunctions come again.
pub const MOST_TASKS: usize = 1_000;
/// Interval propagation may converge for ever, and gains most in its first rounds.
pub const MOST_ICP_ROUNDS: usize = 8;
/// Bounds that have grown longer than this are of no use.
pub const MOST_BOUND_BITS: usize = 400;
/// A nicer answer gets this much work, and as much again as the first answer took.
pub const CAD_POLISH: Work = 100_000;

// Strategies for a query.

/// Deciding a sequence goes first for this long, as an invariant is no use on a feasible path.
pub const DECIDING_HEAD_START: Work = 10_000_000;
/// Invariants go first for this long, though other interpolants might come sooner.
pub const INVARIANT_HEAD_START: Work = 400_000_000;
/// On a chain they go first for this long a link, since the other strategies may face all its paths.
pub const LINK_HEAD_START: Work = 1_000_000;
/// Products of fewer variables than this are left to the procedures for conjunctions.
pub const FEWEST_FACTORS: usize = 10;
/// Unless it is asked for, evidence for cell decomposition may take this much, and as much again as the search did.
pub const LEAST_CERTIFYING: Work = 3_000_000;
/// More than this would put the answer itself at risk of the time limit.
pub const MOST_CERTIFYING: Work = 200_000_000;
/// Fewer disjunctions than this are cheaper to multiply out.
pub const FEWEST_LINKS: usize = 3;
/// A chain whose cuts cross more variables than this is no chain.
pub const WIDEST_CUT: usize = 12;
/// A partition with more disjuncts is left to the lazy strategies.
pub const MOST_DISJUNCTS: usize = 24;
/// For one proof of one guess, at first.
pub const FIRST_GUESS_WORK: Work = 10_000_000;
/// Most loops have no invariant of one polynomial, and all of them wait for this.
pub const INVARIANT_TEMPLATE_WORK: Work = 20_000_000;
/// Houdini is quadratic in the number of guesses.
pub const MOST_GUESSES: usize = 200;
/// Past this many variables in a cut, the order of declaration says too little about how to match them.
pub const WIDEST_STATE: usize = 64;

// Interpolants of a pair.

/// Separators are the most general, but each deals with one cube of the other side. Once a cover has taken
/// this much, a linear cube's projection deals with all at once.
pub const SEPARATING_WORK: Work = 20_000_000;
/// So many branches on integers may give a cover plain inequalities. Then it turns to divisibility.
pub const PLAIN_COVER_BRANCHES: u32 = 4;
/// After an interpolant with more operands than this, the other cover gets some time to find a shorter one.
pub const SHORT_COVER: usize = 30;
pub const WORK_PER_OPERAND: Work = 300_000;
/// If all of A is over shared symbols, finding the conjuncts that matter is worth this much.
pub const CONJUNCT_CORE_WORK: Work = 30_000_000;
/// Simplification may always take this much, and beyond it half as much as the search took.
pub const LEAST_POLISH: Work = 150_000;
/// After a long search, more than this would put the answer itself at risk of the time limit.
pub const MOST_POLISH: Work = 150_000_000;
/// A stronger or weaker interpolant was asked for, so it may take this much more.
pub const STRENGTH_WORK: Work = 200_000_000;
/// A subformula that is shared prints each time, so a small input can be too long for an answer.
pub const MOST_PRINTED: usize = 5_000;
/// Exact linear algebra and projection nearly always end within this, and then nothing else has to start.
pub const EXACT_WORK: Work = 20_000_000;
/// A substitution that goes past this degree harms the later procedures more than the variable did.
pub const MOST_PROJECTED_DEGREE: u32 = 8;
/// Each atom past the second earns this much more work.
pub const WORK_PER_ATOM: Work = 300_000;
/// Long atoms earn more too, since a dense projection often hides a short separating template.
pub const WORK_PER_PAIR_OF_TERMS: Work = 15_000;
/// Larger formulas are left as they are.
pub const MOST_OPERANDS: usize = 400;
/// Coefficients up to this long are not worth rounding.
pub const SHORT_BITS: usize = 10;
/// Coefficients of more than six digits stall the solvers of engines.
pub const LONG_BITS: usize = 19;
/// Rounding such coefficients may take this much more.
pub const ROUNDING_WORK: Work = 10_000_000;
/// With less work left than this, a template has no chance.
pub const LEAST_TEMPLATE_WORK: Work = 500_000;
/// Bisections of a constant, towards one side. Each costs a proof.
pub const SLIDING_STEPS: usize = 12;

// Paths as programs.

/// Each nonlinear step multiplies the length of a constant, and preprocessing takes no turns, so it stops here.
pub const LONGEST_FOLDED_BITS: usize = 2_000;
/// A partition with more cubes is not read as a program. Independent choices multiply them.
pub const MOST_BRANCHES_OF_STEP: usize = 64;
/// Enough pieces to find a box around a disc, of which most lies in it.
pub const PIECES_OF_DOMAIN: usize = 300;
/// One run in some thousands may get to the end, and a model that is rarer still is no matter of luck.
pub const MOST_RUNS: u64 = 100_000;
/// The shortest of so many runs is taken, even if the first gets to the end.
pub const RUNS_A_TURN: u64 = 50;
/// An exact replay may take so many times the work of the search, which meanwhile may find shorter numbers.
pub const REPLAY_PER_SEARCH: Work = 200;
/// A run that gets to the end leaves the other strategies little hope, so a replay of up to this much does not wait
/// for them. Its numbers have powers of two for denominators, and take far less time than their work says.
pub const URGENT_REPLAY: Work = 4_000_000_000;
/// So many runs, of so many steps, show the usual states of a loop.
pub const SAMPLE_RUNS: u64 = 100;
pub const SAMPLE_STEPS: usize = 12;
/// For reading a loop as a program, and for sampling it. Every query without an invariant waits for both.
pub const LOOP_STAGE_WORK: Work = 20_000_000;
/// Once an invariant or boxes are proposed, their proof is all but certain, and goes first for this long.
pub const PROVING_HEAD_START: Work = 1_000_000_000;

// Boxes.

/// The levels with one box for each location, which are cheap enough to go before other invariants.
pub const FIRST_BOX_LEVELS: usize = 3;
/// So many levels go before interpolants that are no invariant. The later ones cost more and seldom succeed.
pub const URGENT_BOX_LEVELS: usize = 7;
/// A larger bound comes from an orbit that escapes, and would only bring long numbers into the proofs.
pub const LARGEST_BOUND: f64 = 1e12;
/// So many of the conditions that cut through a piece are used to tighten its image. Few meet in a small piece.
pub const CONDITIONS_OF_PIECE: usize = 3;
/// A contraction has all but converged after so many steps.
pub const VISITS_BEFORE_WIDENING: i32 = 12;
/// With more cells, a level takes longer than a second.
pub const MOST_CELLS: usize = 3_000;
/// A variable of the start that has been halved so often is closing in on a point from which the end is reached.
pub const MOST_HALVINGS: usize = 14;
/// The cells of a grid, and the pairs of variables, are too many beyond this.
pub const MOST_GRID_VARIABLES: usize = 4;
/// A bound is loosened only if so few pieces show that it may be, which leaves a margin for the exact proof.
pub const PIECES_OF_TRIAL: usize = 60;
/// A box of a loop can grow further once those that it leads into have grown.
pub const PASSES_ROUND_A_LOOP: usize = 4;
/// A larger union takes too long to prove, and is of no use to an engine.
pub const MOST_BOXES: usize = 60;
/// Each direction adds to the work on every piece.
pub const MOST_SUGGESTED_DIRECTIONS: usize = 6;

// Barriers.

/// The degree of each level, and the share by which its box is wider than the runs. A wide box leaves room for a
/// simple shape and for inputs that the runs missed, and a narrow one has fewer orbits to rule out.
pub const BARRIER_LEVELS: [(u32, f64); 4] = [(2, 1.0), (4, 1.0), (4, 0.15), (6, 0.15)];
/// Degree six in two variables after a cubic step has 190 monomials, and takes most of this work.
pub const MOST_BARRIER_MONOMIALS: usize = 200;
/// The proof of a barrier composes it with a step, and is hopeless above this degree.
pub const HIGHEST_BARRIER_DEGREE: u32 = 24;
pub const BARRIER_WORK: Work = 600_000_000;
/// The multiplier for runs that do not converge to a point, as with inputs or a limit cycle.
pub const USUAL_BARRIER_MULTIPLIER: f64 = 0.8;
/// A smaller multiplier asks all of the box to enter the invariant within a step or two.
pub const LEAST_BARRIER_MULTIPLIER: f64 = 0.4;
/// This price on the traces of the Gram matrices, beside one for the margin, keeps the solution bounded.
pub const BARRIER_TRACE_PRICE: f64 = 1e-8;
/// A barrier with a thinner margin than this share of its distance from the errors needs long numbers and long proofs.
pub const LEAST_BARRIER_MARGIN: f64 = 0.05;
/// Each condition is one identity of the semidefinite program.
pub const MOST_BARRIER_CONDITIONS: usize = 40;
/// A barrier is costly to prove, and is proved anew at each step. An engine asks about the short paths first.
pub const MOST_BARRIER_STEPS: usize = 2;

// Remainders as invariants.

/// Each value of a parameter gets a guess of its own.
pub const MOST_PARAMETER_VALUES: f64 = 16.0;
/// Each guess adds an integer variable to every later proof.
pub const MOST_REMAINDERS: usize = 24;

// Polynomial invariants.

/// Sums of fifth powers need this degree.
pub const HIGHEST_EQUATION_DEGREE: u32 = 6;
/// Up to this degree every monomial is tried.
pub const FULL_EQUATION_DEGREE: u32 = 3;
/// Exact elimination takes about the fourth power of the number of monomials.
pub const MOST_EQUATION_TERMS: usize = 100;
/// States with longer numbers are not sampled, as they slow the elimination.
pub const LONGEST_SAMPLE_BITS: usize = 40;
