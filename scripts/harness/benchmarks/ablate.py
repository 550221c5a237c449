"""Runs sharpint with each mechanism turned off in turn, and writes the table of what it then solves.

    scripts/ablate
    scripts/ablate --mechanisms cad faces --sets paper --random 0 --no-systems --docs /tmp/out

No oracle rechecks the answers: sharpint's own checker has accepted each one.
"""

import re
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from .. import CASES, ROOT, cegar, files_in
from ..generators import generate
from ..generators.extremes import extremes
from ..judge import judge
from ..review import Result
from .common import Case, binary_of, cases_of, machine, mean_ratio, parser_for, progress, publish, table


def mechanisms() -> list[str]:
    """The variants of `Mechanism`, spelt as `--without` takes them."""
    variants = re.findall(r"^    ([A-Z]\w*),$", (ROOT / "src" / "mechanism.rs").read_text(), re.MULTILINE)
    return [re.sub(r"(?<=.)([A-Z])", r"-\1", variant).lower() for variant in variants if variant != "Retired"]


def attempt(command: list[str], case: Case | Path, seconds: float) -> Result:
    if isinstance(case, Path):
        outcome, _ = cegar.verify(case, command, seconds=seconds)
        return Result("WRONG" if outcome == "WRONG" else "solved" if outcome in ("safe", "unsafe") else "unsolved")
    result = judge(case.text, command, seconds / 4 if case.group == "random" else seconds, lambda _: "unknown")
    if result.verdict == "unsolved" and result.answers == ["sat"]:  # so there was no interpolant to give
        result.verdict = "unchecked"
    return result


def row(results: list[Result], baseline: list[Result], groups: list[str]) -> list[object]:
    solved = [group for group, result in zip(groups, results, strict=True) if result.answered]
    common = [
        (result, base)
        for group, result, base in zip(groups, results, baseline, strict=True)
        if result.answered and base.answered and group != "systems"
    ]
    monomials = [sum(pair[side].size.monomials for pair in common) for side in (0, 1)]
    return [
        *(solved.count(group) for group in dict.fromkeys(groups)),
        f"{monomials[0] / monomials[1]:.2f}" if monomials[1] else "-",
        mean_ratio((result.seconds, base.seconds) for result, base in common),
    ]


def main() -> int:
    parser = parser_for("scripts/ablate", __doc__, seconds=2)
    parser.add_argument("--mechanisms", nargs="+", choices=mechanisms(), default=mechanisms(), metavar="NAME")
    parser.add_argument("--random", type=int, default=100, help="small random problems to add (default 100)")
    parser.add_argument("--no-systems", action="store_true", help="leave out the transition systems")
    parser.add_argument("--no-extremes", action="store_true", help="leave out the large generated problems")
    options = parser.parse_args()
    cases: list[Case | Path] = [*cases_of(options)]
    cases += [] if options.no_systems else files_in([CASES / "systems"], ".vmt")
    cases += [] if options.no_extremes else [Case("extremes", name, text) for name, text in extremes().items()]
    cases += [Case("random", str(seed), generate("small", seed)) for seed in range(options.random)]
    groups = ["systems" if isinstance(case, Path) else case.group for case in cases]
    binary = binary_of(options)
    commands = {"nothing": [binary]} | {f"`{name}`": [binary, "--without", name] for name in options.mechanisms}
    with ProcessPoolExecutor(options.jobs) as pool:
        pending = {
            name: [pool.submit(attempt, command, case, options.seconds) for case in cases]
            for name, command in commands.items()
        }
        results = {name: [job.result() for job in progress(name, jobs, len(jobs))] for name, jobs in pending.items()}
    header = ["Turned off", *(f"{g} ({groups.count(g)})" for g in dict.fromkeys(groups)), "Monomials", "Time"]
    rows = [[name, *row(found, results["nothing"], groups)] for name, found in results.items()]
    setting = f"{machine()}. The limit is {options.seconds:g} s a case, and a quarter of that for a random problem."
    publish(options.docs, "ablation", f"{setting}\n\n{table(header, rows)}")
    wrong = [
        f"WRONG without {name}, {case.name}: {result.reason}"
        for name, found in results.items()
        for case, result in zip(cases, found, strict=True)
        if result.verdict == "WRONG"
    ]
    for line in wrong:
        print(line, file=sys.stderr)
    return int(bool(wrong))


if __name__ == "__main__":
    sys.exit(main())
