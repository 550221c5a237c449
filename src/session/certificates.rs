//! The certificate of the last answer, and the checking of a stored one against its script.

use std::sync::Arc;

use super::dialects::Request;
use super::question::{Answer, Checked, Question};
use super::{Config, Failure, Session};
use crate::budget::{Budget, Stop};
use crate::certificate::{Candidate, Evidence, Interpolants, Model, Proof, Refutation, Rejection};
use crate::interpolate::{Patience, Unknown, derive_consequence};
use crate::limits::Limit;
use crate::smtlib::{Command, Error, Item, Position, Printer, Query, Sexp, SexpBuf};
use crate::stored::{Claim, Stored, Writer};
use crate::term::Formula;

/// What a certificate has shown about its script.
pub struct Established {
    pub query: u64,
    pub position: Position,
    /// `sat`, `unsat` or `interpolants`.
    pub claim: &'static str,
    pub interpolants: Vec<String>,
    /// Lemmas from cell decomposition, which were not checked.
    pub trusted: usize,
}

/// Why a certificate shows nothing.
#[derive(Debug, thiserror::Error)]
pub enum Invalid {
    #[error("in the certificate, {0}")]
    Malformed(#[from] Error),
    #[error("in the script, {0}")]
    Script(String),
    #[error("the script has no query {0}")]
    NoSuchQuery(u64),
    #[error("the claim is not an answer to that query")]
    OtherKind,
    #[error("an assertion in scope could not be read, so a model of the others proves nothing")]
    Incomplete,
    #[error("an interpolant has a symbol that is not shared, at partition {0}")]
    NotShared(usize),
    #[error(transparent)]
    Rejected(Rejection),
}

impl From<Rejection> for Invalid {
    fn from(rejection: Rejection) -> Self {
        match rejection {
            Rejection::NotShared { node, .. } => Self::NotShared(node + 1),
            Rejection::IllSorted(node) => Self::Rejected(Rejection::IllSorted(node + 1)),
            other => Self::Rejected(other),
        }
    }
}

impl From<Stop> for Invalid {
    fn from(stop: Stop) -> Self {
        Self::Rejected(stop.into())
    }
}

fn budget_for(config: &Config) -> Budget {
    let cap = std::time::Duration::from_millis(config.limits.get(Limit::TimeCapMs));
    Budget::new(config.limits, Some(config.timeout.min(cap)), None)
}

/// The format says that these change nothing; from version 2 on, an unsupported command binds its names.
fn is_skipped(command: Sexp, is_first: bool) -> bool {
    match Command::parse(command) {
        Ok(Command::CheckSatUsing) => true,
        Ok(Command::Unsupported(_)) => is_first,
        _ => false,
    }
}

fn trusted_in(proofs: &[Proof]) -> usize {
    proofs.iter().flat_map(Proof::lemmas).filter(|lemma| lemma.is_trusted()).count()
}

impl Session {
    pub(super) fn get_certificate(&mut self, budget: &Budget) -> Result<String, Failure> {
        let mut answer = self.answer.clone().ok_or(Failure::NoAnswer)?;
        let completed = self.completed(&answer, budget).map_err(|unknown| match unknown {
            Unknown::Stopped(stop) => stop.into(),
            other => Failure::Internal(other.to_string()),
        })?;
        if let Some(checked) = completed {
            answer = Arc::new(Answer { asked: answer.asked.clone(), checked, ..*answer });
            self.answer = Some(answer.clone());
        }
        self.write_certificate(&answer, budget)
    }

    /// The certificate of the last answer, while the assertions stand.
    pub fn certificate(&mut self) -> Option<Result<String, Failure>> {
        self.answer.is_some().then(|| self.get_certificate(&budget_for(&self.initial)))
    }

    /// The answer checked again, with evidence for its lemmas of cell decomposition if that is found in time.
    /// `None` if it takes no lemma on trust.
    fn completed(&mut self, answer: &Answer, budget: &Budget) -> Result<Option<Checked>, Unknown> {
        Ok(match &answer.checked {
            Checked::Refutation(found) if found.evidence() == Evidence::Decomposition => {
                let whole = Question::sequence([self.question(&answer.asked).premises().cloned().collect()]);
                let (engine, variables) = (&mut self.engine, &mut self.stack.variables);
                let (premises, proof) = (whole.tree(variables, budget)?.premises(), found.proof(budget)?.into_owned());
                let checked = engine.check_refutation(&premises, proof, Patience::Requested, variables, budget)?;
                Some(Checked::Refutation(checked.into()))
            }
            Checked::Interpolants(found) if found.evidence() == Evidence::Decomposition => {
                let (engine, variables) = (&mut self.engine, &mut self.stack.variables);
                let candidate = Candidate { formulas: found.formulas().to_vec(), proofs: found.proofs().to_vec() };
                let checked =
                    engine.check_interpolants(found.tree(), candidate, Patience::Requested, variables, budget)?;
                Some(Checked::Interpolants(checked.into()))
            }
            _ => None,
        })
    }

    fn write_certificate(&self, answer: &Answer, budget: &Budget) -> Result<String, Failure> {
        let query = answer.query.ok_or(Failure::Unnumbered)?;
        let question = self.question(&answer.asked);
        let version = if self.stack.symbols.vocabulary.is_exceeded() { 2 } else { 1 };
        let writer = Writer::new(query, version, &question.formulas(), &self.stack.variables, budget)?;
        Ok(match (&answer.checked, answer.cut) {
            (Checked::Model(model), _) => writer.model(model),
            (Checked::Refutation(refutation), _) => writer.refutation(refutation),
            (Checked::Interpolants(sequence), Some(node)) if (node, sequence.formulas().len()) != (0, 1) => {
                writer.interpolants(&self.as_pair(&question, sequence, node, budget)?)
            }
            (Checked::Interpolants(interpolants), _) => writer.interpolants(interpolants),
        }?)
    }

    /// A cut that was read off a sequence, as the answer to the pair that was asked for.
    fn as_pair(
        &self,
        question: &Question,
        sequence: &Interpolants,
        node: usize,
        budget: &Budget,
    ) -> Result<Interpolants, Failure> {
        let sides = <[_; 2]>::from(question.parts.split_at(node + 1));
        let pair = Question::sequence(sides.map(|side| side.iter().flat_map(|part| part.premises.clone()).collect()));
        let mut proofs = vec![Proof::default(); 2];
        for (side, proof) in proofs.iter_mut().enumerate() {
            derive_consequence(sequence, node, side, &mut proof.steps);
        }
        let formulas = vec![sequence.formulas().get(node).cloned().unwrap_or(Formula::constant(false))];
        let variables = &self.stack.variables;
        let checked =
            Interpolants::check(pair.tree(variables, budget)?, Candidate { formulas, proofs }, variables, budget);
        checked.map_err(|rejection| match rejection {
            Rejection::Stopped(stop) => stop.into(),
            other => Failure::Internal(other.to_string()),
        })
    }

    /// Follows the script up to the query that the certificate answers. No query is run, so nothing is
    /// searched for, and every premise comes from the script.
    pub fn check_certificate(
        config: Config,
        script: impl Iterator<Item = Item>,
        certificate: &SexpBuf,
    ) -> Result<Established, Invalid> {
        let stored = Stored::open(certificate)?;
        let (mut session, mut queries) = (Self::new(config), 0);
        for item in script {
            session.stack.symbols.vocabulary.is_first = stored.version == 1;
            let is_query = Self::searches(&item);
            queries += u64::from(is_query);
            match item {
                Ok(query) if is_query && queries == stored.query => {
                    return session.check_claim(query.root(), &stored, &budget_for(&config));
                }
                // What is skipped leaves no trace, unless it has swallowed an assertion.
                Ok(text) if is_query || is_skipped(text.root(), stored.version == 1) => {
                    if text.root().applies("assert") {
                        session.reject(None);
                    }
                }
                other => {
                    if session.execute(other, None).exit {
                        break;
                    }
                }
            }
        }
        Err(Invalid::NoSuchQuery(stored.query))
    }

    fn check_claim(&mut self, query: Sexp, stored: &Stored, budget: &Budget) -> Result<Established, Invalid> {
        let question =
            self.question_of(query, budget).map_err(|failure| Invalid::Script(failure.located(query.position())))?;
        let question = question.ok_or(Invalid::OtherKind)?;
        let claim = stored.claim(&self.stack.symbols, &mut self.stack.variables, budget)?;
        let variables = &self.stack.variables;
        let tree = question.tree(variables, budget)?;
        let (claim, interpolants, trusted) = match (claim, question.parts.len()) {
            (Claim::Sat(_), 1) if self.stack.incomplete => return Err(Invalid::Incomplete),
            (Claim::Sat(point), 1) => {
                let defined = variables.defined_in(&question.formulas(), budget)?;
                Model::check(&tree.premises(), point, budget)?.check_functions(&defined, variables, budget)?;
                ("sat", Vec::new(), 0)
            }
            (Claim::Unsat(proof), 1) => {
                let refutation = Refutation::check(&tree.premises(), proof, budget)?;
                ("unsat", Vec::new(), trusted_in(std::slice::from_ref(&*refutation.proof(budget)?)))
            }
            (Claim::Interpolants(candidate), 2..) => {
                let checked = Interpolants::check(tree, candidate, variables, budget)?;
                let printed = (0..checked.formulas().len()).map(|node| {
                    let mut printer = Printer::new(variables, &self.stack.symbols, budget);
                    printer.interpolant(&checked, node).map(|()| printer.finish()).map_err(|cause| query.error(cause))
                });
                ("interpolants", printed.collect::<Result<_, _>>()?, trusted_in(checked.proofs()))
            }
            _ => return Err(Invalid::OtherKind),
        };
        Ok(Established { query: stored.query, position: query.position(), claim, interpolants, trusted })
    }

    /// What a query asks: of one part if it is for a verdict, and of more if it is for interpolants.
    fn question_of(&mut self, query: Sexp, budget: &Budget) -> Result<Option<Question>, Failure> {
        let request = match Command::parse(query)? {
            Command::Query(Query::CheckSat(terms)) => {
                let assumptions = self.assumptions(terms, budget)?;
                return Ok(Some(Question::sequence([self.stack.premises().chain(assumptions).collect()])));
            }
            Command::Query(Query::GetInterpolants(partitions) | Query::ComputeInterpolant(partitions)) => {
                Request::Tree(self.read_tree(partitions, budget)?)
            }
            Command::Query(Query::GetInterpolantOfGroups(groups)) => self.read_groups(groups)?,
            Command::Query(Query::GetInterpolant(arguments)) => self.read_request(arguments, budget)?.0,
            _ => return Ok(None),
        };
        Ok(Some(match request {
            Request::Tree(question) => question,
            Request::Cut { a, b, .. } => Question::sequence([a, b]),
        }))
    }
}
