"""Bounded model checking of a random system whose updates are nested `ite` terms, with a few checks after each step."""

from dataclasses import dataclass, field
from random import Random

from ..sexp import Sexp
from .basics import INEQUALITIES, coefficient, declarations, options
from .formulas import Formulas

STEPS = 5


@dataclass
class Step:
    formulas: Formulas
    numbers: list[str]
    flags: list[str]
    # The `ite` terms so far. Some come again: in this step, in a later one, or in a query.
    choices: list[Sexp] = field(default_factory=list)

    def condition(self, depth: int) -> Sexp:
        random = self.formulas.random
        if random.random() < 0.4:
            return random.choice(self.flags)
        bound = self.formulas.constant(random.randint(-2, 3))
        return [random.choice((*INEQUALITIES, "=", "distinct")), self.term(depth), bound]

    def term(self, depth: int) -> Sexp:
        formulas, random = self.formulas, self.formulas.random
        name, number = random.choice(self.numbers), formulas.constant(coefficient(random))
        choice = random.random()
        if choice < 0.06 and self.choices:
            return random.choice(self.choices)
        if choice < 0.09 and formulas.nonlinear:
            return ["*", name, random.choice(self.numbers)]
        if depth == 0 or choice < 0.25:
            return random.choice((name, name, number, ["+", name, number]))
        if choice < 0.35:
            return [random.choice("+-"), self.term(depth - 1), self.term(depth - 1)]
        if choice < 0.42:
            return ["*", number, self.term(depth - 1)]
        self.choices.append(["ite", self.condition(depth // 2), self.term(depth - 1), self.term(depth - 1)])
        return self.choices[-1]


def unrolling(random: Random) -> list[Sexp]:
    sort = random.choice(("Real", "Int"))
    formulas = Formulas(random, sort, nonlinear=sort == "Real" and random.random() < 0.15, divides=False)
    step = Step(formulas, ["x0", "y0"], [])
    logic = "QF_NRA" if formulas.nonlinear else "QF_LRA" if sort == "Real" else "QF_LIA"
    commands = [*options("produce-models"), ["set-logic", logic], *declarations(step.numbers, sort)]
    commands.append(["assert", ["=", "x0", formulas.constant(0)]])
    for index in range(1, STEPS + 1):
        state, step.flags = [f"x{index}", f"y{index}"], [f"p{index}", f"q{index}"]
        commands += [*declarations(state, sort), *declarations([*step.flags, f"bad{index}"], "Bool")]
        updates: list[Sexp] = [[random.choice(("=", "=", "=", ">=")), name, step.term(3)] for name in state]
        # A guard may leave the last model without a successor.
        commands.append(["assert", ["and", *updates, step.condition(1) if random.random() < 0.3 else "true"]])
        commands += [["check-sat"], ["get-model"]]
        step.numbers = state
        bad: Sexp = ["and", step.condition(2), step.condition(0), step.condition(0)]
        if random.random() < 0.5:
            commands += [["assert", ["=>", f"bad{index}", bad]], ["check-sat-assuming", [f"bad{index}"]]]
        else:
            commands += [["push", "1"], ["assert", bad], ["check-sat"], ["pop", "1"]]
    return commands
