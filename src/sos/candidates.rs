//! Short integer vectors that point nearly the same way as a vector of floats.

use crate::algebra::convergents;
use crate::budget::{Budget, Stop};
use crate::tuning::{
    LARGE_DENOMINATOR_GROWTH, NEGLIGIBLE_COEFFICIENT, SMALL_DENOMINATOR, SMALL_DENOMINATOR_GROWTH, WORST_ROUNDING_ERROR,
};

/// Roundings of the ratio `values[i] * units[i]`, from the shortest to the closest, each a good deal
/// closer than the one before. Closeness is measured on `values`, whose entries matter alike.
///
/// They come from two sources. Continued fractions find a ratio that is exact however long it is, and one common
/// denominator finds shorter ones when there are many entries.
pub fn roundings(values: &[f64], units: &[f64], budget: &Budget) -> Result<Vec<Vec<i64>>, Stop> {
    let largest = |numbers: &[f64]| numbers.iter().fold(0.0, |top: f64, x| top.max(x.abs()));
    let top = largest(values);
    let denoised = values.iter().map(|&value| if value.abs() < NEGLIGIBLE_COEFFICIENT * top { 0.0 } else { value });
    let mut ratio: Vec<f64> = denoised.zip(units).map(|(value, unit)| value * unit).collect();
    let height = largest(&ratio);
    if height == 0.0 || !height.is_finite() {
        return Ok(vec![vec![0; values.len()]]);
    }
    ratio.iter_mut().for_each(|x| *x /= height);
    let weights: Vec<f64> = units.iter().map(|unit| height / (unit * top)).collect();
    // How far a vector is from the ratio, at the scale that fits it best.
    let error = |vector: &[i64]| {
        let pairs = || vector.iter().zip(&ratio).zip(&weights).map(|((&n, x), weight)| (n as f64 * weight, x * weight));
        let fit = pairs().map(|(n, x)| n * x).sum::<f64>() / pairs().map(|(n, _)| n * n).sum::<f64>();
        pairs().map(|(n, x)| (n * fit - x).abs()).fold(0.0, f64::max)
    };
    let round = |scale: f64| ratio.iter().map(move |x| (x * scale + 0.5f64.copysign(*x)) as i64);

    let mut found: Vec<(i64, f64, Vec<i64>)> = Vec::new();
    let mut offer = |vector: &[i64], best: &mut f64| {
        let error = error(vector);
        if error < *best {
            found.push((vector.iter().map(|n| n.abs()).max().unwrap_or(0), error, vector.to_vec()));
            *best = error;
        }
    };
    let (mut scale, mut best, mut vector) = (1.0, WORST_ROUNDING_ERROR, Vec::new());
    while best > 1e-11 && scale < 1e17 {
        budget.spend_on(values.len() + 4, 8)?;
        vector.clear();
        vector.extend(round(scale));
        offer(&vector, &mut best);
        scale = (scale + 1.0).max(
            (scale * if scale < SMALL_DENOMINATOR { SMALL_DENOMINATOR_GROWTH } else { LARGE_DENOMINATOR_GROWTH })
                .floor(),
        );
    }
    let mut best = WORST_ROUNDING_ERROR;
    for (depth, convergent) in convergents(&round(1e12).collect::<Vec<i64>>()).take(40).enumerate() {
        budget.spend_on(values.len() + 10, 20 + 2 * depth as u64)?;
        offer(&convergent, &mut best);
        if best < 1e-8 {
            break;
        }
    }

    found.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut chosen: Vec<Vec<i64>> = Vec::new();
    let mut bar = WORST_ROUNDING_ERROR;
    for (_, error, vector) in found {
        if error < bar {
            // Each failure suggests a thinner margin, so the steps grow.
            bar = error / (1.5 + 0.5 * chosen.len() as f64);
            chosen.push(vector);
        }
    }
    Ok(chosen)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roundings_rise_from_the_shortest_to_the_exact_ratio() {
        let found = roundings(&[0.34, -0.68, -1.02 + 1e-8, 1e-12], &[1.0; 4], &Budget::default()).unwrap();
        assert_eq!(found[0], [0, -1, -1, 0]);
        assert!(found.contains(&vec![1, -2, -3, 0]));
        assert!(roundings(&[49.61, -1.0], &[1.0; 2], &Budget::default()).unwrap().contains(&vec![4961, -100]));
    }
}
