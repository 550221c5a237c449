//! A stack of formulas laid out flat, so that evaluating it at one point after another is quick.

use rustc_hash::FxHashMap;

use crate::algebra::{Point, Rational, Var};
use crate::budget::{Budget, Stop};
use crate::term::{Formula, Node, NodeId};

/// Each has one output.
enum Gate {
    /// True if a numeric variable may have changed. It holds the variable's last value.
    Changed(Var, Option<Rational>),
    Bool(Var),
    /// Its inputs are those of its variables, so it is evaluated again only if one has changed.
    Atom(Formula),
    And(Formula),
}

/// The position of a gate, and whether its output is negated.
type Wire = (u32, bool);

#[derive(Default)]
pub struct Circuit {
    /// Each after its inputs, with the place in `wires` at which those end.
    gates: Vec<(Gate, usize)>,
    wires: Vec<Wire>,
    /// The gates hold these nodes alive.
    nodes: FxHashMap<NodeId, u32>,
    variables: FxHashMap<Var, u32>,
    /// For each formula that has been laid out: its wire, and the number of gates before its own.
    roots: Vec<(Wire, usize)>,
    /// The gates' outputs at the last point; empty if that evaluation was cut short.
    outputs: Vec<bool>,
}

impl Circuit {
    /// Drops all but the first `count` formulas.
    pub fn truncate(&mut self, count: usize) {
        let Some(&(_, gates)) = self.roots.get(count) else { return };
        self.roots.truncate(count);
        self.outputs.truncate(gates);
        for (gate, _) in self.gates.drain(gates..) {
            match gate {
                Gate::Changed(var, _) | Gate::Bool(var) => self.variables.remove(&var),
                Gate::Atom(formula) | Gate::And(formula) => self.nodes.remove(&formula.id()),
            };
        }
        self.wires.truncate(self.gates.last().map_or(0, |last| last.1));
    }

    fn add_variable(&mut self, var: Var, gate: Gate) {
        self.variables.entry(var).or_insert_with(|| {
            self.gates.push((gate, self.wires.len()));
            self.gates.len() as u32 - 1
        });
    }

    fn wire(&self, formula: &Formula) -> Wire {
        let position =
            if let Node::Bool(var) = formula.node() { self.variables[var] } else { self.nodes[&formula.id()] };
        (position, formula.is_negated())
    }

    fn lay_out(&mut self, formula: &Formula, budget: &Budget) -> Result<(), Stop> {
        let (before, new) = (self.gates.len(), formula.post_order(|id| self.nodes.contains_key(&id)));
        budget.spend_on(new.len() + 1, 100)?;
        for node in new {
            let gate = match node.node() {
                Node::Bool(var) => {
                    self.add_variable(*var, Gate::Bool(*var));
                    continue;
                }
                Node::Atom(atom) => {
                    atom.polynomial.occurrences().for_each(|var| self.add_variable(var, Gate::Changed(var, None)));
                    self.wires.extend(atom.polynomial.occurrences().map(|var| (self.variables[&var], false)));
                    Gate::Atom(node.positive())
                }
                Node::And(operands) => {
                    operands.iter().for_each(|operand| self.wires.push(self.wire(operand)));
                    Gate::And(node.positive())
                }
            };
            self.nodes.insert(node.id(), self.gates.len() as u32);
            self.gates.push((gate, self.wires.len()));
        }
        self.roots.push((self.wire(formula), before));
        Ok(())
    }

    /// The formulas must start with those of the last call, less any that were truncated.
    pub fn first_false(&mut self, formulas: &[Formula], point: &Point, budget: &Budget) -> Result<Option<usize>, Stop> {
        formulas[self.roots.len()..].iter().try_for_each(|formula| self.lay_out(formula, budget))?;
        budget.spend_on(self.gates.len() + self.wires.len(), 4)?;
        let (previous, mut outputs) = (std::mem::take(&mut self.outputs), Vec::with_capacity(self.gates.len()));
        let holds = |outputs: &[bool], (position, negated): Wire| outputs[position as usize] != negated;
        let mut start = 0;
        for (gate, end) in &mut self.gates {
            let mut inputs = self.wires[start..*end].iter().map(|&wire| holds(&outputs, wire));
            let output = match gate {
                Gate::Changed(var, last) => {
                    let value = point.get(*var).as_rational();
                    std::mem::replace(last, value.cloned()).as_ref() != value || value.is_none()
                }
                Gate::Bool(var) => point.truth(*var),
                Gate::Atom(atom) => match previous.get(outputs.len()) {
                    Some(&truth) if !inputs.any(|changed| changed) => truth,
                    _ => atom.holds_at(point, budget)?,
                },
                Gate::And(_) => inputs.all(|truth| truth),
            };
            outputs.push(output);
            start = *end;
        }
        self.outputs = outputs;
        Ok(self.roots.iter().position(|root| !holds(&self.outputs, root.0)))
    }
}
