"""The `covering` step. The numbers of the conditions are those of docs/coverings.md."""

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from .algebra.numbers import Number, Point
from .algebra.points import compare, real_roots, sign_at, truncated
from .algebra.ring import Poly, coefficients, variables, whole
from .faults import require
from .polynomials import Polynomial, variables_of
from .regions import Listing, Region
from .sexp import Sexp, rational
from .table import SIGNS, Constraint, Table


class Sample(NamedTuple):
    written: list[Fraction | tuple[int, int]]  # a pair is a root
    point: Point


class Exclusion(NamedTuple):
    sample: Sample
    members: list[Poly]
    strict: bool


class End(NamedTuple):
    value: Number
    curve: Poly


class Interval(NamedTuple):
    low: End | None
    high: End | None
    closed: bool


def positions(items: Sexp, count: int) -> list[int]:
    require(all(isinstance(i, int) and 0 <= i < count for i in list.copy(items)), "a position is out of range")
    return list(items)


def check_covering(table: Table, system: list[Constraint], body: list[Sexp]) -> None:
    names, listed, products, *exclusions = body
    places = {table.variable(name): place for place, name in enumerate(list.copy(names))}
    require(len(places) == len(names), "a covering has a variable twice")

    def converted(p: Polynomial) -> Poly:
        require(variables_of(p) <= places.keys(), "a covering does not list one of its variables")
        return whole(p, places)

    polynomials = [converted(table.polynomial(p)) for p in list.copy(listed)]
    listing = Listing(polynomials, [positions(factors, len(polynomials)) for factors in list.copy(products)])
    covering = Covering([(relation, converted(p)) for relation, p in system], len(places), listing)
    for exclusion in exclusions:
        covering.add(exclusion)
    require(exclusions and not covering.exclusions[-1].members, "a covering does not end by excluding all of space")


class Covering:
    def __init__(self, system: list[tuple[str, Poly]], dimension: int, listing: Listing) -> None:
        self.system, self.dimension, self.listing = system, dimension, listing
        self.exclusions: list[Exclusion] = []

    def add(self, exclusion: Sexp) -> None:
        kind, values, members, reason = exclusion
        sample, polynomials = self.sample(values), self.listing.polynomials
        region = Region(self.listing, sample.point, positions(members, len(polynomials)))
        if kind == "violates":
            relation, p = self.system[positions([reason], len(self.system))[0]]
            require(all(v < len(values) for v in variables(p)), "a sample lacks a variable of its constraint")
            require(sign_at(p, sample.point) not in SIGNS[relation], "a sample does not violate its constraint")
            region.keep(p, "the polynomial of its constraint")
            strict = relation in (">", "distinct")
        else:
            require(kind == "covers", "an exclusion is malformed")
            parts = [self.exclusions[i] for i in positions(reason, len(self.exclusions))]
            require(all(self.fits(part, sample) for part in parts), "an exclusion does not lie over the sample")
            check_line(region, [interval(region, part) for part in parts])
            strict = all(part.strict for part in parts)
        self.exclusions.append(Exclusion(sample, [polynomials[i] for i in members], strict))

    def sample(self, values: Sexp) -> Sample:
        require(len(list.copy(values)) <= self.dimension, "a sample has too many values")
        written: list[Fraction | tuple[int, int]] = []
        point: Point = ()
        for value in values:
            match value:
                case ["root", int(k), int(i)] if 0 <= i < len(self.listing.polynomials):
                    p = self.listing.polynomials[i]
                    require(variables(p)[-1] == len(point) and truncated(p, point), "a root has the wrong polynomial")
                    require(1 <= k <= len(roots := real_roots(p, point)), "there is no such root")
                    written.append((k, i))
                    point += (roots[k - 1],)
                case _:
                    written.append(number := rational(value))
                    point += (number,)
        return Sample(written, point)

    def fits(self, part: Exclusion, sample: Sample) -> bool:
        """Condition 1."""
        x, needed = len(sample.point), {v for q in part.members for v in variables(q)}
        if len(part.sample.point) <= x or any(v > x for v in needed):
            return False
        for v, value in reversed(list(enumerate(sample.written))):
            if v in needed and value != part.sample.written[v]:
                return False
            if v in needed and isinstance(value, tuple):
                needed.update(variables(self.listing.polynomials[value[1]]))
        return True


def interval(region: Region, part: Exclusion) -> Interval:
    """Conditions 2 to 4. The curves have the same roots at both samples, so this works at that of `part`."""
    x, curves = region.x, []
    before, value = part.sample.point[:x], part.sample.point[x]
    for q in part.members:
        if x not in variables(q):
            region.keep(q, "a polynomial in the earlier variables")
        elif truncated(q, before):
            curves.append(q)
        else:
            for coefficient in coefficients(q, x):
                region.keep(coefficient, "a coefficient of a nullified polynomial")
    for p in curves:
        if not sign_at(p, (*before, value)):
            region.keep_roots(p)
            for q in curves:
                if q is not p:
                    region.keep_common_roots(p, q, truncate_both=False)
            end = next(End(root, p) for root in real_roots(p, before) if not compare(root, value, before))
            return Interval(end, end, closed=True)
    ends: dict[int, End] = {}  # by side: -1 is below
    beyond: dict[int, list[Poly]] = {-1: [], 1: []}
    for q in curves:
        region.keep_roots(q)
        for root in real_roots(q, before):
            beyond[side := compare(root, value, before)].append(q)
            if side not in ends or compare(root, ends[side].value, before) == -side:
                ends[side] = End(root, q)
    for side, end in ends.items():
        for q in dict.fromkeys(beyond[side] + [other.curve for other in ends.values()]):
            region.keep_common_roots(end.curve, q, truncate_both=True)
    return Interval(ends.get(-1), ends.get(1), part.strict)


def check_line(region: Region, intervals: list[Interval]) -> None:
    """Condition 5."""
    require(intervals and not intervals[0].low and not intervals[-1].high, "intervals do not reach both infinities")
    for first, second in pairwise(intervals):
        if first.high and second.low:
            order = compare(first.high.value, second.low.value, region.point)
            require(order > 0 or (order == 0 and (first.closed or second.closed)), "two intervals leave a gap")
            region.keep_common_roots(first.high.curve, second.low.curve, truncate_both=True)
