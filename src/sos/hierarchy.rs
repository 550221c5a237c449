//! The order in which relaxations are tried: by estimated cost, with none twice.

use super::presentation::Presentation;
use super::relaxation::{Depth, Size, Truncation};
use crate::budget::{Budget, Stop};
use crate::limits::Limit;
use crate::tuning::{HIGHEST_SOS_DEGREE, MOST_REDUCTION_OF_ROWS, MOST_REDUCTION_OF_WORK, MOST_RELAXATION_WORK};

/// The least even degree at which a relaxation has any of the nonlinear constraints.
pub fn least_degree(presentation: &Presentation) -> u32 {
    let degrees = presentation.members.iter().map(|member| member.polynomial.degree());
    degrees.filter(|&degree| degree > 1).min().unwrap_or(2).next_multiple_of(2)
}

/// Every relaxation from this degree up that could be among the first `level + 1`.
pub fn relaxations(least: u32, level: u32) -> impl Iterator<Item = Truncation> {
    let depths = |degree| [Depth::Singles, Depth::Pairs, Depth::All].map(|depth| Truncation { degree, depth });
    (least..=HIGHEST_SOS_DEGREE).step_by(2).flat_map(depths).take(3 * level as usize + 1)
}

/// The choice of rank `level` by cost. Choices of equal size count as one.
pub fn select<T>(mut choices: Vec<(Size, T)>, level: u32, budget: &Budget) -> Result<Option<T>, Stop> {
    choices.sort_by(|a, b| a.0.work.total_cmp(&b.0.work));
    choices.dedup_by_key(|choice| choice.0);
    let Some((size, choice)) =
        choices.into_iter().filter(|choice| choice.0.work < MOST_RELAXATION_WORK).nth(level as usize)
    else {
        return Ok(None);
    };
    budget.admit(Limit::SdpSize, size.rows as usize / MOST_REDUCTION_OF_ROWS)?;
    if size.work / MOST_REDUCTION_OF_WORK > budget.remaining() as f64 {
        return Err(Stop::Exhausted);
    }
    Ok(Some(choice))
}
