//! Makes separate answers form a sequence or a tree of interpolants, in the dialects that ask for one cut at a time.
//!
//! Cuts that are prefixes of the asserted sequence are all read off one answer. Any other cut builds on the earlier
//! cuts of the same conjuncts, and its answer is checked against the question as it was asked.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::interpolation::Solved;
use super::question::{Premise, Question};
use super::renumbering::{Origins, Renumbering};
use super::stack::Stack;
use super::{Failure, Session};
use crate::algebra::{Role, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::certificate::{Candidate, Interpolants, Proof, Rejection};
use crate::interpolate::{AnsweredCut, Bag, Interpolation, Settings, Unknown, summarise};
use crate::limits::Limit;
use crate::term::{Axiom, Formula, Relation, Tree, Variables};

#[derive(Clone, PartialEq, Eq, Hash)]
struct Conjunct {
    formula: Formula,
    /// The assertion that it is part of, where equal conjuncts of different assertions must be told apart.
    position: Option<usize>,
}

/// The cuts of one multiset of conjuncts that have been answered. They outlive `pop`, since a client of cvc5 asserts
/// each A anew.
#[derive(Default)]
pub struct CutHistory {
    conjuncts: Vec<Formula>,
    /// What the variables in the conjuncts and the answers stand for.
    origins: Origins,
    slots: FxHashMap<Conjunct, usize>,
    total: Bag,
    settings: Settings,
    answered: Vec<AnsweredCut>,
    /// The answer for the whole sequence, for as long as every cut has come from it.
    sequence: Option<Solved>,
}

/// The operands of the outermost conjunctions, repeats included; the formula itself if they are too many.
fn conjuncts(formula: &Formula, budget: &Budget) -> Result<Vec<Formula>, Stop> {
    const MOST_VISITS: usize = 1 << 18;
    let (mut found, mut stack) = (Vec::new(), vec![formula]);
    for _ in 0..MOST_VISITS {
        let Some(next) = stack.pop() else { return Ok(found) };
        budget.spend(20 + next.operands().len() as u64)?;
        match next.is_literal() || next.is_negated() {
            true => found.push(next.clone()),
            false if stack.len() < MOST_VISITS => stack.extend(next.operands().iter().rev()),
            false => break,
        }
    }
    Ok(vec![formula.clone()])
}

/// Leaves out each conjunct that only gives a value to a constant which nothing else mentions. Theta adds one
/// to every cut.
fn drop_dummies(lists: &mut [Vec<Conjunct>; 2], variables: &Variables, budget: &Budget) -> Result<(), Stop> {
    let formulas = || lists.iter().flatten().map(|conjunct| &conjunct.formula);
    let assigned = |formula: &Formula| {
        let polynomial = formula.polynomial().filter(|polynomial| polynomial.degree() == 1)?;
        let var = polynomial.occurrences().next().filter(|_| polynomial.occurrences().nth(1).is_none())?;
        (var.role() == Role::Declared && formula.constraint()?.relation == Relation::Eq).then_some(var)
    };
    let mut counts: FxHashMap<Var, usize> = FxHashMap::default();
    formulas().filter_map(assigned).for_each(|var| *counts.entry(var).or_default() += 1);
    if !counts.is_empty() {
        let elsewhere = variables.mentioned(formulas().filter(|f| assigned(f).is_none()), [], budget)?;
        let is_dummy = |var: Var| counts[&var] == 1 && !elsewhere.contains(&var);
        for list in lists {
            list.retain(|conjunct| !assigned(&conjunct.formula).is_some_and(is_dummy));
        }
    }
    Ok(())
}

impl CutHistory {
    fn note_origins(&mut self, vars: VarSet, variables: &Variables) {
        self.origins.extend(vars.into_iter().map(|var| (var, variables.origin(var).clone())));
    }

    fn add(&mut self, cut: AnsweredCut, variables: &Variables, budget: &Budget) -> Result<(), Stop> {
        let subjects = cut.interpolants.proofs().iter().flat_map(Proof::axioms).flat_map(Axiom::vars);
        self.note_origins(variables.mentioned(cut.interpolants.formulas(), subjects, budget)?, variables);
        self.answered.retain(|earlier| earlier.sides != cut.sides);
        self.answered.push(cut);
        Ok(())
    }

    /// Restates the cuts in the present variables, if theirs have moved.
    fn follow_variables(&mut self, stack: &mut Stack, budget: &Budget) -> Result<(), Stop> {
        let Some(moved) = Renumbering::of(&self.origins, stack, budget)? else { return Ok(()) };
        let old = std::mem::take(self);
        let conjuncts = old.conjuncts.iter().map(|formula| moved.formula(formula, budget));
        let conjuncts: Vec<Formula> = conjuncts.collect::<Result<_, _>>()?;
        let rekey = |(key, slot): (Conjunct, usize)| (Conjunct { formula: conjuncts[slot].clone(), ..key }, slot);
        let slots = old.slots.into_iter().map(rekey).collect();
        let variables = &stack.variables;
        *self = Self { conjuncts, slots, total: old.total, settings: old.settings, ..Self::default() };
        self.note_origins(variables.mentioned(&self.conjuncts, [], budget)?, variables);
        for cut in old.answered {
            let (tree, candidate) = moved.answer(&cut.interpolants, variables, budget)?;
            if let Some(interpolants) = check(tree, candidate, variables, budget)? {
                self.add(AnsweredCut { interpolants, ..cut }, variables, budget)?;
            }
        }
        Ok(())
    }

    /// The two sides as multisets of conjuncts. Earlier cuts are forgotten unless they divide the same multiset. With
    /// `by_position`, equal conjuncts of different assertions are told apart.
    fn enter(
        &mut self,
        sides: [&[Premise]; 2],
        by_position: bool,
        settings: Settings,
        stack: &mut Stack,
        budget: &Budget,
    ) -> Result<[Bag; 2], Stop> {
        let mut lists = [Vec::new(), Vec::new()];
        for (list, side) in lists.iter_mut().zip(sides) {
            for premise in side {
                let position = premise.position().filter(|_| by_position);
                list.extend(
                    conjuncts(&premise.formula, budget)?.into_iter().map(|formula| Conjunct { formula, position }),
                );
                budget.admit(Limit::StateBytes, size_of_val(&list[..]))?;
            }
        }
        drop_dummies(&mut lists, &stack.variables, budget)?;
        self.follow_variables(stack, budget)?;
        let bytes = 2 * (self.answered.len() + 1) * size_of_val(&self.total[..]);
        let usable = self.settings == settings && budget.admit(Limit::StateBytes, bytes).is_ok();
        if let Some(bags) = self.bags(&lists).filter(|bags| usable && sum(bags) == self.total) {
            return Ok(bags);
        }
        *self = Self { settings, ..Self::default() };
        for conjunct in lists.iter().flatten() {
            if let Entry::Vacant(entry) = self.slots.entry(conjunct.clone()) {
                entry.insert(self.conjuncts.len());
                self.conjuncts.push(conjunct.formula.clone());
            }
        }
        let bags = self.bags(&lists).unwrap_or_default();
        self.total = sum(&bags);
        self.note_origins(stack.variables.mentioned(&self.conjuncts, [], budget)?, &stack.variables);
        Ok(bags)
    }

    fn bags(&self, lists: &[Vec<Conjunct>; 2]) -> Option<[Bag; 2]> {
        let mut bags = [vec![0; self.conjuncts.len()], vec![0; self.conjuncts.len()]];
        for (bag, list) in bags.iter_mut().zip(lists) {
            for conjunct in list {
                bag[*self.slots.get(conjunct)?] += 1;
            }
        }
        Some(bags)
    }
}

fn sum([a, b]: &[Bag; 2]) -> Bag {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

/// The last part of A, if A is a prefix of the sequence.
fn end_of_prefix(a: &[Premise], sequence: &[Vec<Premise>]) -> Option<usize> {
    let sorted = |premises: &mut dyn Iterator<Item = &Premise>| {
        let mut positions: Vec<Option<usize>> = premises.map(Premise::position).collect();
        positions.sort_unstable();
        positions
    };
    let mut length = 0;
    let last = sequence.iter().position(|part| {
        length += part.len();
        length == a.len()
    })?;
    (sorted(&mut a.iter()) == sorted(&mut sequence[..=last].iter().flatten())).then_some(last)
}

fn same_sequence(ours: &Tree, theirs: &Tree) -> bool {
    let (ours, theirs) = (&ours.partitions, &theirs.partitions);
    ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| a.formula == b.formula)
}

impl Session {
    /// An answer for a sequence, and the node of it whose interpolant separates `a` from `b`.
    pub(super) fn cut(
        &mut self,
        a: Vec<Premise>,
        b: Vec<Premise>,
        sequence: Vec<Vec<Premise>>,
        budget: &Budget,
    ) -> Result<(Solved, usize), Failure> {
        if let Some(solved) = self.cut_at_false(&a, &b, budget)? {
            return Ok((solved, 0));
        }
        let sides =
            self.cuts.enter([&a, &b], !sequence.is_empty(), self.options.config.settings, &mut self.stack, budget)?;
        let prefix = end_of_prefix(&a, &sequence).filter(|_| sequence.len() > 1);
        let whole = match prefix {
            Some(_) => self.whole_sequence(Question::sequence(sequence), budget)?,
            None => None,
        };
        let (solved, node) = match whole.clone().zip(prefix) {
            Some(found) => found,
            None => (self.build_on_earlier_cuts(Question::sequence([a, b]), &sides, budget)?, 0),
        };
        self.cuts.sequence = whole;
        self.cuts.add(
            AnsweredCut { sides, interpolants: solved.interpolants.clone(), node },
            &self.stack.variables,
            budget,
        )?;
        Ok((solved, node))
    }

    /// A conjunct `false` absorbs the others on its side, so such a cut cannot be matched with earlier ones. The
    /// answers still form a sequence if each is `false` exactly when its A has that conjunct.
    fn cut_at_false(&self, a: &[Premise], b: &[Premise], budget: &Budget) -> Result<Option<Solved>, Failure> {
        let is_false = |side: &[Premise]| side.iter().any(|premise| premise.formula.as_constant() == Some(false));
        if !is_false(a) && !is_false(b) {
            return Ok(None);
        }
        let pair = Question::sequence([a.to_vec(), b.to_vec()]);
        let candidate =
            Candidate { formulas: vec![Formula::constant(!is_false(a))], proofs: vec![Proof::default(); 2] };
        let checked = check(pair.tree(&self.stack.variables, budget)?, candidate, &self.stack.variables, budget)?;
        Ok(checked.map(|interpolants| Solved { question: Arc::new(pair), interpolants }))
    }

    /// The interpolants of the whole sequence; `None` if earlier cuts were not read off those.
    fn whole_sequence(&mut self, question: Question, budget: &Budget) -> Result<Option<Solved>, Failure> {
        if self.cuts.answered.is_empty() {
            return self.interpolate(question, budget).map(Some);
        }
        let tree = question.tree(&self.stack.variables, budget)?;
        let known = self.cuts.sequence.as_ref().filter(|known| same_sequence(known.interpolants.tree(), &tree));
        let known = known.filter(|known| known.interpolants.stand(&self.stack.variables, budget));
        Ok(known.map(|known| Solved { question: Arc::new(question), interpolants: known.interpolants.clone() }))
    }

    fn build_on_earlier_cuts(&mut self, pair: Question, sides: &[Bag; 2], budget: &Budget) -> Result<Solved, Failure> {
        if !self.cuts.answered.is_empty() {
            match self.summarised(&pair, sides, budget) {
                Ok(Some(interpolants)) => return Ok(Solved { question: Arc::new(pair), interpolants }),
                // The cut crosses an earlier one, so no tree has both.
                Ok(None) => self.cuts.answered.clear(),
                Err(unknown) => return Err(self.give_up(&unknown, budget)),
            }
        }
        self.interpolate(pair, budget)
    }

    /// Interpolates with earlier answers in place of the conjuncts that they cover. `None` if that gives no answer.
    fn summarised(
        &mut self,
        pair: &Question,
        sides: &[Bag; 2],
        budget: &Budget,
    ) -> Result<Option<Arc<Interpolants>>, Unknown> {
        let variables = &mut self.stack.variables;
        let [(a, mut a_steps), (b, mut b_steps)] = summarise(&self.cuts.answered, &self.cuts.conjuncts, sides, budget)?;
        let asked = pair.tree(variables, budget)?;
        // After a `pop`, the variables of an earlier answer may be gone or stand for something else.
        let present = variables.mentioned(&asked.premises(), [], budget)?;
        let is_known =
            |&var: &Var| present.contains(&var) || (var.role() != Role::Declared && variables.is_printable(var));
        if !variables.mentioned([&a, &b], [], budget)?.iter().all(is_known) {
            return Ok(None);
        }
        let candidate = match self.cuts.answered.iter().find(|cut| cut.sides == *sides) {
            Some(repeated) => {
                (a_steps, b_steps) = (repeated.derivation(0, budget)?, repeated.derivation(1, budget)?);
                repeated.consequence(0)
            }
            None => {
                let tree = Tree::sequence([variables.close(a, budget)?, variables.close(b, budget)?]);
                let settings = &self.options.config.settings;
                let Interpolation::Found(found) = self.engine.interpolate(&tree, variables, settings, budget)? else {
                    return Ok(None);
                };
                a_steps.extend_from_slice(&found.proofs()[0].steps);
                b_steps.extend_from_slice(&found.proofs()[1].steps);
                found.formulas()[0].clone()
            }
        };
        let proofs = vec![Proof { steps: a_steps }, Proof { steps: b_steps }];
        Ok(check(asked, Candidate { formulas: vec![candidate], proofs }, variables, budget)?)
    }
}

fn check(
    tree: Tree,
    candidate: Candidate,
    variables: &Variables,
    budget: &Budget,
) -> Result<Option<Arc<Interpolants>>, Stop> {
    match Interpolants::check(tree, candidate, variables, budget) {
        Err(Rejection::Stopped(stop)) => Err(stop),
        checked => Ok(checked.ok().map(Arc::new)),
    }
}
