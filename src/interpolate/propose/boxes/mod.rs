//! Bounds at each cut, by interval arithmetic, so that degrees do not multiply along a path.
//!
//! The levels rise in cost: one box for each control location; then bounds in further directions, some of them
//! quadrics; then separate boxes for the first rounds of a loop or for parts of the start, and a box in each cell of a
//! grid that gets ever finer.

mod backward;
mod forward;
mod image;
mod region;

use std::sync::Arc;

use self::forward::{Division, Precision, reach};
use self::image::{Images, directions_over};
pub use self::region::round_up;
use self::region::{Region, formula};
use super::path::{NOISE, Path, Runner};
use crate::algebra::{Monomial, Polynomial, Rational, Sort, Var};
use crate::budget::{Budget, Stop, Work};
use crate::portfolio::Progress;
use crate::term::Formula;
use crate::tuning::{MOST_BOXES, MOST_GRID_VARIABLES, SAMPLE_RUNS, SAMPLE_STEPS};

#[derive(Clone, Copy)]
enum Shape {
    Boxes,
    Directions,
    /// Separate boxes for so many rounds of a loop, or for so many parts of the start of a sequence.
    Apart {
        rounds: usize,
        parts: usize,
    },
    /// With about so many cells from zero to the largest usual value of each variable.
    Grid(f64),
}

/// The shape, [`Precision::slack`], [`Precision::pieces`], and the most work for one transition.
const LEVELS: [(Shape, f64, usize, Work); 13] = [
    (Shape::Boxes, 0.1, 40, 2_000_000),
    (Shape::Boxes, 0.005, 200, 2_000_000),
    (Shape::Directions, 0.03, 400, 4_000_000),
    (Shape::Apart { rounds: 5, parts: 12 }, 0.05, 60, 3_000_000),
    (Shape::Grid(2.0), 0.2, 60, 2_000_000),
    (Shape::Apart { rounds: 20, parts: 100 }, 0.02, 60, 5_000_000),
    (Shape::Grid(5.0), 0.2, 60, 5_000_000),
    (Shape::Boxes, 0.00001, 1_000, 15_000_000),
    (Shape::Apart { rounds: 50, parts: 1_000 }, 0.005, 100, 60_000_000),
    (Shape::Grid(10.0), 0.15, 100, 60_000_000),
    (Shape::Grid(20.0), 0.15, 100, 200_000_000),
    (Shape::Grid(50.0), 0.1, 100, 500_000_000),
    (Shape::Grid(100.0), 0.1, 100, 1_000_000_000),
];

pub struct Boxes {
    path: Arc<Path>,
    /// Polynomials that the partitions compare with constants, over the variables `0`, `1` and so on of each state.
    suggested: Vec<Polynomial>,
    /// Whether directions must be linear.
    linear: bool,
    /// From [`usual_sizes`], once a grid needs them.
    sizes: Vec<Vec<[f64; 2]>>,
    /// What this level has reached, kept so that a stop while simplifying does not lose it.
    reached: Option<Vec<Region>>,
    pub level: usize,
}

impl Boxes {
    pub fn new(path: Arc<Path>, suggested: Vec<Polynomial>, linear: bool) -> Self {
        Self { path, suggested, linear, sizes: Vec::new(), reached: None, level: 0 }
    }

    /// Tries one level. It ends with a formula for each state.
    pub fn step(&mut self, budget: &Budget) -> Result<Progress<Vec<Formula>>, Stop> {
        let Some(&(shape, slack, pieces, work)) = LEVELS.get(self.level) else { return Ok(Progress::Retired) };
        budget.report(&format!("boxes, level {}", self.level));
        let (peeled, parts) = match shape {
            Shape::Apart { rounds, .. } if self.path.is_loop => (rounds, 1),
            Shape::Apart { parts, .. } => (0, parts),
            _ => (0, 1),
        };
        let work = work.saturating_mul(self.path.transitions.len() as Work);
        let found = self.attempt(shape, Precision { slack, pieces, peeled, parts }, work, budget)?;
        (self.level, self.reached) = (self.level + 1, None);
        Ok(found.map_or(Progress::Again, Progress::Done))
    }

    fn attempt(
        &mut self,
        shape: Shape,
        precision: Precision,
        work: Work,
        budget: &Budget,
    ) -> Result<Option<Vec<Formula>>, Stop> {
        let path = &*self.path;
        let (mut further, mut divisions) = (Vec::new(), Vec::new());
        for state in 0..path.states() {
            let (vars, controls) = (&path.transitions[state].target, path.controls(state));
            budget.spend_on(vars.len(), 2_000)?;
            let numeric: Vec<usize> =
                (0..vars.len()).filter(|&at| !controls[at] && vars[at].sort() != Sort::Bool).collect();
            let mut division: Vec<Division> = controls
                .iter()
                .map(|&is_control| if is_control { Division::Control } else { Division::None })
                .collect();
            further.push(if matches!(shape, Shape::Directions) { self.directions(&numeric) } else { Vec::new() });
            division.resize(vars.len() + further[state].len(), Division::None);
            if let Shape::Grid(count) = shape {
                if numeric.len() > MOST_GRID_VARIABLES {
                    return Ok(None);
                }
                if self.sizes.is_empty() {
                    self.sizes = usual_sizes(path, budget)?;
                }
                for slot in numeric {
                    let [usual, largest] = self.sizes[state][slot];
                    let width = usual / count;
                    let width = round_up(0.7 * width, 0.7 * width);
                    division[slot] =
                        Division::Grid { width, count: (1.5 * largest.min(5.0 * usual) / width) as i64 + 2 };
                }
            }
            divisions.push(division);
        }
        let images = Images::new(path, &further, budget)?;
        if self.reached.is_none() {
            self.reached = budget.within(work, || reach(&images, &divisions, precision, budget))?.flatten();
        }
        let Some(mut regions) = self.reached.clone() else { return Ok(None) };
        tracing::trace!(boxes = ?regions.iter().map(Vec::len).collect::<Vec<usize>>(), work = budget.spent(), "reached");
        backward::simplify(&images, &mut regions, budget)?;
        tracing::trace!(boxes = ?regions.iter().map(Vec::len).collect::<Vec<usize>>(), work = budget.spent(), "simplified");
        if regions.iter().any(|region| region.len() > MOST_BOXES) {
            return Ok(None);
        }
        let directions =
            path.transitions.iter().zip(&further).map(|(entering, f)| directions_over(&entering.target, f));
        Ok(Some(regions.iter().zip(directions).map(|(region, directions)| formula(region, &directions)).collect()))
    }

    /// Those suggested, and for a few variables their sums and differences in pairs and the sum of their squares.
    fn directions(&self, numeric: &[usize]) -> Vec<Polynomial> {
        let vars: Vec<Var> = numeric.iter().map(|&slot| Var::real(slot as u32)).collect();
        let mut all = self.suggested.clone();
        if (2..=MOST_GRID_VARIABLES).contains(&vars.len()) {
            all.push(vars.iter().map(|&var| (Monomial::power(var, 2), Rational::ONE)).collect());
            for (at, &first) in vars.iter().enumerate() {
                for &second in &vars[..at] {
                    let (first, second) = (Polynomial::from(first), Polynomial::from(second));
                    all.extend([&first + &second, &first - &second]);
                }
            }
        }
        let mut directions: Vec<Polynomial> = Vec::new();
        for direction in all.into_iter().filter(|direction| !self.linear || direction.degree() == 1) {
            if !directions.iter().any(|other| *other == direction || *other == -&direction) {
                directions.push(direction);
            }
        }
        directions
    }
}

/// For each variable of each state, a size that most random runs stay within, and one that all do.
fn usual_sizes(path: &Path, budget: &Budget) -> Result<Vec<Vec<[f64; 2]>>, Stop> {
    let widths = path.transitions[..path.states()].iter().map(|entering| entering.target.len());
    let mut seen: Vec<Vec<Vec<f64>>> = widths.map(|width| vec![Vec::new(); width]).collect();
    let mut runner = Runner::default();
    while runner.runs < SAMPLE_RUNS {
        let run = runner.run(path, SAMPLE_STEPS, budget)?;
        let mut largest: Vec<Vec<f64>> = seen.iter().map(|state| vec![0.0; state.len()]).collect();
        for (taken, next) in run.moves.iter().enumerate() {
            let state = largest.get_mut(if path.is_loop { 0 } else { taken }).into_iter().flatten();
            state.zip(&next.state).for_each(|(largest, value)| *largest = largest.max(value.abs()));
        }
        let pairs = seen.iter_mut().flatten().zip(largest.into_iter().flatten());
        pairs.filter(|(_, largest)| *largest > NOISE).for_each(|(seen, largest)| seen.push(largest));
    }
    let usual = |mut sizes: Vec<f64>| {
        sizes.sort_by(f64::total_cmp);
        [sizes.get(sizes.len() * 2 / 3), sizes.last()].map(|size| size.copied().unwrap_or(1.0))
    };
    Ok(seen.into_iter().map(|state| state.into_iter().map(usual).collect()).collect())
}
