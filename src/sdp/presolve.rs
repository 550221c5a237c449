//! From the caller's problem to a scaled one with independent equations and no free variables, and back.

use super::cone::Cone;
use super::dense;
use super::elimination::{Pivot, Row, Term, eliminate, row_from};
use super::{Form, Problem};
use crate::budget::{Budget, Stop};

/// A dependent equation whose sides differ by less than this, relative to their origin, is consistent.
const CONSISTENT: f64 = 1e-9;

/// `value` at both of two cells that mirror each other; on the diagonal, they are the same cell and add up.
#[derive(Clone, Copy)]
pub struct Coefficient {
    pub cell: u32,
    pub mirror: u32,
    pub value: f64,
}

/// Minimise `<cost, X>` over the cone, subject to `A X = target`. Rows, target and cost have a norm near one.
#[derive(Default)]
pub struct Standard {
    coefficients: Vec<Coefficient>,
    starts: Vec<usize>,
    pub target: Vec<f64>,
    pub cost: Option<Vec<f64>>,
}

impl Standard {
    pub fn rows(&self) -> impl Iterator<Item = &[Coefficient]> {
        self.starts.windows(2).map(|ends| &self.coefficients[ends[0]..ends[1]])
    }

    pub fn nonzeros(&self) -> usize {
        self.coefficients.len()
    }

    /// `out += factor * A point`, for a symmetric point.
    pub fn apply(&self, out: &mut [f64], factor: f64, point: &[f64]) {
        for (out, row) in out.iter_mut().zip(self.rows()) {
            *out += 2.0 * factor * row.iter().map(|a| a.value * point[a.cell as usize]).sum::<f64>();
        }
    }

    /// `out += factor * A' weights`.
    pub fn combine(&self, out: &mut [f64], factor: f64, weights: &[f64]) {
        for (weight, row) in weights.iter().zip(self.rows()) {
            for a in row {
                let value = factor * weight * a.value;
                out[a.cell as usize] += value;
                out[a.mirror as usize] += value;
            }
        }
    }
}

/// What maps a solution of the standard form back to the caller's problem. The columns of its rows are the cone's
/// cells, the free variables and the right-hand side, in that order.
pub struct Presolve {
    /// The equations after elimination, and then the objective.
    rows: Vec<Row>,
    pivots: Vec<Pivot>,
    cells: usize,
    right_side: usize,
    /// What the standard form's solution must be multiplied by.
    pub scale: f64,
    /// Whether the equations contradict each other, whatever the cone.
    pub contradictory: bool,
    /// Whether the objective has a free variable that is in no equation.
    pub open_ended: bool,
}

impl Presolve {
    pub fn new(problem: &Problem, cone: &Cone, budget: &Budget) -> Result<(Self, Standard), Stop> {
        let (cells, equations) = (cone.cells, problem.equations.len());
        let right_side = cells + problem.free;
        let row = |form: &Form, value: f64| {
            budget.spend_on(form.entries.len() + form.free.len() + 4, 30)?;
            let entries = form.entries.iter().map(|entry| {
                let count = if entry.row == entry.column { 1.0 } else { 2.0 };
                let (row, column) = (entry.row.max(entry.column), entry.row.min(entry.column));
                (cone.blocks[entry.block].cell(row, column), count * entry.value)
            });
            let free = form.free.iter().map(|&(index, value)| (cells + index, value));
            Ok(row_from(entries.chain(free).chain([(right_side, value)])))
        };
        let forms = problem.equations.iter().map(|(form, value)| (form, *value)).chain([(&problem.objective, 0.0)]);
        let mut rows = forms.map(|(form, value)| row(form, value)).collect::<Result<Vec<Row>, Stop>>()?;
        let pivots = eliminate(&mut rows, equations, cells..right_side, budget)?;
        let open_ended = rows[equations].iter().any(|term| (cells..right_side).contains(&term.column));
        let mut presolve = Self { rows, pivots, cells, right_side, scale: 1.0, contradictory: false, open_ended };
        let independent = presolve.independent_rows(budget)?;
        let standard = presolve.standard_form(&independent, cone);
        Ok((presolve, standard))
    }

    fn on_cells(&self, row: usize) -> &[Term] {
        let row = &self.rows[row];
        &row[..row.partition_point(|term| term.column < self.cells)]
    }

    fn value(&self, row: &[Term]) -> f64 {
        row.last().filter(|term| term.column == self.right_side).map_or(0.0, |term| term.value)
    }

    /// A row with a cell of its own is independent, as nearly all are in a sum of squares. The rest are eliminated.
    fn independent_rows(&mut self, budget: &Budget) -> Result<Vec<usize>, Stop> {
        let equations = self.rows.len() - 1;
        let mut keep = vec![true; equations];
        self.pivots.iter().for_each(|pivot| keep[pivot.row] = false);
        let mut doubtful: Vec<usize> = (0..equations).filter(|&row| keep[row]).collect();
        let mut uses = vec![0u32; self.cells];
        doubtful.iter().flat_map(|&row| self.on_cells(row)).for_each(|term| uses[term.column] += 1);
        for _ in 0..3 {
            doubtful.retain(|&row| {
                let owns_a_cell = self.on_cells(row).iter().any(|term| uses[term.column] == 1);
                if owns_a_cell {
                    self.on_cells(row).iter().for_each(|term| uses[term.column] -= 1);
                }
                !owns_a_cell
            });
        }
        if !doubtful.is_empty() {
            let mut rows: Vec<Row> = doubtful.iter().map(|&row| self.rows[row].clone()).collect();
            let pivots = eliminate(&mut rows, doubtful.len(), 0..self.cells, budget)?;
            doubtful.iter().for_each(|&row| keep[row] = false);
            pivots.iter().for_each(|pivot| keep[doubtful[pivot.row]] = true);
            let is_inconsistent = |row: &Row| matches!(row[..], [term] if term.column == self.right_side && term.value.abs() > CONSISTENT * term.origin);
            if rows.iter().any(is_inconsistent) {
                self.contradictory = true;
                return Ok(Vec::new());
            }
        }
        Ok((0..equations).filter(|&row| keep[row]).collect())
    }

    fn standard_form(&mut self, independent: &[usize], cone: &Cone) -> Standard {
        let mut standard = Standard { starts: vec![0], ..Standard::default() };
        for &row in independent {
            let terms = self.on_cells(row);
            let scale = terms.iter().map(|term| term.value * term.value).sum::<f64>().sqrt().recip();
            standard.coefficients.extend(terms.iter().map(|term| Coefficient {
                cell: term.column as u32,
                mirror: cone.mirror(term.column) as u32,
                value: 0.5 * scale * term.value,
            }));
            standard.starts.push(standard.coefficients.len());
            standard.target.push(scale * self.value(&self.rows[row]));
        }
        self.scale = normalise(&mut standard.target);
        let objective = self.on_cells(self.rows.len() - 1);
        if !objective.is_empty() && !self.open_ended {
            let mut cost = vec![0.0; self.cells];
            for term in objective {
                cost[term.column] += 0.5 * term.value;
                cost[cone.mirror(term.column)] += 0.5 * term.value;
            }
            normalise(&mut cost);
            standard.cost = Some(cost);
        }
        standard
    }

    /// The free variables that go with a point of the cone; those that nothing fixes are zero.
    pub fn free_values(&self, point: &[f64]) -> Vec<f64> {
        let mut free = vec![0.0; self.right_side - self.cells];
        for &Pivot { row, column } in self.pivots.iter().rev() {
            let (mut rest, mut pivot) = (0.0, 1.0);
            for term in &self.rows[row] {
                match term.column {
                    at if at == column => pivot = term.value,
                    at if at == self.right_side => rest += term.value,
                    at if at < self.cells => rest -= term.value * point[at],
                    at => rest -= term.value * free[at - self.cells],
                }
            }
            free[column - self.cells] = rest / pivot;
        }
        free
    }
}

/// Scales to norm one, and returns the divisor.
fn normalise(vector: &mut [f64]) -> f64 {
    let norm = Some(dense::norm(vector)).filter(|&norm| norm > 0.0).unwrap_or(1.0);
    vector.iter_mut().for_each(|value| *value /= norm);
    norm
}
