"""Polynomials with integer coefficients, in variables numbered from 0.

A monomial is one integer, with WIDTH bits for its total degree and above them as many for each exponent. So a product
of monomials is their sum, and the greatest monomial has the main variable, which is the last.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache, reduce
from heapq import heapify, heappop, heappush
from math import gcd, lcm
from operator import or_

from ..faults import require

Poly = frozenset[tuple[int, int]]  # monomials, each with a coefficient other than zero

WIDTH = 28
MASK = (1 << WIDTH) - 1
ZERO: Poly = frozenset()
ONE: Poly = frozenset([(0, 1)])


def monomial(variable: int) -> int:
    return (1 << WIDTH * (variable + 1)) + 1


def exponent(m: int, variable: int) -> int:
    return m >> WIDTH * (variable + 1) & MASK


def collected(sums: Mapping[int, int]) -> Poly:
    require(not reduce(or_, sums, 0) >> WIDTH - 1 & 1, "a degree is too high")  # so that no sum of two overflows
    return frozenset([term for term in sums.items() if term[1]])


def whole(terms: Iterable[tuple[tuple[int, ...], Fraction]], places: Mapping[int, int]) -> Poly:
    """A positive multiple of a polynomial of the script, whose variables are renumbered by `places`."""
    terms = list(terms)
    require(all(len(m) < MASK >> 1 for m, _ in terms), "a degree is too high")
    scale = lcm(*(c.denominator for _, c in terms))
    return primitive(collected({sum(monomial(places[v]) for v in m): int(c * scale) for m, c in terms}))


def primitive(p: Poly) -> Poly:
    content = gcd(*(c for _, c in p))
    return p if content == 1 else frozenset([(m, c // content) for m, c in p])


def negated(p: Poly) -> Poly:
    return frozenset([(m, -c) for m, c in p])


@cache
def normal(p: Poly) -> Poly:
    """The same for all rational multiples of `p`, which is not zero."""
    return primitive(p if max(p)[1] > 0 else negated(p))


def dot(*pairs: tuple[Poly, Poly]) -> Poly:
    """The sum of the products of the pairs."""
    sums: dict[int, int] = defaultdict(int)
    for p, q in pairs:
        terms = list(q)
        for m, c in p:
            for n, d in terms:
                sums[m + n] += c * d
    return collected(sums)


def times(*factors: Poly) -> Poly:
    return reduce(lambda p, q: dot((p, q)), factors) if factors else ONE


def divided(p: Poly, divisor: Poly) -> Poly:
    """The quotient, for a divisor that is known to leave no remainder."""
    if divisor == ONE:
        return p
    *tail, (top, lead) = sorted(divisor)
    rest, pending, quotient = dict(p), [-m for m, _ in p], []
    heapify(pending)
    while pending:
        if c := rest.pop(m := -heappop(pending)):
            m, c = m - top, c // lead
            quotient.append((m, c))
            for n, d in tail:
                if (n := m + n) in rest:
                    rest[n] -= c * d
                else:
                    rest[n] = -c * d
                    heappush(pending, -n)
    return frozenset(quotient)


@cache
def variables(p: Poly) -> tuple[int, ...]:
    """In order, so the main one is last."""
    union = reduce(or_, (m for m, _ in p), 0)
    return tuple(v for v in range(union.bit_length() // WIDTH) if exponent(union, v))


@cache
def coefficients(p: Poly, x: int) -> tuple[Poly, ...]:
    """Those of the powers of `x`, from the leading one down. Zero has none."""
    terms: dict[int, list[tuple[int, int]]] = defaultdict(list)
    unit = monomial(x)
    for m, c in p:
        e = exponent(m, x)
        terms[e].append((m - e * unit, c))
    return tuple(frozenset(terms[e]) for e in range(max(terms, default=-1), -1, -1))


def degree(p: Poly, x: int) -> int:
    return len(coefficients(p, x)) - 1


def assembled(parts: Iterable[Poly], x: int) -> Poly:
    """The inverse of `coefficients`."""
    unit = monomial(x)
    return collected({m + e * unit: c for e, part in enumerate(reversed(list(parts))) for m, c in part})


@cache
def derivative(p: Poly, x: int) -> Poly:
    return frozenset([(m - monomial(x), c * e) for m, c in p if (e := exponent(m, x))])


def substituted(p: Poly, x: int, value: Fraction) -> Poly:
    """A positive multiple of `p` with that value for `x`."""
    exponents = {exponent(m, x) for m, _ in p}
    top, unit = max(exponents, default=0), monomial(x)
    powers = {e: value.numerator**e * value.denominator ** (top - e) for e in exponents}
    sums: dict[int, int] = defaultdict(int)
    for m, c in p:
        e = exponent(m, x)
        sums[m - e * unit] += c * powers[e]
    return primitive(collected(sums))
