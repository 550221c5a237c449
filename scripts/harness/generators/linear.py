"""Linear pairs and sequences under a linear logic, many of which a nonlinear formula would separate more briefly."""

from random import Random

from ..sexp import Sexp, conjunction
from .basics import coefficient, declarations, named, options
from .formulas import Formulas

MOST_STEPS = 4


def linear(random: Random) -> list[Sexp]:
    formulas = Formulas(random, random.choice(("Real", "Real", "Int")), nonlinear=False, divides=False)
    logic = "QF_LRA" if formulas.sort == "Real" else "QF_LIA"
    commands: list[Sexp] = [*options("produce-interpolants"), ["set-logic", logic], *formulas.declarations()]
    commands += declarations([f"{name}{step}" for name in "uv" for step in range(MOST_STEPS + 1)], formulas.sort)
    parts = random.choice((boxes, boxes, loop, program))(formulas)
    commands += [named(part, f"P{index}") for index, part in enumerate(parts)]
    return [*commands, ["check-sat"], ["get-interpolants", *(f"P{index}" for index in range(len(parts)))]]


def box(formulas: Formulas, names: list[str], centre: list[int], radius: int) -> Sexp:
    sides = zip(names, centre, strict=True)
    return conjunction([["<=", formulas.constant(at - radius), x, formulas.constant(at + radius)] for x, at in sides])


def boxes(formulas: Formulas) -> list[Sexp]:
    """Two unions of boxes on a grid, interleaved so that no one hyperplane is likely to separate them."""
    random = formulas.random
    cells = random.sample([[4 * i, 4 * j] for i in range(-1, 2) for j in range(-1, 2)], random.randint(3, 6))
    sides = (cells[::2], cells[1::2])
    return [["or", *(box(formulas, ["x", "y"], cell, random.randint(0, 2)) for cell in side)] for side in sides]


def loop(formulas: Formulas) -> list[Sexp]:
    """A rotation or a shear of a box, with a branch. The shortest invariant is often a quadric."""
    random, constant = formulas.random, formulas.constant
    shear, drift, steps = random.randint(-1, 1), coefficient(random), random.randint(1, MOST_STEPS)
    parts = [box(formulas, ["u0", "v0"], [random.randint(-2, 2), 0], 1)]
    for step in range(steps):
        u, v = f"u{step}", f"v{step}"
        moved: Sexp = ["ite", [">", u, constant(0)], ["-", u], ["+", u, constant(drift)]]
        turned: Sexp = ["+", ["*", constant(shear), v], moved if drift % 2 else ["-", u]]
        parts.append(["and", ["=", f"u{step + 1}", v], ["=", f"v{step + 1}", turned]])
    return [*parts, ["not", box(formulas, [f"u{steps}", f"v{steps}"], [0, 0], random.randint(1, 8))]]


def program(formulas: Formulas) -> list[Sexp]:
    return [partition.formula for partition in formulas.tree(branching=False)]
