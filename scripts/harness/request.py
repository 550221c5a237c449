"""What an interpolation request asks for, in each dialect: a tree of partitions and a background."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from .sexp import Sexp, conjunction, head, leaves, negation
from .stack import Stack

REQUESTS = ("get-interpolant", "get-interpolants", "get-interpol", "compute-interpolant")


@dataclass(eq=False)
class Partition:
    """Its interpolant follows from its formula and the interpolants of its children."""

    formula: Sexp
    children: list["Partition"] = field(default_factory=list)

    def post_order(self) -> list["Partition"]:
        return [below for child in self.children for below in child.post_order()] + [self]


@dataclass
class Request:
    partitions: list[Partition]  # in post-order
    background: list[Sexp]

    @staticmethod
    def read(stack: Stack, command: Sexp) -> "Request":
        arguments, mentioned = command[1:], set(leaves(command[1:]))
        if not arguments:
            return Request(_sequence(stack.terms() or ["true"]).post_order(), [])
        if "interp" in mentioned:
            return Request(_pattern(arguments[0]).post_order(), stack.not_labelled(mentioned))
        if head(command) == "get-interpolants" or (len(arguments) > 2 and arguments[0] in stack.declared()):
            return Request(_bracketed(arguments).post_order(), stack.not_labelled(mentioned))
        if len(arguments) == 1:  # the groups that make up A
            pair = [conjunction(stack.labelled(mentioned)), conjunction(stack.not_labelled(mentioned))]
        elif isinstance(arguments[0], str) and arguments[0] not in stack.declared() | {"true", "false"}:
            pair = [conjunction(stack.terms()), negation(arguments[1])]  # a fresh name, then a conjecture
        else:
            pair = list(arguments)
        return Request(_sequence(pair).post_order(), [])

    def premises(self) -> list[Sexp]:
        return [partition.formula for partition in self.partitions] + self.background


def _sequence(formulas: Sequence[Sexp]) -> Partition:
    return Partition(formulas[-1], [_sequence(formulas[:-1])] if len(formulas) > 1 else [])


def _bracketed(items: Sequence[Sexp]) -> Partition:
    """SMTInterpol's post-order, in which each subtree but the first is in parentheses."""
    children: list[Partition] = []
    for item in items:
        if isinstance(item, str) or head(item) == "and":
            children = [Partition(item, children)]
        else:
            children.append(_bracketed(item))
    return children[0]


def _pattern(term: Sexp) -> Partition:
    """A conjunction in which `interp` marks each subtree."""
    if head(term) == "interp":
        return Partition("true", [_pattern(term[1])])
    if head(term) != "and":
        return Partition(term)
    parts = [_pattern(operand) for operand in term[1:]]
    return Partition(conjunction([part.formula for part in parts]), [c for part in parts for c in part.children])


def interpolants_in(command: Sexp, reply: list[Sexp]) -> list[Sexp]:
    """The terms of a reply, without the wrapping that its dialect gives them."""
    answer = reply[-1]
    if head(answer) == "interpolants":
        return list(answer[1:])
    if head(answer) == "define-fun":
        return [answer[4]]
    if head(command) == "get-interpolants":
        return [] if isinstance(answer, str) else list(answer)
    return [term for term in reply if term != "unsat"]
