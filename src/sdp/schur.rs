//! The Schur complement `M[i, j] = <A[i], X A[j] Z>`, where `Z` is the inverse slack, built from the sparsity of `A`.

use std::array::from_fn;
use std::ops::Range;

use super::cone::{Block, Cone};
use super::dense::{self, LANES, Product, padded};
use super::frontal::{Frontal, Site};
use super::ordering::Plan;
use super::presolve::Standard;
use crate::budget::{Budget, Stop};
use crate::limits::Limit;

/// `value` at `(row, column)` and again at `(column, row)`.
#[derive(Clone, Copy)]
struct Element {
    row: u32,
    column: u32,
    value: f64,
}

/// The coefficients of the equations in one block. Those equations form a clique in the Schur complement.
struct Clique {
    block: Block,
    site: Site,
    /// Rows of the standard form at first, then rising positions at the site.
    members: Vec<usize>,
    /// Each member's elements.
    spans: Vec<Range<usize>>,
    elements: Vec<Element>,
}

pub struct Schur {
    cliques: Vec<Clique>,
    frontal: Frontal,
    workspace: Workspace,
}

struct Workspace {
    factors: [Vec<f64>; 2],
    /// The column of the factors that each row of the block has.
    slots: Vec<usize>,
    /// `X A Z` for each of a few members.
    products: [Vec<f64>; LANES],
    /// The lower triangles of their symmetric parts, with a member in each lane.
    interleaved: Vec<[f64; LANES]>,
}

impl Schur {
    pub fn new(standard: &Standard, cone: &Cone, budget: &Budget) -> Result<Self, Stop> {
        budget.spend_on(standard.nonzeros() + 4 * cone.blocks.len(), 40)?;
        let blocks = (0..cone.scalars).map(|offset| Block { size: 1, offset }).chain(cone.matrices.iter().copied());
        let empty = |block| Clique { block, site: Site::default(), members: vec![], spans: vec![], elements: vec![] };
        let mut cliques: Vec<Clique> = blocks.map(empty).collect();
        for (row, coefficients) in standard.rows().enumerate() {
            for a in coefficients {
                let cell = a.cell as usize;
                let clique = &mut cliques[if cell < cone.scalars { cell } else { cone.scalars + cone.matrix_at(cell) }];
                if clique.members.last() != Some(&row) {
                    clique.members.push(row);
                    clique.spans.push(clique.elements.len()..clique.elements.len());
                }
                let (row, column) = clique.block.locate(cell);
                clique.elements.push(Element { row: row as u32, column: column as u32, value: a.value });
                clique.spans[clique.members.len() - 1].end += 1;
            }
        }
        let plan = Plan::new(standard.target.len(), cliques.iter().map(|clique| &clique.members[..]), budget)?;
        budget.admit(Limit::SdpSize, plan.dense_size())?;
        let frontal = Frontal::new(plan, budget)?;
        cliques.iter_mut().for_each(|clique| clique.settle(&frontal));
        let largest = cone.matrices.iter().map(|block| block.size).max().unwrap_or(0);
        let square = || vec![0.0; padded(largest).pow(2)];
        let workspace = Workspace {
            factors: from_fn(|_| square()),
            slots: vec![0; largest],
            products: from_fn(|_| square()),
            interleaved: vec![[0.0; LANES]; largest * padded(largest)],
        };
        Ok(Self { cliques, frontal, workspace })
    }

    pub fn factor(&mut self, primal: &[f64], inverse: &[f64], budget: &Budget) -> Result<(), Stop> {
        self.frontal.clear(budget)?;
        for clique in &self.cliques {
            let (x, z) = (&primal[clique.block.cells()], &inverse[clique.block.cells()]);
            if clique.block.size == 1 {
                budget.spend(10 + clique.members.len().pow(2) as u64 / 2)?;
                clique.add_scalar(4.0 * x[0] * z[0], &mut self.frontal.values);
            } else {
                clique.add_matrix(x, z, &mut self.workspace, &mut self.frontal.values, budget)?;
            }
        }
        self.frontal.factor(budget)
    }

    pub fn solve(&mut self, vector: &mut [f64], budget: &Budget) -> Result<(), Stop> {
        self.frontal.solve(vector, budget)
    }
}

impl Clique {
    /// Puts the members in the order of their site, so that each meets the later ones in its own column.
    fn settle(&mut self, frontal: &Frontal) {
        self.site = frontal.locate(&mut self.members);
        if self.members.is_sorted() {
            return;
        }
        let mut order: Vec<(usize, Range<usize>)> = self.members.drain(..).zip(self.spans.drain(..)).collect();
        order.sort_unstable_by_key(|(position, _)| *position);
        let elements = std::mem::take(&mut self.elements);
        for (position, span) in order {
            self.members.push(position);
            self.spans.push(self.elements.len()..self.elements.len() + span.len());
            self.elements.extend_from_slice(&elements[span]);
        }
    }

    fn add_scalar(&self, weight: f64, values: &mut [f64]) {
        for (at, (&position, own)) in self.members.iter().zip(&self.elements).enumerate() {
            let (column, weight) = (self.site.column(values, position), weight * own.value);
            self.members[at..].iter().zip(&self.elements[at..]).for_each(|(&row, e)| column[row] += weight * e.value);
        }
    }

    /// Takes a few members at a time, so that one pass over the later members' elements serves them all.
    fn add_matrix(
        &self,
        x: &[f64],
        z: &[f64],
        space: &mut Workspace,
        values: &mut [f64],
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (size, stride, count) = (self.block.size, self.block.stride(), self.members.len());
        let elements = |member: usize| &self.elements[self.spans[member].clone()];
        for first in (0..count).step_by(LANES) {
            let group = first..count.min(first + LANES);
            let own: usize = group.clone().map(|member| elements(member).len()).sum();
            let remaining = self.elements.len() - self.spans[first].start;
            let by_pairs = own * (10 + remaining + count - first);
            let inner = (LANES * size).min(2 * own);
            let by_products = 100 + remaining + 2 * (count - first) + own * stride + size * stride * (24 + inner) / 16;
            budget.spend(by_pairs.min(by_products) as u64)?;
            if by_pairs < by_products {
                group.for_each(|member| self.add_by_pairs(member, x, z, values));
                continue;
            }
            group.clone().for_each(|member| space.sandwich(elements(member), size, x, z, member - first));
            let products = space.products.each_ref().map(|product| &product[..size * stride]);
            for (row, column) in (0..size).flat_map(|column| (column..size).map(move |row| (row, column))) {
                let (cell, mirror) = (column * stride + row, row * stride + column);
                space.interleaved[cell] = from_fn(|lane| products[lane][cell] + products[lane][mirror]);
            }
            for later in first..count {
                let mut sums = [0.0; LANES];
                for e in elements(later) {
                    let cell = &space.interleaved[e.column as usize * stride + e.row as usize];
                    (0..LANES).for_each(|lane| sums[lane] += e.value * cell[lane]);
                }
                // What lands above the diagonal is never read.
                for (&position, sum) in self.members[group.clone()].iter().zip(sums) {
                    self.site.column(values, position)[self.members[later]] += sum;
                }
            }
        }
        Ok(())
    }

    fn add_by_pairs(&self, member: usize, x: &[f64], z: &[f64], values: &mut [f64]) {
        let (column, stride) = (self.site.column(values, self.members[member]), self.block.stride());
        for a in &self.elements[self.spans[member].clone()] {
            let (r, c) = (a.row as usize * stride, a.column as usize * stride);
            let (x_r, x_c, z_r, z_c) = (&x[r..][..stride], &x[c..][..stride], &z[r..][..stride], &z[c..][..stride]);
            for (&position, span) in self.members[member..].iter().zip(&self.spans[member..]) {
                let mut sum = 0.0;
                for e in &self.elements[span.clone()] {
                    let (p, q) = (e.row as usize, e.column as usize);
                    sum += e.value * (x_r[p] * z_c[q] + x_c[p] * z_r[q] + x_r[q] * z_c[p] + x_c[q] * z_r[p]);
                }
                column[position] += a.value * sum;
            }
        }
    }
}

impl Workspace {
    /// `X A Z`, as a product over only the rows that `A` touches.
    fn sandwich(&mut self, a: &[Element], size: usize, x: &[f64], z: &[f64], lane: usize) {
        let Self { factors: [left, right], slots, products, .. } = self;
        slots[..size].fill(usize::MAX);
        let (stride, mut touched) = (padded(size), 0);
        for e in a {
            for (from, to) in [(e.row as usize, e.column as usize), (e.column as usize, e.row as usize)] {
                let source = x[from * stride..][..stride].as_chunks::<LANES>().0;
                if slots[to] == usize::MAX {
                    slots[to] = touched;
                    let targets = left[touched * stride..]
                        .as_chunks_mut()
                        .0
                        .iter_mut()
                        .zip(right[touched * stride..].as_chunks_mut::<LANES>().0);
                    for ((left, right), (x, z)) in targets.zip(source.iter().zip(z[to * stride..].as_chunks().0)) {
                        (*left, *right) = (from_fn::<f64, LANES, _>(|lane| e.value * x[lane]), *z);
                    }
                    touched += 1;
                } else {
                    dense::add_scaled(&mut left[slots[to] * stride..], e.value, source.as_flattened());
                }
            }
        }
        Product::square(size, touched, 1.0, left, right).write(&mut products[lane], false);
    }
}
