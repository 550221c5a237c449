//! Pairs each bound on a sum with the tightest bound on the other side of that sum.

use std::collections::BTreeMap;

use crate::algebra::{Polynomial, Rational};
use crate::term::Constraint;

/// Reads each constraint as `form + constant >= 0`, scaled so that the form has coprime integer coefficients.
pub struct Bounds {
    scaled: Vec<(Polynomial, Rational)>,
    /// For each form, the position of its constraint with the least constant.
    tightest: BTreeMap<Polynomial, usize>,
}

impl Bounds {
    /// No constraint may be constant.
    pub fn new(constraints: &[Constraint]) -> Self {
        let scale = |Constraint { polynomial, .. }: &Constraint| {
            let form = polynomial.without_constant();
            let unit = form.content();
            (form.divided_by(&unit), polynomial.constant_term() / unit)
        };
        let scaled: Vec<(Polynomial, Rational)> = constraints.iter().map(scale).collect();
        let mut tightest = BTreeMap::new();
        for (at, (form, constant)) in scaled.iter().enumerate() {
            let known = tightest.entry(form.clone()).or_insert(at);
            if *constant < scaled[*known].1 {
                *known = at;
            }
        }
        Self { scaled, tightest }
    }

    fn opposite(&self, at: usize) -> Option<usize> {
        self.tightest.get(&-&self.scaled[at].0).copied()
    }

    /// The distance from this bound to the tightest opposite one, if there is any.
    pub fn width(&self, at: usize) -> Option<Rational> {
        self.opposite(at).map(|other| &self.scaled[at].1 + &self.scaled[other].1)
    }

    /// For each form that is bounded on both sides, the positions of its tightest lower and upper bounds.
    pub fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        let lower = self.tightest.iter().filter(|(form, _)| !form.leads_negative());
        lower.filter_map(|(_, &at)| Some([at, self.opposite(at)?]))
    }
}
