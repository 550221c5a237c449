//! Top-level equations that give a variable as a constant, or in terms of one other, are solved and substituted.
//!
//! An atom is never replaced outright. It is tied by two clauses to its rewritten form, which alone reaches
//! the theory, and each clause has a lemma that the checker replays. Atoms that become constant decide
//! conditions, which select branches of `ite` chains, which give further equations.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Solver;
use super::encoding::AtomState;
use super::sat::{Clause, Origin};
use crate::algebra::{Monomial, Point, Polynomial, Rational, Sort, Var};
use crate::budget::{Budget, Stop};
use crate::term::{Formula, Node};
use crate::theory::Lit;
use crate::tuning::LONGEST_FOLDED_BITS;

/// `var = factor * other + constant`, by an equation that is a fact.
pub struct Solution {
    pub var: Var,
    other: Option<(Var, Rational)>,
    constant: Rational,
    pub equation: Lit,
}

impl Solution {
    pub fn value(&self) -> Polynomial {
        let other = self.other.iter().map(|(other, factor)| (Monomial::from(*other), factor.clone()));
        other.chain([(Monomial::one(), self.constant.clone())]).collect()
    }
}

/// The numbers of the solutions that were substituted in one atom, oldest first.
type Rewriting = SmallVec<[u32; 4]>;

#[derive(Default)]
pub struct Substitution {
    /// A solution mentions no variable that an earlier one solves for.
    pub solutions: Vec<Solution>,
    numbers: FxHashMap<Var, u32>,
    pub rewritings: Vec<Rewriting>,
}

impl Substitution {
    pub fn truncate(&mut self, solutions: usize, rewritings: usize) {
        self.solutions.drain(solutions..).for_each(|solution| _ = self.numbers.remove(&solution.var));
        self.rewritings.truncate(rewritings);
    }

    fn solution(&self, var: Var) -> Option<&Solution> {
        self.numbers.get(&var).map(|&number| &self.solutions[number as usize])
    }

    /// The variable that this one is a function of; none if it is constant.
    fn root(&self, mut var: Var, budget: &Budget) -> Result<Option<Var>, Stop> {
        while let Some(solution) = self.solution(var) {
            budget.spend(20)?;
            let Some((other, _)) = solution.other else { return Ok(None) };
            var = other;
        }
        Ok(Some(var))
    }

    /// The polynomial after substitution and the solutions that it took, if it took any.
    fn apply(&self, polynomial: &Polynomial, budget: &Budget) -> Result<Option<(Polynomial, Rewriting)>, Stop> {
        let mut used = Rewriting::new();
        if !polynomial.occurrences().any(|var| self.numbers.contains_key(&var)) {
            return Ok(None);
        }
        budget.spend(4 * polynomial.cost())?;
        if polynomial.degree() > 1 {
            let mut result = polynomial.clone();
            while let Some(&number) = self.next_in_products(&result, used.last()) {
                let solution = &self.solutions[number as usize];
                result = result.substitute(solution.var, &solution.value(), budget)?;
                used.push(number);
            }
            return Ok((!used.is_empty()).then_some((result, used)));
        }
        let (mut terms, mut constant) = (Vec::with_capacity(polynomial.terms().len() + 1), polynomial.constant_term());
        for (monomial, coefficient) in polynomial.variable_terms() {
            let mut term = monomial.as_var().map(|var| (var, coefficient.clone()));
            while let Some((&number, coefficient)) =
                term.as_ref().and_then(|(var, c)| Some((self.numbers.get(var)?, c)))
            {
                let solution = &self.solutions[number as usize];
                budget.spend(30 + 2 * coefficient.cost() + constant.cost())?;
                constant.add_product(coefficient, &solution.constant);
                term = solution.other.as_ref().map(|(other, factor)| (*other, factor * coefficient));
                used.push(number);
            }
            terms.extend(term.map(|(var, coefficient)| (Monomial::from(var), coefficient)));
        }
        terms.push((Monomial::one(), constant));
        used.sort_unstable();
        used.dedup();
        Ok(Some((terms.into_iter().collect(), used)))
    }

    /// The oldest solution past `after` that applies. A sum is not put into a product, which would multiply out.
    fn next_in_products(&self, polynomial: &Polynomial, after: Option<&u32>) -> Option<&u32> {
        let applies = |number: &&u32| {
            let Solution { var, other, constant, .. } = &self.solutions[**number as usize];
            let is_multiplied = || polynomial.monomials().any(|m| m.degree() > 1 && m.exponent(*var) > 0);
            Some(*number) > after && (other.is_none() || constant.is_zero() || !is_multiplied())
        };
        polynomial.occurrences().filter_map(|var| self.numbers.get(&var)).filter(applies).min()
    }

    /// The value of a variable, from those of the unsolved ones, which are zero unless they are `known`. None if it is
    /// one of those zeros.
    pub fn value(
        &self,
        mut var: Var,
        known: impl Fn(Var) -> Option<Rational>,
        budget: &Budget,
    ) -> Result<Option<Rational>, Stop> {
        if self.solution(var).is_none() {
            return Ok(known(var));
        }
        let (mut value, mut scale) = (Rational::ZERO, Rational::ONE);
        while let Some(Solution { other, constant, .. }) = self.solution(var) {
            budget.spend(20 + 2 * (value.cost() + scale.cost()))?;
            value.add_product(constant, &scale);
            let Some((other, factor)) = other else { return Ok(Some(value)) };
            (var, scale) = (*other, factor * &scale);
        }
        value.add_product(&known(var).unwrap_or_default(), &scale);
        Ok(Some(value))
    }

    /// Gives the variables that were solved for their values. The point must be rational.
    pub fn complete(&self, point: &mut Point, budget: &Budget) -> Result<(), Stop> {
        for Solution { var, other, constant, .. } in self.solutions.iter().rev() {
            let mut value = constant.clone();
            if let Some((other, factor)) = other {
                let known = point.get(*other).as_rational().cloned().unwrap_or_default();
                budget.spend(2 * (known.cost() + factor.cost()))?;
                value.add_product(&known, factor);
            }
            point.set(*var, value);
        }
        Ok(())
    }
}

impl Solver {
    /// Solves the equations among the goals from this one on, and those that follow from them by propagation.
    pub(super) fn preprocess(&mut self, first_goal: usize, budget: &Budget) -> Result<(), Stop> {
        let mut queue: Vec<Lit> = Vec::new();
        self.mark_cone(self.roots(first_goal), self.sat.assumptions_span(), budget, |_, lit, _| {
            queue.push(lit);
            Ok(())
        })?;
        let is_open = |solver: &Self, lit: Lit| {
            let atom = Lit::positive(lit.var());
            let meaning = solver.encoding.meaning(lit);
            (solver.sat.is_relevant(atom) || solver.sat.is_relevant(!atom))
                && matches!(meaning.state, AtomState::Unseen | AtomState::Registered)
        };
        // For each variable, the atoms to examine again once it has been solved for.
        let mut waiting: FxHashMap<Var, SmallVec<[Lit; 4]>> = FxHashMap::default();
        self.sat.propagate_units(budget)?;
        let mut trail = self.sat.trail().len();
        queue.reverse();
        // Equations that hold go first, so that fewer atoms have to wait.
        queue.sort_by_key(|&lit| self.sat.is_fact(lit) && self.encoding.meaning(lit).is_equation());
        while let Some(lit) = queue.pop().filter(|_| !self.sat.is_contradictory()) {
            let (atom, solved) = (Lit::positive(lit.var()), self.substitution.solutions.len());
            if is_open(self, atom) {
                self.examine(atom, budget)?.into_iter().for_each(|var| waiting.entry(var).or_default().push(atom));
            }
            for solution in &self.substitution.solutions[solved..] {
                queue.extend(waiting.remove(&solution.var).into_iter().flatten());
            }
            self.sat.propagate_units(budget)?;
            let is_equation = |lit: &&Lit| !lit.is_negated() && self.encoding.meaning(**lit).is_equation();
            queue.extend(self.sat.trail()[trail..].iter().filter(is_equation));
            trail = self.sat.trail().len();
        }
        self.sat.forget_assumptions();
        Ok(())
    }

    /// Rewrites an atom that substitution makes constant, and solves an equation that it leaves with at most two
    /// variables. Otherwise it returns variables of which one must be solved for first.
    fn examine(&mut self, atom: Lit, budget: &Budget) -> Result<SmallVec<[Var; 3]>, Stop> {
        let meaning = self.encoding.meaning(atom);
        let (is_solvable, mut roots) = (meaning.is_equation() && self.sat.is_fact(atom), SmallVec::new());
        let enough = if is_solvable { 3 } else { 1 };
        for var in meaning.formula.polynomial().into_iter().flat_map(Polynomial::occurrences) {
            budget.spend(30)?;
            roots.extend(self.substitution.root(var, budget)?.filter(|root| !roots.contains(root)));
            if roots.len() == enough {
                return Ok(roots);
            }
        }
        let formula = meaning.formula.clone();
        let rewritten = match formula.polynomial() {
            Some(polynomial) if meaning.state == AtomState::Unseen => self.substitution.apply(polynomial, budget)?,
            _ => None,
        };
        let is_nonlinear = formula.polynomial().is_some_and(|polynomial| polynomial.degree() > 1);
        if rewritten
            .as_ref()
            .is_some_and(|(new, _)| new.degree() > 1 || (is_nonlinear && new.bits() > LONGEST_FOLDED_BITS))
        {
            return Ok(roots);
        }
        let equation = self.tie(atom, rewritten, budget)?;
        if is_solvable && self.solve(equation, budget)? {
            roots.clear();
        }
        Ok(roots)
    }

    /// Solves for a variable that the theory does not know, or for any that is constant.
    fn solve(&mut self, equation: Lit, budget: &Budget) -> Result<bool, Stop> {
        let meaning = self.encoding.meaning(equation);
        let Some(polynomial) = meaning.formula.polynomial().filter(|p| p.degree() == 1) else { return Ok(false) };
        let terms = polynomial.variable_terms();
        let is_solved = |var: Var| self.substitution.numbers.contains_key(&var);
        if terms.len() > 2 || !self.sat.is_fact(equation) || polynomial.occurrences().any(is_solved) {
            return Ok(false);
        }
        let solution = |at: usize| {
            let (var, factor) = (terms[at].0.as_var()?, -terms[at].1.recip());
            let other = terms.get(1 - at).and_then(|(monomial, c)| Some((monomial.as_var()?, c * &factor)));
            let constant = polynomial.constant_term() * &factor;
            let is_integral = other.as_ref().is_none_or(|(other, c)| other.sort() == Sort::Int && c.is_integer());
            let keeps_sort = var.sort() == Sort::Real || (is_integral && constant.is_integer());
            (keeps_sort && (other.is_none() || !self.sat.theory.knows(var))).then_some(Solution {
                var,
                other,
                constant,
                equation,
            })
        };
        let Some(solution) = (0..terms.len()).rev().find_map(solution) else { return Ok(false) };
        let (var, is_unseen) = (solution.var, meaning.state == AtomState::Unseen);
        self.substitution.numbers.insert(var, self.substitution.solutions.len() as u32);
        self.substitution.solutions.push(solution);
        if self.sat.theory.knows(var) {
            self.register(equation, budget)?;
        } else if is_unseen {
            self.set_state(equation, AtomState::Solved);
        }
        Ok(true)
    }

    /// Ties an atom to its rewritten form, if it has one, and gives the literal that then stands for it.
    fn tie(&mut self, atom: Lit, form: Option<(Polynomial, Rewriting)>, budget: &Budget) -> Result<Lit, Stop> {
        let (Some((polynomial, solutions)), Node::Atom(old)) = (form, self.encoding.meaning(atom).formula.node())
        else {
            return Ok(atom);
        };
        let new = self.encode(&Formula::atom(polynomial, old.relation), budget)?;
        let number = self.substitution.rewritings.len() as u32;
        for (from, to) in [(atom, new), (!atom, !new)] {
            if !self.sat.is_fact(to) && !self.sat.is_fact(!from) {
                let equations = solutions.iter().map(|&used| !self.substitution.solutions[used as usize].equation);
                let lits = equations.chain([!from, to]).collect();
                self.sat.add(Clause::new(lits, Origin::Rewriting { number, from, to }, self.sat.frames()));
            }
        }
        self.substitution.rewritings.push(solutions);
        self.set_state(atom, AtomState::Rewritten(new));
        Ok(new)
    }

    /// Rewrites an atom that is new, or else registers it with the theory.
    pub(super) fn admit(&mut self, lit: Lit, budget: &Budget) -> Result<(), Stop> {
        let (atom, meaning) = (Lit::positive(lit.var()), self.encoding.meaning(lit));
        let Some(polynomial) = meaning.formula.polynomial().filter(|_| meaning.state == AtomState::Unseen) else {
            return Ok(());
        };
        let form = self.substitution.apply(polynomial, budget)?;
        if self.tie(atom, form, budget)? == atom { self.register(atom, budget) } else { Ok(()) }
    }

    /// Registers the atom with the theory, and with it the equation of each of its variables that was solved for.
    pub(super) fn register(&mut self, atom: Lit, budget: &Budget) -> Result<(), Stop> {
        let mut pending: SmallVec<[Lit; 4]> = SmallVec::from_slice(&[atom]);
        while let Some(atom) = pending.pop() {
            let meaning = self.encoding.meaning(atom);
            if let Node::Atom(constraint) = meaning.formula.node()
                && meaning.state != AtomState::Registered
            {
                let solutions = constraint.polynomial.occurrences().filter_map(|var| self.substitution.solution(var));
                pending.extend(solutions.map(|solution| solution.equation));
                self.sat.theory.register(atom, constraint, budget)?;
                self.sat.set_atom(atom, true);
                self.set_state(atom, AtomState::Registered);
            }
        }
        Ok(())
    }

    pub(super) fn set_state(&mut self, atom: Lit, state: AtomState) {
        let old = std::mem::replace(&mut self.encoding.meanings[atom.var()].state, state);
        self.state_trail.push((atom, old));
    }
}
