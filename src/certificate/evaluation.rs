//! A stack of formulas laid out flat, so that evaluating it at one point after another is quick.

use rustc_hash::FxHashMap;

use crate::algebra::Point;
use crate::budget::{Budget, Stop};
use crate::term::{Formula, Node, NodeId};

#[derive(Default)]
pub struct Circuit {
    /// Each node after its operands, with the place in `wires` at which those end.
    nodes: Vec<(Formula, usize)>,
    /// Operands, each as the position of its node and whether it is negated.
    wires: Vec<(u32, bool)>,
    positions: FxHashMap<NodeId, u32>,
    /// For each formula that has been laid out: its wire, and the number of nodes before its own.
    roots: Vec<((u32, bool), usize)>,
}

impl Circuit {
    /// Keeps so many formulas.
    pub fn truncate(&mut self, count: usize) {
        let Some(&(_, nodes)) = self.roots.get(count) else { return };
        self.roots.truncate(count);
        for (node, _) in self.nodes.drain(nodes..) {
            self.positions.remove(&node.id());
        }
        self.wires.truncate(self.nodes.last().map_or(0, |last| last.1));
    }

    /// The formulas must start with those of the last call, less any that were truncated.
    pub fn first_false(&mut self, formulas: &[Formula], point: &Point, budget: &Budget) -> Result<Option<usize>, Stop> {
        for formula in &formulas[self.roots.len()..] {
            let (before, new) = (self.nodes.len(), formula.post_order(|id| self.positions.contains_key(&id)));
            budget.spend_on(new.len() + 1, 100)?;
            self.positions.reserve(new.len());
            for node in new {
                let wire = |operand: &Formula| (self.positions[&operand.id()], operand.is_negated());
                self.wires.extend(node.operands().iter().map(wire));
                self.positions.insert(node.id(), self.nodes.len() as u32);
                self.nodes.push((node.clone(), self.wires.len()));
            }
            self.roots.push(((self.positions[&formula.id()], formula.is_negated()), before));
        }
        budget.spend_on(self.nodes.len() + self.wires.len(), 4)?;
        let (mut truths, mut start) = (Vec::with_capacity(self.nodes.len()), 0);
        let holds = |truths: &[bool], (position, negated): (u32, bool)| truths[position as usize] != negated;
        for (formula, end) in &self.nodes {
            truths.push(match formula.node() {
                Node::Bool(var) => point.truth(*var),
                Node::Atom(atom) => atom.holds_at(point, budget)?,
                Node::And(_) => self.wires[start..*end].iter().all(|&wire| holds(&truths, wire)),
            });
            start = *end;
        }
        Ok(self.roots.iter().position(|root| !holds(&truths, root.0)))
    }
}
