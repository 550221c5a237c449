//! Plans the sparse Cholesky factorization of a sum of dense cliques, by approximate minimum degree.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::budget::{Budget, Stop};

/// With no more rows than this, sparsity saves less than it costs to find.
const SMALL: usize = 24;

/// A dense matrix on some rows, whose first `pivots` are eliminated in it. The rest go on to its parent.
#[derive(Default)]
pub struct Node {
    pub rows: Vec<usize>,
    pub pivots: usize,
    pub parent: Option<usize>,
}

pub struct Plan {
    /// Children come before their parents. Each node's rows are in the order of elimination.
    pub nodes: Vec<Node>,
    /// The node in which each row is a pivot.
    pub home: Vec<usize>,
    /// Each row's place in the order of elimination.
    pub rank: Vec<usize>,
}

/// The rows that one step eliminates, and those that they touch.
struct Step {
    pivots: Vec<usize>,
    border: Vec<usize>,
}

/// The time to clear, factor and pass on a node, in about nanoseconds.
pub fn node_work(pivots: usize, border: usize) -> usize {
    let size = pivots + border;
    100 + 20 * pivots + 2 * size * size + (size.pow(3) - border.pow(3)) / 60
}

impl Plan {
    pub fn new<'a>(rows: usize, cliques: impl Iterator<Item = &'a [usize]>, budget: &Budget) -> Result<Self, Stop> {
        let mut steps = match rows {
            0 => Vec::new(),
            1..=SMALL => vec![Step { pivots: (0..rows).collect(), border: Vec::new() }],
            _ => with_hubs_last(rows, cliques.filter(|rows| rows.len() > 1).map(<[usize]>::to_vec).collect(), budget)?,
        };
        amalgamate(&mut steps, rows);
        let (mut home, mut rank) = (vec![0; rows], vec![0; rows]);
        let pivots = steps.iter().enumerate().flat_map(|(node, step)| step.pivots.iter().map(move |&row| (node, row)));
        for (place, (node, row)) in pivots.enumerate() {
            (home[row], rank[row]) = (node, place);
        }
        let node = |Step { pivots: mut rows, mut border }| {
            border.sort_unstable_by_key(|&row| rank[row]);
            let pivots = rows.len();
            rows.extend(&border);
            Node { rows, pivots, parent: border.first().map(|&row| home[row]) }
        };
        Ok(Self { nodes: steps.into_iter().map(node).collect(), home, rank })
    }

    /// The size of the dense matrix that takes as much memory.
    pub fn dense_size(&self) -> usize {
        self.nodes.iter().map(|node| node.rows.len().pow(2)).sum::<usize>().isqrt()
    }
}

/// A hub is a row in far more cliques than the others, such as one that runs along a whole chain. Hubs are taken to
/// touch every row, since keeping track of them would cost the square of the chain's length.
fn with_hubs_last(rows: usize, mut cliques: Vec<Vec<usize>>, budget: &Budget) -> Result<Vec<Step>, Stop> {
    let mut counts = vec![0; rows];
    cliques.iter().flatten().for_each(|&row| counts[row] += 1);
    let many = 32 + 10 * counts.iter().sum::<usize>() / rows;
    let is_hub: Vec<bool> = counts.iter().map(|&count| count > many).collect();
    let hubs: Vec<usize> = (0..rows).filter(|&row| is_hub[row]).collect();
    cliques.iter_mut().for_each(|clique| clique.retain(|&row| !is_hub[row]));
    let mut steps = minimum_degree(is_hub, cliques, budget)?;
    steps.iter_mut().for_each(|step| step.border.extend(&hubs));
    steps.push(Step { pivots: hubs, border: Vec::new() });
    Ok(steps)
}

fn minimum_degree(mut eliminated: Vec<bool>, mut cliques: Vec<Vec<usize>>, budget: &Budget) -> Result<Vec<Step>, Stop> {
    let rows = eliminated.len();
    let mut memberships = vec![Vec::new(); rows];
    let mut degree = vec![0; rows];
    for (index, clique) in cliques.iter().enumerate() {
        budget.spend_on(clique.len(), 15)?;
        for &row in clique {
            memberships[row].push(index);
            degree[row] += clique.len() - 1;
        }
    }
    let mut queue: BinaryHeap<_> = (0..rows).map(|row| Reverse((degree[row], row))).collect();
    let mut left = eliminated.iter().filter(|&&done| !done).count();
    let mut seen_at = vec![usize::MAX; rows];
    // For each clique, the step that last met it, and how many of its rows lay outside that step's front.
    let mut outside = vec![(usize::MAX, 0); cliques.len()];
    let mut steps = Vec::new();
    while let Some(Reverse((expected, chosen))) = queue.pop() {
        if eliminated[chosen] || expected != degree[chosen] {
            continue;
        }
        let now = steps.len();
        let members = memberships[chosen].iter().flat_map(|&clique| &cliques[clique]).copied().chain([chosen]);
        let front: Vec<usize> = members.filter(|&row| std::mem::replace(&mut seen_at[row], now) != now).collect();
        if left <= SMALL || 5 * front.len() > 4 * left {
            steps.push(Step { pivots: (0..rows).filter(|&row| !eliminated[row]).collect(), border: Vec::new() });
            break;
        }
        for &row in &front {
            budget.spend_on(memberships[row].len() + 10, 6)?;
            for &clique in &memberships[row] {
                let before = if outside[clique].0 == now { outside[clique].1 } else { cliques[clique].len() };
                outside[clique] = (now, before - 1);
            }
        }
        front.iter().for_each(|&row| memberships[row].retain(|&clique| outside[clique].1 > 0));
        let (pivots, border): (Vec<usize>, Vec<usize>) = front.iter().partition(|&&row| memberships[row].is_empty());
        pivots.iter().for_each(|&row| eliminated[row] = true);
        left -= pivots.len();
        for &row in &border {
            degree[row] = border.len() - 1 + memberships[row].iter().map(|&clique| outside[clique].1).sum::<usize>();
            memberships[row].push(cliques.len());
            queue.push(Reverse((degree[row], row)));
        }
        cliques.push(border.clone());
        outside.push((usize::MAX, 0));
        steps.push(Step { pivots, border });
    }
    Ok(steps)
}

/// Merges a step into its parent where one larger dense matrix is cheaper than two.
fn amalgamate(steps: &mut Vec<Step>, rows: usize) {
    let mut home = vec![0; rows];
    steps.iter().enumerate().for_each(|(index, step)| step.pivots.iter().for_each(|&row| home[row] = index));
    for child in 0..steps.len() {
        let Some(parent) = steps[child].border.iter().map(|&row| home[row]).min() else { continue };
        let work = |step: &Step, more: usize| node_work(step.pivots.len() + more, step.border.len());
        if work(&steps[parent], steps[child].pivots.len()) < work(&steps[parent], 0) + work(&steps[child], 0) {
            let mut pivots = std::mem::take(&mut steps[child].pivots);
            pivots.append(&mut steps[parent].pivots);
            steps[parent].pivots = pivots;
        }
    }
    steps.retain(|step| !step.pivots.is_empty());
}
