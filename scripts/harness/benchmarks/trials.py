"""Runs solvers on cases, checks their answers, and times them."""

import hashlib
import json
import statistics
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from .. import oracle
from ..process import Run
from ..review import Result
from ..size import Size
from .common import Case, progress

# A case is not repeated once its runs have taken this long: by then noise hardly matters.
ENOUGH_SECONDS = 0.5


@dataclass(frozen=True)
class Solver:
    name: str
    command: tuple[str, ...]
    version: str
    fingerprint: str  # changes whenever the solver's behaviour may


Results = dict[Solver, dict[Case, Result]]


@dataclass
class Trials:
    seconds: float
    oracle_seconds: float
    repeats: int
    jobs: int
    cache: Path
    reuse: bool

    def remembered(self, key: list[object], compute: Callable[[], Any], refresh: bool = False) -> Any:
        path = self.cache / hashlib.sha256(json.dumps(key).encode()).hexdigest()
        if path.exists() and not refresh:
            return json.loads(path.read_text())
        value = compute()
        self.cache.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{id(value)}")
        draft.write_text(json.dumps(value))
        draft.replace(path)
        return value

    def first_run(self, solver: Solver, case: Case) -> Run:
        key: list[object] = [solver.fingerprint, case.text, self.seconds]
        return Run(
            **self.remembered(key, lambda: asdict(case.script().run(solver.command, self.seconds)), not self.reuse)
        )

    def review(self, case: Case, run: Run) -> Result:
        """An answer that was checked before is not checked again."""

        def check() -> dict[str, Any]:
            decide = oracle.with_allowance(oracle.processes(self.oracle_seconds), self.oracle_seconds)
            return asdict(case.script().review(run, decide))

        fields = self.remembered([case.text, run.output, run.crash, self.oracle_seconds], check)
        return Result(**{**fields, "size": Size(**fields["size"]), "seconds": run.seconds})

    def median_seconds(self, solver: Solver, case: Case, first: Run, result: Result) -> float:
        """Of runs made one at a time. A run whose answer differs from the first is checked too."""
        times: list[float] = []
        script = case.script()
        while first.seconds < ENOUGH_SECONDS and len(times) < self.repeats and sum(times) < ENOUGH_SECONDS:
            run = script.run(solver.command, self.seconds)
            times.append(run.seconds)
            if run.output != first.output and (other := self.review(case, run)).verdict == "WRONG":
                result.note("WRONG", other.reason)
        return statistics.median(times or [first.seconds])

    def measure(self, title: str, solvers: list[Solver], cases: list[Case]) -> Results:
        def attempt(job: tuple[Solver, Case]) -> tuple[Solver, Case, Run, Result]:
            run = self.first_run(*job)
            return *job, run, self.review(job[1], run)

        jobs = [(solver, case) for case in cases for solver in solvers]
        with ThreadPoolExecutor(self.jobs) as pool:
            attempts = list(progress(f"{title}, solving and checking", pool.map(attempt, jobs), len(jobs)))
        results: Results = {solver: {} for solver in solvers}
        for solver, case, run, result in progress(f"{title}, timing", attempts, len(attempts)):
            if result.answered:
                result.seconds = self.median_seconds(solver, case, run, result)
            results[solver][case] = result
        return results
