//! Large input is read without recursion or blow-up, or refused with the name of a limit.

use crate::{outline, replies};

/// `body` under `depth` bindings of `a`, each to `step`.
fn tower(first: &str, step: &str, depth: usize, body: &str) -> String {
    format!("(let ((a {first})) {}{body}{})", format!("(let ((a {step})) ").repeat(depth), ")".repeat(depth))
}

fn variables(count: usize) -> (String, Vec<String>) {
    let names: Vec<String> = (0..count).map(|index| format!("v{index}")).collect();
    (names.iter().map(|name| format!("(declare-const {name} Real)")).collect(), names)
}

#[test]
fn what_would_blow_up_is_refused_by_name() {
    let doubling =
        (1..60).map(|i| format!("(define-fun f{i} ((t Real)) Real (+ (f{0} (* 2 t)) (f{0} (+ (* 2 t) 1))))", i - 1));
    let (declarations, names) = variables(3_000);
    let table = [
        (format!("{}{}", "(".repeat(1_000_000), ")".repeat(1_000_000)), "max-nesting"),
        (format!("(assert (> x {}))", "7".repeat(20_001)), "max-numeral-digits"),
        (format!("(assert (> x {}))", "7".repeat(17 << 20)), "max-command-bytes"),
        ("(assert (> (^ (+ x y z 1) 1000000) 0))".into(), "max-degree"),
        ("(assert (> (^ (+ x y z 1) 1000) 0))".into(), "max-monomials"),
        ("(assert (> (^ 10 1000000000000) x))".into(), "max-numeral-digits"),
        (format!("(assert {})", tower("x", "(* a a)", 64, "(> a 0)")), "max-degree"),
        (format!("(assert {})", tower("3", "(* a a)", 64, "(> a x)")), "max-numeral-digits"),
        (format!("(assert {})", tower("(+ x y z 1)", "(* a a)", 64, "(> a 0)")), "max-monomials"),
        (format!("{declarations} (assert (distinct {}))", names.join(" ")), "max-state-bytes"),
        (
            format!("(define-fun f0 ((t Real)) Real t) {} (assert (> (f59 x) 0))", doubling.collect::<String>()),
            "max-state-bytes",
        ),
    ];
    for (command, flag) in table {
        let replies = replies(&format!("{command} (echo \"next\")"));
        assert!(
            replies.len() == 2 && replies[0].contains(flag) && replies[1] == "\"next\"",
            "{command:.70}: {replies:?}"
        );
    }
}

#[test]
fn deep_and_shared_terms_are_read() {
    let (declarations, names) = variables(15_000);
    let nested: String = names.iter().map(|name| format!("(- {name} ")).collect();
    let chained: String = names.iter().map(|name| format!("(let ((a (+ a {name}))) ")).collect();
    let closing = ")".repeat(names.len());
    let doubling = (1..200).map(|i| format!("(define-fun f{i} ((t Real)) Bool (and (f{0} t) (f{0} (+ t 0))))", i - 1));
    let scripts = [
        format!("(assert {})", tower("p", "(xor a a q)", 15_000, "a")),
        format!("(assert {})", tower("x", "(ite p a (+ a 1))", 15_000, "(> a 0)")),
        format!("{declarations} (assert (> {nested} x{closing} 0))"),
        format!("{declarations} (assert (let ((a x)) {chained} (> a 0){closing}))"),
        format!("(define-fun f0 ((t Real)) Bool (> t 0)) {} (assert (f199 x))", doubling.collect::<String>()),
        "(assert (> (^ (+ x 1) 1000) 0))".into(),
        format!("(assert (> x 0.{}))", "9".repeat(19_999)),
    ];
    for script in scripts {
        assert_eq!(
            replies(&format!("(push) {script} (pop)")),
            [""; 0],
            "{:.70}",
            &script[script.len().saturating_sub(70)..]
        );
    }
}

#[test]
fn a_level_costs_no_memory() {
    let script = "(push 4000000000) (assert false) (pop 1) (check-sat) (get-info :assertion-stack-levels)";
    assert_eq!(outline(script), "sat (:assertion-stack-levels 3999999999)");
    assert_eq!(outline("(push 18446744073709551615) (push 1) (push 99999999999999999999)"), "error error");
}
