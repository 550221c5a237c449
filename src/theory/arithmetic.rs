//! Arithmetic as one theory: the simplex at every step, and lemmas for products and branches for
//! integers when an assignment is full.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lra::{Column, Farkas, Propagation, Relaxation};
use super::nra::linearise::Linearisation;
use super::{Conflict, Explanation, Implied, Lit, Theory, lia};
use crate::algebra::{Monomial, Point, Rational, Sort, Var};
use crate::budget::{Budget, Stop, Work};
use crate::term::{Constraint, Formula, Relation};
use crate::tuning::PLAIN_BRANCHES;

#[derive(Default)]
pub struct Arithmetic {
    relaxation: Relaxation,
    propagation: Propagation,
    /// The number of each literal's bound, and the literal of each bound.
    bounds: Vec<Option<u32>>,
    literals: Vec<Lit>,
    /// For each level, the marks of the simplex and of the propagation.
    levels: Vec<(usize, usize)>,
    /// The variables and products of the atoms in scope, oldest first, and their columns as a set.
    variables: Vec<(Var, Column)>,
    products: Vec<(Monomial, Column)>,
    in_scope: FxHashSet<Column>,
    /// How often each integer has been the reason for a branch.
    branches: FxHashMap<Column, u32>,
}

/// How many variables and products were in scope.
#[derive(Clone, Copy)]
pub struct Scope(usize, usize);

impl Arithmetic {
    /// Brings an atom into scope, so that its literals may be asserted. A disequality has no effect.
    pub fn register(&mut self, lit: Lit, atom: &Constraint, budget: &Budget) -> Result<(), Stop> {
        if self.bounds.len() <= (!lit).index() {
            self.bounds.resize((!lit).index() + 1, None);
        }
        if self.bounds[lit.index()].is_none() {
            let number = self.relaxation.add(atom, budget)?;
            self.attach(lit, number);
            if atom.relation != Relation::Eq {
                let negation = self.relaxation.add_negation(atom, number);
                self.attach(!lit, negation);
            }
        }
        for (monomial, _) in atom.polynomial.variable_terms() {
            if self.enter(monomial) && monomial.degree() > 1 {
                monomial.vars().for_each(|var| _ = self.enter(&var.into()));
            }
        }
        Ok(())
    }

    fn attach(&mut self, lit: Lit, number: usize) {
        self.bounds[lit.index()] = Some(number as u32);
        self.literals.push(lit);
        self.propagation.watch(&self.relaxation.simplex, number);
    }

    /// Brings the monomial into scope, and returns whether it was new.
    fn enter(&mut self, monomial: &Monomial) -> bool {
        let column = self.relaxation.column(monomial);
        let is_new = self.in_scope.insert(column);
        match monomial.as_var() {
            _ if !is_new => {}
            Some(var) => self.variables.push((var, column)),
            None => self.products.push((monomial.clone(), column)),
        }
        is_new
    }

    /// Whether an atom in scope has the variable.
    pub fn knows(&self, var: Var) -> bool {
        self.column_in_scope(var).is_some()
    }

    fn column_in_scope(&self, var: Var) -> Option<Column> {
        self.relaxation.find(&var.into()).filter(|column| self.in_scope.contains(column))
    }

    pub fn is_linear(&self) -> bool {
        self.products.is_empty()
    }

    pub fn scope(&self) -> Scope {
        Scope(self.variables.len(), self.products.len())
    }

    /// Returns to an earlier scope. Atoms registered since then must be registered again before they are asserted.
    pub fn leave(&mut self, Scope(variables, products): Scope) {
        let columns = self.variables.drain(variables..).map(|entry| entry.1);
        for column in columns.chain(self.products.drain(products..).map(|entry| entry.1)) {
            self.in_scope.remove(&column);
        }
    }

    /// After a successful check, values that satisfy the linear literals.
    pub fn point(&self, spare_room: usize) -> Point {
        let (value, mut point) = (self.relaxation.solution(), Point::with_capacity(self.variables.len() + spare_room));
        self.variables.iter().for_each(|&(var, column)| point.set(var, value(column)));
        point
    }

    /// As [`Self::point`], one variable at a time. None for one that is not in scope.
    pub fn solution(&self) -> impl Fn(Var) -> Option<Rational> + '_ {
        let value = self.relaxation.solution();
        move |var| self.column_in_scope(var).map(&value)
    }

    /// Those of the registered literals that are disequalities, and false at [`Self::point`].
    pub fn broken_disequalities(&self, lits: impl Iterator<Item = Lit>) -> Vec<Lit> {
        let value = std::cell::LazyCell::new(|| self.relaxation.solution());
        let is_met = |number: u32| {
            let bound = self.relaxation.simplex.bound(number as usize);
            value(bound.column) == bound.value.real
        };
        lits.filter(|&lit| self.bounds[lit.index()].is_none() && self.bounds[(!lit).index()].is_some_and(is_met))
            .collect()
    }

    /// After a successful check, the values of the monomials in these registered constraints.
    pub fn values(&self, constraints: &[Constraint]) -> lia::lattice::Values {
        let (value, monomials) =
            (self.relaxation.solution(), constraints.iter().flat_map(|own| own.polynomial.monomials()));
        monomials.filter_map(|own| Some((own.clone(), value(self.relaxation.find(own)?)))).collect()
    }

    /// The integers in scope and then their products, where the column is `wanted`. Only those get a monomial built.
    fn integers(&self, wanted: impl Fn(Column) -> bool + Copy) -> impl Iterator<Item = (Monomial, Column)> {
        let variables = self.variables.iter().filter(move |(var, column)| var.sort() == Sort::Int && wanted(*column));
        let products = self.products.iter().filter(move |(monomial, column)| monomial.is_integral() && wanted(*column));
        variables.map(|&(var, column)| (var.into(), column)).chain(products.cloned())
    }

    fn explanation(&self, farkas: Farkas) -> Explanation {
        farkas.into_iter().map(|(number, weight)| (self.literals[number], weight)).collect()
    }
}

impl Theory for Arithmetic {
    fn push(&mut self) {
        self.levels.push((self.relaxation.simplex.changes().len(), self.propagation.mark()));
    }

    fn backtrack(&mut self, levels: usize) {
        if let Some(&(changes, exclusions)) = self.levels.get(levels) {
            self.relaxation.simplex.undo(changes);
            self.propagation.undo(&self.relaxation.simplex, exclusions);
            self.levels.truncate(levels);
        }
    }

    fn assert(&mut self, lit: Lit, budget: &Budget) -> Result<Option<Explanation>, Stop> {
        let Some(number) = self.bounds[lit.index()] else { return Ok(None) };
        budget.spend(120)?;
        Ok(self.relaxation.assert(number as usize, budget)?.map(|farkas| self.explanation(farkas)))
    }

    /// Only a bound on a variable does. One on a sum follows from its terms, and would just cost the simplex a row.
    fn leads_further(&self, lit: Lit) -> bool {
        let simplex = &self.relaxation.simplex;
        self.bounds[lit.index()]
            .is_some_and(|number| simplex.definition(simplex.bound(number as usize).column).is_empty())
    }

    fn check(&mut self, holds: impl Fn(Lit) -> bool, budget: &Budget) -> Result<Option<Explanation>, Stop> {
        let Some(mut farkas) = self.relaxation.simplex.check(budget)? else { return Ok(None) };
        self.propagation.weaken(&self.relaxation.simplex, &mut farkas, |number| holds(self.literals[number]));
        Ok(Some(self.explanation(self.relaxation.on_polynomials(farkas))))
    }

    fn propagate(&mut self, is_open: impl Fn(Lit) -> bool, implied: &mut Vec<Implied>) -> Work {
        let literals = &self.literals;
        let exclude = |number: usize, token| implied.push(Implied { lit: !literals[number], token });
        self.propagation.run(&self.relaxation.simplex, |number| is_open(literals[number]), exclude)
    }

    fn explain(&self, token: u32) -> Explanation {
        self.explanation(self.relaxation.on_polynomials(self.propagation.explain(&self.relaxation.simplex, token)))
    }

    fn satisfies(&self, lit: Lit) -> bool {
        let holds = |number: u32| {
            let bound = self.relaxation.simplex.bound(number as usize);
            let order = self.relaxation.simplex.value(bound.column).cmp(&bound.value);
            bound.sides.iter().all(|side| order != side.beyond())
        };
        self.bounds[lit.index()].map_or_else(|| !self.bounds[(!lit).index()].is_some_and(holds), holds)
    }

    /// Excludes the solution if an integer, or a product of them, is not whole.
    fn branch(&mut self) -> Option<Formula> {
        let simplex = &self.relaxation.simplex;
        let (monomial, column) = self.integers(|column| !simplex.is_whole(column)).next()?;
        let plain = lia::exclude(monomial, &simplex.value(column))?;
        let count = self.branches.entry(column).or_default();
        *count += 1;
        let split = (*count > PLAIN_BRANCHES).then(|| {
            let integers = self.integers(|_| true).map(|(monomial, column)| (column, monomial)).collect();
            lia::gomory_split(simplex, column, &integers)
        });
        Some(split.flatten().unwrap_or(plain))
    }

    fn lemmas(&self, budget: &Budget) -> Result<Vec<Conflict>, Stop> {
        budget.spend_on(self.variables.len(), 30)?;
        Ok(Linearisation::new(&self.relaxation)
            .lemmas(&self.products, budget)?
            .into_iter()
            .map(Conflict::from)
            .collect())
    }
}
