"""Real servers, proxies and clients on loopback, for the tests and the load measurements."""

import contextlib
import itertools
import os
import resource
import socket
import subprocess
import time
import urllib.request
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from . import CASES, ROOT

PAPER_CASE = CASES / "paper/input-4.smt2"
HAPROXY = ROOT / "scripts/deploy/haproxy.cfg"
PATIENCE = 60.0


def pigeonhole(holes: int = 14) -> bytes:
    """Assertions whose every resolution proof is exponential, so that check-sat runs until it is stopped."""
    pigeons = range(holes + 1)
    lines = [f"(declare-const p{i}_{j} Bool)" for i in pigeons for j in range(holes)]
    lines += [f"(assert (or {' '.join(f'p{i}_{j}' for j in range(holes))}))" for i in pigeons]
    for j in range(holes):
        pairs = " ".join(f"(and p{a}_{j} p{b}_{j})" for a, b in itertools.combinations(pigeons, 2))
        lines.append(f"(assert (not (or {pairs})))")
    return "\n".join(lines).encode() + b"\n"


HARD_QUERY = pigeonhole() + b"(check-sat)\n"


def wait_until(condition: Callable[[], object], pause: float = 0.005) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the condition never held")
        time.sleep(pause)


def read_all(connection: socket.socket) -> bytes:
    return b"".join(iter(lambda: connection.recv(1 << 16), b""))


def on_stdin(binary: str, script: bytes, *flags: str) -> bytes:
    return subprocess.run([binary, *flags], input=script, stdout=subprocess.PIPE, timeout=PATIENCE, check=True).stdout


@dataclass
class Endpoint:
    address: str

    def connect(self) -> socket.socket:
        if self.address.startswith("unix:"):
            connection = socket.socket(socket.AF_UNIX)
            connection.settimeout(PATIENCE)
            connection.connect(self.address.removeprefix("unix:"))
            return connection
        return socket.create_connection(("127.0.0.1", int(self.address.rpartition(":")[2])), PATIENCE)

    def ask(self, script: bytes) -> bytes:
        """As `nc -N` does: sends everything, half-closes, and reads to the end."""
        with self.connect() as connection:
            connection.sendall(script)
            connection.shutdown(socket.SHUT_WR)
            return read_all(connection)


@dataclass
class Server(Endpoint):
    process: subprocess.Popen[bytes]
    metrics_url: str

    def metrics(self, token: str = "") -> dict[str, float]:
        request = urllib.request.Request(self.metrics_url, headers={"Authorization": f"Bearer {token}"})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=PATIENCE) as page:
            rows = [line.rpartition(" ") for line in page.read().decode().splitlines() if not line.startswith("#")]
        return {name.removeprefix("sharpint_"): float(value) for name, _, value in rows}

    def busy(self) -> int:
        """How many commands run or wait for a core."""
        metrics = self.metrics()
        return int(metrics["running"] + metrics["waiting"])

    def is_idle(self) -> bool:
        return self.busy() == 0

    def solving(self, count: int = 1) -> None:
        """Waits until so many commands have been under way at two looks in a row."""

        def is_steady() -> bool:
            before = self.metrics()
            time.sleep(0.05)
            unchanged = before["command_seconds_count"] == self.metrics()["command_seconds_count"]
            return unchanged and before["running"] + before["waiting"] == count

        wait_until(is_steady)

    def megabytes(self, field: str = "VmRSS") -> float:
        lines = Path(f"/proc/{self.process.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


@contextlib.contextmanager
def running(command: list[str], env: Mapping[str, str] | None = None) -> Iterator[subprocess.Popen[bytes]]:
    """A process with pipes for its input and output, which is killed at the end."""
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0, env={**os.environ, **(env or {})}) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def serve(binary: str, *flags: str, memory: int | None = None, log: Path | None = None) -> Iterator[Server]:
    """On a free port, unless the flags say where. `memory` caps the address space, in bytes."""
    where = [] if "--unix" in flags or "--listen" in flags else ["--listen", "127.0.0.1:0"]
    command = [binary, "serve", *where, "--metrics", "127.0.0.1:0", *flags]
    with (
        open(log or os.devnull, "wb") as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors) as process,
    ):
        try:
            assert process.stdout
            if memory:
                resource.prlimit(process.pid, resource.RLIMIT_AS, (memory, memory))
            address, metrics = (process.stdout.readline().decode().strip().partition(" on ")[2] for _ in range(2))
            yield Server(address, process, f"http://{metrics}/metrics")
        finally:
            process.kill()


@contextlib.contextmanager
def haproxy(replicas: list[Server], certificate: Path | None = None, config: Path = HAPROXY) -> Iterator[Endpoint]:
    """By default with the configuration that the project ships. Given a certificate, the endpoint is that for TLS."""
    with socket.create_server(("127.0.0.1", 0)) as plain, socket.create_server(("127.0.0.1", 0)) as secure:
        env = {f"REPLICA_{index}": replica.address for index, replica in enumerate(replicas, 1)}
        env |= {"FRONT": f"fd@{plain.fileno()}", "TLS_FRONT": f"fd@{secure.fileno()}"}
        env |= {"TLS_CERTIFICATE": str(certificate)} if certificate else {}
        command = ["haproxy", "-q", "-db", "-f", str(config)]
        with subprocess.Popen(command, env=os.environ | env, pass_fds=[plain.fileno(), secure.fileno()]) as process:
            try:
                yield Endpoint(f"127.0.0.1:{(secure if certificate else plain).getsockname()[1]}")
            finally:
                process.kill()


def hostile_inputs(scale: int = 1) -> dict[str, bytes]:
    """Each is short to write and, taken at its word, huge. `scale` divides the two that are long."""
    declarations = b"(declare-const x Real)(declare-const y Real)(declare-const z Real)"
    tower = "".join(f"(let ((a{level + 1} (* a{level} a{level}))) " for level in range(64))
    depth = 1_000_000 // scale
    return {
        "open parentheses": b"(" * depth + b")" * depth,
        "long numeral": declarations + b"(assert (> x " + b"7" * (100_000_000 // scale) + b"))",
        "high power": declarations + b"(assert (> (^ (+ x y z 1) 1000000) 0))",
        "squaring a sum": declarations + f"(assert (let ((a0 (+ x y z 1))) {tower}(> a64 0){')' * 66}".encode(),
        "squaring a number": declarations + f"(assert (let ((a0 3)) {tower}(> a64 x){')' * 66}".encode(),
        "many levels": b"(push 4000000000)(get-info :assertion-stack-levels)",
    }
