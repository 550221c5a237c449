//! One predictor-corrector step on the homogeneous self-dual embedding, in the HKM direction:
//!
//! ```text
//! A X = tau * b      A' y + S = tau * C      b' y - <C, X> = kappa
//! ```
//!
//! A positive `tau` in the limit gives a solution, and a positive `kappa` a ray.

use super::cone::{Cone, longest_scalar_step};
use super::dense::{add_scaled, dot, norm};
use super::presolve::Standard;
use super::schur::Schur;
use crate::budget::{Budget, Stop};

/// A full step ends well inside the cone if one this long is still inside.
const WELL_INSIDE: f64 = 1.1;
/// A full step is the last, so it must leave no more error than this.
const FULL_STEP_ERROR: f64 = 1e-12;
/// A ray must gain this share of its length, or rounding would hide that it is one.
const FULL_STEP_GAIN: f64 = 1e-6;
const MAX_REFINEMENTS: usize = 8;

/// A point of the embedding, or a direction.
#[derive(Clone)]
pub struct Iterate {
    pub primal: Vec<f64>,
    pub dual: Vec<f64>,
    pub slack: Vec<f64>,
    pub tau: f64,
    pub kappa: f64,
}

impl Iterate {
    fn add_scaled(&mut self, step: f64, direction: &Self) {
        add_scaled(&mut self.primal, step, &direction.primal);
        add_scaled(&mut self.dual, step, &direction.dual);
        add_scaled(&mut self.slack, step, &direction.slack);
        self.tau += step * direction.tau;
        self.kappa += step * direction.kappa;
    }
}

/// How far the point is from a solution, and from a certificate of infeasibility or of unboundedness.
pub struct Distances {
    pub solution: f64,
    pub infeasibility: f64,
    pub unboundedness: f64,
    /// The residual of the embedding itself, which every good step reduces.
    pub embedding: f64,
}

pub struct Embedding {
    pub cone: Cone,
    pub point: Iterate,
    standard: Standard,
    schur: Schur,
    direction: Iterate,
    correction: Iterate,
    /// What the direction's dual gains for each unit of its tau.
    dual_per_tau: Vec<f64>,
    /// The coefficients of the direction's dual in the last equation, once its primal is eliminated.
    gap_row: Vec<f64>,
    /// The coefficient of the direction's tau in the last equation, once the rest is eliminated.
    tau_pivot: f64,
    /// The cost, less `shift * A' y`: near a solution, that keeps large terms from cancelling in `tau_pivot`.
    shifted_cost: Vec<f64>,
    shift: f64,
    inverse: Vec<f64>,
    primal_residual: Vec<f64>,
    dual_residual: Vec<f64>,
    gap_residual: f64,
    /// `X * dual_residual * inverse`, made symmetric.
    scaled_residual: Vec<f64>,
    /// The direction's residual in the primal equations.
    miss: Vec<f64>,
    scratch: Vec<f64>,
}

impl Embedding {
    pub fn new(cone: Cone, standard: Standard, budget: &Budget) -> Result<Self, Stop> {
        let schur = Schur::new(&standard, &cone, budget)?;
        let (cells, rows) = (vec![0.0; cone.cells], vec![0.0; standard.target.len()]);
        let point =
            Iterate { primal: cone.identity(), dual: rows.clone(), slack: cone.identity(), tau: 1.0, kappa: 1.0 };
        Ok(Self {
            direction: point.clone(),
            correction: point.clone(),
            dual_per_tau: rows.clone(),
            gap_row: rows.clone(),
            tau_pivot: 1.0,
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
        add_scaled(&mut self.primal_residual, point.tau, &standard.target);
        self.dual_residual.iter_mut().zip(&point.slack).for_each(|(residual, slack)| *residual = -slack);
        standard.combine(&mut self.dual_residual, -1.0, &point.dual);
        let combination = norm(&self.dual_residual);
        let (gain, mut cost) = (dot(&standard.target, &point.dual), 0.0);
        if let Some(costs) = &standard.cost {
            add_scaled(&mut self.dual_residual, point.tau, costs);
            cost = dot(costs, &point.primal);
        }
        self.gap_residual = point.kappa + cost - gain;
        let gap = (cost - gain).abs() / (point.tau + cost.abs().max(gain.abs()));
        let errors = [norm(&self.primal_residual) / point.tau, norm(&self.dual_residual) / point.tau, gap];
        let ratio = |residual: f64, progress: f64| if progress > 0.0 { residual / progress } else { f64::INFINITY };
        Distances {
            solution: if errors.iter().any(|e| e.is_nan()) {
                f64::INFINITY
            } else {
                errors.into_iter().fold(0.0, f64::max)
            },
            infeasibility: ratio(combination, gain),
            unboundedness: ratio(image, -cost),
            embedding: (errors[0] + errors[1]) * point.tau,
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
        let pair = self.point.tau * self.point.kappa;
        let mean = (dot(&self.point.primal, &self.point.slack) + pair) / (self.cone.degree + 1) as f64;

        self.scratch.fill(0.0);
        self.find_direction(1.0, -pair, budget)?;
        let Some(predicted) = self.predict(budget)? else { return Ok(true) };

        let centring = (1.0 - predicted).powi(2).clamp(1e-4, 0.9);
        self.scratch.iter_mut().zip(&self.inverse).for_each(|(out, inverse)| *out = centring * mean * inverse);
        let second_order = [&self.direction.primal[..], &self.direction.slack, &self.inverse];
        self.cone.add_product(&mut self.scratch, -1.0, second_order, budget)?;
        let pair_change = centring * mean - pair - self.direction.tau * self.direction.kappa;
        self.find_direction(1.0 - centring, pair_change, budget)?;
        self.refine(1.0 - centring, 0.01 * norm(&self.primal_residual) + 1e-16 * self.point.tau, budget)?;

        let reach = self.longest_primal_step(1.02, budget)?;
        let reach = self.longest_dual_step(reach, budget)?;
        let step = f64::min(1.0, reach * (0.9 + 0.09 * reach.min(predicted)));
        let moves = step > 1e-4 && (norm(&self.direction.primal) + norm(&self.direction.slack)).is_finite();
        if moves {
            self.point.add_scaled(step, &self.direction);
        }
        Ok(moves)
    }

    /// The parts that the predictor and the corrector share.
    fn prepare(&mut self, budget: &Budget) -> Result<(), Stop> {
        let Self { cone, point, standard, dual_per_tau, gap_row, inverse, scratch, .. } = self;
        self.scaled_residual.fill(0.0);
        cone.add_product(&mut self.scaled_residual, 1.0, [&point.primal, &self.dual_residual, inverse], budget)?;
        dual_per_tau.copy_from_slice(&standard.target);
        gap_row.copy_from_slice(&standard.target);
        self.tau_pivot = point.kappa / point.tau;
        if let Some(cost) = &standard.cost {
            self.shift = if point.tau > point.kappa { point.tau.recip() } else { 0.0 };
            self.shifted_cost.copy_from_slice(cost);
            standard.combine(&mut self.shifted_cost, -self.shift, &point.dual);
            scratch.fill(0.0);
            cone.add_product(scratch, 1.0, [&point.primal, &self.shifted_cost, inverse], budget)?;
            standard.apply(dual_per_tau, 1.0, scratch);
            standard.apply(gap_row, -1.0, scratch);
            self.tau_pivot += dot(&self.shifted_cost, scratch);
        }
        self.schur.solve(dual_per_tau, budget)?;
        self.tau_pivot += dot(gap_row, dual_per_tau);
        Ok(())
    }

    /// Finds the direction that removes `share` of the residuals. `scratch` holds the target for `X S`, times the
    /// inverse.
    fn find_direction(&mut self, share: f64, pair_change: f64, budget: &Budget) -> Result<(), Stop> {
        let Self { point, correction, .. } = self;
        let parts = self.scratch.iter().zip(&point.primal).zip(&self.scaled_residual);
        for (out, ((target, primal), residual)) in correction.primal.iter_mut().zip(parts) {
            *out = target - primal - share * residual;
        }
        correction.dual.iter_mut().zip(&self.primal_residual).for_each(|(out, residual)| *out = share * residual);
        self.standard.apply(&mut correction.dual, -1.0, &correction.primal);
        correction.kappa = pair_change / point.tau;
        correction.tau = share * (self.gap_residual + self.shift * dot(&point.dual, &self.primal_residual))
            + dot(&self.shifted_cost, &correction.primal)
            + correction.kappa;
        self.complete(budget)?;
        std::mem::swap(&mut self.direction, &mut self.correction);
        add_scaled(&mut self.direction.slack, share, &self.dual_residual);
        Ok(())
    }

    /// Solves for `correction`, whose `dual` and `tau` hold the right-hand sides of the first and last equations,
    /// and whose `primal` and `kappa` hold the parts that depend on neither.
    fn complete(&mut self, budget: &Budget) -> Result<(), Stop> {
        let Self { point, correction: change, .. } = self;
        self.schur.solve(&mut change.dual, budget)?;
        change.tau = (change.tau - dot(&self.gap_row, &change.dual)) / self.tau_pivot;
        change.kappa -= point.kappa * change.tau / point.tau;
        add_scaled(&mut change.dual, change.tau, &self.dual_per_tau);
        change.slack.iter_mut().zip(&self.shifted_cost).for_each(|(out, cost)| *out = change.tau * cost);
        self.standard.combine(&mut change.slack, -1.0, &change.dual);
        add_scaled(&mut change.dual, self.shift * change.tau, &point.dual);
        self.cone.add_product(&mut change.primal, -1.0, [&point.primal, &change.slack, &self.inverse], budget)
    }

    /// Refines the direction on the primal equations, the only ones that an inexact Schur complement spoils.
    /// Conjugate residuals recover the few eigenvalues that rounding has taken from it. Tells whether it changed.
    fn refine(&mut self, share: f64, enough: f64, budget: &Budget) -> Result<bool, Stop> {
        self.miss.iter_mut().zip(&self.primal_residual).for_each(|(miss, residual)| *miss = share * residual);
        add_scaled(&mut self.miss, self.direction.tau, &self.standard.target);
        self.standard.apply(&mut self.miss, -1.0, &self.direction.primal);
        let mut earlier: Vec<(Iterate, Vec<f64>)> = Vec::new();
        while earlier.len() < MAX_REFINEMENTS && norm(&self.miss) > enough {
            budget.spend_on((earlier.len() + 4) * self.cone.cells + self.standard.nonzeros(), 2)?;
            self.correction.dual.copy_from_slice(&self.miss);
            self.correction.primal.fill(0.0);
            (self.correction.tau, self.correction.kappa) = (0.0, 0.0);
            self.complete(budget)?;
            let mut change = self.correction.clone();
            let mut image: Vec<f64> = self.standard.target.iter().map(|target| -change.tau * target).collect();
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
        Ok(!earlier.is_empty())
    }

    /// How far the predictor can go. With no objective the two sides are independent, and a full step on either
    /// one gives a solution or a ray: then it is taken, and the answer is `None`.
    fn predict(&mut self, budget: &Budget) -> Result<Option<f64>, Stop> {
        if self.standard.cost.is_some() {
            let primal = self.longest_primal_step(1.0, budget)?;
            return self.longest_dual_step(primal, budget).map(Some);
        }
        let mut primal = self.longest_primal_step(WELL_INSIDE, budget)?;
        if primal >= WELL_INSIDE {
            let enough = FULL_STEP_ERROR * (self.point.tau + self.direction.tau);
            if self.refine(1.0, 0.1 * enough, budget)? {
                primal = self.longest_primal_step(WELL_INSIDE, budget)?;
            }
            if primal >= WELL_INSIDE && norm(&self.miss) < enough {
                self.point.add_scaled(1.0, &self.direction);
                self.point.dual.fill(0.0);
                self.point.slack.fill(0.0);
                return Ok(None);
            }
        }
        let duals = [&self.point.dual, &self.direction.dual];
        let gain: f64 = duals.iter().map(|dual| dot(&self.standard.target, dual)).sum();
        let is_clear = gain > FULL_STEP_GAIN * duals.iter().map(|dual| norm(dual)).sum::<f64>();
        let dual = self.longest_dual_step(if is_clear { 1.0 } else { primal.min(1.0) }, budget)?;
        if is_clear && dual >= 1.0 {
            self.point.add_scaled(1.0, &self.direction);
            self.point.primal.fill(0.0);
            (self.point.tau, self.point.kappa) = (0.0, gain);
            return Ok(None);
        }
        Ok(Some(primal.min(dual)))
    }

    fn longest_primal_step(&mut self, limit: f64, budget: &Budget) -> Result<f64, Stop> {
        let limit = longest_scalar_step(self.point.tau, self.direction.tau, limit);
        self.cone.longest_step(&self.point.primal, &self.direction.primal, limit, budget)
    }

    fn longest_dual_step(&mut self, limit: f64, budget: &Budget) -> Result<f64, Stop> {
        let limit = longest_scalar_step(self.point.kappa, self.direction.kappa, limit);
        self.cone.longest_step(&self.point.slack, &self.direction.slack, limit, budget)
    }
}
