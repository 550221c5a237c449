//! Requests for interpolants, in each solver's way.

use crate::{assert_valid, outline, replies};

/// Each cut has only one interpolant.
const CHAIN: &str = "(assert (! (> x 0) :named a :interpolation-group g1))
    (assert (! (= y x) :named b :interpolation-group g2))
    (assert (! (<= y 0) :named c :interpolation-group g3))";

#[test]
fn each_dialect_gets_its_own_form_of_reply() {
    let table = [
        ("(get-interpolants a b c)", "((> x 0.0) (> y 0.0))"),
        ("(get-interpolants)", "((> x 0.0) (> y 0.0))"),
        ("(get-interpolants (and a b) c)", "((> y 0.0))"),
        ("(get-interpolants a (c) b)", "((> x 0.0) (<= y 0.0))"),
        ("(set-option :dialect opensmt) (get-interpolants a c)", "((> x 0.0))"),
        (
            "(get-interpolant (g1)) (get-interpolant (|g1| g2)) (get-interpolant (g1 g2 g3))",
            "(> x 0.0) (> y 0.0) false",
        ),
        ("(get-interpolant (g3)) (get-interpolant (a b)) (get-interpolant ())", "(<= y 0.0) (> y 0.0) true"),
        ("(get-interpolant (and a) (and b c))", "(> x 0.0)"),
        ("(get-interpolant (> z 1) (<= z 1)) (get-interpolant a c)", "(> z 1.0) error"),
        ("(set-option :produce-interpolants true) (get-interpolant a (and b c))", "(> x 0.0)"),
        ("(set-option :dialect z3-4.7) (get-interpolant a (and b c))", "(interpolants (> x 0.0))"),
        ("(get-interpolant a b c)", "(interpolants (> x 0.0) (> y 0.0))"),
        ("(set-option :dialect z3-4.5) (get-interpolant a b c)", "(> x 0.0) (> y 0.0)"),
        ("(get-interpolant (interp (and (interp a) (interp (and c)) b)))", "(> x 0.0) (<= y 0.0) false"),
        ("(compute-interpolant (and a b) c)", "unsat (interpolants (> y 0.0))"),
    ];
    for (request, expected) in table {
        assert_eq!(outline(&format!("{CHAIN} {request}")), expected, "{request}");
    }
}

#[test]
fn what_a_request_refers_to_is_not_background() {
    let halves = "(! (> y 0) :named a) (! (<= y 0) :named b)";
    let table = [
        (format!("{CHAIN} (get-interpolants (and (and a b)) c)"), "((> y 0.0))"),
        (format!("{CHAIN} (get-interpolants (let ((both (and a b))) both) c)"), "((> y 0.0))"),
        (format!("{CHAIN} (define-fun A () Bool (and a b)) (get-interpolants A c)"), "((> y 0.0))"),
        (format!("(assert (and {halves})) (get-interpolants a b)"), "((> y 0.0))"),
        ("(assert (> y 0)) (assert (> y 0)) (get-interpolants (> y 0) (<= y 0))".into(), "((> y 0.0))"),
        (format!("(assert (and {halves} p)) (get-interpolants a b)"), "error"),
        (format!("{CHAIN} (get-interpolants (or a b) c)"), "error"),
    ];
    for (script, expected) in table {
        assert_eq!(outline(&script), expected, "{script}");
    }
}

#[test]
fn a_group_has_exactly_its_own_assertions() {
    let rest = "(assert (! (= y x) :interpolation-group g2 :named g1)) (assert (<= y 0))";
    let table = [
        ("(! (> x 0) :interpolation-group g1 :named g2)", "(g1)", "(> x 0.0)"),
        ("(let ((t x)) (! (> t 0) :interpolation-group g2))", "(g2)", "(> y 0.0)"),
        ("(let ((t x)) (! (> t 0) :named a))", "(a)", "(> x 0.0)"),
        ("(and (! (> x 0) :interpolation-group g2) p)", "(g2)", "error error"),
        ("(let ((t (! (> x 0) :interpolation-group g2))) t)", "(g2)", "error error"),
        ("(! (> x 0) :interpolation-group g2 :interpolation-group g3)", "(g2)", "error error"),
    ];
    for (term, groups, expected) in table {
        assert_eq!(outline(&format!("(assert {term}) {rest} (get-interpolant {groups})")), expected, "{term}");
    }
}

#[test]
fn cvc5_takes_a_conjecture() {
    assert_eq!(
        outline("(assert (= x (abs y))) (get-interpolant |I 1| (>= x 0))"),
        "(define-fun |I 1| () Bool (>= x 0.0))"
    );
    // Negating the conjecture together with the definition of `abs` would leave nothing to refute.
    assert_eq!(outline("(assert (= x 0)) (get-interpolant I (<= (abs x) 0))").matches("define-fun").count(), 1);
    assert_eq!(outline("(assert (> x 0)) (get-interpolant I (> (abs x) 1))"), "error");
}

#[test]
fn each_next_interpolant_is_new() {
    let mut replies =
        replies("(assert (> x 10)) (get-interpolant I (> x 0)) (get-interpolant-next) (get-interpolant-next)");
    for reply in &replies {
        let interpolant = reply.strip_prefix("(define-fun I () Bool ").unwrap().strip_suffix(')').unwrap();
        assert_valid(&format!("(and (=> (> x 10) {interpolant}) (=> {interpolant} (> x 0)))"));
    }
    replies.sort();
    replies.dedup();
    assert_eq!(replies.len(), 3);
}

#[test]
fn overlapping_partitions_get_an_error_and_keep_their_model() {
    let script = "(assert (! (= x 1) :named a)) (assert (! (> x 0) :named b)) (check-sat) (get-interpolants a b) \
        (get-value (x)) (compute-interpolant a b)";
    assert_eq!(outline(script), "sat error ((x 1.0)) sat");
}

/// There is slack at every cut, so answers found one by one need not chain.
#[test]
fn separate_answers_chain_in_any_order() {
    let parts = ["(and p (> x 10))", "(>= y (+ x 1))", "(and p (>= z (+ y 1)))", "(< z 0)"];
    let labelled = |(i, part)| format!("(assert (! {part} :named a{i} :interpolation-group g{i}))");
    let assertions: String = parts.iter().enumerate().map(labelled).collect();
    let names =
        |prefix: &str, range: std::ops::Range<usize>| range.map(|i| format!(" {prefix}{i}")).collect::<String>();
    let side = |parts: &[&str]| format!("(and {})", parts.join(" "));
    let dialects: [(&str, &dyn Fn(usize) -> String); 4] = [
        (&assertions, &|cut| format!("(get-interpolant ({}))", names("g", 0..cut))),
        (&assertions, &|cut| format!("(get-interpolant (and{}) (and{}))", names("a", 0..cut), names("a", cut..4))),
        ("", &|cut| format!("(get-interpolant {} {})", side(&parts[..cut]), side(&parts[cut..]))),
        ("", &|cut| {
            format!("(push) (assert {}) (get-interpolant I (not {})) (pop)", side(&parts[..cut]), side(&parts[cut..]))
        }),
    ];
    for (preamble, request) in dialects {
        for order in [[1, 2, 3], [3, 2, 1], [1, 3, 2], [2, 1, 3]] {
            let mut chain = ["true"; 5].map(String::from);
            chain[4] = "false".into();
            for (cut, reply) in order.into_iter().zip(replies(&format!("{preamble}{}", order.map(request).concat()))) {
                chain[cut] =
                    reply.strip_prefix("(define-fun I () Bool ").map_or(&*reply, |rest| &rest[..rest.len() - 1]).into();
            }
            for (index, part) in parts.iter().enumerate() {
                assert_valid(&format!("(=> {} {part} {})", chain[index], chain[index + 1]));
            }
        }
    }
}

#[test]
fn answers_chain_when_declarations_come_between_them() {
    let all = "(declare-const x Real) (declare-const y Real) (declare-const z Real)";
    let dummy = |name| format!("(declare-const {name} Int) (assert (= {name} 0))");
    let openings = [
        [format!("{all} (push)"), "(declare-const u Real) (push)".into()],
        [format!("(push) {all}"), "(push) (declare-const z Real) (declare-const y Real) (declare-const x Real)".into()],
        [format!("{all} (push) {}", dummy("d1")), format!("(declare-const u Real) (push) {}", dummy("d2"))],
    ];
    let sequences = [
        // Either x or z can carry the contradiction, and separate answers choose differently.
        ["(and (> x 1) (> z (abs x)))", "(= y x)", "(and (< y 0) (< z 0))"],
        ["(< (abs x) 1)", "(= y (* 3 (abs x)))", "(> (* y y) 100)"],
    ];
    for [first, second] in &openings {
        for [a, b, c] in sequences {
            let replies = replies(&format!(
                "(reset) {first} (assert {a}) (get-interpolant I (not (and {b} {c}))) (pop)
                 {second} (assert (and {a} {b})) (get-interpolant I (not {c})) (pop)"
            ));
            let term =
                |cut: usize| replies[cut].strip_prefix("(define-fun I () Bool ").unwrap().strip_suffix(')').unwrap();
            assert_valid(&format!("(=> {} {b} {})", term(0), term(1)));
        }
    }
}

#[test]
fn answers_chain_past_a_false_conjunct() {
    let script = "(get-interpolant p (and (not p) q false)) (get-interpolant (and p (not p)) (and q false))
        (get-interpolant (and p (not p) false) (and q false))";
    assert_eq!(outline(script), "true true false");
}

/// Theta asks MathSAT for each node of a tree with the groups of its subtree.
#[test]
fn separate_answers_form_a_tree() {
    let root = "(< (+ x y) 0)";
    let script = format!(
        "(assert (! (> x 5) :interpolation-group l)) (assert (! (> y 5) :interpolation-group r))
         (assert (! {root} :interpolation-group top))
         (get-interpolant (l)) (get-interpolant (r)) (get-interpolant (l r top)) (get-interpolant (l))"
    );
    let [left, right, top, again] = &replies(&script)[..] else { panic!() };
    assert_valid(&format!("(and (=> (> x 5) {left}) (=> (> y 5) {right}) (not (and {left} {right} {root})))"));
    assert_eq!((top.as_str(), again), ("false", left));
}

#[test]
fn an_earlier_answer_does_not_outlive_the_meaning_of_its_variables() {
    let ask = |term| format!("(push) (assert (> {term} 1)) (get-interpolant I (> x 0)) (pop)");
    let replies = replies(&(ask("(ite (> x 0) 2 0)") + &ask("(ite (< x 0) 2 0)")));
    assert_eq!(replies[0], "(define-fun I () Bool (> x 0.0))");
    assert!(replies[1].contains("satisfiable together"), "{replies:?}");
}

#[test]
fn a_lost_assertion_only_weakens_its_partition() {
    let lost = "(assert (! (> (sin x) 0) :named d))";
    assert_eq!(outline(&format!("{CHAIN} {lost} (get-interpolants (and a d) b c)")), "error ((> x 0.0) (> y 0.0))");
    assert_eq!(outline(&format!("{CHAIN} {lost} (get-interpolants)")), "error error");
    assert_eq!(outline(&format!("{CHAIN} {lost} (get-interpolant (not d) c)")), "error error");
    assert_eq!(outline(&format!("{CHAIN} (assert (! (> x 1,5) :named d)) (get-interpolant d c)")), "error error");
    assert_eq!(outline(&format!("{lost} (assert (! p :named e)) (compute-interpolant d e)")), "error unknown");
}

#[test]
fn ultimate_gets_its_own_text_only_when_the_search_fails() {
    let replies = replies(
        "(set-option :interpolation-error ultimate) (assert (! (> (sin x) 0) :named a)) (assert (! p :named b))
         (get-interpolants a b) (get-info :reason-unknown) (get-interpolants a nothing)",
    );
    assert_eq!(replies[1], "(error \"Unsupported non-linear arithmetic\")");
    assert!(replies[2].contains("was rejected") && replies[3].contains("unknown symbol"), "{replies:?}");
}
