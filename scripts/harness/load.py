"""Measures a server with real processes on loopback. Linux only. The exit status is 1 if a goal is missed."""

import argparse
import asyncio
import itertools
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from . import CASES, TARGET
from .servers import (
    HARD_QUERY,
    PAPER_CASE,
    Server,
    haproxy,
    hostile_inputs,
    on_stdin,
    running,
    serve,
    wait_until,
)
from .sexp import parse, show

Findings = Iterator[tuple[bool, str]]
END = b'(echo "end")\n'
NO_TIMEOUT = b"(set-option :timeout 0)"


def paper_cases(binary: str) -> list[tuple[bytes, bytes]]:
    """Each script, with the reply that standard input gives."""
    scripts = [path.read_bytes() for path in sorted(PAPER_CASE.parent.glob("*.smt2"))]
    return [(script, on_stdin(binary, script)) for script in scripts]


def timed(action: Callable[..., bytes], *arguments: bytes) -> tuple[bytes, float]:
    start = time.perf_counter()
    return action(*arguments), 1000 * (time.perf_counter() - start)


def crowd(binary: str) -> Findings:
    """200 connections, each asking 100 of the paper's cases with a reset between them."""
    cases, latencies, memory, wrong = paper_cases(binary), list[float](), list[float](), 0

    async def client(server: Server, number: int) -> None:
        nonlocal wrong
        reader, writer = await asyncio.open_connection("127.0.0.1", int(server.address.rpartition(":")[2]))
        for script, expected in itertools.islice(itertools.cycle(cases), number, number + 100):
            start = time.perf_counter()
            writer.write(script + b"(reset)" + END)
            reply = await reader.readuntil(b'"end"\n')
            wrong += reply != expected + b'"end"\n'
            latencies.append(1000 * (time.perf_counter() - start))
            if len(latencies) % 100 == 0:
                memory.append(server.megabytes())
        writer.close()

    async def all_clients(server: Server) -> None:
        await asyncio.gather(*(client(server, number) for number in range(200)))

    with serve(binary) as server:
        start = time.perf_counter()
        asyncio.run(all_clients(server))
        seconds = time.perf_counter() - start
    cuts, first, last = statistics.quantiles(latencies, n=100), max(memory[:20]), max(memory[-20:])
    yield wrong == 0, f"{len(latencies)} queries on 200 connections: {wrong} differ from stdin"
    yield True, f"{len(latencies) / seconds:.0f} queries/s, p50 {cuts[49]:.0f} ms, p99 {cuts[98]:.0f} ms"
    yield last < 1.25 * first, f"memory, at most: {first:.1f} MB in the first 2,000, {last:.1f} MB in the last"


def saturation(binary: str) -> Findings:
    cases = paper_cases(binary)
    for count in (0, 2, 100):
        with serve(binary, "--workers", "2") as server, ExitStack() as stack:
            for _ in range(count):
                stack.enter_context(server.connect()).sendall(NO_TIMEOUT + HARD_QUERY)
            server.solving(count)
            time.sleep(count / 30)
            replies, times = zip(*(timed(server.ask, script) for script, _ in cases), strict=True)
            is_right = list(replies) == [expected for _, expected in cases] and server.busy() == count
            figures = f"median {statistics.median(times):.1f} ms, slowest {max(times):.1f} ms"
            yield is_right and max(times) < 1000, f"paper cases beside {count} hard queries on 2 workers: {figures}"


def cancellation(binary: str) -> Findings:
    for way in ("TCP, by a reset", "Unix socket", "connect", "connect and HAProxy"):
        with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
            server = stack.enter_context(serve(binary, *(["--unix", f"{folder}/s"] if way == "Unix socket" else [])))
            front = stack.enter_context(haproxy([server] * 3)) if "HAProxy" in way else server
            delays = []
            for attempt in range(10):
                with ExitStack() as client:
                    if "connect" in way:
                        relay = client.enter_context(running([binary, "connect", front.address]))
                        assert relay.stdin
                        relay.stdin.write(HARD_QUERY)
                    else:
                        # Closing with a reply unread resets a TCP connection.
                        client.enter_context(front.connect()).sendall(b'(echo "unread")' + HARD_QUERY)
                    server.solving()
                    time.sleep(attempt / 500)
                    start = time.perf_counter()
                wait_until(server.is_idle, pause=0.001)
                delays.append(1000 * (time.perf_counter() - start))
        figures = f"median {statistics.median(delays):.0f} ms, slowest {max(delays):.0f} ms"
        yield max(delays) < 100, f"work cancelled after leaving through {way}: {figures}"


def failover(binary: str) -> Findings:
    cases = b"".join(b"(push)" + script + b"(pop)" for script, _ in paper_cases(binary))
    hard = b"(push)(set-option :timeout 1500)" + HARD_QUERY + b"(pop)(set-option :timeout 60000)"
    script = b"(declare-const kept Real)(push)" + cases + hard + cases + b"(pop)(simplify kept)(oops)"
    expected = on_stdin(binary, script)
    with ExitStack() as stack, ThreadPoolExecutor(12) as clients:
        replicas = [stack.enter_context(serve(binary, "--workers", "1")) for _ in range(3)]
        front = stack.enter_context(haproxy(replicas))
        replies = [clients.submit(on_stdin, binary, script, "connect", front.address) for _ in range(12)]
        wait_until(lambda: replicas[0].metrics()["command_seconds_count"] > 1000)
        interrupted = replicas[0].busy()
        replicas[0].process.kill()
        wrong = sum(reply.result() != expected for reply in replies)
    yield wrong == 0 < interrupted, f"SIGKILL in {interrupted} queries: {wrong} of 12 clients differ from stdin"


def hostile(binary: str) -> Findings:
    case, expected = paper_cases(binary)[0]
    with serve(binary, memory=1 << 30) as server:
        for name, script in {"unclosed parentheses": b"(" * 1_000_000, **hostile_inputs()}.items():
            reply, milliseconds = timed(server.ask, script)
            is_fine = bool(reply) and milliseconds < 2000 and server.ask(case) == expected
            yield is_fine, f"{name}: {milliseconds:.0f} ms, {reply.decode().strip()[-70:]}"
        yield True, f"peak memory under the cap of 1 GiB: {server.megabytes('VmHWM'):.0f} MB"


def deadlines(binary: str) -> Findings:
    slowest, paths = (0.0, ""), sorted(CASES.glob("*/*.smt2"))
    with serve(binary, memory=1 << 30) as server:
        for path in paths:
            with server.connect() as client, client.makefile("rb") as replies:
                for command in ["(set-option :timeout 200)", *map(show, parse(path.read_text()))]:
                    if command == "(exit)" or (":timeout" in command and not command.endswith(" 200)")):
                        continue
                    start = time.perf_counter()
                    client.sendall(command.encode() + END)
                    if b'"end"\n' not in replies:
                        raise ConnectionError(f"the server closed the connection in {path}")
                    slowest = max(slowest, (1000 * (time.perf_counter() - start), f"{command[:17]} in {path.name}"))
    yield slowest[0] < 400, f":timeout 200 on {len(paths)} cases: slowest command {slowest[0]:.0f} ms, {slowest[1]}"


def scaling(binary: str) -> Findings:
    def declarations(count: int) -> str:
        return "".join(f"(declare-const x{index} Real)\n" for index in range(count + 1))

    def products(count: int) -> list[str]:
        return [f"(> (* x{index} x{index + 1}) {random.Random(index).randrange(99)})" for index in range(count)]

    query = "(push)(assert (> (* x0 x0) 4))(assert (< 0 x0 1))(check-sat)(pop)\n"
    shapes: dict[str, Callable[[int], str]] = {
        "assertions": lambda count: declarations(count) + "".join(f"(assert {p})\n" for p in products(count)),
        "one assertion": lambda count: declarations(count) + f"(assert (and {' '.join(products(count))}))",
        "queries": lambda count: declarations(0) + query * (count // 4),
    }
    for name, shape in shapes.items():
        figures = []
        for count in (8_000, 80_000):
            with serve(binary) as server, tempfile.TemporaryFile() as script:
                base = server.megabytes("VmHWM")
                script.write(shape(count).encode())
                script.seek(0)
                start = time.perf_counter()
                replies = subprocess.check_output([binary, "connect", server.address], stdin=script)
                assert b"error" not in replies, replies[:200]
                figures.append((1000 * (time.perf_counter() - start), server.megabytes("VmHWM") - base))
        (short, small), (long, large) = figures
        text = f"{name}, ten times as long: {short:.0f} to {long:.0f} ms, {small:.1f} to {large:.1f} MB"
        yield long < 16 * short and large < 16 * small, text


MEASUREMENTS = {f.__name__: f for f in (crowd, saturation, cancellation, failover, hostile, deadlines, scaling)}


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/load", description=__doc__)
    parser.add_argument("--binary", type=Path, default=TARGET / "release/sharpint")
    parser.add_argument("--only", action="append", choices=MEASUREMENTS, help="may be repeated")
    arguments = parser.parse_args()
    if not arguments.binary.is_file():
        parser.error(f"{arguments.binary} does not exist: run cargo build --release")
    missed = 0
    for name in arguments.only or MEASUREMENTS:
        for is_met, text in MEASUREMENTS[name](str(arguments.binary.resolve())):
            print(f"{'ok' if is_met else 'MISSED':6} {name:12} {text}", flush=True)
            missed += not is_met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
