//! Marching squares: the lines between the parts of the unit square where a test holds and fails.

use std::collections::BTreeMap;

use super::region::Position;
use crate::budget::{Budget, Stop, Work};

pub const CELLS: usize = 400;
/// Enough to find a crossing to the last bit.
const BISECTIONS: usize = 46;
/// Keeps the grid off the lines that problems are made of, such as the axes and the diagonals.
const OFFSET: Position = [0.331_27, 0.577_22];
/// The grid reaches this many cells beyond the square, where the picture is clipped.
const OVERHANG: usize = 4;
const NODES: usize = CELLS + 2 * OVERHANG + 1;

type GridNode = [usize; 2];
/// A side of a cell that the line crosses: the end where the test holds, then the other.
type Crossing = (GridNode, GridNode);

fn position(node: GridNode) -> Position {
    std::array::from_fn(|axis| (node[axis] as f64 - OVERHANG as f64 + OFFSET[axis]) / CELLS as f64)
}

/// Closed lines, each ending where it starts. They go round the rim of the grid, out of sight.
pub fn contours(test: impl Fn(Position) -> bool, cost: Work, budget: &Budget) -> Result<Vec<Vec<Position>>, Stop> {
    let mut holds = vec![[false; NODES]; NODES];
    for (i, column) in holds.iter_mut().enumerate().take(NODES - 1).skip(1) {
        budget.spend_on(NODES, cost)?;
        (1..NODES - 1).for_each(|j| column[j] = test(position([i, j])));
    }
    let mut successors: BTreeMap<Crossing, Crossing> = BTreeMap::new();
    for (i, j) in (0..NODES - 1).flat_map(|i| (0..NODES - 1).map(move |j| (i, j))) {
        let corner = |index: usize| [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]][index % 4];
        let is_in = |index: usize| holds[corner(index)[0]][corner(index)[1]];
        // Going round the cell, the line joins each way out of the set to the next way in.
        for out in (0..4).filter(|&side| is_in(side) && !is_in(side + 1)) {
            if let Some(back) = (out + 1..out + 4).find(|&side| is_in(side + 1)) {
                successors.insert((corner(out), corner(out + 1)), (corner(back + 1), corner(back)));
            }
        }
    }
    let mut lines = Vec::new();
    while let Some((&first, _)) = successors.first_key_value() {
        let crossings = std::iter::successors(Some(first), |crossing| successors.remove(crossing));
        let located = crossings.map(|crossing| budget.spend_on(BISECTIONS, cost).map(|()| bisect(crossing, &test)));
        lines.push(located.collect::<Result<_, _>>()?);
    }
    Ok(lines)
}

fn bisect(crossing: Crossing, test: impl Fn(Position) -> bool) -> Position {
    let (mut inside, mut outside) = (position(crossing.0), position(crossing.1));
    for _ in 0..BISECTIONS {
        let middle = std::array::from_fn(|axis| inside[axis].midpoint(outside[axis]));
        *(if test(middle) { &mut inside } else { &mut outside }) = middle;
    }
    inside
}

/// Drops the points that lie within `tolerance` of the line through the others (Douglas and Peucker).
pub fn thinned(line: &[Position], tolerance: f64) -> Vec<Position> {
    let mut kept: Vec<Position> = line.first().copied().into_iter().collect();
    let mut stretches = vec![(0, line.len().saturating_sub(1))];
    while let Some((from, to)) = stretches.pop() {
        let distances = (from + 1..to).map(|index| (distance(line[index], line[from], line[to]), index));
        match distances.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((distance, farthest)) if distance > tolerance => stretches.extend([(farthest, to), (from, farthest)]),
            _ => kept.extend(line.get(to)),
        }
    }
    kept
}

/// From a point to a segment.
pub fn distance(point: Position, from: Position, to: Position) -> f64 {
    let ([x, y], [dx, dy]) = ([point[0] - from[0], point[1] - from[1]], [to[0] - from[0], to[1] - from[1]]);
    let along = ((x * dx + y * dy) / (dx * dx + dy * dy).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (x - along * dx).hypot(y - along * dy)
}
