"""The Python checker's algebra, against definitions and against numbers that are known in closed form."""

from fractions import Fraction
from itertools import pairwise
from random import Random

import pytest

from checker.algebra.points import compare, real_roots, sign_at
from checker.algebra.ring import ONE, assembled, coefficients, degree, dot, monomial, times
from checker.regions import psc

X, Y, Z = (frozenset([(monomial(v), 1)]) for v in range(3))


def linear(*terms):
    """The sum of `c * p` for each pair."""
    return dot(*((frozenset([(0, c)]), p) for c, p in terms))


def determinant(rows):
    """Up to sign."""
    rows, product = [[Fraction(entry) for entry in row] for row in rows], 1
    while rows:
        rows.sort(key=lambda row: row[0] != 0)
        if not (pivot := rows.pop())[0]:
            return 0
        product *= pivot[0]
        rows = [[a - b * row[0] / pivot[0] for a, b in zip(row, pivot, strict=True)][1:] for row in rows]
    return product


def test_each_psc_is_its_determinant():
    random = Random(0)

    def sparse(size):
        """With many zeros, so that degrees in the sequence fall by more than one."""
        parts = [linear((random.choice((0, 0, 1, -2)), X), (random.choice((0, 0, 0, 3)), ONE)) for _ in range(size)]
        return assembled([linear((random.randint(0, 2), X), (2, ONE)), *parts], 1)

    def value(p, x):
        return sum(c * x**e for e, part in enumerate(reversed(coefficients(p, 0))) for _, c in part)

    for _ in range(200):
        shared, x = sparse(random.randint(0, 2)), random.randint(-2, 2)
        f, g = (times(shared, sparse(random.randint(1, 5))) for _ in range(2))
        m, n = degree(f, 1), degree(g, 1)
        for j in range(min(m, n)):
            rows = [
                ([0] * shift + [value(c, x) for c in coefficients(p, 1)] + [0] * (m + n))[: m + n - 2 * j]
                for p, count in ((f, n - j), (g, m - j))
                for shift in range(count)
            ]
            assert abs(value(psc(f, g, 1, j), x)) == abs(determinant(rows))


@pytest.mark.parametrize("seed", range(8))
def test_roots_over_nested_irrationals(seed):
    """At x = √2 and y = √x, the numbers a + b x + c y are equal only if they are written alike."""
    random = Random(seed)
    square = linear((1, times(X, X)), (-2, ONE))
    x = real_roots(times(square, square, linear((1, X), (5, ONE))), ())[-1]
    point = (x, real_roots(times(linear((1, times(Y, Y)), (-1, X)), linear((1, Y), (3, X))), (x,))[-1])
    triples = [tuple(random.randint(-1, 1) for _ in range(3)) for _ in range(3)]
    factors = {t: linear((-1, Z), *zip(t, (ONE, X, Y), strict=True)) for t in triples}
    # The same at the point, but with no factor in common as polynomials.
    disguised = [linear((1, factors[t]), (i, square)) for i, t in enumerate([*triples, triples[0]], 1)]
    roots = real_roots(linear((1, times(*disguised)), (1, times(square, *[Z] * 5))), point)
    expected = sorted(factors, key=lambda t: t[0] + t[1] * 2**0.5 + t[2] * 2**0.25)
    for root, triple in zip(roots, expected, strict=True):
        assert [t for t in factors if not sign_at(factors[t], (*point, root))] == [triple]
        assert compare(root, real_roots(factors[triple], point)[0], point) == 0
        assert sign_at(linear((10**300, factors[triple]), (1, Y)), (*point, root)) == 1
    assert all(compare(a, b, point) == -1 for a, b in pairwise(roots))
