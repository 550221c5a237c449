"""What a whole process costs: the time from start to exit, and peak memory."""

import re
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from ..request import REQUESTS
from ..sexp import head, parse, show

RUNS = 15


def decision_only(text: str) -> str:
    """The same assertions and check-sat, without what yices-smt2 cannot read."""
    kept = [c for c in parse(text) if head(c) not in REQUESTS and ":produce-interpolants" not in c]
    return "".join(f"{show(command)}\n" for command in kept)


def start_to_exit(program: str, text: str) -> float:
    """The median time of `program FILE`."""
    times = []
    with tempfile.NamedTemporaryFile("w", suffix=".smt2") as file:
        file.write(text)
        file.flush()
        for _ in range(RUNS):
            start = time.perf_counter()
            subprocess.run([program, file.name], stdout=subprocess.DEVNULL, check=True)
            times.append(time.perf_counter() - start)
    return statistics.median(times)


def peak_megabytes(command: Sequence[str], text: str, seconds: float) -> float:
    """At the end of the script, or after `seconds`. It is read from /proc while the process lives, because
    the figure that `wait` gives includes the memory of the parent that forked it."""
    script = "".join(f"{show(line)}\n" for line in parse(text) if head(line) != "exit") + '(echo "finished")\n'
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as child:

        def converse() -> None:
            assert child.stdin and child.stdout
            child.stdin.write(script.encode())
            any(b"finished" in line for line in child.stdout)

        conversation = threading.Thread(target=converse)
        conversation.start()
        conversation.join(seconds)
        peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{child.pid}/status").read_text())
        child.kill()
        conversation.join()
    if not peak:
        raise SystemExit(f"{command[0]} ended before its memory could be read")
    return int(peak[1]) * 1024 / 1e6
