//! From a checked answer to the text of its certificate, on one line.

mod model;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{HEAD, RELATIONS};
use crate::algebra::{Polynomial, Rational, Role, Sort, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::certificate::{
    ConeTerm, Coordinate, Covering, Exclusion, Interpolants, Positivstellensatz, Proof, Reason, Refutation, Step,
    Witness,
};
use crate::limits::Limit;
use crate::smtlib::{symbol, type_name};
use crate::term::{Axiom, AxiomOf, Constraint, Formula, Function, Node, NodeId, Operand, Term, Variables};

type Text = Result<String, Stop>;

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("({})", items.into_iter().collect::<Vec<_>>().join(" "))
}

fn applied(head: &str, items: impl IntoIterator<Item = String>) -> String {
    list([head.to_owned()].into_iter().chain(items))
}

fn positions(factors: &[usize]) -> String {
    list(factors.iter().map(usize::to_string))
}

pub struct Writer<'a> {
    budget: &'a Budget,
    variables: &'a Variables,
    query: u64,
    /// The earliest version of the format that can say it all.
    version: u64,
    /// Each entry comes after those that it names.
    table: Vec<String>,
    vars: BTreeMap<Var, String>,
    /// Holds each formula, so that its id cannot pass to another.
    nodes: FxHashMap<NodeId, (String, Formula)>,
    /// Nodes that are built alike share an entry.
    by_content: FxHashMap<String, String>,
    bytes: usize,
}

impl<'a> Writer<'a> {
    /// For the answer to the script's `query`th query, which was about `premises`. `version` is the earliest
    /// that can read the script's terms.
    pub fn new(
        query: u64,
        version: u64,
        premises: &[Formula],
        variables: &'a Variables,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let (table, vars, nodes, by_content) = Default::default();
        let mut writer = Self { budget, variables, query, version, table, vars, nodes, by_content, bytes: 0 };
        writer.enter_vars(&variables.mentioned(premises, [], budget)?)?;
        Ok(writer)
    }

    fn require_version(&mut self, version: u64) {
        self.version = self.version.max(version);
    }

    /// The operands of a term are older than its variable, so they come first.
    fn enter_vars(&mut self, vars: &VarSet) -> Result<(), Stop> {
        for &var in vars {
            let meaning = match self.variables.term(var) {
                _ if self.vars.contains_key(&var) => continue,
                Some(term) => self.term(term)?,
                None if self.variables.signature(var).0.is_empty() => format!("(symbol {})", self.name(var)),
                None => continue,
            };
            self.enter_var(var, &meaning);
        }
        Ok(())
    }

    /// Enters the terms that the search has made.
    fn enter_axioms(&mut self, proofs: &[Proof], interpolants: &[Formula]) -> Result<(), Stop> {
        let subjects: Vec<Var> = proofs.iter().flat_map(Proof::axioms).flat_map(Axiom::vars).collect();
        let is_new = |var: Var| var.role() != Role::Declared && !self.variables.is_quotient(var);
        if !subjects.is_empty() || interpolants.iter().flat_map(Formula::vars).any(is_new) {
            self.require_version(2);
        }
        self.enter_vars(&self.variables.mentioned(interpolants, subjects, self.budget)?)
    }

    fn name(&self, var: Var) -> String {
        symbol(self.variables.name(var)).into()
    }

    pub fn refutation(mut self, refutation: &Refutation) -> Text {
        let proof = refutation.proof(self.budget)?;
        self.enter_axioms(std::slice::from_ref(&proof), &[])?;
        let proof = self.proof(&proof)?;
        self.finish(applied("unsat", [proof]))
    }

    pub fn interpolants(mut self, interpolants: &Interpolants) -> Text {
        self.enter_axioms(interpolants.proofs(), interpolants.formulas())?;
        let formulas = list(self.each(interpolants.formulas(), Self::formula)?);
        let proofs = self.each(interpolants.proofs(), Self::proof)?;
        self.finish(applied("interpolants", [formulas].into_iter().chain(proofs)))
    }

    fn finish(self, claim: String) -> Text {
        let table = applied("table", self.table);
        self.budget.admit(Limit::StateBytes, table.len() + claim.len())?;
        Ok(format!("({HEAD} {} (query {}) {table} {claim})", self.version, self.query))
    }

    fn each<T>(&mut self, items: &[T], write: impl Fn(&mut Self, &T) -> Text) -> Result<Vec<String>, Stop> {
        items.iter().map(|item| write(self, item)).collect()
    }

    fn enter(&mut self, prefix: char, content: &str) -> String {
        let name = format!("{prefix}{}", self.table.len() + 1);
        self.table.push(format!("({name} {content})"));
        name
    }

    fn enter_var(&mut self, var: Var, meaning: &str) -> String {
        let name = self.enter(if var.sort() == Sort::Bool { 'f' } else { 'v' }, meaning);
        self.vars.insert(var, name.clone());
        name
    }

    /// A variable that the premises do not have comes from the search, or from a lemma of an earlier query.
    fn var(&mut self, var: Var) -> String {
        match self.vars.get(&var) {
            Some(name) => name.clone(),
            None => {
                if var.sort() == Sort::Element {
                    self.require_version(2);
                }
                self.enter_var(var, &format!("(free {:?})", var.sort()))
            }
        }
    }

    fn term(&mut self, term: &Term) -> Text {
        Ok(match term {
            Term::Ite { condition, then, otherwise } => {
                applied("ite", [self.formula(condition)?, self.polynomial(then)?, self.polynomial(otherwise)?])
            }
            Term::Apply(function, arguments) => {
                let head = match function {
                    Function::Declared(function) => format!("apply {}", self.name(*function)),
                    Function::Quotient => "quotient".into(),
                    Function::Div => "div".into(),
                    Function::Mod => "mod".into(),
                    Function::Power(exponent) => format!("power {}", self.rational(exponent)?),
                    Function::Sqrt => "sqrt".into(),
                    Function::Foreign(head) => format!("foreign {head}"),
                };
                let arguments = self.each(arguments, |writer, argument| match argument {
                    Operand::Formula(formula) => writer.formula(formula),
                    Operand::Polynomial(polynomial) => writer.polynomial(polynomial),
                });
                applied(&head, arguments?)
            }
            Term::Unknown(number, sort) => format!("(unknown {number} {})", type_name(*sort, self.variables)),
            Term::Exists(body) => applied("exists", [self.formula(body)?]),
            Term::Floor(operand) => applied("floor", [self.polynomial(operand)?]),
        })
    }

    fn rational(&self, value: &Rational) -> Text {
        self.budget.spend(100 + value.cost())?;
        Ok(match value.is_integer() {
            true => value.to_string(),
            false => format!("(/ {} {})", value.numerator(), value.denominator()),
        })
    }

    fn polynomial(&mut self, polynomial: &Polynomial) -> Text {
        self.polynomial_in(polynomial, Self::var)
    }

    fn polynomial_in(&mut self, polynomial: &Polynomial, name: impl Fn(&mut Self, Var) -> String) -> Text {
        let terms = self.each(polynomial.terms(), |writer, (monomial, coefficient)| {
            let coefficient = writer.rational(coefficient)?;
            writer.budget.spend_on(monomial.degree() as usize, 60)?;
            let factors = monomial.powers().iter().flat_map(|&(var, exponent)| (0..exponent).map(move |_| var));
            let text = applied(&coefficient, factors.map(|var| name(writer, var)));
            writer.count(text)
        })?;
        Ok(list(terms))
    }

    /// Stops a certificate that outgrows the limit before it is whole.
    fn count(&mut self, text: String) -> Text {
        self.bytes += text.len();
        self.budget.admit(Limit::StateBytes, self.bytes)?;
        Ok(text)
    }

    fn constraint(&mut self, constraint: &Constraint) -> Text {
        let known = RELATIONS.iter().find(|(relation, _)| *relation == constraint.relation);
        Ok(applied(known.map_or("", |(_, name)| name), [self.polynomial(&constraint.polynomial)?]))
    }

    fn formula(&mut self, formula: &Formula) -> Text {
        self.budget.spend(100)?;
        for below in formula.post_order(|id| self.nodes.contains_key(&id)) {
            self.budget.spend_on(below.operands().len() + 3, 100)?;
            let name = match below.node() {
                Node::Bool(var) => self.var(*var),
                Node::And(operands) if operands.is_empty() => continue,
                Node::And(operands) => self.enter_node(applied("and", operands.iter().map(|f| self.reference(f)))),
                Node::Atom(atom) => self.constraint(atom).map(|content| self.enter_node(content))?,
            };
            self.nodes.insert(below.id(), (name, below.clone()));
        }
        self.count(self.reference(formula))
    }

    fn enter_node(&mut self, content: String) -> String {
        if let Some(name) = self.by_content.get(&content) {
            return name.clone();
        }
        let name = self.enter('f', &content);
        self.by_content.insert(content, name.clone());
        name
    }

    fn reference(&self, formula: &Formula) -> String {
        match formula.as_constant() {
            Some(truth) => truth.to_string(),
            None if formula.is_negated() => format!("(not {})", self.nodes[&formula.id()].0),
            None => self.nodes[&formula.id()].0.clone(),
        }
    }

    fn proof(&mut self, proof: &Proof) -> Text {
        Ok(applied("proof", self.each(&proof.steps, Self::step)?))
    }

    fn step(&mut self, step: &Step) -> Text {
        let lemma = match step {
            Step::Rup(clause) => return Ok(applied("resolvent", self.each(clause, Self::formula)?)),
            Step::Axiom(axiom) => {
                return Ok(match axiom.subject() {
                    AxiomOf::Definition(var) => applied("definition", [self.var(var)]),
                    AxiomOf::Congruence(v, w) => applied("congruence", [self.var(v), self.var(w)]),
                });
            }
            Step::Lemma(lemma) => lemma,
        };
        let system = list(self.each(&lemma.system, Self::constraint)?);
        Ok(match &lemma.witness {
            Witness::Positivstellensatz(identity) => {
                applied("lemma", [system].into_iter().chain(self.identity(identity)?))
            }
            Witness::Residues(modulus) => {
                self.require_version(2);
                applied("residues", [modulus.to_string(), system])
            }
            Witness::Covering(covering) => applied("covering", [system].into_iter().chain(self.covering(covering)?)),
            Witness::Decomposition => applied("decomposition", [system]),
        })
    }

    fn identity(&mut self, identity: &Positivstellensatz) -> Result<Vec<String>, Stop> {
        let mut terms = self.each(&identity.cone, Self::cone_term)?;
        for term in &identity.strict {
            terms.push(applied("strict", [positions(&term.factors), self.rational(&term.coefficient)?]));
        }
        for term in &identity.ideal {
            terms.push(applied("ideal", [term.equation.to_string(), self.polynomial(&term.multiplier)?]));
        }
        Ok(terms)
    }

    fn covering(&mut self, covering: &Covering) -> Result<Vec<String>, Stop> {
        self.require_version(3);
        let vars = list(covering.vars.iter().map(|&var| self.var(var)));
        let polynomials = list(self.each(&covering.polynomials, Self::polynomial)?);
        let products = list(covering.products.iter().map(|factors| positions(factors)));
        Ok([vec![vars, polynomials, products], self.each(&covering.exclusions, Self::exclusion)?].concat())
    }

    fn exclusion(&mut self, Exclusion { sample, polynomials, reason }: &Exclusion) -> Text {
        let sample = self.each(sample, |writer, coordinate| match coordinate {
            Coordinate::Rational(value) => writer.rational(value),
            Coordinate::Root { index, polynomial } => Ok(format!("(root {index} {polynomial})")),
        })?;
        let (head, last) = match reason {
            Reason::Violates(constraint) => ("violates", constraint.to_string()),
            Reason::Covers(parts) => ("covers", positions(parts)),
        };
        self.count(applied(head, [list(sample), positions(polynomials), last]))
    }

    fn cone_term(&mut self, ConeTerm { multiplier, factors }: &ConeTerm) -> Text {
        let basis = list(self.each(&multiplier.basis, Self::polynomial)?);
        let mut rows = Vec::new();
        for row in 0..multiplier.gram.size() {
            let entries = (0..=row).map(|column| self.rational(multiplier.gram.get(row, column)));
            let text = list(entries.collect::<Result<Vec<_>, _>>()?);
            rows.push(self.count(text)?);
        }
        Ok(applied("cone", [positions(factors), basis, list(rows)]))
    }
}
