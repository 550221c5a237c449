"""Both checkers accept the certificate of every answer, and nothing that is false."""

import copy
import re
import subprocess
import sys
from fractions import Fraction
from random import Random

import pytest

from certifying import (
    BARE_PYTHON,
    CHECKED,
    FIXTURES,
    REJECTED,
    THEORIES_WORK,
    TRUSTING,
    WORK,
    fixture,
    in_parallel,
    lists,
)
from harness import CASES, ROOT, files_in, oracle
from harness.generators import KINDS, generate
from harness.request import REQUESTS
from harness.review import CHECKS, Review
from harness.sexp import head, leaves, parse, show


@pytest.mark.parametrize("name", [path.stem for path in files_in([FIXTURES], ".cert")])
def test_stored_certificates_stay_readable(checkers, name):
    script, certificate = fixture(name)
    status = TRUSTING if "(decomposition" in certificate else CHECKED
    assert checkers.statuses(script, certificate) == [status] * 2
    files = [FIXTURES / f"{name}.{suffix}" for suffix in ("smt2", "cert")]
    alone = subprocess.run([*BARE_PYTHON, ROOT / "scripts/check_certificate.py", *files], capture_output=True)
    assert (alone.returncode, alone.stderr) == (status, b"")


def test_the_manual_shows_a_real_certificate():
    page = (ROOT / "docs" / "certificates.md").read_text()
    assert all(text in page for text in fixture("manual"))


def test_the_commands_of_the_manual(sharpint, tmp_path):
    (tmp_path / "sharpint").symlink_to(sharpint)
    (tmp_path / "python3").symlink_to(sys.executable)
    for folder in ("tests", "scripts"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    commands = re.search(r"```sh\n(.*?)```", (ROOT / "docs" / "certificates.md").read_text(), re.DOTALL)[1]
    run = subprocess.run(
        ["/bin/sh", "-ec", commands], cwd=tmp_path, env={"PATH": str(tmp_path)}, capture_output=True, text=True
    )
    assert (run.returncode, run.stdout.count("\nchecked\n")) == (0, 2)


@pytest.mark.parametrize(
    ("folder", "floor"), [("paper", 16), ("reports", 15), ("literature", 30), ("families", 15), ("theories", 21)]
)
def test_every_solved_case_has_a_certificate(checkers, folder, floor):
    def confirmed(path):
        script = path.read_text()
        answers = checkers.answers(script)
        # Where a script has one request, its interpolants imply the verdict before it.
        for reply, certificate in answers[-1:] if folder in ("literature", "families") else answers:
            checkers.confirm(script, reply, certificate)
        return bool(answers)

    assert sum(in_parallel(confirmed, files_in([CASES / folder], ".smt2"))) >= floor


@pytest.mark.parametrize("kind", KINDS)
def test_random_scripts_have_certificates(checkers, kind):
    def confirmed(seed):
        script = generate(kind, seed)
        answers = checkers.answers(script, work=THEORIES_WORK if kind == "theories" else WORK)
        for reply, certificate in Random(seed).sample(answers, min(len(answers), 2)):
            checkers.confirm(script, reply, certificate)
        return bool(answers)

    assert sum(in_parallel(confirmed, range(60))) >= 54


def change_a_coefficient(certificate, random):
    summand = random.choice(lists(certificate, "strict"))
    value = 2 * Fraction(*map(int, [leaf for leaf in leaves(summand[2]) if leaf != "/"]))
    summand[2] = ["/", str(value.numerator), str(value.denominator)]


def drop_a_constraint(certificate, random):
    system = random.choice(lists(certificate, "lemma"))[1]
    del system[random.randrange(len(system))]


def flip_a_strictness(certificate, random):
    lemma = random.choice([lemma for lemma in lists(certificate, "lemma") if lists(lemma, "strict")[0][1]])
    lemma[1][int(lists(lemma, "strict")[0][1][0])][0] = ">="


def negate_an_interpolant(certificate, _):
    formulas = lists(certificate, "interpolants")[0][1]
    formulas[0] = formulas[0][1] if head(formulas[0]) == "not" else ["not", formulas[0]]


@pytest.mark.parametrize("mutate", [change_a_coefficient, drop_a_constraint, flip_a_strictness, negate_an_interpolant])
def test_a_mutated_certificate_is_rejected(checkers, mutate):
    def rejected(path):
        script = path.read_text()
        (certificate,) = parse(checkers.answers(script)[-1][1])
        mutant = copy.deepcopy(certificate)
        try:
            mutate(mutant, Random(path.stem))
        except IndexError:  # it has nothing of the kind to change
            return False
        assert checkers.statuses(script, show(mutant)) == [REJECTED] * 2, show(mutant)
        return True

    assert sum(in_parallel(rejected, files_in([CASES / "paper"], ".smt2"))) >= 6


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("manual", "(query 1)", "(query 2)"),
        ("manual", "certificate 1", "certificate 4"),
        ("manual", "(symbol x)", "(free Real)"),
        ("manual", "(symbol x)", "(symbol A)"),
        ("manual", "(strict (0) 1)", "(cone (0) (((1))) ((1)))"),
        ("manual", "(strict (0) 1)", "(strict (0) 1) (strict () 1) (strict () -1)"),
        ("manual", "(strict (0) 1)", "(strict (0) 1) (strict () 1) (cone () (((1))) ((-1)))"),
        ("manual", "(strict (0) 1)", "(strict (-2) 1)"),
        ("manual", "(cone (1) (((1))) ((1)))", "(ideal 1 ((1)))"),
        ("manual", "(((1 v1))) ((1))", "(((1 v1)) ((1 v1))) ((0) ((/ 1 2) 0))"),
        ("manual", "(proof))", "(proof (resolvent)) (proof))"),
        ("manual", "(proof (lemma", "(proof (resolvent f3) (lemma"),
        ("manual", "(f3 (> ((1 v2))))", "(f3 (> ((1 v2)))) (f3 (> ((1 v2))))"),
    ],
)
def test_each_rule_is_enforced(checkers, name, old, new):
    script, certificate = fixture(name)
    assert old in certificate
    assert checkers.statuses(script, certificate.replace(old, new)) == [REJECTED] * 2


def test_a_local_symbol_is_rejected(checkers):
    """A itself is implied by A and contradicts B. It is an interpolant only once B mentions x too."""
    script, certificate = fixture("manual")
    (tree,) = parse(certificate.replace("(f3 (> ((1 v2))))", "(f3 (> ((1 v2) (-1 v1 v1))))"))
    tree[4][2:] = reversed(tree[4][2:])
    assert checkers.statuses(script, show(tree)) == [REJECTED] * 2
    assert checkers.statuses(script.replace("(<= y 0)", "(and (<= y 0) (< x 5))"), show(tree)) == [CHECKED] * 2


def test_another_scripts_certificate_is_rejected(checkers):
    scripts = [(CASES / "paper" / f"input-{number}.smt2").read_text() for number in (2, 4, 5, 6, 9)]
    for script, other in zip(scripts, scripts[1:] + scripts[:1], strict=True):
        assert checkers.statuses(script, checkers.answers(other)[-1][1]) == [REJECTED] * 2


def test_what_is_accepted_for_an_altered_script_is_true(checkers):
    swaps = {">": ">=", "<": "<=", ">=": ">", "<=": "<", "and": "or", "=": "<=", "1": "2", "2": "1", "+": "-"}

    def rejected(seed):
        random, script = Random(seed), generate(("pairs", "small")[seed % 2], seed)
        tokens = re.split(r"([ ()])", script)
        position = random.choice([index for index, token in enumerate(tokens) if token in swaps])
        altered = "".join([*tokens[:position], swaps[tokens[position]], *tokens[position + 1 :]])
        for reply, certificate in checkers.answers(script)[-1:]:
            rust, python = checkers.statuses(altered, certificate)
            assert rust == python, altered
            if rust == REJECTED:
                return True
            commands, wanted = parse(altered), CHECKS if reply[0] in ("sat", "unsat") else REQUESTS
            commands = commands[: 1 + [head(command) in wanted for command in commands].index(True)]
            result = Review(oracle.processes(5), strict=False).follow(commands, {len(commands) - 1: parse(reply[0])})
            assert result.verdict != "WRONG", altered
        return False

    assert 15 <= sum(in_parallel(rejected, range(80))) < 80


def test_decomposition_is_reported_and_can_be_refused(checkers):
    script, certificate = fixture("manual")
    trusting = re.sub(r"\(lemma (.*)\n.*\n", r"(decomposition \1))\n", certificate)
    for run in checkers.run(script, trusting):
        assert run.returncode == TRUSTING
        assert "1 lemma(s) from cell decomposition" in run.stdout
    assert checkers.statuses(script, trusting, "--certified-only") == [REJECTED] * 2


SQUARE_ROOTS = "(declare-const x Real) (declare-const y Real) (declare-const n Int) (assert (= (* x y) 2))"


@pytest.mark.parametrize(
    ("more", "values", "status"),
    [
        ("", "(x (root 2 (-2 0 1))) (y (root 2 (-2 0 1)))", CHECKED),
        ("", "(x (root 1 (-2 0 0 1))) (y (root 1 (-4 0 0 1)))", CHECKED),
        ("", "(x (root 1 (-2 0 1))) (y (root 2 (-2 0 1)))", REJECTED),
        ("", "(x (root 3 (-2 0 1))) (y (root 2 (-2 0 1)))", REJECTED),
        ("", f"(x (root 2 (-2 0 1))) (y (root 2 (-{2 * 10**60 + 1} 0 {10**60})))", REJECTED),
        ("", "(x 1) (y 2) (n (/ 1 2))", REJECTED),
        ("", "(x 1) (y 2) (y 2)", REJECTED),
        ("(assert (> (sin x) 2))", "(x 1) (y 2)", REJECTED),
        ("(push) (assert (> (sin x) 2)) (pop)", "(x 1) (y 2)", CHECKED),
        ("(assert (> (/ x 0) (/ (- y 1) 0)))", "(x 1) (y 2) (q 1)", REJECTED),
        ("(assert (> (/ x 0) (/ y 0)))", "(x 1) (y 2) (q 1)", CHECKED),
    ],
)
def test_models(checkers, more, values, status):
    table = "(table (x (symbol x)) (y (symbol y)) (n (symbol n)) (q (quotient ((1 x)) ())))"
    certificate = f"(sharpint-certificate 1 (query 1) {table} (sat {values}))"
    assert checkers.statuses(f"{SQUARE_ROOTS} {more} (check-sat)", certificate) == [status] * 2


def hostile(table="", steps=""):
    entries = f"(x (symbol x)) (y (symbol y)) (f0 (> ((1 x)))) {table}"
    return f"(sharpint-certificate 1 (query 1) (table {entries}) (interpolants (true) (proof) (proof {steps})))"


HOSTILE = {
    "empty": "",
    "unfinished": hostile()[:-3],
    "nested": "(" * 500_000 + ")" * 500_000,
    "nested inside": hostile(f"(g (> {'(' * 15_000}{')' * 15_000}))"),
    "deep": hostile("".join(f"(f{n + 1} (and f{n} (not f{n})))" for n in range(50_000)), "(resolvent f50000)"),
    "zero denominator": hostile("(g (> (((/ 1 0) x))))"),
    "high power": hostile("", f"(lemma ((> ((1 x) (1 y) (12345678901234567890)))) (strict ({'0 ' * 16_000}) 1))"),
    "higher power": hostile("", f"(lemma ((> ((1 {'x ' * 70_000})))) (strict ({'0 ' * 70_000}) 1))"),
    "huge position": hostile("", f"(lemma () (ideal {10**30} ()) (strict () 1))"),
    "huge query": hostile().replace("(query 1)", f"(query {10**30})"),
    "ragged": hostile("", "(lemma () (cone () (()) ((1 2) ())) (strict () 1))"),
    "cyclic": hostile("(g (and g f0))"),
    "formula as number": hostile("(g (> ((1 f0))))"),
}


@pytest.mark.parametrize("name", HOSTILE)
def test_a_hostile_certificate_is_rejected_in_time(checkers, name):
    assert checkers.statuses(fixture("manual")[0], HOSTILE[name], seconds=1) == [REJECTED] * 2


def test_the_checkers_agree_on_damaged_certificates(checkers):
    names = [path.stem for path in files_in([FIXTURES], ".cert")]

    def rejected(seed):
        random = Random(seed)
        script, certificate = fixture(random.choice(names))
        (tree,) = parse(certificate)
        places = [(tree, index) for index in range(2, 5)]
        for parent, index in places:
            places += [(parent[index], below) for below in range(len(parent[index])) if isinstance(parent[index], list)]
        (parent, index), (source, other) = random.sample(places, 2)
        parent[index : index + 1] = [copy.deepcopy(source[other])] * random.randint(0, 1)
        rust, python = checkers.statuses(script, show(tree))
        assert rust == python, show(tree)
        return rust == REJECTED

    assert sum(in_parallel(rejected, range(120))) >= 90


def test_the_certificate_file(sharpint, checkers):
    script, path = (
        checkers.file(f"(push){fixture('manual')[0]}(pop)(exit)"),
        checkers.file("(sharpint-certificate stale)"),
    )

    def status(*arguments):
        return subprocess.run([sharpint, "--certificate", *arguments], capture_output=True).returncode

    assert status(path, script) == 0
    assert checkers.statuses(script.read_text(), path.read_text()) == [CHECKED] * 2
    assert (status(path, checkers.file("(push)")), path.read_text()) == (1, "")
    assert status(script, script) == status(path, script, script) == status(path / "below", script) == 1
    assert script.read_text().startswith("(push)")


SCOPES = """(set-option :global-declarations true) (define-sort Length () Real)
(push 2) (declare-const x Length) (define-const twice Length (* 2 x)) (assert false) (check-sat) (pop 2)
(assert (> twice 2)) (check-sat) (reset)
(declare-const x Int) (assert (< 0 x 1)) (check-sat) (reset-assertions) (assert (= x 3)) (check-sat) (reset-assertions)
(declare-const x Real) (declare-fun f (Real) Real) (define-fun abs ((a Real)) Real (* a a))
(assert (! (> (abs x) 4) :named A)) (assert (! (> (f x) 0) :named F)) (assert (< -1.0 x 1.))
(check-sat) (get-interpolants A F) (compute-interpolant (and (interp A) F)) (get-interpolant A (= x 0))"""
LEFT_OUT = """(declare-const x Real) (declare-const k Real)
(assert (> k 1)) (assert (! (> x k) :named A)) (assert (! (< x 0) :named B))"""


def test_scopes_and_rejected_assertions(checkers):
    answers = checkers.answers(SCOPES)
    assert len(answers) == 8
    for reply, certificate in answers:
        checkers.confirm(SCOPES, reply[-1:], certificate)


def test_the_dialect_decides_where_other_assertions_go(checkers):
    script = f"{LEFT_OUT} (get-interpolant A B)"
    ((_, certificate),) = checkers.answers(f"(set-option :dialect z3-4.7) {script}")
    assert checkers.statuses(script, certificate, "--dialect=z3-4.7") == [CHECKED] * 2
    assert checkers.statuses(script, certificate) == [REJECTED] * 2
    script = f"{LEFT_OUT} (get-interpolants A B)"
    ((_, certificate),) = checkers.answers(f"(set-option :dialect opensmt) {script}")
    assert checkers.statuses(script, certificate, "--dialect=opensmt") == [CHECKED] * 2


def test_an_unsupported_command_changes_nothing_for_the_checker(checkers):
    script = "(define-fun-rec abs ((a Real)) Real a) (assert (= (abs 1) 1)) (push) (assert false) (pop) (check-sat)"
    certificate = "(sharpint-certificate 1 (query 1) (table (v (ite true ((1)) ((-1))))) (sat (v 1)))"
    assert checkers.statuses(script, certificate) == [CHECKED, REJECTED]


def test_a_further_interpolant_answers_the_first_request(checkers):
    script = "(declare-const x Real) (assert (> x 4)) (get-interpolant I (> x 1)) (get-interpolant-next)"
    run = subprocess.run([checkers.sharpint], input=f"{script}(get-certificate)", capture_output=True, text=True)
    first, further, certificate = run.stdout.splitlines()
    assert first != further
    checkers.confirm(script, [further], certificate)


UNSAT, SAT = "(unsat (proof))", "(sat)"


@pytest.mark.parametrize(
    ("script", "query", "claim"),
    [
        ("(check-sat (assert false))", 2, SAT),
        ("(define-fun not ((a Bool)) Bool a) (assert (not true))", 1, SAT),
        ("(define-sort Int () Real) (declare-const x Int) (assert (= (* 2 x) 1))", 1, "(sat (x (/ 1 2)))"),
        ("(push 1 2) (assert false) (pop)", 1, SAT),
        ("(asert false)", 1, SAT),
        ("assert false", 1, SAT),
        ("(declare-const y Real (assert false))", 1, SAT),
        ("(define-const a Int 0.5) (define-const a Int 0) (assert (= a 0.5))", 1, SAT),
        ("(assert (= (div 1.5 1) 0))", 1, UNSAT),
        ("(define-fun f ((a Real)) Real (abs a)) (define-fun abs ((a Real)) Real a) (assert (< (f -1) 0))", 1, SAT),
        (
            "(declare-const x Real) (reset-assertions) (assert (= x 0)) (declare-const x Real) (assert (= x 1))",
            1,
            "(sat (x 1))",
        ),
        *(
            (
                f"(set-option {option}) (push) (define-const a Bool true) (pop) (define-const a Bool false) (assert a)",
                1,
                UNSAT,
            )
            for option in (":global-decls true", ":global-declarations 1")
        ),
        (
            "(set-option :global-decls 1) (set-option :global-declarations 0)"
            "(push) (define-const a Bool false) (pop) (define-const a Bool true) (assert a)",
            1,
            UNSAT,
        ),
    ],
)
def test_a_claim_about_a_misread_script_is_rejected(checkers, script, query, claim):
    table = "(x (symbol x))" if "(x " in claim else ""
    certificate = f"(sharpint-certificate 1 (query {query}) (table {table}) {claim})"
    assert checkers.statuses(f"{script} (check-sat)", certificate) == [REJECTED] * 2


CHAIN = "(assert (! (> x 0) :named a)) (assert (! (= y x) :named b)) (assert (! (<= y 0) :named c))"


@pytest.mark.parametrize(
    "commands",
    [
        "(check-sat-assuming ((! true :named a))) (define-fun a () Bool false) (assert a) (check-sat)",
        "(define-fun f ((a Real)) Real (abs a)) (define-fun abs ((a Real)) Real (- (abs a)))"
        "(assert (< (f x) (abs y))) (check-sat)",
        "(reset-assertions) (push) (assert (> x 0)) (pop) (declare-const x Bool) (assert (and x (> y 0))) (check-sat)",
        "(check-sat-using smt) (eval (! x :named a)) (declare-const a Bool) (assert a) (check-sat)",
        "(declare-datatype C ((r) (g (v Real)))) (declare-const c C) (assert (> x 0)) (check-sat) (get-proof)",
        f"(define-fun-rec f ((a Real)) Real (f a)) (assert (> (f x) 0)) {CHAIN} (get-interpolants a b c)",
        f"{CHAIN} (get-interpolants (and (and a b)) c)",
        f"{CHAIN} (define-fun A () Bool (and a b)) (get-interpolants A c)",
        f"{CHAIN} (get-interpolants (let ((d a)) (and d false)) c)",
        "(assert (and (! (> x 0) :named a) (! (< x 0) :named b))) (get-interpolants a b)",
        "(assert (let ((t x)) (! (> t 0) :interpolation-group g :named h)))"
        "(assert (! (< x 0) :interpolation-group h :named g)) (get-interpolant (g))",
        "(push) (assert (> x 10)) (get-interpolant I (not (and (> (abs y) x) (< (abs y) 1)))) (pop)"
        "(declare-const u Real) (assert (and (> x 10) (> (abs y) x))) (get-interpolant I (not (< (abs y) 1)))",
    ],
)
def test_names_are_read_as_the_solver_reads_them(checkers, commands):
    script = f"(declare-const x Real) (declare-const y Real) {commands}"
    answers = checkers.answers(script)
    assert len(answers) == sum(head(command) in CHECKS + REQUESTS for command in parse(script))
    for reply, certificate in answers:
        checkers.confirm(script, reply, certificate)
