"""Seeded random scripts agree with z3."""

from collections import Counter

import pytest

from harness.differential import trials
from harness.generators import KINDS

COUNT = 300


@pytest.mark.parametrize("kind", KINDS)
def test_random_scripts_agree_with_z3(sharpint, kind):
    results = dict(trials(kind, [sharpint], range(COUNT), seconds=5, jobs=2))
    assert {seed: result.reason for seed, result in results.items() if result.verdict == "WRONG"} == {}
    assert sum(result.verdict == "solved" for result in results.values()) >= 0.95 * COUNT
    answers = Counter(answer for result in results.values() for answer in result.answers)
    assert min(answers["sat"], answers["unsat"]) >= COUNT / 5
