//! One client's state: a command in, a reply out. Synchronous, and no command touches a file.

mod certificates;
mod choices;
mod context;
mod cuts;
mod declarations;
mod dialects;
mod failure;
mod finding;
mod information;
mod interpolation;
mod options;
mod question;
mod renumbering;
mod satisfiability;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

pub use self::certificates::{Established, Invalid};
pub use self::choices::{Choice, Dialect, InterpolationError};
use self::context::Context;
use self::cuts::Cuts;
use self::failure::Failure;
pub use self::finding::Finding;
use self::finding::Spelt;
use self::interpolation::Alternatives;
use self::options::Options;
pub use self::options::{Config, DEFAULT_DEGREE, DEFAULT_PRECISION};
use self::question::Answer;
use self::satisfiability::Status;
use crate::budget::{Budget, Supervisor};
use crate::interpolate::Engine;
use crate::limits::Limit;
use crate::smtlib::{Cause, Command, Item, excerpt, string_literal};

/// A short `:timeout` is meant for the search. It must not cost the client an assertion.
const LEAST_TIME_TO_READ: Duration = Duration::from_secs(1);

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
type Outcome = Result<Option<String>, Failure>;
type Handler = fn(&mut Session, &Command, &Budget) -> Outcome;

/// Whether a command may search for as long as `:timeout` allows.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Effort {
    Read,
    Search,
}

/// Every command that we know, the most frequent first.
const COMMANDS: &[(&str, Effort, Handler)] = &[
    ("assert", Effort::Read, Session::assert),
    ("declare-fun", Effort::Read, Session::declare_fun),
    ("declare-const", Effort::Read, Session::declare_const),
    ("define-fun", Effort::Read, Session::define_fun),
    ("push", Effort::Read, Session::push),
    ("pop", Effort::Read, Session::pop),
    ("echo", Effort::Read, Session::echo),
    ("check-sat", Effort::Search, Session::check_sat),
    ("check-sat-assuming", Effort::Search, Session::check_sat_assuming),
    ("get-interpolants", Effort::Search, Session::get_interpolants),
    ("get-interpolant", Effort::Search, Session::get_interpolant),
    ("get-interpol", Effort::Search, Session::get_interpolant),
    ("get-interpolant-next", Effort::Search, Session::get_interpolant_next),
    ("get-interpol-next", Effort::Search, Session::get_interpolant_next),
    ("compute-interpolant", Effort::Search, Session::compute_interpolant),
    ("get-model", Effort::Read, Session::get_model),
    ("get-value", Effort::Read, Session::get_value),
    ("get-assignment", Effort::Read, Session::get_assignment),
    ("get-unsat-core", Effort::Read, Session::get_unsat_core),
    ("get-unsat-assumptions", Effort::Read, Session::get_unsat_assumptions),
    ("get-certificate", Effort::Read, Session::get_certificate),
    ("get-assertions", Effort::Read, Session::get_assertions),
    ("set-option", Effort::Read, Session::set_option),
    ("get-option", Effort::Read, Session::get_option),
    ("set-info", Effort::Read, Session::set_info),
    ("get-info", Effort::Read, Session::get_info),
    ("set-logic", Effort::Read, Session::set_logic),
    ("define-const", Effort::Read, Session::define_const),
    ("declare-sort", Effort::Read, Session::declare_sort),
    ("define-sort", Effort::Read, Session::define_sort),
    ("simplify", Effort::Read, Session::simplify),
    ("reset-assertions", Effort::Read, Session::reset_assertions),
    ("reset", Effort::Read, Session::reset),
    ("exit", Effort::Read, Session::exit),
];

fn look_up(name: &str) -> Option<(Effort, Handler)> {
    COMMANDS.iter().find(|(known, ..)| *known == name).map(|&(_, effort, handler)| (effort, handler))
}

pub struct Session {
    /// What `(reset)` returns to.
    initial: Config,
    options: Options,
    context: Context,
    engine: Engine,
    /// What the last `check-sat` found, while the assertions stand.
    status: Option<Status>,
    /// The last checked answer of any kind, while the assertions stand.
    answer: Option<Arc<Answer>>,
    /// Why the last query had no answer.
    reason_unknown: Option<String>,
    /// How many queries there have been, through any `reset`. A certificate names its query by this.
    queries: u64,
    /// What the last command found in place of the answer that it was after.
    setback: Option<Spelt>,
    /// The verdict that `(set-info :status ...)` has announced for the next check.
    announced: Option<&'static str>,
    cuts: Cuts,
    alternatives: Option<Alternatives>,
}

impl Session {
    pub fn new(config: Config) -> Self {
        Self {
            initial: config,
            options: Options::new(config),
            context: Context::default(),
            engine: Engine::default(),
            status: None,
            answer: None,
            reason_unknown: None,
            queries: 0,
            setback: None,
            announced: None,
            cuts: Cuts::default(),
            alternatives: None,
        }
    }

    /// Goes on counting queries from where another session was.
    pub fn resume_after(&mut self, queries: u64) {
        self.queries = queries.min(u64::MAX / 2);
    }

    /// Whether the item is a query, which may take as long as the time limit allows.
    pub fn searches(item: &Item) -> bool {
        let known = item.as_ref().ok().and_then(|command| look_up(command.root().head()?));
        known.is_some_and(|(effort, _)| effort == Effort::Search)
    }

    /// Whether a command is running, which would turn a panic into its reply.
    pub fn catches_panics() -> bool {
        RUNNING.load(Ordering::Relaxed) > 0
    }

    /// A command that fails changes nothing, except that a lost assertion is remembered.
    pub fn execute(&mut self, item: Item, supervisor: Option<Arc<dyn Supervisor>>) -> Reply {
        let command = match item {
            Ok(command) => command,
            Err(malformed) => {
                if asserts(&malformed.first_word) {
                    self.reject(None);
                }
                return Reply::error(&malformed.error.to_string());
            }
        };
        let (root, mark) = (command.root(), self.context.mark());
        let name = root.head().unwrap_or_default();
        let print_success = self.options.config.print_success;
        RUNNING.fetch_add(1, Ordering::Relaxed);
        let outcome = catch_unwind(AssertUnwindSafe(|| self.dispatch(&command, supervisor))).unwrap_or_else(|panic| {
            (self.engine, self.cuts) = Default::default();
            Err(Failure::from_panic(&*panic))
        });
        RUNNING.fetch_sub(1, Ordering::Relaxed);
        match outcome {
            Ok(text) => {
                // A client that resets is waiting for a reply under the option that it had set.
                let acknowledged = self.options.config.print_success || (name == "reset" && print_success);
                let text = text.or_else(|| acknowledged.then(|| "success".into()));
                let text = text.map_or(String::new(), |text| text + "\n");
                let warning = name.starts_with("check-sat").then(|| self.contradiction(root.position())).flatten();
                Reply { text, is_error: false, exit: name == "exit", warning }
            }
            Err(failure) => {
                self.context.roll_back(mark);
                // A misplaced parenthesis can put an assertion inside another command.
                if asserts(name) || root.applies("assert") {
                    self.reject(asserts(name).then_some(&command));
                }
                let for_ultimate = self.options.config.interpolation_error == InterpolationError::Ultimate;
                if for_ultimate && name.contains("-interpol") && failure.is_of_the_search() {
                    return Reply::error(InterpolationError::ULTIMATE);
                }
                Reply::error(&failure.located(root.position()))
            }
        }
    }

    fn dispatch(&mut self, command: &Command, supervisor: Option<Arc<dyn Supervisor>>) -> Outcome {
        self.setback = None;
        let root = command.root();
        let name = root.head().ok_or_else(|| root.expected("the name of a command"))?;
        let Some((effort, handler)) = look_up(name) else {
            let lower = name.to_ascii_lowercase();
            return Err(match look_up(&lower) {
                Some(_) => Cause::WrongCase(name.into(), lower).into(),
                None => Failure::UnknownCommand(excerpt(name)),
            });
        };
        let Config { limits, timeout, .. } = self.options.config;
        let time = if effort == Effort::Read { timeout.max(LEAST_TIME_TO_READ) } else { timeout };
        let cap = Duration::from_millis(limits.get(Limit::TimeCapMs));
        let budget = Budget::new(limits, Some(time.min(cap)), supervisor);
        self.queries += u64::from(effort == Effort::Search);
        let mark = self.context.mark();
        let outcome = handler(self, command, &budget);
        if effort == Effort::Search {
            // So the meaning of a script does not depend on which of its queries are run, or succeed.
            self.context.unbind(mark);
            tracing::info!(command = name, line = root.position().line, work = budget.spent(), ok = outcome.is_ok());
        }
        outcome
    }

    /// Called when the assertions change.
    fn forget_answers(&mut self) {
        (self.status, self.answer, self.alternatives) = (None, None, None);
    }

    fn reject(&mut self, command: Option<&Command>) {
        self.context.reject(command, &self.options.config.limits);
        self.forget_answers();
    }
}

/// Whether a command that failed was meant as an assertion: the word is `assert` in any case, perhaps
/// with one slip in it, or starts so.
pub fn asserts(word: &str) -> bool {
    let (word, meant) = (word.to_ascii_lowercase(), "assert");
    let start = word.bytes().zip(meant.bytes()).take_while(|(a, b)| a == b).count();
    let end = word.bytes().rev().zip(meant.bytes().rev()).take_while(|(a, b)| a == b).count();
    let (ours, theirs) = (word.as_bytes(), meant.as_bytes());
    let swapped = ours.len() == theirs.len()
        && start + end + 2 == theirs.len()
        && (ours[start], ours[start + 1]) == (theirs[start + 1], theirs[start]);
    let one_slip = word.len().abs_diff(meant.len()) <= 1 && start + end + 1 >= word.len().max(meant.len());
    start == meant.len() || swapped || one_slip
}

impl Reply {
    pub fn error(message: &str) -> Self {
        Self { text: format!("(error {})\n", string_literal(message)), is_error: true, ..Self::default() }
    }
}

#[cfg(test)]
mod tests {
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
            mechanisms: Mechanisms::default().without(Mechanism::Cells).without(Mechanism::SumsOfSquares),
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
