//! Levenberg-Marquardt descent on the constraints' violations, each measured as a distance to its boundary.

use super::floats::{FloatSystem, Value};
use super::start::Parameters;
use crate::budget::{Budget, Stop};
use crate::sdp::{Frontal, Plan, Site};
use crate::term::Relation;
use crate::tuning::{
    DAMPING_AFTER_FAILURE, DAMPING_AFTER_SUCCESS, DESCENT_STEPS_PER_PATIENCE, EVALUATION_NOISE, FIRST_DAMPING,
    LARGEST_NORMAL_EQUATIONS, MARGIN_NARROWING, MET_DISTANCE, STRICT_DISTANCE, TIGHT_DISTANCE,
};

/// The values and gradients of the conditions at one position.
#[derive(Clone)]
struct Evaluation {
    values: Vec<Value>,
    gradients: Vec<f64>,
}

/// How one condition enters the sum of squares.
#[derive(Clone, Copy, Default)]
struct Scaling {
    /// Turns a value into a distance. It is negative for a disequality that is met from below.
    weight: f64,
    margin: f64,
    is_movable: bool,
    site: Site,
}

pub struct Descent<'a> {
    pub floats: &'a FloatSystem,
    pub position: Vec<f64>,
    /// Variables that keep their value.
    pub frozen: Vec<bool>,
    parameters: Parameters,
    units: Vec<f64>,
    scalings: Vec<Scaling>,
    here: Evaluation,
    trial: Evaluation,
    moved: Vec<f64>,
    normal_equations: Frontal,
    /// Where each slot, and then each variable's diagonal entry, stands in its site.
    places: Vec<usize>,
    diagonal: Vec<(Site, usize)>,
}

impl<'a> Descent<'a> {
    pub fn new(
        floats: &'a FloatSystem,
        position: Vec<f64>,
        parameters: Parameters,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let cliques = floats.conditions.iter().map(|condition| &floats.slots[condition.slots.clone()]);
        let plan = Plan::new(position.len(), cliques, budget)?;
        if plan.dense_size() > LARGEST_NORMAL_EQUATIONS {
            return Ok(None);
        }
        let normal_equations = Frontal::new(plan, budget)?;
        let mut places = floats.slots.clone();
        let sites = floats.conditions.iter().map(|c| normal_equations.locate(&mut places[c.slots.clone()]));
        let scalings: Vec<Scaling> = sites.map(|site| Scaling { site, ..Scaling::default() }).collect();
        let locate = |mut variable| (normal_equations.locate(std::slice::from_mut(&mut variable)), variable);
        let here = Evaluation { values: vec![Value::default(); scalings.len()], gradients: vec![0.0; places.len()] };
        let mut descent = Self {
            floats,
            frozen: vec![false; position.len()],
            parameters,
            units: position.clone(),
            scalings,
            trial: here.clone(),
            here,
            moved: position.clone(),
            diagonal: (0..position.len()).map(locate).collect(),
            normal_equations,
            places,
            position,
        };
        descent.scalings.iter_mut().for_each(|scaling| scaling.margin = parameters.margin);
        Ok(Some(descent))
    }

    pub fn restart_at(&mut self, position: Vec<f64>) {
        self.position = position;
        self.frozen.fill(false);
    }

    /// The weak inequalities on whose boundary the last run ended.
    pub fn tight_inequalities(&self) -> Vec<usize> {
        let is_tight = |&index: &usize| {
            self.floats.conditions[index].relation == Relation::Ge
                && self.here.values[index].sum * self.scalings[index].weight < TIGHT_DISTANCE
        };
        (0..self.scalings.len()).filter(is_tight).collect()
    }

    /// Moves until every condition is met in floating point, or `patience` steps have not halved the violation.
    pub fn run(&mut self, patience: u32, budget: &Budget) -> Result<bool, Stop> {
        budget.spend(2 * self.floats.work())?;
        self.here.update(self.floats, &self.position);
        let margins: Vec<f64> = self.scalings.iter().map(|scaling| scaling.margin).collect();
        let (mut damping, mut best_merit, mut waited) = (FIRST_DAMPING, f64::INFINITY, 0);
        let mut weak_margin = f64::INFINITY;
        let mut violation = self.rescale();
        for _ in 0..DESCENT_STEPS_PER_PATIENCE * patience {
            let Some(worst) = violation else { return Ok(true) };
            // Weak inequalities may have no interior, so their margin vanishes with the violation.
            weak_margin = weak_margin.min(0.3 * worst);
            let merit = self.merit(&self.here, weak_margin);
            if merit < 0.5 * best_merit {
                (best_merit, waited) = (merit, 0);
            } else if waited >= patience || !merit.is_finite() {
                if !self.narrow_margins(worst) {
                    break;
                }
                (best_merit, waited) = (f64::INFINITY, 0);
                continue;
            }
            waited += 1;
            self.propose(damping * merit.sqrt().min(1.0), weak_margin, budget)?;
            budget.spend(2 * self.floats.work())?;
            self.trial.update(self.floats, &self.moved);
            if self.merit(&self.trial, weak_margin) < merit {
                std::mem::swap(&mut self.here, &mut self.trial);
                std::mem::swap(&mut self.position, &mut self.moved);
                damping = adjusted(damping, DAMPING_AFTER_SUCCESS);
                violation = self.rescale();
            } else {
                damping = adjusted(damping, DAMPING_AFTER_FAILURE);
            }
        }
        self.scalings.iter_mut().zip(margins).for_each(|(scaling, margin)| scaling.margin = margin);
        Ok(violation.is_none())
    }

    /// Sets the units and weights for this position, and returns the largest violation if there is one.
    fn rescale(&mut self) -> Option<f64> {
        let FloatSystem { conditions, slots, bounds, .. } = self.floats;
        for ((unit, value), bounds) in self.units.iter_mut().zip(&self.position).zip(bounds) {
            let width = bounds.high - bounds.low;
            *unit = value.abs().max(self.parameters.least_unit);
            if width > 0.0 {
                *unit = unit.min(width.max((value - bounds.low).abs()));
            }
        }
        let mut worst = None;
        for ((condition, scaling), value) in conditions.iter().zip(&mut self.scalings).zip(&self.here.values) {
            // The term for the value itself keeps the distance bounded where the gradient vanishes.
            let mut square = (0.3 * value.sum).powi(2);
            scaling.is_movable = false;
            for slot in condition.slots.clone() {
                square += (self.here.gradients[slot] * self.units[slots[slot]]).powi(2);
                scaling.is_movable |= !self.frozen[slots[slot]];
            }
            scaling.weight = if square > 0.0 { square.sqrt().recip() } else { 1.0 };
            let noise = EVALUATION_NOISE * value.magnitude * scaling.weight;
            if condition.relation == Relation::Ne && value.sum < 0.0 {
                scaling.weight = -scaling.weight;
            }
            let distance = value.sum * scaling.weight;
            let is_met = match condition.relation {
                Relation::Eq => distance.abs() <= MET_DISTANCE + noise,
                Relation::Ge => distance >= -MET_DISTANCE - noise,
                Relation::Gt | Relation::Ne => distance >= STRICT_DISTANCE + noise,
            };
            if !is_met || !square.is_finite() {
                worst = Some(distance.abs().max(worst.unwrap_or(0.0)));
            }
        }
        worst
    }

    /// The residual of a condition; `None` if it is an inequality that holds with its margin.
    fn residual(&self, index: usize, evaluation: &Evaluation, weak_margin: f64) -> Option<f64> {
        let scaling = &self.scalings[index];
        let distance = evaluation.values[index].sum * scaling.weight;
        let margin = match self.floats.conditions[index].relation {
            Relation::Eq => return Some(distance),
            _ if !scaling.is_movable => 0.0,
            Relation::Ge => scaling.margin.min(weak_margin),
            Relation::Gt | Relation::Ne => scaling.margin,
        };
        if distance > margin { None } else { Some(distance - margin) }
    }

    fn merit(&self, evaluation: &Evaluation, weak_margin: f64) -> f64 {
        (0..self.scalings.len()).filter_map(|index| self.residual(index, evaluation, weak_margin)).map(|r| r * r).sum()
    }

    /// For a descent that has stalled. If the margins may be the cause, narrows those that are violated and returns
    /// true.
    fn narrow_margins(&mut self, worst: f64) -> bool {
        let is_pressed = |&index: &usize| {
            self.floats.conditions[index].relation != Relation::Eq
                && self.scalings[index].is_movable
                && self.residual(index, &self.here, f64::INFINITY).is_some()
        };
        let pressed: Vec<usize> = (0..self.scalings.len()).filter(is_pressed).collect();
        let widest = pressed.iter().map(|&index| self.scalings[index].margin).fold(0.0, f64::max);
        if worst > 2.0 * widest || widest < 100.0 * STRICT_DISTANCE {
            return false;
        }
        pressed.iter().for_each(|&index| {
            self.scalings[index].margin = self.scalings[index].margin.min(widest / MARGIN_NARROWING)
        });
        true
    }

    /// Puts the damped Gauss-Newton step's end in `moved`.
    fn propose(&mut self, damping: f64, weak_margin: f64, budget: &Budget) -> Result<(), Stop> {
        let FloatSystem { conditions, slots, .. } = self.floats;
        self.normal_equations.clear(budget)?;
        self.moved.fill(0.0);
        for (index, condition) in conditions.iter().enumerate() {
            let Some(residual) = self.residual(index, &self.here, weak_margin) else { continue };
            budget.spend(10 + condition.slots.len().pow(2) as u64)?;
            let Scaling { weight, site, .. } = self.scalings[index];
            let row = &mut self.trial.gradients[condition.slots.clone()];
            for (slope, slot) in row.iter_mut().zip(condition.slots.clone()) {
                let variable = slots[slot];
                *slope =
                    if self.frozen[variable] { 0.0 } else { weight * self.here.gradients[slot] * self.units[variable] };
                self.moved[variable] -= *slope * residual;
            }
            let places = &self.places[condition.slots.clone()];
            for (&place, slope) in places.iter().zip(&*row) {
                // Entries above the diagonal are never read.
                let column = site.column(&mut self.normal_equations.values, place);
                places.iter().zip(&*row).for_each(|(&other, other_slope)| column[other] += slope * other_slope);
            }
        }
        for &(site, place) in &self.diagonal {
            site.column(&mut self.normal_equations.values, place)[place] += damping + 1e-14;
        }
        self.normal_equations.factor(budget)?;
        self.normal_equations.solve(&mut self.moved, budget)?;
        for ((moved, value), unit) in self.moved.iter_mut().zip(&self.position).zip(&self.units) {
            *moved = value + *moved * unit;
        }
        Ok(())
    }
}

fn adjusted(damping: f64, (factor, floor): (f64, f64)) -> f64 {
    f64::max(factor * damping, floor)
}

impl Evaluation {
    fn update(&mut self, floats: &FloatSystem, position: &[f64]) {
        for (value, condition) in self.values.iter_mut().zip(&floats.conditions) {
            *value = floats.evaluate(condition, position, &mut self.gradients);
        }
    }
}
