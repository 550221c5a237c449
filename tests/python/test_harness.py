"""The judge finds each kind of wrong answer, so its silence elsewhere means something."""

import sys

import pytest

from harness import CASES, ROOT, oracle
from harness.judge import Script, judge
from harness.peer import PEERS
from harness.process import Run
from harness.review import QUESTIONS
from harness.sexp import head, parse
from harness.size import Size, size

PREAMBLE = """(declare-const x Real) (declare-const y Real) (declare-const z Real) (declare-const p Bool)
(assert (! (and (> x 1) (> y x)) :named A)) (assert (! (> z y) :named B))"""
CLOSED = "(assert (! (< z 0) :named C))"


def verdict(commands, replies):
    script = Script(PREAMBLE + commands)
    questions = [index for index, command in enumerate(script.commands) if head(command) in QUESTIONS]
    output = "".join(f'"@{index}"\n{reply}\n"@end"\n' for index, reply in zip(questions, replies, strict=True))
    return script.review(Run(output, 0, ""), oracle.in_process(10), strict=True).verdict


@pytest.mark.parametrize(
    ("commands", "replies", "expected"),
    [
        ("(check-sat)", ["sat"], "solved"),
        ("(check-sat)", ["unsat"], "WRONG"),
        ("(check-sat)", ["unknown"], "unsolved"),
        ("(check-sat) (get-value (x y z))", ["sat", "((x 2) (y 3) (z 4))"], "solved"),
        ("(check-sat) (get-value (x y z))", ["sat", "((x 2) (y 3) (z 3))"], "WRONG"),
        ("(check-sat) (get-model)", ["sat", "((define-fun x () Real 2.0))"], "WRONG"),
        ("(get-interpolants A B)", ['(error "sat")'], "solved"),
        ("(get-interpolants A B)", ["((> y 1))"], "WRONG"),
        (CLOSED + "(check-sat) (get-unsat-core)", ["unsat", "(A B C)"], "solved"),
        (CLOSED + "(check-sat) (get-unsat-core)", ["unsat", "(A C)"], "WRONG"),
        (CLOSED + "(get-interpolants A B C)", ["((> y 1) (> z 0))"], "solved"),
        (CLOSED + "(get-interpolants A B C)", ['(error "no")'], "unsolved"),
        (CLOSED + "(get-interpolants A B C)", ["((> y 0) (> z 1))"], "WRONG"),
        (CLOSED + "(get-interpolants A B C)", ["((> y 2) (> z 1))"], "WRONG"),
        (CLOSED + "(get-interpolants A B C)", ["((and (> x 1) (> y 1)) (> z 1))"], "WRONG"),
        (CLOSED + "(get-interpolants A B C)", ["((> y 1))"], "WRONG"),
        (CLOSED + "(get-interpolants A (C) B)", ["((> y 1) (< z 0))"], "solved"),
        (CLOSED + "(get-interpolant (and (interp A) (interp C) B))", ["(interpolants (> y 1) (< z 0))"], "solved"),
        (CLOSED + "(get-interpolant (A)) (get-interpolant (A B))", ["(> y 1)", "(> z 0)"], "solved"),
        (CLOSED + "(get-interpolant (A)) (get-interpolant (A B))", ["(> y 0)", "(> z 1)"], "WRONG"),
        ("(get-interpolant I (> z 0))", ["(define-fun I () Bool (> z 1))"], "solved"),
        ("(get-interpolant I (> z 0))", ["(define-fun I () Bool (<= z 0))"], "WRONG"),
    ],
)
def test_verdicts(commands, replies, expected):
    assert verdict(commands, replies) == expected


def test_size_ignores_spelling():
    (formula,) = parse("(or (> (* 2 x (+ x 12)) 0.0) (let ((t (* x x))) (<= (- t) (* 12 x))) p)")
    assert size(formula) == Size(atoms=2, monomials=3, degree=2, digits=2)


@pytest.mark.parametrize("peer", PEERS)
def test_each_peer_interpolates(peer, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "scripts"))
    text = (CASES / "literature" / "nil-dummy.smt2").read_text()
    assert judge(text, [sys.executable, "-m", "harness.peer", peer], 60, oracle.processes(10)).verdict == "solved"
