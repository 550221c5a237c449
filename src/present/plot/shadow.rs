//! The shadow of a set, which is its projection onto some of its variables, by virtual substitution (Weispfenning,
//! 1997).
//!
//! A formula holds for some value of a variable if it holds far to the left, at a root of one of its
//! polynomials, or just right of a root. Roots have a closed form up to degree two.

use crate::algebra::{Polynomial, Rational, Sort, Var};
use crate::budget::{Budget, Stop, Work};
use crate::term::{Formula, Node, Relation};

/// Shadows grow quickly with each variable. Beyond these, tracing one is slower and less accurate than a flood.
const MOST_WORK: Work = 100_000_000;
const MOST_NEW_TERMS: usize = 200;

/// `(base + factor * sqrt(radicand)) / divisor`, wherever `guard` holds.
struct Root {
    base: Polynomial,
    factor: Polynomial,
    radicand: Polynomial,
    divisor: Polynomial,
    guard: Formula,
}

/// `None` if a degree is too high, or the shadow too large.
pub fn shadow(formula: &Formula, kept: &[Var], budget: &Budget) -> Result<Option<Formula>, Stop> {
    let size = |formula: &Formula| {
        formula.atoms().iter().filter_map(Formula::polynomial).map(|p| p.terms().len()).sum::<usize>()
    };
    if formula.vars().iter().all(|var| kept.contains(var)) {
        return Ok(Some(formula.clone()));
    }
    let shadow = budget.within(MOST_WORK, || project(formula, kept, budget))?.flatten();
    Ok(shadow.filter(|shadow| {
        size(shadow) <= size(formula) + MOST_NEW_TERMS && shadow.nodes().len() <= formula.nodes().len() + MOST_NEW_TERMS
    }))
}

fn project(formula: &Formula, kept: &[Var], budget: &Budget) -> Result<Option<Formula>, Stop> {
    let (mut open, mut finished) = (formula.disjuncts(), Vec::new());
    while let Some(part) = open.pop() {
        let (conjuncts, atoms) = (part.conjuncts(), part.atoms());
        let others: Vec<Var> = part.vars().into_iter().filter(|var| !kept.contains(var)).collect();
        budget.spend_on((others.len() + 20) * part.nodes().len(), 50)?;
        // Variables that an equation defines go first, since they split into the fewest cases.
        let difficulty = |&var: &Var| match defining_equation(&conjuncts, var) {
            Some(equation) => (equation.degree_in(var), 0),
            None => (3, atoms.iter().filter_map(Formula::polynomial).map(|p| p.degree_in(var)).max().unwrap_or(0)),
        };
        match others.into_iter().min_by_key(difficulty) {
            Some(var) if difficulty(&var).1 > 2 => return Ok(None),
            Some(var) => open.extend(eliminate(conjuncts, var, budget)?),
            None => finished.push(part),
        }
    }
    Ok(Some(Formula::or(finished)))
}

/// Formulas without `var`, one of which holds if the conjuncts do for some value of it.
fn eliminate(conjuncts: Vec<Formula>, var: Var, budget: &Budget) -> Result<Vec<Formula>, Stop> {
    let (equation, whole) = (defining_equation(&conjuncts, var).cloned(), Formula::and(conjuncts));
    let (mut cases, mut roots) = (Vec::new(), Vec::new());
    if var.sort() == Sort::Bool {
        for value in [false, true].map(Formula::constant) {
            cases.push(whole.map_atoms(|atom| Ok(if *atom == Formula::boolean(var) { &value } else { atom }.clone()))?);
        }
    } else if let Some(equation) = &equation {
        roots = Root::all(equation, var, budget)?;
    } else {
        cases.push(substitute(&whole, var, |p| Ok(is_positive_far_left(p, var)))?);
        for polynomial in whole.atoms().iter().filter_map(Formula::polynomial) {
            roots.extend(Root::all(polynomial, var, budget)?);
        }
        for root in &roots {
            let beyond = substitute(&whole, var, |p| root.is_positive_beyond(p, var, budget))?;
            cases.push(Formula::and([root.guard.clone(), beyond]));
        }
    }
    for root in &roots {
        let at_root = substitute(&whole, var, |p| root.is_positive_at(p, var, budget))?;
        cases.push(Formula::and([root.guard.clone(), at_root]));
    }
    cases.retain(|case| case.as_constant() != Some(false));
    Ok(cases)
}

/// An equation that leaves the variable at most two values everywhere.
fn defining_equation(conjuncts: &[Formula], var: Var) -> Option<&Polynomial> {
    let equations = conjuncts.iter().filter_map(|conjunct| match conjunct.node() {
        Node::Atom(atom) if atom.relation == Relation::Eq && !conjunct.is_negated() => Some(&atom.polynomial),
        _ => None,
    });
    let has_pure_power = |p: &Polynomial| {
        p.coefficients_in(var)[1..].iter().any(|coefficient| coefficient.as_constant().is_some_and(|c| !c.is_zero()))
    };
    equations.filter(|p| (1..=2).contains(&p.degree_in(var)) && has_pure_power(p)).min_by_key(|p| p.degree_in(var))
}

/// Rewrites each atom that mentions `var`, given what it takes for a polynomial to be positive.
fn substitute(
    formula: &Formula,
    var: Var,
    is_positive: impl Fn(&Polynomial) -> Result<Formula, Stop>,
) -> Result<Formula, Stop> {
    formula.map_atoms(|literal| match literal.node() {
        Node::Atom(atom) if atom.polynomial.mentions(var) => Ok(match atom.relation {
            Relation::Gt => is_positive(&atom.polynomial)?,
            Relation::Ge => !is_positive(&-&atom.polynomial)?,
            relation => Formula::or([is_positive(&atom.polynomial)?, is_positive(&-&atom.polynomial)?])
                .negated_if(relation == Relation::Eq),
        }),
        _ => Ok(literal.clone()),
    })
}

fn positive(polynomial: Polynomial) -> Formula {
    Formula::atom(polynomial, Relation::Gt)
}

/// The highest coefficient that is not zero decides.
fn is_positive_far_left(polynomial: &Polynomial, var: Var) -> Formula {
    let coefficients = polynomial.coefficients_in(var).into_iter().enumerate();
    coefficients.fold(Formula::constant(false), |lower, (power, coefficient)| {
        let signed = if power % 2 == 0 { coefficient } else { -coefficient };
        Formula::or([positive(signed.clone()), Formula::and([!positive(-signed), lower])])
    })
}

impl Root {
    fn ratio(base: Polynomial, divisor: Polynomial) -> Self {
        let guard = Formula::atom(divisor.clone(), Relation::Ne);
        Self { base, factor: Polynomial::zero(), radicand: Polynomial::zero(), divisor, guard }
    }

    /// The roots of a polynomial of degree at most two in `var`.
    fn all(polynomial: &Polynomial, var: Var, budget: &Budget) -> Result<Vec<Self>, Stop> {
        let mut roots = match &polynomial.coefficients_in(var)[..] {
            [c, b] => vec![Self::ratio(-c, b.clone())],
            [c, b, a] => {
                let radicand = b.times(b, budget)? - a.times(c, budget)?.scale(&Rational::from(4));
                let guard = Formula::and([Formula::atom(a.clone(), Relation::Ne), !positive(-&radicand)]);
                let root = |factor: Polynomial| Self {
                    base: -b,
                    factor,
                    radicand: radicand.clone(),
                    divisor: a + a,
                    guard: guard.clone(),
                };
                let mut linear = Self::ratio(-c, b.clone());
                linear.guard = Formula::and([linear.guard, Formula::atom(a.clone(), Relation::Eq)]);
                vec![root(Polynomial::one()), root(-Polynomial::one()), linear]
            }
            _ => Vec::new(),
        };
        roots.retain(|root| root.guard.as_constant() != Some(false));
        Ok(roots)
    }

    fn is_positive_at(&self, polynomial: &Polynomial, var: Var, budget: &Budget) -> Result<Formula, Stop> {
        // By Horner's rule, the value is `(plain + surd * sqrt(radicand)) / scale`.
        let (mut plain, mut surd, mut scale) = (Polynomial::zero(), Polynomial::zero(), Polynomial::one());
        let times = |a: &Polynomial, b: &Polynomial| a.times(b, budget);
        let coefficients = polynomial.coefficients_in(var);
        for (step, coefficient) in coefficients.iter().rev().enumerate() {
            if step > 0 {
                scale = times(&scale, &self.divisor)?;
            }
            let carried = times(&plain, &self.base)? + times(&times(&surd, &self.factor)?, &self.radicand)?;
            surd = times(&plain, &self.factor)? + times(&surd, &self.base)?;
            plain = carried + times(coefficient, &scale)?;
        }
        if coefficients.len().is_multiple_of(2) {
            (plain, surd) = (times(&plain, &self.divisor)?, times(&surd, &self.divisor)?);
        }
        if surd.is_zero() {
            return Ok(positive(plain));
        }
        let excess = times(&plain, &plain)? - times(&times(&surd, &surd)?, &self.radicand)?;
        Ok(Formula::or([
            Formula::and([positive(plain.clone()), positive(excess.clone())]),
            Formula::and([!positive(-surd), Formula::or([positive(plain), positive(-excess)])]),
        ]))
    }

    /// Just right of the root, the first derivative that is not zero at it decides.
    fn is_positive_beyond(&self, polynomial: &Polynomial, var: Var, budget: &Budget) -> Result<Formula, Stop> {
        let mut derivatives = vec![polynomial.clone()];
        for order in 0..polynomial.degree_in(var) as usize {
            derivatives.push(derivatives[order].derivative(var));
        }
        derivatives.iter().rev().try_fold(Formula::constant(false), |higher, derivative| {
            let is_negative = self.is_positive_at(&-derivative, var, budget)?;
            Ok(Formula::or([self.is_positive_at(derivative, var, budget)?, Formula::and([!is_negative, higher])]))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::Point;
    use crate::testing::{formula, var};

    fn on_the_plane(text: &str) -> Option<Formula> {
        shadow(&formula(text), &[var('x'), var('y')], &Budget::default()).unwrap()
    }

    #[test]
    fn shadows_agree_with_known_ones_boundaries_included() {
        for (set, expected) in [
            ("x^2 + y^2 + z^2 + w^2 < 1", "x^2 + y^2 < 1"),
            ("x = z + 1, y = z^3", "y = (x - 1)^3"),
            ("x = z^2, y > z^3, z >= 0", "x >= 0, y > 0, y^2 > x^3"),
            ("x*z = 1, z > y", "x > 0, x*y < 1 | x < 0, x*y > 1"),
            ("x < z, z < y | z^2 + 1 = x", "x < y | x >= 1"),
            ("x*z^2 + y*z + 1 <= 0", "x < 0 | y != 0, y^2 >= 4*x"),
            ("z^2 <= x, z >= y, z != 1", "x >= 0, y <= 0 | y^2 < x | y^2 = x, y != 1"),
        ] {
            let (shadow, budget) = (on_the_plane(set).expect(set), Budget::default());
            for (x, y) in (-5..=8).flat_map(|x| (-5..=5).map(move |y| (x, y))) {
                let point: Point =
                    [('x', x), ('y', y)].map(|(v, k)| (var(v), Rational::new(k, 2).into())).into_iter().collect();
                let holds = |formula: &Formula| formula.holds_at(&point, &budget).unwrap();
                assert_eq!(holds(&shadow), holds(&formula(expected)), "{set} at {x}/2, {y}/2");
            }
        }
    }

    #[test]
    fn a_high_degree_has_no_exact_shadow() {
        assert!(on_the_plane("z^4 + x^2 + y^2 <= 1").is_none());
    }
}
