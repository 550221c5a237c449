//! One client's state: a command in, a reply out. Synchronous, and no command touches a file.

mod certificates;
mod choices;
mod config;
mod cuts;
mod declarations;
mod dialects;
mod dispatch;
mod failure;
mod finding;
mod information;
mod interpolation;
mod models;
mod options;
mod question;
mod renumbering;
mod satisfiability;
mod stack;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

pub use self::certificates::{Established, Invalid};
pub use self::choices::{Choice, Dialect, InterpolationError};
pub use self::config::{Config, DEFAULT_DEGREE, DEFAULT_PRECISION};
use self::cuts::CutHistory;
use self::failure::Failure;
pub use self::failure::panic_message;
pub use self::finding::Finding;
use self::finding::NamedFinding;
use self::interpolation::Alternatives;
pub use self::options::Options;
use self::question::Answer;
use self::satisfiability::Status;
use self::stack::Stack;
use crate::budget::Supervisor;
use crate::interpolate::Engine;
use crate::smtlib::{Item, Sexp, means_assert, string_literal};

/// The commands that a certificate counts to name its query, well-formed or not. Its format fixes the list.
const QUERIES: [&str; 8] = [
    "check-sat",
    "check-sat-assuming",
    "get-interpolants",
    "get-interpolant",
    "get-interpol",
    "compute-interpolant",
    "get-interpolant-next",
    "get-interpol-next",
];

/// How many commands are running in this process.
static RUNNING: AtomicUsize = AtomicUsize::new(0);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reply {
    /// Empty, or else it ends in a newline.
    pub text: String,
    pub is_error: bool,
    /// The client has ended the session.
    pub exit: bool,
    /// One line for standard error, without its newline. It is no part of the protocol.
    pub warning: Option<String>,
}

/// The text of a reply, or nothing where the reply is `success`.
type Response = Result<Option<String>, Failure>;

pub struct Session {
    /// What `(reset)` returns to.
    initial: Config,
    options: Options,
    stack: Stack,
    engine: Engine,
    /// What the last `check-sat` found, while the assertions stand.
    status: Option<Status>,
    /// The last checked answer of any kind, while the assertions stand.
    answer: Option<Arc<Answer>>,
    /// Why the last query had no answer.
    reason_unknown: Option<String>,
    /// How many queries there have been, through any `reset`. A certificate names its query by this.
    queries: u64,
    /// What the last command found if it had no answer, such as a point common to A and B.
    unanswered: Option<NamedFinding>,
    /// The verdict that `(set-info :status ...)` has announced for the next check.
    announced: Option<&'static str>,
    cuts: CutHistory,
    alternatives: Option<Alternatives>,
}

impl Session {
    pub fn new(config: Config) -> Self {
        Self {
            initial: config,
            options: Options::new(config),
            stack: Stack::default(),
            engine: Engine::default(),
            status: None,
            answer: None,
            reason_unknown: None,
            queries: 0,
            unanswered: None,
            announced: None,
            cuts: CutHistory::default(),
            alternatives: None,
        }
    }

    /// Goes on counting queries from where another session was.
    pub fn resume_after(&mut self, queries: u64) {
        self.queries = queries.min(u64::MAX / 2);
    }

    /// Whether the item is a query: one of the searching commands that certificates count.
    pub fn searches(item: &Item) -> bool {
        item.as_ref().is_ok_and(|text| text.root().head().is_some_and(|name| QUERIES.contains(&name)))
    }

    /// Whether an assertion is lost if the item fails. A misplaced parenthesis can put one in any command.
    pub fn risks_assertion(item: &Item) -> bool {
        match item {
            Ok(text) => text.root().head().is_some_and(means_assert) || text.root().applies("assert"),
            Err(malformed) => means_assert(&malformed.first_word),
        }
    }

    /// Whether a command is running, which would turn a panic into its reply.
    pub fn catches_panics() -> bool {
        RUNNING.load(Ordering::Relaxed) > 0
    }

    /// A command that fails changes nothing, except that a lost assertion is remembered, and an inexact one kept.
    pub fn execute(&mut self, item: Item, supervisor: Option<Arc<dyn Supervisor>>) -> Reply {
        self.queries += u64::from(Self::searches(&item));
        let outcome = match &item {
            Ok(text) => self.attempt(text.root(), supervisor),
            Err(malformed) => Err(Reply::error(&malformed.error.to_string())),
        };
        if outcome.is_err() && Self::risks_assertion(&item) {
            let assertion =
                item.as_ref().ok().map(|text| text.root()).filter(|root| root.head().is_some_and(means_assert));
            self.reject(assertion.and_then(|root| root.arguments().next()));
        }
        outcome.unwrap_or_else(|error| error)
    }

    /// Takes back whatever a command did before it failed or panicked.
    fn attempt(&mut self, root: Sexp, supervisor: Option<Arc<dyn Supervisor>>) -> Result<Reply, Reply> {
        let mark = self.stack.mark();
        RUNNING.fetch_add(1, Ordering::Relaxed);
        let reply = catch_unwind(AssertUnwindSafe(|| self.dispatch(root, supervisor))).unwrap_or_else(|panic| {
            (self.engine, self.cuts) = Default::default();
            Err(self.error_reply(&Failure::from_panic(&*panic), root))
        });
        RUNNING.fetch_sub(1, Ordering::Relaxed);
        if reply.is_err() {
            self.stack.roll_back(mark);
        }
        reply
    }

    /// Called when the assertions change.
    fn forget_answers(&mut self) {
        (self.status, self.answer, self.alternatives) = (None, None, None);
        self.engine.forget_unfinished();
    }

    /// Remembers that an assertion is missing. `term` is what could not be read of it.
    fn reject(&mut self, term: Option<Sexp>) {
        self.stack.reject(term, &self.options.config.limits);
        self.forget_answers();
    }
}

impl Reply {
    pub fn error(message: &str) -> Self {
        Self { text: format!("(error {})\n", string_literal(message)), is_error: true, ..Self::default() }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::interpolate::{Method, Settings, Strength};
    use crate::mechanism::{Mechanism, Mechanisms};
    use crate::smtlib::Reader;

    fn run(session: &mut Session, script: &str, supervisor: Option<Arc<dyn Supervisor>>) -> String {
        let mut reader = Reader::new(session.initial.limits);
        reader.feed(script.as_bytes());
        reader.map(|item| session.execute(item, supervisor.clone()).text).collect()
    }

    #[test]
    fn a_configuration_survives_being_sent_as_options() {
        let settings = Settings {
            method: Method::Dai { degree: 4, precision: 3 },
            strength: Strength::Weak,
            certified_only: true,
            nonlinear_logic: false,
            mechanisms: Mechanisms::default().without(Mechanism::Cad).without(Mechanism::SumsOfSquares),
        };
        for timeout in [Duration::from_millis(7), Duration::MAX] {
            let config = Config {
                settings,
                timeout,
                dialect: Dialect::Z3Bare,
                print_success: true,
                dump_models: true,
                interpolation_error: InterpolationError::Ultimate,
                ..Config::default()
            };
            let mut session = Session::new(Config::default());
            assert_eq!(run(&mut session, &config.set_options().concat(), None), "success\n");
            assert_eq!(session.options.config, config);
        }
    }

    #[test]
    fn only_a_logic_that_says_so_is_nonlinear() {
        let nonlinear = ["QF_NRA", "QF_NIA", "QF_NIRA", "QF_UFNRA", "AUFNIRA", "QF_NRAT", "NRA"];
        for logic in nonlinear.into_iter().chain(["ALL", "QF_LRA", "QF_UFLIRA", "HORN"]) {
            let mut session = Session::new(Config::default());
            run(&mut session, &format!("(set-logic QF_NRA) (set-logic {logic}) (reset-assertions)"), None);
            assert_eq!(session.options.config.settings.nonlinear_logic, nonlinear.contains(&logic), "{logic}");
            run(&mut session, "(reset)", None);
            assert!(!session.options.config.settings.nonlinear_logic);
        }
    }

    #[test]
    fn a_verdict_against_the_status_gets_one_warning() {
        let mut session = Session::new(Config::default());
        let mut reader = Reader::new(session.initial.limits);
        reader.feed(
            b"(set-info :status sat) (check-sat)
(set-info :status unsat) (check-sat) (check-sat)
(set-info :status sat) (check-sat-assuming (false))
(set-info :status unsat) (set-info :status unknown) (check-sat)
(set-info :status unsat) (assert lost) (check-sat)",
        );
        let warnings: Vec<String> = reader.filter_map(|item| session.execute(item, None).warning).collect();
        let expected =
            ["2:26: the verdict is sat, but :status is unsat", "3:24: the verdict is unsat, but :status is sat"];
        assert_eq!(warnings, expected);
    }

    #[test]
    fn a_panic_costs_one_command() {
        struct Faulty;
        impl Supervisor for Faulty {
            fn proceed(&self) -> bool {
                panic!("a fault")
            }
        }
        let mut session = Session::new(Config::default());
        run(&mut session, "(declare-const x Real) (assert (! (> x 0) :named a))", None);
        let reply = run(&mut session, "(assert (! (> (^ (+ x 1) 200) (abs x)) :named b))", Some(Arc::new(Faulty)));
        assert_eq!(reply, "(error \"1:1: internal error: a fault\")\n");
        let replies = run(&mut session, "(declare-const b Real) (get-assertions) (check-sat)", None);
        assert_eq!(replies, "((! (> x 0) :named a))\nunknown\n");
    }
}
