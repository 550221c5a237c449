"""Problems of up to 3 variables and degree 3, rich in the degenerate cases of cell decomposition."""

from random import Random

from ..polynomial import Polynomial, add, constant, multiply, scale, subtract, variable
from ..sexp import Sexp, conjunction
from .basics import INEQUALITIES, atom, coefficient, declarations, named, options, point, polynomial, through


def small(random: Random) -> list[Sexp]:
    names = ["x", "y", "z"][: random.choice((1, 2, 2, 3, 3))]
    at = point(random, names)
    # Atoms share these factors, so that their roots coincide and their resultants vanish.
    lines = [through(at, polynomial(random, names, 1, 2)), *(polynomial(random, names, 1) for _ in range(2))]
    conic = polynomial(random, names, 2)

    def shape() -> Polynomial:
        line, other, main = random.choice(lines), random.choice(lines), variable(random.choice(names))
        style = random.randrange(9)
        if style == 0:  # a repeated root
            return multiply(line, line, random.choice((other, constant(1))))
        if style == 1:  # a leading coefficient that vanishes on a line
            return add(multiply(line, main, main), multiply(other, main), constant(random.randint(-2, 2)))
        if style == 2:  # every coefficient vanishes where two lines meet
            return add(multiply(line, main), other)
        if style == 3:  # a point, an ellipse or nothing
            return add(multiply(line, line), multiply(other, other), constant(random.randint(-3, 1)))
        if style == 4:  # irrational roots
            return subtract(multiply(*[main] * random.randint(2, 3)), constant(random.choice((2, 3, 5))))
        if style == 5:
            return multiply(conic, random.choice((line, constant(1))))
        if style == 6:
            return add(conic, scale(coefficient(random), line))
        arbitrary = polynomial(random, names, random.randint(1, 3), random.randint(2, 4))
        return through(at, arbitrary) if style == 7 else arbitrary

    def literal() -> Sexp:
        return atom(random.choice((*INEQUALITIES, *INEQUALITIES, "=", "=", "=", "=", "distinct")), shape())

    count = random.randint(2, len(names) + 3)
    clauses = [literal() if random.random() < 0.85 else ["or", literal(), literal()] for _ in range(count)]
    cut = random.randint(1, count - 1)
    interpolating = random.random() < 0.5
    return [
        *options("produce-models", *["produce-interpolants"] * interpolating),
        ["set-logic", "QF_NRA"],
        *declarations(names),
        named(conjunction(clauses[:cut]), "A"),
        named(conjunction(clauses[cut:]), "B"),
        ["check-sat"],
        ["get-model"],
        *[["get-interpolants", "A", "B"]] * interpolating,
    ]
