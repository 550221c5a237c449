//! Further interpolants of one pair, for cvc5's `get-interpolant-next`.

use crate::algebra::{Polynomial, Sort, Var};
use crate::budget::Stop;
use crate::smt::{Answer, Solver};
use crate::term::{Formula, Relation};
use crate::theory::Context;

/// Whether some point tells the two apart.
pub fn differ(a: &Formula, b: &Formula, context: &mut Context) -> Result<bool, Stop> {
    Ok(matches!(Solver::new([!a.iff(b)]).check(&[], context)?, Answer::Sat(_)))
}

/// The strong interpolant with one more point of the weak: a different point for each `count`.
pub fn between(strong: &Formula, weak: &Formula, count: usize, context: &mut Context) -> Result<Option<Formula>, Stop> {
    let gap = Formula::and([weak.clone(), !strong]);
    let vars = gap.vars();
    let mut solver = Solver::new([gap]);
    let mut here = Formula::constant(false);
    for _ in 0..=count {
        solver.assert(!here);
        let Answer::Sat(point) = solver.check(&[], context)? else { return Ok(None) };
        let coordinate = |&var: &Var| match var.sort() {
            Sort::Bool => Some(Formula::boolean(var).negated_if(!point.truth(var))),
            _ => Some(Formula::atom(
                Polynomial::from(var) - Polynomial::from(point.get(var).as_rational()?.clone()),
                Relation::Eq,
            )),
        };
        let Some(coordinates) = vars.iter().map(coordinate).collect::<Option<Vec<Formula>>>() else { return Ok(None) };
        here = Formula::and(coordinates);
    }
    Ok(Some(Formula::or([strong.clone(), here])))
}
