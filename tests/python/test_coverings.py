"""Both checkers follow docs/coverings.md: they accept the solver's coverings, and none that breaks a condition."""

import ast
import copy
import re
from fractions import Fraction
from random import Random

import pytest

from certifying import CHECKED, REJECTED, lists
from forgeries import FORGERIES
from harness import ROOT, oracle
from harness.polynomial import add, constant, multiply, scale, subtract, to_term, variable
from harness.sexp import head, parse, rename, show

DECLARATIONS = "(declare-const x Real) (declare-const y Real) (declare-const z Real) (declare-const p Bool)"
TABLE = "(table (x (symbol x)) (y (symbol y)) (z (symbol z)) (p (symbol p)) (also-x (symbol x)))"


def polynomial(text):
    """From Python's notation to a certificate's."""

    def value(node):
        match node:
            case ast.Name(name):
                return variable(name)
            case ast.Constant(number):
                return constant(number)
            case ast.UnaryOp(ast.USub(), operand):
                return scale(-1, value(operand))
            case ast.BinOp(base, ast.Pow(), ast.Constant(exponent)):
                return multiply(*[value(base)] * exponent)
        return {ast.Add: add, ast.Sub: subtract, ast.Mult: multiply}[type(node.op)](value(node.left), value(node.right))

    return [[str(c), *monomial] for monomial, c in value(ast.parse(text, mode="eval").body).items()]


def system(text):
    return [[relation, polynomial(p)] for p, relation, _ in (item.rsplit(" ", 2) for item in text.split(", "))]


def assertions(constraints):
    def term(p):
        return to_term(add(*({tuple(sorted(m)): Fraction(*map(int, c[1:] if head(c) else [c]))} for c, *m in p)))

    return DECLARATIONS + "".join(show(["assert", [relation, term(p), "0"]]) for relation, p in constraints)


def is_satisfiable(step):
    return oracle.in_process(60)(assertions(step[1])) == "sat"


def alone(step, version=3):
    """The script that asserts the step's system, and the certificate that has only the step."""
    certificate = f"(sharpint-certificate {version} (query 1) {TABLE} (unsat (proof {show(step)})))"
    return assertions(step[1]) + "(check-sat)", certificate


def written(constraints, polynomials, products, exclusions):
    names = sorted(set(re.findall(r"\b[xyz]\b", polynomials)))
    listed = [polynomial(p) for p in polynomials.split(", ")]
    return ["covering", system(constraints), names, listed, parse(products), *parse(exclusions)]


def example():
    return parse(re.search(r"```\n(\(covering \(\(.*?)```", (ROOT / "docs/coverings.md").read_text(), re.DOTALL)[1])[0]


@pytest.mark.parametrize(("version", "status"), [(1, REJECTED), (2, REJECTED), (3, CHECKED)])
def test_the_example_of_the_manual_needs_version_3(checkers, version, status):
    assert checkers.statuses(*alone(example(), version)) == [status] * 2


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forgery_is_rejected(checkers, name):
    *parts, complaint = FORGERIES[name]
    step = written(*parts)
    assert is_satisfiable(step)
    rust, python = checkers.run(*alone(step))
    assert (rust.returncode, python.returncode) == (REJECTED, REJECTED)
    assert complaint in python.stderr


@pytest.mark.parametrize(("members", "status"), [("", REJECTED), ("2", CHECKED)])
def test_the_two_ends_of_an_interval_must_keep_their_order(checkers, members, status):
    """The neighbours would cover the line if the ends crossed, so this system has no solution either way."""
    exclusions = f"""(violates (1 -1) (0) 0) (violates (1 1) (0 1) 1) (violates (1 3) (1) 2)
        (covers (1) ({members}) (0 1 2)) (covers () () (3))"""
    constraints = "y > 0, y*(y - x*x - 1) > 0, x*x + 1 - y > 0"
    step = written(constraints, "y, x*x + 1 - y, x*x + 1", "(0 1)", exclusions)
    assert checkers.statuses(*alone(step)) == [status] * 2


@pytest.mark.parametrize(("members", "status"), [("0", REJECTED), ("0 3", CHECKED)])
def test_the_curve_of_lesser_degree_may_be_the_first(checkers, members, status):
    """Here x z divides z (z - y), and its roots are kept only because x is fixed. The last exclusion holds alone."""
    exclusions = f"""(violates (1 0 -1) (4) 0) (violates (1 0 0) (1 2) 0) (violates (1 0 1) (4) 0)
        (covers (1 0) ({members}) (0 1 2)) (violates () () 0)"""
    step = written("-1 > 0", "x - 1, x*z, z*(z - y), x, z", "", exclusions)
    assert checkers.statuses(*alone(step)) == [status] * 2


LAST = "(covers () () (9 5 2 7))"


@pytest.mark.parametrize(
    ("old", "new", "status"),
    [
        ("(x y)", "(x y z)", CHECKED),
        ("(x y)", "(x y x)", REJECTED),
        ("(x y)", "(x y also-x)", REJECTED),
        ("(x y)", "(x y p)", REJECTED),
        ("(x y)", "(x z)", REJECTED),
        ("((1 x)))", "((1 x)) ((2 x)))", CHECKED),
        ("((1 x)))", "((1 x)) ((2)))", REJECTED),
        ("((1 x)))", "((1 x)) ((1 z)))", REJECTED),
        ("(4 4))", "(4 4) ())", CHECKED),
        ("(4 4))", "(4 4) (5))", REJECTED),
        ("(4 4))", "(4 4) (-1))", REJECTED),
        ("(covers (2) (2 3)", "(covers (2) (2 3 2)", CHECKED),
        ("(covers (2) (2 3)", "(covers (2) (2 3 1)", REJECTED),
        (LAST, f"(violates ((root 1 4) (root 2 0)) (0) 0) {LAST}", CHECKED),
        (LAST, f"(violates ((root 1 4) (root 3 0)) (0) 0) {LAST}", REJECTED),
        (LAST, f"(violates ((root 1 4) (root 0 0)) (0) 0) {LAST}", REJECTED),
        (LAST, f"(violates (2 (root 1 4)) (0) 0) {LAST}", REJECTED),
        (LAST, f"(violates ((root 1 1) 2) (0) 0) {LAST}", REJECTED),
        (LAST, f"(violates (2 0 0) (0) 0) {LAST}", REJECTED),
        (LAST, f"(violates (2 0) (0) 2) {LAST}", REJECTED),
        (LAST, f"(covers (2 0) (0) (6)) {LAST}", REJECTED),
        (LAST, f"(covers (2) (2 3) (7)) {LAST}", REJECTED),
        (LAST, "(covers () () (9 2 5 7))", REJECTED),
    ],
)
def test_the_form_of_a_covering(checkers, old, new, status):
    text = show(example())
    assert text.count(old) == 1
    assert checkers.statuses(*alone(parse(text.replace(old, new))[0])) == [status] * 2


@pytest.mark.parametrize(("x", "status"), [(1, CHECKED), (0, REJECTED)])
def test_a_nullified_polynomial_has_no_root(checkers, x, status):
    step = written("-1 > 0", "x*y", "", f"(violates ({x} (root 1 0)) () 0)")
    assert checkers.statuses(*alone(step)) == [status] * 2


PROBLEMS = {
    "strict constraints": "x*x + y*y - 1 < 0, x*y - 1 > 0",
    "weak constraints": "x*x + y*y - 1 <= 0, x*y - 1 >= 0",
    "sections": "x*x + y*y - 3 = 0, x*x*x*y - 1 = 0, x*x*y*y - 3 >= 0",
    "nested irrationals": "x*x - 2 = 0, y*y*y - x*x*x - y = 0, z*z*x - y*y = 0, x*x*z*z*z*z - y*y*y*y distinct 0",
    "a nullified polynomial": "x*x + y*y <= 0, x*z + y > 0",
    "a vanishing leading coefficient": "x*x*x - y*y = 0, (x*x*x - y*y)*z + 1 <= 0",
    "common factors": "(x*x - y*y*y)*(x*y - 1)**2 > 0, (x*x - y*y*y)*(x*x + y*y) <= 0",
    "a discriminant that is zero": "x*x*z**4 + y*y*z*z + x*y*z**3 <= 0, x*x*z**3 + y*y*z + x*y*z*z distinct 0",
    "a curve that touches": "x*x + y*y - 2 <= 0, x*y - 1 >= 0, x*x*x - y*y*y distinct 0",
}
CELLS_ALONE = "--without=linearisation,products,icp,signs,sums-of-squares"


def solved(checkers, name):
    """The script of a problem, and its certificate."""
    script = assertions(system(PROBLEMS[name])) + "(check-sat)"
    ((reply, certificate),) = checkers.answers(script, "--certified-only", CELLS_ALONE)
    assert reply == ["unsat"]
    return script, certificate


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_solvers_coverings_are_accepted(checkers, name):
    script, certificate = solved(checkers, name)
    assert "(covering " in certificate
    assert checkers.statuses(script, certificate) == [CHECKED] * 2


def change_a_relation(step, random):
    constraint = random.choice(step[1])
    constraint[0] = random.choice([other for other in (">=", ">", "=", "distinct") if other != constraint[0]])


def change_a_polynomial(step, random):
    """In the list, and where a constraint has it."""
    listed = random.choice(step[3])
    extra = [random.choice(("-3", "1", "3")), *random.choice(([], random.choice(listed)[1:]))]
    for p in [p for _, p in step[1] if p == listed] + [listed]:
        p.append(extra)


def negate_a_constraint(step, random):
    constraint = random.choice(step[1])
    constraint[1] = [[str(-int(c)), *monomial] for c, *monomial in constraint[1]]


def change_a_value(step, random):
    sample = random.choice([exclusion[1] for exclusion in step[5:] if exclusion[1]])
    root = ["root", str(random.randint(1, 2)), str(random.randrange(len(step[3])))]
    sample[random.randrange(len(sample))] = random.choice((root, str(random.randint(-2, 2))))


def drop_a_member(step, random):
    members = random.choice([exclusion[2] for exclusion in step[5:] if exclusion[2]])
    del members[random.randrange(len(members))]


def add_a_member(step, random):
    members = random.choice(step[5:-1])[2]
    members.insert(random.randint(0, len(members)), str(random.randrange(len(step[3]))))


def drop_an_interval(step, random):
    parts = random.choice(lists(step, "covers"))[3]
    del parts[random.randrange(len(parts))]


def shuffle_a_list(step, random):
    exclusion = random.choice(lists(step, "covers"))
    random.shuffle(exclusion[random.choice((2, 3))])


MUTATIONS = [
    change_a_relation,
    change_a_polynomial,
    negate_a_constraint,
    change_a_value,
    drop_a_member,
    add_a_member,
    drop_an_interval,
    shuffle_a_list,
]


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_checkers_agree_on_mutations_and_accept_nothing_false(checkers, name):
    (certificate,) = parse(solved(checkers, name)[1])
    names = {entry[0]: entry[1][1] for entry in certificate[3][1:] if head(entry[1]) == "symbol"}
    original = rename(max(lists(certificate, "covering"), key=len), names)
    assert checkers.statuses(*alone(original)) == [CHECKED] * 2
    rejected = 0
    for mutate in MUTATIONS:
        mutate(step := copy.deepcopy(original), Random(f"{name} {mutate.__name__}"))
        rust, python = checkers.statuses(*alone(step))
        assert rust == python, show(step)
        assert rust == REJECTED or not is_satisfiable(step), show(step)
        rejected += rust == REJECTED
    assert rejected >= 3
