//! Clauses over formulas. Each node becomes a propositional variable, defined by Tseitin's clauses.
//!
//! The definitions only name subformulas, so they are sound to add for any formula that a proof mentions.

use rustc_hash::FxHashMap;

use super::propagation::{Lit, Propagator};
use crate::budget::{Budget, Stop};
use crate::term::{Formula, Node, NodeId};

#[derive(Default)]
pub struct Clauses {
    propagator: Propagator,
    /// Holds each formula, so that its id cannot pass to another.
    nodes: FxHashMap<NodeId, (Lit, Formula)>,
    gates: FxHashMap<Vec<Lit>, Lit>,
}

impl Clauses {
    /// `label` is reported by [`Self::derive`] when the clause takes part.
    pub fn add(&mut self, clause: &[Formula], label: Option<usize>, budget: &Budget) -> Result<(), Stop> {
        let lits = self.lits(clause, budget)?;
        self.propagator.add(lits, label, budget)
    }

    /// If unit propagation contradicts the negation of `clause`, the labels of the clauses that it used.
    pub fn derive(&mut self, clause: &[Formula], budget: &Budget) -> Result<Option<Vec<usize>>, Stop> {
        let lits = self.lits(clause, budget)?;
        self.propagator.derive(&lits, budget)
    }

    fn lits(&mut self, clause: &[Formula], budget: &Budget) -> Result<Vec<Lit>, Stop> {
        for formula in clause {
            let unknown = formula.post_order(|id| self.nodes.contains_key(&id));
            self.nodes.reserve(unknown.len());
            for node in unknown {
                budget.spend(200)?;
                let lit = match node.node() {
                    Node::And(operands) => self.gate(operands.iter().map(|f| self.known(f)).collect(), budget)?,
                    _ => self.propagator.fresh(),
                };
                self.nodes.insert(node.id(), (lit, node.clone()));
            }
        }
        Ok(clause.iter().map(|formula| self.known(formula)).collect())
    }

    fn known(&self, formula: &Formula) -> Lit {
        self.nodes[&formula.id()].0 ^ Lit::from(formula.is_negated())
    }

    /// A conjunction is identified by the set of its operands.
    fn gate(&mut self, mut operands: Vec<Lit>, budget: &Budget) -> Result<Lit, Stop> {
        operands.sort_unstable();
        operands.dedup();
        if let [only] = operands[..] {
            return Ok(only);
        }
        if let Some(&gate) = self.gates.get(&operands) {
            return Ok(gate);
        }
        let gate = self.propagator.fresh();
        for &operand in &operands {
            self.propagator.add([gate ^ 1, operand], None, budget)?;
        }
        self.propagator.add(operands.iter().map(|operand| operand ^ 1).chain([gate]), None, budget)?;
        self.gates.insert(operands, gate);
        Ok(gate)
    }
}
