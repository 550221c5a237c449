"""Gets certificates from the binary, and gives them to both checkers."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import ROOT
from harness.request import REQUESTS
from harness.review import CHECKS
from harness.sexp import head, parse, show

FIXTURES = ROOT / "tests" / "certificates"
CHECKED, REJECTED, TRUSTING = 0, 1, 3
BARE_PYTHON = [sys.executable, "-I", "-S"]  # with the standard library alone
IDLE_PARENTS = []  # processes of forking.py; each ends when its input does
# Limits are on work, since time depends on the load.
WORK = 2 * 10**9
THEORIES_WORK = 10**8  # for random scripts of that kind: some are over nonlinear integers, and are never solved


class Checkers:
    def __init__(self, sharpint, folder):
        self.sharpint, self.folder, self.count = sharpint, folder, iter(range(10**9))

    def file(self, text):
        path = self.folder / str(next(self.count))
        path.write_text(text)
        return path

    def python(self, *arguments):
        """As the Python checker's command line would run."""
        output, errors = self.file(""), self.file("")
        try:
            parent = IDLE_PARENTS.pop()
        except IndexError:
            command = [*BARE_PYTHON, Path(__file__).with_name("forking.py")]
            parent = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        print(json.dumps([*map(str, [output, errors, *arguments])]), file=parent.stdin, flush=True)
        status = int(parent.stdout.readline())
        IDLE_PARENTS.append(parent)
        return subprocess.CompletedProcess(arguments, status, output.read_text(), errors.read_text())

    def run(self, script, certificate, *flags, seconds=60):
        files = [self.file(script), self.file(certificate), *flags]
        rust = [self.sharpint, "check", f"--timeout={seconds * 1000}", *files]
        runs = [
            subprocess.run(rust, capture_output=True, text=True, timeout=seconds + 60),
            self.python(f"--seconds={seconds}", *files),
        ]
        for run in runs:
            assert run.returncode in (CHECKED, REJECTED, TRUSTING), run.stderr
            assert run.stderr.startswith("rejected: ") if run.returncode == REJECTED else not run.stderr, run.stderr
        return runs

    def statuses(self, script, certificate, *flags, **limits):
        return [run.returncode for run in self.run(script, certificate, *flags, **limits)]

    def answers(self, script, *flags, work=WORK):
        """Each query's reply that is an answer, with its certificate."""
        queries = CHECKS + REQUESTS
        lines = [
            f'(echo "@"){show(c)}(get-certificate)(echo "@")' if head(c) in queries else show(c) for c in parse(script)
        ]
        command = [self.sharpint, "--timeout=0", f"--max-work={work}", *flags]
        run = subprocess.run(command, input="\n".join(lines), capture_output=True, text=True, timeout=600)
        pieces = [piece.splitlines() for piece in run.stdout.split('"@"\n')[1::2]]
        return [(reply, last) for *reply, last in pieces if not reply[0].startswith(("(error", "unknown"))]

    def confirm(self, script, reply, certificate):
        expected = TRUSTING if "(decomposition" in certificate else CHECKED
        rust, python = self.run(script, certificate)
        assert (rust.returncode, python.returncode) == (expected, expected), (rust.stderr, python.stderr, script)
        first, *interpolants, last = rust.stdout.splitlines()
        assert first.endswith(f": {reply[0]}" if reply[0] in ("sat", "unsat") else ": interpolants")
        assert " ".join(interpolants) in " ".join(reply)
        assert last == python.stdout.splitlines()[-1]


def in_parallel(task, items):
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(task, items))


def fixture(name):
    return (FIXTURES / f"{name}.smt2").read_text(), (FIXTURES / f"{name}.cert").read_text()


def lists(tree, name):
    """Every list within `tree` that starts with `name`."""
    return [] if isinstance(tree, str) else [tree] * (head(tree) == name) + [x for c in tree for x in lists(c, name)]
