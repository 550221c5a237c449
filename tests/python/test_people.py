"""`explain`, `plot`, the help and completions."""

import re
import subprocess
from fractions import Fraction
from xml.etree import ElementTree

import pytest

from harness import ROOT
from harness.servers import HARD_QUERY, PAPER_CASE

SVG = "{http://www.w3.org/2000/svg}"


def run(sharpint, *arguments, script=""):
    return subprocess.run([sharpint, *arguments], input=script, capture_output=True, text=True, timeout=120)


def pair(a, b, names="x y"):
    declarations = "".join(f"(declare-const {name} Real)" for name in names.split())
    return f"{declarations}(assert (! {a} :named A))(assert (! {b} :named B))(check-sat)(get-interpolants A B)"


def unwrapped(text):
    return re.sub(r"\n {8}", " ", text)


def value(expression, point):
    exact = re.sub(r"(?<![\w\[])\d+", r"Fraction(\g<0>)", expression).replace("^", "**")
    return eval(exact, {"Fraction": Fraction}, point)


@pytest.mark.parametrize("path", sorted(PAPER_CASE.parent.glob("*.smt2")), ids=lambda path: path.stem)
def test_the_printed_identities_hold(sharpint, path):
    result = run(sharpint, "explain", "--certified-only", "--exact", path)
    assert result.returncode == 0
    assert "\nInterpolant I: " in result.stdout
    names = re.findall(r"\(declare-fun (\w+)", path.read_text())
    point = {name: Fraction(3 + 7 * index**2, 11 + index) for index, name in enumerate(names)}
    lemmas = unwrapped(result.stdout).split("No point satisfies\n")[1:]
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


def test_interpolants_are_mentioned_only_if_asked_for(sharpint):
    for b, verdict in [("(> x 1)", "all hold"), ("(< x 0)", "cannot hold")]:
        script = "(set-option :produce-interpolants true)" + pair("(> x 0)", b)
        for command in ("explain", "plot"):
            assert "nterpolant" in run(sharpint, command, "-", script=script).stdout
            checked = run(sharpint, command, "-", script=script.removesuffix("(get-interpolants A B)")).stdout
            assert (verdict if command == "explain" else "common point") in checked
            assert "nterpolant" not in checked


def test_every_made_up_name_is_defined_once(sharpint):
    shared = "(let ((p (or (> x 1) (> y {0})))) (and (or p (> x 5)) (or (not p) (> x 6))))"
    a = f"(and (> (abs y) (/ x (+ y 1))) (> (to_int y) 0) {shared.format(1)})"
    result = run(sharpint, "explain", "-", script=pair(a, f"(and (< x 0) {shared.format(2)})"))
    assert result.returncode == 0
    terms = dict(re.findall(r"^(@\d+) stands for (.*)", result.stdout, re.M))
    assert set(terms) == set(re.findall(r"@\d+", result.stdout))
    assert {"y if y >= 0, and else -y", "x / (y + 1)", "floor(y)"} == set(terms.values())
    parts = re.findall(r"where (#\d+) is", result.stdout)
    assert len(parts) >= 2
    assert sorted(parts) == sorted(set(re.findall(r"#\d+", result.stdout)))
    assert "#1 stands for a part of a formula" in result.stdout


def test_lines_are_wrapped_and_long_numbers_cut_short(sharpint):
    names, number = [f"length{index}" for index in range(20)], "123456789" * 30
    script = pair(f"(> (+ {' '.join(names)}) {number})", f"(< (+ {' '.join(names)}) 0)", " ".join(names))
    brief = run(sharpint, "explain", "-", script=script).stdout
    assert max(map(len, brief.splitlines())) <= 80
    assert f"A: {' + '.join(names)} > 1.234567...e269 " in " ".join(brief.split())
    assert "--exact" in brief
    exact = run(sharpint, "explain", "--exact", "-", script=script).stdout
    assert number in exact
    assert "..." not in exact


@pytest.mark.parametrize(
    ("flags", "script"), [([], "(oops)"), (["--timeout", "50"], HARD_QUERY.decode())], ids=["0", "1"]
)
def test_explain_says_a_failure_once(sharpint, flags, script):
    result = run(sharpint, "explain", "-", *flags, script=script)
    assert result.returncode == 1
    assert len(re.findall(r"^(\(error|No answer|sharpint:)", result.stdout + result.stderr, re.M)) == 1


def test_giving_up_says_what_to_raise(sharpint):
    result = run(sharpint, "explain", "-", "--timeout", "200", script=HARD_QUERY.decode())
    assert result.returncode == 1
    assert re.match(r"No answer: timeout.\n(.+\n)*Raise --timeout", result.stdout)
    script = pair("(< (+ (^ (- (* x x) y 1) 2) (^ (- (* x y) 3) 2) 1) 0)", "(> x y)")
    flags = ["--timeout", "700", "--max-sdp-size", "1", "--without", "cells,products,intervals,subdivision"]
    result = run(sharpint, "explain", "-", *flags, script=script)
    assert re.search(r"Tried, in this order:\n(    .+\n)+Raise --max-sdp-size", result.stdout)


CHAIN = """(declare-const x Real) (declare-const y Real)
(assert (! (> x 1) :named a)) (assert (! (= y x) :named b)) (assert (! (< y 0) :named c))"""


@pytest.mark.parametrize(
    ("arguments", "script", "cause"),
    [
        (["explain"], "(assert true)", "no query"),
        (["explain"], "(oops)(check-sat)", "1:1: unknown"),
        (["plot"], "(oops)" + pair("(> x 0)", "(< x 0)"), "1 command(s)"),
        (["plot"], pair("(> x 0)", "(< (* y y) 0)"), "share no numeric variable"),
        (["plot", "--x", "w"], pair("(> x 0)", "(< x 0)"), 'no variable named "w"'),
        (["plot", "--x", "x", "--y", "x"], pair("(> x 0)", "(< x 0)"), "cannot be an axis"),
        (["plot"], CHAIN + "(get-interpolants a b c)", "from --cut 1 to --cut 2"),
        (["plot", "--cut", "3"], CHAIN + "(get-interpolants a b c)", "from --cut 1 to --cut 2"),
        (["plot", "--cut", "0"], "", "--cut"),
        (["plot", "--cut", "1"], "(check-sat)", "two partitions or more"),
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


@pytest.mark.parametrize(
    ("partitions", "cut", "axis", "sides"),
    [("a b c", 1, "x", "partition 1"), ("a b c", 2, "y", "partitions 1 to 2"), ("a (c) b", 2, "y", "partition 2")],
)
def test_any_cut_can_be_drawn(sharpint, partitions, cut, axis, sides):
    texts, _ = plot(sharpint, f"{CHAIN}(get-interpolants {partitions})", "--cut", str(cut))
    assert {axis, f"A is {sides} of 3, and B is the rest."} <= set(texts)
    assert any(text.startswith(f"Interpolant: {axis} ") for text in texts)


@pytest.mark.parametrize("name", ["W" * 150, "|" + "高" * 90 + "|"], ids=["long", "wide"])
def test_the_legend_is_whole_and_inside_the_picture(sharpint, name):
    script = pair(f"(> y (* {name} {name}))", f"(< y (* {name} {name}))", f"{name} y")
    root = ElementTree.fromstring(run(sharpint, "plot", "-", script=script).stdout)
    legend = [text for text in root.iter(f"{SVG}text") if text.get("font-family") == "monospace"]
    shown = "".join(text.text for text in legend).replace(" ", "")
    assert name in root.find(f"{SVG}title").text
    assert all(label.replace(" ", "") in shown for label in root.find(f"{SVG}title").text.split("; "))
    assert f":{name}" in shown.replace("Interpolant:", "")
    for text in legend:
        ems = sum(0.61 if character.isascii() else 1 for character in text.text)
        assert float(text.get("x")) + ems * float(text.get("font-size")) < float(root.get("width"))
        assert float(text.get("y")) < float(root.get("height"))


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


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_completions_know_the_flags(sharpint, shell):
    assert "grace-seconds" in run(sharpint, "completions", shell).stdout


@pytest.mark.parametrize(
    ("arguments", "meant"),
    [
        ("explian a.smt2", "explain"),
        ("plto a.smt2 -o a.svg", "plot"),
        ("--timeout 5 Serve", "serve"),
        ("conect ./socket", "connect"),
        ("hlep", "help"),
        ("version", "--version"),
    ],
)
def test_a_mistyped_subcommand_gets_a_suggestion(sharpint, arguments, meant):
    result = run(sharpint, *arguments.split())
    assert (result.returncode, result.stdout) == (2, "")
    assert f"did you mean `sharpint {meant}`?" in result.stderr


def test_a_file_or_a_value_is_not_taken_for_a_mistyped_subcommand(sharpint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plots").write_text("(check-sat)")
    assert run(sharpint, "--certificate", "checks", "plots").stdout == "sat\n"
    assert run(sharpint, "other").stderr.startswith("sharpint: other: No such file")


@pytest.mark.parametrize(
    ("subcommand", "listed", "unlisted"),
    [
        ("", "--certificate --stats --timeout --retry-seconds", "--max-connections --max-nesting"),
        ("check", "--certified-only --max-nesting", "--method --token-file --max-sdp-size"),
        ("explain", "--exact --method", "--print-success --token-file --max-idle-seconds"),
        ("plot", "--cut --timeout", "--dump-models --retry-seconds"),
        ("serve", "--workers --max-connections --token-file --timeout", "--retry-seconds"),
        ("connect", "--certificate --retry-seconds --timeout", "--max-nesting"),
        ("health", "--token-file", "--timeout --retry-seconds --max-nesting"),
        ("completions", "--help", "--timeout --verbose --token-file"),
    ],
)
def test_a_page_of_help_is_short_and_lists_what_applies(sharpint, monkeypatch, subcommand, listed, unlisted):
    monkeypatch.setenv("COLUMNS", "80")
    page = run(sharpint, *subcommand.split(), "--help").stdout
    assert page == run(sharpint, "help", *subcommand.split()).stdout == run(sharpint, *subcommand.split(), "-h").stdout
    assert len(page.splitlines()) <= 80
    flags = set(re.findall(r"^ +(?:-\w, )?(--[\w-]+)", page, re.M))
    assert set(listed.split()) <= flags
    assert not set(unlisted.split()) & flags


def test_flags_that_are_not_listed_stay_accepted(sharpint):
    assert run(sharpint, "explain", PAPER_CASE, "--retry-seconds", "1", "--max-connections", "1").returncode == 0
    assert {"Okudono", "--max-nesting", "--without"} <= set(run(sharpint, "--help-all").stdout.split())
