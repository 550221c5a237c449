//! Carries boxes from the start along the path, or round a loop until they stop growing.
//!
//! Each state is divided into cells, by control location and perhaps by a grid, and has one box in each cell
//! that is reached.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::super::path::{Range, Ranges, Visit, exceeds};
use super::image::{Image, Images};
use super::region::{Region, contains, round_up};
use crate::budget::{Budget, Stop};
use crate::tuning::{MOST_CELLS, MOST_HALVINGS, VISITS_BEFORE_WIDENING};

/// How one direction divides a state into cells.
#[derive(Clone, Copy)]
pub enum Division {
    None,
    /// A cell for each exact value, and one more for boxes in which the value is not fixed.
    Control,
    /// So many cells of this width on each side of zero. The outermost have no outer bound.
    Grid {
        width: f64,
        count: i64,
    },
}

#[derive(Clone, Copy)]
pub struct Precision {
    /// A bound is rounded outwards by at most this share of the width of its box.
    pub slack: f64,
    /// Into how many pieces a box may be cut to find its image.
    pub pieces: usize,
    /// So many rounds of a loop get boxes of their own.
    pub peeled: usize,
    /// Into how many parts the start may be cut.
    pub parts: usize,
}

type Key = SmallVec<[i64; 8]>;

struct Cell {
    ranges: Ranges,
    is_waiting: bool,
    visits: i32,
}

struct State<'a> {
    divisions: &'a [Division],
    slack: f64,
    cells: Vec<Cell>,
    places: FxHashMap<Key, usize>,
    /// The cells that have grown since their images were taken.
    waiting: VecDeque<usize>,
}

/// A region for each state that holds all that is reached. `None` if the end cannot be ruled out.
///
/// Where it cannot, the start is halved and each half followed on its own, until `parts` have been tried.
pub fn reach(
    images: &Images,
    divisions: &[Vec<Division>],
    precision: Precision,
    budget: &Budget,
) -> Result<Option<Vec<Region>>, Stop> {
    let Precision { slack, pieces, peeled, parts } = precision;
    let mut regions = vec![Region::new(); divisions.len()];
    let whole: Ranges = divisions[0].iter().map(|_| Range::ALL).collect();
    let (mut waiting, mut tried) = (vec![(whole, 0)], 0);
    while let Some((part, depth)) = waiting.pop() {
        budget.spend_on(divisions.len() + peeled, 200)?;
        let all = divisions.iter().cycle().take(divisions.len() + peeled);
        let mut states: Vec<State> = all.map(|divisions| State::new(divisions, slack)).collect();
        // The whole start gets more pieces than a part of it, since it may meet many cells.
        let is_taken =
            images.visit(0, &[], if depth == 0 { 16 * pieces } else { 2 * pieces }, budget, |mut image| {
                for ((outer, inner), part) in image.outer.iter_mut().zip(&mut image.inner).zip(&part) {
                    (*outer, *inner) = (outer.meet(*part), inner.meet(*part));
                }
                if image.outer.iter().any(|range| range.low > range.high) {
                    Ok(Visit::Done)
                } else {
                    states[0].add_image(&image, budget)
                }
            })?;
        let reached =
            |slot: usize| states[0].cells.iter().fold(Range::EMPTY, |hull, cell| hull.hull(cell.ranges[slot]));
        let mut lower: Ranges = (0..part.len()).map(|slot| reached(slot).meet(part[slot])).collect();
        if is_taken && follow(images, &mut states, pieces, budget)? {
            for (at, state) in states.into_iter().enumerate() {
                regions[at % divisions.len()].extend(state.cells.into_iter().map(|cell| cell.ranges));
            }
            continue;
        }
        tried += 1;
        let is_wide = |&slot: &usize| matches!(divisions[0][slot], Division::None) && lower[slot].width().is_normal();
        let wide: Vec<usize> = (0..part.len()).filter(is_wide).collect();
        if !is_taken || tried >= parts || depth >= MOST_HALVINGS * wide.len() {
            return Ok(None);
        }
        let slot = wide[depth % wide.len()];
        let (mut upper, width) = (lower.clone(), lower[slot].width());
        let middle = round_up(lower[slot].low + 0.4 * width, 0.2 * width);
        (lower[slot].high, upper[slot].low) = (middle, middle);
        waiting.extend([(lower, depth + 1), (upper, depth + 1)]);
    }
    Ok(Some(regions))
}

/// Fills the states from the first. False if the end cannot be ruled out.
fn follow(images: &Images, states: &mut [State], pieces: usize, budget: &Budget) -> Result<bool, Stop> {
    let last = states.len() - 1;
    for state in 0..states.len() {
        while let Some(at) = states[state].waiting.pop_front() {
            let cell = &mut states[state].cells[at];
            (cell.is_waiting, cell.visits) = (false, cell.visits + 1);
            let source = cell.ranges.clone();
            for transition in images.path.leaving(state).rev() {
                let goes_on = match images.path.after(transition).map(|_| last.min(state + 1)) {
                    None => images.is_blocked(transition, &source, pieces, budget)?,
                    Some(next) => {
                        images.visit(transition, &source, pieces, budget, |i| states[next].add_image(&i, budget))?
                    }
                };
                if !goes_on {
                    return Ok(false);
                }
            }
        }
    }
    Ok(true)
}

impl<'a> State<'a> {
    fn new(divisions: &'a [Division], slack: f64) -> Self {
        Self { divisions, slack, cells: Vec::new(), places: FxHashMap::default(), waiting: VecDeque::new() }
    }

    /// Grows the box of each cell that the image meets, or asks for a split if the image is too coarse.
    fn add_image(&mut self, image: &Image, budget: &Budget) -> Result<Visit, Stop> {
        let spans: SmallVec<[[i64; 2]; 8]> = self.divisions.iter().zip(&image.outer).map(|(d, r)| d.span(*r)).collect();
        let count = spans.iter().fold(1usize, |count, [first, last]| count.saturating_mul((last - first + 1) as usize));
        if count > MOST_CELLS {
            return Ok(if image.piece.is_last { Visit::Fail } else { Visit::Split });
        }
        let mut is_wanted = image.piece.is_last;
        for mut number in 0..count {
            budget.spend_on(spans.len() + 2, 25)?;
            let digit = |[first, last]: &[i64; 2]| {
                let base = (last - first + 1) as usize;
                let digit = number % base;
                number /= base;
                first + digit as i64
            };
            let key: Key = spans.iter().map(digit).collect();
            let walls: Ranges = self.divisions.iter().zip(&key).map(|(division, &at)| division.walls(at)).collect();
            let part: Ranges = image.outer.iter().zip(&walls).map(|(range, walls)| range.meet(*walls)).collect();
            let known = self.places.get(&key).map(|&at| &self.cells[at].ranges[..]);
            if known.is_some_and(|known| contains(known, &part)) {
                continue;
            }
            is_wanted = is_wanted || self.is_sharp(image, known);
            if !is_wanted {
                return Ok(Visit::Split);
            }
            budget.spend_on(spans.len(), 150)?;
            self.grow(key, &part, &walls, image.ceiling);
        }
        Ok(if self.cells.len() > MOST_CELLS { Visit::Fail } else { Visit::Done })
    }

    /// Whether the image is so close to the truth that splitting the piece would gain little.
    fn is_sharp(&self, image: &Image, known: Option<&[Range]>) -> bool {
        self.divisions.iter().enumerate().all(|(slot, division)| {
            let (outer, inner) = (image.outer[slot], image.inner[slot]);
            let known = known.map_or(Range::EMPTY, |known| known[slot]);
            if let Division::Grid { width, count } = *division {
                let extent = width * (count - 1) as f64;
                let is_small = outer.meet(Range { low: -extent, high: extent }).width() <= 2.0 * self.slack * width;
                let is_tight =
                    |side: usize| outer.reach(side) <= extent || inner.reach(side) >= outer.reach(side) / 2.0;
                return is_small && is_tight(0) && is_tight(1);
            }
            let sure = if image.piece.is_inside() { known.hull(inner) } else { known };
            let size = Some(sure.width()).filter(|width| width.is_finite());
            let is_tight = |side: usize| {
                let reach = sure.reach(side);
                outer.reach(side) <= reach + self.slack / 2.0 * size.unwrap_or(reach.abs())
            };
            outer.width() == 0.0 || (is_tight(0) && is_tight(1))
        })
    }

    fn grow(&mut self, key: Key, part: &[Range], walls: &[Range], ceiling: &[Range]) {
        let at = *self.places.entry(key).or_insert(self.cells.len());
        if at == self.cells.len() {
            self.cells.push(Cell { ranges: part.iter().map(|_| Range::EMPTY).collect(), is_waiting: false, visits: 0 });
        }
        let cell = &mut self.cells[at];
        // Widening: once a box has grown many times, the step of its rounding doubles each time.
        let share = self.slack * f64::from((cell.visits - VISITS_BEFORE_WIDENING).max(0)).exp2();
        for (slot, range) in cell.ranges.iter_mut().enumerate() {
            let width = Some(range.hull(part[slot]).width()).filter(|width| width.is_finite());
            for side in 0..2 {
                let reach = part[slot].reach(side);
                if exceeds(reach, range.reach(side)) {
                    let slack = share * width.unwrap_or(reach.abs()).max(self.slack * reach.abs());
                    let most =
                        round_up(ceiling[slot].reach(side).max(reach), 1e-3 * slack).min(walls[slot].reach(side));
                    let rounded = if share > 1e3 { f64::INFINITY } else { round_up(reach, slack) };
                    range.set_reach(side, rounded.min(most));
                }
            }
        }
        if !std::mem::replace(&mut cell.is_waiting, true) {
            self.waiting.push_back(at);
        }
    }
}

impl Division {
    /// The first and the last cell that a range needs.
    fn span(self, range: Range) -> [i64; 2] {
        match self {
            Self::Control if range.width() == 0.0 => [((range.low + 0.0).to_bits() >> 2) as i64 + 1; 2],
            Self::None | Self::Control => [0; 2],
            Self::Grid { width, count } => {
                // Cells are closed, so a range that ends on a boundary, up to rounding, needs no cell beyond it.
                let cell = |place: f64| (place as i64).clamp(-count, count - 1);
                let first = cell((range.low / width * (1.0 + 1e-13f64.copysign(range.low))).floor());
                [first, cell((range.high / width * (1.0 - 1e-13f64.copysign(range.high))).ceil() - 1.0).max(first)]
            }
        }
    }

    fn walls(self, cell: i64) -> Range {
        let Self::Grid { width, count } = self else { return Range::ALL };
        let wall =
            |at: i64| if at.abs() == count { f64::INFINITY * at as f64 } else { round_up(at as f64 * width, 0.0) };
        Range { low: wall(cell), high: wall(cell + 1) }
    }
}
