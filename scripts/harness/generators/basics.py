"""Random polynomials, and the commands that every generated script starts with."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from random import Random

from ..polynomial import Polynomial, add, evaluate, to_term
from ..sexp import Sexp

INEQUALITIES = (">", ">=", "<", "<=")


def coefficient(random: Random) -> int:
    return random.choice((-3, -2, -1, -1, 1, 1, 2, 3))


def polynomial(random: Random, names: Sequence[str], degree: int, terms: int = 3) -> Polynomial:
    """It has the full degree, unless its terms cancel."""
    degrees = [degree, *(random.randint(0, degree) for _ in range(terms - 1))]
    return add(*({tuple(sorted(random.choices(names, k=d))): Fraction(coefficient(random))} for d in degrees))


def point(random: Random, names: Iterable[str]) -> dict[str, Fraction]:
    return {name: Fraction(random.randint(-3, 3), random.choice((1, 1, 2, 3))) for name in names}


def through(at: dict[str, Fraction], shape: Polynomial) -> Polynomial:
    """`shape`, shifted so that it is zero at the point."""
    return add(shape, {(): -evaluate(shape, at)})


def atom(relation: str, left: Polynomial) -> Sexp:
    return [relation, to_term(left), "0"]


def options(*names: str) -> list[Sexp]:
    return [["set-option", f":{name}", "true"] for name in names]


def declarations(names: Iterable[str], sort: str = "Real") -> list[Sexp]:
    return [["declare-fun", name, [], sort] for name in names]


def named(term: Sexp, name: str) -> Sexp:
    return ["assert", ["!", term, ":named", name]]
