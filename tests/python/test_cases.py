"""The project's cases, checked by z3 and Yices."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import CASES, cegar, files_in, oracle
from harness.judge import judge


def results(sharpint, folder, seconds):
    def result(path):
        return judge(path.read_text(), [sharpint], seconds, oracle.with_allowance(oracle.processes(1), 1))

    paths = files_in([CASES / folder], ".smt2")
    with ThreadPoolExecutor(2) as pool:
        return dict(zip((path.stem for path in paths), pool.map(result, paths), strict=True))


def test_the_paper_is_solved_simply(sharpint):
    paper = results(sharpint, "paper", 60)
    assert {name: result.reason for name, result in paper.items() if not result.answered} == {}
    assert len(paper) == 16
    assert sum(result.size.monomials for result in paper.values()) <= 31


def test_reported_faults_are_absent(sharpint):
    reports = results(sharpint, "reports", 60)
    assert reports.pop("timeout-and-recover").verdict != "WRONG"
    assert {name: result.reason for name, result in reports.items() if not result.answered} == {}


# The floors are far below what a quiet machine reaches, so that a slow one passes too.
@pytest.mark.parametrize(("folder", "floor"), [("literature", 30), ("families", 15)])
def test_harder_cases_get_no_wrong_answer(sharpint, folder, floor):
    harder = results(sharpint, folder, 3)
    assert {name: result.reason for name, result in harder.items() if result.verdict == "WRONG"} == {}
    assert sum(result.answered for result in harder.values()) >= floor


REQUIRED = {"paper-acceleration": "safe", "paper-listing-1": "safe", "overshoot": "unsafe"}


@pytest.mark.parametrize("path", files_in([CASES / "systems"], ".vmt"), ids=lambda path: path.stem)
def test_an_engine_reaches_the_right_result(sharpint, path):
    outcome, _ = cegar.verify(path, [sharpint], seconds=60 if path.stem in REQUIRED else 5)
    assert outcome != "WRONG"
    assert outcome == REQUIRED.get(path.stem, outcome)
