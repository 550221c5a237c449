//! Rational points on quadrics: a line through one of them meets the quadric again in another.

use dashu_int::ops::{SquareRoot, UnsignedAbs};

use crate::algebra::{Integer, Monomial, Polynomial, Rational, Var};
use crate::budget::{Budget, Stop};
use crate::tuning::{MOST_QUADRIC_VARIABLES, QUADRIC_SEARCH_RADIUS};

/// The rational roots of a polynomial of degree two in its only variable.
pub fn roots(polynomial: &Polynomial, var: Var, budget: &Budget) -> Result<Option<[Rational; 2]>, Stop> {
    budget.spend(10 * polynomial.cost())?;
    let (a, b) = (polynomial.coefficient(&Monomial::power(var, 2)), polynomial.coefficient(&var.into()));
    let middle = -(b / (&a + &a));
    let square = &middle * &middle - polynomial.constant_term() / a;
    let root = |integer: Integer| Integer::from(integer.unsigned_abs().sqrt());
    let distance = Rational::new(root(square.numerator()), root(square.denominator()));
    Ok((&distance * &distance == square).then(|| [&middle - &distance, &middle + &distance]))
}

/// An equation of degree two in which every variable is squared, so that none can be solved for.
pub struct Quadric {
    polynomial: Polynomial,
    pub vars: Vec<Var>,
}

impl Quadric {
    pub fn new(polynomial: &Polynomial) -> Option<Self> {
        let squared = |monomial: &Monomial| matches!(monomial.powers(), [(_, 2)]);
        let squares = polynomial.monomials().filter(|monomial| squared(monomial)).count();
        if polynomial.degree() != 2 || squares < 2 {
            return None;
        }
        let vars: Vec<Var> = polynomial.vars().into_iter().collect();
        (vars.len() == squares).then(|| Self { polynomial: polynomial.clone(), vars })
    }

    fn at(&self, point: &[Rational], except: Option<Var>, budget: &Budget) -> Result<Polynomial, Stop> {
        let value = |var| self.vars.binary_search(&var).ok().filter(|_| Some(var) != except).map(|at| &point[at]);
        self.polynomial.evaluate(value, budget)
    }

    /// A rational point of the quadric, preferably far from `target`, so that the line to it is far from tangent.
    pub fn base_point(&self, target: &[f64], budget: &Budget) -> Result<Option<Vec<Rational>>, Stop> {
        let count = self.vars.len();
        let middle = |&var: &Var| {
            let square = self.polynomial.coefficient(&Monomial::power(var, 2));
            -(self.polynomial.coefficient(&var.into()) / (&square + &square))
        };
        let bases = [self.vars.iter().map(middle).collect(), vec![Rational::ZERO; count]];
        let steepness = |point: &[Rational]| {
            let change = |var| self.vars.binary_search(&var).map_or(0.0, |at| target[at] - point[at].to_f64());
            let quadratic = self.polynomial.terms().iter().filter(|(monomial, _)| monomial.degree() == 2);
            let term = |(monomial, factor): &(Monomial, Rational)| {
                monomial
                    .powers()
                    .iter()
                    .fold(factor.to_f64(), |product, &(var, n)| product * change(var).powi(n as i32))
            };
            quadratic.map(term).sum::<f64>().abs()
        };
        let mut best = (1e-9, None);
        for offset in 0..=QUADRIC_SEARCH_RADIUS {
            for base in &bases[..if bases[0] == bases[1] { 1 } else { 2 }] {
                for (solved, &var) in self.vars.iter().enumerate().take(MOST_QUADRIC_VARIABLES) {
                    let mut point = base.clone();
                    point[(solved + 1) % count] = &base[(solved + 1) % count] + &Rational::from(offset);
                    for root in roots(&self.at(&point, Some(var), budget)?, var, budget)?.into_iter().flatten() {
                        point[solved] = root;
                        if steepness(&point) > best.0 {
                            best = (steepness(&point), Some(point.clone()));
                        }
                    }
                }
            }
            if best.1.is_some() {
                break;
            }
        }
        Ok(best.1)
    }

    /// The other point in which the line from `base_point` through `aim` meets the quadric.
    pub fn cross(
        &self,
        base_point: &[Rational],
        aim: &[Rational],
        budget: &Budget,
    ) -> Result<Option<Vec<Rational>>, Stop> {
        let along =
            |step: &Rational| base_point.iter().zip(aim).map(|(p, a)| p + &(step * &(a - p))).collect::<Vec<_>>();
        // On the line the polynomial is `u t + v t^2`, and its values at 1 and -1 give `u` and `v`.
        let ahead = self.at(aim, None, budget)?.constant_term();
        let behind = self.at(&along(&-Rational::ONE), None, budget)?.constant_term();
        let curvature = &ahead + &behind;
        Ok((!curvature.is_zero()).then(|| along(&((behind - ahead) / curvature))))
    }
}
