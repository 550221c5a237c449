//! An approximate projection, by flood fill, for a set whose exact one is out of reach.
//!
//! Newton's method finds some points of the set. From each, the neighbouring cells of a grid are tried
//! in turn, starting from the values of the hidden variables that worked next door.

use std::collections::VecDeque;

use nalgebra::{DMatrix, DVector};
use rustc_hash::FxHashMap;

use super::region::Position;
use super::window::{Range, Window};
use crate::algebra::{Monomial, Polynomial, Var};
use crate::budget::{Budget, Stop, Work};
use crate::term::{Formula, Node, NodeId, Relation};

pub const CELLS: usize = 200;
const SEEDS: usize = 600;
const SEED_RADII: [f64; 4] = [0.5, 2.0, 5.0, 12.0];
const GRAIN: f64 = 0.01;
/// A cell that its neighbour's values do not fit may lie on another branch, so it is tried from this many seeds.
const RETRIES: usize = 2;
const STEPS: usize = 30;
/// A condition counts as met within this distance.
const TOLERANCE: f64 = 1e-7;
/// Steps aim a little inside an inequality, or they would only ever approach it.
const OVERSHOOT: f64 = 1.1;
/// Within a cell, the axes move this much less readily than the hidden variables.
const STIFFNESS: f64 = 0.05;

/// A coefficient, and powers of variables by their places.
type Term = (f64, Vec<(usize, i32)>);

enum Gate {
    /// A Boolean variable is true where its value is positive.
    Sign { terms: Vec<Term>, is_equation: bool },
    /// Earlier gates, and whether each is negated.
    All(Vec<(usize, bool)>),
}

/// A set over the axes, which come first, and hidden variables.
pub struct Flood {
    gates: Vec<Gate>,
    axes: usize,
    dimension: usize,
    /// The work of one step of Newton's method.
    cost: Work,
    seeds: Vec<DVector<f64>>,
}

/// The cells of the window that the shadow reaches.
pub struct Cells {
    is_reached: Vec<bool>,
    rows: usize,
}

/// The value and the gradient, both divided by the length of the gradient.
fn linearise(terms: &[Term], point: &DVector<f64>, freedom: &DVector<f64>) -> (f64, DVector<f64>) {
    let (mut value, mut gradient) = (0.0, DVector::<f64>::zeros(point.len()));
    for (coefficient, powers) in terms {
        let product = |lowered: usize| -> f64 {
            coefficient * powers.iter().map(|&(at, n)| point[at].powi(n - i32::from(at == lowered))).product::<f64>()
        };
        value += product(usize::MAX);
        powers.iter().for_each(|&(at, n)| gradient[at] += freedom[at] * f64::from(n) * product(at));
    }
    let length = gradient.norm().max(1e-12);
    (value / length, gradient / length)
}

impl Flood {
    pub fn new(formula: &Formula, axes: &[Var], budget: &Budget) -> Result<Self, Stop> {
        let vars = axes.iter().copied().chain(formula.vars().into_iter().filter(|var| !axes.contains(var)));
        let places: FxHashMap<Var, usize> = vars.zip(0..).collect();
        let sign = |polynomial: &Polynomial, is_equation: bool| {
            let largest = polynomial.height();
            let powers = |monomial: &Monomial| monomial.powers().iter().map(|&(v, n)| (places[&v], n as i32)).collect();
            let terms = polynomial.terms().iter().map(|(m, c)| ((c / &largest).to_f64(), powers(m))).collect();
            Gate::Sign { terms, is_equation }
        };
        let (mut gates, mut positions, mut cost) = (Vec::new(), FxHashMap::<NodeId, usize>::default(), 500);
        for node in formula.nodes() {
            cost += 100 + 5 * places.len() + 40 * node.polynomial().map_or(0, |p| p.terms().len());
            gates.push(match node.node() {
                Node::Atom(atom) => sign(&atom.polynomial, atom.relation == Relation::Eq),
                Node::Bool(var) => sign(&Polynomial::from(*var), false),
                Node::And(operands) => {
                    Gate::All(operands.iter().map(|f| (positions[&f.id()], f.is_negated())).collect())
                }
            });
            positions.insert(node.id(), gates.len() - 1);
        }
        gates.push(Gate::All(vec![(gates.len() - 1, formula.is_negated())]));
        let mut flood =
            Self { gates, axes: axes.len(), dimension: places.len(), cost: cost as Work, seeds: Vec::new() };
        for seed in 0..SEEDS {
            // Successive squares modulo pi are as good as random here.
            let scatter = |at: usize| (((seed * flood.dimension + at) as f64).powi(2)).sin();
            let start = DVector::from_fn(flood.dimension, |at, _| SEED_RADII[seed % SEED_RADII.len()] * scatter(at));
            flood.seeds.extend(flood.settle(start, None, budget)?);
        }
        Ok(flood)
    }

    /// Two corners of a box around most of the points found. Rounding keeps the window from closing in
    /// on the error of Newton's method, which is large at a double root.
    pub fn landmarks(&self) -> Vec<Position> {
        let quantile = |axis: usize, share: f64| {
            let mut values: Vec<f64> =
                self.seeds.iter().map(|seed| if axis < self.axes { seed[axis] } else { 0.0 }).collect();
            values.sort_by(f64::total_cmp);
            values.get((share * values.len() as f64) as usize).map(|value| (value / GRAIN).round() * GRAIN)
        };
        [0.1, 0.9].into_iter().filter_map(|share| Some([quantile(0, share)?, quantile(1, share)?])).collect()
    }

    pub fn cells(&self, window: &Window, budget: &Budget) -> Result<Cells, Stop> {
        let rows = if self.axes == 1 { 1 } else { CELLS };
        let mut is_reached = vec![false; CELLS * rows];
        let cell_of = |seed: &DVector<f64>, axis: usize| match axis < self.axes {
            true => ((window[axis].share_of(seed[axis]) * CELLS as f64) as usize).min(CELLS - 1),
            false => 0,
        };
        let mut open: VecDeque<_> = self.seeds.iter().map(|s| ([cell_of(s, 0), cell_of(s, 1)], s.clone())).collect();
        let mut others = self.seeds.iter().cycle();
        while let Some(([column, row], start)) = open.pop_front() {
            if column >= CELLS || row >= rows || is_reached[column * rows + row] {
                continue;
            }
            let edge = |axis: usize, step: usize| window[axis].at(([column, row][axis] + step) as f64 / CELLS as f64);
            let cell = std::array::from_fn(|axis| Range { low: edge(axis, 0), high: edge(axis, 1) });
            let mut attempts = [start].into_iter().chain(others.by_ref().take(RETRIES).cloned());
            let found = attempts.find_map(|start| self.settle(start, Some(&cell), budget).transpose());
            let Some(point) = found.transpose()? else { continue };
            is_reached[column * rows + row] = true;
            for (across, up) in [(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)] {
                open.push_back(([column.wrapping_add_signed(across), row.wrapping_add_signed(up)], point.clone()));
            }
        }
        Ok(Cells { is_reached, rows })
    }

    /// A point of the set near `point`, with its axes in `cell` if there is one.
    fn settle(
        &self,
        mut point: DVector<f64>,
        cell: Option<&Window>,
        budget: &Budget,
    ) -> Result<Option<DVector<f64>>, Stop> {
        let freedom =
            DVector::from_fn(self.dimension, |at, _| if cell.is_some() && at < self.axes { STIFFNESS } else { 1.0 });
        let ranges = || cell.into_iter().flatten().take(self.axes).enumerate();
        ranges().for_each(|(axis, range)| point[axis] = range.at(0.5));
        for _ in 0..STEPS {
            let unmet = self.unmet(&point, &freedom);
            budget.spend(self.cost + (unmet.len().pow(2) * (unmet.len() + self.dimension)) as Work)?;
            if unmet.iter().all(|(value, _)| value.abs() <= TOLERANCE) {
                return Ok(Some(point));
            }
            // The shortest step that meets them all, to first order.
            let gradients = DMatrix::from_fn(self.dimension, unmet.len(), |at, index| unmet[index].1[at]);
            let values = DVector::from_fn(unmet.len(), |index, _| unmet[index].0);
            let normal = gradients.tr_mul(&gradients) + DMatrix::identity(unmet.len(), unmet.len()) * 1e-9;
            let Some(factors) = normal.cholesky() else { break };
            point -= (gradients * factors.solve(&values)).component_mul(&freedom);
            ranges().for_each(|(axis, range)| point[axis] = point[axis].clamp(range.low, range.high));
        }
        Ok(None)
    }

    /// The equations and broken inequalities, linearised, on the nearest branch of each disjunction.
    fn unmet(&self, point: &DVector<f64>, freedom: &DVector<f64>) -> Vec<(f64, DVector<f64>)> {
        // How far each gate is from being true, and from being false.
        let (mut distances, mut linearised) = (Vec::<[f64; 2]>::new(), Vec::new());
        for gate in &self.gates {
            let (distance, linear) = match gate {
                Gate::Sign { terms, is_equation } => {
                    let linear @ (value, _) = &linearise(terms, point, freedom);
                    let gaps = if *is_equation { [value.abs(), 0.0] } else { [-value, *value] };
                    (gaps.map(|gap| if gap <= 0.0 { 0.0 } else { gap }), Some((linear.clone(), *is_equation)))
                }
                Gate::All(operands) => {
                    let of = |flip: bool| operands.iter().map(move |&(at, negated)| (at, usize::from(negated != flip)));
                    let nearest = of(true).map(|(at, side)| distances[at][side]).fold(f64::INFINITY, f64::min);
                    ([of(false).map(|(at, side)| distances[at][side]).sum(), nearest], None)
                }
            };
            distances.push(distance);
            linearised.push(linear);
        }
        let (mut unmet, mut open) = (Vec::new(), vec![(self.gates.len() - 1, false)]);
        let mut is_seen = vec![[false; 2]; self.gates.len()];
        while let Some((at, negated)) = open.pop() {
            let distance = |(at, negated): (usize, bool)| distances[at][usize::from(negated)];
            match (&self.gates[at], &linearised[at]) {
                _ if std::mem::replace(&mut is_seen[at][usize::from(negated)], true) => {}
                (Gate::All(operands), _) if !negated => open.extend(operands),
                (Gate::All(operands), _) => {
                    let branches = operands.iter().map(|&(at, negated)| (at, !negated));
                    open.extend(branches.min_by(|&a, &b| distance(a).total_cmp(&distance(b))));
                }
                (_, Some((linear, true))) if !negated => unmet.push(linear.clone()),
                (_, Some(((value, gradient), false))) if distance((at, negated)) != 0.0 => {
                    unmet.push((OVERSHOOT * value, gradient.clone()));
                }
                _ => {}
            }
        }
        unmet
    }
}

impl Cells {
    /// Interpolates between the middles of the cells, which rounds off their corners.
    pub fn contains(&self, shares: Position) -> bool {
        let neighbours = |axis: usize, count: usize| {
            let place = (shares[axis] * CELLS as f64 - 0.5).clamp(0.0, (count - 1) as f64);
            [(place as usize, 1.0 - place.fract()), ((place as usize + 1).min(count - 1), place.fract())]
        };
        let weights = neighbours(0, CELLS).into_iter().flat_map(|(column, across)| {
            neighbours(1, self.rows)
                .map(|(row, up)| if self.is_reached[column * self.rows + row] { across * up } else { 0.0 })
        });
        weights.sum::<f64>() > 0.45
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{formula, var};

    #[test]
    fn the_flood_fills_the_shadow_and_no_more() {
        let window = [Range { low: -2.0, high: 2.0 }; 2];
        for (set, area) in [
            ("x^2 + y^2 + z^4 + w^4 <= 1", std::f64::consts::PI),
            ("x = a + b^3, y = b, a^4 <= 1, b^4 <= 1", 4.0),
            ("z^4 + 1 <= x, y^2 < 1 | z^4 + x + 1 <= 0, y > z^6", 4.0),
            ("x = z^3, y = z^5, z^4 < 1", 0.0),
        ] {
            let flood = Flood::new(&formula(set), &[var('x'), var('y')], &Budget::default()).unwrap();
            let reached = flood.cells(&window, &Budget::default()).unwrap().is_reached.iter().filter(|&&is| is).count();
            let measured = reached as f64 * (4.0 / CELLS as f64).powi(2);
            assert!(reached > CELLS / 2 && (measured - area).abs() < 0.2, "{set}: {measured}");
        }
    }
}
