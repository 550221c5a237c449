#!/usr/bin/env python3
"""Checks a sharpint certificate against its script, as docs/certificates.md and docs/coverings.md specify.

It needs Python 3.11 and the folder `checker` beside it, and shares no code with sharpint. The exit status is 0 if
all was checked, 3 if lemmas from cell decomposition were taken on trust, and 1 if nothing was established.
"""

import argparse
import resource
import signal
import sys
from pathlib import Path
from typing import NoReturn

# Python's isolated mode leaves this folder off the path.
sys.path.insert(0, str(Path(__file__).resolve().parent))

from checker.claims import check
from checker.faults import FAULTS, Rejected, require
from checker.script import DIALECTS
from checker.sexp import read


def give_up(*_: object) -> NoReturn:
    raise TimeoutError("out of time (see --seconds)")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("script", type=Path)
    parser.add_argument("certificate", type=Path)
    parser.add_argument("--certified-only", action="store_true", help="reject lemmas that would be taken on trust")
    parser.add_argument("--dialect", default="auto", choices=DIALECTS)
    parser.add_argument("--seconds", type=int, default=600, help="time limit (default 600)")
    parser.add_argument("--megabytes", type=int, default=4096, help="memory limit (default 4096)")
    options = parser.parse_args()
    sys.setrecursionlimit(200_000)  # safe, since walks recurse through list comprehensions and never through C
    sys.set_int_max_str_digits(0)
    if sys.platform == "linux" and resource.getrlimit(resource.RLIMIT_AS)[1] == resource.RLIM_INFINITY:
        resource.setrlimit(resource.RLIMIT_AS, (options.megabytes << 20, resource.RLIM_INFINITY))
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(options.seconds)
    try:
        established, trusted = check(read(options.script), list(read(options.certificate)), options.dialect)
        require(not (trusted and options.certified_only), f"{trusted} lemma(s) rest on cell decomposition")
    except (*FAULTS, OSError, MemoryError, RecursionError) as fault:
        cause = fault if isinstance(fault, Rejected | OSError) else f"malformed or too large ({type(fault).__name__})"
        print(f"rejected: {cause}", file=sys.stderr)
        return 1
    finally:
        signal.alarm(0)
    print(established)
    if trusted:
        print(f"NOT FULLY CHECKED: {trusted} lemma(s) from cell decomposition are taken on trust; all else holds")
        return 3
    print("checked")
    return 0


if __name__ == "__main__":
    sys.exit(main())
