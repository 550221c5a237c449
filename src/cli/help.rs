//! What the help shows, and the subcommand that a mistyped word was meant to be.

use std::ffi::OsString;
use std::path::Path;

use clap::{Arg, Command};

use crate::smtlib::nearest;

/// Whether a global flag has an effect in a subcommand, or in scripts if that is empty. All stay accepted.
fn applies(flag: &Arg, subcommand: &str) -> bool {
    let takers: &[&str] = match flag.get_long().unwrap_or_default() {
        _ if !flag.is_global_set() => return true,
        "help" => return true,
        "help-all" => &["", "explain", "plot", "serve", "connect"],
        "verbose" | "log-format" => &["", "explain", "plot", "serve", "connect", "health"],
        "token-file" => &["", "serve", "connect", "health"],
        "retry-seconds" => &["", "connect"],
        "max-connections" | "max-idle-seconds" => &["serve"],
        "max-sdp-size" => &["", "explain", "plot", "serve"],
        limit if limit.starts_with("max-") => &["", "check", "explain", "plot", "serve"],
        "print-success" | "dump-models" | "interpolation-error" => &["", "serve", "connect"],
        "timeout" | "certified-only" | "dialect" => &["", "check", "explain", "plot", "serve", "connect"],
        _ => &["", "explain", "plot", "serve", "connect"],
    };
    takers.contains(&subcommand)
}

/// Hides from each page the flags that do nothing there. It is too slow to do at every start.
pub fn tailored(mut command: Command) -> Command {
    let hide = |command: Command, name: &str| {
        command.mut_args(|flag| if applies(&flag, name) { flag } else { flag.hide(true) })
    };
    // This copies the global flags into the subcommands.
    command.build();
    for subcommand in command.get_subcommands_mut() {
        let name = subcommand.get_name().to_owned();
        *subcommand = hide(std::mem::take(subcommand), &name);
    }
    // The main page also lists the subcommands, so it leaves the limits to `--help-all`.
    let is_limit = |flag: &Arg| flag.get_long().is_some_and(|name| name.starts_with("max-"));
    hide(command, "").mut_args(|flag| if is_limit(&flag) { flag.hide_short_help(true) } else { flag })
}

/// Rewrites `help X` to `X --help`, since clap would show the page of `--help-all`.
pub fn as_flag(arguments: &mut Vec<OsString>, is_subcommand: impl Fn(&OsString) -> bool) {
    if matches!(&arguments[..], [_, help, rest @ ..] if help == "help" && rest.iter().all(is_subcommand)) {
        arguments.remove(1);
        arguments.push("--help".into());
    }
}

/// If the first word that is no flag or value names no file and is close to a subcommand: that word and the subcommand.
pub fn mistyped(arguments: &[OsString], command: impl Fn() -> Command) -> Option<(&str, String)> {
    let is_flag = |word: &OsString| word.as_encoded_bytes().starts_with(b"-");
    let is_bare = |word: &OsString| !is_flag(word) && !word.to_string_lossy().contains(['.', '/']);
    if !arguments.iter().skip(1).any(is_bare) {
        return None;
    }
    let command = command();
    let takes_value = |word: &OsString| {
        let long = word.to_str().and_then(|word| word.strip_prefix("--"));
        long.is_some()
            && command.get_arguments().any(|flag| flag.get_long() == long && flag.get_action().takes_values())
    };
    let first = &arguments.windows(2).find(|pair| !is_flag(&pair[1]) && !takes_value(&pair[0]))?[1];
    let word = first.to_str().filter(|word| is_bare(first) && !Path::new(word).exists())?;
    let meant = nearest(word, command.get_subcommands().map(Command::get_name).chain(["help", "--version"]))?;
    Some((word, meant.into()))
}
