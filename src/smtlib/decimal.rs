//! Numbers as z3 prints them under `:pp.decimal`.

use crate::algebra::{Integer, Point, Polynomial, Rational, Real, Var};
use crate::budget::{Budget, Stop};
use crate::limits::Limit;

/// The value cut off after so many places, with a `?` if that drops a digit.
pub fn decimal(value: &Real, places: usize, budget: &Budget) -> Result<String, Stop> {
    budget.admit(Limit::NumeralDigits, places)?;
    budget.spend(Rational::cost_of_bits(4 * places))?;
    let scale = Rational::from(Integer::from(10).pow(places));
    let (negative, units, exact) = match value.as_rational() {
        Some(rational) => {
            let scaled = &rational.abs() * &scale;
            (rational.is_negative(), scaled.floor(), scaled.is_integer())
        }
        None => {
            let (negative, units) = irrational_units(value, &scale, budget)?;
            (negative, units, false)
        }
    };
    let digits = units.to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let size = match fraction.trim_end_matches('0') {
        _ if !exact => format!("{whole}.{fraction}?"),
        "" => format!("{whole}.0"),
        fraction => format!("{whole}.{fraction}"),
    };
    Ok(if negative { format!("(- {size})") } else { size })
}

/// Whether the value is negative, and its size times `scale` rounded down, by bisection.
fn irrational_units(value: &Real, scale: &Rational, budget: &Budget) -> Result<(bool, Rational), Stop> {
    let (var, mut point) = (Var::real(0), Point::default());
    point.set(var, value.clone());
    let negative = point.sign(&var.into(), budget)?.is_lt();
    let scaled = Polynomial::from(var).scale(&if negative { -scale } else { scale.clone() });
    let exceeds = |bound: &Rational| Ok::<_, Stop>(point.sign(&(&scaled - &bound.clone().into()), budget)?.is_gt());
    let (mut low, mut high, two) = (Rational::ZERO, scale.clone(), Rational::from(2));
    while exceeds(&high)? {
        high *= &two;
    }
    while &high - &low > Rational::ONE {
        let middle = (&(&low + &high) / &two).floor();
        if exceeds(&middle)? { low = middle } else { high = middle }
    }
    Ok((negative, low))
}
