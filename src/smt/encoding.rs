//! Formulas as variables and clauses of the SAT solver.
//!
//! A node is defined once and for all, by Tseitin's clauses. The outermost connectives of a premise need
//! no variable: its conjuncts are clauses of the frame that asserts it.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::Solver;
use super::justification::Goal;
use super::sat::{Clause, Literals, Origin};
use crate::algebra::{Point, Var};
use crate::budget::{Budget, Stop};
use crate::certificate::Antecedent;
use crate::term::{Formula, Node, NodeId, Relation, Variables};
use crate::theory::Lit;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gate {
    Boolean,
    Atom,
    And,
    /// If the first operand then the second, else the third. It stands for three conjunctions, or a lifted atom.
    Ite,
}

/// How an atom reaches the theory, in the current frames.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum AtomState {
    #[default]
    Unseen,
    /// The theory has it as it is.
    Registered,
    /// Preprocessing has made it equivalent to this literal, which takes its place.
    Rewritten(Lit),
    /// It has been solved for a variable that the theory does not know.
    Solved,
    /// An `ite` has been lifted out of it, so it is a gate. It stays one if it is registered later.
    Lifted,
}

/// What a propositional variable stands for.
pub struct Meaning {
    /// Not negated.
    pub formula: Formula,
    pub gate: Gate,
    pub operands: Literals,
    /// The sum of the cubed degrees of its atoms: a guess at the cost of relying on it.
    pub cost: u32,
    pub is_nonlinear: bool,
    pub state: AtomState,
    /// For an equation that may be false, the two strict inequalities of which one then holds.
    pub sides: Option<[Lit; 2]>,
}

/// A premise, or an operand of a conjunct that is a conjunction.
pub struct Conjunct {
    pub formula: Formula,
    pub parent: Option<u32>,
    /// Among the operands of the parent, or else among the premises.
    pub position: usize,
    pub derivation: Option<Antecedent>,
}

impl Conjunct {
    /// Those of the conjunction with this number, the last first.
    fn operands(conjunction: &Formula, number: u32) -> impl Iterator<Item = Self> {
        let operands = conjunction.operands().iter().enumerate().rev();
        operands.map(move |(position, operand)| Self {
            formula: operand.clone(),
            parent: Some(number),
            position,
            derivation: None,
        })
    }
}

#[derive(Default)]
pub struct Encoding {
    pub meanings: Vec<Meaning>,
    lits: FxHashMap<NodeId, Lit>,
    pub conjuncts: Vec<Conjunct>,
    pub booleans: Vec<(Var, Lit)>,
}

impl Encoding {
    pub fn meaning(&self, lit: Lit) -> &Meaning {
        &self.meanings[lit.var()]
    }

    pub fn formula(&self, lit: Lit) -> Formula {
        self.meaning(lit).formula.clone().negated_if(lit.is_negated())
    }

    pub fn find(&self, formula: &Formula) -> Option<Lit> {
        self.lits.get(&formula.id()).map(|lit| lit.negated_if(formula.is_negated()))
    }

    /// Whether the literal holds at the point. `truths` has an entry for each variable, and keeps what is found.
    pub fn evaluate(
        &self,
        lit: Lit,
        point: &Point,
        truths: &mut [Option<bool>],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let mut stack: SmallVec<[Lit; 16]> = smallvec![lit];
        while let Some(next) = stack.pop() {
            let Meaning { formula, gate, operands, .. } = self.meaning(next);
            let holds = |lit: &Lit| truths[lit.var()] == Some(!lit.is_negated());
            let unknown = operands.iter().filter(|operand| truths[operand.var()].is_none());
            budget.spend_on(operands.len() + 1, 10)?;
            truths[next.var()] = Some(match formula.node() {
                _ if truths[next.var()].is_some() => continue,
                Node::Bool(var) => point.truth(*var),
                Node::Atom(atom) => atom.holds_at(point, budget)?,
                Node::And(_) if unknown.clone().next().is_some() => {
                    stack.push(next);
                    stack.extend(unknown.copied());
                    continue;
                }
                Node::And(_) if *gate == Gate::Ite => holds(&operands[if holds(&operands[0]) { 1 } else { 2 }]),
                Node::And(_) => operands.iter().all(holds),
            });
        }
        Ok(truths[lit.var()] == Some(!lit.is_negated()))
    }
}

/// The gate for a node, and its inputs, each with whether it is to be negated.
fn gate_of(formula: &Formula) -> (Gate, SmallVec<[(&Formula, bool); 4]>) {
    match formula.node() {
        Node::Bool(_) => (Gate::Boolean, SmallVec::new()),
        Node::Atom(_) => (Gate::Atom, SmallVec::new()),
        Node::And(operands) => {
            if let [left, right] = &operands[..]
                && let ([condition, not_then], [negation, not_otherwise]) = (left.operands(), right.operands())
                && left.is_negated()
                && right.is_negated()
                && condition.key() == negation.key() ^ 1
            {
                return (Gate::Ite, smallvec![(condition, false), (not_then, true), (not_otherwise, true)]);
            }
            (Gate::And, operands.iter().map(|operand| (operand, false)).collect())
        }
    }
}

/// Each has the gate, the condition and a branch, in that order.
pub fn ite_clauses(gate: Lit, [condition, then, otherwise]: [Lit; 3]) -> [[Lit; 3]; 4] {
    [[!gate, !condition, then], [!gate, condition, otherwise], [gate, !condition, !then], [gate, condition, !otherwise]]
}

impl Solver {
    pub(super) fn encode(&mut self, formula: &Formula, budget: &Budget) -> Result<Lit, Stop> {
        let mut stack: SmallVec<[&Formula; 16]> = smallvec![formula];
        let mut last = Lit::default();
        while let Some(&node) = stack.last() {
            if let Some(known) = self.encoding.find(node) {
                stack.pop();
                last = known;
                continue;
            }
            let (gate, inputs) = gate_of(node);
            budget.spend_on(inputs.len() + 2, 80)?;
            let (mut operands, waiting) = (Literals::new(), stack.len());
            for &(input, negate) in &inputs {
                match self.encoding.find(input) {
                    Some(lit) => operands.push(lit.negated_if(negate)),
                    None => stack.push(input),
                }
            }
            stack[waiting..].reverse();
            if stack.len() == waiting {
                last = self.define(node.positive(), gate, operands).negated_if(node.is_negated());
                stack.pop();
            }
        }
        Ok(last)
    }

    pub(super) fn encode_all<'a>(
        &mut self,
        formulas: impl IntoIterator<Item = &'a Formula>,
        budget: &Budget,
    ) -> Result<Literals, Stop> {
        formulas.into_iter().map(|formula| self.encode(formula, budget)).collect()
    }

    fn define(&mut self, formula: Formula, kind: Gate, operands: Literals) -> Lit {
        let gate = self.sat.add_variable();
        let mut add = |position: usize, lits: Literals| {
            self.sat.add(Clause::new(lits, Origin::Gate { gate, position: position as u32 }, 0));
        };
        match (kind, &operands[..]) {
            (Gate::And, _) => {
                operands.iter().enumerate().for_each(|(position, &operand)| add(position, smallvec![!gate, operand]));
                add(operands.len(), operands.iter().map(|&operand| !operand).chain([gate]).collect());
            }
            (Gate::Ite, &[condition, then, otherwise]) => {
                (0..)
                    .zip(ite_clauses(gate, [condition, then, otherwise]))
                    .for_each(|(at, lits)| add(at, lits[..].into()));
            }
            _ => {}
        }
        if let Node::Bool(var) = formula.node() {
            self.encoding.booleans.push((*var, gate));
        }
        let own = formula.polynomial().map_or(0, |polynomial| polynomial.degree().saturating_pow(3));
        let cost = operands.iter().fold(own, |sum, &lit| sum.saturating_add(self.encoding.meaning(lit).cost));
        let is_nonlinear = own > 1 || operands.iter().any(|&lit| self.encoding.meaning(lit).is_nonlinear);
        self.encoding.lits.insert(formula.id(), gate);
        let state = AtomState::Unseen;
        self.encoding.meanings.push(Meaning { formula, gate: kind, operands, cost, is_nonlinear, state, sides: None });
        gate
    }

    /// Adds the conjuncts of the premises at these positions, as clauses and goals of the top frame. With `variables`,
    /// the definitions of `ite` terms are held back for lifting.
    pub(super) fn encode_premises(
        &mut self,
        positions: Range<usize>,
        variables: Option<&Variables>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let premise = |position: usize| Conjunct {
            formula: self.premises[position].clone(),
            parent: None,
            position,
            derivation: None,
        };
        self.encode_conjuncts(positions.rev().map(premise).collect(), variables, budget)
    }

    /// Encodes the conjunct with this number, which was held back.
    pub(super) fn encode_operands_of(&mut self, number: u32, budget: &Budget) -> Result<(), Stop> {
        let operands = Conjunct::operands(&self.encoding.conjuncts[number as usize].formula, number).collect();
        self.encode_conjuncts(operands, None, budget)
    }

    fn encode_conjuncts(
        &mut self,
        mut stack: Vec<Conjunct>,
        variables: Option<&Variables>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut seen = FxHashSet::default();
        while let Some(conjunct) = stack.pop() {
            budget.spend(100)?;
            let (number, formula) = (self.encoding.conjuncts.len() as u32, &conjunct.formula);
            let operands = formula.operands();
            if !formula.is_literal() && !seen.insert(formula.key()) {
                continue;
            }
            if !formula.is_literal() && !formula.is_negated() {
                let is_held_back = match variables.and_then(|variables| variables.defined_by(formula)) {
                    Some((var, term)) => self.hold_back(var, term, number, budget)?,
                    None => false,
                };
                stack.extend(Conjunct::operands(formula, number).filter(|_| !is_held_back));
            } else {
                let lits = match formula.is_literal() {
                    true => self.encode_all([formula], budget)?,
                    false => self.encode_all(operands, budget)?.into_iter().map(|lit| !lit).collect(),
                };
                if !lits.iter().any(|&lit| self.sat.is_fact(lit)) {
                    self.sat.add(Clause::new(lits.clone(), Origin::Conjunct(number), self.sat.frames()));
                }
                self.goals.push(Goal { alternatives: lits, is_lemma: false });
            }
            self.encoding.conjuncts.push(conjunct);
        }
        Ok(())
    }

    /// The distinct Boolean variables and atoms in these goals, and in the conditions of these definitions.
    pub(super) fn leaves(
        &self,
        goals: Range<usize>,
        definitions: Range<usize>,
        budget: &Budget,
    ) -> Result<Vec<&Formula>, Stop> {
        let mut stack: Vec<Lit> =
            self.definitions.list[definitions].iter().map(|definition| definition.condition).collect();
        self.goals[goals].iter().for_each(|goal| stack.extend_from_slice(&goal.alternatives));
        let (mut seen, mut leaves) = (vec![false; self.encoding.meanings.len()], Vec::new());
        while let Some(lit) = stack.pop() {
            budget.spend(20)?;
            match self.encoding.meaning(lit) {
                _ if std::mem::replace(&mut seen[lit.var()], true) => {}
                meaning if meaning.formula.is_literal() => leaves.push(&meaning.formula),
                meaning => stack.extend_from_slice(&meaning.operands),
            }
        }
        Ok(leaves)
    }

    /// The two ways in which an equation can be false. The clause that says so is added once.
    pub(super) fn sides(&mut self, equation: Lit, budget: &Budget) -> Result<[Lit; 2], Stop> {
        let meaning = self.encoding.meaning(equation);
        let Some(polynomial) = meaning.formula.polynomial().filter(|_| meaning.sides.is_none()) else {
            return Ok(meaning.sides.unwrap_or_default());
        };
        budget.spend(400 + 6 * polynomial.cost())?;
        let [at_least, above] =
            [Relation::Ge, Relation::Gt].map(|relation| Formula::atom(polynomial.clone(), relation));
        let sides = [!self.encode(&at_least, budget)?, self.encode(&above, budget)?];
        let equation = Lit::positive(equation.var());
        self.sat.add(Clause::new(smallvec![equation, sides[0], sides[1]], Origin::Trichotomy(equation), 0));
        Ok(*self.encoding.meanings[equation.var()].sides.insert(sides))
    }
}

impl Meaning {
    /// Returns an atom to an earlier state.
    pub fn restore(&mut self, state: AtomState) {
        if std::mem::replace(&mut self.state, state) == AtomState::Lifted {
            self.gate = Gate::Atom;
            self.operands.clear();
        }
    }

    pub fn is_equation(&self) -> bool {
        matches!(self.formula.node(), Node::Atom(atom) if atom.relation == Relation::Eq)
    }
}
