//! Multifrontal Cholesky factorization: a tree of dense matrices, so a chain of blocks takes linear time.

use super::dense::{self, padded};
use super::ordering::{Node, Plan};
use crate::budget::{Budget, Stop};

/// This share of the diagonal is added. It outweighs rounding errors, so that iterative refinement converges.
const REGULARISATION: f64 = 1.5e-15;
/// A pivot that has lost all but this share of its diagonal is rounding error.
const LOST: f64 = 2e-16;
/// The columns that are factored between two looks at the budget.
const PANEL: usize = 64;

/// Where a clique's lower triangle is added.
#[derive(Clone, Copy, Default)]
pub struct Site {
    offset: usize,
    size: usize,
}

impl Site {
    pub fn column(self, values: &mut [f64], position: usize) -> &mut [f64] {
        &mut values[self.offset + position * self.size..][..self.size]
    }
}

pub struct Frontal {
    plan: Plan,
    sites: Vec<Site>,
    /// For each node, where the rows that it passes on stand in its parent.
    positions: Vec<Vec<usize>>,
    pub values: Vec<f64>,
    diagonal: Vec<f64>,
    gathered: Vec<f64>,
}

impl Frontal {
    pub fn new(plan: Plan, budget: &Budget) -> Result<Self, Stop> {
        let mut total = 0;
        let site = |node: &Node| {
            let site = Site { offset: total, size: padded(node.rows.len()) };
            total += site.size * site.size;
            site
        };
        let sites = plan.nodes.iter().map(site).collect();
        budget.spend_on(plan.nodes.iter().map(|node| node.rows.len()).sum(), 30)?;
        let rows = vec![0.0; padded(plan.rank.len())];
        let values = vec![0.0; total];
        let mut frontal = Self { plan, sites, positions: Vec::new(), values, diagonal: rows.clone(), gathered: rows };
        let passed_on = |node: &Node| {
            let mut rows = node.rows[node.pivots..].to_vec();
            frontal.locate(&mut rows);
            rows
        };
        frontal.positions = frontal.plan.nodes.iter().map(passed_on).collect();
        Ok(frontal)
    }

    /// Finds the node that holds a clique, and replaces the clique's rows by their positions there.
    pub fn locate(&self, clique: &mut [usize]) -> Site {
        let Plan { nodes, home, rank } = &self.plan;
        let Some(node) = clique.iter().map(|&row| home[row]).min() else { return Site::default() };
        for row in clique {
            *row = nodes[node].rows.partition_point(|&other| rank[other] < rank[*row]);
        }
        self.sites[node]
    }

    pub fn clear(&mut self, budget: &Budget) -> Result<(), Stop> {
        for part in self.values.chunks_mut(1 << 16) {
            budget.spend(part.len() as u64 / 4)?;
            part.fill(0.0);
        }
        Ok(())
    }

    /// Factors what was added. A row whose pivot is lost drops out, and its unknown is zero in every solution.
    pub fn factor(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.diagonal.fill(0.0);
        for (node, site) in self.plan.nodes.iter().zip(&self.sites) {
            for (position, &row) in node.rows.iter().enumerate() {
                self.diagonal[row] += self.values[site.offset + position * (site.size + 1)];
            }
        }
        for ((node, &Site { offset, size }), positions) in self.plan.nodes.iter().zip(&self.sites).zip(&self.positions)
        {
            let matrix = &mut self.values[offset..][..size * size];
            let scale = |column: usize, pivot: f64| {
                let diagonal = self.diagonal[node.rows[column]];
                let pivot = pivot + REGULARISATION * diagonal;
                Some(if pivot > LOST * diagonal { pivot.sqrt().recip() } else { 0.0 })
            };
            for start in (0..size).step_by(PANEL) {
                let end = size.min(start + PANEL);
                let area = (size - start) * (end - start);
                budget.spend(100 + area as u64 + dense::product_work(area * ((start + end) / 2).min(node.pivots)))?;
                dense::factor_columns(matrix, size, start..end, node.pivots, scale);
            }
            let Some(parent) = node.parent.map(|parent| self.sites[parent]) else { continue };
            let (before, after) = self.values.split_at_mut(parent.offset);
            for (at, &position) in positions.iter().enumerate() {
                let source = &before[offset + (node.pivots + at) * (size + 1)..];
                let target = &mut after[position * parent.size..];
                positions[at..].iter().zip(source).for_each(|(&row, value)| target[row] += value);
            }
        }
        Ok(())
    }

    pub fn solve(&mut self, vector: &mut [f64], budget: &Budget) -> Result<(), Stop> {
        budget.spend((self.values.len() / 8 + 10 * vector.len()) as u64)?;
        let count = self.sites.len();
        for (index, transposed) in (0..count).map(|up| (up, false)).chain((0..count).rev().map(|down| (down, true))) {
            let (node, site) = (&self.plan.nodes[index], self.sites[index]);
            let local = &mut self.gathered[..site.size];
            local[site.size - dense::LANES..].fill(0.0);
            local.iter_mut().zip(&node.rows).for_each(|(local, &row)| *local = vector[row]);
            dense::substitute(&self.values[site.offset..], node.pivots, local, transposed);
            local.iter().zip(&node.rows).for_each(|(local, &row)| vector[row] = *local);
        }
        Ok(())
    }
}
