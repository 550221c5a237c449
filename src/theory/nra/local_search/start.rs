//! Where each attempt starts, and how it measures distance. Attempts differ so that one of them suits the system.

use super::floats::{Bounds, Condition, FloatSystem};
use crate::algebra::Point;
use crate::term::Relation;
use crate::tuning::{DESCENT_LEAST_UNITS, DESCENT_MARGINS, DESCENT_PATIENCE};

/// SplitMix64.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    /// Between zero and one.
    pub fn fraction(&mut self) -> f64 {
        ((self.next() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    fn signed(&mut self) -> f64 {
        2.0 * self.fraction() - 1.0
    }
}

#[derive(Clone, Copy)]
pub struct Parameters {
    /// A variable moves in units of its own size, but no smaller than this.
    pub least_unit: f64,
    /// How far inside its constraints the descent aims, in those units.
    pub margin: f64,
    /// The steps that the descent may take to halve its violation.
    pub patience: u32,
}

pub struct Start {
    attempt: u32,
    pub random: Random,
    pub parameters: Parameters,
}

impl Start {
    pub fn new(attempt: u32) -> Self {
        let parameters = Parameters {
            least_unit: if attempt % 8 == 6 {
                1e-30
            } else {
                DESCENT_LEAST_UNITS[attempt as usize % DESCENT_LEAST_UNITS.len()]
            },
            margin: DESCENT_MARGINS[attempt as usize % DESCENT_MARGINS.len()],
            // Every second attempt has twice the patience, every fourth three times, and so on.
            patience: DESCENT_PATIENCE * (1 + (attempt.wrapping_add(1)).trailing_zeros().min(7)),
        };
        Self { attempt, random: Random(attempt.into()), parameters }
    }

    pub fn position(&mut self, floats: &FloatSystem, hint: &Point) -> Vec<f64> {
        let Self { attempt, random, .. } = self;
        // The variables share one magnitude, and in some attempts spread over several decades around it.
        let reach = f64::from(*attempt / 4).sqrt().min(8.0);
        let magnitude = 2.0 * 10f64.powf(reach * random.signed().powi(3));
        let spread = if *attempt % 7 % 3 == 2 { 1.0 + reach } else { 0.0 };
        let mut draw = |&Bounds { low, high }: &Bounds| {
            let scale = if spread > 0.0 { magnitude * 10f64.powf(spread * random.signed()) } else { magnitude };
            let value = scale * random.signed();
            match (low.is_finite(), high.is_finite()) {
                (true, true) if *attempt % 2 == 1 || high - low < scale => low + (high - low) * random.fraction(),
                _ if value < low => high.min(low + value.abs()),
                _ if value > high => low.max(high - value.abs()),
                _ => value,
            }
        };
        let mut position: Vec<f64> = floats.bounds.iter().map(&mut draw).collect();
        if *attempt == 0 {
            // Zeros in the hint are ignored: products have no gradient there, and unassigned variables read as zero.
            let hints = floats.vars.iter().map(|&var| hint.get(var).to_f64());
            position.iter_mut().zip(hints).filter(|(_, hint)| hint.is_normal()).for_each(|(value, hint)| *value = hint);
        } else if *attempt % 4 == 1 || *attempt % 4 == 2 {
            run_forward(floats, &mut position, *attempt % 4 == 2, random);
        }
        position
    }
}

/// Solves each equation for its latest variable where that is linear, as one would run an unrolled program.
/// With `inequalities`, those that fail are mended in the same way, which reaches values of any magnitude.
fn run_forward(floats: &FloatSystem, position: &mut [f64], inequalities: bool, random: &mut Random) {
    let takes_part = |c: &&Condition| c.relation == Relation::Eq || inequalities && c.relation.is_inequality();
    let mut order: Vec<_> = floats.conditions.iter().filter(|c| !c.slots.is_empty()).filter(takes_part).collect();
    order.sort_by_key(|condition| (floats.slots[condition.slots.end - 1], condition.relation == Relation::Eq));
    let mut gradients = vec![0.0; floats.slots.len()];
    let mut is_used = vec![false; position.len()];
    for condition in order {
        let is_equation = condition.relation == Relation::Eq;
        let unused = |&slot: &usize| {
            let variable = floats.slots[slot];
            !is_used[variable] && floats.is_linear_in(condition, variable)
        };
        if let Some(slot) = condition.slots.clone().rev().take(if is_equation { 8 } else { 1 }).find(unused) {
            let value = floats.evaluate(condition, position, &mut gradients).sum;
            let mut root = position[floats.slots[slot]] - value / gradients[slot];
            if !is_equation {
                root += (root * random.fraction()).copysign(gradients[slot]);
            }
            if root.abs() < 1e50 && (is_equation || value <= 0.0) {
                position[floats.slots[slot]] = root;
            }
        }
        if is_equation {
            floats.slots[condition.slots.clone()].iter().for_each(|&variable| is_used[variable] = true);
        }
    }
}
