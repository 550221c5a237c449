"""SIGTERM and SIGINT end every mode, also as a container's process 1, which has no default actions."""

import contextlib
import os
import signal
import subprocess
from pathlib import Path

import pytest

from harness.servers import HARD_QUERY, running, serve

AS_PROCESS_1 = ["unshare", "--user", "--map-root-user", "--pid", "--kill-child"]
either_signal = pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT], ids=lambda number: number.name)


@contextlib.contextmanager
def contained(*command):
    """Gives the process that stands for the container, and a function that signals process 1 and gives its status."""
    if subprocess.run(["env", *AS_PROCESS_1, "true"], capture_output=True).returncode:
        pytest.skip("this system gives no process namespace")
    with running([*AS_PROCESS_1, *map(str, command)]) as container:

        def stop(number):
            os.kill(int(Path(f"/proc/{container.pid}/task/{container.pid}/children").read_text()), number)
            return container.wait(60)

        yield container, stop


@either_signal
@pytest.mark.parametrize("work", [b"", HARD_QUERY], ids=["waiting", "solving"])
@pytest.mark.parametrize("is_relayed", [False, True], ids=["local", "relayed"])
def test_a_script_stops(sharpint, number, work, is_relayed):
    with serve(sharpint) as server:
        arguments = ["connect", server.address] if is_relayed else ["-"]
        with contained(sharpint, *arguments, "--timeout", "0") as (container, stop):
            container.stdin.write(b'(echo "ready")' + work)
            assert container.stdout.readline() == b'"ready"\n'
            assert stop(number) == 128 + number


@either_signal
@pytest.mark.parametrize(
    "line", ["explain {}", "plot {}", "check {0} {0}", "serve --token-file {}", "health --token-file {}"]
)
def test_a_subcommand_stops_while_it_waits_for_a_file(sharpint, tmp_path, number, line):
    os.mkfifo(pipe := tmp_path / "pipe")
    # Opening the pipe returns once the program has opened its end.
    with contained(sharpint, *line.format(pipe).split()) as (_, stop), pipe.open("wb"):
        assert stop(number) == 128 + number


@either_signal
def test_a_server_still_shuts_down_in_order(sharpint, tmp_path, number):
    with contained(sharpint, "serve", "--unix", tmp_path / "s") as (container, stop):
        assert container.stdout.readline().startswith(b"listening")
        assert stop(number) == 0
    assert not (tmp_path / "s").exists()


def test_any_other_process_dies_of_the_signal(sharpint):
    with running([sharpint]) as process:
        process.stdin.write(b"(check-sat)")
        process.stdout.readline()
        process.terminate()
        assert process.wait(60) == -signal.SIGTERM
