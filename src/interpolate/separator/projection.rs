//! Exact projection of local variables that an equation defines, that occur in a single power, or that
//! occur in one constraint only. What remains has the same solutions in the shared variables.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::algebra::{Monomial, Polynomial, Rational, Sort, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::certificate::{Lemma, Positivstellensatz, Step};
use crate::term::{Constraint, Formula, Relation};
use crate::theory::Conflict;
use crate::theory::nra::conjunction::{system_of, vars_of};
use crate::theory::nra::{Substituted, modest};
use crate::tuning::MOST_PROJECTED_DEGREE;

pub struct Projection {
    pub literals: Vec<Formula>,
    substituted: Substituted,
    /// For a derived literal, its parents and the lemma that they imply it.
    derived: FxHashMap<Formula, (Vec<Formula>, Arc<Lemma>)>,
}

/// A consequence, with a refutation of the constraints that it came from and its negation, in that order.
struct Consequence {
    constraint: Constraint,
    identity: Positivstellensatz,
}

impl Projection {
    pub fn new(literals: &[Formula], is_local: impl Fn(Var) -> bool, budget: &Budget) -> Result<Self, Stop> {
        let is_local = |var: Var| var.sort() == Sort::Real && is_local(var);
        let modest = modest(MOST_PROJECTED_DEGREE);
        let substituted =
            Substituted::new(literals, |var, value, system| is_local(var) && modest(var, value, system), budget)?;
        let mut this = Self { literals: substituted.literals.clone(), substituted, derived: FxHashMap::default() };
        let mut known: FxHashSet<Formula> = this.literals.iter().cloned().collect();
        loop {
            let mut users: BTreeMap<Var, Vec<usize>> = BTreeMap::new();
            for (at, polynomial) in this.literals.iter().enumerate().filter_map(|(at, l)| Some((at, l.polynomial()?))) {
                budget.spend(polynomial.cost())?;
                polynomial
                    .vars()
                    .into_iter()
                    .filter(|&var| is_local(var))
                    .for_each(|var| users.entry(var).or_default().push(at));
            }
            let mut replaced = vec![false; this.literals.len()];
            let mut touched = VarSet::new();
            for (var, positions) in users {
                if touched.contains(&var) {
                    continue;
                }
                let parents: Vec<Formula> = positions.iter().map(|&at| this.literals[at].clone()).collect();
                let mut system = system_of(&parents);
                let Some(consequences) = eliminate(var, &system, budget)? else { continue };
                positions.iter().for_each(|&at| replaced[at] = true);
                touched.extend(vars_of(&system));
                for Consequence { constraint, identity } in consequences {
                    system.push(constraint.negation());
                    let lemma = Lemma::from_identity(&system, identity);
                    system.pop();
                    let literal = Formula::from(constraint);
                    if literal.as_constant() != Some(true) && known.insert(literal.clone()) {
                        let used = parents.iter().zip(&system).filter(|(_, parent)| lemma.system.contains(parent));
                        this.derived.insert(
                            literal.clone(),
                            (used.map(|(parent, _)| parent.clone()).collect(), Arc::new(lemma)),
                        );
                        this.literals.push(literal);
                    }
                }
            }
            if touched.is_empty() {
                return Ok(this);
            }
            let mut replaced = replaced.into_iter();
            this.literals.retain(|_| replaced.next() != Some(true));
        }
    }

    /// Restates a conflict in terms of the literals that were given.
    pub fn lift(&self, conflict: &Arc<Conflict>, budget: &Budget) -> Result<Arc<Conflict>, Stop> {
        let (mut steps, mut core) = (Vec::new(), Vec::new());
        let mut seen = FxHashSet::default();
        let mut stack: Vec<&Formula> = conflict.core.iter().rev().collect();
        while let Some(literal) = stack.pop() {
            match self.derived.get(literal) {
                _ if !seen.insert(literal) => {}
                Some((parents, lemma)) => {
                    steps.push(Step::Lemma(lemma.clone()));
                    stack.extend(parents);
                }
                None => core.push(literal.clone()),
            }
        }
        if steps.is_empty() {
            return self.substituted.lift(conflict.clone(), budget);
        }
        steps.extend(conflict.steps.iter().cloned());
        self.substituted.lift(Arc::new(Conflict::concluding(steps, core)), budget)
    }
}

/// What the constraints, which all mention `var`, say without it; `None` if that cannot be had cheaply.
fn eliminate(var: Var, system: &[Constraint], budget: &Budget) -> Result<Option<Vec<Consequence>>, Stop> {
    budget.spend(system.iter().map(|constraint| 2 * constraint.polynomial.cost()).sum())?;
    match system {
        [only] => eliminate_from_one(var, only, budget),
        _ => Ok(fourier_motzkin(var, system)),
    }
}

fn eliminate_from_one(var: Var, constraint: &Constraint, budget: &Budget) -> Result<Option<Vec<Consequence>>, Stop> {
    let coefficients = constraint.polynomial.coefficients_in(var);
    let degree = coefficients.len() - 1;
    let Some(leading) = coefficients[degree].as_constant() else { return Ok(None) };
    let unbounded = degree % 2 == 1 || constraint.relation == Relation::Ne;
    if unbounded || (leading.is_positive() && constraint.relation.is_inequality()) {
        return Ok(Some(Vec::new()));
    } else if degree != 2 {
        return Ok(fourier_motzkin(var, std::slice::from_ref(constraint)));
    }
    // With `a` the leading coefficient and `p'` the derivative, the discriminant is `p'^2 - 4a * p`.
    let root = constraint.polynomial.derivative(var);
    let weight = leading * Rational::from(-4);
    let discriminant = root.times(&root, budget)?.add_scaled(&constraint.polynomial, &weight);
    let conclusion = Constraint::new(discriminant, Relation::inequality(constraint.relation == Relation::Gt));
    let system = [constraint.clone(), conclusion.negation()];
    let mut identity = Positivstellensatz::default();
    identity.add_product(&system, weight, None, &[0]);
    identity.add_product(&system, Rational::ONE, Some(root), &[]);
    identity.add_product(&system, Rational::ONE, None, &[1]);
    Ok(Some(vec![Consequence { constraint: conclusion, identity }]))
}

/// Applies where `var` occurs only as one power, in inequalities, and the system does not grow.
fn fourier_motzkin(var: Var, system: &[Constraint]) -> Option<Vec<Consequence>> {
    let power = Monomial::power(var, system[0].polynomial.degree_in(var));
    // Lower and upper bounds on the power, as position and scale. An even power is also at least zero.
    let mut bounds: [Vec<(Option<usize>, Rational)>; 2] = [Vec::new(), Vec::new()];
    for (at, Constraint { polynomial, relation }) in system.iter().enumerate() {
        if !relation.is_inequality() || polynomial.monomials().any(|m| m.exponent(var) > 0 && *m != power) {
            return None;
        }
        let slope = polynomial.coefficient(&power);
        bounds[usize::from(slope.is_negative())].push((Some(at), slope.abs().recip()));
    }
    bounds[0].extend(power.is_square().then_some((None, Rational::ONE)));
    if bounds[0].len() * bounds[1].len() > system.len() + 1 {
        return None;
    }
    let combine = |pair: [&(Option<usize>, Rational); 2]| {
        let (mut identity, mut sum) = (Positivstellensatz::default(), Polynomial::zero());
        for (position, scale) in pair {
            let root = position.is_none().then(|| Polynomial::from(power.floor_sqrt()));
            identity.add_product(system, scale.clone(), root, position.as_slice());
            sum = sum.add_scaled(&position.map_or(power.clone().into(), |at| system[at].polynomial.clone()), scale);
        }
        let constraint = Constraint::new(sum, Relation::inequality(!identity.strict.is_empty()));
        identity.add_product(&[system, &[constraint.negation()]].concat(), Rational::ONE, None, &[system.len()]);
        Consequence { constraint, identity }
    };
    Some(bounds[0].iter().flat_map(|lower| bounds[1].iter().map(|upper| combine([lower, upper]))).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{formula, var};

    #[test]
    fn projections_are_exact_and_proved() {
        for (given, expected) in [
            ("u = x + 1, y >= u^2", "y >= (x + 1)^2"),
            ("x^2 + (u - y)^2 < 1 + y", "x^2 < 1 + y"),
            ("x = u^2 + 2*u", "x >= -1"),
            ("x^3 >= u, u > v^4 + y", "x^3 > y"),
            ("u^3 + x*u > y, x > 0", "x > 0"),
        ] {
            let budget = Budget::default();
            let projection = Projection::new(&formula(given).conjuncts(), |v| v < var('x'), &budget).unwrap();
            assert_eq!(projection.literals, formula(expected).conjuncts(), "{given}");
            let literal = &projection.literals[0];
            let lifted =
                projection.lift(&Arc::new(Conflict::concluding(Vec::new(), vec![literal.clone(), !literal])), &budget);
            assert!(lifted.unwrap().is_valid(), "{given}");
        }
    }
}
