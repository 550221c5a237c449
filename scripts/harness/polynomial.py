"""Polynomials with rational coefficients. A monomial is a sorted tuple of names, with repeats."""

from fractions import Fraction
from math import prod

from .sexp import Sexp

Polynomial = dict[tuple[str, ...], Fraction]


def constant(value: Fraction | int) -> Polynomial:
    return {(): Fraction(value)} if value else {}


def variable(name: str) -> Polynomial:
    return {(name,): Fraction(1)}


def add(*summands: Polynomial) -> Polynomial:
    total: Polynomial = {}
    for summand in summands:
        for monomial, coefficient in summand.items():
            total[monomial] = total.get(monomial, 0) + coefficient
    return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}


def multiply(*factors: Polynomial) -> Polynomial:
    product = constant(1)
    for factor in factors:
        product = add(*({tuple(sorted(m + n)): c * d for n, d in factor.items()} for m, c in product.items()))
    return product


def scale(factor: Fraction | int, polynomial: Polynomial) -> Polynomial:
    return multiply(constant(factor), polynomial)


def subtract(left: Polynomial, *rest: Polynomial) -> Polynomial:
    return add(left, scale(-1, add(*rest)))


def evaluate(polynomial: Polynomial, point: dict[str, Fraction]) -> Fraction:
    return sum((c * prod(point[name] for name in monomial) for monomial, c in polynomial.items()), Fraction(0))


def number(value: Fraction | int) -> Sexp:
    if value < 0:
        return ["-", number(-value)]
    return str(value) if value.denominator == 1 else ["/", f"{value.numerator}.0", f"{value.denominator}.0"]


def to_term(polynomial: Polynomial) -> Sexp:
    def applied(operator: str, operands: list[Sexp]) -> Sexp:
        return operands[0] if len(operands) == 1 else [operator, *operands]

    terms = [applied("*", [*m] if c == 1 and m else [number(c), *m]) for m, c in polynomial.items()]
    return applied("+", terms or ["0"])
