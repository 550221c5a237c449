"""Pseudo-division, and the subresultant sequence of Collins and Brown. All results are up to sign."""

from collections.abc import Sequence
from functools import cache
from itertools import dropwhile, zip_longest
from operator import not_
from typing import NamedTuple

from .ring import ONE, ZERO, Poly, assembled, coefficients, divided, dot, negated, primitive, times


def pseudo_division(f: Sequence[Poly], g: Sequence[Poly]) -> tuple[list[Poly], list[Poly]]:
    """Takes lists of coefficients. Gives the leading one before each step, and the pseudo-remainder."""
    rest, leads = list(f), []
    while len(rest) >= len(g):
        leads.append(rest[0])
        factor = negated(rest[0])
        rest = [dot((g[0], a), (factor, b)) for a, b in zip_longest(rest[1:], g[1:], fillvalue=ZERO)]
    return leads, list(dropwhile(not_, rest))


def remainder(f: Poly, g: Poly, x: int) -> Poly:
    """Modulo `g`, a multiple of `f` by a rational and a power of the leading coefficient of `g`."""
    return primitive(assembled(pseudo_division(coefficients(f, x), coefficients(g, x))[1], x))


def quotient(f: Poly, g: Poly, x: int) -> Poly:
    """Where `g` divides `f` and its leading coefficient is not zero, a multiple of `f / g`."""
    leads, _ = pseudo_division(coefficients(f, x), divisor := coefficients(g, x))
    return primitive(assembled([times(c, *[divisor[0]] * (len(leads) - i)) for i, c in enumerate(leads, 1)], x))


class Link(NamedTuple):
    """A member of the sequence. That of degree `j` has `psc_j`; for a degree with no member, `psc_j` is zero."""

    coefficients: Sequence[Poly]
    psc: Poly

    def subresultant(self, x: int) -> Poly:
        lead = self.coefficients[0]
        return assembled([c if lead == self.psc else divided(times(c, self.psc), lead) for c in self.coefficients], x)


def chain(f: Poly, g: Poly, x: int) -> dict[int, Link]:
    """The members of lower degree than both `f` and `g`, by degree."""
    return unordered_chain(frozenset([f, g]), x) if f != g else {}


@cache
def unordered_chain(pair: frozenset[Poly], x: int) -> dict[int, Link]:
    a: Sequence[Poly]
    b: Sequence[Poly]
    b, a = sorted((coefficients(p, x) for p in pair), key=len)
    links, divisor, psc = {}, ONE, times(*[b[0]] * (len(a) - len(b)))
    while len(b) > 1 and (rest := pseudo_division(a, b)[1]):
        a, b = b, [divided(c, divisor) for c in rest]
        gap, earlier, psc = len(a) - len(b), psc, b[0]
        for _ in range(gap - 1):
            psc = divided(times(psc, b[0]), earlier)
        links[len(b) - 1] = Link(b, psc)
        if len(b) > 1:
            divisor = times(a[0], *[earlier] * gap)
    return links
