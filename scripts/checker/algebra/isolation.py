"""Descartes' rule of signs with bisection, for a polynomial whose coefficients are known within bounds.

For an interval from `a` to `b`, the rule counts the changes of sign in the coefficients of
`(1 + x)^n f((b + a x) / (1 + x))`. These are sums of those of `f` with positive weights, so bounds on them stay bounds.
"""

from fractions import Fraction
from itertools import accumulate, pairwise

Ball = tuple[int, int]  # a centre and a radius, in units of some power of two
Interval = tuple[Fraction, Fraction]


def sign(value: int | Fraction) -> int:
    return (value > 0) - (value < 0)


def shifted(f: list[int]) -> list[int]:
    """`f(x + 1)`. Coefficients go from the leading one down."""
    f = f.copy()
    for end in range(len(f), 1, -1):
        f[:end] = accumulate(f[:end])
    return f


def lower_half(f: list[int]) -> list[int]:
    """`f(2 x + 1)`, which stands for the lower half of the interval of `f`."""
    return [c << len(f) - i for i, c in enumerate(shifted(f), 1)]


def isolate(f: list[Ball], bits: int) -> list[Interval] | None:
    """In order, open intervals that each have one simple root, and together all real roots. No end is a root.

    None if the coefficients are too vague, zero is a root, or intervals as short as `2^-bits` do not do.
    """
    mirrored = [(-centre if i % 2 else centre, radius) for i, (centre, radius) in enumerate(f)]
    if (below := positive_roots(mirrored, bits)) is None or (above := positive_roots(f, bits)) is None:
        return None
    return [(-high, -low) for low, high in reversed(below)] + above


def positive_roots(f: list[Ball], bits: int) -> list[Interval] | None:
    if (lead := abs(f[0][0]) - f[0][1]) <= 0:
        return None
    # Fujiwara's bound, times an odd number. That grows with `bits`, so no root is a point of bisection every time.
    sizes = [((abs(c) + r).bit_length() - lead.bit_length()) // i + 2 for i, (c, r) in enumerate(f) if i]
    limit = (bits | 1) << max(0, max(sizes, default=0) + 1 - bits.bit_length())
    sides = (-1, 1) if any(r for _, r in f) else (0,)
    start = [shifted([(c + side * r) * limit**e for e, (c, r) in enumerate(reversed(f))]) for side in sides]
    found, pending = [], [(0, 0, start)]
    while pending:
        index, depth, bounds = pending.pop()
        least, most = ([sign(c) for c in bound] for bound in (bounds[0], bounds[-1]))
        if least[0] * most[0] <= 0 or least[-1] * most[-1] <= 0 or depth > bits + limit.bit_length():
            return None
        changes = sum(a != b for a, b in pairwise(filter(None, least)))
        if least != most or changes > 1:
            pending.append((2 * index + 1, depth + 1, [lower_half(bound[::-1])[::-1] for bound in bounds]))
            pending.append((2 * index, depth + 1, [lower_half(bound) for bound in bounds]))
        elif changes:
            found.append((Fraction(limit * index, 1 << depth), Fraction(limit * (index + 1), 1 << depth)))
    return found
