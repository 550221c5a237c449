//! The Schur complement `M[i, j] = <A[i], X A[j] Z>`, where `Z` is the inverse slack, built from the sparsity of `A`.

use std::ops::Range;

use super::cone::{Block, Cone};
use super::dense::{self, Product, padded};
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

/// What the equations hold of one block: its clique in the Schur complement.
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
    scratch: [Vec<f64>; 3],
    slots: Vec<usize>,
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
        let scratch = [(); 3].map(|()| vec![0.0; padded(largest).pow(2)]);
        Ok(Self { cliques, frontal, scratch, slots: vec![0; largest] })
    }

    pub fn factor(&mut self, primal: &[f64], inverse: &[f64], budget: &Budget) -> Result<(), Stop> {
        self.frontal.clear(budget)?;
        for clique in &self.cliques {
            let (size, stride) = (clique.block.size, clique.block.stride());
            let (x, z) = (&primal[clique.block.cells()], &inverse[clique.block.cells()]);
            if size == 1 {
                budget.spend(10 + clique.members.len().pow(2) as u64 / 2)?;
                clique.add_scalar(4.0 * x[0] * z[0], &mut self.frontal.values);
                continue;
            }
            for (at, span) in clique.spans.iter().enumerate() {
                let column = clique.site.column(&mut self.frontal.values, clique.members[at]);
                let own = &clique.elements[span.clone()];
                let later = clique.members[at..].iter().zip(&clique.spans[at..]);
                let later = later.map(|(&position, span)| (position, &clique.elements[span.clone()]));
                let remaining = clique.elements.len() - span.start;
                let by_pairs = 2 * own.len() * remaining;
                let by_product = 40 + remaining + size * own.len() + size * size * (4 + size.min(2 * own.len())) / 12;
                budget.spend(by_pairs.min(by_product) as u64)?;
                if by_pairs < by_product {
                    add_by_pairs(column, own, later, stride, x, z);
                } else {
                    let product = sandwich(own, size, x, z, &mut self.scratch, &mut self.slots);
                    let term = |e: &Element| {
                        let (row, column) = (e.row as usize, e.column as usize);
                        e.value * (product[column * stride + row] + product[row * stride + column])
                    };
                    later.for_each(|(position, other)| column[position] += other.iter().map(term).sum::<f64>());
                }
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
}

fn add_by_pairs<'a>(
    column: &mut [f64],
    own: &[Element],
    later: impl Iterator<Item = (usize, &'a [Element])> + Clone,
    size: usize,
    x: &[f64],
    z: &[f64],
) {
    for a in own {
        let [x_row, x_column, z_row, z_column] =
            [(x, a.row), (x, a.column), (z, a.row), (z, a.column)].map(|(of, at)| &of[at as usize * size..][..size]);
        let term = |e: &Element| {
            let (p, q) = (e.row as usize, e.column as usize);
            e.value
                * (x_row[p] * z_column[q] + x_column[p] * z_row[q] + x_row[q] * z_column[p] + x_column[q] * z_row[p])
        };
        later.clone().for_each(|(position, other)| column[position] += a.value * other.iter().map(term).sum::<f64>());
    }
}

/// `X A Z`, as a product over only the rows that `A` touches.
fn sandwich<'a>(
    a: &[Element],
    size: usize,
    x: &[f64],
    z: &[f64],
    scratch: &'a mut [Vec<f64>; 3],
    slots: &mut [usize],
) -> &'a [f64] {
    let [left, right, product] = scratch;
    slots[..size].fill(usize::MAX);
    let (stride, mut touched) = (padded(size), 0);
    for e in a {
        for (from, to) in [(e.row as usize, e.column as usize), (e.column as usize, e.row as usize)] {
            if slots[to] == usize::MAX {
                slots[to] = touched;
                left[touched * stride..][..stride].fill(0.0);
                right[touched * stride..][..stride].copy_from_slice(&z[to * stride..][..stride]);
                touched += 1;
            }
            dense::add_scaled(&mut left[slots[to] * stride..][..stride], e.value, &x[from * stride..]);
        }
    }
    Product::square(size, touched, 1.0, left, right).write(product, false);
    product
}
