"""`explain`, `plot`, and what only a terminal shows."""

import contextlib
import os
import pty
import re
import select
import signal
import subprocess
from fractions import Fraction
from xml.etree import ElementTree

import pytest

from harness.servers import HARD_QUERY, PAPER_CASE, ROOT, pigeonhole

SVG = "{http://www.w3.org/2000/svg}"


def run(sharpint, *arguments, script=""):
    return subprocess.run([sharpint, *arguments], input=script, capture_output=True, text=True, timeout=120)


def pair(a, b, names="x y"):
    declarations = "".join(f"(declare-const {name} Real)" for name in names.split())
    return f"{declarations}(assert (! {a} :named A))(assert (! {b} :named B))(check-sat)(get-interpolants A B)"


def value(expression, point):
    exact = re.sub(r"(?<![\w\[])\d+", r"Fraction(\g<0>)", expression).replace("^", "**")
    return eval(exact, {"Fraction": Fraction}, point)


@pytest.mark.parametrize("path", sorted(PAPER_CASE.parent.glob("*.smt2")), ids=lambda path: path.stem)
def test_the_printed_identities_hold(sharpint, path):
    result = run(sharpint, "explain", "--certified-only", path)
    assert result.returncode == 0
    assert "\nInterpolant I: " in result.stdout
    names = re.findall(r"\(declare-fun (\w+)", path.read_text())
    point = {name: Fraction(3 + 7 * index**2, 11 + index) for index, name in enumerate(names)}
    lemmas = result.stdout.split("No point satisfies\n")[1:]
    assert lemmas
    for lemma in lemmas:
        (identity,) = re.findall(r"positive:\n    (.*) = 0", lemma)
        for label, polynomial in re.findall(r"^    (\[\d+\]) = (.*) \S+ 0$", lemma.split("  because")[0], re.M):
            identity = identity.replace(label, f"({polynomial})")
        assert value(identity, point) == 0


def test_an_overlap_is_explained_by_a_point_in_both(sharpint):
    result = run(sharpint, "explain", "-", script=pair("(> y (* x x))", "(and (< y 2) (> x 1))"))
    point = {name: Fraction(text) for name, text in re.findall(r"^    (\w) = (.*)$", result.stdout, re.M)}
    assert result.returncode == 0
    assert point["x"] > 1 and point["x"] ** 2 < point["y"] < 2


def test_giving_up_says_what_to_raise(sharpint):
    result = run(sharpint, "explain", "-", "--timeout", "200", script=HARD_QUERY.decode())
    assert result.returncode == 1
    assert re.match(r"No answer: timeout.\n(.+\n)*Raise --timeout", result.stdout)
    script = pair("(< (+ (^ (- (* x x) y 1) 2) (^ (- (* x y) 3) 2) 1) 0)", "(> x y)")
    flags = ["--timeout", "700", "--max-sdp-size", "1", "--without", "cells,products,intervals"]
    result = run(sharpint, "explain", "-", *flags, script=script)
    assert re.search(r"Tried, in this order:\n(    .+\n)+Raise --max-sdp-size", result.stdout)


@pytest.mark.parametrize(
    ("arguments", "script", "cause"),
    [
        (["explain"], "(assert true)", "no query"),
        (["explain"], "(oops)(check-sat)", "1:1: unknown"),
        (["plot"], "(oops)" + pair("(> x 0)", "(< x 0)"), "1 command(s)"),
        (["plot"], pair("(> x 0)", "(< (* y y) 0)"), "share no numeric variable"),
        (["plot", "--x", "w"], pair("(> x 0)", "(< x 0)"), 'no variable named "w"'),
        (["plot", "--x", "x", "--y", "x"], pair("(> x 0)", "(< x 0)"), "cannot be an axis"),
        (["plot", "--fix", "x=1/0"], "", "expected NAME=VALUE"),
        (["plot", "--x-range", "2:1"], "", "expected LOW:HIGH"),
        (["plot", "-o", "/nonexistent/a.svg"], pair("(> x 0)", "(< x 0)"), "/nonexistent/a.svg"),
    ],
)
def test_what_cannot_be_shown_names_its_cause(sharpint, arguments, script, cause):
    result = run(sharpint, *arguments, "-", script=script)
    assert result.returncode != 0
    assert cause in result.stderr


def plot(sharpint, script, *flags):
    """The texts, and for each colour of edge whether there are solid and dashed ones."""
    result = run(sharpint, "plot", "-", *flags, script=script)
    assert result.returncode == 0, result.stderr
    root = ElementTree.fromstring(result.stdout)
    edges = {(path.get("stroke"), "stroke-dasharray" in path.attrib) for path in root.find(f"{SVG}g")}
    return [text.text for text in root.iter(f"{SVG}text")], {edge for edge in edges if edge[0] not in (None, "#000")}


def test_strict_edges_are_dashed_and_locals_projected(sharpint):
    ball = pair("(< (+ (* x x) (* y y) (* z z) (* w w)) 1)", "(>= (+ x y w) 2)", "x y z w")
    texts, edges = plot(sharpint, ball, "--x", "x", "--y", "y", "--fix", "w=0.5")
    assert {"A, for some z", "Shown where w = 1/2."} <= set(texts)
    assert edges == {("#0072b2", True), ("#e69f00", False)}
    texts, _ = plot(sharpint, ball, "--fix", "w=-3/2")
    assert "A, for some z (none in sight)" in texts


def test_names_stay_text(sharpint):
    name = "|<script>&\x1b]|"
    script = pair(f"(> {name} 0)", f"(< {name} 0)", name)
    assert r"|<script>&\u{1b}]|" in plot(sharpint, script)[0]
    assert "\x1b" not in run(sharpint, "explain", "-", script=script).stdout


@pytest.mark.parametrize("number", [4, 6, 9])
def test_the_plots_in_the_manual_show_todays_interpolants(sharpint, number):
    drawn = ElementTree.fromstring(run(sharpint, "plot", PAPER_CASE.with_name(f"input-{number}.smt2")).stdout)
    stored = ElementTree.parse(ROOT / f"docs/input-{number}.svg").getroot()
    assert list(drawn.itertext()) == list(stored.itertext())


class Terminal:
    def __init__(self, descriptor):
        self.descriptor, self.unread = descriptor, b""

    def type(self, text):
        os.write(self.descriptor, text)

    def expect(self, pattern):
        while not (found := re.search(pattern, self.unread)):
            assert select.select([self.descriptor], [], [], 60)[0], self.unread
            self.unread += os.read(self.descriptor, 1 << 16)
        self.unread = self.unread[found.end() :]


@contextlib.contextmanager
def at_terminal(*command):
    child, descriptor = pty.fork()
    if child == 0:
        os.execve(command[0], command, os.environ | {"TERM": "xterm"})
    try:
        yield Terminal(descriptor)
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        os.close(descriptor)


def test_ctrl_c_cancels_the_command_and_keeps_the_session(sharpint):
    with at_terminal(sharpint) as terminal:
        terminal.expect(b"sharpint> ")
        for line in pigeonhole().splitlines(keepends=True):
            terminal.type(line)
            terminal.expect(b"sharpint> ")
        terminal.type(b"(check-sat)\n")
        terminal.expect(rb"\d\.\d s ")
        terminal.type(b"\x03")
        terminal.expect(b"unknown\r\nsharpint> ")
        terminal.type(b"(get-info :reason-unknown) (assert (and\n")
        terminal.expect(rb'"cancelled"\)\r\n +\.\.\. ')
        terminal.type(b"\x03")
        terminal.expect(b"sharpint> ")
        terminal.type(b"(assert (and p0_0 p1_0)) (check-sat)\n")
        terminal.expect(b"\nunsat")


def test_progress_shows_on_a_terminal_and_only_there(sharpint, tmp_path):
    (path := tmp_path / "hard.smt2").write_bytes(HARD_QUERY)
    with at_terminal(sharpint, str(path)) as terminal:
        terminal.expect(rb"\d\.\d s ")
    result = run(sharpint, "--timeout", "900", path)
    assert (result.stdout, result.stderr) == ("unknown\n", "")


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_completions_know_the_flags(sharpint, shell):
    assert "grace-seconds" in run(sharpint, "completions", shell).stdout
