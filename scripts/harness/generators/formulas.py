"""Random formulas with Boolean structure, and trees of them that are often contradictory as a whole."""

from dataclasses import dataclass
from random import Random

from ..polynomial import number
from ..request import Partition
from ..sexp import Sexp, conjunction
from .basics import INEQUALITIES, coefficient, declarations

NUMBERS = ["x", "y", "z", "|w 1|"]
FLAGS = ["p", "q", "r"]
MAX_PARTITIONS = 5


@dataclass
class Formulas:
    random: Random
    sort: str
    nonlinear: bool
    divides: bool

    def declarations(self) -> list[Sexp]:
        outputs = [f"s{index}" for index in range(MAX_PARTITIONS)]
        larger = [
            "define-fun",
            "larger",
            [["u", self.sort], ["v", self.sort]],
            self.sort,
            ["ite", [">", "u", "v"], "u", "v"],
        ]
        return [*declarations(NUMBERS + outputs, self.sort), *declarations(FLAGS, "Bool"), larger]

    def constant(self, value: int) -> Sexp:
        magnitude = f"{abs(value)}.0" if self.sort == "Real" else str(abs(value))
        return ["-", magnitude] if value < 0 else magnitude

    def term(self, names: list[str], depth: int) -> Sexp:
        random, choice = self.random, self.random.random()
        if depth == 0 or choice < 0.3:
            return random.choice(names)
        left, right = self.term(names, depth - 1), self.term(names, depth - 1)
        if choice < 0.5:
            return [random.choice("+-"), left, random.choice((right, self.constant(coefficient(random))))]
        if choice < 0.6:
            return ["ite", self.comparison(names, 0) if random.random() < 0.5 else random.choice(FLAGS), left, right]
        if choice < 0.63:
            return ["larger", left, right]
        if choice < 0.75 and self.divides:
            return ["/", left, random.choice((*names, self.constant(coefficient(random))))]
        if choice < 0.88 and self.nonlinear:
            return ["*", random.choice(names), random.choice(names)]
        return ["*", self.constant(coefficient(random)), left]

    def comparison(self, names: list[str], depth: int) -> Sexp:
        random = self.random
        operands = [self.term(names, depth), self.constant(random.randint(-2, 2))]
        if random.random() < 0.4:
            operands.insert(1, self.term(names, depth // 2))
            operands = operands[: random.choice((2, 2, 2, 3))]
        return [random.choice((*INEQUALITIES, *INEQUALITIES, "=", "=", "distinct")), *operands]

    def formula(self, names: list[str], depth: int) -> Sexp:
        random = self.random
        if depth == 0 or random.random() < 0.3:
            return random.choice(FLAGS) if random.random() < 0.2 else self.comparison(names, random.choice((1, 1, 2)))
        operator = random.choice(("and", "or", "or", "or", "not", "=>", "xor", "=", "ite", "let"))
        if operator == "let":
            return ["let", [["t", self.term(names, 1)]], self.formula([*names, "t"], depth - 1)]
        count = {"not": 1, "ite": 3}.get(operator, random.choice((2, 2, 2, 3)))
        return [operator, *(self.formula(names, depth - 1) for _ in range(count))]

    def noise(self, count: int) -> Sexp:
        names = self.random.sample(NUMBERS, 2)
        return conjunction([self.formula(names, self.random.randint(0, 2)) for _ in range(count)])

    def tree(self, branching: bool) -> list[Partition]:
        """Partitions in post-order."""
        roots: list[Partition] = []
        count = self.random.randint(2, MAX_PARTITIONS)
        for index in range(count):
            kept = self.random.randint(0, len(roots)) if branching and index < count - 1 else 0
            roots[kept:] = [Partition(self.noise(self.random.randint(1, 3)), roots[kept:])]
        partitions = roots[0].post_order()
        if self.random.random() < 0.6:
            self.make_program(partitions)
        return partitions

    def make_program(self, partitions: list[Partition]) -> None:
        """Each partition computes a number from its children's, and the root denies a bound that may follow."""
        random = self.random
        outputs = {partition: f"s{index}" for index, partition in enumerate(partitions)}
        bounds: dict[Partition, int] = {}
        for partition, output in outputs.items():
            step, local = random.randint(-1, 2), random.choice(NUMBERS)
            start: Sexp = ["+", self.constant(step), self.constant(0), *(outputs[c] for c in partition.children)]
            bounds[partition] = step + sum(bounds[child] for child in partition.children)
            branches = [self.at_least(output, start, local) for _ in range(2)]
            parts = [random.choice((branches[0], ["or", *branches], ["ite", self.formula([local], 0), *branches]))]
            if random.random() < 0.3:
                parts.append(self.noise(1))
            if partition is partitions[-1]:
                parts.append(
                    [random.choice(("<", "<", "<=")), output, number(bounds[partition] - random.randint(0, 1))]
                )
            partition.formula = conjunction(parts)

    def at_least(self, output: str, start: Sexp, local: str) -> Sexp:
        """A formula that implies `output >= start`."""
        zero, one = self.constant(0), self.constant(1)
        ways: list[Sexp] = [
            [self.random.choice((">=", ">", "=")), output, start],
            ["=", output, ["larger", start, local]],
            ["=", output, ["+", start, ["ite", ["<", local, zero], ["-", local], local]]],
            ["and", [">=", local, start], [">=", ["+", output, output], ["+", local, start]]],
        ]
        if self.nonlinear:
            ways.append(["=", output, ["+", start, ["*", local, local]]])
            ways.append(["and", [">", local, zero], [">=", ["*", local, ["-", output, start]], zero]])
        if self.divides:
            ways.append(["and", [">", local, zero], ["=", output, ["+", start, ["/", one, local]]]])
        return self.random.choice(ways)
