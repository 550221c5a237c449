//! Sparse Gaussian elimination, which removes the free variables and finds the dependent equations.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use crate::budget::{Budget, Stop};
use crate::limits::Limit;

/// A value this much smaller than the numbers that it came from is rounding error.
const CANCELLED: f64 = 1e-12;
/// A pivot may be this much smaller than the best one, if its row is shorter.
const PIVOT_THRESHOLD: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Term {
    pub column: usize,
    pub value: f64,
    /// The magnitude of the numbers that the value came from.
    pub origin: f64,
}

/// Terms by rising column.
pub type Row = Vec<Term>;

pub fn row_from(terms: impl Iterator<Item = (usize, f64)>) -> Row {
    let mut row: Row = terms.map(|(column, value)| Term { column, value, origin: value.abs() }).collect();
    row.sort_by_key(|term| term.column);
    row.dedup_by(|term, kept| {
        if term.column == kept.column {
            kept.value += term.value;
            kept.origin = kept.origin.max(term.origin);
        }
        term.column == kept.column
    });
    row.retain(|term| term.value.abs() > CANCELLED * term.origin);
    row
}

fn find(row: &[Term], column: usize) -> Option<Term> {
    row.binary_search_by_key(&column, |term| term.column).ok().map(|at| row[at])
}

/// A row, and the column that it was solved for.
pub struct Pivot {
    pub row: usize,
    pub column: usize,
}

/// Clears `columns` from all rows but their pivots. Only the first `equations` rows can be pivots.
/// The cheapest column goes first, which merges the rows of a chain pairwise and keeps its band.
pub fn eliminate(
    rows: &mut [Row],
    equations: usize,
    columns: Range<usize>,
    budget: &Budget,
) -> Result<Vec<Pivot>, Stop> {
    let mut pivots = Vec::new();
    let mut terms: usize = rows.iter().map(Vec::len).sum();
    let mut holders = vec![Vec::new(); columns.len()];
    for (index, row) in rows.iter().enumerate() {
        let terms = row.iter().filter(|term| columns.contains(&term.column));
        terms.for_each(|term| holders[term.column - columns.start].push(index));
    }
    let cost = |holders: &[usize], rows: &[Row]| {
        holders.len().saturating_sub(1) * holders.iter().map(|&index| rows[index].len()).sum::<usize>()
    };
    let used = columns.clone().zip(&holders).filter(|(_, holders)| !holders.is_empty());
    let mut queue: BinaryHeap<_> = used.map(|(column, holders)| Reverse((cost(holders, rows), column))).collect();
    let mut is_pivot = vec![false; rows.len()];
    let mut merged = Row::new();
    while let Some(Reverse((expected, column))) = queue.pop() {
        let mut holding = std::mem::take(&mut holders[column - columns.start]);
        budget.spend_on(holding.len() + 2, 30)?;
        holding.retain(|&index| !is_pivot[index] && find(&rows[index], column).is_some());
        holding.sort_unstable();
        holding.dedup();
        let actual = cost(&holding, rows);
        if actual > expected + expected / 2 {
            queue.push(Reverse((actual, column)));
            holders[column - columns.start] = holding;
            continue;
        }
        let candidates = &holding[..holding.partition_point(|&index| index < equations)];
        let Some(pivot) = choose_pivot(rows, candidates, column) else { continue };
        is_pivot[pivot] = true;
        pivots.push(Pivot { row: pivot, column });
        for &index in holding.iter().filter(|&&index| index != pivot) {
            budget.spend_on(rows[index].len() + rows[pivot].len() + 8, 5)?;
            subtract(&rows[index], &rows[pivot], column, &mut merged, |filled| {
                if columns.contains(&filled) {
                    holders[filled - columns.start].push(index);
                }
            });
            std::mem::swap(&mut rows[index], &mut merged);
            terms = terms + rows[index].len() - merged.len();
            // A term takes the memory of some four entries of a matrix.
            budget.admit(Limit::SdpSize, 2 * terms.isqrt())?;
        }
    }
    Ok(pivots)
}

fn choose_pivot(rows: &[Row], candidates: &[usize], column: usize) -> Option<usize> {
    let size = |index: usize| find(&rows[index], column).map_or(0.0, |term| term.value.abs());
    let largest = candidates.iter().map(|&index| size(index)).fold(0.0, f64::max);
    let stable = candidates.iter().copied().filter(|&index| size(index) >= PIVOT_THRESHOLD * largest);
    stable.min_by_key(|&index| rows[index].len())
}

/// Writes `row` less the multiple of `pivot` that clears `column`.
fn subtract(row: &[Term], pivot: &[Term], column: usize, out: &mut Row, mut on_fill: impl FnMut(usize)) {
    out.clear();
    let (Some(cleared), Some(divisor)) = (find(row, column), find(pivot, column)) else {
        return out.extend_from_slice(row);
    };
    let factor = cleared.value / divisor.value;
    let factor_origin = cleared.origin.max(factor.abs() * divisor.origin) / divisor.value.abs();
    out.reserve(row.len() + pivot.len());
    let mut next = 0;
    for term in pivot {
        while next < row.len() && row[next].column < term.column {
            out.push(row[next]);
            next += 1;
        }
        let mut value = -factor * term.value;
        let mut origin = (factor.abs() * term.origin).max(factor_origin * term.value.abs());
        if next < row.len() && row[next].column == term.column {
            value += row[next].value;
            origin = origin.max(row[next].origin);
            next += 1;
        } else {
            on_fill(term.column);
        }
        if term.column != column && value.abs() > CANCELLED * origin {
            out.push(Term { column: term.column, value, origin });
        }
    }
    out.extend_from_slice(&row[next..]);
}
