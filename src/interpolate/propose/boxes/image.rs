//! Where the branches of a path take a box.

use super::super::path::{Branch, Function, Path, Piece, Range, Ranges, Visit};
use crate::algebra::{Polynomial, Var};
use crate::budget::{Budget, Stop, Work};
use crate::tuning::{CONDITIONS_OF_PIECE, LARGEST_BOUND};

/// A path with the directions in which its states are bounded. The variables of a state come first among them.
pub struct Images<'a> {
    pub path: &'a Path,
    /// For each branch of each transition.
    maps: Vec<Vec<Map>>,
}

struct Map {
    /// The directions of the source beyond its variables.
    limits: Vec<Function>,
    /// The directions of the target.
    values: Vec<Function>,
    /// Bounds on the values that hold for any source. Rounding never needs to go beyond them.
    ceiling: Ranges,
    /// The variables on which splitting gives a tighter image.
    watched: Vec<usize>,
    cost: Work,
}

/// The image of one piece of a box.
pub struct Image<'a> {
    pub outer: Ranges,
    /// Its ends are the images of points of the piece, so they are reached if the guards hold throughout that.
    pub inner: Ranges,
    pub ceiling: &'a [Range],
    pub piece: Piece<'a>,
    values: &'a [Function],
}

impl Image<'_> {
    /// The image of one point of the piece.
    pub fn sample(&self) -> Ranges {
        let value = |function: &Function| function.terms.at(|slot| self.piece.ranges[slot].middle()).0;
        self.values.iter().map(|function| Range::point(value(function))).collect()
    }
}

/// A direction is a polynomial over the variables `0`, `1` and so on.
pub fn directions_over(vars: &[Var], further: &[Polynomial]) -> Vec<Polynomial> {
    let further = further.iter().map(|direction| direction.rename(|var| vars[var.index() as usize]));
    vars.iter().map(|&var| Polynomial::from(var)).chain(further).collect()
}

impl<'a> Images<'a> {
    /// `further` has, for each state, the directions beyond its variables.
    pub fn new(path: &'a Path, further: &[Vec<Polynomial>], budget: &Budget) -> Result<Self, Stop> {
        let mut maps = Vec::new();
        for (index, transition) in path.transitions.iter().enumerate() {
            let [before, after] = [index.checked_sub(1).and_then(|last| path.after(last)), path.after(index)]
                .map(|state| state.map_or(&[][..], |state| &further[state]));
            let limits = directions_over(&transition.source, before).split_off(transition.source.len());
            let values = directions_over(&transition.target, after);
            let map = |branch: &Branch| Map::new(branch, [&limits, &values], budget);
            maps.push(transition.branches.iter().map(map).collect::<Result<_, _>>()?);
        }
        Ok(Self { path, maps })
    }

    /// Shows the images of pieces of `source`, at most about `most` for each branch. False if a visit fails.
    pub fn visit(
        &self,
        transition: usize,
        source: &[Range],
        most: usize,
        budget: &Budget,
        mut visit: impl FnMut(Image) -> Result<Visit, Stop>,
    ) -> Result<bool, Stop> {
        let (vars, further) = source.split_at(self.path.transitions[transition].source.len());
        for (branch, map) in self.path.transitions[transition].branches.iter().zip(&self.maps[transition]) {
            let limits = map.limits.iter().zip(further.iter().copied()).filter(|(_, limit)| *limit != Range::ALL);
            let limits: Vec<(&Function, Range)> = limits.collect();
            let show = |piece: Piece| {
                budget.spend(map.cost)?;
                let enclosures = map.values.iter().map(|value| value.enclose(piece.ranges).map(clipped));
                let (mut outer, inner): (Ranges, Ranges) = enclosures.map(|[outer, inner]| (outer, inner)).unzip();
                for (condition, allowed) in piece.undecided.iter().take(CONDITIONS_OF_PIECE) {
                    budget.spend(map.cost / 2 + condition.cost)?;
                    let slopes = condition.slopes(piece.ranges);
                    for (range, value) in outer.iter_mut().zip(&map.values) {
                        *range = range.meet(value.enclose_given(piece.ranges, condition, &slopes, *allowed));
                    }
                }
                if outer.iter().any(|range| range.is_empty()) {
                    return Ok(Visit::Done);
                }
                visit(Image { outer, inner, ceiling: &map.ceiling, piece, values: &map.values })
            };
            if !branch.pave(vars, &limits, &map.watched, most, budget, show)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether no branch of the transition can be taken from the box.
    pub fn is_blocked(&self, transition: usize, source: &[Range], most: usize, budget: &Budget) -> Result<bool, Stop> {
        self.visit(transition, source, most, budget, |image| {
            Ok(if image.piece.is_inside() { Visit::Fail } else { Visit::Split })
        })
    }
}

impl Map {
    fn new(branch: &Branch, polynomials: [&[Polynomial]; 2], budget: &Budget) -> Result<Self, Stop> {
        let [limits, values] = polynomials.map(|polynomials| -> Result<Vec<Function>, Stop> {
            polynomials.iter().map(|polynomial| branch.function(polynomial, budget)).collect()
        });
        let (limits, values) = (limits?, values?);
        let ceiling = values.iter().map(|value| clipped(value.enclose(branch.domain())[0])).collect();
        let mixing = values.iter().filter(|value| !value.is_linear || value.slots().len() > 1);
        let mut watched: Vec<usize> = mixing.flat_map(Function::slots).collect();
        watched.sort_unstable();
        watched.dedup();
        let cost = 100 + values.iter().map(|function| function.cost).sum::<Work>();
        Ok(Self { limits, values, ceiling, watched, cost })
    }
}

/// Huge bounds are given up, and so is one that is not a number.
fn clipped(mut range: Range) -> Range {
    for side in 0..2 {
        let reach = range.reach(side);
        range.set_reach(side, if reach < LARGEST_BOUND { reach.max(-LARGEST_BOUND) } else { f64::INFINITY });
    }
    range
}
