//! A sparse matrix whose rows and columns point at each other, so that either is walked without a search.

use super::Column;
use crate::algebra::Rational;

const ABSENT: u32 = u32::MAX;

pub struct Entry {
    pub column: Column,
    /// Its place among the cells of that column.
    cell: u32,
    pub coefficient: Rational,
}

/// Where a column has an entry.
#[derive(Clone, Copy)]
pub struct Cell {
    pub row: u32,
    pub entry: u32,
}

/// `basic = sum of entries`. No entry is zero or in a basic column.
#[derive(Default)]
pub struct Row {
    pub basic: Column,
    pub entries: Vec<Entry>,
}

#[derive(Default)]
pub struct Tableau {
    rows: Vec<Row>,
    columns: Vec<Vec<Cell>>,
    unused_rows: Vec<u32>,
    /// For each column, its position in the row at hand; `ABSENT` between operations.
    positions: Vec<u32>,
    /// For each entry of the pivot row, the last row that was found to have its column.
    met_in: Vec<u32>,
}

impl Tableau {
    pub fn add_column(&mut self) {
        self.columns.push(Vec::new());
        self.positions.push(ABSENT);
    }

    pub fn row(&self, row: u32) -> &Row {
        &self.rows[row as usize]
    }

    pub fn cells(&self, column: Column) -> &[Cell] {
        &self.columns[column]
    }

    /// The terms may repeat a column.
    pub fn add_row(&mut self, basic: Column, terms: &mut Vec<(Column, Rational)>) -> u32 {
        let row = self.unused_rows.pop().unwrap_or_else(|| {
            self.rows.push(Row::default());
            self.rows.len() as u32 - 1
        });
        self.rows[row as usize].basic = basic;
        for at in 0..terms.len() {
            match self.positions[terms[at].0] {
                ABSENT => self.positions[terms[at].0] = at as u32,
                first => {
                    let coefficient = std::mem::take(&mut terms[at].1);
                    terms[first as usize].1 += &coefficient;
                }
            }
        }
        for (column, coefficient) in terms.drain(..) {
            self.positions[column] = ABSENT;
            if !coefficient.is_zero() {
                self.insert(row, column, coefficient);
            }
        }
        row
    }

    pub fn remove_row(&mut self, row: u32) {
        while let Some(last) = self.rows[row as usize].entries.len().checked_sub(1) {
            self.remove(row, last);
        }
        self.unused_rows.push(row);
    }

    fn insert(&mut self, row: u32, column: Column, coefficient: Rational) {
        let (entries, cells) = (&mut self.rows[row as usize].entries, &mut self.columns[column]);
        cells.push(Cell { row, entry: entries.len() as u32 });
        entries.push(Entry { column, cell: cells.len() as u32 - 1, coefficient });
    }

    /// The last entry of the row takes its place.
    fn remove(&mut self, row: u32, at: usize) -> Rational {
        let entries = &mut self.rows[row as usize].entries;
        let Entry { column, cell, coefficient } = entries.swap_remove(at);
        if let Some(moved) = entries.get(at) {
            self.columns[moved.column][moved.cell as usize].entry = at as u32;
        }
        self.columns[column].swap_remove(cell as usize);
        if let Some(moved) = self.columns[column].get(cell as usize) {
            self.rows[moved.row as usize].entries[moved.entry as usize].cell = cell;
        }
        coefficient
    }

    /// Solves the row for the column of one of its entries, and substitutes that in every other row.
    pub fn pivot(&mut self, row: u32, entry: usize) {
        let entering = self.row(row).entries[entry].column;
        let inverse = self.remove(row, entry).recip();
        let leaving = std::mem::replace(&mut self.rows[row as usize].basic, entering);
        let factor = -&inverse;
        if !factor.is_one() {
            self.rows[row as usize].entries.iter_mut().for_each(|entry| entry.coefficient *= &factor);
        }
        self.insert(row, leaving, inverse);
        for (at, entry) in self.rows[row as usize].entries.iter().enumerate() {
            self.positions[entry.column] = at as u32;
        }
        self.met_in.clear();
        self.met_in.resize(self.row(row).entries.len(), ABSENT);
        while let Some(&Cell { row: target, entry }) = self.columns[entering].last() {
            let factor = self.remove(target, entry as usize);
            self.add_multiple(target, row, &factor);
        }
        for entry in &self.rows[row as usize].entries {
            self.positions[entry.column] = ABSENT;
        }
    }

    /// `positions` must describe the source.
    fn add_multiple(&mut self, target: u32, source: u32, factor: &Rational) {
        for at in (0..self.row(target).entries.len()).rev() {
            let position = self.positions[self.row(target).entries[at].column];
            if position != ABSENT
                && let Ok([into, from]) = self.rows.get_disjoint_mut([target as usize, source as usize])
            {
                self.met_in[position as usize] = target;
                let sum = &mut into.entries[at].coefficient;
                sum.add_product(&from.entries[position as usize].coefficient, factor);
                if sum.is_zero() {
                    self.remove(target, at);
                }
            }
        }
        for position in 0..self.met_in.len() {
            if self.met_in[position] != target {
                let Entry { column, coefficient, .. } = &self.row(source).entries[position];
                self.insert(target, *column, coefficient * factor);
            }
        }
    }
}
