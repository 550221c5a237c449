//! Traversals, each linear in the size of the DAG.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Formula, Node, NodeId, Relation};
use crate::algebra::{Point, Polynomial, Var, VarSet};
use crate::budget::{Budget, Stop};

impl Formula {
    /// Each node once, after its operands, leaving out those that `known` accepts and all below them.
    /// The formulas returned may be negated; it is their nodes that count.
    pub fn post_order(&self, known: impl Fn(NodeId) -> bool) -> Vec<&Self> {
        if known(self.id()) {
            return Vec::new();
        } else if self.operands().is_empty() {
            return vec![self];
        }
        let mut order = Vec::with_capacity(16);
        let mut seen: FxHashSet<NodeId> = FxHashSet::default();
        let mut stack = Vec::with_capacity(8);
        stack.push((self, 0));
        while let Some((formula, next)) = stack.pop() {
            let Some(operand) = formula.operands().get(next) else {
                order.push(formula);
                continue;
            };
            stack.push((formula, next + 1));
            if !known(operand.id()) && (operand.has_one_owner() || seen.insert(operand.id())) {
                stack.push((operand, 0));
            }
        }
        order
    }

    pub fn nodes(&self) -> Vec<&Self> {
        self.post_order(|_| false)
    }

    /// The distinct Boolean variables and atoms, without negations, in order of appearance.
    pub fn atoms(&self) -> Vec<Self> {
        self.nodes().into_iter().filter(|formula| formula.is_literal()).map(Self::positive).collect()
    }

    pub fn vars(&self) -> VarSet {
        Self::vars_of(self.nodes())
    }

    /// For callers that walk many formulas, which may all share one large part.
    pub fn vars_within(&self, budget: &Budget) -> Result<VarSet, Stop> {
        let nodes = self.nodes();
        budget.spend(nodes.iter().map(|node| 60 + node.polynomial().map_or(0, Polynomial::cost)).sum())?;
        Ok(Self::vars_of(nodes))
    }

    fn vars_of(nodes: Vec<&Self>) -> VarSet {
        let mut vars = Vec::new();
        for formula in nodes {
            match formula.node() {
                Node::Bool(var) => vars.push(*var),
                Node::Atom(atom) => vars.extend(atom.polynomial.occurrences()),
                Node::And(_) => {}
            }
        }
        vars.sort_unstable();
        vars.dedup();
        vars.into_iter().collect()
    }

    /// The distinct operands of the outermost conjunctions, in order; none for `true`.
    pub fn conjuncts(&self) -> Vec<Self> {
        let mut conjuncts = Vec::new();
        let mut seen: FxHashSet<&Self> = FxHashSet::default();
        let mut stack = vec![self];
        while let Some(formula) = stack.pop() {
            match formula.node() {
                _ if !seen.insert(formula) => {}
                Node::And(operands) if !formula.is_negated() => stack.extend(operands.iter().rev()),
                _ => conjuncts.push(formula.clone()),
            }
        }
        conjuncts
    }

    /// The distinct operands of the outermost disjunctions, in order; none for `false`.
    pub fn disjuncts(&self) -> Vec<Self> {
        (!self).conjuncts().into_iter().map(|conjunct| !conjunct).collect()
    }

    /// Replaces each Boolean variable and atom, which `image` is given without a negation.
    pub fn map_atoms(&self, mut image: impl FnMut(&Self) -> Result<Self, Stop>) -> Result<Self, Stop> {
        let mut images: FxHashMap<NodeId, Self> = FxHashMap::default();
        let of = |images: &FxHashMap<NodeId, Self>, f: &Self| images[&f.id()].clone().negated_if(f.is_negated());
        for formula in self.nodes() {
            let mapped = match formula.node() {
                Node::And(operands) if operands.iter().all(|operand| of(&images, operand) == *operand) => {
                    formula.positive()
                }
                Node::And(operands) => Self::and(operands.iter().map(|operand| of(&images, operand))),
                _ => image(&formula.positive())?,
            };
            images.insert(formula.id(), mapped);
        }
        Ok(of(&images, self))
    }

    pub fn rename(&self, name: impl Fn(Var) -> Var, budget: &Budget) -> Result<Self, Stop> {
        self.map_atoms(|literal| match literal.node() {
            Node::Bool(var) => Ok(Self::boolean(name(*var))),
            Node::Atom(atom) => {
                budget.spend(4 * atom.polynomial.cost())?;
                Ok(Self::atom(atom.polynomial.rename(&name), atom.relation))
            }
            Node::And(_) => Ok(literal.clone()),
        })
    }

    pub fn holds_at(&self, point: &Point, budget: &Budget) -> Result<bool, Stop> {
        if let Node::Atom(atom) = self.node() {
            return Ok(atom.holds_at(point, budget)? != self.is_negated());
        }
        Ok(self.truths(point, budget)?[&self.id()] != self.is_negated())
    }

    fn truths(&self, point: &Point, budget: &Budget) -> Result<FxHashMap<NodeId, bool>, Stop> {
        let mut truths: FxHashMap<NodeId, bool> = FxHashMap::default();
        for formula in self.nodes() {
            budget.spend(50)?;
            let truth = match formula.node() {
                Node::Bool(var) => point.truth(*var),
                Node::Atom(atom) => atom.holds_at(point, budget)?,
                Node::And(operands) => operands.iter().all(|operand| truths[&operand.id()] != operand.is_negated()),
            };
            truths.insert(formula.id(), truth);
        }
        Ok(truths)
    }

    /// Literals that hold at the point and imply the formula, which must hold there. None is a disequality.
    pub fn implicant(&self, point: &Point, budget: &Budget) -> Result<Vec<Self>, Stop> {
        let truths = self.truths(point, budget)?;
        let (mut literals, mut seen) = (Vec::new(), FxHashSet::default());
        // False conjunctions come last, so that they can reuse an operand that is needed anyway.
        let (mut forced, mut open) = (vec![self], Vec::<&Self>::new());
        loop {
            while let Some(next) = forced.pop() {
                let truth = truths[&next.id()];
                match next.node() {
                    _ if !seen.insert(next.id()) => {}
                    Node::And(operands) if truth => forced.extend(operands.iter().rev()),
                    Node::And(_) => open.push(next),
                    Node::Atom(atom) if !truth && atom.relation == Relation::Eq => {
                        let is_below = point.sign(&atom.polynomial, budget)?.is_lt();
                        literals.push(
                            Self::atom(atom.polynomial.clone(), Relation::inequality(!is_below)).negated_if(is_below),
                        );
                    }
                    _ => literals.push(next.positive().negated_if(!truth)),
                }
            }
            let Some(conjunction) = open.pop() else { return Ok(literals) };
            let failing = conjunction.operands().iter().filter(|operand| truths[&operand.id()] == operand.is_negated());
            forced.extend(failing.min_by_key(|operand| (!seen.contains(&operand.id()), !operand.is_literal())));
        }
    }
}
