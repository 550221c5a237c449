//! Exact certificates without an SDP: linear combinations of the constraints, of their products in
//! pairs, and of a few likely squares. Only products that the simplex's solution breaks are added.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use crate::algebra::{Monomial, Polynomial, Rational};
use crate::budget::{Budget, Stop};
use crate::certificate::{IdealTerm, Lemma, Positivstellensatz};
use crate::term::{Constraint, Relation};
use crate::theory::lra::{Farkas, Relaxation};
use crate::tuning::{MOST_TERMS_IN_PRODUCT, MOST_TERMS_TO_COMPLETE_SQUARES, SMALL_SYSTEM};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Recipe {
    /// `root^2` times a product of inequalities; or one equation.
    Product { root: Option<Polynomial>, factors: SmallVec<[usize; 2]> },
    /// A multiple of an equation.
    Multiple { multiplier: Monomial, equation: usize },
}

/// A consequence of the system.
#[derive(Clone, Debug)]
pub struct Product {
    recipe: Recipe,
    pub constraint: Constraint,
}

impl Product {
    /// The position of one of the constraints that it comes from; none for a plain square.
    pub fn source(&self) -> Option<usize> {
        match &self.recipe {
            Recipe::Product { factors, .. } => factors.first().copied(),
            Recipe::Multiple { equation, .. } => Some(*equation),
        }
    }

    pub fn add_to(&self, identity: &mut Positivstellensatz, system: &[Constraint], weight: Rational) {
        match &self.recipe {
            Recipe::Product { root, factors } => identity.add_product(system, weight, root.clone(), factors),
            Recipe::Multiple { multiplier, equation } => {
                identity
                    .ideal
                    .push(IdealTerm { multiplier: Polynomial::term(multiplier.clone(), weight), equation: *equation });
            }
        }
    }
}

/// Weighted products whose sum is a constant: a negative one, or zero with a strict product among them.
pub type Combination = Vec<(Product, Rational)>;

pub fn refute(system: &[Constraint], budget: &Budget) -> Result<Option<Lemma>, Stop> {
    Ok(combine(system, |_, _, _| true, true, budget)?.map(|combination| {
        let (mut identity, mut constant) = (Positivstellensatz::default(), Rational::ZERO);
        for (product, weight) in combination {
            constant += &(product.constraint.polynomial.constant_term() * &weight);
            product.add_to(&mut identity, system, weight);
        }
        if !constant.is_zero() {
            identity.add_product(system, -constant, None, &[]);
        }
        Lemma::from_identity(system, identity)
    }))
}

/// `may_multiply` says whether a constraint may be multiplied by a monomial, or by another constraint
/// that leads with it. Nothing is multiplied unless `nonlinear`.
/// Disequalities and constant constraints are ignored.
pub fn combine(
    system: &[Constraint],
    may_multiply: impl Fn(usize, &Monomial, Option<usize>) -> bool,
    nonlinear: bool,
    budget: &Budget,
) -> Result<Option<Combination>, Stop> {
    let usable = |index: &usize| system[*index].relation != Relation::Ne && system[*index].polynomial.degree() > 0;
    let usable: Vec<usize> = (0..system.len()).filter(usable).collect();
    let given = |&index: &usize| Product {
        recipe: Recipe::Product { root: None, factors: smallvec![index] },
        constraint: system[index].clone(),
    };
    let mut relaxation = Relaxation::default();
    let mut rows: Vec<Product> = Vec::new();
    let mut batch: Vec<Product> = usable.iter().map(given).collect();
    let mut reserve: Option<Vec<Product>> = None;
    while !batch.is_empty() {
        let mut conflict: Option<Farkas> = None;
        for product in batch {
            let row = relaxation.add(&product.constraint, budget)?;
            rows.push(product);
            conflict = relaxation.assert(row, budget)?;
            if conflict.is_some() {
                break;
            }
        }
        if let Some(farkas) = if conflict.is_some() { conflict } else { relaxation.check(budget)? } {
            return Ok(Some(farkas.into_iter().map(|(row, weight)| (rows[row].clone(), weight)).collect()));
        }
        let reserve = match &mut reserve {
            Some(reserve) => reserve,
            None if nonlinear => reserve.insert(candidates(system, &usable, &may_multiply, budget)?),
            None => break,
        };
        budget.spend(reserve.iter().map(|product| product.constraint.polynomial.cost()).sum())?;
        batch = reserve.extract_if(.., |product| relaxation.breaks(&product.constraint)).collect();
    }
    Ok(None)
}

/// The products that could cancel a nonlinear monomial of the system without raising its degree.
fn candidates(
    system: &[Constraint],
    usable: &[usize],
    may_multiply: impl Fn(usize, &Monomial, Option<usize>) -> bool,
    budget: &Budget,
) -> Result<Vec<Product>, Stop> {
    let mut present: FxHashSet<&Monomial> = FxHashSet::default();
    let mut targets: Vec<&Monomial> = Vec::new();
    // For each monomial, the constraints in which it has the highest degree.
    let mut leading: FxHashMap<&Monomial, Vec<usize>> = FxHashMap::default();
    let mut recipes: Vec<Recipe> = Vec::new();
    let square = |root: Polynomial| Recipe::Product { root: Some(root), factors: SmallVec::new() };
    for &index in usable {
        let polynomial = &system[index].polynomial;
        budget.spend(3 * polynomial.cost())?;
        for monomial in polynomial.monomials() {
            if monomial.degree() > 1 && present.insert(monomial) {
                targets.push(monomial);
            }
            if monomial.degree() == polynomial.degree() {
                leading.entry(monomial).or_default().push(index);
            }
        }
        recipes.extend(completed_squares(polynomial, budget)?.into_iter().map(square));
    }
    let small = usable.iter().map(|&index| system[index].polynomial.terms().len()).sum::<usize>() <= SMALL_SYSTEM;
    let holders = |monomial: &Monomial| leading.get(monomial).into_iter().flatten().copied();
    for target in targets {
        if target.is_square() {
            recipes.push(square(target.floor_sqrt().into()));
        }
        budget.spend_on(leading.len(), 6)?;
        let mut divisors: Vec<&Monomial> =
            leading.keys().copied().filter(|m| *m != target && m.divides(target)).collect();
        divisors.sort_unstable();
        for (divisor, rest) in divisors.into_iter().filter_map(|divisor| Some((divisor, target.checked_div(divisor)?)))
        {
            for index in holders(divisor).filter(|&index| may_multiply(index, &rest, None)) {
                budget.spend_on(holders(&rest).count() + 1, 80)?;
                if system[index].relation == Relation::Eq {
                    recipes.push(Recipe::Multiple { multiplier: rest.clone(), equation: index });
                    continue;
                }
                if rest.is_square() {
                    recipes.push(Recipe::Product { root: Some(rest.floor_sqrt().into()), factors: smallvec![index] });
                }
                let fits = |&other: &usize| {
                    other >= index && system[other].relation != Relation::Eq && may_multiply(index, &rest, Some(other))
                };
                recipes.extend(
                    holders(&rest)
                        .filter(fits)
                        .map(|other| Recipe::Product { root: None, factors: smallvec![index, other] }),
                );
            }
        }
    }
    let is_known = |monomial: &Monomial| monomial.degree() < 2 || present.contains(monomial);
    let mut seen: FxHashSet<&Recipe> = FxHashSet::default();
    let mut products = Vec::new();
    for recipe in recipes.iter().filter(|recipe| seen.insert(recipe)) {
        if let Some(constraint) = expand(recipe, system, |monomial| small || is_known(monomial), budget)? {
            products.push(Product { recipe: recipe.clone(), constraint });
        }
    }
    Ok(products)
}

/// The product, unless it is long or has a monomial that `is_allowed` rejects.
fn expand(
    recipe: &Recipe,
    system: &[Constraint],
    is_allowed: impl Fn(&Monomial) -> bool,
    budget: &Budget,
) -> Result<Option<Constraint>, Stop> {
    budget.spend(100)?;
    let constraint = match recipe {
        Recipe::Multiple { multiplier, equation } => {
            budget.spend(system[*equation].polynomial.cost())?;
            Constraint::new(system[*equation].polynomial.times_term(multiplier, &Rational::ONE), Relation::Eq)
        }
        Recipe::Product { root, factors } => {
            let all: SmallVec<[&Polynomial; 3]> =
                root.iter().chain(root).chain(factors.iter().map(|&at| &system[at].polynomial)).collect();
            let terms = all.iter().fold(1usize, |terms, factor| terms.saturating_mul(factor.terms().len()));
            let has_new_monomial = || all[0].monomials().any(|m| all[1].monomials().any(|n| !is_allowed(&(m * n))));
            if !factors.is_empty() && (terms > MOST_TERMS_IN_PRODUCT || (all.len() == 2 && has_new_monomial())) {
                return Ok(None);
            }
            let product = all[2..]
                .iter()
                .try_fold(all[0].times(all[1], budget)?, |product, factor| product.times(factor, budget))?;
            let strict = root.is_none() && factors.iter().all(|&at| system[at].relation == Relation::Gt);
            Constraint::new(product, Relation::inequality(strict))
        }
    };
    let is_kept = constraint.polynomial.monomials().all(is_allowed);
    Ok(is_kept.then_some(constraint))
}

/// The linear forms that appear when the squares of a short quadratic polynomial are completed.
fn completed_squares(polynomial: &Polynomial, budget: &Budget) -> Result<Vec<Polynomial>, Stop> {
    let mut roots = Vec::new();
    if polynomial.degree() != 2 || polynomial.terms().len() > MOST_TERMS_TO_COMPLETE_SQUARES {
        return Ok(roots);
    }
    let mut rest = polynomial.clone();
    while let Some((square, coefficient)) = rest.terms().iter().find(|(m, _)| m.degree() == 2 && m.is_square()) {
        let root = rest.derivative(square.powers()[0].0);
        rest = rest.add_scaled(&root.times(&root, budget)?, &-(coefficient * &Rational::from(4)).recip());
        if root.terms().len() > 1 {
            roots.push(root.primitive());
        }
    }
    Ok(roots)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::system;
    use crate::theory::Conflict;

    #[test]
    fn finds_identities_of_low_degree() {
        let budget = Budget::default();
        for text in [
            "y >= (x - 1)^2, y < 0",
            "y <= -1, x^2 + y^2 < 1",
            "x > 0, x*y >= 1, y <= 0",
            "x = 2*y, x*z > 2*y*z",
            "x >= 1, x <= 2, y >= 1, y <= 3, x*y > 6",
            "x^3 >= y^2, x <= -1, x^2 >= 1",
        ] {
            let lemma = refute(&system(text), &budget).unwrap().expect(text);
            assert!(Conflict::from(lemma).is_valid(), "{text}");
        }
        assert!(refute(&system("y >= x^2, y <= 0"), &budget).unwrap().is_none());
    }
}
