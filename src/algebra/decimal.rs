//! The values of numerals and decimals.

use super::{Integer, Rational};

/// The value of a numeral or a decimal, perhaps after a minus sign.
pub fn parse_decimal(text: &str) -> Option<Rational> {
    if let Ok(small) = text.parse::<i64>() {
        return Some(small.into());
    }
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    if !whole.ends_with(|c: char| c.is_ascii_digit())
        || !is_digits(whole.strip_prefix('-').unwrap_or(whole))
        || !is_digits(fraction)
    {
        return None;
    }
    let fraction = fraction.trim_end_matches('0');
    let digits: Integer = if fraction.is_empty() { whole.parse() } else { [whole, fraction].concat().parse() }.ok()?;
    Some(Rational::new(digits, Integer::from(10).pow(fraction.len())))
}
