"""Signs and roots of polynomials at a point. Intervals decide what is not zero, and common divisors what is."""

from collections.abc import Callable
from fractions import Fraction
from functools import wraps
from itertools import dropwhile
from typing import TypeVar

from .isolation import isolate, sign
from .numbers import Number, Point, Root, ball, enclosure
from .ring import Poly, assembled, coefficients, degree, derivative, substituted, variables
from .subresultants import chain, quotient, remainder

T = TypeVar("T")

FIRST_BITS, DOUBTFUL_BITS = 64, 256  # what intervals leave open at the second precision is tested exactly


def remembered(function: Callable[[Poly, Point], T]) -> Callable[[Poly, Point], T]:
    """Caches by the values that the polynomial has a variable for. So samples that agree share their roots."""
    results: dict[tuple[Poly, Point], T] = {}

    @wraps(function)
    def lookup(p: Poly, point: Point) -> T:
        key = p, tuple([point[v] for v in variables(p) if v < len(point)])
        if key not in results:
            results[key] = function(p, point)
        return results[key]

    return lookup


def specialised(p: Poly, point: Point) -> Poly:
    """A positive multiple of `p` with the rational values put in."""
    for v in variables(p):
        if v < len(point) and isinstance(value := point[v], Fraction):
            p = substituted(p, v, value)
    return p


def reduced(p: Poly, point: Point) -> Poly:
    """At the point, a multiple of `p` other than zero. Its degrees are below those of the point's roots."""
    for v, value in reversed(list(enumerate(point))):
        if isinstance(value, Root) and v in variables(p):
            p = remainder(p, value.polynomial, v)
    return p


@remembered
def sign_at(p: Poly, point: Point) -> int:
    p, bits = specialised(p, point), FIRST_BITS
    while True:
        centre, radius = enclosure(p, point, bits)
        if abs(centre) > radius or not radius:
            return sign(centre)
        if bits == DOUBTFUL_BITS and vanishes(p, point):
            return 0
        bits *= 2


def vanishes(p: Poly, point: Point) -> bool:
    """For a polynomial that has no variable with a rational value."""
    if not variables(p := reduced(p, point)):
        return not p
    root = point[x := variables(p)[-1]]
    assert isinstance(root, Root)
    if not (p := truncated(p, before := point[:x])):
        return True
    divisor = common_divisor(root.polynomial, p, before)
    low, high = (sign_at(divisor, (*before, end)) for end in root.interval)
    return low != high


def truncated(p: Poly, point: Point) -> Poly:
    """Without its leading terms, in the next variable, that are zero at the point. Zero if it is nullified."""
    parts = coefficients(p, len(point))
    if parts and sign_at(parts[0], point):
        return p
    return assembled(dropwhile(lambda c: not sign_at(c, point), parts), len(point))


def common_divisor(f: Poly, g: Poly, point: Point) -> Poly:
    """The greatest at the point, for truncated polynomials of which `g` has the lower degree."""
    for _, link in sorted(chain(f, g, len(point)).items()):
        if sign_at(link.psc, point):
            return reduced(link.subresultant(len(point)), point)
    return g


@remembered
def real_roots(p: Poly, point: Point) -> list[Number]:
    """In order and without repeats, for a polynomial whose main variable is the next and that is not nullified."""
    x, parts = len(point), list(coefficients(truncated(specialised(p, point), point), len(point)))
    zero = [] if sign_at(parts[-1], point) else [Fraction(0)]
    while not sign_at(parts[-1], point):
        parts.pop()
    f, bits = assembled(parts, x), 2 * FIRST_BITS
    while (intervals := isolate([enclosure(c, point, bits) for c in coefficients(f, x)], bits)) is None:
        if bits == DOUBTFUL_BITS:
            f = reduced(f, point)
            f = reduced(quotient(f, common_divisor(f, derivative(f, x), point), x), point)
        bits *= 2
    found: list[Number] = [Root(f, point, interval) for interval in intervals]
    if variables(f) == (x,) and degree(f, x) == 1:
        (_, constant), (_, slope) = sorted(f)
        found = [Fraction(-constant, slope)]
    negative = sum(low < 0 for low, _ in intervals)
    return [*found[:negative], *zero, *found[negative:]]


def compare(a: Number, b: Number, point: Point) -> int:
    """The sign of `a - b`, for two values of the next variable."""
    if not isinstance(b, Root):
        return -compare(b, a, point) if isinstance(a, Root) else sign(a - b)
    bits = FIRST_BITS
    while a is not b:
        (first, _), (second, _) = ball(a, bits), ball(b, bits)
        if abs(first - second) > 2:
            return sign(first - second)
        low, high = (end * 2**bits for end in b.interval)
        if low < first - 1 and first + 1 < high and not sign_at(b.polynomial, (*point, a)):
            break
        bits *= 2
    return 0
