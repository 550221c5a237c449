"""Tools that test and measure sharpint from the outside. None of this is part of the product.

| Module | Job |
|---|---|
| `sexp`, `polynomial`, `size` | Terms, and how simple they are |
| `stack`, `request` | What a script asserts and asks |
| `standard`, `oracle`, `review` | Checking replies with z3 and Yices |
| `process`, `servers` | Running solvers, servers and proxies |
| `generators` | Random scripts, and families of problems |
| `judge`, `differential`, `cegar`, `peer`, `load`, `benchmarks` | The commands of scripts/README.md |
"""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "cases"
TARGET = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")

# Terms are walked recursively, and real scripts nest thousands deep.
sys.setrecursionlimit(100_000)


def files_in(paths: list[Path], suffix: str) -> list[Path]:
    """Each path that is a file, and the files with `suffix` below each that is a folder."""
    return [file for path in paths for file in (sorted(path.rglob(f"*{suffix}")) if path.is_dir() else [path])]
