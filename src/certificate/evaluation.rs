//! A stack of formulas laid out flat, so that evaluating it at one point after another is quick.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::algebra::{Point, Rational, Sort, Var};
use crate::budget::{Budget, Stop};
use crate::term::{Formula, Node, NodeId};

/// Each has one output.
enum Gate {
    /// The value of a Boolean variable, or whether a numeric one may have changed.
    Input(Var),
    /// Its inputs are those of its variables, so it is evaluated again only if one has changed.
    Atom(Formula),
    And(NodeId),
}

/// The position of a gate, and whether its output is negated.
type Wire = (u32, bool);

#[derive(Default)]
pub struct Circuit {
    /// Each after its inputs, with the place in `wires` at which those end.
    gates: Vec<(Gate, u32)>,
    wires: Vec<Wire>,
    /// The roots hold these nodes alive.
    nodes: FxHashMap<NodeId, u32>,
    variables: FxHashMap<Var, u32>,
    /// The variables in the order of their gates, each with its position and its last value if that was rational.
    inputs: Vec<(Var, u32, Option<Rational>)>,
    /// Each formula that has been laid out, with its wire and the number of gates before its own.
    roots: Vec<(Formula, Wire, usize)>,
    /// The gates' outputs at the last point; empty if that evaluation was cut short.
    outputs: Vec<bool>,
}

impl Circuit {
    /// Drops all but the first `count` formulas.
    pub fn truncate(&mut self, count: usize) {
        let Some(&(_, _, gates)) = self.roots.get(count) else { return };
        self.roots.truncate(count);
        self.outputs.truncate(gates);
        for (gate, _) in self.gates.drain(gates..) {
            match gate {
                Gate::Input(var) => self.variables.remove(&var),
                Gate::Atom(formula) => self.nodes.remove(&formula.id()),
                Gate::And(id) => self.nodes.remove(&id),
            };
        }
        self.inputs.truncate(self.variables.len());
        self.wires.truncate(self.gates.last().map_or(0, |last| last.1 as usize));
    }

    fn add_node(&mut self, id: NodeId, gate: Gate) -> u32 {
        self.nodes.insert(id, self.gates.len() as u32);
        self.gates.push((gate, self.wires.len() as u32));
        self.gates.len() as u32 - 1
    }

    fn input(&mut self, var: Var) -> u32 {
        *self.variables.entry(var).or_insert_with(|| {
            self.inputs.push((var, self.gates.len() as u32, None));
            self.gates.push((Gate::Input(var), self.wires.len() as u32));
            self.gates.len() as u32 - 1
        })
    }

    /// Adds the gates that the formula lacks, each after its inputs.
    fn lay_out(&mut self, formula: &Formula, budget: &Budget) -> Result<(), Stop> {
        let before = self.gates.len();
        // A conjunction comes twice. The second time, the wires of its operands are the last that are done.
        let mut pending: SmallVec<[(&Formula, bool); 16]> = smallvec![(formula, false)];
        let mut done: SmallVec<[Wire; 16]> = SmallVec::new();
        while let Some((next, is_ready)) = pending.pop() {
            let position = match next.node() {
                Node::Bool(var) => self.input(*var),
                Node::And(operands) if is_ready => {
                    self.wires.extend(done.drain(done.len() - operands.len()..));
                    self.add_node(next.id(), Gate::And(next.id()))
                }
                _ if self.nodes.contains_key(&next.id()) => self.nodes[&next.id()],
                Node::Atom(atom) => {
                    let inputs: SmallVec<[Wire; 4]> =
                        atom.polynomial.occurrences().map(|var| (self.input(var), false)).collect();
                    self.wires.extend(inputs);
                    self.add_node(next.id(), Gate::Atom(next.positive()))
                }
                Node::And(operands) => {
                    pending.push((next, true));
                    pending.extend(operands.iter().rev().map(|operand| (operand, false)));
                    continue;
                }
            };
            done.push((position, next.is_negated()));
        }
        self.roots.push((formula.clone(), done[0], before));
        budget.spend_on(self.gates.len() - before + 1, 100)
    }

    /// The formulas must start with those of the last call, less any that were truncated.
    pub fn first_false(&mut self, formulas: &[Formula], point: &Point, budget: &Budget) -> Result<Option<usize>, Stop> {
        formulas[self.roots.len()..].iter().try_for_each(|formula| self.lay_out(formula, budget))?;
        budget.spend_on(self.inputs.len(), 10)?;
        let mut outputs = std::mem::take(&mut self.outputs);
        let evaluated = outputs.len();
        outputs.resize(self.gates.len(), false);
        // The gates before the first variable that has changed keep their outputs.
        let mut first = evaluated;
        for (var, position, last) in &mut self.inputs {
            let value = point.get(*var).as_rational();
            let has_changed = last.as_ref() != value || value.is_none();
            if has_changed {
                (*last, first) = (value.cloned(), first.min(*position as usize));
            }
            outputs[*position as usize] = if var.sort() == Sort::Bool { point.truth(*var) } else { has_changed };
        }
        let mut start = first.checked_sub(1).map_or(0, |before| self.gates[before].1 as usize);
        budget.spend_on(self.gates.len() - first + self.wires.len() - start, 4)?;
        let holds = |outputs: &[bool], (position, negated): Wire| outputs[position as usize] != negated;
        for (position, (gate, end)) in self.gates.iter().enumerate().skip(first) {
            let mut inputs = self.wires[start..*end as usize].iter().map(|&wire| holds(&outputs, wire));
            match gate {
                Gate::Atom(atom) if position >= evaluated || inputs.any(|changed| changed) => {
                    outputs[position] = atom.holds_at(point, budget)?;
                }
                Gate::And(_) => outputs[position] = inputs.all(|truth| truth),
                Gate::Atom(_) | Gate::Input(_) => {}
            }
            start = *end as usize;
        }
        self.outputs = outputs;
        Ok(self.roots.iter().position(|root| !holds(&self.outputs, root.1)))
    }
}
