//! The commands that change nothing and solve nothing.

use super::question::Checked;
use super::{Failure, Outcome, Session};
use crate::budget::Budget;
use crate::certificate::Evidence;
use crate::smtlib::{Command, Kind, Position, Sexp, string_literal};

impl Session {
    pub(super) fn echo(&mut self, command: &Command, _: &Budget) -> Outcome {
        let [_, text] = command.root().exactly("(echo \"text\")")?;
        Ok(Some(format!("\"{}\"", text.token(Kind::String, "a string")?)))
    }

    pub(super) fn exit(&mut self, command: &Command, _: &Budget) -> Outcome {
        command.root().exactly::<1>("(exit)")?;
        Ok(None)
    }

    /// Any logic will do: it is a term outside the theory that gets an error.
    pub(super) fn set_logic(&mut self, command: &Command, _: &Budget) -> Outcome {
        let logic = command.root().exactly::<2>("(set-logic name)")?[1].name()?;
        self.options.config.settings.nonlinear_logic = ["NRA", "NIA", "NIRA"].iter().any(|part| logic.contains(part));
        Ok(None)
    }

    pub(super) fn set_info(&mut self, command: &Command, _: &Budget) -> Outcome {
        let root = command.root();
        if root.arguments().next().unwrap_or(root).token(Kind::Keyword, "(set-info :keyword value)")? == ":status" {
            let value = root.arguments().nth(1).map(Sexp::text);
            self.announced = ["sat", "unsat"].into_iter().find(|&verdict| value == Some(verdict));
        }
        Ok(None)
    }

    /// The warning for a check that has just contradicted `:status`. A status speaks of one check only.
    pub(super) fn contradiction(&mut self, check: Position) -> Option<String> {
        let announced = self.announced.take()?;
        let verdict = if matches!(self.status.as_ref()?.checked, Checked::Model(_)) { "sat" } else { "unsat" };
        (verdict != announced).then(|| format!("{check}: the verdict is {verdict}, but :status is {announced}"))
    }

    /// The reply to `(get-info :all-statistics)`, without its newline.
    pub fn statistics(&self) -> String {
        let own = [("assertions", self.context.assertions.len()), ("state-bytes", self.context.bytes())];
        let counters = own.into_iter().map(|(name, count)| (name, count as u64)).chain(self.engine.statistics());
        list(counters.map(|(name, count)| format!(":{name} {count}")))
    }

    pub(super) fn get_info(&mut self, command: &Command, _: &Budget) -> Outcome {
        let [_, keyword] = command.root().exactly("(get-info :keyword)")?;
        let key = keyword.token(Kind::Keyword, "a keyword")?;
        let value = match key {
            ":name" => string_literal(env!("CARGO_PKG_NAME")),
            ":version" => string_literal(env!("CARGO_PKG_VERSION")),
            ":authors" => string_literal("the sharpint project"),
            ":error-behavior" => "continued-execution".into(),
            ":interpolation-method" => string_literal("tree"),
            ":assertion-stack-levels" => self.context.depth().to_string(),
            ":reason-unknown" => string_literal(self.reason_unknown.as_ref().ok_or(Failure::NotUnknown)?),
            ":evidence" => match self.answer.as_ref().ok_or(Failure::NoAnswer)?.evidence() {
                Some(Evidence::Certificate) => "certificate".into(),
                Some(Evidence::Decomposition) => "decomposition".into(),
                None => "model".into(),
            },
            ":all-statistics" => return Ok(Some(self.statistics())),
            _ => return Ok(Some("unsupported".into())),
        };
        Ok(Some(format!("({key} {value})")))
    }

    pub(super) fn get_assertions(&mut self, command: &Command, _: &Budget) -> Outcome {
        command.root().exactly::<1>("(get-assertions)")?;
        Ok(Some(list(self.context.assertions.iter().filter_map(|assertion| assertion.text.as_deref()))))
    }

    /// Ultimate asks for this, and takes any equivalent term: it gets its own back.
    pub(super) fn simplify(&mut self, command: &Command, budget: &Budget) -> Outcome {
        let [_, term] = command.root().exactly("(simplify term)")?;
        let mark = self.context.mark();
        self.context.elaborator(budget).value(term)?;
        self.context.roll_back(mark);
        Ok(Some(term.to_string()))
    }
}

pub fn list(items: impl Iterator<Item = impl Into<String>>) -> String {
    format!("({})", items.map(Into::into).collect::<Vec<String>>().join(" "))
}
