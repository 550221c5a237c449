"""Feeds a script to a solver's process, and times it."""

import contextlib
import os
import re
import select
import signal
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Run:
    output: str
    seconds: float  # from the first byte of the script to the last byte of the reply
    crash: str  # empty unless it panicked or was ended by a signal of its own making


def run(command: Sequence[str], script: str, seconds: float) -> Run:
    """The solver must answer `echo` at once: that leaves its start-up out of the time."""
    pipe = subprocess.PIPE
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=log, bufsize=0, start_new_session=True) as child,
    ):
        try:
            output, elapsed = _exchange(child, script.encode(), seconds)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
        status = child.wait()
        log.seek(0)
        errors = log.read().decode(errors="replace")
    panic = re.search(r"panicked at .*\n?.*", errors)
    crash = panic[0] if panic else f"signal {-status}" if status < 0 and status != -signal.SIGKILL else ""
    # A peer is charged for its library calls alone, not for the Python around them.
    own = [float(figure) for figure in re.findall(r"^peer-seconds (\S+)$", errors, re.MULTILINE)]
    charged = seconds if elapsed is None else sum(own) if own else elapsed
    return Run(output.decode(errors="replace"), charged, crash)


def _exchange(child: subprocess.Popen[bytes], pending: bytes, seconds: float) -> tuple[bytes, float | None]:
    """The output, and the time to its last byte unless the limit came first."""
    assert child.stdin and child.stdout
    sink, source = child.stdin.fileno(), child.stdout.fileno()
    with contextlib.suppress(BrokenPipeError):
        os.write(sink, b'(echo "ready")\n')
        if select.select([source], [], [], max(seconds, 10))[0]:
            child.stdout.readline()
    os.set_blocking(sink, False)
    output = b""
    start = end = time.perf_counter()
    while (left := start + seconds - time.perf_counter()) > 0:
        readable, writable, _ = select.select([source], [sink] if pending else [], [], left)
        if writable:
            try:
                pending = pending[os.write(sink, pending) :]
            except BrokenPipeError:
                pending = b""
            if not pending:
                child.stdin.close()
        if readable:
            if not (chunk := os.read(source, 1 << 16)):
                return output, end - start
            output, end = output + chunk, time.perf_counter()
    return output, None
