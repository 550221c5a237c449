"""The variables and formulas that a certificate names."""

from .faults import Rejected, require
from .formulas import FALSE, SORTS, TRUE, Formula, Value, atom, both, defined, fresh, interned, mentioned
from .polynomials import Polynomial, total
from .script import Script
from .sexp import Sexp, frozen, rational, symbol
from .terms import Function

Constraint = tuple[str, Polynomial]  # a relation with zero

SIGNS = {">=": (0, 1), ">": (1,), "=": (0,), "distinct": (-1, 1)}  # those that each relation allows
RELATIONS = tuple(SIGNS)


class Table:
    def __init__(self, script: Script, entries: list[Sexp]) -> None:
        self.script = script
        self.entries: dict[str, Value] = {"true": TRUE, "false": FALSE}
        self.variables: dict[str, int] = {}
        for name, content in entries:
            require(isinstance(name, str) and name not in self.entries, "a name in the table is not new")
            if content[0] == "and":
                self.entries[name] = both(*map(self.formula, content[1:]))
            elif content[0] in RELATIONS:
                self.entries[name] = atom(*self.constraint(content))
            else:
                self.entries[name] = self.entry(content)
                (self.variables[name],) = mentioned([self.entries[name]])

    def entry(self, content: Sexp) -> Value:
        """The variable that an entry stands for."""
        match content:
            case ["symbol", str(name)]:
                require(name in self.script.constants, f"the script declares no {name!r}")
                return self.script.constants[name]
            case ["free", sort] if sort in SORTS:
                return fresh(sort, "free")
            case ["ite", condition, then, otherwise]:
                return defined("ite", self.formula(condition), self.polynomial(then), self.polynomial(otherwise))
            case ["quotient", _, _] | ["floor", _]:
                return defined(content[0], *map(self.polynomial, content[1:]))
            case _ if self.script.version == 1:
                pass
            case ["free", "Element"]:
                return fresh("Element", "free")
            case ["apply", name, *arguments]:
                function = self.script.names.get(symbol(name))
                if not isinstance(function, Function) or function.body is not None:
                    raise Rejected(f"the script declares no function {name!r}")
                return function.applied([self.argument(item) for item in arguments])
            case ["div" | "mod", _, _] | ["sqrt", _]:
                return defined(content[0], *map(self.polynomial, content[1:]))
            case ["power", exponent, base] if (e := rational(exponent)) < 0 or e.denominator > 1:
                return defined("power", self.polynomial(base), label=e)
            case ["unknown", int(n), str(sort)] if n >= 0 and (known := self.script.sort(sort)):
                return interned(known, "unknown", n)
            case ["exists", body]:
                return defined("exists", self.formula(body))
            case ["foreign", head, *arguments]:
                return defined("foreign", *map(self.argument, arguments), label=frozen(head))
        raise Rejected("an entry of the table is malformed, or not of this version")

    def argument(self, item: Sexp) -> Value:
        return self.formula(item) if isinstance(item, str) or item[:1] == ["not"] else self.polynomial(item)

    def formula(self, item: Sexp) -> Formula:
        match item:
            case ["not", name]:
                return -both(self.entries[name])
        return both(self.entries[item])

    def variable(self, name: str) -> int:
        """One that is not Boolean."""
        (((variable,), _),) = self.entries[name]
        return int(variable)

    def polynomial(self, terms: Sexp) -> Polynomial:
        return total((tuple(map(self.variable, names)), rational(c)) for c, *names in list.copy(terms))

    def constraint(self, item: Sexp) -> Constraint:
        relation, terms = item
        require(relation in RELATIONS, "a relation is unknown")
        return relation, self.polynomial(terms)
