//! The part of the plane that is drawn.

use std::str::FromStr;

use super::region::Position;

/// The room left on each side of the landmarks, as a share of their spread.
const MARGIN: f64 = 0.35;
/// The spread assumed around a lone landmark.
const DEFAULT_SPREAD: f64 = 2.5;
/// Both axes get one scale, so that circles are round, unless the spreads differ by more than this.
const MOST_STRETCH: f64 = 6.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

#[derive(Debug, thiserror::Error)]
#[error("expected LOW:HIGH, two numbers with the lower first, such as -2:2.5")]
pub struct NotARange;

impl FromStr for Range {
    type Err = NotARange;

    fn from_str(text: &str) -> Result<Self, NotARange> {
        let (low, high) = text.split_once(':').ok_or(NotARange)?;
        let range = Self { low: low.parse().map_err(|_| NotARange)?, high: high.parse().map_err(|_| NotARange)? };
        let is_drawable = range.span().is_normal() && range.span() > 1e-12 * range.low.abs();
        if is_drawable { Ok(range) } else { Err(NotARange) }
    }
}

impl Range {
    pub fn span(self) -> f64 {
        self.high - self.low
    }

    /// The value that lies a `share` of the way up.
    pub fn at(self, share: f64) -> f64 {
        self.low + share * self.span()
    }

    pub fn share_of(self, value: f64) -> f64 {
        (value - self.low) / self.span()
    }

    /// Three to nine round values, with their labels.
    pub fn ticks(self) -> Vec<(f64, String)> {
        let exponent = (self.span() / 8.0).log10().floor();
        let mut steps = [1.0, 2.0, 5.0].into_iter().map(|digit| (digit * 10f64.powf(exponent), exponent));
        let fitting = steps.find(|(step, _)| self.span() / step <= 8.0);
        let (step, exponent) = fitting.unwrap_or((10f64.powf(exponent + 1.0), exponent + 1.0));
        let label = |value: f64| match exponent {
            -5.0..=4.0 => format!("{value:.*}", (-exponent).max(0.0) as usize),
            _ if value == 0.0 => "0".into(),
            _ => format!("{value:.*e}", (value.abs().log10().floor() - exponent).max(0.0) as usize),
        };
        let multiples = (self.low / step).ceil() as i64..=(self.high / step).floor() as i64;
        multiples.map(|multiple| multiple as f64 * step).map(|value| (value, label(value))).collect()
    }
}

pub type Window = [Range; 2];

/// The point of the plane that lies at these shares of the window's width and height.
pub fn locate(window: &Window, shares: Position) -> Position {
    [window[0].at(shares[0]), window[1].at(shares[1])]
}

pub fn around(landmarks: &[Position]) -> Window {
    let bounds: Window = std::array::from_fn(|axis| {
        let extreme = |pick: fn(f64, f64) -> f64| landmarks.iter().map(|at| at[axis]).reduce(pick).unwrap_or(0.0);
        Range { low: extreme(f64::min), high: extreme(f64::max) }
    });
    let spreads = bounds.map(|range| Some(range.span()).filter(|&span| span > 1e-6 * (1.0 + range.low.abs())));
    let widest = spreads.into_iter().flatten().reduce(f64::max).unwrap_or(DEFAULT_SPREAD);
    std::array::from_fn(|axis| {
        let spread = spreads[axis].filter(|spread| spread * MOST_STRETCH < widest).unwrap_or(widest);
        let (middle, reach) = (bounds[axis].at(0.5), spread * (0.5 + MARGIN));
        Range { low: middle - reach, high: middle + reach }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_at_any_scale() {
        let labels = |text: &str| text.parse::<Range>().unwrap().ticks().into_iter().map(|t| t.1).collect::<Vec<_>>();
        assert_eq!(labels("-3:3"), ["-3", "-2", "-1", "0", "1", "2", "3"]);
        assert_eq!(labels("0.05:1.1"), ["0.2", "0.4", "0.6", "0.8", "1.0"]);
        assert_eq!(labels("-1:2.2e9"), ["0", "5e8", "1.0e9", "1.5e9", "2.0e9"]);
    }

    #[test]
    fn a_range_that_cannot_be_drawn_is_refused() {
        for text in ["1", "2:1", "1:1", "0:inf", "nan:1", "-1e308:1e308", "a:b"] {
            assert!(text.parse::<Range>().is_err(), "{text}");
        }
    }
}
