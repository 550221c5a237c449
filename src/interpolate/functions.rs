//! Interpolation with functions, reduced to arithmetic by giving each congruence that matters to one partition.
//!
//! If no partition can speak of both applications, a shared term stands between them at each cut.
//! That is needed only where their arguments cannot be moved apart, and then projection finds it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::projection::express;
use crate::algebra::{Point, Polynomial, Role, Sort, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::certificate::{Candidate, Sharing};
use crate::smt::Cube;
use crate::term::{Axiom, AxiomOf, Formula, Operand, Term, Tree, Type, Variables};

/// The axioms that have been given to the partitions of a tree.
pub struct Instances<'a> {
    tree: &'a Tree,
    sharing: Sharing,
    axioms: Vec<Vec<Axiom>>,
    given: FxHashSet<(usize, AxiomOf)>,
    /// The formulas of the axioms, in the order in which they came.
    pub formulas: Vec<Formula>,
    /// The variables for terms, in the tree and in the axioms.
    pub defined: VarSet,
    /// For an application, whether each partition may speak of it.
    visible: FxHashMap<Var, Vec<bool>>,
    budget: &'a Budget,
}

impl<'a> Instances<'a> {
    pub fn new(tree: &'a Tree, variables: &Variables, budget: &'a Budget) -> Result<Self, Stop> {
        let (sharing, defined) = (Sharing::new(tree, variables, budget)?, defined_in(tree, variables, budget)?);
        let (given, formulas, visible) = Default::default();
        Ok(Self {
            tree,
            sharing,
            axioms: vec![Vec::new(); tree.partitions.len()],
            given,
            formulas,
            defined,
            visible,
            budget,
        })
    }

    /// The tree with each partition's axioms in it.
    pub fn extended(&self) -> Tree {
        let mut tree = self.tree.clone();
        for (partition, axioms) in tree.partitions.iter_mut().zip(&self.axioms) {
            partition.formula =
                Formula::and([&partition.formula].into_iter().chain(axioms.iter().map(Axiom::formula)).cloned());
        }
        tree
    }

    /// From an answer for the extended tree to one for the tree.
    pub fn lift(&self, Candidate { formulas, proofs }: Candidate) -> Candidate {
        Candidate {
            formulas,
            proofs: proofs.into_iter().zip(&self.axioms).map(|(proof, own)| proof.after(own)).collect(),
        }
    }

    /// Gives the congruence to a partition that may speak of both applications. False if there is none, or it has it.
    pub fn place(&mut self, congruence: &Axiom, variables: &Variables) -> Result<bool, Stop> {
        let [v, w] = congruence.vars();
        let both = [self.visibility(v, variables)?, self.visibility(w, variables)?];
        let occurrences = |at: &usize| [v, w].iter().filter(|&&var| self.sharing.places(var).contains(at)).count();
        let Some(at) = (0..both[0].len()).rev().filter(|&at| both[0][at] && both[1][at]).max_by_key(occurrences) else {
            return Ok(false);
        };
        let within =
            variables.mentioned([], [v, w], self.budget)?.into_iter().filter(|var| var.role() != Role::Declared);
        for var in within.filter(|&var| !self.sharing.places(var).contains(&at)).collect::<Vec<Var>>() {
            self.defined.insert(var);
            variables.axiom(AxiomOf::Definition(var), self.budget)?.into_iter().for_each(|own| _ = self.give(at, own));
        }
        Ok(self.give(at, congruence.clone()))
    }

    fn give(&mut self, at: usize, axiom: Axiom) -> bool {
        let is_new = axiom.formula().as_constant().is_none() && self.given.insert((at, axiom.subject()));
        if is_new {
            self.formulas.push(axiom.formula().clone());
            self.axioms[at].push(axiom);
        }
        is_new
    }

    /// A partition may speak of a symbol that it has, or that passes through it.
    fn visibility(&mut self, application: Var, variables: &Variables) -> Result<Vec<bool>, Stop> {
        if let Some(known) = self.visible.get(&application) {
            return Ok(known.clone());
        }
        let (mut visible, sharing) = (vec![true; self.axioms.len()], &self.sharing);
        for var in variables.mentioned([], [application], self.budget)? {
            let is_symbol = var.role() == Role::Declared;
            if is_symbol || variables.term(var).is_some_and(|term| !term.is_printable()) {
                self.budget.spend_on(visible.len(), 100)?;
                for (at, partition) in self.tree.partitions.iter().enumerate() {
                    let passes = || partition.children.iter().chain([&at]).any(|&cut| sharing.crosses(var, cut));
                    visible[at] &=
                        sharing.is_everywhere(var) || sharing.places(var).contains(&at) || (is_symbol && passes());
                }
            }
        }
        Ok(self.visible.entry(application).or_insert(visible).clone())
    }

    /// Links two applications whose arguments are equal at the point, through shared ones. False if it cannot.
    pub fn link(&mut self, ends: [Var; 2], point: &Point, variables: &mut Variables) -> Result<bool, Stop> {
        let mut homes = [0; 2];
        for (home, &end) in homes.iter_mut().zip(&ends) {
            let visible = self.visibility(end, variables)?.iter().position(|&is_visible| is_visible);
            *home = self.sharing.places(end).first().copied().or(visible).unwrap_or(0);
        }
        let mut chains = ends.map(|end| vec![end]);
        for cut in 0..self.axioms.len() {
            let below = homes.map(|home| self.sharing.is_below(home, cut));
            if below[0] != below[1] {
                let inside = usize::from(below[1]);
                let Some(shared) = self.between(ends[inside], ends[1 - inside], cut, point, variables)? else {
                    return Ok(false);
                };
                chains[inside].push(shared);
            }
        }
        let chain: Vec<Var> = chains[0].iter().chain(chains[1].iter().rev()).copied().collect();
        let mut is_new = false;
        for pair in chain.windows(2).filter(|pair| pair[0] != pair[1]) {
            if let Some(congruence) = variables.axiom(AxiomOf::Congruence(pair[0], pair[1]), self.budget)? {
                is_new |= self.place(&congruence, variables)?;
            }
        }
        Ok(is_new)
    }

    /// An application that the cut shares, and whose arguments at the point are those of both.
    fn between(
        &self,
        inside: Var,
        outside: Var,
        cut: usize,
        point: &Point,
        variables: &mut Variables,
    ) -> Result<Option<Var>, Stop> {
        let budget = self.budget;
        let (Some(Term::Apply(function, ours)), Some(theirs)) =
            (variables.term(inside).cloned(), variables.term(outside).cloned())
        else {
            return Ok(None);
        };
        let below = self.below(cut, point, variables)?;
        let cube = Cube { literals: below.implicant(point, budget)?, point: point.clone() };
        let mut shared = VarSet::new();
        for var in variables.mentioned([&below], [inside, outside], budget)? {
            let is_shared = match variables.term(var) {
                None => self.sharing.crosses(var, cut),
                Some(term) => term.is_printable() && term.symbols().all(|symbol| shared.contains(&symbol)),
            };
            shared.extend(is_shared.then_some(var));
        }
        let mut arguments = Vec::new();
        for ((own, other), sort) in ours.iter().zip(theirs.arguments()).zip(variables.parameters(&function).to_vec()) {
            let given = [own, other].into_iter().find(|argument| argument.vars().all(|var| shared.contains(&var)));
            arguments.push(match (given, own) {
                (Some(given), _) => Some(given.clone()),
                (_, Operand::Formula(own)) => Some(Operand::Formula(Formula::constant(own.holds_at(point, budget)?))),
                (_, Operand::Polynomial(own)) => {
                    self.stand_in(own, sort, &cube, &shared, variables)?.map(Operand::from)
                }
            });
        }
        let arguments = arguments.into_iter().collect::<Option<Vec<Operand>>>().filter(|own| own.len() == ours.len());
        arguments.map(|arguments| variables.intern(Term::Apply(function, arguments), budget)).transpose()
    }

    /// What is known in the cut's subtree, but for the congruences whose arguments differ at the point. Those would
    /// bound an argument by each term that has been tried for it, and so suggest ever new ones.
    fn below(&self, cut: usize, point: &Point, variables: &Variables) -> Result<Formula, Stop> {
        let mut known = vec![self.tree.background.clone()];
        for at in (0..=cut).filter(|&at| self.sharing.is_below(at, cut)) {
            known.push(self.tree.partitions[at].formula.clone());
            for axiom in &self.axioms[at] {
                let applies = match (axiom.subject(), axiom.vars().map(|var| variables.term(var))) {
                    (AxiomOf::Congruence(..), [Some(ours), Some(theirs)]) => {
                        ours.has_arguments_of(theirs, self.budget)?.holds_at(point, self.budget)?
                    }
                    _ => true,
                };
                known.extend(applies.then(|| axiom.formula().clone()));
            }
        }
        Ok(Formula::and(known))
    }

    /// A shared term that equals the argument at the cube's point.
    fn stand_in(
        &self,
        argument: &Polynomial,
        sort: Type,
        cube: &Cube,
        shared: &VarSet,
        variables: &mut Variables,
    ) -> Result<Option<Polynomial>, Stop> {
        // An `ite` may be long, and the cube has its branch anyway.
        let is_short = |var: &&Var| !matches!(variables.term(**var), Some(Term::Ite { .. }));
        let short: VarSet = shared.iter().filter(is_short).copied().collect();
        if sort.sort() == Sort::Element {
            let value = cube.point.value(argument, self.budget)?;
            let is_equal = |var: &&Var| {
                let is_constant = var.role() != Role::Declared || variables.signature(**var).0.is_empty();
                is_constant
                    && variables.type_of(**var) == sort
                    && cube.point.get(**var).as_rational() == value.as_rational()
            };
            return Ok(short.iter().find(is_equal).map(|&var| var.into()));
        }
        match express(argument, cube, |var| short.contains(&var), variables, self.budget)? {
            Some(term) if sort == Type::Int && variables.type_of_sum(&term) != Some(Type::Int) => {
                Ok(Some(variables.intern(Term::Floor(term.into()), self.budget)?.into()))
            }
            other => Ok(other),
        }
    }
}

/// The variables for terms, if any could be an application.
pub fn defined_in(tree: &Tree, variables: &Variables, budget: &Budget) -> Result<VarSet, Stop> {
    if variables.has_applications() { variables.defined_in(&tree.premises(), budget) } else { Ok(VarSet::new()) }
}
