//! CDCL over atoms. Inside the search, arithmetic is its linear relaxation; each assignment that
//! survives is cut down to a cube, which the nonlinear procedures then satisfy or refute.

mod encoding;
mod refine;
mod signs;
#[cfg(test)]
mod tests;
mod theory;

use std::sync::Arc;

use batsat::{Lit, SolverInterface, lbool};
use rustc_hash::FxHashMap;

use self::encoding::{Encoding, Sat, new_sat};
use self::refine::Postponed;
pub use self::refine::{Answer, branch};
pub use self::signs::multiplied;
use self::theory::{Arithmetic, Search};
use super::{Conflict, Context};
use crate::algebra::{Point, Rational};
use crate::budget::{Budget, Stop};
use crate::certificate::{ConeTerm, Lemma, Positivstellensatz, Proof, Step, StrictTerm, SumOfSquares, Witness};
use crate::term::{Constraint, Formula, Node, Relation};

/// Literals that imply the premises and assumptions. None is a disequality.
#[derive(Clone, Debug)]
pub struct Cube {
    pub literals: Vec<Formula>,
    /// Satisfies the Boolean and the linear literals, over the reals.
    pub point: Point,
}

impl Cube {
    /// The conjunction of the literals that are not Boolean variables.
    pub fn arithmetic(&self) -> Formula {
        Formula::and(self.literals.iter().filter(|literal| literal.polynomial().is_some()).cloned())
    }
}

pub enum Relaxed {
    /// These assumptions contradict the premises.
    Unsat(Vec<Formula>),
    Cube(Cube),
}

/// After a stop, the same call resumes the search.
pub struct Solver {
    sat: Sat,
    encoding: Encoding,
    arithmetic: Arithmetic,
    /// Asserted, but not yet encoded.
    pending: Vec<Formula>,
    premises: Vec<Lit>,
    /// For a disequality, the two strict inequalities of which one holds.
    splits: FxHashMap<Lit, [Lit; 2]>,
    conflicts: Vec<Arc<Conflict>>,
    assignment: Vec<bool>,
    postponed: Postponed,
}

impl Solver {
    pub fn new(premises: impl IntoIterator<Item = Formula>) -> Self {
        Self {
            sat: new_sat(),
            encoding: Encoding::default(),
            arithmetic: Arithmetic::default(),
            pending: premises.into_iter().collect(),
            premises: Vec::new(),
            splits: FxHashMap::default(),
            conflicts: Vec::new(),
            assignment: Vec::new(),
            postponed: Postponed::default(),
        }
    }

    pub fn assert(&mut self, premise: Formula) {
        self.pending.push(premise);
    }

    /// Makes every cube imply a formula that unit propagation derives, so that proofs need not assume it.
    fn assert_tautology(&mut self, formula: Formula, budget: &Budget) -> Result<(), Stop> {
        self.learn(&Arc::new(Conflict::concluding(Vec::new(), vec![!&formula])), budget)?;
        self.assert(formula);
        Ok(())
    }

    /// Those of the literals whose atoms the solver has met.
    pub fn familiar(&mut self, literals: &[Formula], budget: &Budget) -> Result<Vec<Formula>, Stop> {
        self.encode_premises(budget)?;
        Ok(literals.iter().filter(|literal| self.encoding.find(literal).is_some()).cloned().collect())
    }

    pub fn learn(&mut self, conflict: &Arc<Conflict>, budget: &Budget) -> Result<(), Stop> {
        let mut clause: Vec<Lit> = self.encode(&conflict.core, budget)?.into_iter().map(|lit| !lit).collect();
        self.sat.add_clause_reuse(&mut clause);
        self.conflicts.push(conflict.clone());
        Ok(())
    }

    /// Refutes the premises together with the core of any `Unsat` so far.
    pub fn proof(&self, budget: &Budget) -> Result<Proof, Stop> {
        let mut steps = self.arithmetic.lemmas(&self.encoding, budget)?;
        steps.extend(self.conflicts.iter().flat_map(|conflict| &conflict.steps).cloned());
        for clause in &self.sat.cb().learnt {
            budget.spend_on(clause.len(), 20)?;
            steps.push(Step::Rup(clause.iter().map(|&lit| self.encoding.formula(lit)).collect()));
        }
        Ok(Proof { steps })
    }

    /// A cube that neither the linear relaxation nor any known conflict rules out.
    /// The `restrictions` are assumed too, but the cube need not imply them.
    pub fn relax(
        &mut self,
        assumptions: &[Formula],
        restrictions: &[Formula],
        context: &mut Context,
    ) -> Result<Relaxed, Stop> {
        let budget = context.budget;
        self.encode_premises(budget)?;
        let mut assumed = self.encode(assumptions, budget)?;
        assumed.extend(self.encode(restrictions, budget)?);
        let roots = &assumed[..assumptions.len()];
        loop {
            let Some(mut point) = self.search(&assumed, budget)? else {
                let all = assumptions.iter().chain(restrictions).zip(&assumed);
                let core = all.filter(|(_, lit)| self.sat.unsat_core_contains_lit(!**lit));
                return Ok(Relaxed::Unsat(core.map(|(formula, _)| formula.clone()).collect()));
            };
            let meanings = self.encoding.meanings().iter().zip(&self.assignment);
            let arithmetic = meanings.filter(|(meaning, _)| meaning.formula.polynomial().is_some());
            let literals = arithmetic.map(|(meaning, &truth)| meaning.formula.clone().negated_if(!truth));
            let holds = |formula: &Formula| self.encoding.find(formula).is_some_and(|lit| self.holds(lit));
            if let Some(conflict) = context.memory.recall(literals, holds) {
                self.learn(&conflict, budget)?;
                continue;
            }
            let (mut literals, mut complete) = (Vec::new(), true);
            for lit in self.justify(roots) {
                let literal = self.encoding.formula(lit);
                match literal.node() {
                    Node::Bool(var) => point.set_truth(*var, lit.sign()),
                    Node::Atom(atom) if atom.relation == Relation::Eq && !lit.sign() => {
                        self.split(lit, atom, budget)?;
                        complete = false;
                    }
                    _ => {}
                }
                literals.push(literal);
            }
            if complete {
                return Ok(Relaxed::Cube(Cube { literals, point }));
            }
        }
    }

    /// Cubes that cover the premises, unless that takes more than `most`.
    pub fn cubes(&mut self, most: usize, context: &mut Context) -> Result<Option<Vec<Cube>>, Stop> {
        let (mut cubes, mut covered) = (Vec::new(), Vec::new());
        while let Relaxed::Cube(cube) = self.relax(&[], &covered, context)? {
            if cubes.len() == most {
                return Ok(None);
            }
            covered.push(!cube.arithmetic());
            cubes.push(cube);
        }
        Ok(Some(cubes))
    }

    fn encode_premises(&mut self, budget: &Budget) -> Result<(), Stop> {
        for premise in self.encode(&self.pending.clone(), budget)? {
            self.sat.add_clause_reuse(&mut vec![premise]);
            self.arithmetic.want(premise, true, &self.encoding);
            self.premises.push(premise);
        }
        self.pending.clear();
        Ok(())
    }

    fn encode(&mut self, formulas: &[Formula], budget: &Budget) -> Result<Vec<Lit>, Stop> {
        formulas.iter().map(|formula| self.encoding.encode(formula, &mut self.sat, budget)).collect()
    }

    /// One run of the SAT solver. On success it sets the assignment and gives the relaxation's point.
    fn search(&mut self, assumed: &[Lit], budget: &Budget) -> Result<Option<Point>, Stop> {
        budget.spend_on(self.encoding.meanings().len() + 10, 60)?;
        self.arithmetic.begin_search();
        assumed.iter().for_each(|&root| self.arithmetic.want(root, false, &self.encoding));
        let stop = self.sat.cb().stop.clone();
        let (arithmetic, encoding) = (&mut self.arithmetic, &self.encoding);
        let mut theory = Search { arithmetic, encoding, budget, stop: &stop, seen: 0, levels: Vec::new() };
        let status = self.sat.solve_limited_preserving_trail_th(&mut theory, assumed);
        let point = (status == lbool::TRUE && stop.get().is_none()).then(|| theory.arithmetic.point());
        if point.is_some() {
            self.assignment = self.sat.get_model().iter().map(|&value| value == lbool::TRUE).collect();
        }
        self.sat.pop_model(&mut theory);
        stop.take().map_or(Ok(point), Err)
    }

    fn holds(&self, lit: Lit) -> bool {
        self.assignment.get(lit.var().idx() as usize) == Some(&lit.sign())
    }

    /// Few true literals that make the premises and `roots` true. Choices are put off until all that
    /// is forced is known, since a literal that is needed anyway costs nothing.
    fn justify(&self, roots: &[Lit]) -> Vec<Lit> {
        let mut needed = vec![false; self.assignment.len()];
        let mut forced: Vec<Lit> = self.premises.iter().chain(roots).rev().copied().collect();
        let (mut choices, mut literals) = (Vec::new(), Vec::new());
        loop {
            while let Some(lit) = forced.pop() {
                let meaning = self.encoding.meaning(lit);
                if std::mem::replace(&mut needed[lit.var().idx() as usize], true) {
                    continue;
                } else if let Some(sides) = self.splits.get(&lit) {
                    forced.extend(sides.iter().find(|&&side| self.holds(side)));
                } else if meaning.formula.is_literal() {
                    literals.push(lit);
                } else if lit.sign() {
                    forced.extend(meaning.operands.iter().rev());
                } else {
                    choices.push(meaning);
                }
            }
            let Some(choice) = choices.pop() else { return literals };
            let options = choice.operands.iter().map(|&operand| !operand).filter(|&lit| self.holds(lit));
            forced.extend(
                options.min_by_key(|&lit| (!needed[lit.var().idx() as usize], self.encoding.meaning(lit).burden)),
            );
        }
    }

    /// Adds that the sides of a false equation compare one way or the other.
    fn split(&mut self, disequality: Lit, equation: &Constraint, budget: &Budget) -> Result<(), Stop> {
        let conflict = Arc::new(Conflict::from(trichotomy(equation)));
        let sides = self.encode(&conflict.core[1..], budget)?;
        self.learn(&conflict, budget)?;
        sides.iter().for_each(|&side| self.arithmetic.want(!side, true, &self.encoding));
        self.splits.insert(disequality, [!sides[0], !sides[1]]);
        Ok(())
    }
}

/// `p != 0`, `p >= 0` and `-p >= 0` contradict each other, since `p^2 + p * (-p) = 0`.
fn trichotomy(equation: &Constraint) -> Lemma {
    let p = &equation.polynomial;
    let system = vec![equation.negation(), Constraint::new(p.clone(), Relation::Ge), Constraint::new(-p, Relation::Ge)];
    let one = SumOfSquares::square(Rational::ONE, Rational::ONE.into());
    let identity = Positivstellensatz {
        cone: vec![ConeTerm { multiplier: one, factors: vec![1, 2] }],
        strict: vec![StrictTerm { coefficient: Rational::ONE, factors: vec![0] }],
        ideal: Vec::new(),
    };
    Lemma { system, witness: Witness::Positivstellensatz(identity) }
}
