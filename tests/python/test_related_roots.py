"""Models whose irrational values are written over each other, with the `solution` values of version 3."""

import pytest

from certifying import CHECKED, REJECTED

DECLARATIONS = "".join(f"(declare-const {name} Real)" for name in "wxyz")
TOWER = f"{DECLARATIONS}(assert (and (= (* x x) 2) (> x 0) (= (* y y) x) (< y 0) (= z y))) (check-sat)"
CERTIFICATE = """(sharpint-certificate 3 (query 1) (table (x (symbol x)) (y (symbol y)) (z (symbol z)) (n (free Int)))
  (sat (x (root 2 (-2 0 1))) (y (solution 1 ((1 y y) (-1 x)))) (z (solution 1 ((1 z) (-1 y))))))"""


@pytest.mark.parametrize(
    ("old", "new", "status"),
    [
        ("", "", CHECKED),
        ("((1 z) (-1 y))", "((1 z z) (-2 y z) (1 y y))", CHECKED),  # a repeated root
        ("((1 z) (-1 y))", "((1 x x z z) (-2 z z) (1 z) (-1 y))", CHECKED),  # a leading coefficient that is zero
        ("(sat", "(sat (n 0)", CHECKED),
        ("certificate 3", "certificate 2", REJECTED),
        ("(y (solution 1", "(y (solution 2", REJECTED),
        ("(y (solution 1", "(y (solution 0", REJECTED),
        ("(z (solution 1", "(z (solution 2", REJECTED),
        ("((1 z) (-1 y))", "((1 x x z) (-2 z))", REJECTED),  # zero for every z
        ("((1 z) (-1 y))", "((1 y))", REJECTED),
        ("((1 z) (-1 y))", "()", REJECTED),
        ("((1 z) (-1 y))", "((1 z) (-1 y) (1 n))", REJECTED),
        ("(sat", "(sat (n (solution 1 ((1 n))))", REJECTED),
    ],
)
def test_a_solution_is_a_root_at_the_earlier_values(checkers, old, new, status):
    assert checkers.statuses(TOWER, CERTIFICATE.replace(old, new)) == [status] * 2


def test_values_of_high_degree_are_written_over_each_other(checkers):
    equations = """(= (* w w) (+ 3 w)) (= (* x x x) (+ w x 5)) (= (* y y) (+ (* x x) (* w w) 1)) (= z (+ (* x y) w))"""
    script = f"{DECLARATIONS}(assert (and {equations})) (check-sat)"
    [(reply, certificate)] = checkers.answers(script)
    assert certificate.startswith("(sharpint-certificate 3") and "(solution" in certificate
    checkers.confirm(script, reply, certificate)


def test_values_of_low_degree_keep_version_1(checkers):
    [(reply, certificate)] = checkers.answers(TOWER)
    assert certificate.startswith("(sharpint-certificate 1")
    checkers.confirm(TOWER, reply, certificate)
