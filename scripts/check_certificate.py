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
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache, reduce
from itertools import combinations, pairwise, zip_longest
from math import ceil, floor, gcd, isqrt, lcm, prod
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

Sexp = Any  # a list, a symbol (str), a number (int or Fraction), or a string (bytes)
Formula = int  # a position in `nodes`; negative for the negation
Polynomial = frozenset[tuple[tuple[int, ...], Fraction]]  # a monomial is sorted positions in `variables`
Value = Any  # a Formula or a Polynomial


class Rejected(Exception):
    pass


class Foreign(Rejected):
    """A term has a symbol that is unknown, or outside the theory."""


FAULTS = (Rejected, ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Rejected(complaint)


class Special(str):
    """A keyword or a bit-vector, which no symbol is."""


WORD = r"[-A-Za-z0-9~!@$%^&*_+=<>.?/]+"


def read(path: Path) -> Iterator[Sexp]:
    """Each command in turn, up to the first text that is not plainly one."""
    data = path.read_bytes()
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8", "surrogateescape")
    text = re.sub("\r\n?", "\n", text.translate({0xDC00 + byte: byte for byte in range(128, 256)}))  # Latin-1
    stack: list[list[Sexp]] = []
    for token in re.findall(r';[^\n]*|\|[^|]*\||(?:"[^"]*")+|[^ \t\n\f()|";]+|[()|"]', text):
        if token == "(":
            stack.append([])
        elif token[0] == ";" or not stack:
            require(token[0] == ";" or not token.strip("\ufeff\x1a"), "there is text outside any command")
        elif token == ")":
            finished = stack.pop()
            if stack:
                stack[-1].append(finished)
            else:
                yield finished
        elif re.fullmatch(r"-?[0-9]+\.[0-9]*|-?[1-9][0-9]*|0", token):
            stack[-1].append(Fraction(token) if "." in token else int(token))
        elif token[0] in '|"' and token[1:]:
            stack[-1].append(token.encode() if token[0] == '"' else token[1:-1])
        else:
            require(re.fullmatch(rf"(?![0-9]|-[0-9.]*[0-9]\Z):?{WORD}|#[xb][0-9A-Fa-f]+", token), f"no token {token!r}")
            stack[-1].append(Special(token) if token[0] in ":#" else token)
    require(not stack, "the text ends inside a command")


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
    if not (c := constant(divisor)):
        raise Foreign("a divisor outside the theory")
    return times(number(c / abs(c)), defined("floor", times(dividend, number(1 / abs(c)))))


def power(base: Polynomial, exponent: Polynomial) -> Polynomial:
    if (n := constant(exponent)) is None or n.denominator != 1 or (n < 0 and not constant(base)):
        raise Foreign("an exponent outside the theory")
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
IDLE = (*QUERIES, "check-sat-using", "set-option", "set-info", "set-logic", "echo", "simplify", "eval")
REDEFINABLE = ("=>", "implies", "^", "pow", "abs", "div", "mod", "is_int")
SORTS = ("Real", "Int", "Bool")
FOREIGN_SORTS = ("String", "RegLan", "RoundingMode", "Float16", "Float32", "Float64", "Float128")
DIALECTS = ("auto", "opensmt", "princess", "z3", "z3-4.7", "z3-4.5")
SWITCHES = (":global-declarations", ":global-decls", ":produce-interpolants", ":print-success")
# The sorts of the operands, with "..." for more of the last or of Bool, and of the result. "Any" is their common sort.
SIGNATURES = {
    operator: signature.split()
    for operators, signature in {
        "not": "Bool Bool",
        "and or": "... Bool",
        "=> implies xor": "Bool Bool ... Bool",
        "= distinct": "Any Any ... Bool",
        "ite": "Bool Any Any Any",
        ">= > <= <": "Real Real ... Bool",
        "+ - *": "Real ... Any",
        "/": "Real Real ... Real",
        "^ pow": "Real Real Any",
        "abs": "Real Any",
        "div": "Int Int ... Int",
        "mod": "Int Int Int",
        "to_real": "Real Real",
        "to_int": "Real Int",
        "is_int": "Real Bool",
    }.items()
    for operator in operators.split()
}


class Typed(NamedTuple):
    sort: str
    value: Value


class Function(NamedTuple):
    parameters: list[str]
    result: str
    apply: Callable[..., Value]


class Assertion(NamedTuple):
    formula: Formula | None  # None if it is outside the theory
    names: list[str]
    groups: list[str]
    labelled: list[Formula]  # by `:named`, anywhere in it


def coerce(typed: Typed, sort: str) -> Value:
    require(typed.sort == sort or (typed.sort, sort) == ("Int", "Real"), "a term has the wrong sort")
    return typed.value


def result_sort(operator: str, operands: list[Typed]) -> str:
    *sorts, result = SIGNATURES[operator]
    if sorts[-1] == "...":
        sorts[-1:] = ["Bool", *sorts][-2:-1] * (len(operands) - len(sorts) + 1)
    alike = [operand.sort for operand in operands[operator == "ite" :]]
    joined = "Real" if "Real" in alike else [*alike, "Bool"][0]
    for operand, sort in zip(operands, sorts, strict=True):
        coerce(operand, joined if sort == "Any" else sort)
    return joined if result == "Any" else result


def symbol(item: Sexp) -> str:
    require(type(item) is str, "a symbol is missing")
    return str(item)


def applies(term: Sexp, name: str) -> bool:
    return isinstance(term, list) and (term[:1] == [name] or True in [applies(inner, name) for inner in term])


def attributes(term: Sexp, key: str) -> list[str]:
    """The values of one attribute of `(! ...)`."""
    return [symbol(value) for k, value in pairwise([*term[2:], None]) if isinstance(k, Special) and k == key]


def constructors(datatype: list[Sexp]) -> list[Sexp]:
    """The names of a datatype's constructors and selectors."""
    names = []
    for item in datatype[2] if datatype[:1] == ["par"] else datatype:
        names += [item[0], *(name for name, _ in item[1:])] if isinstance(item, list) else [item]
    return names


def below(formulas: Iterable[Formula], through_negations: bool) -> set[Formula]:
    """The formulas, their operands and so on."""
    found: set[Formula] = set()
    for formula in (pending := list(formulas)):
        if (formula := abs(formula) if through_negations else formula) not in found:
            found.add(formula)
            pending += nodes[formula][1:] if is_conjunction(formula) else ()
    return found


def is_conjunction(formula: Formula) -> bool:
    return formula > 0 and nodes[formula][0] == "and"


class Script:
    """What is in scope. A name stands for a Typed, a Function, or None if it is outside the theory.

    The solver goes on after a faulty command. This reader gives up, so it need not know what such a one leaves.
    """

    def __init__(self, dialect: str) -> None:
        self.dialect, self.switches = dialect, dict[str, bool]()
        self.names: dict[Any, Any] = {"true": Typed("Bool", TRUE), "false": Typed("Bool", FALSE)}
        self.constants: dict[str, Value] = {}
        self.lingering: set[str] = set()
        self.kept = (dict(self.names), dict(self.constants))  # by the last reset-assertions
        self.assertions: list[Assertion] = []
        self.frames: list[tuple[Any, ...]] = []
        self.labels: dict[str, Typed] = {}  # of the present command
        self.used: set[str] = set()  # the names that it has looked up
        self.checking = False  # sorts alone, in the definition of a function

    def sort(self, sort: Sexp) -> str | None:
        if isinstance(sort, list) or (symbol(sort) in FOREIGN_SORTS and (sort,) not in self.names):
            symbol(sort[0] if isinstance(sort, list) else sort)
            return None
        known: str | None = sort if sort in SORTS else self.names[(sort,)]
        return known

    def formula(self, term: Sexp) -> Formula:
        return int(coerce(self.term(term, {}, self.names), "Bool"))

    def term(self, term: Sexp, local: dict[str, Typed], names: dict[Any, Any], groups: bool = False) -> Typed:
        """`names` is what was in scope where the term was written. With `groups` it is a whole assertion."""
        match term:
            case int() | Fraction():
                return Typed("Int" if isinstance(term, int) else "Real", number(term))
            case str() if type(term) is str:
                if term in local:
                    return local[term]
                if names is self.names:
                    self.used.add(term)
                    if term in self.labels:
                        return self.labels[term]
                if (meaning := names.get(term)) is None:
                    raise Foreign(f"no term {term!r}")
                require(isinstance(meaning, Typed), f"{term!r} takes arguments")
                return Typed(*meaning)
            case ["let", list(bindings), body]:
                bound = {symbol(name): self.term(t, local, names) for name, t in map(list.copy, bindings)}
                require(len(bound) == len(bindings), "a let binds a name twice")
                return self.term(body, local | bound, names, groups)
            case ["as", body, sort]:
                if (known := self.sort(sort)) is None:
                    raise Foreign("a sort outside the theory")
                return Typed(known, coerce(self.term(body, local, names), known))
            case ["!", body, *rest]:
                keywords = [True, *(isinstance(item, Special) and item[0] == ":" for item in rest)]
                require(all(keywords[1:2]) and all(map(any, pairwise(keywords))), "an attribute has no keyword")
                require(groups or not attributes(term, ":interpolation-group"), "a group is inside a term")
                typed = self.term(body, local, names, groups)
                for name in attributes(term, ":named"):
                    require(not self.checking, "a function with parameters has a label")
                    self.labels[self.new(name)] = typed
                return typed
            case ["let" | "as" | "!", *_] | []:
                raise Rejected("a term is malformed")
            case [str(head), *rest] if isinstance(function := names.get(symbol(head)), Function):
                actuals = [
                    coerce(self.term(t, local, names), s) for t, s in zip(rest, function.parameters, strict=True)
                ]
                return Typed(function.result, None if self.checking else function.apply(*actuals))
            case [str(head), *rest] if head in OPERATORS and names.get(head, True):
                operands = [self.term(operand, local, names) for operand in rest]
                sort = result_sort(head, operands)
                return Typed(sort, None if self.checking else OPERATORS[head](*[value for _, value in operands]))
        raise Foreign("a term outside the theory")

    def new(self, name: Sexp) -> str:
        built_in = symbol(name) in OPERATORS and name not in REDEFINABLE
        free = name not in self.names or (name in self.lingering and name not in self.used)
        require(free and not built_in and name not in self.labels, f"{name!r} is declared twice")
        return str(name)

    def define(self, name: Sexp, parameters: list[Sexp], sort: Sexp, body: Sexp) -> Typed | Function | None:
        formals = {symbol(formal): self.sort(its) for formal, its in map(list.copy, parameters)}
        require(len(formals) == len(parameters), "a function has a parameter twice")
        sorts, result = [its for its in formals.values() if its], self.sort(sort)
        if result is None or len(sorts) < len(formals):
            return None

        def at(actuals: Iterable[Value], names: dict[Any, Any]) -> Value:
            return coerce(self.term(body, dict(zip(formals, map(Typed, sorts, actuals), strict=True)), names), result)

        try:
            self.checking = bool(formals)
            value = at([None] * len(sorts), self.names)
        except Foreign:
            # The solver may bind nothing here, which must make no difference.
            require(name not in self.names and name not in OPERATORS, f"the definition of {name!r} cannot be read")
            self.labels, self.used = {}, set()
            return None
        finally:
            self.checking = False
        if not formals:
            return Typed(result, value)
        scope = dict(self.names)
        return Function(sorts, result, cache(lambda *actuals: at(actuals, scope)))

    def foreign(self, sorts: list[Sexp], functions: list[Sexp]) -> dict[Any, None]:
        """The names of an unsupported command. The format ignores it, so none may have had a meaning."""
        names = [*((symbol(name),) for name in sorts), *map(symbol, functions)]
        require(not any(self.names.get(name) or name in OPERATORS for name in names), "an unsupported name is in use")
        require(not any(name in SORTS for name in sorts), "an unsupported sort is in use")
        return dict.fromkeys(names)

    def add_assertion(self, term: Sexp) -> None:
        names, groups, layer = list[str](), list[str](), term
        while isinstance(layer, list) and layer[0] in ("!", "let"):
            if layer[0] == "!":
                names += attributes(layer, ":named")
                groups += attributes(layer, ":interpolation-group")
            layer = layer[1 if layer[0] == "!" else 2]
        require(len(groups) <= 1, "an assertion has two groups")
        try:
            formula = coerce(self.term(term, {}, self.names, groups=True), "Bool")
        except Foreign:
            formula, self.labels, self.used = None, {}, set()
        labelled = [value for sort, value in self.labels.values() if sort == "Bool"]
        self.assertions.append(Assertion(formula, names, groups, labelled))

    def execute(self, command: Sexp) -> None:
        keeps_names, bound = self.switches.get(":global-declarations"), dict[Any, Any]()
        require(symbol(command[0]) == "assert" or not applies(command, "assert"), "an assertion is inside a command")
        match command:
            case ["assert", term]:
                self.add_assertion(term)
            case ["declare-const", name, sort] | ["declare-fun", name, [], sort]:
                known = self.sort(sort)
                bound[self.new(name)] = known and Typed(known, fresh(known, "symbol", name))
            case ["define-const", name, sort, body]:
                bound[self.new(name)] = self.define(name, [], sort, body)
            case ["define-fun", name, list(parameters), sort, body]:
                bound[self.new(name)] = self.define(name, parameters, sort, body)
            case ["declare-fun", name, list(sorts), sort]:
                for its in (*sorts, sort):
                    self.sort(its)
                bound[self.new(name)] = None
            case ["declare-sort", name] | ["declare-sort", name, int()] | ["define-sort", name, list(), _]:
                require(not isinstance(command[-1], int) or 0 <= command[-1] < 2**64, "a sort is malformed")
                require(symbol(name) not in SORTS and (name,) not in self.names, f"{name!r} is declared twice")
                bound[(name,)] = self.sort(command[3]) if command[2:3] == [[]] else None
            case ["declare-datatype", name, list(datatype)]:
                bound = self.foreign([name], constructors(datatype))
            case ["declare-datatypes", list(sorts), list(datatypes)]:
                bound = self.foreign([name for name, _ in sorts], [f for d in datatypes for f in constructors(d)])
            case ["declare-sort-parameter", name]:
                bound = self.foreign([name], [])
            case ["define-fun-rec", name, list(), _, _]:
                self.execute(["define-funs-rec", [[name]], []])
            case ["define-funs-rec", list(signatures), list()]:
                bound = self.foreign([], [signature[0] for signature in signatures])
                self.assertions.append(Assertion(None, [], [], []))
            case ["set-option", Special() as key, value] if key in SWITCHES:
                require(value in ("true", "false") or (type(value) is int and value in (0, 1)), f"{key} is no switch")
                self.switches[key.replace("decls", "declarations")] = value in ("true", 1)
            case ["set-option", Special(":dialect"), value]:
                require(value in DIALECTS, "the dialect is unknown")
                self.dialect = value
            case ["push"] | ["pop"]:
                self.execute([*command, 1])
            case ["push", int(count)] if count >= 0:
                state = (len(self.assertions), dict(self.names), dict(self.constants), set(self.lingering))
                self.frames += [state] * count
            case ["pop", int(count)] if 0 < count <= len(self.frames):
                length, names, constants, lingering = self.frames[-count]
                del self.frames[-count:], self.assertions[length:]
                if not keeps_names:
                    self.names, self.constants, self.lingering = dict(names), dict(constants), set(lingering)
            case ["reset-assertions"]:
                if not keeps_names:
                    _, names, constants, _ = self.frames[0] if self.frames else (0, self.names, self.constants, 0)
                    self.kept[0].update({name: names[name] for name in constants})
                    self.kept[1].update(constants)
                    self.names, self.constants, self.lingering = dict(self.kept[0]), dict(self.kept[1]), {*self.kept[1]}
                self.frames, self.assertions = [], []
            case ["pop", int(0)]:
                pass
            case _:
                idle = command[0] in IDLE
                require(idle or command[0].startswith("get-"), f"a command {command[0]!r} cannot be read")
        for name, meaning in (self.labels | bound).items():
            self.names[name] = meaning
            self.constants.pop(name, None)
            if meaning and command[0] in ("declare-const", "declare-fun"):
                self.constants[name] = meaning.value
        self.lingering -= {*self.used, *self.labels, *bound}
        self.labels, self.used = {}, set()

    def formulas(self) -> list[Formula]:
        return [assertion.formula or TRUE for assertion in self.assertions]

    def is_complete(self) -> bool:
        return all(assertion.formula for assertion in self.assertions)

    def request(self, command: Sexp) -> tuple[list[tuple[list[Formula], list[int]]], list[Formula]]:
        """The partitions in post-order, each with the positions of its children, and the background."""
        asserted, unused = self.formulas(), set(range(len(self.assertions)))
        position = {assertion.formula: i for i, assertion in reversed(list(enumerate(self.assertions)))}
        named = {n: i for i, a in enumerate(self.assertions) for n in a.names if a.formula or n not in self.names}
        parts: list[tuple[list[Formula], list[int]]] = []
        terms: list[Formula] = []  # the arguments that are no assertion

        def is_name(term: Sexp) -> bool:
            return isinstance(term, str) and term in named

        def part(term: Sexp, split: bool = True) -> list[Formula]:
            if split and isinstance(term, list) and term[0] == "and":
                labels = dict(self.labels)
                split = any(map(is_name, term[1:])) or self.formula(term) not in position
                self.labels = labels
                if split:
                    return [formula for operand in term[1:] for formula in part(operand, split=False)]
            formula = asserted[named[term]] if is_name(term) else self.formula(term)
            unused.discard(index := named[term] if is_name(term) else position.get(formula, -1))
            terms.extend([formula] * (index < 0))
            return [formula]

        def bracketed(items: list[Sexp]) -> int:
            roots: list[int] = []
            for item in items:
                head = item[0] if isinstance(item, list) and isinstance(item[0], str) else None
                applied = (
                    not isinstance(self.names[head], Typed) if head in self.names else head in (*OPERATORS, "let", "!")
                )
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

        def leads_with_name(term: Sexp) -> bool:
            return is_name(term[1] if isinstance(term, list) and term[0] == "and" and term[1:] else term)

        dialect, single = self.dialect, command[0] in ("get-interpolant", "get-interpol")
        hinted = self.switches.get(":produce-interpolants") and self.switches.get(":print-success")
        old_z3 = dialect in ("z3-4.5", "z3-4.7") or (
            dialect != "z3" and hinted and all(map(leads_with_name, command[1:]))
        )
        match command[1:]:
            case [] if not single:
                require(self.is_complete(), "an assertion could not be read")
                return [([formula], [i - 1] if i else []) for i, formula in enumerate(asserted)], []
            case [pattern] if applies(pattern, "interp"):
                parts.append(marked(pattern, ([], [])))
            case [list(wanted)] if single:
                groups = {group for assertion in self.assertions for group in assertion.groups}
                labels = [{*a.groups, *(name for name in a.names if name not in groups)} for a in self.assertions]
                require(set(wanted) <= set().union(*labels), "a group is unknown")
                inside = [not own.isdisjoint(wanted) for own in labels]
                a, b = ([f for f, i in zip(asserted, inside, strict=True) if i == side] for side in (True, False))
                return [(a, []), (b, [0])], []
            case [str(name), conjecture] if single and name not in self.names and name not in named:
                misread = dialect.startswith("z3") or (not self.is_complete() and leads_with_name(conjecture))
                require(not misread, f"no term {name!r}")
                return [(asserted, []), ([-self.formula(conjecture)], [0])], []
            case [a, b] if single and not old_z3:
                return [(part(a), []), (part(b), [0])], []
            case items:
                bracketed(items)
        whole, rest = both(*(formula for formulas, _ in parts for formula in formulas)), []
        stated, within = below([whole], through_negations=False), below(terms, through_negations=True) - {TRUE}
        for i in sorted(unused) if whole != FALSE else ():
            if not all(map(is_conjunction, below([asserted[i]], through_negations=False) - stated)):
                require(within.isdisjoint(map(abs, self.assertions[i].labelled)), "an assertion is partly used")
                rest.append(asserted[i])
        if dialect in ("opensmt", "princess"):
            return [*parts[:-1], (parts[-1][0] + rest, parts[-1][1])], []
        return parts, rest


def replay(commands: Iterable[Sexp], wanted: int, dialect: str) -> tuple[Script, Sexp]:
    script = Script(dialect)
    for command in commands:
        if command[0] in QUERIES and (wanted := wanted - 1) == 0:
            return script, command
        if command == ["exit"]:
            break
        if command == ["reset"]:
            script = Script(dialect)
        else:
            script.execute(command)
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


def check(commands: Iterable[Sexp], stored: list[Sexp], dialect: str) -> tuple[str, int]:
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
            premise = closed(script.formulas() + [script.formula(term) for terms in query[1:] for term in terms])
            match claim:
                case ["unsat", proof]:
                    certificate.check_proof(proof, [premise])
                    return f"query {wanted}: unsat", certificate.trusted
                case ["sat", *assignments]:
                    require(script.is_complete(), "an assertion could not be read")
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
    parser.add_argument("--dialect", default="auto", choices=DIALECTS)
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
        established, trusted = check(read(options.script), list(read(options.certificate)), options.dialect)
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
