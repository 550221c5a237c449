"""What the list of an exclusion keeps and fixes, in the terms of docs/coverings.md."""

from collections import defaultdict
from functools import cache

from .algebra.numbers import Point
from .algebra.points import sign_at, truncated
from .algebra.ring import ZERO, Poly, coefficients, degree, derivative, divided, normal, times, variables
from .algebra.subresultants import chain
from .faults import Rejected, require


class Listing:
    """The polynomials of a covering, and its products by their normal forms."""

    def __init__(self, polynomials: list[Poly], products: list[list[int]]) -> None:
        require(all(map(variables, polynomials)), "a polynomial of a covering is constant")
        self.polynomials = polynomials
        self.products: dict[Poly, list[list[int]]] = defaultdict(list)
        for factors in [[i] for i in range(len(polynomials))] + products:
            self.products[normal(times(*[polynomials[i] for i in factors]))].append(factors)


def psc(f: Poly, g: Poly, x: int, j: int) -> Poly:
    return link.psc if (link := chain(f, g, x).get(j)) else ZERO


@cache
def subdiscriminant(f: Poly, x: int, j: int) -> Poly:
    return divided(psc(f, derivative(f, x), x, j), coefficients(f, x)[0])


class Region:
    """A sample with the polynomials that keep their signs. Each `keep` rejects the covering unless it holds."""

    def __init__(self, listing: Listing, point: Point, members: list[int]) -> None:
        self.listing, self.point, self.x, self.members = listing, point, len(point), set(members)
        polynomials = [listing.polynomials[i] for i in members]
        require(all(variables(p)[-1] < self.x for p in polynomials), "a sample lacks a variable of its polynomials")
        self.zeros = {i for i in members if not sign_at(listing.polynomials[i], point)}
        self.fixed: set[int] = set()
        for p in sorted((listing.polynomials[i] for i in self.zeros), key=lambda p: variables(p)[-1]):
            *others, main = variables(p)
            if self.fixed.issuperset(others) and truncated(p, point[:main]):
                self.fixed.add(main)

    def keep(self, q: Poly, role: str) -> bool:
        """Returns whether `q` is other than zero at the sample."""
        if not variables(q):
            return bool(q)
        for factors in self.listing.products.get(normal(q), ()):
            if self.zeros.intersection(factors) or self.members.issuperset(factors):
                return self.zeros.isdisjoint(factors)
        raise Rejected(f"an exclusion does not keep {role}")

    def fixes(self, *curves: Poly) -> bool:
        return all(self.fixed.issuperset(variables(curve)[:-1]) for curve in curves)

    def keep_roots(self, p: Poly) -> None:
        if not self.fixes(p):
            # Each `any` stops after the first that is not zero at the sample.
            any(self.keep(c, "a leading coefficient") for c in coefficients(p, self.x))
            f = truncated(p, self.point)
            any(self.keep(subdiscriminant(f, self.x, j), "a discriminant") for j in range(degree(f, self.x) - 1))

    def keep_common_roots(self, p: Poly, q: Poly, *, truncate_both: bool) -> None:
        if not self.fixes(p, q):
            f, g = truncated(p, self.point), truncated(q, self.point) if truncate_both else q
            m, n = degree(f, self.x), degree(g, self.x)
            if not any(self.keep(psc(f, g, self.x, j), "a resultant") for j in range(min(m, n))) and m != n:
                self.keep(coefficients(g if n < m else f, self.x)[0], "the leading coefficient of a common divisor")
