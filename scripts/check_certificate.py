#!/usr/bin/env python3
"""Checks a sharpint certificate against its script, as docs/certificates.md specifies.

It needs Python 3.11 and nothing else, and shares no code with sharpint. The exit status is 0 if all
was checked, 3 if lemmas from cell decomposition were taken on trust, and 1 if nothing was established.
"""

import argparse
import re
import resource
import signal
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache, reduce
from itertools import combinations, pairwise, zip_longest
from math import ceil, floor, gcd, isqrt, lcm, prod
from pathlib import Path
from typing import Any, NoReturn

Sexp = Any  # a list, a symbol (str), a number (int or Fraction), or a string (bytes)
Formula = int  # a position in `nodes`; negative for the negation
Polynomial = frozenset[tuple[tuple[int, ...], Fraction]]  # a monomial is sorted positions in `variables`
Value = Any  # a Formula or a Polynomial


class Rejected(Exception):
    pass


FAULTS = (Rejected, ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Rejected(complaint)


def read(path: Path) -> list[Sexp]:
    data = path.read_bytes()
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    stack: list[list[Sexp]] = [[]]
    for token in re.findall(r';[^\n]*|[()]|\|[^|]*\||(?:"[^"]*")+|[^\s()|";]+', re.sub("\r\n?", "\n", text)):
        if token == "(":
            stack[-1].append(opened := list[Sexp]())
            stack.append(opened)
        elif token == ")":
            del stack[max(1, len(stack) - 1) :]
        elif re.fullmatch(r"-?[0-9]+(\.[0-9]*)?", token):
            stack[-1].append(Fraction(token) if "." in token else int(token))
        elif token[0] != ";":
            stack[-1].append(token.encode() if token[0] == '"' else token.strip("|"))
    return [item for item in stack[0][: -1 if len(stack) > 1 else None] if isinstance(item, list) and item]


# Polynomials


def total(terms: Iterable[tuple[tuple[int, ...], Fraction]]) -> Polynomial:
    sums: dict[tuple[int, ...], Fraction] = defaultdict(Fraction)
    for monomial, coefficient in terms:
        sums[tuple(sorted(monomial))] += coefficient
    return frozenset(term for term in sums.items() if term[1])


def number(value: Fraction | int) -> Polynomial:
    return total([((), Fraction(value))])


def plus(*summands: Polynomial) -> Polynomial:
    return total(term for summand in summands for term in summand)


def times(*factors: Polynomial) -> Polynomial:
    return reduce(lambda p, q: total((m + n, c * d) for m, c in p for n, d in q), factors, number(1))


def minus(first: Polynomial, *rest: Polynomial) -> Polynomial:
    return plus(first, times(number(-1), plus(*rest)))


def constant(polynomial: Polynomial) -> Fraction | None:
    return None if any(monomial for monomial, _ in polynomial) else sum((c for _, c in polynomial), Fraction(0))


# Variables and formulas. Whatever is built alike is the same object, which the caches see to.

variables: list[tuple[Any, ...]] = []  # (sort, kind, operand, ...)
nodes: list[tuple[Any, ...]] = [(), ("and",)]
TRUE, FALSE, ZERO = 1, -1, number(0)


@cache
def node(*content: Any) -> Formula:
    nodes.append(content)
    return len(nodes) - 1


def fresh(sort: str, *meaning: Any) -> Value:
    require(sort in ("Real", "Int", "Bool"), "a sort outside the theory")
    variables.append((sort, *meaning))
    return node("flag", len(variables) - 1) if sort == "Bool" else total([((len(variables) - 1,), Fraction(1))])


def over_integers(polynomial: Polynomial) -> bool:
    return all(variables[v][0] == "Int" for monomial, _ in polynomial for v in monomial)


@cache
def defined(kind: str, *operands: Value) -> Polynomial:
    branches = operands[1:] if kind == "ite" else ()
    whole = all(over_integers(branch) and all(c.denominator == 1 for _, c in branch) for branch in branches)
    integral = kind == "floor" or (whole and any(constant(branch) is None for branch in branches))
    return frozenset(fresh("Int" if integral else "Real", kind, *operands))


def atom(relation: str, left: Polynomial, right: Polynomial = ZERO) -> Formula:
    p = minus(left, right)
    if relation == "distinct":
        return -atom("=", p)
    if (value := constant(p)) is not None:
        return TRUE if {">=": value >= 0, ">": value > 0, "=": value == 0}[relation] else FALSE
    if max(p)[1] < 0:
        return atom("=", ZERO, p) if relation == "=" else -atom({">=": ">", ">": ">="}[relation], ZERO, p)
    scaled = [c for monomial, c in p if monomial]
    p = times(p, number(Fraction(lcm(*(c.denominator for c in scaled)), gcd(*(c.numerator for c in scaled)))))
    if over_integers(p):
        offset = dict(p).get((), Fraction(0))
        if relation == "=" and offset.denominator != 1:
            return FALSE
        p = plus(p, number((ceil(offset) - 1 if relation == ">" else floor(offset)) - offset))
        relation = "=" if relation == "=" else ">="
    return node("atom", relation, p)


def both(*operands: Formula) -> Formula:
    require(all(isinstance(operand, int) for operand in operands), "a number in place of a formula")
    kept = [operand for operand in operands if operand != TRUE]
    return FALSE if FALSE in kept else node("and", *kept) if len(kept) > 1 else [*kept, TRUE][0]


def choice(condition: Formula, then: Formula, otherwise: Formula) -> Formula:
    return both(-both(condition, -then), -both(-condition, -otherwise))


def mentioned(values: Iterable[Value], through_terms: bool = False) -> set[int]:
    found: set[int] = set()
    seen: set[Value] = set()
    for value in (pending := list(values)):
        if value not in seen:
            seen.add(value)
            kind, *operands = nodes[abs(value)] if isinstance(value, int) else ("polynomial",)
            pending += operands if kind == "and" else operands[1:]
            own = {v for m, _ in value for v in m} if kind == "polynomial" else {*operands[: kind == "flag"]}
            pending += [
                o for v in own - found if through_terms and variables[v][1] != "symbol" for o in variables[v][2:]
            ]
            found |= own
    return found


def closed(formulas: list[Formula]) -> Formula:
    """The conjunction of the formulas and the axioms of the defined variables in them."""
    axioms, quotients = [], []
    for v in sorted(mentioned([both(*formulas)], through_terms=True)):
        own = total([((v,), Fraction(1))])
        match variables[v][1:]:
            case ("ite", condition, then, otherwise):
                axioms.append(choice(condition, atom("=", own, then), atom("=", own, otherwise)))
            case ("floor", operand):
                axioms.append(both(atom(">=", operand, own), atom(">", plus(own, number(1)), operand)))
            case ("quotient", dividend, divisor):
                axioms.append(-both(-atom("=", divisor), -atom("=", times(own, divisor), dividend)))
                quotients.append((own, dividend, atom("=", divisor)))
    for (q, dividend, by_zero), (r, other, also_by_zero) in combinations(quotients, 2):
        axioms.append(-both(both(by_zero, also_by_zero, atom("=", dividend, other)), -atom("=", q, r)))
    return both(both(*formulas), *axioms)


# The script


def divide(dividend: Polynomial, divisor: Polynomial) -> Polynomial:
    return times(dividend, number(1 / c)) if (c := constant(divisor)) else defined("quotient", dividend, divisor)


def div(dividend: Polynomial, divisor: Polynomial) -> Polynomial:
    c = constant(divisor) or Fraction(0)
    return times(number(c / abs(c)), defined("floor", times(dividend, number(1 / abs(c)))))


def power(base: Polynomial, exponent: Polynomial) -> Polynomial:
    if (n := constant(exponent)) is None or n.denominator != 1 or (n < 0 and not constant(base)):
        raise Rejected("an exponent outside the theory")
    return times(*[base] * int(n)) if (c := constant(base)) is None else number(c ** int(n))


def equal(a: Value, b: Value) -> Formula:
    return choice(a, b, -b) if isinstance(a, int) else atom("=", a, b)


OPERATORS: dict[str, Any] = {
    "not": lambda a: -a,
    "and": both,
    "or": lambda *xs: -both(*(-x for x in xs)),
    "=>": lambda *xs: -both(*xs[:-1], -xs[-1]),
    "xor": lambda *xs: reduce(lambda a, b: -equal(a, b), xs),
    "=": lambda *xs: both(*(equal(a, b) for a, b in pairwise(xs))),
    "distinct": lambda *xs: both(*(-equal(a, b) for a, b in combinations(xs, 2))),
    "ite": lambda c, a, b: choice(c, a, b) if isinstance(a, int) else defined("ite", both(c), a, b),
    ">=": lambda *xs: both(*(atom(">=", a, b) for a, b in pairwise(xs))),
    ">": lambda *xs: both(*(atom(">", a, b) for a, b in pairwise(xs))),
    "<=": lambda *xs: both(*(atom(">=", b, a) for a, b in pairwise(xs))),
    "<": lambda *xs: both(*(atom(">", b, a) for a, b in pairwise(xs))),
    "+": plus,
    "-": lambda first, *rest: minus(first, *rest) if rest else minus(ZERO, first),
    "*": times,
    "/": lambda *xs: reduce(divide, xs),
    "^": power,
    "abs": lambda a: defined("ite", atom(">=", a), a, minus(ZERO, a)),
    "div": lambda *xs: reduce(div, xs),
    "mod": lambda a, b: minus(a, times(div(a, b), b)),
    "to_real": plus,
    "to_int": lambda a: defined("floor", plus(a)),
    "is_int": lambda a: atom("=", a, defined("floor", plus(a))),
}
OPERATORS |= {"implies": OPERATORS["=>"], "pow": power}
REQUESTS = ("get-interpolants", "get-interpolant", "get-interpol", "compute-interpolant")
QUERIES = ("check-sat", "check-sat-assuming", "get-interpolant-next", "get-interpol-next", *REQUESTS)


class Script:
    """What is in scope. A name stands for a value, a function, or None if it is outside the theory."""

    def __init__(self, dialect: str) -> None:
        self.options: dict[str, Sexp] = {":dialect": dialect}
        self.names: dict[Any, Any] = {"true": TRUE, "false": FALSE}
        self.constants: dict[str, Value] = {}
        self.lingering: set[str] = set()
        self.assertions: list[tuple[Formula | None, dict[str, str]]] = []  # None if it could not be read
        self.frames: list[tuple[Any, ...]] = []

    def term(self, term: Sexp, local: dict[str, Value]) -> Value:
        match term:
            case int() | Fraction():
                return number(term)
            case str():
                require(
                    isinstance(value := local.get(term, self.names.get(term)), int | frozenset), f"no term {term!r}"
                )
                return value
            case ["let", bindings, body]:
                return self.term(body, local | {name: self.term(bound, local) for name, bound in bindings})
            case ["!" | "as", body, *attributes]:
                value = self.term(body, local)
                for key, name in pairwise(attributes):
                    if key == ":named":
                        self.bind(name, value)
                return value
        function = self.names[term[0]] if term[0] in self.names else OPERATORS[term[0]]
        return function(*[self.term(operand, local) for operand in term[1:]])

    def bind(self, name: Any, meaning: Any) -> None:
        require(name not in self.names or name in self.lingering, "a name is declared twice")
        self.names[name] = meaning
        self.constants.pop(name, None)
        self.lingering.discard(name)

    def execute(self, command: Sexp) -> None:
        keeps_names = self.options.get(":global-declarations") == "true"
        match command:
            case ["assert", term]:
                labels, layer = dict[str, str](), term
                while isinstance(layer, list) and layer[:1] == ["!"]:
                    kinds = (":named", ":interpolation-group")
                    labels |= {name: key for key, name in pairwise(layer[2:]) if key in kinds and isinstance(name, str)}
                    layer = layer[1]
                self.assertions.append((None, labels))
                self.assertions[-1] = (both(self.term(term, {})), labels)
            case ["assert", *_]:
                self.assertions.append((None, {}))
            case ["declare-const", name, sort] | ["declare-fun", name, [], sort]:
                self.bind(name, None)
                self.names[name] = self.constants[name] = fresh(self.names.get((sort,), sort), "symbol", name)
            case ["define-const", name, _, body] | ["define-fun", name, [], _, body]:
                self.bind(name, self.term(body, {}))
            case ["define-fun", name, parameters, _, body]:
                formals = [formal for formal, _ in parameters]
                self.bind(name, cache(lambda *actuals: self.term(body, dict(zip(formals, actuals, strict=True)))))
            case ["declare-fun", name, _, _]:
                self.bind(name, None)
            case ["define-sort", name, [], sort]:
                self.bind((name,), self.names.get((sort,), sort))
            case ["set-option", key, value]:
                self.options[key] = value
            case ["push", *levels]:
                state = (len(self.assertions), dict(self.names), dict(self.constants), set(self.lingering))
                self.frames += [state] * [*levels, 1][0]
            case ["pop", *levels] if 0 < (count := [*levels, 1][0]) <= len(self.frames):
                length, names, constants, lingering = self.frames[-count]
                del self.frames[-count:], self.assertions[length:]
                if not keeps_names:
                    self.names, self.constants, self.lingering = dict(names), dict(constants), set(lingering)
            case ["reset-assertions"]:
                if not keeps_names:
                    self.constants = self.frames[0][2] if self.frames else self.constants
                    self.names, self.lingering = {"true": TRUE, "false": FALSE, **self.constants}, set(self.constants)
                self.frames, self.assertions = [], []

    def formulas(self) -> list[Formula]:
        return [formula or TRUE for formula, _ in self.assertions]

    def request(self, command: Sexp) -> tuple[list[tuple[list[Formula], list[int]]], list[Formula]]:
        """The partitions in post-order, each with the positions of its children, and the background."""
        asserted, unused = self.formulas(), set(range(len(self.assertions)))
        position = {formula: i for i, (formula, _) in reversed(list(enumerate(self.assertions)))}
        named = {n: i for i, (_, labels) in enumerate(self.assertions) for n in labels if labels[n] == ":named"}
        parts: list[tuple[list[Formula], list[int]]] = []

        def is_name(term: Sexp) -> bool:
            return isinstance(term, str) and term in named

        def part(term: Sexp, split: bool = True) -> list[Formula]:
            formula = asserted[named[term]] if is_name(term) else None
            joined = split and isinstance(term, list) and term[0] == "and"
            if joined and (any(map(is_name, term[1:])) or self.term(term, {}) not in position):
                return [formula for operand in term[1:] for formula in part(operand, split=False)]
            formula = formula or both(self.term(term, {}))
            unused.discard(named[term] if is_name(term) else position.get(formula, -1))
            return [formula]

        def bracketed(items: list[Sexp]) -> int:
            roots: list[int] = []
            for item in items:
                head = item[0] if isinstance(item, list) and isinstance(item[0], str) else None
                applied = callable(self.names[head]) if head in self.names else head in (*OPERATORS, "let", "!")
                if isinstance(item, list) and not applied:
                    roots.append(bracketed(item))
                else:
                    parts.append((part(item), roots))
                    roots = [len(parts) - 1]
            (root,) = roots
            return root

        def marked(term: Sexp, own: tuple[list[Formula], list[int]]) -> tuple[list[Formula], list[int]]:
            match term:
                case ["interp", inner]:
                    parts.append(marked(inner, ([], [])))
                    own[1].append(len(parts) - 1)
                case ["and", *operands]:
                    for operand in operands:
                        marked(operand, own)
                case _:
                    own[0].extend(part(term))
            return own

        def has_mark(term: Sexp) -> bool:
            return isinstance(term, list) and (term[:1] == ["interp"] or True in [has_mark(inner) for inner in term])

        def leads_with_name(term: Sexp) -> bool:
            return is_name(term[1] if isinstance(term, list) and term[0] == "and" and term[1:] else term)

        dialect, single = self.options[":dialect"], command[0] in ("get-interpolant", "get-interpol")
        hinted = self.options.get(":produce-interpolants") == self.options.get(":print-success") == "true"
        old_z3 = dialect in ("z3-4.5", "z3-4.7") or (
            dialect != "z3" and hinted and all(map(leads_with_name, command[1:]))
        )
        match command[1:]:
            case []:
                require(all(formula for formula, _ in self.assertions), "an assertion could not be read")
                return [([formula], [i - 1] if i else []) for i, formula in enumerate(asserted)], []
            case [pattern] if has_mark(pattern):
                parts.append(marked(pattern, ([], [])))
            case [list(groups)] if single:
                inside = [not set(groups).isdisjoint(labels) for _, labels in self.assertions]
                a, b = ([f for f, i in zip(asserted, inside, strict=True) if i == side] for side in (True, False))
                return [(a, []), (b, [0])], []
            case [str(name), conjecture] if single and name not in self.names and name not in named:
                return [(asserted, []), ([-self.term(conjecture, {})], [0])], []
            case [a, b] if single and not old_z3:
                return [(part(a), []), (part(b), [0])], []
            case items:
                bracketed(items)
        rest = [asserted[i] for i in sorted(unused)]
        if dialect in ("opensmt", "princess"):
            return [*parts[:-1], (parts[-1][0] + rest, parts[-1][1])], []
        return parts, rest


def replay(commands: list[Sexp], wanted: int, dialect: str) -> tuple[Script, Sexp]:
    script = Script(dialect)
    for command in commands:
        if command[0] in QUERIES and (wanted := wanted - 1) == 0:
            return script, command
        if command == ["exit"]:
            break
        try:
            script = Script(dialect) if command == ["reset"] else script
            script.execute(command)
        except FAULTS:
            continue  # an assertion that failed has left its mark
    raise Rejected("the script has no such query")


# Refutations


class Clauses:
    def __init__(self) -> None:
        self.containing: dict[int, list[set[int]]] = defaultdict(list)
        self.holding: set[int] = set()
        self.literals: dict[Formula, int] = {}
        self.gates: dict[frozenset[int], int] = {}
        self.contradictory = False

    def literal(self, formula: Formula) -> int:
        kind, *operands = nodes[own := abs(formula)]
        if kind == "and" and own not in self.literals:
            inputs = frozenset([self.literal(operand) for operand in operands])
            self.literals[own] = min(inputs) if len(inputs) == 1 else self.gates.setdefault(inputs, own)
            if self.literals[own] == own:
                for clause in [{own, *(-x for x in inputs)}, *({-own, x} for x in inputs)]:
                    self.insert(clause)
        return self.literals.get(own, own) * (1 if formula > 0 else -1)

    def insert(self, clause: set[int]) -> None:
        for literal in clause:
            self.containing[literal].append(clause)
        if len(remaining := [x for x in clause if -x not in self.holding]) <= 1:
            self.contradictory |= not remaining or self.conflicts(remaining, [])

    def conflicts(self, assumed: list[int], trail: list[int]) -> bool:
        for literal in assumed:
            if -literal in self.holding:
                return True
            if literal not in self.holding:
                self.holding.add(literal)
                trail.append(literal)
                for clause in self.containing[-literal]:
                    if (
                        self.holding.isdisjoint(clause)
                        and len(left := [x for x in clause if -x not in self.holding]) <= 1
                    ):
                        assumed += left or [-literal]
        return False

    def add(self, clause: list[Formula]) -> None:
        self.insert({self.literal(formula) for formula in clause})

    def implies(self, clause: list[Formula]) -> bool:
        assumed, trail = [-self.literal(formula) for formula in clause], list[int]()
        outcome = self.contradictory or self.conflicts(assumed, trail)
        self.holding.difference_update(trail)
        return outcome


def is_positive_semidefinite(lower: list[list[Fraction]]) -> bool:
    """By Bareiss' elimination on the lower triangle."""
    scale, divisor = lcm(*(entry.denominator for row in lower for entry in row)), 1
    rows = [[int(entry * scale) for entry in row] for row in lower]
    while rows:
        *column, pivot = rows.pop()
        if pivot < 0 or (pivot == 0 and any(column)):
            return False
        if pivot:
            rows = [
                [(pivot * x - column[i] * column[j]) // divisor for j, x in enumerate(r)] for i, r in enumerate(rows)
            ]
            divisor = pivot
    return True


# Models


def sign(value: Fraction) -> int:
    return (value > 0) - (value < 0)


def horner(coefficients: Iterable[Fraction], x: Fraction) -> Fraction:
    return reduce(lambda value, c: value * x + c, coefficients, Fraction(0))


class Root:
    """A simple real root of a polynomial with integer coefficients, the highest first. It lies in (low, high]."""

    def __init__(self, index: int, coefficients: list[Fraction]) -> None:
        self.coefficients, self.degree = coefficients, len(coefficients) - 1
        self.bound = 2 + ceil(max(map(abs, coefficients)) / abs(coefficients[0]))  # on every complex root
        sturm = [coefficients, [c * (self.degree - i) for i, c in enumerate(coefficients[:-1])]]
        while len(sturm[-1]) > 1:
            rest, divisor = sturm[-2:]
            while rest and (len(rest) >= len(divisor) or not rest[0]):
                rest = [a - b * rest[0] / divisor[0] for a, b in zip_longest(rest, divisor[: len(rest)], fillvalue=0)][
                    1:
                ]
            require(rest, "the polynomial of a root has a repeated factor")
            sturm.append([-c / abs(rest[0]) for c in rest])

        def changes(x: Fraction) -> int:
            return sum(a != b for a, b in pairwise(filter(None, (sign(horner(p, x)) for p in sturm))))

        self.low, self.high, self.pieces = Fraction(-self.bound), Fraction(self.bound), 4
        after = changes(self.low) - index
        require(index >= 1 and changes(self.high) <= after, "there is no such root")
        while changes(self.low) > after + 1 or changes(self.high) < after or not horner(coefficients, self.low):
            middle = (self.low + self.high) / 2
            self.low, self.high = (middle, self.high) if changes(middle) > after else (self.low, middle)

    def within(self, error: Fraction) -> Fraction:
        """Tries the piece that the secant points to, with ever more pieces while that works."""
        while self.high - self.low > error:
            first, last = horner(self.coefficients, self.low), horner(self.coefficients, self.high)
            step = (self.high - self.low) / self.pieces
            guess = self.low + step * round(self.pieces * first / (first - last))
            for x in (guess - step, guess + step, (self.low + self.high) / 2):
                if self.low < x < self.high:
                    before = sign(horner(self.coefficients, x)) == sign(first)
                    self.low, self.high = (x, self.high) if before else (self.low, x)
            self.pieces = self.pieces**2 if self.high - self.low <= 2 * step else max(4, isqrt(self.pieces))
        return self.high


def sign_at(polynomial: Polynomial, values: dict[int, Fraction], roots: dict[int, Root]) -> int:
    p = total(
        (tuple(v for v in m if v in roots), c * prod(values.get(v, 0) for v in m if v not in roots))
        for m, c in polynomial
    )
    if (value := constant(p)) is not None:
        return sign(value)
    p = times(p, number(lcm(*(c.denominator for _, c in p))))
    used, degree = [roots[v] for v in mentioned([p])], max(len(m) for m, _ in p)
    size = int(sum(abs(c) for _, c in p)) * max(root.bound for root in used) ** degree
    # Liouville: `lead * p` is an algebraic integer here, so unless it is zero its conjugates multiply to 1 or more.
    lead = prod(abs(int(root.coefficients[0])) for root in used) ** degree
    enough, bits = (lead * size).bit_length() * prod(root.degree for root in used) + 1, 32
    while True:
        error = Fraction(1, 2**bits)
        near = {v: roots[v].within(error / (size * degree)) for v in mentioned([p])}
        estimate = sum((c * prod(near[v] for v in m) for m, c in p), Fraction(0))
        if abs(estimate) > error or bits >= enough:
            return sign(estimate) if abs(estimate) > error else 0
        bits = min(2 * bits, enough)


# The certificate


def rational(item: Sexp) -> Fraction:
    match item:
        case int():
            return Fraction(item)
        case ["/", int(numerator), int(denominator)] if denominator > 0:
            return Fraction(numerator, denominator)
    raise Rejected("a rational is malformed")


class Certificate:
    def __init__(self, script: Script, table: list[Sexp]) -> None:
        self.trusted = 0
        self.entries: dict[str, Value] = {"true": TRUE, "false": FALSE}
        for name, content in table:
            require(isinstance(name, str) and name not in self.entries, "a name in the table is not new")
            match content:
                case ["symbol", str(symbol)]:
                    require(symbol in script.constants, f"the script declares no {symbol!r}")
                    self.entries[name] = script.constants[symbol]
                case ["free", sort]:
                    self.entries[name] = fresh(sort, "free")
                case ["ite", condition, then, otherwise]:
                    self.entries[name] = defined(
                        "ite", self.formula(condition), *map(self.polynomial, (then, otherwise))
                    )
                case ["quotient", _, _] | ["floor", _]:
                    self.entries[name] = defined(content[0], *map(self.polynomial, content[1:]))
                case ["and", *operands]:
                    self.entries[name] = both(*map(self.formula, operands))
                case _:
                    self.entries[name] = atom(*self.constraint(content))

    def formula(self, item: Sexp) -> Formula:
        match item:
            case ["not", name]:
                return -both(self.entries[name])
        return both(self.entries[item])

    def variable(self, name: str) -> int:
        (((variable,), _),) = self.entries[name]
        return int(variable)

    def polynomial(self, terms: Sexp) -> Polynomial:
        return total((tuple(map(self.variable, names)), rational(c)) for c, *names in list.copy(terms))

    def constraint(self, item: Sexp) -> tuple[str, Polynomial]:
        relation, terms = item
        require(relation in (">=", ">", "=", "distinct"), "a relation is unknown")
        return relation, self.polynomial(terms)

    def check_identity(self, system: list[tuple[str, Polynomial]], terms: list[Sexp]) -> None:
        def factors(positions: list[int], allowed: tuple[str, ...]) -> Iterator[Polynomial]:
            for position in positions:
                require(
                    position >= 0 and system[position][0] in allowed, "a constraint has the wrong relation for its use"
                )
                yield from [system[position][1]] * (2 if system[position][0] == "distinct" else 1)

        summands = []
        for term in terms:
            match term:
                case ["strict", positions, coefficient] if rational(coefficient) > 0:
                    summands.append(times(number(rational(coefficient)), *factors(positions, (">", "distinct"))))
                case ["ideal", position, multiplier]:
                    summands.append(times(self.polynomial(multiplier), *factors([position], ("=",))))
                case ["cone", positions, list(polynomials), list(rows)]:
                    basis, gram = [self.polynomial(p) for p in polynomials], [list(map(rational, row)) for row in rows]
                    require(
                        [len(row) - 1 for row in gram] == list(range(len(basis))), "a Gram matrix has the wrong shape"
                    )
                    require(is_positive_semidefinite(gram), "a Gram matrix is not positive semidefinite")
                    halves = (
                        total((m, c * entry * (1 if i == j else 2)) for j, entry in enumerate(row) for m, c in basis[j])
                        for i, row in enumerate(gram)
                    )
                    summands.append(times(plus(*map(times, basis, halves)), *factors(positions, (">=", ">"))))
                case _:
                    raise Rejected("a term of an identity is malformed, or not positive")
        require(any(term[0] == "strict" for term in terms), "an identity has no strict term")
        require(plus(*summands) == ZERO, "an identity does not sum to zero")

    def check_proof(self, proof: Sexp, premises: list[Formula]) -> None:
        require(proof[0] == "proof", "a proof is malformed")
        clauses = Clauses()
        for premise in premises:
            clauses.add([premise])
        for step in proof[1:]:
            match step:
                case ["lemma", list(constraints), *terms]:
                    self.check_identity(system := [self.constraint(c) for c in constraints], terms)
                    clauses.add([-atom(*constraint) for constraint in system])
                case ["decomposition", list(constraints)]:
                    self.trusted += 1
                    clauses.add([-atom(*self.constraint(constraint)) for constraint in constraints])
                case ["resolvent", *items]:
                    require(clauses.implies(clause := list(map(self.formula, items))), "a resolvent does not follow")
                    clauses.add(clause)
                case _:
                    raise Rejected("a step is malformed")
        require(clauses.implies([]), "the steps lead to no contradiction")

    def check_interpolants(self, script: Script, query: Sexp, claimed: list[Sexp], proofs: list[Sexp]) -> list[Formula]:
        parts, rest = script.request(query)
        require(len(claimed) + 1 == len(proofs) == len(parts) > 1, "the interpolants do not fit the partitions")
        interpolants = [*map(self.formula, claimed), FALSE]
        formulas, background = [closed(formulas) for formulas, _ in parts], closed(rest)
        occurring, starts = [mentioned([formula]) for formula in formulas], list[int]()
        for i, (_, children) in enumerate(parts):
            starts.append(starts[children[0]] if children else i)
            inside = set().union(*occurring[starts[i] : i + 1])
            shared = inside & set().union(*occurring[: starts[i]], *occurring[i + 1 :]) | mentioned([background])
            for v in mentioned([interpolants[i]]):
                require(v in shared and variables[v][1] in ("symbol", "quotient"), "an interpolant has a local symbol")
            self.check_proof(
                proofs[i], [formulas[i], background, *(interpolants[c] for c in children), -interpolants[i]]
            )
        return interpolants[:-1]

    def check_model(self, assignments: list[Sexp], premise: Formula) -> None:
        values: dict[int, Fraction] = {}
        roots: dict[int, Root] = {}
        require(len({self.entries[name] for name, _ in assignments}) == len(assignments), "a variable has two values")
        for name, value in assignments:
            match value:
                case "true" | "false" if self.entries[name] > 0 and nodes[self.entries[name]][0] == "flag":
                    values[nodes[self.entries[name]][1]] = Fraction(value == "true")
                case ["root", int(index), list(coefficients)] if variables[self.variable(name)][0] == "Real":
                    require(all(isinstance(c, int) for c in coefficients), "a root is malformed")
                    roots[self.variable(name)] = Root(index, [Fraction(c) for c in reversed(coefficients)])
                case _:
                    values[variable := self.variable(name)] = rational(value)
                    require(variables[variable][0] == "Real" or values[variable].denominator == 1, "not an integer")
        truths: dict[int, bool] = {}

        def holds(formula: Formula) -> bool:
            kind, *operands = nodes[own := abs(formula)]
            if own not in truths and kind == "atom":
                truths[own] = sign_at(operands[1], values, roots) in {">=": (0, 1), ">": (1,), "=": (0,)}[operands[0]]
            elif own not in truths:
                truths[own] = (
                    bool(values.get(operands[0])) if kind == "flag" else False not in [holds(f) for f in operands]
                )
            return truths[own] == (formula > 0)

        require(holds(premise), "the model makes an assertion false")


def show(value: Value) -> str:
    """In SMT-LIB."""

    def applied(operator: str, operands: list[str]) -> str:
        return operands[0] if len(operands) == 1 and operator in "+*" else f"({operator} {' '.join(operands)})"

    def numeral(c: Fraction) -> str:
        return f"(- {numeral(-c)})" if c < 0 else f"(/ {c.numerator} {c.denominator})" if c.denominator > 1 else str(c)

    def variable(v: int) -> str:
        _, kind, *operands = variables[v]
        if kind == "symbol":
            return (
                str(operands[0]) if re.fullmatch(r"[A-Za-z_][\w.@$!]*", operands[0], re.ASCII) else f"|{operands[0]}|"
            )
        return applied({"quotient": "/", "floor": "to_int"}.get(kind, kind), [show(operand) for operand in operands])

    if isinstance(value, frozenset):
        products = [[numeral(c)] * (c != 1 or not m) + [variable(v) for v in m] for m, c in sorted(value, reverse=True)]
        return applied("+", [applied("*", factors) for factors in products] or ["0"])
    if abs(value) == TRUE or value < 0:
        return {TRUE: "true", FALSE: "false"}.get(value) or f"(not {show(-value)})"
    kind, *operands = nodes[value]
    if kind == "atom":
        return applied(operands[0], [show(operands[1]), "0"])
    return variable(operands[0]) if kind == "flag" else applied("and", [show(operand) for operand in operands])


def check(commands: list[Sexp], stored: list[Sexp], dialect: str) -> tuple[str, int]:
    """What is established, and the number of lemmas taken on trust."""
    match stored:
        case [["sharpint-certificate", int(1), ["query", int(wanted)], ["table", *table], claim]]:
            script, query = replay(commands, wanted, dialect)
            certificate = Certificate(script, table)
        case _:
            raise Rejected("this is not a certificate of version 1")
    match claim, query:
        case ["interpolants", list(claimed), *proofs], _ if query[0] in REQUESTS:
            found = certificate.check_interpolants(script, query, claimed, proofs)
            return "\n".join([f"query {wanted}: interpolants", *map(show, found)]), certificate.trusted
        case _, ["check-sat"] | ["check-sat-assuming", list()]:
            premise = closed(script.formulas() + [script.term(term, {}) for terms in query[1:] for term in terms])
            match claim:
                case ["unsat", proof]:
                    certificate.check_proof(proof, [premise])
                    return f"query {wanted}: unsat", certificate.trusted
                case ["sat", *assignments]:
                    require(all(formula for formula, _ in script.assertions), "an assertion could not be read")
                    certificate.check_model(assignments, premise)
                    return f"query {wanted}: sat", 0
    raise Rejected("the claim is not an answer to that query")


def give_up(*_: object) -> NoReturn:
    raise TimeoutError("out of time (see --seconds)")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("script", type=Path)
    parser.add_argument("certificate", type=Path)
    parser.add_argument("--certified-only", action="store_true", help="reject lemmas from cell decomposition")
    parser.add_argument("--dialect", default="auto", choices=["auto", "opensmt", "princess", "z3", "z3-4.7", "z3-4.5"])
    parser.add_argument("--seconds", type=int, default=600, help="time limit (default 600)")
    parser.add_argument("--megabytes", type=int, default=4096, help="memory limit (default 4096)")
    options = parser.parse_args()
    sys.setrecursionlimit(200_000)  # safe, since walks recurse through list comprehensions and never through C
    sys.set_int_max_str_digits(0)
    if sys.platform == "linux" and resource.getrlimit(resource.RLIMIT_AS)[1] == resource.RLIM_INFINITY:
        resource.setrlimit(resource.RLIMIT_AS, (options.megabytes << 20, resource.RLIM_INFINITY))
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(options.seconds)
    try:
        established, trusted = check(read(options.script), read(options.certificate), options.dialect)
        require(not (trusted and options.certified_only), f"{trusted} lemma(s) rest on cell decomposition")
    except (*FAULTS, OSError, MemoryError, RecursionError) as fault:
        cause = fault if isinstance(fault, Rejected | OSError) else f"malformed or too large ({type(fault).__name__})"
        print(f"rejected: {cause}", file=sys.stderr)
        return 1
    finally:
        signal.alarm(0)
    print(established)
    if trusted:
        print(f"NOT FULLY CHECKED: {trusted} lemma(s) from cell decomposition are taken on trust; all else holds")
        return 3
    print("checked")
    return 0


if __name__ == "__main__":
    sys.exit(main())
