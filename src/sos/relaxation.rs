//! The terms that an identity may have at a given degree and depth of products, and what they cost.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use smallvec::SmallVec;

use super::presentation::{Member, Presentation};
use super::program::{Factors, Part, admit_coefficients};
use crate::algebra::{Monomial, Polynomial, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::mechanism::{Mechanism, Mechanisms};
use crate::term::Relation;
use crate::tuning::HIGHEST_SOS_DEGREE;

/// Which products of inequalities get a multiplier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// Each inequality, and each pair of opposite linear bounds, whose product bounds a square.
    Singles,
    Pairs,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Truncation {
    /// No term of the identity has a higher degree. It is even.
    pub degree: u32,
    pub depth: Depth,
}

/// Sets of variables such that each term of an identity lies within one of them.
pub type Cliques = Vec<Vec<Var>>;

/// The size of a relaxation before any reduction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Size {
    /// The monomials of the largest clique.
    pub rows: f64,
    /// An estimate of the work of solving it.
    pub work: f64,
}

fn count(vars: usize, degree: u32) -> f64 {
    (1..=degree).fold(1.0, |count, k| count * (vars as f64 + f64::from(k)) / f64::from(k))
}

fn within(polynomial: &Polynomial, clique: &[Var]) -> bool {
    polynomial.occurrences().all(|var| clique.binary_search(&var).is_ok())
}

/// What the size of a relaxation depends on, counted once for all degrees and depths.
pub struct TermCounts {
    /// For each clique: its variables, and for each [`Depth`] its products of inequalities by degree.
    cliques: SmallVec<[(usize, [[f32; DEGREES]; 3]); 1]>,
    /// The constraints that are never zero.
    strict: usize,
}

const DEGREES: usize = HIGHEST_SOS_DEGREE as usize + 1;

impl TermCounts {
    pub fn new(presentation: &Presentation, cliques: &[Vec<Var>], budget: &Budget) -> Result<Self, Stop> {
        let linear = |member: &&Member| member.relation.is_inequality() && member.polynomial.degree() == 1;
        let members = presentation.members.len() as u64;
        budget.spend_on(cliques.len(), 100 + 40 * members)?;
        budget.spend_on(presentation.members.iter().filter(linear).count(), 5 * members)?;
        let count = |clique: &Vec<Var>| {
            let mut products = [[0.0; DEGREES]; 3];
            products.iter_mut().for_each(|by_degree| by_degree[0] = 1.0);
            let [singles, pairs, all] = &mut products;
            let inside = |member: &&Member| cliques.len() == 1 || within(&member.polynomial, clique);
            for member in presentation.members.iter().filter(|member| member.relation.is_inequality()).filter(inside) {
                let step = member.polynomial.degree() as usize;
                for degree in (step..DEGREES).rev() {
                    all[degree] += all[degree - step];
                    pairs[degree] += singles[degree - step];
                }
                singles[step] += 1.0;
            }
            let sides: Vec<&Member> = presentation.members.iter().filter(linear).filter(inside).collect();
            for (index, side) in sides.iter().enumerate() {
                singles[2] +=
                    sides[..index].iter().filter(|other| bound_a_slab(&side.polynomial, &other.polynomial)).count()
                        as f32;
            }
            (clique.len(), products)
        };
        let strict =
            presentation.members.iter().filter(|member| matches!(member.relation, Relation::Gt | Relation::Ne));
        Ok(Self { cliques: cliques.iter().map(count).collect(), strict: strict.count() })
    }

    pub fn size(&self, Truncation { degree, depth }: Truncation) -> Size {
        let mut size = Size::default();
        for (vars, products) in &self.cliques {
            let rows = count(*vars, degree);
            size.rows = size.rows.max(rows);
            size.work += 5e3 + 0.5 * rows.powi(3);
            for (blocks, own) in products[depth as usize].iter().zip(0..=degree).filter(|(blocks, _)| **blocks > 0.0) {
                let side = count(*vars, (degree - own) / 2);
                size.work += f64::from(*blocks) * (2e3 + side * side * (300.0 + 100.0 * side + 20.0 * rows));
            }
        }
        if depth > Depth::Singles && degree > 2 && self.strict > 1 {
            size.work += 1e3 * (self.strict as f64).powi(2);
        }
        size
    }
}

impl Truncation {
    /// Whether a part still has a term that the same relaxation at a lower depth lacks.
    pub fn matters_in(self, part: &Part) -> bool {
        let distinct = |factors: &Factors| factors.chunk_by(|a, b| a == b).count();
        self.depth == Depth::Singles || part.blocks.iter().any(|block| distinct(&block.factors) > self.depth as usize)
    }

    /// The terms over the members of a presentation.
    pub fn build(
        self,
        presentation: &Presentation,
        cliques: &[Vec<Var>],
        mechanisms: Mechanisms,
        budget: &Budget,
    ) -> Result<Part, Stop> {
        let mut part = Part::default();
        let mut known: BTreeSet<Factors> = BTreeSet::new();
        for clique in cliques {
            budget.spend_on(presentation.members.len(), 50)?;
            budget.spend((200.0 * count(clique.len(), self.degree / 2)) as u64)?;
            let fits =
                |member: &&Member| member.polynomial.degree() <= self.degree && within(&member.polynomial, clique);
            let members: Vec<&Member> = presentation.members.iter().filter(fits).collect();
            let equations = || members.iter().filter(|member| member.relation == Relation::Eq);
            for Member { position, polynomial, .. } in equations() {
                let degree = self.degree - polynomial.degree();
                budget.spend((100.0 * count(clique.len(), degree)) as u64)?;
                for monomial in Monomial::all_up_to(clique, degree) {
                    part.add_multiple(*position, polynomial, monomial, budget)?;
                }
            }
            // Modulo an equation, a multiple of its leading monomial is a sum of smaller monomials.
            let mut monomials = Monomial::all_up_to(clique, self.degree / 2);
            if mechanisms.has(Mechanism::Sparsity) {
                for leading in equations().filter_map(|equation| equation.polynomial.variable_terms().first()) {
                    monomials.retain(|monomial| !leading.0.divides(monomial));
                }
            }
            for Product { factors, polynomial, strict } in self.products(&members, budget)? {
                let fitting = |monomial: &&Monomial| 2 * monomial.degree() + polynomial.degree() <= self.degree;
                let basis: Vec<Polynomial> =
                    monomials.iter().take_while(fitting).cloned().map(Polynomial::from).collect();
                let fresh = cliques.len() == 1 || known.insert(factors.clone());
                if fresh && (strict || basis.len() == 1) {
                    part.add_scalar(factors.clone(), polynomial.clone(), strict);
                }
                if basis.len() > 1 {
                    part.add_block(factors, polynomial, basis, budget)?;
                }
            }
            for (factors, polynomial) in self.strict_powers(&members, budget)? {
                if cliques.len() == 1 || known.insert(factors.clone()) {
                    part.add_scalar(factors, polynomial, true);
                }
            }
        }
        Ok(part)
    }

    /// The products of distinct inequalities, starting with the empty one.
    fn products(self, members: &[&Member], budget: &Budget) -> Result<Vec<Product>, Stop> {
        let mut products =
            vec![Product { factors: Factors::new(), polynomial: Rc::new(Polynomial::one()), strict: true }];
        for member in members.iter().filter(|member| member.relation.is_inequality()) {
            budget.spend_on(products.len(), 10)?;
            admit_coefficients(10 * products.len(), budget)?;
            for index in 0..products.len() {
                let Product { factors, polynomial, strict } = &products[index];
                let allowed = match (self.depth, factors.len()) {
                    (Depth::All, _) | (_, 0) | (Depth::Pairs, 1) => true,
                    (Depth::Singles, 1) => bound_a_slab(polynomial, &member.polynomial),
                    _ => false,
                };
                if allowed && polynomial.degree() + member.polynomial.degree() <= self.degree {
                    products.push(Product {
                        polynomial: match factors.is_empty() {
                            true => member.polynomial.clone(),
                            false => Rc::new(polynomial.times(&member.polynomial, budget)?),
                        },
                        factors: factors.iter().copied().chain([member.position]).collect(),
                        strict: *strict && member.relation == Relation::Gt,
                    });
                }
            }
        }
        Ok(products)
    }

    /// The terms of the strict cone that have a square in them: an even power of one constraint that
    /// is not zero, and above [`Depth::Singles`] that times another such constraint.
    fn strict_powers(self, members: &[&Member], budget: &Budget) -> Result<Vec<(Factors, Rc<Polynomial>)>, Stop> {
        let mut squares: Vec<(Factors, Rc<Polynomial>)> = Vec::new();
        let mut positives = Vec::new();
        for member in members {
            let Member { position, polynomial, relation } = member;
            if *relation == Relation::Gt {
                positives.push((Factors::from_elem(*position, 1), polynomial.clone()));
            }
            if matches!(relation, Relation::Gt | Relation::Ne) && 2 * polynomial.degree() <= self.degree {
                let factors = Factors::from_elem(*position, if *relation == Relation::Gt { 2 } else { 1 });
                squares.push((factors, Rc::new(polynomial.times(polynomial, budget)?)));
            }
        }
        let mut powers = squares.clone();
        for (index, square) in squares.iter().enumerate() {
            let partners = match self.depth {
                Depth::Singles => squares[index..=index].iter().chain(&[]),
                _ => squares[index..].iter().chain(&positives[..]),
            };
            for (factors, polynomial) in partners.filter(|other| square.1.degree() + other.1.degree() <= self.degree) {
                let factors = square.0.iter().chain(factors).copied().collect();
                powers.push((factors, Rc::new(square.1.times(polynomial, budget)?)));
            }
        }
        Ok(powers)
    }
}

struct Product {
    factors: Factors,
    polynomial: Rc<Polynomial>,
    strict: bool,
}

/// Whether two inequalities are linear and face opposite ways.
fn bound_a_slab(first: &Polynomial, second: &Polynomial) -> bool {
    let (left, right) = (first.variable_terms(), second.variable_terms());
    first.degree() == 1
        && left.len() == right.len()
        && first.leads_negative() != second.leads_negative()
        && left.iter().zip(right).all(|(a, b)| a.0 == b.0 && &a.1 * &right[0].1 == &b.1 * &left[0].1)
}

/// Correlative sparsity (Waki et al., 2006): the maximal cliques of a chordal graph in which the
/// variables of each member are adjacent, found by eliminating variables of least degree.
pub fn cliques(presentation: &Presentation, budget: &Budget) -> Result<Cliques, Stop> {
    let mut neighbours: BTreeMap<Var, VarSet> = BTreeMap::new();
    for member in &presentation.members {
        let vars = member.polynomial.vars();
        budget.spend_on(vars.len().pow(2) + member.polynomial.terms().len(), 30)?;
        vars.iter().for_each(|&var| neighbours.entry(var).or_default().extend(&vars));
    }
    let mut cliques: Cliques = Vec::new();
    while let Some((&var, clique)) = neighbours.iter().min_by_key(|(_, others)| others.len()) {
        budget.spend_on(neighbours.len() + cliques.len() + 3 * clique.len().pow(2), 10)?;
        let clique: Vec<Var> = clique.iter().copied().collect();
        for other in &clique {
            neighbours.entry(*other).and_modify(|others| {
                others.extend(&clique);
                others.remove(&var);
            });
        }
        neighbours.remove(&var);
        if !cliques.iter().any(|earlier| clique.iter().all(|var| earlier.binary_search(var).is_ok())) {
            cliques.push(clique);
        }
    }
    Ok(cliques)
}
