//! From the text of a certificate to the evidence in it. The text may be hostile.

use std::sync::Arc;

use super::table::{Table, after, at, few_enough};
use super::{HEAD, LATEST_VERSION};
use crate::algebra::{Point, Real, Sort, Symmetric, Var, VarSet};
use crate::budget::Budget;
use crate::certificate::{
    Candidate, ConeTerm, Coordinate, Covering, Exclusion, IdealTerm, Lemma, Positivstellensatz, Proof, Reason, Step,
    StrictTerm, SumOfSquares, Witness,
};
use crate::smtlib::{Error, Sexp, SexpBuf, Symbols};
use crate::term::{AxiomOf, Variables};

/// What a certificate says, none of it checked.
pub enum Claim {
    Sat(Point),
    Unsat(Proof),
    Interpolants(Candidate),
}

/// A certificate whose symbols have yet to be looked up.
pub struct Stored<'a> {
    /// Which of the script's queries it answers, counted from one.
    pub query: u64,
    /// Version 1 reads scripts in its own way.
    pub version: u64,
    table: Sexp<'a>,
    claim: Sexp<'a>,
}

impl<'a> Stored<'a> {
    pub fn open(text: &'a SexpBuf) -> Result<Self, Error> {
        let (root, shape) = (text.root(), "(sharpint-certificate version (query n) (table ...) claim)");
        let version = after(root, HEAD, shape)?.next().unwrap_or(root);
        if !(1..=LATEST_VERSION).contains(&version.natural()?) {
            return Err(version.expected("version 1, 2 or 3; a later one needs a later sharpint"));
        }
        let [_, _, query, table, claim] = root.exactly(shape)?;
        match query.exactly("(query n)")? {
            [head, number] if head.as_symbol() == Some("query") => {
                Ok(Self { query: number.natural()?, version: version.natural()?, table, claim })
            }
            _ => Err(query.expected("(query n)")),
        }
    }

    /// `symbols` and `variables` are those of the script at the query.
    pub fn claim(&self, symbols: &Symbols, variables: &mut Variables, budget: &Budget) -> Result<Claim, Error> {
        let (table, claim) = (Table::read(self.table, self.version, symbols, variables, budget)?, self.claim);
        match claim.head() {
            Some("sat") => table.point(claim).map(Claim::Sat),
            Some("unsat") => table.proof(claim.exactly::<2>("(unsat proof)")?[1]).map(Claim::Unsat),
            Some("interpolants") => {
                let formulas = table.formulas(first_list(claim, "a list of formulas")?)?;
                let proofs = claim.arguments().skip(1).map(|proof| table.proof(proof)).collect::<Result<_, _>>()?;
                Ok(Claim::Interpolants(Candidate { formulas, proofs }))
            }
            _ => Err(claim.expected("sat, unsat or interpolants")),
        }
    }
}

fn first_list<'a>(item: Sexp<'a>, expected: &'static str) -> Result<impl Iterator<Item = Sexp<'a>> + use<'a>, Error> {
    item.arguments().next().ok_or_else(|| item.expected(expected))?.list(expected)
}

fn position(item: Sexp) -> Result<usize, Error> {
    usize::try_from(item.natural()?).map_err(|_| item.expected("a smaller numeral"))
}

fn positions(item: Sexp) -> Result<Vec<usize>, Error> {
    few_enough(item.items())?;
    item.list("a list of positions")?.map(position).collect()
}

impl Table<'_> {
    fn point(&self, claim: Sexp) -> Result<Point, Error> {
        let (mut point, mut given) = (Point::default(), VarSet::new());
        for assignment in claim.arguments() {
            let [name, value] = assignment.exactly("(variable value)")?;
            let var = self.var(name)?;
            match (var.sort(), value.as_symbol()) {
                _ if !given.insert(var) => return Err(name.expected("one value for each variable")),
                (Sort::Bool, Some(truth @ ("true" | "false"))) => point.set_truth(var, truth == "true"),
                (Sort::Bool, _) => return Err(value.expected("true or false")),
                (Sort::Real, _) if value.head() == Some("root") => point.set(var, self.root(value)?),
                (Sort::Real, _) if value.head() == Some("solution") && self.version > 2 => {
                    point.set(var, self.solution(value, var, &point, &given)?);
                }
                _ => point.set(var, self.rational(value)?),
            }
        }
        Ok(point)
    }

    fn root(&self, item: Sexp) -> Result<Real, Error> {
        let [_, index, coefficients] = item.exactly("(root index (integer ...))")?;
        few_enough(coefficients.items())?;
        let coefficients: Vec<_> =
            coefficients.list("a list of integers")?.map(|c| self.integer(c)).collect::<Result<_, _>>()?;
        at(item, Real::root(&coefficients, position(index)?, self.budget))?
            .ok_or_else(|| item.expected("a root that exists"))
    }

    fn solution(&self, item: Sexp, var: Var, point: &Point, given: &VarSet) -> Result<Real, Error> {
        let [_, index, text] = item.exactly("(solution index polynomial)")?;
        let polynomial = self.polynomial(text)?;
        if !polynomial.vars().is_subset(given) {
            return Err(text.expected("variables that have values"));
        }
        at(item, point.root(&polynomial, var, position(index)?, self.budget))?
            .ok_or_else(|| item.expected("a root that exists"))
    }

    fn proof(&self, item: Sexp) -> Result<Proof, Error> {
        let steps = after(item, "proof", "(proof step ...)")?.map(|step| self.step(step));
        Ok(Proof { steps: steps.collect::<Result<_, _>>()? })
    }

    fn step(&self, step: Sexp) -> Result<Step, Error> {
        at(step, self.budget.spend(100))?;
        let mut system = step.arguments().next().unwrap_or(step);
        let witness = match step.head() {
            Some("resolvent") => return self.formulas(step.arguments()).map(Step::Rup),
            Some("lemma") => Witness::Positivstellensatz(self.identity(step)?),
            Some("decomposition") => {
                step.exactly::<2>("(decomposition (constraint ...))").map(|_| Witness::Decomposition)?
            }
            _ if self.version == 1 => return Err(step.expected("lemma, decomposition or resolvent")),
            Some("definition") => {
                return self
                    .axiom(step, AxiomOf::Definition(self.var(step.exactly::<2>("(definition variable)")?[1])?));
            }
            Some("congruence") => {
                let [_, v, w] = step.exactly("(congruence variable variable)")?;
                return self.axiom(step, AxiomOf::Congruence(self.var(v)?, self.var(w)?));
            }
            Some("residues") => {
                let [_, modulus, own] = step.exactly("(residues modulus (constraint ...))")?;
                system = own;
                Witness::Residues(modulus.natural()?.try_into().map_err(|_| modulus.expected("a smaller numeral"))?)
            }
            Some("covering") if self.version > 2 => Witness::Covering(self.covering(step)?.into()),
            _ => return Err(step.expected("a step of this version")),
        };
        let system = system.list("a list of constraints")?.map(|item| Ok(self.constraint(item)?.0));
        Ok(Step::Lemma(Arc::new(Lemma { system: system.collect::<Result<_, Error>>()?, witness })))
    }

    fn axiom(&self, step: Sexp, subject: AxiomOf) -> Result<Step, Error> {
        let axiom = at(step, self.variables.axiom(subject, self.budget))?;
        axiom.map(Step::Axiom).ok_or_else(|| step.expected("a variable for a term, or two for one function"))
    }

    fn identity(&self, lemma: Sexp) -> Result<Positivstellensatz, Error> {
        let mut identity = Positivstellensatz::default();
        for term in lemma.arguments().skip(1) {
            match term.head() {
                Some("cone") => {
                    let [_, factors, basis, gram] = term.exactly("(cone positions basis gram)")?;
                    let basis = basis.list("a list of polynomials")?.map(|item| self.polynomial(item));
                    let multiplier = SumOfSquares { basis: basis.collect::<Result<_, _>>()?, gram: self.gram(gram)? };
                    identity.cone.push(ConeTerm { multiplier, factors: positions(factors)? });
                }
                Some("strict") => {
                    let [_, factors, coefficient] = term.exactly("(strict positions coefficient)")?;
                    identity
                        .strict
                        .push(StrictTerm { coefficient: self.rational(coefficient)?, factors: positions(factors)? });
                }
                Some("ideal") => {
                    let [_, equation, multiplier] = term.exactly("(ideal position polynomial)")?;
                    identity
                        .ideal
                        .push(IdealTerm { multiplier: self.polynomial(multiplier)?, equation: position(equation)? });
                }
                _ => return Err(term.expected("cone, strict or ideal")),
            }
        }
        Ok(identity)
    }

    fn covering(&self, step: Sexp) -> Result<Covering, Error> {
        let mut items = step.arguments().skip(1);
        let mut next = |expected| items.next().ok_or_else(|| step.expected(expected))?.list(expected);
        let vars = next("a list of variables")?.map(|name| self.var(name)).collect::<Result<_, _>>()?;
        let polynomials = next("a list of polynomials")?.map(|item| self.polynomial(item)).collect::<Result<_, _>>()?;
        let products = next("a list of products")?.map(positions).collect::<Result<_, _>>()?;
        let exclusions = items.map(|item| self.exclusion(item)).collect::<Result<_, _>>()?;
        Ok(Covering { vars, polynomials, products, exclusions })
    }

    fn exclusion(&self, item: Sexp) -> Result<Exclusion, Error> {
        let [head, sample, polynomials, last] = item.exactly("(kind sample positions reason)")?;
        let coordinate = |value: Sexp| match value.head() {
            Some("root") => {
                let [_, index, polynomial] = value.exactly("(root index position)")?;
                Ok(Coordinate::Root { index: position(index)?, polynomial: position(polynomial)? })
            }
            _ => self.rational(value).map(Coordinate::Rational),
        };
        let sample = sample.list("a sample")?.map(coordinate).collect::<Result<_, _>>()?;
        let reason = match head.as_symbol() {
            Some("violates") => Reason::Violates(position(last)?),
            Some("covers") => Reason::Covers(positions(last)?),
            _ => return Err(head.expected("violates or covers")),
        };
        Ok(Exclusion { sample, polynomials: positions(polynomials)?, reason })
    }

    fn gram(&self, item: Sexp) -> Result<Symmetric, Error> {
        let mut rows = Vec::new();
        for row in item.list("a list of rows")? {
            let entries: Vec<_> = row.list("a row")?.map(|entry| self.rational(entry)).collect::<Result<_, _>>()?;
            if entries.len() != rows.len() + 1 {
                return Err(row.expected("a row that ends at the diagonal"));
            }
            rows.push(entries);
        }
        Ok(Symmetric::from_fn(rows.len(), |row, column| rows[row.max(column)][row.min(column)].clone()))
    }
}
