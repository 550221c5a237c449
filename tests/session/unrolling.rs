//! What a model checker sends: one step after another, with `ite` terms in each.

use crate::{outline, replies};

/// The verdicts of a script, and the counter with this name at its end.
fn counted(script: &str, counter: &str) -> (Vec<String>, u64) {
    let mut verdicts = replies(&format!("{script} (get-info :all-statistics)"));
    let statistics = verdicts.pop().unwrap();
    let value = statistics.split([' ', ')']).skip_while(|word| *word != counter).nth(1).unwrap();
    (verdicts, value.parse().unwrap())
}

/// A counter from zero that each step may raise by one or leave, in several ways. `query` follows each step.
fn counter(steps: usize, query: impl Fn(usize) -> String) -> String {
    let step = |at: usize| {
        let (old, new) = (format!("c{}", at - 1), format!("c{at}"));
        format!(
            "(declare-const {new} Int) (declare-const a{at} Bool) (declare-const b{at} Bool) (declare-const d{at} Bool)
            (assert (= {new} (ite a{at} (ite b{at} (+ {old} 1) {old}) (ite d{at} {old} (ite b{at} {old} (+ {old} 1))))))
            {}",
            query(at)
        )
    };
    format!("(declare-const c0 Int) (assert (= c0 0)) {}", (1..=steps).map(step).collect::<String>())
}

#[test]
fn asking_after_each_step_does_not_search_the_whole_path_again() {
    let work = |steps: usize| {
        let (verdicts, work) = counted(&counter(steps, |_| "(check-sat)".into()), ":work");
        assert_eq!(verdicts, vec!["sat"; steps]);
        work
    };
    // A search of the whole path would take about sixteen times as much.
    assert!(work(100) < 6 * work(25));
}

#[test]
fn a_model_without_a_successor_is_replaced() {
    let script = "(assert (or (= x 0) (= x 5))) (check-sat) (assert (= y (+ x 1))) (check-sat)";
    for (demand, value) in [("(> y 3)", "((x 5.0))"), ("(< y 3)", "((x 0.0))")] {
        assert_eq!(
            outline(&format!("{script} (assert {demand}) (check-sat) (get-value (x))")),
            format!("sat sat sat {value}")
        );
    }
}

#[test]
fn equal_branches_of_nested_terms_are_refuted_together() {
    let steps = 12;
    let query = |at: usize| format!("(push 1) (assert (> c{at} {at})) (check-sat) (pop 1)");
    let (verdicts, conflicts) = counted(&counter(steps, query), ":conflicts");
    assert_eq!(verdicts, vec!["unsat"; steps]);
    // With a variable for each term, it takes over a thousand a step.
    assert!(conflicts <= 100 * steps as u64, "{conflicts}");
}

#[test]
fn a_term_keeps_its_meaning_when_later_atoms_use_it() {
    let start = "(define-fun t () Real (ite p (ite q 1.0 y) 3.0)) (assert (= x t)) (check-sat)";
    let queries =
        "(check-sat-assuming ((distinct t x))) (push 1) (assert (> (* t t) 10)) (check-sat) (get-value (p q)) (pop 1)
        (assert (= (+ t (ite q 2.0 0.0)) 3)) (assert (< x 2)) (check-sat) (get-value (t q))";
    assert_eq!(outline(&format!("{start} {queries}")), "sat unsat sat ((p true) (q false)) sat ((t 1.0) (q true))");
}

#[test]
fn an_atom_may_be_an_equation_of_its_own_term() {
    for use_again in ["(= y (+ t 1))", "(= y (* t t z))"] {
        let script = format!(
            "(define-fun t () Real (ite p 4.0 x)) (assert (= t 4)) (assert p) (check-sat)
            (assert (and {use_again} (> y 1))) (check-sat) (get-value (t))"
        );
        assert_eq!(outline(&script), "sat sat ((t 4.0))");
    }
}

#[test]
fn a_term_with_a_product_may_stay_unused_for_some_queries() {
    let script = "(define-fun t () Real (ite (> (* x y) 1) 2.0 x)) (assert (and p (or (> x 2) (> y 2)) (or p (> t 0))))
        (check-sat) (assert (and (> z x) (or p (< t 5)))) (check-sat) (assert (= t 2)) (check-sat) (get-value (t))";
    assert_eq!(outline(script), "sat sat sat ((t 2.0))");
}

#[test]
fn an_unused_term_is_not_given_a_sum_of_many_roots() {
    let primes = [2, 3, 5, 7, 11, 13, 17];
    let roots = primes.map(|k| format!("(declare-const v{k} Real) (assert (= (* v{k} v{k} v{k}) {k}))")).concat();
    let sum = format!("(+ {})", primes.map(|k| format!("v{k}")).join(" "));
    let script = format!("{roots} (assert q) (assert (or q (> (ite p 0 {sum}) 0))) (check-sat)");
    let (verdicts, work) = counted(&script, ":work");
    assert_eq!(verdicts, ["sat"]);
    assert!(work < 500_000_000, "{work}");
}

#[test]
fn a_variable_number_that_comes_back_has_its_new_term() {
    let query = |low: u32| {
        format!("(push 1) (assert (= (ite p {low} (ite q 7 n)) m)) (assert (and p (= m 1))) (check-sat) (pop 1)")
    };
    assert_eq!(outline(&[1, 2, 1].map(query).concat()), "sat unsat sat");
}

#[test]
fn an_assertion_may_spell_out_the_definition_of_its_own_term() {
    let script = "(define-fun u () Real (ite q 1.0 2.0)) (define-fun t () Real (ite p u 5.0))
        (assert (and (ite p (= t u) (= t 5.0)) p (not q))) (check-sat) (get-value (t))";
    assert_eq!(outline(script), "sat ((t 2.0))");
}

#[test]
fn a_branch_without_integer_solutions_is_refuted() {
    assert_eq!(outline("(assert (= (* 2 m) (ite p (+ (* 2 n) 1) (ite q 3 5)))) (check-sat)"), "unsat");
}
