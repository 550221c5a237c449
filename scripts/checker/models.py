"""The values of a `sat` claim, and what they make true."""

from collections import defaultdict
from collections.abc import Hashable
from fractions import Fraction
from itertools import product
from math import prod

from .algebra.numbers import Point
from .algebra.points import real_roots, sign_at, truncated
from .algebra.ring import derivative, whole
from .algebra.ring import variables as places
from .algebra.subresultants import chain
from .axioms import function_of
from .faults import require
from .formulas import Formula, Value, mentioned, nodes, value_of, variables
from .polynomials import Polynomial, constant, minus, number, total, variables_of
from .sexp import Sexp, rational
from .table import SIGNS, Table

Numbers = tuple[Polynomial, ...]  # as polynomials in the roots


class Model:
    def __init__(self, table: Table, assignments: list[Sexp]) -> None:
        self.values: dict[int, Fraction] = {}
        self.roots: dict[int, int] = {}  # for each variable whose value is a root, its place in `point`
        self.point: Point = ()
        self.truths: dict[int, bool] = {}
        require(len({table.entries[name] for name, _ in assignments}) == len(assignments), "a variable has two values")
        for name, value in assignments:
            match value:
                case "true" | "false" if table.entries[name] > 0 and nodes[table.entries[name]][0] == "flag":
                    self.values[nodes[table.entries[name]][1]] = Fraction(value == "true")
                case ["root", int(index), list(coefficients)] if variables[table.variable(name)].sort == "Real":
                    self.add_root(table.variable(name), index, coefficients)
                case ["solution", int(index), p] if table.script.version >= 3:
                    self.add_solution(table.variable(name), index, table.polynomial(p))
                case _:
                    self.values[v := table.variable(name)] = rational(value)
                    require(variables[v].sort != "Int" or self.values[v].denominator == 1, "not an integer")

    def add_root(self, v: int, index: int, coefficients: list[Sexp]) -> None:
        require(all(isinstance(c, int) for c in coefficients) and coefficients[-1], "a root is malformed")
        x = self.roots[v] = len(self.point)
        p = whole([((v,) * e, Fraction(c)) for e, c in enumerate(coefficients)], self.roots)
        simple = len(coefficients) <= 2 or 0 in chain(p, derivative(p, x), x)
        require(simple, "the polynomial of a root has a repeated factor")
        roots = real_roots(p, self.point) if coefficients[1:] else []
        require(1 <= index <= len(roots), "there is no such root")
        self.point += (roots[index - 1],)

    def add_solution(self, v: int, index: int, p: Polynomial) -> None:
        require(variables[v].sort == "Real", "a solution is not for a Real")
        require(variables_of(p) <= {v, *self.values, *self.roots}, "a solution has a variable with no value yet")
        x = self.roots[v] = len(self.point)
        q = whole(self.evaluate(p), self.roots)
        roots = real_roots(q, self.point) if x in places(q) and truncated(q, self.point) else []
        require(1 <= index <= len(roots), "there is no such root")
        self.point += (roots[index - 1],)

    def sign(self, p: Polynomial) -> int:
        return sign_at(whole(p, self.roots), self.point)

    def evaluate(self, value: Value) -> Polynomial:
        """A polynomial in the roots alone. A formula is 0 or 1."""
        if isinstance(value, int):
            return number(int(self.holds(value)))
        values, roots = self.values, self.roots
        return total(
            (tuple(v for v in m if v in roots), c * prod(values.get(v, 0) for v in m if v not in roots))
            for m, c in value
        )

    def holds(self, formula: Formula) -> bool:
        kind, *operands = nodes[own := abs(formula)]
        if own not in self.truths:
            if kind == "atom":
                self.truths[own] = self.sign(self.evaluate(operands[1])) in SIGNS[operands[0]]
            elif kind == "flag":
                self.truths[own] = bool(self.values.get(operands[0]))
            else:
                self.truths[own] = False not in [self.holds(operand) for operand in operands]
        return self.truths[own] == (formula > 0)

    def same(self, left: Numbers, right: Numbers) -> bool:
        return all(self.sign(minus(p, q)) == 0 for p, q in zip(left, right, strict=True))

    def is_function(self, applications: list[int]) -> bool:
        graph: dict[Numbers, Numbers] = {}
        for v in applications:
            point, result = tuple(map(self.evaluate, variables[v].operands)), (self.evaluate(value_of(v)),)
            if not self.same(graph.setdefault(point, result), result):
                return False
        # Points that are written differently can be equal only if one has a root.
        algebraic = [point for point in graph if any(constant(p) is None for p in point)]
        return all(self.same(graph[a], graph[b]) for a, b in product(algebraic, graph) if self.same(a, b))


def check_model(table: Table, assignments: list[Sexp], premise: Formula) -> None:
    model = Model(table, assignments)
    require(model.holds(premise), "the model makes an assertion false")
    functions: dict[Hashable, list[int]] = defaultdict(list)
    for v in mentioned([premise], through_terms=True):
        require(variables[v].kind != "foreign", "a model has a foreign term")
        if function_of(v) and variables[v].kind != "quotient":  # the premise has the congruences of quotients
            functions[function_of(v)].append(v)
    require(all(map(model.is_function, functions.values())), "the model gives a function two values at one point")
