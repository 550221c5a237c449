//! The fewest commands that bring a new session to where a lost one was.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::protocol::wire::Request;
use crate::session::{Options, Reply, Session};
use crate::smtlib::{Command, Item, Query, Sexp, means_assert};

/// Of the queries since the assertions last changed, the first and this many others are kept.
const MOST_QUERIES: usize = 256;

/// What a command means for the state of a session, if it succeeds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Effect {
    Nothing,
    /// The keyword, and the new value of `:global-declarations` if it sets that.
    Option(String, Option<bool>),
    /// Of a constant, a function or a sort.
    Declaration,
    SortDefinition,
    Definition,
    /// Counts even if it fails, since a session remembers that an assertion is missing.
    Assertion {
        binds_names: bool,
    },
    /// Another command with an assertion inside it, which is lost if the command fails.
    Enclosing(Box<Effect>),
    Push(u64),
    Pop(u64),
    ResetAssertions,
    Reset,
    Check,
    /// Gives away a model or an interpolant, with which later replies must agree.
    Disclosure,
    /// Only looks at the last answer.
    Inspection,
}

impl Effect {
    pub fn of(item: &Item) -> Self {
        let effect = item.as_ref().map_or(Self::Nothing, |text| Self::of_command(text.root()));
        match effect {
            Self::Assertion { .. } => effect,
            _ if Session::risks_assertion(item) => Self::Enclosing(Box::new(effect)),
            _ => effect,
        }
    }

    fn of_command(root: Sexp) -> Self {
        let assertion = || Self::Assertion { binds_names: root.has_keyword(":named") };
        let Ok(command) = Command::parse(root) else {
            // A rejected assertion keeps its labels, so it is repeated as it was written.
            return if root.head().is_some_and(means_assert) { assertion() } else { Self::Nothing };
        };
        match command {
            Command::DeclareFun { .. } | Command::DeclareSort { .. } => Self::Declaration,
            Command::DefineFun(_) => Self::Definition,
            Command::DefineSort { .. } => Self::SortDefinition,
            Command::Assert(_) => assertion(),
            Command::Push(levels) => Self::Push(levels),
            Command::Pop(levels) => Self::Pop(levels),
            Command::ResetAssertions => Self::ResetAssertions,
            Command::Reset => Self::Reset,
            Command::Query(Query::CheckSat(_)) | Command::CheckSatUsing => Self::Check,
            Command::Query(_)
            | Command::GetModel
            | Command::GetValue(_)
            | Command::Eval(_)
            | Command::GetAssignment => Self::Disclosure,
            Command::GetUnsatCore | Command::GetUnsatAssumptions | Command::GetCertificate | Command::GetInfo(_) => {
                Self::Inspection
            }
            Command::SetOption(option) => {
                Self::Option(option.keyword.text().into(), Options::global_declarations_after(option))
            }
            // No keyword is spelt so, since each starts with a colon.
            Command::SetLogic(_) => Self::Option("logic".into(), None),
            Command::Unsupported(command) if command.asserts => Self::Assertion { binds_names: true },
            Command::Unsupported(command) if command.sorts.is_empty() && command.functions.is_empty() => Self::Nothing,
            Command::Unsupported(_) => Self::SortDefinition,
            Command::GetOption(_)
            | Command::SetInfo(_)
            | Command::GetAssertions
            | Command::Echo(_)
            | Command::Simplify(_)
            | Command::Exit => Self::Nothing,
        }
    }

    fn is_assertion(&self) -> bool {
        matches!(self, Self::Assertion { .. })
    }

    pub fn needs_the_last_queries(&self) -> bool {
        match self {
            Self::Enclosing(effect) => effect.needs_the_last_queries(),
            _ => matches!(self, Self::Disclosure | Self::Inspection),
        }
    }
}

pub struct Entry {
    pub request: Request,
    effect: Effect,
    failed: bool,
    /// Whether it may use a constant that outlasted `reset-assertions`, which then counts as declared again.
    may_claim: bool,
    /// Of the reply, if that is a disclosure.
    digest: Option<u64>,
}

impl Entry {
    fn made_up(text: String, effect: Effect) -> Self {
        Self { request: Request::made_up(text), effect, failed: false, may_claim: false, digest: None }
    }

    /// Whether a new session took the command as the lost one did.
    pub fn agrees_with(&self, reply: &Reply) -> bool {
        self.failed == reply.is_error && self.digest.is_none_or(|digest| digest == FxBuildHasher.hash_one(&reply.text))
    }

    /// The value, if this sets that option.
    fn global_declarations(&self) -> Option<bool> {
        if let Effect::Option(_, value) = self.effect { value } else { None }
    }

    /// An assertion may declare a label, which lasts as long as other declarations do.
    fn declares(&self) -> bool {
        match self.effect {
            Effect::Assertion { binds_names } => binds_names || self.may_claim,
            _ => matches!(self.effect, Effect::Declaration | Effect::SortDefinition | Effect::Definition),
        }
    }
}

#[derive(Default)]
pub struct Journal {
    /// Options, declarations and assertions, in order.
    pub stack: Vec<Entry>,
    /// The last check and the disclosures after it.
    pub queries: Vec<Entry>,
    /// For each `push` in force, the depth before it and its place in `stack`.
    frames: Vec<(u64, usize)>,
    depth: u64,
    global_declarations: bool,
    has_kept_constants: bool,
}

impl Journal {
    pub fn record(&mut self, request: Request, effect: Effect, reply: &Reply) {
        let (request, effect) = match effect {
            // This fails too, and leaves the same mark without running a query again.
            Effect::Enclosing(_) if reply.is_error => {
                (Request::made_up("(assert)".into()), Effect::Assertion { binds_names: false })
            }
            Effect::Enclosing(effect) => (request, *effect),
            _ if reply.is_error && !effect.is_assertion() => return,
            _ => (request, effect),
        };
        // With `:dump-models`, the model follows the verdict.
        let discloses = effect == Effect::Disclosure || (effect == Effect::Check && reply.text.lines().count() > 1);
        let digest = discloses.then(|| FxBuildHasher.hash_one(&reply.text));
        let entry = Entry { request, effect, failed: reply.is_error, may_claim: self.has_kept_constants, digest };
        match &entry.effect {
            Effect::Nothing | Effect::Inspection | Effect::Push(0) | Effect::Pop(0) => {}
            Effect::Reset => *self = Self::default(),
            Effect::Check => self.queries = vec![entry],
            Effect::Disclosure => {
                if self.queries.len() > MOST_QUERIES {
                    self.queries.remove(1);
                }
                self.queries.push(entry);
            }
            &Effect::Push(levels) => self.push(levels),
            &Effect::Pop(levels) => self.pop(levels),
            Effect::ResetAssertions => self.reset_assertions(entry),
            Effect::Option(..) => {
                self.global_declarations = entry.global_declarations().unwrap_or(self.global_declarations);
                self.append(entry);
            }
            Effect::Assertion { .. } => {
                self.queries.clear();
                self.append(entry);
            }
            _ => self.append(entry),
        }
    }

    /// An option replaces its earlier value, unless something that may depend on that stands between.
    fn append(&mut self, entry: Entry) {
        let keyword = |entry: &Entry| match &entry.effect {
            Effect::Option(keyword, _) => Some(keyword.clone()),
            _ => None,
        };
        if let Some(new) = keyword(&entry)
            && let Some(back) = self.stack.iter().rev().take(64).map_while(keyword).position(|old| old == new)
        {
            self.stack.remove(self.stack.len() - 1 - back);
        }
        self.stack.push(entry);
    }

    fn push(&mut self, levels: u64) {
        self.frames.push((self.depth, self.stack.len()));
        self.depth = self.depth.saturating_add(levels);
        self.stack.push(Entry::made_up(format!("(push {levels})"), Effect::Push(levels)));
    }

    fn pop(&mut self, levels: u64) {
        let target = self.depth.saturating_sub(levels);
        let Some(frame) = self.frames.iter().rposition(|&(before, _)| before <= target) else { return };
        let (before, start) = self.frames[frame];
        let mut popped = self.stack.split_off(start);
        self.frames.truncate(frame);
        self.depth = before;
        if target > before {
            self.push(target - before);
        }
        let global = self.global_declarations;
        if popped.iter().any(|entry| entry.effect.is_assertion() || (entry.declares() && !global)) {
            self.queries.clear();
        }
        popped.retain(|entry| matches!(entry.effect, Effect::Option(..)) || (global && entry.declares()));
        // A global label is restored by asserting its formula and taking the assertion back.
        if popped.iter().any(|entry| entry.effect.is_assertion()) {
            popped.insert(0, Entry::made_up("(push 1)".into(), Effect::Push(1)));
            popped.push(Entry::made_up("(pop 1)".into(), Effect::Pop(1)));
        }
        popped.into_iter().for_each(|entry| self.append(entry));
    }

    /// The outermost constants outlast this command and may be declared again, so the last declaration counts.
    fn reset_assertions(&mut self, command: Entry) {
        self.pop(self.depth);
        self.queries.clear();
        let (global, mut declared) = (self.global_declarations, FxHashSet::default());
        self.has_kept_constants |= !global;
        let mut kept = vec![command];
        while let Some(entry) = self.stack.pop() {
            let is_needed = match entry.effect {
                Effect::Option(..) | Effect::SortDefinition | Effect::ResetAssertions => true,
                Effect::Declaration if !global => declared.insert(entry.request.text.clone()),
                _ => global && entry.declares(),
            };
            kept.extend(is_needed.then_some(entry));
        }
        // A reset with nothing to act on since the one before is left out.
        let mut matters = false;
        for entry in kept.into_iter().rev() {
            matters |= entry.declares() || entry.global_declarations().is_some();
            if entry.effect != Effect::ResetAssertions || std::mem::take(&mut matters) {
                self.append(entry);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::limits::Limits;
    use crate::session::{Config, Session};
    use crate::smtlib::{Position, Reader};
    use crate::testing::seeded;

    fn item(text: &[u8]) -> Item {
        Reader::reread(text, Position::START, Limits::default()).unwrap()
    }

    fn run(script: &[&str]) -> (Session, Journal) {
        let (mut session, mut journal) = (Session::new(Config::default()), Journal::default());
        for text in script {
            let item = item(text.as_bytes());
            journal.record(Request::made_up(text.to_string()), Effect::of(&item), &session.execute(item, None));
        }
        (session, journal)
    }

    #[rustfmt::skip]
    const COMMANDS: [&str; 32] = [
        "(push)", "(push 1)", "(push 3)", "(push 0)", "(pop)", "(pop 1)", "(pop 2)", "(reset)", "(reset-assertions)",
        "(set-option :global-declarations true)", "(set-option :timeout 7000)", "(set-option :timeout 9000)",
        "(declare-const x Real)", "(declare-const x Int)", "(declare-const y S)", "(define-sort S () Real)",
        "(define-fun f () Bool (> x 1))", "(define-fun g () Bool a)", "(assert f)", "(assert (> y 0))",
        "(assert (! (> x 0) :named a))", "(asert g)", "(assert 1,5)", "(set-option :global-declarations false)",
        "(set-option :global-decls 1)", "(push 1 (assert f))", "(check-sat-assuming ((assert f)))", "(set-option :seed 3)",
        "(define-fun-rec f () Bool (not f))", "(declare-datatype S ((a) (b)))", "(set-logic QF_NRA)", "((assert f))",
    ];

    #[rustfmt::skip]
    const PROBES: [&str; 14] = [
        "(get-assertions)", "(get-option :timeout)", "(get-info :assertion-stack-levels)", "(simplify (+ x 1))",
        "(simplify y)", "(simplify f)", "(simplify g)", "(simplify a)", "(check-sat)", "(push)",
        "(declare-const y S)", "(pop)", "(pop)", "(get-option :seed)",
    ];

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn a_restored_session_answers_as_the_lost_one_would(
            script in prop::collection::vec(prop::sample::select(&COMMANDS[..]), 0..40),
        ) {
            let (mut lost, journal) = run(&script);
            let mut restored = Session::new(Config::default());
            for entry in &journal.stack {
                prop_assert!(entry.agrees_with(&restored.execute(item(&entry.request.text), None)));
            }
            for probe in PROBES.iter().cycle().take(3 * PROBES.len()).map(|probe| item(probe.as_bytes())) {
                prop_assert_eq!(restored.execute(probe.clone(), None), lost.execute(probe, None));
            }
        }
    }

    #[test]
    fn the_last_logic_is_restored() {
        let (_, journal) = run(&["(set-logic ALL)", "(push)", "(set-logic QF_NRA)", "(pop)", "(reset-assertions)"]);
        let texts: Vec<&[u8]> = journal.stack.iter().map(|entry| &*entry.request.text).collect();
        assert_eq!(texts, [b"(set-logic QF_NRA)"]);
    }

    #[test]
    fn a_dumped_model_must_come_again() {
        let (_, journal) = run(&["(set-option :dump-models true)", "(declare-const p Bool)", "(check-sat)"]);
        let reply = |p| Reply { text: format!("sat\n((define-fun p () Bool {p}))\n"), ..Reply::default() };
        assert_eq!([false, true].map(|p| journal.queries[0].agrees_with(&reply(p))), [true, false]);
    }

    #[test]
    fn what_is_taken_back_leaves_no_trace() {
        let ask = ["(declare-const x Real)", "(set-option :timeout 900)", "(assert (> x 0))", "(check-sat)"];
        for (open, close) in [("(push 1)", "(pop 1)"), ("(echo \"\")", "(reset-assertions)"), ("(push 1)", "(reset)")] {
            let (_, journal) = run(&[&[open][..], &ask, &[close]].concat().repeat(100));
            assert!(journal.stack.len() <= 4 && journal.queries.is_empty(), "{close}: {}", journal.stack.len());
        }
    }
}
