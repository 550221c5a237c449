"""What the benchmarks share: options, cases, progress, and their place in the manual."""

import argparse
import os
import platform
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from .. import CASES, ROOT, TARGET, files_in
from ..judge import Script

Item = TypeVar("Item")
SETS = ["paper", "literature", "families"]


@dataclass(frozen=True, eq=False)
class Case:
    group: str
    name: str
    text: str

    def script(self) -> Script:
        return Script(self.text)


def parser_for(program: str, description: str | None, seconds: float) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(program, None, description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path, help="further sets of *.smt2")
    parser.add_argument("--sets", nargs="*", default=SETS, help=f"folders of tests/cases (default {' '.join(SETS)})")
    parser.add_argument("--seconds", type=float, default=seconds, help=f"limit for one case (default {seconds})")
    parser.add_argument("--jobs", type=int, default=2, help="cases at once (default 2)")
    parser.add_argument("--binary", type=Path, help="measure this instead of building a release")
    parser.add_argument("--docs", type=Path, default=ROOT / "docs", help="the folder to write to (default docs)")
    return parser


def cases_of(options: argparse.Namespace) -> list[Case]:
    folders = [CASES / name for name in options.sets] + options.folders
    if missing := [str(folder) for folder in folders if not folder.exists() or not files_in([folder], ".smt2")]:
        raise SystemExit(f"no scripts in {', '.join(missing)}")
    return [
        Case(folder.stem, path.stem, path.read_text(errors="replace"))
        for folder in folders
        for path in files_in([folder], ".smt2")
    ]


def binary_of(options: argparse.Namespace) -> str:
    if options.binary:
        return str(options.binary.resolve())
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    return str(TARGET / "release" / "sharpint")


def progress(title: str, items: Iterable[Item], total: int) -> Iterator[Item]:
    """One line that counts up at a terminal; a line every few seconds elsewhere."""
    start = shown = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        now, live = time.monotonic(), sys.stderr.isatty()
        if live or done == total or now - shown > 15:
            end, shown = "\r" if live and done < total else "\n", now
            print(f"{title}: {done}/{total} in {now - start:.0f} s", end=end, file=sys.stderr, flush=True)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {platform.system()}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> str:
    rule = ["---"] * text_columns + ["--:"] * (len(header) - text_columns)
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header, rule, *rows])


def mean_ratio(pairs: Iterable[tuple[float, float]]) -> str:
    ratios = [first / second for first, second in pairs if first > 0 and second > 0]
    return f"{statistics.geometric_mean(ratios):#.3g}".rstrip(".") if ratios else "-"


def publish(folder: Path, section: str, body: str) -> None:
    """Prints `body`, and puts it between the section's markers in benchmarks.md."""
    print(body)
    folder.mkdir(parents=True, exist_ok=True)
    page = folder / "benchmarks.md"
    begin, end = f"<!-- begin {section} -->", f"<!-- end {section} -->"
    before, _, rest = (page.read_text() if page.exists() else "").partition(begin)
    page.write_text(f"{before}{begin}\n{body}\n{end}" + (rest.partition(end)[2] or "\n"))
