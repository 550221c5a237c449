//! Formulas as propositional variables of the SAT solver, with a log of the clauses that it learns.

use std::cell::Cell;
use std::rc::Rc;

use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts};
use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::term::{Formula, Node, NodeId};

#[derive(Default)]
pub struct Log {
    pub learnt: Vec<Vec<Lit>>,
    /// Set by the theory, which is what watches the budget.
    pub stop: Rc<Cell<Option<Stop>>>,
}

impl Callbacks for Log {
    fn on_new_clause(&mut self, clause: &[Lit], kind: ClauseKind) {
        if !matches!(kind, ClauseKind::Axiom) {
            self.learnt.push(clause.to_vec());
        }
    }

    fn stop(&self) -> bool {
        self.stop.get().is_some()
    }
}

pub type Sat = batsat::Solver<Log>;

pub fn new_sat() -> Sat {
    Sat::new(SolverOpts { min_learnts_lim: 2_000, ..SolverOpts::default() }, Log::default())
}

/// What a propositional variable stands for.
pub struct Meaning {
    /// Not negated.
    pub formula: Formula,
    pub operands: Vec<Lit>,
    /// A guess at how much arithmetic it takes to rely on it.
    pub burden: u32,
}

#[derive(Default)]
pub struct Encoding {
    meanings: Vec<Meaning>,
    /// Holds each formula, so that its id cannot pass to another.
    nodes: FxHashMap<NodeId, (Lit, Formula)>,
    atoms: FxHashMap<Formula, Lit>,
    /// Kept to spare an allocation for each clause.
    clause: Vec<Lit>,
}

impl Encoding {
    pub fn meaning(&self, lit: Lit) -> &Meaning {
        &self.meanings[lit.var().idx() as usize]
    }

    pub fn meanings(&self) -> &[Meaning] {
        &self.meanings
    }

    pub fn formula(&self, lit: Lit) -> Formula {
        self.meaning(lit).formula.clone().negated_if(!lit.sign())
    }

    pub fn find(&self, formula: &Formula) -> Option<Lit> {
        let by_node = self.nodes.get(&formula.id()).map(|(lit, _)| lit);
        Some(*by_node.or_else(|| self.atoms.get(&formula.positive()))? ^ formula.is_negated())
    }

    /// Defines the formula by Tseitin's clauses, as the checker does.
    pub fn encode(&mut self, formula: &Formula, sat: &mut Sat, budget: &Budget) -> Result<Lit, Stop> {
        let unknown = formula.post_order(|id| self.nodes.contains_key(&id));
        self.nodes.reserve(unknown.len());
        self.atoms.reserve(unknown.len());
        for node in unknown {
            budget.spend_on(node.operands().len() + 2, 150)?;
            let known = node.is_literal().then(|| self.atoms.get(&node.positive()).copied()).flatten();
            let lit = known.unwrap_or_else(|| self.define(node.positive(), sat));
            self.nodes.insert(node.id(), (lit, node.clone()));
        }
        Ok(self.nodes[&formula.id()].0 ^ formula.is_negated())
    }

    fn define(&mut self, formula: Formula, sat: &mut Sat) -> Lit {
        let lit = Lit::new(sat.new_var_default(), true);
        let operands: Vec<Lit> = formula.operands().iter().filter_map(|operand| self.find(operand)).collect();
        let burden = match formula.node() {
            Node::Bool(_) => 0,
            Node::Atom(atom) => atom.polynomial.degree().saturating_pow(3),
            Node::And(_) => operands.iter().fold(0, |sum: u32, &lit| sum.saturating_add(self.meaning(lit).burden)),
        };
        if formula.is_literal() {
            self.atoms.insert(formula.clone(), lit);
        } else {
            let mut add = |lits: &mut dyn Iterator<Item = Lit>| {
                self.clause.clear();
                self.clause.extend(lits);
                sat.add_clause_reuse(&mut self.clause);
            };
            operands.iter().for_each(|&operand| add(&mut [!lit, operand].into_iter()));
            add(&mut operands.iter().map(|&operand| !operand).chain([lit]));
        }
        self.meanings.push(Meaning { formula, operands, burden });
        lit
    }
}
