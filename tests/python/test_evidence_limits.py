"""Coverings stay within the limits: finding one costs no answer, and checking one no unbounded memory or work."""

import subprocess

from certifying import REJECTED

WITHOUT = "--without=sums-of-squares,icp,products,linearisation,signs,local-search"
DECLARATIONS = "(declare-const x Real) (declare-const y Real)"
A = """(and (> (+ (- (* x x) x) (* (- (* x x) 2) y) (* x x y y)) 0)
            (<= (- (* x x) x (* 2 y)) 0) (distinct (* 2 y y y) 1))"""
B = "(and (= (+ (- (* x x) x) (* x y y) (* x x y y y) (* x y y y y)) 0) (= (* x (+ (* x x) 1)) 0))"
SCRIPT = f"{DECLARATIONS} (assert (! {A} :named a)) (assert (! {B} :named b))"
TRUSTED, CERTIFIED = "(:evidence decomposition)", "(:evidence certificate)"


def with_more_and_more_work(sharpint, commands):
    def replies(work):
        command = [sharpint, WITHOUT, f"--max-work={work}"]
        return subprocess.run(command, input=SCRIPT + commands, capture_output=True, text=True, timeout=60).stdout

    return [replies(work).splitlines() for work in range(100_000, 3_000_000, 50_000)]


def test_more_work_never_loses_an_answer_to_its_evidence(sharpint):
    runs = with_more_and_more_work(sharpint, "(check-sat) (get-info :evidence)")
    answered = [run[0] == "unsat" for run in runs]
    assert answered == sorted(answered)
    assert ["unsat", TRUSTED] in runs and runs[-1] == ["unsat", CERTIFIED]


def test_a_certificate_completes_the_evidence_of_interpolants(sharpint, checkers):
    request = "(get-interpolants a b)"
    runs = with_more_and_more_work(sharpint, f"{request} (get-info :evidence) (get-certificate) (get-info :evidence)")
    reply, _, certificate, _ = next(run for run in runs if run[1::2] == [TRUSTED, CERTIFIED])
    assert "(covering" in certificate and "(decomposition" not in certificate
    checkers.confirm(SCRIPT + request, [reply], certificate)


def rejection(checkers, polynomials, exclusions, flag):
    """What `sharpint check` says of a covering whose first polynomial is that of the constraint."""
    covering = f"(covering ((> ((1 y)))) (x y) (((1 y)) {polynomials}) () {exclusions})"
    certificate = f"(sharpint-certificate 3 (query 1) (table (x (symbol x)) (y (symbol y))) (unsat (proof {covering})))"
    files = checkers.file(f"{DECLARATIONS} (assert (> y 0)) (check-sat)"), checkers.file(certificate)
    run = subprocess.run([checkers.sharpint, "check", flag, *files], capture_output=True, text=True, timeout=120)
    assert run.returncode == REJECTED
    return run.stderr


def test_the_checker_counts_what_it_remembers(checkers):
    members = " ".join(map(str, range(21)))
    exclusions = "".join(f"(violates ({x} 0) ({members}) 0)" for x in range(1, 21))
    polynomials = f"((1{' y' * 500}) (1 x))" * 20
    assert "max-state-bytes" in rejection(checkers, polynomials, exclusions, "--max-state-bytes=1000000")


def test_the_checker_counts_the_comparison_of_long_numbers(checkers):
    exclusion = f"(violates ((/ {3**2000} {2**3000}) -1) (0 {'1 ' * 2000}) 0)"
    assert "max-work" in rejection(checkers, f"((1 y) (1{' x' * 10}))", exclusion, "--max-work=1000000000")
