//! Exact reductions of a program that look only at the signs and places of its coefficients.
//! Neither loses a solution that matters.

use super::program::{Part, Program, triangle};
use crate::budget::{Budget, Stop};

/// The kinds of unknown that occur in one row.
#[derive(Clone, Copy, Default)]
struct Row {
    positive_diagonal: bool,
    negative_diagonal: bool,
    /// Entries off the diagonal, and free unknowns.
    unsigned: u32,
}

/// Drops what is forced to zero: diagonal entries of one sign that are alone in a row, with their
/// basis polynomials, and a free unknown that is alone in a row. This subsumes the Newton polytope.
pub fn prune(program: &mut Program, budget: &Budget) -> Result<(), Stop> {
    let mut dropped = vec![false; program.coefficients];
    let mut order: Vec<usize> = (0..program.parts.len()).collect();
    for sweep in 0.. {
        let mut changed = false;
        for &index in &order {
            let part = &mut program.parts[index];
            budget.spend_on(part.links.len(), 2)?;
            if sweep == 0 || part.links.iter().any(|link| dropped[link.coefficient]) {
                while prune_once(part, &mut dropped, budget)? {
                    changed = true;
                }
            }
        }
        if !changed {
            break;
        }
        // Sweeps alternate in direction, so that a change passes along a whole chain in one of them.
        order.reverse();
    }
    Ok(())
}

fn prune_once(part: &mut Part, dropped: &mut [bool], budget: &Budget) -> Result<bool, Stop> {
    budget.spend_on(part.weight() + part.rows() + 20, 6)?;
    let unknowns = |part: &Part| part.links.len() + part.multiples.len();
    let before = unknowns(part);
    part.links.retain(|link| !dropped[link.coefficient]);
    let mut rows = vec![Row::default(); part.rows()];
    for block in &part.blocks {
        for ((i, j), column) in triangle(block.size()).zip(&block.columns) {
            for (row, coefficient) in column {
                match (i == j, coefficient.is_positive()) {
                    (true, true) => rows[*row].positive_diagonal = true,
                    (true, false) => rows[*row].negative_diagonal = true,
                    (false, _) => rows[*row].unsigned += 1,
                }
            }
        }
    }
    part.free_columns().flatten().for_each(|(row, _)| rows[*row].unsigned += 1);

    let alone = |row: Row| row.unsigned == 1 && !row.positive_diagonal && !row.negative_diagonal;
    part.multiples.retain(|multiple| !multiple.column.iter().any(|term| alone(rows[term.0])));
    for link in &part.links {
        dropped[link.coefficient] = link.column.iter().any(|term| alone(rows[term.0]));
    }
    part.links.retain(|link| !dropped[link.coefficient]);
    let mut changed = unknowns(part) < before;

    let one_sided = |row: Row| row.unsigned == 0 && row.positive_diagonal != row.negative_diagonal;
    let mut kept = Vec::new();
    for block in &mut part.blocks {
        let diagonal = |at: usize| &block.columns[super::program::triangular(at, at)];
        kept.clear();
        kept.extend((0..block.size()).filter(|&at| !diagonal(at).iter().any(|term| one_sided(rows[term.0]))));
        if kept.len() < block.size() {
            *block = block.extract(&kept);
            changed = true;
        }
    }
    part.blocks.retain(|block| block.size() > 0);
    Ok(changed)
}

/// Splits blocks along the symmetries of the program, such as changes of sign.
///
/// Starting from the diagonals, it closes a set of rows and unknowns under "shares a row with" and
/// "lies in a connected block with". Setting all other unknowns to zero takes solutions to solutions.
pub fn split(program: &mut Program, budget: &Budget) -> Result<(), Stop> {
    let mut live_rows: Vec<Vec<bool>> = program.parts.iter().map(|part| vec![false; part.rows()]).collect();
    let mut live_coefficients = vec![false; program.coefficients];
    let blocks = program.parts.iter().flat_map(|part| &part.blocks);
    let mut classes: Vec<Vec<usize>> = blocks.map(|block| (0..block.size()).collect()).collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        let mut classes = classes.iter_mut();
        for (part, live) in program.parts.iter().zip(&mut live_rows) {
            budget.spend_on(part.weight() + 20, 5)?;
            for (block, class) in part.blocks.iter().zip(&mut classes) {
                for ((i, j), column) in triangle(block.size()).zip(&block.columns) {
                    let (from, to) = (class[i].max(class[j]), class[i].min(class[j]));
                    if from != to && column.iter().any(|term| live[term.0]) {
                        class.iter_mut().filter(|class| **class == from).for_each(|class| *class = to);
                        changed = true;
                    }
                    if class[i] == class[j] {
                        column.iter().for_each(|term| changed |= !std::mem::replace(&mut live[term.0], true));
                    }
                }
            }
            let multiples = part.multiples.iter().map(|multiple| (None, &multiple.column));
            for (link, column) in multiples.chain(part.links.iter().map(|link| (Some(link.coefficient), &link.column)))
            {
                if link.is_some_and(|link| live_coefficients[link]) || column.iter().any(|term| live[term.0]) {
                    let fresh = link.is_some_and(|link| !std::mem::replace(&mut live_coefficients[link], true));
                    changed |= fresh;
                    column.iter().for_each(|term| changed |= !std::mem::replace(&mut live[term.0], true));
                }
            }
        }
    }

    program.unlink(|coefficient| !live_coefficients[coefficient]);
    let mut classes = classes.iter();
    for (part, live) in program.parts.iter_mut().zip(&live_rows) {
        part.multiples.retain(|multiple| multiple.column.iter().any(|term| live[term.0]));
        for (mut block, class) in std::mem::take(&mut part.blocks).into_iter().zip(&mut classes) {
            if class.iter().all(|&class| class == 0) {
                part.blocks.push(block);
                continue;
            }
            for leader in (0..class.len()).filter(|&at| class[at] == at) {
                let members: Vec<usize> = (0..class.len()).filter(|&at| class[at] == leader).collect();
                part.blocks.push(block.extract(&members));
            }
        }
    }
    Ok(())
}
