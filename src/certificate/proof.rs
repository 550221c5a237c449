//! Refutations: arithmetic lemmas, and a propositional proof over them.

use std::sync::Arc;

use super::{Clauses, Covering, IdealTerm, Positivstellensatz, Rejection, Residues};
use crate::algebra::{Polynomial, Rational, Var};
use crate::budget::{Budget, Stop};
use crate::term::{Axiom, Constraint, Formula, Relation};

/// The claim that a system of constraints has no solution.
#[derive(Clone, Debug)]
pub struct Lemma {
    pub system: Vec<Constraint>,
    pub witness: Witness,
}

#[derive(Clone, Debug)]
pub enum Witness {
    Positivstellensatz(Positivstellensatz),
    /// The system is over the integers, and has no solution modulo this.
    Residues(u32),
    Covering(Box<Covering>),
    /// Found by cell decomposition, which kept no record. The checker takes it on trust and says so.
    Decomposition,
}

/// What an answer rests on, from strongest to weakest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evidence {
    Certificate,
    Decomposition,
}

#[derive(Clone, Debug)]
pub enum Step {
    /// Adds the clause that one of the lemma's constraints is false.
    Lemma(Arc<Lemma>),
    /// Adds a clause whose negation unit propagation contradicts.
    Rup(Vec<Formula>),
    /// Adds a definition or a congruence.
    Axiom(Axiom),
}

/// Refutes some premises if, after its steps, unit propagation finds a contradiction.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    pub steps: Vec<Step>,
}

impl Evidence {
    pub(super) fn of(steps: &[Step]) -> Self {
        let is_trusted = |step: &Step| matches!(step, Step::Lemma(lemma) if lemma.is_trusted());
        if steps.iter().any(is_trusted) { Self::Decomposition } else { Self::Certificate }
    }
}

pub(super) fn check_steps(premises: &[Formula], steps: &[Step], budget: &Budget) -> Result<(), Rejection> {
    let mut clauses = Clauses::default();
    for premise in premises {
        clauses.add(std::slice::from_ref(premise), None, budget)?;
    }
    for (index, step) in steps.iter().enumerate() {
        match step {
            Step::Lemma(lemma) => {
                match &lemma.witness {
                    Witness::Positivstellensatz(identity) => identity.check(&lemma.system, budget)?,
                    Witness::Residues(modulus) => Residues::check(&lemma.system, *modulus, budget)?,
                    Witness::Covering(covering) => covering.check(&lemma.system, budget)?,
                    Witness::Decomposition => {}
                }
                clauses.add(&lemma.clause(), None, budget)?;
            }
            Step::Axiom(axiom) => clauses.add(std::slice::from_ref(axiom.formula()), None, budget)?,
            Step::Rup(clause) => {
                clauses.derive(clause, budget)?.ok_or(Rejection::NotImplied(index))?;
                clauses.add(clause, None, budget)?;
            }
        }
    }
    clauses.derive(&[], budget)?.map(drop).ok_or(Rejection::NoContradiction)
}

impl Lemma {
    /// For weights with which the variable terms of the constraints cancel. If one is a disequality, the rest must be
    /// equations, and the identity is their sum times its polynomial.
    pub fn farkas(system: Vec<Constraint>, weights: &[Rational]) -> Self {
        let (mut identity, mut constant) = (Positivstellensatz::default(), Rational::ZERO);
        let nonzero = system.iter().find(|constraint| constraint.relation == Relation::Ne);
        for (index, (constraint, weight)) in system.iter().zip(weights).enumerate() {
            constant.add_product(&constraint.polynomial.constant_term(), weight);
            match nonzero.filter(|_| constraint.relation == Relation::Eq) {
                Some(nonzero) => {
                    identity.ideal.push(IdealTerm { multiplier: nonzero.polynomial.scale(weight), equation: index })
                }
                None => identity.add_product(&system, weight.clone(), None, &[index]),
            }
        }
        if !constant.is_zero() {
            identity.add_product(&system, -constant, None, &[]);
        }
        Self { system, witness: Witness::Positivstellensatz(identity) }
    }

    /// Keeps only the constraints that the identity uses.
    pub fn from_identity(system: &[Constraint], mut identity: Positivstellensatz) -> Self {
        let mut used: Vec<usize> = identity.positions_mut().map(|position| *position).collect();
        used.sort_unstable();
        used.dedup();
        for position in identity.positions_mut() {
            *position = used.partition_point(|other| other < position);
        }
        Self {
            system: used.iter().map(|&index| system[index].clone()).collect(),
            witness: Witness::Positivstellensatz(identity),
        }
    }

    /// The same lemma about other variables. It holds if no two of its own get the same name.
    pub fn rename(&self, name: impl Fn(Var) -> Var, budget: &Budget) -> Result<Self, Stop> {
        let mut lemma = self.clone();
        let mut polynomials: Vec<&mut Polynomial> = lemma.system.iter_mut().map(|c| &mut c.polynomial).collect();
        match &mut lemma.witness {
            Witness::Positivstellensatz(identity) => {
                polynomials.extend(identity.cone.iter_mut().flat_map(|term| &mut term.multiplier.basis));
                polynomials.extend(identity.ideal.iter_mut().map(|term| &mut term.multiplier));
            }
            Witness::Covering(covering) => {
                covering.vars.iter_mut().for_each(|var| *var = name(*var));
                polynomials.extend(&mut covering.polynomials);
            }
            Witness::Residues(_) | Witness::Decomposition => {}
        }
        for polynomial in polynomials {
            budget.spend(3 * polynomial.cost())?;
            *polynomial = polynomial.rename(&name);
        }
        Ok(lemma)
    }

    pub fn is_trusted(&self) -> bool {
        matches!(self.witness, Witness::Decomposition)
    }

    pub fn clause(&self) -> Vec<Formula> {
        self.system.iter().map(|constraint| !Formula::from(constraint.clone())).collect()
    }
}

impl Proof {
    pub fn lemmas(&self) -> impl Iterator<Item = &Lemma> {
        self.steps.iter().filter_map(|step| match step {
            Step::Lemma(lemma) => Some(&**lemma),
            Step::Rup(_) | Step::Axiom(_) => None,
        })
    }

    pub fn axioms(&self) -> impl Iterator<Item = &Axiom> {
        self.steps.iter().filter_map(|step| if let Step::Axiom(axiom) = step { Some(axiom) } else { None })
    }

    /// Turns a refutation of some premises and these axioms into one of the premises alone.
    pub fn after(mut self, axioms: &[Axiom]) -> Self {
        self.steps.splice(..0, axioms.iter().cloned().map(Step::Axiom));
        self
    }

    pub fn evidence(&self) -> Evidence {
        Evidence::of(&self.steps)
    }

    /// Turns a refutation of some premises and `!conclusion` into steps that derive `conclusion`
    /// from those premises alone.
    pub fn deriving<'a>(&'a self, conclusion: &'a Formula) -> impl Iterator<Item = Step> + 'a {
        let weakened = self.steps.iter().map(move |step| match step {
            Step::Lemma(_) | Step::Axiom(_) => step.clone(),
            Step::Rup(clause) => Step::Rup(clause.iter().chain([conclusion]).cloned().collect()),
        });
        weakened.chain([Step::Rup(vec![conclusion.clone()])])
    }
}
