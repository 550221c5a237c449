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
