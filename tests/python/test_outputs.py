"""An output replaces only an earlier one of its kind, and does so in one step."""

import os
import resource
import signal
import stat
import subprocess

import pytest

from harness.servers import PAPER_CASE, running

SCRIPT = PAPER_CASE.read_bytes()
CERTIFY = [PAPER_CASE, "--certificate"]
DRAW = ["plot", PAPER_CASE, "-o"]
either_output = pytest.mark.parametrize("command", [CERTIFY, DRAW], ids=["certificate", "plot"])


@pytest.fixture
def run(sharpint, tmp_path):
    def run(*arguments, **options):
        options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        return subprocess.run([sharpint, *arguments], cwd=tmp_path, timeout=60, **options)

    return run


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "line",
    [
        "--certificate mine.smt2",
        "--certificate mine.smt2 other.smt2",
        "--certificate mine.smt2 mine.smt2",
        "--certificate soft mine.smt2",
        "--certificate hard mine.smt2",
        "--certificate plot.svg mine.smt2",
        "--certificate evidence evidence",
        "connect ./socket --certificate mine.smt2",
        "plot mine.smt2 -o mine.smt2",
        "plot mine.smt2 -o other.smt2",
        "plot mine.smt2 -o soft",
        "plot mine.smt2 -o logo.svg",
        "plot mine.smt2 -o evidence",
        "plot mine.smt2 -o .",
        "plot mine.smt2 -o new.png",
        "plot mine.smt2 -o new.PDF",
        "plot mine.smt2 -o plot.svg --x missing",
    ],
)
def test_a_slip_changes_no_file(run, tmp_path, line):
    for name in ("mine.smt2", "other.smt2"):
        (tmp_path / name).write_bytes(SCRIPT)
    (tmp_path / "logo.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">\n</svg>\n')
    (tmp_path / "plot.svg").write_bytes((PAPER_CASE.parents[3] / "docs/input-4.svg").read_bytes())
    (tmp_path / "evidence").write_text("(sharpint-certificate 1 (query 1))")
    (tmp_path / "soft").symlink_to("mine.smt2")
    (tmp_path / "hard").hardlink_to(tmp_path / "mine.smt2")
    before = contents(tmp_path)
    result = run(*line.split())
    assert (result.returncode, result.stdout, len(result.stderr.splitlines())) == (1, b"", 1)
    assert contents(tmp_path) == before


@either_output
def test_an_earlier_output_is_replaced_whole(run, tmp_path, command):
    (link := tmp_path / "link").symlink_to(path := tmp_path / "out")
    assert run(*command, link, umask=0o027).returncode == 0
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    path.write_bytes((new := path.read_bytes()) + b" earlier")
    path.chmod(0o604)
    with path.open("rb") as reader:
        assert run(*command, link).returncode == 0
        assert reader.read() == new + b" earlier"
    assert contents(tmp_path) == {"link": new, "out": new}
    assert link.is_symlink()
    assert stat.S_IMODE(path.stat().st_mode) == 0o604


@either_output
def test_a_write_that_fails_leaves_no_part_of_itself(run, tmp_path, command):
    def with_a_full_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))

    (tmp_path / "out").touch()
    assert run(*command, "out", preexec_fn=with_a_full_disk).returncode == 1
    assert contents(tmp_path) == {"out": b""}


@either_output
def test_pipes_and_standard_output_are_written_to(run, tmp_path, command):
    replies = run(*command, "out").stdout
    expected = (tmp_path / "out").read_bytes()
    os.mkfifo(tmp_path / "pipe")
    with running(["cat", str(tmp_path / "pipe")]) as reader:
        assert run(*command, "pipe").returncode == 0
        streamed = reader.stdout.read()
    # The certificates of earlier queries cannot be taken back.
    assert streamed.endswith(expected)
    with (tmp_path / "log").open("wb", buffering=0) as log:
        log.write(b"earlier\n")
        assert run(*command, "/dev/stdout", stdout=log).returncode == 0
    written = (tmp_path / "log").read_bytes()
    assert written.startswith(b"earlier\n")
    assert sorted(written.splitlines()) == sorted((b"earlier\n" + replies + streamed).splitlines())


def test_a_file_that_appears_during_the_run_stays(sharpint, tmp_path):
    with running([sharpint, "--certificate", str(path := tmp_path / "out")]) as client:
        client.stdin.write(b'(echo "ready")')
        client.stdout.readline()
        path.write_text("notes")
        client.stdin.write(SCRIPT)
        client.stdin.close()
        assert client.wait(60) == 1
    assert path.read_text() == "notes"


def test_a_missing_script_is_the_only_complaint(run):
    assert len(run("--certificate", "out", "missing.smt2").stderr.splitlines()) == 1
