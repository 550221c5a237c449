//! What a session starts with, as values and as the options that set them.

use std::time::Duration;

use super::information::list;
use super::{Choice, Dialect, InterpolationError};
use crate::interpolate::{Method, Settings};
use crate::limits::Limits;
use crate::mechanism::{Mechanism, Mechanisms};
use crate::smtlib::{Cause, Command, Error, Kind, Reader, Sexp, nearest};

/// The paper's degree bound `b` and precision `c`, where the user gives none.
pub const DEFAULT_DEGREE: u32 = 2;
pub const DEFAULT_PRECISION: u32 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Config {
    /// No command can change these.
    pub limits: Limits,
    pub settings: Settings,
    /// For each command, within the time cap of `limits`.
    pub timeout: Duration,
    pub dialect: Dialect,
    pub print_success: bool,
    /// The model follows each `sat`.
    pub dump_models: bool,
    pub interpolation_error: InterpolationError,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            settings: Settings::default(),
            timeout: Duration::from_secs(60),
            dialect: Dialect::default(),
            print_success: false,
            dump_models: false,
            interpolation_error: InterpolationError::default(),
        }
    }
}

/// The options that a [`Config`] holds. `:print-success` is last, so that it is set last.
pub(super) const CONFIGURED: [&str; 9] = [
    ":timeout",
    ":dialect",
    ":method",
    ":interpolant-strength",
    ":certified-only",
    ":without",
    ":dump-models",
    ":interpolation-error",
    ":print-success",
];

fn one_of<T: Choice>(value: Sexp, expected: &'static str) -> Result<T, Error> {
    let meant = || nearest(value.text(), T::ALL.iter().flat_map(|&(_, names, _)| names.iter().copied()));
    T::named(value.text()).ok_or_else(|| value.error(Cause::Expected(expected).suggesting(meant())))
}

/// OpenSMT's scripts write 1 and 0.
pub(super) fn truth(value: Sexp) -> Result<bool, Error> {
    match value.text() {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        _ => Err(value.expected("true or false")),
    }
}

fn method(value: Sexp) -> Result<Method, Error> {
    let expected = "auto, paper, dai, (paper degree precision) or (dai degree precision)";
    let small = |number: Sexp| u32::try_from(number.natural()?).map_err(|_| number.expected("a smaller numeral"));
    let (name, degree, precision) = match value.exactly(expected) {
        Ok([name, degree, precision]) => (name, small(degree)?, small(precision)?),
        Err(_) => (value, DEFAULT_DEGREE, DEFAULT_PRECISION),
    };
    match name.text() {
        "auto" if value.kind() != Kind::List => Ok(Method::Auto),
        "paper" => Ok(Method::Paper { degree, precision }),
        "dai" => Ok(Method::Dai { degree, precision }),
        _ => Err(value.expected(expected)),
    }
}

impl Config {
    /// Zero means no limit but the time cap, as in z3.
    pub fn set_timeout_ms(&mut self, milliseconds: u64) {
        self.timeout = if milliseconds == 0 { Duration::MAX } else { Duration::from_millis(milliseconds) };
    }

    /// The commands that take a default session to this one, limits apart. `:print-success` is the last.
    pub fn set_options(&self) -> Vec<String> {
        let changed = CONFIGURED.iter().filter(|key| self.get(key) != Self::default().get(key));
        changed.filter_map(|key| Some(format!("(set-option {key} {})", self.get(key)?))).collect()
    }

    /// Applies commands such as those of [`Self::set_options`]. `None` if one is not a valid `set-option`.
    pub fn with_options(mut self, commands: &str) -> Option<Self> {
        let mut reader = Reader::new(Limits::default());
        reader.feed(commands.as_bytes());
        reader.finish();
        for item in reader {
            let text = item.ok()?;
            let Ok(Command::SetOption(option)) = Command::parse(text.root()) else { return None };
            self.set(option.keyword.text(), option.value?).ok()?;
        }
        Some(self)
    }

    pub(super) fn get(&self, key: &str) -> Option<String> {
        let Settings { method, strength, certified_only, mechanisms, .. } = self.settings;
        Some(match key {
            ":print-success" => self.print_success.to_string(),
            ":timeout" | ":tlimit-per" => u64::try_from(self.timeout.as_millis()).unwrap_or(0).to_string(),
            ":dialect" => self.dialect.name().into(),
            ":dump-models" | ":dump_models" => self.dump_models.to_string(),
            ":interpolation-error" => self.interpolation_error.name().into(),
            ":certified-only" => certified_only.to_string(),
            ":method" => match method {
                Method::Auto => "auto".into(),
                Method::Paper { degree, precision } => format!("(paper {degree} {precision})"),
                Method::Dai { degree, precision } => format!("(dai {degree} {precision})"),
            },
            ":interpolant-strength" => strength.name().into(),
            ":without" => {
                let off = Mechanism::ALL.iter().filter(|(mechanism, ..)| !mechanisms.has(*mechanism));
                list(off.map(|(mechanism, ..)| mechanism.name()))
            }
            _ => return None,
        })
    }

    /// False if the option is not one of a configuration.
    pub(super) fn set(&mut self, key: &str, value: Sexp) -> Result<bool, Error> {
        let settings = &mut self.settings;
        match key {
            ":print-success" => self.print_success = truth(value)?,
            ":timeout" | ":tlimit-per" => self.set_timeout_ms(value.natural()?),
            ":dialect" => self.dialect = one_of(value, "auto, opensmt, princess, z3, z3-4.7 or z3-4.5")?,
            ":certified-only" => settings.certified_only = truth(value)?,
            ":method" => settings.method = method(value)?,
            ":interpolant-strength" => settings.strength = one_of(value, "simplest, strong or weak")?,
            ":dump-models" | ":dump_models" => self.dump_models = truth(value)?,
            ":interpolation-error" => self.interpolation_error = one_of(value, "reason or ultimate")?,
            ":without" => {
                settings.mechanisms =
                    value.list("a list of mechanisms")?.try_fold(Mechanisms::default(), |on, name| {
                        Ok::<_, Error>(on.without(one_of(name, "one of the mechanisms that --help lists")?))
                    })?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}
