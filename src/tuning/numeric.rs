//! The constants of the numerical searches and of interval propagation, each with its reason.

use crate::budget::Work;

// Sums of squares: preparing a system.

/// No relaxation goes above this degree, and constraints of a higher one are left out.
pub const HIGHEST_SOS_DEGREE: u32 = 16;
/// Longer coefficients are beyond floating point once they are multiplied together.
pub const LONGEST_SOS_BITS: usize = 600;
/// An equation is not substituted if one monomial would expand into more terms than this.
pub const MOST_EXPANDED_TERMS: usize = 2_000;
/// The degrees to which substitution may raise a constraint, and the image of a shared variable. Both must leave room
/// below the highest degree: for multipliers, and for the degree of the template.
pub const CAUTIOUS_SUBSTITUTION_DEGREES: (u32, u32) = (0, 4);
pub const FULL_SUBSTITUTION_DEGREES: (u32, u32) = (HIGHEST_SOS_DEGREE - 4, HIGHEST_SOS_DEGREE / 2);
/// A variable is centred only if the middle of its range is this many radii from zero, as a shift adds terms.
pub const RADII_BEFORE_CENTRING: f64 = 2.5;
/// Variables are scaled only if the coefficients of some constraint differ in size by this many bits.
pub const BITS_BEFORE_SCALING: f64 = 4.5;
/// Pulls each scale towards one, so that a variable keeps its own if the coefficients do not determine another.
pub const SCALING_REGULARISATION: f64 = 0.05;
/// Sweeps of coordinate descent. The scales are rounded to powers of two, so they need little accuracy.
pub const SCALING_SWEEPS: usize = 20;

// Sums of squares: the hierarchy.

/// Relaxations estimated at more work than this, about ten minutes, end the hierarchy.
pub const MOST_RELAXATION_WORK: f64 = 6e11;
/// Reductions shrink a relaxation, but seldom by more than these factors. So one that is still too large is not built.
pub const MOST_REDUCTION_OF_ROWS: usize = 4;
pub const MOST_REDUCTION_OF_WORK: f64 = 300.0;
/// With so few variables the dense relaxation is cheap, so no sparse one is tried.
pub const MOST_DENSE_VARIABLES: usize = 6;
/// A template of higher degree finds all that a lower one does, so the lower gets a level of its own only if it is this
/// many times cheaper.
pub const LOWER_DEGREE_SAVING: f64 = 3.0;
/// The step of a loop proves `p(next) >= c p(current)`. An unknown `c` would make the program bilinear, so after one,
/// these values are tried, in sixteenths. Each comes with a factor on its cost, which delays it.
pub const INVARIANT_MULTIPLIERS: [(i64, f64); 5] = [(12, 5.0), (8, 9.0), (15, 13.0), (0, 17.0), (32, 21.0)];

// Sums of squares: facial reduction.

/// The accuracies at which the solver pauses, in case its iterate is already well inside the cone.
pub const SDP_TOLERANCES: [f64; 6] = [1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12];
/// A solver that stalls short of its tolerance, with a larger error than this, is taken to have no solution.
pub const WORST_STALLED_ERROR: f64 = 1e-3;
/// An iterate is well inside the cone if its eigenvalues exceed its error by this factor.
pub const CONE_CLEARANCE: f64 = 30.0;
/// The most programs that are solved on the way to one face, since each wrong guess at a rank costs one.
pub const MOST_FACE_STEPS: u32 = 10;
/// With a larger error, small eigenvalues cannot be told from zero, so the solver goes on while it can.
pub const ERROR_BEFORE_FACES: f64 = 1e-6;
/// The ratio of neighbouring eigenvalues that suggests a rank: once the solver has ended, and before. While more
/// accuracy is to be had, only an unmistakable gap is acted on.
pub const LEAST_FINAL_GAP: f64 = 8.0;
pub const LEAST_EARLY_GAP: f64 = 1e4;
/// Only the widest gaps are tried, since each costs a solve.
pub const MOST_RANK_GUESSES: usize = 3;
/// Eigenvectors are wrong by the square root of the noise at worst, and often by much less. They are taken to be so
/// many times better than that, in turn.
pub const EIGENVECTOR_ACCURACIES: [f64; 3] = [1.0, 30.0, 1000.0];
/// A fraction is believed only if the chance that one so short lies so near a random number is about this or less.
pub const MOST_CHANCE_OF_FRACTION: f64 = 0.02;
/// How much longer than the vectors in a subspace all the others must be, for it to be believed.
pub const LEAST_LATTICE_GAP: f64 = 6.0;

// Sums of squares: thinning and rounding.

/// Thinning may take this much work even if finding the solution took less.
pub const LEAST_THINNING_WORK: Work = 150_000;
/// A weight below this share of the heaviest is noise.
pub const NEGLIGIBLE_WEIGHT: f64 = 1e-6;
/// A refutation with fewer inequalities is already a short conflict clause.
pub const FEWEST_THINNED_CONSTRAINTS: usize = 4;
/// Coefficients of this many bits have six digits at most, so no shorter ones are looked for.
pub const SHORT_SEPARATOR_BITS: usize = 19;
/// A rounded vector that is further off than this, as a share of the largest entry, is not worth a proof.
pub const WORST_ROUNDING_ERROR: f64 = 0.45;
/// A coefficient below this share of the largest is noise, and is rounded to zero.
pub const NEGLIGIBLE_COEFFICIENT: f64 = 1e-9;
/// Common denominators grow slowly up to this one, where short answers lie, and fast beyond it.
pub const SMALL_DENOMINATOR: f64 = 1e3;
pub const SMALL_DENOMINATOR_GROWTH: f64 = 1.06;
pub const LARGE_DENOMINATOR_GROWTH: f64 = 1.7;
/// Gram matrices are rounded to a grid this many times finer than their least pivot. Coarse grids go first, since short
/// numbers are quicker to check.
pub const GRAM_GRIDS: [f64; 4] = [8.0, 256.0, 65536.0, 1e10];

// Local search: the descent.

/// Attempts cycle through these least step sizes and margins, so that some suit tiny values and thin sets. The lengths
/// are coprime, so every pair comes up.
pub const DESCENT_LEAST_UNITS: [f64; 5] = [1.0, 1.0, 0.01, 1.0, 1e-6];
pub const DESCENT_MARGINS: [f64; 3] = [0.03, 0.03, 0.001];
/// The steps that a descent may take to halve its violation, at least. It is low, as a new start is cheap.
pub const DESCENT_PATIENCE: u32 = 3;
/// A descent that still makes progress ends after this many times its patience.
pub const DESCENT_STEPS_PER_PATIENCE: u32 = 30;
/// The distance at which an equation or a weak inequality counts as met.
pub const MET_DISTANCE: f64 = 1e-12;
/// The least distance inside a strict constraint. It is far above [`MET_DISTANCE`], so that touching sets have no
/// point.
pub const STRICT_DISTANCE: f64 = 1e-9;
/// A weak inequality that ends this near its boundary may be an implied equation.
pub const TIGHT_DISTANCE: f64 = 1e-7;
/// The rounding error of a polynomial's value, as a share of the size of its terms.
pub const EVALUATION_NOISE: f64 = 1e-14;
/// Larger normal equations would take too much memory.
pub const LARGEST_NORMAL_EQUATIONS: usize = 2_000;
/// Marquardt's damping starts low, for nearly a Gauss-Newton step. After a step that succeeds, or fails, it is
/// multiplied by the factor, and kept above the floor: `(factor, floor)`.
pub const FIRST_DAMPING: f64 = 1e-3;
pub const DAMPING_AFTER_SUCCESS: (f64, f64) = (0.25, 1e-7);
pub const DAMPING_AFTER_FAILURE: (f64, f64) = (12.0, 0.1);
/// Margins that stall the descent are divided by this, since the set may be thinner than they are.
pub const MARGIN_NARROWING: f64 = 50.0;

// Local search: making a point exact.

/// The relative errors at which a value is rounded. The coarsest go first, as they give the shortest numbers.
pub const POINT_ROUNDING_ERRORS: [f64; 6] = [0.2, 0.02, 1e-3, 1e-5, 1e-8, 1e-11];
/// The binary places to which all remaining values are rounded at once, likewise.
pub const POINT_ROUNDING_PLACES: [i32; 11] = [0, 1, 2, 3, 5, 7, 10, 14, 20, 30, 44];
/// A point that needs more places is kept in reserve while its values are shortened one by one.
pub const SHORT_POINT_PLACES: i32 = 3;
/// With more open variables than this, shortening would cost many times what the search did.
pub const MOST_SHORTENED_VARIABLES: usize = 16;
/// An attempt is given up once more variables than this have failed at every rounded value.
pub const MOST_UNFIXABLE_VARIABLES: usize = 3;
/// The patience of the descent after a value is fixed. It starts near a solution, so it needs little.
pub const REPAIR_PATIENCE: u32 = 3;
/// Longer values come from powers of powers, and are of no use to anyone.
pub const LONGEST_POINT_BITS: usize = 1 << 16;
/// A quadric may have no rational point, so the search for a first one moves a variable only this far from the origin
/// or the centre, and solves for only so many variables.
pub const QUADRIC_SEARCH_RADIUS: i64 = 12;
pub const MOST_QUADRIC_VARIABLES: usize = 6;

// Exact shortcuts for conjunctions.

/// Ends of intervals are rounded outwards to about this many bits, once they are twice as long.
pub const ICP_PRECISION: usize = 20;
/// A new bound must gain more than the size of the old one divided by this. Smaller gains could go on for ever.
pub const ICP_GAIN_DIVISOR: i64 = 64;
/// Completing the squares of a longer polynomial gives dense rows, which slow the simplex.
pub const MOST_TERMS_TO_COMPLETE_SQUARES: usize = 30;
/// Substituting an equation may make a constraint this many times as long, and so many terms longer still.
pub const SUBSTITUTION_GROWTH: usize = 4;
pub const SUBSTITUTION_SPARE_TERMS: usize = 200;
