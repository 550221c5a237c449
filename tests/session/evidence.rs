//! Evidence for cell decomposition comes at once where it is cheap, and on request where it is not.

use crate::replies;

/// Positive variables, and a sum of their products that is zero, left to cell decomposition. With eight variables the
/// evidence costs more than the answer.
fn products_in_a_ring(count: usize, options: &str, commands: &str) -> Vec<String> {
    let positive = |i| format!("(declare-const v{i} Real) (assert (> (* v{i} v{i} v{i}) 0))");
    let product = |i| format!("(* v{i} v{} v{})", (i + 1) % count, (i + 2) % count);
    let (bounds, sum): (String, String) = ((0..count).map(positive).collect(), (0..count).map(product).collect());
    let without = "(set-option :without (sums-of-squares icp products linearisation signs local-search))";
    replies(&format!("{without} {options} {bounds} (assert (= (+ {sum}) 0)) {commands}"))
}

const CHECK: &str = "(check-sat) (get-info :evidence)";

#[test]
fn a_cheap_covering_comes_with_the_answer() {
    assert_eq!(products_in_a_ring(4, "", CHECK), ["unsat", "(:evidence certificate)"]);
}

#[test]
fn a_costly_covering_waits_until_a_certificate_is_asked_for() {
    let replies = products_in_a_ring(8, "", &format!("{CHECK} (get-certificate) (get-info :evidence)"));
    assert_eq!([&replies[1], &replies[3]], ["(:evidence decomposition)", "(:evidence certificate)"]);
    assert!(replies[2].starts_with("(sharpint-certificate 3") && !replies[2].contains("(decomposition"));
}

#[test]
fn certified_only_waits_for_the_covering() {
    let replies = products_in_a_ring(8, "(set-option :certified-only true)", CHECK);
    assert_eq!(replies, ["unsat", "(:evidence certificate)"]);
}

#[test]
fn an_answer_on_trust_is_not_given_again_once_that_is_forbidden() {
    let replies = products_in_a_ring(8, "", &format!("{CHECK} (set-option :certified-only true) {CHECK}"));
    assert_eq!(replies, ["unsat", "(:evidence decomposition)", "unsat", "(:evidence certificate)"]);
}

#[test]
fn further_interpolants_are_certified_too() {
    let script = "(set-option :certified-only true)
        (assert (and (< (+ (* x x) (* y y) (* z z)) 1) (> (* x y z) 0.1)))
        (get-interpolant I (< (+ (* x x x) (* y y y)) 5))";
    let replies = replies(&format!("{script} {}", "(get-interpolant-next) (get-info :evidence)".repeat(2)));
    assert!(replies[3].starts_with("(define-fun I"), "{replies:?}");
    assert_eq!([&replies[2], &replies[4]], ["(:evidence certificate)"; 2]);
}
