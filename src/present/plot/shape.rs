//! What there is to draw of a region: its inside, its edges and its isolated points.

use super::contour::{CELLS, contours, distance, thinned};
use super::flood::{self, Cells};
use super::region::{Curve, Position, Region};
use super::window::{Window, locate};
use crate::budget::{Budget, Stop};

/// How far beside a line or a point the region is sampled, as a share of the window.
const NEARBY: f64 = 1e-4;
/// Well under a pixel.
const TOLERANCE: f64 = 2e-4;
const CELL: f64 = 1.0 / CELLS as f64;

/// Positions are shares of the window's width and height. The flags say whether the line or the point
/// itself belongs to the region.
#[derive(Default)]
pub struct Shape {
    /// Closed outlines, to be filled by the even-odd rule.
    pub inside: Vec<Vec<Position>>,
    pub edges: Vec<(Vec<Position>, bool)>,
    pub points: Vec<(Position, bool)>,
}

impl Shape {
    pub fn of(region: &Region, landmarks: &[Position], window: &Window, budget: &Budget) -> Result<Self, Stop> {
        let outlines = contours(|at| region.contains(locate(window, at)), region.cost(), budget)?;
        let inside = outlines.iter().map(|line| thinned(line, TOLERANCE)).collect();
        let mut shape = Self { inside, ..Self::default() };
        for (index, curve) in region.curves.iter().enumerate() {
            // A square is zero without changing sign, but its derivatives change sign there.
            let [across, up] = curve.gradient();
            let guides = [curve.clone(), across, up];
            for (rank, guide) in guides.iter().enumerate().filter(|(_, guide)| !guide.is_constant()) {
                let is_new = |at: Position| {
                    let is_drawn = region.curves[..index].iter().any(|earlier| earlier.passes_through(at));
                    curve.passes_through(at) && !is_drawn
                };
                let is_traced = |sides: [Position; 2]| guides[..rank].iter().any(|earlier| separates(earlier, sides));
                for line in contours(|at| guide.at(locate(window, at)) > 0.0, guide.cost(), budget)? {
                    budget.spend_on(line.len(), 6 * region.cost())?;
                    shape.add_edges(&line, window, |at, sides| {
                        let belongs = (is_new(at) && !is_traced(sides)).then(|| region.contains_exactly(at))?;
                        sides.iter().any(|&side| region.contains(side) != belongs).then_some(belongs)
                    });
                }
            }
        }
        landmarks.iter().for_each(|&landmark| shape.add_if_isolated(region, landmark, window));
        Ok(shape)
    }

    /// For an approximate set. Whether its edges belong to it is not known, so all are solid.
    pub fn of_cells(cells: &Cells, budget: &Budget) -> Result<Self, Stop> {
        let outlines = contours(|at| cells.contains(at), 30, budget)?;
        let inside: Vec<_> = outlines.iter().map(|line| thinned(line, 0.8 / flood::CELLS as f64)).collect();
        Ok(Self { edges: inside.iter().map(|line| (line.clone(), true)).collect(), inside, points: Vec::new() })
    }

    pub fn is_empty(&self) -> bool {
        self.inside.is_empty() && self.edges.is_empty() && self.points.is_empty()
    }

    /// `kind` is given a point of the line and one on each side, and says what edge is there, if any.
    fn add_edges(
        &mut self,
        line: &[Position],
        window: &Window,
        kind: impl Fn(Position, [Position; 2]) -> Option<bool>,
    ) {
        let classify = |pair: &[Position]| {
            let ([x, y], [dx, dy]) = (pair[0], [pair[1][0] - pair[0][0], pair[1][1] - pair[0][1]]);
            let sides = [NEARBY, -NEARBY].map(|reach| reach / dx.hypot(dy)).map(|t| [x - t * dy, y + t * dx]);
            kind(locate(window, pair[0]), sides.map(|side| locate(window, side)))
        };
        let kinds: Vec<Option<bool>> = line.windows(2).map(classify).collect();
        let mut start = 0;
        for run in kinds.chunk_by(PartialEq::eq) {
            // A run of one is where another curve happens to cross.
            if let [Some(belongs), _, ..] = *run {
                self.edges.push((thinned(&line[start..start + run.len()], TOLERANCE), belongs));
            }
            start += run.len();
        }
    }

    fn add_if_isolated(&mut self, region: &Region, landmark: Position, window: &Window) {
        let at = [window[0].share_of(landmark[0]), window[1].share_of(landmark[1])];
        let belongs = region.contains_exactly(landmark);
        let mut ring = (0..16).map(|step| (0.1 + 0.4 * f64::from(step)).sin_cos());
        let is_near_edge = |(line, _): &(Vec<Position>, bool)| {
            line.windows(2).any(|segment| distance(at, segment[0], segment[1]) < 4.0 * CELL)
        };
        if at.iter().all(|share| (0.0..=1.0).contains(share))
            && ring.all(|(dx, dy)| region.contains(locate(window, [at[0] + CELL * dx, at[1] + CELL * dy])) != belongs)
            && !self.edges.iter().any(is_near_edge)
        {
            self.points.push((at, belongs));
        }
    }
}

fn separates(curve: &Curve, [one, other]: [Position; 2]) -> bool {
    (curve.at(one) > 0.0) != (curve.at(other) > 0.0)
}

#[cfg(test)]
mod tests {
    use super::super::landmarks::landmarks;
    use super::super::window::{Range, around};
    use super::*;
    use crate::testing::{formula, var};

    fn region(text: &str) -> Region {
        Region::new(&formula(text), &[var('x'), var('y')])
    }

    /// The area, the lengths of the closed and the strict edges, and the number of isolated points,
    /// between -2 and 2.
    fn measure(text: &str) -> [f64; 4] {
        let (region, budget, window) = (region(text), Budget::default(), [Range { low: -2.0, high: 2.0 }; 2]);
        let shape = Shape::of(&region, &landmarks(&region, &budget).unwrap(), &window, &budget).unwrap();
        let segments = |line: &Vec<Position>| line.windows(2).map(|pair| (pair[0], pair[1])).collect::<Vec<_>>();
        let area: f64 = shape.inside.iter().flat_map(segments).map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum();
        let length = |wanted: bool| -> f64 {
            let edges = shape.edges.iter().filter(|edge| edge.1 == wanted).flat_map(|edge| segments(&edge.0));
            edges.map(|(a, b)| 4.0 * distance(a, b, b)).sum()
        };
        [8.0 * area.abs(), length(true), length(false), shape.points.len() as f64]
    }

    #[test]
    fn shapes_have_the_right_areas_and_edges() {
        use std::f64::consts::{PI, SQRT_2};
        for (text, expected) in [
            ("x^2 + y^2 <= 1", [PI, 2.0 * PI, 0.0, 0.0]),
            ("x^2 + y^2 < 1, y >= 0", [PI / 2.0, 2.0, PI, 0.0]),
            ("x^2 + y^2 <= 1 | x^2 + y^2 < 1/4", [PI, 2.0 * PI, 0.0, 0.0]),
            ("x = y, x^2 <= 1", [0.0, 2.0 * SQRT_2, 0.0, 0.0]),
            ("(x - y)^2 <= 0, x^2 <= 1", [0.0, 2.0 * SQRT_2, 0.0, 0.0]),
            ("x^2 + y^2 <= 1, x != 0", [PI, 2.0 * PI, 2.0, 0.0]),
            ("x*y > 0, x > 0, x <= 1, y <= 1", [1.0, 2.0, 2.0, 0.0]),
            ("x^2 = 1, y = 1/3", [0.0, 0.0, 0.0, 2.0]),
            ("(x - 1)^2 + y^2 <= 0", [0.0, 0.0, 0.0, 1.0]),
            ("x^2 + y^2 <= 2, x + y >= 2", [0.0, 0.0, 0.0, 1.0]),
            ("x^2 + y^2 < 0", [0.0; 4]),
        ] {
            let measured = measure(text);
            assert!(measured.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.09), "{text}: {measured:?}");
        }
    }

    #[test]
    fn the_window_finds_a_small_region_far_away() {
        let found = landmarks(&region("(x - 300)^2 + (y + 70)^2 <= 1"), &Budget::default()).unwrap();
        let [x, y] = around(&found);
        assert!(x.low < 299.0 && x.high > 301.0 && y.low < -71.0 && y.high > -69.0 && x.span() < 5.0, "{x:?} {y:?}");
    }
}
