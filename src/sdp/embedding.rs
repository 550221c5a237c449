//! One predictor-corrector step on the homogeneous self-dual embedding, in the HKM direction:
//!
//! ```text
//! A X = weight * b      A' y + S = weight * C      b' y - <C, X> = surplus
//! ```
//!
//! A positive `weight` in the limit gives a solution, and a positive `surplus` a ray.

use super::cone::Cone;
use super::dense::{add_scaled, dot, norm};
use super::presolve::Standard;
use super::schur::Schur;
use crate::budget::{Budget, Stop};

/// A whole step ends well inside the cone if one this long is still inside.
const WELL_INSIDE: f64 = 1.1;
const MAX_REFINEMENTS: usize = 8;

/// A point of the embedding, or a direction.
#[derive(Clone)]
pub struct Iterate {
    pub primal: Vec<f64>,
    pub dual: Vec<f64>,
    pub slack: Vec<f64>,
    pub weight: f64,
    pub surplus: f64,
}

impl Iterate {
    pub fn copy_from(&mut self, other: &Self) {
        self.primal.copy_from_slice(&other.primal);
        self.dual.copy_from_slice(&other.dual);
        self.slack.copy_from_slice(&other.slack);
        (self.weight, self.surplus) = (other.weight, other.surplus);
    }

    fn add_scaled(&mut self, step: f64, direction: &Self) {
        add_scaled(&mut self.primal, step, &direction.primal);
        add_scaled(&mut self.dual, step, &direction.dual);
        add_scaled(&mut self.slack, step, &direction.slack);
        self.weight += step * direction.weight;
        self.surplus += step * direction.surplus;
    }
}

/// How far the point is from each of the three ends.
pub struct Distances {
    pub solution: f64,
    pub infeasibility: f64,
    pub unboundedness: f64,
    /// From a solution of the embedding itself, which every good step comes nearer.
    pub embedding: f64,
}

pub struct Embedding {
    pub cone: Cone,
    pub point: Iterate,
    standard: Standard,
    schur: Schur,
    direction: Iterate,
    correction: Iterate,
    /// What the direction gains for each unit of its weight; its `primal` is only the part that the cost gives.
    per_weight: Iterate,
    /// The coefficient of the direction's weight in the last equation, once the rest is eliminated.
    weight_pivot: f64,
    /// The cost, less `shift * A' y`: near a solution, that keeps large terms from cancelling in `weight_pivot`.
    shifted_cost: Vec<f64>,
    shift: f64,
    inverse: Vec<f64>,
    primal_residual: Vec<f64>,
    dual_residual: Vec<f64>,
    gap_residual: f64,
    /// `X * dual_residual * inverse`, made symmetric.
    scaled_residual: Vec<f64>,
    /// What the direction lacks in the primal equations.
    miss: Vec<f64>,
    scratch: Vec<f64>,
}

impl Embedding {
    pub fn new(cone: Cone, standard: Standard, budget: &Budget) -> Result<Self, Stop> {
        let schur = Schur::new(&standard, &cone, budget)?;
        let (cells, rows) = (vec![0.0; cone.cells], vec![0.0; standard.target.len()]);
        let point =
            Iterate { primal: cone.identity(), dual: rows.clone(), slack: cone.identity(), weight: 1.0, surplus: 1.0 };
        Ok(Self {
            direction: point.clone(),
            correction: point.clone(),
            per_weight: point.clone(),
            weight_pivot: 1.0,
            shifted_cost: cells.clone(),
            shift: 0.0,
            inverse: cells.clone(),
            miss: rows.clone(),
            primal_residual: rows,
            dual_residual: cells.clone(),
            gap_residual: 0.0,
            scaled_residual: cells.clone(),
            scratch: cells,
            cone,
            point,
            standard,
            schur,
        })
    }

    /// Computes the residuals, which the next [`Self::step`] needs.
    pub fn measure(&mut self) -> Distances {
        let (point, standard) = (&self.point, &self.standard);
        self.primal_residual.fill(0.0);
        standard.apply(&mut self.primal_residual, -1.0, &point.primal);
        let image = norm(&self.primal_residual);
        add_scaled(&mut self.primal_residual, point.weight, &standard.target);
        self.dual_residual.iter_mut().zip(&point.slack).for_each(|(residual, slack)| *residual = -slack);
        standard.combine(&mut self.dual_residual, -1.0, &point.dual);
        let combination = norm(&self.dual_residual);
        let (gain, mut cost) = (dot(&standard.target, &point.dual), 0.0);
        if let Some(costs) = &standard.cost {
            add_scaled(&mut self.dual_residual, point.weight, costs);
            cost = dot(costs, &point.primal);
        }
        self.gap_residual = point.surplus + cost - gain;
        let gap = (cost - gain).abs() / (point.weight + cost.abs().max(gain.abs()));
        let errors = [norm(&self.primal_residual) / point.weight, norm(&self.dual_residual) / point.weight, gap];
        let ratio = |residual: f64, progress: f64| if progress > 0.0 { residual / progress } else { f64::INFINITY };
        Distances {
            solution: if errors.iter().any(|e| e.is_nan()) {
                f64::INFINITY
            } else {
                errors.into_iter().fold(0.0, f64::max)
            },
            infeasibility: ratio(combination, gain),
            unboundedness: ratio(image, -cost),
            embedding: (errors[0] + errors[1]) * point.weight,
        }
    }

    /// Moves the point, unless no step can be made.
    pub fn step(&mut self, budget: &Budget) -> Result<bool, Stop> {
        budget.spend(300 + 12 * (self.cone.cells + self.standard.nonzeros()) as u64)?;
        if !self.cone.invert(&self.point.slack, &mut self.inverse, budget)? {
            return Ok(false);
        }
        self.schur.factor(&self.point.primal, &self.inverse, budget)?;
        self.prepare(budget)?;
        let pair = self.point.weight * self.point.surplus;
        let mean = (dot(&self.point.primal, &self.point.slack) + pair) / (self.cone.degree + 1) as f64;

        self.scratch.fill(0.0);
        self.aim(1.0, -pair, budget)?;
        let [primal, dual] = self.reach(if self.standard.cost.is_none() { WELL_INSIDE } else { 1.0 }, true, budget)?;
        if self.standard.cost.is_none() && self.leap(primal, dual, budget)? {
            return Ok(true);
        }
        let predicted = primal.min(dual).min(1.0);

        let centring = (1.0 - predicted).powi(2).clamp(1e-4, 0.9) * (1.0 - predicted).max(0.3);
        self.scratch.iter_mut().zip(&self.inverse).for_each(|(out, inverse)| *out = centring * mean * inverse);
        let second_order = [&self.direction.primal[..], &self.direction.slack, &self.inverse];
        self.cone.add_product(&mut self.scratch, -1.0, second_order, budget)?;
        let pair_change = centring * mean - pair - self.direction.weight * self.direction.surplus;
        self.aim(1.0 - centring, pair_change, budget)?;
        self.refine(1.0 - centring, 0.01 * norm(&self.primal_residual) + 1e-16 * self.point.weight, budget)?;

        let [_, reach] = self.reach(1.02, false, budget)?;
        let step = f64::min(1.0, reach * (0.9 + 0.09 * reach.min(predicted)));
        let moves = step > 1e-4 && (norm(&self.direction.primal) + norm(&self.direction.slack)).is_finite();
        if moves {
            self.point.add_scaled(step, &self.direction);
        }
        Ok(moves)
    }

    /// The parts that the predictor and the corrector share.
    fn prepare(&mut self, budget: &Budget) -> Result<(), Stop> {
        let Self { cone, point, standard, per_weight, inverse, .. } = self;
        self.scaled_residual.fill(0.0);
        cone.add_product(&mut self.scaled_residual, 1.0, [&point.primal, &self.dual_residual, inverse], budget)?;
        per_weight.dual.copy_from_slice(&standard.target);
        per_weight.primal.fill(0.0);
        let image = &mut self.correction.dual;
        image.fill(0.0);
        if let Some(cost) = &standard.cost {
            self.shift = if point.weight > point.surplus { point.weight.recip() } else { 0.0 };
            self.shifted_cost.copy_from_slice(cost);
            standard.combine(&mut self.shifted_cost, -self.shift, &point.dual);
            cone.add_product(&mut per_weight.primal, 1.0, [&point.primal, &self.shifted_cost, inverse], budget)?;
            standard.apply(image, 1.0, &per_weight.primal);
            add_scaled(&mut per_weight.dual, 1.0, image);
        }
        self.schur.solve(&mut per_weight.dual, budget)?;
        // The dual slack is not used for its own sake here: it keeps `b - A (X C Z)` for the last equation.
        per_weight.slack.clone_from(&standard.target);
        add_scaled(&mut per_weight.slack, -1.0, image);
        self.weight_pivot = dot(&per_weight.slack, &per_weight.dual)
            + dot(&self.shifted_cost, &per_weight.primal)
            + point.surplus / point.weight;
        Ok(())
    }

    /// Finds the direction that removes `share` of the residuals. `scratch` holds the aim for `X S`, times the inverse.
    fn aim(&mut self, share: f64, pair_change: f64, budget: &Budget) -> Result<(), Stop> {
        let Self { point, correction, .. } = self;
        let parts = self.scratch.iter().zip(&point.primal).zip(&self.scaled_residual);
        for (out, ((aim, primal), residual)) in correction.primal.iter_mut().zip(parts) {
            *out = aim - primal - share * residual;
        }
        correction.dual.iter_mut().zip(&self.primal_residual).for_each(|(out, residual)| *out = share * residual);
        self.standard.apply(&mut correction.dual, -1.0, &correction.primal);
        correction.surplus = pair_change / point.weight;
        correction.weight = share * (self.gap_residual + self.shift * dot(&point.dual, &self.primal_residual))
            + dot(&self.shifted_cost, &correction.primal)
            + correction.surplus;
        self.complete(budget)?;
        std::mem::swap(&mut self.direction, &mut self.correction);
        add_scaled(&mut self.direction.slack, share, &self.dual_residual);
        Ok(())
    }

    /// Solves for `correction`, whose `dual` and `weight` hold the right-hand sides of the first and last equations,
    /// and whose `primal` and `surplus` hold the parts that depend on neither.
    fn complete(&mut self, budget: &Budget) -> Result<(), Stop> {
        let Self { point, correction: change, per_weight, .. } = self;
        self.schur.solve(&mut change.dual, budget)?;
        change.weight = (change.weight - dot(&per_weight.slack, &change.dual)) / self.weight_pivot;
        change.surplus -= point.surplus * change.weight / point.weight;
        add_scaled(&mut change.dual, change.weight, &per_weight.dual);
        change.slack.iter_mut().zip(&self.shifted_cost).for_each(|(out, cost)| *out = change.weight * cost);
        self.standard.combine(&mut change.slack, -1.0, &change.dual);
        add_scaled(&mut change.dual, self.shift * change.weight, &point.dual);
        self.cone.add_product(&mut change.primal, -1.0, [&point.primal, &change.slack, &self.inverse], budget)
    }

    /// Refines the direction on the primal equations, the only ones that an inexact Schur complement spoils.
    /// Conjugate residuals recover the few eigenvalues that rounding has taken from it.
    fn refine(&mut self, share: f64, enough: f64, budget: &Budget) -> Result<(), Stop> {
        self.miss.iter_mut().zip(&self.primal_residual).for_each(|(miss, residual)| *miss = share * residual);
        add_scaled(&mut self.miss, self.direction.weight, &self.standard.target);
        self.standard.apply(&mut self.miss, -1.0, &self.direction.primal);
        let mut earlier: Vec<(Iterate, Vec<f64>)> = Vec::new();
        while earlier.len() < MAX_REFINEMENTS && norm(&self.miss) > enough {
            budget.spend_on((earlier.len() + 4) * self.cone.cells + self.standard.nonzeros(), 2)?;
            self.correction.dual.copy_from_slice(&self.miss);
            self.correction.primal.fill(0.0);
            (self.correction.weight, self.correction.surplus) = (0.0, 0.0);
            self.complete(budget)?;
            let mut change = self.correction.clone();
            let mut image: Vec<f64> = self.standard.target.iter().map(|target| -change.weight * target).collect();
            self.standard.apply(&mut image, 1.0, &change.primal);
            for (other, other_image) in &earlier {
                let overlap = dot(&image, other_image) / dot(other_image, other_image);
                add_scaled(&mut image, -overlap, other_image);
                change.add_scaled(-overlap, other);
            }
            let step = dot(&image, &self.miss) / dot(&image, &image);
            if !step.is_finite() {
                break;
            }
            add_scaled(&mut self.miss, -step, &image);
            self.direction.add_scaled(step, &change);
            earlier.push((change, image));
        }
        Ok(())
    }

    /// With no objective the two sides are independent, and a whole step on either one ends the search.
    fn leap(&mut self, primal_reach: f64, dual_reach: f64, budget: &Budget) -> Result<bool, Stop> {
        let gain = dot(&self.standard.target, &self.point.dual) + dot(&self.standard.target, &self.direction.dual);
        if primal_reach >= WELL_INSIDE && self.point.weight + self.direction.weight > 0.0 {
            self.refine(1.0, 1e-13 * (self.point.weight + self.direction.weight), budget)?;
            self.point.add_scaled(1.0, &self.direction);
            self.point.dual.fill(0.0);
            self.point.slack.fill(0.0);
        } else if dual_reach >= 1.0 && gain > 0.0 {
            self.point.add_scaled(1.0, &self.direction);
            self.point.primal.fill(0.0);
            (self.point.weight, self.point.surplus) = (0.0, gain);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn reach(&mut self, limit: f64, apart: bool, budget: &Budget) -> Result<[f64; 2], Stop> {
        let (point, direction) = (&self.point, &self.direction);
        let cap = |value: f64, change: f64| if value + limit * change < 0.0 { -value / change } else { limit };
        let primal = self.cone.reach(&point.primal, &direction.primal, cap(point.weight, direction.weight), budget)?;
        let limit = cap(point.surplus, direction.surplus).min(if apart { 1.0 } else { primal });
        Ok([primal, self.cone.reach(&point.slack, &direction.slack, limit, budget)?])
    }
}
