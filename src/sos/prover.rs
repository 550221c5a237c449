//! Round the interpolant, then prove it. With the unknown polynomials fixed, each obligation is a
//! small refutation of its own, whose Gram matrices are free to move.

use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use super::Separation;
use super::candidates::roundings;
use super::numeric::{Estimate, FacialReduction};
use super::program::{Factors, Program};
use super::rounding::{Equations, round};
use super::separation::{Layout, Presented};
use super::template::{Obligation, named, strictness};
use crate::algebra::{Echelon, Polynomial, Rational};
use crate::budget::{Budget, Stop};
use crate::certificate::{ConeTerm, Lemma, Positivstellensatz, StrictTerm, SumOfSquares};
use crate::mechanism::Mechanisms;
use crate::term::{Constraint, Relation};

pub struct Prover<'a> {
    pub obligations: &'a [Obligation],
    pub presented: &'a [Presented],
    pub layout: &'a Layout,
    pub mechanisms: Mechanisms,
    pub budget: &'a Budget,
}

/// Unknowns whose coefficients are related by the equations of the face, so that they are rounded together.
struct Group {
    unknowns: Vec<usize>,
    /// The coefficients that are free to be rounded.
    free: Vec<usize>,
    /// Gives the other coefficients.
    ties: Echelon,
    /// The roundings still to try, the present one first.
    roundings: VecDeque<Vec<i64>>,
    /// How many were tried before it.
    tried: usize,
}

/// An identity without its terms for the instances. Those are added last, once it is known which are strict.
struct Draft {
    identity: Positivstellensatz,
    /// The multiplier of each instance.
    weights: Vec<Rational>,
}

impl Prover<'_> {
    /// Exact polynomials near an estimate, over the variables `0`, `1` and so on, and their lemmas.
    pub fn run(&self, program: &Program, estimate: &Estimate) -> Result<Option<Separation>, Stop> {
        let (mut groups, group_of) = self.groups(program, estimate)?;
        let mut users: Vec<BTreeSet<usize>> = vec![BTreeSet::new(); groups.len()];
        for (index, obligation) in self.obligations.iter().enumerate() {
            obligation.instances().for_each(|instance| _ = users[group_of[instance.unknown]].insert(index));
        }
        let mut values = vec![Rational::ZERO; program.coefficients];
        let mut polynomials = vec![Polynomial::zero(); self.layout.unknowns()];
        let mut drafts: Vec<Option<Draft>> = self.obligations.iter().map(|_| None).collect();
        let mut open: VecDeque<usize> = (0..self.obligations.len()).collect();
        let mut changed: Vec<usize> = (0..groups.len()).collect();
        loop {
            for index in changed.drain(..) {
                self.fix(&groups[index], &mut values, &mut polynomials)?;
                open.extend(users[index].iter().filter(|&&user| drafts[user].take().is_some()));
            }
            if let Some(&index) = open.front() {
                drafts[index] = self.prove(program, index, &polynomials)?;
                if drafts[index].is_some() {
                    open.pop_front();
                    continue;
                }
                // The coarsest rounding is the likeliest cause.
                let suspects = self.obligations[index].instances().map(|instance| group_of[instance.unknown]);
                changed
                    .extend(suspects.filter(|&at| groups[at].roundings.len() > 1).min_by_key(|&at| groups[at].tried));
            } else {
                let drafts: Vec<&Draft> = drafts.iter().flatten().collect();
                if let Some(separation) = self.finish(&drafts, &polynomials)? {
                    return Ok(Some(separation));
                }
                changed.extend((0..groups.len()).filter(|&at| groups[at].roundings.len() > 1));
            }
            if changed.is_empty() {
                return Ok(None);
            }
            for &index in &changed {
                groups[index].roundings.pop_front();
                groups[index].tried += 1;
            }
        }
    }

    /// The groups, and the group of each unknown.
    fn groups(&self, program: &Program, estimate: &Estimate) -> Result<(Vec<Group>, Vec<usize>), Stop> {
        let Self { layout, budget, .. } = *self;
        let ties = Equations::new(program, budget)?.echelon.restricted(|unknown| unknown < program.coefficients);
        let mut magnitudes = program.coefficient_magnitudes();
        let mut tied: Vec<Vec<usize>> = vec![Vec::new(); layout.unknowns()];
        for (pivot, equation) in ties.pivots() {
            magnitudes[*pivot] = None;
            for (first, second) in equation.iter().map(|term| (layout.terms[*pivot].0, layout.terms[term.0].0)) {
                tied[first].push(second);
                tied[second].push(first);
            }
        }
        let mut groups = Vec::new();
        let mut group_of = vec![usize::MAX; layout.unknowns()];
        for first in 0..layout.unknowns() {
            let (mut unknowns, mut reached) = (Vec::new(), vec![first]);
            while let Some(unknown) = reached.pop() {
                if group_of[unknown] == usize::MAX {
                    group_of[unknown] = groups.len();
                    unknowns.push(unknown);
                    reached.append(&mut tied[unknown]);
                }
            }
            if unknowns.is_empty() {
                continue;
            }
            let free: Vec<usize> =
                unknowns.iter().flat_map(|&at| layout.of(at)).filter(|&at| magnitudes[at].is_some()).collect();
            let values: Vec<f64> = free.iter().map(|&at| estimate.coefficients[at]).collect();
            let units: Vec<f64> = free.iter().filter_map(|&at| magnitudes[at]).map(|size| 2f64.powi(-size)).collect();
            budget.spend_on(ties.pivots().len(), 2)?;
            let ties = ties.restricted(|pivot| group_of[layout.terms[pivot].0] == groups.len());
            groups.push(Group {
                unknowns,
                free,
                ties,
                roundings: roundings(&values, &units, budget)?.into(),
                tried: 0,
            });
        }
        Ok((groups, group_of))
    }

    /// Sets the polynomials of a group from its present rounding.
    fn fix(&self, group: &Group, values: &mut [Rational], polynomials: &mut [Polynomial]) -> Result<(), Stop> {
        for (&at, &value) in group.free.iter().zip(group.roundings.front().into_iter().flatten()) {
            values[at] = value.into();
        }
        group.ties.complete(values, self.budget)?;
        for &unknown in &group.unknowns {
            let terms = self.layout.of(unknown).map(|at| (self.layout.terms[at].1.clone(), values[at].clone()));
            polynomials[unknown] = Polynomial::sum(terms.collect(), self.budget)?.primitive();
            tracing::trace!(unknown, polynomial = ?polynomials[unknown], "candidate");
        }
        Ok(())
    }

    /// The polynomial of each instance of an obligation, negated if it is the conclusion.
    fn instances(&self, index: usize, polynomials: &[Polynomial]) -> impl Iterator<Item = Polynomial> {
        let obligation = &self.obligations[index];
        obligation.instances().enumerate().map(move |(at, instance)| {
            let polynomial = named(&polynomials[instance.unknown], &instance.arguments);
            if at < obligation.assumed.len() { polynomial } else { -polynomial }
        })
    }

    fn prove(&self, program: &Program, index: usize, polynomials: &[Polynomial]) -> Result<Option<Draft>, Stop> {
        let Self { mechanisms, budget, .. } = *self;
        let Obligation { system, assumed, concluded } = &self.obligations[index];
        budget.spend_on(program.parts[index].weight(), 25)?;
        let mut part = program.parts[index].clone();
        part.links.clear();
        let mut weights = Vec::new();
        for (at, polynomial) in self.instances(index, polynomials).enumerate() {
            let image = self.presented[index].presentation.image(polynomial, budget)?;
            // Marking an instance as strict only makes the solver use it. Whether it is strict is settled later.
            let wanted = concluded.is_none() || at == assumed.len();
            part.add_scalar(Factors::from_elem(system.len() + at, 1), Rc::new(image), wanted);
            weights.push(Rational::ZERO);
        }
        let search = FacialReduction { viable: &|program| program.parts[0].has_strict(), mechanisms, budget };
        let Some((program, estimate)) = search.run(Program::single(part))? else { return Ok(None) };
        let Some(mut identity) = round(&program, &estimate, budget)? else { return Ok(None) };
        let mut take = |factors: &[usize], weight: &Rational| {
            let instance = factors.first().and_then(|position| position.checked_sub(system.len()));
            instance.map(|at| weights[at] = weight.clone()).is_none()
        };
        identity.strict.retain(|term| take(&term.factors, &term.coefficient));
        identity.cone.retain(|term| take(&term.factors, term.multiplier.gram.get(0, 0)));
        Ok(Some(Draft { identity, weights }))
    }

    /// Settles which unknowns are strict, and completes and checks each identity.
    fn finish(&self, drafts: &[&Draft], polynomials: &[Polynomial]) -> Result<Option<Separation>, Stop> {
        let own = |index: usize| !drafts[index].identity.strict.is_empty();
        let uses = |index: usize, at: usize| drafts[index].weights[at].is_positive();
        let Some(strict) = strictness(self.obligations, polynomials.len(), own, uses) else { return Ok(None) };
        let mut lemmas = Vec::new();
        for (index, (obligation, draft)) in self.obligations.iter().zip(drafts).enumerate() {
            let (mut system, mut identity) = (obligation.system.clone(), draft.identity.clone());
            for (at, (instance, polynomial)) in
                obligation.instances().zip(self.instances(index, polynomials)).enumerate()
            {
                let strict = strict[instance.unknown] == (at < obligation.assumed.len());
                let (coefficient, factors) = (draft.weights[at].clone(), vec![system.len()]);
                system.push(Constraint::new(polynomial, Relation::inequality(strict)));
                match (coefficient.is_zero(), strict) {
                    (true, _) => {}
                    (_, true) => identity.strict.push(StrictTerm { coefficient, factors }),
                    (_, false) => identity
                        .cone
                        .push(ConeTerm { multiplier: SumOfSquares::square(coefficient, Polynomial::one()), factors }),
                }
            }
            match self.presented[index].presentation.certify(identity, &system, self.budget)? {
                Some(identity) => lemmas.push(Lemma::from_identity(&system, identity)),
                None => return Ok(None),
            }
        }
        let constraint = |(polynomial, strict): (&Polynomial, bool)| {
            Constraint::new(polynomial.clone(), Relation::inequality(strict))
        };
        Ok(Some(Separation { constraints: polynomials.iter().zip(strict).map(constraint).collect(), lemmas }))
    }
}
