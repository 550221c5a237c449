"""Fixtures for the tests that drive the real binary."""

import os
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT / "scripts"), str(ROOT / "src/python")]
pytest.register_assert_rewrite("certifying")


@pytest.fixture(scope="session")
def sharpint() -> str:
    """The path of the binary: $SHARPINT_BIN, or the one that `cargo build` makes."""
    target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
    path = Path(os.environ.get("SHARPINT_BIN", target / "debug" / "sharpint")).resolve()
    if not path.is_file():
        pytest.fail(f"{path} does not exist: run scripts/test, or set SHARPINT_BIN")
    return str(path)


@pytest.fixture
def checkers(sharpint, tmp_path):
    from certifying import Checkers

    return Checkers(sharpint, tmp_path)


@pytest.fixture(autouse=True)
def _use_the_binary_under_test(request, monkeypatch):
    """The package finds the binary through this variable. Its tests name no fixture, as they also run alone."""
    if request.module.__name__ == "test_package":
        monkeypatch.setenv("SHARPINT_BIN", request.getfixturevalue("sharpint"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With SHARPINT_REQUIRE_ORACLES set, a test that skips for want of a tool fails instead.

    A skip for what "this system" lacks stands, since nothing that we could install would mend it.
    """
    report = yield
    if report.skipped and "this system" not in str(report.longrepr) and os.environ.get("SHARPINT_REQUIRE_ORACLES"):
        report.outcome = "failed"
        report.longrepr = f"skipped although SHARPINT_REQUIRE_ORACLES is set: {report.longrepr}"
    return report
