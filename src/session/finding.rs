//! The result of the last query as data, for `explain` and `plot`.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Session;
use super::question::Checked;
use crate::algebra::Var;
use crate::budget::{Budget, Stop};
use crate::certificate::{Interpolants, Model, Refutation};
use crate::term::{Formula, Origin, Tree};

#[derive(Clone)]
pub enum Finding {
    Interpolants(Arc<Interpolants>),
    Refutation(Tree, Arc<Refutation>),
    CommonPoint(Tree, Model),
    /// With the reason why there is no answer.
    Open(Tree, String),
}

impl Finding {
    pub fn tree(&self) -> &Tree {
        match self {
            Self::Interpolants(interpolants) => interpolants.tree(),
            Self::Refutation(tree, _) | Self::CommonPoint(tree, _) | Self::Open(tree, _) => tree,
        }
    }
}

/// A finding, and what its variables are: names, or terms such as an `ite` or a division.
pub type NamedFinding = (Finding, BTreeMap<Var, Origin>);

impl Session {
    /// The names are looked up at once, since the variables of a command that fails are rolled back.
    pub(super) fn note_unanswered(&mut self, finding: Finding) {
        self.unanswered = Some(self.with_names(finding));
    }

    /// To be called straight after a query, with whether it failed. `None` if it never reached the search.
    pub fn finding(&mut self, failed: bool, budget: &Budget) -> Result<Option<NamedFinding>, Stop> {
        let (None, Some(answer), false) = (&self.unanswered, &self.answer, failed) else {
            return Ok(self.unanswered.take());
        };
        let tree = || self.question(&answer.asked).tree(&self.stack.variables, budget);
        Ok(Some(self.with_names(match &answer.checked {
            Checked::Interpolants(interpolants) => Finding::Interpolants(interpolants.clone()),
            Checked::Refutation(refutation) => Finding::Refutation(tree()?, refutation.clone()),
            Checked::Model(model) => Finding::CommonPoint(tree()?, model.clone()),
        })))
    }

    /// A term's own variables are included, even those that its definition has lost by simplification.
    fn with_names(&self, finding: Finding) -> NamedFinding {
        let mut pending = Formula::and(finding.tree().premises()).vars();
        if let Finding::Interpolants(interpolants) = &finding {
            pending.extend(interpolants.formulas().iter().flat_map(Formula::vars));
        }
        let mut origins = BTreeMap::new();
        // A term has only earlier variables, so each comes up once.
        while let Some(var) = pending.pop_last() {
            let origin = self.stack.variables.origin(var);
            if let Origin::Defined(term, _) = origin {
                pending.extend(term.symbols());
            }
            origins.insert(var, origin.clone());
        }
        (finding, origins)
    }
}
