"""The client's side of each recording in tests/clients, replayed a command at a time."""

import select
import subprocess
from pathlib import Path

import pytest

from harness import oracle
from harness.review import CHECKS, QUESTIONS, Review
from harness.sexp import head, parse

RECORDINGS = sorted((Path(__file__).parents[1] / "clients").glob("*.log"))


def read(path):
    """The arguments, and each command's text with the reply that was recorded for it."""
    lines = path.read_text().splitlines()
    arguments = lines[0].removeprefix("# argv: ").replace("(none from the client)", "").split()
    exchanges = []
    for line in lines[1:]:
        if line.startswith("<"):
            exchanges[-1][1] += line[2:] + "\n"
        elif exchanges and not exchanges[-1][1] and not (line[2:].strip() and parse(exchanges[-1][0])):
            exchanges[-1][0] += line[2:] + "\n"
        else:
            exchanges.append([line[2:] + "\n", ""])
    return arguments, [(text, parse(reply)) for text, reply in exchanges if parse(text)]


@pytest.mark.parametrize("path", RECORDINGS, ids=lambda path: path.stem)
def test_a_recorded_client_is_served(sharpint, path):
    arguments, exchanges = read(path)
    commands, replies = [], {}
    pipe = subprocess.PIPE
    with subprocess.Popen([sharpint, *arguments], stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0) as solver:
        for index, (text, recorded) in enumerate(exchanges):
            [command] = parse(text)
            solver.stdin.write(text.encode())
            assert select.select([solver.stdout], [], [], 90)[0], f"no reply to {text}"
            line = solver.stdout.readline().decode()
            [reply] = parse(line)
            assert head(reply) != "error", f"{text} got {line}"
            if recorded and (head(command) in CHECKS or head(command) not in QUESTIONS):
                assert [reply] == recorded, text
            if recorded:
                assert (head(reply) == "interpolants") == (head(recorded[0]) == "interpolants"), text
            assert not any(unreadable in line for unreadable in ("(let ", "(^ ", "root-obj", "|")), line
            commands.append(command)
            replies[index] = [reply]
        assert solver.communicate(timeout=10) == (b"", b"")
    assert solver.returncode == 0
    result = Review(oracle.in_process(20), strict=True).follow(commands, replies)
    assert (result.verdict, result.reason) == ("solved", "")
    assert result.answers


def test_every_recording_is_found():
    assert len(RECORDINGS) == 10
