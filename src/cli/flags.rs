//! The flags that configure a session.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, ValueEnum, value_parser};

use crate::interpolate::{Method, Settings};
use crate::limits::{Limits, TABLE};
use crate::mechanism::{Mechanism, Mechanisms};
use crate::session::{Choice, Config, DEFAULT_DEGREE, DEFAULT_PRECISION, Dialect, InterpolationError};

#[derive(Clone, Copy, ValueEnum)]
enum MethodName {
    /// Every strategy, with degrees and precision that rise by themselves
    Auto,
    /// Algorithm 2 of Okudono et al., as written
    Paper,
    /// Their Algorithm 1, due to Dai et al.
    Dai,
}

fn choice<T: Choice>() -> impl TypedValueParser<Value = T> {
    let values = T::ALL.iter().map(|&(_, names, help)| PossibleValue::new(names[0]).aliases(&names[1..]).help(help));
    PossibleValuesParser::new(values).try_map(|name| T::named(&name).ok_or("no such value"))
}

#[derive(Args)]
#[command(next_help_heading = "Solving")]
pub struct SessionFlags {
    /// Milliseconds for each command; 0 leaves only --max-time-ms [default: 60000]
    #[arg(long, global = true, value_name = "MS")]
    timeout: Option<u64>,
    /// Whose meaning a request has, where solvers spell different things alike
    #[arg(long, global = true, default_value = "auto", value_parser = choice::<Dialect>())]
    dialect: Dialect,
    /// Answer `success` to each command that has no other reply
    #[arg(long, global = true)]
    print_success: bool,
    /// Print the model after each `sat`
    #[arg(long, global = true)]
    dump_models: bool,
    /// What a failed interpolation says; Automizer goes on only after `ultimate`
    #[arg(long, global = true, value_name = "TEXT", default_value = "reason")]
    #[arg(value_parser = choice::<InterpolationError>())]
    interpolation_error: InterpolationError,
    /// How to search for interpolants
    #[arg(long, global = true, default_value = "auto")]
    method: MethodName,
    /// The maximum degree b of --method paper and dai
    #[arg(long, global = true, value_name = "B", default_value_t = DEFAULT_DEGREE)]
    degree: u32,
    /// The precision c of --method paper and dai, in decimal digits
    #[arg(long, global = true, value_name = "C", default_value_t = DEFAULT_PRECISION)]
    precision: u32,
    /// Give no answer that rests on an unchecked step
    #[arg(long, global = true)]
    certified_only: bool,
    /// Turn off parts of the search, to measure what they are worth
    #[arg(long, global = true, value_name = "PART", value_delimiter = ',', value_parser = choice::<Mechanism>())]
    #[arg(hide_short_help = true)]
    without: Vec<Mechanism>,
    #[command(flatten)]
    limits: Limits,
}

impl SessionFlags {
    pub fn config(&self) -> Config {
        let Self { degree, precision, certified_only, limits, dialect, print_success, .. } = *self;
        let method = match self.method {
            MethodName::Auto => Method::Auto,
            MethodName::Paper => Method::Paper { degree, precision },
            MethodName::Dai => Method::Dai { degree, precision },
        };
        let mechanisms = self.without.iter().copied().fold(Mechanisms::default(), Mechanisms::without);
        let settings = Settings { method, certified_only, mechanisms, ..Settings::default() };
        let Self { dump_models, interpolation_error, .. } = *self;
        let mut config =
            Config { limits, settings, dialect, print_success, dump_models, interpolation_error, ..Config::default() };
        if let Some(milliseconds) = self.timeout {
            config.set_timeout_ms(milliseconds);
        }
        config
    }
}

/// One flag and one environment variable for each row of the table.
impl Args for Limits {
    fn augment_args(command: Command) -> Command {
        command.args(TABLE.iter().map(|row| {
            Arg::new(row.flag)
                .long(row.flag)
                .env(format!("SHARPINT_{}", row.flag.to_ascii_uppercase().replace('-', "_")))
                .global(true)
                .value_name("N")
                .value_parser(value_parser!(u64).range(1..))
                .help(format!("Most {} [default: {}]", row.meaning, row.default))
                .hide_env(true)
                .help_heading("Limits (each is also a variable, such as SHARPINT_MAX_NESTING)")
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Limits {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut limits = Self::default();
        limits.update_from_arg_matches(matches)?;
        Ok(limits)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for row in &TABLE {
            if let Some(&value) = matches.get_one(row.flag) {
                self.set(row.limit, value);
            }
        }
        Ok(())
    }
}
