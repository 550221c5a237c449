"""Problems that differ only in length, to show how time grows with it."""

from ..polynomial import number
from ..sexp import Sexp, conjunction, leaves, show
from .basics import declarations, named, options


def _query(parts: list[Sexp]) -> str:
    names = dict.fromkeys(leaf for leaf in leaves(parts) if leaf[0].isalpha() and leaf[-1].isdigit())
    labels = [f"P{index}" for index in range(len(parts))]
    commands = [*options("produce-interpolants"), ["set-logic", "QF_NRA"], *declarations(names)]
    commands += [*map(named, parts, labels), ["check-sat"], ["get-interpolants", *labels]]
    return "".join(f"{show(command)}\n" for command in commands)


def filter_sequence(steps: int) -> str:
    """A filter with two states and an uncertain gain never leaves the unit disc."""

    def norm(k: int) -> Sexp:
        return ["+", ["*", f"x{k}", f"x{k}"], ["*", f"y{k}", f"y{k}"]]

    def step(k: int) -> Sexp:
        def row(state: str, weight: str) -> Sexp:
            return ["=", ["*", "4", f"{state}{k + 1}"], ["*", f"g{k}", ["-", ["*", weight, f"x{k}"], f"y{k}"]]]

        return ["and", ["<=", number(-1), f"g{k}"], ["<=", f"g{k}", "1"], row("x", "3"), row("y", "2")]

    return _query([["<=", norm(0), "1"], *map(step, range(steps)), [">", norm(steps), "1"]])


def _diamonds(branches: int) -> list[Sexp]:
    """Whichever way each branch goes, x stays at or above y."""

    def diamond(k: int) -> Sexp:
        x, y, u, next_x, next_y = f"x{k}", f"y{k}", f"u{k}", f"x{k + 1}", f"y{k + 1}"
        weight, shift = str(2 + k % 3), str(1 + k % 2)
        rise: Sexp = ["=", next_x, ["+", x, ["*", weight, u, u], shift]]
        fall: Sexp = ["=", next_y, ["-", y, ["*", weight, ["-", u, shift], ["-", u, shift]]]]
        return [
            "or",
            ["and", [">", u, y], rise, ["=", next_y, ["+", y, shift]]],
            ["and", ["<=", u, y], ["=", next_x, x], fall],
        ]

    return [[">=", "x0", "y0"], *map(diamond, range(branches)), ["<", f"x{branches}", f"y{branches}"]]


def diamond_sequence(branches: int) -> str:
    return _query(_diamonds(branches))


def diamond_pair(branches: int) -> str:
    parts = _diamonds(branches)
    return _query([conjunction(parts[: len(parts) // 2]), conjunction(parts[len(parts) // 2 :])])
