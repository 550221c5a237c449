//! A sequence as a program: each partition is a choice of branches, with guards and a polynomial for each variable
//! of the next state. In that form it can be run on points and on boxes.

mod paving;
mod range;
mod run;

use rustc_hash::FxHashMap;

pub use self::paving::{Piece, Visit};
use self::range::Terms;
pub use self::range::{Function, NOISE, Range, Ranges, decimal, exceeds};
pub use self::run::{Run, Runner};
use crate::algebra::{Polynomial, Rational, Role, Sort, Var, VarSet};
use crate::budget::{Budget, Stop, Work};
use crate::interpolate::problem::Problem;
use crate::smt::{Relaxed, Solver};
use crate::sos::Elimination;
use crate::term::{Constraint, Formula, Node, Relation};
use crate::theory::Context;
use crate::tuning::{MOST_BRANCHES_OF_STEP, PIECES_OF_DOMAIN};

/// A start, steps and an end, with a state between each two.
pub struct Path {
    pub transitions: Vec<Transition>,
    /// If so, there is one step, which may be taken any number of times, and one state.
    pub is_loop: bool,
}

pub struct Transition {
    pub source: Vec<Var>,
    pub target: Vec<Var>,
    pub branches: Vec<Branch>,
}

/// One cube of a partition. A Boolean variable is a number that is one or zero.
pub struct Branch {
    /// The source, then the variables that no equation defines. Functions number them in this order.
    vars: Vec<Var>,
    slots: FxHashMap<Var, usize>,
    elimination: Elimination,
    guards: Vec<Guard>,
    /// A box around all that the guards allow.
    domain: Ranges,
    /// For each variable of the target.
    values: Vec<(Polynomial, Terms)>,
    /// The values of the integers that equations define.
    integers: Vec<Terms>,
    /// The work of one pass over the guards.
    cost: Work,
}

struct Guard {
    constraint: Constraint,
    function: Function,
    /// Each variable of degree one, with its negated coefficient and the other terms. The guard can be solved for it.
    pivots: Vec<(usize, Terms, Terms)>,
    /// A value this small counts as zero.
    noise: f64,
}

impl Path {
    /// `None` if the problem is no path, or a partition cannot be read. After a stop, `transitions` has those that
    /// were read, and the next call goes on from there.
    pub fn read(
        problem: &Problem,
        transitions: &mut Vec<Transition>,
        context: &mut Context,
    ) -> Result<Option<Self>, Stop> {
        if !problem.is_path() {
            return Ok(None);
        }
        let shared = problem.shared_symbols(context.budget)?;
        for index in transitions.len()..shared.len() {
            let source = transitions.last().map_or(Vec::new(), |last| last.target.clone());
            let is_state = |var: &Var| var.role() == Role::Declared && index + 1 < shared.len();
            let target = shared[index].iter().copied().filter(is_state).collect();
            let Some(transition) = Transition::new(problem.part(index), source, target, context)? else {
                return Ok(None);
            };
            transitions.push(transition);
        }
        Ok(Some(Self { transitions: std::mem::take(transitions), is_loop: false }))
    }

    pub fn states(&self) -> usize {
        if self.is_loop { 1 } else { self.transitions.len() - 1 }
    }

    /// The state that a transition leads to; none for the end.
    pub fn after(&self, transition: usize) -> Option<usize> {
        (transition + 1 < self.transitions.len()).then_some(if self.is_loop { 0 } else { transition })
    }

    /// The transitions from a state.
    pub fn leaving(&self, state: usize) -> std::ops::Range<usize> {
        if self.is_loop { 1..3 } else { state + 1..state + 2 }
    }

    /// For each variable of a state, whether it holds a control location: it is compared with a constant, and it is
    /// a Boolean or only ever set to a constant or copied.
    pub fn controls(&self, state: usize) -> Vec<bool> {
        let vars = &self.transitions[state].target;
        let mut is_control = vec![false; vars.len()];
        let leaving = self.transitions[self.leaving(state)].iter().flat_map(|transition| &transition.branches);
        for Guard { constraint, function, .. } in leaving.flat_map(|branch| &branch.guards) {
            if constraint.relation == Relation::Eq && function.is_linear && function.slots().len() == 1 {
                function.slots().filter(|&slot| slot < vars.len()).for_each(|slot| is_control[slot] = true);
            }
        }
        for entering in &self.transitions[state..=state + usize::from(self.is_loop)] {
            for (branch, slot) in entering.branches.iter().flat_map(|b| (0..vars.len()).map(move |slot| (b, slot))) {
                let value = &branch.values[slot].0;
                let is_copy = |var: Var| branch.slots[&var] < entering.source.len() && *value == Polynomial::from(var);
                is_control[slot] &= vars[slot].sort() == Sort::Bool || value.occurrences().all(is_copy);
            }
        }
        is_control
    }
}

impl Transition {
    /// `None` if the formula has too many cubes, or has functions or sorts that are no arithmetic.
    pub fn new(
        formula: Formula,
        source: Vec<Var>,
        target: Vec<Var>,
        context: &mut Context,
    ) -> Result<Option<Self>, Stop> {
        let vars = formula.vars_within(context.budget)?;
        let is_foreign = |var: &Var| var.sort() == Sort::Element || var.role() == Role::Application;
        if vars.iter().chain(&source).chain(&target).any(is_foreign) {
            return Ok(None);
        }
        let (mut solver, mut covered, mut cubes) = (Solver::new([formula]), Vec::new(), Vec::new());
        while let Relaxed::Cube(cube) = solver.relax(&[], &covered, context)? {
            if cubes.len() == MOST_BRANCHES_OF_STEP {
                return Ok(None);
            }
            covered.push(!Formula::and(cube.literals.iter().cloned()));
            cubes.push(cube.literals);
        }
        let branches = cubes.iter().map(|literals| Branch::new(literals, &source, &target, context.budget));
        Ok(Some(Self { branches: branches.collect::<Result<_, _>>()?, source, target }))
    }
}

impl Branch {
    fn new(literals: &[Formula], source: &[Var], target: &[Var], budget: &Budget) -> Result<Self, Stop> {
        let numeric = |literal: &Formula| match literal.node() {
            Node::Bool(var) => {
                let value = Rational::from(i64::from(!literal.is_negated()));
                Some(Constraint::new(Polynomial::from(*var) - Polynomial::from(value), Relation::Eq))
            }
            _ => literal.constraint(),
        };
        let system: Vec<Constraint> = literals.iter().filter_map(numeric).collect();
        let (given, wanted): (VarSet, VarSet) = (source.iter().copied().collect(), target.iter().copied().collect());
        // Solve `x' = x + u` for the next value `x'` and not for the input `u`, whose bounds then stay plain bounds.
        let accept = |var: Var, value: &Polynomial, _: &[Constraint]| {
            let mut others = value.monomials().filter_map(|monomial| monomial.as_var());
            let is_output =
                |other: Var| wanted.contains(&other) && !given.contains(&other) && value.degree_in(other) == 1;
            !given.contains(&var) && (wanted.contains(&var) || value.degree() > 1 || !others.any(is_output))
        };
        let elimination = Elimination::new(&system, accept, budget)?;
        let defined: VarSet = elimination.eliminated().collect();
        let all =
            system.iter().flat_map(|constraint| constraint.polynomial.occurrences()).chain(wanted.iter().copied());
        let free: VarSet = all.filter(|var| !given.contains(var) && !defined.contains(var)).collect();
        let vars: Vec<Var> = source.iter().copied().chain(free).collect();
        let slots: FxHashMap<Var, usize> = vars.iter().copied().zip(0..).collect();
        let slot = |var: Var| slots[&var];

        let mut guards = Vec::new();
        for constraint in elimination.reduced() {
            let polynomial = &constraint.polynomial;
            budget.spend(300 + polynomial.cost() * 4 * (1 + polynomial.vars().len() as Work))?;
            if polynomial.as_constant().is_none_or(|value| !constraint.relation.admits(value.sign())) {
                guards.push(Guard::new(constraint.clone(), &slot));
            }
        }
        guards.sort_by_key(|guard| guard.function.cost);
        let value = |var: &Var| -> Result<(Polynomial, Terms), Stop> {
            let value = elimination.reduce(&Polynomial::from(*var), budget)?;
            budget.spend(200 + value.cost())?;
            let terms = Terms::new(&value, &slot);
            Ok((value, terms))
        };
        let values = target.iter().map(value).collect::<Result<_, _>>()?;
        let integers = defined.iter().filter(|var| var.sort() == Sort::Int).map(|var| Ok(value(var)?.1));
        let integers = integers.collect::<Result<_, Stop>>()?;
        let cost = 50 + guards.iter().map(|guard| guard.function.cost * (1 + guard.pivots.len() as Work)).sum::<Work>();
        let domain = smallvec::smallvec![Range::ALL; vars.len()];
        let mut branch = Self { vars, slots, elimination, guards, domain, values, integers, cost };
        let mut hull: Ranges = smallvec::smallvec![Range::EMPTY; branch.vars.len()];
        let pieces = if branch.vars.len() > source.len() { PIECES_OF_DOMAIN } else { 1 };
        branch.pave(&[], &[], &[], pieces, budget, |piece| {
            if piece.is_inside() || piece.is_last {
                hull.iter_mut().zip(piece.ranges).for_each(|(hull, range)| *hull = hull.hull(*range));
                return Ok(Visit::Done);
            }
            let is_known = hull.iter().zip(piece.ranges).all(|(hull, range)| hull.contains(*range));
            Ok(if is_known { Visit::Done } else { Visit::Split })
        })?;
        branch.domain = hull;
        Ok(branch)
    }

    /// A polynomial over the source and the target, as a function of what the branch starts from.
    pub fn function(&self, polynomial: &Polynomial, budget: &Budget) -> Result<Function, Stop> {
        let value = self.elimination.reduce(polynomial, budget)?;
        budget.spend(300 + value.cost() * 2 * (1 + value.vars().len() as Work))?;
        Ok(Function::new(&value, &|var| self.slots[&var]))
    }

    /// The source, and then the variables that no equation defines.
    pub fn vars(&self) -> &[Var] {
        &self.vars
    }

    /// The guards, over [`Self::vars`].
    pub fn constraints(&self) -> impl Iterator<Item = &Constraint> {
        self.guards.iter().map(|guard| &guard.constraint)
    }

    /// A range around [`Self::value`].
    pub fn range_of(&self, slot: usize) -> Range {
        self.values[slot].1.over(&self.domain)
    }

    /// What the branch gives a variable of the target, over [`Self::vars`].
    pub fn value(&self, slot: usize) -> &Polynomial {
        &self.values[slot].0
    }

    /// A box around all that the guards allow.
    pub fn domain(&self) -> &[Range] {
        &self.domain
    }
}

impl Guard {
    fn new(constraint: Constraint, slot: &impl Fn(Var) -> usize) -> Self {
        let polynomial = &constraint.polynomial;
        let pivot = |var: Var| match &polynomial.coefficients_in(var)[..] {
            [rest, slope] => Some((slot(var), Terms::new(&-slope, slot), Terms::new(rest, slot))),
            _ => None,
        };
        let pivots = polynomial.vars().into_iter().filter_map(pivot).collect();
        let noise = NOISE * polynomial.constant_term().to_f64().abs();
        Self { function: Function::new(polynomial, slot), pivots, noise, constraint }
    }

    fn allowed(&self) -> Range {
        Range { low: 0.0, high: if self.constraint.relation == Relation::Eq { 0.0 } else { f64::INFINITY } }
    }

    /// Narrows the box to where the guard may hold. False if that is nowhere.
    fn contract(&self, ranges: &mut [Range]) -> bool {
        let slack = Range { low: -self.allowed().high, high: 0.0 };
        self.pivots.iter().all(|(slot, negated_slope, rest)| {
            let allowed = (rest.over(ranges) + slack).over(negated_slope.over(ranges));
            let (old, met) = (ranges[*slot], ranges[*slot].meet(allowed));
            ranges[*slot] = if met.low > met.high { Range::point(met.low.min(old.high)) } else { met };
            !met.is_empty()
        })
    }

    /// Whether it holds throughout the box or nowhere in it, if either. Its boundary counts as holding.
    fn decide(&self, ranges: &[Range]) -> Option<bool> {
        let [Range { low, high }, _] = self.function.enclose(ranges);
        match self.constraint.relation {
            Relation::Gt if high <= self.noise => Some(false),
            _ if high < -self.noise => Some(false),
            Relation::Eq if low > self.noise => Some(false),
            Relation::Eq if high > self.noise => None,
            _ => (low >= -self.noise).then_some(true),
        }
    }
}

/// That a control variable has a value.
pub fn has_value(var: Var, value: Rational) -> Formula {
    match var.sort() {
        Sort::Bool => Formula::boolean(var).negated_if(value.is_zero()),
        _ => Formula::atom(Polynomial::from(var) - Polynomial::from(value), Relation::Eq),
    }
}
