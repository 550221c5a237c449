//! Levenberg-Marquardt descent on the constraints' violations, each measured as a distance to its boundary.

use super::landscape::{Landscape, Value};
use super::start::Style;
use crate::budget::{Budget, Stop};
use crate::sdp::{Frontal, Plan, Site};
use crate::term::Relation;

/// The distance at which an equation or a weak inequality counts as met.
const MET: f64 = 1e-12;
/// The least distance inside a strict constraint. It is far above [`MET`], so that touching sets have no point.
const CLEAR: f64 = 1e-9;
/// The share of a polynomial's terms that rounding may leave.
const NOISE: f64 = 1e-14;
/// Larger normal equations would take too much memory.
const MAX_SIZE: usize = 2_000;
const MAX_STEPS_PER_PATIENCE: u32 = 30;

/// The conditions at one position.
#[derive(Clone)]
struct Survey {
    values: Vec<Value>,
    gradients: Vec<f64>,
}

/// How one condition enters the sum of squares.
#[derive(Clone, Copy, Default)]
struct Gauge {
    /// Turns a value into a distance. It is negative for a disequality that is met from below.
    weight: f64,
    margin: f64,
    is_movable: bool,
    site: Site,
}

pub struct Descent<'a> {
    pub landscape: &'a Landscape,
    pub position: Vec<f64>,
    /// Variables that keep their value.
    pub frozen: Vec<bool>,
    style: Style,
    units: Vec<f64>,
    gauges: Vec<Gauge>,
    here: Survey,
    trial: Survey,
    moved: Vec<f64>,
    normal_equations: Frontal,
    /// Where each slot, and then each variable's diagonal entry, stands in its site.
    places: Vec<usize>,
    diagonal: Vec<(Site, usize)>,
}

impl<'a> Descent<'a> {
    pub fn new(
        landscape: &'a Landscape,
        position: Vec<f64>,
        style: Style,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let cliques = landscape.conditions.iter().map(|condition| &landscape.slots[condition.slots.clone()]);
        let plan = Plan::new(position.len(), cliques, budget)?;
        if plan.dense_size() > MAX_SIZE {
            return Ok(None);
        }
        let normal_equations = Frontal::new(plan, budget)?;
        let mut places = landscape.slots.clone();
        let sites = landscape.conditions.iter().map(|c| normal_equations.locate(&mut places[c.slots.clone()]));
        let gauges: Vec<Gauge> = sites.map(|site| Gauge { site, ..Gauge::default() }).collect();
        let locate = |mut variable| (normal_equations.locate(std::slice::from_mut(&mut variable)), variable);
        let here = Survey { values: vec![Value::default(); gauges.len()], gradients: vec![0.0; places.len()] };
        let mut descent = Self {
            landscape,
            frozen: vec![false; position.len()],
            style,
            units: position.clone(),
            gauges,
            trial: here.clone(),
            here,
            moved: position.clone(),
            diagonal: (0..position.len()).map(locate).collect(),
            normal_equations,
            places,
            position,
        };
        descent.gauges.iter_mut().for_each(|gauge| gauge.margin = style.margin);
        Ok(Some(descent))
    }

    pub fn restart_at(&mut self, position: Vec<f64>) {
        self.position = position;
        self.frozen.fill(false);
    }

    /// The weak inequalities on whose boundary the last run ended.
    pub fn tight_inequalities(&self) -> Vec<usize> {
        let is_tight = |&index: &usize| {
            self.landscape.conditions[index].relation == Relation::Ge
                && self.here.values[index].sum * self.gauges[index].weight < 1e-7
        };
        (0..self.gauges.len()).filter(is_tight).collect()
    }

    /// Moves until every condition is met in floating point, or `patience` steps have not halved the violation.
    pub fn run(&mut self, patience: u32, budget: &Budget) -> Result<bool, Stop> {
        budget.spend(2 * self.landscape.work())?;
        self.here.take(self.landscape, &self.position);
        let margins: Vec<f64> = self.gauges.iter().map(|gauge| gauge.margin).collect();
        let (mut damping, mut record, mut waited) = (1e-3, f64::INFINITY, 0);
        let mut weak_margin = f64::INFINITY;
        let mut violation = self.gauge();
        for _ in 0..MAX_STEPS_PER_PATIENCE * patience {
            let Some(worst) = violation else { return Ok(true) };
            // Weak inequalities may have no interior, so their margin vanishes with the violation.
            weak_margin = weak_margin.min(0.3 * worst);
            let merit = self.merit(&self.here, weak_margin);
            if merit < 0.5 * record {
                (record, waited) = (merit, 0);
            } else if waited >= patience || !merit.is_finite() {
                if !self.narrow_margins(worst) {
                    break;
                }
                (record, waited) = (f64::INFINITY, 0);
                continue;
            }
            waited += 1;
            self.propose(damping * merit.sqrt().min(1.0), weak_margin, budget)?;
            budget.spend(2 * self.landscape.work())?;
            self.trial.take(self.landscape, &self.moved);
            if self.merit(&self.trial, weak_margin) < merit {
                std::mem::swap(&mut self.here, &mut self.trial);
                std::mem::swap(&mut self.position, &mut self.moved);
                damping = f64::max(0.25 * damping, 1e-7);
                violation = self.gauge();
            } else {
                damping = f64::max(12.0 * damping, 0.1);
            }
        }
        self.gauges.iter_mut().zip(margins).for_each(|(gauge, margin)| gauge.margin = margin);
        Ok(violation.is_none())
    }

    /// Sets the units and weights for this position, and returns the largest violation if there is one.
    fn gauge(&mut self) -> Option<f64> {
        let Landscape { conditions, slots, bounds, .. } = self.landscape;
        for ((unit, value), bounds) in self.units.iter_mut().zip(&self.position).zip(bounds) {
            let width = bounds.high - bounds.low;
            *unit = value.abs().max(self.style.least_unit);
            if width > 0.0 {
                *unit = unit.min(width.max((value - bounds.low).abs()));
            }
        }
        let mut worst = None;
        for ((condition, gauge), value) in conditions.iter().zip(&mut self.gauges).zip(&self.here.values) {
            // The value's own share keeps a distance bounded where the slope vanishes.
            let mut square = (0.3 * value.sum).powi(2);
            gauge.is_movable = false;
            for slot in condition.slots.clone() {
                square += (self.here.gradients[slot] * self.units[slots[slot]]).powi(2);
                gauge.is_movable |= !self.frozen[slots[slot]];
            }
            gauge.weight = if square > 0.0 { square.sqrt().recip() } else { 1.0 };
            let noise = NOISE * value.magnitude * gauge.weight;
            if condition.relation == Relation::Ne && value.sum < 0.0 {
                gauge.weight = -gauge.weight;
            }
            let distance = value.sum * gauge.weight;
            let is_met = match condition.relation {
                Relation::Eq => distance.abs() <= MET + noise,
                Relation::Ge => distance >= -MET - noise,
                Relation::Gt | Relation::Ne => distance >= CLEAR + noise,
            };
            if !is_met || !square.is_finite() {
                worst = Some(distance.abs().max(worst.unwrap_or(0.0)));
            }
        }
        worst
    }

    /// What a condition lacks, if it takes part in the sum of squares.
    fn residual(&self, index: usize, survey: &Survey, weak_margin: f64) -> Option<f64> {
        let gauge = &self.gauges[index];
        let distance = survey.values[index].sum * gauge.weight;
        let margin = match self.landscape.conditions[index].relation {
            Relation::Eq => return Some(distance),
            _ if !gauge.is_movable => 0.0,
            Relation::Ge => gauge.margin.min(weak_margin),
            Relation::Gt | Relation::Ne => gauge.margin,
        };
        if distance > margin { None } else { Some(distance - margin) }
    }

    fn merit(&self, survey: &Survey, weak_margin: f64) -> f64 {
        (0..self.gauges.len()).filter_map(|index| self.residual(index, survey, weak_margin)).map(|r| r * r).sum()
    }

    /// At a standstill, tells whether the margins can be to blame, and narrows those that are not kept.
    fn narrow_margins(&mut self, worst: f64) -> bool {
        let is_pressed = |&index: &usize| {
            self.landscape.conditions[index].relation != Relation::Eq
                && self.gauges[index].is_movable
                && self.residual(index, &self.here, f64::INFINITY).is_some()
        };
        let pressed: Vec<usize> = (0..self.gauges.len()).filter(is_pressed).collect();
        let widest = pressed.iter().map(|&index| self.gauges[index].margin).fold(0.0, f64::max);
        if worst > 2.0 * widest || widest < 100.0 * CLEAR {
            return false;
        }
        pressed.iter().for_each(|&index| self.gauges[index].margin = self.gauges[index].margin.min(widest / 50.0));
        true
    }

    /// Puts the damped Gauss-Newton step's end in `moved`.
    fn propose(&mut self, damping: f64, weak_margin: f64, budget: &Budget) -> Result<(), Stop> {
        let Landscape { conditions, slots, .. } = self.landscape;
        self.normal_equations.clear(budget)?;
        self.moved.fill(0.0);
        for (index, condition) in conditions.iter().enumerate() {
            let Some(residual) = self.residual(index, &self.here, weak_margin) else { continue };
            budget.spend(10 + condition.slots.len().pow(2) as u64)?;
            let Gauge { weight, site, .. } = self.gauges[index];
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

impl Survey {
    fn take(&mut self, landscape: &Landscape, position: &[f64]) {
        for (value, condition) in self.values.iter_mut().zip(&landscape.conditions) {
            *value = landscape.evaluate(condition, position, &mut self.gradients);
        }
    }
}
