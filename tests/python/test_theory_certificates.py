"""Version 2 of the format: both checkers accept each new term and step, and enforce each new rule."""

import re
from fractions import Fraction
from itertools import product
from math import prod
from random import Random

import pytest

from certifying import CHECKED, REJECTED, THEORIES_WORK, fixture, in_parallel, lists
from checker.lemmas import has_residues
from checker.polynomials import total
from harness.generators import generate
from harness.request import REQUESTS
from harness.review import CHECKS
from harness.sexp import head, parse, show

DECLARATIONS = """(declare-sort U 0) (declare-sort V 0) (declare-const u U) (declare-const v U) (declare-const w V)
(declare-const m Int) (declare-const n Int) (declare-const k Int) (declare-const x Real) (declare-const y Real)
(declare-const p Bool) (declare-const q Bool) (declare-const a (Array Int Int)) (declare-const b (Array Int U))
(declare-fun f (Int) Int) (declare-fun g (Int) Int) (declare-fun h (Real) Real) (declare-fun next (U) U)
(declare-fun good (Bool U) Bool) (define-fun twice ((i Int)) Int (* 2 i))"""
SYMBOLS = " ".join(f"({name} (symbol {name}))" for name in "uvwmnkxypq")


def pair(a, b):
    return f"(assert (! {a} :named A)) (assert (! {b} :named B)) (check-sat) (get-interpolants A B)"


def checked(formula):
    return f"(assert {formula}) (check-sat)"


# Scripts, each with an entry or step that a certificate of it must have.
ANSWERED = [
    ("congruence", pair("(and (= m n) (> (f m) 0))", "(and (= k n) (< (f k) 0))")),
    ("congruence", pair("(and (= (f m) n) (= (f (f m)) 1))", "(= (f n) 2)")),
    ("congruence", pair("(and (good p u) (= p (> x 0)))", "(and (> x 0) q (not (good q u)))")),
    ("apply", checked("(and (good p u) (not (good q (next u))) (distinct (f m) (f n)))")),
    ("apply", checked("(and (= (* x x) 2) (= (* y y) 2) (distinct (h x) (h y)))")),
    ("apply", pair("(= (f (ite p 1 2)) 0)", "(distinct (f 1) 0 (f 2))")),
    ("ite", pair("(= (next u) (ite p u v))", "(distinct (next u) u v)")),
    ("definition", pair("(= n (* 4 m))", "(= n (+ (* 2 k) 1))")),
    ("definition", pair("(<= m x (+ m 0.25))", "(<= (+ k 0.5) x (+ k 0.75))")),
    ("residues", checked("(= (mod (* n (+ n 1)) 2) 1)")),
    ("div", pair("(and (>= m 0) (>= n 1) (= k (div m n)))", "(> k m)")),
    ("div", checked("(and (= m n) (distinct (div m 0) (div n 0)))")),
    ("div", checked("(and (> n 1) (distinct (** n (- 1)) 0))")),
    ("mod", checked("(and (> n 3) (> m 20) (= (mod m n) 2))")),
    ("mod", checked("(and (= (mod m 0) 5) (= (rem m 0) 5) (= (div m 0) 7))")),
    ("mod", checked("(and (< n 0) (> (rem m n) 0))")),
    ("floor", checked("(and ((_ divisible 7) n) (< 14 n 21) (= (rem n (- 2)) 0))")),
    ("quotient", pair("(and (= x 1) (> (/ x 0) 0))", "(and (= y 1) (< (/ y 0) 0))")),
    ("sqrt", pair("(and (>= x 4) (= y (sqrt x)))", "(< y 1)")),
    ("sqrt", checked("(and (= x (sqrt 2)) (< (sqrt y) 0))")),
    ("power", checked("(and (< x 0) (> (^ x (/ 1 3)) 0))")),
    ("power", checked("(and (> x 1) (> (pow x (- 0.5)) 1))")),
    ("power", checked("(and (= x 0) (= (^ x (- 1)) 3) (= (** y 1.5) 8))")),
    ("exists", pair("(exists ((i Int)) (= n (twice i)))", "(not (forall ((i Int)) (distinct n (+ (twice i) 1))))")),
    ("exists", checked("(exists ((e U) (c Bool)) (and (good c e) (exists ((e U)) (not (good c e)))))")),
    ("table", checked("(and (> x 0) (< x 0) (forall ((i Int)) (> (f i) 0)))")),
    (
        "unknown",
        "(define-fun even ((j Int)) Bool (exists ((i Int)) (= j (twice i))))"
        "(push) (assert (even k)) (check-sat-assuming ((even m))) (pop) (assert (and (even k) undeclared))"
        + checked("(and (even n) (even n) (even (+ n 1)))"),
    ),
    ("foreign", pair("(and (> x 1) (> (sin x) x) (> y (sin x)))", "(< y 0)")),
    ("foreign", checked("(and (= m n) (= (mod (select a m) 2) 0) (= (mod (select a n) 2) 1))")),
    ("foreign", checked("(and (bvult #x0 (_ bv1 4)) (not (bvult #x0 (_ bv1 4))))")),
    ("foreign", checked("(and (> (^ x y) 1) (< (^ x y) ((_ extract 0 0) #b1) 0))")),
    ("foreign", checked("(let ((c (ite p (select a 0) (select a 1)))) (and p (> c 0) (< (select a 0) 0)))")),
    ("unknown", checked('(let ((s (str.len "s"))) (< s m s))')),
    ("unknown", checked("(let ((e (next (select b 0)))) (and (= e u) (= e v) (distinct u v)))")),
]


@pytest.mark.parametrize(("word", "commands"), ANSWERED)
def test_each_term_and_step_has_certificates(checkers, word, commands):
    script = DECLARATIONS + commands
    answers = checkers.answers(script)
    assert len(answers) == sum(head(command) in CHECKS + REQUESTS for command in parse(script))
    assert any(f"({word} " in certificate for _, certificate in answers)
    for reply, certificate in answers:
        checkers.confirm(script, reply, certificate)


@pytest.mark.parametrize(
    "formula",
    [
        "(and (distinct (sin x) 0) (< 0 (sin x) 1))",
        "(and (= x 0) (distinct (root-obj (- x 1) 1) (root-obj (- (* 2 x) 1) 1)))",
        "(and (= (select a 0) 2) (= (** (select a 0) (- 1)) 0))",
        "(and (= n (- 1)) (= x (- 1)) (distinct (** 2 n) (** 2.0 x)))",
        "(and (not (forall ((i Int)) (= i n))) (not (forall ((i Int)) (distinct i n))) (> (sin x) 0))",
    ],
)
def test_what_a_foreign_term_can_satisfy_gets_no_answer(checkers, formula):
    assert checkers.answers(DECLARATIONS + checked(formula)) == []


def test_the_names_of_an_unsupported_command_are_foreign_to_the_checkers_too(checkers):
    script = "(declare-datatypes ((P 0)) (((mk (fst Int))))) (assert (< 0 (fst (mk 1)) 0)) (check-sat)"
    ((reply, certificate),) = checkers.answers(script)
    checkers.confirm(script, reply, certificate)


def test_a_recursive_definition_is_not_read_as_the_operator_of_its_name(checkers):
    definition = "(define-fun-rec pow ((s Real) (t Real)) Real 0.0)"
    script = "(assert (= (pow 2 2) 0)) (check-sat)"
    certificate = "(sharpint-certificate 2 (query 1) (table) (unsat (proof)))"
    assert checkers.statuses(script, certificate) == [CHECKED, CHECKED]
    assert checkers.statuses(definition + script, certificate) == [REJECTED, REJECTED]


def statuses(checkers, commands, entries, claim, version=2):
    certificate = f"(sharpint-certificate {version} (query 1) (table {SYMBOLS} {entries}) {claim})"
    return checkers.statuses(DECLARATIONS + commands, certificate)


FM, FN = "(s (apply f ((1 m))))", "(t (apply f ((1 n))))"
ODD = "(= ((1 n n) (1 n) (-2 k) (-1)))"
BETWEEN = "(>= ((1 n) (-4 k) (-1))) (>= ((-1 n) (4 k) ({})))"
STEPS = [
    (FM + FN, "(congruence s t)", CHECKED),
    (FM + FN.replace("f", "g"), "(congruence s t)", REJECTED),
    ("", "(congruence m n)", REJECTED),
    ("(s (floor ((1 x)))) (t (floor ((1 y))))", "(congruence s t)", REJECTED),
    ("(s (div ((1 m)) ())) (t (div ((1 n)) ((1 k))))", "(congruence s t)", CHECKED),
    ("(s (div ((1 m)) ())) (t (mod ((1 m)) ()))", "(congruence s t)", REJECTED),
    ("(s (power -1 ((1 x)))) (t (power -2 ((1 x))))", "(congruence s t)", REJECTED),
    ("(s (power (/ 1 2) ((1 x)))) (t (sqrt ((1 x))))", "(congruence s t)", REJECTED),
    ("(s (foreign (_ c 1) p)) (t (foreign (_ c 1) (not q)))", "(congruence s t)", CHECKED),
    ("(s (foreign (_ c 1) p)) (t (foreign (_ c 2) p))", "(congruence s t)", REJECTED),
    ("(s (foreign c p)) (t (foreign c ((1 x))))", "(congruence s t)", REJECTED),
    ("(s (foreign c p)) (t (foreign c p q))", "(congruence s t)", REJECTED),
    ("(s (exists p)) (t (exists q))", "(congruence s t)", REJECTED),
    ("(s (mod ((1 m)) ((1 n))))", "(definition s)", CHECKED),
    ("", "(definition m)", REJECTED),
    ("(s (mod ((1 x)) ((1 n))))", "", REJECTED),
    ("(s (div ((1 m)) (((/ 1 2) n))))", "", REJECTED),
    ("(c (ite p ((1)) ((2)))) (s (div ((1 m)) ((1 c))))", "", CHECKED),
    ("(c (ite p ((1)) (((/ 1 2))))) (s (div ((1 m)) ((1 c))))", "", REJECTED),
    ("(s (power 2 ((1 x))))", "", REJECTED),
    ("(s (apply good p ((1 u))))", "", CHECKED),
    ("(s (apply good p ((1 w))))", "", REJECTED),
    ("(s (apply good p ((2 u))))", "", REJECTED),
    ("(s (apply good ((1 x)) ((1 u))))", "", REJECTED),
    ("(s (apply good p))", "", REJECTED),
    ("(s (apply f ((1 x))))", "", REJECTED),
    ("(s (apply twice ((1 n))))", "", REJECTED),
    ("(s (apply n))", "", REJECTED),
    ("(s (free Element)) (t (unknown 7 U))", "", CHECKED),
    ("(s (free Element)) (t (apply next ((1 s))))", "", REJECTED),
    ("(s (unknown 0 W))", "", REJECTED),
    ("", f"(residues 2 ({ODD}))", CHECKED),
    ("", f"(residues 4 ({ODD}))", CHECKED),
    ("", f"(residues 3 ({ODD}))", REJECTED),
    ("", "(residues 1 ((= ((1)))))", REJECTED),
    ("", "(residues 0 ((= ((1)))))", REJECTED),
    ("", "(residues 2 ())", REJECTED),
    ("", "(residues 2 ((= ((2 x) (-1)))))", REJECTED),
    ("", "(residues 2 ((= ((2 u) (-1)))))", REJECTED),
    ("", "(residues 2 ((= (((/ 1 2) n) (-1)))))", REJECTED),
    ("", "(residues 2 ((distinct ((2 n) (-1)))))", REJECTED),
    ("", "(residues 2 ((>= ((2 n) (-1)))))", REJECTED),
    ("", "(residues 2 ((>= ((2 n) (-1))) (> ((-2 n) (1)))))", REJECTED),
    ("", f"(residues 4 ((= ((1 n) (-4 m))) {BETWEEN.format(3)}))", CHECKED),
    ("", f"(residues 4 ((= ((1 n) (-4 m))) {BETWEEN.format(4)}))", REJECTED),
]


@pytest.mark.parametrize(("entries", "step", "status"), STEPS)
def test_each_entry_and_step_must_meet_its_condition(checkers, entries, step, status):
    """The premise is false already, so that nothing else can be at fault."""
    assert statuses(checkers, checked("false"), entries, f"(unsat (proof {step}))") == [status] * 2


@pytest.mark.parametrize(
    ("entries", "step"),
    [
        ("(s (apply f ((1 n))))", ""),
        ("(s (div ((1 n)) ()))", ""),
        ("(s (mod ((1 n)) ()))", ""),
        ("(s (power -1 ()))", ""),
        ("(s (sqrt ()))", ""),
        ("(s (unknown 0 Int))", ""),
        ("(s (exists true))", ""),
        ("(s (foreign c))", ""),
        ("(s (free Element))", ""),
        ("(s (symbol u))", ""),
        ("(s (floor ((1 n))))", "(definition s)"),
        ("(s (quotient ((1 n)) ())) (t (quotient () ()))", "(congruence s t)"),
        ("", "(residues 2 ((= ((2 n) (1)))))"),
    ],
)
def test_version_one_has_nothing_of_version_two(checkers, entries, step):
    def under(version, entries, step):
        table = f"(table (n (symbol n)) {entries})"
        certificate = f"(sharpint-certificate {version} (query 1) {table} (unsat (proof {step})))"
        return checkers.statuses(DECLARATIONS + checked("false"), certificate)

    assert under(1, "", "") + under(2, entries, step) == [CHECKED] * 4
    assert under(1, entries, step) == [REJECTED] * 2


@pytest.mark.parametrize("atom", ["(> (f n) 0)", "(= u v)", "(> (rem n 2) 0)", "(> (div n m) 0)", "(> (sqrt x) 0)"])
def test_version_one_loses_an_assertion_with_a_new_term(checkers, atom):
    script = DECLARATIONS + checked(f"(and {atom} (not {atom}))")
    for version, status in ((1, REJECTED), (2, CHECKED)):
        certificate = f"(sharpint-certificate {version} (query 1) (table) (unsat (proof)))"
        assert checkers.statuses(script, certificate) == [status] * 2


# Each side is contradictory, so that any formula is an interpolant but for its terms. m and g are not shared.
COMMON = "p (not p) (= u (next v)) (= w w) (distinct w (ite q w w)) (> (f n) (h x)) (> (sin x) 0)"
SIDES = pair(f"(and {COMMON} (> (g (div m 2)) 0))", f"(and {COMMON} (> y 0))").replace("(check-sat)", "")
POSITIVE = "(i (> ((1 s))))"


@pytest.mark.parametrize(
    ("entries", "status"),
    [
        (f"(t (floor (((/ 1 2) n)))) (s (apply f ((1 t) (1)))) {POSITIVE}", CHECKED),
        (f"(t (floor (((/ 1 2) m)))) (s (apply f ((1 t) (1)))) {POSITIVE}", REJECTED),
        (f"(s (apply g ((1 n)))) {POSITIVE}", REJECTED),
        (f"(t (apply g ((1)))) (s (apply f ((1 t)))) {POSITIVE}", REJECTED),
        (f"(s (quotient ((1 x)) ((1 n)))) {POSITIVE}", CHECKED),
        (f"(s (quotient ((1 x)) ((1 y)))) {POSITIVE}", REJECTED),
        (f"(c (> ((1 x)))) (s (ite c ((1 n)) ())) {POSITIVE}", CHECKED),
        (f"(c (> ((1 y)))) (s (ite c ((1 n)) ())) {POSITIVE}", REJECTED),
        (f"(s (free Real)) {POSITIVE}", REJECTED),
        (f"(s (unknown 0 Real)) {POSITIVE}", REJECTED),
        (f"(t (unknown 0 Int)) (s (apply f ((1 t)))) {POSITIVE}", REJECTED),
        (f"(s (foreign sin ((1 x)))) {POSITIVE}", REJECTED),
        ("(i (exists p))", REJECTED),
        ("(i (distinct ((2 u) (-2 v))))", CHECKED),
        ("(c (ite p ((1 u)) ((1 v)))) (s (apply next ((1 c)))) (i (= ((1 s) (-1 c))))", CHECKED),
        ("(i (> ((1 u) (-1 v))))", REJECTED),
        ("(i (= ((1 u) (1 v))))", REJECTED),
        ("(i (= ((1 u) (-1 v) (1))))", REJECTED),
        ("(i (= ((1 u) (-1 w))))", REJECTED),
        ("(i (= ((1 u) (-1 x))))", REJECTED),
        ("(i (= ((1 u))))", REJECTED),
        (f"(c (> ((1 u) (-1 v)))) (s (ite c ((1 n)) ())) {POSITIVE}", REJECTED),
        (f"(s (ite p ((1 u)) ((1 x)))) {POSITIVE}", REJECTED),
        ("(s (ite p ((1 u)) ((1 w)))) (i (= ((1 s) (-1 u))))", REJECTED),
        (f"(s (apply h ((1 u)))) {POSITIVE}", REJECTED),
        (f"(s (floor ((1 u)))) {POSITIVE}", REJECTED),
    ],
)
def test_an_interpolant_is_a_term_over_shared_symbols(checkers, entries, status):
    assert statuses(checkers, SIDES, entries, "(interpolants (i) (proof) (proof))") == [status] * 2


ROOT_OF_TWO = "(x (root 2 (-2 0 1))) (y (root {} (-4 0 0 0 1))) (s 1)"
HX, HY = "(s (apply h ((1 x))))", "(t (apply h ((1 y))))"
WITNESS = "(i (unknown 0 Int)) (c (> ((1 i) (-1 n)))) (e (exists c))"
LARGER = "(exists ((i Int)) (> i n))"


@pytest.mark.parametrize(
    ("formula", "entries", "values", "status"),
    [
        ("(> (f m) (f n))", FM, "(s 1) (m 1)", CHECKED),
        ("(> (f m) (f n))", FM, "(s 1)", REJECTED),
        ("(> (f m) (f n))", FM, "(s (/ 1 2)) (m 1)", REJECTED),
        ("(> (h x) (h y))", HX + HY, ROOT_OF_TWO.format(1), CHECKED),
        ("(> (h x) (h y))", HX + HY, ROOT_OF_TWO.format(2), REJECTED),
        ("(xor (good p u) (good q v))", "(s (apply good p ((1 u))))", "(s true) (v (/ 1 2))", CHECKED),
        ("(xor (good p u) (good q v))", "(s (apply good p ((1 u))))", "(s true) (q true)", CHECKED),
        ("(xor (good p u) (good q v))", "(s (apply good p ((1 u))))", "(s true)", REJECTED),
        ("(distinct u v)", "", "(u (root 1 (-2 0 1)))", REJECTED),
        ("(> (div m 0) (div n 0))", "(s (div ((1 m)) ()))", "(s 1) (n 1)", CHECKED),
        ("(> (div m 0) (div n 0))", "(s (div ((1 m)) ()))", "(s 1)", REJECTED),
        (
            "(> (mod m n) 0)",
            "(s (mod ((1 m)) ((1 n)))) (d (div ((1 m)) ((1 n))))",
            "(m 7) (n -3) (s 1) (d -2)",
            CHECKED,
        ),
        (
            "(> (mod m n) 0)",
            "(s (mod ((1 m)) ((1 n)))) (d (div ((1 m)) ((1 n))))",
            "(m 7) (n -3) (s 4) (d -1)",
            REJECTED,
        ),
        ("(< (sqrt x) 0)", "(s (sqrt ((1 x))))", "(x -1) (s -1)", CHECKED),
        ("(< (sqrt x) 0)", "(s (sqrt ((1 x))))", "(x 1) (s -1)", REJECTED),
        ("(> (^ x (/ 1 3)) x)", "(s (power (/ 1 3) ((1 x))))", "(x -8) (s -2)", CHECKED),
        ("(> (^ x (/ 1 3)) x)", "(s (power (/ 1 3) ((1 x))))", "(x -8) (s 2)", REJECTED),
        ("(> (^ x (- 2)) 0)", "(s (power -2 ((1 x))))", "(s 5)", CHECKED),
        ("(> (^ x (- 2)) 0)", "(s (power -2 ((1 x))))", "(x 2) (s 4)", REJECTED),
        (LARGER, WITNESS, "(e true) (i 1)", CHECKED),
        (LARGER, WITNESS, "(e true)", REJECTED),
        (f"(=> (not {LARGER}) p)", "", "(p true)", CHECKED),
        (f"(not {LARGER})", "", "", REJECTED),
        (f"(= p {LARGER})", "", "", REJECTED),
        (f"(= (ite {LARGER} 1 0) 0)", "", "", REJECTED),
        (f"(not (good {LARGER} u))", "", "", REJECTED),
        (f"(or p (exists ((c Bool)) (not {LARGER})))", "", "(p true)", REJECTED),
        ("(forall ((i Int)) (= i n))", "", "", REJECTED),
        ("(= (sin x) 0)", "", "", REJECTED),
        ('(= "a" "b")', "", "", REJECTED),
        ("(= (match a ((c 1))) 0)", "", "", REJECTED),
        ("(or p (exists ((c (Array Int Int)) (d (Array Int Int))) (= c d)))", "", "(p true)", REJECTED),
    ],
)
def test_models(checkers, formula, entries, values, status):
    assert statuses(checkers, checked(formula), entries, f"(sat {values})") == [status] * 2


@pytest.mark.parametrize(
    ("commands", "status"),
    [
        ("(push) (assert (> (sin x) 0)) (pop) (define-const c Bool (= (sin x) 0)) (check-sat)", CHECKED),
        ("(define-const c Bool (= (match a ((c 1))) 0)) (assert c) (check-sat)", REJECTED),
        ("(define-fun c ((i Int)) Bool (= (match a ((c i))) 0)) (assert (c 1)) (check-sat)", REJECTED),
        ('(check-sat-assuming ((= "a" "b")))', REJECTED),
        (f"(check-sat-assuming ((not {LARGER})))", REJECTED),
    ],
)
def test_an_inexact_term_forbids_sat_wherever_it_is_used(checkers, commands, status):
    assert statuses(checkers, commands, "", "(sat)") == [status] * 2


def change_a_congruence(certificate, random):
    step = random.choice(lists(certificate, "congruence"))
    step[2] = random.choice([name for name, content in certificate[3][1:] if head(content) == "symbol"])


def change_a_function(certificate, random):
    """One of the two applications in a congruence becomes that of another function."""
    name = random.choice(lists(certificate, "congruence"))[1]
    entry = next(entry for entry in certificate[3][1:] if entry[0] == name)
    entry[1] = ["foreign", "other", *entry[1][2 if head(entry[1]) in ("apply", "power") else 1 :]]


def call_it_version_one(certificate, random):
    random.choice(lists(certificate, "congruence") + lists(certificate, "definition"))
    certificate[1] = "1"


@pytest.mark.parametrize("mutate", [change_a_congruence, change_a_function, call_it_version_one])
def test_a_mutated_certificate_is_rejected(checkers, mutate):
    def rejected(seed):
        script = generate("theories", seed)
        for _, text in checkers.answers(script, work=THEORIES_WORK)[-1:]:
            (certificate,) = parse(text)
            try:
                mutate(certificate, Random(seed))
            except IndexError:  # it has nothing of the kind to change
                return False
            assert checkers.statuses(script, show(certificate)) == [REJECTED] * 2, show(certificate)
            return True
        return False

    assert sum(in_parallel(rejected, range(40))) >= 8


@pytest.mark.parametrize("seed", range(4))
def test_a_modulus_prime_to_the_right_one_is_rejected(checkers, seed):
    script, certificate = fixture("residues")
    modulus = Random(seed).randrange(3, 40, 2)
    mutant = re.sub(r"\(residues \d+", f"(residues {modulus}", certificate)
    assert checkers.statuses(script, mutant) == [REJECTED] * 2


def test_the_search_for_residues_agrees_with_enumeration():
    outcomes = []
    for random in map(Random, range(300)):
        modulus = random.randint(2, 6)

        def monomial(random=random):
            return tuple(random.choices(range(3), k=random.randint(0, 2))), Fraction(random.randint(-6, 6))

        ranges = [(total(monomial() for _ in range(3)), random.choice((-1, *[0] * 9, 1, 2))) for _ in range(2)]
        expected = any(
            all(sum(c * prod(point[v] for v in m) for m, c in p) % modulus <= width for p, width in ranges)
            for point in product(range(modulus), repeat=3)
        )
        assert has_residues(modulus, ranges) == expected
        outcomes.append(expected)
    assert 50 <= sum(outcomes) <= 250
