//! `set-option` and `get-option`.

use rustc_hash::FxHashMap;

use super::config::{CONFIGURED, truth};
use super::{Config, Failure, Session};
use crate::budget::Budget;
use crate::limits::Limit;
use crate::smtlib::{Attribute, Cause, Error, Sexp, edit_distance, excerpt};

/// Standard options that are stored but have no effect, since their features are always on.
const SWITCHES: [&str; 7] = [
    ":produce-models",
    ":produce-assignments",
    ":produce-assertions",
    ":produce-unsat-cores",
    ":produce-unsat-assumptions",
    ":produce-proofs",
    ":interactive-mode",
];

/// The options that have an effect, besides those of a [`Config`].
const EFFECTIVE: [&str; 4] = [":global-declarations", ":produce-interpolants", ":pp.decimal", ":pp.decimal_precision"];

/// An estimate for one entry of a table, apart from its text.
const ENTRY_BYTES: usize = 96;

pub struct Options {
    pub config: Config,
    pub global_declarations: bool,
    /// A hint that `check-sat` will be followed by a request for interpolants.
    pub produce_interpolants: bool,
    decimal: bool,
    decimal_precision: u64,
    switches: [bool; SWITCHES.len()],
    /// The options that have no effect, each with the text of its value.
    ignored: FxHashMap<Box<str>, String>,
}

impl Options {
    pub fn new(config: Config) -> Self {
        Self {
            config,
            global_declarations: false,
            produce_interpolants: false,
            decimal: false,
            decimal_precision: 10,
            switches: Default::default(),
            ignored: FxHashMap::default(),
        }
    }

    /// How many places the values of a model get, if they are to be decimals.
    pub fn decimal_places(&self) -> Option<usize> {
        self.decimal.then(|| self.decimal_precision.max(1).try_into().unwrap_or(usize::MAX))
    }

    /// What the option makes of `:global-declarations`, if it sets that.
    pub fn global_declarations_after(option: Attribute) -> Option<bool> {
        let value = option.value.filter(|_| is_global_declarations(option.keyword.text()))?;
        truth(value).ok()
    }

    fn switch(&mut self, key: &str) -> Option<&mut bool> {
        match key {
            _ if is_global_declarations(key) => Some(&mut self.global_declarations),
            ":produce-interpolants" => Some(&mut self.produce_interpolants),
            ":pp.decimal" => Some(&mut self.decimal),
            _ => SWITCHES.iter().position(|known| *known == key).map(|index| &mut self.switches[index]),
        }
    }
}

fn is_global_declarations(key: &str) -> bool {
    matches!(key, ":global-declarations" | ":global-decls")
}

fn is_decimal_precision(key: &str) -> bool {
    matches!(key, ":pp.decimal_precision" | ":pp.decimal-precision")
}

/// Refuses an unknown option that is nearly one of ours: to accept it would drop what the user asked for.
/// Any other belongs to another solver, whose clients give up on any reply but `success`.
fn refuse_near_miss(keyword: Sexp) -> Result<(), Error> {
    let key = keyword.text();
    // Other solvers have options within three edits of ours, such as cvc5's `:produce-interpols`.
    let is_near = |ours: &&str| edit_distance(key, ours, if ours.len() < 12 { 1 } else { 2 }).is_some();
    let meant = match key {
        ":certified" | ":only-certified" => Some(":certified-only"),
        ":strength" | ":interpolation-strength" => Some(":interpolant-strength"),
        ":interpolant-error" => Some(":interpolation-error"),
        _ => CONFIGURED.into_iter().chain(EFFECTIVE).find(is_near),
    };
    meant.map_or(Ok(()), |meant| Err(keyword.error(Cause::UnknownOption(excerpt(key)).suggesting(Some(meant)))))
}

impl Session {
    pub(super) fn set_option(&mut self, option: Attribute, budget: &Budget) -> Result<(), Failure> {
        // Another solver's option may have no value. One of ours then fails on the keyword.
        let (key, value) = (option.keyword.text(), option.value.unwrap_or(option.keyword));
        if let Some(switch) = self.options.switch(key) {
            *switch = truth(value)?;
        } else if is_decimal_precision(key) {
            self.options.decimal_precision = value.natural()?;
        } else if !self.options.config.set(key, value)? {
            match (key, value.text()) {
                (":regular-output-channel", "stdout") | (":diagnostic-output-channel", "stdout" | "stderr") => {}
                (":regular-output-channel" | ":diagnostic-output-channel", _) => return Err(Failure::Channel),
                _ => refuse_near_miss(option.keyword)?,
            }
            if let Some(value) = option.value {
                self.remember_option(key, value.to_string(), budget)?;
            }
        }
        Ok(())
    }

    fn remember_option(&mut self, key: &str, value: String, budget: &Budget) -> Result<(), Failure> {
        let bytes = |value: &String| ENTRY_BYTES + key.len() + value.len();
        let (old, new) = (self.options.ignored.get(key).map_or(0, bytes), bytes(&value));
        budget.admit(Limit::StateBytes, self.stack.bytes() - old + new)?;
        self.stack.option_bytes = self.stack.option_bytes - old + new;
        self.options.ignored.insert(key.into(), value);
        Ok(())
    }

    pub(super) fn get_option(&mut self, keyword: Sexp) -> Result<String, Failure> {
        let (key, options) = (keyword.text(), &mut self.options);
        let switch = options.switch(key).map(|switch| switch.to_string());
        if let Some(value) = switch.or_else(|| options.config.get(key)).or_else(|| options.ignored.get(key).cloned()) {
            return Ok(value);
        }
        Ok(match key {
            _ if is_decimal_precision(key) => options.decimal_precision.to_string(),
            ":regular-output-channel" => "\"stdout\"".into(),
            ":diagnostic-output-channel" => "\"stderr\"".into(),
            ":random-seed" | ":verbosity" | ":reproducible-resource-limit" => "0".into(),
            _ => refuse_near_miss(keyword).map(|()| "unsupported".into())?,
        })
    }
}
