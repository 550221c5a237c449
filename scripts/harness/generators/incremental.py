"""Long sequences of push, pop, assert and check, in any order, so that what one query learns meets the next."""

from random import Random

from ..sexp import Sexp
from .basics import coefficient, declarations, named, options
from .formulas import FLAGS, NUMBERS, Formulas

CALLS = 40


def incremental(random: Random) -> list[Sexp]:
    sort = random.choice(("Real", "Real", "Int"))
    formulas = Formulas(random, sort, nonlinear=sort == "Real" and random.random() < 0.25, divides=False)
    commands = options("produce-models", "produce-unsat-cores", "produce-unsat-assumptions")
    commands += [["set-logic", "ALL"], *formulas.declarations(), ["push", "1"]]
    # The names in scope at each level. A name comes back after a pop, as the same variable or another.
    scopes = [list(NUMBERS)]
    asserted: list[Sexp] = []
    for call in range(CALLS):
        names, choice = scopes[-1], random.random()
        if choice < 0.12:
            scopes.append(list(names))
            commands.append(["push", "1"])
        elif choice < 0.27:
            levels = random.randint(1, len(scopes))
            scopes[-levels:] = [list(scopes[-levels - 1]) if levels < len(scopes) else list(NUMBERS)]
            commands += [["pop", str(levels)], ["push", "1"]]
        elif choice < 0.33:
            names.append(f"n{len(names)}")
            commands += declarations(names[-1:], sort)
        elif choice < 0.7:
            again = [formula for formula in asserted if random.random() < 0.05]
            formula = again[0] if again else assertion(formulas, names)
            asserted += [formula] * (names == NUMBERS)
            commands.append(named(formula, f"a{call}") if random.random() < 0.5 else ["assert", formula])
        elif choice < 0.85:
            commands += [["check-sat"], [random.choice(("get-model", "get-unsat-core"))]]
        else:
            flags = random.sample(FLAGS, random.randint(1, len(FLAGS)))
            commands.append(["check-sat-assuming", [random.choice((flag, ["not", flag])) for flag in flags]])
            commands.append([random.choice(("get-model", "get-unsat-assumptions"))])
    return commands


def assertion(formulas: Formulas, names: list[str]) -> Sexp:
    """Many are equations that preprocessing solves, or are guarded by a flag that a query may assume."""
    random = formulas.random
    left, right = random.sample(names, 2)
    number = formulas.constant(coefficient(random))
    value = random.choice((number, right, ["+", right, number], ["*", number, right], formulas.term(names, 2)))
    formula = random.choice((["=", left, value], formulas.formula(random.sample(names, 3), random.randint(0, 3))))
    return ["=>", random.choice(FLAGS), formula] if random.random() < 0.3 else formula
