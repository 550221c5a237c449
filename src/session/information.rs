//! The commands that set or report information about the session, and solve nothing.

use super::question::Checked;
use super::{Failure, Session};
use crate::budget::Budget;
use crate::certificate::Evidence;
use crate::smtlib::{Attribute, Sexp, string_literal};

impl Session {
    /// Every logic is accepted. Only an unsupported term gets an error.
    pub(super) fn set_logic(&mut self, logic: &str) {
        self.options.config.settings.nonlinear_logic = ["NRA", "NIA", "NIRA"].iter().any(|part| logic.contains(part));
    }

    pub(super) fn set_info(&mut self, Attribute { keyword, value }: Attribute) {
        if keyword.text() == ":status" {
            self.announced = ["sat", "unsat"].into_iter().find(|&verdict| value.map(Sexp::text) == Some(verdict));
        }
    }

    /// The warning for a check that has just contradicted `:status`. A status applies to one check only.
    pub(super) fn contradiction(&mut self, check: Sexp) -> Option<String> {
        let announced = self.announced.take()?;
        let verdict = if matches!(self.status.as_ref()?.checked, Checked::Model(_)) { "sat" } else { "unsat" };
        (verdict != announced)
            .then(|| format!("{}: the verdict is {verdict}, but :status is {announced}", check.position()))
    }

    /// The reply to `(get-info :all-statistics)`, without its newline.
    pub fn statistics(&self) -> String {
        let own = [("assertions", self.stack.assertions.len()), ("state-bytes", self.stack.bytes())];
        let counters = own.into_iter().map(|(name, count)| (name, count as u64)).chain(self.engine.statistics());
        list(counters.map(|(name, count)| format!(":{name} {count}")))
    }

    pub(super) fn get_info(&self, key: &str) -> Result<String, Failure> {
        let value = match key {
            ":name" => string_literal(env!("CARGO_PKG_NAME")),
            ":version" => string_literal(env!("CARGO_PKG_VERSION")),
            ":authors" => string_literal("the sharpint project"),
            ":error-behavior" => "continued-execution".into(),
            ":interpolation-method" => string_literal("tree"),
            ":assertion-stack-levels" => self.stack.depth().to_string(),
            ":reason-unknown" => string_literal(self.reason_unknown.as_ref().ok_or(Failure::NotUnknown)?),
            ":evidence" => match self.answer.as_ref().ok_or(Failure::NoAnswer)?.evidence() {
                Some(Evidence::Certificate) => "certificate".into(),
                Some(Evidence::Decomposition) => "decomposition".into(),
                None => "model".into(),
            },
            ":all-statistics" => return Ok(self.statistics()),
            _ => return Ok("unsupported".into()),
        };
        Ok(format!("({key} {value})"))
    }

    pub(super) fn get_assertions(&self, budget: &Budget) -> Result<String, Failure> {
        let terms = self.stack.assertions.iter().filter_map(|assertion| assertion.text.as_ref());
        let texts = terms.map(|term| budget.spend_on(term.bytes(), 10).map(|()| term.to_string()));
        Ok(list(texts.collect::<Result<Vec<_>, _>>()?.into_iter()))
    }

    /// Ultimate sends this, and accepts any equivalent term, so the term is checked and echoed.
    pub(super) fn simplify(&mut self, term: Sexp, budget: &Budget) -> Result<String, Failure> {
        let mark = self.stack.mark();
        self.stack.elaborator(budget).value(term)?;
        self.stack.roll_back(mark);
        Ok(term.to_string())
    }
}

pub fn list(items: impl Iterator<Item = impl Into<String>>) -> String {
    format!("({})", items.map(Into::into).collect::<Vec<String>>().join(" "))
}
