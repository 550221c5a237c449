//! Lifting `ite` terms out of atoms: `x = ite(c, a, b)` is searched as `ite(c, x = a, x = b)`.
//!
//! The term's variable then never reaches the theory, and its definition is not encoded. Nested branches with the same
//! value share one atom, so a conflict about it is learnt once and not once for each path.
//!
//! Each atom would copy the branches, so a term is lifted out of one at most, which must be short and linear. For any
//! other use its definition is encoded, even if that use comes in a later query.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Solver;
use super::encoding::{AtomState, Gate, ite_clauses};
use super::sat::{Clause, Origin};
use crate::algebra::{Point, Polynomial, Role, Var};
use crate::budget::{Budget, Stop};
use crate::term::{Constraint, Formula, Node, Term};
use crate::theory::Lit;
use crate::tuning::LONGEST_LIFTED_ATOM;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    /// The search has met no atom with the variable.
    Unused,
    /// The term has been lifted out of this atom, and the search has met no other.
    Lifted(Lit),
    /// The definition is among the goals, so the search gives the variable its value.
    Encoded,
}

/// The definition of the variable for an `ite`, among the premises.
pub struct Definition {
    pub var: Var,
    /// Its number among the conjuncts.
    pub conjunct: u32,
    pub condition: Lit,
    pub branches: [Arc<Polynomial>; 2],
    status: Status,
}

#[derive(Default)]
pub struct Definitions {
    /// Each after those of the variables in it.
    pub list: Vec<Definition>,
    numbers: FxHashMap<Var, u32>,
    /// The earlier statuses, for retracting a frame.
    trail: Vec<(u32, Status)>,
}

impl Definitions {
    pub fn mark(&self) -> (usize, usize) {
        (self.list.len(), self.trail.len())
    }

    pub fn undo(&mut self, (definitions, trail): (usize, usize)) {
        self.trail.drain(trail..).rev().for_each(|(number, old)| self.list[number as usize].status = old);
        self.list.drain(definitions..).for_each(|definition| _ = self.numbers.remove(&definition.var));
    }

    /// Definitions come in the order of their variables, unless an assertion happens to spell one out.
    fn sort(&mut self, first: usize) {
        if !self.list[first..].is_sorted_by_key(|definition| definition.var) {
            self.list[first..].sort_by_key(|definition| definition.var);
            self.numbers.extend(self.list[first..].iter().map(|definition| definition.var).zip(first as u32..));
        }
    }

    fn set_status(&mut self, number: u32, status: Status) {
        self.trail.push((number, std::mem::replace(&mut self.list[number as usize].status, status)));
    }

    /// The definitions of the polynomial's variables that have not been encoded, the newest first.
    fn pending_in<'a>(&'a self, polynomial: &'a Polynomial) -> impl Iterator<Item = u32> + 'a {
        let vars = polynomial.monomials().rev().flat_map(|monomial| monomial.vars());
        let numbers =
            vars.filter(|var| var.role() == Role::Auxiliary).filter_map(|var| self.numbers.get(&var).copied());
        numbers.filter(|&number| self.list[number as usize].status != Status::Encoded)
    }

    /// Those of the definitions from `first` on that cannot be lifted, given the atoms outside their branches.
    fn shared<'a>(&'a self, first: usize, atoms: impl Iterator<Item = &'a Polynomial>) -> Vec<u32> {
        let branches = self.list[first..].iter().flat_map(|definition| &definition.branches);
        let mut uses = vec![0u32; self.list.len() - first];
        for polynomial in atoms.chain(branches.map(Arc::as_ref)) {
            for (position, number) in self.pending_in(polynomial).enumerate() {
                // Lifting every term of a sum would multiply their branches, so only the newest may be.
                let weight = if position == 0 && is_liftable(polynomial) { 1 } else { 2 };
                if let Some(at) = (number as usize).checked_sub(first) {
                    uses[at] = uses[at].saturating_add(weight);
                }
            }
        }
        (first as u32..).zip(uses).filter(|&(_, uses)| uses > 1).map(|(number, _)| number).collect()
    }
}

fn is_liftable(polynomial: &Polynomial) -> bool {
    polynomial.degree() <= 1 && polynomial.terms().len() <= LONGEST_LIFTED_ATOM
}

impl Solver {
    /// Takes over a conjunct that defines this variable, and returns true, if the term is an `ite` that may be lifted.
    /// No earlier frame may have the variable without its definition, which holds of closed premises.
    pub(super) fn hold_back(&mut self, var: Var, term: &Term, conjunct: u32, budget: &Budget) -> Result<bool, Stop> {
        let Term::Ite { condition, then, otherwise } = term else { return Ok(false) };
        if condition.as_constant().is_some() || !is_liftable(then) || !is_liftable(otherwise) {
            return Ok(false);
        } else if !self.definitions.numbers.contains_key(&var) {
            let (condition, branches) = (self.encode(condition, budget)?, [then.clone(), otherwise.clone()]);
            self.definitions.numbers.insert(var, self.definitions.list.len() as u32);
            self.definitions.list.push(Definition { var, conjunct, condition, branches, status: Status::Unused });
        }
        Ok(true)
    }

    /// Encodes those of the top frame's definitions that cannot be lifted. They start at `first`, and its goals at
    /// `first_goal`.
    pub(super) fn encode_shared_definitions(
        &mut self,
        first: usize,
        first_goal: usize,
        budget: &Budget,
    ) -> Result<(), Stop> {
        if first == self.definitions.list.len() {
            return Ok(());
        }
        self.definitions.sort(first);
        let leaves = self.leaves(first_goal..self.goals.len(), first..self.definitions.list.len(), budget)?;
        let shared = self.definitions.shared(first, leaves.into_iter().filter_map(Formula::polynomial));
        shared.into_iter().try_for_each(|number| self.encode_definition(number, budget))
    }

    fn encode_definition(&mut self, number: u32, budget: &Budget) -> Result<(), Stop> {
        // A lifted atom relies on the definition, and may itself be one of its equations. So the theory must have it.
        if let Status::Lifted(atom) = self.definitions.list[number as usize].status {
            self.register(atom, budget)?;
        }
        self.definitions.set_status(number, Status::Encoded);
        self.encode_operands_of(self.definitions.list[number as usize].conjunct, budget)
    }

    /// Prepares an atom that the search meets for the first time. Its newest term is lifted if no other atom has had
    /// it. The definitions of the rest are encoded, as new goals.
    pub(super) fn resolve_terms(&mut self, atom: Lit, budget: &Budget) -> Result<(), Stop> {
        let Some(polynomial) = self.encoding.meaning(atom).formula.polynomial() else { return Ok(()) };
        let mut pending: SmallVec<[u32; 4]> = self.definitions.pending_in(polynomial).collect();
        let is_unused = |&number: &u32| self.definitions.list[number as usize].status == Status::Unused;
        if pending.first().is_some_and(is_unused) && is_liftable(polynomial) {
            self.lift(atom, pending.remove(0), budget)?;
        }
        pending.sort_unstable();
        pending.dedup();
        pending.into_iter().try_for_each(|number| self.encode_definition(number, budget))
    }

    /// Makes the atom an `ite` gate, until the top frame is retracted.
    fn lift(&mut self, atom: Lit, definition: u32, budget: &Budget) -> Result<(), Stop> {
        let Node::Atom(Constraint { polynomial, relation }) = self.encoding.meaning(atom).formula.node() else {
            return Ok(());
        };
        let Definition { var, condition, ref branches, .. } = self.definitions.list[definition as usize];
        budget.spend(400 + 6 * (polynomial.cost() + branches[0].cost() + branches[1].cost()))?;
        let coefficient = polynomial.coefficient(&var.into());
        let rest = polynomial.add_scaled(&var.into(), &-&coefficient);
        let [then, otherwise] =
            branches.each_ref().map(|branch| Formula::atom(rest.add_scaled(branch, &coefficient), *relation));
        let operands = [condition, self.encode(&then, budget)?, self.encode(&otherwise, budget)?];
        for (position, lits) in (0..).zip(ite_clauses(atom, operands)) {
            if !lits.iter().any(|&lit| self.sat.is_fact(lit)) {
                let origin = Origin::Lifting { atom, definition, position };
                self.sat.add(Clause::new(lits[..].into(), origin, self.sat.frames()));
            }
        }
        self.definitions.set_status(definition, Status::Lifted(atom));
        self.set_state(atom, AtomState::Lifted);
        let meaning = &mut self.encoding.meanings[atom.var()];
        (meaning.gate, meaning.operands) = (Gate::Ite, operands[..].into());
        Ok(())
    }

    /// Gives the terms that the search has left out their values. False if it must go on, to find one of them itself.
    pub(super) fn complete_model(&mut self, point: &mut Point, budget: &Budget) -> Result<bool, Stop> {
        let Some(number) = budget.overtime(|| self.evaluate_definitions(0, point, budget))? else { return Ok(true) };
        self.uninterrupted(budget, |solver| {
            let first_goal = solver.goals.len();
            solver.encode_definition(number, budget)?;
            solver.activate_goals(first_goal, budget).map(|()| false)
        })
    }

    /// Evaluates the definitions from this one on that are not encoded. It stops at a sum of irrational numbers, whose
    /// degree is the product of theirs, and gives the number of that definition.
    pub(super) fn evaluate_definitions(
        &self,
        first: usize,
        point: &mut Point,
        budget: &Budget,
    ) -> Result<Option<u32>, Stop> {
        let definitions = (first as u32..).zip(&self.definitions.list[first..]);
        let mut truths = Vec::new();
        for (number, definition) in definitions.filter(|(_, definition)| definition.status != Status::Encoded) {
            truths.resize(self.encoding.meanings.len(), None);
            let holds = self.encoding.evaluate(definition.condition, point, &mut truths, budget)?;
            let branch = &definition.branches[usize::from(!holds)];
            if branch.occurrences().filter(|&var| point.get(var).as_rational().is_none()).count() > 1 {
                return Ok(Some(number));
            }
            point.set(definition.var, point.value(branch, budget)?);
        }
        Ok(None)
    }
}
