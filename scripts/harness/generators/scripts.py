"""Whole sessions, as an engine would hold them: rounds between push and pop, in one of the dialects."""

from collections.abc import Callable, Iterator
from random import Random

from ..request import Partition
from ..sexp import Sexp
from .basics import named, options
from .formulas import FLAGS, NUMBERS, Formulas


def script(random: Random) -> list[Sexp]:
    sort = "Int" if random.random() < 0.15 else "Real"
    nonlinear = random.random() < (0.6 if sort == "Real" else 0.2)
    formulas = Formulas(random, sort, nonlinear, divides=sort == "Real" and nonlinear and random.random() < 0.35)
    dialect = random.choice(DIALECTS)
    interpolating = dialect not in (new_z3, plain)  # z3 refuses the option, which tells its two dialects apart
    commands = options("produce-models", "produce-unsat-cores", "produce-unsat-assumptions")
    commands += options(*["produce-interpolants"] * interpolating, *["print-success"] * (random.random() < 0.2))
    commands += [["set-logic", "ALL"], *formulas.declarations()]
    for _ in range(random.randint(1, 3)):
        levels = str(random.randint(1, 2))
        commands += [["push", levels], *dialect(formulas), ["pop", levels]]
    return commands


def labels(partitions: list[Partition]) -> dict[Partition, str]:
    return {partition: f"P{index}" for index, partition in enumerate(partitions)}


def asserted(partitions: list[Partition]) -> Iterator[Sexp]:
    yield from (named(partition.formula, name) for partition, name in labels(partitions).items())
    yield ["check-sat"]


def plain(formulas: Formulas) -> Iterator[Sexp]:
    """No interpolation: models, values, assumptions and cores."""
    random = formulas.random
    for partition, name in labels(formulas.tree(branching=True)).items():
        yield named(partition.formula, name) if random.random() < 0.8 else ["assert", partition.formula]
        if random.random() < 0.3:
            yield from (["push", "1"], ["assert", formulas.noise(2)], ["check-sat"], ["pop", "1"])
    yield from (["check-sat"], ["get-model"], ["get-unsat-core"])
    yield ["get-value", [formulas.term(NUMBERS, 1), formulas.formula(NUMBERS, 1)]]
    flags = random.sample(FLAGS, random.randint(1, len(FLAGS)))
    yield ["check-sat-assuming", [flag if random.random() < 0.5 else ["not", flag] for flag in flags]]
    yield from (["get-model"], ["get-unsat-assumptions"])


def smtinterpol(formulas: Formulas) -> Iterator[Sexp]:
    random = formulas.random
    partitions = formulas.tree(branching=random.random() < 0.6)
    names = labels(partitions)

    def bracketed(partition: Partition) -> list[Sexp]:
        subtrees = [bracketed(child) for child in partition.children]
        return [*(subtrees[0] if subtrees else []), *subtrees[1:], names[partition]]

    has_background = random.random() < 0.3
    if has_background:
        yield ["assert", formulas.noise(1)]
    yield from asserted(partitions)
    yield ["get-interpolants", *bracketed(partitions[-1])]
    shuffled = random.sample(list(names.values()), len(names))
    if len(shuffled) > 2 and random.random() < 0.4:
        yield ["get-interpolants", ["and", *shuffled[:2]], *shuffled[2:]]
    if not has_background and random.random() < 0.15:
        yield ["get-interpolants"]
    yield from (["get-model"], ["get-unsat-core"])


def mathsat(formulas: Formulas) -> Iterator[Sexp]:
    groups = labels(formulas.tree(branching=False))
    yield from (["assert", ["!", partition.formula, ":interpolation-group", g]] for partition, g in groups.items())
    yield ["check-sat"]
    yield from (["get-interpolant", list(groups.values())[:cut]] for cut in range(1, len(groups) + 1))


def cvc5(formulas: Formulas) -> Iterator[Sexp]:
    parts = [partition.formula for partition in formulas.tree(branching=False)]
    for cut in range(1, len(parts)):
        yield from (["push"], ["assert", ["and", *parts[:cut]]])
        yield from (["get-interpolant", f"I{cut}", ["not", ["and", *parts[cut:]]]], ["pop"])


def new_z3(formulas: Formulas) -> Iterator[Sexp]:
    partitions = formulas.tree(branching=False)
    names = list(labels(partitions).values())
    yield from asserted(partitions)
    yield from (["get-interpolant", ["and", *names[:cut]], ["and", *names[cut:]]] for cut in range(1, len(names)))


def old_z3(formulas: Formulas) -> Iterator[Sexp]:
    branching = formulas.random.random() < 0.5
    partitions = formulas.tree(branching)
    names = labels(partitions)

    def pattern(partition: Partition) -> Sexp:
        return ["and", *(["interp", pattern(child)] for child in partition.children), names[partition]]

    yield from asserted(partitions)
    yield ["get-interpolant", pattern(partitions[-1])] if branching else ["get-interpolant", *names.values()]


DIALECTS: list[Callable[[Formulas], Iterator[Sexp]]] = [plain, plain, *[smtinterpol] * 3, mathsat, cvc5, new_z3, old_z3]
