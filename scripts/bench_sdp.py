#!/usr/bin/env python3
"""Times sharpint's SDP solver beside CSDP, on programs that sharpint meets in its own cases.

Both solve the same SDPA files to 1e-8 on one thread. Both are timed inside a process that has already read the file:
ours in a test of the crate, and CSDP through its shared library. See docs/sdp.md.
"""

import argparse
import ctypes
import ctypes.util
import hashlib
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# The ranges of the largest block's size, each with the ratio that it should stay under.
BANDS = [(3, 6, 0.5), (7, 20, 0.5), (21, 50, 1.0), (51, 120, 1.0)]
# The default method seldom needs a large block, so the paper's method is run at these degrees as well.
DEGREES = [6, 8, 14, 20, 28]
# Larger programs take CSDP minutes.
MAX_EQUATIONS = 2000
MAX_ENTRIES = 100_000
MAX_REPEATS = 15
REPEAT_SECONDS = 0.2
CSDP_STATUS = {0: "Solved", 1: "Infeasible", 2: "Unbounded"}
# CSDP reads these by position. All but `printlevel` are its defaults.
CSDP_PARAMETERS = """axtol=1.0e-8 atytol=1.0e-8 objtol=1.0e-8 pinftol=1.0e8 dinftol=1.0e8 maxiter=100 minstepfrac=0.90
maxstepfrac=0.97 minstepp=1.0e-8 minstepd=1.0e-8 usexzgap=1 tweakgap=0 affine=0 printlevel=0 perturbobj=1 fastmode=0"""


@dataclass(frozen=True)
class Timing:
    status: str
    seconds: float


class BlockMatrix(ctypes.Structure):
    _fields_ = (("count", ctypes.c_int), ("blocks", ctypes.c_void_p))


def largest_block(text: str) -> int:
    return max((int(size) for size in text.split("\n", 3)[2].split()), default=0)


def programs_of(binary: Path, case: Path, timeout: int) -> list[tuple[str, str]]:
    """The distinct programs that a case gives, by rising hash."""
    # A program is logged before it is solved, so the paper's method needs little time.
    paper = [["--method", "paper", "--degree", str(degree), "--timeout", str(timeout // 4)] for degree in DEGREES]
    texts = []
    for flags in [["--timeout", str(timeout)], *paper]:
        environment = {**os.environ, "RUST_LOG": "sdpa=trace"}
        log = subprocess.run([str(binary), *flags, str(case)], env=environment, capture_output=True, text=True).stderr
        for line, equations in re.findall(r"sdpa ((\d+);[-\d.e; ]*)", log):
            if 0 < int(equations) <= MAX_EQUATIONS and line.count(";") <= MAX_ENTRIES:
                texts.append(line.replace(";", "\n") + "\n")
    return sorted({hashlib.sha256(text.encode()).hexdigest(): text for text in texts}.items())


def dump(binary: Path, cases: list[Path], timeout: int, per_band: int, folder: Path) -> None:
    """Keeps `per_band` distinct programs for each band, spread over the cases and chosen by their hashes."""
    found: list[list[tuple[int, str, str]]] = [[] for _ in BANDS]
    seen: set[str] = set()
    for case in cases:
        print(f"dumping {case.name}", file=sys.stderr)
        programs = programs_of(binary, case, timeout)
        for band, (low, high, _) in zip(found, BANDS, strict=True):
            own = [(key, text) for key, text in programs if key not in seen and low <= largest_block(text) <= high]
            band += [(turn, f"{key[:8]}-{case.stem}", text) for turn, (key, text) in enumerate(own)]
            band[:] = sorted(band)[:per_band]
        seen.update(key for key, _ in programs)
    for _, name, text in (program for band in found for program in band):
        (folder / f"{name}.dat-s").write_text(text)


def time_ours(folder: Path, profile: str) -> dict[str, Timing]:
    command = ["cargo", "test", "--profile", profile, "--lib", "time_sdpa_files", "--", "--ignored", "--nocapture"]
    environment = {**os.environ, "SHARPINT_SDPA": str(folder)}
    output = subprocess.run(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout
    return {
        name: Timing(status, float(seconds)) for name, status, seconds in re.findall(r"timed (\S+) (\w+) (\S+)", output)
    }


def time_csdp(library: ctypes.CDLL, path: Path) -> Timing:
    """The time to choose a start and solve, less that of reading the parameters, which `easy_sdp` does first."""
    ref = ctypes.byref
    size, rows, level = ctypes.c_int(), ctypes.c_int(), ctypes.c_int()
    primal_value, dual_value = ctypes.c_double(), ctypes.c_double()
    parameters = ctypes.create_string_buffer(1024)
    times: list[float] = []
    code = -1
    while not times or (len(times) < MAX_REPEATS and sum(times) < REPEAT_SECONDS):
        cost, primal, slack = BlockMatrix(), BlockMatrix(), BlockMatrix()
        target, constraints, dual = ctypes.c_void_p(), ctypes.c_void_p(), ctypes.c_void_p()
        if library.read_prob(bytes(path), ref(size), ref(rows), ref(cost), ref(target), ref(constraints), 0):
            sys.exit(f"CSDP cannot read {path}")
        problem = (size, rows, cost, target, constraints)
        solution = (ref(primal), ref(dual), ref(slack))
        arguments = (*problem, ctypes.c_double(0), *solution, ref(primal_value), ref(dual_value))
        library.initparams(parameters, ref(level))
        first = time.perf_counter()
        library.initparams(parameters, ref(level))
        second = time.perf_counter()
        library.initsoln(*problem, *solution)
        code = library.easy_sdp(*arguments)
        times.append(time.perf_counter() - second - (second - first))
        library.free_prob(*problem, primal, dual, slack)
    return Timing(CSDP_STATUS.get(code, "Stalled"), statistics.median(times))


def load_csdp() -> ctypes.CDLL:
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    name = ctypes.util.find_library("sdp")
    if name is None:
        sys.exit("CSDP's library is missing: install coinor-csdp and libopenblas0")
    library = ctypes.CDLL(name)
    if not hasattr(library, "openblas_get_config"):
        sys.exit("CSDP is not linked with OpenBLAS: install libopenblas0")
    return library


def report(paths: list[Path], ours: dict[str, Timing], theirs: dict[str, Timing]) -> bool:
    """Prints the table, and tells whether every band has programs and meets its target."""
    print("| Largest block | Programs | Same verdict | Only ours decides | Only CSDP decides | Opposed ", end="")
    print("| Our median | CSDP's median | Time ratio | Worst ratio | Target |\n|" + "---|" * 11)
    met = True
    for low, high, target in BANDS:
        pairs = [(ours[p.name], theirs[p.name]) for p in paths if low <= largest_block(p.read_text()) <= high]
        same = [(a.seconds, b.seconds) for a, b in pairs if a.status == b.status != "Stalled"]
        only_ours = sum(a.status != b.status == "Stalled" for a, b in pairs)
        only_theirs = sum(b.status != a.status == "Stalled" for a, b in pairs)
        opposed = sum(a.status != b.status and "Stalled" not in (a.status, b.status) for a, b in pairs)
        figures = ["-"] * 4
        if same:
            ratios = [a / b for a, b in same]
            figures = [f"{1e3 * statistics.median(side):.3g} ms" for side in zip(*same, strict=True)]
            figures += [f"{statistics.geometric_mean(ratios):.2f}", f"{max(ratios):.2f}"]
        met = met and bool(same) and statistics.geometric_mean(ratios) <= target
        cells = [f"{low} to {high}", len(pairs), len(same), only_ours, only_theirs, opposed, *figures, target]
        print("| " + " | ".join(map(str, cells)) + " |")
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", type=Path, help="scripts to take programs from (default: tests/cases)")
    parser.add_argument("--folder", type=Path, help="keep the programs here, or use those that are here already")
    parser.add_argument("--profile", default="release", help="Cargo's profile (default: release)")
    parser.add_argument("--timeout", type=int, default=2000, help="milliseconds for each command while dumping")
    parser.add_argument("--per-band", type=int, default=20, help="programs for each range of block sizes")
    parser.add_argument("--each", action="store_true", help="also print a line for each program")
    options = parser.parse_args()
    library = load_csdp()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.folder or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        if not any(folder.glob("*.dat-s")):
            subprocess.run(["cargo", "build", "--profile", options.profile], cwd=ROOT, check=True)
            cases = options.cases or sorted((ROOT / "tests/cases").glob("*/*.smt2"))
            dump(ROOT / "target" / options.profile / "sharpint", cases, options.timeout, options.per_band, folder)
        paths = sorted(folder.glob("*.dat-s"))
        ours = time_ours(folder, options.profile)
        os.chdir(scratch)
        Path("param.csdp").write_text("\n".join(CSDP_PARAMETERS.split()) + "\n")
        print(f"timing CSDP on {len(paths)} programs", file=sys.stderr)
        theirs = {path.name: time_csdp(library, path) for path in paths}
        os.chdir(ROOT)
        for path in paths if options.each else []:
            sides = [f"{side[path.name].status} {1e3 * side[path.name].seconds:.3f} ms" for side in (ours, theirs)]
            print(path.stem, f"block {largest_block(path.read_text())}", *sides, sep=", ")
        return 0 if report(paths, ours, theirs) else 1


if __name__ == "__main__":
    sys.exit(main())
