"""Seeded random SMT-LIB scripts."""

from collections.abc import Callable
from random import Random

from ..sexp import Sexp, show
from .incremental import incremental
from .linear import linear
from .pairs import pair
from .scripts import script
from .small import small
from .theories import theories
from .unrolling import unrolling

KINDS: dict[str, Callable[[Random], list[Sexp]]] = {
    "pairs": pair,
    "scripts": script,
    "small": small,
    "linear": linear,
    "incremental": incremental,
    "unrolling": unrolling,
    "theories": theories,
}


def generate(kind: str, seed: int) -> str:
    return "".join(f"{show(command)}\n" for command in KINDS[kind](Random(f"{kind} {seed}")))
