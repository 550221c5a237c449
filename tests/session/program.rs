//! The binary: its flags, its exit status and its pipes.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Output, Stdio};

const GOOD: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/grammar/accepted.smt2");
const BAD: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/grammar/rejected.smt2");

fn program(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sharpint"));
    command.args(arguments).env_clear().stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn finish(mut child: Child, input: &str) -> Output {
    // A program that needs no input may be gone already.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    child.wait_with_output().unwrap()
}

fn run(arguments: &[&str], input: &str) -> Output {
    finish(program(arguments).spawn().unwrap(), input)
}

fn text(bytes: &[u8]) -> &str {
    str::from_utf8(bytes).unwrap().trim_end()
}

#[test]
fn flags_set_options() {
    let table = [
        ("--timeout 70", ":timeout", "70"),
        ("--method paper --degree 1", ":method", "(paper 1 5)"),
        ("--method dai --precision 3", ":method", "(dai 2 3)"),
        ("--without cells,products --without local-search", ":without", "(products local-search cad)"),
        ("--dump-models", ":dump-models", "true"),
        ("--interpolation-error ultimate", ":interpolation-error", "ultimate"),
        ("--certified-only", ":certified-only", "true"),
        ("--dialect z3-4.5", ":dialect", "z3-4.5"),
        (
            "-preprocessor.interpolation_ite_elimination=true -theory.fp.mode=2 -input=smt2 -timeout=70",
            ":timeout",
            "70",
        ),
        ("-smt2 -in -nw -t:70", ":timeout", "70"),
        ("-T:2 -v:0", ":timeout", "2000"),
        ("SMTLIB2_COMPLIANT=true smt.random_seed=1", ":print-success", "true"),
        ("--lang smt2 --output-lang smt2 --quiet --incremental --fp-exp --tlimit-per=70", ":timeout", "70"),
        ("--lang smt --print-success", ":print-success", "true"),
        ("+stdin +incremental +quiet -timeoutPer=70", ":timeout", "70"),
        ("+incremental --dialect z3", ":dialect", "z3"),
        ("--pipe", ":dialect", "opensmt"),
        ("-jar smtinterpol.jar -q -w -t 70", ":timeout", "70"),
    ];
    for (flags, option, value) in table {
        let output = run(&flags.split(' ').collect::<Vec<_>>(), &format!("(get-option {option})"));
        assert_eq!((text(&output.stdout), text(&output.stderr)), (value, ""), "{flags}");
    }
}

#[test]
fn reset_returns_to_the_flags() {
    let output = run(&["--timeout", "70"], "(set-option :timeout 9) (reset) (get-option :timeout)");
    assert_eq!(text(&output.stdout), "70");
}

#[test]
fn version_probes_are_answered() {
    for flag in ["-version", "--version"] {
        assert_eq!(text(&run(&[flag], "").stdout), concat!("sharpint ", env!("CARGO_PKG_VERSION")));
    }
}

#[test]
fn a_variable_sets_the_first_version_that_a_probe_reads() {
    for flag in ["-version", "--version"] {
        let output = finish(program(&[flag]).env("SHARPINT_REPORT_VERSION", "5.6.10").spawn().unwrap(), "");
        let mut versions = text(&output.stdout).split([' ', ')']).filter(|word| word.contains('.'));
        assert_eq!([versions.next(), versions.next()], [Some("5.6.10"), Some(env!("CARGO_PKG_VERSION"))]);
    }
}

#[test]
fn statistics_and_warnings_stay_out_of_the_replies() {
    let warned = run(&[], "(set-info :status unsat) (check-sat)");
    let warning = "sharpint: warning: 1:26: the verdict is sat, but :status is unsat";
    assert_eq!((warned.status.code(), text(&warned.stdout), text(&warned.stderr)), (Some(0), "sat", warning));
    let counted = run(&["--stats"], "(assert true) (check-sat) (exit)");
    assert_eq!(text(&counted.stdout), "sat");
    assert!(text(&counted.stderr).contains(":assertions 1"), "{counted:?}");
}

#[test]
fn a_limit_comes_from_a_flag_or_else_the_environment() {
    let nesting = |flags: &[&str]| {
        finish(program(flags).env("SHARPINT_MAX_NESTING", "2").spawn().unwrap(), "(assert (not (not true)))").stdout
    };
    assert_eq!(text(&nesting(&[])), "(error \"1:14: over the limit of 2 levels of parentheses (--max-nesting)\")");
    assert_eq!(text(&nesting(&["--max-nesting", "3"])), "");
}

#[test]
fn a_full_session_goes_on_after_a_pop() {
    let fill: String = (0..100).map(|index| format!("(declare-const v{index} Real)")).collect();
    let script = format!("(push) {fill} (pop) (declare-const a Real) (assert (> a 0)) (check-sat)");
    let output = run(&["--max-state-bytes", "20000"], &script);
    let replies: Vec<&str> = text(&output.stdout).lines().collect();
    assert!(replies[0].contains("--max-state-bytes"));
    assert_eq!(replies.last(), Some(&"sat"));
}

#[test]
fn an_error_in_a_file_makes_the_status_one() {
    let status = |arguments: &[&str]| run(arguments, "(nonsense)").status.code();
    assert_eq!(status(&[GOOD, GOOD]), Some(0));
    assert_eq!(status(&[BAD, GOOD]), Some(1));
    assert_eq!(status(&[]), Some(0));
    assert_eq!(status(&["--no-such-flag"]), Some(2));
    let missing = run(&["no-such-file.smt2"], "");
    assert_eq!(missing.status.code(), Some(1));
    assert!(text(&missing.stderr).starts_with("sharpint: no-such-file.smt2: "));
}

#[test]
fn a_reply_comes_at_the_closing_parenthesis() {
    let mut child = program(&[]).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    for (command, reply) in [("(check-sat)", "sat"), ("(echo\n\"a\")(assert", "\"a\""), (" false)(check-sat)", "unsat")]
    {
        child.stdin.as_mut().unwrap().write_all(command.as_bytes()).unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), reply);
    }
    child.stdin.as_mut().unwrap().write_all(b"(exit)").unwrap();
    assert!(lines.next().is_none());
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_closed_output_ends_the_program_quietly() {
    let mut child = program(&[]).spawn().unwrap();
    drop(child.stdout.take());
    let output = finish(child, &"(echo \"a\")".repeat(10_000));
    assert_eq!((output.status.code(), text(&output.stderr)), (Some(0), ""));
}

#[test]
fn the_log_goes_to_standard_error_when_asked_for() {
    let logged = [
        run(&["-v"], "(check-sat)"),
        run(&["--log-format", "json"], "(check-sat)"),
        finish(program(&[]).env("RUST_LOG", "info").spawn().unwrap(), "(check-sat)"),
    ];
    assert!(logged.iter().all(|output| text(&output.stdout) == "sat" && text(&output.stderr).contains("check-sat")));
    assert!(text(&logged[1].stderr).starts_with("{\""));
}

/// Sixteen pigeons in fifteen holes: no clause-learning search refutes it in any time that matters.
fn hard_query() -> String {
    let mut script = String::new();
    for pigeon in 0..16 {
        let holes: Vec<String> = (0..15).map(|hole| format!("p{pigeon}-{hole}")).collect();
        for (hole, name) in holes.iter().enumerate() {
            script += &format!("(declare-const {name} Bool)");
            script.extend((0..pigeon).map(|other| format!("(assert (not (and {name} p{other}-{hole})))")));
        }
        script += &format!("(assert (or {}))", holes.join(" "));
    }
    script + "(echo \"before\") (check-sat) (get-info :reason-unknown)"
}

#[test]
fn a_hard_query_holds_back_no_earlier_reply() {
    let mut child = program(&["--timeout", "30000"]).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(hard_query().as_bytes()).unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let first = lines.next();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!((first.unwrap().unwrap().as_str(), lines.count()), ("\"before\"", 0));
}

#[test]
fn a_client_can_lower_the_time_limit_but_not_pass_the_cap() {
    for (flags, timeout) in [(&[][..], 50), (&["--max-time-ms", "500"], 0), (&["--max-time-ms", "500"], 9_000_000)] {
        let output = run(flags, &format!("(set-option :timeout {timeout}) {}", hard_query()));
        assert_eq!(text(&output.stdout), "\"before\"\nunknown\n(:reason-unknown \"timeout\")");
    }
}

#[test]
fn a_reply_is_no_longer_than_a_command() {
    let name = "x".repeat(100);
    let script =
        format!("(declare-const {name} Real) (define-const p Bool (> (^ {name} 3) 2)) (get-interpolant p (not p))");
    let output = run(&["--max-command-bytes", "200"], &script);
    assert!(text(&output.stdout).contains("--max-command-bytes"), "{output:?}");
}

#[test]
fn a_failed_request_is_shown_with_the_terms_in_it() {
    let script = "(declare-const x Real) (get-interpolant (> (abs x) 1) (> x 0))";
    for (command, expected) in [("explain", "x = "), ("plot", "<svg")] {
        let output = run(&[command, "-"], script);
        assert!(output.status.success() && text(&output.stdout).contains(expected), "{output:?}");
    }
}

#[test]
fn the_limit_on_work_ends_a_query_and_names_itself() {
    let output = run(&["--max-work", "20000000"], &hard_query());
    let replies = String::from_utf8(output.stdout).unwrap();
    assert!(replies.contains("unknown\n") && replies.contains("(--max-work)"), "{replies}");
}

#[test]
fn building_a_model_counts_as_work() {
    let declarations = (0..=600).map(|at| format!("(declare-const x{at} Real)"));
    let links = (0..600).rev().map(|at| format!("(assert (= (* (^ 7 150) x{}) (+ (* (^ 11 130) x{at}) 1)))", at + 1));
    let script: String = declarations.chain(links).chain(["(check-sat)".into()]).collect();
    assert_eq!(run(&["--max-work", "100000000"], &script).stdout, b"unknown\n");
}
