//! The assertion stack, options and the commands that read an answer.

use crate::{outline, replies};

#[test]
fn scripts_get_these_replies() {
    let table = [
        ("(check-sat)", "sat"),
        ("(push 3) (assert false) (check-sat) (pop 1) (check-sat) (pop 2) (pop 1)", "unsat sat error"),
        ("(push) (assert false) (push 2) (pop 0) (pop 2) (check-sat) (pop) (check-sat)", "unsat sat"),
        (
            "(push 1) (assert false) (pop 2) (check-sat) (get-info :assertion-stack-levels)",
            "error unsat (:assertion-stack-levels 1)",
        ),
        ("(push) (declare-const a Real) (pop) (declare-const a Bool) (assert a) (check-sat)", "sat"),
        ("(push) (define-const a Real (abs x)) (pop) (get-interpolant (> a 0) true)", "error"),
        (
            "(set-option :global-declarations true) (push) (define-const a Real (abs x)) (assert false) (pop) (check-sat) \
          (assert (< a 0)) (check-sat) (reset-assertions) (assert (= a 0)) (check-sat)",
            "sat unsat sat",
        ),
        ("(assert false) (reset-assertions) (assert p) (declare-const x Bool) (assert x) (check-sat)", "sat"),
        (
            "(reset-assertions) (declare-const x Int) (reset-assertions) (assert (= x 2)) (check-sat) (get-model)",
            "sat ((define-fun x () Int 2))",
        ),
        ("(assert false) (reset) (declare-const x Bool) (check-sat) (get-model)", "sat ((define-fun x () Bool false))"),
        (
            "(set-option :print-success true) (push) (echo \"a\"\"b\") (reset) (push)",
            "success success \"a\"\"b\" success",
        ),
        (
            "(set-option :timeout 5) (get-option :timeout) (reset) (get-option :timeout) (get-option :other)",
            "5 60000 unsupported",
        ),
        ("(set-option :without (cells nothing)) (get-option :without)", "error ()"),
        ("(set-option :without (cells intervals descent)) (get-option :without)", "(icp local-search cad)"),
        (
            "(reset) (set-option :dump-models true) (declare-const p Bool) (check-sat-assuming (p)) \
             (check-sat-assuming (false)) (set-option :dump_models false) (check-sat)",
            "sat ((define-fun p () Bool true)) unsat sat",
        ),
        ("(assert (= x 1)) (check-sat) (define-const a Real (+ x 1)) (get-value (a))", "sat ((a 2.0))"),
        ("(check-sat) (assert p) (get-model)", "sat error"),
        (
            "(assert (or (! p :named a) (! (> x 0) :named b))) (assert (not p)) (check-sat) (get-assignment)",
            "sat ((a false) (b true))",
        ),
        ("(assert  (!  p ; note\n :named |a|)) (get-assertions)", "((! p :named a))"),
        (
            "(assert (! (> (abs x) 1) :named a)) (assert (! p :named b)) (assert (! (= x 0) :named c)) (check-sat) (get-unsat-core)",
            "unsat (a c)",
        ),
        ("(assert (=> p (> x x))) (check-sat-assuming (q p)) (get-unsat-assumptions) (check-sat)", "unsat (p) sat"),
        (
            "(get-info :evidence) (check-sat) (get-info :evidence) (assert (< (* x x) 0)) (check-sat) (get-info :evidence)",
            "error sat (:evidence model) unsat (:evidence certificate)",
        ),
        // A command that fails leaves no name behind.
        ("(define-const a Bool (and (! p :named b) nothing)) (declare-const a Real) (declare-const b Real)", "error"),
        ("(define-fun abs ((t Real)) Real t) (assert (< (abs x) 0)) (check-sat)", "sat"),
    ];
    for (script, expected) in table {
        assert_eq!(outline(script), expected, "{script}");
    }
}

#[test]
fn a_name_keeps_the_meaning_that_it_was_used_with() {
    let table = [
        ("(define-fun f ((a Real)) Real (abs a)) (define-fun abs ((a Real)) Real a) (assert (< (f x) 0))", "unsat"),
        ("(define-fun abs ((a Real)) Real (- (abs a))) (assert (> (abs x) 0))", "unsat"),
        ("(define-fun abs ((a Real)) Real (- (abs a))) (assert (< (abs (abs x)) 0))", "sat"),
        ("(reset-assertions) (assert (> x 0)) (declare-const x Real) (assert (< x 0))", "error unsat"),
        ("(reset-assertions) (assert (> x 0)) (declare-const x Bool) (declare-const y Bool) (assert y)", "error sat"),
        ("(reset-assertions) (assert (> x 0)) (assert (! p :named x))", "error unknown"),
        ("(reset-assertions) (assert (and (> x 0) (! p :named x)))", "error unknown"),
        ("(reset-assertions) (define-const d Real x) (declare-const x Real) (assert (< x d))", "error unsat"),
        (
            "(reset-assertions) (define-fun f ((a Real)) Real x) (declare-const x Real) (assert (< x (f 0)))",
            "error unsat",
        ),
        ("(reset-assertions) (define-fun x ((a Real)) Real x) (define-const y Real y)", "error error sat"),
        ("(reset-assertions) (push) (assert p) (pop) (declare-const p Real)", "sat"),
        ("(reset-assertions) (assert p) (reset-assertions) (declare-const p Real)", "sat"),
        ("(check-sat-assuming ((! true :named a))) (define-const a Bool false) (assert a)", "sat unsat"),
    ];
    for (script, expected) in table {
        assert_eq!(outline(&format!("{script} (check-sat)")), expected, "{script}");
    }
}

#[test]
fn a_lost_assertion_forbids_sat_while_it_is_in_scope() {
    let deep = format!("(assert {}p{})", "(not ".repeat(30_000), ")".repeat(30_000));
    let lost = [
        "(assert (> (sin x) 2))",
        "(assert (> x 1,5))",
        "(assert (> nothing 0))",
        "(assert p q)",
        "(ASSERT false)",
        "(asert false)",
        "(assret false)",
        "((assert false))",
        "(check-sat-using (then smt (assert false)))",
        "(declare-datatype T ((a) (assert (not p))))",
        "( ; note\n assert (> x −1))",
        "(assert (> (^ x 5000) 0))",
        &deep,
    ];
    for command in lost {
        let script = format!("(push) {command} (check-sat) (get-model) (assert false) (check-sat) (pop) (check-sat)");
        assert_eq!(outline(&script), "error unknown error unsat sat", "{command:.60}");
    }
    assert!(replies("(assert nothing) (check-sat) (get-info :reason-unknown)")[2].contains("rejected"));
    assert_eq!(outline("(declare-const x Real) (RESET) (insert) (check-sat)"), "error error error sat");
}

#[test]
fn popped_state_is_freed() {
    let script = "(get-info :all-statistics) (push) (declare-const a Real) (assert (> (/ a x) (abs y))) \
        (get-info :all-statistics) (pop) (get-info :all-statistics)";
    let replies = replies(script);
    assert_ne!(replies[0], replies[1]);
    assert_eq!(replies[0], replies[2]);
}

#[test]
fn a_near_miss_of_our_option_is_an_error() {
    let table = [
        (":certified_only", ":certified-only"),
        (":Certified-Only", ":certified-only"),
        (":certifiedonly", ":certified-only"),
        (":certified", ":certified-only"),
        (":time-out", ":timeout"),
        (":dialcet", ":dialect"),
        (":interpolation-strength", ":interpolant-strength"),
        (":produce-interpolant", ":produce-interpolants"),
        (":global-declaration", ":global-declarations"),
        (":print_success", ":print-success"),
        (":pp-decimal", ":pp.decimal"),
    ];
    for (typo, meant) in table {
        let error = format!("(error \"2:13: unknown option '{typo}'; did you mean '{meant}'?\")");
        assert_eq!(replies(&format!("(set-option {typo} true)")), [&*error]);
        assert_eq!(replies(&format!("(get-option {typo})")), [error]);
    }
}

#[test]
fn any_other_option_is_accepted_and_read_back() {
    let others = ":produce-interpols :produce-abducts :produce-unsat-model-interpolants :certify-interpolants \
        :interpolation-lra-algorithm :interpolant-check-mode :interpolants-mode :tlimit :rlimit :soft_timeout \
        :smt.timeout :smt.random_seed :dump-proofs :incremental :model :mode :precision :pp.max_depth :print-terms-cse \
        :random-seed :verbosity :reproducible-resource-limit :pp.decimal_precision :timeout";
    for key in others.split(' ') {
        let script = format!("(set-option {key} 3) (push) (set-option {key} 7) (pop) (get-option {key})");
        assert_eq!(replies(&script), ["7"], "{key}");
    }
    let script = "(set-option :diagnostic-output-channel \"stdout\") (get-option :diagnostic-output-channel) \
        (set-option :other (a  \"b\")) (get-option :other) (reset) (get-option :other) (get-option :random-seed)";
    assert_eq!(outline(script), "\"stdout\" (a \"b\") unsupported 0");
}

#[test]
fn a_standard_command_that_we_lack_is_unsupported_and_misleads_no_verdict() {
    let table = [
        ("(assert false) (check-sat) (get-proof) (get-unsat-core)", "unsat unsupported ()"),
        ("(declare-datatype C ((r) (g))) (declare-const c C) (check-sat)", "unsupported sat"),
        (
            "(declare-datatype C ((r))) (declare-const c C) (assert (distinct c r)) (check-sat)",
            "unsupported error unknown",
        ),
        (
            "(declare-datatypes ((C 0)) (((r (abs Real))))) (assert (< (abs x) 0)) (check-sat)",
            "unsupported error unknown",
        ),
        (
            "(reset-assertions) (declare-datatype C ((r))) (declare-const x C) (assert (distinct x y)) (check-sat)",
            "unsupported error unknown",
        ),
        ("(push) (define-fun-rec f () Bool (not f)) (check-sat) (pop) (check-sat)", "unsupported unknown sat"),
        (
            "(define-fun-rec pow ((a Real) (k Int)) Real a) (assert (< (pow x 2) 0)) (check-sat)",
            "unsupported error unknown",
        ),
        ("(define-funs-rec ((f () Bool)) ((not f))) (assert false) (check-sat)", "unsupported unsat"),
    ];
    for (script, expected) in table {
        assert_eq!(outline(script), expected, "{script}");
    }
    assert!(replies("(define-fun-rec f () Bool f) (assert f)")[1].contains("unsupported recursive function: 'f'"));
}

#[test]
fn z3s_commands_get_z3s_replies() {
    let table = [
        (
            "(assert (= x 2)) (eval x) (check-sat) (eval (/ x 3)) (eval (> x 1) :completion true)",
            "error sat (/ 2.0 3.0) true",
        ),
        ("(check-sat) (eval (! p :named a)) (declare-const a Real)", "sat false"),
        ("(assert (= x 1)) (check-sat-using qfnra-nlsat) (get-value (x)) (get-certificate)", "sat ((x 1.0)) error"),
        ("(assert (! false :named a)) (check-sat-using (then simplify smt)) (get-unsat-core)", "unsat (a)"),
        (
            "(set-option :pp.decimal true) (assert (= n (- 2))) (check-sat) (eval (/ n 3)) (eval (/ 1 80)) (eval 20.0) (eval n)",
            "sat (- 0.6666666666?) 0.0125 20.0 (- 2)",
        ),
        (
            "(reset) (set-option :pp.decimal true) (set-option :pp.decimal_precision 20) (declare-const x Real) \
             (assert (and (= (* x x) 200) (< x 0))) (check-sat) (get-model)",
            "sat ((define-fun x () Real (- 14.14213562373095048801?)))",
        ),
        (
            "(set-option :pp.decimal true) (set-option :pp.decimal_precision 99999999999) (check-sat) (eval x)",
            "sat error",
        ),
        ("(set-option :pp.decimal true) (get-interpolant (> (* 3 x) 1) (<= (* 3 x) 1))", "(> (* 3.0 x) 1.0)"),
    ];
    for (script, expected) in table {
        assert_eq!(outline(script), expected, "{script}");
    }
}

#[test]
fn certificates_count_a_malformed_query_but_not_check_sat_using() {
    let replies = replies("(check-sat-using smt) (check-sat p) (check-sat) (get-certificate)");
    assert!(replies[3].contains("(query 2)"), "{replies:?}");
}

#[test]
fn a_nonlinear_assumption_leaves_later_queries_linear() {
    let replies = sharpint::Session::new().run(
        "(declare-const x Int) (declare-const y Int) (declare-const r Real)
         (assert (<= 0 x 2000)) (assert (<= 0 y 2000)) (assert (= (- (* 1001 x) (* 1000 y)) 700))
         (check-sat-assuming ((> (* r r) 2) (< x 0))) (check-sat)",
    );
    assert_eq!(replies, "unsat\nsat\n");
}
