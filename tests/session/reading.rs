//! The grammar's examples, and files as people save them.

use sharpint::Session;

use crate::{outline, replies};

const ACCEPTED: &str = include_str!("../../grammar/accepted.smt2");
const REJECTED: &str = include_str!("../../grammar/rejected.smt2");

#[test]
fn the_accepted_examples_get_no_error() {
    let output = Session::new().run(ACCEPTED);
    assert!(!output.contains("(error") && !output.contains("unknown"), "{output}");
    assert_eq!(
        output.lines().filter(|line| line.ends_with("sat")).collect::<Vec<_>>(),
        ["sat", "unsat", "unsat", "unsat", "unsat"]
    );
}

#[test]
fn the_accepted_examples_use_every_word_of_the_grammar() {
    let grammar = include_str!("../../grammar/smtlib.ebnf");
    let rules = &grammar[..grammar.find("(* Tokens *)").unwrap()];
    let words: Vec<&str> = ACCEPTED.split([' ', '(', ')', '\n']).collect();
    let unused: Vec<&str> =
        rules.split('"').skip(1).step_by(2).filter(|word| !"()".contains(word) && !words.contains(word)).collect();
    assert_eq!(unused, [""; 0]);
}

#[test]
fn each_rejected_example_gets_one_error_with_its_place_and_cause() {
    let output = Session::new().run(REJECTED);
    let mut errors = output.lines();
    for (index, line) in REJECTED.lines().enumerate() {
        let Some((column, cause)) = line.split_once("; => ").and_then(|(_, note)| note.split_once(": ")) else {
            continue;
        };
        let error = errors.next().unwrap_or_default();
        assert!(
            error.starts_with(&format!("(error \"{}:{column}: ", index + 1)) && error.contains(cause),
            "{line}\n{error}"
        );
    }
    assert_eq!(errors.next(), None);
}

#[test]
fn every_encoding_gives_the_same_replies() {
    let clean = "; café\n(declare-const |größe| Real)\n(assert (= |größe| 2)) ; ½\n(check-sat)\n(get-model)\n(echo \"a\nb\")\n(pop x)\n";
    let expected = Session::new().run(clean);
    assert!(expected.starts_with("sat\n((define-fun |größe| () Real 2.0))\n\"a\nb\"\n(error \"8:6: "), "{expected}");
    let marked = format!("\u{FEFF}{clean}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let variants: [(&str, Vec<u8>); 9] = [
        ("byte-order mark", marked.clone().into()),
        ("CRLF", clean.replace('\n', "\r\n").into()),
        ("CR", clean.replace('\n', "\r").into()),
        ("no final newline", clean.trim_end().into()),
        ("Latin-1", clean.chars().map(|c| u8::try_from(c).unwrap()).collect()),
        ("UTF-16LE", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE without a mark", utf16(clean, u16::to_le_bytes)),
        ("a mark between commands", clean.replace("(get-model)", "\u{FEFF}(get-model)").into()),
    ];
    for (name, bytes) in variants {
        assert_eq!(Session::new().run(bytes), expected, "{name}");
    }
}

#[test]
fn text_in_an_error_stays_text_on_one_line() {
    let expected = r#"(error "2:9: unknown symbol 'a""\u{a}sat\u{1b}[0m'")"#;
    assert_eq!(replies("(assert |a\"\nsat\x1b[0m|)"), [expected]);
    assert!(replies(&format!("(assert {})", "a".repeat(10_000)))[0].len() < 120);
}

#[test]
fn the_input_may_end_anywhere() {
    for (script, missing) in [("(echo \"a", "quotation mark"), ("(assert |a", "bar"), ("(assert ; )", "parenthesis")] {
        let replies = replies(script);
        assert!(replies.len() == 1 && replies[0].contains(missing), "{replies:?}");
    }
    assert_eq!(outline("(echo \"a\") ; no newline"), "\"a\"");
    assert_eq!(outline("(exit) (echo \"a\""), "");
}

#[test]
fn a_typo_gets_a_suggestion() {
    let table = [
        ("(checksat)", Some("check-sat")),
        ("(check_sat)", Some("check-sat")),
        ("(get-modle)", Some("get-model")),
        ("(declare-constant a Real)", Some("declare-const")),
        ("(quit)", Some("exit")),
        ("(assert (!= x y))", Some("distinct")),
        ("(assert (== x y))", Some("=")),
        ("(assert (=< x y))", Some("<=")),
        ("(assert (&& p q))", Some("and")),
        ("(assert (|| p q))", Some("or")),
        ("(assert (distict x y))", Some("distinct")),
        ("(assert (≤ x y))", Some("<=")),
        ("(assert flase)", Some("false")),
        ("(assert (> x .5))", Some("0.5")),
        ("(assert (> x -.5))", Some("(- 0.5)")),
        ("(assert (> x +5))", Some("5")),
        ("(assert (> x 1/2))", Some("(/ 1 2)")),
        ("(assert (> -x 0))", Some("(- x)")),
        ("(assert (> X 0))", Some("x")),
        ("(declare-const speed Real) (assert (> sped 0))", Some("speed")),
        ("(assert (let ((total x)) (> totl 0)))", Some("total")),
        ("(define-fun square ((t Real)) Real (* t t)) (assert (> (sqare x) 0))", Some("square")),
        ("(declare-const a Integer)", Some("Int")),
        ("(declare-const a Rael)", Some("Real")),
        ("(set-option :without (cda))", Some("cad")),
        ("(assert (> w 0))", None),
        ("(push) (declare-const speed Real) (pop) (assert (> sped 0))", None),
        ("(minimize x)", None),
    ];
    for (script, meant) in table {
        let [reply] = &replies(script)[..] else { panic!("{script}") };
        let suggestion = reply.split_once("; did you mean '").map(|(_, rest)| rest.trim_end_matches("'?\")"));
        assert_eq!(suggestion, meant, "{reply}");
    }
}

#[test]
fn a_position_counts_lines_and_characters_through_any_token() {
    let script = "(echo \"é\n\") ; é\n(assert ; é (\n  (let ((|é\nü| p)) (and |é\nü| |nö|)))";
    assert!(replies(script)[2].starts_with("(error \"7:4: unknown symbol 'nö'"), "{:?}", replies(script));
}

#[test]
fn a_reserved_word_is_printed_in_bars() {
    let words = ["get-model", "set-logic", "define-fun-rec", "check-sat-assuming", "get-interpolants", "let", "par"];
    for word in words {
        let script = format!(
            "(reset) (declare-const |{word}| Bool) (assert |{word}|) (check-sat) (get-model) (get-value (|{word}|))
             (get-assertions) (get-interpolant |{word}| (not |{word}|))"
        );
        let expected = format!("sat ((define-fun |{word}| () Bool true)) ((|{word}| true)) (|{word}|) |{word}|");
        assert_eq!(outline(&script), expected);
    }
}
