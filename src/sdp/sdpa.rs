//! The sparse SDPA format, in which a program can be given to another solver.

use std::fmt;

use super::cone::Cone;
use super::presolve::Standard;

/// A standard form as an SDPA file on one line. The scalars make one diagonal block.
pub struct Sdpa<'a>(pub &'a Standard, pub &'a Cone);

impl fmt::Display for Sdpa<'_> {
    /// Semicolons stand for the ends of lines.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(standard, cone) = self;
        let diagonal = usize::from(cone.scalars > 0);
        write!(f, "{};{};", standard.target.len(), diagonal + cone.matrices.len())?;
        if cone.scalars > 0 {
            write!(f, "-{} ", cone.scalars)?;
        }
        cone.matrices.iter().try_for_each(|block| write!(f, "{} ", block.size))?;
        write!(f, ";")?;
        standard.target.iter().try_for_each(|value| write!(f, "{value:e} "))?;
        let mut entry = |matrix: usize, cell: usize, value: f64| {
            if cell < cone.scalars {
                return write!(f, ";{matrix} 1 {0} {0} {value:e}", cell + 1);
            }
            let index = cone.matrix_at(cell);
            let (row, column) = cone.matrices[index].locate(cell);
            write!(f, ";{matrix} {} {} {} {value:e}", diagonal + index + 1, column + 1, row + 1)
        };
        // The format maximises.
        let costs = standard.cost.iter().flatten().enumerate();
        for (cell, cost) in costs.filter(|&(cell, &cost)| cost != 0.0 && cell <= cone.mirror(cell)) {
            entry(0, cell, -cost)?;
        }
        for (row, coefficients) in standard.rows().enumerate() {
            for a in coefficients {
                entry(row + 1, a.cell as usize, if a.cell == a.mirror { 2.0 * a.value } else { a.value })?;
            }
        }
        Ok(())
    }
}
