//! The interval that an exclusion rules out, and what the variables below must keep for it to stay so.

use super::samples::Samples;
use crate::algebra::{Level, Value};
use crate::budget::Stop;

/// A listed polynomial without its terms above this degree.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Curve {
    pub id: usize,
    pub degree: usize,
}

/// Something that the polynomials of a cover must keep.
#[derive(Clone, Copy)]
pub enum Duty {
    Sign(usize),
    /// Every coefficient of a nullified polynomial.
    Coefficients(usize),
    Roots(Curve),
    CommonRoots(Curve, Curve),
}

#[derive(Clone)]
pub struct End {
    pub root: Value,
    pub curve: Curve,
    pub is_included: bool,
}

/// A missing end is infinite.
#[derive(Default)]
pub struct Interval {
    pub low: Option<End>,
    pub high: Option<End>,
    pub duties: Vec<Duty>,
}

impl Interval {
    /// Around the present sample, in the last variable of the polynomials.
    pub fn around(ids: &[usize], level: Option<Level>, is_strict: bool, samples: &mut Samples) -> Result<Self, Stop> {
        let Some(level) = level else { return Ok(Self::default()) };
        let (mut curves, mut duties) = (Vec::new(), Vec::new());
        for &id in ids {
            if samples.variables(id).0 < level {
                duties.push(Duty::Sign(id));
            } else if let Some(degree) = samples.degree(id)? {
                curves.push(Curve { id, degree });
            } else {
                duties.push(Duty::Coefficients(id));
            }
        }
        for &curve in &curves {
            if samples.is_zero(curve.id)? {
                return Self::section(curve, &curves, duties, samples);
            }
        }
        Self::sector(&curves, duties, is_strict, samples)
    }

    fn section(curve: Curve, curves: &[Curve], mut duties: Vec<Duty>, samples: &mut Samples) -> Result<Self, Stop> {
        let whole = |other: &Curve| Curve { degree: samples.listed[other.id].degree(), ..*other };
        duties.push(Duty::Roots(curve));
        duties.extend(curves.iter().filter(|&&other| other != curve).map(|q| Duty::CommonRoots(curve, whole(q))));
        // The sample's own value may rest on variables that a cover is free to change.
        let root = neighbours(curve, samples)?[1].clone();
        let end = Some(End { root: root.expect("the curve is zero at the sample"), curve, is_included: true });
        Ok(Self { low: end.clone(), high: end, duties })
    }

    fn sector(curves: &[Curve], mut duties: Vec<Duty>, is_strict: bool, samples: &mut Samples) -> Result<Self, Stop> {
        let (mut ends, mut beyond): ([Option<End>; 2], _) = ([None, None], Vec::new());
        for &curve in curves {
            duties.push(Duty::Roots(curve));
            for (side, nearest) in neighbours(curve, samples)?.into_iter().enumerate() {
                let Some(root) = nearest else { continue };
                beyond.push((side, curve));
                let order = ends[side].as_ref().map(|end| samples.tower.compare(&root, &end.root, samples.budget));
                if order.transpose()?.is_none_or(|order| if side == 0 { order.is_gt() } else { order.is_lt() }) {
                    ends[side] = Some(End { root, curve, is_included: is_strict });
                }
            }
        }
        beyond.extend(ends[1].as_ref().map(|high| (0, high.curve)));
        for (side, curve) in beyond {
            let end = ends[side].as_ref().filter(|end| end.curve != curve);
            duties.extend(end.map(|end| Duty::CommonRoots(end.curve, curve)));
        }
        let [low, high] = ends;
        Ok(Self { low, high, duties })
    }
}

/// The curve's last root below the sample, and its first that is not.
fn neighbours(curve: Curve, samples: &mut Samples) -> Result<[Option<Value>; 2], Stop> {
    let (roots, mut below) = (samples.roots(curve.id)?, None);
    let value = samples.tower.get(samples.variables(curve.id).0);
    for root in roots.iter() {
        if samples.tower.compare(root, value, samples.budget)?.is_ge() {
            return Ok([below, Some(root.clone())]);
        }
        below = Some(root.clone());
    }
    Ok([below, None])
}
