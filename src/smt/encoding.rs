//! Formulas as variables and clauses of the SAT solver.
//!
//! A node is defined once and for all, by Tseitin's clauses. The outermost connectives of a premise need
//! no variable: its conjuncts are clauses of the frame that asserts it.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::Solver;
use super::justification::Goal;
use super::sat::{Clause, Literals, Origin};
use crate::algebra::Var;
use crate::budget::{Budget, Stop};
use crate::certificate::Antecedent;
use crate::term::{Formula, Node, NodeId, Relation};
use crate::theory::Lit;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gate {
    Boolean,
    Atom,
    And,
    /// If the first operand then the second, else the third. It stands for three conjunctions.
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
                add(0, smallvec![!gate, !condition, then]);
                add(1, smallvec![!gate, condition, otherwise]);
                add(2, smallvec![gate, !condition, !then]);
                add(3, smallvec![gate, condition, !otherwise]);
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

    /// Adds the conjuncts of the premises at these positions, as clauses and goals of the top frame.
    pub(super) fn encode_premises(&mut self, positions: std::ops::Range<usize>, budget: &Budget) -> Result<(), Stop> {
        let premise = |position: usize| (self.premises[position].clone(), None, position);
        let mut stack: Vec<(Formula, Option<u32>, usize)> = positions.rev().map(premise).collect();
        let mut seen = FxHashSet::default();
        while let Some((formula, parent, position)) = stack.pop() {
            budget.spend(100)?;
            let (number, operands) = (self.encoding.conjuncts.len() as u32, formula.operands());
            if !formula.is_literal() && !seen.insert(formula.key()) {
                continue;
            }
            if !formula.is_literal() && !formula.is_negated() {
                stack
                    .extend(operands.iter().enumerate().rev().map(|(at, operand)| (operand.clone(), Some(number), at)));
            } else {
                let lits = match formula.is_literal() {
                    true => self.encode_all([&formula], budget)?,
                    false => self.encode_all(operands, budget)?.into_iter().map(|lit| !lit).collect(),
                };
                if !lits.iter().any(|&lit| self.sat.is_fact(lit)) {
                    self.sat.add(Clause::new(lits.clone(), Origin::Conjunct(number), self.sat.frames()));
                }
                self.goals.push(Goal { alternatives: lits, is_lemma: false });
            }
            self.encoding.conjuncts.push(Conjunct { formula, parent, position, derivation: None });
        }
        Ok(())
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
    pub fn is_equation(&self) -> bool {
        matches!(self.formula.node(), Node::Atom(atom) if atom.relation == Relation::Eq)
    }
}
