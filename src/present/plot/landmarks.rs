//! The points that a picture of a region should show: corners, extremes and isolated points.

use super::region::{Curve, Position, Region};
use crate::budget::{Budget, Stop};

/// Pairs are quadratic in number, so only this many curves are crossed with each other.
const MOST_CURVES: usize = 40;
/// Newton's method gains only a bit a step where two curves touch.
const STEPS: usize = 100;
/// The search starts on circles of these radii, and trusts nothing far beyond the last.
const RADII: [f64; 4] = [0.3, 3.0, 40.0, 2000.0];
const HORIZON: f64 = 1e12;
const STARTS_PER_CIRCLE: usize = 7;

pub fn landmarks(region: &Region, budget: &Budget) -> Result<Vec<Position>, Stop> {
    let curves = &region.curves[..region.curves.len().min(MOST_CURVES)];
    let mut found = Vec::new();
    for (index, curve) in curves.iter().enumerate() {
        let gradient = curve.gradient();
        for other in gradient.iter().chain(&curves[..index]) {
            add_crossings(region, [curve, other], &mut found, budget)?;
        }
        add_crossings(region, [&gradient[0], &gradient[1]], &mut found, budget)?;
    }
    // A half-plane, say, has no landmark of its own.
    if found.is_empty() {
        for curve in curves {
            for axis in [Curve::axis(0), Curve::axis(1)] {
                add_crossings(region, [curve, &axis], &mut found, budget)?;
            }
        }
    }
    Ok(found)
}

fn add_crossings(region: &Region, pair: [&Curve; 2], found: &mut Vec<Position>, budget: &Budget) -> Result<(), Stop> {
    if pair.iter().any(|curve| curve.is_constant()) {
        return Ok(());
    }
    let gradients = pair.map(Curve::gradient);
    for (circle, radius) in RADII.iter().enumerate() {
        for start in 0..STARTS_PER_CIRCLE {
            budget.spend_on(STEPS, 3 * (pair[0].cost() + pair[1].cost()))?;
            let angle = 1.0 + circle as f64 + std::f64::consts::TAU * start as f64 / STARTS_PER_CIRCLE as f64;
            let Some(position) = newton(pair, &gradients, [radius * angle.cos(), radius * angle.sin()]) else {
                continue;
            };
            let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-6 * (1.0 + a.abs());
            let is_known = found.iter().any(|other| is_near(other[0], position[0]) && is_near(other[1], position[1]));
            if !is_known && region.borders_on(position) {
                found.push(position);
            }
        }
    }
    Ok(())
}

/// A common point of two curves. Curves that coincide have none that stands out, so they give `None`.
fn newton(pair: [&Curve; 2], gradients: &[[Curve; 2]; 2], mut position: Position) -> Option<Position> {
    for step in 0..STEPS {
        let [f, g] = pair.map(|curve| curve.at(position));
        let [[a, b], [c, d]] = gradients.each_ref().map(|row| row.each_ref().map(|entry| entry.at(position)));
        let determinant = a * d - b * c;
        if determinant.abs() <= 1e-12 * ((a * d).abs() + (b * c).abs()) {
            if step == 0 {
                return None;
            }
            break;
        }
        position = [position[0] - (f * d - g * b) / determinant, position[1] - (g * a - f * c) / determinant];
    }
    let is_in_sight = position.iter().all(|coordinate| coordinate.abs() < HORIZON);
    (is_in_sight && pair.iter().all(|curve| curve.passes_through(position))).then_some(position)
}
