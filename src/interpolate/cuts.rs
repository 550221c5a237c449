//! Goes through a tree cut by cut. A cut with a proposal has it proved; any other is a pair, with the
//! partition and its children's interpolants as A and all that remains as B, so the answers chain.

use super::pair::{Cover, Outcome, Pair};
use super::problem::Problem;
use super::size::operand_count;
use super::{Method, Settings, Strength};
use crate::algebra::{Point, Role, Var, VarSet};
use crate::budget::{Stop, Work};
use crate::certificate::{Candidate, Proof, is_well_sorted};
use crate::mechanism::Mechanism;
use crate::portfolio::Portfolio;
use crate::smt::{Answer, Solver};
use crate::term::{Axiom, Formula};
use crate::theory::Context;
use crate::tuning::{
    COVER_OF_A_TURNS, COVER_OF_B_TURNS, LEAST_POLISH, LINEAR_COVER_OF_A_TURNS, MOST_POLISH, MOST_PRINTED, SHORT_COVER,
    STRENGTH_WORK, WORK_PER_OPERAND,
};

pub enum Found {
    Interpolants(Candidate),
    /// Perhaps a model of all the partitions.
    Overlap(Point),
}

/// The cut at hand.
enum Stage {
    Separating(Box<Cut>),
    /// With the definitions that the solver has beside the obligation.
    Proving(Box<Solver>, Option<Formula>, Vec<Axiom>),
}

struct Cut {
    pair: Pair,
    covers: Portfolio<Cover>,
    /// Whether divisions and roots count as shared.
    with_partial: bool,
    /// For each side, the definitions of the floors in the earlier interpolants that it has.
    axioms: [Vec<Axiom>; 2],
    /// Whether B is as asserted, so that its proof can serve the root.
    verbatim: bool,
    has_later_cut: bool,
    started: bool,
    work: Work,
    interpolant: Option<Formula>,
}

/// After a stop, it carries on where it was.
pub struct Cuts {
    problem: Problem,
    proposals: Vec<Option<Formula>>,
    settings: Settings,
    done: Candidate,
    stage: Option<Stage>,
    /// The variables on whose signs both sides of a pair split.
    signed: VarSet,
    /// The solver for B, between cuts. It has the partitions from the last to the first, so each cut retracts one.
    suffix: Option<Box<Solver>>,
}

impl Cuts {
    pub fn new(problem: impl Into<Problem>, proposals: Vec<Option<Formula>>, settings: Settings) -> Self {
        Self {
            problem: problem.into(),
            proposals,
            settings,
            done: Candidate::default(),
            stage: None,
            signed: VarSet::new(),
            suffix: None,
        }
    }

    pub fn splitting_signs(self, signed: VarSet) -> Self {
        Self { signed, ..self }
    }

    /// `None` if a proposal is wrong or a pair cannot be separated.
    pub fn run(&mut self, context: &mut Context) -> Result<Option<Found>, Stop> {
        let problem = self.problem.clone();
        let (count, shared) = (problem.partitions.len(), problem.shared_symbols(context.budget)?);
        while self.done.proofs.len() < count {
            let index = self.done.proofs.len();
            match &mut self.stage {
                None => self.stage = Some(self.begin(index, false, context)?),
                Some(Stage::Proving(solver, formula, axioms)) => {
                    if formula.as_ref().is_some_and(|proposal| !is_well_sorted(proposal, context.variables)) {
                        return Ok(None);
                    }
                    let Answer::Unsat(_) = solver.check(&[], context)? else { return Ok(None) };
                    self.done.proofs.push(solver.proof(context.budget)?.after(axioms));
                    self.done.formulas.extend(formula.take());
                    self.stage = None;
                }
                Some(Stage::Separating(cut)) => match cut.run(&self.settings, context)? {
                    Some(Outcome::Interpolant(formula)) => {
                        let is_last = index + 2 == count && cut.verbatim;
                        let Some(proofs) = cut.proofs(&formula, is_last, context)? else { return Ok(None) };
                        if let Some(Stage::Separating(cut)) = self.stage.take() {
                            let [_, suffix] = cut.pair.solvers;
                            self.suffix = Some(suffix);
                        }
                        self.done.formulas.push(formula);
                        self.done.proofs.extend(proofs);
                    }
                    Some(Outcome::Overlap(_)) if !cut.with_partial && shared[index].iter().any(is_partial) => {
                        self.stage = Some(self.begin(index, true, context)?);
                    }
                    Some(Outcome::Overlap(point)) => return Ok(Some(Found::Overlap(point))),
                    None => return Ok(None),
                },
            }
        }
        Ok(Some(Found::Interpolants(std::mem::take(&mut self.done))))
    }

    fn begin(&mut self, index: usize, with_partial: bool, context: &Context) -> Result<Stage, Stop> {
        context.budget.report(&format!("cut {} of {}", index + 1, self.problem.partitions.len()));
        let mut premises = self.problem.obligation(index, &self.done.formulas);
        let proposal = self.proposals.get(index).cloned().flatten();
        let given = premises[2..].iter().chain(&proposal).cloned();
        let own = context.variables.floors_in(&Formula::and(given), context.budget)?;
        premises.extend(own.iter().map(Axiom::formula).cloned());
        if proposal.is_some() || index + 1 == self.problem.partitions.len() {
            premises.extend(proposal.as_ref().map(|formula| !formula));
            return Ok(Stage::Proving(Box::new(Solver::new(premises)), proposal, own));
        }
        let later = &self.problem.partitions[index + 1..];
        context.budget.spend_on(later.len(), 200)?;
        let mut rest = vec![self.problem.background.clone()];
        rest.extend(later.iter().rev().map(|partition| partition.formula.clone()));
        let children = later.iter().flat_map(|partition| &partition.children);
        let siblings: Vec<Formula> = children.filter_map(|&child| self.done.formulas.get(child)).cloned().collect();
        let theirs = context.variables.floors_in(&Formula::and(siblings.clone()), context.budget)?;
        rest.extend(siblings.into_iter().chain(theirs.iter().map(Axiom::formula).cloned()));
        let (a, mut b) = (Formula::and(premises), Formula::and(rest.iter().rev().cloned()));
        let shared = &self.problem.shared_symbols(context.budget)?[index];
        let shared: VarSet = shared.iter().filter(|var| with_partial || !is_partial(var)).copied().collect();
        // A variable that stands for a term may be on both sides. Unless it is shared, B gets a copy.
        let private: VarSet = a
            .vars_within(context.budget)?
            .into_iter()
            .filter(|var| var.role() != Role::Declared && !shared.contains(var))
            .collect();
        let verbatim = private.is_empty() || private.is_disjoint(&b.vars_within(context.budget)?);
        let copy = |var: Var| {
            if private.contains(&var) {
                Var::new(Var::MAX_INDEX - var.index(), var.sort(), Role::Auxiliary)
            } else {
                var
            }
        };
        if !verbatim {
            b = b.rename(copy, context.budget)?;
            rest = vec![b.clone()];
        }
        let mut solvers: [Box<Solver>; 2] = [Box::default(), self.suffix.take().unwrap_or_default()];
        solvers[0].assert(a.clone());
        solvers[1].restate(&rest, &Vec::from_iter(2..rest.len()));
        let mut covers = Portfolio::default();
        covers.add(Cover::new(self.settings.method, 1), COVER_OF_B_TURNS);
        let mut pair = Pair::new([a, b], solvers, shared);
        for (solver, formula) in pair.solvers.iter_mut().zip(&pair.formulas).filter(|_| !self.signed.is_empty()) {
            solver.split_signs(formula, &(&self.signed & &pair.shared), context.budget)?;
        }
        Ok(Stage::Separating(Box::new(Cut {
            pair,
            covers,
            with_partial,
            axioms: [own, theirs],
            verbatim,
            has_later_cut: later.len() > 1,
            started: false,
            work: 0,
            interpolant: None,
        })))
    }
}

fn is_partial(var: &Var) -> bool {
    var.role() == Role::Partial
}

impl Cut {
    fn run(&mut self, settings: &Settings, context: &mut Context) -> Result<Option<Outcome>, Stop> {
        let budget = context.budget;
        if let Some(interpolant) = &self.interpolant {
            return Ok(Some(Outcome::Interpolant(interpolant.clone())));
        }
        let start = budget.spent();
        let outcome = self.search(settings, context);
        self.work += budget.spent() - start;
        let mut interpolant = match outcome? {
            Some(Outcome::Interpolant(interpolant)) => interpolant,
            other => return Ok(other),
        };
        // What is found is worth finishing, even if it is another strategy's turn.
        if settings.method == Method::Auto {
            let work = (LEAST_POLISH + self.work / 2).min(MOST_POLISH);
            interpolant = budget.overtime(|| self.or_other_cover(interpolant, context))?;
            interpolant = budget.overtime(|| match settings.strength {
                Strength::Simplest if context.has(Mechanism::Simplification) => {
                    self.pair.simplify(interpolant, work, context)
                }
                Strength::Simplest => Ok(interpolant),
                Strength::Strong => self.pair.move_towards(0, interpolant, work + STRENGTH_WORK, context),
                Strength::Weak => self.pair.move_towards(1, interpolant, work + STRENGTH_WORK, context),
            })?;
        }
        Ok(Some(Outcome::Interpolant(self.interpolant.insert(interpolant).clone())))
    }

    fn search(&mut self, settings: &Settings, context: &mut Context) -> Result<Option<Outcome>, Stop> {
        if !self.started {
            let branches =
                self.pair.formulas.iter().flat_map(Formula::conjuncts).any(|conjunct| !conjunct.is_literal());
            if branches && settings.method == Method::Auto {
                if let Some(interpolant) = self.pair.shared_conjuncts(self.has_later_cut, context)? {
                    return Ok(Some(Outcome::Interpolant(interpolant)));
                }
                let turns = if context.linear { LINEAR_COVER_OF_A_TURNS } else { COVER_OF_A_TURNS };
                self.covers.add(Cover::new(settings.method, 0), turns);
            }
            self.started = true;
        }
        self.covers.run(context.budget, |cover| Ok(cover.run(&mut self.pair, context)?.into()))
    }

    /// One side may have far fewer cases than the other, and yet be slower to cover.
    fn or_other_cover(&mut self, found: Formula, context: &mut Context) -> Result<Formula, Stop> {
        let (length, budget) = (|formula: &Formula| operand_count(formula, MOST_PRINTED), context.budget);
        if length(&found) <= SHORT_COVER {
            return Ok(found);
        }
        let other = || self.covers.run(budget, |cover| Ok(cover.run(&mut self.pair, context)?.into()));
        Ok(match budget.within((WORK_PER_OPERAND * length(&found) as Work).min(MOST_POLISH), other)? {
            Some(Some(Outcome::Interpolant(other))) if length(&other) < length(&found) => other,
            _ => found,
        })
    }

    /// The proof for A, and for B too if asked.
    fn proofs(&mut self, interpolant: &Formula, both: bool, context: &mut Context) -> Result<Option<Vec<Proof>>, Stop> {
        let mut proofs = Vec::new();
        for (side, solver) in self.pair.solvers.iter_mut().enumerate().take(1 + usize::from(both)) {
            let Answer::Unsat(_) = solver.check(&[interpolant.clone().negated_if(side == 0)], context)? else {
                return Ok(None);
            };
            proofs.push(solver.proof(context.budget)?.after(&self.axioms[side]).after(&self.pair.axioms));
        }
        Ok(Some(proofs))
    }
}
