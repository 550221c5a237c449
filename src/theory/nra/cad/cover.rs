//! The intervals of one variable that are known to hold no solution, and the choice of a value outside them.

use std::cmp::Ordering;

use super::projection::{Grounds, Property};
use super::sample::{Sample, Time};
use super::store::Id;
use crate::algebra::{Level, Rational, Tower, Value};
use crate::budget::{Budget, Stop};

/// The place just below or just above a root of a polynomial.
#[derive(Clone)]
pub struct Endpoint {
    pub root: Value,
    pub polynomial: Id,
    pub above: bool,
}

/// An interval around the sample, between two endpoints. A missing one is infinite.
pub struct Span {
    pub low: Option<Endpoint>,
    pub high: Option<Endpoint>,
    /// What the lower levels must keep, for the interval to keep its meaning.
    pub obligations: Vec<Property>,
}

pub struct Interval {
    pub span: Span,
    pub grounds: Grounds,
    /// The interval stands for as long as these levels keep the values that they had at this time.
    pub rests_on: (Vec<Level>, Time),
}

/// What lies between two neighbouring intervals.
#[derive(Clone)]
enum Gap {
    Covered,
    /// The two endpoints are at one root.
    Point,
    /// With its best value.
    Wide(Rational),
}

/// A value outside the intervals.
pub struct Choice {
    pub value: Value,
    /// If its neighbourhood is covered, the polynomials that bound the intervals on either side.
    pub between: Option<[Id; 2]>,
}

pub struct Cover {
    /// From left to right. None contains another.
    intervals: Vec<Interval>,
    /// The gap before each interval and after the last, where it was looked at.
    gaps: Vec<Option<Gap>>,
    /// The gap of the last choice.
    chosen: usize,
    /// The value to try first: keeping a value keeps what was learned at higher levels.
    preferred: Option<Rational>,
    integral: bool,
}

fn compare(left: &Endpoint, right: &Endpoint, tower: &Tower, budget: &Budget) -> Result<Ordering, Stop> {
    Ok(tower.compare(&left.root, &right.root, budget)?.then(left.above.cmp(&right.above)))
}

impl Cover {
    pub fn new(preferred: Option<Rational>, integral: bool) -> Self {
        Self { intervals: Vec::new(), gaps: vec![None], chosen: 0, preferred, integral }
    }

    /// Forgets the intervals that rest on values that have changed.
    pub fn revise(&mut self, sample: &Sample) {
        let before = self.intervals.len();
        self.intervals.retain(|interval| sample.is_unchanged(&interval.rests_on.0, interval.rests_on.1));
        if self.intervals.len() < before {
            self.gaps.clear();
            self.gaps.resize(self.intervals.len() + 1, None);
        }
    }

    /// The interval must contain the last choice.
    pub fn insert(&mut self, interval: Interval, tower: &Tower, budget: &Budget) -> Result<(), Stop> {
        budget.spend(100 + 4 * self.intervals.len() as u64)?;
        let reaches = |own: &Option<Endpoint>, other: &Option<Endpoint>, short: Ordering| match (own, other) {
            (Some(own), Some(other)) => Ok::<_, Stop>(compare(own, other, tower, budget)? != short),
            _ => Ok(own.is_none()),
        };
        let (mut start, mut end) = (self.chosen, self.chosen);
        while start > 0 && reaches(&interval.span.low, &self.intervals[start - 1].span.low, Ordering::Greater)? {
            start -= 1;
        }
        while end < self.intervals.len()
            && reaches(&interval.span.high, &self.intervals[end].span.high, Ordering::Less)?
        {
            end += 1;
        }
        self.intervals.splice(start..end, [interval]);
        self.gaps.splice(start..=end, [None, None]);
        Ok(())
    }

    /// The endpoints at which a gap starts and ends; `None` if an interval leaves no room for it before infinity.
    fn sides(&self, gap: usize) -> Option<[Option<&Endpoint>; 2]> {
        let start = match gap.checked_sub(1) {
            Some(before) => Some(self.intervals[before].span.high.as_ref()?),
            None => None,
        };
        match self.intervals.get(gap) {
            Some(after) => Some([start, Some(after.span.low.as_ref()?)]),
            None => Some([start, None]),
        }
    }

    fn classify(&self, gap: usize, tower: &Tower, budget: &Budget) -> Result<Gap, Stop> {
        let Some([start, end]) = self.sides(gap) else { return Ok(Gap::Covered) };
        if let (Some(start), Some(end)) = (start, end) {
            match tower.compare(&start.root, &end.root, budget)? {
                Ordering::Less => {}
                Ordering::Equal if !start.above && end.above => return Ok(Gap::Point),
                _ => return Ok(Gap::Covered),
            }
        }
        let inner = tower.between(start.map(|endpoint| &endpoint.root), end.map(|endpoint| &endpoint.root), budget)?;
        let included = [start.filter(|endpoint| !endpoint.above), end.filter(|endpoint| endpoint.above)];
        let whole_end = included
            .into_iter()
            .flatten()
            .filter_map(|endpoint| endpoint.root.as_rational())
            .find(Rational::is_integer);
        Ok(Gap::Wide(whole_end.filter(|_| self.integral && !inner.is_integer()).unwrap_or(inner)))
    }

    /// The best value outside the intervals: the preferred one, else the shortest in a wide gap, else a single point.
    /// For an integer variable an integer comes before all else.
    pub fn choose(&mut self, tower: &Tower, budget: &Budget) -> Result<Option<Choice>, Stop> {
        budget.spend(60 + 15 * self.gaps.len() as u64)?;
        let mut best: Option<((bool, bool, usize), usize, Value)> = None;
        for gap in 0..self.gaps.len() {
            if self.gaps[gap].is_none() {
                self.gaps[gap] = Some(self.classify(gap, tower, budget)?);
            }
            let (value, is_point) = match (&self.gaps[gap], self.sides(gap)) {
                (Some(Gap::Wide(inner)), Some([start, end])) => {
                    if let Some(preferred) = self.preferred.clone().map(Value::Rational)
                        && start
                            .map_or(Ok(Ordering::Less), |endpoint| tower.compare(&endpoint.root, &preferred, budget))?
                            .is_lt()
                        && end
                            .map_or(Ok(Ordering::Less), |endpoint| tower.compare(&preferred, &endpoint.root, budget))?
                            .is_lt()
                    {
                        self.chosen = gap;
                        return Ok(Some(Choice { value: preferred, between: None }));
                    }
                    (Value::Rational(inner.clone()), false)
                }
                (Some(Gap::Point), Some([Some(start), _])) => (start.root.clone(), true),
                _ => continue,
            };
            let rational = value.as_rational();
            let fractional = self.integral && !rational.as_ref().is_some_and(Rational::is_integer);
            let rank = (fractional, is_point, rational.map_or(usize::MAX, |value| value.bits()));
            if best.as_ref().is_none_or(|best| rank < best.0) {
                best = Some((rank, gap, value));
            }
        }
        let Some(((fractional, is_point, _), mut gap, mut value)) = best else { return Ok(None) };
        for other in (0..self.gaps.len()).filter(|_| is_point) {
            if value.as_rational().is_none()
                && let (Some(Gap::Point), Some([Some(start), _])) = (&self.gaps[other], self.sides(other))
                && let Some(rational) = tower.guess_rational(&start.root, budget)?
            {
                (gap, value) = (other, Value::Rational(rational));
            }
        }
        let value = tower.simplified(&value, budget)?;
        let between = match self.sides(gap) {
            Some([Some(start), Some(end)]) if is_point => Some([start.polynomial, end.polynomial]),
            _ => None,
        };
        self.chosen = gap;
        self.preferred = value.as_rational().filter(|value| !is_point && !fractional && value.bits() <= 8);
        Ok(Some(Choice { value, between }))
    }

    /// A few of the intervals that cover the line, from left to right. All of them together must cover it.
    pub fn chain(&self, tower: &Tower, budget: &Budget) -> Result<Vec<&Interval>, Stop> {
        let mut chain: Vec<&Interval> = Vec::new();
        for interval in &self.intervals {
            while let [.., before, _] = chain[..]
                && let (Some(end), Some(start)) = (&before.span.high, &interval.span.low)
                && compare(start, end, tower, budget)?.is_le()
            {
                chain.pop();
            }
            chain.push(interval);
        }
        Ok(chain)
    }
}
