//! The flags of the solvers that we stand in for. Engines pass them whatever the program is.

use std::ffi::OsString;
use std::path::Path;

use clap::Subcommand as _;

use super::Subcommand;

/// Prefixes of time limits, each with its unit in milliseconds.
const TIME_LIMITS: [(&str, u64); 7] = [
    ("-timeout=", 1),
    ("-timeoutPer=", 1),
    ("-t:", 1),
    ("-T:", 1000),
    ("timeout=", 1),
    ("--tlimit-per=", 1),
    ("--tlimit=", 1),
];

/// The value of each may come as the next argument.
const WITH_VALUE: [&str; 8] =
    ["--lang", "--input-language", "--output-lang", "--seed", "--tlimit-per", "--tlimit", "-jar", "-t"];

const IGNORED: [&str; 18] = [
    "-smt2",
    "-in",
    "-nw",
    "-st",
    "-q",
    "-w",
    "-i",
    "-m",
    "-model",
    "-no-success",
    "--quiet",
    "--incremental",
    "--interactive",
    "--no-interactive",
    "--fp-exp",
    "--strings-exp",
    "--mcsat",
    "--smt2-model-format",
];

/// Families of cvc5's flags.
const IGNORED_STARTS: [&str; 7] =
    ["--lang=", "--input-language=", "--output-lang=", "--seed=", "--produce-", "--nl-", "--interpolants-mode="];

/// Engines read a solver's version from the first numbers that it prints, and go without features that
/// they take it to be too old for. They pass no flags then, so a variable says what to report.
pub fn reported_version() -> Option<String> {
    let version = std::env::var("SHARPINT_REPORT_VERSION").ok().filter(|version| !version.is_empty())?;
    Some(format!("standing in for version {version} (its own is {})", env!("CARGO_PKG_VERSION")))
}

enum Translation {
    Ours,
    Ignored,
    To(String),
}

fn translation(flag: &str) -> Translation {
    let limit =
        |&(start, unit): &(&str, u64)| Some(flag.strip_prefix(start)?.parse::<u64>().ok()?.saturating_mul(unit));
    if let Some(milliseconds) = TIME_LIMITS.iter().find_map(limit) {
        return Translation::To(format!("--timeout={milliseconds}"));
    }
    // z3, MathSAT and Princess take any number of settings in these forms. A file of such a name wins.
    let setting = flag.starts_with('+') || (flag.contains('=') && !flag.contains('/') && !flag.ends_with(".smt2"));
    let setting = !flag.starts_with("--") && (setting || (flag.starts_with('-') && flag.contains(':')));
    match flag {
        "-version" | "+version" => Translation::To("--version".into()),
        "+incremental" => Translation::To("--dialect=princess".into()),
        "--pipe" | "-p" => Translation::To("--dialect=opensmt".into()),
        "SMTLIB2_COMPLIANT=true" | "smtlib2_compliant=true" => Translation::To("--print-success".into()),
        _ if IGNORED.contains(&flag) || IGNORED_STARTS.iter().any(|start| flag.starts_with(start)) => {
            Translation::Ignored
        }
        _ if setting && !Path::new(flag).exists() => Translation::Ignored,
        _ => Translation::Ours,
    }
}

/// Turns other solvers' flags into ours, or drops them. They go first, so that ours override them.
pub fn translate(mut arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut translated: Vec<OsString> = arguments.next().into_iter().collect();
    let mut ours: Vec<OsString> = Vec::new();
    while let Some(argument) = arguments.next() {
        let flag = match argument.to_str() {
            // Of the subcommands, only the relay stands in for a solver.
            Some(word) if word == "--" || (word != "connect" && Subcommand::has_subcommand(word)) => {
                ours.extend([argument].into_iter().chain(arguments));
                break;
            }
            Some(flag) if WITH_VALUE.contains(&flag) => {
                let value = arguments.next().unwrap_or_default();
                match flag {
                    "-t" | "--tlimit" | "--tlimit-per" => Translation::To(format!("--timeout={}", value.display())),
                    _ => Translation::Ignored,
                }
            }
            Some(flag) => translation(flag),
            None => Translation::Ours,
        };
        match flag {
            Translation::Ours => ours.push(argument),
            Translation::To(flag) => translated.push(flag.into()),
            Translation::Ignored => {}
        }
    }
    translated.extend(ours);
    translated
}

#[cfg(test)]
mod tests {
    use super::*;

    fn translated(line: &str) -> String {
        translate(line.split(' ').map(OsString::from)).join(" ".as_ref()).into_string().unwrap()
    }

    #[test]
    fn only_the_relay_among_subcommands_takes_other_solvers_flags() {
        assert_eq!(translated("sharpint plot a=b --x-range -3:3"), "sharpint plot a=b --x-range -3:3");
        assert_eq!(translated("sharpint connect localhost:1 -in -t:5"), "sharpint --timeout=5 connect localhost:1");
    }
}
