"""Seeded random scripts agree with z3."""

from collections import Counter

import pytest

from harness.differential import is_failure, trials
from harness.generators import KINDS

COUNT = 300


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "theories"])
def test_random_scripts_agree_with_z3(sharpint, kind):
    results = dict(trials(kind, [sharpint], range(COUNT), seconds=5, jobs=2))
    assert {seed: result.reason for seed, result in results.items() if is_failure(kind, result)} == {}
    assert sum(result.verdict == "solved" for result in results.values()) >= 0.95 * COUNT
    answers = Counter(answer for result in results.values() for answer in result.answers)
    assert min(answers["sat"], answers["unsat"]) >= COUNT / 5


def test_mixed_theories_agree_with_z3_and_the_linear_ones_are_answered(sharpint):
    results = dict(trials("theories", [sharpint], range(COUNT), seconds=60, jobs=2))
    assert {seed: result.reason for seed, result in results.items() if is_failure("theories", result)} == {}
    assert sum(result.answered for result in results.values()) >= 0.95 * COUNT
    assert sum(result.verdict == "solved" for result in results.values()) >= 0.75 * COUNT
    assert sum(result.linear for result in results.values()) >= 0.8 * COUNT
    answers = Counter(answer for result in results.values() for answer in result.answers)
    assert answers["unsat"] >= answers["sat"] >= COUNT / 5
