"""S-expressions as nested lists of tokens."""

import re
from collections.abc import Iterator, Sequence
from typing import TypeAlias

Sexp: TypeAlias = "str | Sequence[Sexp]"

TOKEN = re.compile(r'\s+|;[^\n]*|(\(|\)|\|[^|]*\||"(?:[^"]|"")*"|[^\s()|";]+)')
SIMPLE_SYMBOL = re.compile(r"[A-Za-z_][\w.$!@~%^&*+=<>?/-]*", re.ASCII)


def parse(text: str) -> list[Sexp]:
    """The complete top-level expressions of `text`; |x| and x come back as the same symbol."""
    stack: list[list[Sexp]] = [[]]
    for token in TOKEN.findall(text):
        if token == "(":
            stack.append([])
        elif token == ")":
            if len(stack) > 1:
                done = stack.pop()
                stack[-1].append(done)
        elif token:
            needless_bars = token[0] == "|" and SIMPLE_SYMBOL.fullmatch(token[1:-1])
            stack[-1].append(token[1:-1] if needless_bars else token)
    return stack[0]


def show(term: Sexp) -> str:
    return term if isinstance(term, str) else "(" + " ".join([show(child) for child in term]) + ")"


def head(term: Sexp) -> str | None:
    """The symbol that a list starts with."""
    return term[0] if not isinstance(term, str) and term and isinstance(term[0], str) else None


def leaves(term: Sexp) -> Iterator[str]:
    if isinstance(term, str):
        yield term
    else:
        for child in term:
            yield from leaves(child)


def rename(term: Sexp, names: dict[str, str]) -> Sexp:
    return names.get(term, term) if isinstance(term, str) else [rename(child, names) for child in term]


def conjunction(terms: Sequence[Sexp]) -> Sexp:
    return "true" if not terms else terms[0] if len(terms) == 1 else ["and", *terms]


def conjuncts(term: Sexp) -> list[Sexp]:
    return [part for operand in term[1:] for part in conjuncts(operand)] if head(term) == "and" else [term]


def negation(term: Sexp) -> Sexp:
    return term[1] if head(term) == "not" else ["not", term]
