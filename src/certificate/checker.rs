//! The checker for a stack of premises that changes little from one query to the next.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHashSet;

use super::derivation::{Antecedent, Derivation, Rule};
use super::evaluation::Circuit;
use super::proof::check_steps;
use super::{Evidence, Model, Refutation, Rejection, farkas};
use crate::algebra::Point;
use crate::budget::Budget;
use crate::term::{Formula, Node};

/// Each time that a premise is put on any stack, it gets a new serial number.
static SERIALS: AtomicU64 = AtomicU64::new(NO_PREMISE + 1);
const NO_PREMISE: u64 = 1;

/// The outcome of checking a derivation: it follows from the stack as far as the premise with this serial.
#[derive(Clone, Copy)]
struct Stamp {
    serial: u64,
    unchecked_steps: bool,
}

impl Stamp {
    const VALID: Self = Self { serial: NO_PREMISE, unchecked_steps: false };

    fn of(derivation: &Derivation) -> Self {
        let bits = derivation.stamp.load(Ordering::Relaxed);
        Self { serial: bits >> 1, unchecked_steps: bits & 1 == 1 }
    }

    fn put_on(self, derivation: &Derivation) {
        derivation.stamp.store(self.serial << 1 | u64::from(self.unchecked_steps), Ordering::Relaxed);
    }
}

#[derive(Default)]
pub struct Checker {
    premises: Vec<Formula>,
    /// Rising. While a premise is on the stack, so are all that were below it.
    serials: Vec<u64>,
    circuit: Circuit,
}

impl Checker {
    /// Makes these the premises. What was checked against an unchanged start of them stays checked.
    pub fn restate(&mut self, premises: &[Formula]) {
        let kept = self.premises.iter().zip(premises).take_while(|(old, new)| old == new).count();
        self.premises.truncate(kept);
        self.serials.truncate(kept);
        self.circuit.truncate(kept);
        self.premises.extend_from_slice(&premises[kept..]);
        let new = (premises.len() - kept) as u64;
        let first = SERIALS.fetch_add(new, Ordering::Relaxed);
        self.serials.extend(first..first + new);
    }

    /// Accepts a point at which the premises and the assumptions hold.
    pub fn model(&mut self, assumptions: &[Formula], point: Point, budget: &Budget) -> Result<Model, Rejection> {
        match self.circuit.first_false(&self.premises, &point, budget)? {
            Some(position) => Err(Rejection::NotSatisfied(position)),
            None => Model::check(assumptions, point, budget),
        }
    }

    /// Accepts a derivation, from the premises, that one of the assumptions is false.
    pub fn refutation(
        &self,
        assumptions: &[Formula],
        root: Arc<Derivation>,
        budget: &Budget,
    ) -> Result<Refutation, Rejection> {
        let assumed: FxHashSet<usize> = assumptions.iter().map(Formula::key).collect();
        if !root.clause.iter().all(|literal| assumed.contains(&(literal.key() ^ 1))) {
            return Err(Rejection::NoContradiction);
        }
        let mut falsified = FxHashSet::default();
        root.walk(
            |derivation| !self.stands(Stamp::of(derivation)),
            |derivation| self.check(derivation, &mut falsified, budget).map(|stamp| stamp.put_on(derivation)),
        )?;
        let evidence = match self.standing(&root)?.unchecked_steps {
            true => Evidence::Decomposition,
            false => Evidence::Certificate,
        };
        let used = root.clause.iter().map(|literal| !literal).collect();
        Ok(Refutation::derived(root, used, evidence))
    }

    fn stands(&self, stamp: Stamp) -> bool {
        stamp.serial == NO_PREMISE || (stamp.serial != 0 && self.serials.binary_search(&stamp.serial).is_ok())
    }

    /// The stamp is tested again, since a checker on another thread could have replaced it.
    fn standing(&self, derivation: &Derivation) -> Result<Stamp, Rejection> {
        Some(Stamp::of(derivation)).filter(|&stamp| self.stands(stamp)).ok_or(Rejection::NotDerived)
    }

    /// One step, whose antecedents have been checked.
    fn check(&self, step: &Derivation, falsified: &mut FxHashSet<usize>, budget: &Budget) -> Result<Stamp, Rejection> {
        budget.spend_on(step.clause.len() + 2, 20)?;
        match &step.rule {
            Rule::Premise(position) => match self.premises.get(*position) {
                Some(premise) if *step.clause == *std::slice::from_ref(premise) => {
                    Ok(Stamp { serial: self.serials[*position], ..Stamp::VALID })
                }
                _ => Err(Rejection::NotDerived),
            },
            Rule::Farkas(weights) => farkas::check(&step.clause, weights, budget).map(|()| Stamp::VALID),
            Rule::Steps(steps) => {
                let negation: Vec<Formula> = step.clause.iter().map(|literal| !literal).collect();
                check_steps(&negation, steps, budget)?;
                Ok(Stamp { unchecked_steps: Evidence::of(steps) != Evidence::Certificate, ..Stamp::VALID })
            }
            Rule::Rup(antecedents) => {
                falsified.clear();
                falsified.extend(step.clause.iter().map(Formula::key));
                match step.clause.iter().any(|literal| falsified.contains(&(literal.key() ^ 1))) {
                    true => Ok(Stamp::VALID),
                    false => self.propagate(antecedents, falsified, budget),
                }
            }
        }
    }

    /// Formulas go by their [`Formula::key`]; the derivation holds them all alive.
    fn propagate(
        &self,
        antecedents: &[Antecedent],
        falsified: &mut FxHashSet<usize>,
        budget: &Budget,
    ) -> Result<Stamp, Rejection> {
        let (mut stamp, mut refuted) = (Stamp::VALID, false);
        for antecedent in antecedents {
            let forced = match antecedent {
                Antecedent::Derived(derived) => {
                    let theirs = self.standing(derived)?;
                    stamp.serial = stamp.serial.max(theirs.serial);
                    stamp.unchecked_steps |= theirs.unchecked_steps;
                    budget.spend_on(derived.clause.len() + 2, 10)?;
                    forced_by(derived.clause.iter().map(Formula::key), falsified)?
                }
                Antecedent::Definition(gate, position) => {
                    let Node::And(operands) = gate.node() else { return Err(Rejection::NotDerived) };
                    let conjunction = gate.key() & !1;
                    match operands.get(*position) {
                        Some(operand) => forced_by([conjunction ^ 1, operand.key()].into_iter(), falsified)?,
                        None => {
                            budget.spend_on(operands.len(), 10)?;
                            forced_by(operands.iter().map(|operand| operand.key() ^ 1).chain([conjunction]), falsified)?
                        }
                    }
                }
            };
            refuted |= forced.is_none();
            falsified.extend(forced.map(|literal| literal ^ 1));
        }
        if refuted { Ok(stamp) } else { Err(Rejection::NotDerived) }
    }
}

/// The one literal of the clause that is not false, or none if all are.
fn forced_by(clause: impl Iterator<Item = usize>, falsified: &FxHashSet<usize>) -> Result<Option<usize>, Rejection> {
    let mut open = clause.filter(|literal| !falsified.contains(literal));
    let first = open.next();
    if open.all(|other| Some(other) == first) { Ok(first) } else { Err(Rejection::NotDerived) }
}
