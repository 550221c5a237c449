//! What terms mean, and how answers are written.

use crate::{assert_valid, outline, replies};

#[test]
fn terms_have_their_standard_values() {
    let table = [
        ("(- 10 x 1)", "6.0"),
        ("(- x)", "(- 3.0)"),
        ("(/ x y 4)", "(- (/ 3.0 8.0))"),
        ("(* 0.10 x -1.)", "(- (/ 3.0 10.0))"),
        ("(^ y 3)", "(- 8.0)"),
        ("(^ 2 (- 2))", "(/ 1.0 4.0)"),
        ("(^ (- 1.0) (/ 10000000000.0 3.0))", "1.0"),
        ("(^ (- 1.0) (/ 1000000001.0 3.0))", "(- 1.0)"),
        ("(^ (- 1) 100000000000000000001)", "(- 1)"),
        ("(+ 18446744073709551615 1)", "18446744073709551616"),
        ("(abs y)", "2.0"),
        ("(ite (< x y) x (ite p 5 y))", "5.0"),
        ("(div n 2)", "(- 4)"),
        ("(div n (- 2))", "4"),
        ("(mod n (- 2))", "1"),
        ("(to_int (/ y 3))", "(- 1)"),
        ("(to_real n)", "(- 7.0)"),
        ("(is_int (/ x 2))", "false"),
        ("(< y 0 x)", "true"),
        ("(< y x 0)", "false"),
        ("(distinct x y 3)", "false"),
        ("(=> q p q)", "true"),
        ("(=> p p q)", "false"),
        ("(xor p p p)", "true"),
        ("(= q q p)", "false"),
        ("(let ((x y) (y x)) (- x y))", "(- 5.0)"),
        ("(+ (let ((x 1)) x) x)", "4.0"),
        ("(let ((y 100)) (shifted y))", "98.0"),
        ("(- (shifted 1) (shifted (shifted 1)))", "2.0"),
    ];
    for (term, value) in table {
        let script = format!(
            "(define-fun shifted ((x Real)) Real (+ x y))
             (assert (and (= x 3) (= y (- 2)) (= n (- 7)) p (not q))) (check-sat) (get-value ({term}))
             (assert (distinct {term} {value})) (check-sat)"
        );
        assert_eq!(replies(&script), ["sat".into(), format!("(({term} {value}))"), "unsat".into()]);
    }
}

#[test]
fn long_sums_keep_their_signs_and_sharing() {
    let names: Vec<String> = (0..50).map(|index| format!("v{index}")).collect();
    let declarations: String = names.iter().map(|name| format!("(declare-const {name} Real)")).collect();
    let sum = format!("(+ {})", names.join(" "));
    let claim = format!("(let ((s {sum})) (let ((t (- s x))) (let ((u (+ t t (- t)))) (= (- y u (- s)) (+ x y)))))");
    assert_eq!(outline(&format!("{declarations} (assert (not {claim})) (check-sat)")), "unsat");
}

#[test]
fn division_by_zero_is_some_function_of_the_dividend() {
    assert_eq!(outline("(assert (= (/ 1 0) 5)) (assert (= (/ 2 0) 7)) (check-sat)"), "sat");
    assert_eq!(
        outline("(assert (= y 0)) (assert (= (/ x y) 5)) (check-sat) (get-value ((/ x 0)))"),
        "sat (((/ x 0) 5.0))"
    );
    assert_valid("(=> (= y z 0) (= (/ x y) (/ x z)))");
    let apart = "(assert (! (and (= y 0) (= (/ x y) 1)) :named A)) (assert (! (and (= z 0) (= (/ x z) 2)) :named B))";
    assert_eq!(outline(&format!("{apart} (check-sat) (get-unsat-core)")), "unsat (A B)");
    assert!(replies(&format!("{apart} (get-interpolants A B)"))[0].contains("(/ x "));
}

#[test]
fn integers_are_whole() {
    assert_eq!(outline("(assert (< 0 n 1)) (check-sat)"), "unsat");
    assert_eq!(outline("(assert (< 0 n 2)) (check-sat) (get-value (n))"), "sat ((n 1))");
}

#[test]
fn an_irrational_value_is_a_root() {
    let script = "(assert (and (= (* x x) 2) (> x 0))) (check-sat) (get-value (x (* x x) (abs x)))";
    let root = "(root-obj (+ (^ x 2) (- 2)) 2)";
    assert_eq!(replies(script), ["sat".into(), format!("((x {root}) ((* x x) 2.0) ((abs x) {root}))")]);
}

/// A formula and its negation have only one interpolant.
#[test]
fn interpolants_are_written_plainly() {
    let table = [
        ("(>= 1 (+ (^ x 2) (^ y 2)))", "(<= (+ (* x x) (* y y)) 1.0)"),
        ("(> (* 4 y) 0)", "(> y 0.0)"),
        ("(< x (- (/ 7 3)))", "(< (* 3.0 x) (- 7.0))"),
        ("(> (- (* x x) y) -1)", "(> (+ (* x x) 1.0) y)"),
        ("(distinct x 1)", "(not (= x 1.0))"),
        ("(> (* 2 n) 3)", "(>= n 2)"),
        ("(> (* x x) n)", "(> (* x x) (to_real n))"),
        ("(not p)", "(not p)"),
        ("(> |a b| 0)", "(> |a b| 0.0)"),
        ("(> |-1| 0)", "(> |-1| 0.0)"),
        ("(> |x| 0)", "(> x 0.0)"),
    ];
    for (formula, written) in table {
        let script =
            format!("(declare-const |a b| Real) (declare-const |-1| Real) (get-interpolant {formula} (not {formula}))");
        assert_eq!(replies(&script), [written]);
    }
}
