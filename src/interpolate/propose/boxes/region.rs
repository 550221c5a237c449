//! Unions of boxes, and the short numbers that bound them.

use super::super::path::{NOISE, Range, Ranges, decimal, exceeds, has_value};
use crate::algebra::{Polynomial, Sort};
use crate::budget::{Budget, Stop};
use crate::term::{Formula, Relation};

/// Each box has a range for every direction of its state.
pub type Region = Vec<Ranges>;

pub fn contains(outer: &[Range], inner: &[Range]) -> bool {
    outer.iter().zip(inner).all(|(outer, inner)| outer.contains(*inner))
}

/// Whether the boxes together hold all of `target`.
pub fn covers<'a>(boxes: impl Iterator<Item = &'a Ranges>, target: &[Range], budget: &Budget) -> Result<bool, Stop> {
    // Boxes are closed, so one that only touches the boundary of a part does not help to cover it.
    let cuts = |cover: &[Range], part: &[Range]| {
        let inside = |(a, b): (&Range, &Range)| a.contains(*b) || (exceeds(a.high, b.low) && exceeds(b.high, a.low));
        cover.iter().zip(part).all(inside)
    };
    let (mut near, mut count): (Vec<&Ranges>, usize) = (Vec::new(), 0);
    for cover in boxes.inspect(|_| count += 1).filter(|cover| cuts(cover, target)) {
        if contains(cover, target) {
            return Ok(true);
        }
        near.push(cover);
    }
    budget.spend_on(count + 4, 10)?;
    let mut parts = vec![(Ranges::from_slice(target), 0)];
    while let Some((mut part, first)) = parts.pop() {
        budget.spend_on(near.len() - first + 8, 8)?;
        let Some(at) = (first..near.len()).find(|&at| cuts(near[at], &part)) else { return Ok(false) };
        for (slot, cover) in near[at].iter().enumerate() {
            for side in 0..2 {
                if exceeds(part[slot].reach(side), cover.reach(side)) {
                    let mut beyond = part.clone();
                    beyond[slot].set_reach(1 - side, -cover.reach(side));
                    part[slot].set_reach(side, cover.reach(side));
                    parts.push((beyond, at + 1));
                }
            }
        }
    }
    Ok(true)
}

/// The decimal with the fewest digits from `value` to `value + slack`; the least, if there are several.
pub fn round_up(value: f64, slack: f64) -> f64 {
    let (low, high) = (value - NOISE * value.abs(), value + slack);
    if !value.is_normal() || (low <= 0.0 && high >= 0.0) {
        return if value.is_finite() { 0.0 } else { value };
    }
    let first = value.abs().max(high.abs().min(1e300)).log10().floor() as i32;
    let rounded = |exponent: i32| match 10f64.powi(exponent.abs()) {
        power if exponent < 0 => (low * power).ceil() / power,
        power => (low / power).ceil() * power,
    };
    (first - 14..=first).rev().map(rounded).find(|&rounded| rounded <= high + NOISE * high.abs()).unwrap_or(value)
}

/// The region as a formula, with the bounds that all its boxes have in front.
pub fn formula(region: &Region, directions: &[Polynomial]) -> Formula {
    let cubes: Vec<Vec<Formula>> = region
        .iter()
        .map(|ranges| ranges.iter().zip(directions).flat_map(|(r, d)| literals(*r, d)).collect())
        .collect();
    let mut common = cubes.first().cloned().unwrap_or_default();
    common.retain(|literal| cubes.iter().all(|cube| cube.contains(literal)));
    let own = |cube: &Vec<Formula>| Formula::and(cube.iter().filter(|literal| !common.contains(literal)).cloned());
    Formula::and(common.iter().cloned().chain([Formula::or(cubes.iter().map(own))]))
}

fn literals(range: Range, direction: &Polynomial) -> Vec<Formula> {
    if let Some(var) = direction.occurrences().find(|var| var.sort() == Sort::Bool) {
        let excluded = [0.0, 1.0].into_iter().filter(|&value| !range.contains(Range::point(value)));
        return excluded.map(|value| !has_value(var, decimal(value))).collect();
    }
    let above = |value: f64| direction - &Polynomial::from(decimal(value));
    if range.width() == 0.0 {
        return vec![Formula::atom(above(range.low), Relation::Eq)];
    }
    let low = range.low.is_finite().then(|| above(range.low));
    let high = range.high.is_finite().then(|| -above(range.high));
    low.into_iter().chain(high).map(|polynomial| Formula::atom(polynomial, Relation::Ge)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_up_to_the_shortest_decimal() {
        for (value, slack, rounded) in
            [(7.25, 1.4, 8.0), (0.1 + 0.2, 0.0, 0.3), (-0.013, 0.02, 0.0), (-1.234, 0.01, -1.23), (95.0, 9.0, 100.0)]
        {
            assert_eq!(round_up(value, slack), rounded);
        }
    }

    #[test]
    fn boxes_cover_together_what_none_does_alone() {
        let of = |ends: [f64; 4]| -> Ranges { ends.chunks(2).map(|end| Range { low: end[0], high: end[1] }).collect() };
        let region = [of([0.0, 1.0, 0.0, 2.0]), of([1.0, 2.0, 0.0, 1.0]), of([1.0, 2.0, 1.5, 2.0])];
        let covered = |ends| covers(region.iter(), &of(ends), &Budget::default()).unwrap();
        assert!(covered([0.5, 1.5, 0.0, 1.0]) && covered([0.0, 2.0, 1.5, 1.5]) && !covered([0.5, 1.5, 0.5, 1.6]));
    }
}
