"""Cuts SMT-LIB text into expressions."""

import re

# A doubled quotation mark inside a string reads as two strings in a row, which cuts the same.
_TOKEN = re.compile(r'(?P<blank>\s+|;[^\r\n]*)|(?:"[^"]*")+|\|[^|]*\||[()]|[^\s();"|]+|(?P<open>["|])')


def split(text: str) -> list[str]:
    """The expressions in `text`, without the comments between them. Raises ValueError unless all are complete."""
    expressions: list[str] = []
    depth = start = 0
    for token in _TOKEN.finditer(text):
        if token["blank"]:
            continue
        if token["open"]:
            raise ValueError(f"the {token[0]} at offset {token.start()} is not closed")
        if depth == 0:
            start = token.start()
        depth += {"(": 1, ")": -1}.get(token[0], 0)
        if depth < 0:
            raise ValueError(f"the ) at offset {start} closes nothing")
        if depth == 0:
            expressions.append(text[start : token.end()])
    if depth:
        raise ValueError(f"the ( at offset {start} is not closed")
    return expressions
