"""Compares sharpint with z3 on seeded random scripts, and saves each one that it gets wrong or leaves unsolved.

    scripts/differential --kind scripts --count 20000 --jobs 2

Every verdict, model, value, core and interpolant is checked. The kinds are:
  pairs        two sets, disjoint, touching or overlapping
  scripts      Boolean structure, ite, division, integers, push and pop, sequences, trees and every dialect
  small        up to 3 variables and degree 3, with equalities, repeated roots and vanishing leading coefficients
  linear       pairs and sequences under a linear logic, where a nonlinear interpolant is WRONG
  incremental  push, pop, assert and check with assumptions, in any order
  unrolling    steps of a system with nested ite terms, and checks after each; most are linear
  theories     integers, reals, functions, sorts, division by zero, quantifiers and roots; most are linear,
               and the others get 3% of --seconds
Script number N of a kind is always the same; --seed is the number of the first.
The exit status is 1 if any answer is WRONG, or a linear script of `theories` or `unrolling` is unsolved.
"""

import argparse
import shlex
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from . import TARGET, oracle
from .generators import KINDS, generate
from .judge import judge
from .review import VERDICTS, Result

ORACLE_SECONDS = 2
TURN_SECONDS = 0.05
ALWAYS_ANSWERED = ("theories", "unrolling")
NONLINEAR_SHARE = 0.03  # of the time limit, for a script of `theories` that need not be solved


def trial(kind: str, command: Sequence[str], seconds: float, seed: int) -> Result:
    script = generate(kind, seed)
    if kind == "theories":
        seconds *= NONLINEAR_SHARE if "(set-logic ALL)" in script else 1
        decide = oracle.with_allowance(oracle.in_turns(TURN_SECONDS), 4 * TURN_SECONDS)
    else:
        decide = oracle.with_allowance(oracle.in_process(ORACLE_SECONDS), ORACLE_SECONDS)
    return judge(script, command, seconds, decide, strict=True)


def trials(kind: str, command: Sequence[str], seeds: range, seconds: float, jobs: int) -> Iterator[tuple[int, Result]]:
    with ProcessPoolExecutor(jobs) as pool:
        yield from zip(seeds, pool.map(partial(trial, kind, command, seconds), seeds, chunksize=8), strict=True)


def is_failure(kind: str, result: Result) -> bool:
    """A wrong answer, or none to a linear script of a kind whose scripts are all easy."""
    return result.verdict == "WRONG" or (kind in ALWAYS_ANSWERED and result.linear and not result.answered)


def main() -> int:
    parser = argparse.ArgumentParser(
        "scripts/differential", None, __doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--kind", choices=KINDS, required=True)
    parser.add_argument("--count", type=int, default=1000, help="scripts to run (default 1000)")
    parser.add_argument("--seed", type=int, default=0, help="number of the first script (default 0)")
    parser.add_argument("--jobs", type=int, default=2, help="scripts at once (default 2)")
    parser.add_argument("--seconds", type=float, default=10, help="limit for one script (default 10)")
    parser.add_argument(
        "--run",
        type=shlex.split,
        default=[str(TARGET / "release/sharpint")],
        help="the solver's command line (default target/release/sharpint)",
    )
    parser.add_argument("--save", type=Path, default=TARGET / "failures", help="(default target/failures)")
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + options.count)
    verdicts: Counter[str] = Counter()
    answers: Counter[str] = Counter()
    failures = 0
    for seed, result in trials(options.kind, options.run, seeds, options.seconds, options.jobs):
        verdicts[result.verdict] += 1
        failures += is_failure(options.kind, result)
        answers.update(result.answers)
        if not result.answered:
            options.save.mkdir(parents=True, exist_ok=True)
            path = options.save / f"{options.kind}-{seed}.smt2"
            text = f"; {result.verdict}: {result.reason}\n{generate(options.kind, seed)}"
            path.write_text(text)
            print(f"{path}\n{text}" if result.verdict == "WRONG" else f"{path}: {result.reason}", flush=True)
        if sys.stderr.isatty():
            print(f"{verdicts.total()}/{len(seeds)}", end="\r", file=sys.stderr)
    print(f"{len(seeds)} scripts:", ", ".join(f"{verdicts[verdict]} {verdict}" for verdict in VERDICTS))
    print("check-sat:", ", ".join(f"{answers[answer]} {answer}" for answer in ("sat", "unsat", "unknown")))
    if gaps := failures - verdicts["WRONG"]:
        print(f"{gaps} of the unsolved are linear")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
