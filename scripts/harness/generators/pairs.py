"""Pairs of semialgebraic sets that are disjoint, touch or overlap, most of them only just."""

from fractions import Fraction
from random import Random

from ..polynomial import Polynomial, add, constant, multiply, scale, subtract, variable
from ..sexp import Sexp, conjunction
from .basics import INEQUALITIES, atom, declarations, named, options, point, polynomial, through

SHARED, LOCALS = ["x", "y"], ["a", "b"]


def pair(random: Random) -> list[Sexp]:
    sides = random.choice((separated, separated, balls, meeting, arbitrary))(random)
    return [
        *options("produce-interpolants", "produce-models"),
        ["set-logic", "QF_NRA"],
        *declarations(SHARED + LOCALS),
        *(named(side, name) for side, name in zip(sides, "AB", strict=True)),
        ["check-sat"],
        ["get-interpolants", "A", "B"],
        ["get-model"],
    ]


def above(random: Random, left: Polynomial) -> Sexp:
    return atom(random.choice((">", ">=")), left)


def gap(random: Random) -> Fraction:
    return random.choice((0, 0, 0, 1, -1, -1)) * Fraction(1, random.choice((1, 10, 1000)))


def separated(random: Random) -> list[Sexp]:
    """Each side implies a sign of one hidden polynomial. A negative gap may let them meet."""
    separator = polynomial(random, SHARED, random.choice((1, 2, 2)))

    def implying(goal: Polynomial, local: str) -> Sexp:
        names = [*SHARED, local] if random.random() < 0.6 else SHARED
        given, root = polynomial(random, names, random.choice((1, 1, 2)), 2), polynomial(random, names, 1, 2)
        is_equation = random.random() < 0.3
        multiplier = polynomial(random, names, 1, 1) if is_equation else constant(random.randint(1, 3))
        rest = subtract(goal, multiply(multiplier, given), scale(random.randint(0, 2), multiply(root, root)))
        return ["and", atom("=", given) if is_equation else above(random, given), above(random, rest)]

    def side(goal: Polynomial, local: str) -> Sexp:
        return implying(goal, local) if random.random() < 0.75 else ["or", implying(goal, local), implying(goal, local)]

    return [side(separator, "a"), side(subtract(constant(-gap(random)), separator), "b")]


def balls(random: Random) -> list[Sexp]:
    """Two discs side by side, or one disc and the outside of another that surrounds it."""

    def inside(centre: list[Fraction], radius: Fraction) -> Polynomial:
        offsets = [subtract(variable(name), constant(c)) for name, c in zip(SHARED, centre, strict=True)]
        return subtract(constant(radius * radius), *(multiply(offset, offset) for offset in offsets))

    centre, radius = list(point(random, SHARED).values()), Fraction(random.randint(1, 4))
    across, up = random.choice(((5, 0), (0, -5), (3, 4), (-4, 3)))
    other = [centre[0] + across, centre[1] + up]
    nested = random.random() < 0.5
    second = scale(-1, inside(other, 5 + radius + gap(random))) if nested else inside(other, 5 - radius - gap(random))
    return [above(random, inside(centre, radius)), above(random, second)]


def meeting(random: Random) -> list[Sexp]:
    """Every boundary passes through one point, which is common to both sides unless an atom is strict."""
    at = point(random, SHARED + LOCALS)

    def tight(local: str) -> Sexp:
        shape = through(at, polynomial(random, [*SHARED, *SHARED, local], random.choice((1, 1, 2))))
        return atom(random.choice((">=", "<=", ">=", "<=", "=", ">")), shape)

    return [conjunction([tight(local) for _ in range(random.randint(2, 3))]) for local in LOCALS]


def arbitrary(random: Random) -> list[Sexp]:
    def literal(local: str) -> Sexp:
        shape = polynomial(random, [*SHARED, *SHARED, local], random.choice((1, 2)))
        return atom(random.choice((*INEQUALITIES, "=", "distinct")), shape)

    def clause(local: str) -> Sexp:
        return literal(local) if random.random() < 0.8 else ["or", literal(local), literal(local)]

    disc = subtract(constant(random.randint(1, 4)), add(*(multiply(variable(v), variable(v)) for v in SHARED)))
    sides = [[clause(local) for _ in range(random.randint(2, 4))] for local in LOCALS]
    random.choice(sides).append(above(random, disc))
    return [conjunction(side) for side in sides]
